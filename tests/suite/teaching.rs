//! What a course relies on: each claim of a lesson, counts that agree with a count by hand, push/enter, and figures.

use std::fs;

use serde_json::{Value, json};

use crate::support::{ENGINES, Finish, Folder, assert_holds, repository};

#[track_caller]
fn assert_in_order(mut text: &str, parts: &[&str]) {
    for part in parts {
        assert_holds(text, part);
        text = text.split_once(part).unwrap().1;
    }
}

fn rules(steps: &str) -> Vec<&str> {
    let headings = steps.lines().filter(|line| line.starts_with(|it: char| it.is_ascii_digit()));
    headings.filter_map(|line| line.split_once(' ')?.1.split("  ").next()).collect()
}

fn data(folder: &Folder, args: &str) -> Vec<Value> {
    folder.run(&format!("{args} -o steps.json")).succeeds();
    let all: Value = serde_json::from_str(&folder.read("steps.json")).unwrap();
    assert_eq!(all["version"], 1);
    all["steps"].as_array().unwrap().clone()
}

/// What each lesson's page tells the reader to look for, in its order.
const PROMISES: [(&str, &[&str]); 11] = [
    ("sharing", &["Pair @n3 @n3", "has tag 0", "BLACKHOLE x", "@n3 IND → @n8", " INDIRECTION "]),
    (
        "partial",
        &[
            " PARTIAL CALL ",
            "PAP first 1",
            " PAP CALL ",
            " THUNK CALL ",
            " RETURN FUNCTION ",
            " SURPLUS CALL ",
            " RETURN FUNCTION ",
        ],
    ),
    ("frames", &["[10] case total left: right = @n3, n = 30#", "[00] case total right: a = 2#, n = 30#"]),
    (
        "stubbing",
        &["bitmap, `11`", "Cons 3 Nil", "[10] case collect s: small = @a0, big (stubbed)", "5 words were copied"],
    ),
    ("foldl", &["THUNK next {f = plus, acc = @n", "BLACKHOLE next", "case f acc x: ", "| Pair 10 10"]),
    ("selectors", &["THUNK_SELECTOR picks", "evaluates 1 selector thunk", "never reached `@n3`, `@n6` and `@n9`"]),
    (
        "generations",
        &[
            "(MUT_VAR) survives for the first",
            "(MUT_VAR) survives a second",
            "has `@o0` in it",
            "leaves alone what is old or static, as `box = @o0` is",
            " MAJOR GC",
            "that generation, as `@o7`",
            "never reached `@o5`",
        ],
    ),
    (
        "code",
        &[
            "returns to 0x",
            " GC CODE",
            "Nothing can run `once` again",
            " GC RELOCATE",
            "is `inner` + 0x",
            ", was 0x",
            " END",
        ],
    ),
    ("exceptions", &[" CATCH ", "pops 4 frames", "updates 2 thunks", "THUNK raise", " INDIRECTION "]),
    (
        "threads",
        &[
            " FORK ",
            " YIELD ",
            " RETRY ",
            "Thread 2 is blocked until @n",
            "logs `True`",
            "TVAR True",
            "Thread 1 is blocked on an MVar",
        ],
    ),
    (
        "push",
        &[
            "| partial applications |          2 |          1 |",
            " PUSH ",
            "`pick` takes 1 argument, and finds enough",
            "`first` takes 2 arguments, and finds enough",
            "finds 1 and then an update frame",
            " UNPACK PAP ",
            "| 1",
        ],
    ),
];

#[test]
fn each_lesson_shows_what_its_page_promises() {
    let folder = Folder::with(&[]);
    let list = folder.run("lesson").succeeds();
    for ((name, promises), number) in PROMISES.into_iter().zip(1..) {
        assert_holds(&list, &format!("{number}  {name} "));
        let page = fs::read_to_string(repository(format!("examples/lessons/{name}.md"))).unwrap();
        let start = if name == "push" { "both ways:" } else { page.lines().last().unwrap() };
        for engine in ENGINES {
            let printed = folder.run(&format!("lesson {number} --engine {engine} --verify")).succeeds();
            assert_in_order(&printed, &[&[start], promises].concat());
        }
        folder.write("saved.stg", folder.run(&format!("lesson {name} --source")).succeeds());
        folder.run("run saved.stg").succeeds();
    }
    assert_holds(&folder.run("lesson 12").fails(2), "10  threads");
}

