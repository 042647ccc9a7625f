//! Chooses how each primop is carried out: in line, by a call without a frame, or by the runtime.
//!
//! | File | Job |
//! |---|---|
//! | `plan` | which way each primop in the table takes |
//! | `arithmetic`, `division`, `memory` | those that are done in line |
//! | `usual`, `variables` | those whose usual case is |

mod arithmetic;
mod division;
mod memory;
mod plan;
mod usual;
mod variables;

use std::mem::offset_of;

use spineless_info_tables::{InfoTable, Rep, Shape, Site};
use spineless_rts::Capability;
use spineless_rts::primops::{LeafCall, Lowered, Meaning, Primop};

use self::plan::Plan;
use crate::lower::build::emit::{Code, Fact, Value, Values, word};
use crate::lower::build::emit::{Last, Receiver};
use crate::lower::ir::{Callee, Inst, Operand};

const ONE_POINTER: Shape<'static> = Shape::Tuple(&[Rep::Ptr]);

impl Code<'_> {
    pub fn primop(
        &mut self,
        primop: &'static Primop,
        args: &[Value],
        site: Option<&'static Site>,
        receiver: Option<Receiver>,
    ) -> Last {
        let args: Values = args.iter().copied().filter(|arg| arg.rep != Rep::Void).collect();
        let operands = self.operands(&args);
        let plan = primop.id().map_or(Plan::Call, plan::of);
        if let Plan::Usually(usual) = plan
            && let Some(last) = self.usual_case(usual, primop, operands, site)
        {
            return last;
        }
        if let Plan::Wrapped(wrapper) = plan
            && let Some(table) = wrapper(self.rt).filter(|_| self.rt.config().optimises())
        {
            return Last::Call(Callee::Known(table), operands);
        }
        let shape = match (&primop.meaning, primop.result) {
            (Meaning::Lowered(lowered), _) => return self.lowered(*lowered, &args, site, receiver),
            (Meaning::Control(_), _) | (_, None) => {
                if let Some(site) = site.filter(|_| self.checked) {
                    self.push(Inst::Set(
                        offset_of!(Capability, site),
                        word(std::ptr::from_ref(site).expose_provenance()),
                    ));
                }
                return Last::Call(Callee::Runtime(primop), operands);
            }
            (_, Some(shape)) => shape,
        };
        let rep = shape.words().next().unwrap_or(Rep::Void);
        let in_line = match plan {
            Plan::Arithmetic(how) => Some(self.arithmetic(how, rep, operands)),
            Plan::Divide { is_signed, wanted } => Some(self.division(primop, is_signed, wanted, operands, site)),
            Plan::Unchecked(how) => self.memory_primop(how, primop, rep, operands),
            Plan::Usually(_) | Plan::Wrapped(_) | Plan::Call => None,
        };
        let mut results = in_line.unwrap_or_else(|| self.call_primop(primop, operands, site));
        results.iter_mut().zip(shape.words()).for_each(|(result, rep)| result.rep = rep);
        if shape == Shape::OBJECT {
            results[0].fact = Fact::Evaluated;
        }
        Last::Give(shape, results)
    }

    /// Runs the meaning that the table gives.
    pub(super) fn call_primop(
        &mut self,
        primop: &'static Primop,
        args: &[Operand],
        site: Option<&'static Site>,
    ) -> Values {
        let results = self.leaf(LeafCall::Primop(primop, site), args, primop.result.iter().flat_map(Shape::words));
        if let Meaning::Leaf(_) = primop.meaning {
            self.split().follows_allocation = true;
        }
        results
    }

    fn lowered(
        &mut self,
        primop: Lowered,
        args: &[Value],
        site: Option<&'static Site>,
        receiver: Option<Receiver>,
    ) -> Last {
        match primop {
            Lowered::Seq => Last::Give(ONE_POINTER, [self.evaluate(args[0], site)].into_iter().collect()),
            Lowered::DataToTag => {
                let value = self.evaluate(args[0], site);
                let header = self.header(value.operand);
                Last::value(Value::new(self.table_field(header, offset_of!(InfoTable, number)), Rep::Int))
            }
            Lowered::Touch => {
                args.iter().for_each(|arg| self.push(Inst::Keep(arg.operand)));
                Last::value(Value::VOID)
            }
            Lowered::KeepAlive => {
                let shape = receiver.map_or(ONE_POINTER, |receiver| receiver.shape);
                let call = self.apply_unknown(args[1].operand, &[Value::VOID], site);
                let results = self.receive(call, Receiver { name: "keepAlive#", shape, site, vector: &[] });
                self.push(Inst::Keep(args[0].operand));
                Last::Give(shape, results)
            }
        }
    }
}
