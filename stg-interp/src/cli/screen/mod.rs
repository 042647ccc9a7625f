//! The stepper's screen: its state, and what each key does. `draw` lays it out, and `panes` fills it.

mod draw;
mod panes;

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};

use super::stage::Stage;
use crate::inspect::step::{Arrival, Breakpoint, Goal, Stepper, places_named};
use crate::syntax::Span;

const HELP: &str = include_str!("help.md");
const PAGE_LINES: i32 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pane {
    Source,
    Stack,
    Heap,
    Output,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    Step,
    Breakpoint,
}

struct Screen<'a> {
    stepper: &'a mut Stepper<Stage>,
    lesson: Option<&'a str>,
    /// The text that covers the panes, and how far it is scrolled.
    page: Option<(&'a str, i32)>,
    focus: Pane,
    is_zoomed: bool,
    /// By pane: how far the user has moved from what this step is about.
    scroll: [i32; 4],
    /// How many threads on from the running one the stack pane is.
    thread: usize,
    breakpoints: Vec<Breakpoint>,
    question: Option<(Question, String)>,
    message: String,
    /// Whether the user has been told what going back does to a program that has C of its own.
    is_warned: bool,
    /// Whether the STG stands beneath the Haskell.
    has_stg: bool,
    /// In a quiz, whether each step that has been answered was answered rightly.
    answers: Option<BTreeMap<u64, bool>>,
}

pub fn show(stepper: &mut Stepper<Stage>, lesson: Option<&str>, has_stg: bool, is_quiz: bool) -> io::Result<()> {
    let typed_ahead = Rc::new(RefCell::new(VecDeque::new()));
    let (queue, mut looked) = (typed_ahead.clone(), Instant::now());
    stepper.host.gives_up = Box::new(move |_| {
        let is_due = looked.elapsed() > Duration::from_millis(10);
        looked = if is_due { Instant::now() } else { looked };
        is_due && wants_to_stop(&mut queue.borrow_mut()).unwrap_or(true)
    });
    let mut screen = Screen {
        is_warned: stepper.program().options.c_library.is_none(),
        has_stg,
        answers: is_quiz.then(BTreeMap::new),
        stepper,
        lesson,
        page: lesson.map(|page| (page, 0)),
        focus: Pane::Source,
        is_zoomed: false,
        scroll: [0; 4],
        thread: 0,
        breakpoints: Vec::new(),
        question: None,
        message: String::new(),
    };
    let ended = ratatui::try_init().and_then(|mut terminal| {
        loop {
            terminal.draw(|frame| screen.draw(frame))?;
            let waiting = typed_ahead.borrow_mut().pop_front();
            if let Some(key) = waiting.map_or_else(event::read, Ok)?.as_key_press_event()
                && !screen.press(key, &mut terminal)?
            {
                return Ok(());
            }
        }
    });
    ratatui::try_restore().and(ended)
}

fn is_interrupt(key: KeyEvent) -> bool {
    key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL)
}

/// Looks at the keys that were pressed during a long run, and keeps those that are for later.
fn wants_to_stop(later: &mut VecDeque<Event>) -> io::Result<bool> {
    // With no time at all, crossterm would not look.
    while event::poll(Duration::from_micros(100))? {
        let event = event::read()?;
        if event.as_key_press_event().is_some_and(|key| key.code == KeyCode::Esc || is_interrupt(key)) {
            later.clear();
            return Ok(true);
        }
        later.push_back(event);
    }
    Ok(false)
}

