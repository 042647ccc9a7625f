//! Names the rule that is about to be applied, and says why, from the values that the machine holds.

use std::cmp::Ordering;

use spineless_info_tables::{ClosureType, FrameInfo, FrameType, Rep, Variable};
use spineless_rts::heap::{Closure, Value};
use spineless_rts::primops::id::{Control, MVars, Stm};
use spineless_rts::primops::{Id, Primop, pending_argument};
use spineless_rts::stack::Frame;

use super::prose::{code, literal};
use super::read::Reader;
use super::{Word, WordKind};
use crate::check::count;
use crate::inspect::value::unqualified;
use crate::lower::rules::{Allocated, Alternative, Application, Rule, Source, Subject};

/// A list in a sentence is cut after this many.
const MOST_LISTED: usize = 6;
/// A view that is no longer than this stands beside its pointer.
const SHORT_VIEW: usize = 12;
/// How far down the stack the handler of an exception is looked for.
const MOST_UNWOUND: usize = 10_000;

type Explanation = (&'static str, String);

/// `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<_> = items.into_iter().collect();
    if items.len() > MOST_LISTED + 1 {
        let rest = items.split_off(MOST_LISTED);
        items.push(format!("{} more", rest.len()));
    }
    match items.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => "nothing".into(),
    }
}

/// A subject as the machine has it now.
struct Shown {
    word: Word,
    object: Option<Closure>,
    is_token: bool,
    /// Whether it is part of the code, so needs no slot in a frame.
    is_constant: bool,
}

impl Shown {
    fn of(word: Word) -> Shown {
        Shown { word, object: None, is_token: false, is_constant: false }
    }

    /// Such as `x = @n4 (42)`.
    fn binding(&self) -> String {
        let Word { name, text, view, kind, .. } = &self.word;
        let is_short = *kind == WordKind::Pointer && (1..=SHORT_VIEW).contains(&view.len()) && !view.starts_with('<');
        let view = if is_short { format!(" ({})", literal(view)) } else { String::new() };
        if text.is_empty() {
            code(name)
        } else if name.is_empty() || name == "_" || name == text.trim_start_matches('@') {
            code(text) + &view
        } else {
            code(&format!("{name} = {text}")) + &view
        }
    }

    fn renamed(&self, name: &str) -> String {
        Shown { word: Word { name: name.into(), ..self.word.clone() }, ..*self }.binding()
    }
}

fn bindings(subjects: &[Shown]) -> String {
    listed(subjects.iter().filter(|it| !it.is_token).map(Shown::binding))
}

struct Explainer<'r, 'a> {
    reader: &'r mut Reader<'a>,
    is_scrutinee: bool,
    frame: Option<&'static FrameInfo>,
}

/// The reader meets the subjects first, so they are sure to be in its scene.
pub(super) fn explain(reader: &mut Reader<'_>, application: &Application, registers: &[Value]) -> Explanation {
    let subjects: Vec<_> = application.subjects.iter().map(|subject| show(reader, subject, registers)).collect();
    let mut it = Explainer { reader, is_scrutinee: application.is_scrutinee, frame: application.frame };
    match (&application.rule, &subjects[..]) {
        (&Rule::Enter { is_updatable }, [thunk]) => enter(thunk, is_updatable),
        (Rule::Update, [thunk, value]) => update(thunk, value),
        (Rule::Let(objects), _) => allocate(objects, &subjects),
        (Rule::Atom, [atom]) => it.atom(atom),
        (Rule::Apply, [function, args @ ..]) => it.apply(function, args),
        (Rule::ReturnFunction, [function]) => {
            let text = "came back to an apply frame, which is popped. It is now applied to the arguments that waited.";
            ("RETURN FUNCTION", format!("{} {text}", function.binding()))
        }
        (Rule::Push, [function, args @ ..]) => it.push(function, args),
        (Rule::CheckArguments, [function]) => it.check_arguments(function),
        (Rule::Construct(name), []) => (
            "RETURN",
            format!("{} has no fields, so its one static object goes {}.", code(unqualified(name)), it.onward()),
        ),
        (Rule::Construct(name), fields) => {
            let (name, fields) = (code(unqualified(name)), bindings(fields));
            ("RETURN", format!("{name} is allocated with {fields}. It is a value, so it goes {}.", it.onward()))
        }
        (Rule::Tuple, parts) => {
            let (parts, onward) = (bindings(parts), it.onward());
            ("RETURN", format!("An unboxed tuple is never allocated: it carries {parts} in registers {onward}."))
        }
        (Rule::Primop(primop), args) => it.primop(primop, args),
        (Rule::Foreign(name), args) => ("PRIMOP", it.operation(name, args)),
        (Rule::Jump(name), args) => {
            let (name, args) = (code(name), bindings(args));
            ("JUMP", format!("{name} is a join point, so this is a jump, with no closure or frame. It passes {args}."))
        }
        (Rule::Label(name), _) => ("LABEL", format!("The label {} only names this place.", code(name))),
        (Rule::Match(alternative), [value]) => ("MATCH", it.matched(alternative, value)),
        (Rule::Bind, []) => ("BIND", "The scrutinee is done and gave only a state token. The `case` goes on.".into()),
        (Rule::Bind, results) => {
            ("BIND", format!("The scrutinee gave {}. There is one alternative, so it is taken.", bindings(results)))
        }
        (rule, _) => unreachable!("the lowering gives {rule:?} other subjects"),
    }
}

