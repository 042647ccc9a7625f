//! Closures and expressions.

use std::collections::VecDeque;

use spineless_info_tables::{InfoTable, Rep, Site, Variable};
use spineless_rts::{Count, Runtime};

use crate::check::tree::{
    Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, JoinPoint, Lambda, LocalId, Object, Program, Update,
};
use crate::lower::build::emit::{Code, Fact, Value, Values, word};
use crate::lower::build::emit::{Last, Receiver};
use crate::lower::ir::{BlockId, Breakpoint, Callee, Inst, Operand, Proc};
use crate::lower::op::Op;
use crate::lower::saved::Symbol;
use crate::lower::statics::{self, Static};
use crate::lower::{InnerClosure, Shared, Stops, qualify};
use crate::syntax::{Span, with_stack};

/// What a local name stands for.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    Value(Value),
    Join(BlockId),
}

/// A closure whose table is made, and whose code is not.
pub(in crate::lower) struct Pending {
    pub global: GlobalId,
    /// The names of the closures around it within that binding, and its own.
    pub path: Vec<LocalId>,
    pub info: &'static InfoTable,
    /// What each of its table's fields holds.
    pub captured: Vec<(LocalId, Fact)>,
    /// The free variables that it need not hold, because they are constants.
    pub constants: Vec<(LocalId, Value)>,
}

/// Where the result of an expression goes.
#[derive(Clone, Copy)]
pub(super) enum Destination {
    Caller,
    /// To the parameters of a block.
    Block(BlockId, Receiver),
}

/// The state of the translation of one closure.
pub(super) struct Body<'a, 'p> {
    pub code: Code<'a>,
    pub program: &'p Program,
    pub global: &'p Global,
    /// By local. An entry is valid while its local is in scope.
    pub scope: &'a mut Vec<Binding>,
    pub closure: &'a Pending,
    /// The closures that it allocates.
    pub inner: Vec<(Pending, &'p Lambda)>,
    /// The closure's name after those around it.
    pub qualified: &'static str,
    /// Where a function's call of itself jumps to.
    pub head: BlockId,
    /// The closure or join point whose first rule is yet to be met.
    pub entered: Option<&'static str>,
}

/// Builds the code of a top-level binding, as [`closure`] does.
pub(in crate::lower) fn binding(
    rt: &mut Runtime,
    shared: &mut Shared,
    program: &Program,
    global: GlobalId,
) -> Vec<Proc> {
    if shared.is_from_image {
        shared.statics.prepare(global, program, rt, &shared.linker);
        let named = program.globals[global.0 as usize].mentions.iter().chain([&global]);
        shared.symbols.extend(named.map(|&id| (shared.statics.global(id).address(), Symbol::Global(id))));
    }
    let Some(info) = shared.statics.table(global) else { return Vec::new() };
    closure(
        rt,
        shared,
        program,
        Pending { global, path: Vec::new(), info, captured: Vec::new(), constants: Vec::new() },
    )
}

/// Builds the code of a closure, then that of each closure inside it. In an image, where a quick start counts for most,
/// those wait until they are entered.
pub(in crate::lower) fn closure(rt: &mut Runtime, shared: &mut Shared, program: &Program, first: Pending) -> Vec<Proc> {
    let global = &program.globals[first.global.0 as usize];
    let GlobalValue::Object(Object::Closure(top)) = &global.value else { unreachable!("it has a table") };
    let lambda = first.path.iter().fold(&**top, |outer, &name| outer.inner(name));
    let mut scope = vec![Binding::Value(Value::VOID); global.locals.len()];
    let (mut pending, mut procs) = (VecDeque::from([(first, lambda)]), Vec::new());
    while let Some((closure, lambda)) = pending.pop_front() {
        let mut code = Code::new(rt, shared, closure.info);
        code.proc.is_from_source = true;
        code.proc.is_from_prompt = program.is_prompt(global.span.file);
        let own =
            code.shared.statics.closure(closure.global).filter(|own| closure.path.is_empty() && own.is_evaluated());
        code.proc.static_function = own.map(|own| own.to_word());
        let qualified = closure.info.site.expect("a closure has a place").binding;
        let (scope, inner, head) = (&mut scope, Vec::new(), BlockId::ENTRY);
        let mut body = Body { code, program, global, scope, closure: &closure, inner, qualified, head, entered: None };
        body.closure(lambda);
        let Body { code, inner, .. } = body;
        procs.push(code.proc);
        for (inner, lambda) in inner {
            if !shared.is_from_image {
                pending.push_back((inner, lambda));
            } else if let Some(known) = shared.inner.get_mut(&inner.info.header()) {
                known.pending = Some(inner);
            } else {
                let held =
                    inner.constants.iter().filter(|it| it.1.rep == Rep::Ptr).filter_map(|it| it.1.operand.constant());
                let closures = shared.statics.named_by(lambda, held.map(|address| address as usize), &rt.arena);
                let (info, global, name) = (inner.info, inner.global, inner.path[inner.path.len() - 1]);
                shared.add_inner(
                    info,
                    InnerClosure { global, name, outer: closure.info, closures, pending: Some(inner) },
                    &rt.arena,
                );
            }
        }
    }
    procs
}

impl<'p> Body<'_, 'p> {
    fn closure(&mut self, lambda: &'p Lambda) {
        let closure @ &Pending { info, .. } = self.closure;
        let mut registers = self.parameters(BlockId::ENTRY);
        if self.code.shared.stops.include(self.qualified) {
            self.code.here().breakpoint = Some(Breakpoint { name: "entry", site: info.site });
        } else if !self.code.checked && info.params.iter().any(|param| matches!(param.rep, Rep::Float | Rep::Double)) {
            // Arguments arrive in general registers. A loop that has its own head can keep them in the others.
            self.head = self.code.block();
            let arguments: Vec<_> = registers.iter().map(|value| value.operand).collect();
            self.code.jump(self.head, &arguments);
            self.code.current = self.head;
            registers = self.parameters(self.head);
        }

        let mut node = registers[0];
        self.stop_at_entry(lambda, node);
        self.code.count(if lambda.params.is_empty() { Count::ThunksEntered } else { Count::Calls }, 1);
        if !lambda.params.is_empty() {
            node.fact = Fact::Object(info);
        } else if lambda.update == Update::Updatable {
            node = self.code.push_update_frame(node, true);
        }
        let fields = self.code.fields(node, info);
        let captured =
            closure.captured.iter().zip(fields).map(|(&(local, fact), value)| (local, Value { fact, ..value }));
        let params = lambda.params.iter().copied().zip(registers[1..].iter().copied());
        for (local, value) in captured
            .chain(closure.constants.iter().copied())
            .chain(closure.path.last().map(|&name| (name, node)))
            .chain(params)
        {
            self.scope[local.0 as usize] = Binding::Value(value);
        }
        self.expr(&lambda.body, Destination::Caller);
    }

