//! Local variables: which are in scope, and what is known of each.

use spineless_info_tables::Rep;

use super::Body;
use crate::check::tree::{GlobalId, Local, LocalId};
use crate::syntax::ast::{self, Binder};
use crate::syntax::{Span, Symbol};

/// What the text shows a name to stand for.
#[derive(Clone, Copy)]
pub(super) enum Kind<'a> {
    /// Anything of its representation.
    Opaque,
    /// The same, where the representation is `ptr` only because nothing says otherwise.
    Assumed,
    /// The value of a `case`, or a strict field.
    Evaluated,
    /// The value of a `case`, whose representation is `ptr` only because nothing says otherwise.
    AssumedResult,
    /// The result of the lambda with this index, taken for a `ptr` until that is known.
    Guessed(u32),
    /// A component of such a result.
    GuessedComponent,
    Constructor,
    Function(&'a ast::Lambda<'a>),
    /// A join point, and the count of barriers around its definition.
    Join(&'a ast::JoinPoint<'a>, u32),
    /// Something about which an error has been reported.
    Broken,
}

/// The innermost binding of each name.
///
/// One global may be checked in the middle of another (see Note [Inferring results]), so each binding says whose it is.
#[derive(Default)]
pub(super) struct Scope {
    innermost: Vec<Option<(GlobalId, LocalId)>>,
    /// Every binding in force, oldest first, with the one that it hides.
    trail: Vec<(Symbol, Option<(GlobalId, LocalId)>)>,
}

impl Scope {
    /// A mark for [`Scope::leave`].
    pub fn enter(&self) -> usize {
        self.trail.len()
    }

    /// Ends the bindings made since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (name, hidden) in self.trail.drain(mark..).rev() {
            self.innermost[name.index()] = hidden;
        }
    }

    /// The names that a global has in scope.
    pub fn names(&self, owner: GlobalId) -> impl Iterator<Item = Symbol> {
        self.trail.iter().map(|&(name, _)| name).filter(move |&name| self.get(name, owner).is_some())
    }

    fn get(&self, name: Symbol, owner: GlobalId) -> Option<LocalId> {
        let (global, local) = (*self.innermost.get(name.index())?)?;
        (global == owner).then_some(local)
    }
}

impl<'a> Body<'a, '_> {
    pub(super) fn local(&self, name: Symbol) -> Option<LocalId> {
        self.shared.scope.get(name, self.id)
    }

    /// The number that the next local will get.
    pub(super) fn next_local(&self) -> LocalId {
        LocalId(self.locals.len() as u32)
    }

    /// Makes a local, which is not yet in scope.
    pub(super) fn new_local(&mut self, name: Option<Symbol>, span: Span, rep: Rep, kind: Kind<'a>) -> LocalId {
        let id = self.next_local();
        self.locals.push(Local {
            name: name.map_or("_", |name| self.top.text(name)).into(),
            rep,
            span,
            is_evaluated: false,
        });
        self.kinds.push(kind);
        self.closures.add_local();
        id
    }

    /// Brings a local into scope.
    pub(super) fn bind(&mut self, name: Symbol, id: LocalId) {
        let scope = &mut self.shared.scope;
        if scope.innermost.len() <= name.index() {
            scope.innermost.resize(name.index() + 1, None);
        }
        scope.trail.push((name, scope.innermost[name.index()].replace((self.id, id))));
    }

    /// Makes and binds one of a group of locals that start at `first`, whose names must differ.
    pub(super) fn bind_in_group(&mut self, first: LocalId, binder: &Binder, rep: Rep, kind: Kind<'a>) -> LocalId {
        let id = self.new_local(binder.name, binder.span, rep, kind);
        if let Some(name) = binder.name {
            if self.local(name).is_some_and(|earlier| earlier >= first) {
                let message = format!("`{}` is bound twice here", self.top.text(name));
                self.error(binder.span, message, "names that are bound together must differ");
            }
            self.bind(name, id);
        }
        id
    }

    /// Binds the parameters of a function or join point.
    pub(super) fn bind_parameters(&mut self, params: &[Binder]) -> Vec<LocalId> {
        let first = self.next_local();
        let bind = |param: &Binder| match param.rep {
            Some(rep) => self.bind_in_group(first, param, rep, Kind::Opaque),
            None => self.bind_in_group(first, param, Rep::Ptr, Kind::Assumed),
        };
        params.iter().map(bind).collect()
    }

    /// Makes a local free in every open closure inside its binding.
    #[inline]
    pub(super) fn capture(&mut self, id: LocalId, span: Span) {
        if let Err(error) = self.closures.capture(id, span, &mut self.shared.captures) {
            // It belongs to the whole program, so it must outlast a second check of this global.
            self.top.errors.push(*error);
        }
    }
}
