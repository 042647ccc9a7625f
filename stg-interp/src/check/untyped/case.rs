//! `case`: evaluates to one binder, and then chooses without pushing another frame.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use spineless_info_tables::Rep;
use spineless_rts::primops::id::Untyped;
use spineless_rts::primops::untyped::NOT_A_WORD;

use super::expr::TO_BOOL;
use super::scope::{Body, Kind, Value};
use crate::check::errors::count;
use crate::check::tree::{Arm, Atom, ConId, Expr, ExprKind, JoinPoint, LocalId, Object, Pattern, TypeId, Update};
use crate::syntax::untyped::ast::{self, Alt, Name};
use crate::syntax::{Span, Symbol, limits};

/// The translated alternatives that have a pattern.
#[derive(Default)]
struct Choices {
    /// By the index of their type. See Note [Undeclared constructors].
    constructors: BTreeMap<u32, Vec<Arm>>,
    /// The bodies that several of those share.
    joins: Vec<JoinPoint>,
    words: Vec<Arm>,
    /// Literals that do not fit in a word.
    large: Vec<(Atom, Expr)>,
}

impl<'a> Body<'a, '_> {
    pub(super) fn case(&mut self, case: &ast::Case<'a>, span: Span) -> Expr {
        let known = match case.scrutinee.kind {
            ast::ExprKind::Primitive(name, _) if self.top.text(name.symbol) == TO_BOOL => Kind::Object,
            ast::ExprKind::Primitive(..) | ast::ExprKind::Apply(ast::Atom::Integer(_), _) => Kind::Integer,
            ast::ExprKind::Con(..) => Kind::Object,
            _ => Kind::Unknown,
        };
        let labels = self.variable_for_labels(known == Kind::Unknown, span);
        let scrutinee = self.scrutinee(&case.scrutinee);

        // What follows the first default is never reached.
        let reached = case.alts.iter().take_while(|alt| !matches!(alt.pattern, ast::Pattern::Default(_))).count();
        let (alts, default) = (&case.alts[..reached], case.alts.get(reached));
        let name = default.and_then(|alt| if let ast::Pattern::Default(name) = alt.pattern { name } else { None });
        let binder = match name {
            Some(name) => self.new_local(name),
            None => self.temporary("_", Rep::Ptr, span),
        };
        let value = Value { atom: Atom::Local(binder), kind: known };

        let was_certain = self.is_certain;
        self.is_certain &= case.alts.len() == 1;
        let choices = self.choices(alts);
        let mark = self.scope.enter();
        name.inspect(|name| self.bind(name.symbol, value));
        let default = match default {
            Some(alt) => self.expr(&alt.body),
            None => Expr::primop(Untyped::NoMatch, [value.atom], span),
        };
        self.scope.leave(mark);
        self.is_certain = was_certain;

        let mut chosen = match alts.first().map(|alt| alt.pattern) {
            Some(ast::Pattern::Integer(_)) => self.choose_integer(value.atom, choices, default, span),
            Some(_) => self.choose_constructor(value.atom, choices, default, span),
            None if self.is_stgi() && known == Kind::Unknown => {
                self.after(Expr::primop(Untyped::ExpectNoFunction, [value.atom], span), default)
            }
            None => default,
        };
        if labels.is_some() {
            chosen = self.restoring_labels(labels, chosen);
        }
        Self::saving_labels(labels, scrutinee.choose(binder, Vec::new(), chosen, span))
    }

    /// Of alternatives with the same pattern, only the first is kept.
    fn choices(&mut self, alts: &[Alt<'a>]) -> Choices {
        let mut choices = Choices::default();
        let (mut names, mut integers) = (FxHashSet::default(), FxHashSet::default());
        for alt in alts {
            match alt.pattern {
                ast::Pattern::Con(name, fields) if names.insert(name) => {
                    self.constructor_alt(name, fields, alt, &mut choices)
                }
                ast::Pattern::Integer(text) if integers.insert(self.integer(text)) => {
                    let (integer, body) = (self.integer(text), self.expr(&alt.body));
                    match integer.to_word().filter(|&word| word != NOT_A_WORD) {
                        Some(word) => choices.words.push(Arm { pattern: Pattern::Literal(word as u64), body }),
                        None => {
                            let id = self.top.integer(integer, text.span);
                            choices.large.push((self.mention(id), body));
                        }
                    }
                }
                _ => {}
            }
        }
        choices
    }

    fn constructor_alt(&mut self, name: Symbol, fields: &[Name], alt: &Alt<'a>, choices: &mut Choices) {
        let mark = self.scope.enter();
        let (variables, body) = (self.bind_variables(fields), self.expr(&alt.body));
        self.scope.leave(mark);

        let namesakes = self.namesakes(name, fields.len(), alt.span);
        if self.is_stgi() || namesakes.len() == 1 {
            self.add_arm(choices, self.top.constructors.get(name, fields.len()), variables, body);
            for (size, id) in namesakes.into_iter().filter(|&(size, _)| size != fields.len()) {
                let message =
                    format!("this pattern has {}, but the constructor has {size}", count(fields.len(), "field"));
                let (unused, failure) = (self.unnamed(size, alt.span), self.fail(alt.span, &message));
                self.add_arm(choices, id, unused, failure);
            }
            return;
        }
        // ministg drops surplus fields, and leaves surplus variables unbound.
        let point = self.temporary("(alternative)", Rep::Void, alt.span);
        for (size, id) in namesakes {
            let found = self.unnamed(size, alt.span);
            let missing: Vec<(LocalId, Object)> = fields.iter().skip(size).map(|&field| self.unbound(field)).collect();
            let args = found.iter().chain(missing.iter().map(|(id, _)| id)).take(fields.len());
            let mut jump =
                Expr { kind: ExprKind::Jump(point, args.map(|&id| Atom::Local(id)).collect()), span: alt.span };
            if !missing.is_empty() {
                jump = Expr { kind: ExprKind::Let(missing, Box::new(jump)), span: alt.span };
            }
            self.add_arm(choices, id, found, jump);
        }
        choices.joins.push(JoinPoint { name: point, params: variables, body });
    }

    /// The constructors that a pattern meets, each with its count of fields. Past a limit, only its own.
    fn namesakes(&mut self, name: Symbol, fields: usize, span: Span) -> Vec<(usize, ConId)> {
        let constructors = &mut self.top.constructors;
        let own = vec![(fields, constructors.get(name, fields))];
        if constructors.namesakes(name).len() == 1 || constructors.mismatches > limits::MISMATCHES.max {
            return own;
        }
        let namesakes = constructors.namesakes(name).to_vec();
        constructors.mismatches += namesakes.iter().map(|&(size, _)| size.max(fields)).sum::<usize>() - fields;
        self.top.errors.extend(limits::MISMATCHES.check(constructors.mismatches, span).err());
        namesakes
    }

    fn unnamed(&mut self, count: usize, span: Span) -> Vec<LocalId> {
        (0..count).map(|_| self.temporary("_", Rep::Ptr, span)).collect()
    }

    /// What a variable of a pattern stands for if the constructor has no field for it.
    fn unbound(&mut self, Name { span, .. }: Name) -> (LocalId, Object) {
        let message = "this variable is used, but the constructor has no field for it";
        (self.temporary("_", Rep::Ptr, span), self.closure(Update::Reentrant, span, |body| body.fail(span, message)))
    }

    fn add_arm(&self, choices: &mut Choices, id: ConId, fields: Vec<LocalId>, body: Expr) {
        let data_type = self.top.program.constructors[id.0 as usize].data_type;
        choices.constructors.entry(data_type.0).or_default().push(Arm { pattern: Pattern::Con(id, fields), body });
    }

    /// See Note [Undeclared constructors].
    fn choose_constructor(&mut self, value: Atom, choices: Choices, mut otherwise: Expr, span: Span) -> Expr {
        let narrow = if self.is_stgi() { Untyped::NarrowConstructor } else { Untyped::NarrowAny };
        for (data_type, arms) in choices.constructors.into_iter().rev() {
            let narrowed = Expr::primop(narrow, [value, Atom::Con(self.top.stranger(TypeId(data_type)))], span);
            otherwise = narrowed.choose(self.temporary("_", Rep::Ptr, span), arms, otherwise, span);
        }
        match choices.joins.is_empty() {
            true => otherwise,
            false => Expr { kind: ExprKind::Join(choices.joins, Box::new(otherwise)), span },
        }
    }

    fn choose_integer(&mut self, value: Atom, choices: Choices, mut otherwise: Expr, span: Span) -> Expr {
        for (literal, body) in choices.large.into_iter().rev() {
            otherwise = self.branch(Expr::primop(Untyped::SameInteger, [value, literal], span), body, otherwise);
        }
        let word = self.temporary("_", Rep::Int, span);
        Expr::primop(Untyped::AsWord, [value], span).choose(word, choices.words, otherwise, span)
    }
}
