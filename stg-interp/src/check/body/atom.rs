//! Resolves the names in atoms, and holds arguments to the representations that they are passed as.

use spineless_info_tables::Rep;
use spineless_rts::primops;

use super::scope::Kind;
use super::{Body, count};
use crate::check::suggest::{self, MOST_SUGGESTIONS};
use crate::check::tree::{Atom, ConId, GlobalId, LocalId};
use crate::syntax::ast::{self, AtomKind, Literal, Object};
use crate::syntax::{Diagnostic, Span, Symbol};

/// An atom and what is known of it.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub atom: Atom,
    pub rep: Rep,
    pub kind: Kind<'a>,
}

impl Value<'_> {
    pub const BROKEN: Value<'static> = Value { atom: Atom::Void, rep: Rep::Ptr, kind: Kind::Broken };
    const VOID: Value<'static> = Value { atom: Atom::Void, rep: Rep::Void, kind: Kind::Opaque };
}

/// The three kinds of name that are looked up apart.
#[derive(Clone, Copy)]
pub(super) enum Sort {
    Variable,
    Constructor,
    Type,
}

/// The representation of a name that is bound to an object, and what is known of it.
pub(super) fn describe<'a>(object: &Object<'a>) -> (Rep, Kind<'a>) {
    match *object {
        Object::Closure(lambda) if !lambda.params.is_empty() => (Rep::Ptr, Kind::Function(lambda)),
        Object::Closure(_) | Object::Literal(Literal::String(_), _) => (Rep::Ptr, Kind::Opaque),
        Object::Con(..) | Object::Literal(Literal::Boxed(..), _) => (Rep::Ptr, Kind::Constructor),
        Object::Literal(Literal::CString(_) | Literal::Symbol(_), _) => (Rep::Addr, Kind::Opaque),
        Object::Literal(Literal::Unboxed(..), _) => (Rep::Ptr, Kind::Broken),
    }
}

