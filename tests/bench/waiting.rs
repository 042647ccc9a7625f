//! Programs in which many threads wait: each beside GHC, and beside itself with ten times as many.

use anyhow::Result;

use crate::program::Program;
use crate::table::{Table, ratio, seconds};
use crate::tools::Tools;
use crate::{Selection, in_tests};

/// Each program, its number of waiting threads, and the arguments after that.
const CASES: [(&str, u64, &[&str]); 4] = [
    ("blackhole_chain", 20_000, &[]),
    ("blackhole_shared", 10_000, &[]),
    ("cancelled_killers", 40_000, &[]),
    ("idle_descriptors", 1_000, &["20000"]),
];

pub fn waiting(tools: &Tools, selection: &Selection) -> Result<usize> {
    let headings = &["Program", "Threads", "GHC s", "Spineless s", "Ratio", "Ten times the threads s", "Growth"];
    let mut table = Table::new("Threads that wait", headings);
    for (name, threads, rest) in CASES.into_iter().filter(|case| selection.includes(case.0)) {
        let with = |threads: u64| -> Result<Program> {
            let mut program = Program::load(&in_tests(&format!("programs/growth/{name}.hs")))?;
            program.header.args = [threads.to_string()].into_iter().chain(rest.iter().map(|&it| it.into())).collect();
            // The descriptors' program prints one more than its rounds, and the others their number of threads.
            let printed = rest.first().map_or(Ok(threads), |rounds| rounds.parse().map(|rounds: u64| rounds + 1))?;
            program.stdout = Some(format!("{printed}\n").into());
            Ok(program)
        };
        table.row(name, || {
            let (small, large) = (with(threads)?, with(10 * threads)?);
            let export = tools.export(&small)?;
            let run = |program| tools.spineless(program, &export, &[]);
            let [ghc, small, large] = tools.race([tools.ghc(&small)?, run(&small)?, run(&large)?])?;
            Ok(vec![
                threads.to_string(),
                seconds(ghc.seconds),
                seconds(small.seconds),
                ratio(small.seconds / ghc.seconds),
                seconds(large.seconds),
                ratio(large.seconds / small.seconds),
            ])
        });
    }
    Ok(table.failures)
}
