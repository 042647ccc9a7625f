//! The Haskell programs of tests/programs, each run in every way. All expected output is GHC's.
//! Where a series of GHC prints something else, that is in a file such as `NAME.9.6.stdout`.

use std::fs;
use std::path::PathBuf;

use crate::header::Header;
use crate::support::{ENGINES, Finish, Folder, assert_holds, exports_from_elsewhere, ghc_series, repository};
use crate::ways::{GENTLE, SAME_RUNTIME, STRESSED, VERIFIED, on_each_engine};

const BENCHMARKS: [&str; 2] = ["bench", "workloads"];

/// Whether a program's own arguments are small enough to run under stress.
#[derive(Clone, Copy)]
enum Size {
    Small,
    /// No, and it has no smaller ones.
    Large,
    /// No, but these are. `NAME.small.stdout` is what it then prints.
    Shrunk(&'static str),
    /// It is about the runtime that its header asks for, so no way that changes that one suits it.
    Fixed,
}

struct Program {
    source: PathBuf,
    header: Header,
    folder: Folder,
    export: String,
}

impl Program {
    fn export(group: &str, name: &str) -> Program {
        let source = repository(format!("tests/programs/{group}/{name}.hs"));
        let mut header = Header::parse(&fs::read_to_string(&source).unwrap()).unwrap();
        // Elsewhere only a build by GHC needs the flags.
        header.ghc.retain(|_| matches!(group, "rts" | "growth" | "newer"));
        let (folder, export) = (Folder::with(&[]), format!("{name}.stg"));
        match exports_from_elsewhere() {
            Some(exports) => folder.write(&export, fs::read(exports.join(&export)).unwrap()),
            None => {
                _ = folder.spineless(["export", "-o", &export]).args(header.ghc_options()).arg(&source).end().succeeds()
            }
        }
        Program { source, header, folder, export }
    }

    /// An export is run where no GHC can be found.
    fn check(&self, is_from_source: bool, engine: &str, way: &str, expected: &str) {
        let mut command = self.folder.spineless(["run", "--engine", engine]);
        if is_from_source {
            command.args(self.header.ghc_options()).arg(&self.source);
        } else {
            command.arg(&self.export).env("PATH", "").env("SPINELESS_CACHE", self.folder.path("no cache"));
        }
        command.args(way.split_whitespace()).arg("--").args(self.header.command_line());
        let ended = command.end_with_input(fs::read(self.source.with_extension("stdin")).unwrap_or_default());
        if let Err(problem) = self.header.check(ended.status.code(), &ended.stderr) {
            panic!("{command:?}: {problem}");
        }
        assert_eq!(ended.stdout, self.expected(expected), "{command:?}");
    }

    /// Gives it its smaller arguments, if it has any, and says what it then prints.
    fn shrink(&mut self, size: Size) -> &'static str {
        let Size::Shrunk(args) = size else { return "stdout" };
        self.header.args = args.split(' ').map(String::from).collect();
        "small.stdout"
    }

    fn expected(&self, extension: &str) -> String {
        let own = self.source.with_extension(format!("{}.{extension}", ghc_series()));
        fs::read_to_string(if own.exists() { own } else { self.source.with_extension(extension) }).unwrap()
    }
}

fn run_every_way(group: &str, name: &str, size: Size) {
    let mut program = Program::export(group, name);
    if exports_from_elsewhere().is_some() {
        return run_as_a_stranger(program, name, size);
    } else if let Size::Fixed = size {
        return ENGINES
            .iter()
            .for_each(|engine| SAME_RUNTIME.iter().for_each(|way| program.check(false, engine, way, "stdout")));
    }
    // A benchmark keeps the interpreter busy for many seconds. `at_full_size_as_bytecode` is for that.
    for engine in ENGINES.iter().filter(|&&engine| !BENCHMARKS.contains(&group) || engine == "native") {
        program.check(true, engine, "", "stdout");
    }
    let expected = program.shrink(size);
    let stressed = if let Size::Large = size { VERIFIED } else { STRESSED };
    for (engine, way) in on_each_engine(&[GENTLE, stressed].concat(), name.len()) {
        program.check(false, engine, way, expected);
    }
}

/// The programs that need more of C than the console and clocks, with the first symbol that each comes to.
const NOT_PORTABLE: [(&str, &str); 3] =
    [("foreign_memory_and_calls", "hypot"), ("safe_calls_do_not_stall", "pipe"), ("temp_file_round_trip", "getpid")];

