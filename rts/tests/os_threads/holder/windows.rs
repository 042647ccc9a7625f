//! An exception handler for the holder's illegal instruction.

use std::sync::Once;

use windows_sys::Win32::Foundation::EXCEPTION_ILLEGAL_INSTRUCTION;
use windows_sys::Win32::System::Diagnostics::Debug::*;

use super::processor::{FAULT_BYTES, wait_in_handler};

unsafe extern "system" fn on_exception(exception: *mut EXCEPTION_POINTERS) -> i32 {
    // SAFETY: the system gives both records, and the only illegal instruction is the holder's.
    unsafe {
        if (*(*exception).ExceptionRecord).ExceptionCode != EXCEPTION_ILLEGAL_INSTRUCTION {
            return EXCEPTION_CONTINUE_SEARCH;
        }
        let saved = (*exception).ContextRecord;
        wait_in_handler((*saved).Rdi as usize);
        (*saved).Rip += FAULT_BYTES as u64;
    }
    EXCEPTION_CONTINUE_EXECUTION
}

pub fn handling(_has_alternate_stack: bool, work: impl FnOnce()) {
    static INSTALL: Once = Once::new();
    // SAFETY: the handler passes on what is not its own.
    INSTALL.call_once(|| assert!(!unsafe { AddVectoredExceptionHandler(1, Some(on_exception)) }.is_null()));
    work();
}
