//! What is worked out about a procedure once it is built, a pass to a file, in this order:
//!
//! | Pass | Finds |
//! |---|---|
//! | `order` | the order of blocks, and their predecessors |
//! | `prune` | the instructions that are not needed |
//! | `srts` | the static closures and code that each block needs |
//! | `liveness` | the variables that are live into each block |
//! | `checks` | where the heap is checked |
//! | `frames` | slots, bitmaps, and where the stack is checked |

mod checks;
mod frames;
mod liveness;
mod order;
mod prune;
mod srts;

use spineless_info_tables::Arena;

pub(super) use self::srts::loop_head;
use super::ir::Proc;

/// Finds what the collector must know as soon as a closure can be allocated. A checked procedure keeps every
/// allocation that its text implies.
pub(super) fn prepare_for_collector(proc: &mut Proc, arena: &Arena, checked: bool) {
    order::sort_blocks(proc);
    prune::remove_dead_code(proc, checked);
    srts::make_tables(proc, arena);
}

/// Finds the rest, which can wait until the closure is entered. A checked procedure keeps every frame too.
pub(super) fn prepare_for_engine(proc: &mut Proc, arena: &Arena, checked: bool) {
    liveness::find_live_variables(proc);
    checks::place_heap_checks(proc);
    frames::lay_out(proc, arena, checked);
}
