//! Static closures and info tables, which never move.

use spineless_info_tables::{ClosureType, InfoTable, Rep, Srt, Variable};

use super::{ByteArray, Closure, Heap};
use crate::platform::{Address, WORD};

/// The collector's mark, a header and a number.
const SHARED_BOX_WORDS: usize = 3;

/// The part of a program that has no tables or static closures yet.
///
/// # Note [Unloaded code]
///
/// A large program is loaded only as far as it runs. Code that is not yet lowered has an empty SRT, since what it names may
/// not exist. It can still lead, through any amount of other such code, to a CAF that has been evaluated. So a major
/// collection asks the loader, which has the graph of what names what.
pub trait Unloaded {
    /// Calls `keep` with each static closure that the code of this SRT leads to, unless it has in this collection already.
    fn reach(&mut self, srt: &Srt, collection: u64, keep: &mut dyn FnMut(Closure));
}

impl Heap {
    /// Moves a new table into the arena, with no code yet.
    pub fn define(&self, info: InfoTable) -> &'static InfoTable {
        info.entry.set(self.uncompiled);
        self.arena.alloc(info)
    }

    /// The table of a constructor of the runtime's own, at `index` in its type.
    pub fn define_constructor(&self, name: &'static str, index: u32, fields: &[Rep]) -> &'static InfoTable {
        let fields: Vec<_> = fields.iter().map(|&rep| Variable { name: "", rep }).collect();
        self.define(InfoTable::new(&self.arena, ClosureType::Constr, name, &fields).constructor_at(index))
    }

    pub fn static_byte_array(&mut self, bytes: &[u8]) -> Closure {
        let array = self.allocate_static(self.builtins.byte_array, ByteArray::words_for(bytes.len()));
        array.address().set_size(ByteArray::LENGTH, bytes.len());
        ByteArray(array).contents().write_slice(bytes);
        array
    }

    /// A static closure of `words` words, after a word for the collector's mark. The caller fills in its fields.
    pub fn allocate_static(&mut self, info: &'static InfoTable, words: usize) -> Closure {
        let start = self.statics.allocate(&mut self.pool, 1 + words);
        start.fill((1 + words) * WORD, 0);
        let closure = Closure::initialize(start.plus(1), info);
        if matches!(info.kind, ClosureType::Thunk | ClosureType::ThunkSelector) {
            self.cafs.push((closure, info));
        }
        closure
    }

    /// Makes a static box for each small number, which the collector then shares.
    pub fn share_boxes(&mut self, info: &'static InfoTable) {
        assert_eq!((info.kind, info.words, info.pointers), (ClosureType::Constr, 2, 0));
        let row = self.statics.allocate(&mut self.pool, SHARED_BOX_WORDS * InfoTable::SHARED_NUMBERS.count());
        for (index, number) in InfoTable::SHARED_NUMBERS.enumerate() {
            row.plus(index * SHARED_BOX_WORDS).store([0, Address::of(info).0, number as u64]);
        }
        info.shared_boxes.set(Closure::at(row.plus(1)).to_word());
    }

    /// The static box that can stand for this object.
    #[inline(always)]
    pub fn shared_box(object: Closure, info: &InfoTable) -> Option<Closure> {
        let first = Some(info.shared_boxes.get()).filter(|&first| first != 0)?;
        let index = object.word(1).wrapping_sub(InfoTable::SHARED_NUMBERS.start as u64);
        let at = |index: u64| Closure(first as u64 + index * (SHARED_BOX_WORDS * WORD) as u64);
        (index < InfoTable::SHARED_NUMBERS.count() as u64).then(|| at(index))
    }

    /// The word before a static closure, which holds the number of the last major collection that reached it.
    pub fn static_mark(closure: Closure) -> Address {
        closure.address().minus(1)
    }

    /// Leaves the tables and static closures readable once the heap is gone.
    pub fn leak_statics(&mut self) {
        std::mem::forget(self.arena.clone());
        self.pool.leak_up_to(self.statics.stretches().map(|stretch| stretch.end).max().expect("it starts with one"));
    }
}