fn show(reader: &mut Reader<'_>, &Subject { name, rep, source }: &Subject<Source>, registers: &[Value]) -> Shown {
    let value = match source {
        Source::Register(register) => registers[register],
        // SAFETY: the only pointers that code holds as constants are to static closures, which never move or go.
        Source::Constant(word) if rep.is_pointer() => Value::Pointer(unsafe { Closure::from_word(word as usize) }),
        Source::Constant(word) => Value::Raw(word),
        Source::Absent => {
            let word = Word { name: name.into(), ..Word::default() };
            return Shown { word, object: None, is_token: rep == Rep::Void, is_constant: false };
        }
    };
    let object = if let Value::Pointer(object) = value { Some(object) } else { None };
    Shown {
        word: reader.variable(Variable { name, rep }, value),
        object,
        is_token: false,
        is_constant: matches!(source, Source::Constant(_)),
    }
}

fn enter(thunk: &Shown, is_updatable: bool) -> Explanation {
    let then = if is_updatable {
        "It becomes a black hole, an update frame is pushed to catch its value, and its body runs."
    } else {
        "It is not updatable, so no update frame is pushed: its body runs each time it is entered."
    };
    ("THUNK", format!("The thunk {} is entered. {then}", thunk.binding()))
}

fn update(thunk: &Shown, value: &Shown) -> Explanation {
    let text = format!(
        "The value {} came back to an update frame, which is popped. The black hole {} is overwritten with an \
         indirection to it, so all who share the thunk get the value without work.",
        value.binding(),
        thunk.binding()
    );
    ("UPDATE", text)
}

fn allocate(objects: &[(&str, Allocated, usize)], mut subjects: &[Shown]) -> Explanation {
    let each = objects.iter().map(|&(name, kind, held)| {
        let held = subjects.split_off(..held).unwrap_or_default();
        let (kind, verb) = match kind {
            Allocated::Thunk => ("a thunk".into(), "captures"),
            Allocated::Function => ("a function".into(), "captures"),
            Allocated::Constructor(name) => (format!("a {}", code(unqualified(name))), "holds"),
        };
        format!(" {} is {kind} that {verb} {}.", code(name), bindings(held))
    });
    let more = objects.len().checked_sub(MOST_LISTED + 1).map(|more| format!(" It makes {} more.", more + 1));
    ("LET", format!("`let` only allocates.{}", each.take(MOST_LISTED).chain(more).collect::<String>()))
}

impl Explainer<'_, '_> {
    fn frames(&self) -> impl Iterator<Item = Frame> + use<> {
        let rt = self.reader.rt;
        let frames = rt.stopped_thread().map(|id| rt.threads[id].stack.frames());
        frames.into_iter().flatten().filter(|frame| frame.info().kind != FrameType::Underflow)
    }

