//! The lock, what it guards, and whom to wake. See Note [One lock].
//!
//! A worker without a capability sleeps until it is woken, except for one: the *watcher* waits in the poller, for
//! descriptors and for the next alarm. While other capabilities run it also looks at the run queue, after a pause that
//! grows, so waking a thread never costs a system call.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::{Call, Mail, Role, Served, Turn};
use crate::platform::{self, OutOfMemory};
use crate::threads::{Binding, Outcome};

/// The compiler runs on whichever worker needs it.
const STACK_BYTES: usize = 8 << 20;
pub(super) const LONGEST_PAUSE: Duration = Duration::from_millis(2);

/// What workers share. One that is blocked in C may outlive the run that started it.
pub(crate) struct Pool<M> {
    state: Mutex<State<M>>,
    /// What spare workers sleep on.
    pub(super) offer: Condvar,
    /// Signalled when a call comes back between runs.
    pub(super) quiet: Condvar,
    /// Goes up when those who await a collection are to look again.
    pub(super) news: AtomicUsize,
}

pub(super) struct State<M> {
    pub run: Option<Run<M>>,
    /// Goes up with each run, so that a worker knows whether its own is over.
    pub runs: usize,
    pub mail: Mail,
    /// Calls that a bound worker has left to a spare one, how many are being made, and those that came back between runs.
    pub delegated: VecDeque<Call>,
    pub calls: usize,
    pub returned: Vec<Call>,
    /// What each bound worker sleeps on, while it does.
    pub asleep: FxHashMap<Binding, Arc<Condvar>>,
    pub bindings: u64,
    /// How many homes there have been. Only the last is one still.
    pub homes: usize,
    /// The number of the thread whose call of C the home is in.
    pub home_call: Option<usize>,
    /// Whether the machine is being dropped.
    pub is_closed: bool,
    /// Whether the program has ended, and the process is about to.
    pub is_shut_down: bool,
    /// The count of forks when workers were last known to exist.
    pub forks: u64,
    /// Whether this is the child of a fork that a worker made, where nobody waits for the run to end.
    pub has_lost_caller: bool,
}

pub(super) type Guard<'a, M> = MutexGuard<'a, State<M>>;

pub(super) struct Run<M> {
    pub machine: M,
    /// The bound worker that runs unbound threads too, if one does.
    pub helper: Option<Binding>,
    /// The capabilities that workers have.
    pub taken: Vec<usize>,
    pub spares_asleep: usize,
    /// Whether a spare worker has been woken or started, and has not yet looked.
    pub is_summoning: bool,
    /// The watcher, and when on the platform's clock it will look again.
    pub watch: Option<(Role, u64)>,
    /// How the run ends, and on which capability.
    pub ending: Option<(usize, Outcome)>,
}

impl<M: Served> Run<M> {
    pub fn free_capability(&self) -> Option<usize> {
        (0..self.machine.capabilities()).find(|number| !self.taken.contains(number))
    }

    /// Ends the watcher's wait, if there is one who suits.
    fn rouse_watcher(&mut self, suits: impl Fn(Role, u64) -> bool) -> bool {
        let watch = self.watch.as_mut().filter(|(role, until)| suits(*role, *until));
        let until = watch.map(|(_, until)| std::mem::take(until));
        if until.is_some_and(|until| until != 0) {
            self.machine.poller().wake();
        }
        until.is_some()
    }
}

impl<M: Served> State<M> {
    pub fn turn(&self) -> Option<Turn> {
        let asker = self.mail.requests.front().map(|request| Turn::Thread(Some(request.0)));
        asker.or_else(|| self.run.as_ref().map(|run| run.machine.turn()))
    }

    /// In the child of a fork, forgets the workers that stayed with the parent. This one has `capability`.
    pub fn recover_from_fork(&mut self, capability: Option<usize>) {
        if std::mem::replace(&mut self.forks, platform::forks()) != self.forks {
            self.asleep.clear();
            self.has_lost_caller = true;
            if let Some(run) = &mut self.run {
                (run.taken, run.spares_asleep, run.is_summoning, run.watch) =
                    (Vec::from_iter(capability), 0, false, None);
            }
        }
    }

    /// Wakes a bound worker, unless it is busy.
    fn wake(&mut self, binding: Binding) {
        self.asleep.get(&binding).inspect(|bed| bed.notify_one());
        self.run.as_mut().map(|run| run.rouse_watcher(|role, _| role.binding == Some(binding)));
    }
}

