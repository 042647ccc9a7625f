//! How much address space a machine takes. It costs no memory until it is used, but the process may have a limit.

use crate::config::Config;
use crate::heap::CapabilityBox;

const SPARE_HEAP: usize = 64 << 20;
const SMALLEST_HEAP: usize = 16 << 20;
const LARGEST_HEAP: usize = if usize::BITS < 64 { 1 << 30 } else { (1_u64 << 42) as usize };
const LARGEST_CODE_HALF: usize = 512 << 20;
/// A worker's stack, and its stack for signal handlers.
const WORKER: usize = 9 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reserve {
    pub heap: usize,
    pub code_half: usize,
    /// The most live data that the heap has room to collect.
    pub most_live: usize,
}

impl Reserve {
    /// `left` is what the process may still map, if it has a limit.
    pub fn plan(config: &Config, left: Option<usize>) -> Reserve {
        // Twice the limit for the old generation and its copy, and as much again for stacks and for what arrives
        // between passing the limit and noticing it.
        let heap = config.max_heap.saturating_mul(4).saturating_add(SPARE_HEAP).min(LARGEST_HEAP);
        let ample = Reserve { heap, code_half: (heap / 4).min(LARGEST_CODE_HALF), most_live: heap / 4 };
        let Some(left) = left else { return ample };
        let workers = if config.has_workers() { config.capabilities + 1 } else { 0 };
        let rest = left.saturating_sub(config.capabilities * CapabilityBox::bytes(config.stacklet) + workers * WORKER);
        // Code has two halves, each with two views. An eighth is left for small stacklets, tables and the compiler.
        let code_half = (rest / 64).clamp(SMALLEST_HEAP / 8, ample.code_half);
        let heap = (rest - rest / 8).saturating_sub(4 * code_half).clamp(SMALLEST_HEAP, heap);
        // A collection comes when an eighth more than the limit is in use, and may copy all of that.
        Reserve { heap, code_half, most_live: heap / 9 * 4 }
    }

    /// What to try if the system refuses this.
    pub fn halved(self) -> Option<Reserve> {
        let Reserve { heap, code_half, most_live } = self;
        (heap / 2 >= SMALLEST_HEAP).then_some(Reserve {
            heap: heap / 2,
            code_half: code_half.min(heap / 8),
            most_live: most_live / 2,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_address_space_never_gives_a_smaller_heap_and_all_of_it_fits() {
        for capabilities in [1, 8] {
            let config = Config { capabilities, threaded: capabilities > 1, max_heap: 1 << 30, ..Config::default() };
            let plans = (500..8000)
                .step_by(100)
                .map(|megabytes| (megabytes << 20, Reserve::plan(&config, Some(megabytes << 20))));
            let plans: Vec<_> = plans.collect();
            assert!(plans.is_sorted_by_key(|(_, plan)| plan.most_live));
            for (left, plan) in plans {
                assert!(plan.heap + 4 * plan.code_half + capabilities * CapabilityBox::bytes(config.stacklet) < left);
                assert!(plan.most_live >= config.max_heap || plan.heap > (left - capabilities * (40 << 20)) * 3 / 4);
            }
        }
    }
}
