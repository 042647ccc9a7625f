//! Counts the uses of each variable, and drops the objects, join points and parameters of join points that have none.
//!
//! A scope is visited before what is bound for it, so what only dead code uses is found dead too.

use rustc_hash::FxHashMap;
use spineless_rts::primops::Id;
use spineless_rts::primops::id::Identity;

use crate::check::tree::{Alts, Atom, Expr, ExprKind, Global, GlobalValue, JoinPoint, LocalId, Object, Update};
use crate::syntax::with_stack;

/// How one variable is used.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    pub count: u32,
    /// Whether it is ever applied, and whether it is ever the scrutinee of a `case` with patterns.
    pub is_called: bool,
    pub is_matched: bool,
    /// Whether its definition can take the place of its one use, and no work is then repeated.
    pub can_move: bool,
    /// Whether its definition, or another of its group, uses one of that group.
    pub is_recursive: bool,
    /// For the last use that was seen: its region, and with how many arguments it is entered, if it is.
    region: u32,
    entered_with: Option<u32>,
}

/// What is found of a whole binding.
#[derive(Default)]
pub(super) struct Uses {
    pub locals: Vec<Use>,
    pub has_calls: bool,
    /// Whether it has a `touch#` or `keepAlive#`.
    pub keeps_alive: bool,
    /// Whether anything was dropped.
    pub has_dropped: bool,
}

struct Counter {
    uses: Uses,
    /// The bodies of closures and join points: the region around each, and whether it may run more often than that.
    regions: Vec<(u32, bool)>,
    region: u32,
    /// For the join points that have lost parameters, which are left.
    kept: FxHashMap<LocalId, Vec<bool>>,
}

pub(super) fn count(global: &mut Global) -> Uses {
    let uses = Uses { locals: vec![Use::default(); global.locals.len()], ..Uses::default() };
    let mut counter = Counter { uses, regions: vec![(0, false)], region: 0, kept: FxHashMap::default() };
    if let GlobalValue::Object(object) = &mut global.value {
        counter.object(object);
    }
    counter.uses
}

/// The parameter that a join point does nothing but match, if each alternative only jumps on.
pub(super) fn dispatches_on(point: &JoinPoint) -> Option<usize> {
    let only_jumps = point.body.bare().tails().iter().all(|tail| matches!(tail.bare().kind, ExprKind::Jump(..)));
    matched_at_once(point).filter(|_| only_jumps)
}

/// The parameter that a join point starts by matching.
pub(super) fn matched_at_once(point: &JoinPoint) -> Option<usize> {
    let ExprKind::Case(case) = &point.body.bare().kind else { return None };
    match (&case.scrutinee.bare().kind, &case.alts) {
        (ExprKind::Atom(Atom::Local(local)), Alts::Value { arms, .. }) if !arms.is_empty() => {
            point.params.iter().position(|param| param == local)
        }
        _ => None,
    }
}

impl Counter {
    fn of(&mut self, local: LocalId) -> &mut Use {
        &mut self.uses.locals[local.0 as usize]
    }

    fn note(&mut self, local: LocalId, entered_with: Option<usize>) {
        let (region, found) = (self.region, self.of(local));
        (found.count, found.region, found.entered_with) = (found.count + 1, region, entered_with.map(|it| it as u32));
        found.is_called |= entered_with > Some(0);
    }

    fn in_region(&mut self, repeats: bool, body: &mut Expr) -> usize {
        let (outer, own) = (self.region, self.regions.len());
        self.regions.push((outer, repeats));
        self.region = own as u32;
        self.expr(body);
        self.region = outer;
        own
    }

    /// Whether a region that lies within the present one runs at most once for each time that that does.
    fn runs_once(&self, region: u32) -> bool {
        const DEEPEST: usize = 64;
        let outwards = std::iter::successors(Some(region), |&it| {
            Some(self.regions[it as usize]).filter(|it| !it.1).map(|it| it.0)
        });
        outwards.take(DEEPEST).any(|it| it == self.region)
    }

    fn object(&mut self, object: &mut Object) {
        match object {
            Object::Con(_, fields) => fields.iter().filter_map(|it| it.local()).for_each(|it| self.note(it, None)),
            Object::Closure(lambda) => _ = self.in_region(lambda.update == Update::Reentrant, &mut lambda.body),
        }
    }

