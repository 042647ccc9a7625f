//! What is worked out about a procedure once it is built, a pass to a file.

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
