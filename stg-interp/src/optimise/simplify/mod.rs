//! Copies a binding, and on the way inlines calls and takes the alternatives of values that are known.
//!
//! It is a small version of GHC's simplifier, as Peyton Jones and Marlow describe it. An expression is copied together with
//! its [`Context`], which is what waits for its result, so an inlined function's constructor meets the caller's `case`.
//! All variables of the copy are new, so nothing is ever captured by mistake.
//!
//! | File | Job |
//! |---|---|
//! | `object` | `let` |
//! | `call` | applications |
//! | `case` | handing a result to its context |
//! | `join` | join points, among them those that let several branches share a context |
//!
//! # Note [Paths that fail]
//!
//! An expression that can only end in an exception is marked by a `case` without alternatives, as far out as that holds.
//! Its context is dropped, `sink` moves into it what only it needs, and the lowering puts its code out of line.

mod call;
mod case;
mod join;
mod object;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spineless_info_tables::Rep;
use spineless_rts::primops::id::Control;
use spineless_rts::primops::{Id, Primop};

use super::Optimiser;
use super::version::Version;
use crate::check::tree::{
    Alts, Atom, ConId, Expr, ExprKind, ForeignCall, Global, GlobalId, GlobalValue, JoinPoint, Lambda, Local, LocalId,
    Object,
};
use crate::syntax::{Span, with_stack};

/// What one round may inline that it otherwise would not.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Licence {
    #[default]
    None,
    /// The first call of this function.
    Inline(GlobalId),
    /// The binding's calls of itself that are no tail calls.
    Unroll,
}

/// Where an expression is copied from.
#[derive(Clone, Copy)]
struct Scope<'s> {
    source: &'s Version,
    /// Tells apart the copies of one function's body.
    instance: u32,
    /// How many inlined calls it is inside.
    depth: u32,
    origin: Option<&'s str>,
}

/// What a variable of the source stands for.
#[derive(Clone, Copy)]
enum Meaning<'s> {
    Atom(Atom),
    /// A closure or a join point that is copied where its one use is.
    Closure(Scope<'s>, &'s Lambda),
    Branch(Scope<'s>, &'s JoinPoint),
    /// A join point of the copy, and its source.
    Join(LocalId, Scope<'s>, &'s JoinPoint),
}

/// What is known of a variable of the copy.
#[derive(Clone, Default)]
enum Fact<'s> {
    #[default]
    Nothing,
    /// In this branch it has a better name.
    Same(Atom),
    Con(ConId, Rc<[Atom]>),
    /// Its parameters, and its source if that can be copied again.
    Function(Rc<[Local]>, Option<(Scope<'s>, &'s Lambda)>),
    /// For a join point: which of its arguments were known values at some jump.
    GivenValues(Vec<bool>),
}

/// What waits for a result: it is applied to any arguments, and then goes on.
#[derive(Clone, Default)]
struct Context<'s> {
    args: Vec<Atom>,
    then: Then<'s>,
}

#[derive(Clone, Default)]
enum Then<'s> {
    #[default]
    Return,
    Jump(Rc<join::Shared>),
    /// Alternatives, which must be copied only once.
    Select(Rc<Select<'s>>),
}

struct Select<'s> {
    scope: Scope<'s>,
    alts: &'s Alts,
    span: Span,
    next: Context<'s>,
}

struct Simplifier<'o, 'a, 's> {
    optimiser: &'o mut Optimiser<'a>,
    id: GlobalId,
    licence: Licence,
    meanings: FxHashMap<(u32, LocalId), Meaning<'s>>,
    instances: u32,
    locals: Vec<Local>,
    facts: Vec<Fact<'s>>,
    /// The pure primops that were matched on the way here, and what each gave.
    outcomes: Vec<(&'static Primop, Vec<Atom>, Atom)>,
    /// The origin that is in force at this point of the copy.
    origin: Option<&'s str>,
    /// How much more may be inlined.
    room: usize,
    has_changed: bool,
}

/// Gives the copy, and whether another round might gain anything.
pub(super) fn simplify(
    optimiser: &mut Optimiser<'_>,
    id: GlobalId,
    source: &Version,
    licence: Licence,
) -> (Global, bool) {
    const ROOM: usize = 1500;
    let (meanings, locals, facts, outcomes) = Default::default();
    let room = ROOM.saturating_sub(source.size / 4);
    let mut pass = Simplifier {
        optimiser,
        id,
        licence,
        meanings,
        instances: 0,
        locals,
        facts,
        outcomes,
        origin: None,
        room,
        has_changed: false,
    };
    let GlobalValue::Object(object) = &source.global.value else {
        unreachable!("only an object has anything to simplify")
    };
    let value = GlobalValue::Object(pass.object(Scope { source, instance: 0, depth: 0, origin: None }, object));
    let (name, span) = (source.global.name.clone(), source.global.span);
    (Global { name, span, locals: pass.locals, mentions: Vec::new(), value }, pass.has_changed)
}

