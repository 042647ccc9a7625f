//! Labels and operands, and what each step becomes.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};
use spineless_info_tables::{FrameInfo, InfoTable};
use spineless_rts::code::{Assembly, Link, ReturnPoint};
use spineless_rts::{Runtime, WORD};

use super::abi::{self, A, B, CAP, SP, field};
use super::cpu;
use super::processor::{Arithmetic, Destination, Jumps, Moves};
use crate::lower::Patch;
use crate::lower::place::{Label, Listing, Place, Step};

/// An operand, in the processor's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Loc {
    Reg(u8),
    Float(u8),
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
            Place::Float(n) => Loc::Float(n),
            Place::Stack(words) => Loc::Mem(SP, bytes(words)),
            Place::Temp => Loc::Reg(B),
            Place::Word(word) => Loc::Imm(word as i64),
            Place::Address(address) => Loc::Address(address),
            Place::New(_) => unreachable!("only an allocation names its own objects"),
        }
    }

    pub fn address<T>(table: &'static T) -> Loc {
        Loc::Address(std::ptr::from_ref(table).expose_provenance() as u64)
    }
}

/// Instructions that are put after all others, out of the way.
type Deferred = Box<dyn FnOnce(&mut Assembler)>;

/// What changes the code that is made.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// Whether each stack check counts towards a seeded time slice.
    pub burns_fuel: bool,
    /// Whether other capabilities may be running.
    pub is_parallel: bool,
    /// Whether the code is too long for the shortest jumps that the processor has.
    #[cfg_attr(processor = "x86_64", expect(dead_code, reason = "its jumps reach any code"))]
    pub is_long: bool,
}

