//! The runtime's own mailbox, between models of the collector and of signals. See Note [Suspending a thread].

use std::ptr;

use loom::sync::atomic::Ordering::SeqCst;
use loom::sync::atomic::{AtomicPtr, AtomicU8, AtomicUsize};
use loom::sync::{Arc, Condvar, Mutex};
use loom::thread;

use crate::mailbox::{Mailbox, RUNNING};

const SUSPEND: u8 = 1;
const RESUME: u8 = 2;
/// Ends the model's thread, once it has taken all others.
const END: u8 = 4;

struct Target {
    mailbox: Mailbox<u8>,
    /// The signals that are pending. Two of a kind count as one.
    pending: Mutex<u8>,
    arrival: Condvar,
    /// How many handlers the thread has entered. Each has that number as the address of its context.
    handlers: AtomicUsize,
    /// How many it has left, to run its own code.
    returns: AtomicUsize,
}

impl Target {
    fn send(&self, signal: u8) {
        *self.pending.lock().unwrap() |= signal;
        self.arrival.notify_one();
    }

    fn take(&self, accepted: u8) -> u8 {
        let mut pending = self.pending.lock().unwrap();
        while *pending & accepted == 0 {
            pending = self.arrival.wait(pending).unwrap();
        }
        let signal = 1 << (*pending & accepted).trailing_zeros();
        *pending ^= signal;
        signal
    }

    fn run(&self) {
        while self.take(SUSPEND | RESUME | END) != END {
            let context = ptr::without_provenance_mut(self.handlers.fetch_add(1, SeqCst) + 1);
            self.mailbox.answer(context, || _ = self.take(RESUME));
            self.returns.fetch_add(1, SeqCst);
        }
    }

    fn request(&self) {
        self.mailbox.request();
        self.send(SUSPEND);
    }

    fn await_context(&self) -> usize {
        loop {
            match self.mailbox.context() {
                Some(context) => return context.addr(),
                None => thread::yield_now(),
            }
        }
    }

    fn release(&self) {
        if self.mailbox.release() {
            self.send(RESUME);
        }
    }

    /// Gives whether the thread was still in the handler that owns the context when the scan ended.
    fn collect(&self, wait: fn(&Target) -> usize) -> bool {
        self.request();
        let context = wait(self);
        // Adding nothing reads the newest value, which a load in loom need not.
        let stood_still = self.returns.fetch_add(0, SeqCst) + 1 == context;
        self.release();
        stood_still
    }
}

/// Loom also fails a model in which the thread is never resumed, or a request is never answered.
fn check(collector: fn(&Target) -> bool) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(4);
    model.check(move || {
        let mailbox = Mailbox { state: AtomicU8::new(RUNNING), context: AtomicPtr::new(ptr::null_mut()) };
        let (pending, arrival, handlers, returns) = Default::default();
        let target = Arc::new(Target { mailbox, pending, arrival, handlers, returns });
        let own = target.clone();
        let thread = thread::spawn(move || own.run());
        let stood_still = collector(&target);
        target.send(END);
        thread.join().unwrap();
        assert!(stood_still, "the thread ran while it was scanned");
    });
}

#[test]
fn a_thread_stands_still_for_one_collection_straight_after_another() {
    check(|target| target.collect(Target::await_context) & target.collect(Target::await_context));
}

#[test]
fn a_request_that_was_withdrawn_leaves_no_trace() {
    check(|target| {
        target.request();
        target.release();
        target.collect(Target::await_context)
    });
}

#[test]
fn stray_signals_do_no_harm() {
    check(|target| {
        target.send(SUSPEND | RESUME);
        target.collect(|target| {
            target.send(RESUME);
            target.await_context()
        })
    });
}

#[test]
#[should_panic = "the thread ran while it was scanned"]
fn scanning_without_an_answer_would_not_do() {
    check(|target| target.collect(|target| target.mailbox.context.load(SeqCst).addr()));
}
