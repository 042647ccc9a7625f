//! Bytecode objects: code that lies in the heap.
//!
//! # Note [Prompt code]
//!
//! What is typed at the prompt runs once or soon is replaced, so each of its closures is compiled to bytecode in a heap
//! object, whatever the engine. A table keeps its object alive as it would a code vector, and so does a frame.
//!
//! ```text
//!  object ─▶ header, size in words, owner, bytes of code
//!            marker                     entry
//!            ... code ...
//!   point ─▶ marker ──────────────┐
//!            ... code ...         │
//!            frame info table  ◀──┘
//!            0                          no code vector
//!            offset of the point
//!            size and bitmap of the payload
//! ```
//!
//! No other code can jump there, and none has to know. The owner's entry stays the stub that leaves for the runtime,
//! and a RET_BCO frame is a fixed stub, the object, an offset and the payload. So calls and returns come by way of the
//! runtime, which starts the interpreter, and the object's code leaves for the runtime to call or return.

use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable};

use super::{Assembly, MARKER_DISTANCE, POISON, ReturnAddress};
use crate::Runtime;
use crate::address::{Address, WORD};
use crate::driver::Next;
use crate::heap::Closure;
use crate::stack::{Frame, Stub};

const DESCRIPTOR_OFFSET: usize = 12;
const DESCRIPTOR_SIZE: usize = 16;
const DESCRIPTOR_BITMAP: usize = 20;

/// The object of each table that has one, by the table's header. It keeps none alive.
pub(crate) type BytecodeObjects = FxHashMap<usize, Closure>;

/// The code of one closure, with the bitmaps of its frames. See Note [Prompt code].
#[derive(Clone, Copy, Debug)]
pub struct BytecodeObject(pub(crate) Closure);

impl BytecodeObject {
    const WORDS: usize = 1;
    const OWNER: usize = 2;
    const CODE_BYTES: usize = 3;
    /// The word at which the code starts.
    pub const CODE: usize = 4;
    /// The words of a RET_BCO frame before its payload: the header, the object and the offset.
    pub const FRAME_WORDS: usize = 3;

    /// The object as a bytecode object, if it is one.
    pub fn of(closure: Closure) -> Option<BytecodeObject> {
        (closure.info().kind == ClosureType::Bco).then_some(BytecodeObject(closure))
    }

    /// The table whose entry code it is.
    pub fn owner(self) -> &'static InfoTable {
        Address(self.0.word(Self::OWNER)).table()
    }

    pub(crate) fn size(self) -> usize {
        self.0.word(Self::WORDS)
    }

    /// The return point that is `offset` bytes into its code.
    pub(crate) fn address_at(self, offset: usize) -> ReturnAddress {
        ReturnAddress(self.0.address().plus(Self::CODE).plus_bytes(offset))
    }

    /// Whether there is a return point at `offset`. Nothing outside the object is read.
    pub(crate) fn has_point_at(self, offset: usize) -> bool {
        let (point, end) = (self.address_at(offset.min(self.size() * WORD)), self.0.address().plus(self.size()));
        offset < self.0.word(Self::CODE_BYTES)
            && point.descriptor().plus_bytes(DESCRIPTOR_BITMAP) <= end
            && point.descriptor().plus_bytes(DESCRIPTOR_OFFSET).load::<u32>() as usize == offset
    }

    /// For each payload word of a frame that returns to `offset`, whether it is a live pointer.
    pub(crate) fn bitmap_at(self, offset: usize) -> impl ExactSizeIterator<Item = bool> {
        let descriptor = self.address_at(offset).descriptor();
        let size = descriptor.plus_bytes(DESCRIPTOR_SIZE).load::<u32>() as usize;
        (0..size).map(move |bit| descriptor.plus_bytes(DESCRIPTOR_BITMAP + bit / 8).load::<u8>() >> (bit % 8) & 1 == 1)
    }
}

