//! How large a trace is, how soon it opens, how long the stepper takes to go back, and how fast the playground is.

use std::ffi::OsString;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use crate::program::Program;
use crate::table::{Table, megabytes, ratio, seconds};
use crate::terminal::{LEFT, Terminal};
use crate::tools::{Tools, build};
use crate::{Selection, in_tests};

const FAR: u64 = 1_000_000;
/// More than the stepper keeps after a replay, so that some presses need another.
const PRESSES: u64 = 30;

/// Each program is measured a million steps into its run. A step back is timed from the key to the screen, in a
/// pseudo-terminal, and the slowest of the presses is given.
pub fn teaching(tools: &Tools, _: &Selection) -> Result<usize> {
    let mut table = Table::new("Tracing and stepping", &["Program", "10,000 steps MB", "Opening s", "Step back s"]);
    for name in ["bench/programs/long_fold.stg", "programs/bench/queens.hs", "programs/bench/map_ops.hs"] {
        let path = in_tests(name);
        table.row(name.rsplit('/').next().unwrap_or(name), || {
            let program = name.ends_with(".hs").then(|| Program::load(&path)).transpose()?;
            let file = program.as_ref().map_or(Ok(path), |program| tools.export(program))?;
            let command = |words: &[&str]| -> Vec<OsString> {
                let mut command = vec![tools.spineless.clone().into(), words[0].into(), file.clone().into()];
                command.extend(words[1..].iter().map(OsString::from));
                command.extend(
                    ["--libraries", "--from", &FAR.to_string(), "--engine", &tools.engine, "--"].map(OsString::from),
                );
                command.extend(program.iter().flat_map(|it| it.header.command_line()).map(OsString::from));
                command
            };
            let folder = tempfile::tempdir()?;
            let page = folder.path().join("trace.html");
            build(&command(&["trace", "-o", &page.to_string_lossy()]))?;
            let timer = in_tests("page/time_opening.js");
            let opening = build(&["node".into(), timer.into(), page.clone().into(), tools.runs.to_string().into()])?;
            let mut backs: Vec<_> =
                (0..tools.runs).map(|_| slowest_step_back(&command(&["step"]), folder.path())).collect();
            backs.sort_by(f64::total_cmp);
            let size = page.metadata()?.len() as f64;
            Ok(vec![megabytes(size), seconds(opening.trim().parse()?), seconds(backs[backs.len() / 2])])
        });
    }
    Ok(table.failures)
}

/// The page runs an export, beside the command's bytecode engine with no cache, as the page has none. Both read it,
/// optimise it and run it.
pub fn playground(tools: &Tools, selection: &Selection) -> Result<usize> {
    build(&[in_tests("../examples/playground/build").into()])?;
    let page = in_tests("../target/playground/index.html");
    let mut table =
        Table::new("The playground", &["Program", "Command s", "Chromium s", "Ratio", "Firefox s", "Ratio"]);
    let in_browsers = |words: &[OsString]| -> Result<Vec<f64>> {
        let time = |browser| {
            let start = [
                "env".into(),
                format!("BROWSER={browser}").into(),
                "node".into(),
                in_tests("page/time_opening.js").into(),
            ];
            let command = [&start[..], &[page.clone().into(), tools.runs.to_string().into()], words].concat();
            Ok(build(&command)?.trim().parse()?)
        };
        ["chromium", "firefox"].into_iter().map(time).collect()
    };
    table.row("opening", || {
        Ok(["".into()]
            .into_iter()
            .chain(in_browsers(&[])?.into_iter().flat_map(|it| [seconds(it), "".into()]))
            .collect())
    });
    for program in Program::select(selection)?.iter().filter(|program| program.stdin.is_none()) {
        table.row(&program.name, || {
            let (export, args) =
                (tools.export(program)?, Vec::from_iter(program.header.args.iter().map(OsString::from)));
            let mut times = Vec::new();
            for _ in 0..tools.runs {
                let cache = tempfile::tempdir()?;
                let start = [
                    "env".into(),
                    format!("SPINELESS_CACHE={}", cache.path().display()).into(),
                    tools.spineless.clone().into(),
                ];
                let run = ["run".into(), export.clone().into(), "--engine=bytecode".into(), "--".into()];
                let started = Instant::now();
                build(&[&start[..], &run, &args].concat())?;
                times.push(started.elapsed().as_secs_f64());
            }
            times.sort_by(f64::total_cmp);
            let own = times[times.len() / 2];
            let others = in_browsers(&[&[export.into()], &args[..]].concat())?;
            Ok([seconds(own)]
                .into_iter()
                .chain(others.into_iter().flat_map(|it| [seconds(it), ratio(it / own)]))
                .collect())
        });
    }
    Ok(table.failures)
}

fn slowest_step_back(command: &[OsString], folder: &Path) -> f64 {
    let mut terminal = Terminal::start(command, folder, (120, 40));
    terminal.shows(&[&format!("Step {FAR} ")]);
    // Twice over, since the first replay of a Haskell program must be confirmed.
    terminal.press(&format!(":1\r:1\r:{FAR}\r{LEFT}")).shows(&[&format!("Step {} ", FAR - 1)]);
    let press = |back| {
        let started = Instant::now();
        terminal.press(LEFT).shows(&[&format!("Step {} ", FAR - back)]);
        started.elapsed().as_secs_f64()
    };
    (2..PRESSES).map(press).fold(0.0, f64::max)
}
