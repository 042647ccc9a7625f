//! Makes top-level bindings of the functions and dictionaries that capture nothing, so that calls can be specialised for
//! them. A CAF that only builds one becomes that static object, and all that it allocates goes to the top level too.

use rustc_hash::FxHashMap;

use super::Optimiser;
use super::renumber::renumber_object;
use crate::check::tree::{Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, LocalId, Object, Update};
use crate::syntax::with_stack;

struct Hoisting<'o, 'a> {
    optimiser: &'o Optimiser<'a>,
    names: FxHashMap<LocalId, GlobalId>,
    /// The new bindings, in the order of their ids. Each is filled in when its own parts have been visited.
    objects: Vec<Option<Object>>,
}

impl Optimiser<'_> {
    /// Says whether anything has changed.
    pub(super) fn hoist(&mut self, global: &mut Global, id: GlobalId) -> bool {
        let GlobalValue::Object(Object::Closure(lambda)) = &mut global.value else { return false };
        let is_static = lambda.update == Update::Updatable && self.builds_code(&lambda.body);
        let mut pass = Hoisting { optimiser: self, names: FxHashMap::default(), objects: Vec::new() };
        pass.expr(&mut lambda.body, is_static);
        let objects = pass.objects;
        let mut has_changed = !objects.is_empty();
        for mut object in objects.into_iter().flatten() {
            let (locals, mentions) = renumber_object(&mut object, &global.locals);
            let (name, span, value) = (global.name.clone(), global.span, GlobalValue::Object(object));
            self.add(Global { name, span, locals, mentions, value }, self.binding(id).generation);
        }
        if let (true, ExprKind::Con(constructor, fields)) = (is_static, &lambda.body.bare().kind) {
            (global.value, has_changed) = (GlobalValue::Object(Object::Con(*constructor, fields.clone())), true);
        }
        has_changed
    }

    /// Whether an expression does nothing but allocate, and gives a dictionary or one of the functions that it has made.
    pub(super) fn builds_code(&self, mut expr: &Expr) -> bool {
        let result = match &expr.after_lets().0.kind {
            ExprKind::Con(constructor, _) => return self.is_dictionary(*constructor),
            ExprKind::Atom(Atom::Local(result)) => *result,
            _ => return false,
        };
        while let ExprKind::Let(objects, body) = &expr.bare().kind {
            if let Some((_, object)) = objects.iter().find(|(local, _)| *local == result) {
                return self.is_code(object);
            }
            expr = body;
        }
        false
    }

    fn is_code(&self, object: &Object) -> bool {
        match object {
            Object::Closure(lambda) => !lambda.params.is_empty(),
            Object::Con(constructor, _) => self.is_dictionary(*constructor),
        }
    }
}

impl Hoisting<'_, '_> {
    fn atom(&self, atom: &mut Atom) {
        *atom = atom.local().and_then(|local| self.names.get(&local)).map_or(*atom, |&id| Atom::Global(id));
    }

    fn object(&mut self, object: &mut Object) {
        match object {
            Object::Con(_, fields) => fields.iter_mut().for_each(|field| self.atom(field)),
            Object::Closure(lambda) => self.expr(&mut lambda.body, false),
        }
    }

    /// With `takes_all`, the `let`s at its head go whatever they allocate.
    fn expr(&mut self, expr: &mut Expr, takes_all: bool) {
        expr.for_each_atom_mut(|atom| self.atom(atom));
        with_stack(|| match &mut expr.kind {
            ExprKind::Let(objects, body) if takes_all || self.is_closed_code(objects) => {
                let first = self.objects.len();
                for (local, _) in objects.iter() {
                    self.names.insert(*local, GlobalId(self.optimiser.next_id().0 + self.objects.len() as u32));
                    self.objects.push(None);
                }
                for (index, (_, mut object)) in (first..).zip(std::mem::take(objects)) {
                    self.object(&mut object);
                    // A CAF may be entered by many.
                    if let Object::Closure(lambda) = &mut object
                        && lambda.update == Update::SingleEntry
                    {
                        lambda.update = Update::Updatable;
                    }
                    self.objects[index] = Some(object);
                }
                *expr = body.take();
                self.expr(expr, takes_all);
            }
            ExprKind::Let(objects, body) => {
                objects.iter_mut().for_each(|(_, object)| self.object(object));
                self.expr(body, false);
            }
            ExprKind::Origin(_, body) => self.expr(body, takes_all),
            kind => {
                if let ExprKind::Case(case) = kind {
                    self.expr(&mut case.scrutinee, false);
                }
                expr.tails_mut().into_iter().for_each(|tail| self.expr(tail, false));
            }
        });
    }

    fn is_closed_code(&self, objects: &[(LocalId, Object)]) -> bool {
        let is_static = |local| self.names.contains_key(&local) || objects.iter().any(|it| it.0 == local);
        objects.iter().all(|(_, object)| self.optimiser.is_code(object) && object.captures().all(is_static))
    }
}
