//! Holding a word on x86-64.

use std::arch::asm;
use std::sync::atomic::AtomicUsize;

use super::Place;

/// The length of the illegal instruction.
pub const FAULT_BYTES: usize = 2;

/// Says that the word is held, and waits until it is released. The phase is at `rdi`. On Linux it yields meanwhile.
macro_rules! wait {
    () => {
        "xor eax, eax; mov ecx, 1; lock cmpxchg [rdi], rcx
        3: pause; .if {yields}; mov eax, 24; syscall; .endif; cmp qword ptr [rdi], 2; jne 3b"
    };
}

/// Waits with the interrupted registers cleared, so that only the fault's context has them.
pub unsafe fn wait_in_handler(phase: usize) {
    // SAFETY: the caller gives the address of a phase.
    unsafe {
        asm!("xor r9d, r9d; pxor xmm5, xmm5", wait!(), yields = const cfg!(unix) as u8, in("rdi") phase, clobber_abi("C"))
    }
}

/// If it `faults`, the handler finds the phase in `rdi`.
pub fn hold(complement: usize, place: Place, faults: bool, phase: &AtomicUsize) {
    macro_rules! holding {
        ($put:literal, $clear:literal) => {
            asm!(
                "not r8", $put, "xor r8d, r8d",
                "test rsi, rsi; jz 2f; ud2; 2:",
                wait!(), $clear, yields = const cfg!(unix) as u8,
                inout("r8") complement => _, in("rdi") phase, in("rsi") usize::from(faults),
                clobber_abi("C"),
            )
        };
    }
    // SAFETY: the stack pointer is put back as it was.
    unsafe {
        match place {
            Place::Register => holding!("mov r9, r8", "xor r9d, r9d"),
            Place::VectorRegister => holding!("movq xmm5, r8", "pxor xmm5, xmm5"),
            Place::Stack => holding!("push r8", "mov qword ptr [rsp], 0; pop r8"),
            Place::RedZone => holding!("mov [rsp - 128], r8", "mov qword ptr [rsp - 128], 0"),
        }
    }
}
