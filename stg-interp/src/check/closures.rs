//! Finds the free variables of closures, in time linear in their number.

use super::tree::LocalId;
use crate::syntax::{Diagnostic, Span, limits};

/// The closures that enclose the current place in one global.
#[derive(Default)]
pub(super) struct Closures {
    /// The free variables found so far of each, outermost first.
    open: Vec<Vec<LocalId>>,
    /// For each local, how many of them, from the outermost, either enclose its binding or already capture it.
    reach: Vec<u32>,
}

/// The free variables of all closures together.
#[derive(Default)]
pub(super) struct Total(usize);

impl Closures {
    /// How many are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Notes that the next local is bound here.
    pub fn add_local(&mut self) {
        self.reach.push(self.open.len() as u32);
    }

    /// Starts a closure inside the open ones.
    pub fn open(&mut self) {
        self.open.push(Vec::new());
    }

    /// Makes a local free in every open closure inside its binding. The error for passing the limit comes only once.
    #[inline]
    pub fn capture(&mut self, id: LocalId, span: Span, total: &mut Total) -> Result<(), Box<Diagnostic>> {
        let reach = &mut self.reach[id.0 as usize];
        let lacking = &mut self.open[*reach as usize..];
        if lacking.is_empty() || total.0 > limits::CAPTURES.max {
            return Ok(());
        }
        lacking.iter_mut().for_each(|free| free.push(id));
        *reach += lacking.len() as u32;
        total.0 += lacking.len();
        Ok(limits::CAPTURES.check(total.0, span)?)
    }

    /// Ends the innermost closure, and gives its free variables in ascending order.
    pub fn close(&mut self) -> Vec<LocalId> {
        let mut free = self.open.pop().unwrap_or_default();
        free.iter().for_each(|id| self.reach[id.0 as usize] -= 1);
        free.sort_unstable();
        free
    }

    /// Forgets the locals, to start on another global.
    pub fn clear(&mut self) {
        self.reach.clear();
    }
}
