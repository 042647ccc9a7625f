//! What is worked out about a procedure once it is built, a pass to a file, in this order:
//!
//! | Pass | Finds |
//! |---|---|
//! | `order` | the order of blocks, and their predecessors |
//! | `prune` | the instructions that are not needed |
//! | `liveness` | the variables that are live into each block |
//! | `srts` | the static closures and code that each block needs |
//! | `checks` | where the heap is checked |
//! | `frames` | slots, bitmaps, and where the stack is checked |

mod checks;
mod frames;
mod liveness;
mod order;
mod prune;
mod srts;

use spineless_info_tables::Arena;

use super::ir::Proc;

/// Makes a procedure ready for an engine. A checked one keeps every allocation and frame that its text implies.
pub(super) fn run_all(proc: &mut Proc, arena: &Arena, checked: bool) {
    order::sort_blocks(proc);
    prune::remove_dead_code(proc, checked);
    liveness::find_live_variables(proc);
    srts::make_tables(proc, arena);
    checks::place_heap_checks(proc);
    frames::lay_out(proc, arena, checked);
}
