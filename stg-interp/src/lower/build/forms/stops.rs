//! The breakpoints of [`Stops::Everywhere`]: one before each rule. Without that setting nothing here adds any code.

use spineless_info_tables::Rep;
use spineless_rts::primops::Id;
use spineless_rts::primops::id::Untyped;

use super::body::Body;
use crate::check::tree::{Alts, Atom, Expr, ExprKind, Lambda, LocalId, Object, Pattern, Update};
use crate::lower::build::emit::{Subjects, Value, subject};
use crate::lower::ir::Operand;
use crate::lower::qualify;
use crate::lower::rules::{Allocated, Alternative, ENTRY, Rule, Subject};
use crate::syntax::Span;

/// The identity and first argument of a primop that a dialect's translation adds. No text stands for one, so it is no step.
fn dialect_test(expr: &Expr) -> Option<(Untyped, Option<Atom>)> {
    let ExprKind::Primop(primop, args) = &expr.kind else { return None };
    let Some(Id::Untyped(test)) = primop.id() else { return None };
    test.is_implicit().then(|| (test, args.first().copied()))
}

/// Whether such a primop stands for the matching of a pattern.
fn chooses(test: Untyped) -> bool {
    matches!(test, Untyped::NarrowAny | Untyped::NarrowConstructor | Untyped::AsWord | Untyped::SameInteger)
}

/// A dialect names a result first, and then chooses by it in `case`s of their own.
fn is_dialect_choice(mut expr: &Expr) -> bool {
    loop {
        expr = match &expr.kind {
            ExprKind::Join(_, body) => body,
            ExprKind::Case(case) => match (dialect_test(&case.scrutinee), &case.alts) {
                (Some((test, _)), _) if chooses(test) => return true,
                (Some(_), Alts::Value { arms, default: Some(next), .. }) if arms.is_empty() => next,
                _ => return false,
            },
            _ => return false,
        };
    }
}

/// The pattern and arrow before an alternative's body, if they are on one line. The tree has no spans for patterns.
fn pattern_before(text: &str, body: Span) -> Option<Span> {
    const LONGEST: usize = 200;
    let end = text.get(..body.start as usize)?.trim_end().len();
    let from = (end.saturating_sub(LONGEST)..end).find(|&at| text.is_char_boundary(at))?;
    let before = Some(&text[from..end]).filter(|before| before.ends_with("->") || before.ends_with('→'))?;
    let start = ["\n", "{", ";", " of "].iter().filter_map(|it| Some(before.rfind(it)? + it.len())).max()?;
    Some(Span { start: (end - before[start..].trim_start().len()) as u32, end: end as u32, ..body })
}

impl Body<'_, '_> {
    fn stop(&mut self, name: &'static str, span: Span, rule: Rule, subjects: Subjects, is_scrutinee: bool) {
        let name = self.entered.take().map_or(name, |entered| self.code.arena.str(&[ENTRY, entered].concat()));
        if let Some(site) = self.site(span) {
            self.code.stop(name, site, rule, subjects, is_scrutinee);
        }
    }

    /// A thunk stops before it becomes a black hole. A function needs no rule to begin.
    pub(super) fn stop_at_entry(&mut self, lambda: &Lambda, node: Value) {
        if !self.code.stops_everywhere() {
            return;
        }
        self.entered = Some(self.qualified);
        if lambda.params.is_empty() {
            let rule = Rule::Enter { is_updatable: lambda.update == Update::Updatable };
            self.stop("thunk", lambda.span, rule, vec![subject(self.code.proc.info.name, node)], false);
        }
    }

    pub(super) fn enter_join_point(&mut self, name: LocalId) {
        if self.code.stops_everywhere() {
            self.entered = Some(self.code.arena.str(&qualify(self.qualified, self.variable(name).name)));
        }
    }

