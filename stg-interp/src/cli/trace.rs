//! `spineless trace`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::step::{Step, Tour};
use super::{Failure, files, tell};
use crate::inspect::page::Page;

/// How much of what the program printed a page holds.
const MOST_OUTPUT: u64 = 256 << 10;
/// How many it holds of the steps in a library that follow each other.
const STEPS_OF_A_FOLD: u64 = 300;

#[derive(Args)]
pub struct Trace {
    /// Where to write the page; `-` is standard output
    #[arg(short, long, value_name = "OUT.html")]
    output: PathBuf,
    #[command(flatten)]
    run: Step,
}

pub fn write(mut tour: Tour<'_>, title: &str, lesson: Option<&str>, path: &Path) -> Result<u8, Failure> {
    let mut page = Page::new(tour.stepper.program().clone(), title, lesson);
    let mut printed = 0;
    let cut = tour.visit(STEPS_OF_A_FOLD, |stepper| {
        page.add(stepper.moment());
        printed = stepper.moment().printed;
        Ok(())
    });
    let cut = cut.map_err(Failure::new)?;
    let start = printed.saturating_sub(MOST_OUTPUT);
    files::write(
        path,
        page.finish(start, &tour.stepper.host.output(start..printed), cut.as_deref(), tour.stepper.folds()),
    )?;
    cut.inspect(|notice| tell(&format!("notice: {notice}")));
    tour.report_stats().map(|()| 0)
}

pub fn trace(Trace { output, run }: &Trace) -> Result<u8, Failure> {
    let source = &run.source;
    files::check_destination(output, &source.files)?;
    let title = source.files[0].file_name().unwrap_or_default().to_string_lossy();
    write(run.begin(false)?, &title, None, output)
}
