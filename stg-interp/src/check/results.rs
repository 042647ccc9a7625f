//! What functions return.
//!
//! # Note [Inferring results]
//!
//! A function returns what its branches do, and a `case` binder without an annotation takes its representation from
//! that. So a global is checked as soon as a call of it is met, in the middle of checking the caller.
//!
//! Recursion asks for a result while it is still [`Outcome::Pending`]. The caller then goes on with the default, `ptr`,
//! and notes the guess. Another branch usually settles the result, and each global whose guess may have been wrong is
//! checked again from the start, its errors forgotten. The rounds are few and fixed, which keeps the whole linear.
//!
//! Inference only chooses representations. Whatever it chooses, the last check of a global holds every atom to them.

use spineless_info_tables::Shape;

use crate::syntax::Span;

/// What is known of the result of an expression.
#[derive(Clone, Copy, Debug)]
pub(super) enum Outcome<'a> {
    /// It has this shape, as the branch at this place shows.
    Known(Shape<'a>, Span),
    /// It is that of the lambda with this index, which is not yet checked to its end.
    Pending(u32),
    /// Only running it can tell, or it never returns.
    Unknown,
    /// The expression holds an error, so nothing that follows from its result is worth reporting.
    Broken,
}

/// The result of each lambda, by index.
#[derive(Default)]
pub(super) struct Results<'a> {
    outcomes: Vec<Outcome<'a>>,
}

impl<'a> Results<'a> {
    /// The result of a lambda. If it is pending, it names a lambda whose check has not ended.
    pub fn get(&mut self, lambda: u32) -> Outcome<'a> {
        let mut last = lambda;
        let outcome = loop {
            match *self.slot(last) {
                Outcome::Pending(next) if next != last => last = next,
                outcome => break outcome,
            }
        };
        // Shortening the chain keeps a long cycle of tail calls linear.
        let mut link = lambda;
        while link != last
            && let Outcome::Pending(next) = std::mem::replace(self.slot(link), outcome)
        {
            link = next;
        }
        outcome
    }

    /// Records what the body of a lambda returns.
    pub fn set(&mut self, lambda: u32, mut outcome: Outcome<'a>) {
        if let Outcome::Pending(other) = outcome {
            outcome = self.get(other);
        }
        *self.slot(lambda) = match outcome {
            Outcome::Pending(other) if other == lambda => Outcome::Unknown,
            outcome => outcome,
        };
    }

    fn slot(&mut self, lambda: u32) -> &mut Outcome<'a> {
        if self.outcomes.len() <= lambda as usize {
            self.outcomes.extend((self.outcomes.len() as u32..=lambda).map(Outcome::Pending));
        }
        &mut self.outcomes[lambda as usize]
    }
}
