//! Times parsing, checking and compiling: `cargo bench --bench front_end [-- WORD...]`.
//!
//! Each extreme program is timed at two sizes, to show that the cost is linear. Words choose rows by name. The export
//! needs GHC.

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, anyhow};
use bumpalo::Bump;
use spineless::internal::{Context, Sources, parse, parse_untyped};
use spineless::{Dialect, Machine, Options, SourceFile, ghc, load};

const RUNS: usize = 5;

/// The one kind of program that is meant to be refused.
const FAULTY: &str = "errors on one line";

/// A kind of program: its name, a size worth timing, and its text at any size.
type Family = (&'static str, usize, fn(usize) -> String);

const FAMILIES: &[Family] = &[
    ("list cells in one let", 100_000, |n| format!("f = \\r [x0] let {{ {} }} in x{n}", cells(n, ""))),
    ("list cells at the top level", 100_000, |n| format!("x0 = Nil; {}", cells(n, ""))),
    ("list cells that are thunks", 100_000, |n| format!("x0 = Nil; {}", cells(n, "\\u []"))),
    ("nested cases on calls", 10_000, |n| format!("f = \\r [x] {} x", each(n, |i| format!("case add x {i} of x ->")))),
    ("nested cases on constructors", 10_000, |n| {
        format!("f = \\r [x] {} x {}", each(n, |_| "case x of { Nothing -> x; Just x ->".into()), "}".repeat(n))
    }),
    ("copies of a usual export", 10, copies_of_an_export),
    ("nested lets", 100_000, |n| format!("f = \\r [x] {} x", each(n, |_| "let { x = Just x } in".into()))),
    ("nested closures", 100_000, |n| {
        format!("f = \\r [x] {} x {}", each(n, |_| "let { t = \\u []".into()), each(n, |_| "} in t".into()))
    }),
    ("alternatives", 100_000, |n| format!("f = \\r [x:int] case x of {{ {} }}", each(n, |i| format!("{i}# -> x;")))),
    ("functions in a cycle", 100_000, |n| {
        each(n, |i| format!("f{i} = \\r [x:int] case f{} x of {{ 0# -> x; y -> +# x y }};", (i + 1) % n))
    }),
    (FAULTY, 100_000, |n| each(n, |i| format!("x{i} = Nil; x{i} = Just;")).replace('\n', " ")),
    ("ministg: bindings in one let", 100_000, |n| {
        let cells = each(n, |i| format!("x{} = CON(Cons {i} x{i});", i + 1));
        format!("main = THUNK(let {{ x0 = CON(Nil); {cells} }} in x{n})")
    }),
    ("ministg: nested cases", 10_000, |n| {
        format!("f = FUN(x -> {} x {})", each(n, |i| format!("case x of {{ C{i} x ->")), "}".repeat(n))
    }),
    ("ministg: nested closures", 100_000, |n| {
        format!("f = FUN(x -> {} stack \"a\" x {})", "let { t = THUNK(".repeat(n), ") } in t".repeat(n))
    }),
    ("stgi: globals", 100_000, |n| each(n, |i| format!("x{i} = \\ -> Cons {i}# x{};", (i + 1) % n))),
    ("stgi: nested cases", 10_000, |n| format!("f = \\x -> {} x", each(n, |i| format!("case +# x {i}# of x ->")))),
    ("stgi: alternatives", 100_000, |n| format!("f = \\x -> case x of {} y -> y", each(n, |i| format!("{i}# -> x;")))),
    ("stgi: undefined names", 100_000, |n| each(n, |i| format!("f{i} = \\x -> g{i} x;"))),
];

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn cells(count: usize, flag: &str) -> String {
    each(count, |i| format!("x{} = {flag} Cons {i} x{i};", i + 1))
}

/// One program that holds `queens.hs` with its libraries so many times. All but the first have their names qualified
/// once more.
fn copies_of_an_export(count: usize) -> String {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs/bench/queens.hs");
    let export = ghc::export(&[source], &ghc::Options::default()).unwrap_or_else(|error| panic!("{error}"));
    let renamed = |copy| {
        let rename = |word: &str| match word.starts_with(char::is_uppercase) && word.contains('.') {
            true => format!("C{copy}.{word}"),
            false => word.to_owned(),
        };
        let text: String = export.split_inclusive([' ', '\n', '`']).map(rename).collect();
        text.replace("\nmain =", &format!("\nmain{copy} ="))
    };
    each(count, |copy| if copy == 0 { export.clone() } else { renamed(copy) })
}

/// The milliseconds that some work takes. Dropping its result is not counted.
fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = Instant::now();
    let result = work();
    (start.elapsed().as_secs_f64() * 1e3, result)
}

fn time_parsing(file: SourceFile) -> f64 {
    let (arena, mut sources, mut errors) = (Bump::new(), Sources::default(), Vec::new());
    let dialect = Dialect::detect(file.text()).unwrap_or_default();
    let (mut context, index) = (Context::new(&arena), sources.add(file));
    match dialect.is_untyped() {
        true => timed(|| parse_untyped(&mut context, dialect, &sources, index, &mut errors)).0,
        false => timed(|| parse(&mut context, &sources, index, &mut errors)).0,
    }
}

/// The times to parse, to parse and check, and to load and compile every binding with the default engine.
fn time_stages(name: &str, text: &str) -> Result<[Option<f64>; 3]> {
    let (parsing, file) = (time_parsing(SourceFile::new(name, text)), SourceFile::new(name, text));
    let (checking, (loaded, report)) = timed(|| {
        let loaded = load(vec![file]);
        let report = loaded.as_ref().map_or_else(|errors| errors.render(false), |it| it.render_warnings(false));
        (loaded, report)
    });
    let program = match loaded {
        Ok(program) => program,
        Err(_) if name == FAULTY => return Ok([Some(parsing), Some(checking), None]),
        Err(_) => return Err(anyhow!(report)),
    };
    let (compiling, compiled) = timed(|| {
        // SAFETY: the machine never runs, and opens no library.
        let mut machine = unsafe { Machine::new_unchecked(program, Options::default()) }?;
        machine.compile_all().map(|_| machine)
    });
    compiled.map_err(|error| anyhow!("{name}: {error}"))?;
    Ok([parsing, checking, compiling].map(Some))
}

/// The best time of each stage.
fn measure(name: &str, text: &str) -> Result<[String; 3]> {
    let runs = (0..RUNS).map(|_| time_stages(name, text)).collect::<Result<Vec<_>>>()?;
    let best = |stage: usize| runs.iter().filter_map(|run| run[stage]).min_by(f64::total_cmp);
    Ok([0, 1, 2].map(|stage| best(stage).map_or("-".to_owned(), |time| format!("{time:.1}"))))
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    println!("Milliseconds, the best of {RUNS} runs, at a tenth of the size / at full size.\n");
    println!("| Program | Text, kB | Parse | Parse and check | Compile |\n|---|---|---|---|---|");
    for &(name, size, text) in FAMILIES {
        if words.is_empty() || words.iter().any(|word| name.contains(word)) {
            let (small, large) = (text(size / 10), text(size));
            let times = measure(name, &small)?.into_iter().zip(measure(name, &large)?);
            let cells: String = times.map(|(small, large)| format!(" {small} / {large} |")).collect();
            println!("| {size} {name} | {} / {} |{cells}", small.len() / 1000, large.len() / 1000);
        }
    }
    Ok(())
}
