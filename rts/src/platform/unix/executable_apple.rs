//! Memory for machine code on macOS: one `MAP_JIT` mapping, which an OS thread can write or run but not both. See
//! Note [Changing code], and Apple's "Porting just-in-time compilers to Apple silicon".

use std::ffi::{c_int, c_void};
use std::ops::Range;

use super::Mapping;
use crate::platform::{Address, OutOfMemory};

unsafe extern "C" {
    safe fn pthread_jit_write_protect_supported_np() -> c_int;
    safe fn pthread_jit_write_protect_np(is_protected: c_int);
    fn sys_icache_invalidate(start: *mut c_void, bytes: usize);
}

#[derive(Debug)]
pub(crate) struct Executable(Mapping);

impl Executable {
    pub fn reserve(bytes: usize) -> Result<Executable, OutOfMemory> {
        if pthread_jit_write_protect_supported_np() == 0 {
            return Err(OutOfMemory("this processor cannot protect code for one thread at a time".into()));
        }
        let (access, flags) =
            (libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC, libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_JIT);
        Mapping::map(bytes, access, flags, 0, "executable code").map(Executable)
    }

    pub fn commit(&self, start: Address, bytes: usize) -> Result<(), OutOfMemory> {
        self.0.commit(start, bytes)
    }

    pub fn start(&self) -> Address {
        self.0.start
    }

    pub fn change(&self, start: Address, bytes: usize, write: impl FnOnce(Address)) {
        pthread_jit_write_protect_np(0);
        write(start);
        pthread_jit_write_protect_np(1);
        // SAFETY: the range is mapped.
        unsafe { sys_icache_invalidate(start.as_ptr(), bytes) };
    }

    /// Apple asks for nothing but the invalidation, and has no `membarrier`.
    pub fn announce(&self) -> Result<(), OutOfMemory> {
        Ok(())
    }

    pub fn release(&self, start: Address, bytes: usize) {
        self.0.release(start, bytes);
    }

    /// The mapping is private, so a fork copies it as it does any other.
    pub fn set_used(&self, _used: [Range<Address>; 2]) {}
}

pub(super) fn before_fork() {}

pub(super) fn after_fork(_is_child: bool) -> bool {
    true
}