/// Runs an export of another platform. That is usually emulated, so it gets fewer ways. See Note [Portable exports].
fn run_as_a_stranger(mut program: Program, name: &str, size: Size) {
    if let Some((_, symbol)) = NOT_PORTABLE.iter().find(|it| it.0 == name) {
        let message =
            program.folder.spineless(["run", &program.export, "--"]).args(program.header.command_line()).end().fails(1);
        assert_holds(&message, &format!("`{symbol}` cannot be used: the program was exported for "));
        return assert_holds(&message, &format!(", and this is {}.", spineless_rts::platform_name()));
    }
    let expected = program.shrink(size);
    if let Size::Large = size {
        return program.check(false, ENGINES[0], "", expected);
    }
    let ways =
        ["--threads 2", "--vectored-returns --stacklet 256", "--threads 2 --nursery 16k", "--stress-gc --verify"];
    for (index, engine) in ENGINES.iter().enumerate() {
        program.check(false, engine, "", expected);
        program.check(false, engine, ways[(name.len() + index) % ways.len()], expected);
    }
}

/// The same path is taken here by an export that says it is from elsewhere.
#[test]
fn an_export_of_another_platform_has_the_console_and_clocks_and_no_other_c() {
    for (group, name) in [("haskell", "console_and_clocks"), ("runtime", "temp_file_round_trip")] {
        let program = Program::export(group, name);
        let text = program.folder.read(&program.export);
        program.folder.write(&program.export, text.replacen("option \"-platform=", "option \"-platform=not-", 1));
        run_as_a_stranger(program, name, Size::Small);
    }
}

fn names_in(group: &str) -> Vec<String> {
    let files = fs::read_dir(repository("tests/programs").join(group)).unwrap();
    let name = |file: fs::DirEntry| Some(file.file_name().to_str()?.strip_suffix(".hs")?.to_owned());
    let mut names: Vec<_> = files.filter_map(|file| name(file.unwrap())).collect();
    names.sort();
    names
}

#[test]
#[ignore = "takes minutes"]
fn at_full_size_as_bytecode() {
    for group in BENCHMARKS {
        names_in(group).iter().for_each(|name| Program::export(group, name).check(true, "bytecode", "", "stdout"));
    }
}

/// Under stress the helpers get a turn however small the heap is. See Note [Parallel collection].
#[test]
fn collected_in_parallel() {
    for (name, args) in [("binary_trees", "6"), ("lazy_sieve", "300"), ("map_ops", "200"), ("show_read", "12")] {
        let mut program = Program::export("bench", name);
        program.check(false, ENGINES[0], "--threads 2 --nursery 2m", "stdout");
        program.header.args = vec![args.into()];
        program.check(false, ENGINES[0], "--threads 2 --stress-gc --verify", "small.stdout");
    }
}

/// Every other test of them uses GMP, since a machine that has GHC has that.
#[test]
fn big_integers_without_gmp() {
    for (group, name) in [("haskell", "integer_backend"), ("runtime", "big_integer_arithmetic")] {
        let program = Program::export(group, name);
        let run = |variable| {
            let mut command = program.folder.spineless(["run", &program.export, "--"]);
            let ended = command.args(&program.header.args).env(variable, "1").env("LD_DEBUG", "files").end();
            assert_eq!(ended.stdout, program.expected("stdout"), "{name}");
            ended.stderr.contains("libgmp")
        };
        assert_eq!([run("SPINELESS_NO_GMP"), run("ANOTHER_VARIABLE")], [false, true], "{name}");
    }
}

