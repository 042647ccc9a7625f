//! A stop for the stepper, with the rule that is applied there, and the counts that are shown with it.

use spineless_info_tables::{Rep, Site};
use spineless_rts::Count;

use super::{Code, Last, Receiver, Value, field, word};
use crate::lower::Stops;
use crate::lower::ir::{Breakpoint, Callee, Inst, Operand};
use crate::lower::op::Op;
use crate::lower::rules::{Application, Rule, Subject};
use crate::lower::statics::unnamed;

pub type Subjects = Vec<Subject<Operand>>;

pub fn subject(name: &'static str, value: Value) -> Subject<Operand> {
    Subject { name, rep: value.rep, source: value.operand }
}

impl Code<'_> {
    pub fn stops_everywhere(&self) -> bool {
        self.shared.stops == Stops::Everywhere
    }

    /// The subjects are kept alive just past the breakpoint. No call comes between, so no frame changes for that.
    pub fn stop(
        &mut self,
        name: &'static str,
        site: &'static Site,
        rule: Rule,
        subjects: Subjects,
        is_scrutinee: bool,
    ) {
        self.split().breakpoint = Some(Breakpoint { name, site: Some(site) });
        subjects.iter().filter(|it| it.source.var().is_some()).for_each(|it| self.push(Inst::Keep(it.source)));
        self.shared.rules.add(site, self.proc.info, Application { rule, subjects, is_scrutinee, frame: None });
    }

    /// Stops where a value has come back to a frame, and gives the value again. Returning has popped the frame, but a step
    /// is the state before its rule. So the frame is pushed once more, and the stop is made above it. The value is the last
    /// of the subjects.
    pub fn stop_above(&mut self, frame: Receiver, rule: Rule, subjects: &[(&'static str, Value)]) -> Value {
        let value = subjects.last().expect("there is a value").1;
        let Some(site) = frame.site.filter(|_| self.stops_everywhere()).map(|site| self.arena.alloc(*site)) else {
            return value;
        };
        // Prompt code cannot return to itself.
        if self.proc.is_from_prompt {
            self.stop(frame.name, site, rule, subjects.iter().map(|&(name, it)| subject(name, it)).collect(), false);
            return value;
        }
        let (above, args) = (self.block(), self.arena.collect(subjects.iter().map(|it| it.1.operand)));
        let again = self.receive(Last::Call(Callee::Local(above), args), frame)[0];
        let after = std::mem::replace(&mut self.current, above);
        let passed: Vec<_> = subjects.iter().map(|it| (it.0, self.param(above, unnamed(Rep::Ptr)))).collect();
        self.stop(frame.name, site, rule, passed.iter().map(|&(name, it)| subject(name, it)).collect(), false);
        self.finish(Last::value(Value { fact: again.fact, ..passed[passed.len() - 1].1 }));
        self.current = after;
        again
    }

    /// The function that has come back to an apply frame, and then the call, are steps.
    pub fn stop_at_returned_function(&mut self, function: Value, args: &[Value], site: Option<&'static Site>) -> Value {
        let function = self.stop_above(Receiver::of_object("apply", site), Rule::ReturnFunction, &[("", function)]);
        if let Some(site) = site.filter(|_| self.stops_everywhere()) {
            let subjects = [function].iter().chain(args).map(|&value| subject("", value)).collect();
            self.stop("apply", self.arena.alloc(*site), Rule::Apply, subjects, false);
        }
        function
    }

    pub fn count(&mut self, what: Count, times: usize) {
        if self.shared.counts && times > 0 {
            let place = field(word(self.rt.counts().of(what).as_ptr().expose_provenance()), 0, 0);
            let before = self.load(unnamed(Rep::Word), place).operand;
            let after = self.int_op(Op::Add, before, word(times));
            self.push(Inst::Store(place, after));
        }
    }
}
