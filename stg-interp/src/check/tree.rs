//! A program whose names are resolved and whose static errors are ruled out: what the lowering reads.
//!
//! All sugar is gone. Boxed literals and strings have become globals, and every variable has a representation.

use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use spineless_info_tables::Rep;
use spineless_rts::Integer;
use spineless_rts::primops::Primop;

use super::options::Declared;
use super::{Table, encoding};
use crate::syntax::{Diagnostic, Dialect, SourceFile, Sources, Span, with_stack};

/// An index into the program's globals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct GlobalId(pub u32);

/// An index into [`Global::locals`]. Locals are numbered in the order in which the text binds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LocalId(pub u32);

/// An index into the program's constructors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ConId(pub u32);

/// An index into the program's types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TypeId(pub u32);

/// A whole program, with what it uses of the prelude. A machine trusts its trees, so only this crate can change them.
#[derive(Debug, Default)]
pub struct Program {
    /// The text that spans refer to.
    pub sources: Sources,
    /// The language of that text.
    pub dialect: Dialect,
    /// False if any file declares itself unchecked.
    pub(crate) checked: bool,
    /// Whether its trees are the optimiser's, and no longer those of its text.
    pub(crate) is_optimised: bool,
    /// Whether it makes C function pointers from closures, or bound threads.
    pub(crate) calls_back: bool,
    /// What its `option` declarations say.
    pub(crate) options: Declared,
    /// The data types.
    pub(crate) types: Table<DataType>,
    /// The constructors of all types.
    pub(crate) constructors: Table<Constructor>,
    /// The top-level bindings.
    pub(crate) globals: Table<Global>,
    /// What stands in for them, if the program comes from an image.
    pub(crate) outlines: Option<Outlines>,
    /// The globals whose names prompt code has since given to others. Older code still uses them.
    pub(crate) replaced: Vec<GlobalId>,
    /// The faults that do not keep it from running, in the order of the text. Only the newest prompt's, if it has any.
    pub warnings: Vec<Diagnostic>,
    /// Which of the sources is the first without its origins, if that has been made.
    pub(crate) bare: Option<u32>,
    /// How many of the sources, from the first, are its files.
    pub(crate) files: usize,
    /// Which of the sources are prompt code.
    pub(crate) prompts: Vec<u32>,
    /// The newest prompt code, if it is an expression.
    pub(crate) expression: Option<GlobalId>,
}

impl Program {
    /// False if any file declares itself unchecked.
    pub fn is_checked(&self) -> bool {
        self.checked
    }

    /// Whether it is an export of Haskell. Only those have base's handler for the runtime to call.
    pub(crate) fn is_haskell(&self) -> bool {
        !self.checked && (self.options.ghc.is_some() || self.global_named("Rts.topHandler").is_some())
    }

    /// Whether it is written in the notation of 1992.
    pub(crate) fn is_paper(&self) -> bool {
        self.dialect == Dialect::Stgi && self.sources.files().iter().take(self.files).any(SourceFile::is_paper)
    }

    /// Whether the value of `main` is printed as it is, as ministg and stgi do.
    pub(crate) fn prints_unforced(&self) -> bool {
        self.dialect.is_untyped() && !self.is_paper()
    }

    /// The global of this name: the program's own, or else one that it uses from the prelude.
    pub fn global_named(&self, name: &str) -> Option<GlobalId> {
        if let Some(outlines) = self.outlines.as_ref().filter(|_| Outlines::indexes(name)) {
            return outlines.known_names.iter().find(|known| &*known.0 == name).map(|known| known.1);
        }
        // The program's own come first.
        let named = self.globals.iter().zip(0..).filter(|(global, _)| &*global.name == name);
        named.map(|(_, index)| GlobalId(index)).find(|id| !self.replaced.contains(id))
    }

    /// A global, perhaps without its body.
    pub(crate) fn outline(&self, id: GlobalId) -> &Global {
        &self.outlines.as_ref().map_or(&self.globals, |outlines| &outlines.globals)[id.0 as usize]
    }

    /// Whether the source with this index is one of its files or prompt code, as opposed to a prelude.
    pub fn is_own_source(&self, index: u32) -> bool {
        (index as usize) < self.files || self.is_prompt(index)
    }

    /// Whether the source with this index is prompt code.
    pub fn is_prompt(&self, index: u32) -> bool {
        self.prompts.contains(&index)
    }

    /// What a run evaluates: the newest expression from the prompt, or else `main`.
    pub fn entry(&self) -> Option<GlobalId> {
        self.expression.or_else(|| self.global_named("main"))
    }
}

/// What an image tells of its globals without decoding them.
#[derive(Debug)]
pub(crate) struct Outlines {
    /// Each without its body or its mentions.
    pub globals: Table<Global>,
    /// Just one, which is made on demand.
    pub mentions: Table<Mentions>,
    /// Those of the names that it indexes.
    pub known_names: Vec<(Box<str>, GlobalId)>,
    /// The image's file and key.
    pub place: std::path::PathBuf,
    pub key: u64,
}

