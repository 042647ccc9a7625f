//! `spineless repl`, from a script and in a real pseudo-terminal.

use crate::support::{ENGINES, Ended, Finish, Folder, SPINELESS, assert_holds};
use crate::terminal::Terminal;

const UP: &str = "\x1b[A";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";

fn once(options: &str, lines: &str) -> Ended {
    let folder = Folder::with(&[("a.stg", r"around = \r [f n] case f n of result -> add result n")]);
    folder.spineless(format!("repl {options}").split_whitespace()).end_with_input(lines)
}

/// Runs a script in every way, which must all end alike.
#[track_caller]
fn script(options: &str, lines: &str) -> Ended {
    let plain = once(options, lines);
    for engine in ENGINES {
        assert_eq!(once(&format!("{options} --engine {engine} --stress-gc --verify"), lines), plain);
    }
    plain
}

#[test]
fn a_new_definition_hides_the_old_one_from_new_code_only() {
    let lines = "x = 1\nf = \\r [n] add n x\nx = 10\nf x\ndata T = A | B int\nB 3#\nadd = \\r [a b] a\nf 5\nadd 5 5";
    assert_eq!(script("", lines).succeeds(), "11\nB 3#\n6\n5\n");
}

#[test]
fn a_value_is_viewed_without_forcing_it_and_stays_evaluated() {
    let lines = "xs = \\u [] enumFromTo 1 9\n:print xs\n:p xs\ntake 2 xs\nperformGC\n:print xs";
    assert_eq!(script("", lines).succeeds(), "xs = <thunk xs>\nxs = <thunk xs>\n[1,2]\nxs = 1 : 2 : <thunk rest>\n");
}

#[test]
fn the_heap_shows_sharing_and_cycles() {
    let printed = script("", "ones = Cons 1 ones\nboth = Pair ones ones\n:heap both").succeeds();
    let expected = "@1   static  CONSTR Pair @2 @2\n@2   static  CONSTR Cons @3 @2\n@3   static  CONSTR I# 1#\n";
    assert_eq!(printed, expected);
}

#[test]
fn code_is_collected_once_it_is_replaced_and_nothing_uses_it() {
    let objects = |lines: &str| {
        let printed = once("--verify", &format!("{lines}\n:heap")).succeeds();
        let line = printed.lines().find(|line| line.ends_with("  bytecode object"));
        line.map_or(0, |line| line.split_whitespace().nth(1).unwrap().parse().unwrap())
    };
    let (f, g) = (r"f = \r [x] add x 1", r"g = \r [x] f x");
    assert_eq!(objects(&format!("{f}\nf 1")), 1);
    assert_eq!(objects(&format!("{f}\nf 1\n{f}")), 0);
    assert_eq!(objects(&format!("{f}\nf 1\n").repeat(50)), 1);
    assert_eq!(objects(&format!("{f}\n{g}\ng 1\n{f}")), 2);
    assert_eq!(objects(&format!("{f}\n{g}\ng 1\n{f}\n{g}")), 0);
}

#[test]
fn a_breakpoint_shows_prompt_frames_between_compiled_ones() {
    let lines = "down = \\r [n] case eq n 0 of {\n  True -> 0;\n  False -> case sub n 1 of m -> case around down m of r -> add r n }
        :break down:3\ndown 3\n:stack\n:continue\n:break\n:continue\n:continue";
    let ended = script("a.stg", lines);
    let frames: Vec<_> = ended.stdout.lines().filter(|it| it.starts_with("  ") && !it.starts_with("   ")).collect();
    let pair = ["  RET_SMALL case `f n` in around", "  RET_BCO case `around down m` in down"];
    assert_eq!(frames, [&["  RET_FUN call down"][..], &pair, &pair, &["  STOP_FRAME end of the thread"]].concat());
    assert!(ended.stdout.starts_with("Stopped on entry 3 to down.\n"), "{ended:?}");
    assert!(ended.stdout.ends_with("Stopped on entry 4 to down.\n9\n"), "{ended:?}");
    assert_eq!(ended.fails(1), "error: no evaluation is stopped\n");
}

#[test]
fn work_that_was_stopped_is_kept_for_the_next_expression() {
    let lines = r"step = \r [n] add n 1
        x = \u [] case step 1 of a -> case step a of b -> mul a b
        :break step:2
        x
        :print x
        0
        :print x
        :heap
        x
        :print x";
    let printed = once("--verify", lines).succeeds();
    assert_holds(&printed, "x = <black hole>\n0\nx = <frozen stack>\n");
    // The first call is not made again, or this would stop at a second entry.
    assert!(printed.ends_with("\n6\nx = 6\n"), "{printed}");
}

#[test]
fn a_thunk_that_failed_fails_again_and_the_prompt_goes_on() {
    let lines = r"id = \r [x] x
        bad = \u [] case id 1 of { Nil -> 1 }
        outer = \u [] case bad of n -> add n 1
        outer
        outer
        bad
        worse = \u [] case id 2 of { Nil -> 2 }
        child = \r [s:void] seq# worse s; parent = \r [s:void] case fork# child s of (# s, _ #) -> yield s
        parent
        gone = \u [] case exitWith 3 void# of (# _, _ #) -> 1
        gone
        gone
        add 20 22";
    let ended = script("--seed 1", lines);
    assert_eq!(ended.stdout, "Exited with status 3.\n42\n", "{}", ended.stderr);
    let errors = ended.fails(1);
    // One error for each line that forces a thunk, of which two meet a fault themselves.
    assert_eq!(["error: ", "found the constructor `I#`"].map(|it| errors.matches(it).count()), [5, 2], "{errors}");
}

