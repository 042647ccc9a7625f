//! The registers of the current thread.

/// Room for those that a callee must preserve, in any convention of this processor.
pub type CalleeSaved = [usize; 32];

/// Stores them, and gives the stack pointer.
#[inline(always)]
#[cfg_attr(
    target_family = "wasm",
    expect(clippy::needless_late_init, reason = "each processor sets `sp` in its own way")
)]
pub fn save(_saved: &mut CalleeSaved) -> usize {
    let sp;
    // SAFETY: it writes within the array. Only Windows has callees preserve rsi, rdi and the vector registers.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::asm!(
            "mov [rax], rbx; mov [rax + 8], rbp; mov [rax + 16], r12",
            "mov [rax + 24], r13; mov [rax + 32], r14; mov [rax + 40], r15",
            ".if {is_windows}",
            "mov [rax + 48], rsi; mov [rax + 56], rdi",
            ".irp n, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15", "movups [rax + 16 * \\n - 32], xmm\\n", ".endr",
            ".endif",
            "mov rax, rsp",
            is_windows = const cfg!(windows) as u8,
            inout("rax") _saved.as_mut_ptr() => sp,
        );
    }
    // SAFETY: it writes within the array.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]", "stp x25, x26, [x0, 48]",
            "stp x27, x28, [x0, 64]", "str x29, [x0, 80]",
            "stp d8, d9, [x0, 96]", "stp d10, d11, [x0, 112]", "stp d12, d13, [x0, 128]", "stp d14, d15, [x0, 144]",
            "mov x0, sp",
            inout("x0") _saved.as_mut_ptr() => sp,
        );
    }
    // No thread can be registered there.
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    (sp = 0);
    sp
}
