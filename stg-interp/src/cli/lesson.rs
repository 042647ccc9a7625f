//! `spineless lesson`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::{Ghc, Source};
use super::step::{self, Stepping};
use super::{Failure, files, trace};
use crate::SourceFile;
use crate::inspect::lesson::{self, BUILT_IN, BuiltIn};

#[derive(Args)]
pub struct Lesson {
    /// Its number or name, or a `.md` file of your own. Without one, the lessons are listed
    #[arg(value_name = "LESSON")]
    which: Option<String>,
    /// The program of your own lesson [default: the `.stg` or `.hs` file of the same name]
    #[arg(value_name = "FILE")]
    program: Vec<PathBuf>,
    /// Write it to a file, as `trace` does
    #[arg(short, long, value_name = "OUT.html", requires = "which")]
    output: Option<PathBuf>,
    /// Print its program, to save and change
    #[arg(long, requires = "which", conflicts_with = "output")]
    source: bool,
    #[command(flatten)]
    stepping: Stepping,
}

fn contents() -> String {
    let line = |(it, number): (&BuiltIn, u32)| {
        format!("{number:>2}  {:<12} {}\n", it.name, lesson::Lesson::new(it.page).title().unwrap_or_default())
    };
    BUILT_IN.iter().zip(1..).map(line).collect()
}

fn program_beside(page: &Path) -> Result<PathBuf, Failure> {
    let all = ["stg", "hs", "lhs"].map(|extension| page.with_extension(extension));
    let lack = format!("{} has no program: write {}, or name one after it", page.display(), all[0].display());
    all.into_iter().find(|path| path.is_file()).ok_or(Failure::new(lack))
}

pub fn lesson(arguments: &Lesson) -> Result<u8, Failure> {
    let Some(wanted) = &arguments.which else {
        let hint = "`spineless lesson 1` opens the first, and `spineless lesson 1 -o page.html` makes a page of it.";
        return files::print(format!("{}\n{hint}\n", contents())).map(|()| 0);
    };
    let built_in =
        BUILT_IN.iter().zip(1..).find(|&(it, number)| it.name == wanted || wanted.parse() == Ok(number)).map(|it| it.0);
    let read = |path: &Path| SourceFile::read(path).map(|file| file.text().to_owned()).map_err(Failure::new);
    let (page, paths) = match (built_in, &arguments.program[..]) {
        (Some(it), []) => (it.page.into(), vec![format!("{}.stg", it.name).into()]),
        (Some(_), _) => return Err(Failure::usage(format!("the lesson `{wanted}` has its own program"))),
        _ if !wanted.ends_with(".md") => {
            let own = "A lesson of your own is a `.md` file.";
            return Err(Failure::usage(format!(
                "there is no lesson `{wanted}`; these are the lessons:\n{}{own}",
                contents()
            )));
        }
        (None, []) => (read(wanted.as_ref())?, vec![program_beside(wanted.as_ref())?]),
        (None, paths) => (read(wanted.as_ref())?, paths.to_vec()),
    };
    if arguments.source {
        return files::print(built_in.map_or_else(|| read(&paths[0]), |it| Ok(it.program.into()))?).map(|()| 0);
    }
    let inputs = [&paths[..], &[wanted.into()]].concat();
    let target = arguments.output.as_deref().map(|path| trace::Target::of(path, &inputs)).transpose()?;
    let load = || match built_in {
        Some(it) => Ok(crate::load(vec![SourceFile::new(paths[0].display().to_string(), it.program)])?),
        None => files::load(&Source::of(paths.clone(), Ghc::default().for_steps())),
    };
    let mut lesson = lesson::Lesson::new(&page);
    let setup = lesson.setup().map_err(|why| Failure::new(format!("{wanted}: in its options, {why}")))?;
    lesson.fill_in_counts(load)?;
    let stepping = arguments.stepping.with_defaults(setup);
    // A lesson is about the prelude's steps too.
    let tour =
        stepping.begin(load()?, &paths, target.is_none() && step::is_interactive(), files::are_haskell(&paths))?;
    match target {
        Some(target) => {
            target.write(tour, lesson.title().map_or(wanted.clone(), |it| it.replace('`', "")), Some(&lesson))
        }
        None => step::show(tour, Some(&lesson.text)),
    }
}
