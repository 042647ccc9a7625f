//! Adds blocks and instructions to one procedure.

use smallvec::SmallVec;
use spineless_info_tables::{Arena, ClosureType, InfoTable, Rep, Site, TAG_MASK, Variable};
use spineless_rts::primops::{Element, Failure, LeafCall, Subject};
use spineless_rts::{Runtime, WORD};

use crate::lower::Shared;
use crate::lower::ir::{Block, BlockId, End, Inst, Memory, NewObject, Operand, Proc, Var};
use crate::lower::op::{Cond, Op};
use crate::lower::saved::Symbol;
use crate::lower::statics::unnamed;

/// What is known of a value before the program runs.
#[derive(Clone, Copy, Debug, Default)]
pub enum Fact {
    #[default]
    Nothing,
    /// It is a pointer whose tag is not 0.
    Evaluated,
    /// It points at a function or a constructor of this table.
    Object(&'static InfoTable),
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub operand: Operand,
    pub rep: Rep,
    pub fact: Fact,
}

pub type Values = SmallVec<[Value; 4]>;

impl Value {
    pub const VOID: Value = Value::new(Operand::Nothing, Rep::Void);

    pub const fn new(operand: Operand, rep: Rep) -> Value {
        Value { operand, rep, fact: Fact::Nothing }
    }

    pub const fn object(operand: Operand, fact: Fact) -> Value {
        Value { operand, rep: Rep::Ptr, fact }
    }

    pub fn is_evaluated(self) -> bool {
        !self.rep.is_pointer() || !matches!(self.fact, Fact::Nothing)
    }
}

/// A size, an index or an address. A `usize` may be too narrow for anything else.
pub const fn word(number: usize) -> Operand {
    Operand::Word(number as u64)
}

/// A whole word of an object whose pointer has this tag.
pub fn field(object: Operand, tag: u8, index: usize) -> Memory<Operand> {
    Memory { base: object, index: None, offset: (index * WORD) as i32 - i32::from(tag), element: Element::U64 }
}

pub struct Code<'a> {
    pub rt: &'a mut Runtime,
    pub shared: &'a mut Shared,
    pub arena: Arena,
    pub checked: bool,
    pub proc: Proc,
    /// The block that instructions are added to.
    pub current: BlockId,
    /// That of the expression which is being translated.
    pub origin: Option<&'static str>,
}

impl<'a> Code<'a> {
    pub fn new(rt: &'a mut Runtime, shared: &'a mut Shared, info: &'static InfoTable) -> Code<'a> {
        let proc = Proc {
            info,
            static_function: None,
            is_from_source: false,
            is_from_prompt: false,
            vars: Vec::new(),
            blocks: vec![Block::default()],
        };
        let origin = info.site.and_then(|site| site.origin);
        Code {
            origin,
            arena: rt.arena.clone(),
            checked: rt.config().checked,
            rt,
            shared,
            proc,
            current: BlockId::ENTRY,
        }
    }

    /// Whether other capabilities run meanwhile. See Note [One lock].
    pub fn is_parallel(&self) -> bool {
        self.rt.is_parallel()
    }

    /// The address of something that never moves. Code that may be saved must not take it for a number.
    pub fn address(&self, address: usize) -> Operand {
        if self.shared.is_from_image { Operand::Address(address as u64) } else { word(address) }
    }

    /// The same for one that only the caller can name. See Note [Saved code].
    pub fn named(&mut self, address: usize, symbol: impl FnOnce() -> Symbol) -> Operand {
        if self.shared.is_from_image {
            self.shared.symbols.insert(address, symbol());
        }
        self.address(address)
    }

    pub fn var(&mut self, variable: Variable) -> Var {
        self.proc.vars.push(variable);
        Var(self.proc.vars.len() as u32 - 1)
    }

    pub fn block(&mut self) -> BlockId {
        self.proc.blocks.push(Block::default());
        BlockId(self.proc.blocks.len() as u32 - 1)
    }

    pub fn at(&mut self, block: BlockId) -> &mut Block {
        &mut self.proc.blocks[block.index()]
    }

    pub fn here(&mut self) -> &mut Block {
        self.at(self.current)
    }

    pub fn param(&mut self, block: BlockId, variable: Variable) -> Value {
        let var = self.var(variable);
        self.at(block).params.push(var);
        if variable.rep == Rep::Void { Value::VOID } else { Value::new(var.into(), variable.rep) }
    }

    pub fn push(&mut self, inst: Inst) {
        self.here().insts.push(inst);
    }

    pub fn end(&mut self, end: End) {
        self.here().end = end;
    }

    pub fn operands(&self, values: &[Value]) -> &'static [Operand] {
        self.arena.collect(values.iter().map(|value| value.operand))
    }

    pub fn jump(&mut self, target: BlockId, args: &[Operand]) {
        self.end(End::Jump(target, self.arena.slice(args)));
    }

    /// Goes on in a new block.
    pub fn split(&mut self) -> &mut Block {
        let next = self.block();
        self.jump(next, &[]);
        self.current = next;
        self.here()
    }

