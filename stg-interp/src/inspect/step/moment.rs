//! What is shown of one step.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::Serialize;
use spineless_info_tables::Site;
use spineless_rts::heap::Space;
use spineless_rts::observe::Location;

use super::Figures;
use crate::Program;
use crate::inspect::source::{span_of, stg_of};
use crate::syntax::{Origin, Span};

/// A step, counted from 1, or a part of the collections that follow it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub step: u64,
    /// 0 for the step itself.
    pub part: u32,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.part == 0 { self.step.fmt(f) } else { write!(f, "{}.{}", self.step, self.part) }
    }
}

/// The machine as it is about to apply a rule.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Moment {
    pub position: Position,
    pub rule: &'static str,
    /// Why the rule applies. What is in backquotes is code: see `prose`.
    pub text: String,
    pub place: Option<Place>,
    /// The closure, join point or label that begins here.
    pub enters: Option<String>,
    pub event: Option<Event>,
    pub scene: Scene,
    /// Each count so far, by its name.
    pub counts: Vec<(&'static str, u64)>,
    pub figures: Figures,
    /// How many bytes the program has printed.
    pub printed: u64,
    /// If the step is in a library or the prelude, what stands for it and those that follow it there.
    pub fold: Option<Fold>,
}

/// Steps in a library, shown as one.
#[derive(Clone, Debug, PartialEq)]
pub struct Fold {
    pub text: String,
    /// The user's own code that has led to them.
    pub place: Option<Place>,
}

impl Moment {
    /// The same without what is only a library's concern.
    pub fn folded(&self) -> Moment {
        let mut moment = self.clone();
        if let Some(Fold { text, place }) = self.fold.clone() {
            (moment.rule, moment.text, moment.place) = ("LIBRARY", text, place);
            moment.scene.bindings.clear();
        }
        moment.scene.objects.retain(|object| !object.is_hidden);
        moment.scene.threads.iter_mut().for_each(|thread| thread.frames.retain(|frame| !frame.is_hidden));
        moment
    }
}

/// What makes a moment stand out on a timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Event {
    /// A minor collection begins.
    Minor,
    /// A major one does.
    Major,
    /// Another thread runs.
    Switch,
    /// The run is over.
    End,
}

/// A [`Site`] that outlives its machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// In the Haskell, if the program has that, and otherwise in the STG.
    pub span: Span,
    /// In the STG, if that is another.
    pub stg: Option<Span>,
    pub binding: String,
    pub origin: Option<String>,
}

impl Place {
    pub fn of(program: &Program, site: &Site) -> Place {
        let origin = Origin::of(site);
        let (haskell, name) =
            (origin.and_then(|it| span_of(program, it)), origin.and_then(|it| it.extent).map(|it| it.2));
        let binding = name.filter(|name| !name.is_empty()).unwrap_or(site.binding).into();
        let origin = origin.map(|origin| origin.to_string());
        Place { span: haskell.unwrap_or(site.into()), stg: haskell.map(|_| stg_of(program, site)), binding, origin }
    }
}

/// The registers, the tops of the stacks, and the objects nearest to them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    /// The variables that the running code still needs.
    pub bindings: Vec<Word>,
    /// The user's own variables and top-level values as Haskell, in `view`.
    pub values: Vec<Word>,
    /// By number.
    pub threads: Vec<Thread>,
    pub hidden_threads: usize,
    /// Oldest space first, and by address within each.
    pub objects: Vec<Object>,
    /// Whether more objects are reachable.
    pub is_cut: bool,
    /// How much of the nursery is in use.
    pub nursery_words: usize,
}

/// How something differs from the moment before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    #[default]
    #[serde(rename = "")]
    Same,
    New,
    Changed,
    /// The collector is at work on it.
    Visited,
}

impl Mark {
    pub fn symbol(self) -> char {
        match self {
            Mark::Same => ' ',
            Mark::New => '+',
            Mark::Changed => '*',
            Mark::Visited => '>',
        }
    }
}

