//! The one frame walker. The collector, the verifier, exceptions and snapshots all see stacks through it.

use std::ops::Range;

use spineless_info_tables::{FrameInfo, FrameType, InfoTable};

use super::dynamic::{RetBco, RetDyn, RetFun};
use crate::code::{BytecodeObject, Encoding, ReturnAddress};
use crate::heap::{Closure, Slot, Value};
use crate::platform::Address;

/// A frame: a return address, then a payload that the address's info table describes.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    start: Address,
    info: &'static FrameInfo,
    encoding: Encoding,
}

impl Frame {
    #[inline]
    pub(crate) fn at(start: Address, encoding: Encoding) -> Frame {
        Frame { start, info: encoding.decode(start.word(0)).info(), encoding }
    }

    /// Its info table.
    #[inline]
    pub fn info(self) -> &'static FrameInfo {
        self.info
    }

    /// Where its header is.
    pub fn address(self) -> Address {
        self.start
    }

    /// The number of payload words.
    #[inline]
    pub fn size(self) -> usize {
        match self.info.kind {
            FrameType::RetFun => RetFun(self).size(),
            FrameType::RetDyn => RetDyn(self).size(),
            FrameType::RetBco => RetBco(self).size(),
            _ => self.info.bitmap.size(),
        }
    }

    /// Calls `visit` with each payload word that is a live pointer.
    #[inline(always)]
    pub(crate) fn for_each_pointer(self, mut visit: impl FnMut(Slot)) {
        match self.info.kind {
            FrameType::RetFun => RetFun(self).for_each_pointer(visit),
            FrameType::RetDyn => RetDyn(self).for_each_pointer(visit),
            FrameType::RetBco => RetBco(self).for_each_pointer(visit),
            _ => self.info.bitmap.for_each_pointer(|index| visit(self.slot(index))),
        }
    }

    /// The word that says where this frame's code goes on. That is the header, except in a RET_DYN, whose header is
    /// a fixed stub.
    #[inline]
    pub(crate) fn code_word(self) -> Address {
        if self.info.kind == FrameType::RetDyn { RetDyn(self).code_word() } else { self.start }
    }

    /// Where the frame's code goes on. See Note [Return addresses move].
    #[inline]
    pub fn return_address(self) -> ReturnAddress {
        match self.object() {
            Some(object) => object.address_at(RetBco(self).offset()),
            None => self.encoding.decode(self.code_word().load()),
        }
    }

    /// The bytecode object of a RET_BCO frame. See Note [Prompt code].
    #[inline]
    pub fn object(self) -> Option<BytecodeObject> {
        (self.info.kind == FrameType::RetBco).then(|| RetBco(self).object())
    }

    /// The table of the closure whose code goes on, unless that is the runtime's.
    pub fn owner(self) -> Option<&'static InfoTable> {
        let vector = self.return_address().location().map(|(vector, _)| vector.owner());
        self.object().map(BytecodeObject::owner).or(vector)
    }

    #[inline]
    pub(crate) fn set_return_address(self, address: ReturnAddress) {
        self.code_word().store(self.encoding.encode(address));
    }

    #[inline]
    pub(crate) fn header(self) -> ReturnAddress {
        self.encoding.decode(self.start.word(0))
    }

    /// Copies the frame to `start`, with its return addresses in another encoding.
    pub(crate) fn copy_to(self, start: Address, encoding: Encoding) {
        start.copy_from(self.start, self.end().bytes_from(self.start));
        start.set_word(0, encoding.encode(self.header()));
        if self.info.kind == FrameType::RetDyn {
            Frame { start, info: self.info, encoding }.set_return_address(self.return_address());
        }
    }

    /// The payload, as the collector sees it.
    pub fn payload(self) -> Vec<Value> {
        let mut values: Vec<_> = (0..self.size()).map(|index| Value::Raw(self.word(index))).collect();
        self.for_each_pointer(|slot| values[slot.0.words_from(self.start) - 1] = Value::Pointer(slot.get()));
        values
    }

    /// The stack that the frame's code may use without a check, so which must lie below it wherever it is put.
    pub(crate) fn headroom(self) -> usize {
        self.return_address().info().stack_words
    }

    #[inline]
    pub(crate) fn word(self, index: usize) -> u64 {
        self.start.word(1 + index)
    }

    #[inline]
    pub(crate) fn slot(self, index: usize) -> Slot {
        Slot(self.start.plus(1 + index))
    }

    #[inline]
    pub(crate) fn pointer(self, index: usize) -> Closure {
        self.slot(index).get()
    }

    /// Where the next older frame starts.
    #[inline]
    pub(crate) fn end(self) -> Address {
        self.start.plus(1 + self.size())
    }
}

/// The frames in a stretch of memory, newest first.
#[derive(Clone, Debug)]
pub struct Frames {
    rest: Range<Address>,
    encoding: Encoding,
}

impl Frames {
    pub(crate) fn new(words: Range<Address>, encoding: Encoding) -> Frames {
        Frames { rest: words, encoding }
    }

    /// Where the next frame's header is, before anything is read through it.
    pub(crate) fn position(&self) -> Address {
        self.rest.start
    }
}

impl Iterator for Frames {
    type Item = Frame;

    #[inline(always)]
    fn next(&mut self) -> Option<Frame> {
        (self.rest.start < self.rest.end).then(|| {
            let frame = Frame::at(self.rest.start, self.encoding);
            self.rest.start = frame.end();
            frame
        })
    }
}