impl Screen<'_> {
    /// Gives whether to go on.
    fn press(&mut self, key: KeyEvent, terminal: &mut DefaultTerminal) -> io::Result<bool> {
        use KeyCode::*;
        self.message.clear();
        if let Some((question, answer)) = self.question.take() {
            return self.type_answer(key, question, answer, terminal).map(|()| true);
        }
        let lines = match key.code {
            _ if is_interrupt(key) => return Ok(false),
            Char('q') => return Ok(false),
            Up | Char('k') => -1,
            Down | Char('j') => 1,
            PageUp => -PAGE_LINES,
            PageDown => PAGE_LINES,
            _ => 0,
        };
        if let Some((page, scroll)) = self.page.take() {
            self.page = (lines != 0).then_some((page, scroll + lines));
            return Ok(true);
        }
        self.scroll[self.focus as usize] += lines;
        let position = self.stepper.moment().position;
        let running = self.stepper.moment().scene.running().map(|thread| (thread.number, thread.depth));
        let depth = |fewer| running.map(|(thread, words)| Goal::Depth { thread, words: words.saturating_sub(fewer) });
        match key.code {
            Right | Enter | Char(' ' | 's' | 'l') => {
                let arrival = if self.stepper.forward() { Arrival::AtGoal } else { Arrival::AtEnd };
                self.arrive(arrival);
            }
            Left | Backspace | Char('h') if self.may_replay(self.stepper.is_at_oldest_kept()) => {
                match self.stepper.back() {
                    Ok(true) => self.arrive(Arrival::AtGoal),
                    Ok(false) => self.message = "This is the first step.".into(),
                    Err(error) => self.message = error.to_string(),
                }
            }
            Char('n') => self.seek(depth(0).unwrap_or(Goal::Step(position.step + 1)), terminal)?,
            Char('o') => self.seek(depth(1).unwrap_or(Goal::Step(position.step + 1)), terminal)?,
            Char('c') => self.seek(Goal::Breakpoints(self.breakpoints.clone()), terminal)?,
            Char('g') => self.seek(Goal::Collection, terminal)?,
            End => self.seek(Goal::Breakpoints(Vec::new()), terminal)?,
            Home => self.go_to(None, terminal)?,
            Char(digit @ '1'..='4') => self.answer(digit as usize - '1' as usize),
            Char('Q') => self.answers = self.answers.is_none().then(BTreeMap::new),
            Char('x') => self.has_stg = !self.has_stg,
            Char('L') => match self.stepper.set_folding(!self.stepper.folds()) {
                Ok(()) if self.stepper.folds() => self.message = "Libraries are folded.".into(),
                Ok(()) => self.message = "Libraries are open. `L` folds them again.".into(),
                Err(error) => self.message = error.to_string(),
            },
            Char(':') => self.question = Some((Question::Step, String::new())),
            Char('B') => self.question = Some((Question::Breakpoint, String::new())),
            Char('b') => {
                self.cursor_line().into_iter().for_each(|line| self.toggle(Breakpoint::Line(line), "this line"))
            }
            Char('t') => self.thread += 1,
            Char('z') => self.is_zoomed = !self.is_zoomed,
            Tab => self.focus = [Pane::Stack, Pane::Heap, Pane::Output, Pane::Source][self.focus as usize],
            Char('i') => self.page = self.lesson.map(|page| (page, 0)),
            Char('?') => self.page = Some((HELP, 0)),
            _ => {}
        }
        Ok(true)
    }

    /// The rules that the quiz offers at this step, unless it has been answered.
    fn choices(&self) -> Option<[&'static str; 4]> {
        let moment = self.stepper.view();
        moment.choices().filter(|_| self.answers.as_ref().is_some_and(|it| !it.contains_key(&moment.position.step)))
    }

    fn answer(&mut self, choice: usize) {
        if let Some((choices, answers)) = self.choices().zip(self.answers.as_mut()) {
            let moment = self.stepper.moment();
            let is_right = *answers.entry(moment.position.step).or_insert(choices[choice] == moment.rule);
            let verdict = if is_right { "Right".into() } else { format!("Not `{}`", choices[choice]) };
            self.message = format!(
                "{verdict}. {} of {} so far. `→` goes on.",
                answers.values().filter(|&&it| it).count(),
                answers.len()
            );
        }
    }

    fn type_answer(
        &mut self,
        key: KeyEvent,
        question: Question,
        mut answer: String,
        terminal: &mut DefaultTerminal,
    ) -> io::Result<()> {
        match (key.code, question) {
            _ if key.code == KeyCode::Esc || is_interrupt(key) => return Ok(()),
            (KeyCode::Enter, Question::Step) => match answer.trim().replace([',', '_'], "").parse() {
                Ok(step) => self.go_to(Some(step), terminal)?,
                Err(_) => self.message = format!("`{answer}` is no step number."),
            },
            (KeyCode::Enter, Question::Breakpoint) => match places_named(self.stepper.program(), answer.trim()) {
                Ok(names) => self.toggle(Breakpoint::Entry(names), &format!("`{}`", answer.trim())),
                Err(why) => self.message = why.replace('\n', "; "),
            },
            (code, _) => {
                answer.extend(code.as_char());
                if code == KeyCode::Backspace {
                    answer.pop();
                }
                self.question = Some((question, answer));
            }
        }
        Ok(())
    }

    fn toggle(&mut self, breakpoint: Breakpoint, place: &str) {
        if self.breakpoints.contains(&breakpoint) {
            self.breakpoints.retain(|other| *other != breakpoint);
            self.message = format!("The breakpoint at {place} is gone.");
        } else {
            self.breakpoints.push(breakpoint);
            self.message = format!("There is a breakpoint at {place}. `c` runs to it.");
        }
    }

    fn cursor_line(&self) -> Option<Span> {
        let span = self.stepper.view().place.as_ref()?.span;
        Some(panes::Lines::around(&self.stepper.program().sources, span, self.scroll[Pane::Source as usize]).line)
    }

    fn may_replay(&mut self, must: bool) -> bool {
        let may = !must || self.is_warned || self.stepper.moment().position.step == 1;
        if !may {
            self.message = "Going back reruns the program, which repeats what its own C does. Again to do it.".into();
            self.is_warned = true;
        }
        may
    }

    fn announce_run(&mut self, terminal: &mut DefaultTerminal) -> io::Result<()> {
        self.message = "Running. `Esc` stops.".into();
        terminal.draw(|frame| self.draw(frame)).map(drop)
    }

    fn seek(&mut self, goal: Goal, terminal: &mut DefaultTerminal) -> io::Result<()> {
        self.announce_run(terminal)?;
        let arrival = self.stepper.seek(goal);
        self.arrive(arrival);
        Ok(())
    }

    /// Goes to a step, or to the start.
    fn go_to(&mut self, step: Option<u64>, terminal: &mut DefaultTerminal) -> io::Result<()> {
        if self.may_replay(self.stepper.must_replay(step.unwrap_or(1))) {
            self.announce_run(terminal)?;
            let arrival = match step {
                Some(step) => self.stepper.go_to(step),
                None => self.stepper.go_to_start(),
            };
            match arrival {
                Ok(arrival) => self.arrive(arrival),
                Err(error) => self.message = error.to_string(),
            }
        }
        Ok(())
    }

    fn arrive(&mut self, arrival: Arrival) {
        (self.scroll, self.thread) = ([0; 4], 0);
        self.message = match arrival {
            Arrival::AtGoal => "",
            Arrival::AtEnd => "The run is over. `←` steps back, `Home` starts again, `q` quits.",
            Arrival::GivenUp => "Stopped.",
        }
        .into();
    }
}
