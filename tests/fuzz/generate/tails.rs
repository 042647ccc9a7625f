//! How a block ends.

use super::{Generator, Known, types};
use crate::tree::{Atom, Block, Constructor, Pattern, Tail, Type, Variable};

const DETOURS: &[&str] = &["viaKilledThread", "viaKilledThread", "viaVariable", "viaArray", "viaStackBytes"];

fn value(atom: Atom) -> Box<Block> {
    Box::new(Block { steps: Vec::new(), tail: Tail::Atom(atom) })
}

impl Generator<'_> {
    pub fn tail(&mut self, result: &Type) -> Tail {
        if !self.targets.is_empty() && self.choices.below(3) > 0 && (self.is_spent() || self.choices.one_in(2)) {
            let target = self.targets[self.targets.len() - 1 - self.choices.size(1, self.targets.len())].clone();
            return Tail::Call(target.number, [vec![target.counter], self.atoms(&target.parameters)].concat());
        }
        match if self.is_spent() { 0 } else { self.choices.below(24) } {
            3..8 => match self.known(|known| types::applications(&known.of).skip(1).any(|of| of == result)) {
                Some(function) => self.call(&function, result),
                None => self.plain(result),
            },
            8..13 => self.case_of_data(result),
            13..16 => self.case_of_int(result),
            16..19 if result.is_pointer() => Tail::Try(self.thunk(result), self.handler(result)),
            19..23 if result.is_pointer() => Tail::Detour(self.choices.among(DETOURS), self.thunk(result)),
            23 => Tail::Raise(self.atom(&Type::Data(0))),
            _ => self.plain(result),
        }
    }

    fn plain(&mut self, result: &Type) -> Tail {
        match result {
            Type::Tuple(parts) => Tail::Tuple(self.atoms(parts)),
            Type::Data(data) if self.choices.one_in(2) => {
                let (constructor, fields) = self.constructor(*data);
                Tail::Construct(constructor, fields)
            }
            _ => Tail::Atom(self.atom(result)),
        }
    }

    /// Gives the function as many arguments as leave this result.
    pub fn call(&mut self, function: &Known, result: &Type) -> Tail {
        let count = types::applications(&function.of).position(|of| of == result).unwrap();
        let arguments = self.atoms(&types::parameters(&function.of)[..count]);
        Tail::Call(function.number, function.counter.into_iter().chain(arguments).collect())
    }

    /// Ends the loop if the counter is used up, and otherwise goes on with one less.
    pub fn count_down(
        &mut self,
        counter: &Variable,
        result: &Type,
        go_on: impl FnOnce(&mut Self, Atom) -> Tail,
    ) -> Tail {
        let counter = Atom::Variable(counter.number);
        let last = self.block(result);
        self.depth += 1;
        let again = self.nested(|it| {
            let less = it.primop("-#", &[counter, Atom::Int(1)]);
            go_on(it, less)
        });
        Tail::Case(value(counter), self.fresh(Type::Int), vec![(Pattern::Int(0), last), (Pattern::Default, again)])
    }

    fn case_of_int(&mut self, result: &Type) -> Tail {
        let count = 1 + self.choices.size(2, 10) as i64;
        let operand = self.atom(&Type::Int);
        let scrutinee = match self.choices.below(3) {
            0 => self.primop("remInt#", &[operand, Atom::Int(count + 1)]),
            1 => {
                let (test, other) = (self.choices.among(&["<#", "==#", "geWord#"]), self.atom(&Type::Int));
                self.primop(test, &[operand, other])
            }
            _ => operand,
        };
        let (name, stride) = (self.variable(Type::Int), self.choices.among(&[1, 1, -1, 5]));
        let patterns = (0..count).map(|n| Pattern::Int(n * stride)).chain([Pattern::Default]);
        Tail::Case(value(scrutinee), name, patterns.map(|pattern| (pattern, self.block(result))).collect())
    }

    fn case_of_data(&mut self, result: &Type) -> Tail {
        let data = self.choices.below(self.types.len());
        let scrutinee = self.apart(|it| it.block(&Type::Data(data)));
        let name = self.fresh(Type::Data(data));
        self.reveal(&name, true);
        let all = self.types[data].len();
        let tags: Vec<_> = (0..all).filter(|_| !self.choices.one_in(4)).collect();
        let mut alternatives: Vec<_> =
            tags.iter().map(|&tag| self.alternative(Constructor { data, tag }, |it, _| it.body(result))).collect();
        if tags.len() < all {
            alternatives.push((Pattern::Default, self.block(result)));
        }
        Tail::Case(Box::new(scrutinee), name, alternatives)
    }

    /// Evaluates a value, and gives its last integer field or else its tag.
    pub fn tag_or_field(&mut self, atom: Atom, data: usize) -> Tail {
        let alternatives = (0..self.types[data].len()).map(|tag| {
            self.alternative(Constructor { data, tag }, |_, fields| {
                let field = fields.iter().rfind(|field| field.of == Type::Int);
                Tail::Atom(field.map_or(Atom::Int(tag as i64), |field| Atom::Variable(field.number)))
            })
        });
        let alternatives = alternatives.collect();
        Tail::Case(value(atom), self.fresh(Type::Data(data)), alternatives)
    }

    fn alternative(&mut self, it: Constructor, body: impl FnOnce(&mut Self, &[Variable]) -> Tail) -> (Pattern, Block) {
        let fields = self.types[it.data][it.tag].clone();
        let names: Vec<_> = fields.iter().map(|field| self.fresh(field.of.clone())).collect();
        let body = self.nested(|it| {
            names.iter().zip(fields).for_each(|(name, field)| _ = it.reveal(name, field.is_strict));
            body(it, &names)
        });
        (Pattern::Constructor(it, names), body)
    }
}
