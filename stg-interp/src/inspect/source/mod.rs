//! Leads from a place in STG back to the Haskell that it was compiled from. See Note [Positions].
//!
//! | File | Job |
//! |---|---|
//! | `names` | the names that GHC makes, and those that the source has |
//! | `walk` | visits a binding's code, with the origin of each part |
//! | `callers` | which of the user's lines a library's code is used by |
//! | `rename` | calls closures and variables as the source does |

mod callers;
pub(super) mod names;
mod rename;
mod walk;

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use spineless_info_tables::Site;

use self::callers::Callers;
pub(crate) use self::rename::rename;
use crate::Program;
use crate::check::tree::GlobalId;
use crate::syntax::without_origins;
use crate::syntax::{Origin, Span};

/// A place in the user's own source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Line<'p> {
    pub origin: Origin<'p>,
    /// The name of the binding that it is in.
    pub name: &'p str,
    /// The whole line, if the program has its source.
    pub text: Option<&'p str>,
}

impl Line<'_> {
    /// As `Main.hs:12`.
    pub fn file_and_line(&self) -> String {
        format!("{}:{}", self.origin.file, self.origin.line)
    }
}

/// Where an origin is among the program's sources, if its file is there.
pub(crate) fn span_of(program: &Program, origin: Origin<'_>) -> Option<Span> {
    let file = *program.options.sources.iter().find(|&&file| program.sources.file(file).name() == origin.file)?;
    let offset = |line, column| program.sources.file(file).offset_of(line, column);
    let start = offset(origin.line, origin.column)?;
    let end = origin.extent.map_or(offset(origin.line, u32::MAX), |(line, column, _)| offset(line, column));
    Some(Span { file, start, end: end?.max(start) })
}

/// Every word in the program's Haskell, and `it`. None if it lacks its source.
pub(crate) fn words(program: &Program) -> FxHashSet<&str> {
    let texts = program.options.sources.iter().map(|&file| program.sources.file(file).text());
    let all = texts.flat_map(|text| text.split(|it: char| !it.is_alphanumeric() && !"_'".contains(it)).chain(["it"]));
    all.filter(|word| !["", "_"].contains(word)).collect()
}

/// Where a site is in the STG that is shown beside the Haskell.
pub(crate) fn stg_of(program: &Program, site: &Site) -> Span {
    let (span, text) = (Span::from(site), program.sources.file(site.file).text());
    let Some(file) = program.bare.filter(|_| span.file == 0) else { return span };
    let [start, end] = [span.start, span.end].map(|offset| {
        let line = program.sources.position(Span { start: offset, ..span }).line;
        let before = text[..offset as usize].rsplit('\n').next().unwrap_or_default();
        program.sources.file(file).offset_of(line, 1).unwrap_or(0) + without_origins(before).len() as u32
    });
    Span { file, start, end }
}

/// The start of the Haskell that a site was compiled from, fit to stand between backquotes.
pub(crate) fn quote(program: &Program, origin: Origin<'_>) -> Option<String> {
    const LONGEST: usize = 32;
    let text = program.sources.text(span_of(program, origin)?);
    let mut spaced = text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let start: String = spaced.by_ref().take(LONGEST).map(|it| if it == '`' { 'ˋ' } else { it }).collect();
    Some(start + spaced.next().map_or("", |_| "…"))
}

pub(crate) struct Locator<'p> {
    pub program: &'p Program,
    /// The optimiser's copies of a binding share its name.
    globals: FxHashMap<&'p str, Vec<GlobalId>>,
    callers: OnceCell<Callers<'p>>,
}

impl<'p> Locator<'p> {
    pub fn new(program: &'p Program) -> Locator<'p> {
        let mut globals = FxHashMap::<_, Vec<_>>::default();
        program
            .globals
            .iter()
            .zip(0..)
            .for_each(|(global, id)| globals.entry(&*global.name).or_default().push(GlobalId(id)));
        Locator { program, globals, callers: OnceCell::new() }
    }

    /// The name of the top-level binding that a site is in.
    pub fn global(&self, site: &Site) -> &'static str {
        let binding = site.binding;
        let mut prefixes = [binding.len()].into_iter().chain(binding.rmatch_indices('.').map(|(end, _)| end));
        prefixes.find(|&end| self.globals.contains_key(&binding[..end])).map_or(binding, |end| &binding[..end])
    }

    /// The same as the source has it, with its module.
    pub fn function(&self, site: &Site) -> String {
        let global = self.global(site);
        if self.program.checked {
            global.into()
        } else {
            [names::module_of(global), names::as_written(global)].concat()
        }
    }

    /// Where a site is, if that is in the user's own Haskell.
    pub fn line(&self, site: &Site) -> Option<Line<'p>> {
        Some(self.line_at(Origin::of(site)?, self.global(site)))
    }

    /// Whether a site is the user's code, or a library's that GHC has copied into a module of the user's.
    pub fn is_in_own_module(&self, site: &Site) -> bool {
        site.origin.is_some() || self.callers_of_all().own_modules.contains(names::module_of(self.global(site)))
    }

    fn callers_of_all(&self) -> &Callers<'p> {
        self.callers.get_or_init(|| Callers::of(self.program))
    }

    /// The user's lines that lead most directly to a site in a library, and through how many of its bindings.
    pub fn callers(&self, site: &Site) -> Option<(usize, Vec<Line<'p>>)> {
        let (distance, uses) = self.callers_of_all().get(self.globals.get(self.global(site))?)?;
        // What lies deep in a library and is reached in several ways belongs to no line.
        (distance <= 1 || uses.len() == 1).then_some(())?;
        Some((distance, uses.iter().map(|&(origin, global)| self.line_at(origin, global)).collect()))
    }

    fn line_at(&self, origin: Origin<'p>, global: &'p str) -> Line<'p> {
        let name = origin.extent.map(|it| it.2).filter(|name| !name.is_empty()).unwrap_or(names::as_written(global));
        let whole = span_of(self.program, Origin { column: 1, extent: None, ..origin });
        Line { origin, name, text: whole.map(|span| self.program.sources.text(span).trim()) }
    }
}
