//! Takes the samples of a time profile. See Note [Samples].

use std::time::Duration;

use spineless_info_tables::Site;

use super::Runtime;
use crate::platform::OutOfMemory;
use crate::profile::Samples;

impl Runtime {
    /// Samples the stack of each running thread this often, from now on.
    pub fn start_samples(&mut self, period: Duration) -> Result<(), OutOfMemory> {
        self.collecting.samples = Some(Box::default());
        self.scheduler.start_sampler(&self.heap.config, period)
    }

    /// Stops that, and gives what there is.
    pub fn take_samples(&mut self) -> Option<Samples> {
        self.scheduler.sampler = None;
        self.collecting.samples.take().map(|samples| *samples)
    }

    /// The running thread is at this place, which has no frame.
    #[cold]
    pub(super) fn take_sample(&mut self, place: Option<&'static Site>) {
        let stack = &self.threads[self.cap.current.get()].stack;
        if let Some(samples) = &mut self.collecting.samples {
            samples.record(self.cap.number.get(), &self.heap.stats, place, stack);
        }
    }

    /// The capability has nothing to run, so the time until now belongs to no stack.
    pub(super) fn rest_from_samples(&mut self) {
        self.collecting.samples.iter_mut().for_each(|samples| samples.rest(self.cap.number.get()));
    }
}
