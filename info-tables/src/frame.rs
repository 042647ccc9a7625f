//! The info tables of stack frames.

use std::fmt;

use crate::{Arena, Bitmap, Rep, ShapeCode, Site, Srt, Variable};

/// The most constructors that a type can have and still be returned through a vector.
pub const RETURN_VECTOR_LIMIT: usize = 8;

/// What kind of thing a frame is. The comments give the words after the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum FrameType {
    /// A continuation whose payload a small bitmap describes.
    RetSmall,
    /// A continuation whose payload a large bitmap describes.
    RetBig,
    /// `RetSmall` with a return vector.
    RetVecSmall,
    /// `RetBig` with a return vector.
    RetVecBig,
    /// A call that has not begun: the number of arguments, the function, the arguments.
    RetFun,
    /// Code stopped in mid-body: a [`Liveness`] word, where to go on, saved registers, raw words, pointers.
    RetDyn,
    /// A continuation in a bytecode object: the object, the offset in its code, the payload.
    RetBco,
    /// A thunk under evaluation: the thunk.
    Update,
    /// An exception handler: the masking state, the handler.
    Catch,
    /// The bottom of a thread.
    Stop,
    /// A transaction: its action, its result.
    Atomically,
    /// An `orElse`: which branch is running, the first, the second.
    CatchRetry,
    /// A handler within a transaction: the action, the handler.
    CatchStm,
    /// The bottom of a stacklet: the next older stacklet.
    Underflow,
}

impl FrameType {
    /// Every type, in the order of declaration.
    pub const ALL: [FrameType; 14] = {
        use FrameType::*;
        [
            RetSmall,
            RetBig,
            RetVecSmall,
            RetVecBig,
            RetFun,
            RetDyn,
            RetBco,
            Update,
            Catch,
            Stop,
            Atomically,
            CatchRetry,
            CatchStm,
            Underflow,
        ]
    };

    /// GHC's name for it.
    pub const fn name(self) -> &'static str {
        match self {
            FrameType::RetSmall => "RET_SMALL",
            FrameType::RetBig => "RET_BIG",
            FrameType::RetVecSmall => "RET_VEC_SMALL",
            FrameType::RetVecBig => "RET_VEC_BIG",
            FrameType::RetFun => "RET_FUN",
            FrameType::RetDyn => "RET_DYN",
            FrameType::RetBco => "RET_BCO",
            FrameType::Update => "UPDATE_FRAME",
            FrameType::Catch => "CATCH_FRAME",
            FrameType::Stop => "STOP_FRAME",
            FrameType::Atomically => "ATOMICALLY_FRAME",
            FrameType::CatchRetry => "CATCH_RETRY_FRAME",
            FrameType::CatchStm => "CATCH_STM_FRAME",
            FrameType::Underflow => "UNDERFLOW_FRAME",
        }
    }
}

/// What one payload word holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotInfo {
    /// The variable that was saved there last.
    pub variable: Variable,
    /// Whether that variable is dead. Its word stays as it was, and the bitmap calls it a non-pointer.
    pub stubbed: bool,
}

impl SlotInfo {
    /// A slot in use.
    pub const fn live(name: &'static str, rep: Rep) -> SlotInfo {
        SlotInfo { variable: Variable { name, rep }, stubbed: false }
    }

    /// Whether the collector must follow it.
    pub const fn is_live_pointer(self) -> bool {
        self.variable.rep.is_pointer() && !self.stubbed
    }
}

/// What a return address leads to.
///
/// Places where code can be stopped have one too, of type `RetFun` or `RetDyn`, which says what is in registers.
#[derive(Clone, Copy, Debug)]
pub struct FrameInfo {
    /// The kind of frame.
    pub kind: FrameType,
    /// The payload's size and pointers, unless the frame itself holds them.
    pub bitmap: Bitmap,
    /// What the code after the return point needs.
    pub srt: Option<&'static Srt>,
    /// The constructors that have an entry in its return vector, by tag.
    pub return_vector: &'static [&'static str],
    /// The payload, from the word next to the header.
    pub slots: &'static [SlotInfo],
    /// What is in registers when control arrives.
    pub receives: &'static [Variable],
    /// The shape of that, or `None` if the frame passes on whatever it is returned.
    pub shape: Option<ShapeCode>,
    /// How much stack the code may use without checking again.
    pub stack_words: usize,
    /// How much heap the code may use without checking again.
    pub heap_words: usize,
    /// At the entry of a top-level function, its closure, which callers need not pass.
    pub static_function: Option<usize>,
    /// What the frame is for, in a few words.
    pub name: &'static str,
    /// Where it comes from.
    pub site: Option<&'static Site>,
}

impl FrameInfo {
    /// The table of a frame of any type, with the bitmap that its slots imply.
    pub fn new(arena: &Arena, kind: FrameType, name: &'static str, slots: &[SlotInfo]) -> FrameInfo {
        FrameInfo {
            kind,
            bitmap: Bitmap::new(arena, slots.iter().map(|slot| slot.is_live_pointer())),
            srt: None,
            return_vector: &[],
            slots: arena.slice(slots),
            receives: &[],
            shape: None,
            stack_words: 0,
            heap_words: 0,
            static_function: None,
            name,
            site: None,
        }
    }

