//! What can be seen to be wrong before running. It is a warning if the original would run, and otherwise an error.

use super::Translator;
use super::scope::Body;
use crate::check::suggest::{self, MOST_SUGGESTIONS};
use crate::check::tree::{Expr, GlobalId};
use crate::syntax::untyped::ast::Name;
use crate::syntax::{Diagnostic, Dialect, Span};
use spineless_rts::primops::id::Untyped;

/// Something wrong with the text.
pub(super) struct Fault {
    pub diagnostic: Diagnostic,
    pub gravity: Gravity,
}

/// What a fault does to a run.
#[derive(Clone, Copy)]
pub(super) enum Gravity {
    /// Nothing.
    Harmless,
    /// Ends it, if evaluation gets there.
    IfEvaluated,
    /// Ends it at once if `main` leads to this global, because ministg's collector trips over an undefined name.
    IfMentioned(GlobalId),
    /// Ends it.
    Fatal,
}

/// A fault that has been reported, and that code must fail with in place of what it would do.
pub(super) struct Failed {
    span: Span,
    message: String,
}

impl Translator<'_> {
    /// Sorts the faults into errors and warnings. No original runs prompt code, so only harmless ones pass there.
    pub(super) fn judge_faults(&mut self, is_prompt: bool) {
        let reached = if is_prompt || self.faults.is_empty() { Default::default() } else { self.reached_from_main() };
        self.program.warnings.clear();
        for Fault { diagnostic, gravity } in self.faults.drain(..) {
            let is_error = match gravity {
                Gravity::Harmless => false,
                Gravity::IfEvaluated => is_prompt,
                Gravity::IfMentioned(global) => is_prompt || reached.contains(&global),
                Gravity::Fatal => true,
            };
            if is_error { &mut self.errors } else { &mut self.program.warnings }.push(diagnostic);
        }
        self.program.warnings.sort_by_key(|warning| (warning.span.file, warning.span.start));
    }
}

impl Body<'_, '_> {
    pub(super) fn warn(&mut self, span: Span, message: String, hint: &str) {
        let diagnostic = Diagnostic::error(span, message).with_hint(hint);
        self.top.faults.push(Fault { diagnostic, gravity: Gravity::Harmless });
    }

    /// Reports something that ends the run if it is evaluated.
    pub(super) fn fault(&mut self, span: Span, message: String, hint: &str) -> Failed {
        self.report(if self.is_certain { Gravity::Fatal } else { Gravity::IfEvaluated }, span, message, hint)
    }

    pub(super) fn report(&mut self, gravity: Gravity, span: Span, message: String, hint: &str) -> Failed {
        self.top.faults.push(Fault { diagnostic: Diagnostic::error(span, &*message).with_hint(hint), gravity });
        Failed { span, message }
    }

    #[cold]
    pub(super) fn undefined(&mut self, name: Name) -> Failed {
        let text = self.top.text(name.symbol);
        let is_ministg = self.top.program.dialect == Dialect::Ministg;
        let hint = match self.nearest(text) {
            Some(near) => &format!("did you mean `{near}`?"),
            None if is_ministg => "define it; a `let` binding sees only those before it",
            None => "define it; the bindings of a `let` see each other only with `letrec`",
        };
        let message = format!("unknown variable `{text}`");
        match is_ministg {
            true => self.report(Gravity::IfMentioned(self.id), name.span, message, hint),
            false => self.fault(name.span, message, hint),
        }
    }

    fn nearest(&self, text: &str) -> Option<&str> {
        if self.top.faults.len() > MOST_SUGGESTIONS {
            return None;
        }
        let names = self.top.own.keys().chain(self.top.prelude.keys()).copied().chain(self.scope.names());
        suggest::nearest(text, names.map(|name| self.top.text(name)))
    }

    /// The code for a reported fault.
    pub(super) fn failed(&mut self, Failed { span, message }: Failed) -> Expr {
        self.fail(span, &message)
    }

    /// Code that ends the run with a message.
    pub(super) fn fail(&mut self, span: Span, message: &str) -> Expr {
        let message = self.top.bytes(message, span);
        Expr::primop(Untyped::Fail, [self.mention(message)], span)
    }
}