impl<'a> Body<'a, '_> {
    /// An atom that is used as a value.
    pub(super) fn value(&mut self, atom: &ast::Atom<'a>) -> Value<'a> {
        let span = atom.span;
        match atom.kind {
            AtomKind::Var(name) => match self.variable(name, span) {
                Some(Value { kind: Kind::Join(..), .. }) => {
                    let message = format!("the join point `{}` is used as a value", self.top.text(name));
                    self.error(span, message, "it can only be jumped to; `let` makes a function that can be passed");
                    Value::BROKEN
                }
                Some(value) => value,
                None => self.unbound(name, span),
            },
            AtomKind::Con(name) => match self.constructor(name, span) {
                Some(id) if self.top.fields(id).is_empty() => {
                    Value { atom: Atom::Con(id), rep: Rep::Ptr, kind: Kind::Constructor }
                }
                Some(id) => self.bare_constructor(name, id, span),
                None => Value::BROKEN,
            },
            AtomKind::Literal(&Literal::Unboxed(rep, bits)) => {
                if rep == Rep::Addr {
                    self.needs_unchecked(span, "`null#`");
                }
                Value { atom: Atom::Literal(rep, bits), rep, kind: Kind::Opaque }
            }
            AtomKind::Literal(literal) => {
                let id = self.top.literal_global(literal, span);
                self.global(id)
            }
            AtomKind::Void => Value::VOID,
        }
    }

    /// What a variable stands for, if it is bound.
    #[inline]
    pub(super) fn variable(&mut self, name: Symbol, span: Span) -> Option<Value<'a>> {
        match self.local(name) {
            Some(id) => Some(self.use_local(id, span)),
            None => self.top.global(name, self.layer).map(|id| self.global(id)),
        }
    }

    #[inline]
    fn use_local(&mut self, id: LocalId, span: Span) -> Value<'a> {
        let (rep, kind) = (self.locals[id.0 as usize].rep, self.kinds[id.0 as usize]);
        match (rep, kind) {
            (_, Kind::Join(..)) => {}
            (Rep::Void, _) => return Value::VOID,
            _ => self.capture(id, span),
        }
        Value { atom: Atom::Local(id), rep, kind }
    }

    fn global(&mut self, id: GlobalId) -> Value<'a> {
        self.mentions.push(id);
        let (rep, kind) = describe(self.top.definitions[id.0 as usize].object);
        Value { atom: Atom::Global(id), rep, kind }
    }

    /// The constructor of this name. If there is none, that is reported.
    pub(super) fn constructor(&mut self, name: Symbol, span: Span) -> Option<ConId> {
        let id = self.top.constructor(name, self.layer);
        if id.is_none() {
            self.unknown(Sort::Constructor, name, span);
        }
        id
    }

    /// Reports a constructor that has fields and is used as an argument.
    #[cold]
    fn bare_constructor(&mut self, name: Symbol, id: ConId, span: Span) -> Value<'a> {
        let (name, fields) = (self.top.text(name), self.top.fields(id));
        let variables = || fields.iter().zip(1..).map(|(field, number)| (format!("x{number}"), field.rep));
        let annotated = variables().map(|(x, rep)| if rep == Rep::Ptr { x } else { format!("{x}:{rep}") });
        let (params, args) =
            (Vec::from_iter(annotated).join(" "), Vec::from_iter(variables().map(|it| it.0)).join(" "));
        let hint = format!(
            "to pass it as a function, wrap it in one: `let {{ f = \\r [{params}] {name} {args} }}`\n\
             to pass a value, name that: `let {{ v = {name} ... }}`"
        );
        self.error(span, format!("`{name}` has {}", count(fields.len(), "field")), hint);
        Value::BROKEN
    }

    #[cold]
    fn unbound(&mut self, name: Symbol, span: Span) -> Value<'a> {
        match self.top.primop(name) {
            Some(primop) => {
                let message = format!("the primop `{}` is used as a value", primop.name);
                self.error(span, message, "a primop is always called with all its arguments: wrap it in a function");
            }
            None => self.unknown(Sort::Variable, name, span),
        }
        Value::BROKEN
    }

    #[cold]
    pub(super) fn unknown(&mut self, sort: Sort, name: Symbol, span: Span) {
        if self.top.is_broken(name, self.layer) {
            return;
        }
        self.shared.unknown_names += 1;
        let text = self.top.text(name);
        let (what, advice) = match sort {
            Sort::Variable if text.ends_with('#') => ("primop", "primops have GHC's names"),
            Sort::Variable => ("variable", "define it; only `letrec` and `joinrec` let a local name see itself"),
            Sort::Constructor => ("constructor", "declare it with `data`"),
            Sort::Type => ("type", "declare it with `data`"),
        };
        let hint = self.nearest(sort, text).map_or_else(|| advice.to_owned(), |near| format!("did you mean `{near}`?"));
        self.error(span, format!("unknown {what} `{text}`"), hint);
    }

    fn nearest(&mut self, sort: Sort, text: &str) -> Option<&'a str> {
        if self.shared.unknown_names > MOST_SUGGESTIONS {
            return None;
        }
        let own = &self.top.own;
        let mut names: Vec<Symbol> = match sort {
            Sort::Variable => own.globals.keys().copied().chain(self.shared.scope.names(self.id)).collect(),
            Sort::Constructor => own.constructors.keys().copied().collect(),
            Sort::Type => own.types.keys().copied().collect(),
        };
        let prelude = self.top.prelude();
        match sort {
            Sort::Variable => names.extend(prelude.bindings.keys()),
            Sort::Constructor => names.extend(prelude.constructors.keys()),
            Sort::Type => names.extend(prelude.types.keys()),
        }
        let primops = primops::all().map(|primop| primop.name).filter(|_| matches!(sort, Sort::Variable));
        suggest::nearest(text, names.into_iter().map(|name| self.top.text(name)).chain(primops))
    }

    /// Arguments of which nothing is expected.
    pub(super) fn atoms(&mut self, args: &[ast::Atom<'a>]) -> Vec<Atom> {
        args.iter().map(|arg| self.value(arg).atom).collect()
    }

    /// The arguments of `callee`. Those beyond `expected` may be anything.
    pub(super) fn arguments(
        &mut self,
        callee: Symbol,
        args: &[ast::Atom<'a>],
        mut expected: impl Iterator<Item = Rep>,
    ) -> Vec<Atom> {
        args.iter().map(|arg| self.argument(callee, arg, expected.next()).atom).collect()
    }

    pub(super) fn argument(&mut self, callee: Symbol, arg: &ast::Atom<'a>, expected: Option<Rep>) -> Value<'a> {
        let value = self.value(arg);
        match expected {
            Some(rep) if !self.fits(value.rep, rep) && !matches!(value.kind, Kind::Broken) => {
                let message = format!("`{}` takes `{rep}` here, but this is `{}`", self.top.text(callee), value.rep);
                let hint = self.conversion_hint(value, arg.span, rep);
                self.report(Diagnostic::error(arg.span, message).with_hint(hint));
                Value::BROKEN
            }
            _ => value,
        }
    }

    #[cold]
    pub(super) fn conversion_hint(&self, value: Value<'a>, span: Span, expected: Rep) -> String {
        let text = self.top.program.sources.text(span);
        let boxed = |rep| match rep {
            Rep::Char => Some("C#"),
            Rep::Double => Some("D#"),
            Rep::Int => Some("I#"),
            _ => None,
        };
        let is_literal = text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '\'');
        let assumed = matches!(value.kind, Kind::Assumed | Kind::AssumedResult);
        let annotate =
            format!("a binder is `ptr` unless it says otherwise: write `{text}:{expected}` where it is bound");
        match (value.rep, expected) {
            (Rep::Ptr, _) if is_literal => "a literal without `#` is boxed; `1#` and `1.0##` are not".to_owned(),
            (Rep::Ptr, _) => match (assumed, boxed(expected)) {
                (true, Some(con)) => format!("{annotate},\nor unbox it: `case {text} of {con} raw -> ...`"),
                (true, None) => annotate,
                (false, Some(con)) => format!("unbox it first: `case {text} of {con} raw -> ...`"),
                (false, None) => "check the order of the arguments".to_owned(),
            },
            (found, Rep::Ptr) => match boxed(found) {
                Some(con) => {
                    format!("box it, as in `let {{ boxed = {con} {text} }}`, or declare the receiver `{found}`")
                }
                None => format!("declare the receiver `{found}`, or check the order of the arguments"),
            },
            (Rep::Void, _) | (_, Rep::Void) => "check the order of the arguments".to_owned(),
            _ => "convert it with a primop such as `int2Double#`; `1.5#` is a float and `1.5##` a double".to_owned(),
        }
    }
}