    fn total(&self, locals: impl Iterator<Item = LocalId>) -> u32 {
        locals.map(|local| self.uses.locals[local.0 as usize].count).sum()
    }

    fn expr(&mut self, expr: &mut Expr) {
        with_stack(|| match &mut expr.kind {
            ExprKind::Atom(Atom::Local(local)) => self.note(*local, Some(0)),
            ExprKind::Apply(function, args) => {
                self.uses.has_calls = true;
                function.local().into_iter().for_each(|it| self.note(it, Some(args.len())));
                args.iter().filter_map(|it| it.local()).for_each(|it| self.note(it, None));
            }
            ExprKind::Let(objects, body) => {
                self.expr(body);
                if !self.group(objects) {
                    (*expr, self.uses.has_dropped) = (body.take(), true);
                }
            }
            ExprKind::Join(points, body) => {
                if !self.join_points(points, body) {
                    (*expr, self.uses.has_dropped) = (body.take(), true);
                }
            }
            _ => self.other(expr),
        });
    }

    fn other(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Jump(target, args) => {
                self.note(*target, None);
                if let Some(mut kept) = self.kept.get(target).map(|kept| kept.iter()) {
                    args.retain(|_| kept.next() == Some(&true));
                }
            }
            ExprKind::Case(case) => {
                if let (ExprKind::Atom(Atom::Local(local)), Alts::Value { arms, .. }) =
                    (&case.scrutinee.bare().kind, &case.alts)
                {
                    self.of(*local).is_matched |= !arms.is_empty();
                }
                self.expr(&mut case.scrutinee);
            }
            ExprKind::Primop(primop, _) => {
                self.uses.keeps_alive |=
                    matches!(primop.id(), Some(Id::Identity(Identity::Touch | Identity::KeepAlive)));
            }
            ExprKind::Foreign(_) => self.uses.has_calls = true,
            _ => {}
        }
        expr.for_each_atom(|atom| atom.local().into_iter().for_each(|local| self.note(local, None)));
        expr.tails_mut().into_iter().for_each(|tail| self.expr(tail));
    }

    /// Visits objects after their scope, if any is used, and says whether one is.
    fn group(&mut self, objects: &mut [(LocalId, Object)]) -> bool {
        let outside = self.total(objects.iter().map(|it| it.0));
        if outside == 0 {
            return false;
        }
        let first = *self.of(objects[0].0);
        let moves =
            |arity: usize| first.entered_with >= Some(arity as u32) && (arity > 0 || self.runs_once(first.region));
        let can_move = matches!(objects, [(_, Object::Closure(lambda))] if outside == 1 && moves(lambda.params.len()));
        objects.iter_mut().for_each(|(_, object)| self.object(object));
        let is_recursive = self.total(objects.iter().map(|it| it.0)) > outside;
        for (local, _) in objects {
            (self.of(*local).is_recursive, self.of(*local).can_move) = (is_recursive, can_move && !is_recursive);
        }
        true
    }

    /// Visits join points and then their scope, and says whether that uses any.
    fn join_points(&mut self, points: &mut [JoinPoint], body: &mut Expr) -> bool {
        let regions: Vec<_> = points.iter_mut().map(|point| self.in_region(false, &mut point.body)).collect();
        let inside = self.total(points.iter().map(|point| point.name));
        regions.into_iter().for_each(|region| self.regions[region].1 = inside > 0);
        for point in points.iter_mut().filter(|_| inside == 0) {
            let kept: Vec<_> = point.params.iter().map(|&param| self.of(param).count > 0).collect();
            if kept.contains(&false) {
                point.params.retain(|&param| self.of(param).count > 0);
                self.kept.insert(point.name, kept);
                self.uses.has_dropped = true;
            }
        }
        self.expr(body);
        for point in points.iter() {
            let found = self.of(point.name);
            (found.is_recursive, found.can_move) = (inside > 0, inside == 0 && found.count == 1);
            // One that only dispatches may be copied to each jump, and so may its own jumps.
            for tail in point.body.bare().tails() {
                if let ExprKind::Jump(target, _) = tail.bare().kind
                    && self.of(point.name).count > 1
                    && dispatches_on(point).is_some()
                {
                    self.note(target, None);
                }
            }
        }
        self.total(points.iter().map(|point| point.name)) > inside
    }
}
