//! Which of the user's lines a library's code is used by.
//!
//! No stack can tell: a library is mostly left by a tail call, or runs later as a thunk. So this goes by the text. A search
//! by breadth starts from each name that the user's code mentions, and a binding belongs to the lines that reach it first.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::module_of;
use super::walk;
use crate::Program;
use crate::check::tree::{Atom, GlobalId};
use crate::syntax::Origin;

const MOST_LINES: usize = 3;

/// A mention, and the top-level binding that it is in.
type Use<'p> = (Origin<'p>, &'p str);

#[derive(Default)]
pub struct Callers<'p> {
    /// How far each binding is from the user's code, and from which.
    nearest: FxHashMap<GlobalId, (usize, Vec<Use<'p>>)>,
    pub own_modules: FxHashSet<&'p str>,
}

impl<'p> Callers<'p> {
    pub fn of(program: &'p Program) -> Callers<'p> {
        let (mut callers, mut queue, mut is_own) = (Callers::default(), Vec::new(), Vec::new());
        for global in program.globals.iter() {
            let mut located =
                walk::expressions(global).filter_map(|(it, origin)| Some((it, Origin::decode(origin?)?))).peekable();
            is_own.push(located.peek().is_some());
            callers.own_modules.extend(located.peek().map(|_| module_of(&global.name)));
            for (expr, origin) in located {
                for atom in walk::atoms(expr) {
                    let Atom::Global(used) = atom else { continue };
                    queue.extend(callers.add(used, 0, &[(origin, &global.name)]).then_some(used));
                }
            }
        }
        let mut next = 0;
        while let Some(&id) = queue.get(next) {
            let (distance, uses) = callers.nearest[&id].clone();
            for &used in program.globals[id.0 as usize].mentions.iter().filter(|_| !is_own[id.0 as usize]) {
                queue.extend(callers.add(used, distance + 1, &uses).then_some(used));
            }
            next += 1;
        }
        callers
    }

    /// Gives whether the binding is new.
    fn add(&mut self, id: GlobalId, distance: usize, uses: &[Use<'p>]) -> bool {
        let (nearest, known) = self.nearest.entry(id).or_insert((distance, Vec::new()));
        let is_new = known.is_empty();
        for one in uses.iter().filter(|_| *nearest == distance) {
            let is_known = known.iter().any(|(other, _)| (other.file, other.line) == (one.0.file, one.0.line));
            known.extend((!is_known && known.len() < MOST_LINES).then_some(*one));
        }
        is_new
    }

    /// The distance of the nearest of these bindings, and the lines that they are used by from there.
    pub fn get(&self, ids: &[GlobalId]) -> Option<(usize, Vec<Use<'p>>)> {
        let mut merged = Callers::default();
        let mut found: Vec<_> = ids.iter().filter_map(|id| self.nearest.get(id)).collect();
        found.sort_by_key(|it| it.0);
        found.into_iter().for_each(|(distance, uses)| _ = merged.add(ids[0], *distance, uses));
        merged.nearest.into_values().next()
    }
}
