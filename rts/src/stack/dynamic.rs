//! The three types of frame that say themselves how they are laid out. No other file knows these layouts.
//!
//! | Frame | Payload | Is laid out by |
//! |---|---|---|
//! | RET_FUN | the number of arguments, the function, the arguments | the function's table |
//! | RET_DYN | a liveness word, the address at which to go on, saved values | the liveness word |
//! | RET_BCO | a bytecode object, the offset at which to go on, saved values | the object |

use spineless_info_tables::{FrameInfo, FrameType, InfoTable, Liveness, Rep, SlotInfo, Variable};

use super::{Frame, Stack, Stub};
use crate::code::{BytecodeObject, ReturnAddress};
use crate::heap::{Capability, Closure, Heap, Slot};
use crate::platform::{Address, WORD};

/// The payload words that come before the values, in all three.
const FIXED: usize = 2;

/// The words that such a frame takes, with its header.
pub(crate) const fn words_for(values: usize) -> usize {
    1 + FIXED + values
}

/// A call that has not begun.
#[derive(Clone, Copy)]
pub(crate) struct RetFun(pub Frame);

impl RetFun {
    const COUNT: usize = 0;
    const FUNCTION: usize = 1;

    pub fn push(stack: &mut Stack, heap: &mut Heap, function: Closure, arguments: impl ExactSizeIterator<Item = u64>) {
        let count = arguments.len();
        stack.push_dynamic(heap, Stub::Call, [count as u64, function.0], count, arguments);
    }

    pub fn function(self) -> Closure {
        self.0.pointer(Self::FUNCTION)
    }

    pub fn arguments(self) -> usize {
        self.0.word(Self::COUNT) as usize
    }

    /// Puts the function and its arguments back where a call passes them.
    pub fn restore(self, cap: &Capability) {
        cap.set_register(0, self.function().0);
        (0..self.arguments()).for_each(|index| cap.set_register(1 + index, self.0.word(FIXED + index)));
    }

    #[inline]
    pub(super) fn size(self) -> usize {
        FIXED + self.arguments()
    }

    /// The function is visited first and read afterwards: a collector that evacuates what it visits has by then
    /// replaced a forwarded object with one that has a header.
    #[inline(always)]
    pub(super) fn for_each_pointer(self, mut visit: impl FnMut(Slot)) {
        visit(self.0.slot(Self::FUNCTION));
        self.function().info().arguments.for_each_pointer(|index| visit(self.0.slot(FIXED + index)));
    }
}

/// Code that has stopped in mid-body, or raw bytes.
#[derive(Clone, Copy)]
pub(crate) struct RetDyn(pub Frame);

impl RetDyn {
    const LIVENESS: usize = 0;
    const ADDRESS: usize = 1;

    /// Saves values that are to go on at `point`. `word` gives each by its index in `values`.
    pub fn push(
        stack: &mut Stack,
        heap: &mut Heap,
        point: ReturnAddress,
        values: &[Variable],
        word: impl Fn(usize) -> u64,
    ) {
        let fixed = [Liveness::of(values).0, point.0.0];
        stack.push_dynamic(heap, Stub::Resume, fixed, values.len(), Liveness::order(values).map(word));
    }

    /// Pushes a frame of zeroed raw words, if its stacklet has room, and gives the first that is aligned to 16.
    pub(super) fn push_raw(stack: &mut Stack, heap: &mut Heap, words: usize) -> Option<Address> {
        let liveness = Liveness::raw(words);
        (words_for(words) <= stack.top().room() && liveness.size() == words).then(|| {
            let fixed = [liveness.0, stack.stubs.header(Stub::StackBytes)];
            stack.push_dynamic(heap, Stub::StackBytes, fixed, words, std::iter::repeat_n(0, words));
            stack.top().sp().plus(words_for(0)).align_up(2 * WORD)
        })
    }

    /// Puts the saved values back in the registers that the code receives them in.
    pub fn restore(self, cap: &Capability) {
        let order = Liveness::order(self.0.return_address().info().receives);
        order.enumerate().for_each(|(index, register)| cap.set_register(register, self.0.word(FIXED + index)));
    }

    fn liveness(self) -> Liveness {
        Liveness(self.0.word(Self::LIVENESS))
    }

    #[inline]
    pub(super) fn code_word(self) -> Address {
        self.0.slot(Self::ADDRESS).0
    }

    #[inline]
    pub(super) fn size(self) -> usize {
        FIXED + self.liveness().size()
    }

    #[inline(always)]
    pub(super) fn for_each_pointer(self, mut visit: impl FnMut(Slot)) {
        self.liveness().pointers().for_each(|index| visit(self.0.slot(FIXED + index)));
    }
}

/// A frame of code that lies in the heap. See Note [Prompt code].
#[derive(Clone, Copy)]
pub(crate) struct RetBco(pub Frame);

