//! What the info tables say: origins, SRTs and return points.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;
use spineless_info_tables::{FrameInfo, InfoTable, Rep, Site, SlotInfo, Srt};

use super::{Origin, SlotKind, SlotView, Style};
use crate::check::tree::GlobalId;
use crate::lower::Lowering;
use crate::lower::ir::Proc;
use crate::syntax::{self, Span};

/// How many characters of an expression name its return point.
const EXCERPT: usize = 48;

pub(super) struct Describer<'a> {
    pub lowering: &'a Lowering,
    pub style: Style,
    /// The name of each static closure, by the pointer to it.
    statics: OnceCell<FxHashMap<usize, &'a str>>,
}

impl<'a> Describer<'a> {
    pub fn new(lowering: &'a Lowering, style: Style) -> Describer<'a> {
        Describer { lowering, style, statics: OnceCell::new() }
    }

    /// The place of a closure, or of an expression, whose text is then quoted.
    pub fn origin(&self, site: &Site, is_expression: bool) -> Origin {
        let (sources, span) = (&self.lowering.program().sources, Span::from(site));
        let shown =
            |origin: syntax::Origin<'_>| if self.style.positions { origin.to_string() } else { origin.file.into() };
        Origin {
            binding: site.binding.into(),
            text: is_expression.then(|| excerpt(sources.text(span))),
            position: self.style.positions.then(|| sources.position(span).to_string()),
            compiled_from: syntax::Origin::of(site).map(shown),
        }
    }

    /// The place of a return point or a safe point in the code of `owner`.
    pub fn frame_origin(&self, info: &FrameInfo, owner: Option<&InfoTable>) -> Option<Origin> {
        let is_of_closure = owner.is_some_and(|owner| owner.site == info.site && is_from_source(owner));
        info.site.map(|site| self.origin(site, !is_of_closure))
    }

    pub fn srt(&self, srt: Option<&Srt>) -> Vec<String> {
        let Some(srt) = srt else { return Vec::new() };
        let statics = self.statics.get_or_init(|| {
            // Of several names for one constructor without fields, the first is kept.
            let globals = self.lowering.program().globals.iter().enumerate().rev();
            let closure = |index| self.lowering.closure(GlobalId(index as u32));
            globals.filter_map(|(index, global)| Some((closure(index)?.to_word(), &*global.name))).collect()
        });
        let mut names: Vec<_> = srt.all_closures().iter().filter_map(|word| statics.get(word)).collect();
        names.sort_unstable();
        names.into_iter().map(|&name| name.into()).collect()
    }
}

/// The tables of a procedure's return points, in the order of the text.
pub(super) fn return_points(proc: &Proc) -> Vec<&'static FrameInfo> {
    let mut points: Vec<_> = proc.blocks.iter().filter_map(|block| Some(block.frame?.info)).collect();
    points.sort_by_key(|info| info.site.map(|site| site.start));
    points
}

/// The code that applies an unknown function has the place of the call, but is no closure of the program's.
fn is_from_source(owner: &InfoTable) -> bool {
    owner.site.is_some_and(|site| site.binding.ends_with(owner.name))
}

/// The name of a table's code vector.
pub(super) fn code_name(owner: &InfoTable) -> String {
    owner.site.filter(|_| is_from_source(owner)).map_or(owner.name, |site| site.binding).into()
}

/// A slot as its table describes it, without a value.
pub(super) fn slot(info: SlotInfo) -> SlotView {
    let kind = match (info.stubbed, info.variable.rep) {
        (true, _) => SlotKind::Stubbed,
        (false, Rep::Ptr) => SlotKind::Pointer,
        (false, _) => SlotKind::Raw,
    };
    let name = if info.variable.name.is_empty() { "_" } else { info.variable.name };
    let (pointer, rep) = (kind == SlotKind::Pointer, info.variable.rep.name());
    SlotView { name: name.into(), pointer, kind, rep, value: None, word: None }
}

/// The start of a text on one line, so that its layout makes no difference.
pub(super) fn excerpt(text: &str) -> String {
    let mut spaced = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let mut start: String = spaced.by_ref().take(EXCERPT).collect();
    start.extend(spaced.next().map(|_| '…'));
    start
}
