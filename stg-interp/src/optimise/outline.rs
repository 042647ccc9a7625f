//! Puts a long path that fails in a thunk of its own, so that it is not compiled unless it is taken.

use spineless_info_tables::Rep;

use super::tree::{case, closure};
use crate::check::tree::{Alts, Atom, Expr, ExprKind, Global, GlobalValue, Local, LocalId, Object, Update};
use crate::syntax::with_stack;

/// A shorter one is no longer than the code that would allocate the thunk.
const LONGEST_KEPT: usize = 8;

/// Says whether anything has changed.
pub(super) fn outline(global: &mut Global) -> bool {
    let before = global.locals.len();
    if let GlobalValue::Object(Object::Closure(lambda)) = &mut global.value {
        within(&mut lambda.body, &mut global.locals);
    }
    global.locals.len() > before
}

fn within(expr: &mut Expr, locals: &mut Vec<Local>) {
    if let ExprKind::Let(objects, _) = &mut expr.kind {
        for (_, object) in objects {
            if let Object::Closure(lambda) = object {
                with_stack(|| within(&mut lambda.body, locals));
            }
        }
    }
    for tail in expr.tails_mut() {
        if !tail.fails() {
            with_stack(|| within(tail, locals));
        } else if tail.size_within(LONGEST_KEPT).is_none() {
            let (name, span, mut thunk) =
                (LocalId(locals.len() as u32), tail.span, closure(Vec::new(), tail.take(), None));
            locals.push(Local { name: "fail".into(), rep: Rep::Ptr, span, is_evaluated: false });
            if let Object::Closure(lambda) = &mut thunk {
                lambda.update = Update::SingleEntry;
            }
            let enter = Box::new(Expr { kind: ExprKind::Atom(Atom::Local(name)), span });
            *tail = case(Expr { kind: ExprKind::Let(vec![(name, thunk)], enter), span }, Alts::Never, span);
        }
    }
}
