//! Places the ends of blocks: jumps, calls and evaluation.

use spineless_info_tables::{Rep, TAG_MASK};

use super::moves::Moves;
use super::{Entry, Label, Place, Placer, Step};
use crate::lower::ir::{Block, BlockId, Callee, Continuation, End, Frame, Operand, Var};
use crate::lower::op::Cond;

fn label(block: BlockId) -> Label {
    Label(block.0)
}

fn callee(callee: Callee) -> Callee {
    match callee {
        Callee::Unknown { arity, general, .. } if usize::from(arity) == TAG_MASK => Callee::Known(general),
        other => other,
    }
}

impl Placer<'_> {
    pub(super) fn place_end(&mut self, block: &Block) {
        let frame = || block.frame.expect("a call has a frame");
        match block.end {
            End::Unreachable => self.steps.push(Step::Trap),
            End::Jump(target, args) => self.jump(target, args),
            End::Branch(cond, a, b, [holds, fails]) => {
                let step = Step::Branch(cond, true, self.read(a), self.read(b), label(holds));
                self.fork(block, [step, Step::Jump(label(fails))]);
            }
            End::IfClear(offset, [clear, set]) => {
                let test = Step::Branch(Cond::Eq, true, Place::Temp, Place::Word(0), label(clear));
                self.fork(block, [Step::Get(Place::Temp, offset), test, Step::Jump(label(set))]);
            }
            End::Match(value, ref targets) => match (self.read(value), &targets[..]) {
                (_, &[first, ref rest @ ..]) if rest.iter().all(|&it| it == first) => {
                    self.fork(block, [Step::Jump(label(first))])
                }
                (value, &[first, second]) => {
                    let step = Step::Branch(Cond::Any, true, value, Place::Word(2), label(second));
                    self.fork(block, [step, Step::Jump(label(first))]);
                }
                (value, _) => self.fork(block, [Step::Match(value, targets.iter().copied().map(label).collect())]),
            },
            End::Table(value, ref targets) => {
                let step = Step::Table(self.read(value), targets.iter().copied().map(label).collect());
                self.fork(block, [step]);
            }
            End::Eval(value, after) => self.evaluate(value, after, frame()),
            End::Call(target, args, after) => self.call(target, args, after, frame()),
            End::TailCall(target, args) => self.leave(args, Step::TailCall(callee(target))),
            End::Return(results, entry) => self.leave(results, Step::Return(entry)),
        }
    }

    /// Lets a block that only this one leads to start with things as they are.
    fn continue_in(&mut self, target: BlockId) {
        let block = self.at(target);
        let registers = block.values_at_head().filter_map(|var| Some((var, self.registers.place(var)?))).collect();
        self.entries[target.index()] = Some(Entry { registers, depth: self.depth });
    }

    fn fork<const N: usize>(&mut self, block: &Block, steps: [Step; N]) {
        self.steps.extend(steps);
        block.end.successors().into_iter().for_each(|target| self.continue_in(target));
    }

    /// Makes a block take its parameters from register 0 on.
    pub(super) fn receive_in_order(&mut self, target: BlockId, depth: u32) {
        let params = self.at(target).params.iter().copied().zip((0..).map(Place::Reg));
        let registers = params.filter(|(var, _)| self.proc.vars[var.index()].rep != Rep::Void).collect();
        self.entries[target.index()] = Some(Entry { registers, depth });
    }

    fn in_order(&self, args: &[Operand]) -> Moves {
        (0..).zip(args).filter_map(|(register, &arg)| Some((Place::Reg(register), self.find(arg)?))).collect()
    }

    fn leave(&mut self, args: &[Operand], step: Step) {
        self.move_all(self.in_order(args));
        self.set_depth(0);
        self.steps.push(step);
    }

    /// The first jump to a block decides where it finds its variables, and the others do as it did.
    fn jump(&mut self, target: BlockId, args: &[Operand]) {
        let block = self.at(target);
        let live = block.live.iter().map(|live| (live.var, Operand::Var(live.var)));
        let passed = block.params.iter().copied().zip(args.iter().copied());
        let mut sources: Vec<_> = passed.chain(live).map(|(var, source)| (var, self.find(source))).collect();
        let mut moves = Moves::new();
        for live in block.live.iter().filter(|live| live.slot != self.slots[live.var.index()]) {
            moves.extend(live.slot.map(|slot| self.slot_place(slot)).zip(self.find(live.var.into())));
        }
        if self.entries[target.index()].is_none() {
            self.decide_entry(target, &sources);
        }

        sources.sort_unstable();
        let entry = self.entries[target.index()].as_ref().expect("it was just decided");
        for &(var, place) in &entry.registers {
            let source = sources.binary_search_by_key(&var, |it| it.0).ok().and_then(|at| sources[at].1);
            moves.extend(source.map(|source| (place, source)));
        }
        let depth = entry.depth;
        self.move_all(moves);
        self.set_depth(depth);
        self.steps.push(Step::Jump(label(target)));
    }

    fn decide_entry(&mut self, target: BlockId, sources: &[(Var, Option<Place>)]) {
        let block = self.at(target);
        let kept: Vec<_> =
            block.live.iter().filter_map(|live| Some((live.var, self.registers.place(live.var)?))).collect();
        self.registers.clear();
        kept.into_iter().for_each(|(var, place)| self.registers.put(var, place));
        block.live.iter().for_each(|live| self.slots[live.var.index()] = live.slot);
        // A check saves every parameter, so even one that is not used must hold something.
        let is_wanted = |placer: &Self, var| placer.uses.is_used(var) || block.check.is_some();
        for (index, &(var, source)) in sources.iter().enumerate() {
            let is_param = index < block.params.len();
            if is_param {
                self.slots[var.index()] = None;
            }
            let is_homeless = !is_param && self.find(var.into()).is_none();
            if is_homeless || is_param && self.proc.vars[var.index()].rep != Rep::Void && is_wanted(self, var) {
                match source.filter(|&place| self.stays(var, place)) {
                    Some(place) => self.registers.put(var, place),
                    None => _ = self.define(var, None, false),
                }
            }
        }
        // Sp is compared with its limit only when it is at the caller's frame.
        let depth = self.depth;
        self.depth = if block.check.is_some_and(|check| check.stack_words.is_some()) { 0 } else { depth };
        self.continue_in(target);
        self.depth = depth;
    }

    fn stays(&self, var: Var, place: Place) -> bool {
        let is_right_kind = matches!(place, Place::Float(_)) == self.is_floating(var);
        is_right_kind && self.registers.is_fast(place) && self.registers.holder(place).is_none()
    }

    /// The moves that put in a frame what is not there already.
    fn saves(&self, frame: Frame) -> Moves {
        let unsaved = frame.slots.iter().filter(|&&(var, slot)| self.slots[var.index()] != Some(slot));
        unsaved.filter_map(|&(var, slot)| Some((self.slot_place(slot), self.find(var.into())?))).collect()
    }

    /// Where each constructor's alternative starts, if the frame has a return vector.
    fn alternatives(&self, after: Continuation) -> Vec<Label> {
        let End::Match(_, targets) = &self.at(after.next).end else { return Vec::new() };
        (0..after.vector.len()).map(|index| label(targets[index.min(targets.len() - 1)])).collect()
    }

    fn push_and_call(&mut self, target: Callee, after: Continuation, frame: Frame, vector: Vec<Label>) {
        self.set_depth(frame.info.bitmap.size() as u32);
        self.steps.push(Step::Call(target, frame.info, vector));
        self.steps.extend(after.mismatch.map(|report| Step::Expect(after.shape, report, self.depth)));
    }

    fn call(&mut self, target: Callee, args: &[Operand], after: Continuation, frame: Frame) {
        let mut moves = self.saves(frame);
        moves.extend(self.in_order(args));
        self.move_all(moves);
        if let Callee::Local(body) = target {
            self.set_depth(frame.info.bitmap.size() as u32);
            self.steps.extend([Step::PushReturn(label(after.next)), Step::Jump(label(body))]);
            self.receive_in_order(body, 0);
        } else {
            self.push_and_call(callee(target), after, frame, self.alternatives(after));
            self.steps.push(Step::Jump(label(after.next)));
        }
        self.receive_in_order(after.next, self.depth);
    }

    /// Starts a block with a return point, if it is the one that updates a thunk.
    pub(super) fn land(&mut self, block: &Block) {
        if let Some(pusher) = block.predecessors.first().map(|&first| self.at(first))
            && let (End::Call(Callee::Local(_), _, after), Some(frame)) = (&pusher.end, pusher.frame)
            && after.next == self.block
        {
            self.steps.push(Step::Landing(frame.info));
            self.steps.extend(after.mismatch.map(|report| Step::Expect(after.shape, report, self.depth)));
        }
    }

    /// A tagged pointer costs one test. Only for a thunk is the frame filled in and the registers read back from it.
    fn evaluate(&mut self, value: Operand, after: Continuation, frame: Frame) {
        let next = self.at(after.next);
        let source = self.find(value).unwrap_or(Place::Word(0));
        value.var().into_iter().for_each(|var| self.release_unless_needed(var, self.now + 1));
        let result = next.params[0];
        let pointer = if self.stays(result, source) { source } else { self.define(result, None, false) };
        self.registers.put(result, pointer);

        // Those that later code expects to find saved are saved either way.
        let mut moves = Moves::from_slice(&[(pointer, source)]);
        for live in next.live.iter().filter(|live| live.slot != self.slots[live.var.index()]) {
            moves.extend(live.slot.map(|slot| self.slot_place(slot)).zip(self.find(live.var.into())));
        }
        self.move_all(moves);
        next.live.iter().for_each(|live| self.slots[live.var.index()] = live.slot);

        let (test, is_thunk) = (self.label(), self.label());
        self.steps.push(Step::Label(test));
        self.steps.push(Step::Branch(Cond::None, true, pointer, Place::Word(TAG_MASK as u64), is_thunk));
        self.steps.push(Step::Jump(label(after.next)));
        self.continue_in(after.next);
        self.slow_path(is_thunk, |placer| {
            placer.steps.push(Step::FollowIndirection(pointer, test));
            placer.enter_thunk(pointer, after, frame);
        });
    }

    fn enter_thunk(&mut self, pointer: Place, after: Continuation, frame: Frame) {
        let depth = self.depth;
        let mut moves = self.saves(frame);
        moves.push((Place::Reg(0), pointer));
        self.move_all(moves);
        let alternatives = self.alternatives(after);
        let vector: Vec<_> = alternatives.iter().map(|_| self.label()).collect();
        self.push_and_call(Callee::Object(0), after, frame, vector.clone());

        let held =
            frame.slots.iter().filter_map(|&(var, slot)| Some((self.registers.place(var)?, self.slot_place(slot))));
        let restores: Moves = held.chain([(pointer, Place::Reg(0))]).collect();
        let size = self.depth;
        let starts = [None].into_iter().chain(vector.into_iter().map(Some));
        for (start, target) in starts.zip([label(after.next)].into_iter().chain(alternatives)) {
            self.steps.extend(start.map(Step::Label));
            self.depth = size;
            self.move_all(restores.clone());
            self.set_depth(depth);
            self.steps.push(Step::Jump(target));
        }
    }
}
