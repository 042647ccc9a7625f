//! Moves through a run. The machine only goes forwards, so to go back is to start a new one and run it far enough.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::explain::explain;
use super::goal::{Goal, Search, Spot};
use super::read::{Context, Reader};
use super::watch::{Watch, Watcher};
use super::{Event, Figures, Fold, Moment, Place, Position, Scene, narrate, prose};
use crate::inspect::Style;
use crate::lower::Stops;
use crate::lower::rules::ENTRY;
use crate::{Ending, Error, ErrorKind, Machine, Options, Program};

/// How many moments are kept for going back without a replay, and how many steps a replay puts among them.
const MOST_KEPT: usize = 512;
const STEPS_REFILLED: u64 = 8;
/// The most steps that fold into one, and the most frames that are searched for the user's.
const LONGEST_FOLD: u64 = 1_000_000;
const MOST_SEARCHED: usize = 1000;

/// The world outside the machine, which must be the same for each run.
pub trait Host {
    /// Makes a machine with these options, whose input and output start from their beginning.
    fn boot(&mut self, program: Rc<Program>, options: Options) -> Result<Machine, Error>;

    /// Runs it.
    fn run(&mut self, machine: &mut Machine) -> Result<Ending, Error>;

    /// How many bytes it has printed.
    fn printed(&mut self) -> u64;

    /// Whether to give up a long run, which has come to this step.
    fn gives_up(&mut self, step: u64) -> bool;
}

/// How a run towards a goal ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    AtGoal,
    AtEnd,
    GivenUp,
}

/// One machine's run.
struct Run {
    machine: Machine,
    watch: Rc<RefCell<Watch>>,
    /// The step at which it is paused, or the one after its last.
    step: u64,
    ending: Option<Result<Ending, Error>>,
}

pub struct Stepper<H> {
    pub host: H,
    /// Whether each moment gets its figures, which takes time.
    pub measures: bool,
    program: Rc<Program>,
    options: Options,
    style: Style,
    run: Run,
    /// Whether steps in a library that follow each other count as one.
    folds: bool,
    /// Moments that follow each other, the last of which is where the machine is.
    kept: VecDeque<Moment>,
    shown: usize,
    /// The last figures, and their step.
    measured: (u64, Figures),
}

impl Run {
    fn new(host: &mut impl Host, program: &Rc<Program>, options: &Options, style: Style) -> Result<Run, Error> {
        let mut machine = host.boot(program.clone(), options.clone())?;
        let watch = Rc::new(RefCell::new(Watch::new(Context::new(&machine.lowering, style))));
        machine.rt.set_observer(Some(Box::new(Watcher(watch.clone()))));
        Ok(Run { machine, watch, step: 0, ending: None })
    }

    fn pursue(&mut self, host: &mut impl Host, search: Search, records: bool) -> Arrival {
        let mut watch = self.watch.borrow_mut();
        (watch.search, watch.records, watch.has_arrived) = (search, records, false);
        drop(watch);
        while self.ending.is_none() {
            self.watch.borrow_mut().aim(&self.machine.rt, self.step);
            let ended = host.run(&mut self.machine);
            let watch = self.watch.borrow();
            self.step = watch.steps(&self.machine.rt);
            if !matches!(ended, Ok(Ending::Stopped)) {
                (self.step, self.ending) = (self.step + 1, Some(ended));
            }
            if watch.has_arrived {
                return Arrival::AtGoal;
            } else if self.ending.is_none() && host.gives_up(self.step) {
                return Arrival::GivenUp;
            }
        }
        Arrival::AtEnd
    }

