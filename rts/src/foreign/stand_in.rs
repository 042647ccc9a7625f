//! What an executable must define for the shared libraries that a program links.

/// For a program's `main.rs`. It makes the executable stand in for the C functions that install signal handlers and for
/// those of `HsFFI.h` and the four that C calls around a fork, so that shared libraries reach them too, and keeps closed standard descriptors closed. The
/// linker must be told to export the names.
#[cfg(all(unix, not(feature = "bare")))]
#[macro_export]
macro_rules! stand_in_for_ghc {
    () => {
        const _: () = {
            use $crate::process::c;
            c::define_for_c! {
                c::keep_closed_descriptors_closed;
                sigaction = c::sigaction: fn(signal: i32, new: *const std::ffi::c_void, old: *mut std::ffi::c_void) -> i32;
                signal = c::signal: fn(signal: i32, handler: usize) -> usize;
                bsd_signal = c::signal: fn(signal: i32, handler: usize) -> usize;
                sysv_signal = c::sysv_signal: fn(signal: i32, handler: usize) -> usize;
                __sysv_signal = c::sysv_signal: fn(signal: i32, handler: usize) -> usize;
                hs_free_stable_ptr = c::free_stable_pointer: fn(pointer: u64) -> ();
                hs_free_stable_ptr_unsafe = c::free_stable_pointer: fn(pointer: u64) -> ();
                hs_free_fun_ptr = c::free_function_pointer: fn(pointer: u64) -> ();
                hs_try_putmvar = c::try_put_mvar: fn(capability: i32, mvar: u64) -> ();
                hs_perform_gc = c::perform_gc: fn() -> ();
                hs_lock_stable_ptr_table = c::nothing_to_do: fn() -> ();
                hs_unlock_stable_ptr_table = c::nothing_to_do: fn() -> ();
                hs_lock_stable_tables = c::nothing_to_do: fn() -> ();
                hs_unlock_stable_tables = c::nothing_to_do: fn() -> ();
                hs_thread_done = c::nothing_to_do: fn() -> ();
                stopTimer = c::nothing_to_do: fn() -> ();
                startTimer = c::nothing_to_do: fn() -> ();
                blockUserSignals = c::nothing_to_do: fn() -> ();
                unblockUserSignals = c::nothing_to_do: fn() -> ();
                hs_init = c::init: fn(count: usize, arguments: usize) -> ();
                hs_exit = c::exit: fn() -> ();
                hs_exit_nowait = c::exit: fn() -> ();
                hs_set_argv = c::set_arguments: fn(count: i32, arguments: u64) -> ();
            }
        };
    };
}

/// For a program's `main.rs`. Here a library cannot call the executable, so there is nothing to define.
#[cfg(not(all(unix, not(feature = "bare"))))]
#[macro_export]
macro_rules! stand_in_for_ghc {
    () => {};
}
