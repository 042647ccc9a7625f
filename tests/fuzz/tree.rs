//! Generated programs. They are simply typed, so none can go wrong, and every loop counts down, so all end.
//!
//! # Note [The tally]
//!
//! All that a program prints is one sum, to which any code may add. The sum shows which values were computed, which
//! thunks were forced and that none was evaluated twice, and it does not depend on the order in which threads run.

use std::rc::Rc;

use spineless_rts::primops::Primop;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int,
    Float,
    Double,
    Token,
    /// An index into [`Program::types`]. Exceptions have type 0.
    Data(usize),
    /// Curried, so that a value's type does not show its arity.
    Function(Rc<(Type, Type)>),
    /// Only ever a result.
    Tuple(Rc<[Type]>),
}

impl Type {
    pub fn is_pointer(&self) -> bool {
        matches!(self, Type::Data(_) | Type::Function(_))
    }
}

#[derive(Clone)]
pub struct Field {
    pub of: Type,
    pub is_strict: bool,
}

#[derive(Clone, Copy)]
pub struct Constructor {
    pub data: usize,
    pub tag: usize,
}

/// No two have the same number.
#[derive(Clone)]
pub struct Variable {
    pub number: usize,
    pub of: Type,
}

#[derive(Clone, Copy)]
pub enum Atom {
    Variable(usize),
    Int(i64),
    Float(f32),
    Double(f64),
    Token,
}

pub struct Program {
    /// The fields of each constructor of each type.
    pub types: Vec<Vec<Vec<Field>>>,
    pub globals: Vec<(Variable, Object)>,
    pub main: Block,
}

pub enum Object {
    Function(Vec<Variable>, Block),
    Thunk(Block),
    Constructor(Constructor, Vec<Atom>),
}

pub struct Block {
    pub steps: Vec<Step>,
    pub tail: Tail,
}

pub enum Step {
    /// A recursive group.
    Let(Vec<(Variable, Object)>),
    /// A join point, which may jump to itself.
    Join(usize, Vec<Variable>, Block),
    /// Evaluates, and names the result, or each part of a tuple.
    Bind(Vec<Variable>, Block),
    /// See Note [The tally].
    Tally(Atom),
    /// Source text that disturbs the machine and means nothing.
    Disturb(&'static str),
    /// Evaluates two thunks in two threads, and ignores their exceptions.
    Both(Atom, Atom),
}

pub enum Tail {
    /// Evaluates a pointer, or returns a number.
    Atom(Atom),
    Tuple(Vec<Atom>),
    Construct(Constructor, Vec<Atom>),
    /// Calls a function or jumps to a join point.
    Call(usize, Vec<Atom>),
    Primop(&'static Primop, Vec<Atom>),
    Case(Box<Block>, Variable, Vec<(Pattern, Block)>),
    Raise(Atom),
    /// Evaluates a thunk. If that throws, applies the handler to the exception.
    Try(Atom, Atom),
    /// Evaluates a thunk in a roundabout way, by this function of support.stg.
    Detour(&'static str, Atom),
}

pub enum Pattern {
    Constructor(Constructor, Vec<Variable>),
    Int(i64),
    Default,
}
