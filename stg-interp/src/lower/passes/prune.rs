//! Removes instructions whose results nobody uses.

use bitvec::bitvec;

use crate::lower::ir::{Inst, Proc};

/// A variable's uses all come after its definition, so one backward sweep finds them first.
pub(super) fn remove_dead_code(proc: &mut Proc, keeps_allocations: bool) {
    let mut used = bitvec![0; proc.vars.len()];
    for block in proc.blocks.iter_mut().rev() {
        block.end.for_each_use(|var| used.set(var.index(), true));
        block.insts.reverse();
        block.insts.retain(|inst| {
            let is_needed = match inst {
                Inst::Op(_, var, ..) | Inst::Load(var, _) => used[var.index()],
                Inst::Alloc(objects) => keeps_allocations || objects.iter().any(|object| used[object.var.index()]),
                _ => true,
            };
            if is_needed {
                inst.for_each_use(|var| used.set(var.index(), true));
            }
            is_needed
        });
        block.insts.reverse();
    }
}
