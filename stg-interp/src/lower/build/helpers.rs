//! The code that no source text stands for.

use std::mem::offset_of;

use spineless_info_tables::{ClosureType, InfoTable, Rep, TAG_MASK, Variable};
use spineless_rts::heap::sharing;
use spineless_rts::primops::{APPLY_PARTIALLY, CHECK_ARGUMENTS, LeafCall, PENDING_ARGUMENT};
use spineless_rts::{Count, Runtime};

use super::emit::{Code, Value, Values, field, word};
use super::emit::{Last, Receiver};
use crate::lower::Shared;
use crate::lower::ir::{BlockId, Callee, Operand, Proc};
use crate::lower::op::{Cond, Op};
use crate::lower::rules::Rule;
use crate::lower::statics::unnamed;

/// What most partial applications still lack. These are made in line, and the others by the runtime.
const USUALLY_LACKED: [&[Rep]; 4] = [&[Rep::Void], &[Rep::Ptr], &[Rep::Ptr, Rep::Void], &[Rep::Ptr, Rep::Ptr]];

/// Builds the entry code of a table that belongs to no binding.
pub(in crate::lower) fn helper(rt: &mut Runtime, shared: &mut Shared, info: &'static InfoTable) -> Proc {
    let support = rt.builtins.support;
    let mut code = Code::new(rt, shared, info);
    let node = code.param(BlockId::ENTRY, Variable { name: "function", rep: Rep::Ptr });
    let mut args: Values = info.params.iter().map(|&param| code.param(BlockId::ENTRY, param)).collect();
    let last = match info.kind {
        _ if code.rt.builtins.wrappers.tables().contains(&info) => code.wrapper(node, &args),
        ClosureType::Ind => Last::value(sharing::follow(&mut code, |code| code.fields(node, info)[0])),
        ClosureType::Pap => {
            let mut held = code.fields(node, info);
            held.extend(args);
            let arity = InfoTable::tag_for(held.len() - 1);
            Last::Call(Callee::Object(arity), code.operands(&held))
        }
        ClosureType::Thunk => {
            let node = code.push_update_frame(node, false);
            let fields = code.fields(node, info);
            if info == support.first_field {
                code.first_field(fields[0])
            } else {
                code.apply_unknown(fields[0].operand, &fields[1..], None)
            }
        }
        _ if args.is_empty() => {
            let first = [(support.handle, Rep::Ptr), (support.lend, Rep::Addr)].into_iter().find(|it| it.0 == info);
            args.extend(first.map(|(_, rep)| code.param(BlockId::ENTRY, unnamed(rep))));
            args.push(Value::VOID);
            code.apply_unknown(node.operand, &args, None)
        }
        _ if code.rt.config().push_enter => code.push_and_enter(node, &args),
        _ => code.apply_anything(node, &args),
    };
    code.finish(last);
    code.proc
}

