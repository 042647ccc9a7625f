//! Atoms, and the heap objects that they name. These add only `let` steps, so they serve at the top level too.

use std::rc::Rc;

use super::{Generator, Known, types};
use crate::tree::{Atom, Block, Constructor, Object, Pattern, Step, Tail, Type, Variable};

const INTS: &[i64] =
    &[0, 1, 2, 3, -1, 7, 10, 64, 255, -1000, 1 << 31, -(1 << 31) - 1, 0x1234_5678_9abc, i64::MIN, i64::MAX];
const REALS: &[f32] = &[0.0, 1.0, -2.5, 0.125, 3.0, 1234.5, -0.0];

impl Generator<'_> {
    pub fn atom(&mut self, of: &Type) -> Atom {
        let is_new = !self.is_spent() && self.choices.one_in(4);
        match (self.known(|known| known.of == *of && known.counter.is_none()), of) {
            (Some(known), _) if !is_new => Atom::Variable(known.number),
            (_, Type::Int) => Atom::Int(self.choices.among(INTS)),
            (_, Type::Float) => Atom::Float(self.choices.among(REALS)),
            (_, Type::Double) => Atom::Double(self.choices.among(REALS).into()),
            (_, Type::Token) => Atom::Token,
            _ => self.object(of),
        }
    }

    pub fn atoms(&mut self, types: &[Type]) -> Vec<Atom> {
        types.iter().map(|of| self.atom(of)).collect()
    }

    pub fn definition(&mut self) {
        let pointers: Vec<_> = self.palette.iter().filter(|of| of.is_pointer()).cloned().collect();
        match (self.choices.among(&pointers), self.choices.below(4)) {
            (Type::Data(data), 3) => self.cycle(data),
            (of @ Type::Function(_), 2..) => self.recursive_functions(&of),
            (of, _) => _ = self.object(&of),
        }
    }

    fn define(&mut self, of: Type, object: Object) -> Atom {
        let name = self.fresh(of);
        let atom = self.reveal(&name, matches!(object, Object::Constructor(..)));
        self.steps.push(Step::Let(vec![(name, object)]));
        atom
    }

    fn object(&mut self, of: &Type) -> Atom {
        match (of, if self.is_spent() { 0 } else { self.choices.below(5) }) {
            (Type::Data(data), 0 | 1) => self.allocated_constructor(*data),
            (_, 0 | 1) => self.function(of),
            (_, 2) => self.selector(of),
            _ => self.thunk(of),
        }
    }

    pub fn thunk(&mut self, of: &Type) -> Atom {
        self.thunk_from(of.clone(), |it| it.block(of))
    }

    pub fn thunk_from(&mut self, of: Type, body: impl FnOnce(&mut Self) -> Block) -> Atom {
        let body = self.apart(body);
        self.define(of, Object::Thunk(body))
    }

    /// A thunk of the shape that the collector evaluates, if the record has such a field.
    fn selector(&mut self, of: &Type) -> Atom {
        let data = self.types.len() - 1;
        let Some(place) = self.types[data][0].iter().position(|field| field.of == *of) else { return self.thunk(of) };
        let record = self.object(&Type::Data(data));
        let fields: Vec<_> = self.types[data][0].clone().into_iter().map(|field| self.fresh(field.of)).collect();
        let value = |atom| Block { steps: Vec::new(), tail: Tail::Atom(atom) };
        let chosen = value(Atom::Variable(fields[place].number));
        let alternative = (Pattern::Constructor(Constructor { data, tag: 0 }, fields), chosen);
        let tail = Tail::Case(Box::new(value(record)), self.fresh(Type::Data(data)), vec![alternative]);
        self.define(of.clone(), Object::Thunk(Block { steps: Vec::new(), tail }))
    }

    fn allocated_constructor(&mut self, data: usize) -> Atom {
        let (constructor, fields) = self.constructor(data);
        self.define(Type::Data(data), Object::Constructor(constructor, fields))
    }

    pub fn constructor(&mut self, data: usize) -> (Constructor, Vec<Atom>) {
        let is_grounded = self.scope.iter().any(|known| known.of == Type::Data(data));
        let tag = if is_grounded || !self.is_spent() { self.choices.below(self.types[data].len()) } else { 0 };
        let depth = self.depth;
        self.depth = depth.saturating_sub(1);
        let fields = self.types[data][tag].clone().into_iter().map(|field| match field.of {
            Type::Data(data) if field.is_strict => match self.known(|it| it.is_evaluated && it.of == field.of) {
                Some(known) => Atom::Variable(known.number),
                None => self.allocated_constructor(data),
            },
            of => self.atom(&of),
        });
        let fields = fields.collect();
        self.depth = depth;
        (Constructor { data, tag }, fields)
    }

    /// Constructors that point at each other.
    fn cycle(&mut self, data: usize) {
        let of = Type::Data(data);
        let names: Vec<_> = (0..1 + self.choices.below(3)).map(|_| self.fresh(of.clone())).collect();
        let mut group = Vec::new();
        for name in &names {
            let (constructor, mut fields) = self.constructor(data);
            for (atom, _) in fields.iter_mut().zip(&self.types[data][constructor.tag]).filter(|it| it.1.of == of) {
                *atom = Atom::Variable(self.choices.among(&names).number);
            }
            group.push((name.clone(), Object::Constructor(constructor, fields)));
        }
        names.iter().for_each(|name| _ = self.reveal(name, false));
        self.steps.push(Step::Let(group));
    }

    /// Its arity is any that its type allows.
    pub fn function(&mut self, of: &Type) -> Atom {
        let mut types = types::parameters(of);
        types.truncate(types.len() - self.choices.size(1, types.len()));
        let result = types::applications(of).nth(types.len()).unwrap();
        let function = self.lambda(&types, |it, _| it.body(result));
        self.define(of.clone(), function)
    }

    pub fn handler(&mut self, result: &Type) -> Atom {
        let function = self.lambda(&[Type::Data(0)], |it, _| it.body(result));
        self.define(Type::Function(Rc::new((Type::Data(0), result.clone()))), function)
    }

    fn lambda(&mut self, types: &[Type], body: impl FnOnce(&mut Self, &[Variable]) -> Tail) -> Object {
        let mut parameters = Vec::new();
        let body = self.apart(|it| {
            it.nested(|it| {
                parameters = types.iter().map(|of| it.variable(of.clone())).collect();
                body(it, &parameters)
            })
        });
        Object::Function(parameters, body)
    }

    /// One or two functions that take a counter first, and call each other with a smaller one.
    fn recursive_functions(&mut self, of: &Type) {
        let names: Vec<_> = (0..1 + self.choices.below(2)).map(|_| self.fresh(of.clone())).collect();
        let counted = |counter| {
            names.iter().map(move |it| Known { number: it.number, of: of.clone(), counter, is_evaluated: false })
        };
        let types = [vec![Type::Int], types::parameters(of)].concat();
        let result = types::applications(of).last().unwrap();
        let mut group = Vec::new();
        for name in &names {
            let function = self.lambda(&types, |it, parameters| {
                it.count_down(&parameters[0], result, |it, less| {
                    it.scope.extend(counted(Some(less)));
                    let callee = it.choices.among(&counted(Some(less)).collect::<Vec<_>>());
                    if it.choices.one_in(2) {
                        it.bind_from(result, |it| it.nested(|it| it.call(&callee, result)));
                        return it.body(result);
                    }
                    it.step(result);
                    it.call(&callee, result)
                })
            });
            group.push((name.clone(), function));
        }
        let counter = Atom::Int(self.choices.size(5, 60) as i64);
        self.scope.extend(counted(Some(counter)));
        self.steps.push(Step::Let(group));
    }
}
