//! Haskell in the stepper, after `--eval` and at the prompt.

use crate::support::{ENGINES, Finish, Folder, SPINELESS, assert_holds, repository};
use crate::terminal::{LEFT, RIGHT, Terminal};

fn squares() -> Folder {
    Folder::with(&[("Squares.hs", &std::fs::read_to_string(repository("examples/haskell/Squares.hs")).unwrap())])
}

fn steps(folder: &Folder, code: &str, flags: &[&str]) -> String {
    folder.spineless(["step", "Squares.hs", "--eval", code]).args(flags).end().succeeds()
}

fn headings(steps: &str) -> Vec<&str> {
    steps.lines().filter(|line| !line.starts_with(' ')).collect()
}

#[test]
fn an_expression_takes_few_steps_each_at_a_line_of_haskell() {
    let (folder, code) = (squares(), "total (take 3 (squares [1 ..]))");
    let all: Vec<_> = ENGINES.iter().map(|engine| steps(&folder, code, &["--engine", engine])).collect();
    assert!(all.iter().all(|other| *other == all[0]));
    let (text, headings) = (&all[0], headings(&all[0]));
    let (last, others) = headings.split_last().unwrap();
    assert!(last.strip_suffix(" END").unwrap().parse::<u32>().unwrap() < 200, "{last}");
    assert!(others.iter().all(|line| line.contains("  Squares.hs:") || line.contains("  <eval>:1:")), "{text}");
    for part in [
        "THUNK  Squares.hs:5:20  x * x\n",
        "CALL  Squares.hs:9:22  total ys\n",
        " THUNK squares xs {",
        " LIBRARY ",
        "| 14\n",
    ] {
        assert_holds(text, part);
    }
    assert!(!text.contains("sat") && !text.contains("Handle") && !text.contains("STG: "), "{text}");
    let opened = steps(&folder, code, &["--libraries", "--stg"]);
    assert!(opened.contains("STG: ") && !opened.contains(" LIBRARY ") && !opened.contains("STG: @"), "{opened}");
    assert_eq!(self::headings(&opened).last(), Some(last));
}

#[test]
fn a_program_is_shown_from_its_own_code_and_with_its_own_objects_at_any_level_of_optimisation() {
    let folder =
        Folder::with(&[("Main.hs", "main :: IO ()\nmain = do\n\tline <- getLine\n\tputStrLn (reverse line)\n")]);
    for flags in [&[][..], &["--ghc-option=-O2"]] {
        let text = folder.spineless(["step", "Main.hs"]).args(flags).end_with_input("stressed\n").succeeds();
        assert!(headings(&text)[0].ends_with("Main.hs:3:17  getLine"), "{text}");
        assert!(text.contains("| desserts\n") && !text.contains("Handle__") && headings(&text).len() < 40, "{text}");
    }
}

#[test]
fn the_prelude_folds_too() {
    let folder = Folder::with(&[("a.stg", r"main = \u [] case add 1 2 of n -> negate n")]);
    let [folded, open] = ["", "--libraries"].map(|flag| folder.run(&format!("step a.stg {flag}")).succeeds());
    assert!(folded.contains("LIBRARY  a.stg:1:19  add 1 2") && !folded.contains("<prelude>"), "{folded}");
    assert!(open.contains("<prelude>") && !open.contains("LIBRARY"), "{open}");
}

#[test]
fn eval_takes_haskell_as_ghci_does_and_stg_as_before() {
    let folder = squares();
    folder.write(
        "NoMain.hs",
        "{-# LANGUAGE LambdaCase #-}\nimport qualified Data.Map as M\nhidden = M.singleton 'a' True",
    );
    for (file, code, printed) in [
        ("Squares.hs", "take 5 fibs", "[0,1,1,2,3]\n"),
        ("Squares.hs", "let y = 2 in y\n+ 1 / 2", "2.5\n"),
        ("Squares.hs", "putStrLn \"first\" >> pure 3", "first\n3\n"),
        ("Squares.hs", "mapM_ print [()]", "()\n"),
        ("Squares.hs", "pure not :: IO (Bool -> Bool)", ""),
        ("Squares.hs", "add 1 2", "3\n"),
        ("Squares.hs", "Squares.total", "<function>\n"),
        ("NoMain.hs", r"(\case m -> M.toList m) hidden", "[('a',True)]\n"),
    ] {
        assert_eq!(folder.spineless(["run", file, "--eval", code]).end().succeeds(), printed, "{code}");
    }
    for (code, status, says) in
        [("1 + oops", 1, "<eval>:1:5: error"), ("head [] + 1", 1, "empty list"), ("x = 1 + 1", 2, "an expression")]
    {
        assert_holds(&folder.spineless(["run", "Squares.hs", "--eval", code]).end().fails(status), says);
    }
}

