//! What objects, their allocators and their holders are called.

use rustc_hash::FxHashSet;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType, InfoTable, Site};
use spineless_rts::profile::{Holder, Link, Retention};

use super::{Retainer, Retainers};
use crate::inspect::Style;
use crate::inspect::describe::Describer;
use crate::lower::Lowering;

/// The name of the group that a table's objects are in.
pub fn of_objects(info: &InfoTable) -> String {
    let name = info.site.map_or(info.name, |site| site.binding);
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
    globals: FxHashSet<&'a str>,
}

impl<'a> Names<'a> {
    pub fn new(lowering: &'a Lowering) -> Names<'a> {
        let globals = lowering.program().globals.iter().map(|global| &*global.name).collect();
        Names { describer: Describer::new(lowering, Style::default().positions(true)), globals }
    }

    /// The top-level binding whose code allocates a table's objects.
    pub fn of_allocator(&self, info: &InfoTable) -> String {
        let Some(Site { binding, .. }) = info.site else {
            return if info.kind == ClosureType::Blackhole { "(thunks under evaluation)" } else { "(the runtime)" }
                .into();
        };
        let mut prefixes = [binding.len()].into_iter().chain(binding.rmatch_indices('.').map(|(end, _)| end));
        prefixes.find(|&end| self.globals.contains(&binding[..end])).map_or(*binding, |end| &binding[..end]).into()
    }

    pub fn of_retention(&self, retention: &Retention) -> Retainers {
        let &Retention { allocated, live_bytes, group_bytes, sample, .. } = retention;
        let path = retention.path.iter().map(|link| self.of_link(link)).collect();
        Retainers { allocated, live_bytes, group: of_objects(retention.group), group_bytes, sample, path }
    }

    fn of_link(&self, &Link { holder, reaches, repeats }: &Link) -> Retainer {
        let (name, site, through) = match holder {
            Holder::Runtime => ("a stable pointer, or the runtime".into(), None, None),
            Holder::Caf(info) => (format!("the top-level thunk {}", info.name), info.site, None),
            Holder::Frames { point, called, variable, thread } => {
                let call = called.map(|it| format!("a call of {}", it.site.map_or(it.name, |site| site.binding)));
                let name = format!("the stack of thread {thread}: {}", call.unwrap_or_else(|| self.of_frame(point)));
                (name, called.map_or(point.site, |it| it.site), variable.map(|name| format!("variable {name}")))
            }
            Holder::Object(info, word) => {
                let field = info.fields.iter().zip(1..).find(|(field, _)| Some(field.word) == word);
                let through = field.map(|(field, number)| match field.variable.name {
                    name if name.is_empty() || info.kind == ClosureType::Pap => format!("field {number}"),
                    name => format!("variable {name}"),
                });
                (of_objects(info), info.site, through)
            }
        };
        let place = site.map(|site| self.describer.origin(site, false)).and_then(|it| it.compiled_from.or(it.position));
        Retainer { name, place, through, reaches, repeats }
    }

    fn of_frame(&self, point: &FrameInfo) -> String {
        match (point.site, point.kind) {
            (None, _) => format!("the runtime's frame `{}`", point.name),
            (Some(site), FrameType::Update) => format!("the update frame of {}", site.binding),
            (Some(site), FrameType::RetDyn) => format!("the running code of {}", site.binding),
            (Some(site), _) => {
                let text = self.describer.origin(site, true).text.unwrap_or_default();
                format!("{} `{text}` in {}", point.name, site.binding)
            }
        }
    }
}
