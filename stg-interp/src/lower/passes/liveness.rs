//! Finds the variables that are live into each block.

use spineless_rts::OutOfMemory;

use crate::lower::ir::{BlockId, Live, Proc};
use crate::syntax::limits::LIVENESS;

/// Walks back from each use to the variable's definition, so the work is the size of the answer. Taking variables in
/// order leaves every set sorted, and makes its last member the test of whether a block has been visited.
pub(super) fn find_live_variables(proc: &mut Proc) {
    let mut home = vec![BlockId::ENTRY; proc.vars.len()];
    let mut uses = Vec::new();
    for (block, id) in proc.blocks.iter().zip((0..).map(BlockId)) {
        block.params.iter().for_each(|param| home[param.index()] = id);
        block.insts.iter().for_each(|inst| inst.for_each_result(|var| home[var.index()] = id));
        let mut note = |var: crate::lower::ir::Var| uses.extend((home[var.index()] != id).then_some((var, id)));
        block.insts.iter().for_each(|inst| inst.for_each_use(&mut note));
        block.end.for_each_use(note);
    }
    uses.sort_unstable();

    let (mut pending, mut total) = (Vec::new(), 0);
    for (var, user) in uses {
        if total > LIVENESS.max {
            OutOfMemory(format!("cannot compile `{}`: {}", proc.info.name, LIVENESS.message())).abandon();
        }
        pending.push(user);
        while let Some(id) = pending.pop() {
            let block = &mut proc.blocks[id.index()];
            if id != home[var.index()] && block.live.last().is_none_or(|live| live.var != var) {
                block.live.push(Live { var, slot: None });
                total += 1;
                pending.extend_from_slice(&block.predecessors);
            }
        }
    }
}
