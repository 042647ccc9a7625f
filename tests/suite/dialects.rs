//! Programs in ministg and stgi, and the options that choose a dialect or an expression.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use spineless::{EngineKind, ErrorKind, Machine, Options, SourceFile};

use crate::header::Header;
use crate::support::{ENGINES, Finish, Folder, assert_holds, repository};
use crate::ways::on_each_engine;

fn programs(dialect: &str) -> Vec<PathBuf> {
    let entries = repository("tests/programs").join(dialect).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "stg"));
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

fn run_all(dialect: &str) {
    let folder = Folder::with(&[]);
    for (turn, path) in programs(dialect).into_iter().enumerate() {
        let header = Header::parse(&fs::read_to_string(&path).unwrap()).unwrap();
        let expected = fs::read_to_string(path.with_extension("stdout")).unwrap();
        for (engine, way) in on_each_engine(&["", "--stress-gc --verify", "--vectored-returns --stacklet 256"], turn) {
            let mut command = folder.spineless(["run", "--checked", "--engine", engine]);
            let ended = command.args(way.split_whitespace()).arg(&path).end();
            let verdict = header.check(ended.status.code(), &ended.stderr);
            assert_eq!((verdict, &ended.stdout), (Ok(()), &expected), "{command:?}");
        }
    }
}

#[test]
fn ministg_programs() {
    run_all("ministg");
}

#[test]
fn stgi_programs() {
    run_all("stgi");
}

#[test]
fn the_manual_s_programs_print_what_they_say() {
    let manual = fs::read_to_string(repository("docs/dialects.md")).unwrap();
    let programs: Vec<&str> = manual.split("```").filter(|block| block.contains(": prints ")).collect();
    assert_eq!(programs.len(), 2);
    for program in programs {
        let promised = program.split(": prints ").nth(1).and_then(|rest| rest.split_inclusive('\n').next());
        assert_eq!(Some(&*Folder::with(&[]).spineless(["run", "-"]).end_with_input(program).succeeds()), promised);
    }
}

#[test]
fn files_form_one_program() {
    let folder = Folder::with(&[
        ("library.stg", "colour = CON(Red); main = CON(Chosen colour)"),
        ("mine.stg", "colour = CON(Blue)"),
        ("left.stg", r"colour = \ -> Red; main = \ -> Chosen colour shade"),
        ("right.stg", r"colour = \ -> Blue; shade = \ -> Dark"),
    ]);
    assert_eq!(folder.run("run library.stg mine.stg").succeeds(), "(Chosen Blue)\n");
    assert_eq!(folder.run("run left.stg right.stg").succeeds(), "Chosen Red Dark\n");
    assert_holds(&folder.run("run library.stg right.stg").fails(1), "right.stg:1:1");
}

#[test]
fn a_named_dialect_overrides_the_text() {
    let folder = Folder::with(&[("a.stg", "main = ERROR")]);
    assert_eq!(folder.run("run a.stg").succeeds(), "Exception raised!\n");
    assert_holds(&folder.run("run --dialect spineless a.stg").fails(1), "unknown constructor `ERROR`");
    assert_holds(&folder.run("run --dialect miranda a.stg").fails(2), "possible values: spineless, ministg, stgi");
}

#[test]
fn check_passes_a_program_that_has_only_warnings() {
    let ended = Folder::with(&[("a.stg", r"f = \x -> missing x")]).run("check a.stg");
    assert_holds(&ended.stderr, "warning: unknown variable `missing`");
    assert_eq!(ended.succeeds(), "");
}

#[test]
fn an_expression_runs_in_place_of_main() {
    let folder = Folder::with(&[
        ("own.stg", r"twice = \r [n:int] +# n n"),
        ("ministg.stg", "kind = FUN(x -> case x of { Nil -> 1; other -> 2 }); main = ERROR"),
        ("stgi.stg", r"kind = \x -> case x of Nil -> 1#; default -> 2#"),
    ]);
    let cases = [
        ("own.stg", "twice 21#", "42\n"),
        ("own.stg", "putStrLn \"hello\"", "hello\n"),
        ("ministg.stg", "multInt six seven", "(I 42)\n"),
        ("ministg.stg", "stack \"here\" main", "Exception raised!\n\nCall stack:\nhere\n\n"),
        // Constructors that the files never mention meet their code, and theirs meet the new code.
        ("ministg.stg", "let { new = CON(New) } in kind new", "2\n"),
        ("stgi.stg", r"let new = \ -> New in kind new", "2#\n"),
        ("stgi.stg", "case nil of New -> A; Nil -> case New of Nil -> B; New -> C; x -> D; x -> E", "C\n"),
        ("stgi.stg", "-# 1# 2#", "-1#\n"),
    ];
    for engine in ENGINES {
        for (file, expression, expected) in cases {
            let arguments = ["run", file, "--engine", engine, "--stress-gc", "--verify", "--eval", expression];
            assert_eq!(folder.spineless(arguments).end().succeeds(), expected, "{expression}");
        }
    }
    assert_holds(&folder.run("run stgi.stg --eval kidn").fails(1), "<eval>:1:1");
    assert_holds(&folder.run("run own.stg --eval x=Nil").fails(2), "takes an expression");
}

