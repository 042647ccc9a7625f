//! Tells what one collection did, as several moments.
//!
//! The collector is not slowed down for this. The heap is read before it starts, the forwarding pointers that it left
//! are read just before it frees them, and the heap is read again afterwards. The moments in between show the first
//! reading, with a note on each object whose fate has been told.

use rustc_hash::FxHashMap;
use spineless_rts::heap::{Closure, Space};
use spineless_rts::observe::{Fate, Location};
use spineless_rts::{Collection, Runtime, Stats, WORD};

use super::explain::listed;
use super::moment::return_address;
use super::prose::{code, literal};
use super::read::{Context, Reader};
use super::{Event, Frame, Mark, Moment, Object, Place, Scene, Word, WordKind};
use crate::check::count;
use crate::inspect::describe::code_name;

/// How many frames and objects get a moment each. The others share one.
const MOST_FRAMES: usize = 4;
const MOST_COPIES: usize = 6;
const MOST_REMEMBERED: usize = 12;

enum Outcome {
    Copied(String, Location),
    /// A small box, for which a static one now stands.
    Shared,
    Bypassed,
    Kept,
    Dead,
}

pub(super) struct Recording {
    kind: Collection,
    stats: Stats,
    /// Where the running thread goes on.
    place: Option<Place>,
    /// The scene before, which gathers notes.
    scene: Scene,
    pointers: Vec<Closure>,
    outcomes: Vec<Outcome>,
    remembered: Vec<String>,
    remembered_count: usize,
    /// The name of each code vector and where it was, by the header of its table.
    code: Vec<(usize, String, usize)>,
    moments: Vec<Moment>,
}

fn code_of(rt: &Runtime) -> impl Iterator<Item = (usize, String, usize)> {
    rt.code.vectors().map(|it| (it.owner().header(), code_name(it.owner()), rt.code.offset_of(it.entry())))
}

fn named(object: &Object) -> String {
    format!("{} ({})", code(&object.label), literal(if object.name.is_empty() { object.kind } else { &object.name }))
}

impl Recording {
    pub fn begin(rt: &Runtime, context: &Context, kind: Collection, survivors: &[Closure]) -> Recording {
        let mut reader = Reader::new(rt, context);
        let roots = || rt.remembered_set().filter(|_| kind == Collection::Minor);
        let remembered = roots().take(MOST_REMEMBERED).map(|object| reader.pointer(object).text).collect();
        let is_condemned = |object: &Closure| kind == Collection::Major || rt.space_of(*object).is_young();
        let (scene, pointers) = reader.scene_with(&Vec::from_iter(survivors.iter().copied().filter(is_condemned)));
        let vectors = if kind == Collection::Major { code_of(rt).collect() } else { Vec::new() };
        let (stats, remembered_count, outcomes, moments) = (rt.stats(), roots().count(), Vec::new(), Vec::new());
        let mut frames = rt.stopped_thread().into_iter().flat_map(|id| rt.threads[id].stack.frames());
        let place = frames.find_map(|frame| frame.site()).map(|site| Place::of(&context.program, site));
        Recording {
            kind,
            stats,
            place,
            scene,
            pointers,
            outcomes,
            remembered,
            remembered_count,
            code: vectors,
            moments,
        }
    }

    pub fn read_fates(&mut self, rt: &Runtime, context: &Context) {
        let reader = Reader::new(rt, context);
        let outcome = |&object| match rt.fate_of(object) {
            Fate::Copied(copy) if rt.space_of(copy) == Space::Static => Outcome::Shared,
            Fate::Copied(copy) => Outcome::Copied(reader.label(copy), rt.locate(copy)),
            Fate::Bypassed => Outcome::Bypassed,
            Fate::Kept => Outcome::Kept,
            Fate::Dead => Outcome::Dead,
        };
        self.outcomes = self.pointers.iter().map(outcome).collect();
    }

