//! All that goes with a collection: what the collector is given, and who is told of what it finds.

use std::sync::Arc;
use std::time::Duration;

use super::failure::Failure;
use super::{Phase, Runtime};
use crate::collector::{self, Fit, Obituaries, Pins, Policy};
use crate::heap::{Collection, RuntimeException};
use crate::platform::os_threads::ThreadManager;
use crate::platform::{self, Address};
use crate::process::statistics::{Statistics, Times};
use crate::profile::{Census, Profile, Samples, Scene};
use crate::stack::Stub;
use crate::threads::{Outcome, Trouble};

#[derive(Default)]
pub(super) struct Collecting {
    policy: Policy,
    pub thread_manager: Option<Arc<dyn ThreadManager>>,
    pub profile: Option<Box<Profile>>,
    pub samples: Option<Box<Samples>>,
    overfull: Option<Census>,
    statistics: Option<Box<Statistics>>,
}

impl Collecting {
    pub fn new(collects_stats: bool) -> Collecting {
        Collecting { statistics: collects_stats.then(|| Box::new(Statistics::new())), ..Collecting::default() }
    }
}

impl Runtime {
    /// Collects at least these generations. Every thread's state must be on its stack, as it is between runs. Gives
    /// the reason if the program cannot go on.
    pub fn collect(&mut self, at_least: Collection) -> Result<(), Outcome> {
        self.threads.incidents.iter_mut().for_each(|incidents| incidents.root(&mut self.stable_pointers));
        let (started, heap, collecting) = (platform::now(), &self.heap, &self.collecting);
        let is_due = collecting.policy.is_due(heap, &self.stable_pointers);
        let wants_census = || collecting.profile.as_ref().is_some_and(|profile| profile.wants_census(heap));
        let is_for_census = !is_due && at_least == Collection::Minor && wants_census();
        let kind = if is_due || is_for_census { Collection::Major } else { at_least };
        let (copied, needed) = (heap.stats.bytes_copied, heap.demand.words);
        let times = collecting.statistics.as_ref().map(|_| Times::now());
        self.verify_if_asked("before")?;
        self.tell_observer(|observer, rt| observer.collecting(rt, Phase::Before(kind)));

        let obituaries = self.trace_and_sweep(kind)?;
        self.record_collection(kind, is_for_census.then_some(self.heap.stats.bytes_copied - copied), needed);
        let live = Policy::live_bytes(&self.heap, &self.stable_pointers);
        if let Some((statistics, times)) = self.collecting.statistics.as_mut().zip(times) {
            statistics.record_collection(&self.heap, kind, live, times);
        }
        let mourned = self.mourn(obituaries);

        self.verify_if_asked("after")?;
        self.tell_observer(|observer, rt| observer.collecting(rt, Phase::After));
        let fit =
            if kind == Collection::Major { self.collecting.policy.resize(&mut self.heap, live) } else { Fit::Within };
        self.heap.stats.gc_time += Duration::from_nanos(platform::now() - started);
        if !matches!(fit, Fit::Within) && self.notes_everything() {
            self.collecting.overfull = Some(Census::of(&self.heap));
        }
        // The main thread is thrown an exception first, and the run ends if that has not helped.
        match (fit, self.scheduler.main) {
            (Fit::Within, _) => mourned,
            (Fit::Over, Some(main)) => mourned.and(self.fail(Failure::Overflow(main, RuntimeException::HeapOverflow))),
            _ => Err(Outcome::HeapExhausted),
        }
    }

    /// What was live when the heap was last over its limit, if everything is noted. See Note [Noting incidents].
    pub fn overfull_heap(&self) -> Option<&Census> {
        self.collecting.overfull.as_ref()
    }

