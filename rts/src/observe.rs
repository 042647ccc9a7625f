//! Watching a run without changing it.
//!
//! # Note [A pause leaves no trace]
//!
//! An ordinary stop pushes a frame and polls, which can split a stacklet, start a collection or end a time slice. A
//! run with stops then differs from one without. A *pause* does none of that: the live values stay in the registers,
//! and the code goes on from there. The timer is off too, so a seeded run that is observed comes to the same state
//! however often it pauses. In exchange, a paused runtime may only be read, run again or dropped.

use spineless_info_tables::{ClosureType, FrameInfo};

use crate::Runtime;
use crate::address::WORD;
use crate::code::ReturnAddress;
use crate::gc::Collection;
use crate::heap::region::Region;
use crate::heap::{Closure, Header, Space, Value};

/// Is told of breakpoints and collections, and may read the runtime then.
pub trait Observer {
    /// The countdown has come to 0 at this place. It must be set again, and the place is counted once more when the
    /// code goes on. Gives whether to pause first. See Note [A pause leaves no trace].
    fn pauses(&mut self, rt: &Runtime, place: &'static FrameInfo) -> bool;

    /// A collection has come this far.
    fn collecting(&mut self, rt: &Runtime, phase: Phase);
}

/// How far a collection has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// Nothing has moved.
    Before(Collection),
    /// All that survives has been copied, and nothing is freed. Ask [`Runtime::fate_of`] about the old objects.
    Copied,
    /// It is over.
    After,
}

/// What a collection has done with an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It was copied to here.
    Copied(Closure),
    /// It is an indirection, or a selector thunk that was made one, so its users were given what it leads to.
    Bypassed,
    /// It stays where it is.
    Kept,
    /// Nothing reached it.
    Dead,
}

/// Where an object is, in terms that are the same in every process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    /// Its space.
    pub space: Space,
    /// Whether it has blocks of its own, being large or pinned.
    pub is_apart: bool,
    /// How many words from the start of its space it is, or from the start of the heap if it is apart.
    pub word: usize,
}

impl Runtime {
    /// Turns breakpoints into pauses, and reports them and all collections from now on. Gives the observer before.
    pub fn set_observer(&mut self, observer: Option<Box<dyn Observer>>) -> Option<Box<dyn Observer>> {
        std::mem::replace(&mut self.observer, observer)
    }

    pub(crate) fn tell_observer<R>(&mut self, tell: impl FnOnce(&mut dyn Observer, &Runtime) -> R) -> Option<R> {
        let mut observer = self.observer.take()?;
        let answer = tell(&mut *observer, self);
        self.observer = Some(observer);
        Some(answer)
    }

    /// The place of the present pause, and the value of each variable that its table receives.
    pub fn pause(&self) -> Option<(&'static FrameInfo, Vec<Value>)> {
        let info = self.paused_at.map(ReturnAddress::info)?;
        let values = info.receives.iter().enumerate().map(|(register, variable)| match variable.rep.is_pointer() {
            true => Value::Pointer(self.cap.pointer(register)),
            false => Value::Raw(self.cap.register(register) as u64),
        });
        Some((info, values.collect()))
    }

    /// Where an object is.
    pub fn locate(&self, object: Closure) -> Location {
        let (heap, address) = (&self.heap, object.address());
        let within = |region: &Region| {
            let mut words = 0;
            region.stretches().find_map(|stretch| {
                let is_here = stretch.contains(&address);
                words += if is_here { address } else { stretch.end }.words_from(stretch.start);
                is_here.then_some(words)
            })
        };
        let space = heap.space_of(object);
        let word = match space {
            Space::Nursery if (heap.nursery.start..heap.nursery.end()).contains(&address) => {
                Some(address.words_from(heap.nursery.start))
            }
            Space::Nursery => within(&heap.overflow).map(|word| heap.nursery.bytes() / WORD + word),
            Space::Aged => within(&heap.aged),
            Space::Static => within(&heap.statics),
            _ => within(&heap.old),
        };
        let start = heap.statics.stretches().next().map_or(address, |first| first.start);
        Location { space, is_apart: word.is_none(), word: word.unwrap_or_else(|| address.words_from(start)) }
    }

    /// In [`Phase::Copied`], what became of an object that was there in [`Phase::Before`].
    pub fn fate_of(&self, object: Closure) -> Fate {
        match (self.heap.space_of(object), object.header()) {
            (_, Header::Forwarded(copy)) => Fate::Copied(copy),
            (Space::Aged | Space::Old | Space::Static | Space::Pinned, _) => Fate::Kept,
            (_, Header::Info(info)) if info.kind == ClosureType::Ind => Fate::Bypassed,
            _ => Fate::Dead,
        }
    }

    /// The words that have been allocated in the nursery.
    pub fn nursery_words(&self) -> usize {
        self.cap.hp.get().words_from(self.heap.nursery.start)
    }

    /// The old objects that may point at young ones.
    pub fn remembered_set(&self) -> impl Iterator<Item = Closure> {
        self.cap.remembered().map(|object| Closure::at(object.address()))
    }

    /// What the stable pointers lead to.
    pub fn stable_targets(&self) -> impl Iterator<Item = Closure> {
        self.stable_pointers.targets()
    }
}
