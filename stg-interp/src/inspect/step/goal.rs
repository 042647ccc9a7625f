//! Where a run is to pause.

use crate::Program;
use crate::inspect::places::Places;
use crate::syntax::Span;

/// What ends a run of many steps.
#[derive(Clone, Debug)]
pub enum Goal {
    /// The step of this number.
    Step(u64),
    /// The next step of this thread at which its stack has no more words than this.
    Depth { thread: usize, words: usize },
    /// The next step at one of these. Without any, the end.
    Breakpoints(Vec<Breakpoint>),
    /// That many more entries to any of these places.
    Entries(Vec<String>, u64),
    /// The next step in the user's own code, or else the one of this number.
    Own(u64),
    /// The next collection.
    Collection,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Breakpoint {
    /// The entry to any of these places.
    Entry(Vec<String>),
    /// The first of the steps that follow each other along this line.
    Line(Span),
}

/// What a goal can ask of a step, without a scene being read.
pub(super) struct Spot<'a, F> {
    pub step: u64,
    pub span: Option<Span>,
    pub is_own: bool,
    pub enters: Option<&'a str>,
    /// Gives the number of the running thread and the depth of its stack.
    pub stack: F,
}

/// A goal, and what it must remember of the steps so far.
pub(super) struct Search {
    pub goal: Goal,
    pub previous: Option<Span>,
}

/// The full names of the closures, join points and labels that a name means, or why there is none.
pub fn places_named(program: &Program, name: &str) -> Result<Vec<String>, String> {
    Places::of(program).full_names(name)
}

fn is_named(entered: Option<&str>, wanted: &[String]) -> bool {
    entered.is_some_and(|entered| wanted.iter().any(|name| name == entered))
}

impl Search {
    /// Whether it must see each step. If not, the code runs at full speed.
    pub fn is_exacting(&self) -> bool {
        match &self.goal {
            Goal::Step(_) | Goal::Collection => false,
            Goal::Breakpoints(all) => !all.is_empty(),
            Goal::Depth { .. } | Goal::Entries(..) | Goal::Own(_) => true,
        }
    }

    pub fn ends_at(&mut self, spot: Spot<'_, impl FnOnce() -> Option<(usize, usize)>>) -> bool {
        let previous = std::mem::replace(&mut self.previous, spot.span);
        match &mut self.goal {
            Goal::Step(wanted) => spot.step >= *wanted,
            Goal::Own(last) => spot.is_own || spot.step >= *last,
            Goal::Collection => false,
            Goal::Depth { thread, words } => (spot.stack)().is_some_and(|now| now.0 == *thread && now.1 <= *words),
            Goal::Entries(name, left) => {
                *left = left.saturating_sub(is_named(spot.enters, name).into());
                *left == 0
            }
            Goal::Breakpoints(all) => all.iter().any(|breakpoint| match breakpoint {
                Breakpoint::Entry(name) => is_named(spot.enters, name),
                Breakpoint::Line(line) => {
                    let start = |span: Option<Span>| {
                        span.filter(|it| it.file == line.file && (line.start..=line.end).contains(&it.start))
                            .map(|it| it.start)
                    };
                    let goes_along = |now| spot.enters.is_none() && start(previous).is_some_and(|then| then <= now);
                    start(spot.span).is_some_and(|now| !goes_along(now))
                }
            }),
        }
    }
}
