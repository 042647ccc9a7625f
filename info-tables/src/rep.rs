//! How a value is represented in a register, a stack slot or a field.

use std::fmt;

/// The representation of one value. Every one but `Void` fills one 64-bit word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Rep {
    /// A reference to a heap object, evaluated or not.
    Ptr,
    /// A signed integer.
    Int,
    /// An unsigned integer.
    Word,
    /// A Unicode code point.
    Char,
    /// An address outside the collector's care.
    Addr,
    /// A single-precision number, in the low half of its word. The high half means nothing.
    Float,
    /// A double-precision number.
    Double,
    /// A state token: it counts towards arity and holds nothing.
    Void,
}

impl Rep {
    /// Every representation.
    pub const ALL: [Rep; 8] =
        [Rep::Ptr, Rep::Int, Rep::Word, Rep::Char, Rep::Addr, Rep::Float, Rep::Double, Rep::Void];

    /// Whether the collector follows a value of this representation.
    pub const fn is_pointer(self) -> bool {
        matches!(self, Rep::Ptr)
    }

    /// The representative of those that may stand for each other: the four kinds of integer differ only in how they
    /// are shown.
    pub const fn class(self) -> Rep {
        match self {
            Rep::Word | Rep::Char | Rep::Addr => Rep::Int,
            other => other,
        }
    }

    /// The name in source text.
    pub const fn name(self) -> &'static str {
        match self {
            Rep::Ptr => "ptr",
            Rep::Int => "int",
            Rep::Word => "word",
            Rep::Char => "char",
            Rep::Addr => "addr",
            Rep::Float => "float",
            Rep::Double => "double",
            Rep::Void => "void",
        }
    }
}

impl fmt::Display for Rep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// What an expression gives back to the frame that waits for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape<'a> {
    /// One value. A pointer among them is evaluated.
    Value(Rep),
    /// An unboxed tuple. Its pointers need not be evaluated.
    Tuple(&'a [Rep]),
}

impl Shape<'_> {
    /// The shape of an evaluated heap object.
    pub const OBJECT: Shape<'static> = Shape::Value(Rep::Ptr);

    /// The representations of the words that are returned, which leaves out state tokens.
    pub fn words(&self) -> impl Iterator<Item = Rep> + Clone {
        let reps = match self {
            Shape::Value(rep) => std::slice::from_ref(rep),
            Shape::Tuple(reps) => reps,
        };
        reps.iter().copied().filter(|&rep| rep != Rep::Void)
    }

    /// Whether a frame that waits for `other` can take this. State tokens are ignored, and a lone unboxed value is
    /// the same with or without a tuple around it.
    pub fn agrees_with(&self, other: &Shape<'_>) -> bool {
        (*self == Shape::OBJECT) == (*other == Shape::OBJECT)
            && self.words().map(Rep::class).eq(other.words().map(Rep::class))
    }
}

impl fmt::Display for Shape<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Value(rep) => rep.fmt(f),
            Shape::Tuple([]) => f.write_str("(# #)"),
            Shape::Tuple(reps) => {
                write!(f, "(# {} #)", reps.iter().map(|rep| rep.name()).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
