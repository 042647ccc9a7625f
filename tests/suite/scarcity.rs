//! A system that is short of memory or disk, and readers that go away.

use crate::support::{ENGINES, Finish, Folder, assert_holds};

const COUNT: &str = r"main = \r [s:void] let { numbers = \u [] enumFrom 1 } in mapM_ printInt numbers s";

#[test]
fn under_any_limit_on_address_space_a_runaway_program_gets_a_message() {
    let folder = Folder::with(&[
        ("heap.stg", r"hoard = \r [list] let { more = Cons list list } in hoard more; main = \u [] hoard Nil"),
        ("stack.stg", r"down = \r [x] case down x of y -> Just y; main = \u [] down Nil"),
        ("tables.stg", r"main = \r [s:void] case makeStablePtr# Nil s of (# s, _ #) -> main s"),
        ("fine.stg", "main = 1"),
    ]);
    for engine in ENGINES {
        let run = |megabytes: usize, file| {
            folder.shell(&format!("ulimit -v {}; spineless run {file} --engine {engine}", megabytes << 10)).end()
        };
        assert_eq!(run(300, "fine.stg").succeeds(), "1\n");
        assert_holds(&run(40, "fine.stg").fails(251), "error: out of memory: ");
        for (megabytes, file) in
            (60..400).step_by(37).flat_map(|size| ["heap.stg", "stack.stg", "tables.stg"].map(|it| (size, it)))
        {
            let ended = run(megabytes, file);
            let is_clear = matches!(ended.status.code(), Some(2 | 251)) && ended.stderr.starts_with("error: ");
            assert!(is_clear, "{file} on {engine} in {megabytes} MB: {ended:?}");
        }
    }
}

#[test]
fn a_program_too_large_to_read_gets_a_message() {
    let folder = Folder::with(&[("a.stg", &format!("main = \\u [] {} 1", "case 1 of _ -> ".repeat(200_000)))]);
    for megabytes in (30..50).step_by(2).chain([60, 90]) {
        let ended = folder.shell(&format!("ulimit -v {}; spineless run a.stg", megabytes << 10)).end();
        assert_holds(&ended.fails(251), "error: out of memory: ");
    }
}

#[test]
#[cfg(native)]
fn without_executable_memory_there_is_a_notice_and_bytecode() {
    let policy = "
        #include <errno.h>
        #include <sys/mman.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        void *mmap(void *at, size_t size, int access, int flags, int fd, off_t offset) {
            if (access & PROT_EXEC) return errno = EACCES, MAP_FAILED;
            return (void *)syscall(SYS_mmap, at, size, access, flags, fd, offset);
        }";
    let folder = Folder::with(&[("a.stg", r"main = \u [] mul 6 7"), ("policy.c", policy)]);
    folder.shell("cc -shared -fPIC policy.c -o policy.so").end().succeeds();
    let run = |options| folder.shell(&format!("LD_PRELOAD=./policy.so spineless run a.stg {options}")).end();
    let ended = run("");
    assert_holds(&ended.stderr, "notice: the system gives no executable memory, so the program runs as bytecode");
    assert_eq!(ended.succeeds(), "42\n");
    assert_holds(&run("--engine native").fails(251), "executable code: Permission denied");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[
        ("action.stg", COUNT),
        ("value.stg", r"main = \u [] enumFrom 1"),
        ("Main.hs", "main = mapM_ print [1 ..]"),
    ]);
    for command in ["run action.stg", "run value.stg", "run Main.hs", "export Main.hs -o -"] {
        let ended = folder.shell(&format!("(spineless {command}; echo $? >status) | head -c 1")).end();
        assert_eq!((ended.stdout.len(), &*ended.stderr, &*folder.read("status")), (1, "", "0\n"), "{command}");
    }
}

#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::with(&[("count.stg", COUNT), ("a.stg", "main = 1"), ("Main.hs", "main = mapM_ print [1 ..]")]);
    for command in ["run count.stg", "run a.stg", "run Main.hs", "export Main.hs -o -", "completions bash", "doctor"] {
        assert_holds(
            &folder.shell(&format!("spineless {command} >/dev/full")).end().fails(1),
            "No space left on device",
        );
    }
    assert_holds(&folder.run("run a.stg --stats-json /dev/full").fails(1), "cannot write /dev/full");
}

#[test]
fn a_write_that_fails_halfway_leaves_the_old_file() {
    let folder = Folder::with(&[("Main.hs", "main = pure ()"), ("out.stg", "the old text")]);
    folder.run("check Main.hs").succeeds();
    let ended = folder.shell("trap '' XFSZ; ulimit -f 8; spineless export Main.hs -o out.stg").end();
    assert_holds(&ended.fails(1), "cannot write out.stg");
    assert_eq!(folder.read("out.stg"), "the old text");
    assert_eq!(folder.shell("ls -A").end().succeeds(), "Main.hs\nout.stg\n");
}

#[test]
fn most_of_a_limited_address_space_is_used_and_the_advice_is_true() {
    let keep =
        |cells| format!(r"main = \u [] let {{ xs = \u [] enumFromTo 1 {cells} }} in case length xs of n -> last xs");
    let folder = Folder::with(&[("fits.stg", &keep(2_500_000)), ("endless.stg", &keep(1_000_000_000))]);
    let run = |kilobytes: usize, args| folder.shell(&format!("ulimit -v {kilobytes}; spineless run {args}")).end();
    for args in ["fits.stg", "fits.stg --max-heap 400m", "fits.stg --threads 8"] {
        assert_eq!(run(1_000_000, args).succeeds(), "2500000\n");
    }
    assert_holds(&run(400_000, "endless.stg").fails(251), "raise `ulimit -v`");
    assert_holds(&run(400_000, "endless.stg --max-heap 20m").fails(251), "raise it with `--max-heap`");
}
