//! What bindings allocate: closures and constructors.

use spineless_info_tables::{Rep, Shape};

use super::expr::Checked;
use super::scope::Kind;
use super::{Body, count};
use crate::check::errors;
use crate::check::results::Outcome;
use crate::check::tree::{Alts, Atom, Case, ConId, Expr, ExprKind, Lambda, LocalId, Object, Update};
use crate::syntax::ast::{self, Flag, Name};
use crate::syntax::{Span, limits};

impl<'a> Body<'a, '_> {
    /// The right-hand side of a binding. `own` is the local that it is bound to.
    pub(super) fn object(&mut self, object: &'a ast::Object<'a>, own: Option<LocalId>) -> Object {
        let checked = match *object {
            ast::Object::Closure(lambda) => Some(Object::Closure(self.lambda(lambda, own))),
            ast::Object::Con(name, args) => self.construction(name, args).map(|(id, args)| Object::Con(id, args)),
            ast::Object::Literal(literal, span) => {
                let object = self.top.literal_object(literal, span, &mut self.mentions);
                if object.is_none() {
                    let hint = "name it with `case 1# of n -> ...`, or box it, as in `I# 1#`";
                    self.error(span, "a binding allocates an object, but this is unboxed", hint);
                }
                object
            }
        };
        checked.unwrap_or(Object::Con(ConId(0), Vec::new()))
    }

    /// A constructor applied to its fields.
    pub(super) fn construction(&mut self, name: Name, args: &[ast::Atom<'a>]) -> Option<(ConId, Vec<Atom>)> {
        let id = self.constructor(name.symbol, name.span);
        let Some(id) = id.filter(|&id| self.has_fields(id, args.len(), name.span)) else {
            self.atoms(args);
            return None;
        };
        let fields = self.top.fields(id);
        let field = |(arg, field): (&ast::Atom<'a>, &ast::Field)| {
            let value = self.argument(name.symbol, arg, Some(field.rep));
            let may_be_thunk = matches!(value.kind, Kind::Opaque | Kind::Assumed | Kind::GuessedComponent);
            if self.checked && field.strict && field.rep == Rep::Ptr && may_be_thunk {
                let hint = "evaluate it with `case x of y -> ...`, and pass `y`";
                self.error(arg.span, "this field is strict, but its argument may be a thunk", hint);
            }
            value.atom
        };
        Some((id, args.iter().zip(fields).map(field).collect()))
    }

    /// Whether a constructor has as many fields as it is written with. If not, that is reported.
    pub(super) fn has_fields(&mut self, id: ConId, written: usize, span: Span) -> bool {
        let fields = self.top.fields(id);
        if fields.len() != written {
            let name = &self.top.program.constructors[id.0 as usize].name;
            let declared = errors::list(fields.iter().map(|field| field.rep));
            let message = format!("`{name}` has {}, but is written with {written}", count(fields.len(), "field"));
            let hint = format!("it is declared as `{name}{declared}`");
            self.error(span, message, hint);
        }
        fields.len() == written
    }

    fn lambda(&mut self, lambda: &'a ast::Lambda<'a>, own: Option<LocalId>) -> Box<Lambda> {
        let mark = self.shared.scope.enter();
        let outer = std::mem::replace(&mut self.lambda, lambda.index);
        let outer_origin = self.origin;
        self.origin = lambda.origin.or(outer_origin);
        self.closures.open();
        self.barriers += 1;
        let params = self.bind_parameters(lambda.params);
        let (mut body, mut outcome) = self.expr(&lambda.body);
        if self.top.expressions.contains(&lambda.index) {
            (body, outcome) = self.boxed(body, outcome);
        }
        self.barriers -= 1;
        let free = self.closures.close();
        self.lambda = outer;
        self.shared.scope.leave(mark);

        // A broken result silences errors in the callers. That is safe only if the program is sure to be refused, so
        // has an error that a second check cannot take back. See Note [Inferring results].
        let refused = self.shared.unknown_names > 0 || !self.top.errors.is_empty();
        match outcome {
            Outcome::Broken if !refused => self.shared.results.set(lambda.index, Outcome::Unknown),
            _ if !params.is_empty() => self.shared.results.set(lambda.index, outcome),
            Outcome::Known(shape, span) if self.checked && shape != Shape::OBJECT => {
                let hint = "a thunk stands for a heap object: box the result, or use `case` in place of the thunk";
                self.error(span, format!("a thunk cannot return `{shape}`"), hint);
            }
            _ => {}
        }
        if let Err(error) = limits::FREE_VARIABLES.check(free.len(), lambda.span) {
            self.report(error);
        }
        if let Some(listed) = lambda.free {
            self.compare_free(listed, &free, own, lambda.span);
        }
        self.origin = outer_origin;
        let update = match lambda.flag {
            Flag::Reentrant => Update::Reentrant,
            Flag::Updatable => Update::Updatable,
            Flag::SingleEntry => Update::SingleEntry,
        };
        Box::new(Lambda {
            update,
            free,
            params,
            body,
            span: lambda.span,
            origin: lambda.origin.map(ast::Origin::encode),
        })
    }

    /// Boxes the result of an expression typed at the prompt if it is a raw number, so that it can be shown.
    fn boxed(&mut self, scrutinee: Expr, outcome: Outcome<'a>) -> Checked<'a, Expr> {
        let Outcome::Known(Shape::Value(rep @ (Rep::Int | Rep::Word | Rep::Char | Rep::Double)), span) = outcome else {
            return (scrutinee, outcome);
        };
        let binder = self.new_local(None, span, rep, Kind::Evaluated);
        let default = Some(Expr { kind: ExprKind::Con(self.top.box_for(rep), vec![Atom::Local(binder)]), span });
        let case = Case { scrutinee, alts: Alts::Value { binder, arms: Vec::new(), default } };
        (Expr { kind: ExprKind::Case(Box::new(case)), span }, Outcome::Known(Shape::OBJECT, span))
    }

    /// Holds a written list of free variables to the true one. State tokens and the closure's own name are optional.
    fn compare_free(&mut self, listed: &[Name], free: &[LocalId], own: Option<LocalId>, span: Span) {
        let mut is_listed = vec![false; free.len()];
        for name in listed {
            let text = self.top.text(name.symbol);
            let Some(id) = self.local(name.symbol) else {
                let hint = "list only the local variables of enclosing code: globals are not captured";
                self.error(name.span, format!("`{text}` is not a local variable in scope"), hint);
                continue;
            };
            match free.binary_search(&id) {
                Ok(place) => is_listed[place] = true,
                Err(_) if self.locals[id.0 as usize].rep == Rep::Void => {}
                Err(_) => self.error(name.span, format!("this closure does not use `{text}`"), "take it off the list"),
            }
        }
        let missing = free.iter().zip(is_listed).filter(|&(&id, is_listed)| !is_listed && Some(id) != own);
        let missing: Vec<String> = missing.map(|(id, _)| format!("`{}`", self.locals[id.0 as usize].name)).collect();
        if !missing.is_empty() {
            let message = format!("this closure uses {}, which its list leaves out", missing.join(", "));
            self.error(span, message, "complete the list of free variables, or omit it to have it worked out");
        }
    }
}
