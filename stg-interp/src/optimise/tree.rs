//! The questions about trees, and the pieces of them, that the passes share.

use crate::check::tree::{Alts, Atom, Case, Expr, ExprKind, Lambda, LocalId, Object, Update};
use crate::syntax::{Span, with_stack};

impl Expr {
    /// Takes an expression out of its place.
    pub(super) fn take(&mut self) -> Expr {
        Expr { kind: std::mem::replace(&mut self.kind, ExprKind::Atom(Atom::Void)), span: self.span }
    }

    pub(super) fn into_kind(mut self) -> ExprKind {
        std::mem::replace(&mut self.kind, ExprKind::Atom(Atom::Void))
    }

    pub(super) fn bare_mut(&mut self) -> &mut Expr {
        match self.kind {
            ExprKind::Origin(_, ref mut inner) => inner.bare_mut(),
            _ => self,
        }
    }

    /// What comes after any `let`s at its head, and how many objects those make.
    pub(super) fn after_lets(&self) -> (&Expr, usize) {
        let (mut rest, mut count) = (self.bare(), 0);
        while let ExprKind::Let(objects, body) = &rest.kind {
            (rest, count) = (body.bare(), count + objects.len());
        }
        (rest, count)
    }

    /// Whether it is marked as ending in an exception. See Note [Paths that fail].
    pub(super) fn fails(&self) -> bool {
        matches!(&self.kind, ExprKind::Case(case) if matches!(case.alts, Alts::Never))
    }

    /// A measure of its code, or `None` if that is over the limit. Origins count for nothing, so they change no decision.
    pub(super) fn size_within(&self, limit: usize) -> Option<usize> {
        let own = match &self.kind {
            ExprKind::Atom(_) | ExprKind::Tuple(_) | ExprKind::Jump(..) | ExprKind::Origin(..) => 0,
            ExprKind::Apply(_, args) => 2 + args.len() / 4,
            ExprKind::Let(objects, _) => 2 * objects.len(),
            ExprKind::Case(_) => self.tails().len(),
            _ => 1,
        };
        let mut parts = self.inner_parts().into_iter().chain(self.tails());
        let add = |size: usize, part: &Expr| Some(size + with_stack(|| part.size_within(limit - size))?);
        parts.try_fold(Some(own).filter(|&own| own <= limit)?, add)
    }
}

impl Object {
    /// The locals that it holds.
    pub(super) fn captures(&self) -> impl Iterator<Item = LocalId> {
        let free = self.lambda().map_or(&[][..], |lambda| &lambda.free);
        free.iter().copied().chain(self.fields().iter().filter_map(|field| field.local()))
    }
}

pub(super) fn case(scrutinee: Expr, alts: Alts, span: Span) -> Expr {
    Expr { kind: ExprKind::Case(Box::new(Case { scrutinee, alts })), span }
}

/// A function, or without parameters a thunk. Its free variables are left to be found.
pub(super) fn closure(params: Vec<LocalId>, body: Expr, origin: Option<Box<str>>) -> Object {
    let (update, span) = (if params.is_empty() { Update::Updatable } else { Update::Reentrant }, body.span);
    Object::Closure(Box::new(Lambda { update, free: Vec::new(), params, body, span, origin }))
}
