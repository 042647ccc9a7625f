//! Copies of what objects and frames hold, read from their real words.

use std::fmt;

use spineless_info_tables::{ClosureType, FrameType};

use super::{Builder, Error, Object, Thread};
use crate::heap::{Closure, Space, Value};
use crate::stack::Frame;

/// An object as it was when it was looked at.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ObjectView {
    /// Its type.
    pub kind: ClosureType,
    /// The name in its info table.
    pub name: String,
    /// Which part of the heap it is in.
    pub space: Space,
    /// Where it starts.
    pub address: usize,
    /// The word of a pointer to it: the address and the tag.
    pub pointer: u64,
    /// Its size in words, with the header.
    pub size: usize,
}

/// A frame as it was when it was looked at. It displays without addresses of objects or code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameView {
    /// Its type.
    pub kind: FrameType,
    /// The name in its info table.
    pub name: String,
    /// Which stacklet it is in, counting from the newest.
    pub stacklet: usize,
    /// Where its code goes on.
    pub return_address: usize,
    /// How far into its code vector that is, unless it is one of the runtime's fixed stubs.
    pub offset: Option<usize>,
    /// Its payload, from the word next to the header.
    pub slots: Vec<SlotView>,
}

/// One payload word of a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlotView {
    /// Its variable. The slots of RET_FUN and RET_DYN frames have none.
    pub name: String,
    /// What the collector takes it for.
    pub kind: SlotKind,
    /// The word itself.
    pub word: u64,
}

/// What the collector takes a slot for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SlotKind {
    /// A live pointer, to an object of this name.
    Pointer(String),
    /// A raw word.
    Raw,
    /// A dead variable.
    Stubbed,
    /// A word that only the runtime reads, such as the link to the next stacklet.
    Internal,
}

impl fmt::Display for FrameView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let slots: Vec<_> = self.slots.iter().map(SlotView::to_string).collect();
        write!(f, "{} {} [{}]", self.kind.name(), self.name, slots.join(", "))
    }
}

impl fmt::Display for SlotView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if self.name.is_empty() { "_" } else { &self.name };
        match &self.kind {
            SlotKind::Pointer(target) => write!(f, "{name} -> {target}"),
            SlotKind::Raw => write!(f, "{name} = {}", self.word),
            SlotKind::Stubbed => write!(f, "{name} stubbed"),
            SlotKind::Internal => f.write_str(name),
        }
    }
}

impl Builder {
    /// Looks at an object.
    pub fn view(&self, object: &Object) -> ObjectView {
        let closure = self.get(object);
        ObjectView {
            kind: closure.info().kind,
            name: closure.info().name.into(),
            space: self.rt.space_of(closure),
            address: closure.address().to_usize(),
            pointer: closure.0,
            size: closure.size(),
        }
    }

    /// Whether an object is in the remembered set.
    pub fn is_remembered(&self, object: &Object) -> bool {
        let address = self.get(object).address();
        self.rt.remembered_set().map(Closure::address).any(|it| it == address)
    }

    /// Walks a thread's stack, newest frame first.
    pub fn frames(&self, thread: &Thread) -> Vec<FrameView> {
        let stacklets = self.rt.threads[self.id(thread)].stack.stacklets().enumerate();
        stacklets.flat_map(|(index, it)| it.frames().map(move |frame| self.view_frame(frame, index))).collect()
    }

    fn view_frame(&self, frame: Frame, stacklet: usize) -> FrameView {
        let (info, is_stub) = (frame.info(), self.rt.threads.stubs.of(frame).is_some());
        let in_object = frame.object().map_or(&[][..], |_| frame.return_address().info().slots);
        let slot = |(index, value): (usize, Value)| {
            let described = info.slots.iter().chain(in_object).nth(index);
            let holds_address = described.map_or(frame.liveness().is_some() && index < frame.layout_words(), |slot| {
                slot.variable.rep == spineless_info_tables::Rep::Addr
            });
            let kind = match value {
                Value::Pointer(target) => SlotKind::Pointer(target.info().name.into()),
                Value::Raw(_) if described.is_some_and(|slot| slot.stubbed) => SlotKind::Stubbed,
                Value::Raw(_) if is_stub && holds_address => SlotKind::Internal,
                Value::Raw(_) => SlotKind::Raw,
            };
            SlotView { name: described.map_or("", |slot| slot.variable.name).into(), kind, word: value.to_bits() }
        };
        FrameView {
            kind: info.kind,
            name: info.name.into(),
            stacklet,
            return_address: frame.return_address().address().to_usize(),
            offset: frame.offset().filter(|_| frame.object().is_none()),
            slots: frame.payload().into_iter().enumerate().map(slot).collect(),
        }
    }

    /// What a live pointer slot points at. Frames are counted as [`Builder::frames`] gives them.
    pub fn slot(&mut self, thread: &Thread, frame: usize, slot: usize) -> Result<Object, Error> {
        let found = self.rt.threads[self.id(thread)].stack.frames().nth(frame);
        match found.and_then(|frame| frame.payload().get(slot).copied()) {
            Some(Value::Pointer(closure)) => Ok(self.root(closure)),
            _ => Err(Error::Misuse(format!("frame {frame} has no live pointer in slot {slot}"))),
        }
    }
}
