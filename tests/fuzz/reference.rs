//! What a generated program means: call by need with environments, and no frames, registers, threads or collector.

use std::rc::Rc;

use spineless_info_tables::Shape;
use spineless_rts::primops::Meaning;

use crate::tree::{Atom, Block, Object, Pattern, Program, Step, Tail, Variable};

/// A program that enters more blocks than this is not worth the wait.
const MOST_BLOCKS: usize = 3000;

#[derive(Clone)]
enum Value {
    Number(u64),
    /// An index into the heap.
    Pointer(usize),
    Tuple(Vec<Value>),
}

#[derive(Clone)]
enum Cell<'a> {
    Thunk(&'a Block, Environment),
    Evaluated(Outcome),
    /// A function, or a join point, and the arguments that it has so far.
    Function(&'a [Variable], &'a Block, Environment, Vec<Value>),
    Constructor(usize, Vec<Value>),
}

#[derive(Clone)]
enum Abort {
    Raised(Value),
    TooLong,
}

type Outcome = Result<Value, Abort>;

#[derive(Clone, Default)]
struct Environment(Option<Rc<(usize, Value, Environment)>>);

impl Environment {
    fn with(&self, name: usize, value: Value) -> Environment {
        Environment(Some(Rc::new((name, value, self.clone()))))
    }

    fn with_all(&self, names: &[Variable], values: Vec<Value>) -> Environment {
        assert_eq!(names.len(), values.len());
        names.iter().zip(values).fold(self.clone(), |outer, (name, value)| outer.with(name.number, value))
    }

    fn get(&self, atom: Atom) -> Value {
        match atom {
            Atom::Variable(name) => {
                let mut bindings = std::iter::successors(self.0.as_ref(), |binding| binding.2.0.as_ref());
                bindings.find(|binding| binding.0 == name).expect("it is in scope").1.clone()
            }
            Atom::Int(n) => Value::Number(n as u64),
            Atom::Float(x) => Value::Number(x.to_bits().into()),
            Atom::Double(x) => Value::Number(x.to_bits()),
            Atom::Token => Value::Number(0),
        }
    }

    fn get_all(&self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.get(atom)).collect()
    }

    fn number(&self, atom: Atom) -> u64 {
        let Value::Number(number) = self.get(atom) else { unreachable!("the program is well typed") };
        number
    }
}

#[derive(Default)]
struct Evaluator<'a> {
    heap: Vec<Cell<'a>>,
    tally: u64,
    blocks: usize,
}

/// What the program prints, unless it runs too long.
pub fn output(program: &Program) -> Option<String> {
    let mut evaluator = Evaluator::default();
    let globals = evaluator.define(&program.globals, &Environment::default());
    _ = evaluator.block(&program.main, globals);
    (evaluator.blocks <= MOST_BLOCKS).then(|| format!("Total {}#\n", evaluator.tally as i64))
}

impl<'a> Evaluator<'a> {
    fn allocate(&mut self, cell: Cell<'a>) -> Value {
        self.heap.push(cell);
        Value::Pointer(self.heap.len() - 1)
    }

