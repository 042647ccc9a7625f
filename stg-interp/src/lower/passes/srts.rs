//! Gives each block the static reference table of the code from there on.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spineless_info_tables::{Arena, ClosureType, InfoTable, Srt};

use crate::lower::ir::{Block, BlockId, Callee, End, Inst, Proc};

/// A table links to those of the blocks that follow. A loop would make that a cycle, so a jump backwards links to an
/// info table that stands for the head of the loop, and is given the head's SRT once that is made.
pub(super) fn make_tables(proc: &mut Proc, arena: &Arena) {
    let mut heads = FxHashMap::from_iter([(0, proc.info)]);
    for index in (0..proc.blocks.len()).rev() {
        let block = &proc.blocks[index];
        let mut infos = tables_needed(block);
        let mut rest = SmallVec::<[&'static Srt; 4]>::new();
        for target in block.end.successors() {
            if target <= BlockId(index as u32) {
                infos.push(*heads.entry(target.index()).or_insert_with(|| loop_head(arena)));
            } else {
                rest.extend(proc.blocks[target.index()].srt);
            }
        }
        rest.dedup_by(|a, b| std::ptr::eq(*a, *b));
        proc.blocks[index].srt = if block.statics.is_empty() && infos.is_empty() && rest.len() <= 1 {
            rest.first().copied()
        } else {
            let (closures, infos, rest) = (arena.slice(&block.statics), arena.slice(&infos), arena.slice(&rest));
            Some(arena.alloc(Srt { closures, infos, rest, ..Srt::default() }))
        };
    }
    heads.into_iter().for_each(|(index, info)| info.srt.set(proc.blocks[index].srt));
}

pub(in crate::lower) fn loop_head(arena: &Arena) -> &'static InfoTable {
    arena.alloc(InfoTable::new(arena, ClosureType::Fun, "loop", &[]))
}

/// The tables whose code a block may cause to run, and that no static closure leads to.
fn tables_needed(block: &Block) -> SmallVec<[&'static InfoTable; 4]> {
    let mut infos = SmallVec::new();
    for inst in &block.insts {
        if let Inst::Alloc(objects) = inst {
            let has_code = |info: &&InfoTable| info.kind != ClosureType::Constr;
            infos.extend(objects.iter().map(|object| object.info).filter(has_code));
        }
    }
    if let End::Call(Callee::Unknown { general, .. }, ..) | End::TailCall(Callee::Unknown { general, .. }, _) =
        block.end
    {
        infos.push(general);
    }
    infos
}
