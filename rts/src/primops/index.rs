//! Finding a primop by name or by identity.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::row::{Quick, Row};
use super::{
    Effects, Id, Primop, access, arrays, bytes, console, control, ghc, identity, internal, numeric, untyped, variables,
};

/// Who can name a primop.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Scope {
    Typed,
    Untyped,
    Ghc,
    Lowering,
}

const GROUPS: [(Scope, &str, &[&[Row]]); 10] = [
    (Scope::Typed, "Numbers", numeric::TABLES),
    (Scope::Typed, "Arrays of pointers", &[arrays::ARRAYS]),
    (Scope::Typed, "Byte arrays and raw memory", &[bytes::BYTES, bytes::ATOMICS]),
    (Scope::Typed, "Elements of byte arrays and raw memory", access::TABLES),
    (Scope::Typed, "Mutable variables, MVars and STM", &[variables::VARIABLES, variables::MVARS, variables::STM]),
    (Scope::Typed, "Exceptions, threads and the console", &[control::CONTROL, control::HINTS, console::CONSOLE]),
    (Scope::Typed, "Weak pointers, stable names and identity", &[identity::IDENTITY]),
    (Scope::Untyped, "", &[untyped::UNTYPED]),
    (Scope::Ghc, "", &[ghc::CALLS]),
    (Scope::Lowering, "", &[internal::STEPS]),
];

/// A primop for each name of each row, and beside each its group's place in [`GROUPS`] and its row.
struct Index {
    primops: Vec<Primop>,
    rows: Vec<(usize, &'static Row)>,
    by_name: FxHashMap<(Scope, &'static str), usize>,
}

static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let count = GROUPS.iter().flat_map(|group| group.2).copied().flatten().map(|row| row.names.len()).sum();
    let by_name = FxHashMap::with_capacity_and_hasher(count, Default::default());
    let mut index = Index { primops: Vec::with_capacity(count), rows: Vec::with_capacity(count), by_name };
    for (group, (scope, _, tables)) in GROUPS.into_iter().enumerate() {
        for row @ &Row { args, result, unchecked, .. } in tables.iter().copied().flatten() {
            for &name in row.names {
                let twin = index.by_name.insert((scope, name), index.primops.len());
                assert!(twin.is_none() && args.len() <= size_of::<super::Words>() / 8, "the row of {name} is wrong");
                index.primops.push(Primop { name, args, result, unchecked, meaning: row.meaning.again() });
                index.rows.push((group, row));
            }
        }
    }
    index
});

impl Primop {
    /// Its place in the table, if it is there. That may differ from one build to the next.
    pub fn number(&self) -> Option<usize> {
        let offset = std::ptr::from_ref(self).addr().wrapping_sub(INDEX.primops.as_ptr().addr());
        Some(offset / size_of::<Primop>()).filter(|&number| number < INDEX.primops.len())
    }

    /// The primop with this [number](Primop::number).
    pub fn numbered(number: usize) -> Option<&'static Primop> {
        INDEX.primops.get(number)
    }

    fn row(&self) -> Option<&'static Row> {
        Some(INDEX.rows[self.number()?].1)
    }

    /// Which operation it is, if it is in the table.
    pub fn id(&self) -> Option<Id> {
        self.row().map(|row| row.id)
    }

    /// What code may try before it calls the runtime. See Note [Quick calls].
    pub fn quick(&self) -> Option<Quick> {
        self.row()?.quick
    }

    /// What it may touch, which is anything if it is not in the table.
    pub fn effects(&self) -> Effects {
        self.row().map_or(Effects::Run, |row| row.effects)
    }
}

impl Id {
    /// The first primop that has this identity.
    pub fn primop(self) -> &'static Primop {
        &INDEX.primops[INDEX.rows.iter().position(|(_, row)| row.id == self).expect("each identity comes from a row")]
    }
}

/// The groups of the primops that Spineless STG can name, each with a title.
pub fn groups() -> impl Iterator<Item = (&'static str, Vec<&'static Primop>)> {
    let members = |group| INDEX.primops.iter().zip(&INDEX.rows).filter(|it| it.1.0 == group).map(|it| it.0).collect();
    GROUPS
        .into_iter()
        .enumerate()
        .filter(|(_, group)| group.0 == Scope::Typed)
        .map(move |(n, group)| (group.1, members(n)))
}

/// Every primop that Spineless STG can name.
pub fn all() -> impl Iterator<Item = &'static Primop> {
    groups().flat_map(|(_, primops)| primops)
}

pub(super) fn find(scope: Scope, name: &str) -> Option<&'static Primop> {
    let by_name: &FxHashMap<(Scope, &str), usize> = &INDEX.by_name;
    by_name.get(&(scope, name)).map(|&place| &INDEX.primops[place])
}

/// The primop of this name.
pub fn lookup(name: &str) -> Option<&'static Primop> {
    find(Scope::Typed, name)
}

/// What stands in for a function of GHC's own runtime that the libraries call as C.
pub fn runtime_call(symbol: &str) -> Option<&'static Primop> {
    find(Scope::Ghc, symbol)
}