#[test]
fn an_update_is_shown_before_it_happens() {
    let steps = data(&Folder::with(&[]), "lesson sharing");
    let updates: Vec<_> = steps.iter().filter(|step| step["rule"] == "UPDATE").collect();
    assert_eq!(updates.len(), 2);
    for (step, (name, purpose)) in updates.into_iter().zip([("x", "update main.x"), ("main", "update main")]) {
        assert_eq!(step["threads"][0]["frames"].as_array().unwrap().last().unwrap()["purpose"], purpose);
        assert!(step["objects"].as_array().unwrap().iter().any(|it| it["kind"] == "BLACKHOLE" && it["name"] == name));
    }
}

#[test]
fn the_printer_of_main_is_shown_and_counted_apart() {
    let program = fs::read_to_string(repository("examples/lessons/sharing.stg")).unwrap().replace(r"x = \u", r"x = \r");
    let folder = Folder::with(&[("a.stg", &program)]);
    let steps = data(&folder, "trace a.stg");
    assert_eq!(steps.iter().filter(|step| step["rule"] == "PRINT").count(), 2);
    assert!(steps.iter().flat_map(|step| step["threads"].as_array().unwrap()).all(|thread| thread["number"] == 1));
    assert_holds(&folder.run("run a.stg --counts").stderr, "2  calls, and 2 more to print");
}

#[test]
fn counts_are_those_of_a_count_by_hand() {
    let folder = Folder::with(&[("a.stg", &fs::read_to_string(repository("examples/lessons/push.stg")).unwrap())]);
    // `later` is made. It and `main` are entered and updated. `pick` runs once and `first` twice.
    for (calls, wanted) in [("eval-apply", "1 2 2 3 2"), ("push-enter", "1 2 2 3 1 6")] {
        for engine in ENGINES {
            let counts = folder.run(&format!("run a.stg --counts --calls {calls} --engine {engine}")).stderr;
            assert_eq!(
                Vec::from_iter(counts.lines().filter_map(|line| line.split_whitespace().next())).join(" "),
                wanted
            );
        }
    }
}

#[test]
fn a_function_that_comes_back_to_an_apply_frame_is_a_step() {
    let folder = Folder::with(&[("a.stg", r"k = \r [x y] x; main = \u [] let { g = \u [] k 1 } in g 2")]);
    for engine in ENGINES {
        let steps = folder.run(&format!("step a.stg --engine {engine}")).succeeds();
        let wanted = "THUNK,LET,THUNK CALL,THUNK,PARTIAL CALL,UPDATE,RETURN FUNCTION,PAP CALL,RETURN,UPDATE,END";
        assert_eq!(rules(&steps).join(","), wanted);
    }
}