impl<'a: 's, 's> Simplifier<'_, 'a, 's> {
    fn expr(&mut self, scope: Scope<'s>, expr: &'s Expr, context: Context<'s>) -> Expr {
        let span = expr.span;
        let result = with_stack(|| match &expr.kind {
            ExprKind::Atom(atom) => self.enter(scope, span, *atom, context),
            ExprKind::Apply(function, args) => {
                let args = self.atoms(scope, args).into_iter().chain(context.args).collect();
                self.enter(scope, span, *function, Context { args, ..context })
            }
            ExprKind::Con(constructor, fields) => {
                let fields = self.atoms(scope, fields);
                self.give_constructor(scope, span, *constructor, fields, context)
            }
            ExprKind::Let(objects, body) => self.allocate(scope, span, objects, body, context),
            ExprKind::Join(points, body) => self.define_join_points(scope, span, points, body, context),
            ExprKind::Jump(target, args) => self.jump(scope, span, *target, args, context),
            ExprKind::Case(case) if matches!(case.alts, Alts::Never) => {
                let scrutinee = self.expr(scope, &case.scrutinee, Context::default());
                failing(scrutinee)
            }
            ExprKind::Case(case) => {
                let then = Then::Select(Rc::new(Select { scope, alts: &case.alts, span, next: context }));
                self.expr(scope, &case.scrutinee, Context { args: Vec::new(), then })
            }
            ExprKind::Label(name, body) => {
                Expr { kind: ExprKind::Label(name.clone(), Box::new(self.expr(scope, body, context))), span }
            }
            ExprKind::Origin(origin, body) => self.expr(Scope { origin: Some(origin), ..scope }, body, context),
            _ => self.primitive(scope, expr, context),
        });
        marked(result)
    }

    fn primitive(&mut self, scope: Scope<'s>, expr: &Expr, context: Context<'s>) -> Expr {
        let kind = match &expr.kind {
            ExprKind::Tuple(components) => ExprKind::Tuple(self.atoms(scope, components)),
            ExprKind::Primop(primop, args) => ExprKind::Primop(primop, self.atoms(scope, args)),
            ExprKind::TagToEnum(data_type, tag) => ExprKind::TagToEnum(*data_type, self.atom(scope, *tag)),
            ExprKind::Unsupported(name) => ExprKind::Unsupported(name.clone()),
            ExprKind::Foreign(call) => ExprKind::Foreign(Box::new(ForeignCall {
                symbol: call.symbol.clone(),
                args: self.atoms(scope, &call.args),
                ..**call
            })),
            _ => unreachable!("the expression is primitive"),
        };
        match &kind {
            ExprKind::Primop(primop, _)
                if matches!(primop.id(), Some(Id::Control(Control::Raise | Control::RaiseInOrder))) =>
            {
                failing(self.located(scope, expr.span, |_| kind))
            }
            ExprKind::Primop(primop, args) if let Some(outcome) = self.known_outcome(primop, args) => {
                self.give(scope, expr.span, outcome, context)
            }
            _ => self.deliver(scope, expr.span, kind, context),
        }
    }

    /// Makes an expression, inside its origin unless that is in force already.
    fn located(&mut self, scope: Scope<'s>, span: Span, make: impl FnOnce(&mut Self) -> ExprKind) -> Expr {
        let Some(origin) = scope.origin.filter(|_| scope.origin != self.origin) else {
            return Expr { kind: make(self), span };
        };
        let outer = self.origin.replace(origin);
        let inner = marked(Expr { kind: make(self), span });
        self.origin = outer;
        Expr { kind: ExprKind::Origin(origin.into(), Box::new(inner)), span }
    }

    fn fresh(&mut self, like: Local) -> LocalId {
        self.locals.push(like);
        self.facts.push(Fact::Nothing);
        LocalId(self.locals.len() as u32 - 1)
    }

    /// A new pointer that the source has no name for.
    fn temporary(&mut self, span: Span) -> LocalId {
        self.fresh(Local { name: "sat".into(), rep: Rep::Ptr, span, is_evaluated: false })
    }

