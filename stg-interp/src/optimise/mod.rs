//! Rewrites an unchecked program, as a whole, to run faster.
//!
//! GHC has optimised each module already. What is left is what it could not see: which dictionaries and functions a
//! binding is really given, what lies behind a name from another module, and which paths end in an error. A binding is
//! optimised when another first asks what it is, so callees are usually finished before their callers.
//!
//! No pass reorders, shares or repeats work, or evaluates a thunk early. So effects keep their order, `unsafePerformIO`
//! keeps its meaning, and a program leaks where GHC's build of it would.
//!
//! | Pass | Does |
//! |---|---|
//! | `uses` | counts the uses of each variable, and drops what has none |
//! | `simplify/` | inlines, and takes the alternative of a value that is known |
//! | `specialise` | copies a function for the dictionaries and functions that it is given |
//! | `hoist` | makes top-level bindings of the functions and dictionaries that capture nothing |
//! | `sink` | moves an allocation to the branches that need it |
//! | `outline` | keeps a long path that fails from being compiled with the rest |
//! | `renumber` | numbers a binding's variables afresh, and finds those that are free |
//!
//! `tree` has what they share, and `version` what is known of a binding between passes.

mod hoist;
mod outline;
mod renumber;
mod simplify;
mod sink;
mod specialise;
#[cfg(test)]
mod tests;
mod tree;
mod uses;
mod version;

use spineless_rts::primops::Id;
use spineless_rts::primops::id::Control;
use typed_arena::Arena;

use self::simplify::{Licence, simplify};
use self::specialise::Specialisations;
use self::version::Version;
use crate::check::tree::{Atom, ConId, ExprKind, Global, GlobalId, GlobalValue, Object, Program};
use crate::syntax::with_stack;

/// How often one binding is simplified at most. Each round uncovers what the one before has inlined.
const ROUNDS: usize = 10;

impl Program {
    /// Lets an unchecked program run with other calls, closures and frames than its text implies. Each top-level
    /// binding keeps its name and its meaning. A checked program is left as it is, and so is one built by `--debug`.
    pub fn optimise(&mut self) {
        if self.checked || self.options.is_debug || std::mem::replace(&mut self.is_optimised, true) {
            return;
        }
        let (versions, written) = (Arena::new(), std::mem::take(self.globals.as_vec()));
        let (copies, sees_updates) = (Specialisations::default(), written.iter().any(captures_continuations));
        let mut optimiser =
            Optimiser { program: self, versions: &versions, bindings: Vec::new(), copies, sees_updates };
        written.into_iter().for_each(|global| _ = optimiser.add(global, 0));
        optimiser.copies.allow(optimiser.bindings.iter().map(|binding| binding.version.size).sum());
        let mut next = 0;
        while next < optimiser.bindings.len() {
            optimiser.finish(GlobalId(next as u32));
            next += 1;
        }
        let places: Vec<_> = optimiser.bindings.iter().map(|binding| binding.place).collect();
        let mut versions: Vec<_> = versions.into_vec().into_iter().map(Some).collect();
        *self.globals.as_vec() =
            places.into_iter().flat_map(|place| versions[place].take()).map(|it| it.global).collect();
    }
}

struct Optimiser<'a> {
    /// All of it but its globals.
    program: &'a Program,
    versions: &'a Arena<Version>,
    bindings: Vec<Binding<'a>>,
    copies: Specialisations,
    /// Whether the program can tell if a thunk has an update frame: `control0#` refuses to capture one.
    sees_updates: bool,
}

fn captures_continuations(global: &Global) -> bool {
    let GlobalValue::Object(Object::Closure(lambda)) = &global.value else { return false };
    let capture = Some(Id::Control(Control::Capture));
    lambda.expressions(true).any(|expr| matches!(&expr.kind, ExprKind::Primop(primop, _) if primop.id() == capture))
}

#[derive(Clone, Copy)]
struct Binding<'a> {
    /// Its newest version, and where that is among them all.
    version: &'a Version,
    place: usize,
    progress: Progress,
    /// How many specialisations it took to get here from the program's text.
    generation: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    /// Whatever asks for it meanwhile is part of a cycle, and does not inline it.
    Started,
    Finished,
}

impl<'a> Optimiser<'a> {
    fn next_id(&self) -> GlobalId {
        GlobalId(self.bindings.len() as u32)
    }

    fn add(&mut self, global: Global, generation: u32) -> GlobalId {
        let (id, place) = (self.next_id(), self.versions.len());
        let version = self.versions.alloc(Version::of(global, id));
        self.bindings.push(Binding { version, place, progress: Progress::Waiting, generation });
        id
    }

    fn binding(&self, id: GlobalId) -> Binding<'a> {
        self.bindings[id.0 as usize]
    }

    /// Optimises a binding, unless that has been started.
    fn finish(&mut self, id: GlobalId) -> Binding<'a> {
        let binding = self.binding(id);
        if binding.progress == Progress::Waiting {
            self.bindings[id.0 as usize].progress = Progress::Started;
            if let Some(better) = with_stack(|| self.improve(id, binding.version)) {
                let (place, version) = (self.versions.len(), &*self.versions.alloc(better));
                self.bindings[id.0 as usize] = Binding { version, place, ..binding };
            }
            self.bindings[id.0 as usize].progress = Progress::Finished;
        }
        self.binding(id)
    }

    fn improve(&mut self, id: GlobalId, written: &Version) -> Option<Version> {
        let GlobalValue::Object(_) = written.global.value else { return None };
        let (mut latest, mut may_unroll) = (None, true);
        let mut licence = self.copies.original_of(id).map_or(Licence::None, Licence::Inline);
        for _ in 0..ROUNDS {
            let source = latest.as_ref().unwrap_or(written);
            let (global, has_changed) = simplify(self, id, source, std::mem::take(&mut licence));
            let version = latest.insert(Version::of(global, id));
            if has_changed {
                continue;
            } else if self.hoist(&mut version.global, id) {
                latest = latest.map(|version| Version::of(version.global, id));
            } else if version.is_worth_unrolling() && std::mem::take(&mut may_unroll) {
                licence = Licence::Unroll;
            } else {
                break;
            }
        }
        let mut last = latest?;
        let has_changed = sink::sink(&mut last.global, last.size) | outline::outline(&mut last.global);
        Some(if has_changed { Version::of(last.global, id) } else { last })
    }

    /// What a name stands for, if that is just another name or a constructor without fields.
    fn canonical(&mut self, atom: Atom) -> Atom {
        let Atom::Global(id) = atom else { return atom };
        let is_thunk = self.binding(id).version.lambda().is_some_and(|lambda| lambda.params.is_empty());
        let Binding { version, progress, .. } = if is_thunk { self.finish(id) } else { self.binding(id) };
        match &version.global.value {
            GlobalValue::Object(Object::Con(constructor, fields)) if fields.is_empty() => Atom::Con(*constructor),
            GlobalValue::Object(Object::Closure(lambda)) if is_thunk && progress == Progress::Finished => {
                if let ExprKind::Atom(other) = lambda.body.bare().kind {
                    other
                } else {
                    atom
                }
            }
            _ => atom,
        }
    }

    /// Whether it is one of those that GHC makes for classes, which it names `C:Show` and so on.
    fn is_dictionary(&self, constructor: ConId) -> bool {
        let name = &self.program.constructors[constructor.0 as usize].name;
        name.starts_with("C:") || name.contains(".C:")
    }
}
