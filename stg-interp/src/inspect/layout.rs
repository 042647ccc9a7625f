//! The info tables of a program's closures and return points, without running it.

use rustc_hash::FxHashSet;
use serde::Serialize;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable, Rep, SlotInfo, Variable};

use super::describe::{self, Describer};
use super::places::Places;
use super::snapshot::by_name;
use super::{BitmapView, FORMAT_VERSION, Origin, SlotView, Style};
use crate::check::tree::{ConId, GlobalId};
use crate::lower::ir::Proc;
use crate::{Error, ErrorKind, Machine, Options, Program};

/// Which tables a [`Layout`] has.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// The program's own closures and the types that they use, without the prelude's or a Haskell library's.
    #[default]
    Own,
    /// All.
    All,
    /// Those of the constructors or closures of this name, and of the closures inside those.
    Named(String),
}

/// A program's info tables. It displays as the text form, and serialises as the JSON form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Layout {
    /// Always [`FORMAT_VERSION`].
    pub version: u32,
    /// The constructors, then each top-level closure followed by those inside it.
    pub closures: Vec<ClosureLayout>,
}

/// The info table of a kind of heap object.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ClosureLayout {
    /// GHC's name for its type, such as `THUNK`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// Its name, after those of the closures around it.
    pub name: String,
    /// Where it is written, unless it is a constructor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// The tag of each pointer to it.
    pub tag: u8,
    /// The number of words after the header.
    pub size: usize,
    /// Those words.
    pub slots: Vec<SlotView>,
    /// A function's parameters, each with its representation.
    pub parameters: Vec<String>,
    /// Which of those are pointers: the bitmap of its RET_FUN frames.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arguments: Option<BitmapView>,
    /// The static closures that its code needs, in order of name.
    pub srt: Vec<String>,
    /// The places in its code that frames return to, in the order of the text.
    pub return_points: Vec<PointLayout>,
    /// Its instructions, if they are asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub code: Vec<Instruction>,
}

/// The info table of the frames that return to one place. The fields mean what a [`FrameView`](super::FrameView)'s do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PointLayout {
    /// Its number in its closure, from 1.
    pub point: usize,
    /// The type of those frames.
    #[serde(rename = "type", serialize_with = "by_name")]
    pub kind: FrameType,
    /// What they are for.
    pub purpose: String,
    /// Where they come from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// The number of payload words.
    pub size: usize,
    /// Which of them are live pointers.
    pub bitmap: BitmapView,
    /// The static closures that the code after it needs.
    pub srt: Vec<String>,
    /// The constructors that return straight to their alternative.
    pub return_vector: Vec<String>,
    /// How many bytes into the code it is, if offsets or the code are asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<usize>,
    /// The payload, without values.
    pub slots: Vec<SlotView>,
}

/// One instruction of machine code or bytecode.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Instruction {
    /// How many bytes into the code it is.
    pub offset: usize,
    /// Its disassembly.
    pub text: String,
}

impl Layout {
    /// Lowers a program, checked or not, as a machine with these options would. Nothing runs and nothing is linked.
    ///
    /// # Errors
    ///
    /// If nothing has the scope's name, or if the system gives no memory.
    pub fn of(program: Program, options: Options, scope: &Scope, style: Style) -> Result<Layout, Error> {
        // SAFETY: no library is opened, and the machine never runs.
        let mut machine = unsafe { Machine::new_unchecked(program, Options { libraries: Vec::new(), ..options }) }?;
        let program = machine.lowering.program().clone();
        let Selection { constructors, globals, closures } = Selection::of(&program, scope)?;
        let mut procs = Vec::new();
        globals.into_iter().for_each(|id| procs.extend(machine.lowering.lower_binding(&mut machine.rt, id)));
        procs.retain(|proc| closures.is_empty() || closures.iter().any(|outer| is_within(proc.info, outer)));

        let tables = Describer::new(&machine.lowering, style);
        let mut all: Vec<_> =
            constructors.into_iter().map(|id| object(&tables, machine.lowering.constructor(id))).collect();
        for proc in procs {
            let (mut code, mut offsets) = Default::default();
            if style.code || style.offsets || style.addresses {
                let assembly;
                (code, assembly) = machine.engine.disassemble(&proc, &machine.rt);
                offsets = assembly.return_points;
            }
            let offset_of =
                |info| offsets.iter().find(|point| std::ptr::eq(point.info, info)).map(|point| point.offset);
            let points = describe::return_points(&proc).into_iter().zip(1..);
            all.push(ClosureLayout {
                return_points: points
                    .map(|(info, number)| point(&tables, &proc, info, number, offset_of(info)))
                    .collect(),
                code: code
                    .into_iter()
                    .filter(|_| style.code)
                    .map(|(offset, text)| Instruction { offset, text })
                    .collect(),
                ..object(&tables, proc.info)
            });
        }
        Ok(Layout { version: FORMAT_VERSION, closures: all })
    }
}

