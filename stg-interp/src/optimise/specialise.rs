//! Copies a function for the dictionaries and functions that it is given, and for arguments beyond its arity.
//!
//! A copy starts as a call of the original, which the simplifier then inlines. In it the methods of a class are known,
//! and so are inlined or specialised in turn. The copy has the original's name, so profiles and failures name that.

use rustc_hash::FxHashMap;
use spineless_info_tables::Rep;

use super::Optimiser;
use super::tree::closure;
use super::version::Version;
use crate::check::tree::{Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, Local, LocalId, Object};

/// The largest functions that are copied for a dictionary, and for anything else.
const LARGEST_FOR_DICTIONARY: usize = 600;
const LARGEST_OTHERWISE: usize = 60;
/// Polymorphic recursion asks for copies of copies without end.
const GENERATIONS: u32 = 24;
const MOST_PARAMETERS: usize = 10;
/// All copies together may be as large as the program, and this much more.
const ALLOWANCE: usize = 20_000;

/// What a copy knows of one argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Argument {
    Fixed(GlobalId),
    Any(Rep),
}

#[derive(Default)]
pub(super) struct Specialisations {
    copies: FxHashMap<(GlobalId, Vec<Argument>), GlobalId>,
    originals: FxHashMap<GlobalId, GlobalId>,
    room: usize,
}

impl Specialisations {
    pub fn allow(&mut self, size_of_program: usize) {
        self.room = size_of_program + ALLOWANCE;
    }

    pub fn original_of(&self, copy: GlobalId) -> Option<GlobalId> {
        self.originals.get(&copy).copied()
    }
}

impl Optimiser<'_> {
    /// A copy of a function that suits a call in `caller` with at least its arguments, and those that the copy still takes.
    pub(super) fn specialise(
        &mut self,
        caller: GlobalId,
        id: GlobalId,
        args: &[(Atom, Rep)],
    ) -> Option<(GlobalId, Vec<Atom>)> {
        let version = self.binding(id).version;
        let params = &version.function().filter(|_| version.can_be_copied())?.params;
        let (mut pattern, mut left, mut largest) = (Vec::new(), Vec::new(), 0);
        for (index, &(atom, rep)) in args.iter().enumerate() {
            match (atom, params.get(index).map(|&param| self.worth_of(atom, version, param))) {
                (Atom::Global(fixed), Some(worth)) if worth >= version.size.max(1) => {
                    pattern.push(Argument::Fixed(fixed));
                    largest = largest.max(worth);
                }
                _ => {
                    pattern.push(Argument::Any(params.get(index).map_or(rep, |&param| version.local(param).rep)));
                    left.push(atom);
                }
            }
        }
        if args.len() > params.len() {
            largest = largest.max(LARGEST_OTHERWISE);
        }
        // Without parameters the copy is a CAF, which shares what the calls would each have made.
        if largest < version.size.max(1)
            || left.len() > MOST_PARAMETERS
            || left.is_empty() && !self.only_builds(version)
        {
            return None;
        }
        let key = (id, pattern);
        if let Some(&copy) = self.copies.copies.get(&key) {
            return Some((copy, left));
        }
        let generation = Some(self.binding(caller).generation.max(self.binding(id).generation) + 1)
            .filter(|&it| it <= GENERATIONS)?;
        self.copies.room = self.copies.room.checked_sub(version.size)?;
        let copy = self.add(call_of(id, version, &key.1), generation);
        self.copies.copies.insert(key, copy);
        self.copies.originals.insert(copy, id);
        Some((copy, left))
    }

    /// The size of the largest function that is worth copying for this argument.
    fn worth_of(&self, argument: Atom, function: &Version, param: LocalId) -> usize {
        let (Atom::Global(id), used) = (argument, function.use_of(param)) else { return 0 };
        match &self.binding(id).version.global.value {
            GlobalValue::Object(Object::Con(it, _)) if used.count > 0 && self.is_dictionary(*it) => {
                LARGEST_FOR_DICTIONARY
            }
            GlobalValue::Object(Object::Closure(lambda)) if used.is_called && !lambda.params.is_empty() => {
                LARGEST_OTHERWISE
            }
            _ => 0,
        }
    }

    /// Whether a function does nothing but allocate a dictionary or another function.
    fn only_builds(&self, version: &Version) -> bool {
        version.function().is_some_and(|function| self.builds_code(&function.body))
    }
}

/// A binding that passes its own arguments, and the fixed ones, to a function.
fn call_of(id: GlobalId, version: &Version, pattern: &[Argument]) -> Global {
    let (original, span, mut locals) = (version.function().expect("it is a function"), version.global.span, Vec::new());
    let mut atom = |(index, &argument): (usize, &Argument)| match argument {
        Argument::Fixed(global) => Atom::Global(global),
        Argument::Any(rep) => {
            let name = original.params.get(index).map_or("eta", |&param| &version.local(param).name);
            locals.push(Local { name: name.into(), rep, span, is_evaluated: false });
            Atom::Local(LocalId(locals.len() as u32 - 1))
        }
    };
    let kind = ExprKind::Apply(Atom::Global(id), pattern.iter().enumerate().map(&mut atom).collect());
    let params = (0..locals.len() as u32).map(LocalId).collect();
    let value = GlobalValue::Object(closure(params, Expr { kind, span: original.span }, original.origin.clone()));
    Global { name: version.global.name.clone(), span, locals, mentions: Vec::new(), value }
}
