//! Turns steps into bytecode, fusing those that often follow each other.

use std::mem::offset_of;
use std::ptr::from_ref;

use rustc_hash::FxHashMap;
use spineless_info_tables::{FrameInfo, InfoTable, TAG_MASK};
use spineless_rts::code::{Assembly, Link, ReturnPoint};
use spineless_rts::heap::HEAP_SLACK_WORDS;
use spineless_rts::primops::Element;
use spineless_rts::stack::STACK_SLACK_WORDS;
use spineless_rts::{Capability, OutOfMemory, REGISTERS, Runtime, WORD};

use super::opcode::Opcode;
use crate::lower::ir::{Callee, Memory, Returned};
use crate::lower::op::{Cond, Op};
use crate::lower::place::{Label, Leaf, Listing, Place, Step};

/// The upper half of the registers holds constants, so that no instruction needs a second form for them.
pub(super) const FIRST_CONSTANT: u32 = REGISTERS as u32 / 2;
/// Below them: [`Place::Temp`], one for results that nobody wants, and those for the objects of an allocation.
const TEMP: u32 = FIRST_CONSTANT - 1;
const UNWANTED: u32 = TEMP - 1;

/// Which register holds each constant that the bytecode of a machine uses.
#[derive(Debug, Default)]
pub struct Constants(FxHashMap<u64, u32>);

struct Assembler<'a> {
    rt: &'a Runtime,
    constants: &'a mut Constants,
    /// Whether the code is for a bytecode object. See Note [Prompt code].
    is_object: bool,
    words: Vec<u32>,
    /// Where the present instruction starts.
    start: usize,
    labels: Vec<usize>,
    /// The operands that are labels, each with the start of its instruction.
    jumps: Vec<(usize, usize)>,
    return_points: Vec<(usize, &'static FrameInfo, &'a [Label])>,
    calls: Vec<(usize, &'static InfoTable)>,
}

pub(super) fn assemble(listing: &Listing, rt: &Runtime, constants: &mut Constants, is_object: bool) -> Assembly {
    let (words, labels) = (Vec::with_capacity(4 * listing.steps.len()), vec![0; listing.labels]);
    let mut assembler = Assembler {
        rt,
        constants,
        is_object,
        words,
        start: 0,
        labels,
        jumps: vec![],
        return_points: vec![],
        calls: vec![],
    };
    if is_object {
        assembler.begin(Opcode::Marker).number(0);
    }
    let mut rest = &listing.steps[..];
    while let Some(step) = rest.first() {
        let taken = assembler.fused(rest).unwrap_or_else(|| {
            assembler.step(step, 0);
            1
        });
        rest = &rest[taken..];
    }
    assembler.finish()
}

fn is_register(place: Place) -> bool {
    !matches!(place, Place::Stack(_))
}

fn is_field(memory: Memory<Place>) -> bool {
    memory.index.is_none() && memory.element == Element::U64
}

impl<'a> Assembler<'a> {
    fn finish(mut self) -> Assembly {
        for &(operand, start) in &self.jumps {
            self.words[operand] = self.labels[self.words[operand] as usize].wrapping_sub(start) as u32;
        }
        let mut links = Vec::new();
        for (operand, target) in std::mem::take(&mut self.calls) {
            links.push(Link { offset: 4 * operand, fallback: 4 * self.words.len(), target });
            self.begin(Opcode::Enter).address(target);
        }
        let point = |&(start, info, vector): &(usize, _, &[Label])| ReturnPoint {
            offset: 4 * start,
            info,
            vector: vector.iter().map(|it| 4 * self.labels[it.0 as usize]).collect(),
        };
        let return_points = self.return_points.iter().map(point).collect();
        Assembly { code: self.words.iter().flat_map(|word| word.to_ne_bytes()).collect(), return_points, links }
    }

    fn begin(&mut self, opcode: Opcode) -> &mut Self {
        self.start = self.words.len();
        self.number(opcode as i32)
    }

    fn number(&mut self, number: i32) -> &mut Self {
        self.words.push(number as u32);
        self
    }

    fn label(&mut self, label: Label) -> &mut Self {
        self.jumps.push((self.words.len(), self.start));
        self.number(label.0 as i32)
    }

    fn address<T>(&mut self, table: &'static T) -> &mut Self {
        self.place(Place::Word(from_ref(table).expose_provenance() as u64))
    }

