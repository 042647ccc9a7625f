//! A stop for the stepper, with the rule that is applied there.

use spineless_info_tables::Site;

use super::{Code, Value};
use crate::lower::Stops;
use crate::lower::ir::{Breakpoint, Inst, Operand};
use crate::lower::rules::{Application, Rule, Subject};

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

    pub(super) fn stop_at_update(&mut self, site: &'static Site, thunk: Value, result: Value) {
        let subjects = vec![subject(self.proc.info.name, thunk), subject("", result)];
        self.stop("update", site, Rule::Update, subjects, false);
    }
}
