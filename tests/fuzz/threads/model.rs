//! What a program may do: a machine with GHC's rules for threads, which shares no code with the runtime.
//!
//! It has no scheduler. A *step* is something indivisible that one thread does, and `search` tries their orders.

use super::action::Action::{self, *};
use super::action::{FIRST_LETTER, MVARS, Mask, NEVER_FULL, Program, TVARS};
use super::value::{Abort, Transaction, Value};

/// A thread's number, and a letter or a small number that it says.
pub type Remark = (usize, u32);

/// What the main thread is taken to say when [`Mishandle`] ends the program.
pub const NO_FUNCTION: char = '!';

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Model<'a> {
    threads: Vec<Thread<'a>>,
    mvars: [Option<Value>; MVARS],
    /// The threads that wait for any MVar, oldest first.
    queue: Vec<usize>,
    tvars: [Value; TVARS],
    cell: Value,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Thread<'a> {
    /// The action that a thread waits in stays on top until it is done.
    stack: Vec<Frame<'a>>,
    held: Value,
    mask: Mask,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Frame<'a> {
    Do(&'a Action),
    Say(u32),
    Handler(&'a [Action], Mask),
    /// The handler of [`InThunk`].
    Resume(Mask),
    SetMask(Mask),
    /// Where a thread has just been unmasked. It cannot pass while an exception waits for it.
    Accept,
    Die,
}

/// The numbers are those of `threadStatus#`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Running = 0,
    OnMVar = 1,
    OnDelay = 5,
    OnStm = 6,
    OnKill = 12,
    Finished = 16,
    Died = 17,
}

impl<'a> Thread<'a> {
    fn push(&mut self, block: &'a [Action]) {
        self.stack.extend(block.iter().rev().map(Frame::Do));
    }

    /// Ends the action that it waits in.
    fn finish_waiting(&mut self) {
        self.stack.pop();
        self.state = State::Running;
    }

    fn waits_in(&self) -> Option<&'a Action> {
        match self.stack.last() {
            Some(&Frame::Do(action)) if self.state != State::Running => Some(action),
            _ => None,
        }
    }

    fn accepts_exceptions(&self) -> bool {
        self.mask == Mask::Unmasked || self.mask == Mask::Interruptible && self.state != State::Running
    }

    fn raise(&mut self, exception: Value, is_asynchronous: bool) {
        self.state = State::Running;
        let in_handler = |mask| if mask == Mask::Unmasked { Mask::Interruptible } else { mask };
        for (depth, frame) in self.stack.iter().enumerate().rev() {
            match *frame {
                Frame::Handler(handler, mask) => {
                    self.stack.splice(depth.., [Frame::SetMask(mask)]);
                    (self.held, self.mask) = (exception, in_handler(mask));
                    return self.push(handler);
                }
                // The frames above are frozen and at once resumed, inside the handler.
                Frame::Resume(mask) if is_asynchronous => {
                    (self.stack[depth], self.mask) = (Frame::SetMask(mask), in_handler(mask));
                    return;
                }
                _ => {}
            }
        }
        self.stack = vec![Frame::Die];
    }
}

