//! A ministg or stgi program as it is written. Names are not yet resolved.

pub use crate::syntax::ast::Name;
use crate::syntax::{Span, Symbol};

/// The contents of one file.
#[derive(Debug, Default)]
pub struct File<'a> {
    /// Its top-level bindings.
    pub bindings: Vec<&'a Binding<'a>>,
    /// What prompt code holds in place of bindings.
    pub expression: Option<Expr<'a>>,
    /// Each use of a constructor, in an object, an expression or a pattern, with its count of fields.
    pub constructors: Vec<(Symbol, usize)>,
    /// Whether ministg's `stack` occurs in it.
    pub has_labels: bool,
}

/// `name = object`.
#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    /// The left-hand side.
    pub name: Name,
    /// The right-hand side.
    pub object: Object<'a>,
    /// Where the right-hand side is written.
    pub span: Span,
}

/// The right-hand side of a binding.
#[derive(Clone, Copy, Debug)]
pub enum Object<'a> {
    /// `FUN`, `THUNK`, or any lambda of stgi.
    Closure(&'a Lambda<'a>),
    /// `CON`.
    Con(Name, &'a [Atom]),
    /// `PAP`.
    Pap(Name, &'a [Atom]),
    /// `ERROR`.
    Error,
}

/// A function or thunk.
#[derive(Clone, Copy, Debug)]
pub struct Lambda<'a> {
    /// The free variables that stgi lists. In ministg there are none.
    pub listed: &'a [Name],
    /// Its parameters.
    pub params: &'a [Name],
    /// Whether it is overwritten with its value.
    pub updatable: bool,
    /// Its body.
    pub body: Expr<'a>,
}

/// An argument.
#[derive(Clone, Copy, Debug)]
pub enum Atom {
    /// A variable.
    Var(Name),
    /// An integer, by its text.
    Integer(Name),
}

/// An expression and its place.
#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    /// What it is.
    pub kind: ExprKind<'a>,
    /// Where it is written. For a form that ends in another expression, only what comes before that.
    pub span: Span,
}

/// The forms of expression.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    /// A variable and any number of arguments, or an integer and none.
    Apply(Atom, &'a [Atom]),
    /// A constructor and its fields, which only stgi has as an expression.
    Con(Name, &'a [Atom]),
    /// A primitive and its operands.
    Primitive(Name, &'a [Atom]),
    /// `let` or `letrec`.
    Let(&'a Group<'a>),
    /// `case`.
    Case(&'a Case<'a>),
    /// ministg's `stack`.
    Stack(&'a (&'a str, Expr<'a>)),
}

/// Local bindings and the expression that they scope over.
#[derive(Clone, Copy, Debug)]
pub struct Group<'a> {
    /// Which of them each one sees.
    pub scoping: Scoping,
    /// The bindings.
    pub bindings: &'a [Binding<'a>],
    /// What follows `in`.
    pub body: Expr<'a>,
}

/// Which bindings of its group a binding sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scoping {
    /// Those before it: ministg's `let`.
    Sequential,
    /// None: stgi's `let`.
    Simultaneous,
    /// All: stgi's `letrec`.
    Recursive,
}

/// A `case` expression.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// What is evaluated.
    pub scrutinee: Expr<'a>,
    /// At least one alternative. The first that matches is taken.
    pub alts: &'a [Alt<'a>],
}

/// An alternative.
#[derive(Clone, Copy, Debug)]
pub struct Alt<'a> {
    /// What it matches.
    pub pattern: Pattern<'a>,
    /// Where the pattern is written.
    pub span: Span,
    /// What happens then.
    pub body: Expr<'a>,
}

/// A pattern.
#[derive(Clone, Copy, Debug)]
pub enum Pattern<'a> {
    /// A constructor and its fields.
    Con(Symbol, &'a [Name]),
    /// An integer, by its text.
    Integer(Name),
    /// Anything: a variable, or `default`.
    Default(Option<Name>),
}
