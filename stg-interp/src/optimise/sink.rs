//! Moves an allocation to the branches that need it.
//!
//! GHC often boxes a number at the head of a loop, for the message of a bounds check that never fails. A small
//! constructor may be copied to several branches, but no path that succeeds allocates it twice.

use crate::check::tree::{Expr, ExprKind, Global, GlobalValue, LocalId, Object};
use crate::syntax::with_stack;

const MOST_FIELDS_COPIED: usize = 4;
/// The pass gives up after looking at a binding about this often, so that it takes linear time.
const PATIENCE: usize = 200;

/// Which paths through an expression need an object.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    None,
    /// Only some that fail. See Note [Paths that fail].
    ToFail,
    Sometimes,
    /// All that do not fail.
    Always,
}

struct Sinking {
    patience: usize,
    has_changed: bool,
}

/// Says whether anything has changed.
pub(super) fn sink(global: &mut Global, size: usize) -> bool {
    let mut pass = Sinking { patience: PATIENCE * size, has_changed: false };
    if let GlobalValue::Object(Object::Closure(lambda)) = &mut global.value {
        pass.expr(&mut lambda.body);
    }
    pass.has_changed
}

impl Sinking {
    /// Inner objects move first, so that those which they hold can follow them.
    fn expr(&mut self, expr: &mut Expr) {
        with_stack(|| expr.tails_mut().into_iter().for_each(|tail| self.expr(tail)));
        let ExprKind::Let(objects, body) = &mut expr.kind else { return };
        for (_, object) in objects.iter_mut() {
            if let Object::Closure(lambda) = object {
                with_stack(|| self.expr(&mut lambda.body));
            }
        }
        if let [(local, _)] = objects[..]
            && self.way_down(local, &objects[0].1, body).is_some()
        {
            let (object, span) = (objects.remove(0).1, expr.span);
            *expr = body.take();
            self.place(local, object, expr, span);
            self.has_changed = true;
        }
    }

    fn place(&mut self, local: LocalId, object: Object, expr: &mut Expr, span: crate::syntax::Span) {
        let Some(needs) = self.way_down(local, &object, expr) else {
            let is_failing = expr.fails();
            let target = match &mut expr.kind {
                ExprKind::Case(case) if is_failing => &mut case.scrutinee,
                _ => expr,
            };
            *target = Expr { kind: ExprKind::Let(vec![(local, object)], Box::new(target.take())), span };
            return;
        };
        let mut needy: Vec<_> = expr.tails_mut().into_iter().zip(needs).filter(|it| it.1 > Need::None).collect();
        let Some((last, _)) = needy.pop() else { return };
        for (tail, _) in needy {
            let Object::Con(constructor, fields) = &object else { unreachable!("only a constructor is copied") };
            with_stack(|| self.place(local, Object::Con(*constructor, fields.clone()), tail, span));
        }
        with_stack(|| self.place(local, object, last, span));
    }

    /// What each tail of an expression needs, if the object can be allocated in those and some path gains by that.
    fn way_down(&mut self, local: LocalId, object: &Object, expr: &Expr) -> Option<Vec<Need>> {
        if expr.fails() || self.is_used_at_head(local, expr) {
            return None;
        }
        let needs: Vec<_> = expr.tails().into_iter().map(|tail| self.need(local, tail)).collect();
        let count = |least| needs.iter().filter(|&&need| need >= least).count();
        let can_be_copied = matches!(object, Object::Con(_, fields) if fields.len() <= MOST_FIELDS_COPIED)
            && object.captures().all(|other| other != local);
        let is_once = match &expr.kind {
            ExprKind::Join(points, _) => {
                let is_in_point = needs[..points.len()].iter().any(|&need| need >= Need::Sometimes);
                let loops =
                    |it: &crate::check::tree::JoinPoint| points.iter().any(|other| self.mentions(it.name, &other.body));
                !is_in_point || count(Need::Sometimes) == 1 && !points.iter().any(loops)
            }
            _ => true,
        };
        (is_once && (count(Need::ToFail) <= 1 || can_be_copied) && combine(expr, &needs) < Need::Always)
            .then_some(needs)
    }

    fn need(&mut self, local: LocalId, expr: &Expr) -> Need {
        if self.is_used_at_head(local, expr) {
            return if expr.fails() && self.patience > 0 { Need::ToFail } else { Need::Always };
        }
        let needs: Vec<_> = with_stack(|| expr.tails().into_iter().map(|tail| self.need(local, tail)).collect());
        combine(expr, &needs)
    }

    /// Whether it is used before any tail is reached. Without patience, it is taken to be.
    fn is_used_at_head(&mut self, local: LocalId, expr: &Expr) -> bool {
        self.patience = self.patience.saturating_sub(1);
        let mut is_used = self.patience == 0;
        expr.for_each_atom(|atom| is_used |= atom.local() == Some(local));
        is_used
            || match &expr.kind {
                ExprKind::Jump(target, _) => *target == local,
                ExprKind::Let(objects, _) => objects.iter().any(|(_, it)| it.captures().any(|held| held == local)),
                ExprKind::Case(case) => self.mentions(local, &case.scrutinee),
                _ => false,
            }
    }

    fn mentions(&mut self, local: LocalId, expr: &Expr) -> bool {
        self.is_used_at_head(local, expr)
            || with_stack(|| expr.tails().into_iter().any(|tail| self.mentions(local, tail)))
    }
}

/// What an expression needs, from what its tails do.
fn combine(expr: &Expr, needs: &[Need]) -> Need {
    let most = needs.iter().copied().max().unwrap_or(Need::None);
    let is_on_all = match expr.kind {
        ExprKind::Join(..) => needs.last() == Some(&Need::Always),
        _ => expr.tails().iter().zip(needs).all(|(tail, &need)| need == Need::Always || tail.fails()),
    };
    if is_on_all { most } else { most.min(Need::Sometimes) }
}
