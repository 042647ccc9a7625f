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
    pub const ALL: [Rep; 8] = [Rep::Ptr, Rep::Int, Rep::Word, Rep::Char, Rep::Addr, Rep::Float, Rep::Double, Rep::Void];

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

/// A [`Shape`] in one word, so that checked code can test what it was returned with one comparison. Two shapes have
/// the same code exactly if they agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct ShapeCode(pub u64);

impl ShapeCode {
    /// An evaluated heap object.
    pub const OBJECT: ShapeCode = ShapeCode(0);
    /// No words.
    pub const NOTHING: ShapeCode = ShapeCode(1);
    /// `(# ptr #)`.
    pub const POINTER: ShapeCode = ShapeCode(0b100);
    const CLASSES: [Rep; 4] = [Rep::Ptr, Rep::Int, Rep::Float, Rep::Double];
    const WIDE: u64 = 1 << 63;

    /// Two bits a word under a leading 1, or `None` for a tuple too wide for that.
    pub fn of(shape: &Shape<'_>) -> Option<ShapeCode> {
        if *shape == Shape::OBJECT {
            return Some(ShapeCode::OBJECT);
        }
        let push = |code: u64, rep: Rep| {
            let class = Self::CLASSES.iter().position(|&class| class == rep.class())?;
            (code < Self::WIDE >> 2).then_some(code << 2 | class as u64)
        };
        shape.words().try_fold(1, push).map(ShapeCode)
    }

    /// The class of each word, unless the tuple is too wide for the code to say.
    pub fn words(self) -> Option<Vec<Rep>> {
        let Some(bits) = self.0.checked_ilog2() else { return Some(vec![Rep::Ptr]) };
        let class = |word: u32| Self::CLASSES[(self.0 >> (2 * word) & 3) as usize];
        (self.0 & Self::WIDE == 0).then(|| (0..bits / 2).rev().map(class).collect())
    }

    /// The code of the `n`th shape that was too wide for [`ShapeCode::of`].
    pub fn wide(n: usize) -> ShapeCode {
        ShapeCode(Self::WIDE | n as u64)
    }
}

impl fmt::Display for ShapeCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == ShapeCode::OBJECT {
            return f.write_str("a heap object");
        }
        let Some(words) = self.words() else { return f.write_str("a wide unboxed tuple") };
        match words[..] {
            [rep] if rep != Rep::Ptr => write!(f, "an unboxed {rep}"),
            ref reps => Shape::Tuple(reps).fmt(f),
        }
    }
}

/// A named value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// Its name in the source, or nothing.
    pub name: &'static str,
    /// Its representation.
    pub rep: Rep,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shapes_have_one_code_exactly_if_they_agree() {
        let shapes = [
            Shape::OBJECT,
            Shape::Value(Rep::Int),
            Shape::Value(Rep::Void),
            Shape::Tuple(&[]),
            Shape::Tuple(&[Rep::Void, Rep::Char]),
            Shape::Tuple(&[Rep::Ptr]),
            Shape::Tuple(&[Rep::Void, Rep::Ptr]),
            Shape::Tuple(&[Rep::Ptr, Rep::Ptr]),
            Shape::Tuple(&[Rep::Double, Rep::Ptr]),
            Shape::Tuple(&[Rep::Ptr, Rep::Double]),
        ];
        for a in &shapes {
            for b in &shapes {
                assert_eq!(a.agrees_with(b), ShapeCode::of(a) == ShapeCode::of(b), "{a} and {b}");
            }
        }
        assert_eq!(ShapeCode::of(&shapes[3]), Some(ShapeCode::NOTHING));
        assert_eq!(ShapeCode::of(&shapes[6]), Some(ShapeCode::POINTER));
        assert_eq!(ShapeCode::of(&shapes[8]).unwrap().to_string(), "(# double, ptr #)");
    }

    #[test]
    fn a_tuple_of_32_words_has_no_structural_code() {
        assert!(ShapeCode::of(&Shape::Tuple(&[Rep::Double; 31])).is_some());
        assert!(ShapeCode::of(&Shape::Tuple(&[Rep::Ptr; 32])).is_none());
    }
}