    /// Goes on where the condition holds, and gives the block where it does not.
    pub fn assume(&mut self, cond: Cond, a: Operand, b: Operand) -> BlockId {
        let targets = [self.block(), self.block()];
        self.end(match (a, b) {
            (Operand::Word(a), Operand::Word(b)) => End::Jump(targets[usize::from(!cond.holds(a, b))], &[]),
            _ => End::Branch(cond, a, b, targets),
        });
        self.current = targets[0];
        targets[1]
    }

    /// Goes on where the condition holds, and otherwise jumps to a block that is seldom run.
    pub fn unless(&mut self, cond: Cond, a: Operand, b: Operand, unusual: BlockId) {
        let fails = self.assume(cond, a, b);
        self.out_of_line(fails, |code| code.jump(unusual, &[]));
    }

    /// Fills a block that is seldom run, and then goes on where it was.
    pub fn out_of_line(&mut self, block: BlockId, fill: impl FnOnce(&mut Self)) {
        let resumed = self.begin_out_of_line(block);
        fill(self);
        self.current = resumed;
    }

    /// Gives the block that it was in.
    pub(super) fn begin_out_of_line(&mut self, block: BlockId) -> BlockId {
        let resumed = std::mem::replace(&mut self.current, block);
        self.here().is_cold = true;
        resumed
    }

    pub fn op(&mut self, op: Op, rep: Rep, a: Operand, b: Operand) -> Operand {
        match (a, b) {
            (Operand::Word(a), Operand::Word(b)) => Operand::Word(op.apply(a, b)),
            (Operand::Word(_), Operand::Var(_)) if op.commutes() => self.op(op, rep, b, a),
            _ => {
                let var = self.var(unnamed(rep));
                self.push(Inst::Op(op, var, a, b));
                var.into()
            }
        }
    }

    /// The comparison that gave a value, if that was only just made.
    pub fn recent_test(&mut self, value: Operand) -> Option<(Cond, Operand, Operand)> {
        self.here().insts.iter().rev().take(8).find_map(|inst| match *inst {
            Inst::Op(Op::Test(cond), var, a, b) if value == var.into() => Some((cond, a, b)),
            _ => None,
        })
    }

    pub fn int_op(&mut self, op: Op, a: Operand, b: Operand) -> Operand {
        self.op(op, Rep::Int, a, b)
    }

    pub fn load(&mut self, variable: Variable, memory: Memory<Operand>) -> Value {
        let var = self.var(variable);
        self.push(Inst::Load(var, memory));
        Value::new(var.into(), variable.rep)
    }

    /// The word of the capability that is at this offset.
    pub fn get(&mut self, offset: usize) -> Operand {
        let var = self.var(unnamed(Rep::Word));
        self.push(Inst::Get(var, offset));
        var.into()
    }

    /// Compare-and-swap. Gives the word that it found.
    pub fn swap(&mut self, memory: Memory<Operand>, expected: Operand, new: Operand) -> Operand {
        let found = self.var(unnamed(Rep::Word));
        self.push(Inst::Swap(found, memory, expected, new));
        found.into()
    }

    /// The header of an object, whatever its tag.
    pub fn header(&mut self, object: Operand) -> Operand {
        let address = self.int_op(Op::And, object, Operand::Word(!(TAG_MASK as u64)));
        self.load(unnamed(Rep::Addr), field(address, 0, 0)).operand
    }

    /// One of the 32-bit fields of an info table.
    pub fn table_field(&mut self, header: Operand, offset: usize) -> Operand {
        let memory = Memory { base: header, index: None, offset: offset as i32, element: Element::U32 };
        self.load(unnamed(Rep::Int), memory).operand
    }

    /// Objects that follow each other share one bump of Hp.
    pub fn allocate(&mut self, mut object: NewObject) {
        if self.shared.is_profiled && object.info.kind == ClosureType::Constr {
            let site = self.proc.info.site.map(|site| self.arena.alloc(Site { origin: self.origin, ..*site }));
            object.info = self.arena.alloc(object.info.allocated_at(site));
        }
        match self.here().insts.last_mut() {
            Some(Inst::Alloc(objects)) => objects.push(object),
            _ => self.push(Inst::Alloc(vec![object])),
        }
    }

    pub fn construct(&mut self, info: &'static InfoTable, fields: &[Value]) -> Value {
        let var = self.var(unnamed(Rep::Ptr));
        self.allocate(NewObject { var, info, fields: self.operands(fields) });
        Value::object(var.into(), Fact::Object(info))
    }

    pub fn leaf(&mut self, call: LeafCall, args: &[Operand], results: impl Iterator<Item = Rep>) -> Values {
        let vars: SmallVec<[Var; 4]> = results.map(|rep| self.var(unnamed(rep))).collect();
        self.push(Inst::Leaf(self.arena.alloc(call), self.arena.slice(args), self.arena.slice(&vars)));
        vars.iter().map(|&var| Value::new(var.into(), self.proc.vars[var.index()].rep)).collect()
    }

    /// Ends the run with a message, in which `{}` stands for the subject. Whatever is added next is unreachable.
    pub fn fail(&mut self, message: &str, subject: Option<Value>, site: Option<&'static Site>) {
        let about = subject.map_or(Subject::None, |value| Subject::Value(value.rep));
        let failure = Failure { message: self.arena.str(message), subject: about, site };
        self.leaf(LeafCall::Fail(failure), subject.map(|value| value.operand).as_slice(), [].into_iter());
        self.current = self.block();
    }
}