/// What the child of a fork does in place of returning an outcome.
fn exit_for(outcome: &Outcome) -> ! {
    platform::exit_at_once(match *outcome {
        Outcome::Returned(_) => 0,
        Outcome::Exited(status) => status,
        Outcome::Signalled(signal) => 128 + signal,
        Outcome::Fault(ref fault) => (eprintln!("error: {}", fault.message), 1).1,
        _ => (eprintln!("error: the child of a fork could not go on"), 1).1,
    })
}

impl<M> Default for Pool<M> {
    fn default() -> Pool<M> {
        let (mail, delegated, returned, asleep) = Default::default();
        let state = State {
            run: None,
            runs: 0,
            mail,
            delegated,
            calls: 0,
            returned,
            asleep,
            bindings: 0,
            homes: 0,
            home_call: None,
            is_closed: false,
            is_shut_down: false,
            has_lost_caller: false,
            forks: platform::forks(),
        };
        Pool { state: Mutex::new(state), offer: Condvar::new(), quiet: Condvar::new(), news: AtomicUsize::new(0) }
    }
}

impl<M: Served> Pool<M> {
    /// A panic under the lock ends the run, so nobody goes on with what it left.
    pub(super) fn lock(&self) -> Guard<'_, M> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lends the machine to code that is running.
    pub fn with_machine<R>(&self, work: impl FnOnce(&mut M) -> R) -> R {
        work(&mut self.lock().run.as_mut().expect("the run lasts while code runs").machine)
    }

    pub fn announce(&self) {
        self.news.fetch_add(1, Relaxed);
    }

    pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<(), Outcome> {
        let refusal = |error| Outcome::OutOfMemory(OutOfMemory(format!("cannot start a worker's thread: {error}")));
        platform::spawn("spineless worker", STACK_BYTES, work).map(drop).map_err(refusal)
    }

    /// Refuses callbacks from now on.
    pub fn shut_down(&self) {
        self.lock().is_shut_down = true;
    }

    /// Makes callbacks give up, and waits for the calls of C, which may still be using the machine's memory.
    pub fn close(&self) {
        let mut state = self.lock();
        state.is_closed = true;
        state.asleep.values().for_each(|bed| bed.notify_one());
        drop(self.quiet.wait_while(state, |state| state.calls > 0));
    }

    /// Gives the run its outcome, unless it has one, and calls every worker back.
    pub(super) fn end(&self, state: &mut State<M>, capability: usize, outcome: Outcome) {
        if state.has_lost_caller {
            exit_for(&outcome);
        }
        let run = state.run.as_mut().expect("the run lasts until its caller has seen it end");
        run.ending.get_or_insert((capability, outcome));
        run.machine.stop_all();
        run.rouse_watcher(|_, _| true);
        self.announce();
        if run.spares_asleep > 0 {
            self.offer.notify_all();
        }
        state.wake(Binding::CALLER);
    }

    /// Wakes or starts the worker that is needed next, if any is. Each worker calls this before it lets go of the lock
    /// for long, so work is passed on from one to the next.
    pub(super) fn dispatch(self: &Arc<Self>, state: &mut State<M>) {
        let Some(run) = &state.run else { return };
        if run.ending.is_some() {
            return state.wake(Binding::CALLER);
        }
        let turn = run.free_capability().and_then(|_| state.turn());
        let helper = run.helper.filter(|helper| state.asleep.contains_key(helper));
        let (is_watched, is_busy) = (run.watch.is_some(), !run.taken.is_empty());
        if !state.delegated.is_empty() {
            self.summon_spare(state, |role| role == Role::SPARE);
        }
        match turn {
            None => {}
            Some(Turn::Thread(Some(binding))) => state.wake(binding),
            Some(Turn::Nobody(alarm)) if is_watched => {
                let latest = if is_busy { Some(LONGEST_PAUSE) } else { alarm };
                let latest = latest.map(|wait| platform::now().saturating_add(wait.as_nanos() as u64));
                state.run.as_mut().zip(latest).map(|(run, latest)| run.rouse_watcher(|_, until| until > latest));
            }
            Some(_) => match helper {
                Some(helper) => state.wake(helper),
                None => self.summon_spare(state, |role| role.runs_unbound),
            },
        }
    }

    /// The watcher will do if it suits, but is better left to watch.
    fn summon_spare(self: &Arc<Self>, state: &mut State<M>, suits: impl Fn(Role) -> bool) {
        let Some(run) = state.run.as_mut().filter(|run| !run.is_summoning) else { return };
        if run.spares_asleep > 0 {
            run.is_summoning = true;
            self.offer.notify_one();
        } else if !run.rouse_watcher(|role, _| suits(role)) {
            run.is_summoning = true;
            let (pool, number) = (self.clone(), state.runs);
            if let Err(error) = Self::spawn(move || pool.work_as_spare(number)) {
                self.end(state, 0, error);
            }
        }
    }
}
