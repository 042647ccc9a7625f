//! Holding a word on AArch64 Linux. `x86_64.rs` says what each item is for. The phase is at `x10`.

use std::arch::asm;
use std::sync::atomic::AtomicUsize;

use super::Place;

pub const FAULT_BYTES: usize = 4;

macro_rules! wait {
    () => {
        "mov x12, 1
        4: ldaxr x0, [x10]; cbnz x0, 3f; stlxr w0, x12, [x10]; cbnz w0, 4b
        3: mov x8, 124; svc 0; ldar x0, [x10]; cmp x0, 2; b.ne 3b"
    };
}

pub unsafe fn wait_in_handler(phase: usize) {
    // SAFETY: the caller gives the address of a phase.
    unsafe { asm!("mov x9, 0; movi d20, 0", wait!(), in("x10") phase, clobber_abi("C")) }
}

pub fn hold(complement: usize, place: Place, faults: bool, phase: &AtomicUsize) {
    macro_rules! holding {
        ($put:literal, $clear:literal) => {
            asm!(
                "mvn x8, x8", $put, "mov x8, 0",
                "cbz x11, 2f; udf 0; 2:",
                wait!(), $clear,
                inout("x8") complement => _, in("x10") phase, in("x11") usize::from(faults),
                clobber_abi("C"),
            )
        };
    }
    // SAFETY: the stack pointer is put back as it was.
    unsafe {
        match place {
            Place::Register => holding!("mov x9, x8", "mov x9, 0"),
            Place::VectorRegister => holding!("fmov d20, x8", "movi d20, 0"),
            Place::Stack => holding!("str x8, [sp, -16]!", "str xzr, [sp], 16"),
            Place::RedZone => unreachable!("there is none"),
        }
    }
}
