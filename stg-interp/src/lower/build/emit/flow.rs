//! Calls, returns and evaluation.

use std::mem::offset_of;

use spineless_info_tables::{ClosureType, InfoTable, RETURN_VECTOR_LIMIT, Rep, Shape, Site, TAG_MASK, Variable};
use spineless_rts::primops::{Failure, LeafCall, Primop, Subject};
use spineless_rts::{Capability, Count};

use super::code::{Code, Fact, Value, Values, word};
use crate::lower::ir::{BlockId, Callee, Continuation, End, Inst, Operand, Returned};
use crate::lower::op::Cond;
use crate::lower::rules::Rule;
use crate::lower::statics::unnamed;

/// The last step of an expression, which depends on whether anything waits for it.
pub enum Last {
    /// Gives these words.
    Give(Shape<'static>, Values),
    Evaluate(Operand),
    Call(Callee, &'static [Operand]),
    /// The run has ended.
    Fail,
}

impl Last {
    pub fn value(value: Value) -> Last {
        if value.is_evaluated() {
            Last::Give(Shape::Value(value.rep), [value].into_iter().filter(|it| it.rep != Rep::Void).collect())
        } else {
            Last::Evaluate(value.operand)
        }
    }
}

/// What waits for a result.
#[derive(Clone, Copy)]
pub struct Receiver {
    pub name: &'static str,
    pub shape: Shape<'static>,
    pub site: Option<&'static Site>,
    /// The constructors that it has a return vector for.
    pub vector: &'static [&'static str],
}

impl Receiver {
    pub fn of_object(name: &'static str, site: Option<&'static Site>) -> Receiver {
        Receiver { name, shape: Shape::OBJECT, site, vector: &[] }
    }
}

impl Code<'_> {
    /// Ends the procedure.
    pub fn finish(&mut self, last: Last) {
        match last {
            Last::Give(shape, values) => self.give(shape, &values),
            Last::Evaluate(pointer) => {
                let is_thunk = self.assume(Cond::Any, pointer, word(TAG_MASK));
                self.give(Shape::OBJECT, &[Value::object(pointer, Fact::Evaluated)]);
                self.current = is_thunk;
                self.end(End::TailCall(Callee::Object(0), self.arena.slice(&[pointer])));
            }
            Last::Call(callee, args) => self.end(End::TailCall(callee, args)),
            Last::Fail => {}
        }
    }

    fn give(&mut self, shape: Shape<'static>, values: &[Value]) {
        if self.checked {
            let code = self.shared.shape_code(shape);
            self.push(Inst::Set(offset_of!(Capability, shape), Operand::Word(code.0)));
        }
        let has_vector = |info: &InfoTable| {
            self.rt.config().vectored_returns
                && info.kind == ClosureType::Constr
                && (info.number as usize) < RETURN_VECTOR_LIMIT
        };
        let kind = match values {
            _ if shape != Shape::OBJECT => Returned::Unboxed,
            [Value { fact: Fact::Object(info), .. }] if has_vector(info) => Returned::Vectored(info.number as u8),
            _ => Returned::Object,
        };
        self.end(End::Return(self.operands(values), kind));
    }

    /// Takes the last step under a frame, if it needs one, and gives the words of its result.
    pub fn receive(&mut self, last: Last, receiver: Receiver) -> Values {
        let end = match last {
            Last::Give(shape, values) if self.accepts(receiver.shape, shape) => return values,
            // Only `unsafeCoerce` leads here. The call that was inlined would have left the other registers as they were.
            Last::Give(_, values) if self.rt.config().optimises() => {
                let (given, nothing) =
                    (values.into_iter().map(|it| it.operand), self.address(self.rt.nothing().to_word()));
                let operands = given.chain(std::iter::repeat(nothing));
                return receiver.shape.words().zip(operands).map(|(rep, it)| Value::new(it, rep)).collect();
            }
            Last::Give(shape, _) => {
                self.fail(&format!("expected {}, but got {shape}", receiver.shape), None, receiver.site);
                End::Unreachable
            }
            Last::Fail => End::Unreachable,
            Last::Evaluate(_) if receiver.shape != Shape::OBJECT && self.checked => {
                self.fail(&format!("expected {}, but got a heap object", receiver.shape), None, receiver.site);
                End::Unreachable
            }
            Last::Evaluate(pointer) if receiver.shape == Shape::OBJECT => {
                End::Eval(pointer, self.continuation(receiver))
            }
            Last::Evaluate(pointer) => {
                // Only what never returns can be of two shapes at once.
                let value = self.evaluate(Value::new(pointer, Rep::Ptr), receiver.site);
                return receiver.shape.words().map(|rep| Value::new(value.operand, rep)).collect();
            }
            Last::Call(callee, args) => End::Call(callee, args, self.continuation(receiver)),
        };
        let next = end.continuation().map_or_else(|| self.block(), |after| after.next);
        self.end(end);
        self.current = next;
        self.results(next, receiver.shape)
    }

