//! What a program sees of the process around it, and what GHC's runtime would keep in global variables.
//!
//! | File | Job |
//! |---|---|
//! | `console` | input and output without C |
//! | `journal` | what a program has had from the world, so that it can be run again |
//! | `signals` | Haskell's signal handlers |
//! | [`c`] | what C can ask of a machine |
//! | `flags`, `statistics` | what `GHC.RTS.Flags` and `GHC.Stats` read |

pub mod c;
mod console;
mod flags;
mod journal;
mod signals;
pub(crate) mod statistics;

use std::ffi::CString;
use std::io::Write;

pub use console::Console;
pub use journal::Journal;
use rustc_hash::FxHashMap;

use crate::config::Config;
use crate::heap::StablePointer;
#[cfg(any(not(any(unix, windows)), feature = "bare"))]
pub use crate::platform::World;
pub use crate::platform::exit_at_once;
use crate::platform::{self, Address};
#[cfg(all(any(unix, windows), not(feature = "bare")))]
pub use crate::platform::{duplicate, raise_unhandled, redirect};

/// A file, by its device and inode.
type File = (u64, u64);

/// What a C program would keep in global variables.
#[derive(Debug, Default)]
pub struct Process {
    /// What notes the calls that reach the world, if the program may be run again.
    pub journal: Option<Journal>,
    /// The program's name, then its arguments.
    argv: Vec<CString>,
    argv_pointers: Vec<u64>,
    /// The file of each descriptor that holds a lock, and for each such file its readers, or -1 for a writer.
    locked: FxHashMap<u64, File>,
    readers: FxHashMap<File, i64>,
    /// The descriptors through which base's event and timer managers are told to end.
    pub(crate) managers: [Option<i32>; 2],
    /// The labels that ministg's `stack` has pushed.
    pub(crate) call_stack: Option<StablePointer>,
    /// A word for each name that has been asked for. The box keeps its address.
    variables: FxHashMap<String, Box<[u64; VARIABLE_WORDS]>>,
}

/// Enough for the largest variable, `RtsFlags`.
const VARIABLE_WORDS: usize = 128;

/// What reaches a machine from outside. It holds the scheduler's bell, so must be dropped before the heap is.
#[derive(Default)]
pub(crate) struct Outside {
    pub signals: signals::Signals,
    /// Unless the program is checked.
    pub inbox: Option<c::Inbox>,
}

impl Process {
    /// Sets the program's name and arguments. Each ends at its first NUL.
    pub fn set_argv(&mut self, argv: impl IntoIterator<Item = Vec<u8>>) {
        let until_nul =
            |bytes: Vec<u8>| bytes.into_iter().map_while(std::num::NonZeroU8::new).collect::<Vec<_>>().into();
        self.argv = argv.into_iter().map(until_nul).collect();
        self.argv_pointers = self.argv.iter().map(|it| Address::of(it.as_ptr()).0).chain([0]).collect();
    }

    /// `argc` and `argv`, as C has them.
    pub(crate) fn argv(&self) -> (i32, Address) {
        (self.argv.len() as i32, Address::of(self.argv_pointers.as_ptr()))
    }

    pub(crate) fn arguments(&self) -> &[CString] {
        self.argv.get(1..).unwrap_or_default()
    }

    /// The address of one of the variables of GHC's runtime.
    pub fn variable_address(&mut self, symbol: &str) -> Option<usize> {
        let is_known = matches!(symbol, "enabled_capabilities" | "n_capabilities" | "RtsFlags");
        is_known.then(|| self.variable(symbol).to_usize())
    }

    /// Makes those variables say what is in force.
    pub(crate) fn publish(&mut self, config: &Config, installs_handlers: bool) {
        self.set_capabilities(config.capabilities);
        flags::write(self.variable("RtsFlags"), config, installs_handlers);
    }

    pub(crate) fn set_capabilities(&mut self, count: usize) {
        ["enabled_capabilities", "n_capabilities"].into_iter().for_each(|name| self.variable(name).set_size(0, count));
    }

    /// The address of a word that starts as 0.
    pub(crate) fn variable(&mut self, name: &str) -> Address {
        Address::of(self.variables.entry(name.into()).or_insert_with(|| Box::new([0; VARIABLE_WORDS])).as_mut_ptr())
    }

    /// Many readers or one writer, within this machine. Says whether the descriptor has the lock.
    pub(crate) fn lock(&mut self, fd: u64, file: File, writes: bool) -> bool {
        let readers = self.readers.entry(file).or_default();
        let is_granted = *readers == 0 || *readers > 0 && !writes;
        if is_granted {
            *readers += if writes { -1 } else { 1 };
            self.locked.insert(fd, file);
        }
        is_granted
    }

    /// Says whether the descriptor had a lock.
    pub(crate) fn unlock(&mut self, fd: u64) -> bool {
        let Some(file) = self.locked.remove(&fd) else { return false };
        let left = self.readers.remove(&file).filter(|&readers| readers > 1);
        self.readers.extend(left.map(|readers| (file, readers - 1)));
        true
    }

    /// Ends the calls of C that base's managers wait in.
    pub(crate) fn stop_managers(&mut self) {
        const DIE: u8 = 0xfe;
        self.managers.iter_mut().filter_map(Option::take).for_each(|fd| _ = platform::write_to(fd, &[DIE]));
    }

    pub(crate) fn complain(&self, message: &[u8]) {
        write_error(&[self.argv.first().map_or(&[][..], |name| name.as_bytes()), b": ", message, b"\n"].concat());
    }
}

/// There is nowhere to report that standard error is broken.
pub(crate) fn write_error(bytes: &[u8]) {
    _ = std::io::stderr().write_all(bytes);
}

/// Copies the arguments that C has at this address.
pub(crate) fn read_argv(count: i32, pointers: Address) -> Vec<Vec<u8>> {
    (0..count.max(0) as usize).map(|index| Address(pointers.word(index)).c_string()).collect()
}