    /// The table of a continuation, whose type follows from its size and from whether it has a return vector.
    pub fn continuation(
        arena: &Arena,
        name: &'static str,
        slots: &[SlotInfo],
        return_vector: &'static [&'static str],
    ) -> FrameInfo {
        let info = FrameInfo::new(arena, FrameType::RetSmall, name, slots);
        let kind = match (info.bitmap, return_vector) {
            (Bitmap::Small(_), []) => FrameType::RetSmall,
            (Bitmap::Large(_), []) => FrameType::RetBig,
            (Bitmap::Small(_), _) => FrameType::RetVecSmall,
            (Bitmap::Large(_), _) => FrameType::RetVecBig,
        };
        FrameInfo { kind, return_vector, ..info }
    }

    /// Checks that the bitmap says what the slots say.
    pub fn validate(&self) -> Result<(), LayoutError> {
        if self.bitmap.size() != self.slots.len() {
            return Err(LayoutError::Size { bitmap: self.bitmap.size(), slots: self.slots.len() });
        }
        match self.bitmap.bits().zip(self.slots).position(|(bit, slot)| bit != slot.is_live_pointer()) {
            Some(index) => Err(LayoutError::Bit { index, pointer: self.slots[index].is_live_pointer() }),
            None => Ok(()),
        }
    }
}

/// How a bitmap disagrees with the slots that it describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutError {
    /// They have different sizes.
    Size {
        /// The bitmap's size.
        bitmap: usize,
        /// The number of slots.
        slots: usize,
    },
    /// One bit is wrong.
    Bit {
        /// Which.
        index: usize,
        /// Whether the slot is a live pointer.
        pointer: bool,
    },
}

impl fmt::Display for LayoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            LayoutError::Size { bitmap, slots } => write!(f, "the bitmap has {bitmap} bits for {slots} slots"),
            LayoutError::Bit { index, pointer: true } => write!(f, "slot {index} is a live pointer, but its bit is 0"),
            LayoutError::Bit { index, .. } => write!(f, "slot {index} is no live pointer, but its bit is 1"),
        }
    }
}

impl std::error::Error for LayoutError {}

/// The first payload word of a RET_DYN frame, which describes the rest.
///
/// From the lowest bit: 8 bits that say which saved registers are pointers, 4 for the number of saved registers, 26
/// for the number of raw words after them, and 26 for the number of pointers after those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Liveness(pub u64);

impl Liveness {
    /// The most values that are saved as registers, in any order. The others are sorted into raw words and pointers.
    pub const REGISTERS: usize = 8;
    /// The most raw words, and the most pointers.
    pub const MAX_COUNT: usize = (1 << 26) - 1;

    /// The word for these values.
    pub fn of(values: &[Variable]) -> Liveness {
        let (registers, rest) = values.split_at(values.len().min(Self::REGISTERS));
        let mask: u64 = registers.iter().enumerate().map(|(n, value)| u64::from(value.rep.is_pointer()) << n).sum();
        let pointers = rest.iter().filter(|value| value.rep.is_pointer()).count();
        Liveness(mask | (registers.len() as u64) << 8 | Self::raw(rest.len() - pointers).0 | (pointers as u64) << 38)
    }

    /// The word for nothing but raw words.
    pub const fn raw(words: usize) -> Liveness {
        Liveness((words as u64) << 12)
    }

    /// For each saved word in turn, which of `values` it is.
    pub fn order(values: &[Variable]) -> impl Iterator<Item = usize> {
        let registers = values.len().min(Self::REGISTERS);
        let rest = move |pointer| (registers..values.len()).filter(move |&n| values[n].rep.is_pointer() == pointer);
        (0..registers).chain(rest(false)).chain(rest(true))
    }

    const fn registers(self) -> usize {
        (self.0 >> 8 & 15) as usize
    }

    const fn first_pointer(self) -> usize {
        self.registers() + ((self.0 >> 12) as usize & Self::MAX_COUNT)
    }

    /// The number of saved words.
    pub const fn size(self) -> usize {
        self.first_pointer() + (self.0 >> 38) as usize
    }

    /// The indices of the pointers among the saved words.
    pub fn pointers(self) -> impl Iterator<Item = usize> {
        (0..self.registers()).filter(move |n| self.0 >> n & 1 == 1).chain(self.first_pointer()..self.size())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_liveness_word_finds_the_pointers_in_the_order_that_it_gives() {
        for count in 0..20 {
            let rep = |n| if n % 3 == 0 { Rep::Ptr } else { Rep::Int };
            let values: Vec<_> = (0..count).map(|n| Variable { name: "", rep: rep(n) }).collect();
            let (liveness, order) = (Liveness::of(&values), Liveness::order(&values).collect::<Vec<_>>());
            assert_eq!((liveness.size(), order.len()), (count, count));
            assert!(liveness.pointers().map(|word| order[word]).eq((0..count).step_by(3)));
        }
    }
}
