//! The page holds a window of steps. To go beyond it, it asks for a move and gets the window around where that ends.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::convert::Infallible;
use std::rc::Rc;

use serde::Deserialize;
use spineless_rts::process::Journal;

use super::{Work, refused};
use crate::inspect::Style;
use crate::inspect::figure::Figure;
use crate::inspect::page::{About, MOST_OUTPUT, Page, STEPS_OF_A_FOLD};
use crate::inspect::source::rename;
use crate::inspect::step::{Breakpoint, Goal, Host, Position, Stepper, places_named};
use crate::syntax::Span;
use crate::{Ending, Error, Machine, Options, Program};

/// How many moments a window has at least, and how many steps before the one that was asked for.
const WINDOW: u64 = 400;
const BEFORE: u64 = 200;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Motion {
    Stay,
    Start,
    Forward,
    Back,
    Collection,
    /// Until the stack is shallower by this many words.
    Depth(usize),
    /// To any of these lines, from 1, or the entry to any of these names. Without any, to the end.
    Breakpoints {
        lines: Vec<u32>,
        names: Vec<String>,
    },
}

// How many bytes the program has printed, and the last of them.
thread_local!(static OUTPUT: RefCell<(u64, VecDeque<u8>)> = RefCell::default());

fn keep_output(_fd: i32, bytes: &[u8]) {
    OUTPUT.with_borrow_mut(|(count, last)| {
        *count += bytes.len() as u64;
        last.extend(bytes);
        last.drain(..last.len().saturating_sub(MOST_OUTPUT as usize));
    });
}

struct Stage(Work);

impl Host for Stage {
    fn boot(&mut self, program: Rc<Program>, options: Options) -> Result<Machine, Error> {
        OUTPUT.take();
        self.0.connect(keep_output, false);
        options.journal.iter().for_each(Journal::rewind);
        // SAFETY: an unchecked program can spoil no more than the worker's own memory.
        unsafe { Machine::sharing(program, options) }
    }

    fn run(&mut self, machine: &mut Machine) -> Result<Ending, Error> {
        machine.run()
    }

    fn printed(&mut self) -> u64 {
        OUTPUT.with_borrow(|output| output.0)
    }

    /// The page ends the whole worker instead.
    fn gives_up(&mut self, _step: u64) -> bool {
        false
    }
}

pub struct Steps(Stepper<Stage>);

impl Steps {
    pub fn new(work: &Work) -> Result<Steps, Error> {
        let mut program = work.load()?;
        rename(&mut program);
        let options = Options { journal: (!program.checked).then(Journal::default), ..work.options(&program)? };
        let stage = Stage(Work { input: work.input.clone(), ..Work::default() });
        Stepper::new(program, options, work.setup()?.style(), stage).map(Steps)
    }

    /// Goes to a position, such as `12.3`, or to the end if that comes first.
    fn go_to(&mut self, position: &str, folds: bool) -> Result<(), Error> {
        let (step, part) = position.split_once('.').unwrap_or((position, "0"));
        let (step, part) =
            step.parse().ok().zip(part.parse().ok()).ok_or_else(|| refused(format!("`{position}` is no step")))?;
        self.0.go_to(step)?;
        // Even if that is no change, it forgets the steps of folds that the last window opened.
        self.0.set_folding(folds)?;
        while self.0.moment().position < (Position { step, part }) && self.0.forward_by(false) {}
        Ok(())
    }

    fn breakpoints(&self, lines: &[u32], names: &[String]) -> Result<Goal, Error> {
        let program = self.0.program();
        let file = program.sources.file(0);
        let line = |&number: &u32| {
            let start = file.offset_of(number, 1)?;
            let length = file.text()[start as usize..].split('\n').next()?.len();
            Some(Ok(Breakpoint::Line(Span { file: 0, start, end: start + length as u32 })))
        };
        let entries = names.iter().map(|name| places_named(program, name).map(Breakpoint::Entry).map_err(refused));
        lines.iter().filter_map(line).chain(entries).collect::<Result<_, _>>().map(Goal::Breakpoints)
    }

    pub fn around(&mut self, from: &str, motion: Motion, folds: bool) -> Result<String, Error> {
        self.go_to(from, folds)?;
        let running = self.0.moment().scene.running().map(|thread| (thread.number, thread.depth));
        match (motion, running) {
            (Motion::Stay, _) => {}
            (Motion::Start, _) => _ = self.0.go_to_start()?,
            (Motion::Back, _) => _ = self.0.back()?,
            (Motion::Forward, _) | (Motion::Depth(_), None) => _ = self.0.forward(),
            (Motion::Depth(fewer), Some((thread, words))) => {
                _ = self.0.seek(Goal::Depth { thread, words: words.saturating_sub(fewer) })
            }
            (Motion::Collection, _) => _ = self.0.seek(Goal::Collection),
            (Motion::Breakpoints { lines, names }, _) => _ = self.0.seek(self.breakpoints(&lines, &names)?),
        }
        let found = self.0.moment().position;
        self.0.go_to(found.step.saturating_sub(BEFORE))?;
        if folds && found.step > BEFORE + 1 {
            self.0.find(Goal::Own(found.step));
        }
        let (mut page, mut goes_on) = (Page::new(self.0.program().clone()), true);
        while goes_on && self.0.moment().position <= found {
            let Ok(more) = self.0.visit(WINDOW, STEPS_OF_A_FOLD, |it| {
                page.add(it.moment());
                Ok::<_, Infallible>(())
            });
            goes_on = more;
        }
        let (count, output) = OUTPUT.with_borrow(|(count, last)| (*count, Vec::from(last.clone())));
        let about = About { output: &output, output_start: count - output.len() as u64, folds, ..About::default() };
        Ok(format!(r#"{{"position":"{found}","trace":{}}}"#, page.json(&about)))
    }

    pub fn figure(&mut self, position: &str, folds: bool) -> Result<String, Error> {
        self.go_to(position, folds)?;
        Ok(Figure::of(&self.0.view()).svg())
    }

    /// The machine of a new stepper is not ahead of the moment.
    pub fn snapshot(mut self, position: &str, style: Style) -> Result<String, Error> {
        self.go_to(position.split('.').next().unwrap_or_default(), false)?;
        match self.0.ending() {
            Some(_) => Err(refused("the run is over, so it has no stack")),
            None => Ok(self.0.machine().snapshot(style.addresses(false)).to_string()),
        }
    }
}
