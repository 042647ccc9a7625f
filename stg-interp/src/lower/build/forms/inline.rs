//! Replaces a call of a small function that calls nothing with the function's body.
//!
//! GHC has inlined most of these already. What is left is what it was told to keep, such as `modInt#`, or could not
//! see. In line they need no frame, and a constant argument can turn a division into a multiplication. This is for
//! unchecked programs that run as they are written, whose stored snapshots depend on it. The optimiser does more.

use spineless_rts::primops::Meaning;

use super::body::{Binding, Body, Destination};
use crate::check::tree::{Alts, Atom, Expr, ExprKind, Global, GlobalValue, Lambda, Object};
use crate::lower::build::emit::Value;

/// The most `case`s, objects and join points that such a function may have.
const BUDGET: usize = 12;

/// Takes an expression's size from the budget, and gives `None` if that runs out or the expression may call.
fn spend(expr: &Expr, budget: &mut usize) -> Option<()> {
    let mut charge = |cost| budget.checked_sub(cost).map(|left| *budget = left);
    match &expr.kind {
        ExprKind::Atom(_) | ExprKind::Con(..) | ExprKind::Tuple(_) | ExprKind::TagToEnum(..) | ExprKind::Jump(..) => {
            Some(())
        }
        ExprKind::Primop(primop, _) => matches!(primop.meaning, Meaning::Pure(_) | Meaning::Access(_)).then_some(()),
        ExprKind::Origin(_, inner) => {
            charge(usize::from(matches!(inner.kind, ExprKind::Origin(..)))).and_then(|()| spend(inner, budget))
        }
        ExprKind::Let(objects, body) if objects.iter().all(|(_, object)| matches!(object, Object::Con(..))) => {
            charge(objects.len().max(1))?;
            spend(body, budget)
        }
        ExprKind::Join(points, body) => {
            charge(points.len().max(1))?;
            points.iter().map(|point| &point.body).chain([&**body]).try_for_each(|part| spend(part, budget))
        }
        ExprKind::Case(case) => {
            charge(if let Alts::Value { arms, .. } = &case.alts { 1 + arms.len() / 3 } else { 1 })?;
            spend(&case.scrutinee, budget)?;
            match &case.alts {
                Alts::Never => None,
                Alts::Tuple(_, body) => spend(body, budget),
                Alts::Value { arms, default, .. } => {
                    arms.iter().map(|arm| &arm.body).chain(default).try_for_each(|part| spend(part, budget))
                }
            }
        }
        _ => None,
    }
}

impl<'p> Body<'_, 'p> {
    fn top_level_code(&self, function: Atom) -> Option<(&'p Global, &'p Lambda)> {
        let (Atom::Global(id), false) = (function, self.program.is_optimised) else { return None };
        let global = &self.program.globals[id.0 as usize];
        if let GlobalValue::Object(Object::Closure(lambda)) = &global.value { Some((global, lambda)) } else { None }
    }

    pub(super) fn is_inlined(&self, expr: &Expr) -> bool {
        let ExprKind::Apply(function, args) = &expr.kind else { return false };
        self.top_level_code(*function).filter(|_| !self.code.checked).is_some_and(|(global, lambda)| {
            lambda.params.len() == args.len()
                && spend(&lambda.body, &mut { BUDGET }).is_some()
                && !self.code.shared.stops.include(&global.name)
                && !self.code.stops_everywhere()
        })
    }

    pub(super) fn inline(&mut self, function: Atom, args: &[Atom], to: Destination) {
        let (global, lambda) = self.top_level_code(function).expect("the function is known");
        let mut scope = vec![Binding::Value(Value::VOID); global.locals.len()];
        lambda
            .params
            .iter()
            .zip(self.atoms(args))
            .for_each(|(param, arg)| scope[param.0 as usize] = Binding::Value(arg));
        let outer = (std::mem::replace(&mut self.global, global), std::mem::replace(self.scope, scope));
        self.expr(&lambda.body, to);
        (self.global, *self.scope) = outer;
    }
}