    pub fn finish(mut self, rt: &Runtime, context: &Context) -> Vec<Moment> {
        let (mut after, stats) = (Reader::new(rt, context).scene().0, rt.stats());
        self.tell_roots();
        self.tell_frames(context.style.ghc_bitmaps);
        self.tell_copies();
        self.tell_bypasses(stats.selectors_evaluated - self.stats.selectors_evaluated);
        self.tell_code(rt, &after, &stats);

        for (object, outcome) in self.scene.objects.iter().zip(&self.outcomes) {
            if let Outcome::Copied(label, _) = outcome
                && let Some(copy) = after.objects.iter_mut().find(|copy| copy.label == *label)
            {
                (copy.was, copy.mark) = (Some(object.label.clone()), Mark::Changed);
            }
        }
        let cafs = (stats.cafs_collected - self.stats.cafs_collected) as usize;
        let cafs = (cafs > 0)
            .then(|| format!(" {} that no code can reach went back to being unevaluated.", count(cafs, "CAF")));
        let text = format!(
            "{} were copied, counting the threads' own objects, and every pointer now leads to a copy. All else that was \
             condemned is free, without having been looked at, and the nursery is empty.{}",
            count((stats.bytes_copied - self.stats.bytes_copied) as usize / WORD, "word"),
            cafs.unwrap_or_default()
        );
        self.moments.push(Moment { rule: "GC DONE", text, place: self.place, scene: after, ..Moment::default() });
        self.moments
    }

    /// Adds a moment. Its marks last for that one only, and its notes for the rest.
    fn tell(&mut self, rule: &'static str, text: String) {
        self.moments.push(Moment {
            rule,
            text,
            place: self.place.clone(),
            scene: self.scene.clone(),
            ..Moment::default()
        });
        self.scene.objects.iter_mut().for_each(|object| object.mark = Mark::Same);
        self.frames().for_each(|frame| frame.mark = Mark::Same);
    }

    fn frames(&mut self) -> impl Iterator<Item = &mut Frame> {
        self.scene.threads.iter_mut().flat_map(|thread| thread.frames.iter_mut().rev())
    }

    fn visit(&mut self, labels: &[String]) {
        let visited = self.scene.objects.iter_mut().filter(|object| labels.contains(&object.label));
        visited.for_each(|object| object.mark = Mark::Visited);
    }

    fn tell_roots(&mut self) {
        let (rule, event, scope) = match self.kind {
            Collection::Minor => {
                ("MINOR GC", Event::Minor, "the nursery and the aged objects, and leaves the old alone")
            }
            Collection::Major => ("MAJOR GC", Event::Major, "every generation"),
        };
        let used = self.scene.nursery_words;
        let is_stuck =
            !self.scene.threads.is_empty() && self.scene.threads.iter().all(|it| it.state.starts_with("blocked"));
        let why = match is_stuck {
            true => "Every thread is blocked, so the runtime looks for those that nothing can wake".into(),
            false => format!("The nursery holds {used} words, and each thread has put all its state on its stack"),
        };
        self.tell(rule, format!("{why}. This collection condemns {scope}."));
        self.moments[0].event = Some(event);

        let stacks = count(self.scene.threads.len() + self.scene.hidden_threads, "stack");
        let others = match (self.kind, self.remembered_count) {
            (Collection::Major, _) => "and the static closures that the SRTs of their frames name".into(),
            (_, 0) => "and the remembered set, which is empty: no old object points at a young one".into(),
            (_, all) => {
                let more = (all > self.remembered.len()).then(|| "others".into());
                let names = listed(self.remembered.iter().map(|label| code(label)).chain(more));
                format!("and the remembered set, which has {names} in it: old objects that may point at young ones")
            }
        };
        self.frames().for_each(|frame| frame.mark = Mark::Visited);
        self.visit(&self.remembered.clone());
        self.tell(
            "GC ROOTS",
            format!("Only what a root leads to survives. The roots are {stacks}, any stable pointers, {others}."),
        );
    }