    fn cell(&self, value: &Value) -> Option<Cell<'a>> {
        if let Value::Pointer(address) = value { Some(self.heap[*address].clone()) } else { None }
    }

    fn define(&mut self, group: &'a [(Variable, Object)], outer: &Environment) -> Environment {
        let addresses = group.iter().zip(self.heap.len()..);
        let scope = addresses.fold(outer.clone(), |scope, ((name, _), at)| scope.with(name.number, Value::Pointer(at)));
        self.heap.extend(group.iter().map(|(_, object)| match object {
            Object::Function(parameters, body) => Cell::Function(parameters, body, scope.clone(), Vec::new()),
            Object::Thunk(body) => Cell::Thunk(body, scope.clone()),
            Object::Constructor(constructor, fields) => Cell::Constructor(constructor.tag, scope.get_all(fields)),
        }));
        scope
    }

    fn force(&mut self, value: Value) -> Outcome {
        match (self.cell(&value), value) {
            (Some(Cell::Thunk(body, scope)), Value::Pointer(address)) => {
                let outcome = self.block(body, scope);
                self.heap[address] = Cell::Evaluated(outcome.clone());
                outcome
            }
            (Some(Cell::Evaluated(outcome)), _) => outcome,
            (_, value) => Ok(value),
        }
    }

    /// One argument at a time.
    fn apply(&mut self, function: Value, arguments: Vec<Value>) -> Outcome {
        arguments.into_iter().try_fold(self.force(function)?, |function, argument| {
            let Some(Cell::Function(parameters, body, scope, mut given)) = self.cell(&function) else {
                unreachable!("the program is well typed")
            };
            given.push(argument);
            if given.len() == parameters.len() {
                self.block(body, scope.with_all(parameters, given))
            } else {
                Ok(self.allocate(Cell::Function(parameters, body, scope, given)))
            }
        })
    }

    fn block(&mut self, block: &'a Block, mut scope: Environment) -> Outcome {
        self.blocks += 1;
        if self.blocks > MOST_BLOCKS {
            return Err(Abort::TooLong);
        }
        for step in &block.steps {
            match step {
                Step::Let(group) => scope = self.define(group, &scope),
                Step::Join(name, parameters, body) => {
                    scope = scope.with(*name, Value::Pointer(self.heap.len()));
                    self.allocate(Cell::Function(parameters, body, scope.clone(), Vec::new()));
                }
                Step::Bind(names, value) => match self.block(value, scope.clone())? {
                    Value::Tuple(parts) => scope = scope.with_all(names, parts),
                    value => scope = scope.with_all(names, vec![value]),
                },
                Step::Tally(amount) => self.tally = self.tally.wrapping_add(scope.number(*amount)),
                Step::Disturb(_) => {}
                Step::Both(first, second) => _ = (self.force(scope.get(*first)), self.force(scope.get(*second))),
            }
        }
        self.tail(&block.tail, scope)
    }

    fn tail(&mut self, tail: &'a Tail, scope: Environment) -> Outcome {
        match tail {
            Tail::Atom(atom) | Tail::Detour(_, atom) => self.force(scope.get(*atom)),
            Tail::Tuple(parts) => Ok(Value::Tuple(scope.get_all(parts))),
            Tail::Construct(it, fields) => Ok(self.allocate(Cell::Constructor(it.tag, scope.get_all(fields)))),
            Tail::Call(function, arguments) => {
                self.apply(scope.get(Atom::Variable(*function)), scope.get_all(arguments))
            }
            Tail::Raise(exception) => Err(Abort::Raised(scope.get(*exception))),
            Tail::Try(thunk, handler) => match self.force(scope.get(*thunk)) {
                Err(Abort::Raised(exception)) => self.apply(scope.get(*handler), vec![exception]),
                outcome => outcome,
            },
            Tail::Primop(primop, arguments) => {
                let Meaning::Pure(meaning) = primop.meaning else { unreachable!("only pure primops are generated") };
                let mut words = std::array::from_fn(|at| arguments.get(at).map_or(0, |&atom| scope.number(atom)));
                meaning(&mut words).expect("no divisor is 0");
                Ok(match primop.result {
                    Some(Shape::Tuple(parts)) => Value::Tuple(words.map(Value::Number)[..parts.len()].to_vec()),
                    _ => Value::Number(words[0]),
                })
            }
            Tail::Case(scrutinee, name, alternatives) => {
                let value = self.block(scrutinee, scope.clone())?;
                let scope = scope.with(name.number, value.clone());
                for (pattern, body) in alternatives {
                    match (pattern, &value, self.cell(&value)) {
                        (Pattern::Constructor(it, names), _, Some(Cell::Constructor(tag, fields))) if it.tag == tag => {
                            return self.block(body, scope.with_all(names, fields));
                        }
                        (Pattern::Int(n), Value::Number(found), _) if *n as u64 == *found => {
                            return self.block(body, scope);
                        }
                        (Pattern::Default, ..) => return self.block(body, scope),
                        _ => {}
                    }
                }
                unreachable!("the alternatives are exhaustive")
            }
        }
    }
}
