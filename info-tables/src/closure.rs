//! The info tables of heap objects.
//!
//! # Note [Pointer tags]
//!
//! Objects are word-aligned, which leaves three bits of a pointer for a tag. The tag is 0 exactly if the object is
//! not yet known to be a value: a thunk, a black hole or an indirection. *Every* pointer to a value carries the tag
//! of its info table, so `case` tests three bits and values need no entry code:
//!
//! | Object | Tag |
//! |---|---|
//! | the `n`th constructor of its type, from 1 | `n`, or 7 if that is larger |
//! | a function or partial application that lacks `n` arguments | `n`, or 7 if that is larger |
//! | an array, a variable, a thread and so on | 7 |

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};

use crate::{Arena, Bitmap, Mark, Rep, Site, Srt, Variable};

/// The bits of a pointer that hold its tag. See Note [Pointer tags].
pub const TAG_MASK: usize = 7;

/// What kind of thing a heap object is. The comments give the words after the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum ClosureType {
    /// A constructor: pointer fields, other fields.
    Constr,
    /// A function: free pointers, other free variables.
    Fun,
    /// A partial application, laid out as a function whose free variables are a function and some arguments.
    Pap,
    /// A suspended computation: room for its result, free pointers, other free variables.
    Thunk,
    /// A thunk that only picks a field of a constructor, which the collector can do: room, selectee.
    ThunkSelector,
    /// A thunk under evaluation: room for its result.
    Blackhole,
    /// An updated thunk: its result.
    Ind,
    /// Frames that an asynchronous exception froze: room for the result, their size in words, the frames.
    ApStack,
    /// A byte array: its size in bytes, the bytes.
    ArrWords,
    /// An array of pointers: its length, the elements, a card table.
    MutArrPtrs,
    /// A mutable variable: its value.
    MutVar,
    /// An MVar: its value, the ends of its queue of threads.
    MVar,
    /// A transactional variable: its value, its number.
    TVar,
    /// A weak pointer: key, value, finalizer, state. The collector does not follow them as it does other fields.
    Weak,
    /// A stable name: its number.
    StableName,
    /// A thread, as programs see it: where its state is kept, its number.
    Tso,
    /// Code from the prompt: its size in words, the table whose code it is, its size in bytes, bytecode, bitmaps.
    Bco,
}

impl ClosureType {
    /// GHC's name for it.
    pub const fn name(self) -> &'static str {
        match self {
            ClosureType::Constr => "CONSTR",
            ClosureType::Fun => "FUN",
            ClosureType::Pap => "PAP",
            ClosureType::Thunk => "THUNK",
            ClosureType::ThunkSelector => "THUNK_SELECTOR",
            ClosureType::Blackhole => "BLACKHOLE",
            ClosureType::Ind => "IND",
            ClosureType::ApStack => "AP_STACK",
            ClosureType::ArrWords => "ARR_WORDS",
            ClosureType::MutArrPtrs => "MUT_ARR_PTRS",
            ClosureType::MutVar => "MUT_VAR",
            ClosureType::MVar => "MVAR",
            ClosureType::TVar => "TVAR",
            ClosureType::Weak => "WEAK",
            ClosureType::StableName => "STABLE_NAME",
            ClosureType::Tso => "TSO",
            ClosureType::Bco => "BCO",
        }
    }

    /// Whether objects of this type are evaluated.
    pub const fn is_value(self) -> bool {
        use ClosureType::*;
        !matches!(self, Thunk | ThunkSelector | Blackhole | Ind | ApStack)
    }

    /// The word at which the fields start. What can be updated leaves room for the result before them, so an update
    /// never overwrites a free variable.
    pub const fn first_field(self) -> usize {
        if self.is_value() || matches!(self, ClosureType::Ind) { 1 } else { 2 }
    }
}

/// A field or free variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// What it holds.
    pub variable: Variable,
    /// Which word of the object it is. The header is word 0, and a void field has no word.
    pub word: usize,
}

/// What the header word of a heap object points at. Generated code reads the first fields at fixed offsets.
#[derive(Debug)]
#[repr(C)]
pub struct InfoTable {
    /// The address of the code that evaluates or applies the object. It changes when that code is compiled, moved or
    /// freed. Where several capabilities run, use [`InfoTable::load_entry`] and [`InfoTable::store_entry`].
    pub entry: Cell<usize>,
    /// The kind of object.
    pub kind: ClosureType,
    /// The tag of every pointer to it. See Note [Pointer tags].
    pub tag: u8,
    /// The word at which its pointers start.
    pub first_pointer: u8,
    /// How many pointers follow each other from there.
    pub pointers: u32,
    /// Its size in words, with the header, unless that varies from object to object.
    pub words: u32,
    /// A constructor's place in its type, from 0; a function's arity; the word that a selector picks.
    pub number: u32,
    /// Equal for constructors of one type, and for functions that take the same representations. Checked code
    /// compares it. 0 matches nothing.
    pub signature: u32,
    /// For a box of one number: the tagged pointer to the first of a row of static ones, for
    /// [`InfoTable::SHARED_NUMBERS`], which the collector uses in place of copies. Otherwise 0.
    pub shared_boxes: Cell<usize>,
    /// What its code needs.
    pub srt: Cell<Option<&'static Srt>>,
    /// For the collector.
    pub mark: Mark,
    /// The constructor that a selector expects, the table that a constructor's is a copy of, or the other table of a
    /// mutable object. See Note [Clean and dirty].
    pub partner: Cell<Option<&'static InfoTable>>,
    /// The name of the constructor or binding.
    pub name: &'static str,
    /// Where it is written.
    pub site: Option<&'static Site>,
    /// Its fields or free variables, in source order.
    pub fields: &'static [Field],
    /// A function's parameters.
    pub params: &'static [Variable],
    /// Which of a function's arguments are pointers.
    pub arguments: Bitmap,
    /// Always [`InfoTable::SEAL`].
    pub seal: u64,
}