macro_rules! programs {
    ($($group:ident { $($(#[$needs:meta])? $name:ident: $size:expr,)* })*) => {$(
        mod $group {
            use super::Size::*;

            $(#[test]
            $(#[$needs])?
            fn $name() {
                super::run_every_way(stringify!($group), stringify!($name), $size);
            })*

            #[test]
            fn all_are_listed() {
                assert_eq!(super::names_in(stringify!($group)), [$(stringify!($name)),*]);
            }
        }
    )*};
}

programs! {
    bench {
        array_sort: Shrunk("300"),
        binary_trees: Shrunk("6"),
        deep_foldr: Shrunk("500"),
        lazy_sieve: Shrunk("300"),
        mandelbrot: Shrunk("24"),
        map_ops: Shrunk("200"),
        pi_digits: Shrunk("60"),
        queens: Shrunk("6"),
        show_read: Shrunk("12"),
        state_interp: Shrunk("12"),
        tak: Shrunk("4"),
        thread_ring: Shrunk("3"),
    }
    workloads {
        alloca_loop: Shrunk("2000"),
        atomic_modify: Shrunk("500"),
        bracket_loop: Shrunk("300"),
        chan_traffic: Shrunk("300"),
        exception_loop: Shrunk("200"),
        foreign_ptr_free: Shrunk("300"),
        integer_huge_gcd: Shrunk("20000"),
        integer_huge_mul: Shrunk("30000"),
        integer_powmod: Shrunk("3"),
        mtl_dictionary: Shrunk("100"),
        put_lines: Shrunk("50"),
        stm_counter: Shrunk("300"),
        stm_queue: Shrunk("200"),
        timeout_loop: Shrunk("50"),
    }
    runtime {
        args_and_exit_code: Small,
        big_integer_arithmetic: Shrunk("64 200"),
        caf_in_pending_branch: Shrunk("1"),
        caf_is_collected: Shrunk("2000"),
        catch_stm_rolls_back: Small,
        char_classes_beyond_ascii: Small,
        deadlock_and_stable_ptr: Small,
        deep_stack_minor_gcs: Shrunk("1000"),
        deep_thunk_chain: Shrunk("2000"),
        deeply_nested_orelse: Shrunk("100"),
        finalizer_waits_for_death: Small,
        fixed_width_wraparound: Small,
        floating_point_basics: Small,
        foreign_memory_and_calls: Small,
        heap_check_keeps_arguments: Shrunk("1000"),
        heap_exhaustion: Large,
        hot_split_loop: Shrunk("200 5"),
        hundred_thousand_threads: Shrunk("100"),
        killed_thunk_resumes: Shrunk("1000"),
        large_mixed_frames: Large,
        loop_detected: Small,
        many_clean_arrays: Shrunk("100 3"),
        mask_bracket_timeout: Small,
        mvar_deadlock_detection: Small,
        mvar_handoff_races_kill: Shrunk("30"),
        nonallocating_loop_preempted: Small,
        old_to_young_writes: Shrunk("300 4"),
        orelse_watches_both_branches: Small,
        partial_and_oversaturated_calls: Small,
        races_on_two_cores: Shrunk("200"),
        rethrow_poisons_thunk: Small,
        safe_calls_do_not_stall: Small,
        selector_cycle: Small,
        selector_thunk_leak: Shrunk("2000"),
        sparks_on_two_cores: Shrunk("200"),
        stable_names_and_pointers: Shrunk("50"),
        stack_chunk_edges: Shrunk("300 17"),
        stack_overflow_caught: Large,
        stm_stale_wakeup: Small,
        tail_calls_constant_stack: Shrunk("2000"),
        temp_file_round_trip: Large,
        threads_share_one_thunk: Small,
        typeable_and_dynamic: Small,
        uncaught_error_call: Small,
        unicode_hello_interact: Small,
        wide_unboxed_tuples: Shrunk("200"),
    }
    rts {
        added_capability_runs_old_code: Fixed,
        allocation_limit_small: Fixed,
        atexit_callback: Fixed,
        blocked_write_stalls: Fixed,
        c_sees_the_locale: Fixed,
        callback_bool_is_int: Fixed,
        capi_conversions: Fixed,
        capi_gnu_source: Fixed,
        capi_typedef_double: Fixed,
        capi_without_header: Fixed,
        closed_while_waiting: Fixed,
        contended_counter: Fixed,
        ctrl_c_escapes_catch: Fixed,
        exit_by_signal: Fixed,
        exported_comparator: Fixed,
        fork_shares_code: Fixed,
        grow_capabilities: Fixed,
        handler_on_stg_stack: Fixed,
        hs_ffi_addresses: Fixed,
        idle_gc_finds_deadlock: Fixed,
        interruptible_read: Fixed,
        main_thread_is_bound: Fixed,
        managers_and_masks: Fixed,
        many_c_arguments: Fixed,
        raise_sigint: Fixed,
        rts_flags_zero: Fixed,
        rts_stats_live_bytes: Fixed,
        signal_handler_runs: Fixed,
        sigpipe_inherited: Fixed,
        sigwait_own_signal: Fixed,
        stm_deadline: Fixed,
        threaded_ignored_hang: Fixed,
        timer_manager_alarms: Fixed,
        wait_for_input_yields: Fixed,
        wake_from_c: Fixed,
        with_rtsopts_ignored: Fixed,
    }
    growth {
        blackhole_chain: Fixed,
        blackhole_shared: Fixed,
        cancelled_killers: Fixed,
        idle_descriptors: Fixed,
    }
    packages {
        child_processes: Fixed,
        clock_and_calendar: Small,
        forked_processes: Small,
        list_a_folder: Small,
        posix_files: Small,
        terminal_lines: Small,
        th_pragma_unused: Small,
    }
    newer {
        #[ignore = "needs GHC 9.6: `tests/on debian13` runs it"]
        continuations: Small,
        #[ignore = "needs GHC 9.6: `tests/on debian13` runs it"]
        os_paths: Small,
        #[ignore = "needs GHC 9.6: `tests/on debian13` runs it"]
        sized_primitives: Large,
        #[ignore = "needs GHC 9.6: `tests/on debian13` runs it"]
        thread_lists: Small,
    }
    haskell {
        bytestring_loops: Small,
        c_imports: Small,
        callbacks: Shrunk("30"),
        capi_meanings: Small,
        closure_anatomy: Small,
        console_and_clocks: Small,
        foreign_exports: Small,
        iconv_encodings: Small,
        integer_backend: Large,
        parse_and_pretty_print: Small,
        primop_edges: Large,
        static_pointer_lookup: Small,
        text_encodings: Large,
        unicode_tables: Large,
        unusual_representations: Small,
    }
}
