//! The functions of `HsFFI.h`, and the others that C code must reach in place of the C library's.
//!
//! C may call these from any OS thread and at any time, even from a finalizer while the lock is held. So each only posts
//! a message, which the machine reads at its next check. They name no machine: they mean the one that last ran on this
//! OS thread, or else the newest unchecked one.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::heap::StablePointer;
use crate::heap::stop::ATTENTION;
use crate::platform::{self, Address, Table};
#[cfg(all(unix, not(feature = "bare")))]
pub use crate::platform::{define_for_c, keep_closed_descriptors_closed, sigaction, signal, sysv_signal};
use crate::scheduler::Bell;

pub(crate) const SHIMS: Table = shims![
    "hs_free_stable_ptr" = free_stable_pointer / 1,
    "hs_free_stable_ptr_unsafe" = free_stable_pointer / 1,
    "hs_free_fun_ptr" = free_function_pointer / 1,
    "freeHaskellFunctionPtr" = free_function_pointer / 1,
    "hs_try_putmvar" = try_put_mvar / 2,
    "hs_perform_gc" = perform_gc / 0,
    "performMajorGC" = perform_gc / 0,
    "hs_lock_stable_ptr_table" = nothing_to_do / 0,
    "hs_unlock_stable_ptr_table" = nothing_to_do / 0,
    "hs_lock_stable_tables" = nothing_to_do / 0,
    "hs_unlock_stable_tables" = nothing_to_do / 0,
    "hs_thread_done" = nothing_to_do / 0,
    "hs_init" = init / 2,
    "hs_exit" = exit / 0,
    "hs_exit_nowait" = exit / 0,
    "hs_set_argv" = set_arguments / 2,
];

pub(crate) enum Message {
    FreeStablePointer(StablePointer),
    FreeFunctionPointer(Address),
    /// Put `()` in this MVar if it is empty, and free the pointer.
    Put(StablePointer),
    Collect,
    SetArguments(Vec<Vec<u8>>),
    /// C has asked for this, which cannot be done.
    Refuse(&'static str),
}

struct Shared {
    bell: Arc<Bell>,
    messages: Mutex<Vec<Message>>,
    has_messages: AtomicBool,
    /// How many calls of `hs_init` have had no `hs_exit`.
    initialisations: AtomicUsize,
}

/// The machines that C can reach, oldest first.
static MACHINES: Mutex<Vec<Arc<Shared>>> = Mutex::new(Vec::new());

thread_local!(static LAST_RAN: Cell<usize> = const { Cell::new(0) });

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where C leaves messages for one machine, until this is dropped.
pub(crate) struct Inbox(Arc<Shared>);

impl Inbox {
    pub fn open(bell: Arc<Bell>) -> Inbox {
        // The child has no timer until its machine has noticed.
        platform::watch_forks(|| {
            _ = MACHINES.try_lock().map(|all| all.iter().for_each(|it| it.bell.request(ATTENTION)))
        });
        let (messages, has_messages, initialisations) = Default::default();
        let shared = Arc::new(Shared { bell, messages, has_messages, initialisations });
        lock(&MACHINES).push(shared.clone());
        Inbox(shared)
    }

    /// Makes it the one that C means on this OS thread.
    #[inline]
    pub fn attend(&self) {
        LAST_RAN.set(Arc::as_ptr(&self.0).addr());
    }

    pub fn take(&self) -> Vec<Message> {
        let has_messages = self.0.has_messages.load(SeqCst) && self.0.has_messages.swap(false, SeqCst);
        if has_messages { std::mem::take(&mut lock(&self.0.messages)) } else { Vec::new() }
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        lock(&MACHINES).retain(|shared| !Arc::ptr_eq(shared, &self.0));
    }
}

/// With no machine left there is nothing to free or to wake.
fn with_machine(work: impl FnOnce(&Shared)) {
    let machines = lock(&MACHINES);
    if let Some(machine) = machines.iter().find(|it| Arc::as_ptr(it).addr() == LAST_RAN.get()).or(machines.last()) {
        work(machine);
    }
}

impl Shared {
    fn post(&self, message: Message) {
        lock(&self.messages).push(message);
        if !self.has_messages.swap(true, SeqCst) {
            self.bell.ring();
        }
    }
}

/// `hs_free_stable_ptr`.
pub extern "C" fn free_stable_pointer(pointer: u64) {
    with_machine(|machine| machine.post(Message::FreeStablePointer(StablePointer::of(pointer))));
}

/// `hs_free_fun_ptr`.
pub extern "C" fn free_function_pointer(pointer: u64) {
    with_machine(|machine| machine.post(Message::FreeFunctionPointer(Address(pointer))));
}

/// `hs_try_putmvar`. There is one run queue, so the capability makes no difference.
pub extern "C" fn try_put_mvar(_capability: i32, mvar: u64) {
    with_machine(|machine| machine.post(Message::Put(StablePointer::of(mvar))));
}

/// `hs_perform_gc`. The collection comes before the program's next step.
pub extern "C" fn perform_gc() {
    with_machine(|machine| machine.post(Message::Collect));
}

/// Messages need no lock on the table of stable pointers, and an OS thread keeps nothing between callbacks.
pub extern "C" fn nothing_to_do() {}

/// `hs_init`. The program is running already, so as under GHC this is only counted.
pub extern "C" fn init(_count: usize, _arguments: usize) {
    with_machine(|machine| _ = machine.initialisations.fetch_add(1, SeqCst));
}

/// `hs_exit`.
pub extern "C" fn exit() {
    with_machine(|machine| {
        if machine.initialisations.fetch_update(SeqCst, SeqCst, |count| count.checked_sub(1)).is_err() {
            machine
                .post(Message::Refuse("C called `hs_exit` more often than `hs_init`, while the program was running"));
        }
    });
}

/// `hs_set_argv`.
///
/// # Safety
///
/// `arguments` must be the address of that many pointers to C strings.
pub unsafe extern "C" fn set_arguments(count: i32, arguments: u64) {
    with_machine(|machine| machine.post(Message::SetArguments(super::read_argv(count, Address(arguments)))));
}