    fn tell_frames(&mut self, ghc_bitmaps: bool) {
        let is_telling =
            |frame: &Frame| frame.slots.iter().any(|it| matches!(it.kind, WordKind::Pointer | WordKind::Stubbed));
        let all: Vec<_> = self.frames().map(|frame| is_telling(frame)).collect();
        for index in (0..all.len()).filter(|&index| all[index]).take(MOST_FRAMES) {
            let is_minor = self.kind == Collection::Minor;
            let older = self.scene.objects.iter().filter(|it| ["old", "static"].contains(&it.space));
            let older: Vec<_> = older.map(|object| object.label.clone()).collect();
            let Some(frame) = self.frames().nth(index) else { break };
            frame.mark = Mark::Visited;
            let slots = |kinds: &'static [WordKind]| frame.slots.iter().filter(|slot| kinds.contains(&slot.kind));
            // An object that is not shown has its space in its label.
            let is_young =
                |it: &Word| it.kind == WordKind::Pointer && !older.contains(&it.text) && !it.text.starts_with("@o");
            let (followed, left): (Vec<_>, Vec<_>) =
                slots(&[WordKind::Pointer, WordKind::Constant]).partition(|it| !is_minor || is_young(it));
            let names = |words: &[&Word]| listed(words.iter().map(|it| code(&it.to_string())));
            let layout = match frame.kind {
                "RET_FUN" => "its function's bitmap",
                "RET_DYN" => "its liveness word",
                _ => "its bitmap",
            };
            let (kind, purpose, bits, one) = (frame.kind, code(&frame.purpose), &frame.bits, u8::from(!ghc_bitmaps));
            let mut text =
                format!("The {kind} {purpose} is read by {layout}, `{bits}`, in which {one} means a pointer.");
            if !followed.is_empty() {
                text += &format!(" The collector follows {}.", names(&followed));
            }
            if !left.is_empty() {
                text += &format!(" A minor collection leaves alone what is old or static, as {} is.", names(&left));
            }
            if slots(&[WordKind::Stubbed]).next().is_some() {
                let stubbed = listed(slots(&[WordKind::Stubbed]).map(|slot| code(&slot.name)));
                text += &format!(" It skips the stubbed {stubbed}, so that keeps nothing alive.");
            }
            let targets: Vec<_> = followed.iter().map(|slot| slot.text.clone()).collect();
            self.visit(&targets);
            self.tell("GC FRAME", text);
        }
    }

    /// A space is filled in the order of copying, so that order can be read from the copies' addresses.
    fn tell_copies(&mut self) {
        for (space, rule) in [(Space::Aged, "GC COPY"), (Space::Old, "GC PROMOTE")] {
            let copy = |(index, outcome): (usize, &Outcome)| match outcome {
                Outcome::Copied(label, to) if to.space == space => Some((to.word, index, label.clone())),
                _ => None,
            };
            let mut copies: Vec<_> = self.outcomes.iter().enumerate().filter_map(copy).collect();
            copies.sort();
            for (told, (_, index, label)) in copies.iter().enumerate() {
                let object = &mut self.scene.objects[*index];
                (object.note, object.mark) = (format!("⇒ {label}"), Mark::Visited);
                let (name, rest) = (named(object), copies.len().saturating_sub(MOST_COPIES));
                let (rule, why) = match (space, object.space) {
                    (Space::Aged, _) => (rule, "survives for the first time, so it is copied to the aged space"),
                    (_, "nursery") => (rule, "is needed by an old object, so it is promoted at once"),
                    (_, "aged") => (rule, "survives a second time, so it is promoted to the old generation"),
                    _ => ("GC COPY", "is old and still reachable, so it is copied to fresh blocks of that generation"),
                };
                if told < MOST_COPIES || rest == 1 {
                    self.tell(rule, format!("{name} {why}, as `{label}`. A forwarding pointer is left in its place."));
                } else if told + 1 == copies.len() {
                    self.tell(rule, format!(
                        "{rest} more of the objects shown go the same way. Each copy is scanned in turn for pointers \
                         to objects that are not copied yet."
                    ));
                }
            }
        }
    }