    /// Where a result goes.
    fn onward(&self) -> String {
        match self.frames().next().filter(|_| !self.is_scrutinee) {
            None => "straight to the alternatives".into(),
            Some(frame) if frame.info().kind == FrameType::Stop => "to the stop frame, which ends the thread".into(),
            Some(frame) => {
                let then = match frame.info() {
                    FrameInfo { kind: FrameType::Atomically, .. } => ", which commits the transaction",
                    // The runtime's own has no code that could pause.
                    FrameInfo { kind: FrameType::Update, site: None, .. } => {
                        ", which overwrites its thunk with an indirection"
                    }
                    FrameInfo { name: "apply", .. } => ", which applies it to the arguments that wait",
                    info if pending_argument(info).is_some() => ", where it finds an argument",
                    _ => "",
                };
                format!("to the newest frame, {}{then}", code(&self.reader.purpose(frame)))
            }
        }
    }

    /// What a call does to the stack.
    fn waiting(&self) -> String {
        if !self.is_scrutinee {
            return "Nothing here waits for the result, so no `case` frame is pushed.".into();
        }
        let Some(frame) = self.frame else { return "The `case` must wait, so it pushes a frame.".into() };
        let names = |stubbed| {
            let slots = frame.slots.iter().filter(move |it| it.stubbed == stubbed && !it.variable.name.is_empty());
            slots.map(|slot| code(slot.variable.name))
        };
        let stubs = match names(true).next() {
            Some(_) => format!(", and stubs {}, which the alternatives do not need", listed(names(true))),
            None => String::new(),
        };
        format!("The `case` must wait, so it pushes a frame that saves {}{stubs}.", listed(names(false)))
    }

    fn atom(&mut self, atom: &Shown) -> Explanation {
        let (name, direct) = (atom.binding(), if self.is_scrutinee { "CASE" } else { "RETURN" });
        let Some(object) = atom.object else {
            let name = if atom.is_token { "A state token".into() } else { name };
            return (direct, format!("{name} is unboxed, so needs no evaluation and goes {}.", self.onward()));
        };
        match object.info().kind {
            _ if object.is_evaluated() => {
                let (tag, onward) = (object.tag(), self.onward());
                (direct, format!("The pointer {name} has tag {tag}, so it is a value already and goes {onward}."))
            }
            ClosureType::Ind => {
                let value = self.reader.pointer(object.follow());
                let value = Shown::of(value).binding();
                let then = if object.follow().is_evaluated() { "" } else { ", which is no value, so is entered" };
                let name = Shown { word: Word { view: String::new(), ..atom.word.clone() }, ..*atom }.binding();
                ("INDIRECTION", format!("{name} was a thunk, and has been updated. It is followed to {value}{then}."))
            }
            ClosureType::Blackhole => {
                let then = "If another thread is evaluating it, this one waits. If not, the thunk needs its own value.";
                ("BLACK HOLE", format!("{name} is a black hole: its evaluation has begun and not ended. {then}"))
            }
            kind => {
                let what = if kind == ClosureType::ApStack { "a frozen evaluation" } else { "a thunk" };
                let rule = if self.is_scrutinee { "CASE" } else { "ENTER" };
                (rule, format!("{name} has tag 0 and is {what}, so it must be entered. {}", self.waiting()))
            }
        }
    }