    /// Gives a block the closure and its arguments as parameters.
    fn parameters(&mut self, block: BlockId) -> Values {
        let info = self.code.proc.info;
        let rep = if self.code.proc.static_function.is_some() { Rep::Void } else { Rep::Ptr };
        let node = Variable { name: info.name, rep };
        [node].iter().chain(info.params).map(|&variable| self.code.param(block, variable)).collect()
    }

    pub(super) fn expr(&mut self, expr: &'p Expr, to: Destination) {
        self.stop_before(expr, matches!(to, Destination::Block(..)));
        with_stack(|| match &expr.kind {
            ExprKind::Let(objects, body) => {
                self.allocate_group(objects);
                self.expr(body, to);
            }
            ExprKind::Join(points, body) => {
                self.define_join_points(points, to);
                self.expr(body, to);
            }
            ExprKind::Jump(name, args) => {
                let Binding::Join(target) = self.scope[name.0 as usize] else { unreachable!("it is a join point") };
                let args: Vec<_> = self.atoms(args).iter().map(|value| value.operand).collect();
                self.code.jump(target, &args);
            }
            ExprKind::Case(case) => self.case(case, expr.span, to),
            ExprKind::Label(name, body) => {
                if self.code.shared.stops.include(name) {
                    self.stop_here("label", expr.span);
                }
                self.expr(body, to);
            }
            ExprKind::Origin(position, body) => {
                let outer = self.code.origin.replace(self.code.arena.str(position));
                self.expr(body, to);
                self.code.origin = outer;
            }
            ExprKind::Apply(function, args) if self.is_inlined(expr) => self.inline(*function, args, to),
            _ => {
                let receiver = if let Destination::Block(_, receiver) = to { Some(receiver) } else { None };
                let last = self.last_step(expr, receiver);
                self.deliver(last, to);
            }
        });
    }

    fn stop_here(&mut self, name: &'static str, span: Span) {
        let site = self.site(span);
        self.code.split().breakpoint = Some(Breakpoint { name, site });
    }

