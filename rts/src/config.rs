//! The settings of a runtime.

use std::time::Duration;

use crate::platform::physical_memory;

/// Sizes, limits and modes. Sizes are in bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// How much is allocated between minor collections. At most a quarter of `max_heap` is used.
    pub nursery: usize,
    /// The most live data, stacks included, that a major collection may find.
    pub max_heap: usize,
    /// The most stack that one thread may use.
    pub max_stack: usize,
    /// The size that stacklets grow to. A frame that needs more gets more.
    pub stacklet: usize,
    /// What a thread that has passed its allocation limit may allocate before it is told again.
    pub allocation_grace: usize,
    /// How many threads can run at once. It is 1 with a seed.
    pub capabilities: usize,
    /// As GHC's `-threaded`: a `safe` call of C gives up its capability, and the main thread is bound. It is
    /// switched on where there are more, and off wherever there cannot be.
    pub threaded: bool,
    /// With `threaded`, how long all threads must have waited before a major collection looks for those that are stuck.
    pub idle_collection: Option<Duration>,
    /// How long a thread runs before the next has a turn, unless there is a seed.
    pub time_slice: Duration,
    /// Whether the program may ask for statistics, as GHC's `-T` lets it.
    pub collects_stats: bool,
    /// Makes the schedule a function of this number alone.
    pub seed: Option<u64>,
    /// Stops the program after this long.
    pub timeout: Option<Duration>,
    /// Whether constructors return through return vectors.
    pub vectored_returns: bool,
    /// Whether unknown calls go by push/enter, in place of eval/apply. It needs a checked program. See Note [Push/enter].
    pub push_enter: bool,
    /// Collects both generations every few allocations, moves all code each time, and poisons what is left behind.
    pub stress_gc: bool,
    /// Checks the heap and every stack before and after each collection.
    pub verify: bool,
    /// Whether an unchecked program runs just as it is written, with the calls and frames that its text implies.
    pub as_written: bool,
    /// Whether the program is checked, so that its code says what shape it returns.
    pub checked: bool,
    /// Whether C may call the program, which needs workers even for one capability. See Note [Calls from C].
    pub calls_back: bool,
}

impl Config {
    /// Keeps to one capability, which the caller's own OS thread runs unless C calls back.
    pub fn keep_to_one_thread(&mut self) {
        (self.capabilities, self.threaded) = (1, false);
    }

    /// Whether code may differ from the program's text in all but what it computes.
    #[inline]
    pub fn optimises(&self) -> bool {
        !(self.checked || self.as_written)
    }

    /// Whether code runs without the runtime's lock, on any of several OS threads. See Note [One lock].
    #[inline]
    pub(crate) fn has_workers(&self) -> bool {
        self.threaded || self.calls_back
    }

    /// The size of each capability's nursery.
    pub(crate) fn nursery_bytes(&self) -> usize {
        self.nursery.min(self.max_heap / 4 / self.capabilities)
    }
}

impl Default for Config {
    fn default() -> Config {
        // A major collection can need twice the live data, and that must still leave the computer usable.
        let max_heap = physical_memory() / 3;
        Config {
            nursery: 4 << 20,
            max_heap,
            max_stack: max_heap / 2,
            stacklet: 32 << 10,
            allocation_grace: 100 << 10,
            capabilities: 1,
            threaded: false,
            idle_collection: Some(Duration::from_millis(300)),
            time_slice: Duration::from_millis(10),
            collects_stats: false,
            seed: None,
            timeout: None,
            vectored_returns: false,
            push_enter: false,
            stress_gc: false,
            verify: false,
            as_written: false,
            checked: true,
            calls_back: false,
        }
    }
}