/// A variable, a slot or a field.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Word {
    pub name: String,
    pub kind: WordKind,
    /// The label of the object that it points at, or its value.
    pub text: String,
    pub tag: u8,
    /// For a variable or slot that points at an object, a short view of that.
    pub view: String,
    pub mark: Mark,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum WordKind {
    /// It points at an [`Object`].
    Pointer,
    /// It points at a static value that is written out in its place.
    Constant,
    #[default]
    Raw,
    Stubbed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Thread {
    /// The main thread is 1, though the runtime starts a new one for each part of a value that it prints.
    pub number: usize,
    pub state: String,
    pub is_running: bool,
    /// The words of its stack, but for underflow frames, which depend on where stacklets end.
    pub depth: usize,
    /// The oldest first.
    pub frames: Vec<Frame>,
    /// The words of the frames that are older still.
    pub hidden_words: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Frame {
    pub kind: &'static str,
    pub purpose: String,
    /// A digit for each word that its bitmap describes.
    pub bits: String,
    pub slots: Vec<Word>,
    pub hidden_slots: usize,
    /// Its stacklet, counted from the oldest, which is 1.
    pub stacklet: usize,
    pub mark: Mark,
    /// Whether it is left out unless libraries are shown.
    pub is_hidden: bool,
    /// Its return address as a code vector and an offset, if those are shown.
    pub returns_to: String,
    /// The words of all older frames.
    #[serde(skip)]
    pub beneath: usize,
    /// Its code vector, where that is among all code, and the offset of the return point.
    #[serde(skip)]
    pub code: Option<(String, usize, usize)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Object {
    /// Its address, as `@n12` for the 12th word of the nursery. A static one may go by its name.
    pub label: String,
    pub space: &'static str,
    pub kind: &'static str,
    pub name: String,
    pub tag: u8,
    pub fields: Vec<Word>,
    /// What the collector has done with it.
    pub note: String,
    /// Its label before the collection that has just ended.
    pub was: Option<String>,
    pub mark: Mark,
    /// Whether only libraries hold it.
    pub is_hidden: bool,
    #[serde(skip)]
    pub location: Location,
}

impl Scene {
    pub fn running(&self) -> Option<&Thread> {
        self.threads.iter().find(|thread| thread.is_running)
    }

    /// Marks what differs from an earlier scene, with no collection in between.
    pub(super) fn mark_changes(&mut self, before: &Scene) {
        for word in &mut self.bindings {
            let was_bound = before.bindings.iter().any(|old| (&old.name, &old.text) == (&word.name, &word.text));
            word.mark = if was_bound { Mark::Same } else { Mark::New };
        }
        for word in &mut self.values {
            let mut old = before.values.iter().filter(|old| old.name == word.name).peekable();
            let mark = if old.peek().is_some() { Mark::Changed } else { Mark::New };
            word.mark = if old.any(|old| old.view == word.view) { Mark::Same } else { mark };
        }
        for thread in &mut self.threads {
            let old = before.threads.iter().find(|old| old.number == thread.number);
            for frame in &mut thread.frames {
                let was_hidden = old.and_then(|old| old.frames.first()).is_some_and(|top| frame.beneath < top.beneath);
                let was_there = old.is_some_and(|old| old.frames.iter().any(|old| old.is_same(frame)));
                frame.mark = if was_hidden || was_there { Mark::Same } else { Mark::New };
            }
        }
        let old: FxHashMap<_, _> = before.objects.iter().map(|object| (&object.label, object)).collect();
        let is_fresh = |at: Location| at.space == Space::Nursery && at.word >= before.nursery_words;
        for object in &mut self.objects {
            object.mark = match old.get(&object.label) {
                Some(old) if (old.kind, &old.fields) != (object.kind, &object.fields) => Mark::Changed,
                None if is_fresh(object.location) => Mark::New,
                _ => Mark::Same,
            };
        }
    }
}

/// A return address, which is `offset` bytes into code that starts at `start`.
pub(super) fn return_address((name, start, offset): &(String, usize, usize)) -> String {
    format!("{:#x} = {name} + {offset:#x}", start + offset)
}

impl Frame {
    fn is_same(&self, other: &Frame) -> bool {
        (self.beneath, self.kind, &self.purpose) == (other.beneath, other.kind, &other.purpose)
            && self.slots.iter().map(|slot| &slot.text).eq(other.slots.iter().map(|slot| &slot.text))
    }
}