    fn tell_bypasses(&mut self, selectors: u64) {
        let selections = self.note(|object, it| matches!(it, Outcome::Bypassed) && object.kind != "IND", "selected");
        if selectors > 0 {
            let which = if selections.is_empty() { String::new() } else { format!(" ({})", listed(selections)) };
            self.tell("GC SELECT", format!(
                "The collector evaluates {}{which} by itself, as the constructor to pick from is already there. Pointers \
                 to such a thunk now lead to the field, and do not keep the constructor alive.",
                count(selectors as usize, "selector thunk")
            ));
        }
        let indirections = self.note(|object, it| matches!(it, Outcome::Bypassed) && object.kind == "IND", "bypassed");
        if !indirections.is_empty() {
            self.tell("GC BYPASS", format!(
                "Indirections are never copied. Whatever pointed at {} now points at the value itself, with its tag.",
                listed(indirections)
            ));
        }
        let boxes = self.note(|_, it| matches!(it, Outcome::Shared), "shared");
        if !boxes.is_empty() {
            self.tell(
                "GC SHARE",
                format!("Small numbers and characters have a static box each, which replaces {}.", listed(boxes)),
            );
        }
        let dead = self.note(|_, it| matches!(it, Outcome::Dead), "dead");
        if !dead.is_empty() {
            self.tell(
                "GC DEAD",
                format!("The collector never reached {}, so no copy was made, and that memory is free.", listed(dead)),
            );
        }
    }

    /// Notes and marks some objects, and gives their labels.
    fn note(&mut self, is_wanted: impl Fn(&Object, &Outcome) -> bool, note: &str) -> Vec<String> {
        let wanted = self.scene.objects.iter_mut().zip(&self.outcomes).filter(|(object, it)| is_wanted(object, it));
        let note = |(object, _): (&mut Object, _)| {
            (object.note, object.mark) = (note.into(), Mark::Visited);
            code(&object.label)
        };
        wanted.map(note).collect()
    }

    fn tell_code(&mut self, rt: &Runtime, after: &Scene, stats: &Stats) {
        let moved = (stats.code_vectors_moved - self.stats.code_vectors_moved) as usize;
        if moved == 0 {
            return;
        }
        let now: FxHashMap<_, _> = code_of(rt).map(|(table, _, place)| (table, place)).collect();
        let moves = self
            .code
            .iter()
            .filter_map(|(it, name, from)| Some(format!("{} {from:#x} → {:#x}", code(name), now.get(it)?)));
        let mut text = format!("Code is collected too. {} moved: {}.", count(moved, "code vector"), listed(moves));
        let freed: Vec<_> = self.code.iter().filter(|it| !now.contains_key(&it.0)).map(|it| code(&it.1)).collect();
        if !freed.is_empty() {
            text += &format!(" Nothing can run {} again, so that code is freed.", listed(freed));
        }
        self.tell("GC CODE", text);

        let moved_to = |(name, ..): &(String, usize, usize)| {
            let mut codes = after.threads.iter().flat_map(|thread| &thread.frames).filter_map(|it| it.code.as_ref());
            codes.find(|code| code.0 == *name).map(|code| code.1)
        };
        let relocated = stats.return_addresses_relocated - self.stats.return_addresses_relocated;
        let mut example = None;
        for frame in self.frames() {
            let Some((before, to)) = frame.code.as_ref().and_then(|before| Some((before, moved_to(before)?))) else {
                continue;
            };
            let (name, from, offset) = before;
            example.get_or_insert(format!(
                "{:#x} is {} + {offset:#x}, so it becomes {:#x}",
                from + offset,
                code(name),
                to + offset
            ));
            frame.mark = Mark::Visited;
            if !frame.returns_to.is_empty() {
                frame.returns_to =
                    format!("{}, was {:#x}", return_address(&(name.clone(), to, *offset)), from + offset);
                frame.mark = Mark::Changed;
            }
        }
        if let Some(example) = example {
            self.tell("GC RELOCATE", format!(
                "Return addresses point into the middle of code. Each is turned into a vector and an offset, and back \
                 ({relocated} in all): {example}."
            ));
        }
    }
}
