//! `spineless trace`.

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use clap::Args;

use super::step::{Step, Tour};
use super::{Failure, files, tell};
use crate::inspect::figure::Figure;
use crate::inspect::lesson::Lesson;
use crate::inspect::page::{About, MOST_OUTPUT, Page, STEPS_OF_A_FOLD};
use crate::inspect::step::Data;

#[derive(Args)]
pub struct Trace {
    /// What to write: a page (`.html`), the steps as data (`.json`), or a figure of the first step asked for (`.svg`, `.dot`). `-` is a page on standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    run: Step,
}

enum Form {
    Page,
    Data,
    Figure(fn(&Figure) -> String),
}

/// Where steps are to be written, and as what.
pub struct Target<'a>(&'a Path, Form);

impl Target<'_> {
    pub fn of<'a>(path: &'a Path, program: &[PathBuf]) -> Result<Target<'a>, Failure> {
        files::check_destination(path, program)?;
        let form = match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "json" => Form::Data,
            "svg" => Form::Figure(Figure::svg),
            "dot" | "gv" => Form::Figure(Figure::dot),
            other @ ("png" | "pdf" | "jpg" | "jpeg" | "gif" | "eps" | "tex") => {
                let message =
                    format!("cannot write a `.{other}` file; the kinds are `.html`, `.json`, `.svg` and `.dot`");
                return Err(Failure::usage(message));
            }
            _ => Form::Page,
        };
        Ok(Target(path, form))
    }

    pub fn write(&self, mut tour: Tour<'_>, title: String, lesson: Option<&Lesson>) -> Result<u8, Failure> {
        let Target(path, form) = self;
        if let Form::Figure(draw) = form {
            files::write(path, draw(&Figure::of(&tour.stepper.view())))?;
            return tour.report_stats().map(|()| 0);
        }
        let (mut page, mut data) = (Page::new(tour.stepper.program().clone()), Data::default());
        let (is_page, mut printed) = (matches!(form, Form::Page), 0);
        let Ok(notice) = tour.visit(if is_page { STEPS_OF_A_FOLD } else { 0 }, |stepper| {
            if is_page {
                page.add(stepper.moment())
            } else {
                data.add(&stepper.view(), &stepper.program().sources)
            }
            printed = stepper.moment().printed;
            Ok::<_, Infallible>(())
        });
        let output_start = printed.saturating_sub(MOST_OUTPUT);
        let (output, notice) = (&tour.stepper.host.output(output_start..printed), notice.as_deref());
        let (folds, is_quiz) = (tour.stepper.folds(), tour.given.quiz);
        let about = About { title, lesson: lesson.map(Lesson::html), notice, output, output_start, folds, is_quiz };
        files::write(path, if is_page { page.html(&about) } else { data.finish(output, output_start, notice) })?;
        notice.inspect(|notice| tell(&format!("notice: {notice}")));
        tour.report_stats().map(|()| 0)
    }
}

pub fn trace(Trace { output, run }: &Trace) -> Result<u8, Failure> {
    let target = Target::of(output, &run.source.files)?;
    let title = run.source.files[0].file_name().unwrap_or_default().to_string_lossy();
    target.write(run.begin(false)?, title.into(), None)
}