#[test]
fn bad_lines_are_named_and_change_nothing() {
    let ended = script("", "x = 1\nx = Just nope\n:frob\n:print\n:print y\n:break x\n:break f:0\ncase x of {\n\nx\n");
    assert_eq!(ended.stdout, "1\n");
    let errors = ended.fails(1);
    let expected = [
        "unknown variable `nope`\n --> <prompt 2>:1:10",
        "`:frob` is no command",
        "write `:print NAME`",
        "no top-level binding is named `y`",
        "`x` is data",
        "`f:0` has a count that cannot be reached",
        "expected a pattern, found the end",
    ];
    expected.iter().for_each(|part| assert_holds(&errors, part));
}

#[test]
fn it_speaks_each_dialect() {
    assert_eq!(script("--dialect ministg", "sq = FUN(n ->\r\n multInt n n)\r\nsq three\r\n").succeeds(), "(I 9)\n");
    assert_eq!(script("--dialect stgi", "two = \\ -> Int# 2#\nadd two two").succeeds(), "Int# 4#\n");
}

#[test]
fn each_expression_has_the_whole_timeout() {
    let lines = "spin = \\r [x] spin x\nspin 1\nlet { xs = \\u [] enumFromTo 1 100000 } in length xs";
    let ended = once("--timeout 2", lines);
    assert_eq!(ended.stdout, "100000\n");
    assert_holds(&ended.fails(1), "the limit that `--timeout` set");
}

fn start(folder: &Folder, args: &str) -> Terminal {
    let homes = ["XDG_DATA_HOME", "HOME"].map(|name| format!("{name}={}", folder.path("data").display()));
    let command = ["env", &homes[0], &homes[1], SPINELESS, "repl"];
    let command: Vec<_> = command.into_iter().chain(args.split_whitespace()).collect();
    let mut terminal = Terminal::start(&command, &folder.path(""), (100, 100));
    terminal.shows(&["stg> "]);
    terminal
}

#[test]
fn it_completes_names_and_remembers_lines_between_sessions() {
    let folder = Folder::with(&[]);
    let mut terminal = start(&folder, "");
    terminal.press("seventeen = 17\r").shows(&["seventeen = 17\nstg> "]);
    terminal.press("enumFromT\t 15 sev\t\r").shows(&["enumFromTo 15 seventeen\n[15,16,17]\nstg> "]);
    terminal.press(":pr\t seventeen\r").shows(&[":print seventeen\nseventeen = 17\nstg> "]);
    terminal.press("case 6 of {\r").shows(&["   | "]).press("n -> mul n 7 }\r").shows(&["42\nstg> "]);
    assert_eq!(terminal.press(CTRL_D).end(), 0);

    let mut terminal = start(&folder, "");
    terminal.press(UP).shows(&["n -> mul n 7 }"]).press("\r").shows(&["42\nstg> "]);
    assert_eq!(terminal.press(":q\r").end(), 0);
}

#[test]
fn lines_that_arrive_together_are_all_read() {
    let folder = Folder::with(&[]);
    let mut terminal = start(&folder, "");
    terminal.press("six = 6\rseven = 7\rmul six seven\r").shows(&["42\nstg> "]);
    assert_eq!(terminal.press(CTRL_D).end(), 0);
}

#[test]
fn ctrl_c_returns_to_the_prompt_though_the_program_would_ignore_it() {
    let program = r#"
        spin = \r [x] spin x;
        busy = \r [s:void] case putStrLn "spinning" s of (# s, _ #) -> case spin 1 of _ -> (# s, Unit #);
        masked = \r [s:void] maskUninterruptible# busy s;
        asleep = \r [s:void] case putStrLn "sleeping" s of (# s, _ #) -> threadDelay 1000000000 s;
        ones = Cons 1 ones"#;
    let folder = Folder::with(&[("a.stg", program)]);
    for engine in ENGINES {
        for (expression, sign, frame) in [
            ("masked", "spinning", "masked uninterruptibly"),
            ("asleep", "sleeping", "STOP_FRAME"),
            ("ones", "1,1,1,1", "STOP_FRAME"),
        ] {
            let mut terminal = start(&folder, &format!("a.stg --engine {engine}"));
            terminal.press("thrown away").shows(&["away"]).press(CTRL_C).shows(&["away\nstg> "]);
            terminal
                .press(&format!("{expression}\r"))
                .shows(&[sign])
                .press(CTRL_C)
                .shows(&["Interrupted.", "stopped> "]);
            terminal.press(":stack\r").shows(&[frame, "runtime\nstopped> "]);
            terminal.press("mul 6 7\r").shows(&["42\nstg> "]);
            assert_eq!(terminal.press(CTRL_D).end(), 0);
        }
    }
}

#[test]
fn an_escape_in_the_program_stays_text() {
    let program =
        "s = \\u [] append \"\\27[2J\" Nil; -- \x1b[2J\nbad = \\u [] case length s of { Nil -> 1 } -- \x1b]0;title\x07";
    let folder = Folder::with(&[("a.stg", program)]);
    let mut terminal = start(&folder, "a.stg");
    terminal.press("bad\r").shows(&["error", "^\nstg> "]);
    terminal.press(":print s\r").shows(&["s = \"\\27\\&[2J\"\nstg> "]);
    assert_eq!(terminal.press(CTRL_D).end(), 0);
    let written = String::from_utf8_lossy(&terminal.written);
    assert!(!written.contains("\x1b[2J") && !written.contains("\x1b]0"), "{written:?}");
}