#[test]
fn the_prompt_keeps_what_is_evaluated_and_shows_sharing() {
    let lines = [
        ("xs = squares [1 ..]", ""),
        ("take 2 xs", "[1,4]\n"),
        ("pair = (xs, Just xs)", ""),
        (":print pair", "pair = let a = 1 : 4 : _ in (a, Just a)\n"),
        ("data T = L | T :+ Double deriving Show", ""),
        ("let others = (L :+ (-1), \"ab\", 2 ^ 70)", ""),
        ("others", "(L :+ (-1.0),\"ab\",1180591620717411303424)\n"),
        (":print others", "others = (L :+ (-1.0), \"ab\", 1180591620717411303424)\n"),
        ("import Data.List (sort)", ""),
        ("xs = sort [3, 1]", ""),
        ("reverse xs ++ []", "[3,1]\n"),
        ("n = 5", ""),
        ("n + 1", "6\n"),
        ("add n 2", "7\n"),
    ];
    let input: String = lines.iter().map(|(line, _)| format!("{line}\n")).collect();
    let printed = squares().spineless(["repl", "Squares.hs"]).end_with_input(input).succeeds();
    assert_eq!(printed, lines.map(|it| it.1).concat());
}

#[test]
fn the_prompt_loads_reloads_and_steps() {
    let folder = squares();
    folder.write("Bad.hs", "module Bad where\nx = oops");
    folder.write("a.stg", r"twice = \r [n] add n n");
    let input = "appendFile \"Squares.hs\" \"seven = 7\"\nseven + 1\n:reload\nseven + 2\n:load Bad.hs\n\
        one = [1 :: Int]\n:step total one\n:l a.stg\n:step twice 21\n";
    let ended = folder.spineless(["repl", "Squares.hs"]).end_with_input(input);
    for part in ["Loaded Squares.hs.\n9\n", "Squares.hs:9:22  total ys", "Loaded a.stg.\n", "| 42\n"] {
        assert_holds(&ended.stdout, part);
    }
    assert_holds(&ended.fails(1), "Bad.hs:2:5: error");
}

#[test]
fn a_replay_does_nothing_to_the_world_twice_and_sees_the_same() {
    let text = "import Data.Time.Clock.POSIX\nimport System.Directory\nimport System.Process\nmain = do\n  \
        now <- getPOSIXTime\n  appendFile \"log\" \"written\\n\"\n  callCommand \"echo run >> log; echo child\"\n  \
        old <- readFile \"log\"\n  names <- listDirectory \".\"\n  writeFile (show now) \"\"\n  \
        line <- getLine\n  print (length old, length names, line, now)\n";
    let folder = Folder::with(&[("Main.hs", text), ("in", "typed\n")]);
    folder.run("check Main.hs --debug").succeeds();
    let command = [SPINELESS, "step", "Main.hs", "--input", "in"];
    let mut terminal = Terminal::start(&command, &folder.path(""), (100, 40));
    let first = terminal
        .shows(&["Source: main in Main.hs"])
        .press("\x1b[F")
        .shows(&["END", "child", "(12,3,\"typed\","])
        .screen()
        .contents();
    terminal.press("\x1b[H").shows(&["getPOSIXTime", "Source: main"]).press(RIGHT).shows(&["LIBRARY"]);
    terminal.press("L").shows(&["Libraries are open", "(as STG)"]).press("L").shows(&["LIBRARY"]);
    terminal.press(&format!("{LEFT}x")).shows(&["─ STG ─"]).press("\x1b[F").shows(&["END"]);
    assert_eq!(
        terminal.shows(&["The run is over"]).screen().contents().lines().find(|it| it.contains("typed")),
        first.lines().find(|it| it.contains("typed"))
    );
    assert_eq!(folder.read("log"), "written\nrun\n");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4);
}