    fn place(&mut self, place: Place) -> &mut Self {
        let register = match place {
            Place::Reg(register) => register,
            Place::Stack(words) => words as u32,
            Place::Temp => TEMP,
            Place::Word(word) | Place::Address(word) => self.constant(word),
            Place::Float(_) | Place::New(_) => unreachable!("{place:?} is no register"),
        };
        self.number(register as i32)
    }

    fn places(&mut self, places: impl IntoIterator<Item = Place>) -> &mut Self {
        places.into_iter().for_each(|place| _ = self.place(place));
        self
    }

    fn constant(&mut self, word: u64) -> u32 {
        let next = FIRST_CONSTANT + self.constants.0.len() as u32;
        *self.constants.0.entry(word).or_insert_with(|| match self.rt.cap.registers.get(next as usize) {
            Some(_) => {
                self.rt.set_constant(next as usize, word);
                next
            }
            None => {
                OutOfMemory(format!("bytecode can use {FIRST_CONSTANT} different constants, and no more")).abandon()
            }
        })
    }

    /// Makes one instruction of the first few steps, if there is one for them, and says how many it took.
    fn fused(&mut self, steps: &'a [Step]) -> Option<usize> {
        use Place::Stack;
        use Step::{Load, Move};
        match *steps {
            [Move(a, b), Move(c, d), Move(e, f), ..] if [a, b, c, d, e, f].into_iter().all(is_register) => {
                self.begin(Opcode::Move3).places([a, b, c, d, e, f]);
                return Some(3);
            }
            [Move(a, b), Move(c, d), ..] => {
                let opcode = match [a, b, c, d].map(|place| matches!(place, Stack(_))) {
                    [false, false, false, false] => Opcode::Move2,
                    [true, false, true, false] => Opcode::Save2,
                    [false, true, false, true] => Opcode::Restore2,
                    _ => return None,
                };
                self.begin(opcode).places([a, b, c, d]);
            }
            [Load(a, first), Load(b, second), ..] if is_field(first) && is_field(second) => {
                self.begin(Opcode::Field2)
                    .places([a, first.base])
                    .number(first.offset)
                    .places([b, second.base])
                    .number(second.offset);
            }
            [Step::MoveSp(words), ref step @ (Step::Call(..) | Step::TailCall(_) | Step::Return(_)), ..] => {
                self.step(step, words)
            }
            _ => return None,
        }
        Some(2)
    }