/// The payload of the frames that return to a point. At a safe point it is the registers.
pub(crate) fn pointers_at(point: &FrameInfo) -> Vec<bool> {
    match point.kind {
        FrameType::RetDyn => point.receives.iter().map(|variable| variable.rep.is_pointer()).collect(),
        _ => point.bitmap.bits().collect(),
    }
}

fn append_descriptors(assembly: &mut Assembly) {
    let code = &mut assembly.code;
    for point in &assembly.return_points {
        let (distance, bits) = ((code.len() - point.offset) as u32, pointers_at(point.info));
        code[point.offset + MARKER_DISTANCE..][..4].copy_from_slice(&distance.to_ne_bytes());
        code.extend(Address::of(point.info).0.to_ne_bytes());
        code.extend([0, point.offset as u32, bits.len() as u32].into_iter().flat_map(u32::to_ne_bytes));
        code.extend(bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |high, &bit| high << 1 | u8::from(bit))));
    }
    code.resize(code.len().next_multiple_of(WORD), POISON);
}

impl Runtime {
    /// Makes bytecode, which starts with a marker and has no links, the entry code of `owner`. It is born old.
    pub fn install_object(&mut self, owner: &'static InfoTable, mut assembly: Assembly) {
        assert!(assembly.links.is_empty(), "a bytecode object calls through the runtime");
        let code_bytes = assembly.code.len();
        append_descriptors(&mut assembly);
        let words = BytecodeObject::CODE + assembly.code.len() / WORD;
        let start = self.heap.old.allocate(&mut self.heap.pool, words);
        start.plus(BytecodeObject::WORDS).write_slice(&[words, owner.header(), code_bytes]);
        start.plus(BytecodeObject::CODE).write_slice(&assembly.code);
        self.bytecode_objects.insert(owner.header(), Closure::initialize(start, self.builtins.bytecode_object));
        self.stats.bytecode_objects_made += 1;
    }

    /// The header of a RET_BCO frame.
    pub fn object_frame_header(&self) -> usize {
        self.stubs.address(Stub::Bytecode).0.0
    }

    /// The header of an update frame, for code that no frame can hold an address in.
    pub fn update_frame_header(&self) -> usize {
        self.stubs.address(Stub::Update).0.0
    }

    /// A table's bytecode object, if it has one at present.
    pub(crate) fn object_of(&self, info: &InfoTable) -> Option<BytecodeObject> {
        self.bytecode_objects.get(&info.header()).copied().map(BytecodeObject)
    }

    /// Saves the registers at a safe point in a bytecode object, and gives the size of the frame.
    pub(crate) fn push_object_frame(&mut self, point: ReturnAddress) -> usize {
        let offset = point.descriptor().plus_bytes(DESCRIPTOR_OFFSET).load::<u32>() as usize;
        let object = Closure::at(Address(point.0.0 - offset).minus(BytecodeObject::CODE));
        let count = point.info().receives.len();
        let frame = self.push_words(self.current, BytecodeObject::FRAME_WORDS + count);
        frame.write_slice(&[self.object_frame_header(), object.0, offset]);
        (0..count).for_each(|index| frame.set_word(BytecodeObject::FRAME_WORDS + index, self.cap.register(index)));
        BytecodeObject::FRAME_WORDS + count
    }

    /// Returns to a RET_BCO frame. A continuation pops its own payload. A safe point is resumed as a RET_DYN is.
    #[cold]
    pub(crate) fn return_to_object(&mut self, frame: Frame) -> Next {
        let (point, payload) = (frame.return_address(), frame.address().plus(BytecodeObject::FRAME_WORDS));
        let info = point.info();
        if info.kind != FrameType::RetDyn {
            self.threads.soil(self.current).stack.top().set_sp(payload);
        } else if self.nursery_holds(info.heap_words) {
            (0..info.receives.len()).for_each(|index| self.cap.set_register(index, payload.word(index)));
            self.pop(self.current, frame);
            self.reserve_stack(self.current, info.stack_words);
        } else {
            self.want_heap(info.heap_words);
            return Next::Poll;
        }
        Next::Resume(point)
    }
}
