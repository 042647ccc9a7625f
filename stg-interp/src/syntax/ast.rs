//! A program as it is written. Names are not yet resolved.

use spineless_info_tables::Rep;

pub use super::origin::Origin;
use super::{Span, Symbol};

/// The declarations of one file.
#[derive(Debug, Default)]
pub struct File<'a> {
    /// Where it declares itself unchecked, if it does.
    pub unchecked: Option<Span>,
    /// The paths that it imports.
    pub imports: Vec<(&'a str, Span)>,
    /// The options that it declares.
    pub options: Vec<(&'a str, Span)>,
    /// Its data types.
    pub types: Vec<&'a DataType<'a>>,
    /// Its top-level bindings.
    pub bindings: Vec<&'a Binding<'a>>,
    /// What prompt code holds in place of declarations, as the body of a closure.
    pub expression: Option<&'a Lambda<'a>>,
    /// The names of declarations that could not be parsed. Using one is no further error.
    pub broken: Vec<Symbol>,
}

/// A name and its place.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    /// The name.
    pub symbol: Symbol,
    /// Where it is written.
    pub span: Span,
}

/// A `data` declaration.
#[derive(Clone, Copy, Debug)]
pub struct DataType<'a> {
    /// The type's name.
    pub name: Name,
    /// Its constructors.
    pub constructors: &'a [Constructor<'a>],
}

impl<'a> DataType<'a> {
    /// Whether another declaration has the same constructors, with the same fields.
    pub fn is_repeated_by(&self, other: &DataType<'a>) -> bool {
        let signature = |constructor: &Constructor<'a>| (constructor.name.symbol, constructor.fields);
        self.constructors.iter().map(signature).eq(other.constructors.iter().map(signature))
    }
}

/// A constructor in a `data` declaration.
#[derive(Clone, Copy, Debug)]
pub struct Constructor<'a> {
    /// Its name.
    pub name: Name,
    /// Its fields.
    pub fields: &'a [Field],
}

/// A field in a `data` declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its representation, which is not void.
    pub rep: Rep,
    /// Whether it is marked `!`.
    pub strict: bool,
}

/// `name = object`.
#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    /// The left-hand side.
    pub name: Name,
    /// The right-hand side.
    pub object: Object<'a>,
}

/// The right-hand side of a binding.
#[derive(Clone, Copy, Debug)]
pub enum Object<'a> {
    /// A function or thunk.
    Closure(&'a Lambda<'a>),
    /// A constructor and its arguments.
    Con(Name, &'a [Atom<'a>]),
    /// A literal.
    Literal(&'a Literal<'a>, Span),
}

/// A function or thunk.
#[derive(Clone, Copy, Debug)]
pub struct Lambda<'a> {
    /// Its number among all those parsed in one [`Context`](super::Context).
    pub index: u32,
    /// Its update flag.
    pub flag: Flag,
    /// Its list of free variables, if it has one.
    pub free: Option<&'a [Name]>,
    /// Its parameters.
    pub params: &'a [Binder],
    /// Its body.
    pub body: Expr<'a>,
    /// Where it is written.
    pub span: Span,
    /// The place that it was compiled from.
    pub origin: Option<&'a Origin<'a>>,
}

/// An update flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    /// `\r`.
    Reentrant,
    /// `\u`.
    Updatable,
    /// `\s`.
    SingleEntry,
}

/// A variable where it is bound.
#[derive(Clone, Copy, Debug)]
pub struct Binder {
    /// Its name, or `None` for `_`.
    pub name: Option<Symbol>,
    /// Its annotation.
    pub rep: Option<Rep>,
    /// Where it is written.
    pub span: Span,
}

/// A constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal<'a> {
    /// An unboxed number, as the bits of its word.
    Unboxed(Rep, u64),
    /// A boxed `int`, `double` or `char`, as the bits of its field.
    Boxed(Rep, u64),
    /// A list of characters.
    String(&'a str),
    /// The address of some bytes.
    CString(&'a [u8]),
    /// The address of a C symbol.
    Symbol(&'a str),
}

/// An argument and its place.
#[derive(Clone, Copy, Debug)]
pub struct Atom<'a> {
    /// What it is.
    pub kind: AtomKind<'a>,
    /// Where it is written.
    pub span: Span,
}

/// The forms of argument.
#[derive(Clone, Copy, Debug)]
pub enum AtomKind<'a> {
    /// A variable, join point or primop.
    Var(Symbol),
    /// A constructor.
    Con(Symbol),
    /// A constant.
    Literal(&'a Literal<'a>),
    /// `void#`.
    Void,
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
    /// A head, then any number of arguments.
    Apply(&'a [Atom<'a>]),
    /// An unboxed tuple.
    Tuple(&'a [Atom<'a>]),
    /// `tagToEnum#`, a type and a tag.
    TagToEnum(&'a (Name, Atom<'a>)),
    /// `ccall`.
    Foreign(&'a ForeignCall<'a>),
    /// `let` or `letrec`.
    Let(&'a Group<'a, Binding<'a>>),
    /// `join` or `joinrec`.
    Join(&'a Group<'a, JoinPoint<'a>>),
    /// `case`.
    Case(&'a Case<'a>),
    /// `label`.
    Label(&'a (&'a str, Expr<'a>)),
    /// An expression after an origin.
    Origin(&'a (Origin<'a>, Expr<'a>)),
}

/// Local definitions and the expression that they scope over.
#[derive(Clone, Copy, Debug)]
pub struct Group<'a, T> {
    /// Whether each sees all of them, and not only those before it.
    pub recursive: bool,
    /// The definitions.
    pub members: &'a [T],
    /// What follows `in`.
    pub body: Expr<'a>,
}

/// The definition of a join point.
#[derive(Clone, Copy, Debug)]
pub struct JoinPoint<'a> {
    /// Its name.
    pub name: Name,
    /// Its parameters.
    pub params: &'a [Binder],
    /// Its body.
    pub body: Expr<'a>,
}

/// A call of a C function.
#[derive(Clone, Copy, Debug)]
pub struct ForeignCall<'a> {
    /// The symbol, or `None` for `dynamic`.
    pub symbol: Option<&'a str>,
    /// Whether it is marked `safe` or `interruptible`.
    pub safe: bool,
    /// Whether it is marked `interruptible`.
    pub interruptible: bool,
    /// What C returns.
    pub result: Rep,
    /// The arguments.
    pub args: &'a [Atom<'a>],
}

/// A `case` expression.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// What is evaluated.
    pub scrutinee: Expr<'a>,
    /// The name between `of` and the brace.
    pub binder: Option<Binder>,
    /// The alternatives.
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
    Con(Symbol, &'a [Binder]),
    /// An unboxed number, as the bits of its word.
    Literal(Rep, u64),
    /// An unboxed tuple.
    Tuple(&'a [Binder]),
    /// Anything else.
    Default(&'a Binder),
}
