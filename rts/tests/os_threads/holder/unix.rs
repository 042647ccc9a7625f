//! A signal handler for the holder's illegal instruction.

use std::sync::Once;
use std::{mem, ptr};

use super::processor::{FAULT_BYTES, wait_in_handler};

extern "C" fn on_fault(_: i32, _: *mut libc::siginfo_t, context: *mut libc::c_void) {
    // SAFETY: the only illegal instruction is the holder's.
    unsafe {
        let saved = &mut (*context.cast::<libc::ucontext_t>()).uc_mcontext;
        #[cfg(target_arch = "x86_64")]
        let (phase, counter) = (saved.gregs[libc::REG_RDI as usize], &mut saved.gregs[libc::REG_RIP as usize]);
        #[cfg(target_arch = "aarch64")]
        let (phase, counter) = (saved.regs[10], &mut saved.pc);
        wait_in_handler(phase as usize);
        *counter = (*counter as usize + FAULT_BYTES) as _;
    }
}

pub fn handling(has_alternate_stack: bool, work: impl FnOnce()) {
    static INSTALL: Once = Once::new();
    // SAFETY: all zeros is a valid `sigaction`.
    INSTALL.call_once(|| unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (on_fault as *const () as usize, libc::SA_SIGINFO | libc::SA_ONSTACK);
        assert_eq!(libc::sigaction(libc::SIGILL, &action, ptr::null_mut()), 0);
    });
    let mut memory = vec![0_u8; 64 << 10];
    let ss_flags = if has_alternate_stack { 0 } else { libc::SS_DISABLE };
    let alternate = libc::stack_t { ss_sp: memory.as_mut_ptr().cast(), ss_size: memory.len(), ss_flags };
    // SAFETY: the alternate stack is put back as it was.
    unsafe {
        let mut before = mem::zeroed();
        assert_eq!(libc::sigaltstack(&alternate, &mut before), 0);
        work();
        libc::sigaltstack(&before, ptr::null_mut());
    }
}
