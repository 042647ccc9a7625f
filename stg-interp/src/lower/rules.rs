//! Which rule is applied at each breakpoint of [`Stops::Everywhere`](super::Stops::Everywhere), and to what.
//!
//! Only what the text says is kept here. Whether a call is saturated, or a variable is a thunk, is read from the
//! machine when it pauses.

use rustc_hash::FxHashMap;
use spineless_info_tables::{FrameInfo, InfoTable, Rep, Site};
use spineless_rts::primops::Primop;

use super::Lowering;
use super::ir::Operand;

/// What the name of a breakpoint starts with if it is the first of a closure, join point or label. The rest is the
/// name of that.
pub const ENTRY: &str = "entry to ";

/// What is about to happen. The comments say what its subjects are.
#[derive(Clone, Debug)]
pub enum Rule {
    /// A thunk's code begins: the thunk.
    Enter {
        /// Whether it will be overwritten.
        is_updatable: bool,
    },
    /// A thunk is overwritten: the thunk and its value.
    Update,
    /// Objects are allocated. Each has a name, a kind, and a number of the subjects, which are what it holds.
    Let(Vec<(&'static str, Allocated, usize)>),
    /// An atom is evaluated or returned: the atom.
    Atom,
    /// A function is applied: the function, then the arguments.
    Apply,
    /// Its arguments are pushed, and it is entered: the same. See Note [Push/enter].
    Push,
    /// A function has come back to a frame that has arguments for it: the function.
    ReturnFunction,
    /// A function is entered above pending arguments: the function.
    CheckArguments,
    /// This constructor is built and returned: the fields.
    Construct(&'static str),
    /// An unboxed tuple is returned: the components.
    Tuple,
    /// A primop runs: the arguments.
    Primop(&'static Primop),
    /// Something else of this name runs in place, such as a C function: the arguments.
    Foreign(&'static str),
    /// A join point of this name is jumped to: the arguments.
    Jump(&'static str),
    /// A label of this name is passed.
    Label(&'static str),
    /// An alternative is taken: the value that chose it.
    Match(Alternative),
    /// A result is named, with no choice to make: the results.
    Bind,
}

/// What a `let` allocates.
#[derive(Clone, Copy, Debug)]
pub enum Allocated {
    /// A thunk.
    Thunk,
    /// A function.
    Function,
    /// This constructor.
    Constructor(&'static str),
}

/// The pattern of an alternative.
#[derive(Clone, Debug)]
pub enum Alternative {
    /// A constructor, with the names of its fields.
    Constructor(&'static str, Vec<&'static str>),
    /// A literal.
    Literal,
    /// Anything else.
    Default,
}

/// A value that a rule uses.
#[derive(Clone, Copy, Debug)]
pub struct Subject<T> {
    /// Its name in the text, or nothing for a literal.
    pub name: &'static str,
    /// Its representation.
    pub rep: Rep,
    /// Where it is.
    pub source: T,
}

/// Where a subject is while the machine pauses.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// In this register.
    Register(usize),
    /// In the code: a number, or the address of a static closure.
    Constant(u64),
    /// Nowhere: it is a state token, is not yet allocated, or was optimised away.
    Absent,
}

/// A rule at one place in the code.
#[derive(Clone, Debug)]
pub struct Application<T = Source> {
    /// Which.
    pub rule: Rule,
    /// What it uses.
    pub subjects: Vec<Subject<T>>,
    /// Whether a `case` of the same code waits for the result. If not, the frame on top of the stack does.
    pub is_scrutinee: bool,
    /// The frame that the code pushes if it must call something for that `case`.
    pub frame: Option<&'static FrameInfo>,
}

/// By the address of a breakpoint's site: the table of its procedure, and its rule.
#[derive(Default)]
pub(super) struct Rules(FxHashMap<*const Site, (&'static InfoTable, Application<Operand>)>);

impl Rules {
    pub fn add(&mut self, site: &'static Site, owner: &'static InfoTable, application: Application<Operand>) {
        self.0.insert(site, (owner, application));
    }
}

impl Lowering {
    /// The rule at the breakpoint that has this table.
    pub fn rule_at(&self, place: &FrameInfo) -> Option<Application> {
        let (owner, found) = self.shared.rules.0.get(&std::ptr::from_ref(place.site?))?;
        let is_place = |info: &FrameInfo| std::ptr::eq(info, place);
        let blocks = &self.lowered(owner)?.blocks;
        let block = blocks.iter().find(|block| block.check.and_then(|check| check.info).is_some_and(is_place));
        let register = |var| block?.values_at_head().position(|live| live == var);
        let subjects = found.subjects.iter().map(|&Subject { name, rep, source }| {
            let source = match source {
                Operand::Var(var) => register(var).map_or(Source::Absent, Source::Register),
                Operand::Word(word) | Operand::Address(word) => Source::Constant(word),
                Operand::Nothing => Source::Absent,
            };
            Subject { name, rep, source }
        });
        let frame = block.and_then(|block| block.frame).map(|frame| frame.info);
        let (rule, is_scrutinee) = (found.rule.clone(), found.is_scrutinee);
        Some(Application { rule, subjects: subjects.collect(), is_scrutinee, frame })
    }
}
