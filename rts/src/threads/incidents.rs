//! Notes where threads were when something went wrong, since an exception destroys the frames that would tell.
//!
//! # Note [Noting incidents]
//!
//! A Haskell program never lets an exception reach the runtime: base has a handler beneath `main` that prints it and
//! exits. So the exception that *ends* the program is the first that the main thread's oldest catch frame receives. Its
//! frames are read just before they are popped.
//!
//! That may be the second time that it is raised, after `bracket` or the like has tidied up. So when everything is noted,
//! the last few exceptions are kept too, and a report can look among them for the same one.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use spineless_info_tables::{FrameType, Site};

use super::{Mutator, State, Thread, ThreadId};
use crate::heap::{Closure, StablePointer, StablePointers};
use crate::stack::Frame;

const MOST_EXCEPTIONS: usize = 16;
const MOST_TAKERS: usize = 1 << 16;
const MOST_OF_LIBRARIES: usize = 8;
/// How far a stack is read for an exception that will be caught, and for what is as common as taking an MVar.
const FRAMES_IF_CAUGHT: usize = 4096;
const FEW_FRAMES: usize = 32;

/// Where a thread was.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trail {
    /// The thread's number.
    pub thread: usize,
    /// What it was waiting for.
    pub state: State,
    /// Each place that has an origin and frames, newest first, and how many.
    pub places: Vec<(&'static Site, usize)>,
    /// The newest few of the places that are newer still, and have none.
    pub library: Vec<&'static Site>,
    /// If it waited for an MVar, the thread that took that last, and where.
    pub taker: Option<(usize, Option<&'static Site>)>,
}

/// An exception, and where it was raised.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Incident {
    /// How many were noted before it.
    pub number: u64,
    /// What was raised.
    pub exception: Closure,
    /// Where.
    pub trail: Trail,
    /// Whether it ended its thread.
    pub is_fatal: bool,
}

/// What has been noted. See Note [Noting incidents].
#[derive(Debug, Default)]
pub(crate) struct Incidents {
    /// Whether to note more than the exception that ends the program.
    pub notes_everything: bool,
    /// Whether each thread's oldest catch frame is base's.
    pub has_outer_handler: bool,
    pub main: Option<ThreadId>,
    /// Oldest first, each with its root once a collection has come.
    raised: VecDeque<(Incident, Option<StablePointer>)>,
    pub count: u64,
    /// Whether the last of them has ended the program.
    pub has_ended: bool,
    /// The threads that were last found to be stuck.
    pub stuck: Vec<Trail>,
    /// By the number of each MVar's stable name.
    takers: FxHashMap<u64, (usize, Option<&'static Site>)>,
    /// The stable names that are new, which must be kept.
    names: Vec<Closure>,
    /// The roots of exceptions that are no longer kept.
    forgotten: Vec<StablePointer>,
}

impl Incidents {
    /// Makes roots of what it holds. This must precede each collection.
    pub fn root(&mut self, stable: &mut StablePointers) {
        self.forgotten.drain(..).for_each(|pointer| _ = stable.free(pointer));
        self.names.drain(..).for_each(|name| _ = stable.make(name));
        self.raised.iter_mut().for_each(|(it, root)| _ = root.get_or_insert_with(|| stable.make(it.exception)));
    }

