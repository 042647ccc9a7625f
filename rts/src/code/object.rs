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

use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable};

use super::{Assembly, CodeSpace, MARKER_DISTANCE, POISON, ReturnAddress};
use crate::heap::objects::bco;
use crate::heap::{Closure, Heap};
use crate::platform::{Address, WORD};

const DESCRIPTOR_OFFSET: usize = 12;
const DESCRIPTOR_SIZE: usize = 16;
const DESCRIPTOR_BITMAP: usize = 20;

/// The code of one closure, with the bitmaps of its frames. See Note [Prompt code].
#[derive(Clone, Copy, Debug)]
pub struct BytecodeObject(pub(crate) Closure);

impl BytecodeObject {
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

    /// The object that a return point lies in, and the point's offset in its code.
    pub(crate) fn around(point: ReturnAddress) -> (BytecodeObject, usize) {
        let offset = point.descriptor().plus_bytes(DESCRIPTOR_OFFSET).load::<u32>() as usize;
        (BytecodeObject(Closure::at(point.0.minus_bytes(offset).minus(Self::CODE))), offset)
    }

    /// The return point that is `offset` bytes into its code.
    pub(crate) fn address_at(self, offset: usize) -> ReturnAddress {
        ReturnAddress(self.0.address().plus(Self::CODE).plus_bytes(offset))
    }

    /// Whether there is a return point at `offset`. Nothing outside the object is read.
    pub(crate) fn has_point_at(self, offset: usize) -> bool {
        let (point, end) = (self.address_at(offset.min(self.0.size() * WORD)), self.0.address().plus(self.0.size()));
        offset < self.0.size_at(Self::CODE_BYTES)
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

impl CodeSpace {
    /// Makes bytecode, which starts with a marker and has no links, the entry code of `owner`. It is born old.
    pub(crate) fn install_object(&mut self, heap: &mut Heap, owner: &'static InfoTable, mut assembly: Assembly) {
        assert!(assembly.links.is_empty(), "a bytecode object calls through the runtime");
        let code_bytes = assembly.code.len();
        append_descriptors(&mut assembly);
        let words = BytecodeObject::CODE + assembly.code.len() / WORD;
        let start = heap.old.allocate(&mut heap.pool, words);
        start.plus(bco::WORDS).write_slice(&[words, owner.header(), code_bytes].map(|word| word as u64));
        start.plus(BytecodeObject::CODE).write_slice(&assembly.code);
        self.objects.insert(owner.header(), Closure::initialize(start, heap.builtins.bytecode_object));
        heap.stats.bytecode_objects_made += 1;
    }

    /// A table's bytecode object, if it has one at present.
    pub(crate) fn object_of(&self, info: &InfoTable) -> Option<BytecodeObject> {
        self.objects.get(&info.header()).copied().map(BytecodeObject)
    }
}
