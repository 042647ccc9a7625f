//! Puts blocks in reverse postorder, so that only a loop leads backwards, and drops those that nothing reaches.

use bitvec::bitvec;

use crate::lower::ir::{BlockId, Proc};

pub(super) fn sort_blocks(proc: &mut Proc) {
    let mut seen = bitvec![0; proc.blocks.len()];
    let mut postorder = Vec::with_capacity(proc.blocks.len());
    let mut path = vec![(BlockId::ENTRY, proc.blocks[0].end.successors())];
    seen.set(0, true);
    while let Some((block, successors)) = path.last_mut() {
        match successors.pop() {
            Some(next) if seen.replace(next.index(), true) => {}
            Some(next) => path.push((next, proc.blocks[next.index()].end.successors())),
            None => {
                postorder.push(*block);
                path.pop();
            }
        }
    }

    let mut renamed = vec![BlockId::ENTRY; proc.blocks.len()];
    postorder.iter().rev().zip(0..).for_each(|(old, new)| renamed[old.index()] = BlockId(new));
    proc.blocks = postorder.iter().rev().map(|old| std::mem::take(&mut proc.blocks[old.index()])).collect();
    for index in 0..proc.blocks.len() {
        let id = BlockId(index as u32);
        let predecessors = &proc.blocks[index].predecessors;
        let follows_cold = index > 0 && predecessors.iter().all(|earlier| proc.blocks[earlier.index()].is_cold);
        proc.blocks[index].is_cold |= follows_cold;
        proc.blocks[index].end.for_each_successor_mut(|target| *target = renamed[target.index()]);
        for target in proc.blocks[index].end.successors() {
            let predecessors = &mut proc.blocks[target.index()].predecessors;
            if predecessors.last() != Some(&id) {
                predecessors.push(id);
            }
        }
    }
}
