//! Labels, operands and moves: what the instructions for every step are made with.

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use spineless_info_tables::{FrameInfo, InfoTable, ShapeCode};
use spineless_rts::code::{Assembly, Link, ReturnPoint};
use spineless_rts::{Config, WORD};

use super::abi::{self, CAP, RAX, RCX, SP, field};
use crate::lower::Patch;
use crate::lower::place::{Label, Listing, Place, Step};

macro_rules! x64 {
    ($assembler:expr; $($code:tt)*) => {{
        let ops = &mut $assembler.ops;
        dynasmrt::dynasm!(ops; .arch x64; $($code)*)
    }};
}

/// An instruction with a memory operand between the two groups of tokens, in its shortest form.
macro_rules! with_memory {
    ($assembler:expr; ($($before:tt)*) $base:expr, $offset:expr; ($($after:tt)*)) => {{
        let (base, offset): (u8, i32) = ($base, $offset);
        match (base, i8::try_from(offset)) {
            (super::abi::CAP, Ok(short)) => x64!($assembler; $($before)* [BYTE r13 + short] $($after)*),
            (_, Ok(short)) => x64!($assembler; $($before)* [BYTE Rq(base) + short] $($after)*),
            (_, Err(_)) => x64!($assembler; $($before)* [Rq(base) + offset] $($after)*),
        }
    }};
}

/// An instruction whose last operand is a general register or a word of memory.
macro_rules! with_operand {
    ($assembler:expr; ($($before:tt)*) $operand:expr) => {
        match $operand {
            Loc::Reg(source) => x64!($assembler; $($before)* Rq(source)),
            Loc::Mem(base, offset) => with_memory!($assembler; ($($before)* QWORD) base, offset; ()),
            other => unreachable!("{other:?} is neither a register nor memory"),
        }
    };
}

/// An operand, in the processor's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loc {
    Reg(u8),
    Xmm(u8),
    Mem(u8, i32),
    Imm(i64),
    Address(u64),
}

impl Loc {
    pub fn of(place: Place) -> Loc {
        let bytes = |words: i32| words * WORD as i32;
        match place {
            Place::Reg(n) => abi::REGISTERS
                .get(n as usize)
                .map_or(Loc::Mem(CAP, field!(registers) + bytes(n as i32)), |&it| Loc::Reg(it)),
            Place::Float(n) => Loc::Xmm(n),
            Place::Stack(words) => Loc::Mem(SP, bytes(words)),
            Place::Temp => Loc::Reg(RCX),
            Place::Word(word) => Loc::Imm(word as i64),
            Place::Address(address) => Loc::Address(address),
            Place::New(_) => unreachable!("only an allocation names its own objects"),
        }
    }

    pub fn address<T>(table: &'static T) -> Loc {
        Loc::Address(std::ptr::from_ref(table).expose_provenance() as u64)
    }

    /// The constant, if it fits an instruction.
    pub fn small(self) -> Option<i32> {
        if let Loc::Imm(number) = self { number.try_into().ok() } else { None }
    }
}

/// The highest address that fits an instruction.
const LOW: u64 = i32::MAX as u64;

/// Instructions that are put after all others, out of the way.
type Deferred = Box<dyn FnOnce(&mut Assembler)>;

