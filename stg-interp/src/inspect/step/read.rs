//! Reads a scene from the runtime, through the one frame walker. It is bounded, however large the machine is.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, Rep, Site, Variable};
use spineless_rts::heap::{Closure, PointerArray, Space, Value};
use spineless_rts::threads::{State, ThreadId};
use spineless_rts::{Runtime, stack};

use super::moment::return_address;
use super::{Frame, Mark, Object, Scene, Thread, Word, WordKind};
use crate::check::Program;
use crate::check::tree::GlobalId;
use crate::inspect::places::Places;
use crate::inspect::source::names::as_written;
use crate::inspect::source::{quote, words};
use crate::inspect::{Style, capture, describe, notation, value};
use crate::lower::Lowering;
use crate::syntax::Origin;

const MOST_OBJECTS: usize = 48;
const MOST_FIELDS: usize = 6;
const MOST_THREADS: usize = 6;
const MOST_FRAMES: usize = 24;
const MOST_SLOTS: usize = 16;
const MOST_VALUES: usize = 8;
const MOST_CONSTRUCTORS: usize = 16;
const LONGEST_LABEL: usize = 12;

/// What reading needs besides the runtime.
pub(super) struct Context {
    pub program: Rc<Program>,
    pub style: Style,
    /// The label of each static closure that has a short name of its own, by its address.
    labels: FxHashMap<usize, String>,
    /// The top-level thunks of a checked program, with their names. Code reaches them, and no stack need.
    cafs: Vec<(Closure, String)>,
    /// Whether the program is Haskell that says which code is the user's.
    pub is_haskell: bool,
    /// If so, the user's top-level values.
    values: Vec<(Closure, String)>,
    /// Where the addresses of the aged space and of the old generation start. Each is copied to fresh blocks, so the numbers
    /// go on from where the last ones ended.
    pub first_words: [usize; 2],
}

impl Context {
    pub fn new(lowering: &Lowering, style: Style) -> Context {
        let program = lowering.program().clone();
        let (mut labels, mut taken, mut cafs) = (FxHashMap::default(), FxHashSet::default(), Vec::new());
        let (places, written, mut values) = (Places::of(&program), words(&program), Vec::new());
        let is_haskell = program.is_haskell() && places.has_own_modules();
        for (global, id) in program.globals.iter().zip((0..).map(GlobalId)) {
            let Some(closure) = lowering.closure(id) else { continue };
            let is_word = global.name.chars().all(|it| it.is_alphanumeric() || "_'".contains(it));
            let is_address = global.name.len() > 1 && global.name.chars().skip(1).all(|it| it.is_ascii_digit());
            if is_word && !is_address && global.name.len() <= LONGEST_LABEL && taken.insert(&global.name) {
                labels.insert(closure.address().to_usize(), format!("@{}", global.name));
            }
            let (name, is_data) = (value::unqualified(&global.name), closure.info().kind != ClosureType::Fun);
            if is_haskell && is_data && places.is_own_global(id) && written.contains(name) && name != "main" {
                values.push((closure, name.to_owned()));
            }
            if program.checked && !closure.is_evaluated() {
                cafs.push((closure, global.name.to_string()));
            }
        }
        drop((places, written));
        Context { program, style, labels, cafs, is_haskell, values, first_words: [0; 2] }
    }

    /// The top-level values that are known to matter.
    pub fn top_level(&self) -> impl Iterator<Item = Closure> {
        self.cafs.iter().chain(&self.values).map(|it| it.0)
    }

    /// Whether code is the user's, as opposed to a library's or the prelude's.
    pub fn is_own(&self, site: &Site) -> bool {
        match self.is_haskell {
            true => site.origin.is_some() || self.program.is_prompt(site.file),
            false => !self.program.sources.file(site.file).is_prelude(),
        }
    }

    /// What the source calls the top-level binding that a library's code is in.
    pub fn function(&self, site: &Site) -> String {
        let name = value::unqualified(site.binding);
        let top = name.split_once('.').map(|(top, _)| top).filter(|top| !top.is_empty()).unwrap_or(name);
        if self.is_haskell { as_written(top).into() } else { top.into() }
    }
}

pub(super) struct Reader<'a> {
    pub rt: &'a Runtime,
    pub context: &'a Context,
    /// The objects that have been named, in that order.
    met: Vec<Closure>,
    seen: FxHashSet<usize>,
    /// A black hole has lost its table, but its update frame still knows its name.
    black_holes: FxHashMap<Closure, String>,
    /// The user's variables, as they are met.
    values: Vec<Word>,
}

/// The words of a stack, but for its underflow frames.
pub(super) fn depth(rt: &Runtime, thread: ThreadId) -> usize {
    const UNDERFLOW_WORDS: usize = 2;
    let stack = &rt.threads[thread].stack;
    stack.words() - (stack.stacklets().count() - 1) * UNDERFLOW_WORDS
}