    /// A call or a return moves Sp by `popped` words first.
    fn step(&mut self, step: &'a Step, popped: i32) {
        let bytes_beyond = |words: usize, slack| (words.saturating_sub(slack) * WORD) as i32;
        match *step {
            Step::Label(label) => self.labels[label.0 as usize] = self.words.len(),
            Step::Move(to @ Place::Stack(_), from @ Place::Stack(_)) => {
                self.begin(Opcode::Restore).places([Place::Reg(UNWANTED), from]);
                self.begin(Opcode::Save).places([to, Place::Reg(UNWANTED)]);
            }
            Step::Move(to @ Place::Stack(_), from) => _ = self.begin(Opcode::Save).places([to, from]),
            Step::Move(to, from @ Place::Stack(_)) => _ = self.begin(Opcode::Restore).places([to, from]),
            Step::Move(to, from) | Step::Op(Op::Copy, to, from, _) => _ = self.begin(Opcode::Move).places([to, from]),
            Step::Op(Op::Test(cond), to, a, b) => _ = self.begin(Opcode::Test).places([to, a, b]).number(cond as i32),
            Step::Op(op, to, a, b) => _ = self.begin(Opcode::of_operation(op)).places([to, a, b]),
            Step::Load(to, memory) if is_field(memory) => {
                _ = self.begin(Opcode::Field).places([to, memory.base]).number(memory.offset)
            }
            Step::Load(to, memory) => self.begin(Opcode::Load).place(to).memory(memory),
            Step::Store(memory, from) => self.begin(Opcode::Store).place(from).memory(memory),
            Step::Get(to, offset) => _ = self.begin(Opcode::Get).place(to).number(offset as i32),
            Step::Set(offset, from) => _ = self.begin(Opcode::Set).number(offset as i32).place(from),
            Step::Alloc(ref words, ref results) => self.allocate(words, results),
            Step::AllocBytes(to, header, size) => _ = self.begin(Opcode::NewBytes).places([to, header, size]),
            Step::Leaf(ref leaf) => self.leaf(leaf),
            Step::Dirty(object, kind) => {
                _ = self.begin(Opcode::Dirty).place(object).address(kind.clean).address(kind.dirty)
            }
            Step::Blackhole(thunk) => _ = self.begin(Opcode::Blackhole).place(thunk),
            Step::Swap(found, memory, expected, new) => {
                _ = self.begin(Opcode::Swap).places([found, memory.base]).number(memory.offset).places([expected, new])
            }
            Step::Update(thunk, result) => _ = self.begin(Opcode::Update).places([thunk, result]),
            Step::Fence(_) => _ = self.begin(Opcode::Fence),
            Step::MoveSp(words) => _ = self.begin(Opcode::MoveSp).number(words),
            Step::Sp(to, words) => _ = self.begin(Opcode::Sp).place(to).number(words),
            Step::SetSp(address) => _ = self.begin(Opcode::SetSp).place(address),
            Step::Jump(target) => _ = self.begin(Opcode::Jump).label(target),
            Step::Branch(cond, wanted, a, b, target) => self.branch(cond, wanted, [a, b], target),
            Step::Match(value, ref targets) => {
                self.begin(Opcode::Match).place(value);
                (0..TAG_MASK).for_each(|index| _ = self.label(targets[index.min(targets.len() - 1)]));
            }
            Step::Table(value, ref targets) => {
                self.begin(Opcode::Table).place(value).number(targets.len() as i32);
                targets.iter().for_each(|&target| _ = self.label(target));
            }
            Step::FollowIndirection(pointer, again) => {
                _ = self.begin(Opcode::FollowIndirection).place(pointer).label(again)
            }
            // No frame can hold an address in an object, so a thunk's body returns to the runtime's update frame.
            Step::PushReturn(_) if self.is_object => {
                let header = Place::Word(self.rt.update_frame_header() as u64);
                self.begin(Opcode::MoveSp).number(-1).begin(Opcode::Save).places([Place::Stack(0), header]);
            }
            Step::Call(callee, info, _) if self.is_object => self.call_from_object(callee, info, popped),
            Step::TailCall(callee) if self.is_object => self.leave_object(callee, popped),
            Step::Return(_) if self.is_object => {
                _ = self.begin(Opcode::MoveSp).number(popped + 1).begin(Opcode::LeaveToReturn)
            }
            Step::Call(callee, info, ref vector) => {
                self.transfer(callee, true, popped);
                self.return_point(info, vector);
            }
            Step::Expect(shape, report, depth) => {
                _ = self.begin(Opcode::Expect).place(Place::Word(shape.0)).address(report).number(depth as i32)
            }
            Step::TailCall(callee) => self.transfer(callee, false, popped),
            Step::PushReturn(landing) => _ = self.begin(Opcode::PushReturn).label(landing),
            Step::Landing(info) => self.return_point(info, &[]),
            Step::Return(Returned::Unboxed | Returned::Object) => _ = self.begin(Opcode::Return).number(popped),
            Step::Return(Returned::Vectored(entry)) => {
                _ = self.begin(Opcode::ReturnVectored).number(popped).number(entry.into())
            }
            Step::CheckStack(words, failed) => {
                if self.rt.config().seed.is_some() {
                    self.begin(Opcode::Count).number(offset_of!(Capability, fuel) as i32).label(failed);
                }
                self.begin(Opcode::CheckStack).number(bytes_beyond(words, STACK_SLACK_WORDS)).label(failed);
            }
            Step::CheckHeap(words, failed) => {
                _ = self.begin(Opcode::CheckHeap).number(bytes_beyond(words, HEAP_SLACK_WORDS)).label(failed)
            }
            Step::Count(reached) => {
                _ = self.begin(Opcode::Count).number(offset_of!(Capability, countdown) as i32).label(reached)
            }
            Step::SafePoint(info) => self.begin(Opcode::SafePoint).return_point(info, &[]),
            Step::Trap => _ = self.begin(Opcode::Trap),
        }
    }

    fn return_point(&mut self, info: &'static FrameInfo, vector: &'a [Label]) {
        self.return_points.push((self.words.len(), info, vector));
        self.begin(Opcode::Marker).number(0);
    }

    fn memory(&mut self, memory: Memory<Place>) {
        let (index, scale) = memory.index.unwrap_or((Place::Word(0), 1));
        self.places([memory.base, index]).number(scale.into()).number(memory.offset).number(memory.element as i32);
    }

