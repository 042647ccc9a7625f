//! Where each variable is used, and which register would save it a move.

use smallvec::SmallVec;

use crate::lower::ir::{End, Operand, Proc, Var};

#[derive(Clone, Copy)]
pub(super) enum Hint {
    None,
    Register(u32),
    /// Wherever this parameter goes.
    Like(Var),
}

/// Instructions and ends are numbered through all blocks in order.
pub(super) struct Uses {
    /// For each variable, ascending.
    positions: Vec<SmallVec<[u32; 4]>>,
    /// The number of each block's first instruction.
    pub starts: Vec<u32>,
    pub hints: Vec<Hint>,
}

impl Uses {
    pub fn of(proc: &Proc) -> Uses {
        let mut positions = vec![SmallVec::new(); proc.vars.len()];
        let mut hints = vec![Hint::None; proc.vars.len()];
        let (mut starts, mut now) = (Vec::with_capacity(proc.blocks.len()), 0);
        for block in &proc.blocks {
            starts.push(now);
            for inst in &block.insts {
                inst.for_each_use(|var| positions[var.index()].push(now));
                now += 1;
            }
            block.end.for_each_use(|var| positions[var.index()].push(now));
            now += 1;

            let mut wish = |operand: Operand, hint| match operand.var().map(|var| &mut hints[var.index()]) {
                Some(first @ Hint::None) if !block.is_cold => *first = hint,
                _ => {}
            };
            match &block.end {
                End::Jump(target, args) if target.index() > 0 => {
                    let params = &proc.blocks[target.index()].params;
                    args.iter().zip(params).for_each(|(&arg, &param)| wish(arg, Hint::Like(param)));
                }
                End::Jump(_, args) | End::Call(_, args, _) | End::TailCall(_, args) | End::Return(args, _) => {
                    args.iter().zip(0..).for_each(|(&arg, register)| wish(arg, Hint::Register(register)));
                }
                End::Eval(value, after) => wish(*value, Hint::Like(proc.blocks[after.next.index()].params[0])),
                _ => {}
            }
        }
        Uses { positions, starts, hints }
    }

    pub fn is_used(&self, var: Var) -> bool {
        !self.positions[var.index()].is_empty()
    }

    /// The first use at or after `now`.
    pub fn next(&self, var: Var, now: u32) -> Option<u32> {
        let positions = &self.positions[var.index()];
        positions.get(positions.partition_point(|&position| position < now)).copied()
    }

    /// How long until it is needed. One that only an earlier instruction uses is needed on the next turn of a loop.
    pub fn distance(&self, var: Var, now: u32) -> u32 {
        let last = self.positions[var.index()].last();
        self.next(var, now).map_or_else(|| last.map_or(u32::MAX, |last| 16 + now - last), |next| next - now)
    }
}
