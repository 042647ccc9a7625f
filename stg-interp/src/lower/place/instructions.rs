//! Places the checks and instructions of a block.

use smallvec::SmallVec;
use spineless_rts::WORD;

use super::moves::Moves;
use super::{Leaf, Place, Placer, Step};
use crate::lower::ir::{Block, Check, Inst, Memory, NewObject, Operand, Var};
use crate::lower::op::Op;

impl Placer<'_> {
    /// A check that fails hands every live value to the runtime in registers, and afterwards puts each back.
    pub(super) fn check(&mut self, block: &Block, check: Check) {
        let (failed, passed) = (self.label(), self.label());
        self.steps.extend(check.stack_words.map(|words| Step::CheckStack(words, failed)));
        self.steps.extend((check.heap_words > 0).then_some(Step::CheckHeap(check.heap_words, failed)));
        self.steps.push(Step::Label(passed));
        self.steps.extend(block.breakpoint.map(|_| Step::Count(failed)));

        let (mut there, mut back) = (Moves::new(), Moves::new());
        for (var, register) in block.values_at_head().zip((0..).map(Place::Reg)) {
            there.extend(self.find(var.into()).map(|place| (register, place)));
            let slot = self.slots[var.index()].map(|slot| self.slot_place(slot));
            back.extend(self.registers.place(var).into_iter().chain(slot).map(|place| (place, register)));
        }
        self.slow_path(failed, |placer| {
            let depth = placer.depth;
            placer.move_all(there);
            placer.set_depth(0);
            placer.steps.extend(check.info.map(Step::SafePoint));
            placer.set_depth(depth);
            placer.move_all(back);
            placer.steps.push(Step::Jump(passed));
        });
    }

    pub(super) fn instruction(&mut self, inst: &Inst) {
        let step = match *inst {
            Inst::Op(op, var, a, b) => {
                let (a, b) = (self.read(a), self.read(b));
                let to = self.result(inst, var, Some(a));
                if op == Op::Copy { Step::Move(to, a) } else { Step::Op(op, to, a, b) }
            }
            Inst::Load(var, memory) => {
                let memory = self.memory(memory);
                Step::Load(self.result(inst, var, None), memory)
            }
            Inst::Store(memory, value) => Step::Store(self.memory(memory), self.read(value)),
            Inst::Fence(order) => Step::Fence(order),
            Inst::Get(var, offset) => Step::Get(self.result(inst, var, None), offset),
            // It takes no register, so results can pass through it.
            Inst::Set(offset, value) => match self.find(value).unwrap_or(Place::Word(0)) {
                slot @ Place::Stack(_) => {
                    self.steps.push(Step::Move(Place::Temp, slot));
                    Step::Set(offset, Place::Temp)
                }
                place => Step::Set(offset, place),
            },
            Inst::Alloc(ref objects) => self.allocate(inst, objects),
            Inst::AllocBytes(var, info, size) => {
                let size = self.read(size);
                Step::AllocBytes(self.result(inst, var, None), Place::Address(info.header() as u64), size)
            }
            Inst::Leaf(call, args, results) => {
                let args = args.iter().map(|&arg| self.read(arg)).collect();
                self.release_operands(inst);
                let keep = self.registers.in_the_processor();
                let results = results.iter().map(|&var| self.define_if_needed(var)).collect();
                Step::Leaf(Box::new(Leaf { call, args, results, keep, depth: self.depth }))
            }
            Inst::Dirty(object, kind) => Step::Dirty(self.read(object), kind),
            Inst::Blackhole(thunk) => Step::Blackhole(self.read(thunk)),
            Inst::Swap(var, memory, expected, new) => {
                let (memory, expected, new) = (self.memory(memory), self.read(expected), self.read(new));
                Step::Swap(self.result(inst, var, None), memory, expected, new)
            }
            Inst::Sp(var) => Step::Sp(self.result(inst, var, None), self.depth as i32),
            Inst::SetSp(address) => Step::SetSp(self.read(address)),
            Inst::Update(thunk, result) => Step::Update(self.read(thunk), self.read(result)),
            Inst::Keep(_) => return self.release_operands(inst),
        };
        self.steps.push(step);
        self.release_operands(inst);
    }

    fn release_operands(&mut self, inst: &Inst) {
        inst.for_each_use(|var| self.release_unless_needed(var, self.now + 1));
    }

    /// A variable that makes room is moved before the step, so not to where a dying operand still is.
    fn result(&mut self, inst: &Inst, var: Var, otherwise: Option<Place>) -> Place {
        let mut frees_memory = false;
        inst.for_each_use(|used| {
            frees_memory |= self.registers.place(used).is_some_and(|it| !self.registers.is_fast(it))
        });
        self.release_operands(inst);
        self.define(var, otherwise, !frees_memory)
    }

    fn define_if_needed(&mut self, var: Var) -> Option<Place> {
        self.is_needed(var, self.now + 1).then(|| self.define(var, None, false))
    }

    fn memory(&mut self, memory: Memory<Operand>) -> Memory<Place> {
        let Memory { base, index, offset, element } = memory;
        let base = self.read(base);
        if let Some((Operand::Word(index), scale)) = index
            && let Ok(offset) = i32::try_from(i128::from(index as i64) * i128::from(scale) + i128::from(offset))
        {
            return Memory { base, index: None, offset, element };
        }
        Memory { base, index: index.map(|(index, scale)| (self.read(index), scale)), offset, element }
    }

    fn allocate(&mut self, inst: &Inst, objects: &[NewObject]) -> Step {
        let mut size = 0;
        let mut pointers = SmallVec::<[(Var, u32); 4]>::new();
        for object in objects {
            pointers.push((object.var, size * WORD as u32 + u32::from(object.info.tag)));
            size += object.info.words;
        }
        pointers.sort_unstable();

        let mut words = Vec::with_capacity(size as usize);
        for object in objects {
            let start = words.len();
            words.resize(start + object.info.words as usize, None);
            words[start] = Some(Place::Address(object.info.header() as u64));
            for (field, &value) in object.info.fields.iter().zip(object.fields).filter(|it| *it.1 != Operand::Nothing) {
                let new = value.var().and_then(|var| pointers.binary_search_by_key(&var, |it| it.0).ok());
                words[start + field.word] = Some(new.map_or_else(|| self.read(value), |at| Place::New(pointers[at].1)));
            }
        }
        self.release_operands(inst);
        let results = pointers.iter().filter_map(|&(var, bytes)| Some((self.define_if_needed(var)?, bytes)));
        Step::Alloc(words, results.collect())
    }
}
