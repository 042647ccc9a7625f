//! Partial applications.
//!
//! A partial application is laid out as a function: its free variables are the real function and the arguments so
//! far, and its tag is the number that it still lacks. So a call of one takes the same fast path as any other call,
//! and the collector needs no case for it. The price is an info table for each pattern of arguments.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spineless_info_tables::{ClosureType, InfoTable, Rep, Site, Variable};

use super::{Allocator, Closure, Heap};
use crate::stats::Count;

/// The tables made so far, by the representations held and lacked.
pub(crate) type PartialTables = FxHashMap<(Reps, Reps), &'static InfoTable>;
/// Likewise, by the representations pushed and the address of the site.
pub(crate) type PushingTables = FxHashMap<(Reps, usize), &'static InfoTable>;
type Reps = SmallVec<[Rep; 16]>;

impl Heap {
    /// The table of partial applications that hold arguments of the first representations and lack the second.
    pub fn partial_table(&mut self, held: &[Rep], lacking: &[Rep]) -> &'static InfoTable {
        let key = (Reps::from_slice(held), Reps::from_slice(lacking));
        if let Some(table) = self.partial_tables.get(&key) {
            return table;
        }
        let named = |name, reps: &[Rep]| reps.iter().map(|&rep| Variable { name, rep }).collect::<Vec<_>>();
        let fields = [named("function", &[Rep::Ptr]), named("argument", held)].concat();
        let table = InfoTable::new(&self.arena, ClosureType::Pap, "partial application", &fields);
        let table = self.define(table.taking(&self.arena, &named("argument", lacking)));
        self.partial_tables.insert(key, table);
        table
    }

    /// The table of code that pushes arguments of these representations and enters a function. See Note [Push/enter].
    pub fn pushing_table(&mut self, reps: &[Rep], site: Option<&'static Site>) -> &'static InfoTable {
        let key = (Reps::from_slice(reps), site.map_or(0, |site| std::ptr::from_ref(site).addr()));
        self.pushing_tables.get(&key).copied().unwrap_or_else(|| {
            let params: Vec<_> = reps.iter().map(|&rep| Variable { name: "argument", rep }).collect();
            let table = InfoTable::new(&self.arena, ClosureType::Fun, "apply", &[]).taking(&self.arena, &params);
            let table = self.define(InfoTable { site, ..table });
            *self.pushing_tables.entry(key).or_insert(table)
        })
    }
}

impl Allocator<'_> {
    /// Applies the function in register 0 to too few arguments, which are in the registers after it.
    pub fn apply_partially(&mut self, arguments: &[Variable]) -> Closure {
        let function = self.cap.pointer(0);
        let [held, lacking] = [arguments, &function.info().params[arguments.len()..]]
            .map(|params| params.iter().map(|param| param.rep).collect::<Reps>());
        self.heap.counts.add(Count::PartialApplications);
        let table = self.heap.partial_table(&held, &lacking);
        self.construct(table, &self.cap.values(table.fields.iter().map(|field| field.variable.rep)))
    }
}
