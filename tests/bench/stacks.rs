//! What `spineless stack` costs: the run up to the stop, and the printing of a deep stack.

use anyhow::Result;

use crate::program::Program;
use crate::table::{Table, ratio, seconds};
use crate::tools::Tools;
use crate::{Selection, in_tests};

/// A program, and a function that it calls all the time.
const BUSY: [(&str, &str); 3] = [("tak", "Main.tak"), ("binary_trees", "Main.weigh"), ("deep_foldr", "Main.deferred")];

/// The first table counts down from an entry that never comes, so the whole run lies before the stop.
pub fn stacks(tools: &Tools, selection: &Selection) -> Result<usize> {
    let mut before = Table::new("Before a stop is reached", &["Program", "Name", "`run` s", "`stack` s", "Ratio"]);
    for (name, function) in BUSY.into_iter().filter(|(name, _)| selection.includes(name)) {
        before.row(name, || {
            let path = in_tests(&format!("programs/bench/{name}.hs"));
            let (plain, mut probed) = (Program::load(&path)?, Program::load(&path)?);
            let printed = probed.stdout.replace(Vec::new()).unwrap_or_default();
            probed.header.exit = 1;
            probed.header.stderr.extend([String::from_utf8(printed)?, "never reached: the last was number".into()]);
            let (export, at) = (tools.export(&plain)?, format!("{function}:{}", u64::MAX / 2));
            let contenders =
                [tools.spineless(&plain, &export, &["--as-written"])?, tools.stack(&probed, &export, &at)?];
            let [run, stack] = tools.race(contenders)?.map(|cost| cost.seconds);
            Ok(vec![format!("`{function}`"), seconds(run), seconds(stack), ratio(stack / run)])
        });
    }

    let mut deep = Table::new("Running to a million frames and printing them, folded", &["Program", "Time s"]);
    deep.row("nested_calls", || {
        let mut program = Program::load(&in_tests("bench/programs/nested_calls.hs"))?;
        program.header.args = vec!["1000000".into()];
        let [cost] = tools.race([tools.stack(&program, &tools.export(&program)?, "Main.descend:1000001")?])?;
        Ok(vec![seconds(cost.seconds)])
    });
    Ok(before.failures + deep.failures)
}
