//! Lets a program be run again without doing anything to the world twice.
//!
//! # Note [The journal]
//!
//! The first run notes the result and the outputs of each call of C that looks at the world or changes it. A later run
//! in the same process is given those in place of the calls. Once it has come to the end of the journal, it goes on in
//! earnest: the descriptors that were open then still are, at the same offsets.

use std::ffi::CStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::platform::{self, Output};

#[derive(Debug)]
struct Call {
    function: usize,
    result: u64,
    /// Which argument that was, if it pointed at an output. The next run may have it elsewhere.
    returned_argument: Option<usize>,
    errno: i32,
    /// Each with the index of its argument.
    outputs: Vec<(usize, Vec<u8>)>,
    /// Those of standard input and output afterwards, which a new run starts by rewinding.
    offsets: [i64; 2],
}

#[derive(Debug, Default)]
struct Pages {
    /// The outputs of each function that is noted, by its address.
    functions: FxHashMap<usize, &'static [(usize, Output)]>,
    calls: Vec<Call>,
    /// How many of them the present run has made.
    made: usize,
    /// Copies of directory entries, in words for the sake of their alignment.
    entries: Vec<Vec<u64>>,
    has_diverged: bool,
}

/// What a program has had from the world. Its clones are the same journal. See Note [The journal].
#[derive(Clone, Debug, Default)]
pub struct Journal(Arc<Mutex<Pages>>);

impl Journal {
    fn pages(&self) -> MutexGuard<'_, Pages> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A new run begins.
    pub fn rewind(&self) {
        let mut pages = self.pages();
        (pages.made, pages.has_diverged) = (0, false);
    }

    /// Whether the present run has made a call that the first did not. Such a call is not made, and fails.
    pub fn has_diverged(&self) -> bool {
        self.pages().has_diverged
    }

    /// Whether the function of this name and address is noted. If so, code must call it through
    /// [`WIDE_CALL`](crate::WIDE_CALL).
    pub fn takes(&self, name: &str, address: usize) -> bool {
        let outputs = platform::outputs_of(name).or_else(|| platform::portable::outputs_of(name));
        outputs.map(|outputs| self.pages().functions.insert(address, outputs)).is_some()
    }

    /// Makes a call, or gives what it gave before.
    ///
    /// # Safety
    ///
    /// The arguments are right for the function.
    pub(crate) unsafe fn call(&self, function: usize, args: &[u64], call: impl FnOnce() -> u64) -> u64 {
        let mut guard = self.pages();
        let pages = &mut *guard;
        let Some(&outputs) = pages.functions.get(&function) else {
            drop(guard);
            return call();
        };
        let earlier = pages.calls.get(pages.made);
        pages.has_diverged |= earlier.is_some_and(|it| it.function != function);
        if pages.has_diverged {
            platform::set_errno(platform::IO_ERROR);
            return u64::MAX;
        }
        pages.made += 1;
        if let Some(Call { result, returned_argument, errno, outputs, offsets, .. }) = earlier {
            for (index, bytes) in outputs.iter().filter(|(index, _)| args[*index] != 0) {
                // SAFETY: the call would have written this much there.
                unsafe { (args[*index] as *mut u8).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
            }
            platform::standard_offsets(Some(*offsets));
            platform::set_errno(*errno);
            return returned_argument.map_or(*result, |index| args[index]);
        }
        let (result, errno) = (call(), platform::errno());
        let given = || outputs.iter().filter(|(index, _)| args.get(*index).is_some_and(|&address| address != 0));
        // SAFETY: the caller's promise.
        let outputs = given().map(|&(index, kind)| (index, unsafe { pages.read(args, index, kind, result) })).collect();
        let returned_argument = given().map(|(index, _)| *index).find(|&index| args[index] == result);
        let offsets = platform::standard_offsets(None);
        pages.calls.push(Call { function, result, returned_argument, errno, outputs, offsets });
        platform::set_errno(errno);
        result
    }
}

impl Pages {
    /// What is to be written again where an argument points.
    ///
    /// # Safety
    ///
    /// It points at such an output of a call that has just given this result.
    unsafe fn read(&mut self, args: &[u64], index: usize, kind: Output, result: u64) -> Vec<u8> {
        let start = args[index] as *const u8;
        let length = match kind {
            Output::Bytes(length) => length,
            Output::Returned => (result as i64).max(0) as usize,
            Output::Counted(count, size) => args[count] as usize * size,
            Output::Text if result == 0 => 0,
            // SAFETY: the caller's promise.
            Output::Text => unsafe { CStr::from_ptr(start.cast()) }.count_bytes() + 1,
            Output::Entry => {
                // SAFETY: the caller's promise.
                let entry =
                    unsafe { start.cast::<*const u8>().read().as_ref().map(|it| platform::directory_entry(it)) };
                let word =
                    |bytes: &[u8]| u64::from_ne_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
                let copy = entry.map(|bytes| Vec::from_iter(bytes.chunks(size_of::<u64>()).map(word)));
                let address = copy.as_ref().map_or(0, |copy| copy.as_ptr().expose_provenance());
                self.entries.extend(copy);
                return address.to_ne_bytes().into();
            }
        };
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(start, length) }.into()
    }
}
