//! Values as the model sees them, and what a transaction does to them.

use super::action::Action::{self, *};
use super::action::{Source, TVARS};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Value {
    Letter(char),
    Failing,
}

impl Value {
    pub const FILLER: Value = Value::Letter('_');

    pub fn of(source: Source) -> Value {
        match source {
            Source::New(letter) | Source::Shared(letter) => Value::Letter(letter),
            Source::Failing => Value::Failing,
            Source::Filler(_) => Value::FILLER,
        }
    }

    /// Its letter, or what it throws.
    pub fn evaluate(self) -> Result<char, Value> {
        if let Value::Letter(letter) = self { Ok(letter) } else { Err(Value::Letter('x')) }
    }
}

pub enum Abort {
    Retry,
    Throw(Value),
}

/// All that a transaction can change. It works on a copy, so to drop that is to undo it.
#[derive(Clone, Copy)]
pub struct Transaction {
    pub tvars: [Value; TVARS],
    pub held: Value,
}

impl Transaction {
    pub fn run(self, block: &[Action]) -> Result<Transaction, Abort> {
        block.iter().try_fold(self, Transaction::act)
    }

    fn act(mut self, action: &Action) -> Result<Transaction, Abort> {
        match *action {
            Hold(source) => self.held = Value::of(source),
            Detour(_) => {}
            Throw => return Err(Abort::Throw(self.held)),
            ReadTVar(tvar) => self.held = self.tvars[tvar],
            WriteTVar(tvar) => self.tvars[tvar] = self.held,
            Await(tvar, remainder) => {
                self.held = self.tvars[tvar];
                if u32::from(self.held.evaluate().map_err(Abort::Throw)?) % 2 != remainder {
                    return Err(Abort::Retry);
                }
            }
            CatchRetry(ref first, ref second) => match self.run(first) {
                Err(Abort::Retry) => return self.run(second),
                other => return other,
            },
            CatchStm(ref body, ref handler) => match self.run(body) {
                Err(Abort::Throw(held)) => return Transaction { held, ..self }.run(handler),
                other => return other,
            },
            _ => unreachable!("{action:?} is in a transaction"),
        }
        Ok(self)
    }
}
