//! Machine code that an earlier run of an image has compiled, so that this run need not.
//!
//! # Note [Saved code]
//!
//! Compiling what a short run needs takes several times as long as all the rest of its start. So a run saves each procedure
//! that it compiles as a *unit*, which is a small object file: its code, the tables that go with it, and a [`Symbol`] for
//! each address in them. The lowering marks every address as one, so that none is taken for a number. A later run links a
//! unit when its table is first entered. If anything about a unit does not fit, the procedure is compiled as usual.
//!
//! | File | Job |
//! |---|---|
//! | `symbol` | names for addresses that hold in every run |
//! | `unit` | what is saved of a procedure |
//! | `write`, `read` | making a unit, and linking one |

mod read;
mod symbol;
mod unit;
mod write;

use rustc_hash::FxHashMap;
use spineless_info_tables::InfoTable;
use spineless_rts::Runtime;
use spineless_rts::code::Assembly;

pub(super) use self::symbol::{Symbol, codes};
use super::Lowering;
use super::ir::Proc;
use crate::image::{Bytes, Records, Writer};

/// An address in some code: where it is, whether it has 64 bits and not 32, and what it is.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub offset: usize,
    pub is_wide: bool,
    pub address: u64,
}

/// The units of earlier runs, and of this one. The first record is the index of the others.
pub(super) struct Saved {
    key: u64,
    earlier: Option<Records>,
    index: FxHashMap<Symbol, usize>,
    new: Vec<(Symbol, Vec<u8>)>,
}

impl Lowering {
    /// All the settings that change what code is made, if its code can be saved.
    pub fn variant(&self, rt: &Runtime) -> Option<u8> {
        let is_plain = !(rt.config().vectored_returns || self.shared.is_profiled || rt.process.journal.is_some());
        let choices = [rt.is_parallel(), rt.config().seed.is_some(), rt.notes_incidents()];
        (is_plain && self.program.outlines.is_some())
            .then(|| choices.into_iter().fold(0, |all, it| 2 * all + u8::from(it)))
    }

    /// Starts to save code, and to use what was saved under this key, if that is what the bytes are.
    pub fn use_saved_code(&mut self, bytes: Option<Bytes>, key: u64) {
        let earlier = bytes.map(|bytes| Records::new(bytes, key));
        let symbols: Vec<Symbol> = earlier.as_ref().and_then(|it| it.decode(0)).unwrap_or_default();
        self.saved = Some(Saved { key, earlier, index: symbols.into_iter().zip(1..).collect(), new: Vec::new() });
    }

    /// All units, if there are new ones.
    pub fn code_to_save(&self) -> Option<Vec<u8>> {
        let saved = self.saved.as_ref().filter(|saved| !saved.new.is_empty())?;
        let earlier =
            saved.index.iter().filter_map(|(symbol, &index)| Some((symbol, saved.earlier.as_ref()?.bytes(index)?)));
        let units: FxHashMap<_, _> =
            earlier.chain(saved.new.iter().map(|(symbol, unit)| (symbol, &unit[..]))).collect();
        let mut writer = Writer::new(saved.key);
        writer.add(&Vec::from_iter(units.keys()));
        units.values().for_each(|unit| writer.add_bytes(unit));
        Some(writer.finish())
    }

    /// A table's saved code, linked for this run.
    pub fn saved_code(&mut self, rt: &mut Runtime, info: &'static InfoTable) -> Option<Assembly> {
        let saved = self.saved.as_ref()?;
        let unit =
            saved.earlier.as_ref()?.decode(*saved.index.get(&self.shared.symbol_of(info, &self.program, rt)?)?)?;
        let assembly = read::link(&unit, info, &mut self.shared, &self.program, rt)?;
        self.procs.insert(info.header(), (info, None));
        Some(assembly)
    }

    /// Keeps a procedure's code for later runs, unless something in it has no symbol.
    pub fn save_code(&mut self, rt: &Runtime, proc: &Proc, assembly: &Assembly, patches: &[Patch]) {
        let Some(saved) = &mut self.saved else { return };
        let unit = write::unit(proc, assembly, patches, &self.shared, &self.program, rt);
        let bytes = unit.and_then(|unit| postcard::to_allocvec(&unit).ok());
        saved.new.extend(self.shared.symbol_of(proc.info, &self.program, rt).zip(bytes));
    }
}
