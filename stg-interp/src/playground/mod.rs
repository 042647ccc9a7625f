//! What the playground's worker calls. examples/playground has the other side.
//!
//! | File | Job |
//! |---|---|
//! | `boundary` | passes text to and from JavaScript |
//! | this one | does what a request asks, as the command would |
//! | `steps` | moves a stepper, and gives the steps around it |

mod boundary;
mod steps;

use std::io::Cursor;

use serde::Deserialize;
use serde_json::json;
use spineless_rts::process::World;

use self::steps::{Motion, Steps};
use crate::inspect::lesson::{BUILT_IN, Lesson};
use crate::inspect::step::Setup;
use crate::inspect::{Layout, Probe, Scope, is_stop};
use crate::{Ending, Error, ErrorKind, Machine, Options, Problem, Program, SourceFile};

/// A program, with all that decides how it runs.
#[derive(Default, Deserialize)]
struct Work {
    name: String,
    text: String,
    /// As the command spells them.
    options: String,
    input: String,
    args: Vec<String>,
}

#[derive(Deserialize)]
#[serde(tag = "task", rename_all = "lowercase")]
enum Request {
    Lessons,
    /// The others are about the work that was last opened.
    Open {
        work: Work,
    },
    Check,
    Run,
    Steps {
        from: String,
        motion: Motion,
        folds: bool,
    },
    Figure {
        from: String,
        folds: bool,
    },
    /// At an entry, as `--at` names it, or else at a step.
    Stack {
        at: String,
        from: String,
    },
    Layout,
}

#[derive(Default)]
struct Playground {
    work: Work,
    steps: Option<Steps>,
}

fn refused(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::Refused, why)
}

/// Whether text that is no STG has a line that only Haskell would have.
fn is_haskell(text: &str) -> bool {
    let starts = [
        "module ",
        "import ",
        "{-# LANGUAGE",
        "main = do",
        "main = print",
        "main = putStr",
        "main = interact",
        "main = mapM_",
    ];
    let is_signature = |line: &str| line.split(' ').nth(1) == Some("::");
    !text.contains("\\r")
        && !text.contains("\\u")
        && text.lines().any(|line| starts.iter().any(|it| line.starts_with(it)) || is_signature(line))
}

impl Work {
    fn load(&self) -> Result<Program, Error> {
        crate::load(vec![SourceFile::new(&self.name, &self.text)]).map_err(|errors| match is_haskell(&self.text) {
            true => refused(
                "this is Haskell, and GHC cannot run in a browser. Run `spineless export Main.hs --debug -o main.stg`, \
                 and drop main.stg on this page",
            ),
            false => errors.into(),
        })
    }

    fn setup(&self) -> Result<Setup, Error> {
        Setup::parse(&self.options).map_err(refused)
    }

    fn options(&self, program: &Program) -> Result<Options, Error> {
        let name = program.options.name.as_deref().unwrap_or(self.name.trim_end_matches(".stg"));
        let argv = [name].into_iter().chain(self.args.iter().map(String::as_str)).map(|it| it.into()).collect();
        let mut options = Options { argv, ..Options::default() };
        // There is no timer, so a seed decides when threads take turns.
        (options.config.seed, options.config.max_heap, options.config.max_stack) = (Some(0), 128 << 20, 96 << 20);
        self.setup()?.apply(&mut options.config);
        Ok(options)
    }

    fn connect(&self, output: fn(i32, &[u8]), is_terminal: bool) {
        World { input: Cursor::new(self.input.clone().into()), output, is_terminal, clock: boundary::now }.connect();
    }

    fn run(&self) -> Result<serde_json::Value, Error> {
        let mut program = self.load()?;
        let mut warnings = program.render_warnings(false).trim_end().to_owned();
        if !warnings.is_empty() {
            warnings.push('\n');
        }
        program.optimise();
        self.connect(boundary::print, true);
        let (options, explains) = (self.options(&program)?, program.options.is_debug);
        let mut machine = boot(program, options)?;
        let ended = machine.run();
        machine.rt.shut_down();
        let was_stopped = ended.as_ref().is_err_and(|error| is_stop(error.kind()));
        let report = if explains { machine.failure_report(was_stopped) } else { String::new() };
        let (status, message) = match ended {
            Ok(Ending::Exited(status)) => (status as u8, String::new()),
            Ok(Ending::Signalled(signal)) => (128 + signal as u8, String::new()),
            Ok(_) => (0, String::new()),
            Err(error) => (error.exit_status(), error.render(false).trim_end().to_owned() + "\n"),
        };
        warnings += &machine.render_warning(false).unwrap_or_default();
        Ok(json!({ "status": status, "message": warnings + &message + &report }))
    }
}

fn boot(program: Program, options: Options) -> Result<Machine, Error> {
    // SAFETY: an unchecked program can spoil no more than the worker's own memory.
    unsafe { Machine::new_unchecked(program, options) }
}

fn lessons() -> Result<serde_json::Value, Error> {
    let describe = |it: &crate::inspect::lesson::BuiltIn| {
        let mut lesson = Lesson::new(it.page);
        lesson.fill_in_counts(|| crate::load(vec![SourceFile::new(it.name, it.program)]).map_err(Error::from))?;
        Ok(
            json!({ "name": it.name, "title": lesson.title(), "text": it.program, "options": lesson.options, "html": lesson.html() }),
        )
    };
    BUILT_IN.iter().map(describe).collect()
}

impl Playground {
    fn steps(&mut self) -> Result<&mut Steps, Error> {
        let steps = self.steps.take().map_or_else(|| Steps::new(&self.work), Ok)?;
        Ok(self.steps.insert(steps))
    }

    /// Gives JSON.
    fn answer(&mut self, request: Request) -> Result<String, Error> {
        // A stepper's machine must not meet the world of another.
        if !matches!(request, Request::Steps { .. } | Request::Figure { .. }) {
            self.steps = None;
        }
        let work = &self.work;
        let answer = match request {
            Request::Lessons => lessons()?,
            Request::Open { work } => json!(self.work = work),
            Request::Check => match work.load() {
                Ok(program) => json!({ "errors": [], "warnings": program.problems() }),
                Err(error) if error.problems().is_empty() => {
                    json!({ "errors": [Problem::anywhere(error.message())], "warnings": [] })
                }
                Err(error) => json!({ "errors": error.problems(), "warnings": [] }),
            },
            Request::Run => work.run()?,
            Request::Steps { from, motion, folds } => return self.steps()?.around(&from, motion, folds),
            Request::Figure { from, folds } => self.steps()?.figure(&from, folds)?.into(),
            Request::Stack { at, from } if at.is_empty() => {
                Steps::new(work)?.snapshot(&from, work.setup()?.style())?.into()
            }
            Request::Stack { at, .. } => {
                let (program, at) = (work.load()?, at.parse().map_err(|why| refused(format!("{why}")))?);
                work.connect(|_, _| {}, false);
                let options = work.options(&program)?;
                Probe::with(program, options, at, boot)?
                    .reach()?
                    .snapshot(work.setup()?.style().addresses(false))
                    .to_string()
                    .into()
            }
            Request::Layout => {
                let program = work.load()?;
                let options = work.options(&program)?;
                Layout::of(program, options, &Scope::Own, work.setup()?.style().addresses(false))?.to_string().into()
            }
        };
        Ok(answer.to_string())
    }
}