pub(super) struct Assembler {
    pub ops: VecAssembler<cpu::Relocation>,
    pub mode: Mode,
    /// Addresses that are to lie after the code, by the label of each.
    #[cfg(processor = "aarch64")]
    pub literals: std::collections::BTreeMap<u64, DynamicLabel>,
    labels: Vec<(DynamicLabel, usize)>,
    deferred: Vec<(DynamicLabel, Deferred)>,
    return_points: Vec<(usize, &'static FrameInfo, Vec<Label>)>,
    /// The displacements of direct calls.
    calls: Vec<(usize, &'static InfoTable)>,
    pub patches: Vec<Patch>,
}

impl Assembler {
    pub fn new(labels: usize, mode: Mode) -> Assembler {
        let mut ops = VecAssembler::new_with_capacity(0, 64 * labels, 0, 0, labels + 8, 0, 2 * labels);
        let labels = (0..labels).map(|_| (ops.new_dynamic_label(), 0)).collect();
        Assembler {
            ops,
            mode,
            #[cfg(processor = "aarch64")]
            literals: Default::default(),
            labels,
            deferred: Vec::new(),
            return_points: Vec::new(),
            calls: Vec::new(),
            patches: Vec::new(),
        }
    }

    pub fn run(listing: &Listing, rt: &Runtime) -> (Assembly, Vec<Patch>) {
        let attempt = |is_long| {
            let mode = Mode { burns_fuel: rt.config().seed.is_some(), is_parallel: rt.is_parallel(), is_long };
            let mut assembler = Assembler::new(listing.labels, mode);
            for (index, step) in listing.steps.iter().enumerate() {
                let next = if let Some(&Step::Label(next)) = listing.steps.get(index + 1) { Some(next) } else { None };
                assembler.step(step, next);
            }
            assembler.finish()
        };
        attempt(false).or_else(|| attempt(true)).expect("every label is bound, and in reach")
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
            Step::Load(to, memory) => {
                let memory = self.in_registers(memory);
                self.load(loc(to), memory);
            }
            Step::Store(memory, from) => {
                let memory = self.in_registers(memory);
                self.store(memory, loc(from));
            }
            Step::Fence(order) => self.barrier(order),
            Step::Get(to, offset) => self.mov(loc(to), Loc::Mem(CAP, offset as i32)),
            Step::Set(offset, from) => self.mov(Loc::Mem(CAP, offset as i32), loc(from)),
            Step::Alloc(ref words, ref results) => self.allocate(words, results),
            Step::AllocBytes(to, header, size) => self.allocate_bytes(loc(to), loc(header), loc(size)),
            Step::Leaf(ref leaf) => self.leaf(leaf),
            Step::Dirty(object, kind) => self.dirty(loc(object), kind),
            Step::Blackhole(thunk) => self.blackhole(loc(thunk)),
            Step::Swap(found, memory, expected, new) => {
                let (memory, new) = (self.in_registers(memory), self.in_register(loc(new), abi::C));
                self.swap(loc(found), memory, loc(expected), new);
            }
            Step::Update(thunk, result) => self.update(loc(thunk), loc(result)),
            Step::MoveSp(words) => self.add(SP, words * WORD as i32),
            Step::Sp(to, words) => self.lea(loc(to), SP, words * WORD as i32),
            Step::SetSp(address) => self.mov(Loc::Reg(SP), loc(address)),
            Step::Jump(target) => self.jump(self.label(target)),
            Step::Branch(cond, wanted, a, b, target) => self.branch(cond, wanted, loc(a), loc(b), self.label(target)),
            Step::Match(value, ref targets) => self.match_tag(loc(value), targets, next),
            Step::Table(value, ref targets) => self.jump_table(loc(value), targets),
            Step::FollowIndirection(pointer, again) => self.follow_indirection(loc(pointer), self.label(again)),
            Step::Call(callee, info, ref vector) => self.call(callee, info, vector),
            Step::PushReturn(landing) => self.push_address(self.label(landing)),
            Step::Landing(info) => self.return_point(info, Vec::new()),
            Step::Expect(shape, report, depth) => self.expect(shape, report, depth),
            Step::TailCall(callee) => self.transfer(callee, false),
            Step::Return(kind) => self.give_back(kind),
            Step::CheckStack(words, failed) => self.check_stack(words, self.label(failed)),
            Step::CheckHeap(words, failed) => self.check_heap(words, self.label(failed)),
            Step::Count(reached) => self.count_down(field!(countdown), self.label(reached)),
            Step::SafePoint(info) => self.safe_point(info),
            Step::Trap => self.trap(),
        }
    }

    /// Gives nothing if a jump cannot reach its label.
    pub fn finish(mut self) -> Option<(Assembly, Vec<Patch>)> {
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
                    self.mov(Loc::Reg(A), Loc::address(target));
                    self.go(Destination::Through(Loc::Mem(A, 0)));
                    start
                });
            links.push(Link { offset, fallback, target });
        }
        self.end();
        let point = |(offset, info, vector): (_, _, Vec<Label>)| ReturnPoint {
            offset,
            info,
            vector: vector.iter().map(|label| self.labels[label.0 as usize].1).collect(),
        };
        let return_points = self.return_points.into_iter().map(point).collect();
        Some((Assembly { code: self.ops.finalize().ok()?, return_points, links }, self.patches))
    }

    pub fn offset(&self) -> usize {
        self.ops.offset().0
    }

    pub fn label(&self, label: Label) -> DynamicLabel {
        self.labels[label.0 as usize].0
    }

    pub fn bind(&mut self, label: DynamicLabel) {
        self.ops.dynamic_label(label);
    }

    /// The label of instructions that will come out of line.
    pub fn defer(&mut self, emit: impl FnOnce(&mut Assembler) + 'static) -> DynamicLabel {
        let label = self.ops.new_dynamic_label();
        self.deferred.push((label, Box::new(emit)));
        label
    }

    /// Makes a detour out of line, if `test` jumps to the label that it is given.
    pub fn detour(
        &mut self,
        test: impl FnOnce(&mut Assembler, DynamicLabel),
        emit: impl FnOnce(&mut Assembler) + 'static,
    ) {
        let back = self.ops.new_dynamic_label();
        let start = self.defer(move |cold| {
            emit(cold);
            cold.jump(back);
        });
        test(self, start);
        self.bind(back);
    }

    /// Four bytes that the code space aims at a table's code, wherever that is.
    pub fn link_to(&mut self, target: &'static InfoTable, bytes: u32) {
        self.calls.push((self.offset(), target));
        self.ops.push_u32(bytes);
    }

    pub fn return_point(&mut self, info: &'static FrameInfo, vector: Vec<Label>) {
        self.return_points.push((self.offset(), info, vector));
        self.marker(super::control::is_jumped_to(info));
    }

    /// The general register that holds an operand: its own, or else `scratch`.
    pub fn in_register(&mut self, operand: Loc, scratch: u8) -> u8 {
        let register = if let Loc::Reg(own) = operand { own } else { scratch };
        self.mov(Loc::Reg(register), operand);
        register
    }

    /// The same for a floating-point register, and the first or second scratch one.
    pub fn in_float(&mut self, operand: Loc, scratch: usize) -> u8 {
        let register = if let Loc::Float(own) = operand { own } else { abi::FLOAT_SCRATCH[scratch] };
        self.mov(Loc::Float(register), operand);
        register
    }
}