    fn apply(&mut self, function: &Shown, args: &[Shown]) -> Explanation {
        let (name, given) = (function.binding(), count(args.len(), "argument"));
        let Some(info) = function.object.map(|object| object.follow().info()) else {
            return ("CALL", format!("{name} is applied to {}. {}", bindings(args), self.waiting()));
        };
        let (rule, takes) = match info.kind {
            ClosureType::Fun => ("CALL", format!("{name} takes {}", count(info.params.len(), "argument"))),
            ClosureType::Pap => {
                let lacks = count(info.params.len(), "argument");
                ("PAP CALL", format!("{name} is a partial application that lacks {lacks}"))
            }
            kind if kind.is_value() => return ("CALL", format!("{name} is no function, so cannot take {given}.")),
            _ => {
                let text = format!("{name} is not evaluated yet. It is entered, while a frame keeps the {given}.");
                return ("THUNK CALL", text);
            }
        };
        let passed = args.iter().zip(info.params).filter(|(arg, _)| !arg.is_token);
        let passed = listed(passed.map(|(arg, param)| match info.kind {
            ClosureType::Fun => arg.renamed(param.name),
            _ => arg.binding(),
        }));
        match args.len().cmp(&info.params.len()) {
            Ordering::Less => {
                let (got, held, onward) = (args.len(), bindings(args), self.onward());
                (
                    "PARTIAL CALL",
                    format!("{takes} but gets {got}, so nothing runs. A PAP that holds {held} goes {onward}."),
                )
            }
            Ordering::Equal if info.kind == ClosureType::Pap => {
                (rule, format!("{takes}. Its function is called with what it holds, then {passed}. {}", self.waiting()))
            }
            Ordering::Equal => {
                let with = if args.iter().all(|arg| arg.is_token) { "the state token" } else { &passed };
                (rule, format!("{takes} and gets {}, so it is called with {with}. {}", args.len(), self.waiting()))
            }
            Ordering::Greater => {
                let (got, surplus) = (args.len(), &args[info.params.len()..]);
                let kept = Self::arguments(surplus);
                // A call of a known function has its own frame, and the code that goes with that knows the constants.
                let is_in_code =
                    self.frame.is_some_and(|it| it.name == "apply") && surplus.iter().any(|it| it.is_constant);
                let slots = if is_in_code { " A constant is part of that frame's code, so takes no slot." } else { "" };
                let text = format!(
                    "{takes} but gets {got}. It is called with {passed}, and a frame waits to apply its result to {kept}.{slots}"
                );
                ("SURPLUS CALL", text)
            }
        }
    }

    fn arguments(args: &[Shown]) -> String {
        listed(args.iter().map(|arg| if arg.is_token { "the state token".into() } else { arg.binding() }))
    }

    fn push(&self, function: &Shown, args: &[Shown]) -> Explanation {
        let order = if args.len() > 1 { ", the last first" } else { "" };
        let (args, name) = (Self::arguments(args), function.binding());
        let first = if self.is_scrutinee { self.waiting() + " " } else { String::new() };
        ("PUSH", format!("{first}The call pushes {args}{order}, and enters {name} without asking what it is."))
    }

    fn check_arguments(&self, function: &Shown) -> Explanation {
        let (name, info) = (function.binding(), function.object.map(Closure::info));
        let Some(info) = info.filter(|info| info.kind == ClosureType::Fun) else {
            return match info.filter(|info| info.kind == ClosureType::Pap) {
                Some(info) => {
                    let held = count(info.fields.len() - 1, "argument");
                    (
                        "UNPACK PAP",
                        format!(
                            "{name} is a partial application. It pushes the {held} that it holds, and enters its function."
                        ),
                    )
                }
                None => ("TAKE ARGUMENTS", format!("{name} finds an argument on the stack, but is no function.")),
            };
        };
        let (takes, is_argument) = (info.params.len(), |frame: &Frame| pending_argument(frame.info()).is_some());
        let (found, takes_text) = (self.frames().take(takes).take_while(is_argument).count(), count(takes, "argument"));
        let Some(next) = self.frames().nth(found).filter(|_| found < takes) else {
            return (
                "TAKE ARGUMENTS",
                format!("{name} takes {takes_text}, and finds enough on the stack. It pops them, and its body runs."),
            );
        };
        let (frame, then) = match next.info().kind {
            FrameType::Update => ("an update frame".into(), "with which that frame overwrites its thunk"),
            _ => (code(&self.reader.purpose(next)), "which is returned to that frame"),
        };
        (
            "BUILD PAP",
            format!(
                "{name} takes {takes_text}, but finds {found} and then {frame}. It pops what it found into a PAP, {then}."
            ),
        )
    }

    fn operation(&self, name: &str, args: &[Shown]) -> String {
        let on = if args.iter().all(|arg| arg.is_token) { String::new() } else { format!(" on {}", bindings(args)) };
        format!("{} is primitive, so the machine does it at once{on}.", code(name))
    }