    pub fn recent(&self, stable: &StablePointers) -> Vec<Incident> {
        let found = |(it, root): &(Incident, Option<StablePointer>)| {
            Some(Incident { exception: root.map_or(Some(it.exception), |root| stable.get(root))?, ..it.clone() })
        };
        self.raised.iter().filter_map(found).collect()
    }
}

impl Thread {
    /// Whether an exception would end it. If it has an outer handler, that one does not count.
    pub fn is_without_handler(&self, has_outer: bool) -> bool {
        let (mut frames, is_handler) = (self.stack.frames(), |frame: Frame| frame.info().kind == FrameType::Catch);
        // That one is near the bottom, so no exception costs much more than the frames that it pops.
        !frames.any(is_handler)
            || has_outer && !frames.by_ref().take(FEW_FRAMES).any(is_handler) && frames.next().is_none()
    }
}

impl Mutator<'_> {
    /// Where a thread is, as far as its newest frames tell. `first` is a place that has no frame.
    pub fn trail(&self, id: ThreadId, first: Option<&'static Site>, most_frames: usize) -> Trail {
        let (thread, mut places, mut library, mut seen) = (&self.threads[id], vec![], vec![], FxHashMap::default());
        for site in first.into_iter().chain(thread.stack.frames().take(most_frames).filter_map(|it| it.site())) {
            let Some(origin) = site.origin else {
                library.extend((places.is_empty() && library.len() < MOST_OF_LIBRARIES).then_some(site));
                continue;
            };
            let index = *seen.entry(origin).or_insert(places.len());
            places.extend((index == places.len()).then_some((site, 0)));
            places[index].1 += 1;
        }
        let mvar = (thread.state == State::OnMVar).then(|| thread.stack.top_frame().pointer(0));
        let name = mvar.and_then(|mvar| self.heap.stable_names.get(mvar));
        let taker = name.and_then(|name| self.threads.incidents.as_ref()?.takers.get(&name.word(1)).copied());
        Trail { thread: thread.number(), state: thread.state, places, library, taker }
    }

    /// An exception is about to be raised in a thread, by a primop at this place or else from outside.
    #[inline]
    pub(super) fn note_exception(&mut self, id: ThreadId, exception: Closure, place: Option<&'static Site>) {
        let Some(incidents) = self.threads.incidents.as_ref().filter(|it| !it.has_ended) else { return };
        let is_main = incidents.main == Some(id);
        if !is_main && !incidents.notes_everything {
            return;
        }
        let is_fatal = self.threads[id].is_without_handler(incidents.has_outer_handler);
        if is_fatal || incidents.notes_everything {
            let trail = self.trail(id, place, if is_fatal { usize::MAX } else { FRAMES_IF_CAUGHT });
            let incidents = self.threads.incidents.as_mut().expect("it was there just now");
            incidents.raised.push_back((Incident { number: incidents.count, exception, trail, is_fatal }, None));
            (incidents.count, incidents.has_ended) = (incidents.count + 1, is_fatal && is_main);
            if incidents.raised.len() > MOST_EXCEPTIONS {
                incidents.forgotten.extend(incidents.raised.pop_front().and_then(|(_, root)| root));
            }
        }
    }

    /// These threads are about to be told that nothing can wake them.
    pub(super) fn note_stuck(&mut self, threads: &[ThreadId]) {
        if self.threads.incidents.as_ref().is_some_and(|it| !it.has_ended) && !threads.is_empty() {
            let stuck = threads.iter().map(|&id| self.trail(id, None, FRAMES_IF_CAUGHT)).collect();
            self.threads.incidents.as_mut().expect("it was there just now").stuck = stuck;
        }
    }

    /// A thread has taken an MVar.
    #[inline(always)]
    pub(super) fn note_taker(&mut self, id: ThreadId, mvar: Closure) {
        if self.threads.incidents.as_ref().is_some_and(|it| it.notes_everything) {
            self.remember_taker(id, mvar);
        }
    }

    #[cold]
    fn remember_taker(&mut self, id: ThreadId, mvar: Closure) {
        let thread = &self.threads[id];
        let mut places = thread.stack.frames().take(FEW_FRAMES).filter_map(|frame| frame.site());
        let taker = (thread.number(), places.find(|site| site.origin.is_some()));
        let name = self.allocator().stable_name(mvar);
        let Some(Incidents { takers, names, .. }) = self.threads.incidents.as_deref_mut() else { return };
        let has_room = takers.len() < MOST_TAKERS || takers.contains_key(&name.word(1));
        names.extend((has_room && takers.insert(name.word(1), taker).is_none()).then_some(name));
    }
}
