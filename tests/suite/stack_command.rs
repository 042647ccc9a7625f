//! `spineless stack` and `spineless layout`.

use serde_json::Value;

use crate::support::{ENGINES, Folder, assert_holds};

const SUM: &str = r#"
total = \r [list] case list of { Nil -> 0#; Cons x rest -> case total rest of n -> case x of I# m -> +# m n };
spare = \r [x] x;
main = \r [s:void] case putStrLn "begun" s of (# s, _ #) ->
  case enumFromTo 1 100 of list -> case total list of n -> case I# n of boxed -> printInt boxed s"#;

fn folder() -> Folder {
    Folder::with(&[("a.stg", SUM)])
}

fn json(folder: &Folder, args: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("{args} --format json")).succeeds()).unwrap()
}

#[test]
fn json_has_every_frame_and_none_of_the_program_s_output() {
    let folder = folder();
    assert_eq!(folder.run("stack a.stg --at total").stderr, "begun\n");
    let stack = json(&folder, "stack a.stg --at total:100");
    let frames = stack["threads"][0]["frames"].as_array().unwrap();
    assert_eq!((&stack["version"], &frames[0]["type"]), (&1.into(), &"RET_FUN".into()));
    assert_eq!(frames.iter().filter(|frame| frame["origin"]["text"] == "total rest").count(), 99);
    for frame in frames {
        let slots = frame["slots"].as_array().unwrap();
        assert!(frame["size"] == slots.len() && slots.iter().all(|slot| slot["pointer"].is_boolean()));
    }
    let folded = json(&folder, "stack a.stg --at total:100 --fold");
    let count = |frame: &Value| 1 + frame["folded_below"]["frames"].as_u64().unwrap_or(0) as usize;
    let shown = folded["threads"][0]["frames"].as_array().unwrap();
    assert_eq!((shown.len(), shown.iter().map(count).sum()), (6, frames.len()));
    assert!(!folder.run("stack a.stg --at total:100 --no-fold").succeeds().contains("folded"));
    insta::assert_snapshot!(folder.run("stack a.stg --at total:2 --format json").succeeds());
}

#[test]
fn options_apply_to_both_commands() {
    let folder = folder();
    for command in ["stack a.stg --at total:2", "layout a.stg"] {
        let shown = |options: &str| folder.run(&format!("{command} {options}")).succeeds();
        assert_holds(&shown(""), "size 1, bitmap [1] = 0x41");
        assert_holds(&shown("--ghc-bitmaps"), "size 1, bitmap [0] = 0x1");
        assert_holds(&shown("--word-size 32"), "size 1, bitmap [1] = 0x21");
        assert_holds(&shown("--positions"), "`total rest` in total (a.stg:2:65)");
        assert_holds(&shown("--offsets"), "point 2 (+0x");
    }
    assert_holds(&folder.run("stack a.stg --at total --addresses").succeeds(), "frame at 0x");
    assert_holds(&folder.run("layout a.stg --vectored-returns").succeeds(), "return vector Nil, Cons");
    let stats = |options: &str| {
        folder.run(&format!("stack a.stg --at total --stats-json stats.json {options}")).succeeds();
        serde_json::from_str::<Value>(&folder.read("stats.json")).unwrap()["code_vectors_moved"].as_u64().unwrap()
    };
    assert!(stats("") == 0 && stats("--collect") > 0);
}

