//! Failures and profiles name the user's own lines of Haskell. Each line that ends in `-- here` must be named.

use crate::support::{ENGINES, Finish, Folder, SPINELESS, assert_holds, ghc_series, repository};
use crate::terminal::Terminal;

fn program(name: &str) -> String {
    std::fs::read_to_string(repository("tests/programs/debugging").join(name)).unwrap()
}

fn folder_of(name: &str) -> Folder {
    Folder::with(&[(name, &program(name))])
}

#[track_caller]
fn assert_names_its_lines(name: &str, report: &str) {
    let text = program(name);
    let marked: Vec<_> = text.lines().zip(1..).filter(|(line, _)| line.ends_with("-- here")).collect();
    assert!(!marked.is_empty());
    for (line, number) in marked {
        assert_holds(report, &format!("{name}:{number}"));
        assert_holds(report, line.trim());
    }
    assert!(report.lines().count() < 40 && !report.contains("sat"), "{report}");
}

#[test]
fn each_kind_of_failure_names_its_lines() {
    for (name, flags, status, says) in [
        ("fail_empty_head.hs", "", 1, "in firstWord"),
        ("fail_overflow.hs", "--max-stack 1m", 2, " frames)"),
        ("fail_deadlock.hs", "", 1, "Thread 2 took that MVar last, here:\n    fail_deadlock.hs:6:8 in transfer"),
        ("fail_deadlock.hs", "--threads 2", 1, "No thread has taken that MVar"),
        ("fail_loop.hs", "", 1, "<<loop>>"),
        ("fail_heap.hs", "--max-heap 10m", 251, " at fail_heap.hs:6\n"),
        ("fail_timeout.hs", "--timeout 1", 1, "Thread 2 was asleep"),
        ("fail_rethrown.hs", "--stress-gc --verify", 1, "Assertion failed"),
        ("fail_point_free.hs", "", 1, "divide by zero"),
        ("fail_forked.hs", "", 1, "Thread 2 died"),
    ] {
        for engine in ENGINES {
            let report = folder_of(name).run(&format!("run {name} --debug --engine {engine} {flags}")).fails(status);
            assert_names_its_lines(name, &report);
            assert_holds(&report, says);
        }
    }
}

#[test]
fn an_export_reports_without_its_files_and_a_good_run_reports_nothing() {
    let folder = folder_of("fail_empty_head.hs");
    folder.run("export fail_empty_head.hs --debug -o a.stg").succeeds();
    std::fs::remove_file(folder.path("fail_empty_head.hs")).unwrap();
    assert_names_its_lines("fail_empty_head.hs", &folder.run("run a.stg").fails(1));
    let looping =
        "import System.Exit\ngo :: Int -> IO ()\ngo 0 = exitWith (ExitFailure 3)\ngo n = go (n - 1)\nmain = go 1000000";
    folder.write("Main.hs", looping);
    assert_eq!(folder.run("run Main.hs --debug --max-stack 100k").fails(3), "");
}

#[test]
fn optimised_code_adds_to_the_message_only_on_a_terminal_or_if_asked() {
    let (folder, command) = (folder_of("fail_overflow.hs"), "run fail_overflow.hs --max-stack 1m");
    assert_eq!(folder.run(command).fails(2).lines().count(), 1);
    assert_holds(&folder.run(&format!("{command} -- +RTS -xc")).fails(2), "fail_overflow.hs:5:1 in depth");
    let words: Vec<_> = [SPINELESS].into_iter().chain(command.split(' ')).collect();
    Terminal::start(&words, &folder.path(""), (120, 20)).shows(&["in depth", "--debug"]);
}

