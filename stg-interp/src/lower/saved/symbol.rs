//! Names for addresses that hold in every run of one image. See Note [Saved code].

use serde::{Deserialize, Serialize};
use spineless_info_tables::{ClosureType, FrameInfo, InfoTable, Rep, Variable};
use spineless_rts::primops::{APPLY_PARTIALLY, Primop};
use spineless_rts::{INTERRUPTIBLE_CALL, Runtime, SAFE_CALL, SHARE_THUNK, WIDE_CALL};

use crate::check::tree::{ConId, GlobalId, LocalId, Program, TypeId};
use crate::lower::Shared;

/// Representations, by their places in [`Rep::ALL`].
pub type Codes = Vec<u8>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Symbol {
    /// A global's closure or address, and its table.
    Global(GlobalId),
    Table(GlobalId),
    /// The table of a closure inside a global.
    Inner(GlobalId, LocalId),
    Constructor(ConId),
    OnlyObject(ConId),
    /// The row of a type's constructors that `tagToEnum#` reads.
    Enumeration(TypeId),
    /// The tables of unknown calls, of partial applications, and of the signatures of C functions.
    Application(Codes),
    Partial(Codes, Codes),
    Pattern(Codes),
    /// By their places in [`builtin_tables`] and [`builtin_addresses`].
    BuiltinTable(usize),
    Builtin(usize),
    C(Box<str>),
    /// By their numbers: a primop, and its quick call.
    Primop(usize),
    Quick(usize),
    /// By their places in the unit: a call that needs no frame, and the table that stands for an SRT at the head of a loop.
    Leaf(usize),
    Loop(usize),
}

pub fn codes(reps: impl IntoIterator<Item = Rep>) -> Codes {
    reps.into_iter().map(|rep| rep as u8).collect()
}

pub(super) fn codes_of(variables: &[Variable]) -> Codes {
    codes(variables.iter().map(|variable| variable.rep))
}

pub(super) fn reps(codes: &[u8]) -> impl ExactSizeIterator<Item = Rep> + Clone {
    codes.iter().map(|&code| Rep::ALL[usize::from(code)])
}

/// The runtime's tables that code may name.
pub(super) fn builtin_tables(rt: &Runtime) -> impl Iterator<Item = &'static InfoTable> + use<> {
    let builtins = rt.builtins;
    let mutable = [builtins.array, builtins.mut_var, builtins.mvar].into_iter().flat_map(|it| [it.clean, it.dirty]);
    builtins.with_code().into_iter().chain(mutable).chain([builtins.blackhole, builtins.byte_array])
}

pub(super) fn builtin_frames(rt: &Runtime) -> [&'static FrameInfo; 3] {
    let frames = rt.wrapper_frames();
    [frames.catch, frames.mask, frames.atomically]
}

/// All else of the runtime's that code may name.
pub(super) fn builtin_addresses(rt: &Runtime) -> impl Iterator<Item = usize> + use<> {
    let primops =
        [&APPLY_PARTIALLY, &INTERRUPTIBLE_CALL, &SAFE_CALL, &SHARE_THUNK, &WIDE_CALL].map(address_of::<Primop>);
    [rt.nothing().to_word(), rt.empty_mark() as usize]
        .into_iter()
        .chain(builtin_frames(rt).map(address_of))
        .chain(primops)
}

pub(super) fn address_of<T>(it: &'static T) -> usize {
    std::ptr::from_ref(it).expose_provenance()
}

impl Shared {
    pub(super) fn symbol_of(&self, info: &'static InfoTable, program: &Program, rt: &Runtime) -> Option<Symbol> {
        let params = || Vec::from_iter(info.params.iter().map(|param| param.rep));
        Some(match info.kind {
            ClosureType::Constr => Symbol::Constructor(
                program.types[info.signature.checked_sub(1)? as usize].constructors[info.number as usize],
            ),
            ClosureType::Pap => {
                Symbol::Partial(codes(info.fields[1..].iter().map(|it| it.variable.rep)), codes_of(info.params))
            }
            _ if let Some(global) = self.statics.owner(info) => Symbol::Table(global),
            _ if let Some(inner) = self.inner.get(&info.header()) => Symbol::Inner(inner.global, inner.name),
            _ if self.applications.get(&params()) == Some(&info) => Symbol::Application(codes_of(info.params)),
            _ => Symbol::BuiltinTable(builtin_tables(rt).position(|builtin| builtin == info)?),
        })
    }
}
