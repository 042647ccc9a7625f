//! Makes a program from a list of choices. `types` comes first; `objects`, `steps` and `tails` call each other.

mod objects;
mod steps;
mod tails;
mod types;

use crate::choices::Choices;
use crate::tree::{Atom, Block, Field, Program, Step, Tail, Type, Variable};

/// A name that code may use.
#[derive(Clone)]
struct Known {
    number: usize,
    /// After the counter, if it takes one.
    of: Type,
    /// What a loop must be given as its first argument, so that it ends. A loop is only ever called.
    counter: Option<Atom>,
    is_evaluated: bool,
}

/// A join point that the code in hand may jump to.
#[derive(Clone)]
struct Target {
    number: usize,
    counter: Atom,
    parameters: Vec<Type>,
}

struct Generator<'a> {
    choices: &'a mut Choices,
    types: Vec<Vec<Vec<Field>>>,
    /// The types that values may have. They are few, so that what is in scope is often of use.
    palette: Vec<Type>,
    scope: Vec<Known>,
    targets: Vec<Target>,
    /// Those of the block in hand.
    steps: Vec<Step>,
    names: usize,
    /// How much deeper blocks may nest.
    depth: usize,
    /// No more names than this are made by choice.
    most_names: usize,
}

pub fn program(choices: &mut Choices) -> Program {
    let (types, palette) = types::declare(choices);
    let (scope, targets, steps) = Default::default();
    let mut it = Generator { choices, types, palette, scope, targets, steps, names: 0, depth: 3, most_names: 0 };
    for _ in 0..it.choices.below(6) {
        it.most_names = it.names + 40;
        it.definition();
    }
    let groups = std::mem::take(&mut it.steps).into_iter();
    let globals = groups.flat_map(|step| if let Step::Let(group) = step { group } else { unreachable!() }).collect();
    let main = it.nested(|it| {
        // Each part starts afresh after an exception in the one before.
        for _ in 0..1 + it.choices.below(3) {
            (it.most_names, it.depth) = (it.names + 80, 4);
            let part = it.thunk_from(Type::Data(0), |it| it.nested(Generator::experiment));
            it.steps.push(Step::Both(part, part));
        }
        Tail::Atom(it.atom(&Type::Data(0)))
    });
    Program { types: it.types, globals, main }
}

impl Generator<'_> {
    fn is_spent(&self) -> bool {
        self.depth == 0 || self.names > self.most_names
    }

    fn fresh(&mut self, of: Type) -> Variable {
        self.names += 1;
        Variable { number: self.names, of }
    }

    fn reveal(&mut self, name: &Variable, is_evaluated: bool) -> Atom {
        self.scope.push(Known { number: name.number, of: name.of.clone(), counter: None, is_evaluated });
        Atom::Variable(name.number)
    }

    fn variable(&mut self, of: Type) -> Variable {
        let name = self.fresh(of);
        self.reveal(&name, false);
        name
    }

    /// Something in scope that suits, and more often something recent.
    fn known(&mut self, suits: impl Fn(&Known) -> bool) -> Option<Known> {
        let found: Vec<_> = self.scope.iter().rev().filter(|known| suits(known)).collect();
        let reach = if self.choices.one_in(2) { found.len() } else { found.len().min(3) };
        (reach > 0).then(|| found[self.choices.below(reach)].clone())
    }

    /// A block in tail position. Its names go out of scope after it.
    fn nested(&mut self, fill: impl FnOnce(&mut Self) -> Tail) -> Block {
        let outer = (std::mem::take(&mut self.steps), self.scope.len(), self.targets.len(), self.depth);
        self.depth = self.depth.saturating_sub(1);
        let tail = fill(self);
        self.scope.truncate(outer.1);
        self.targets.truncate(outer.2);
        self.depth = outer.3;
        Block { steps: std::mem::replace(&mut self.steps, outer.0), tail }
    }

    /// A block from which no join point outside it can be reached.
    fn apart(&mut self, make: impl FnOnce(&mut Self) -> Block) -> Block {
        let targets = std::mem::take(&mut self.targets);
        let block = make(self);
        self.targets = targets;
        block
    }

    fn block(&mut self, result: &Type) -> Block {
        self.nested(|it| it.body(result))
    }

    fn body(&mut self, result: &Type) -> Tail {
        let first = self.scope.len().saturating_sub(3);
        while !self.is_spent() && self.choices.below(3) > 0 {
            self.step(result);
        }
        if self.depth > 0 && self.choices.one_in(2) {
            self.observe(first, 4);
        }
        self.tail(result)
    }

    /// Does several things, and then looks at all that they left in scope.
    fn experiment(&mut self) -> Tail {
        for _ in 0..self.choices.below(8) {
            self.step(&Type::Data(0));
        }
        self.observe(0, 30);
        self.tail(&Type::Data(0))
    }
}