    /// Gives a variable of the source one of its own in the copy.
    fn bind(&mut self, scope: Scope<'s>, local: LocalId) -> LocalId {
        let copy = self.fresh(scope.source.local(local).clone());
        self.define(scope, local, Meaning::Atom(self.variable(copy)));
        copy
    }

    fn bind_all(&mut self, scope: Scope<'s>, locals: &[LocalId]) -> Vec<LocalId> {
        locals.iter().map(|&local| self.bind(scope, local)).collect()
    }

    fn define(&mut self, scope: Scope<'s>, local: LocalId, meaning: Meaning<'s>) {
        self.meanings.insert((scope.instance, local), meaning);
    }

    fn substitute(&mut self, scope: Scope<'s>, locals: &[LocalId], atoms: &[Atom]) {
        locals.iter().zip(atoms).for_each(|(&local, &atom)| self.define(scope, local, Meaning::Atom(atom)));
    }

    fn meaning(&self, scope: Scope<'s>, local: LocalId) -> Meaning<'s> {
        self.meanings[&(scope.instance, local)]
    }

    fn variable(&self, local: LocalId) -> Atom {
        if self.locals[local.0 as usize].rep == Rep::Void { Atom::Void } else { Atom::Local(local) }
    }

    fn atom(&mut self, scope: Scope<'s>, atom: Atom) -> Atom {
        match atom.local().map(|local| self.meaning(scope, local)) {
            Some(Meaning::Atom(atom)) => self.best_name(atom),
            Some(_) => unreachable!("only what is entered or jumped to is moved"),
            None => self.best_name(atom),
        }
    }

    fn atoms(&mut self, scope: Scope<'s>, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| self.atom(scope, atom)).collect()
    }

    fn best_name(&mut self, mut atom: Atom) -> Atom {
        while let Some(&Fact::Same(better)) = atom.local().map(|local| &self.facts[local.0 as usize]) {
            atom = better;
        }
        self.optimiser.canonical(atom)
    }

    fn rep(&self, atom: Atom) -> Rep {
        match atom {
            Atom::Local(local) => self.locals[local.0 as usize].rep,
            Atom::Global(id) => self.optimiser.binding(id).version.rep(),
            Atom::Con(_) => Rep::Ptr,
            Atom::Literal(rep, _) => rep,
            Atom::Void => Rep::Void,
        }
    }

    fn constructor(&self, atom: Atom) -> Option<(ConId, &[Atom])> {
        match atom {
            Atom::Con(constructor) => Some((constructor, &[])),
            Atom::Local(local) if let Fact::Con(constructor, fields) = &self.facts[local.0 as usize] => {
                Some((*constructor, fields))
            }
            Atom::Global(id)
                if let GlobalValue::Object(Object::Con(constructor, fields)) =
                    &self.optimiser.binding(id).version.global.value =>
            {
                Some((*constructor, fields))
            }
            _ => None,
        }
    }

    fn is_function(&self, atom: Atom) -> bool {
        match atom {
            Atom::Local(local) => matches!(self.facts[local.0 as usize], Fact::Function(..)),
            Atom::Global(id) => self.optimiser.binding(id).version.function().is_some(),
            _ => false,
        }
    }

    /// Whether a `case` of it can be decided now.
    fn is_known(&self, atom: Atom) -> bool {
        matches!(atom, Atom::Literal(..)) || self.constructor(atom).is_some()
    }

    fn is_evaluated(&self, atom: Atom) -> bool {
        self.rep(atom) != Rep::Ptr
            || atom.local().is_some_and(|local| self.locals[local.0 as usize].is_evaluated)
            || self.is_known(atom)
            || self.is_function(atom)
    }
}

/// See Note [Paths that fail].
fn failing(expr: Expr) -> Expr {
    let span = expr.span;
    if expr.fails() { expr } else { super::tree::case(expr, Alts::Never, span) }
}

/// Moves the mark outwards, if every tail has it. See Note [Paths that fail].
fn marked(mut expr: Expr) -> Expr {
    let mut tails = expr.tails_mut();
    if tails.is_empty() || !tails.iter().all(|tail| tail.fails()) {
        drop(tails);
        return expr;
    }
    for tail in tails.drain(..) {
        let ExprKind::Case(case) = &mut tail.kind else { continue };
        *tail = case.scrutinee.take();
    }
    drop(tails);
    failing(expr)
}
