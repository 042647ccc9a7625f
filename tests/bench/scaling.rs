//! Whether cost grows linearly: each program at one size and at ten times that size.

use anyhow::{Result, ensure};

use crate::program::Program;
use crate::table::{Table, megabytes, ratio, seconds};
use crate::tools::Tools;
use crate::{Selection, in_tests};

struct Case {
    folder: &'static str,
    name: &'static str,
    flags: &'static [&'static str],
    /// What the first argument counts.
    unit: &'static str,
    /// The arguments at the smaller size. All of them grow.
    args: &'static [u64],
    /// The output at each size. It is recorded because GHC takes quadratic time over some of these.
    outputs: [&'static str; 2],
}

const CASES: [Case; 6] = [
    Case {
        folder: "bench/programs",
        name: "nested_calls",
        flags: &[],
        unit: "call",
        args: &[1_000_000],
        outputs: ["166668\n", "253555\n"],
    },
    Case {
        folder: "bench/programs",
        name: "stream",
        flags: &["--max-heap", "16m"],
        unit: "cell",
        args: &[100_000_000],
        outputs: ["5000000050000000\n", "500000000500000000\n"],
    },
    Case {
        folder: "programs/runtime",
        name: "deep_stack_minor_gcs",
        flags: &[],
        unit: "call",
        args: &[500_000],
        outputs: ["809514\n", "607502\n"],
    },
    Case {
        folder: "programs/runtime",
        name: "hundred_thousand_threads",
        flags: &[],
        unit: "blocked thread",
        args: &[20_000],
        outputs: ["796109135\n", "130519253\n"],
    },
    Case {
        folder: "programs/runtime",
        name: "many_clean_arrays",
        flags: &[],
        unit: "array",
        args: &[100_000, 100],
        outputs: ["17256314000\n", "1077518040000\n"],
    },
    Case {
        folder: "programs/runtime",
        name: "deeply_nested_orelse",
        flags: &[],
        unit: "branch",
        args: &[20_000],
        outputs: ["20000\n19999\n39999\n", "200000\n199999\n399999\n"],
    },
];

impl Case {
    fn program(&self, factor: u64, output: &str) -> Result<Program> {
        let mut program = Program::load(&in_tests(&format!("{}/{}.hs", self.folder, self.name)))?;
        program.header.args = self.args.iter().map(|arg| (arg * factor).to_string()).collect();
        program.stdout = Some(output.into());
        Ok(program)
    }
}

/// The last column is the growth of peak memory over the growth in size, which leaves out what any run needs.
pub fn scaling(tools: &Tools, selection: &Selection) -> Result<usize> {
    let cases: Vec<_> = CASES.iter().filter(|case| selection.includes(case.name)).collect();
    ensure!(!cases.is_empty(), "no scaling program is selected");
    let headings =
        &["Program", "Smaller size", "Time s", "Tenfold s", "Ratio", "Tenfold MB", "Bytes more for each unit"];
    let mut table = Table::new("Ten times the size", headings);
    for case in cases {
        table.row(case.name, || {
            let (small, large) = (case.program(1, case.outputs[0])?, case.program(10, case.outputs[1])?);
            let export = tools.export(&small)?;
            let run = |program| tools.spineless(program, &export, case.flags);
            let [small, large] = tools.race([run(&small)?, run(&large)?])?;
            let bytes_each = (large.peak_bytes - small.peak_bytes) / (9 * case.args[0]) as f64;
            Ok(vec![
                case.args[0].to_string(),
                seconds(small.seconds),
                seconds(large.seconds),
                ratio(large.seconds / small.seconds),
                megabytes(large.peak_bytes),
                format!("{} per {}", bytes_each.round() as i64, case.unit),
            ])
        });
    }
    Ok(table.failures)
}
