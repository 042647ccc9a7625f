//! `spineless step` on the screen, in a real pseudo-terminal.

use crate::support::{ENGINES, Folder, SPINELESS, repository};
use crate::terminal::{LEFT, RIGHT, Terminal};

const HOME: &str = "\x1b[H";
const END: &str = "\x1b[F";
const DOWN: &str = "\x1b[B";

const COUNT: &str = r"count = \r [n:int] case n of {
  0# -> Nil;
  _ -> case -# n 1# of m ->
    count m
};
main = \u [] count 1000000000000#;";

fn start(folder: &Folder, args: &str) -> Terminal {
    let command: Vec<_> = [SPINELESS].into_iter().chain(args.split_whitespace()).collect();
    Terminal::start(&command, &folder.path(""), (100, 40))
}

fn lesson(args: &str) -> (Folder, Terminal) {
    let folder = Folder::with(&[]);
    let mut terminal = start(&folder, &format!("lesson {args}"));
    terminal.shows(&["Enter shows the machine"]).press("\r").shows(&["Step 1 "]);
    (folder, terminal)
}

#[test]
fn it_steps_both_ways_marks_changes_and_gives_the_terminal_back() {
    for engine in ENGINES {
        let (_folder, mut terminal) = lesson(&format!("sharing --engine {engine}"));
        terminal.press(&RIGHT.repeat(6)).shows(&["Step 7  CALL", "n = 21", "+ UPDATE_FRAME", "* @n3   BLACKHOLE x"]);
        terminal.press(LEFT).shows(&["Step 6  THUNK", "+ RET_SMALL [11] case left", "@n3   THUNK x"]);
        terminal.press(END).shows(&["END", "Output", "  Pair 42 42\n"]);
        terminal.press(LEFT).shows(&["Step 17  UPDATE"]).press(HOME).shows(&["Step 1  THUNK"]);
        terminal.press(LEFT).shows(&["This is the first step"]).press("i").shows(&["Sharing and update"]);
        assert!(terminal.screen().alternate_screen());
        assert_eq!(terminal.press("q").end(), 0);
        assert!(!terminal.screen().alternate_screen() && !terminal.screen().hide_cursor());
    }
}

#[test]
fn it_steps_over_and_out() {
    let (_folder, mut terminal) = lesson("frames");
    terminal.press(":3\r").shows(&["Step 3  CALL"]).press("n").shows(&["BIND", "sum = 34#"]);
    terminal.press(":7\r").shows(&["Step 7 ", "n = 30#"]).press("o").shows(&["BIND", "a = 2#"]);
}

#[test]
fn it_runs_to_breakpoints_at_names_and_lines() {
    let folder = Folder::with(&[("count.stg", COUNT)]);
    let mut terminal = start(&folder, "step count.stg");
    terminal.shows(&["Step 1 "]).press("Bcuont\r").shows(&["is named cuont"]);
    terminal.press("Bcount\rc").shows(&["Step 3 "]).press("cc").shows(&["Step 11 ", "n = 999999999998#"]);
    terminal.press("Bcount\r").shows(&["is gone"]);
    terminal.press(&DOWN.repeat(3)).press("b").shows(&["●   4"]).press("cc").shows(&["Step 18  CALL"]);
}

#[test]
fn it_goes_back_from_far_into_a_run_and_an_endless_one_can_be_stopped() {
    let folder = Folder::with(&[("count.stg", COUNT)]);
    let mut terminal = start(&folder, "step count.stg --from 1000003");
    terminal.shows(&["Step 1000003 ", "n = 999999750000#"]);
    terminal.press(&LEFT.repeat(40)).shows(&["Step 999963 ", "n = 999999750010#"]);
    terminal.press("c").shows(&["Running"]).press("\x03").shows(&["Stopped."]);
    assert_eq!(terminal.press("\x03").end(), 0);
}

#[test]
fn it_steps_through_a_collection_and_back() {
    let (_folder, mut terminal) = lesson("stubbing");
    terminal.press("g").shows(&["Step 4.1  MINOR GC"]).press("g").shows(&["Step 10.1 ", "big (stubbed)"]);
    terminal.press(&RIGHT.repeat(2)).shows(&["GC FRAME", "> RET_SMALL [10]"]);
    terminal.press(RIGHT).shows(&["GC PROMOTE", "⇒ @o0"]).press(RIGHT).shows(&["GC DEAD", "@a2, @a8 and @a11"]);
    terminal.press(RIGHT).shows(&["GC DONE", "╌ old ╌", "was @a0"]);
    terminal.press(&LEFT.repeat(6)).shows(&["Step 10  PRIMOP"]).press(&LEFT.repeat(6)).shows(&["Step 4.8  GC DONE"]);
}