    fn primop(&mut self, primop: &Primop, args: &[Shown]) -> Explanation {
        let arg = |index: usize| args.get(index).map_or_else(String::new, Shown::binding);
        let (first, second) = (arg(0), arg(1));
        let (rule, does) = match primop.id() {
            Some(Id::Control(Control::Raise | Control::RaiseInOrder)) => {
                ("RAISE", format!("throws {first}. {}", self.unwinding()))
            }
            Some(Id::Control(Control::Catch)) => {
                ("CATCH", format!("pushes a catch frame that holds the handler {second}, and runs {first}."))
            }
            Some(Id::Stm(Stm::Atomically)) => (
                "ATOMICALLY",
                format!(
                    "pushes a frame and runs {first}. Its writes go to a log, which \
                is committed on return if nothing that it read has changed."
                ),
            ),
            Some(Id::Stm(Stm::Retry)) => {
                let thread = self.reader.rt.stopped_thread();
                let watched = thread.map(|thread| self.reader.watched(thread, code)).unwrap_or_default();
                (
                    "RETRY",
                    format!(
                        "drops the log. An `orElse` tries its other branch; without one, the thread sleeps until {watched} is written."
                    ),
                )
            }
            Some(Id::Stm(Stm::CatchRetry)) => {
                ("OR ELSE", format!("pushes a frame and runs {first}. If that retries, {second} runs."))
            }
            Some(Id::Stm(Stm::Catch)) => (
                "CATCH",
                format!(
                    "pushes a frame and runs {first}. If that throws, its writes are undone \
                and {second} runs."
                ),
            ),
            Some(Id::Stm(Stm::Read)) => ("PRIMOP", format!("reads {first} through the transaction's log.")),
            Some(Id::Stm(Stm::Write)) => {
                ("PRIMOP", format!("logs {second} for {first}. The TVar itself changes at the commit."))
            }
            Some(Id::Control(Control::Fork)) => {
                ("FORK", format!("makes a thread, with a stack of its own, that will run {first}."))
            }
            Some(Id::Control(Control::Yield)) => ("YIELD", "sends this thread to the back of the run queue.".into()),
            Some(Id::MVars(MVars::Take)) => {
                ("PRIMOP", format!("empties {first}. If it is empty already, this thread blocks."))
            }
            Some(Id::MVars(MVars::Put)) => {
                ("PRIMOP", format!("fills {first} with {second}. If it is full, this thread blocks."))
            }
            Some(Id::Control(Control::Kill)) => {
                ("THROW TO", format!("raises {second} in the thread {first}, and freezes its thunks."))
            }
            Some(Id::Control(Control::Collect)) => ("PRIMOP", "asks for a collection.".into()),
            _ => return ("PRIMOP", self.operation(primop.name, args)),
        };
        (rule, format!("`{}` {does}", primop.name))
    }

    fn unwinding(&self) -> String {
        let (mut popped, mut thunks) = (0, 0);
        for kind in self.frames().take(MOST_UNWOUND).map(|frame| frame.info().kind) {
            let end = match kind {
                FrameType::Catch | FrameType::CatchStm => format!("down to the {}, whose handler runs", kind.name()),
                FrameType::Stop => "and finds no handler, so the thread dies".into(),
                _ => {
                    (popped, thunks) = (popped + 1, thunks + usize::from(kind == FrameType::Update));
                    continue;
                }
            };
            let thunks = (thunks > 0).then(|| format!(" That updates {} to throw it again.", count(thunks, "thunk")));
            return format!("It pops {} {end}.{}", count(popped, "frame"), thunks.unwrap_or_default());
        }
        "It pops frames until one has a handler.".into()
    }

    fn matched(&mut self, alternative: &Alternative, value: &Shown) -> String {
        let shown = value.binding();
        match (alternative, value.object.map(Closure::follow)) {
            (Alternative::Constructor(name, binders), Some(object)) => {
                let fields =
                    binders.iter().zip(object.info().fields).enumerate().filter(|(_, (name, _))| **name != "_");
                let bound: Vec<_> = fields
                    .map(|(index, (&name, field))| {
                        let word = self.reader.variable(Variable { name, ..field.variable }, object.field(index));
                        Shown::of(word)
                    })
                    .collect();
                let binds = if bound.is_empty() { String::new() } else { format!(", binding {}", bindings(&bound)) };
                let (tag, name) = (object.tag(), code(unqualified(name)));
                format!("The scrutinee gave {shown}, with tag {tag}. The alternative for {name} is taken{binds}.")
            }
            (Alternative::Default, _) => {
                format!("The scrutinee gave {shown}. No pattern matches, so the default is taken.")
            }
            _ => format!("The scrutinee gave {shown}, so the alternative for that literal is taken."),
        }
    }
}
