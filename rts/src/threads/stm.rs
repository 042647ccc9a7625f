//! Software transactional memory: the frames of transactions, and waiting in them. A transaction writes only to its
//! log, and to the TVars when it commits. It is checked whenever its thread is scheduled, and when it reads what another
//! capability has just written, so it never sees half of another. See Note [Stamped TVars].

use spineless_info_tables::FrameType;

use super::{Mutator, Next, State, ThreadId, Threads, Trouble};
use crate::heap::objects::TVAR_NUMBER;
use crate::heap::transaction::{Hindrance, Transaction, stamped};
use crate::heap::{Capability, Closure, RuntimeException};
use crate::stack::{Frame, Stub};

impl Mutator<'_> {
    fn transaction(&mut self) -> Result<&mut Transaction, Hindrance> {
        self.thread().transaction.as_deref_mut().ok_or(Hindrance::Outside)
    }

    pub fn new_tvar(&mut self, value: Closure) -> Closure {
        self.threads.tvars_made += 1;
        self.allocate(self.heap.builtins.tvar.dirty, &[value.0, self.threads.tvars_made, 0])
    }

    /// `atomically#`.
    pub fn atomically(&mut self, action: Closure) -> Result<Next, Trouble> {
        if self.thread().transaction.is_some() {
            return Err(RuntimeException::NestedAtomically.into());
        }
        self.push(Stub::Atomically, [action.0, self.heap.filler.0]);
        Ok(self.restart_transaction())
    }

    /// Runs the action of the atomically frame at the top of the stack, with an empty log.
    pub fn restart_transaction(&mut self) -> Next {
        let action = self.newest_frame(self.current()).pointer(0);
        self.abandon_transaction(self.current());
        self.thread().transaction = Some(self.cap.new_log());
        self.perform(action)
    }

    /// Returns through an atomically frame.
    pub fn commit(&mut self, frame: Frame) -> Next {
        let Some(transaction) =
            self.threads[self.cap.current.get()].transaction.take_if(|it| it.commit(self.cap, true))
        else {
            return self.restart_transaction();
        };
        for entry in transaction.writes() {
            while let Some(watcher) = { self.threads.waiting_for_tvar(entry.tvar).next() } {
                self.end_wait(watcher);
            }
        }
        self.cap.recycle(transaction);
        self.pop(self.current(), frame);
        Next::Return
    }

    /// Ends a thread's transaction without effect, and says whether it was still valid.
    pub(super) fn abandon_transaction(&mut self, id: ThreadId) -> bool {
        let Some(transaction) = self.threads[id].transaction.take() else { return true };
        let is_valid = transaction.is_valid();
        self.cap.recycle(transaction);
        is_valid
    }

    /// Starts the running thread's transaction again, from a primop that has no frame. A thunk that the transaction was
    /// evaluating could not go on from there, so it is left to raise an exception.
    pub fn restart_in_mid_step(&mut self) -> Next {
        self.push(Stub::Raise, [self.heap.exception(RuntimeException::NonTermination).0]);
        self.restart(self.current());
        Next::Return
    }

    /// Makes a thread start its transaction again if another has since changed what it read.
    pub(super) fn restart_if_stale(&mut self, id: ThreadId) {
        if self.threads[id].transaction.as_ref().is_some_and(|transaction| !transaction.is_valid()) {
            self.restart(id);
        }
    }

    fn restart(&mut self, id: ThreadId) {
        let frame =
            self.freeze_until(id, &[FrameType::Atomically], self.heap.exception(RuntimeException::NonTermination));
        debug_assert_eq!(frame.info().kind, FrameType::Atomically);
        self.abandon_transaction(id);
        self.push_onto(id, Stub::RestartTransaction, []);
    }

    /// `catchRetry#` and `catchSTM#`: runs `action` as a part that can be undone, over the given frame.
    pub fn nest<const N: usize>(&mut self, stub: Stub, payload: [u64; N], action: Closure) -> Result<Next, Trouble> {
        self.transaction()?.nest();
        self.push(stub, payload);
        Ok(self.perform(action))
    }

    /// Keeps the writes of the innermost nested part.
    pub fn keep_nested(&mut self) {
        self.thread().transaction.iter_mut().for_each(|transaction| transaction.keep_nested());
    }

    /// Undoes the writes of the innermost nested part.
    pub(super) fn roll_back_nested(&mut self) {
        self.thread().transaction.iter_mut().for_each(|transaction| transaction.roll_back_nested());
    }

    /// `retry#`: tries the second branch of the nearest `orElse` that has one left, or waits for a TVar to change.
    pub fn retry(&mut self) -> Result<Next, Trouble> {
        self.transaction()?;
        loop {
            let frame = self.newest_frame(self.current());
            match frame.info().kind {
                FrameType::CatchRetry if frame.word(0) == 0 => {
                    let (first, second) = (frame.pointer(1), frame.pointer(2));
                    self.pop(self.current(), frame);
                    self.roll_back_nested();
                    return self.nest(Stub::CatchRetry, [1, first.0, second.0], second);
                }
                FrameType::CatchRetry | FrameType::CatchStm => self.roll_back_nested(),
                FrameType::Atomically => return self.watch(),
                FrameType::Update | FrameType::Stop => {
                    return Err("`retry#` cannot leave the evaluation of a thunk".into());
                }
                _ => {}
            }
            self.pop(self.current(), frame);
        }
    }

    fn watch(&mut self) -> Result<Next, Trouble> {
        let (id, ticket) = (self.current(), self.threads.next_ticket());
        let thread = &mut self.threads.table[id];
        let transaction = thread.transaction.as_deref().ok_or(Hindrance::Outside)?;
        transaction.entries.iter().for_each(|entry| stamped(entry.tvar).watch());
        if !transaction.is_valid() {
            // The write that it would wait for has been made already.
            return Ok(self.restart_transaction());
        }
        thread.ticket = ticket;
        transaction
            .entries
            .iter()
            .for_each(|entry| self.threads.on_tvars.insert(entry.tvar.word(TVAR_NUMBER), ticket, id));
        self.push(Stub::RestartTransaction, []);
        Ok(self.suspend(State::OnStm))
    }
}

impl Threads {
    /// Takes a thread off the watch list of every TVar that it read.
    pub(super) fn stop_watching(&mut self, id: ThreadId, cap: &Capability) {
        let Some(transaction) = self[id].transaction.take() else { return };
        for entry in &transaction.entries {
            self.on_tvars.remove(entry.tvar.word(TVAR_NUMBER), self.table[id].ticket);
        }
        cap.recycle(transaction);
    }
}
