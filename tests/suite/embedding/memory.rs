//! What is dropped is freed.

use spineless::{EngineKind, Handle, Options};

use super::load;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
use crate::support::{Finish, Folder, assert_holds};

#[test]
fn a_dropped_handle_lets_its_object_go() {
    let mut options = Options::default();
    options.config.max_heap = 1 << 20;
    let mut machine = load("", options);
    (0..50).for_each(|_| drop(machine.make(vec![0; 5000]).unwrap()));
    assert!((0..50).map(|_| machine.make(vec![0; 5000])).collect::<Result<Vec<_>, _>>().is_err());
}

/// Leaves threads blocked, deep stacks, large and pinned objects, code, a fault and a handle behind.
const UNTIDY: &str = r#"
    wait = \r [var n:int s:void] case n of {
      0# -> takeMVar var s;
      _ -> case -# n 1# of m -> case wait var m s of (# s:void, x #) -> (# s, x #)
    };
    untidy = \r [s:void] case newEmptyMVar s of (# s:void, var #) ->
      let { waiter = \r [_:addr s:void] wait var 20000# s; child = \r [s:void] withStackBytes# 100000# waiter s } in
      case forkIO child s of (# s:void, _ #) -> case yield s of (# s, _ #) ->
      case newPinnedByteArray# 100# s of (# s, pinned #) -> case newArray# 100000# pinned s of (# s, large #) ->
      case makeStablePtr# large s of (# s, _ #) -> case mkWeakNoFinalizer# var large s of (# s, weak #) ->
      case performGC s of (# s, _ #) -> case echo "text" of text -> case putStrLn text s of (# s, _ #) -> (# s, var #);
    fault = \u [] not 1"#;

fn use_and_drop(engine: EngineKind) -> Handle {
    let mut options = Options::default();
    options.engine = Some(engine);
    options.host.function("echo", |_, (text,): (String,)| Ok(text));
    let mut machine = load(UNTIDY, options);
    machine.capture_output();
    let variable = machine.call("untidy", ()).unwrap();
    machine.call::<()>("fault", ()).unwrap_err();
    variable
}

/// The bytes that the allocator has handed out, the mappings, the descriptors and the threads of this process.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn resources() -> [usize; 4] {
    let count = |folder| std::fs::read_dir(folder).unwrap().count();
    let mappings = std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
    // SAFETY: it only reads the allocator's totals.
    let allocator = unsafe { libc::mallinfo2() };
    [allocator.uordblks + allocator.hblkhd, mappings, count("/proc/self/fd"), count("/proc/self/task")]
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn a_dropped_machine_frees_all_that_it_had() {
    // The figures are those of a whole process, so the test runs again in one of its own. The allocator would count
    // the blocks that it keeps at hand as in use.
    const NO_CACHE: &str = "glibc.malloc.tcache_count=0";
    if std::env::var("GLIBC_TUNABLES").as_deref() != Ok(NO_CACHE) {
        let folder = Folder::with(&[]);
        let mut command = folder.command(std::env::current_exe().unwrap());
        command.arg("a_dropped_machine_frees_all_that_it_had").env("GLIBC_TUNABLES", NO_CACHE);
        return assert_holds(&command.end().succeeds(), "1 passed");
    }
    let rounds = |count| {
        (0..count).for_each(|_| crate::support::engines().for_each(|engine| drop(use_and_drop(engine))));
        // A thread that has been joined may be listed a moment longer.
        std::thread::sleep(std::time::Duration::from_millis(100));
        resources()
    };
    assert_eq!(rounds(2), rounds(10));
}