pub(super) struct Assembler {
    pub ops: VecAssembler<X64Relocation>,
    pub burns_fuel: bool,
    labels: Vec<(DynamicLabel, usize)>,
    deferred: Vec<(DynamicLabel, Deferred)>,
    return_points: Vec<(usize, &'static FrameInfo, Vec<Label>)>,
    /// The displacements of direct calls.
    calls: Vec<(usize, &'static InfoTable)>,
    patches: Vec<Patch>,
}

impl Assembler {
    pub fn new(labels: usize, burns_fuel: bool) -> Assembler {
        let mut ops = VecAssembler::new_with_capacity(0, 64 * labels, 0, 0, labels + 8, 0, 2 * labels);
        let labels = (0..labels).map(|_| (ops.new_dynamic_label(), 0)).collect();
        Assembler {
            ops,
            burns_fuel,
            labels,
            deferred: Vec::new(),
            return_points: Vec::new(),
            calls: Vec::new(),
            patches: Vec::new(),
        }
    }

    pub fn run(listing: &Listing, config: &Config) -> (Assembly, Vec<Patch>) {
        let mut assembler = Assembler::new(listing.labels, config.seed.is_some());
        for (index, step) in listing.steps.iter().enumerate() {
            let next = if let Some(&Step::Label(next)) = listing.steps.get(index + 1) { Some(next) } else { None };
            assembler.step(step, next);
        }
        assembler.finish()
    }

    fn step(&mut self, step: &Step, next: Option<Label>) {
        let loc = Loc::of;
        match *step {
            Step::Label(label) => {
                self.labels[label.0 as usize].1 = self.offset();
                self.bind(self.label(label));
            }
            Step::Move(to, from) => self.mov(loc(to), loc(from)),
            Step::Op(op, to, a, b) => self.operation(op, loc(to), loc(a), loc(b)),
            Step::Load(to, memory) => self.load(loc(to), memory),
            Step::Store(memory, from) => self.store(memory, loc(from)),
            Step::Get(to, offset) => self.mov(loc(to), Loc::Mem(CAP, offset as i32)),
            Step::Set(offset, from) => self.mov(Loc::Mem(CAP, offset as i32), loc(from)),
            Step::Alloc(ref words, ref results) => self.allocate(words, results),
            Step::AllocBytes(to, header, size) => self.allocate_bytes(loc(to), loc(header), loc(size)),
            Step::Leaf(ref leaf) => self.leaf(leaf),
            Step::Dirty(object, kind) => self.dirty(loc(object), kind),
            Step::Blackhole(thunk) => self.blackhole(loc(thunk)),
            Step::Swap(found, memory, expected, new) => self.swap(loc(found), memory, loc(expected), loc(new)),
            Step::Update(thunk, result) => self.update(loc(thunk), loc(result)),
            Step::MoveSp(words) => self.add(SP, words * WORD as i32),
            Step::Sp(to, words) => self.lea(loc(to), SP, words * WORD as i32),
            Step::SetSp(address) => self.mov(Loc::Reg(SP), loc(address)),
            Step::Jump(target) => self.jump(self.label(target)),
            Step::Branch(cond, wanted, a, b, target) => {
                let holds = self.compare(cond, loc(a), loc(b));
                self.jump_if(if wanted { holds } else { holds.opposite() }, self.label(target));
            }
            Step::Match(value, ref targets) => self.match_tag(loc(value), targets, next),
            Step::Table(value, ref targets) => self.jump_table(loc(value), targets),
            Step::FollowIndirection(pointer, again) => self.follow_indirection(loc(pointer), self.label(again)),
            Step::Call(callee, info, ref vector) => self.call(callee, info, vector),
            Step::PushReturn(landing) => self.push_address(self.label(landing)),
            Step::Landing(info) => self.return_point(info, Vec::new()),
            Step::Expect(shape, report, depth) => self.expect(shape, report, depth),
            Step::TailCall(callee) => self.transfer(callee, false),
            Step::Return(entry) => self.ret(entry),
            Step::CheckStack(words, failed) => self.check_stack(words, self.label(failed)),
            Step::CheckHeap(words, failed) => self.check_heap(words, self.label(failed)),
            Step::Count(reached) => self.count_down(field!(countdown), self.label(reached)),
            Step::SafePoint(info) => self.safe_point(info),
            Step::Trap => x64!(self; int3),
        }
    }

    pub fn finish(mut self) -> (Assembly, Vec<Patch>) {
        while let Some((label, emit)) = self.deferred.pop() {
            self.bind(label);
            emit(&mut self);
        }
        let mut links: Vec<Link> = Vec::with_capacity(self.calls.len());
        self.calls.sort_by_key(|call| call.1.name);
        for (offset, target) in std::mem::take(&mut self.calls) {
            let fallback =
                links.last().filter(|last| last.target == target).map(|last| last.fallback).unwrap_or_else(|| {
                    let start = self.offset();
                    self.mov(Loc::Reg(RAX), Loc::address(target));
                    x64!(self; jmp QWORD [rax]);
                    start
                });
            links.push(Link { offset, fallback, target });
        }
        let point = |(offset, info, vector): (_, _, Vec<Label>)| ReturnPoint {
            offset,
            info,
            vector: vector.iter().map(|label| self.labels[label.0 as usize].1).collect(),
        };
        let return_points = self.return_points.into_iter().map(point).collect();
        (Assembly { code: self.ops.finalize().expect("every label is bound"), return_points, links }, self.patches)
    }

    fn offset(&self) -> usize {
        self.ops.offset().0
    }

    pub fn label(&self, label: Label) -> DynamicLabel {
        self.labels[label.0 as usize].0
    }

    pub fn bind(&mut self, label: DynamicLabel) {
        x64!(self; =>label);
    }

    /// The label of instructions that will come out of line.
    pub fn defer(&mut self, emit: impl FnOnce(&mut Assembler) + 'static) -> DynamicLabel {
        let label = self.ops.new_dynamic_label();
        self.deferred.push((label, Box::new(emit)));
        label
    }

    /// A displacement that the code space aims at a table's code, wherever that is.
    pub fn link_to(&mut self, target: &'static InfoTable) {
        self.calls.push((self.offset(), target));
        self.ops.push_i32(0);
    }

    pub fn return_point(&mut self, info: &'static FrameInfo, vector: Vec<Label>) {
        self.return_points.push((self.offset(), info, vector));
        self.marker(info.shape == Some(ShapeCode::OBJECT));
    }

    /// An eight-byte `nop`, whose displacement is free to hold a distance. See Note [Return addresses move].
    pub fn marker(&mut self, is_jumped_to: bool) {
        let mut marker = [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0];
        marker[abi::MARKER_STYLE] = is_jumped_to.into();
        self.ops.extend(marker);
    }

    /// Copies a word. It leaves the flags alone, and may use rax if neither side is a register.
    pub fn mov(&mut self, to: Loc, from: Loc) {
        match (to, from) {
            _ if to == from => {}
            (_, Loc::Address(address)) if matches!(to, Loc::Reg(_)) || matches!(to, Loc::Mem(..)) && address <= LOW => {
                // Each of these instructions ends with the address.
                match (to, address <= LOW) {
                    (Loc::Reg(to), false) => x64!(self; mov Rq(to), QWORD address as i64),
                    _ => self.mov(to, Loc::Imm(address as i64)),
                }
                let offset = self.offset() - if address <= LOW { 4 } else { 8 };
                self.patches.push(Patch { offset, is_wide: address > LOW, address });
            }
            (Loc::Reg(to), Loc::Imm(number)) => match (u32::try_from(number), from.small()) {
                (Ok(number), _) => x64!(self; mov Rd(to), number as i32),
                (_, Some(number)) => x64!(self; mov Rq(to), number),
                _ => x64!(self; mov Rq(to), QWORD number),
            },
            (Loc::Reg(to), Loc::Xmm(from)) => x64!(self; movq Rq(to), Rx(from)),
            (Loc::Reg(to), _) => with_operand!(self; (mov Rq(to),) from),
            (Loc::Xmm(to), Loc::Xmm(from)) => x64!(self; movaps Rx(to), Rx(from)),
            (Loc::Xmm(to), Loc::Reg(from)) => x64!(self; movq Rx(to), Rq(from)),
            (Loc::Xmm(to), Loc::Mem(base, offset)) => with_memory!(self; (movsd Rx(to), QWORD) base, offset; ()),
            (Loc::Mem(base, offset), Loc::Reg(from)) => with_memory!(self; (mov) base, offset; (, Rq(from))),
            (Loc::Mem(base, offset), Loc::Xmm(from)) => with_memory!(self; (movsd QWORD) base, offset; (, Rx(from))),
            (Loc::Mem(base, offset), Loc::Imm(number)) if from.small().is_some() => {
                with_memory!(self; (mov QWORD) base, offset; (, number as i32));
            }
            (Loc::Imm(_) | Loc::Address(_), _) => unreachable!("a constant is no destination"),
            _ => {
                self.mov(Loc::Reg(RAX), from);
                self.mov(to, Loc::Reg(RAX));
            }
        }
    }

    /// The general register that holds an operand: its own, or else `scratch`.
    pub fn in_register(&mut self, operand: Loc, scratch: u8) -> u8 {
        let register = if let Loc::Reg(own) = operand { own } else { scratch };
        self.mov(Loc::Reg(register), operand);
        register
    }

    pub fn in_register_or_memory(&mut self, operand: Loc, scratch: u8) -> Loc {
        if let Loc::Mem(..) = operand { operand } else { Loc::Reg(self.in_register(operand, scratch)) }
    }

    pub fn add(&mut self, register: u8, number: i32) {
        match i8::try_from(number) {
            Ok(0) => {}
            Ok(short) => x64!(self; add Rq(register), BYTE short),
            Err(_) => x64!(self; add Rq(register), number),
        }
    }

    pub fn lea(&mut self, to: Loc, base: u8, offset: i32) {
        let register = if let Loc::Reg(own) = to { own } else { RAX };
        with_memory!(self; (lea Rq(register),) base, offset; ());
        self.mov(to, Loc::Reg(register));
    }
}