#[test]
fn limits_hold_a_runaway() {
    let tower = "f = FUN(n x -> case eq# n 0 of { z -> case intToBool# z of { True -> x;
        False -> case sub# n 1 of { m -> let { y = CON(P x x) } in f m y } } }); main = THUNK(f 80 nil)";
    let folder = Folder::with(&[
        ("counts.stg", r"f = \n -> case +# n 1# of m -> f m; main = \ => f 0#"),
        ("prints.stg", tower),
        ("squares.stg", r"f = \n -> case *# n n of m -> f m; main = \ => f 3#"),
        ("labels.stg", r#"f = FUN(x -> stack "again" f x); main = THUNK(f 0)"#),
    ]);
    for engine in ENGINES {
        let run = |arguments: &str| folder.run(&format!("run --engine {engine} {arguments}"));
        assert_holds(&run("--timeout 0.05 counts.stg").fails(1), "--timeout");
        assert_holds(&run("--timeout 0.05 prints.stg").fails(1), "--timeout");
        assert_holds(&run("--max-heap 1m squares.stg").fails(251), "--max-heap");
        assert_holds(&run("--max-heap 1m labels.stg").fails(251), "--max-heap");
    }
}

/// Replaces a few names and numbers with others from the same text, which mostly leaves it well formed.
fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let code = text.lines().filter(|line| !line.starts_with(['#', '-'])).collect::<Vec<_>>().join("\n");
    let spaced = code.replace('(', " ( ").replace(')', " ) ").replace(';', " ; ");
    let mut words: Vec<&str> = spaced.split_whitespace().collect();
    let is_keyword = |word| "let letrec in case of default stack FUN PAP CON THUNK".split(' ').any(|it| it == word);
    let places: Vec<usize> =
        (0..words.len()).filter(|&at| words[at].starts_with(char::is_alphanumeric) && !is_keyword(words[at])).collect();
    for _ in 0..random.usize(1..3) {
        let [to, from] = [(); 2].map(|()| places[random.usize(..places.len())]);
        words[to] = if random.u8(..4) == 0 { "" } else { words[from] };
    }
    words.join(" ")
}

/// What a program prints and how it ends, unless it is refused or runs into a limit.
fn behaviour(text: &str, engine: EngineKind) -> Option<(String, Option<String>)> {
    let mut options = Options::default();
    options.engine = Some(engine);
    let config = &mut options.config;
    (config.stress_gc, config.verify, config.timeout) = (true, true, Some(Duration::from_millis(20)));
    (config.max_heap, config.max_stack) = (1 << 20, 64 << 10);
    let mut machine = Machine::new(spineless::load(vec![SourceFile::new("mutant.stg", text)]).ok()?, options).unwrap();
    let output = machine.capture_output();
    let error = machine.run().err();
    match error.as_ref().map(spineless::Error::kind) {
        Some(ErrorKind::Corrupt) => panic!("{error:?}\n{text}"),
        Some(ErrorKind::TimedOut | ErrorKind::HeapExhausted | ErrorKind::StackOverflow | ErrorKind::Refused) => None,
        _ => {
            assert!(error.as_ref().is_none_or(|error| error.position().is_some()), "{error:?}\n{text}");
            Some((output.text(), error.map(|error| error.to_string())))
        }
    }
}

#[test]
fn mutants_end_cleanly_and_alike_on_both_engines() {
    let paths = [programs("ministg"), programs("stgi")].concat();
    let texts: Vec<String> = paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let engines = [EngineKind::Bytecode, EngineKind::Native].into_iter().filter(|engine| engine.is_available());
    let (mut random, mut ran) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..1000 {
        let text = mutate(&texts[random.usize(..texts.len())], &mut random);
        let seen: Vec<_> = engines.clone().filter_map(|engine| behaviour(&text, engine)).collect();
        assert_eq!(seen.first(), seen.last(), "{text}");
        ran += usize::from(!seen.is_empty());
    }
    assert!(ran > 100, "only {ran} mutants ran");
}
