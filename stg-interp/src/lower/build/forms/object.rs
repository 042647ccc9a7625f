//! `let`: the layout and allocation of closures and constructors.

use spineless_info_tables::{ClosureType, InfoTable, Rep, Site};
use spineless_rts::Count;

use super::body::{Binding, Body, Pending};
use crate::check::tree::{Alts, Atom, Expr, ExprKind, Lambda, LocalId, Object, Pattern, Update};
use crate::lower::build::emit::{Fact, Value, Values};
use crate::lower::ir::{NewObject, Operand};
use crate::lower::statics::closure_table;

impl<'p> Body<'_, 'p> {
    /// The objects may refer to each other, so all get names, then tables, and only then fields.
    pub(super) fn allocate_group(&mut self, objects: &'p [(LocalId, Object)]) {
        let vars: Vec<_> = objects.iter().map(|(local, _)| self.code.var(self.variable(*local))).collect();
        for ((local, _), &var) in objects.iter().zip(&vars) {
            self.scope[local.0 as usize] = Binding::Value(Value::new(var.into(), Rep::Ptr));
        }
        let mut tables = Vec::with_capacity(objects.len());
        for ((local, object), &var) in objects.iter().zip(&vars) {
            let info = match object {
                Object::Con(constructor, _) => self.code.shared.statics.constructor(*constructor),
                Object::Closure(lambda) => self.table(*local, lambda),
            };
            let fact = if info.kind.is_value() { Fact::Object(info) } else { Fact::Nothing };
            self.scope[local.0 as usize] = Binding::Value(Value::object(var.into(), fact));
            tables.push(info);
        }
        self.code.count(Count::ThunksMade, tables.iter().filter(|info| !info.kind.is_value()).count());
        let mut group = Vec::with_capacity(objects.len());
        for (((local, object), var), info) in objects.iter().zip(vars).zip(tables) {
            let fields = match object {
                Object::Con(_, fields) => self.atoms(fields),
                Object::Closure(lambda) => self.capture(*local, lambda, info),
            };
            group.push(NewObject { var, info, fields: self.code.operands(&fields) });
        }
        group.into_iter().for_each(|object| self.code.allocate(object));
    }

    /// A closure reaches itself through its own register, and needs no field for a constant.
    fn is_held(&self, closure: LocalId, free: LocalId) -> bool {
        free != closure && matches!(self.local(free).operand, Operand::Var(_))
    }

    fn table(&mut self, local: LocalId, lambda: &Lambda) -> &'static InfoTable {
        if let Some(made_before) = self.code.shared.inner_tables.get(&(self.closure.global, local)) {
            return made_before;
        }
        let arena = &self.code.arena;
        let held = lambda.free.iter().filter(|&&free| self.is_held(local, free));
        let captured: Vec<_> = held.map(|&free| self.variable(free)).collect();
        let name = self.variable(local).name;
        let qualified = arena.str(&crate::lower::qualify(self.qualified, name));
        let mut table = closure_table(arena, self.global, lambda, (name, qualified), &captured);
        if let (Some(site), Some(_)) = (table.site.filter(|site| site.origin.is_none()), self.code.origin) {
            table.site = Some(arena.alloc(Site { origin: self.code.origin, ..*site }));
        }
        if let Some((constructor, word)) = self.selection(lambda).filter(|_| captured.len() == 1) {
            table.kind = ClosureType::ThunkSelector;
            table.number = word as u32;
            table.partner.set(Some(constructor));
        }
        self.code.rt.define(table)
    }

    /// If a thunk only picks a pointer out of its one free variable: the constructor, and the word that it picks.
    fn selection(&self, lambda: &Lambda) -> Option<(&'static InfoTable, usize)> {
        let ExprKind::Case(case) = &lambda.body.bare().kind else { return None };
        let Alts::Value { arms, default: None, .. } = &case.alts else { return None };
        let ([arm], &[free], Update::Updatable) = (&arms[..], &lambda.free[..], lambda.update) else { return None };
        let Pattern::Con(constructor, fields) = &arm.pattern else { return None };
        let local = |expr: &Expr| match expr.bare().kind {
            ExprKind::Atom(Atom::Local(local)) => Some(local),
            _ => None,
        };
        let info = self.code.shared.statics.constructor(*constructor);
        let picked = info.fields[fields.iter().position(|&field| Some(field) == local(&arm.body))?];
        (local(&case.scrutinee) == Some(free) && picked.variable.rep.is_pointer()).then_some((info, picked.word))
    }

    /// Gives the values of a closure's fields, and queues its code.
    fn capture(&mut self, local: LocalId, lambda: &'p Lambda, info: &'static InfoTable) -> Values {
        // Only an image looks for a closure again, and deep nesting would make the paths quadratic.
        let outer = if self.program.outlines.is_some() { &self.closure.path[..] } else { &[] };
        let (global, path) = (self.closure.global, [outer, &[local]].concat());
        let mut closure = Pending { global, path, info, captured: Vec::new(), constants: Vec::new() };
        let mut fields = Values::new();
        for &free in lambda.free.iter().filter(|&&free| free != local) {
            let value = self.local(free);
            if self.is_held(local, free) {
                closure.captured.push((free, value.fact));
                fields.push(value);
            } else {
                closure.constants.push((free, value));
            }
        }
        self.inner.push((closure, lambda));
        fields
    }
}
