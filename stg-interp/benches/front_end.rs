//! Times reading, parsing and checking: `cargo bench --bench front_end [-- FILE...]`.
//!
//! Without files it times extreme programs at two sizes, to show that the cost is linear.

use std::process::ExitCode;
use std::time::Instant;

use spineless::check::{SourceFile, load};

/// A kind of program: its name, a size worth timing, and its text at any size.
type Family = (&'static str, usize, fn(usize) -> String);

const FAMILIES: &[Family] = &[
    ("bindings in one let", 100_000, |n| {
        format!("main = \\u [] let {{ x0 = Nil; {} }} in x{n}", each(n, |i| format!("x{} = Cons Unit x{i};", i + 1)))
    }),
    ("nested lets", 100_000, |n| format!("f = \\r [x] {} x", each(n, |_| "let { x = Just x } in".into()))),
    ("nested cases", 100_000, |n| format!("f = \\r [x:int] {} x", each(n, |i| format!("case +# x {i}# of x ->")))),
    ("nested closures", 100_000, |n| {
        format!("f = \\r [x] {} x {}", each(n, |_| "let { t = \\u []".into()), each(n, |_| "} in t".into()))
    }),
    ("alternatives", 100_000, |n| format!("f = \\r [x:int] case x of {{ {} }}", each(n, |i| format!("{i}# -> x;")))),
    ("functions in a cycle", 100_000, |n| {
        each(n, |i| format!("f{i} = \\r [x:int] case f{} x of {{ 0# -> x; y -> +# x y }};", (i + 1) % n))
    }),
    ("errors on one line", 100_000, |n| each(n, |i| format!("x{i} = Nil; x{i} = Just;")).replace('\n', " ")),
    ("ministg: bindings in one let", 100_000, |n| {
        let cells = each(n, |i| format!("x{} = CON(Cons {i} x{i});", i + 1));
        format!("main = THUNK(let {{ x0 = CON(Nil); {cells} }} in x{n})")
    }),
    ("ministg: nested cases", 100_000, |n| {
        format!("f = FUN(x -> {} x {})", each(n, |i| format!("case x of {{ C{i} x ->")), "}".repeat(n))
    }),
    ("ministg: nested closures", 100_000, |n| {
        format!("f = FUN(x -> {} stack \"a\" x {})", "let { t = THUNK(".repeat(n), ") } in t".repeat(n))
    }),
    ("stgi: globals", 100_000, |n| each(n, |i| format!("x{i} = \\ -> Cons {i}# x{};", (i + 1) % n))),
    ("stgi: nested cases", 100_000, |n| format!("f = \\x -> {} x", each(n, |i| format!("case +# x {i}# of x ->")))),
    ("stgi: alternatives", 100_000, |n| format!("f = \\x -> case x of {} y -> y", each(n, |i| format!("{i}# -> x;")))),
    ("stgi: undefined names", 100_000, |n| each(n, |i| format!("f{i} = \\x -> g{i} x;"))),
];

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// Prints the time of the first run, which pays for fresh memory as a new process does, and the best of several.
fn measure(name: &str, read: impl Fn() -> std::io::Result<SourceFile>) -> Result<(), Box<dyn std::error::Error>> {
    let mut times = Vec::new();
    let mut bytes = 0;
    for _ in 0..5 {
        let start = Instant::now();
        let file = read()?;
        bytes = file.text().len();
        let loaded = load(vec![file]);
        let report = loaded.as_ref().map_or_else(|errors| errors.render(false), |it| it.render_warnings(false));
        times.push(start.elapsed().as_secs_f64() * 1e3);
        if loaded.is_err() && !name.contains(" errors ") {
            return Err(report.into());
        }
    }
    let best = times.iter().copied().fold(f64::INFINITY, f64::min);
    println!("{name:40} {bytes:9} bytes   first {:7.2} ms   best {best:7.2} ms", times[0]);
    Ok(())
}

fn run() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    for path in &paths {
        measure(path, || SourceFile::read(path))?;
    }
    if paths.is_empty() {
        for &(name, size, text) in FAMILIES {
            for size in [size / 10, size] {
                let text = text(size);
                measure(&format!("{size} {name}"), || Ok(SourceFile::new(name, text.clone())))?;
            }
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    run().inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
