//! Evaluation of selector thunks.
//!
//! A thunk that only picks one field keeps the whole constructor alive, and with it the other fields. That is the leak
//! in a lazy pattern such as `(front, back) = break p xs`. If the constructor is already evaluated, the collector
//! picks the field itself.

use spineless_info_tables::{ClosureType, InfoTable};

use super::Collector;
use crate::heap::{Closure, Header, Space};

/// How many selectors of selectors are followed at once, which bounds the Rust stack and ends cycles.
const MAX_DEPTH: usize = 100;

impl Collector<'_> {
    /// Turns a condemned selector thunk into an indirection, if what it selects from is evaluated.
    #[inline(never)]
    pub(super) fn evaluate_selector(&mut self, selector: Closure) -> bool {
        self.evaluate_nested(selector, MAX_DEPTH)
    }

    fn evaluate_nested(&mut self, selector: Closure, depth: usize) -> bool {
        let info = selector.info();
        let mut selectee = selector.slot(info.first_pointer.into()).get();
        let constructor = loop {
            let (object, its_info) = resolve(selectee);
            let movable = matches!(self.spaces.of(object.address()), Space::Nursery | Space::Condemned);
            match its_info.kind {
                ClosureType::Constr if info.partner.get() == Some(its_info) => break object,
                ClosureType::ThunkSelector if movable && depth > 0 && self.evaluate_nested(object, depth - 1) => {
                    selectee = object;
                }
                _ => return false,
            }
        };
        let (field, _) = resolve(constructor.slot(info.number as usize).get());
        if field == selector {
            return false;
        }
        selector.slot(1).set(field);
        selector.set_info(self.rt.builtins.indirection);
        self.rt.stats.selectors_evaluated += 1;
        true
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