#[test]
fn a_layout_is_narrowed_and_its_offsets_are_a_stack_s() {
    let folder = folder();
    let names = |args| {
        let layout = json(&folder, args);
        layout["closures"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["name"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(names("layout a.stg --name total"), ["total"]);
    assert_eq!(names("layout a.stg --name Cons"), ["Cons"]);
    assert!(
        !names("layout a.stg").contains(&"putStrLn".into()) && names("layout a.stg --all").contains(&"putStrLn".into())
    );
    for engine in ENGINES {
        let total = &json(&folder, &format!("layout a.stg --name total --code --engine {engine}"))["closures"][0];
        let offset = &total["return_points"][1]["offset"];
        assert!(total["code"].as_array().unwrap().iter().any(|instruction| instruction["offset"] == *offset));
        // The breakpoint is in other code, so this is as long as it always is.
        let stack = json(&folder, &format!("stack a.stg --at enumFromTo:3 --offsets --engine {engine}"));
        let mut frames = stack["threads"][0]["frames"].as_array().unwrap().iter();
        let frame = frames.find(|frame| frame["origin"]["text"] == "total rest").unwrap();
        assert_eq!(frame["return_address"]["offset"], *offset);
        assert_holds(&folder.run(&format!("layout a.stg --code --engine {engine}")).succeeds(), "\n   point 2:\n");
    }
}

#[test]
fn a_snapshot_file_is_checked_and_updated() {
    let folder = folder();
    assert_holds(&folder.run("stack a.stg --at total:2 --check a.snap").fails(1), "`--update` writes");
    assert_eq!(folder.run("stack a.stg --at total:2 --check a.snap --update").succeeds(), "");
    let written = folder.read("a.snap");
    assert_eq!(written, folder.run("stack a.stg --at total:2").succeeds());
    folder.write("a.snap", written.replace('\n', "\r\n"));
    assert_eq!(folder.run("stack a.stg --at total:2 --check a.snap").succeeds(), "");

    let differs = folder.run("stack a.stg --at total:3 --check a.snap");
    assert_holds(&differs.stdout, "\n+    0   pointer x = 2\n");
    assert_holds(&differs.fails(1), "a.snap differs");
    folder.run("stack a.stg --at total:999 --update a.snap").fails(1);
    assert_eq!(folder.read("a.snap"), written.replace('\n', "\r\n"));
    folder.run("stack a.stg --at total:3 --update a.snap").succeeds();
    folder.run("stack a.stg --at total:3 --check a.snap").succeeds();

    folder.run("layout a.stg --update b.snap").succeeds();
    folder.run("layout a.stg --check b.snap --ghc-bitmaps").fails(1);
    folder.run("layout a.stg --update").fails(2);
    folder.run("layout a.stg --update a.stg").fails(2);
    assert_eq!(folder.read("a.stg"), SUM);
}

#[test]
fn a_place_that_is_not_reached_says_why() {
    let folder = folder();
    folder.write("b.stg", "one = I# 1#; late = \\r [x] x; main = \\u [] case div one 0 of n -> late n");
    let cases = [
        "a.stg --at totl",
        "a.stg --at spare",
        "a.stg --at total:500",
        "a.stg --at-collection",
        "a.stg --at-exception 2",
        "b.stg --at one",
        "b.stg --at late",
    ];
    let messages = cases.map(|args| format!("$ stack {args}\n{}", folder.run(&format!("stack {args}")).fails(1)));
    insta::assert_snapshot!(messages.concat());
    assert_holds(&folder.run("layout a.stg --name totl").fails(1), "`total`");
    for args in ["", "--at total:0", "--at :2", "--at total:-1", "--at-collection 0", "--at total --at-exception"] {
        folder.run(&format!("stack a.stg {args}")).fails(2);
    }
}

#[test]
fn the_other_dialects_have_stacks_too() {
    let folder = Folder::with(&[
        ("a.stg", "f = FUN(x -> x); one = CON(I 1); main = THUNK(case f one of { y -> f y })"),
        ("b.stg", "f = \\x -> x; one = \\ -> Int# 1#; main = \\ => case f one of y -> f y"),
    ]);
    assert_holds(&folder.run("stack a.stg --at f").succeeds(), "pointer x = I 1");
    assert_holds(&folder.run("stack b.stg --at f").succeeds(), "RET_SMALL case `f one` in main");
}

#[test]
fn haskell_is_stopped_by_its_own_names() {
    let text = "import System.IO\n\ngo :: Int -> Int\ngo 0 = 0\ngo n = n + go (n - 1)\n\n\
        twice :: Int -> Int\ntwice n = n + n\n\nmain = putStrLn \"begun\" >> hFlush stdout >> print (twice (go 10))\n";
    let folder = Folder::with(&[("Main.hs", text)]);
    let stack = json(&folder, "stack Main.hs --at Main.go:4 --positions");
    let frames = stack["threads"][0]["frames"].as_array().unwrap();
    assert_eq!(frames.iter().filter(|frame| frame["origin"]["compiled_from"] == "Main.hs:4:1").count(), 4);
    assert_eq!(frames[0]["slots"][2]["value"], "7#");
    let before = folder.run("stack Main.hs --at go:4").succeeds();
    for engine in ENGINES {
        folder.write("Main.hs", format!("-- An edit.\n{text}"));
        assert_eq!(folder.run(&format!("stack Main.hs --at Main.go:4 --engine {engine}")).succeeds(), before);
    }
    assert_holds(&folder.run("stack Main.hs --at Main.twice").fails(1), "GHC may have inlined");
    assert_holds(&folder.run("layout Main.hs --name Main.go").succeeds(), "FUN Main.$wgo (Main.hs)");
}