#[derive(Default)]
struct Selection {
    constructors: Vec<ConId>,
    globals: Vec<GlobalId>,
    /// The closures that are wanted of those bindings, or none for all.
    closures: Vec<String>,
}

impl Selection {
    fn of(program: &Program, scope: &Scope) -> Result<Selection, Error> {
        let places = Places::of(program);
        let constructors = program.constructors.iter().zip((0..).map(ConId));
        let globals = (0..program.globals.len() as u32).map(GlobalId);
        let Scope::Named(name) = scope else {
            let globals: Vec<_> = globals.filter(|&id| *scope == Scope::All || places.is_own_global(id)).collect();
            let used = places.constructors.iter().filter(|&&(user, _)| places.is_own_global(user));
            let types: FxHashSet<_> = used.map(|(_, id)| program.constructors[id.0 as usize].data_type).collect();
            let constructors = constructors.filter(|(it, _)| *scope == Scope::All || types.contains(&it.data_type));
            return Ok(Selection { constructors: constructors.map(|(_, id)| id).collect(), globals, closures: vec![] });
        };
        let (found, mut seen) = (places.named(name), FxHashSet::default());
        let is_it = |other: &str| other == name || super::value::unqualified(other) == name;
        let selection = Selection {
            constructors: constructors.filter(|(it, _)| is_it(&it.name)).map(|(_, id)| id).collect(),
            globals: found.iter().map(|place| place.global).filter(|&id| seen.insert(id)).collect(),
            closures: found.iter().map(|place| place.closure.clone()).collect(),
        };
        if selection.constructors.is_empty() && found.is_empty() {
            return Err(Error::new(ErrorKind::Refused, places.unknown(name)));
        }
        Ok(selection)
    }
}

fn is_within(info: &InfoTable, outer: &str) -> bool {
    let rest = info.site.and_then(|site| site.binding.strip_prefix(outer));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn object(tables: &Describer<'_>, info: &InfoTable) -> ClosureLayout {
    let mut words = vec![SlotInfo::live("(room for the result)", Rep::Word); info.words as usize - 1];
    for field in info.fields.iter().filter(|field| field.variable.rep != Rep::Void) {
        words[field.word - 1] = SlotInfo { variable: field.variable, stubbed: false };
    }
    let mut slots: Vec<_> = words.into_iter().map(describe::slot).collect();
    for (field, number) in info.fields.iter().zip(1..).filter(|_| info.kind == ClosureType::Constr) {
        slots[field.word - 1].name = format!("field {number}");
    }
    let parameter = |param: &Variable| format!("{}:{}", param.name, param.rep);
    ClosureLayout {
        kind: info.kind.name(),
        name: describe::code_name(info),
        origin: info.site.map(|site| tables.origin(site, false)),
        tag: info.tag,
        size: slots.len(),
        slots,
        parameters: info.params.iter().map(parameter).collect(),
        arguments: (!info.params.is_empty()).then(|| BitmapView::new(info.arguments.bits(), tables.style)),
        srt: tables.srt(info.srt.get()),
        return_points: Vec::new(),
        code: Vec::new(),
    }
}

fn point(tables: &Describer<'_>, proc: &Proc, info: &FrameInfo, point: usize, offset: Option<usize>) -> PointLayout {
    PointLayout {
        point,
        kind: info.kind,
        purpose: info.name.into(),
        origin: tables.frame_origin(info, Some(proc.info)),
        size: info.bitmap.size(),
        bitmap: BitmapView::new(info.bitmap.bits(), tables.style),
        srt: tables.srt(info.srt),
        return_vector: info.return_vector.iter().map(|&name| name.into()).collect(),
        offset,
        slots: info.slots.iter().copied().map(describe::slot).collect(),
    }
}