const _: () = assert!(BytecodeObject::FRAME_WORDS == words_for(0), "the bytecode engine pushes these itself");

impl RetBco {
    const OBJECT: usize = 0;
    const OFFSET: usize = 1;

    pub fn push(stack: &mut Stack, heap: &mut Heap, point: ReturnAddress, values: impl ExactSizeIterator<Item = u64>) {
        let (object, offset) = BytecodeObject::around(point);
        stack.push_dynamic(heap, Stub::Bytecode, [object.0.0, offset as u64], values.len(), values);
    }

    #[inline]
    pub fn object(self) -> BytecodeObject {
        BytecodeObject(self.0.pointer(Self::OBJECT))
    }

    pub fn offset(self) -> usize {
        self.0.word(Self::OFFSET) as usize
    }

    /// Where the saved values start.
    pub fn values(self) -> Address {
        self.0.slot(FIXED).0
    }

    /// Puts the values that a safe point saved back in their registers.
    pub fn restore(self, cap: &Capability) {
        (0..self.bitmap().len()).for_each(|index| cap.set_register(index, self.values().word(index)));
    }

    /// Forwarding an object overwrites only its header, so this can be read through a pointer not yet evacuated.
    #[cold]
    fn bitmap(self) -> impl ExactSizeIterator<Item = bool> {
        self.object().bitmap_at(self.offset())
    }

    pub(super) fn size(self) -> usize {
        FIXED + self.bitmap().len()
    }

    #[inline(always)]
    pub(super) fn for_each_pointer(self, mut visit: impl FnMut(Slot)) {
        visit(self.0.slot(Self::OBJECT));
        (FIXED..).zip(self.bitmap()).filter(|it| it.1).for_each(|it| visit(self.0.slot(it.0)));
    }
}

impl Stack {
    fn push_dynamic(
        &mut self,
        heap: &mut Heap,
        stub: Stub,
        fixed: [u64; FIXED],
        count: usize,
        values: impl Iterator<Item = u64>,
    ) {
        let frame = self.push_words(heap, words_for(count));
        frame.store([self.stubs.header(stub), fixed[0], fixed[1]]);
        values.enumerate().for_each(|(index, value)| frame.set_word(words_for(index), value));
    }
}

/// For those who show frames.
impl Frame {
    /// The name of a RET_DYN's first slot.
    pub const LIVENESS: &str = "liveness word";
    /// The name of each slot that `withStackBytes#` has lent.
    pub const RAW_BYTES: &str = "raw bytes";

    /// The place in the source that it stands for: its return point, or the function that it is about to call.
    pub fn site(self) -> Option<&'static spineless_info_tables::Site> {
        self.called().map_or(self.return_address().info().site, |function| function.site)
    }

    /// The function of a RET_FUN.
    pub fn called(self) -> Option<&'static InfoTable> {
        (self.info().kind == FrameType::RetFun).then(|| RetFun(self).function().info())
    }

    /// The liveness word of a RET_DYN.
    pub fn liveness(self) -> Option<Liveness> {
        (self.info().kind == FrameType::RetDyn).then(|| RetDyn(self).liveness())
    }

    /// How far into its code vector or bytecode object the frame's code goes on, unless that is the runtime's.
    pub fn offset(self) -> Option<usize> {
        let in_vector = || self.return_address().location().map(|(_, offset)| offset);
        self.object().map(|_| RetBco(self).offset()).or_else(in_vector)
    }

    /// How many payload words say how the rest is laid out.
    pub fn layout_words(self) -> usize {
        if matches!(self.info().kind, FrameType::RetFun | FrameType::RetDyn | FrameType::RetBco) { FIXED } else { 0 }
    }

    /// What each payload word stands for.
    pub fn variables(self) -> Vec<SlotInfo> {
        let live = |&variable: &Variable| SlotInfo { variable, stubbed: false };
        let point: &FrameInfo = self.return_address().info();
        let mut slots = self.info().slots.to_vec();
        match self.info().kind {
            FrameType::RetFun => {
                slots.extend([SlotInfo::live("size", Rep::Int), SlotInfo::live("function", Rep::Ptr)]);
                slots.extend(RetFun(self).function().info().params.iter().map(live));
            }
            FrameType::RetDyn => {
                slots.extend([SlotInfo::live(Frame::LIVENESS, Rep::Word), SlotInfo::live("return address", Rep::Addr)]);
                slots.extend(Liveness::order(point.receives).map(|index| live(&point.receives[index])));
            }
            FrameType::RetBco if point.kind == FrameType::RetDyn => slots.extend(point.receives.iter().map(live)),
            FrameType::RetBco => slots.extend(point.slots),
            _ => {}
        }
        slots.resize(self.size(), SlotInfo::live(Frame::RAW_BYTES, Rep::Word));
        slots
    }
}