impl InfoTable {
    /// See [`InfoTable::shared_boxes`].
    pub const SHARED_NUMBERS: std::ops::Range<i64> = -16..256;

    /// What tells a table from all else in an arena, so that a word can be known for a header.
    pub const SEAL: u64 = 0xf59c_1e55_7ab1_e0c3;

    /// The table of objects with these fields, laid out pointers first.
    pub fn new(arena: &Arena, kind: ClosureType, name: &'static str, fields: &[Variable]) -> InfoTable {
        let first = kind.first_field();
        let pointers = fields.iter().filter(|field| field.rep.is_pointer()).count();
        let (mut next_pointer, mut next_raw) = (first, first + pointers);
        let fields = arena.collect(fields.iter().map(|&variable| {
            let next = if variable.rep.is_pointer() { &mut next_pointer } else { &mut next_raw };
            let word = *next;
            *next += usize::from(variable.rep != Rep::Void);
            Field { variable, word }
        }));
        InfoTable {
            entry: Cell::new(0),
            kind,
            tag: if kind.is_value() { TAG_MASK as u8 } else { 0 },
            first_pointer: first as u8,
            pointers: pointers as u32,
            words: next_raw as u32,
            number: 0,
            signature: 0,
            shared_boxes: Cell::new(0),
            srt: Cell::new(None),
            mark: Mark::default(),
            partner: Cell::new(None),
            name,
            site: None,
            fields,
            params: &[],
            arguments: Bitmap::EMPTY,
            seal: InfoTable::SEAL,
        }
    }

    /// Makes this the table of the constructor at `index` in its type.
    pub fn constructor_at(self, index: u32) -> InfoTable {
        InfoTable { number: index, tag: Self::tag_for(index as usize + 1), ..self }
    }

    /// A copy of a constructor's table for the objects that one place allocates, so that a profile can tell them apart.
    pub fn allocated_at(&'static self, site: Option<&'static Site>) -> InfoTable {
        InfoTable {
            entry: self.entry.clone(),
            shared_boxes: self.shared_boxes.clone(),
            srt: self.srt.clone(),
            mark: Mark::default(),
            partner: Cell::new(Some(self)),
            site,
            ..*self
        }
    }

    /// The one table that stands for all copies of a constructor's, and for both of a mutable object.
    #[inline]
    pub fn original(&'static self) -> &'static InfoTable {
        let is_copy = self.kind == ClosureType::Constr || self.kind.is_value() && self.number == 1;
        self.partner.get().filter(|_| is_copy).unwrap_or(self)
    }

    /// Makes this the table of a function with these parameters.
    pub fn taking(self, arena: &Arena, params: &[Variable]) -> InfoTable {
        InfoTable {
            number: params.len() as u32,
            tag: Self::tag_for(params.len()),
            signature: Self::signature_of(params.iter().map(|param| param.rep)),
            params: arena.slice(params),
            arguments: Bitmap::new(arena, params.iter().map(|param| param.rep.is_pointer())),
            ..self
        }
    }

    /// The signature of functions that take these representations: a digit for each, and the top bit, which no
    /// type's signature has. It is 0 if there are too many.
    pub fn signature_of(params: impl IntoIterator<Item = Rep>) -> u32 {
        const FUNCTION: u32 = 1 << 31;
        let push = |code: u32, rep: Rep| {
            code.checked_mul(16).filter(|&it| it < FUNCTION).map(|it| it + 1 + rep.class() as u32)
        };
        params.into_iter().try_fold(0, push).map_or(0, |code| code | FUNCTION)
    }

    /// The tag for an arity, or for a constructor's place counted from 1.
    pub fn tag_for(number: usize) -> u8 {
        number.min(TAG_MASK) as u8
    }

    /// [`InfoTable::entry`], which another capability may be storing. The code that it leads to is whole.
    #[inline]
    pub fn load_entry(&self) -> usize {
        self.atomic_entry().load(Acquire)
    }

    /// Sets [`InfoTable::entry`] while other capabilities may be loading it.
    #[inline]
    pub fn store_entry(&self, address: usize) {
        self.atomic_entry().store(address, Release);
    }

    #[inline]
    fn atomic_entry(&self) -> &AtomicUsize {
        // SAFETY: the cell is an aligned word that may be written through a shared reference. A table is not `Sync`,
        // so whoever shares one between threads has promised to use no plain access meanwhile.
        unsafe { AtomicUsize::from_ptr(self.entry.as_ptr()) }
    }

    /// The header word of its objects.
    #[inline]
    pub fn header(&self) -> usize {
        std::ptr::from_ref(self).expose_provenance()
    }
}

/// Tables are equal only if they are the same table.
impl PartialEq for InfoTable {
    fn eq(&self, other: &InfoTable) -> bool {
        std::ptr::eq(self, other)
    }
}
