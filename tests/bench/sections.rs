//! The sections that compare two ways of running one program.

use anyhow::Result;

use crate::program::Program;
use crate::table::{Table, megabytes, ratio, seconds};
use crate::tools::{Cost, Tools};
use crate::{Selection, in_tests};

/// Each program's export beside GHC's binary. The mutator's time is all but the collector's and the compiler's, so it
/// includes starting the process and loading the program.
pub fn programs(tools: &Tools, selection: &Selection) -> Result<usize> {
    let programs = Program::select(selection)?;
    let headings = &[
        "Program",
        "GHC s",
        "Spineless s",
        "Time ratio",
        "GHC MB",
        "Spineless MB",
        "MB over 1.1 times",
        "Mutator s",
        "Collector s",
        "Compile s",
    ];
    let mut table = Table::new("Time and peak memory", headings);
    let (mut times, mut excesses) = (Vec::new(), Vec::new());
    for program in &programs {
        table.row(&program.name, || {
            let ours = tools.spineless(program, &tools.export(program)?, &[])?;
            tools.warm_up(&ours)?;
            let [ghc, ours] = tools.race([tools.ghc(program)?, ours])?;
            let (time, excess) = (ours.seconds / ghc.seconds, ours.peak_bytes - 1.1 * ghc.peak_bytes);
            times.push(time);
            excesses.push(excess);
            Ok(vec![
                seconds(ghc.seconds),
                seconds(ours.seconds),
                ratio(time),
                megabytes(ghc.peak_bytes),
                megabytes(ours.peak_bytes),
                megabytes(excess),
                seconds(ours.seconds - ours.gc_seconds - ours.compile_seconds),
                seconds(ours.gc_seconds),
                seconds(ours.compile_seconds),
            ])
        });
    }
    table.summarise(&[("Time ratio", &times)]);
    let most = excesses.into_iter().reduce(f64::max).map(megabytes);
    most.inspect(|most| println!("\nPeak memory is at most {most} MB over 1.1 times GHC's."));
    Ok(table.failures)
}

/// The same for the programs that mask, catch, print, and use threads, STM and big integers.
pub fn workloads(tools: &Tools, selection: &Selection) -> Result<usize> {
    programs(tools, &Selection { folder: in_tests("programs/workloads"), ..selection.clone() })
}

/// Hello world beside GHC's executable: from its export, and from its source when nothing has changed since the last run.
pub fn startup(tools: &Tools, _: &Selection) -> Result<usize> {
    let hello = Program::load(&in_tests("bench/programs/hello.hs"))?;
    let mut table = Table::new("Starting hello world", &["Command", "GHC ms", "Spineless ms", "Ratio"]);
    for (name, file) in
        [("`spineless run hello.hs`", hello.source.clone()), ("`spineless run hello.stg`", tools.export(&hello)?)]
    {
        table.row(name, || {
            let ours = tools.spineless(&hello, &file, &[])?;
            tools.warm_up(&ours)?;
            let [ghc, ours] = tools.race([tools.ghc(&hello)?, ours])?.map(|cost| cost.seconds * 1000.0);
            Ok(vec![format!("{ghc:.2}"), format!("{ours:.2}"), ratio(ours / ghc)])
        });
    }
    Ok(table.failures)
}

/// Each program with and without `--vectored-returns`.
pub fn vectored(tools: &Tools, selection: &Selection) -> Result<usize> {
    let programs = Program::select(selection)?;
    let mut table = Table::new("Vectored returns", &["Program", "Plain s", "Vectored s", "Ratio"]);
    let mut ratios = Vec::new();
    for program in &programs {
        table.row(&program.name, || {
            let export = tools.export(program)?;
            let with = |flags| tools.spineless(program, &export, flags);
            let [plain, vectored] = tools.race([with(&[])?, with(&["--vectored-returns"])?])?.map(|cost| cost.seconds);
            ratios.push(vectored / plain);
            Ok(vec![seconds(plain), seconds(vectored), ratio(vectored / plain)])
        });
    }
    table.summarise(&[("Ratio", &ratios)]);
    Ok(table.failures)
}

/// Independent jobs on one capability and on two, beside GHC's threaded runtime.
pub fn multicore(tools: &Tools, _: &Selection) -> Result<usize> {
    let headings = &["Program", "GHC s, 1", "GHC s, 2", "GHC's gain", "Spineless s, 1", "Spineless s, 2", "Gain"];
    let mut table = Table::new("One core and two", headings);
    for name in ["parallel_trees", "parallel_lists"] {
        table.row(name, || {
            let load = || Program::load(&in_tests(&format!("bench/programs/{name}.hs")));
            let (program, mut plain) = (load()?, load()?);
            // The gain is over our fastest way to use one core, which is without `-threaded` or `-N`.
            plain.header.ghc.clear();
            let (ghc, ours) = (tools.ghc(&program)?, tools.spineless(&plain, &tools.export(&plain)?, &[])?);
            let ours_on_two = ours.on_cores(2);
            let costs = tools.race([ghc.on_cores(1), ghc.on_cores(2), ours, ours_on_two])?;
            let cells = |pair: &[Cost]| {
                [seconds(pair[0].seconds), seconds(pair[1].seconds), ratio(pair[0].seconds / pair[1].seconds)]
            };
            Ok(costs.chunks(2).flat_map(cells).collect())
        });
    }
    Ok(table.failures)
}

/// Each program under `spineless profile`, beside a plain run.
pub fn profile(tools: &Tools, selection: &Selection) -> Result<usize> {
    let programs = Program::select(selection)?;
    let mut table = Table::new("Profiles", &["Program", "Plain s", "Heap, ratio", "Time, ratio"]);
    let (mut of_heap, mut of_time) = (Vec::new(), Vec::new());
    for program in &programs {
        table.row(&program.name, || {
            let export = tools.export(program)?;
            let profiled = |flags| tools.subcommand("profile", program, &export, flags);
            let (heap, time) = (profiled(&["-o", "heap.html"])?, profiled(&["--time", "-o", "time.html"])?);
            let [plain, heap, time] =
                tools.race([tools.spineless(program, &export, &[])?, heap, time])?.map(|it| it.seconds);
            of_heap.push(heap / plain);
            of_time.push(time / plain);
            Ok(vec![seconds(plain), ratio(heap / plain), ratio(time / plain)])
        });
    }
    table.summarise(&[("Heap, ratio", &of_heap), ("Time, ratio", &of_time)]);
    Ok(table.failures)
}

/// The time from an edit of a small program to its end, beside `runghc`.
pub fn edit(tools: &Tools, _: &Selection) -> Result<usize> {
    let mut table = Table::new("After an edit", &["Program", "runghc ms", "Spineless ms", "Ratio"]);
    for name in ["bench/programs/hello.hs", "programs/packages/list_a_folder.hs"] {
        let program = Program::load(&in_tests(name))?;
        table.row(&program.name, || {
            let ours = tools.after_edit(&program)?;
            tools.warm_up(&ours)?;
            let [theirs, ours] = tools.race([tools.runghc(&program), ours])?.map(|cost| cost.seconds * 1000.0);
            Ok(vec![format!("{theirs:.0}"), format!("{ours:.0}"), ratio(ours / theirs)])
        });
    }
    Ok(table.failures)
}