impl<'a> Reader<'a> {
    pub fn new(rt: &'a Runtime, context: &'a Context) -> Reader<'a> {
        Reader {
            rt,
            context,
            met: Vec::new(),
            seen: FxHashSet::default(),
            black_holes: FxHashMap::default(),
            values: Vec::new(),
        }
    }

    pub fn label(&self, object: Closure) -> String {
        let location = self.rt.locate(object);
        let [aged, old] = self.context.first_words;
        let (letter, first) = match location.space {
            _ if location.is_apart => ('L', 0),
            Space::Nursery => ('n', 0),
            Space::Aged => ('a', aged),
            Space::Static => ('s', 0),
            _ => ('o', old),
        };
        let named = self.context.labels.get(&object.address().to_usize());
        named.cloned().unwrap_or_else(|| format!("@{letter}{}", first + location.word))
    }

    /// Reads a value, and puts what it points at in the scene.
    pub fn word(&mut self, Variable { name, rep }: Variable, value: Value) -> Word {
        let name = name.into();
        let Value::Pointer(object) = value else {
            return Word { name, text: value::of_word(rep, value), ..Word::default() };
        };
        let (info, tag) = (object.info(), object.tag() as u8);
        let is_leaf = object.is_evaluated() && info.pointers == 0;
        if is_leaf && self.rt.space_of(object) == Space::Static {
            let text = if info.kind == ClosureType::Fun { info.name.into() } else { self.view(object) };
            return Word { name, kind: WordKind::Constant, text, tag, ..Word::default() };
        }
        if self.seen.insert(object.address().to_usize()) {
            self.met.push(object);
        }
        Word { name, kind: WordKind::Pointer, text: self.label(object), tag, ..Word::default() }
    }

    /// The same, with a view of the object.
    pub fn variable(&mut self, variable: Variable, value: Value) -> Word {
        match (self.word(variable, value), value) {
            (word @ Word { kind: WordKind::Pointer, .. }, Value::Pointer(object)) => {
                Word { view: self.view(object), ..word }
            }
            (word, _) => word,
        }
    }

    fn view(&self, object: Closure) -> String {
        if self.context.is_haskell { notation::of(object, MOST_CONSTRUCTORS) } else { value::of_object(object) }
    }

    /// Lists a variable among the values, if it is one of the user's Haskell.
    fn list(&mut self, word: &Word) {
        let is_named = word.name.starts_with(char::is_lowercase) && !word.name.contains(' ');
        let view = if word.kind == WordKind::Pointer { &word.view } else { word.text.trim_end_matches('#') };
        let is_new = self.values.len() < MOST_VALUES && self.values.iter().all(|known| known.name != word.name);
        if self.context.is_haskell && is_named && is_new && word.kind != WordKind::Stubbed && !view.is_empty() {
            self.values.push(Word { view: view.into(), ..word.clone() });
        }
    }

    pub fn pointer(&mut self, object: Closure) -> Word {
        self.variable(Variable { name: "", rep: Rep::Ptr }, Value::Pointer(object))
    }

    /// Gives the scene, and the pointer to each of its objects.
    pub fn scene(self) -> (Scene, Vec<Closure>) {
        self.scene_with(&[])
    }

    /// The same with these objects too, as far as there is room, whether or not anything leads to them.
    pub fn scene_with(mut self, others: &[Closure]) -> (Scene, Vec<Closure>) {
        let rt = self.rt;
        let (mut bindings, mut objects) = (Vec::new(), Vec::new());
        let is_library =
            |place: &FrameInfo| self.context.is_haskell && !place.site.is_some_and(|it| self.context.is_own(it));
        let (of_library, own): (Vec<_>, Vec<_>) = rt.pause().into_iter().partition(|(place, _)| is_library(place));
        self.read_registers(own, &mut bindings);
        bindings.iter().for_each(|word| self.list(word));
        // What the running code is working on is opened first, so that a deep stack does not crowd it out.
        self.read_objects(&mut objects, MOST_OBJECTS / 3);
        let waiting = rt.threads.ids().filter(|&id| Some(id) != rt.stopped_thread());
        let mut ids = rt.stopped_thread().into_iter().chain(waiting);
        let shown: Vec<_> = ids.by_ref().take(MOST_THREADS).collect();
        let own_objects = self.context.is_haskell.then(|| self.read_own_haskell(&shown, &mut objects));
        self.read_registers(of_library, &mut bindings);
        let mut threads: Vec<_> = shown.into_iter().map(|id| self.thread(id)).collect();
        threads.sort_by_key(|thread| thread.number);

        self.read_objects(&mut objects, MOST_OBJECTS);
        let entered = self.context.cafs.iter().map(|caf| caf.0).filter(|caf| caf.info().kind == ClosureType::Ind);
        let held = rt.stable_targets().filter(|_| self.context.program.checked);
        held.chain(entered).take(MOST_OBJECTS).for_each(|root| _ = self.pointer(root));
        self.read_objects(&mut objects, MOST_OBJECTS);

        let is_cut = self.met.len() > objects.len();
        others.iter().for_each(|&object| _ = self.pointer(object));
        self.read_objects(&mut objects, MOST_OBJECTS);

        objects.iter_mut().skip(own_objects.unwrap_or(usize::MAX)).for_each(|object| object.is_hidden = true);
        let mut both: Vec<_> = objects.into_iter().zip(self.met).collect();
        for (object, pointer) in &mut both {
            self.black_holes.get(pointer).into_iter().for_each(|name| object.name.clone_from(name));
        }
        both.sort_by_key(|(object, _)| (Reverse(object.location.space), object.location.word));
        let (objects, pointers) = both.into_iter().unzip();
        let (hidden_threads, nursery_words) = (ids.count(), rt.nursery_words());
        (Scene { bindings, values: self.values, threads, hidden_threads, objects, is_cut, nursery_words }, pointers)
    }

    fn read_registers(&mut self, pause: Vec<(&FrameInfo, Vec<Value>)>, bindings: &mut Vec<Word>) {
        for (place, values) in pause {
            let named = place.receives.iter().zip(values).filter(|(variable, _)| variable.rep != Rep::Void);
            bindings.extend(named.map(|(&variable, value)| self.variable(variable, value)));
        }
    }

    /// Reads what the user's frames and top-level values hold, ahead of what only libraries do. Gives how many objects that is.
    fn read_own_haskell(&mut self, threads: &[ThreadId], objects: &mut Vec<Object>) -> usize {
        for (closure, name) in self.context.values.iter().filter(|(closure, _)| closure.follow().is_evaluated()) {
            let word = Word { name: name.clone(), ..self.pointer(*closure) };
            self.list(&word);
        }
        let rt = self.rt;
        for frame in threads.iter().flat_map(|&id| rt.threads[id].stack.frames().take(MOST_FRAMES)) {
            if !self.is_hidden(frame) {
                let slots = self.frame(frame, 0, 0).slots;
                slots.iter().filter(|_| frame.info().kind != FrameType::Update).for_each(|slot| self.list(slot));
            }
        }
        self.read_objects(objects, MOST_OBJECTS * 3 / 4);
        objects.len()
    }

    fn is_hidden(&self, frame: stack::Frame) -> bool {
        self.context.is_haskell && !frame.site().is_some_and(|site| self.context.is_own(site))
    }

    fn haskell_at(&self, site: &Site) -> Option<String> {
        quote(&self.context.program, Origin::of(site)?)
    }

    fn read_objects(&mut self, objects: &mut Vec<Object>, most: usize) {
        while let Some(&next) = self.met.get(objects.len()).filter(|_| objects.len() < most) {
            objects.push(self.object(next));
        }
    }

    fn thread(&mut self, id: ThreadId) -> Thread {
        let rt = self.rt;
        let (stack, is_running) = (&rt.threads[id].stack, rt.stopped_thread() == Some(id));
        let numbered = stack.stacklets().zip((1..=stack.stacklets().count()).rev());
        let all = numbered.flat_map(|(stacklet, number)| stacklet.frames().map(move |frame| (frame, number)));
        let (mut frames, depth, mut hidden_words) = (Vec::new(), depth(rt, id), stack.words());
        let mut beneath = depth;
        for (frame, stacklet) in all.take(MOST_FRAMES) {
            hidden_words -= 1 + frame.size();
            beneath -= if frame.info().kind == FrameType::Underflow { 0 } else { 1 + frame.size() };
            frames.push(self.frame(frame, stacklet, beneath));
        }
        frames.reverse();
        let state = match rt.threads[id].state {
            _ if is_running => "running".into(),
            State::OnStm => format!("blocked until {} is written", self.watched(id, str::to_owned)),
            State::OnThrowTo(target) => format!("blocked on a throw to thread {}", rt.threads[target].ordinal),
            _ => capture::state(rt, id),
        };
        Thread { number: rt.threads[id].ordinal as usize, state, is_running, depth, frames, hidden_words }
    }

    /// The TVars that a thread's transaction has touched, as `a or b`.
    pub fn watched(&mut self, thread: ThreadId, show: fn(&str) -> String) -> String {
        let rt = self.rt;
        let mut labels: Vec<_> =
            rt.threads[thread].tvars().take(MOST_FIELDS + 1).map(|it| show(&self.pointer(it).text)).collect();
        labels.iter_mut().skip(MOST_FIELDS).for_each(|more| *more = "another TVar".into());
        if labels.is_empty() { "no TVar".into() } else { labels.join(" or ") }
    }

    fn frame(&mut self, frame: stack::Frame, stacklet: usize, beneath: usize) -> Frame {
        let (info, payload) = (frame.info(), frame.payload());
        if let (FrameType::Update, Some(site), Some(&Value::Pointer(thunk))) = (info.kind, info.site, payload.first()) {
            let name = self.haskell_at(site).unwrap_or(site.binding.rsplit('.').next().unwrap_or_default().into());
            self.black_holes.insert(thunk, name);
        }
        let slots = frame.variables().into_iter().zip(&payload).take(MOST_SLOTS).map(|(slot, &word)| match word {
            Value::Pointer(_) => self.variable(slot.variable, word),
            Value::Raw(_) => {
                let read = capture::read_slot(info, slot, word, self.context.style);
                let kind = if slot.stubbed { WordKind::Stubbed } else { WordKind::Raw };
                Word { name: slot.variable.name.into(), kind, text: read.value.unwrap_or_default(), ..Word::default() }
            }
        });
        let slots: Vec<_> = slots.collect();
        let code = frame.return_address().location().map(|(vector, offset)| {
            (describe::code_name(vector.owner()), self.rt.code.offset_of(vector.entry()), offset)
        });
        Frame {
            kind: info.kind.name(),
            purpose: self.purpose(frame),
            bits: capture::bitmap(frame, self.context.style).bits,
            hidden_slots: payload.len() - slots.len(),
            slots,
            stacklet,
            mark: Mark::Same,
            is_hidden: self.is_hidden(frame),
            returns_to: code.as_ref().filter(|_| self.context.style.addresses).map(return_address).unwrap_or_default(),
            beneath,
            code,
        }
    }

    /// What a frame waits for.
    pub fn purpose(&self, frame: stack::Frame) -> String {
        let point = frame.return_address().info();
        let has_source = self.context.is_haskell && !self.context.program.options.sources.is_empty();
        match (frame.info().kind, point.site) {
            (FrameType::RetFun, _) => "call again".into(),
            (_, Some(site)) if has_source => {
                let text = self.haskell_at(site).unwrap_or_else(|| format!("in {}", self.context.function(site)));
                format!("{} {text}", point.name)
            }
            (FrameType::RetDyn, Some(place)) => format!("go on in {}", place.binding),
            (FrameType::Update, Some(place)) => format!("update {}", place.binding),
            (_, Some(place)) => {
                format!("{} {}", point.name, describe::excerpt(self.context.program.sources.text(place.into())))
            }
            (_, None) => point.name.into(),
        }
    }

    fn object(&mut self, object: Closure) -> Object {
        use ClosureType::*;
        let (info, location) = (object.info(), self.rt.locate(object));
        let declared = (0..info.fields.len()).map(|index| (info.fields[index].variable, object.field(index)));
        let values: Vec<_> = match info.kind {
            Constr | Fun | Pap | Thunk | ThunkSelector | Ind => declared.take(MOST_FIELDS + 1).collect(),
            // What follows the value of a variable is the runtime's own.
            MutVar | MVar | TVar => declared.take(1).collect(),
            _ => {
                let elements = PointerArray::of(object).into_iter().flat_map(PointerArray::elements);
                let element = |it| (Variable { name: "", rep: Rep::Ptr }, Value::Pointer(it));
                elements.take(MOST_FIELDS + 1).map(element).collect()
            }
        };
        let shown = values.iter().take(MOST_FIELDS).filter(|(variable, _)| variable.rep != Rep::Void);
        let mut fields: Vec<_> = shown.map(|&(variable, value)| self.word(variable, value)).collect();
        if !matches!(info.kind, Fun | Thunk | ThunkSelector) {
            fields.iter_mut().for_each(|field| field.name.clear());
        }
        fields.extend((values.len() > MOST_FIELDS).then(|| Word { text: "…".into(), ..Word::default() }));
        let name = match info.kind {
            Constr => value::unqualified(info.name).into(),
            Fun | Thunk | ThunkSelector => info.name.into(),
            Ind => self.context.cafs.iter().find(|caf| caf.0 == object).map_or(String::new(), |caf| caf.1.clone()),
            ArrWords | Tso => value::of_object(object),
            _ => String::new(),
        };
        let space = match location.space {
            Space::Nursery | Space::YoungLarge => "nursery",
            Space::Aged => "aged",
            Space::Static => "static",
            _ => "old",
        };
        let (label, kind, tag) = (self.label(object), info.kind.name(), info.tag);
        Object {
            label,
            space,
            kind,
            name,
            tag,
            fields,
            note: String::new(),
            was: None,
            mark: Mark::Same,
            is_hidden: false,
            location,
        }
    }
}
