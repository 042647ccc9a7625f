//! What comes from outside a run: the timeout, Ctrl-C, signals, messages from C and forks.

use spineless_info_tables::ClosureType;

use super::{Runtime, object};
use crate::heap::objects::tso;
use crate::heap::{Closure, Collection, Hook, RuntimeException, StablePointer};
use crate::platform::{self, Address};
use crate::process::c::Message;
use crate::stack::Stub;
use crate::threads::{Outcome, Trouble};

impl Runtime {
    /// Makes the process the program's, as GHC's runtime does: C gets the user's locale, and base gets Ctrl-C. With
    /// `installs_handlers`, `SIGPIPE` does nothing and the terminal is put back around a suspend.
    pub fn take_over_process(&mut self, installs_handlers: bool) {
        platform::take_over(installs_handlers);
        self.outside.signals.takes_interrupts = true;
        self.process.publish(&self.heap.config, installs_handlers);
    }

    /// Says that the program has ended, and the process is about to without dropping this. A callback is then an error.
    pub fn shut_down(&mut self) {
        self.pool.shut_down();
    }

    /// Forks the process, and gives what C's `fork` does. In the child the running thread is the main one, and the only
    /// one. The others' thunks can be resumed.
    pub(crate) fn fork_process(&mut self) -> Result<i32, Trouble> {
        let current = self.cap.current.get();
        if self.heap.capabilities.iter().any(|cap| cap.running().is_some_and(|thread| thread != current)) {
            return Err("another capability is running".into());
        }
        let child = platform::fork();
        if child == 0 {
            self.scheduler.main = Some(current);
            for other in Vec::from_iter(self.threads.ids().filter(|&id| id != current)) {
                self.mutator().interrupt_to_the_bottom(other);
                self.threads.withdraw(other);
                self.mutator().end_thread(other, tso::DIED);
            }
        }
        Ok(child)
    }

    /// `stg_sig_install`.
    pub(crate) fn install_handler(&mut self, signal: i32, code: i32, mask: Address) -> Result<i32, Trouble> {
        let can_run = self.heap.hooks[Hook::RunHandlers as usize].is_some();
        Ok(self.outside.signals.install(&self.scheduler.bell, can_run, signal, code, mask)?)
    }

    /// Acts on all of it. The running thread, if there is one, must have its state on its stack.
    pub(super) fn heed_outside(&mut self) -> Result<(), Outcome> {
        if self.is_past_deadline() {
            return Err(Outcome::TimedOut);
        }
        let (scheduler, mut m) = self.scheduling();
        scheduler.recover_from_fork(&mut m).map_err(Outcome::OutOfMemory)?;
        self.heed_interrupt()?;
        self.start_signal_handlers();
        let messages = self.outside.inbox.as_ref().map(|inbox| inbox.take()).unwrap_or_default();
        messages.into_iter().try_for_each(|message| self.obey(message)).map_err(|trouble| self.outcome_of(trouble))
    }

    fn heed_interrupt(&mut self) -> Result<(), Outcome> {
        let (interrupter, stops) = (&self.scheduler.interrupter, self.breakpoints.interrupt);
        if stops && interrupter.take() {
            return Err(Outcome::Stopped);
        }
        if let Some(main) = self.scheduler.main.filter(|_| !stops && interrupter.take()) {
            // A program that has masked the first must not be able to outlast the second.
            if self.outside.signals.takes_interrupts && self.mutator().is_pending(main, RuntimeException::UserInterrupt)
            {
                return Err(Outcome::Signalled(platform::INTERRUPT));
            }
            self.mutator().throw_runtime_exception(main, RuntimeException::UserInterrupt);
        }
        Ok(())
    }

    /// They run before any other thread, so that Ctrl-C lands where the program was when it came.
    fn start_signal_handlers(&mut self) {
        let Some(run_handlers) = self.heap.hooks[Hook::RunHandlers as usize] else { return };
        let signals: Vec<_> = std::iter::from_fn(|| self.outside.signals.take()).collect();
        for (signal, details) in signals.into_iter().rev() {
            let action = self.apply_to_words(run_handlers, b"LW", &[details.0, signal as u64]);
            let mut m = self.mutator();
            let thread = m.new_thread();
            m.push_onto(thread, Stub::Perform, [action.0]);
            m.threads.wake_first(thread);
            m.cap.slice_is_over.set(m.cap.is_running.get());
        }
    }

    fn obey(&mut self, message: Message) -> Result<(), Trouble> {
        const FREED: &str = "C gave a stable pointer that has been freed, or never was one";
        match message {
            // C may free the null one.
            Message::FreeStablePointer(StablePointer(0)) => {}
            Message::FreeStablePointer(pointer) => _ = self.stable_pointers.free(pointer).ok_or(FREED)?,
            Message::FreeFunctionPointer(pointer) => self.free_function_pointer(pointer)?,
            Message::Put(pointer) => {
                let mvar = object(self.stable_pointers.free(pointer).ok_or(FREED)?.0, ClosureType::MVar)?;
                // Unchecked code goes by tags, so any first constructor is `()`.
                let unit = self.boxed(b'L', 0);
                self.mutator().try_put_mvar(mvar, unit);
            }
            Message::Collect => {
                self.heap.want(Collection::Major);
                self.heap.stop_all();
            }
            Message::SetArguments(arguments) => self.process.set_argv(arguments),
            Message::Refuse(reason) => return Err(reason.into()),
        }
        Ok(())
    }

    /// Whether something outside could yet wake a thread, though none waits for the time, a descriptor or a call.
    pub(super) fn may_be_woken_from_outside(&self) -> bool {
        let is_mvar = |object: Closure| object.info().kind == ClosureType::MVar;
        let may_be_put = || !self.config().checked && self.stable_pointers.targets().any(is_mvar);
        self.config().calls_back || self.outside.signals.are_awaited() || self.config().threaded && may_be_put()
    }
}
