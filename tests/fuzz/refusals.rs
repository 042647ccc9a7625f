//! Wherever the runtime asks the system for memory, the answer may be no.
//!
//! This binary has its own `mmap` and its like, which the linker prefers to the C library's. They refuse when the
//! calling thread has asked for that.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ffi::{c_int, c_void};

use spineless::{EngineKind, ErrorKind, Machine, Options, SourceFile};

/// One request, and then every `step`th.
#[derive(Clone, Copy)]
struct Refusal {
    first: usize,
    step: usize,
}

thread_local! {
    /// How many requests this thread has made, and which of them are refused.
    static REQUESTS: Cell<usize> = const { Cell::new(0) };
    static REFUSED: Cell<Option<Refusal>> = const { Cell::new(None) };
}

fn is_refused() -> bool {
    let number = REQUESTS.replace(REQUESTS.get() + 1);
    REFUSED.get().is_some_and(|Refusal { first, step }| number >= first && (number - first).is_multiple_of(step))
}

fn refuse<T>(failure: T) -> T {
    // SAFETY: the C library gives each thread a valid `errno`.
    unsafe { *libc::__errno_location() = libc::ENOMEM };
    failure
}

macro_rules! refusable {
    ($(fn $name:ident($($arg:ident: $type:ty),*) -> $result:ty = $failure:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($arg: $type),*) -> $result {
            if is_refused() {
                return refuse($failure);
            }
            // SAFETY: the next function of this name is the C library's, whose type and contract are the same.
            unsafe {
                let next = libc::dlsym(libc::RTLD_NEXT, concat!(stringify!($name), "\0").as_ptr().cast());
                std::mem::transmute::<*mut c_void, unsafe extern "C" fn($($type),*) -> $result>(next)($($arg),*)
            }
        }
    )*};
}

refusable! {
    fn mmap(at: *mut c_void, size: usize, access: c_int, flags: c_int, fd: c_int, offset: i64) -> *mut c_void = libc::MAP_FAILED;
    fn mremap(at: *mut c_void, size: usize, new_size: usize, flags: c_int) -> *mut c_void = libc::MAP_FAILED;
    fn mprotect(at: *mut c_void, size: usize, access: c_int) -> c_int = -1;
    fn pthread_create(id: *mut c_void, options: *const c_void, start: *const c_void, data: *mut c_void) -> c_int = libc::EAGAIN;
}

/// The runtime asks for words. Rust's own collections ask for bytes, and end the process if they get none.
#[unsafe(no_mangle)]
extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    unsafe extern "C" {
        safe fn __libc_calloc(count: usize, size: usize) -> *mut c_void;
    }
    if size == spineless_rts::WORD && is_refused() { refuse(std::ptr::null_mut()) } else { __libc_calloc(count, size) }
}

/// It needs small and large stacklets, threads, a block for a stack allocation, and a frozen stack thawed.
const PROGRAM: &str = r"
deep = \r [n:int] case n of { 0# -> case yield# void# of _ -> 0; _ -> case -# n 1# of m -> case deep m of x -> add x 1 };
shared = \u [] deep 5000#;
main = \r [s:void]
  let { child = \u [] evaluate shared; use = \r [_:addr s:void] printInt shared s } in
  case forkIO child s of (# s, thread #) -> case yield# s of s ->
  case killThread thread s of (# s, _ #) -> withStackBytes# 100000# use s";

/// The machine is dropped while requests are still refused.
fn run(engine: EngineKind, refused: Option<Refusal>) -> Result<(), spineless::Error> {
    let program = spineless::load(vec![SourceFile::new("hungry.stg", PROGRAM)]).unwrap();
    let mut options = Options::default();
    (options.engine, options.config.max_heap, options.config.seed) = (Some(engine), 4 << 20, Some(0));
    REQUESTS.set(0);
    REFUSED.set(refused);
    let ended = Machine::new(program, options).and_then(|mut machine| {
        let output = machine.capture_output();
        machine.run()?;
        assert_eq!(output.text(), "5000\n");
        Ok(())
    });
    REFUSED.set(None);
    ended
}

#[test]
fn each_request_can_be_refused() {
    for engine in [EngineKind::Native, EngineKind::Bytecode].into_iter().filter(|engine| engine.is_available()) {
        run(engine, None).unwrap();
        let mut messages = BTreeSet::new();
        for (first, step) in (0..REQUESTS.get()).flat_map(|first| [(first, 1), (first, first + 1), (first, usize::MAX)])
        {
            // After one refusal the runtime may start again with less. A step of `first + 1` refuses each such try.
            let Err(error) = run(engine, Some(Refusal { first, step })) else {
                assert_eq!(step, usize::MAX, "request {first}");
                continue;
            };
            assert_eq!(error.kind(), ErrorKind::HeapExhausted, "{error}");
            messages.insert(error.to_string());
        }
        let code = if engine == EngineKind::Native { "executable code" } else { "bytecode" };
        for purpose in
            ["the heap:", "the block table", "a capability", code, "the timer", "a stacklet", "heap exhausted"]
        {
            assert!(messages.iter().any(|message| message.contains(purpose)), "{purpose} in {messages:#?}");
        }
    }
}
