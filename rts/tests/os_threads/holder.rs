//! A thread that holds one word in exactly one place, and never polls.
//!
//! It is given the word's complement, and only assembly code ever has the word itself, so no stray copy can stand in
//! for the place under test.

use std::arch::asm;
use std::sync::Once;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::{mem, ptr};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Register,
    VectorRegister,
    Stack,
    /// Below the stack pointer.
    RedZone,
}

/// What the thread is doing while it holds the word.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doing {
    Looping,
    HandlingAFault,
    HandlingAFaultOnAnAlternateStack,
}

pub const PLACES: [Place; 4] = [Place::Register, Place::VectorRegister, Place::Stack, Place::RedZone];
pub const DOINGS: [Doing; 3] = [Doing::Looping, Doing::HandlingAFault, Doing::HandlingAFaultOnAnAlternateStack];

/// 0 at first, 1 once the word is in its place, and 2 when the thread may let go.
#[derive(Default)]
pub struct Phase(AtomicUsize);

impl Phase {
    pub fn wait_until_held(&self) {
        while self.0.load(SeqCst) == 0 {
            std::thread::yield_now();
        }
    }

    pub fn release(&self) {
        self.0.store(2, SeqCst);
    }
}

/// Releases the holder when it is dropped, so that a test that fails still ends.
pub struct Release<'p>(pub &'p Phase);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.release();
    }
}

/// Says that the word is held and yields until it is released. The phase is at `rdi`.
macro_rules! wait {
    () => {
        "xor eax, eax; mov ecx, 1; lock cmpxchg [rdi], rcx; 3: mov eax, 24; syscall; cmp qword ptr [rdi], 2; jne 3b"
    };
}

/// Waits with the interrupted registers cleared, so that only the fault's context has them.
extern "C" fn on_fault(_: i32, _: *mut libc::siginfo_t, context: *mut libc::c_void) {
    // SAFETY: the only illegal instruction is the one in `hold`, which is two bytes long and has the phase in `rdi`.
    unsafe {
        let registers = &mut (*context.cast::<libc::ucontext_t>()).uc_mcontext.gregs;
        let phase = registers[libc::REG_RDI as usize];
        asm!("xor r9d, r9d; pxor xmm9, xmm9", wait!(), in("rdi") phase, clobber_abi("C"));
        registers[libc::REG_RIP as usize] += 2;
    }
}

pub fn hold(complement: usize, place: Place, doing: Doing, phase: &Phase) {
    static INSTALL: Once = Once::new();
    // SAFETY: all zeros is a valid `sigaction`.
    INSTALL.call_once(|| unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (on_fault as *const () as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
        assert_eq!(libc::sigaction(libc::SIGILL, &action, ptr::null_mut()), 0);
    });
    let mut memory = vec![0_u8; 64 << 10];
    let ss_flags = if doing == Doing::HandlingAFaultOnAnAlternateStack { 0 } else { libc::SS_DISABLE };
    let alternate = libc::stack_t { ss_sp: memory.as_mut_ptr().cast(), ss_size: memory.len(), ss_flags };
    macro_rules! holding {
        ($put:literal, $clear:literal) => {
            asm!(
                "not r8", $put, "xor r8d, r8d",
                "test rsi, rsi; jz 2f; ud2; 2:",
                wait!(), $clear,
                inout("r8") complement => _, in("rdi") &phase.0, in("rsi") usize::from(doing != Doing::Looping),
                clobber_abi("C"),
            )
        };
    }
    // SAFETY: the stack pointer and the alternate stack are put back as they were.
    unsafe {
        let mut before = mem::zeroed();
        assert_eq!(libc::sigaltstack(&alternate, &mut before), 0);
        match place {
            Place::Register => holding!("mov r9, r8", "xor r9d, r9d"),
            Place::VectorRegister => holding!("movq xmm9, r8", "pxor xmm9, xmm9"),
            Place::Stack => holding!("push r8", "mov qword ptr [rsp], 0; pop r8"),
            Place::RedZone => holding!("mov [rsp - 128], r8", "mov qword ptr [rsp - 128], 0"),
        }
        libc::sigaltstack(&before, ptr::null_mut());
    }
}
