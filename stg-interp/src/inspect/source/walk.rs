//! Visits a binding's code, with the origin of each part.

use crate::check::tree::{Alts, Atom, Expr, ExprKind, Global, GlobalValue, Object};

/// Each expression of a top-level binding, those of its closures too, and the nearest origin around it.
pub fn expressions(global: &Global) -> impl Iterator<Item = (&Expr, Option<&str>)> {
    let mut pending = match &global.value {
        GlobalValue::Object(Object::Closure(lambda)) => vec![(&lambda.body, lambda.origin.as_deref())],
        _ => Vec::new(),
    };
    std::iter::from_fn(move || {
        let (expr, origin) = pending.pop()?;
        match &expr.kind {
            ExprKind::Origin(own, body) => pending.push((body, Some(own))),
            ExprKind::Label(_, body) => pending.push((body, origin)),
            ExprKind::Join(points, body) => {
                pending.extend(points.iter().map(|point| &point.body).chain([&**body]).map(|it| (it, origin)));
            }
            ExprKind::Let(objects, body) => {
                pending.push((body, origin));
                pending.extend(objects.iter().filter_map(|(_, object)| match object {
                    Object::Closure(inner) => Some((&inner.body, inner.origin.as_deref().or(origin))),
                    Object::Con(..) => None,
                }));
            }
            ExprKind::Case(case) => {
                let (arms, last) = match &case.alts {
                    Alts::Never => (&[][..], None),
                    Alts::Tuple(_, body) => (&[][..], Some(body)),
                    Alts::Value { arms, default, .. } => (&arms[..], default.as_ref()),
                };
                pending.extend(
                    arms.iter().map(|arm| &arm.body).chain(last).chain([&case.scrutinee]).map(|it| (it, origin)),
                );
            }
            _ => {}
        }
        Some((expr, origin))
    })
}

/// The atoms of an expression that are in none of its parts.
pub fn atoms(expr: &Expr) -> Vec<Atom> {
    match &expr.kind {
        ExprKind::Atom(atom) => vec![*atom],
        ExprKind::Apply(function, args) => [&[*function], &args[..]].concat(),
        ExprKind::Con(_, args) | ExprKind::Tuple(args) | ExprKind::Primop(_, args) | ExprKind::Jump(_, args) => {
            args.clone()
        }
        ExprKind::Let(objects, _) => objects
            .iter()
            .flat_map(|(_, object)| if let Object::Con(_, args) = object { &args[..] } else { &[] })
            .copied()
            .collect(),
        _ => Vec::new(),
    }
}