    fn trace_and_sweep(&mut self, kind: Collection) -> Result<Obituaries, Outcome> {
        let own_fields = Address::of(self).to_usize()..Address::of(self).to_usize() + size_of::<Runtime>();
        let manager = self.collecting.thread_manager.as_deref().filter(|manager| manager.threads() > 0);
        let pins = manager.map(|manager| Pins::find(&self.heap, manager, own_fields, kind)).transpose();
        let pins =
            pins.map_err(|error| self.outcome_of(format!("cannot collect: {error}").into()))?.unwrap_or_default();
        let plan = self.collecting.policy.plan(&self.heap, &self.code, &pins, kind);
        self.for_each_running(|m| _ = m.charge_allocation());
        if kind == Collection::Major {
            self.threads.free_spares(&mut self.heap, self.cap.current.get());
        }
        let blackholes = self.threads.label_blackholes(&mut self.heap, kind);

        let traced =
            collector::trace(&mut self.heap, &mut self.code, &mut self.stable_pointers, &mut self.threads, plan, pins);
        self.tell_observer(|observer, rt| observer.collecting(rt, Phase::Copied));
        let obituaries = traced.sweep(&mut self.heap, &mut self.code);

        self.threads.refile_blackholes(&self.heap, blackholes);
        self.for_each_running(|m| {
            // It goes on changing its stack without telling anyone.
            m.threads.dirty(m.current());
            m.cap.charged_up_to.set(m.heap.bytes_allocated_on(m.cap));
        });
        self.pool.announce();
        Ok(obituaries)
    }

    /// Runs C finalizers now, starts one thread that runs the others in turn, and throws to the threads that are stuck.
    fn mourn(&mut self, obituaries: Obituaries) -> Result<(), Outcome> {
        obituaries.weak_pointers.into_iter().for_each(|number| self.heap.run_c_finalizers(number));
        let mut m = self.mutator();
        if let Some((&last_to_run, others)) = obituaries.finalizers.split_first() {
            let thread = m.spawn(Stub::Finalize, last_to_run);
            others.iter().for_each(|finalizer| m.push_onto(thread, Stub::Finalize, [finalizer.0]));
        }
        self.fail(Failure::Stuck(obituaries.stuck_threads))
    }

    /// A major collection that is sure to move all code.
    pub fn collect_and_move_code(&mut self) -> Result<(), Outcome> {
        self.collecting.policy.must_move_code = true;
        self.collect(Collection::Major)
    }

    /// Checks every stack and all that is reachable from them: each pointer, tag, header, return address and bitmap,
    /// and that the collector would find every pointer to a young object.
    pub fn verify(&self) -> Result<(), String> {
        collector::verify(&self.heap, &self.code, &self.stable_pointers, &self.threads)
    }

    fn verify_if_asked(&self, when: &str) -> Result<(), Outcome> {
        let checked = if self.config().verify { self.verify() } else { Ok(()) };
        checked.map_err(|problem| Outcome::Corrupt(format!("{when} a collection, {problem}")))
    }

    /// `getRTSStats`.
    pub(crate) fn write_statistics(&self, to: Address) -> Result<(), Trouble> {
        self.collecting
            .statistics
            .as_ref()
            .ok_or("statistics are not collected; pass `+RTS -T`")?
            .write(&self.heap, to);
        Ok(())
    }

    /// Records a profile from now on: with a census after every `interval` bytes, or else as many as are cheap.
    pub fn start_profile(&mut self, interval: Option<u64>) {
        self.collecting.profile.insert(Box::new(Profile::new(interval))).limit_nursery(&self.heap, &self.cap, 0);
    }

    /// Whether a profile is being recorded.
    pub fn is_profiled(&self) -> bool {
        self.collecting.profile.is_some()
    }

    /// Stops recording, and gives what there is.
    pub fn take_profile(&mut self) -> Option<Profile> {
        self.collecting.profile.take().map(|profile| *profile)
    }

    /// Collects everything, and counts what is left. Every thread's state must be on its stack.
    pub fn census(&mut self) -> Result<Census, Outcome> {
        let recording = self.collecting.profile.replace(Box::new(Profile::new(Some(0))));
        let collected = self.collect_and_move_code();
        let taken = std::mem::replace(&mut self.collecting.profile, recording).and_then(|mut it| it.censuses.pop());
        collected.map(|()| taken.expect("a major collection has run"))
    }

    fn record_collection(&mut self, kind: Collection, forced: Option<u64>, needed: usize) {
        self.record_stack();
        let Runtime { collecting, heap, code, threads, stable_pointers, cap, .. } = self;
        if let Some(profile) = &mut collecting.profile {
            profile.record_collection(Scene { heap, code, threads, stable_pointers }, kind, forced);
            profile.limit_nursery(heap, cap, needed);
        }
    }

    pub(super) fn record_stack(&mut self) {
        if let (Some(profile), Some(thread)) = (&mut self.collecting.profile, self.cap.running()) {
            profile.record_stack(&self.heap, &self.threads[thread].stack);
        }
    }
}