impl Outlines {
    /// Whether the machine may look for this name as it starts.
    pub fn indexes(name: &str) -> bool {
        name == "main" || name.starts_with("Rts.") && !name.contains('$')
    }
}

/// The mentions of all globals, one after the other.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Mentions {
    starts: Vec<u32>,
    all: Vec<GlobalId>,
}

impl Mentions {
    pub fn of(program: &Program) -> Mentions {
        let mut mentions = Mentions { starts: vec![0], all: Vec::new() };
        for global in program.globals.iter() {
            mentions.all.extend(&global.mentions);
            mentions.starts.push(mentions.all.len() as u32);
        }
        mentions
    }

    pub fn by(&self, id: GlobalId) -> &[GlobalId] {
        &self.all[self.starts[id.0 as usize] as usize..self.starts[id.0 as usize + 1] as usize]
    }
}

/// A declared data type.
#[derive(Debug, Serialize, Deserialize)]
pub struct DataType {
    /// Its name.
    pub name: Box<str>,
    /// Its constructors, by tag.
    pub constructors: Vec<ConId>,
}

/// A data constructor.
#[derive(Debug, Serialize, Deserialize)]
pub struct Constructor {
    /// Its name.
    pub name: Box<str>,
    /// The type that it builds.
    pub data_type: TypeId,
    /// Its place among the constructors of that type, from 0.
    pub tag: u32,
    /// Its fields. None is void.
    pub fields: Vec<Field>,
}

/// A field of a constructor.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Field {
    /// Its representation.
    #[serde(with = "encoding::rep")]
    pub rep: Rep,
    /// Whether it was marked `!`: a promise that whoever builds the constructor has evaluated the field.
    pub strict: bool,
}

/// A top-level binding.
#[derive(Debug, Serialize, Deserialize)]
pub struct Global {
    /// Its name.
    pub name: Box<str>,
    /// Where the name is bound.
    pub span: Span,
    /// Every variable and join point bound anywhere inside it.
    pub locals: Vec<Local>,
    /// Every global that it mentions, once each.
    pub mentions: Vec<GlobalId>,
    /// What it is.
    pub value: GlobalValue,
}

/// The right-hand side of a top-level binding.
#[derive(Debug, Serialize, Deserialize)]
pub enum GlobalValue {
    /// A static closure.
    Object(Object),
    /// A static byte array, of representation `ptr`: the UTF-8 of a string literal.
    ByteArray(Box<[u8]>),
    /// The address of these bytes and a NUL after them, of representation `addr`.
    CString(Box<[u8]>),
    /// The address of this C symbol, of representation `addr`.
    Symbol(Box<str>),
    /// A raw integer of ministg or stgi, of representation `ptr`. Those are checked, so are in no image.
    #[serde(skip)]
    Integer(Integer),
}

/// A variable or join point inside a top-level binding.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Local {
    /// Its name.
    pub name: CompactString,
    /// Its representation; `void` for a join point.
    #[serde(with = "encoding::rep")]
    pub rep: Rep,
    /// Where it is bound.
    pub span: Span,
    /// Whether the optimiser has found that it is a pointer whose tag is never 0.
    pub is_evaluated: bool,
}

/// Something that a binding allocates.
#[derive(Debug, Serialize, Deserialize)]
pub enum Object {
    /// A function or a thunk.
    Closure(Box<Lambda>),
    /// A saturated constructor.
    Con(ConId, Vec<Atom>),
}

/// Code with its free variables.
#[derive(Debug, Serialize, Deserialize)]
pub struct Lambda {
    /// What happens to it once entered. Always `Reentrant` if there are parameters.
    pub update: Update,
    /// The locals of enclosing code that it uses, ascending. This includes its own name if it is recursive, and
    /// leaves out void ones.
    pub free: Vec<LocalId>,
    /// Its parameters, void ones included.
    pub params: Vec<LocalId>,
    /// Its body.
    pub body: Expr,
    /// Where it is written.
    pub span: Span,
    /// The place in another language's source that it was compiled from.
    pub origin: Option<Box<str>>,
}

/// A closure's update flag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Update {
    /// `\u`: overwritten with its value.
    Updatable,
    /// `\s`: entered at most once, so never overwritten.
    SingleEntry,
    /// `\r`: entered any number of times.
    Reentrant,
}

/// An argument.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Atom {
    /// A local variable that is not void, and no join point.
    Local(LocalId),
    /// A top-level binding.
    Global(GlobalId),
    /// A constructor without fields.
    Con(ConId),
    /// An unboxed number, as the bits of its word.
    Literal(#[serde(with = "encoding::rep")] Rep, u64),
    /// A state token: `void#`, or any variable of that representation.
    Void,
}

