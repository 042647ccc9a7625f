//! A time profile: how long the running threads had each stack.
//!
//! # Note [Samples]
//!
//! A second timer makes each capability's next check fail, and the runtime then reads the real stack and lets the code go
//! on. Nothing is compiled in. A check may be long in coming, during a call of C for one, so a sample counts for all the
//! time since the capability's last. That leaves out what was spent in collecting and compiling, and in waiting.

use std::time::Duration;

use rustc_hash::FxHashMap;
use spineless_info_tables::Site;

use crate::platform::{self, Address};
use crate::stack::Stack;
use crate::stats::Stats;

/// A sample reads no more than this many frames, and keeps no more than this many places.
const MOST_FRAMES: usize = 1000;
const MOST_PLACES: usize = 64;

/// The time that was spent with one stack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sampled {
    /// The places of its frames, newest first. Each is there once, however deep a recursion is.
    pub places: Vec<&'static Site>,
    /// Whether it had older ones too.
    pub is_cut: bool,
    /// How long.
    pub time: Duration,
}

/// The clocks at a sample, in nanoseconds.
#[derive(Clone, Copy, Debug)]
struct Clocks {
    wall: u64,
    processor: u64,
    /// What the runtime has spent on its own work.
    overhead: u64,
}

/// What has been sampled of a run.
#[derive(Debug, Default)]
pub struct Samples {
    /// How many samples there were.
    pub count: u64,
    stacks: FxHashMap<Vec<Address>, Sampled>,
    /// By capability, unless it has been idle since.
    last: FxHashMap<usize, Clocks>,
}

impl Samples {
    /// Each stack that was seen, in no order.
    pub fn stacks(&self) -> impl Iterator<Item = &Sampled> {
        self.stacks.values()
    }

    pub(crate) fn rest(&mut self, capability: usize) {
        self.last.remove(&capability);
    }

    pub(crate) fn record(&mut self, capability: usize, stats: &Stats, first: Option<&'static Site>, stack: &Stack) {
        let overhead = (stats.gc_time + stats.compile_time).as_nanos() as u64;
        let now = Clocks { wall: platform::now(), processor: platform::processor_time(), overhead };
        let Some(then) = self.last.insert(capability, now) else { return };
        let spent = (now.wall - then.wall).min(now.processor - then.processor).saturating_sub(overhead - then.overhead);

        let (mut frames, mut places, mut key) = (stack.frames(), Vec::new(), Vec::new());
        for site in first.into_iter().chain(frames.by_ref().take(MOST_FRAMES).filter_map(|frame| frame.site())) {
            if key.len() == MOST_PLACES {
                break;
            } else if !key.contains(&Address::of(site)) {
                key.push(Address::of(site));
                places.push(site);
            }
        }
        let sampled = Sampled { places, is_cut: frames.next().is_some(), time: Duration::ZERO };
        self.stacks.entry(key).or_insert(sampled).time += Duration::from_nanos(spent);
        self.count += 1;
    }
}
