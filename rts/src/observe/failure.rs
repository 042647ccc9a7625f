//! What was noted of a run that failed. See Note [Noting incidents].

use crate::driver::Runtime;
use crate::threads::{Incident, Incidents, Thread, Trail};

impl Runtime {
    /// From now on, notes where the exception is raised that ends the program. With `everything`, also where others are,
    /// who takes each MVar, and what fills a heap that is too full. That must be asked for before any code is compiled.
    pub fn note_incidents(&mut self, everything: bool, has_outer_handler: bool) {
        let incidents = self.threads.incidents.insert(Box::<Incidents>::default());
        (incidents.notes_everything, incidents.has_outer_handler) = (everything, has_outer_handler);
    }

    /// Whether everything is noted.
    pub fn notes_everything(&self) -> bool {
        self.threads.incidents.as_ref().is_some_and(|incidents| incidents.notes_everything)
    }

    /// Whether any are noted.
    pub fn notes_incidents(&self) -> bool {
        self.threads.incidents.is_some()
    }

    /// The last few exceptions that were noted, oldest first, and whether the last has ended the program.
    pub fn incidents(&self) -> (Vec<Incident>, bool) {
        self.threads.incidents.as_ref().map(|it| (it.recent(&self.stable_pointers), it.has_ended)).unwrap_or_default()
    }

    /// Whether this is the main thread.
    pub fn is_main(&self, thread: &Thread) -> bool {
        self.scheduler.main.is_some_and(|main| self.threads[main].number() == thread.number())
    }

    /// How many have been noted in all.
    pub fn incident_count(&self) -> u64 {
        self.threads.incidents.as_ref().map_or(0, |incidents| incidents.count)
    }

    /// The threads that were last found to wait for what can never come.
    pub fn stuck_threads(&self) -> &[Trail] {
        self.threads.incidents.as_ref().map_or(&[], |incidents| &incidents.stuck)
    }

    /// Where each thread is now. The run must have stopped.
    pub fn trails(&mut self) -> Vec<Trail> {
        let m = self.mutator();
        m.threads.ids().map(|id| m.trail(id, None, usize::MAX)).collect()
    }
}