    pub(super) fn stop_before(&mut self, expr: &Expr, is_scrutinee: bool) {
        if !self.code.stops_everywhere() {
            return;
        }
        let is_pushed = match &expr.kind {
            ExprKind::Apply(function, args) => {
                self.code.rt.config().push_enter && self.known(*function, args).is_none()
            }
            _ => false,
        };
        let (arena, statics) = (self.code.arena.clone(), &self.code.shared.statics);
        let (name, rule, atoms) = match &expr.kind {
            ExprKind::Case(_) | ExprKind::Join(..) | ExprKind::Origin(..) => return,
            ExprKind::Let(objects, _) => return self.stop_before_let(objects, expr.span),
            ExprKind::Atom(atom) => ("atom", Rule::Atom, vec![*atom]),
            ExprKind::Apply(function, args) => {
                ("apply", if is_pushed { Rule::Push } else { Rule::Apply }, [&[*function], &args[..]].concat())
            }
            ExprKind::Con(id, fields) => ("return", Rule::Construct(statics.constructor(*id).name), fields.clone()),
            ExprKind::Tuple(components) => ("return", Rule::Tuple, components.clone()),
            ExprKind::Primop(primop, args)
                if matches!(primop.id(), Some(Id::Untyped(Untyped::ReturnOrStop | Untyped::ReturnOrFail))) =>
            {
                ("atom", Rule::Atom, args.clone())
            }
            _ if dialect_test(expr).is_some() => return,
            ExprKind::Primop(primop, args) => ("primop", Rule::Primop(primop), args.clone()),
            ExprKind::TagToEnum(_, tag) => ("primop", Rule::Foreign("tagToEnum#"), vec![*tag]),
            ExprKind::Unsupported(name) => ("primop", Rule::Foreign(arena.str(name)), Vec::new()),
            ExprKind::Foreign(call) => {
                let symbol = call.symbol.as_deref().unwrap_or("dynamic");
                ("primop", Rule::Foreign(arena.str(&["ccall ", symbol].concat())), call.args.clone())
            }
            ExprKind::Jump(point, args) => ("jump", Rule::Jump(self.variable(*point).name), args.clone()),
            ExprKind::Label(label, _) => {
                let label = arena.str(label);
                // A breakpoint has one name, so a label that begins a closure needs a step of its own.
                if self.entered.is_some() {
                    self.stop("label", expr.span, Rule::Label(label), Vec::new(), false);
                }
                self.entered = Some(label);
                return;
            }
        };
        let subjects = atoms.into_iter().map(|atom| self.subject(atom)).collect();
        self.stop(name, expr.span, rule, subjects, is_scrutinee);
    }

    fn stop_before_let(&mut self, objects: &[(LocalId, Object)], span: Span) {
        let (mut made, mut subjects) = (Vec::new(), Subjects::new());
        for (local, object) in objects {
            let (kind, atoms) = match object {
                Object::Con(id, fields) => {
                    (Allocated::Constructor(self.code.shared.statics.constructor(*id).name), fields.clone())
                }
                Object::Closure(lambda) => {
                    let free = lambda.free.iter().filter(|free| *free != local).map(|&free| Atom::Local(free));
                    (if lambda.params.is_empty() { Allocated::Thunk } else { Allocated::Function }, free.collect())
                }
            };
            made.push((self.variable(*local).name, kind, atoms.len()));
            subjects.extend(atoms.into_iter().map(|atom| match atom {
                // The locals of a group are numbered together, and none of them exists yet.
                Atom::Local(member) if objects.binary_search_by_key(&member, |object| object.0).is_ok() => {
                    subject(self.variable(member).name, Value::new(Operand::Nothing, Rep::Ptr))
                }
                atom => self.subject(atom),
            }));
        }
        self.stop("let", span, Rule::Let(made), subjects, false);
    }

    pub(super) fn stop_at_alternative(
        &mut self,
        scrutinee: &Expr,
        value: Value,
        pattern: Option<&Pattern>,
        body: &Expr,
    ) {
        let chooses_again =
            || is_dialect_choice(body) || dialect_test(body).is_some_and(|(test, _)| test == Untyped::NoMatch);
        if !self.code.stops_everywhere() || pattern.is_none() && chooses_again() {
            return;
        }
        let value = match dialect_test(scrutinee) {
            Some((test, Some(original))) if chooses(test) => self.atom(original),
            Some(_) => return,
            None => value,
        };
        let alternative = match pattern {
            Some(Pattern::Con(id, fields)) => {
                let names = fields.iter().map(|&field| self.variable(field).name).collect();
                Alternative::Constructor(self.code.shared.statics.constructor(*id).name, names)
            }
            Some(Pattern::Literal(_)) => Alternative::Literal,
            None => Alternative::Default,
        };
        let span = pattern_before(self.program.sources.file(body.span.file).text(), body.span).unwrap_or(body.span);
        self.stop("alternative", span, Rule::Match(alternative), vec![subject("", value)], false);
    }

    /// Stops where a result has come back. One that was made in place needs no second step.
    pub(super) fn stop_at_binding(&mut self, scrutinee: &Expr, binders: &[LocalId], body: &Expr, span: Span) {
        let is_in_place = match &scrutinee.kind {
            ExprKind::Primop(primop, _) => primop.result.is_some(),
            kind => matches!(kind, ExprKind::Con(..) | ExprKind::Tuple(_) | ExprKind::Foreign(_)),
        };
        if self.code.stops_everywhere() && !is_in_place && !is_dialect_choice(body) {
            let words = binders.iter().filter(|binder| self.global.locals[binder.0 as usize].rep != Rep::Void);
            let subjects = words.map(|&binder| subject(self.variable(binder).name, self.local(binder))).collect();
            self.stop("alternative", span, Rule::Bind, subjects, false);
        }
    }

    fn subject(&mut self, atom: Atom) -> Subject<Operand> {
        let name = match atom {
            Atom::Local(local) => self.variable(local).name,
            Atom::Global(id) => match &*self.program.globals[id.0 as usize].name {
                number if number.trim_start_matches('-').starts_with(|it: char| it.is_ascii_digit()) => "",
                name => self.code.arena.str(name),
            },
            _ => "",
        };
        subject(name, self.atom(atom))
    }
}
