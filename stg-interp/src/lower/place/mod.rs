//! Gives every variable a register, in one walk over the blocks, and so makes the steps that an engine translates.
//!
//! The frames are already laid out. What is left to decide is private to the code between two frames: which register
//! holds what, when a saved variable is read back, and when Sp is moved.
//!
//! | File | Job |
//! |---|---|
//! | `step` | what an engine translates |
//! | `uses` | where each variable is used |
//! | `registers` | which variable is in which register |
//! | `instructions`, `ends` | the steps of a block |
//! | `moves` | the order of moves that happen all at once |
//! | `tidy` | the removal of needless jumps |

mod ends;
mod instructions;
mod moves;
mod registers;
mod step;
mod tidy;
mod uses;

use spineless_info_tables::Rep;

use self::moves::Moves;
use self::registers::Registers;
pub use self::step::{Label, Leaf, Listing, Place, Step};
use self::uses::{Hint, Uses};
use super::ir::{Block, BlockId, Operand, Proc, Var};

/// What an engine's registers are like.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// How many general registers are the processor's. The others are words of the capability.
    pub fast_registers: u32,
    /// How many floating-point registers there are.
    pub float_registers: u8,
    /// Whether any step can read a stack slot, and not only a move.
    pub has_memory_operands: bool,
}

/// How things must be when a block is entered.
#[derive(Clone, Default)]
struct Entry {
    registers: Vec<(Var, Place)>,
    depth: u32,
}

struct Placer<'p> {
    proc: &'p Proc,
    target: Target,
    uses: Uses,
    registers: Registers,
    /// By variable: the slot that holds it. Valid for those that are live.
    slots: Vec<Option<u32>>,
    /// By variable: the last block that it was found to outlive.
    outlives: Vec<Option<BlockId>>,
    entries: Vec<Option<Entry>>,
    block: BlockId,
    /// The number of the present instruction, and that of the block's end. See [`Uses`].
    now: u32,
    end: u32,
    /// How many words Sp is below the caller's frame.
    depth: u32,
    steps: Vec<Step>,
    /// What happens when a check fails or a thunk is found.
    slow_paths: Vec<Step>,
    labels: u32,
}

/// The steps of a procedure.
pub fn listing(proc: &Proc, target: Target) -> Listing {
    let mut placer = Placer {
        proc,
        target,
        uses: Uses::of(proc),
        registers: Registers::new(target, proc.vars.len()),
        slots: vec![None; proc.vars.len()],
        outlives: vec![None; proc.vars.len()],
        entries: vec![None; proc.blocks.len()],
        block: BlockId::ENTRY,
        now: 0,
        end: 0,
        depth: 0,
        steps: Vec::with_capacity(8 * proc.blocks.len()),
        slow_paths: Vec::new(),
        labels: proc.blocks.len() as u32,
    };
    placer.receive_in_order(BlockId::ENTRY, 0);
    let ids = || (0..proc.blocks.len() as u32).map(BlockId);
    ids().filter(|id| !proc.blocks[id.index()].is_cold).for_each(|id| placer.place_block(id));
    placer.steps.append(&mut placer.slow_paths);
    ids().filter(|id| proc.blocks[id.index()].is_cold).for_each(|id| placer.place_block(id));
    placer.steps.append(&mut placer.slow_paths);
    tidy::tidy(Listing { steps: placer.steps, labels: placer.labels as usize })
}

impl<'p> Placer<'p> {
    fn at(&self, id: BlockId) -> &'p Block {
        &self.proc.blocks[id.index()]
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    fn place_block(&mut self, id: BlockId) {
        let block = self.at(id);
        let entry = self.entries[id.index()].as_ref().expect("a block comes after one that leads to it");
        self.registers.clear();
        entry.registers.iter().for_each(|&(var, place)| self.registers.put(var, place));
        block.params.iter().for_each(|param| self.slots[param.index()] = None);
        block.live.iter().for_each(|live| self.slots[live.var.index()] = live.slot);
        for next in block.end.successors() {
            self.at(next).live.iter().for_each(|live| self.outlives[live.var.index()] = Some(id));
        }
        (self.block, self.depth, self.now) = (id, entry.depth, self.uses.starts[id.index()]);
        self.end = self.now + block.insts.len() as u32;

        self.steps.push(Step::Label(Label(id.0)));
        self.land(block);
        block.check.into_iter().for_each(|check| self.check(block, check));
        block.params.iter().for_each(|&param| self.release_unless_needed(param, self.now));
        for inst in &block.insts {
            self.instruction(inst);
            self.now += 1;
        }
        self.place_end(block);
    }

    /// Whether a variable is used at or after this position.
    fn is_needed(&self, var: Var, from: u32) -> bool {
        self.outlives[var.index()] == Some(self.block) || self.uses.next(var, from).is_some_and(|next| next <= self.end)
    }