#[test]
fn a_collection_with_only_the_runtime_s_frames_shows_the_source() {
    let mut terminal = Terminal::start(&[SPINELESS, "step", "examples/stg/threads.stg"], &repository(""), (100, 40));
    terminal.shows(&["Step 1 "]).press("g").shows(&["MAJOR GC", "RET_SMALL [1] takeMVar#", "▶"]);
}

#[test]
fn without_colour_code_is_still_bold() {
    for (setting, has_color) in [("NO_COLOR=", true), ("NO_COLOR=1", false)] {
        let mut terminal = Terminal::start(&["env", setting, SPINELESS, "lesson", "1"], &repository(""), (100, 40));
        let screen = terminal.shows(&["\n A let does no work", "Enter shows"]).screen();
        let code = screen.cell(2, 3).unwrap();
        assert_eq!((code.contents(), code.bold(), code.fgcolor() != vt100::Color::Default), ("l", true, has_color));
    }
}

#[test]
fn it_shows_each_thread() {
    let (_folder, mut terminal) = lesson("threads");
    terminal.press(":12\r").shows(&["1 running", "2 blocked until @n3 is written", "Stack of thread 1"]);
    terminal.press("t").shows(&["Stack of thread 2", "restart the transaction"]);
}

#[test]
fn a_replay_reads_the_input_that_came_through_a_pipe() {
    let echo = r"main = \r [s:void] case getChar# s of (# s, a #) -> case getChar# s of (# s, b #) ->
        case putChar# b s of s -> case putChar# a s of s -> case putChar# b s of s -> (# s, Unit #)";
    let folder = Folder::with(&[("echo.stg", echo)]);
    let command = ["sh", "-c", r#"printf XY | "$0" step echo.stg"#, SPINELESS];
    let mut terminal = Terminal::start(&command, &folder.path(""), (100, 40));
    terminal.shows(&["Step 1 "]);
    for _ in 0..2 {
        terminal.press(END).shows(&["END", "  YXY\n"]).press(HOME).shows(&["Step 1 "]);
    }
}

#[test]
fn haskell_is_stepped_with_its_output_kept() {
    let folder =
        Folder::with(&[("Main.hs", "main :: IO ()\nmain = getLine >>= putStrLn . reverse\n"), ("in", "stressed\n")]);
    folder.run("export Main.hs -o main.stg").succeeds();
    let mut terminal = start(&folder, "step main.stg --input in --libraries");
    terminal.shows(&["Step 1 "]).press(END).shows(&["END", "  desserts\n"]);
    terminal.press(HOME).shows(&["Step 1 "]);
    terminal.press(END).shows(&["END", "  desserts\n"]);
}

#[test]
fn escapes_in_the_program_and_its_output_stay_text() {
    let program = "main = \\r [s:void] putStr \"\\27]0;out\\7\\155!\" s -- \x1b]0;source\x07";
    let folder = Folder::with(&[("escape.stg", program)]);
    let mut terminal = start(&folder, "step escape.stg");
    terminal.shows(&["␛]0;source␇"]).press(END).shows(&["␛]0;out␇␦!"]).press("q").end();
    let written = String::from_utf8_lossy(&terminal.written);
    assert!(!written.contains("\x1b]") && !written.contains(['\x07', '\u{9b}']));
}

#[test]
fn every_lesson_can_be_stepped_on_a_screen_of_any_size() {
    for (number, size) in (1..=10).zip([(1, 1), (5, 3), (20, 6), (200, 2), (3, 60)].into_iter().cycle()) {
        let mut terminal = Terminal::start(&[SPINELESS, "lesson", &number.to_string()], &repository(""), size);
        terminal.press(&format!("\r{}", format!("{RIGHT}{DOWN}\t").repeat(120)));
        terminal.press("z\t\t\t\tz?\r");
        terminal.resize((80, 24));
        terminal.press(END).shows(&["END"]);
        assert_eq!(terminal.press("q").end(), 0);
    }
}
