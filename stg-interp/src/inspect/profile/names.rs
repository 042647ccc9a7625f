//! What objects, their allocators and their holders are called.

use std::fmt;

use rustc_hash::FxHashSet;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable, Site};
use spineless_rts::profile::{Holder, Link, Retention};

use super::{Retainer, Retainers};
use crate::inspect::Style;
use crate::inspect::describe::Describer;
use crate::inspect::source::names::without_number;
use crate::inspect::source::{Line, Locator, quote, words};
use crate::inspect::step::printable;
use crate::lower::Lowering;
use crate::syntax::Origin;

/// What a group of objects, or a frame, is called.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub name: String,
    /// Each line of the user's that it leads to, after its position.
    pub source: Vec<(String, String)>,
}

/// `{:#}` indents it, and adds those lines.
impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole = f.alternate();
        write!(f, "{}{}", if is_whole { "  " } else { "" }, printable(&self.name))?;
        self.source.iter().filter(|_| is_whole).try_for_each(|(_, text)| write!(f, "\n      {}", printable(text)))
    }
}

impl From<&str> for Label {
    fn from(name: &str) -> Label {
        Label { name: name.into(), source: Vec::new() }
    }
}

/// The name that STG has for the group that a table's objects are in.
pub fn of_objects(info: &InfoTable) -> String {
    kind_and(info, info.site.map_or(info.name, |site| site.binding))
}

fn kind_and(info: &InfoTable, name: &str) -> String {
    match info.kind {
        ClosureType::Fun => format!("function {name}"),
        ClosureType::Thunk => format!("thunk {name}"),
        ClosureType::ThunkSelector => format!("selector thunk {name}"),
        ClosureType::Pap => "partial application".into(),
        _ => info.name.into(),
    }
}

pub struct Names<'a> {
    describer: Describer<'a>,
    pub locator: Locator<'a>,
    written: FxHashSet<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(lowering: &'a Lowering) -> Names<'a> {
        let describer = Describer::new(lowering, Style::default().positions(true));
        Names { describer, locator: Locator::new(lowering.program()), written: words(lowering.program()) }
    }

    /// The user's lines that a site is at or is used by.
    fn lines(&self, site: &Site) -> Vec<Line<'a>> {
        let used = || self.locator.callers(site).map(|(_, lines)| lines).unwrap_or_default();
        self.locator.line(site).map_or_else(used, |line| vec![line])
    }

    fn label(&self, name: String, site: &Site) -> Label {
        let source = self.lines(site).into_iter().filter_map(|line| Some((line.file_and_line(), line.text?.into())));
        Label { name, source: source.collect() }
    }

    /// The code of a site: in Haskell its line, or a library's function and the lines that use it.
    pub fn of_code(&self, site: &Site) -> Label {
        let (lines, function) = (self.lines(site), self.locator.function(site));
        let users = Vec::from_iter(lines.iter().map(Line::file_and_line)).join(" or ");
        let name = match lines.first() {
            None => function,
            Some(line) if self.locator.is_in_own_module(site) => format!("{} at {users}", line.name),
            Some(_) => format!("{function}, used at {users}"),
        };
        self.label(name, site)
    }

    /// The group that a table's objects are in.
    pub fn of_objects(&self, info: &InfoTable) -> Label {
        let program = self.locator.program;
        match info.site {
            _ if !program.is_haskell() => of_objects(info).as_str().into(),
            Some(site) if info.kind != ClosureType::Constr => {
                let text = Origin::of(site).filter(|it| it.extent.is_some()).and_then(|it| quote(program, it));
                let code = self.of_code(site);
                let name = text.map_or(format!("in {}", code.name), |text| format!("“{text}” in {}", code.name));
                Label { name: kind_and(info, &name), ..code }
            }
            _ => kind_and(info, info.name).as_str().into(),
        }
    }

    /// The code that allocates a table's objects.
    pub fn of_allocator(&self, info: &InfoTable) -> Label {
        match info.site {
            Some(site) => self.of_code(site),
            None if info.kind == ClosureType::Blackhole => "(thunks under evaluation)".into(),
            None => "(the runtime)".into(),
        }
    }

    /// A top-level binding or a closure within one.
    fn of_binding(&self, site: &Site) -> String {
        match self.locator.line(site) {
            _ if !self.locator.program.is_haskell() => site.binding.into(),
            Some(line) => line.name.into(),
            None => self.locator.function(site),
        }
    }

    pub fn of_retention(&self, retention: &Retention) -> Retainers {
        let &Retention { allocated, live_bytes, group_bytes, sample, .. } = retention;
        let path = retention.path.iter().map(|link| self.of_link(link)).collect();
        Retainers { allocated, live_bytes, group: self.of_objects(retention.group).name, group_bytes, sample, path }
    }

    fn of_link(&self, &Link { holder, reaches, repeats }: &Link) -> Retainer {
        let (name, site, through) = match holder {
            Holder::Runtime => ("a stable pointer, or the runtime".into(), None, None),
            Holder::Caf(info) => (format!("the top-level thunk {}", self.of_closure(info)), info.site, None),
            Holder::Frames { point, called, variable, thread } => {
                let call = called.map(|it| format!("a call of {}", self.of_closure(it)));
                let name = format!("the stack of thread {thread}: {}", call.unwrap_or_else(|| self.of_frame(point)));
                (name, called.map_or(point.site, |it| it.site), variable.and_then(|name| self.of_variable(name)))
            }
            Holder::Object(info, word) => {
                let field = info.fields.iter().zip(1..).find(|(field, _)| Some(field.word) == word);
                let through = field.map(|(field, number)| {
                    let name = Some(field.variable.name).filter(|_| info.kind != ClosureType::Pap);
                    name.and_then(|name| self.of_variable(name)).unwrap_or(format!("field {number}"))
                });
                (self.of_objects(info).name, info.site, through)
            }
        };
        let line = site.and_then(|site| self.lines(site).into_iter().next());
        let in_stg = site
            .filter(|_| !self.locator.program.is_haskell())
            .and_then(|it| self.describer.origin(it, false).position);
        let (place, source) = (line.as_ref().map(|it| it.origin.to_string()).or(in_stg), line.and_then(|it| it.text));
        Retainer { name, place, source: source.map(String::from), through, reaches, repeats }
    }

    fn of_closure(&self, info: &InfoTable) -> String {
        info.site.map_or(info.name.into(), |site| self.of_binding(site))
    }

    /// A variable of Haskell has a name only if the source has it.
    fn of_variable(&self, name: &str) -> Option<String> {
        let name = if self.locator.program.is_haskell() { *self.written.get(without_number(name))? } else { name };
        (!name.is_empty()).then(|| format!("variable {name}"))
    }

    fn of_frame(&self, point: &FrameInfo) -> String {
        match (point.site, point.kind) {
            (None, _) => format!("the runtime's frame `{}`", point.name),
            (Some(site), FrameType::Update) => format!("the update frame of {}", self.of_binding(site)),
            (Some(site), FrameType::RetDyn) => format!("the running code of {}", self.of_binding(site)),
            (Some(site), _) if self.locator.program.is_haskell() => format!("a frame of {}", self.of_binding(site)),
            (Some(site), _) => {
                let text = self.describer.origin(site, true).text.unwrap_or_default();
                format!("{} `{text}` in {}", point.name, site.binding)
            }
        }
    }
}
