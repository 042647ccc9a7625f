//! `spineless lesson`. The lessons are part of the binary.

use std::path::PathBuf;

use clap::Args;

use super::step::{self, Stepping};
use super::{Failure, files, trace};
use crate::SourceFile;

struct Text {
    name: &'static str,
    program: &'static str,
    /// Markdown, whose first line is the title.
    page: &'static str,
}

macro_rules! lessons {
    ($($name:literal)*) => {
        [$(Text {
            name: $name,
            program: include_str!(concat!("../../lessons/", $name, ".stg")),
            page: include_str!(concat!("../../lessons/", $name, ".md")),
        }),*]
    };
}

const LESSONS: [Text; 10] =
    lessons!("sharing" "partial" "frames" "stubbing" "foldl" "selectors" "generations" "code" "exceptions" "threads");

#[derive(Args)]
pub struct Lesson {
    /// Its number or name. Without one, the lessons are listed
    #[arg(value_name = "LESSON")]
    which: Option<String>,
    /// Write it as a page for a browser
    #[arg(short, long, value_name = "OUT.html", requires = "which")]
    output: Option<PathBuf>,
    /// Print its program, to save and change
    #[arg(long, requires = "which", conflicts_with = "output")]
    source: bool,
    #[command(flatten)]
    stepping: Stepping,
}

impl Text {
    fn title(&self) -> &'static str {
        self.page.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

fn contents() -> String {
    let line = |(lesson, number): (&Text, u32)| format!("{number:>2}  {:<12} {}\n", lesson.name, lesson.title());
    LESSONS.iter().zip(1..).map(line).collect()
}

pub fn lesson(arguments: &Lesson) -> Result<u8, Failure> {
    let Some(wanted) = &arguments.which else {
        let hint = "`spineless lesson 1` opens the first, and `spineless lesson 1 -o page.html` makes a page of it.";
        return files::print(format!("{}\n{hint}\n", contents())).map(|()| 0);
    };
    let is_wanted = |&(lesson, number): &(&Text, u32)| lesson.name == wanted || wanted.parse() == Ok(number);
    let Some((lesson, _)) = LESSONS.iter().zip(1..).find(is_wanted) else {
        return Err(Failure::usage(format!("there is no lesson `{wanted}`; these are the lessons:\n{}", contents())));
    };
    if arguments.source {
        return files::print(lesson.program).map(|()| 0);
    }
    arguments.output.iter().try_for_each(|path| files::check_destination(path, &[]))?;
    let name = format!("{}.stg", lesson.name);
    let program = crate::load(vec![SourceFile::new(&name, lesson.program)])?;
    let tour = arguments.stepping.begin(
        program,
        &[name.into()],
        arguments.output.is_none() && step::is_interactive(),
        false,
    )?;
    match &arguments.output {
        Some(path) => trace::write(tour, lesson.title(), Some(lesson.page), path),
        None => step::show(tour, Some(lesson.page)),
    }
}