#[test]
fn a_deadlock_is_told_as_one() {
    let program = r"main = \r [s:void] case newMVar# s of (# s, a #) -> case newMVar# s of (# s, b #) ->
        let { child = \r [s:void] case takeMVar# a s of (# s, x #) -> case putMVar# b x s of s -> (# s, Unit #) } in
        case fork# child s of (# s, _ #) -> case takeMVar# b s of (# s, x #) -> case putMVar# a x s of s -> (# s, Unit #)";
    let steps = Folder::with(&[("a.stg", program)]).run("step a.stg").stdout;
    assert_in_order(
        &steps,
        &[" DEADLOCK\n", "All threads are blocked: thread 1 is blocked on an MVar and thread 2", "throws"],
    );
    assert!(!steps.contains("has had its turn"), "{steps}");
}

#[test]
fn a_backquote_of_the_program_is_no_mark() {
    let folder = Folder::with(&[("a`b.stg", r"main = \u [] case '`'# of c -> case C# c of boxed -> Just boxed")]);
    folder.run("trace a`b.stg --from 3 -o a.svg").succeeds();
    assert_holds(&folder.read("a.svg"), "'`'#</tspan>");
    assert_holds(&folder.run("step a`b.stg").succeeds(), "`'`'#`");
}

#[test]
fn pending_arguments_are_frames_and_an_unchecked_program_is_refused() {
    let program = r"f = \r [x n:int] x; main = \u [] let { g = \u [] f; one = Just 1 } in g one 7#";
    let folder = Folder::with(&[("a.stg", program), ("unchecked.stg", "unchecked")]);
    for engine in ENGINES {
        let stack =
            folder.run(&format!("stack a.stg --at g --collect --calls push-enter --engine {engine}")).succeeds();
        insta::allow_duplicates!(insta::assert_snapshot!(stack));
    }
    assert_holds(&folder.run("run a.stg unchecked.stg --calls push-enter").fails(1), "only checked programs");
}

#[test]
fn the_extension_chooses_what_a_trace_is() {
    let folder = Folder::with(&[]);
    for name in ["a.svg", "a.dot"] {
        folder.run(&format!("lesson sharing --from 12 -o {name}")).succeeds();
        ["Step 12: UPDATE", "UPDATE_FRAME", "@n3 BLACKHOLE"]
            .iter()
            .for_each(|part| assert_holds(&folder.read(name), part));
    }
    assert!(folder.read("a.svg").starts_with("<svg ") && folder.read("a.dot").starts_with("digraph "));
    assert_holds(&folder.run("lesson sharing -o a.png").fails(2), "`.svg`");
    // A pair of three words points twice at a thunk of two.
    assert_eq!(
        data(&folder, "lesson sharing")[2]["figures"],
        json!({ "stack_words": 3, "live_words": 5, "thunks": 1 })
    );
}

#[test]
fn a_teacher_makes_a_lesson_and_a_quiz() {
    let page = "# Week 3\n\n<!-- options: --calls push-enter -->\n\nWatch `f`.\n";
    let folder =
        Folder::with(&[("w.md", page), ("w.stg", r"main = \u [] let { f = \u [] not } in f True"), ("x.md", "")]);
    assert_in_order(&folder.run("lesson w.md").succeeds(), &["# Week 3\n\nWatch `f`.", " PUSH "]);
    assert_holds(&folder.run("lesson w.md --calls eval-apply").succeeds(), " THUNK CALL ");
    let quiz = folder.run("lesson x.md w.stg --quiz").succeeds();
    assert!(rules(&quiz).iter().all(|rule| ["?", "END"].contains(rule)) && !quiz.contains("update frame"), "{quiz}");
    assert_holds(&folder.run("lesson x.md").fails(1), "write x.stg");
    folder.write("w.md", "<!-- options: --link evil.so -->");
    assert_holds(&folder.run("lesson w.md").fails(1), "w.md: in its options, `--link` is not one of");
}

#[test]
fn each_dialect_has_an_example_and_the_papers_errors_have_places() {
    let folder = Folder::with(&[("bare.stg", "f = {} \\n {x} -> x {}\nmain = {} \\u {} -> f f")]);
    for name in ["ministg", "stgi", "paper"] {
        let path = repository(format!("examples/dialects/{name}.stg"));
        for options in [&[][..], &["--dialect", name, "--calls=push-enter", "--stress-gc"]] {
            let printed = folder.spineless(["run"]).arg(&path).args(options).end().succeeds();
            assert_eq!(printed, fs::read_to_string(path.with_extension("stdout")).unwrap());
        }
    }
    assert_in_order(&folder.run("run bare.stg").fails(1), &["bare.stg:2:22", "every list is in braces"]);
    // As copied from a PDF, with alternatives of two `case`s that only their columns tell apart.
    let copied = "ﬁrst = {} \\n {n#} →\n  case n# of\n    0# → case 1# of\n           2# → A {}\n           1# → B {}\n    5# → C {}\n\
                  main = {} \\u {} → first {5#}";
    folder.write("copied.stg", copied);
    assert_eq!(folder.run("run copied.stg").succeeds(), "C {}\n");
}

#[test]
fn a_compiler_writer_gets_errors_as_data_and_the_stack_at_a_fault() {
    let folder = Folder::with(&[
        ("bad.stg", r"main = \u [] lenght Nil"),
        ("wrong.stg", r"main = \u [] case not 1 of b -> Just b"),
    ]);
    let ended = folder.run("check bad.stg --format json");
    let report: Value = serde_json::from_str(&ended.stdout).unwrap();
    let place = json!({ "file": "bad.stg", "line": 1, "column": 14, "end_line": 1, "end_column": 20 });
    assert_eq!((&report["errors"][0]["place"], ended.status.code()), (&place, Some(1)));
    let problems =
        spineless::load(vec![spineless::SourceFile::new("bad.stg", folder.read("bad.stg"))]).unwrap_err().problems();
    assert_eq!(json!(problems), report["errors"]);
    assert_holds(&folder.run("check wrong.stg --format json").succeeds(), r#""errors": []"#);
    assert_holds(&folder.run("stack wrong.stg --at-failure").stdout, "RET_SMALL case `not 1` in main");
}