impl<'a> Model<'a> {
    pub fn new(program: &'a Program) -> Model<'a> {
        let first = Value::Letter(FIRST_LETTER);
        let unborn = Thread { stack: Vec::new(), held: first, mask: Mask::Unmasked, state: State::Finished };
        let threads = vec![unborn; program.threads];
        let mut model = Model { threads, mvars: [None; MVARS], queue: Vec::new(), tvars: [first; TVARS], cell: first };
        model.start(0, &program.main, first, Mask::Unmasked);
        model
    }

    pub fn has_ended(&self) -> bool {
        self.threads[0].state == State::Finished
    }

    pub fn can_step(&self, id: usize) -> bool {
        let thread = &self.threads[id];
        match (thread.state, thread.waits_in()) {
            (State::Running, _) if thread.stack.last() == Some(&Frame::Accept) => {
                !self.threads.iter().any(|other| other.waits_in() == Some(&Kill(id)))
            }
            (State::Running | State::OnDelay, _) => true,
            (_, Some(&Kill(target))) => {
                self.threads[target].accepts_exceptions() || self.threads[target].state as u32 >= State::Finished as u32
            }
            _ => false,
        }
    }

    /// Whether nothing is lost by taking a thread's next step before those of all others. A *target* is a thread
    /// that others kill or ask about, so they can tell more of where it is.
    pub fn can_hurry(&self, id: usize, is_target: bool) -> bool {
        let thread = &self.threads[id];
        match thread.stack.last() {
            _ if thread.state != State::Running => false,
            Some(Frame::Do(Hold(_) | Detour(_) | SayMask)) => true,
            Some(Frame::Do(Show)) if thread.held != Value::Failing => true,
            _ if is_target => false,
            Some(Frame::Do(Show | Throw | Fork(..) | Finalize(..) | Catch(..) | Masked(..) | InThunk(_))) => true,
            Some(Frame::Do(action)) => matches!(action, Delay | Take(NEVER_FULL)),
            Some(Frame::Say(_)) => false,
            _ => true,
        }
    }

    /// What a thread says with its next step.
    pub fn next_remark(&self, id: usize) -> Option<Remark> {
        if let Some(&Frame::Say(code)) = self.threads[id].stack.last() { Some((id, code)) } else { None }
    }

    /// Takes the next step of a thread that can.
    pub fn step(&mut self, id: usize) {
        let thread = &mut self.threads[id];
        if let Some(action) = thread.waits_in() {
            thread.finish_waiting();
            if let Kill(target) = *action {
                self.interrupt(target, self.threads[id].held);
            }
            return;
        }
        match thread.stack.pop() {
            Some(Frame::Do(action)) => self.act(id, action),
            Some(Frame::SetMask(mask)) => {
                thread.stack.extend((mask == Mask::Unmasked && thread.mask != mask).then_some(Frame::Accept));
                thread.mask = mask;
            }
            Some(Frame::Say(_) | Frame::Handler(..) | Frame::Resume(_) | Frame::Accept) => {}
            Some(Frame::Die) => thread.state = State::Died,
            None => thread.state = State::Finished,
        }
    }

    /// When no thread can step: throws to all that wait for a variable, whatever their masks.
    pub fn break_deadlock(&mut self) {
        for id in 0..self.threads.len() {
            match self.threads[id].state {
                State::OnMVar => self.interrupt(id, Value::Letter('M')),
                State::OnStm => self.interrupt(id, Value::Letter('S')),
                _ => {}
            }
        }
    }

    fn start(&mut self, id: usize, block: &'a [Action], held: Value, mask: Mask) {
        self.threads[id] = Thread { stack: Vec::new(), held, mask, state: State::Running };
        self.threads[id].push(block);
    }

    fn interrupt(&mut self, id: usize, exception: Value) {
        if !matches!(self.threads[id].state, State::Finished | State::Died) {
            self.queue.retain(|&waiter| waiter != id);
            self.threads[id].raise(exception, true);
        }
    }

    fn act(&mut self, id: usize, action: &'a Action) {
        let thread = &mut self.threads[id];
        let (held, mask) = (thread.held, thread.mask);
        match *action {
            Hold(source) => thread.held = Value::of(source),
            Detour(_) => {}
            Show => match held.evaluate() {
                Ok(letter) => self.say(id, letter),
                Err(exception) => thread.raise(exception, false),
            },
            Throw => thread.raise(held, false),

            Take(mvar) | Read(mvar) => match self.get(mvar, *action == Take(mvar)) {
                Some(value) => self.threads[id].held = value,
                None => self.wait(id, action, State::OnMVar),
            },
            Put(mvar) if self.mvars[mvar].is_some() => self.wait(id, action, State::OnMVar),
            Put(mvar) => self.fill(mvar, held),
            TryTake(mvar) | TryRead(mvar) => {
                let value = self.get(mvar, *action == TryTake(mvar));
                self.threads[id].held = value.unwrap_or(Value::FILLER);
                self.say(id, value.is_some());
            }
            TryPut(mvar) if self.mvars[mvar].is_some() => self.say(id, false),
            TryPut(mvar) => {
                self.fill(mvar, held);
                self.say(id, true);
            }
            IsEmpty(mvar) => self.say(id, self.mvars[mvar].is_none()),
            ReadCell => thread.held = self.cell,
            WriteCell => self.cell = held,

            Atomically(ref block) => match (Transaction { tvars: self.tvars, held }).run(block) {
                Ok(done) => {
                    (self.tvars, thread.held) = (done.tvars, done.held);
                    // One that is woken for nothing only waits again.
                    let waiters = self.threads.iter_mut().filter(|other| other.state == State::OnStm);
                    waiters.for_each(|other| other.state = State::Running);
                }
                Err(Abort::Retry) => self.wait(id, action, State::OnStm),
                Err(Abort::Throw(exception)) => thread.raise(exception, false),
            },
            ReadTVarNow(tvar) => thread.held = self.tvars[tvar],
            ReadTVar(_) | WriteTVar(_) | Await(..) | CatchRetry(..) | CatchStm(..) => {
                unreachable!("{action:?} is outside a transaction")
            }

            Fork(child, ref block) => self.start(child, block, held, mask),
            Finalize(child, ref block) => self.start(child, block, held, Mask::Unmasked),
            Delay => self.wait(id, action, State::OnDelay),
            Kill(target) if target == id => thread.raise(held, true),
            // Even a target that accepts it may be busy on another capability, so to deliver it is a step of its own.
            Kill(_) => self.wait(id, action, State::OnKill),
            Status(target) => self.say(id, self.threads[target].state as u32),
            Catch(ref body, ref handler) => {
                thread.stack.push(Frame::Handler(handler, mask));
                thread.push(body);
            }
            Masked(inner, ref block) => {
                thread.stack.push(Frame::SetMask(mask));
                thread.push(block);
                thread.stack.push(Frame::SetMask(inner));
            }
            SayMask => self.say(id, mask as u32),
            InThunk(ref action) => thread.stack.extend([Frame::Resume(mask), Frame::Do(action)]),
            Mishandle => self.say(id, NO_FUNCTION),
        }
    }

    /// It is a step of its own, so other threads and exceptions can come first.
    fn say(&mut self, id: usize, code: impl Into<u32>) {
        self.threads[id].stack.push(Frame::Say(code.into()));
    }

    fn wait(&mut self, id: usize, action: &'a Action, state: State) {
        self.queue.extend((state == State::OnMVar).then_some(id));
        self.threads[id].stack.push(Frame::Do(action));
        self.threads[id].state = state;
    }

    /// Wakes the thread that has waited longest in this action.
    fn wake(&mut self, action: &Action) -> Option<&mut Thread<'a>> {
        let place = self.queue.iter().position(|&id| self.threads[id].waits_in() == Some(action))?;
        let thread = &mut self.threads[self.queue.remove(place)];
        thread.finish_waiting();
        Some(thread)
    }

    /// The value of a full MVar. If that is taken, the first thread that waits to put fills it again.
    fn get(&mut self, mvar: usize, takes: bool) -> Option<Value> {
        let value = self.mvars[mvar]?;
        if takes {
            self.mvars[mvar] = self.wake(&Put(mvar)).map(|putter| putter.held);
        }
        Some(value)
    }

    /// Puts a value in an empty MVar. All that wait to read see it, and the first that waits to take gets it.
    fn fill(&mut self, mvar: usize, value: Value) {
        while let Some(reader) = self.wake(&Read(mvar)) {
            reader.held = value;
        }
        match self.wake(&Take(mvar)) {
            Some(taker) => taker.held = value,
            None => self.mvars[mvar] = Some(value),
        }
    }
}
