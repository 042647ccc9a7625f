//! `case`: its binders, whose representations are inferred, and its alternatives.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use spineless_info_tables::{Rep, Shape};

use super::Body;
use super::expr::Checked;
use super::scope::Kind;
use crate::check::results::Outcome;
use crate::check::tree::{Alts, Arm, Case, ConId, Expr, ExprKind, LocalId, Pattern, TypeId};
use crate::syntax::ast::{self, Alt, Binder};
use crate::syntax::{Span, Symbol};

/// What the alternatives of a `case` receive.
#[derive(Clone, Copy)]
struct Scrutinee<'a> {
    outcome: Outcome<'a>,
    /// Whether they are held to it. What an unchecked function returns is only a likelihood.
    certain: bool,
}

/// The patterns of one `case` so far.
#[derive(Default)]
struct Seen {
    data_type: Option<TypeId>,
    /// The tags and literals. Small ones, which are nearly all, are the bits of a word.
    small: u64,
    large: FxHashSet<u64>,
}

impl Seen {
    /// Whether a tag or literal is new.
    fn insert(&mut self, key: u64) -> bool {
        if key >= u64::BITS.into() {
            return self.large.insert(key);
        }
        let is_new = self.small & (1 << key) == 0;
        self.small |= 1 << key;
        is_new
    }
}