    fn release_unless_needed(&mut self, var: Var, from: u32) {
        if !self.is_needed(var, from) {
            self.registers.release(var);
        }
    }

    fn is_floating(&self, var: Var) -> bool {
        self.target.float_registers > 0 && matches!(self.proc.vars[var.index()].rep, Rep::Float | Rep::Double)
    }

    fn slot_place(&self, slot: u32) -> Place {
        Place::Stack(self.depth as i32 - 1 - slot as i32)
    }

    /// Where an operand is now.
    fn find(&self, operand: Operand) -> Option<Place> {
        match operand {
            Operand::Var(var) => {
                self.registers.place(var).or(self.slots[var.index()].map(|slot| self.slot_place(slot)))
            }
            Operand::Word(word) => Some(Place::Word(word)),
            Operand::Address(address) => Some(Place::Address(address)),
            Operand::Nothing => None,
        }
    }

    /// Where an instruction reads an operand. It is first brought to a better place, if that pays.
    fn read(&mut self, operand: Operand) -> Place {
        let found = self.find(operand).unwrap_or(Place::Word(0));
        let Operand::Var(var) = operand else { return found };
        let is_needed_again = self.is_needed(var, self.now + 1);
        let better = match found {
            Place::Stack(_) if is_needed_again || !self.target.has_memory_operands => self.free_register(var, None),
            Place::Reg(_) if is_needed_again && self.is_floating(var) => self.registers.free_float(),
            _ => None,
        };
        better.inspect(|&place| self.relocate(var, place, found)).unwrap_or(found)
    }

    fn relocate(&mut self, var: Var, to: Place, from: Place) {
        self.steps.push(Step::Move(to, from));
        self.registers.put(var, to);
    }

    /// A fast register that is free: the one that the variable is wanted in, or else `otherwise`, or else any.
    fn free_register(&mut self, var: Var, otherwise: Option<Place>) -> Option<Place> {
        let is_floating = self.is_floating(var);
        let suits = |place: &Place| {
            self.registers.is_fast(*place)
                && matches!(place, Place::Float(_)) == is_floating
                && self.registers.holder(*place).is_none()
        };
        let wanted = self.wanted(var).filter(suits).or(otherwise.filter(suits));
        wanted.or(self.registers.free_float().filter(|_| is_floating)).or_else(|| self.registers.free_fast())
    }

    fn wanted(&self, mut var: Var) -> Option<Place> {
        // Hints can form a cycle round a loop.
        for _ in 0..4 {
            match self.uses.hints[var.index()] {
                Hint::None => return None,
                Hint::Register(n) => return Some(Place::Reg(n)),
                Hint::Like(param) if self.registers.last_place(param).is_some() => {
                    return self.registers.last_place(param);
                }
                Hint::Like(param) => var = param,
            }
        }
        None
    }

    /// Gives a new variable a register. If none of the fast ones is free, whichever variable is needed last goes
    /// without. A step reads before it writes, so the register may be that of one of its operands.
    fn define(&mut self, var: Var, otherwise: Option<Place>, may_move: bool) -> Place {
        self.slots[var.index()] = None;
        let place = self.free_register(var, otherwise).unwrap_or_else(|| self.make_room(var, may_move));
        self.registers.put(var, place);
        place
    }

    fn make_room(&mut self, newcomer: Var, may_move: bool) -> Place {
        let is_saved = |var: Var| self.slots[var.index()].is_some();
        let distance =
            |var: Var| self.uses.distance(var, self.now + 1).saturating_mul(if is_saved(var) { 4 } else { 1 });
        let candidates = self
            .registers
            .held()
            .take_while(|&(_, place)| matches!(place, Place::Reg(_)) && self.registers.is_fast(place));
        let victim = candidates.filter(|&(var, _)| may_move || is_saved(var)).max_by_key(|&(var, _)| distance(var));
        match victim.filter(|&(var, _)| distance(var) > self.uses.distance(newcomer, self.now + 1)) {
            Some((var, place)) if is_saved(var) => {
                self.registers.release(var);
                place
            }
            Some((var, place)) => {
                let spare = self.registers.free_unusual();
                self.relocate(var, spare, place);
                place
            }
            None => self.registers.free_unusual(),
        }
    }

    fn move_all(&mut self, moves: Moves) {
        moves::emit(moves, &mut self.steps);
    }

    fn set_depth(&mut self, depth: u32) {
        if depth != self.depth {
            self.steps.push(Step::MoveSp(self.depth as i32 - depth as i32));
        }
        self.depth = depth;
    }

    /// Adds steps out of line. They leave everything as they found it.
    fn slow_path(&mut self, label: Label, fill: impl FnOnce(&mut Self)) {
        std::mem::swap(&mut self.steps, &mut self.slow_paths);
        self.steps.push(Step::Label(label));
        fill(self);
        std::mem::swap(&mut self.steps, &mut self.slow_paths);
    }
}
