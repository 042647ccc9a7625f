//! Software transactional memory. A transaction writes only to its log, and to the TVars when it commits. It is
//! checked whenever its thread is scheduled, so it never sees half of another, and cannot loop because of that.
//!
//! # Note [Overtaken transactions]
//!
//! With several capabilities a transaction is also *overtaken* as it runs, by a commit that changes what it has read.
//! From then on each commit first puts the old values in its log, so it goes on seeing the state from before. However
//! it ends, by a return, an exception or `retry#`, its log is checked, and it starts again.

use spineless_info_tables::FrameType;

use super::transaction::Transaction;
use super::{Mutator, Next, State, ThreadId, Threads, Trouble};
use crate::heap::objects::TVAR_NUMBER;
use crate::heap::{Closure, RuntimeException, VALUE};
use crate::stack::{Frame, Stub};

/// The words of a cell of the trail.
const TRAIL_VALUE: usize = 1;
const TRAIL_EARLIER: usize = 2;
const TRAIL_ENTRY: usize = 3;

const OUTSIDE: &str = "this is allowed only inside `atomically#`";

impl Mutator<'_> {
    fn transaction(&mut self) -> Result<&mut Transaction, Trouble> {
        self.thread().transaction.as_deref_mut().ok_or_else(|| OUTSIDE.into())
    }

    pub fn new_tvar(&mut self, value: Closure) -> Closure {
        self.threads.tvars_made += 1;
        self.allocate(self.heap.builtins.tvar.dirty, &[value.0, self.threads.tvars_made])
    }

    pub fn read_tvar(&mut self, tvar: Closure) -> Result<Closure, Trouble> {
        let transaction = self.transaction()?;
        let place = transaction.entry_for(tvar);
        Ok(transaction.entries[place].current)
    }

    pub fn write_tvar(&mut self, tvar: Closure, value: Closure) -> Result<(), Trouble> {
        let transaction = self.transaction()?;
        let place = transaction.entry_for(tvar);
        let overwritten = std::mem::replace(&mut transaction.entries[place].current, value);
        if !transaction.nested.is_empty() {
            transaction.trail_length += 1;
            let fields = [overwritten.0, transaction.trail.0, place as u64];
            self.transaction()?.trail = self.allocate(self.heap.builtins.trail, &fields);
        }
        Ok(())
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
        self.thread().transaction = Some(Box::new(Transaction::new(self.heap.filler)));
        self.perform(action)
    }

    /// Returns through an atomically frame.
    pub fn commit(&mut self, frame: Frame) -> Next {
        let Some(transaction) = self.thread().transaction.take().filter(|it| it.is_valid()) else {
            return self.restart_transaction();
        };
        frame.slot(1).set(self.returned_pointer().unwrap_or(self.heap.filler));
        for other in self.heap.capabilities.iter().filter_map(|cap| cap.running()) {
            self.threads[other].transaction.iter_mut().for_each(|theirs| theirs.keep_view_before(&transaction));
        }
        for entry in transaction.writes() {
            entry.tvar.slot(VALUE).set(entry.current);
            self.write_barrier(entry.tvar, self.heap.builtins.tvar);
            while let Some(watcher) = { self.threads.waiting_for_tvar(entry.tvar).next() } {
                self.end_wait(watcher);
            }
        }
        self.pop(self.current(), frame);
        Next::Return
    }

    /// Ends a thread's transaction without effect, and says whether it was still valid.
    pub(super) fn abandon_transaction(&mut self, id: ThreadId) -> bool {
        self.threads[id].transaction.take().is_none_or(|transaction| transaction.is_valid())
    }

    /// Makes a thread start its transaction again if another has since changed what it read.
    pub(super) fn restart_if_stale(&mut self, id: ThreadId) {
        if self.threads[id].transaction.as_ref().is_some_and(|transaction| !transaction.is_valid()) {
            let frame =
                self.freeze_until(id, &[FrameType::Atomically], self.heap.exception(RuntimeException::NonTermination));
            debug_assert_eq!(frame.info().kind, FrameType::Atomically);
            self.abandon_transaction(id);
            self.push_onto(id, Stub::RestartTransaction, []);
        }
    }

    /// `catchRetry#` and `catchSTM#`: runs `action` as a part that can be undone, over the given frame.
    pub fn nest<const N: usize>(&mut self, stub: Stub, payload: [u64; N], action: Closure) -> Result<Next, Trouble> {
        let transaction = self.transaction()?;
        transaction.nested.push(transaction.trail_length);
        self.push(stub, payload);
        Ok(self.perform(action))
    }

    /// Keeps the writes of the innermost nested part. They stay on the trail, for the parts around it.
    pub fn keep_nested(&mut self) {
        self.thread().transaction.iter_mut().for_each(|transaction| _ = transaction.nested.pop());
    }

    /// Undoes the writes of the innermost nested part.
    pub(super) fn roll_back_nested(&mut self) {
        let Some(transaction) = &mut self.thread().transaction else { return };
        let start = transaction.nested.pop().unwrap_or(transaction.trail_length);
        while transaction.trail_length > start {
            let cell = transaction.trail;
            transaction.entries[cell.size_at(TRAIL_ENTRY)].current = cell.slot(TRAIL_VALUE).get();
            transaction.trail = cell.slot(TRAIL_EARLIER).get();
            transaction.trail_length -= 1;
        }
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
        let transaction = thread.transaction.as_deref().ok_or(OUTSIDE)?;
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
    pub(super) fn stop_watching(&mut self, id: ThreadId) {
        for entry in self[id].transaction.take().iter().flat_map(|transaction| &transaction.entries) {
            self.on_tvars.remove(entry.tvar.word(TVAR_NUMBER), self.table[id].ticket);
        }
    }
}
