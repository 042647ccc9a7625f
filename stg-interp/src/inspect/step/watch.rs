//! The observer: it counts steps, pauses at a goal, and has collections recorded.

use std::cell::RefCell;
use std::rc::Rc;

use spineless_info_tables::FrameInfo;
use spineless_rts::heap::{Closure, Space};
use spineless_rts::observe::{Fate, Observer, Phase};
use spineless_rts::{Collection, Runtime};

use super::collection::Recording;
use super::goal::{Goal, Search, Spot};
use super::read::{Context, Reader, depth};
use super::{Moment, Place, Position};
use crate::lower::rules::ENTRY;

/// A long run pauses this often, and after each collection, so that it can be given up.
const STEPS_BETWEEN_PAUSES: u64 = 1 << 21;

pub(super) struct Watch {
    pub context: Context,
    pub search: Search,
    /// Whether the search has ended.
    pub has_arrived: bool,
    /// Whether collections become `moments`.
    pub records: bool,
    pub moments: Vec<Moment>,
    /// How many collections there have been.
    pub collections: u64,
    /// The step at which the countdown comes to 0.
    target: u64,
    has_just_collected: bool,
    recording: Option<Recording>,
    /// The objects that were shown after the last collections. One that has become garbage since is shown dying.
    survivors: Vec<Closure>,
    /// What the collection under way adds to [`Context::first_words`].
    vacated: [usize; 2],
}

impl Watch {
    pub fn new(context: Context) -> Watch {
        let search = Search { goal: Goal::Step(1), previous: None };
        let (has_arrived, records, moments, collections, target, has_just_collected, recording) = Default::default();
        let (survivors, vacated) = Default::default();
        Watch {
            context,
            search,
            has_arrived,
            records,
            moments,
            collections,
            target,
            has_just_collected,
            recording,
            survivors,
            vacated,
        }
    }

    /// The number of the last step that the code has come to.
    pub fn steps(&self, rt: &Runtime) -> u64 {
        self.target - rt.cap.countdown.get()
    }

    /// Sets the countdown of a machine that is at `step`, or at 0 before it has run.
    pub fn aim(&mut self, rt: &Runtime, step: u64) {
        let next_pause = (step + 1).next_multiple_of(STEPS_BETWEEN_PAUSES);
        self.target = match self.search.goal {
            Goal::Step(wanted) => wanted.clamp(step + 1, next_pause),
            _ if self.search.is_exacting() => step + 1,
            _ => next_pause,
        };
        // The place where the code goes on is counted again.
        rt.cap.countdown.set(self.target - step + u64::from(step > 0));
    }
}

pub(super) struct Watcher(pub Rc<RefCell<Watch>>);

impl Observer for Watcher {
    fn pauses(&mut self, rt: &Runtime, place: &'static FrameInfo) -> bool {
        let watch = &mut *self.0.borrow_mut();
        let step = watch.target;
        let (context, wants_line) = (&watch.context, matches!(watch.search.goal, Goal::Breakpoints(_)));
        watch.has_arrived |= watch.search.ends_at(Spot {
            step,
            span: place.site.filter(|_| wants_line).map(|site| Place::of(&context.program, site).span),
            is_own: place.site.is_some_and(|site| context.is_own(site)),
            enters: place.name.strip_prefix(ENTRY),
            stack: || rt.stopped_thread().map(|id| (rt.threads[id].ordinal as usize, depth(rt, id))),
        });
        let pauses = std::mem::take(&mut watch.has_just_collected)
            || watch.has_arrived
            || step.is_multiple_of(STEPS_BETWEEN_PAUSES);
        if !pauses {
            watch.aim(rt, step);
        }
        pauses
    }

    fn collecting(&mut self, rt: &Runtime, phase: Phase) {
        let watch = &mut *self.0.borrow_mut();
        match phase {
            Phase::Before(kind) => {
                watch.collections += 1;
                watch.has_arrived |= matches!(watch.search.goal, Goal::Collection);
                (watch.target, watch.has_just_collected) = (watch.steps(rt) + 1, true);
                rt.cap.countdown.set(1);
                let [aged, old] = rt.older_words();
                watch.vacated = [aged, if kind == Collection::Major { old } else { 0 }];
                watch.recording = watch.records.then(|| Recording::begin(rt, &watch.context, kind, &watch.survivors));
            }
            Phase::Copied => {
                watch.context.first_words = [0, 1].map(|space| watch.context.first_words[space] + watch.vacated[space]);
                watch.survivors.retain(|&object| rt.fate_of(object) == Fate::Kept && rt.space_of(object) == Space::Old);
                watch.recording.iter_mut().for_each(|it| it.read_fates(rt, &watch.context));
            }
            Phase::After => {
                // What is left of the older ones is the garbage that a minor collection does not look at.
                if !watch.context.is_haskell {
                    watch.survivors = Reader::new(rt, &watch.context).scene_with(&watch.survivors).1;
                    watch.survivors.retain(|&object| rt.space_of(object) != Space::Static);
                }
                for moment in watch.recording.take().map(|it| it.finish(rt, &watch.context)).unwrap_or_default() {
                    let position = Position { step: watch.steps(rt), part: watch.moments.len() as u32 + 1 };
                    watch.moments.push(Moment { position, ..moment });
                }
            }
        }
    }
}