    fn branch(&mut self, cond: Cond, wanted: bool, operands: [Place; 2], target: Label) {
        match if wanted { Some(cond) } else { cond.opposite() } {
            Some(Cond::None) if operands[1] == Place::Word(TAG_MASK as u64) => {
                self.begin(Opcode::IfUntagged).place(operands[0])
            }
            Some(cond) => self.begin(Opcode::of_branch(cond)).places(operands),
            None => {
                const PAST_THE_JUMP: i32 = 4 + 2;
                self.begin(Opcode::of_branch(cond)).places(operands).number(PAST_THE_JUMP).begin(Opcode::Jump)
            }
        }
        .label(target);
    }

    fn allocate(&mut self, words: &[Option<Place>], results: &[(Place, u32)]) {
        let mut spare = UNWANTED;
        let mut register = |word: &Option<Place>| match *word {
            Some(Place::New(bytes)) => {
                spare -= 1;
                self.begin(Opcode::Ahead).place(Place::Reg(spare)).number(bytes as i32);
                Place::Reg(spare)
            }
            word => word.unwrap_or(Place::Word(0)),
        };
        let words: Vec<_> = words.iter().map(&mut register).collect();
        let ((first, bytes), others) =
            results.split_first().map_or(((Place::Reg(UNWANTED), 0), results), |(&first, rest)| (first, rest));
        match [Opcode::New2, Opcode::New3, Opcode::New4, Opcode::New5].get(words.len().wrapping_sub(2)) {
            Some(&opcode) => self.begin(opcode).place(first).number(bytes as i32),
            None => self.begin(Opcode::New).place(first).number(bytes as i32).number(words.len() as i32),
        };
        let size = (words.len() * WORD) as i32;
        self.places(words);
        others.iter().for_each(|&(to, bytes)| _ = self.begin(Opcode::Ahead).place(to).number(bytes as i32 - size));
    }

    fn leaf(&mut self, leaf: &Leaf) {
        self.begin(Opcode::Leaf).address(leaf.call).number(leaf.depth as i32);
        self.place(Place::Word(leaf.quick().map_or(0, |quick| quick as usize as u64)));
        self.number(leaf.args.len() as i32).places(leaf.args.iter().copied());
        self.number(leaf.results.len() as i32).places(leaf.results.iter().map(|it| it.unwrap_or(Place::Reg(UNWANTED))));
    }

    fn call_from_object(&mut self, callee: Callee, info: &'static FrameInfo, popped: i32) {
        let (header, start) = (Place::Word(self.rt.object_frame_header() as u64), self.words.len());
        self.begin(Opcode::PushObjectFrame).number(popped).place(header).number(4 * start as i32).number(0);
        let offset = self.words.len() - 1;
        self.leave_object(callee, 0);
        self.words[offset] = 4 * self.words.len() as u32;
        self.return_point(info, &[]);
    }

    fn leave_object(&mut self, callee: Callee, popped: i32) {
        match callee {
            Callee::Known(info) => _ = self.begin(Opcode::LeaveToCall).number(popped).address(info),
            Callee::Object(_) => _ = self.begin(Opcode::LeaveToCallObject).number(popped),
            Callee::Unknown { arity, signature, general } => {
                self.begin(Opcode::LeaveToCallUnknown).number(popped);
                self.number(arity.into()).number(signature.unwrap_or(0) as i32).address(general);
            }
            Callee::Runtime(_) | Callee::Local(_) => self.transfer(callee, false, popped),
        }
    }

    fn transfer(&mut self, callee: Callee, returns: bool, popped: i32) {
        let (call, tail_call) = match callee {
            Callee::Known(_) => (Opcode::Call, Opcode::TailCall),
            Callee::Object(_) => (Opcode::CallObject, Opcode::TailCallObject),
            Callee::Unknown { .. } => (Opcode::CallUnknown, Opcode::TailCallUnknown),
            Callee::Runtime(_) => (Opcode::CallPrimop, Opcode::TailCallPrimop),
            Callee::Local(_) => unreachable!("a thunk's body is jumped to"),
        };
        self.begin(if returns { call } else { tail_call }).number(popped);
        match callee {
            Callee::Known(info) => {
                self.calls.push((self.words.len(), info));
                self.number(0)
            }
            Callee::Object(_) | Callee::Local(_) => self,
            Callee::Unknown { arity, signature, general } => {
                self.number(arity.into()).number(signature.unwrap_or(0) as i32).address(general)
            }
            Callee::Runtime(primop) => self.address(primop),
        };
    }
}