    fn accepts(&self, expected: Shape<'_>, given: Shape<'_>) -> bool {
        if self.checked { expected.agrees_with(&given) } else { expected.words().count() == given.words().count() }
    }

    /// Gives a block a parameter for each word of a result.
    pub fn results(&mut self, block: BlockId, shape: Shape<'_>) -> Values {
        let fact = if shape == Shape::OBJECT { Fact::Evaluated } else { Fact::Nothing };
        shape.words().map(|rep| Value { fact, ..self.param(block, unnamed(rep)) }).collect()
    }

    pub fn continuation(&mut self, receiver: Receiver) -> Continuation {
        let Receiver { name, shape, site, vector } = receiver;
        let code = self.shared.shape_code(shape);
        let mismatch = self.checked.then(|| {
            let message = match name {
                "update" => "a thunk must give a heap object, but gave {}",
                _ => self.arena.str(&format!("expected {code}, but got {{}}")),
            };
            self.arena.alloc(LeafCall::Fail(Failure { message, subject: Subject::Shape, site }))
        });
        Continuation { next: self.block(), name, site, shape: code, mismatch, vector, table: None }
    }

    pub fn evaluate(&mut self, value: Value, site: Option<&'static Site>) -> Value {
        self.receive(Last::value(value), Receiver::of_object("evaluate", site))[0]
    }

    /// Applies what may be anything.
    pub fn apply_unknown(&mut self, function: Operand, args: &[Value], site: Option<&'static Site>) -> Last {
        let reps: Vec<Rep> = args.iter().map(|arg| arg.rep.class()).collect();
        let general = self.shared.application_table(self.rt, &reps, site);
        let signature = self.checked.then_some(general.signature);
        let callee = match self.rt.config().push_enter {
            true => Callee::Known(general),
            false => Callee::Unknown { arity: general.tag, signature, general },
        };
        Last::Call(callee, self.arguments(function, args))
    }

    /// Calls a primop that takes any arguments. It learns their representations from the parameters of `pattern`.
    pub fn call_with_pattern(
        &mut self,
        primop: &'static Primop,
        pattern: &'static InfoTable,
        args: &'static [Operand],
    ) -> Last {
        self.push(Inst::Set(offset_of!(Capability, scratch), self.address(pattern.header())));
        Last::Call(Callee::Runtime(primop), args)
    }

    pub fn arguments(&self, function: Operand, args: &[Value]) -> &'static [Operand] {
        self.arena.collect([function].into_iter().chain(args.iter().map(|arg| arg.operand)))
    }

    /// Makes the rest of the procedure run above an update frame for this thunk, and gives the thunk again.
    /// `is_own` says that it is the program's, so that its update is a step and is counted.
    pub fn push_update_frame(&mut self, thunk: Value, is_own: bool) -> Value {
        if self.is_parallel() {
            self.claim(thunk.operand);
        } else {
            self.push(Inst::Blackhole(thunk.operand));
        }
        let body = self.block();
        let call = Last::Call(Callee::Local(body), self.operands(&[thunk]));
        let frame = Receiver::of_object("update", self.proc.info.site);
        let mut result = self.receive(call, frame)[0];
        if is_own {
            result = self.stop_above(frame, Rule::Update, &[(self.proc.info.name, thunk), ("", result)]);
            self.count(Count::ThunksUpdated, 1);
        }
        self.push(Inst::Update(thunk.operand, result.operand));
        self.end(End::Return(self.operands(&[result]), Returned::Object));
        self.current = body;
        self.param(body, Variable { name: self.proc.info.name, rep: Rep::Ptr })
    }
}