impl Code<'_> {
    /// Reads every field of an object.
    pub fn fields(&mut self, object: Value, info: &InfoTable) -> Values {
        let read = |it: &spineless_info_tables::Field| match it.variable.rep {
            Rep::Void => Value::VOID,
            _ => self.load(it.variable, field(object.operand, info.tag, it.word)),
        };
        info.fields.iter().map(read).collect()
    }

    fn first_field(&mut self, pair: Value) -> Last {
        let pair = self.evaluate(pair, None);
        let header = self.header(pair.operand);
        let pointers = self.table_field(header, offset_of!(InfoTable, pointers));
        let has_none = self.assume(Cond::Ne, pointers, word(0));
        self.out_of_line(has_none, |code| code.fail("expected a pair, but found {}", Some(pair), None));
        let address = self.int_op(Op::And, pair.operand, Operand::Word(!(TAG_MASK as u64)));
        Last::value(self.load(unnamed(Rep::Ptr), field(address, 0, 1)))
    }

    /// Push/enter: pushes a frame for each argument, the last first, and enters the function. See Note [Push/enter].
    fn push_and_enter(&mut self, function: Value, args: &[Value]) -> Last {
        self.count(Count::ArgumentsPushed, args.len());
        let mut values = [&[function], args].concat();
        while let [ref rest @ .., last] = values[..]
            && !rest.is_empty()
        {
            let (above, frame) = (self.block(), Receiver::of_object(PENDING_ARGUMENT, self.proc.info.site));
            let entered = self.receive(Last::Call(Callee::Local(above), self.operands(rest)), frame)[0];
            let entered = self.stop_above(frame, Rule::CheckArguments, &[("", entered)]);
            let first = self.shared.application_table(self.rt, &[last.rep], frame.site);
            let check = self.call_with_pattern(&CHECK_ARGUMENTS, first, self.arguments(entered.operand, &[last]));
            self.finish(check);
            self.current = above;
            values = rest
                .iter()
                .map(|value| self.param(above, Variable { name: PENDING_ARGUMENT, rep: value.rep }))
                .collect();
        }
        Last::value(values[0])
    }

    /// Evaluates what is applied. For the stepper, a function that comes back from a thunk is told from one that was there.
    fn evaluate_function(&mut self, function: Value, args: &[Value]) -> Value {
        let frame = Receiver::of_object("apply", self.proc.info.site);
        if self.stops_everywhere() {
            let (is_thunk, is_there) = (self.block(), self.block());
            self.unless(Cond::None, function.operand, word(TAG_MASK), is_there);
            let header = self.header(function.operand);
            self.unless(Cond::Eq, header, self.address(self.rt.cap.indirection_header.get() as _), is_thunk);
            self.jump(is_there, &[]);
            self.current = is_thunk;
            let returned = self.receive(Last::value(function), frame)[0];
            let returned = self.stop_at_returned_function(returned, args, frame.site);
            self.finish(Last::Call(Callee::Known(self.proc.info), self.arguments(returned.operand, args)));
            self.current = is_there;
        }
        self.receive(Last::value(function), frame)[0]
    }

    /// Eval/apply: evaluates the function, then compares its arity with the number of arguments.
    fn apply_anything(&mut self, function: Value, args: &[Value]) -> Last {
        let (pattern, site) = (self.proc.info, self.proc.info.site);
        let reps = self.arena.collect(args.iter().map(|arg| arg.rep));
        let function = self.evaluate_function(function, args);
        if self.checked {
            self.leaf(LeafCall::CheckCall(reps, site), &[function.operand], [].into_iter());
        }
        let header = self.header(function.operand);
        let arity = self.table_field(header, offset_of!(InfoTable, number));
        for taken in (1..=args.len()).rev() {
            let other = self.assume(Cond::Eq, arity, word(taken));
            let callee = Callee::Object(InfoTable::tag_for(taken));
            let mut last = Last::Call(callee, self.arguments(function.operand, &args[..taken]));
            if taken < args.len() {
                let result = self.receive(last, Receiver::of_object("apply", site))[0];
                let result = self.stop_at_returned_function(result, &args[taken..], site);
                last = self.apply_unknown(result.operand, &args[taken..], site);
            }
            self.finish(last);
            self.current = other;
        }

        let signature = self.table_field(header, offset_of!(InfoTable, signature));
        for lacked in USUALLY_LACKED {
            let wanted = InfoTable::signature_of(reps.iter().chain(lacked).copied());
            if wanted != 0 && !self.checked {
                let other = self.assume(Cond::Eq, signature, Operand::Word(wanted as u64));
                let application = self.apply_partially(function, args, lacked);
                self.finish(Last::value(application));
                self.current = other;
            }
        }
        self.call_with_pattern(&APPLY_PARTIALLY, pattern, self.arguments(function.operand, args))
    }

    pub fn apply_partially(&mut self, function: Value, args: &[Value], lacked: &[Rep]) -> Value {
        let held: Vec<_> = args.iter().map(|arg| arg.rep).collect();
        let table = self.rt.partial_table(&held, lacked);
        self.count(Count::PartialApplications, 1);
        self.construct(table, &[&[function], args].concat())
    }
}