#[test]
fn stack_stops_at_each_kind_of_failure_and_names_it() {
    // In later libraries `badHead` is a function, and leaves no frame.
    let at_head = if ghc_series() == "9.0" { "GHC.List.badHead" } else { "update Main.main1" };
    for (name, flags, cause, frame) in [
        ("at_exception_eof.hs", "--at-exception", "empty list", at_head),
        ("fail_overflow.hs", "--at-exception --max-stack 1m", "a stack overflow", "Main.$wdepth"),
        ("fail_deadlock.hs", "--at-exception --collect --verify", "a deadlock", "thread 3: blocked on an MVar"),
        ("fail_deadlock.hs", "--at-failure --debug --positions", "blocked indefinitely", "fail_deadlock.hs:8:8"),
        ("fail_loop.hs", "--at-failure --debug", "<<loop>>", "blocked on a black hole"),
        ("fail_heap.hs", "--at-failure --max-heap 10m --collect", "Heap exhausted", "grow"),
        ("fail_timeout.hs", "--at-failure --timeout 1", "`--timeout`", "collatz"),
        ("fail_rethrown.hs", "--at-failure --debug --positions", "Assertion failed", "fail_rethrown.hs:6:"),
        ("fail_rethrown.hs", "--at-exception --debug --positions", "DivideByZero", "fail_rethrown.hs:11:"),
    ] {
        let ended = folder_of(name).run(&format!("stack {name} {flags}"));
        assert_holds(&ended.stderr, cause);
        let snapshot = ended.succeeds();
        assert_holds(&snapshot, frame);
    }
    let folder = Folder::with(&[("Main.hs", "main = interact id"), ("a.stg", r"main = \u [] case raise# 1 of x -> x")]);
    assert_holds(&folder.run("stack Main.hs --at-failure").fails(1), "there was no failure");
    assert_holds(&folder.run("stack Main.hs --at-exception 1").succeeds(), "RET_SMALL raise");
    assert_holds(&folder.run("stack a.stg --at-failure").succeeds(), "RET_SMALL raise");
}

#[test]
fn a_profile_names_the_line_of_a_leak_first_and_measures_the_code_of_a_run() {
    for name in ["leak_lazy_fields.hs", "leak_lazy_map.hs", "leak_reference.hs", "leak_library.hs"] {
        let folder = folder_of(name);
        let ended = folder.run(&format!("profile {name} -o heap.html --stats-json profiled.json"));
        assert_names_its_lines(name, &ended.stderr);
        assert_eq!(ended.stderr.matches(".hs:").count(), 1, "{}", ended.stderr);
        let (page, (printed, plain)) = (folder.read("heap.html"), folder.run_with_stats(name));
        assert!(page.contains("-- here</samp>") && !page.contains("sat_") && !page.contains("(as STG)"), "{page}");
        let profiled: serde_json::Value = serde_json::from_str(&folder.read("profiled.json")).unwrap();
        let [plain, profiled] = [plain, profiled].map(|it| it["bytes_allocated"].as_f64().unwrap());
        // Stacklets count too, and a census may free a spare one.
        assert!((plain / profiled - 1.0).abs() < 0.01, "{plain} and {profiled}");
        assert_eq!(ended.stdout, printed);
    }
}

#[test]
fn a_profile_says_which_limit_cut_it_short() {
    for (name, flag) in [("fail_heap.hs", "--max-heap"), ("fail_overflow.hs", "--max-stack")] {
        let folder = folder_of(name);
        let ended = folder.run(&format!("profile {name} {flag} 10m -o heap.html"));
        [ended.stderr, folder.read("heap.html")]
            .iter()
            .for_each(|it| assert_holds(it, &format!("which `{flag}` sets")));
    }
}

#[test]
fn a_time_profile_finds_the_busy_line_of_each_capability() {
    let folder = folder_of("busy.hs");
    let ended = folder.run("profile busy.hs --time --threads 2 -o time.html --folded stacks.txt");
    assert_holds(&ended.stderr, "alone  with calls");
    assert_eq!(ended.succeeds(), "done\n");
    let (stacks, page) = (folder.read("stacks.txt"), folder.read("time.html"));
    for name in ["left at busy.hs:", "right at busy.hs:"] {
        assert!(
            stacks.lines().any(|line| line.contains(name) && line.rsplit(' ').next().unwrap().parse::<u64>().is_ok())
        );
        assert_holds(&page, &format!("<b class=\"own\" title=\"{name}"));
    }
    folder.write("a.stg", r"fib = \r [n:int] case <# n 2# of { 1# -> n; _ -> case -# n 1# of a:int -> case fib a of x:int -> fib a }; main = \u [] case fib 99# of n:int -> I# n");
    let ended = folder.spineless("profile a.stg --time --timeout 0.5".split(' ')).end();
    assert_holds(&ended.stderr, "fib at a.stg:1");
}