/// An expression and its place.
#[derive(Debug, Serialize, Deserialize)]
pub struct Expr {
    /// What it is.
    #[serde(with = "encoding::deep")]
    pub kind: ExprKind,
    /// Where it is written. For `let`, `join` and `case`, only the head: the part before the body or alternatives.
    pub span: Span,
}

/// Dropping recurses as deeply as the tree nests, so it too needs a stack that grows.
impl Drop for Expr {
    fn drop(&mut self) {
        use ExprKind::{Case, Join, Label, Let, Origin};
        if matches!(self.kind, Let(..) | Join(..) | Case(_) | Label(..) | Origin(..)) {
            with_stack(|| self.kind = ExprKind::Atom(Atom::Void));
        }
    }
}

/// Under this name serde does not take it for something that is borrowed from its input.
type PrimopRef = &'static Primop;

/// The forms of expression.
#[derive(Debug, Serialize, Deserialize)]
pub enum ExprKind {
    /// Evaluates a pointer, or returns any other atom.
    Atom(Atom),
    /// Applies a pointer to at least one argument.
    Apply(Atom, Vec<Atom>),
    /// Allocates and returns a saturated constructor.
    Con(ConId, Vec<Atom>),
    /// Returns an unboxed tuple.
    Tuple(Vec<Atom>),
    /// A saturated primop.
    Primop(#[serde(with = "encoding::primop")] PrimopRef, Vec<Atom>),
    /// `tagToEnum#`: the constructor of this type, all of whose constructors lack fields, with that tag.
    TagToEnum(TypeId, Atom),
    /// A call of a C function.
    Foreign(Box<ForeignCall>),
    /// A primop that Spineless lacks, named in an unchecked program: an error if it is reached.
    Unsupported(Box<str>),
    /// Allocates a group of objects, which may refer to each other, and goes on.
    Let(Vec<(LocalId, Object)>, Box<Expr>),
    /// Defines a group of join points, which may jump to each other, and goes on.
    Join(Vec<JoinPoint>, Box<Expr>),
    /// A saturated jump to a join point, from a tail position of its scope.
    Jump(LocalId, Vec<Atom>),
    /// Evaluates, then chooses.
    Case(Box<Case>),
    /// Names a place where the machine can be stopped.
    Label(Box<str>, Box<Expr>),
    /// Says which place in another language's source the expression was compiled from.
    Origin(Box<str>, Box<Expr>),
}

/// A local function that is only ever tail-called, so needs no closure.
#[derive(Debug, Serialize, Deserialize)]
pub struct JoinPoint {
    /// Its name.
    pub name: LocalId,
    /// Its parameters, void ones included.
    pub params: Vec<LocalId>,
    /// Its body.
    pub body: Expr,
}

/// A call of a C function.
#[derive(Debug, Serialize, Deserialize)]
pub struct ForeignCall {
    /// The symbol, or `None` if the first argument is the function's address.
    pub symbol: Option<Box<str>>,
    /// Whether it was imported `safe` or `interruptible`, so may block.
    pub safe: bool,
    /// Whether an asynchronous exception should cut short the system call that it waits in.
    pub interruptible: bool,
    /// The arguments. State tokens among them are not passed.
    pub args: Vec<Atom>,
    /// What C returns: `void` for nothing.
    #[serde(with = "encoding::rep")]
    pub result: Rep,
}

/// A `case` expression.
#[derive(Debug, Serialize, Deserialize)]
pub struct Case {
    /// What is evaluated.
    pub scrutinee: Expr,
    /// What happens to the result.
    pub alts: Alts,
}

/// The alternatives of a `case`.
#[derive(Debug, Serialize, Deserialize)]
pub enum Alts {
    /// None: the scrutinee never returns.
    Never,
    /// Binds the components of an unboxed tuple, void ones included.
    Tuple(Vec<LocalId>, Expr),
    /// Binds one value and chooses by it.
    Value {
        /// The value. Every name that the text gives it resolves to this, and one is made up if there is none.
        binder: LocalId,
        /// Alternatives with distinct patterns: all constructors of one type, or all literals.
        arms: Vec<Arm>,
        /// What happens if no pattern matches. There is one if there are no arms.
        default: Option<Expr>,
    },
}

/// An alternative with a pattern.
#[derive(Debug, Serialize, Deserialize)]
pub struct Arm {
    /// What it matches.
    pub pattern: Pattern,
    /// What happens then.
    pub body: Expr,
}

/// A pattern.
#[derive(Debug, Serialize, Deserialize)]
pub enum Pattern {
    /// A constructor, with a variable for each field.
    Con(ConId, Vec<LocalId>),
    /// An unboxed number of the binder's representation, as the bits of its word.
    Literal(u64),
}