    fn is_ruined(&self) -> bool {
        matches!(&self.ending, Some(Err(error)) if matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::HeapExhausted))
    }

    fn moment(&self) -> Moment {
        let (watch, rt) = (self.watch.borrow(), &self.machine.rt);
        let mut reader = Reader::new(rt, &watch.context);
        let position = Position { step: self.step, part: 0 };
        if let Some(ending) = &self.ending {
            let scene = if self.is_ruined() { Scene::default() } else { reader.scene().0 };
            let (rule, text) = match ending {
                Ok(Ending::Exited(status)) => ("END", format!("The program has exited with status {status}.")),
                Ok(Ending::Signalled(signal)) => ("END", format!("The program has ended by signal {signal}.")),
                Ok(_) => ("END", "The main thread has returned to its stop frame, so the run is over.".into()),
                Err(error) => ("ERROR", prose::literal(&error.to_string())),
            };
            let place = last_place(self.machine.program(), ending.as_ref().err()).filter(|_| !watch.context.is_haskell);
            return Moment { position, rule, text, place, event: Some(Event::End), scene, ..Moment::default() };
        }
        let (at, registers) = rt.pause().expect("a machine that has not ended is paused");
        let (rule, text) = match self.machine.lowering.rule_at(at) {
            Some(application) => explain(&mut reader, &application, &registers),
            None => ("STEP", format!("The code is at `{}`.", at.name)),
        };
        let (context, enters) = (&watch.context, at.name.strip_prefix(ENTRY).map(String::from));
        let place = |site| Place::of(&context.program, site);
        let fold = at.site.filter(|site| !context.is_own(site)).map(|site| {
            let frames = rt.stopped_thread().into_iter().flat_map(|id| rt.threads[id].stack.frames());
            let waiting = frames.take(MOST_SEARCHED).filter_map(|frame| frame.site()).find(|site| context.is_own(site));
            let whose = if context.is_haskell { "a library" } else { "the prelude" };
            let text = format!(
                "Code of {whose} runs, from within {} on, until your own does again.",
                prose::code(&context.function(site))
            );
            Fold { text, place: waiting.map(place) }
        });
        Moment {
            position,
            rule,
            text,
            place: at.site.map(place),
            enters,
            fold,
            scene: reader.scene().0,
            ..Moment::default()
        }
    }
}

impl<H: Host> Stepper<H> {
    /// A stepper at the first step. Without a seed in the options, it is 0.
    pub fn new(program: Program, mut options: Options, style: Style, mut host: H) -> Result<Stepper<H>, Error> {
        if program.entry().is_none() {
            return Err(Error::new(ErrorKind::Refused, "the program has no `main`"));
        }
        options.stops = Stops::Everywhere;
        // The machine's own clock would go on while it is paused.
        (options.config.seed, options.config.timeout) = (options.config.seed.or(Some(0)), None);
        let program = Rc::new(program);
        let run = Run::new(&mut host, &program, &options, style)?;
        let mut stepper = Stepper {
            host,
            measures: true,
            program,
            options,
            style,
            run,
            folds: false,
            kept: VecDeque::new(),
            shown: 0,
            measured: Default::default(),
        };
        stepper.leap(Goal::Step(1));
        Ok(stepper)
    }

    pub fn program(&self) -> &Rc<Program> {
        &self.program
    }

    /// The machine, which may be ahead of the moment that is shown.
    pub fn machine(&self) -> &Machine {
        &self.run.machine
    }

    /// How the machine's run ended, if it has.
    pub fn ending(&self) -> Option<&Result<Ending, Error>> {
        self.run.ending.as_ref()
    }

    pub fn moment(&self) -> &Moment {
        &self.kept[self.shown]
    }

    /// A large heap is measured only every so often.
    fn measure(&mut self) -> Figures {
        const WORDS_A_STEP: usize = 2000;
        let (step, figures) = &mut self.measured;
        let is_due = self.run.step.abs_diff(*step) > ((figures.live_words + figures.stack_words) / WORDS_A_STEP) as u64;
        if is_due && self.measures && !self.run.is_ruined() {
            (*step, *figures) = (self.run.step, Figures::of(&self.run.machine.rt, &self.run.watch.borrow().context));
        }
        *figures
    }

