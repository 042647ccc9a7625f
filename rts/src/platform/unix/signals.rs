//! Catching signals for a program's Haskell handlers.
//!
//! A handler can neither allocate nor take a lock. So it leaves the signal in a slot that is set aside, and wakes the
//! machine, which makes a thread for it.

use std::cell::UnsafeCell;
use std::ffi::{c_int, c_void};
use std::mem::{self, MaybeUninit};
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicI64, AtomicPtr, AtomicU8, AtomicUsize};

use super::handlers::set_action;
use super::{errno, set_errno};
use crate::platform::{Address, Disposition};

/// Whether a [`Listener`] can catch anything.
pub(crate) const HAS_SIGNALS: bool = true;
pub(crate) const INTERRUPT: i32 = libc::SIGINT;

/// A signal that finds every slot full is lost, as the system loses one that is already pending.
const SLOTS: usize = 128;
const FREE: u8 = 0;
const BEING_FILLED: u8 = 1;
const FULL: u8 = 2;

/// For each signal, who has asked for it last.
static OWNERS: [AtomicPtr<Caught>; 65] = [const { AtomicPtr::new(ptr::null_mut()) }; 65];
/// How many handlers are running, so may be using an owner that is no longer listed.
static HANDLING: AtomicUsize = AtomicUsize::new(0);
/// A variable of GHC's runtime, which says whether a child that stops sends no `SIGCHLD`.
pub(super) static NO_CHILD_STOP: AtomicI64 = AtomicI64::new(0);

struct Slot {
    state: AtomicU8,
    /// How many signals came before it.
    order: AtomicUsize,
    details: UnsafeCell<MaybeUninit<libc::siginfo_t>>,
}

struct Caught {
    wake: Box<dyn Fn() + Send + Sync>,
    arrived: AtomicUsize,
    waiting: AtomicUsize,
    slots: [Slot; SLOTS],
}

/// One machine's handlers. Dropping it puts back what they replaced.
pub(crate) struct Listener {
    caught: Box<Caught>,
    replaced: Vec<(c_int, libc::sigaction)>,
}

extern "C" fn handle(signal: c_int, details: *mut libc::siginfo_t, _: *mut c_void) {
    let errno = errno();
    HANDLING.fetch_add(1, SeqCst);
    // SAFETY: an owner is freed only once it is unlisted and no handler is running.
    if let Some(caught) = unsafe { OWNERS[signal as usize].load(SeqCst).as_ref() } {
        let claim = |slot: &&Slot| slot.state.compare_exchange(FREE, BEING_FILLED, SeqCst, SeqCst).is_ok();
        if let Some(slot) = caught.slots.iter().find(claim) {
            // SAFETY: the slot is this handler's until it is full, and the system has filled in the details.
            unsafe { (*slot.details.get()).write(*details) };
            slot.order.store(caught.arrived.fetch_add(1, SeqCst), SeqCst);
            caught.waiting.fetch_add(1, SeqCst);
            slot.state.store(FULL, SeqCst);
        }
        (caught.wake)();
    }
    HANDLING.fetch_sub(1, SeqCst);
    set_errno(errno);
}

impl Listener {
    /// `wake` is called in a signal handler.
    pub fn new(wake: impl Fn() + Send + Sync + 'static) -> Listener {
        let slot = |_| Slot { state: FREE.into(), order: 0.into(), details: MaybeUninit::uninit().into() };
        let caught =
            Caught { wake: Box::new(wake), arrived: 0.into(), waiting: 0.into(), slots: std::array::from_fn(slot) };
        Listener { caught: Box::new(caught), replaced: Vec::new() }
    }

    /// Says whether the system allows it. `mask` is null, or the signals to block while this one is being noted.
    pub fn set(&mut self, signal: i32, disposition: Disposition, mask: Address) -> bool {
        let Some(owner) = OWNERS.get(signal as usize) else { return false };
        let catching = handle as *const () as usize;
        let (handler, mut flags) = match disposition {
            Disposition::Default => (libc::SIG_DFL, 0),
            Disposition::Ignore => (libc::SIG_IGN, 0),
            Disposition::Catch => (catching, libc::SA_SIGINFO),
            Disposition::CatchOnce => (catching, libc::SA_SIGINFO | libc::SA_RESETHAND),
        };
        if signal == libc::SIGCHLD && NO_CHILD_STOP.load(SeqCst) != 0 {
            flags |= libc::SA_NOCLDSTOP;
        }
        owner.store(ptr::from_ref(&*self.caught).cast_mut(), SeqCst);
        // SAFETY: the handler does only what one may, and an unchecked program answers for the mask's address.
        let replaced = unsafe { set_action(signal, handler, flags, mask.as_ptr::<libc::sigset_t>().as_ref()) };
        self.replaced.extend(replaced.filter(|_| self.replaced.iter().all(|it| it.0 != signal)).map(|it| (signal, it)));
        replaced.is_some()
    }

    /// The signal that has waited longest, and its details in a block from `malloc`.
    pub fn take(&self) -> Option<(i32, Address)> {
        if self.caught.waiting.load(SeqCst) == 0 {
            return None;
        }
        let full = self.caught.slots.iter().filter(|slot| slot.state.load(SeqCst) == FULL);
        let slot = full.min_by_key(|slot| slot.order.load(SeqCst))?;
        // SAFETY: a full slot has been written, and no handler touches it. The block is written only if there is one.
        let (signal, copy) = unsafe {
            let details = (*slot.details.get()).assume_init();
            let copy = libc::malloc(mem::size_of_val(&details)).cast::<libc::siginfo_t>();
            (details.si_signo, ptr::NonNull::new(copy).inspect(|copy| copy.write(details))?)
        };
        slot.state.store(FREE, SeqCst);
        self.caught.waiting.fetch_sub(1, SeqCst);
        Some((signal, Address::of(copy.as_ptr())))
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let own = ptr::from_ref(&*self.caught).cast_mut();
        for (signal, owner) in (0..).zip(&OWNERS) {
            if owner.compare_exchange(own, ptr::null_mut(), SeqCst, SeqCst).is_ok()
                && let Some((_, action)) = self.replaced.iter().find(|it| it.0 == signal)
            {
                // SAFETY: it is what the system gave as the action before.
                unsafe { libc::sigaction(signal, action, ptr::null_mut()) };
            }
        }
        while HANDLING.load(SeqCst) > 0 {
            std::thread::yield_now();
        }
    }
}
