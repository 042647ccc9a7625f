//! Evaluation of selector thunks.
//!
//! A thunk that only picks one field keeps the whole constructor alive, and with it the other fields. That is the leak
//! in a lazy pattern such as `(front, back) = break p xs`. If the constructor is already evaluated, the collector
//! picks the field itself.
//!
//! The selectee may be another selector, and so may the field, to any depth. So this is a little evaluator with a
//! stack of its own. Each selector is looked at once: it is a black hole while it is on that stack, which ends cycles,
//! and leaves it either as an indirection or copied.

use spineless_info_tables::{ClosureType, InfoTable};

use super::Collector;
use crate::heap::{Closure, Header};

/// A selector under evaluation.
pub(super) struct Selection {
    selector: Closure,
    info: &'static InfoTable,
    /// Whether it has picked its field and waits for that, as opposed to its selectee.
    has_picked: bool,
}

impl Collector<'_> {
    /// Gives what a condemned selector thunk selects, or else its copy.
    #[inline(never)]
    pub(super) fn evaluate_selector(&mut self, mut object: Closure) -> Closure {
        loop {
            let info;
            (object, info) = resolve(object);
            if info.kind == ClosureType::ThunkSelector && self.will_move(object) {
                self.selections.push(Selection { selector: object, info, has_picked: false });
                object.set_info(self.heap.builtins.blackhole);
                object = object.slot(info.first_pointer.into()).get();
                continue;
            }
            let Some(waiting) = self.selections.pop() else { return object };
            if !waiting.has_picked && waiting.info.partner.get() == Some(info.original()) {
                object = object.slot(waiting.info.number as usize).get();
                self.selections.push(Selection { has_picked: true, ..waiting });
            } else if waiting.has_picked && object != waiting.selector {
                waiting.selector.slot(1).set(object);
                waiting.selector.set_info(self.heap.builtins.indirection);
                self.heap.stats.selectors_evaluated += 1;
            } else {
                waiting.selector.set_info(waiting.info);
                let from = self.spaces.of(waiting.selector.address());
                object = self.copy(waiting.selector, waiting.info.words as usize, from);
            }
        }
    }
}

/// The object at the end of any indirections and forwarding pointers, and its table.
fn resolve(mut object: Closure) -> (Closure, &'static InfoTable) {
    loop {
        match object.header() {
            Header::Forwarded(copy) => object = copy,
            Header::Info(info) if info.kind == ClosureType::Ind => object = object.indirectee(),
            Header::Info(info) => return (object, info),
        }
    }
}
