//! Says where in its own source a Haskell program failed. See Note [Noting incidents].

use std::fmt::Write;

use rustc_hash::FxHashMap;
use spineless_info_tables::ClosureType;
use spineless_rts::heap::{Closure, Space, Value};
use spineless_rts::profile::Census;
use spineless_rts::threads::{Incident, State, Trail};

use super::profile::{names::Names, size};
use super::source::names::unqualified;
use super::source::{Line, Locator, quote};
use super::step::printable;
use crate::Machine;

const MOST_PLACES: usize = 12;
/// For each of several threads.
const FEW_PLACES: usize = 3;
const MOST_LISTED: usize = 8;
/// The exceptions that end a thread or a program without anything having gone wrong.
const QUIET: [&str; 4] = ["ExitSuccess", "ExitFailure", "UserInterrupt", "ThreadKilled"];

impl Machine {
    /// The exception that has ended the program, as it was first raised.
    pub(crate) fn fatal_incident(&self) -> Option<Incident> {
        let (raised, has_ended) = self.rt.incidents();
        has_ended.then(|| self.first_raised(&raised).clone())
    }

    /// The limit that has ended the program by way of an exception, if one has.
    pub(crate) fn limit_passed(&self) -> Option<String> {
        let config = self.rt.config();
        match constructor_of(self.fatal_incident()?.exception)? {
            "HeapOverflow" => {
                Some(format!("the heap's limit of {}, which `--max-heap` sets", size(config.max_heap as u64)))
            }
            "StackOverflow" => {
                Some(format!("the stack's limit of {}, which `--max-stack` sets", size(config.max_stack as u64)))
            }
            _ => None,
        }
    }

    /// The user's own frames at the exceptions that have ended the program or its threads, and now if it `was_stopped`.
    /// It is empty if nothing is known.
    pub(crate) fn failure_report(&mut self, was_stopped: bool) -> String {
        let running = if was_stopped && self.check_health().is_ok() { self.rt.trails() } else { Vec::new() };
        let mut report = Report { names: Names::new(&self.lowering), text: String::new() };
        let (raised, has_ended) = self.rt.incidents();
        let is_deadlock = |name: &str| name.starts_with("BlockedIndefinitely");
        for (index, Incident { exception, trail, is_fatal, .. }) in raised.iter().enumerate().rev() {
            let (name, is_last) =
                (constructor_of(*exception).unwrap_or("an exception"), has_ended && index + 1 == raised.len());
            let first = &self.first_raised(&raised[..=index]).trail;
            match name {
                _ if !is_fatal || QUIET.contains(&name) || is_deadlock(name) && !is_last => {}
                _ if is_deadlock(name) && !self.rt.stuck_threads().is_empty() => {
                    report.threads(self.rt.stuck_threads())
                }
                _ if is_last => report.trail("It was raised", first, MOST_PLACES),
                _ => report.trail(
                    &format!("Thread {} died of {name}, which was raised", trail.thread),
                    first,
                    FEW_PLACES,
                ),
            }
        }
        report.threads(&running);
        let cause = self.fatal_incident().and_then(|it| constructor_of(it.exception));
        self.rt.overfull_heap().filter(|_| was_stopped || cause == Some("HeapOverflow")).inspect(|it| report.heap(it));
        let has_failed = was_stopped || has_ended && cause.is_none_or(|name| !QUIET.contains(&name));
        let advice = "Optimised code knows little of its source. `spineless run --debug` names every line.\n";
        report.text + if has_failed && !self.program().options.is_debug { advice } else { "" }
    }

    /// The first raising of the last of these. A constant such as `DivideByZero` may be raised anew at any time, so it
    /// counts as the same only if the later frames are all among the earlier ones.
    fn first_raised<'a>(&self, raised: &'a [Incident]) -> &'a Incident {
        let mut first = raised.last().expect("one was raised");
        let last = payload(first.exception);
        let is_constant = last.is_none_or(|it| self.rt.space_of(it) == Space::Static);
        let origins = |trail: &Trail| Vec::from_iter(trail.places.iter().map(|(site, _)| site.origin));
        for earlier in raised.iter().rev().filter(|it| last.is_some() && payload(it.exception) == last) {
            let (then, now) = (&earlier.trail, &first.trail);
            if !is_constant || then.thread == now.thread && origins(then).ends_with(&origins(now)) {
                first = earlier;
            }
        }
        first
    }
}

/// What a `SomeException` holds.
fn payload(exception: Closure) -> Option<Closure> {
    let wrapper = Some(exception.follow()).filter(|it| it.info().kind == ClosureType::Constr)?;
    let Value::Pointer(inner) = wrapper.field(wrapper.info().fields.len().checked_sub(1)?) else { return None };
    Some(inner.follow())
}

/// The name of the constructor in a `SomeException`, if it has been evaluated.
pub(crate) fn constructor_of(exception: Closure) -> Option<&'static str> {
    let mut inner = payload(exception)?;
    if inner.info().name.ends_with(".SomeAsyncException") {
        inner = payload(inner)?;
    }
    (inner.info().kind == ClosureType::Constr).then(|| unqualified(inner.info().name))
}

struct Report<'a> {
    names: Names<'a>,
    text: String,
}