    /// The moment as it is to be shown.
    pub fn view(&self) -> Cow<'_, Moment> {
        if self.folds { Cow::Owned(self.moment().folded()) } else { Cow::Borrowed(self.moment()) }
    }

    /// Visits `limit` moments from this one on, and up to `opened` more within each fold while as many again last. Gives
    /// whether the run goes on after them.
    pub fn visit<E>(
        &mut self,
        limit: u64,
        opened: u64,
        mut visit: impl FnMut(&Self) -> Result<(), E>,
    ) -> Result<bool, E> {
        /// How many steps of the machine each moment may stand for, on average.
        const STEPS_FOLDED: u64 = 1000;
        let (first, mut shown, mut spare, mut within) = (self.moment().position.step, 0, limit, 0);
        while shown < limit && self.moment().position.step - first < limit * STEPS_FOLDED {
            visit(self)?;
            let is_folded = self.folds && self.moment().fold.is_some();
            let opens = is_folded && within < opened && spare > 0;
            (shown, spare, within) = if opens { (shown, spare - 1, within + 1) } else { (shown + 1, spare, 0) };
            if !self.forward_by(is_folded && !opens) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn folds(&self) -> bool {
        self.folds
    }

    /// Folds the steps of libraries from now on, or opens them. Later moments that are kept follow the old way, so if there
    /// are any the program is run again.
    pub fn set_folding(&mut self, folds: bool) -> Result<(), Error> {
        let step = self.moment().position.step;
        self.folds = folds;
        if self.shown + 1 < self.kept.len() {
            self.restart()?;
            self.go_to(step)?;
        }
        self.kept.drain(..self.shown);
        self.shown = 0;
        Ok(())
    }

    /// Goes to where the run is first shown: its first step, or the user's first if libraries are folded.
    pub fn go_to_start(&mut self) -> Result<Arrival, Error> {
        let arrival = self.go_to(1)?;
        match self.folds.then(|| self.find(Goal::Own(u64::MAX))) {
            Some(Arrival::AtEnd) => self.go_to(1),
            found => Ok(found.unwrap_or(arrival)),
        }
    }

    /// Goes to the next moment, if there is one.
    pub fn forward(&mut self) -> bool {
        self.forward_by(self.folds && self.moment().fold.is_some())
    }

    /// The same, and says whether to pass over the rest of a library's steps.
    pub fn forward_by(&mut self, leaps: bool) -> bool {
        if self.shown + 1 == self.kept.len() {
            if self.run.ending.is_some() {
                return false;
            }
            let goal = if leaps { Goal::Own(self.run.step + LONGEST_FOLD) } else { Goal::Step(self.run.step + 1) };
            self.advance(Search { goal, previous: None }, !leaps);
        }
        self.shown += 1;
        while self.kept.len() > MOST_KEPT && self.shown > 1 {
            self.kept.pop_front();
            self.shown -= 1;
        }
        true
    }

    /// Whether the program must be run again to show this step.
    pub fn must_replay(&self, step: u64) -> bool {
        let position = Position { step: step.max(1), part: 0 };
        position.step <= self.run.step && self.kept.iter().all(|moment| moment.position != position)
    }

    fn restart(&mut self) -> Result<(), Error> {
        self.run = Run::new(&mut self.host, &self.program, &self.options, self.style)?;
        self.kept.clear();
        self.measured = Default::default();
        Ok(())
    }

    /// Whether it must be to go back by one moment.
    pub fn is_at_oldest_kept(&self) -> bool {
        self.shown == 0
    }

    /// Goes to the moment before, if there is one.
    pub fn back(&mut self) -> Result<bool, Error> {
        let from = self.moment().position;
        let mut steps = STEPS_REFILLED;
        while self.shown == 0 && from > (Position { step: 1, part: 0 }) {
            if self.go_to(from.step.saturating_sub(steps))? == Arrival::GivenUp {
                return Ok(true);
            }
            while self.moment().position < from && self.forward() {}
            if self.kept[0].position.step == 1 {
                break;
            }
            // The oldest may be in the middle of a fold.
            if self.folds && self.kept[0].fold.is_some() && self.shown > 0 {
                self.kept.pop_front();
                self.shown -= 1;
            }
            steps *= STEPS_REFILLED;
        }
        let moves = self.shown > 0;
        self.shown -= usize::from(moves);
        Ok(moves)
    }

    pub fn go_to(&mut self, step: u64) -> Result<Arrival, Error> {
        let position = Position { step: step.max(1), part: 0 };
        if let Some(index) = self.kept.iter().position(|moment| moment.position == position) {
            self.shown = index;
            return Ok(Arrival::AtGoal);
        }
        if self.must_replay(step) {
            self.restart()?;
        }
        // The step before is read too, for the sake of what changed.
        let before = (position.step - 1).max(1);
        self.shown = self.kept.len().saturating_sub(1);
        if self.run.step < before {
            let arrival = self.leap(Goal::Step(before));
            if arrival != Arrival::AtGoal {
                return Ok(arrival);
            }
        }
        while self.moment().position < position {
            if !self.forward_by(false) {
                return Ok(Arrival::AtEnd);
            }
        }
        if self.folds && self.shown > 0 && self.kept[self.shown - 1].fold.is_some() {
            self.kept.drain(..self.shown);
            self.shown = 0;
        }
        Ok(Arrival::AtGoal)
    }

    /// Goes on to the first later moment that meets the goal.
    pub fn seek(&mut self, goal: Goal) -> Arrival {
        let mut search = Search { goal, previous: self.moment().place.as_ref().map(|place| place.span) };
        while self.shown + 1 < self.kept.len() {
            self.shown += 1;
            if meets(&mut search, self.moment()) {
                return Arrival::AtGoal;
            }
        }
        self.leap_in(search)
    }

    /// The same, but the moment that is shown counts too.
    pub fn find(&mut self, goal: Goal) -> Arrival {
        let mut search = Search { goal, previous: None };
        if meets(&mut search, self.moment()) { Arrival::AtGoal } else { self.seek(search.goal) }
    }

    fn leap(&mut self, goal: Goal) -> Arrival {
        self.leap_in(Search { goal, previous: None })
    }

    fn leap_in(&mut self, search: Search) -> Arrival {
        if self.run.ending.is_some() {
            return Arrival::AtEnd;
        }
        let (from, known, collections) = (self.run.step, self.kept.len(), self.run.watch.borrow().collections);
        let records = matches!(search.goal, Goal::Collection);
        let arrival = self.advance(search, records);
        self.shown = known;
        if self.run.step > from + 1 || !records && self.run.watch.borrow().collections > collections {
            self.kept.drain(..known);
            self.shown = 0;
        }
        arrival
    }

    /// Runs the machine, and keeps the moments of the collections that were recorded and of where it pauses.
    fn advance(&mut self, search: Search, records: bool) -> Arrival {
        let (from, collections) = (self.run.step, self.run.watch.borrow().collections);
        let printed = self.run.machine.thunks_printed();
        let arrival = self.run.pursue(&mut self.host, search, records);
        let mut next = self.run.moment();
        (next.printed, next.figures) = (self.host.printed(), self.measure());
        next.counts = self.run.machine.counts().into_iter().map(|(name, [own, _])| (name, own)).collect();
        let mut watch = self.run.watch.borrow_mut();
        // A tail call leaves no frame to tell where it came from.
        if let Some((fold, caller)) = next.fold.as_mut().zip(self.kept.back().filter(|_| self.run.step == from + 1)) {
            let before = caller.fold.as_ref().map_or(&caller.place, |fold| &fold.place);
            fold.place = if next.enters.is_some() {
                before.clone().or(fold.place.take())
            } else {
                fold.place.take().or(before.clone())
            };
        }
        let (mut told, collected) =
            (Vec::new(), watch.moments.iter().rfind(|it| it.event.is_some()).map(|it| &it.scene));
        told.extend(collected.and_then(|before| narrate::deadlock(before, &next)));
        if let Some(previous) = self.kept.back().filter(|_| self.run.step == from + 1) {
            narrate::switch(&previous.scene, collected, &mut next);
        }
        match (watch.moments.last(), self.kept.back()) {
            (Some(before), _) => next.scene.mark_changes(&before.scene),
            (None, Some(before)) if watch.collections == collections => next.scene.mark_changes(&before.scene),
            _ => {}
        }
        if self.run.step == from + 1 && self.run.machine.thunks_printed() > printed && self.run.ending.is_none() {
            told.push(narrate::printing(&next));
            next.scene.mark_changes(&told[told.len() - 1].scene);
        }
        for moment in told {
            let position = Position { step: self.run.step - 1, part: watch.moments.len() as u32 + 1 };
            watch.moments.push(Moment { position, ..moment });
        }
        // A collection has no place of its own if only the runtime's frames are on the stack.
        let place = |own: Option<Place>| own.or_else(|| next.place.clone());
        self.kept.extend(watch.moments.drain(..).map(|it| Moment {
            printed: next.printed,
            figures: next.figures,
            counts: next.counts.clone(),
            place: place(it.place),
            ..it
        }));
        self.kept.push_back(next);
        arrival
    }
}

/// What an error blames, or else the name of `main`.
fn last_place(program: &Program, error: Option<&Error>) -> Option<Place> {
    let main = &program.globals[program.entry()?.0 as usize];
    let span = error.and_then(Error::span).unwrap_or(main.span);
    Some(Place {
        span,
        stg: None,
        binding: if span == main.span { &main.name } else { "the error" }.into(),
        origin: None,
    })
}

fn meets(search: &mut Search, moment: &Moment) -> bool {
    if moment.position.part > 0 {
        return matches!(search.goal, Goal::Collection) && moment.event.is_some();
    }
    search.ends_at(Spot {
        step: moment.position.step,
        span: moment.place.as_ref().map(|place| place.span),
        is_own: moment.fold.is_none() && moment.event != Some(Event::End),
        enters: moment.enters.as_deref(),
        stack: || moment.scene.running().map(|thread| (thread.number, thread.depth)),
    })
}
