//! Places heap checks: one at the first block that allocates after each call, for all that can follow without one.

use smallvec::SmallVec;
use spineless_rts::WORD;
use spineless_rts::heap::ByteArray;

use crate::lower::ir::{Block, BlockId, Callee, Check, End, Inst, Proc, SMALL_BYTES};

pub(super) fn place_heap_checks(proc: &mut Proc) {
    let count = proc.blocks.len();
    let mut needs = vec![0; count];
    for index in (0..count).rev() {
        let later = covered_successors(proc, index).iter().map(|next| needs[next.index()]).max();
        needs[index] = words_allocated(&proc.blocks[index]) + later.unwrap_or(0);
    }

    let body = proc.blocks.iter().find_map(|block| block.end.updated_body()).map(BlockId::index);
    // For each block, how many of its predecessors have checked on its behalf.
    let mut vouched = vec![0; count];
    for index in 0..count {
        let block = &proc.blocks[index];
        let mut is_covered = index > 0 && vouched[index] == block.predecessors.len();
        // A thunk cannot be stopped between becoming a black hole and reading its free variables, so its entry checks
        // for its body.
        let allocates = words_allocated(if index == 0 { &proc.blocks[body.unwrap_or(0)] } else { block }) > 0;
        if allocates && !is_covered {
            proc.blocks[index].check = Some(Check { heap_words: needs[index], ..Check::default() });
            is_covered = true;
        }
        if is_covered {
            covered_successors(proc, index).iter().for_each(|next| vouched[next.index()] += 1);
        }
    }
}

fn words_allocated(block: &Block) -> usize {
    let words = |inst: &Inst| match inst {
        Inst::Alloc(objects) => objects.iter().map(|object| object.info.words as usize).sum(),
        Inst::AllocBytes(..) => ByteArray::CONTENTS + SMALL_BYTES / WORD,
        _ => 0,
    };
    block.insts.iter().map(words).sum()
}

/// The blocks that follow this one with no chance for anything else to allocate in between.
fn covered_successors(proc: &Proc, index: usize) -> SmallVec<[BlockId; 4]> {
    let mut successors = match &proc.blocks[index].end {
        End::Call(Callee::Local(body), ..) => SmallVec::from_slice(&[*body]),
        End::Call(..) | End::Eval(..) => SmallVec::new(),
        end => end.successors(),
    };
    successors.sort_unstable();
    successors.dedup();
    successors.retain(|&mut id| {
        let block = &proc.blocks[id.index()];
        !(block.is_loop_head(id) || block.follows_allocation || block.breakpoint.is_some())
    });
    successors
}
