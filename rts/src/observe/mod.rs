//! Watching a run without changing it. See Note [A pause leaves no trace].

mod failure;

use spineless_info_tables::{ClosureType, FrameInfo};

use crate::code::ReturnAddress;
use crate::driver::Runtime;
pub use crate::driver::{Observer, Phase};
use crate::heap::region::Region;
use crate::heap::{Closure, Header, Space, Value};
use crate::platform::WORD;
use crate::stats::Counts;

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
    /// The place of the present pause, and the value of each variable that its table receives.
    pub fn pause(&self) -> Option<(&'static FrameInfo, Vec<Value>)> {
        let info = self.observing.paused_at.map(ReturnAddress::info)?;
        Some((info, self.cap.values(info.receives.iter().map(|variable| variable.rep)).into_vec()))
    }

    /// The frames that an object holds, newest first, if it is a continuation.
    pub fn captured_frames(&self, object: Closure) -> Option<crate::stack::Frames> {
        self.threads.frames_within(object, &self.heap)
    }

    /// Where an object is.
    pub fn locate(&self, object: Closure) -> Location {
        let (heap, nursery, address) = (&self.heap, self.cap.nursery.get(), object.address());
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
            Space::Nursery if (nursery.start..nursery.end()).contains(&address) => {
                Some(address.words_from(nursery.start))
            }
            Space::Nursery => within(&heap.overflow).map(|word| nursery.bytes() / WORD + word),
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
        self.cap.bytes_in_nursery() / WORD
    }

    /// The words that the aged space and the old generation have filled.
    pub fn older_words(&self) -> [usize; 2] {
        [&self.heap.aged, &self.heap.old]
            .map(|it| it.stretches().map(|stretch| stretch.end.words_from(stretch.start)).sum())
    }

    /// What the program has done so far.
    pub fn counts(&self) -> &Counts {
        &self.heap.counts
    }

    /// The old objects that may point at young ones.
    pub fn remembered_set(&self) -> impl Iterator<Item = Closure> {
        self.heap.remembered_set()
    }

    /// What the stable pointers lead to.
    pub fn stable_targets(&self) -> impl Iterator<Item = Closure> {
        self.stable_pointers.targets()
    }
}