    fn deliver(&mut self, last: Last, to: Destination) {
        match (last, to) {
            (Last::Call(Callee::Known(info), args), Destination::Caller) if info == self.code.proc.info => {
                self.code.jump(self.head, args);
            }
            (last, Destination::Caller) => self.code.finish(last),
            (last, Destination::Block(target, receiver)) => {
                let results: Vec<_> = self.code.receive(last, receiver).iter().map(|value| value.operand).collect();
                self.code.jump(target, &results);
            }
        }
    }

    fn define_join_points(&mut self, points: &'p [JoinPoint], to: Destination) {
        let (resumed, entered) = (self.code.current, self.entered);
        let blocks: Vec<_> = points.iter().map(|_| self.code.block()).collect();
        points.iter().zip(&blocks).for_each(|(point, &block)| self.scope[point.name.0 as usize] = Binding::Join(block));
        for (point, block) in points.iter().zip(blocks) {
            self.code.current = block;
            for &param in &point.params {
                let fact =
                    if self.global.locals[param.0 as usize].is_evaluated { Fact::Evaluated } else { Fact::Nothing };
                self.scope[param.0 as usize] =
                    Binding::Value(Value { fact, ..self.code.param(block, self.variable(param)) });
            }
            let local = &self.global.locals[point.name.0 as usize];
            let stops = &self.code.shared.stops;
            if *stops != Stops::Nowhere && stops.include(&qualify(self.qualified, &local.name)) {
                self.code.here().breakpoint = Some(Breakpoint { name: "join point", site: self.site(local.span) });
            }
            self.enter_join_point(point.name);
            self.expr(&point.body, to);
        }
        (self.code.current, self.entered) = (resumed, entered);
    }

    pub(super) fn site(&self, span: Span) -> Option<&'static Site> {
        Some(statics::site(&self.code.arena, self.qualified, span, self.code.origin))
    }

    pub(super) fn variable(&self, local: LocalId) -> Variable {
        statics::variable(&self.code.arena, self.global, local)
    }

    pub(super) fn local(&self, local: LocalId) -> Value {
        let Binding::Value(value) = self.scope[local.0 as usize] else { unreachable!("a join point is no value") };
        value
    }

    /// Names a value. In a checked program each name is a variable of its own, so frames hold what the text says.
    pub(super) fn bind(&mut self, local: LocalId, mut value: Value) {
        let variable = self.variable(local);
        match value.operand {
            Operand::Var(var) if self.code.proc.vars[var.index()].name.is_empty() => {
                let known = &mut self.code.proc.vars[var.index()];
                known.name = variable.name;
                known.rep = if known.rep.class() == variable.rep.class() { variable.rep } else { known.rep };
            }
            Operand::Var(_) | Operand::Word(_) if self.code.checked => {
                let copy = self.code.var(variable);
                self.code.push(Inst::Op(Op::Copy, copy, value.operand, word(0)));
                value.operand = copy.into();
            }
            _ => {}
        }
        self.scope[local.0 as usize] = Binding::Value(Value { rep: variable.rep, ..value });
    }

    pub(super) fn atoms(&mut self, atoms: &[Atom]) -> Values {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    pub(super) fn atom(&mut self, atom: Atom) -> Value {
        let closure = match atom {
            Atom::Void => return Value::VOID,
            Atom::Literal(rep, bits) => return Value::new(Operand::Word(bits), rep),
            Atom::Con(constructor) => {
                let only = self.code.shared.statics.only_object(constructor);
                return Value::object(
                    self.code.named(only.to_word(), || Symbol::OnlyObject(constructor)),
                    Fact::Object(only.info()),
                );
            }
            Atom::Local(local) => {
                let value = self.local(local);
                if let (Some(address), Rep::Ptr) = (value.operand.constant(), value.rep) {
                    self.mention(address as usize);
                }
                return value;
            }
            Atom::Global(id) => match self.code.shared.statics.global(id) {
                Static::Closure(closure) => closure,
                Static::Address(address) => return self.address(id, address),
            },
        };
        self.mention(closure.to_word());
        let fact = if closure.is_evaluated() { Fact::Object(closure.info()) } else { Fact::Nothing };
        Value::object(self.code.address(closure.to_word()), fact)
    }

    fn mention(&mut self, closure: usize) {
        let statics = &mut self.code.here().statics;
        if statics.last() != Some(&closure) {
            statics.push(closure);
        }
    }

    fn address(&mut self, id: GlobalId, address: usize) -> Value {
        let global = self.program.outline(id);
        if let (GlobalValue::Symbol(name), 0) = (&global.value, address) {
            self.fail_to_link(name, global.span);
        }
        Value::new(self.code.address(address), Rep::Addr)
    }
}
