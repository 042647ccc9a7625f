//! What a program sees of the process around it: its arguments, its console and the variables of GHC's runtime.

mod console;

use std::ffi::CString;
use std::io::Write;

pub use console::Console;
use rustc_hash::FxHashMap;

use crate::heap::StablePointer;
use crate::platform::Address;
#[cfg(all(unix, not(feature = "bare")))]
pub use crate::platform::redirect;

/// What a C program would keep in global variables.
#[derive(Debug, Default)]
pub struct Process {
    /// The program's name, then its arguments.
    pub(crate) argv: Vec<CString>,
    pub(crate) argv_pointers: Vec<u64>,
    /// For each descriptor that holds a lock: its file's device and inode, and whether it writes.
    pub(crate) locks: FxHashMap<u64, ((u64, u64), bool)>,
    /// The labels that ministg's `stack` has pushed.
    pub(crate) call_stack: Option<StablePointer>,
    /// A word for each name that has been asked for. The box keeps its address.
    variables: FxHashMap<String, Box<[u64; VARIABLE_WORDS]>>,
}

/// Enough for the largest variable, `RtsFlags`.
const VARIABLE_WORDS: usize = 128;

impl Process {
    /// Sets the program's name and arguments. Each ends at its first NUL.
    pub fn set_argv(&mut self, argv: impl IntoIterator<Item = Vec<u8>>) {
        let until_nul =
            |bytes: Vec<u8>| bytes.into_iter().map_while(std::num::NonZeroU8::new).collect::<Vec<_>>().into();
        self.argv = argv.into_iter().map(until_nul).collect();
        self.argv_pointers = self.argv.iter().map(|it| Address::of(it.as_ptr()).0).chain([0]).collect();
    }

    pub(crate) fn arguments(&self) -> &[CString] {
        self.argv.get(1..).unwrap_or_default()
    }

    /// The address of one of the variables of GHC's runtime.
    pub fn variable_address(&mut self, symbol: &str) -> Option<usize> {
        let is_known = matches!(symbol, "enabled_capabilities" | "n_capabilities" | "RtsFlags");
        is_known.then(|| Address::of(self.variable(symbol)).to_usize())
    }

    pub(crate) fn set_capabilities(&mut self, count: usize) {
        for name in ["enabled_capabilities", "n_capabilities"] {
            *self.variable(name) = count as u64;
        }
    }

    pub(crate) fn variable(&mut self, name: &str) -> &mut u64 {
        &mut self.variables.entry(name.into()).or_insert_with(|| Box::new([0; VARIABLE_WORDS]))[0]
    }

    pub(crate) fn complain(&self, message: &str) {
        let name = self.argv.first().map(|name| name.to_string_lossy()).unwrap_or_default();
        write_error(format!("{name}: {message}\n").as_bytes());
    }
}

/// There is nowhere to report that standard error is broken.
pub(crate) fn write_error(bytes: &[u8]) {
    _ = std::io::stderr().write_all(bytes);
}