impl<'a> Report<'a> {
    fn locator(&self) -> &Locator<'a> {
        &self.names.locator
    }

    /// Threads that are at the same places are told of together.
    fn threads(&mut self, all: &[Trail]) {
        let likeness = |trail: &Trail| {
            let origins = Vec::from_iter(trail.places.iter().map(|(site, _)| site.origin));
            (
                trail.state != State::Runnable,
                doing(trail.state),
                origins,
                trail.taker.map(|it| it.0),
                trail.library.last().map(|it| it.binding),
            )
        };
        let is_used = |trail: &Trail| trail.library.iter().any(|site| self.locator().is_in_own_module(site));
        let mut known: Vec<_> = all.iter().filter(|trail| !trail.places.is_empty() || is_used(trail)).collect();
        known.sort_by_cached_key(|trail| (likeness(trail), trail.thread));
        let mut groups: Vec<_> = known.chunk_by(|a, b| likeness(a) == likeness(b)).collect();
        groups.sort_by_key(|group| (group[0].state != State::Runnable, group[0].thread));
        for group in groups.iter().take(MOST_LISTED) {
            let numbers = super::step::listed(group.iter().map(|trail| trail.thread.to_string()));
            let who =
                if group.len() == 1 { format!("Thread {numbers} was") } else { format!("Threads {numbers} were") };
            let most = if groups.len() == 1 { MOST_PLACES } else { FEW_PLACES };
            self.trail(&format!("{who} {}", doing(group[0].state)), group[0], most);
            match group[0].taker {
                Some((thread, place)) => {
                    let line = place.and_then(|site| self.locator().line(site));
                    _ = writeln!(
                        self.text,
                        "  Thread {thread} took that MVar last{}",
                        if line.is_some() { ", here:" } else { "." }
                    );
                    line.inspect(|line| self.line(line, 1, "    "));
                }
                None if group[0].state == State::OnMVar && self.locator().program.options.is_debug => {
                    self.text.push_str("  No thread has taken that MVar.\n");
                }
                None => {}
            }
        }
        let others: usize = groups.iter().skip(MOST_LISTED).map(|group| group.len()).sum();
        self.text.extend((others > 0).then(|| format!("There were {others} more threads, at other places.\n")));
    }

    fn trail(&mut self, what: &str, trail: &Trail, most: usize) {
        // Several places on one line would show it again and again.
        let mut lines: Vec<(Line<'_>, usize)> = Vec::new();
        for (line, count) in trail.places.iter().filter_map(|&(site, count)| Some((self.locator().line(site)?, count)))
        {
            match lines.iter_mut().find(|(other, _)| other.file_and_line() == line.file_and_line()) {
                Some((_, most)) => *most = count.max(*most),
                None => lines.push((line, count)),
            }
        }
        let used = trail.library.iter().filter_map(|site| Some((self.locator().callers(site)?, site)));
        let nearest = used
            .min_by_key(|((distance, _), _)| *distance)
            .map(|((_, users), site)| (users, self.locator().function(site)));
        let is_debug = self.locator().program.options.is_debug;
        if let Some((users, function)) = nearest.filter(|_| !is_debug || lines.is_empty()) {
            _ = writeln!(self.text, "{what} in {function}, which is used here:");
            users.iter().for_each(|line| self.line(line, 1, "  "));
            self.text.extend((!lines.is_empty()).then_some("These were waiting for it, newest first:\n"));
        } else if !lines.is_empty() {
            _ = writeln!(self.text, "{what} {}", if lines.len() > 1 { "here, newest frame first:" } else { "here:" });
        }
        lines.iter().take(most).for_each(|(line, count)| self.line(line, *count, "  "));
        self.text.extend((lines.len() > most).then(|| format!("  and {} older lines\n", lines.len() - most)));
    }

    fn heap(&mut self, census: &Census) {
        let mut groups = FxHashMap::default();
        for tally in &census.tallies {
            groups.entry(self.names.of_allocator(tally.info).name).or_insert((0, tally.info)).0 += tally.bytes;
        }
        let Some((bytes, info)) = groups.into_values().max_by_key(|(bytes, _)| *bytes) else { return };
        let share = format!("{} of {}", size(bytes), size(census.bytes()));
        _ = writeln!(
            self.text,
            "The largest part of the live heap, {share}, was allocated by\n{:#}",
            self.names.of_allocator(info)
        );
    }

    fn line(&mut self, line: &Line<'_>, frames: usize, indent: &str) {
        // A binding's own place is its name.
        let is_entry =
            quote(self.locator().program, line.origin).is_some_and(|it| line.name.rsplit('.').next() == Some(&it));
        let repeats = match frames {
            _ if is_entry && frames == 1 => ", at its start".into(),
            // One expression may have a few by itself.
            ..=3 => String::new(),
            _ => format!(" ({frames} frames)"),
        };
        _ = writeln!(self.text, "{indent}{} in {}{repeats}", line.origin, line.name);
        line.text.inspect(|text| _ = writeln!(self.text, "{indent}    {}", printable(text)));
    }
}

fn doing(state: State) -> &'static str {
    match state {
        State::Runnable => "running",
        State::OnMVar => "waiting for an MVar",
        State::OnStm => "waiting in a transaction",
        State::OnBlackhole => "waiting for a thunk that is being evaluated",
        State::OnDelay(_) => "asleep",
        State::OnFile(_) => "waiting for a file",
        State::OnThrowTo(_) => "waiting to throw to another",
        State::OnCall | State::OnHost => "in a foreign call",
    }
}