impl<'a> Body<'a, '_> {
    pub(super) fn case(&mut self, case: &'a ast::Case<'a>) -> Checked<'a> {
        self.barriers += 1;
        let (expr, outcome) = self.expr(&case.scrutinee);
        self.barriers -= 1;
        let certain = self.checked || matches!(expr.kind, ExprKind::Primop(..) | ExprKind::Foreign(_));
        let scrutinee = Scrutinee { outcome, certain };

        let mark = self.shared.scope.enter();
        let mut result = Outcome::Unknown;
        let alts = match (case.alts, outcome) {
            ([], _) => Alts::Never,
            ([alt @ Alt { pattern: ast::Pattern::Tuple(binders), .. }], _) => {
                if let Some(Binder { name: Some(_), span, .. }) = case.binder.filter(|_| self.checked) {
                    self.error(span, "an unboxed tuple has no name", "only its components are values");
                }
                let locals = self.tuple_pattern(binders, alt.span, scrutinee);
                Alts::Tuple(locals, self.branch(&alt.body, &mut result))
            }
            (
                [alt @ Alt { pattern: ast::Pattern::Default(Binder { name: None, rep: None, .. }), .. }],
                Outcome::Known(shape @ Shape::Tuple(reps), _),
            ) if case.binder.is_none() && lone_rep(shape).is_none() => {
                let locals = reps.iter().map(|&rep| self.new_local(None, alt.span, rep, Kind::Opaque)).collect();
                Alts::Tuple(locals, self.branch(&alt.body, &mut result))
            }
            _ => self.value_alts(case, scrutinee, &mut result),
        };
        self.shared.scope.leave(mark);
        (ExprKind::Case(Box::new(Case { scrutinee: expr, alts })), result)
    }

    /// Whether a pattern of this shape can take what the scrutinee returns. If not, that is reported.
    fn receives(&mut self, expected: Shape<'_>, span: Span, scrutinee: Scrutinee<'a>) -> bool {
        let (Outcome::Known(found, _), true) = (scrutinee.outcome, scrutinee.certain) else { return true };
        let agree = match self.checked {
            true => found.agrees_with(&expected),
            false => found.words().map(Rep::is_pointer).eq(expected.words().map(Rep::is_pointer)),
        };
        if !agree {
            let hint = match (found, expected) {
                (Shape::OBJECT, _) => "that is a heap object: perhaps a box to open, or a call that lacks an argument",
                (Shape::Tuple(_), _) => "take it apart with a pattern that has a variable for each component",
                (Shape::Value(_), Shape::OBJECT) => "an unboxed value is matched by a literal or a variable",
                (Shape::Value(_), _) => "a variable without an annotation takes what the scrutinee returns",
            };
            self.error(span, format!("this expects `{expected}`, but the scrutinee returns `{found}`"), hint);
        }
        agree
    }

    fn tuple_pattern(&mut self, binders: &[Binder], span: Span, scrutinee: Scrutinee<'a>) -> Vec<LocalId> {
        let mut reps: SmallVec<[Option<Rep>; 8]> = binders.iter().map(|binder| binder.rep).collect();
        let mut otherwise = Kind::Assumed;
        match scrutinee.outcome {
            Outcome::Known(shape, _) => infer_components(&mut reps, shape),
            Outcome::Pending(lambda) if reps.contains(&None) => {
                self.guess(lambda);
                otherwise = Kind::GuessedComponent;
            }
            Outcome::Broken => otherwise = Kind::Broken,
            Outcome::Pending(_) | Outcome::Unknown => {}
        }
        let expected: SmallVec<[Rep; 8]> = reps.iter().map(|rep| rep.unwrap_or(Rep::Ptr)).collect();
        if !self.receives(Shape::Tuple(&expected), span, scrutinee) {
            otherwise = Kind::Broken;
        }
        let first = self.next_local();
        let bind = |(binder, rep): (&Binder, Option<Rep>)| match rep {
            Some(rep) => self.bind_in_group(first, binder, rep, Kind::Opaque),
            None => self.bind_in_group(first, binder, Rep::Ptr, otherwise),
        };
        binders.iter().zip(reps).map(bind).collect()
    }

    fn value_alts(&mut self, case: &'a ast::Case<'a>, scrutinee: Scrutinee<'a>, result: &mut Outcome<'a>) -> Alts {
        let binder = self.case_binder(case, scrutinee);
        let rep = self.locals[binder.0 as usize].rep;
        let is_default = |alt: &&Alt<'_>| matches!(alt.pattern, ast::Pattern::Default(_));
        let mut arms = Vec::with_capacity(case.alts.len() - case.alts.iter().filter(is_default).count());
        let mut default: Option<Expr> = None;
        let mut seen = Seen::default();
        for alt in case.alts {
            let mark = self.shared.scope.enter();
            let pattern = self.pattern(alt, binder, rep, &mut seen);
            if pattern.is_none() && default.is_some() {
                self.error(alt.span, "this `case` already has a default", "remove one of them");
            }
            let body = self.branch(&alt.body, result);
            match pattern {
                Some(pattern) => arms.push(Arm { pattern, body }),
                None => default = Some(body),
            }
            self.shared.scope.leave(mark);
        }
        Alts::Value { binder, arms, default }
    }

    /// Makes the local that holds the scrutinee's value. Its representation is the first that these give: an
    /// annotation, a constructor pattern, the scrutinee, a literal pattern.
    fn case_binder(&mut self, case: &'a ast::Case<'a>, scrutinee: Scrutinee<'a>) -> LocalId {
        let default = case.alts.iter().find_map(|alt| match alt.pattern {
            ast::Pattern::Default(binder) => Some(binder),
            _ => None,
        });
        let names = || case.binder.iter().chain(default);
        let annotated = names().find_map(|binder| Some((binder.rep?, binder.span)));
        let by_pattern = case.alts.iter().find_map(|alt| match alt.pattern {
            ast::Pattern::Con(..) => Some((Rep::Ptr, alt.span)),
            ast::Pattern::Literal(rep, _) => Some((rep, alt.span)),
            _ => None,
        });
        let returned = match scrutinee.outcome {
            Outcome::Known(shape, _) => lone_rep(shape),
            _ => None,
        };
        let named = names().find(|binder| binder.name.is_some()).or(names().next());
        let place = named.map_or(case.alts[0].span, |binder| binder.span);

        let (rep, span, mut kind) = match (annotated, by_pattern, returned) {
            (Some((rep, span)), ..) => (rep, span, Kind::Evaluated),
            (_, Some((literal, span)), Some(rep)) if self.fits(literal, rep) => (rep, span, Kind::Evaluated),
            (_, Some((rep, span)), _) => (rep, span, Kind::Evaluated),
            (_, _, Some(rep)) => (rep, place, Kind::Evaluated),
            _ => (Rep::Ptr, place, self.assume_pointer(scrutinee.outcome)),
        };
        if !self.receives(Shape::Value(rep), span, scrutinee) {
            kind = Kind::Broken;
        }
        let id = self.new_local(named.and_then(|binder| binder.name), place, rep, kind);
        if let Some(name) = case.binder.and_then(|binder| binder.name) {
            self.bind(name, id);
        }
        id
    }

    /// What is known of a case binder that nothing gives a representation.
    fn assume_pointer(&mut self, outcome: Outcome<'a>) -> Kind<'a> {
        match outcome {
            Outcome::Pending(lambda) => {
                self.guess(lambda);
                Kind::Guessed(lambda)
            }
            Outcome::Broken => Kind::Broken,
            Outcome::Known(..) | Outcome::Unknown => Kind::AssumedResult,
        }
    }

    /// Checks a pattern against the case binder, and brings its variables into scope. A default gives `None`.
    fn pattern(&mut self, alt: &Alt<'a>, binder: LocalId, rep: Rep, seen: &mut Seen) -> Option<Pattern> {
        let (pattern, key) = match alt.pattern {
            ast::Pattern::Default(default) => {
                self.matches(default.rep.unwrap_or(rep), rep, alt.span);
                if let Some(name) = default.name {
                    self.bind(name, binder);
                }
                return None;
            }
            ast::Pattern::Literal(literal, bits) => {
                if literal == Rep::Addr {
                    self.needs_unchecked(alt.span, "`null#`");
                }
                (Pattern::Literal(bits), self.matches(literal, rep, alt.span).then_some(bits))
            }
            ast::Pattern::Con(name, binders) => match self.constructor_pattern(name, binders, alt.span) {
                Some((id, fields)) => {
                    let tag = self.matches(Rep::Ptr, rep, alt.span).then(|| self.tag_in(seen, id, alt.span)).flatten();
                    (Pattern::Con(id, fields), tag)
                }
                None => (self.broken_pattern(binders), None),
            },
            ast::Pattern::Tuple(binders) => {
                self.error(alt.span, "a tuple pattern must be the only alternative", "it matches whatever is returned");
                (self.broken_pattern(binders), None)
            }
        };
        if key.is_some_and(|key| !seen.insert(key)) {
            self.error(alt.span, "an earlier alternative has the same pattern", "remove one of them");
        }
        Some(pattern)
    }

    /// Whether a pattern suits the representation of the case binder. If not, that is reported.
    fn matches(&mut self, pattern: Rep, binder: Rep, span: Span) -> bool {
        let fits = self.fits(pattern, binder);
        if !fits {
            let message = format!("this pattern matches `{pattern}`, but the value is `{binder}`");
            self.error(span, message, "the patterns of a `case` are all constructors, or all literals of one kind");
        }
        fits
    }

    /// The tag of a constructor, if it is of the same type as those before it. If not, that is reported.
    fn tag_in(&mut self, seen: &mut Seen, id: ConId, span: Span) -> Option<u64> {
        let program = &self.top.program;
        let constructor = &program.constructors[id.0 as usize];
        let expected = *seen.data_type.get_or_insert(constructor.data_type);
        if constructor.data_type == expected {
            return Some(constructor.tag.into());
        }
        let [found, expected] = [constructor.data_type, expected].map(|id| &program.types[id.0 as usize].name);
        let message = format!("`{}` builds `{found}`, but earlier alternatives match `{expected}`", constructor.name);
        self.error(span, message, "the constructors in one `case` must come from one `data` declaration");
        None
    }

    fn constructor_pattern(&mut self, name: Symbol, binders: &[Binder], span: Span) -> Option<(ConId, Vec<LocalId>)> {
        let id = self.constructor(name, span).filter(|&id| self.has_fields(id, binders.len(), span))?;
        let first = self.next_local();
        let fields = self.top.fields(id);
        let bind = |(binder, field): (&Binder, &ast::Field)| {
            let rep = binder.rep.unwrap_or(field.rep);
            if !self.fits(rep, field.rep) {
                let message = format!("this field of `{}` is `{}`, not `{rep}`", self.top.text(name), field.rep);
                self.error(
                    binder.span,
                    message,
                    "without an annotation, the variable takes the field's representation",
                );
            }
            self.bind_in_group(first, binder, rep, if field.strict { Kind::Evaluated } else { Kind::Opaque })
        };
        Some((id, binders.iter().zip(fields).map(bind).collect()))
    }

    /// Stands in for a pattern whose error has been reported, and binds its variables so that they cause no more.
    fn broken_pattern(&mut self, binders: &[Binder]) -> Pattern {
        let first = self.next_local();
        for binder in binders {
            self.bind_in_group(first, binder, Rep::Ptr, Kind::Broken);
        }
        Pattern::Literal(0)
    }
}

/// The representation of one variable that can hold the whole of a result.
fn lone_rep(shape: Shape<'_>) -> Option<Rep> {
    let mut words = shape.words();
    match (shape, words.next(), words.next()) {
        (Shape::Value(rep), ..) => Some(rep),
        (_, None, _) => Some(Rep::Void),
        (_, Some(rep), None) if rep != Rep::Ptr => Some(rep),
        _ => None,
    }
}

/// Fills in the representations that a tuple pattern leaves open. It may leave out the result's state tokens.
fn infer_components(pattern: &mut [Option<Rep>], shape: Shape<'_>) {
    let not_void = |rep: &&mut Option<Rep>| **rep != Some(Rep::Void);
    if pattern.iter_mut().filter(not_void).count() == shape.words().count() {
        pattern.iter_mut().filter(not_void).zip(shape.words()).for_each(|(open, rep)| *open = open.or(Some(rep)));
    } else {
        let reps = match &shape {
            Shape::Value(rep) => std::slice::from_ref(rep),
            Shape::Tuple(reps) => reps,
        };
        if reps.len() == pattern.len() {
            pattern.iter_mut().zip(reps).for_each(|(open, &rep)| *open = open.or(Some(rep)));
        }
    }
}
