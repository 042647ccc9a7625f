//! The one lowering. It decides closure layouts, live variables, frame slots, bitmaps and SRTs, and both engines
//! translate its result, so a stack looks the same under either.
//!
//! | Part | Turns |
//! |---|---|
//! | `statics` | constructors and top-level bindings into tables and static closures, as the program is loaded |
//! | `unloaded` | the collector's question about code that is not, into the closures that it needs |
//! | `build` | the tree of one binding into the blocks of [`ir`], when it is first entered |
//! | `passes` | those into blocks with frames, SRTs and checks |
//! | [`place`] | those into steps on an engine's registers |
//! | `saved` | the code of one run of an image into something that later runs can link |
//! | [`rules`] | a breakpoint back into the rule that is applied there |

mod build;
pub mod ir;
pub mod op;
mod passes;
pub mod place;
pub mod rules;
#[cfg_attr(not(native), expect(dead_code, reason = "only machine code is saved"))]
mod saved;
mod statics;
mod unloaded;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spineless_info_tables::{Arena, ClosureType, InfoTable, Rep, Shape, ShapeCode, Site, Srt, Variable};
use spineless_rts::Runtime;
use spineless_rts::foreign::Linker;
use spineless_rts::heap::Closure;

use self::ir::Proc;
#[cfg(native)]
pub use self::saved::Patch;
use self::saved::{Saved, Symbol};
use self::statics::Statics;
use crate::check::tree::{ConId, GlobalId, LocalId, Program};

/// The places whose passing counts down to a stop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Stops {
    /// None.
    #[default]
    Nowhere,
    /// The closures, join points and labels of these names, each as [`qualify`] gives it.
    At(Vec<String>),
    /// Each application of a rule. See [`rules`].
    Everywhere,
    /// Every closure, join point and label.
    AtAnyName,
}

impl Stops {
    fn include(&self, qualified: &str) -> bool {
        *self == Stops::AtAnyName || matches!(self, Stops::At(wanted) if wanted.iter().any(|name| name == qualified))
    }
}

/// A local name after that of the closure around it. Only the outermost few names are kept before it, so that deep
/// nesting does not make them quadratic.
pub fn qualify(outer: &str, name: &str) -> String {
    [outer.match_indices('.').nth(8).map_or(outer, |(end, _)| &outer[..end]), ".", name].concat()
}

/// What all procedures of a program share.
struct Shared {
    statics: Statics,
    linker: Linker,
    stops: Stops,
    rules: rules::Rules,
    /// Whether each place that allocates a constructor has a table of its own for it.
    is_profiled: bool,
    /// Whether code keeps the runtime's [`Counts`](spineless_rts::Counts).
    counts: bool,
    /// The table of the code that applies an unknown function, by the representations of the arguments.
    applications: FxHashMap<Vec<Rep>, &'static InfoTable>,
    /// For an image: its inner closures by the header of their table, those tables by name, and what each address that the
    /// lowering has put in code stands for.
    inner: FxHashMap<usize, InnerClosure>,
    inner_tables: FxHashMap<(GlobalId, LocalId), &'static InfoTable>,
    symbols: FxHashMap<usize, Symbol>,
    is_from_image: bool,
    /// The tuples that are too wide for their [`ShapeCode`] to spell them out.
    wide_shapes: Vec<Shape<'static>>,
}

/// A closure inside a binding of an image. Its code is not built until it is entered.
struct InnerClosure {
    global: GlobalId,
    name: LocalId,
    /// The table of the code that allocates it.
    outer: &'static InfoTable,
    /// The static closures that it names or captures, which are its SRT until then.
    closures: &'static [usize],
    /// What building it needs. There is none yet if the outer code was saved.
    pending: Option<build::Pending>,
}

impl Shared {
    fn add_inner(&mut self, info: &'static InfoTable, inner: InnerClosure, arena: &Arena) {
        info.srt
            .set((!inner.closures.is_empty()).then(|| arena.alloc(Srt { closures: inner.closures, ..Srt::default() })));
        self.inner_tables.insert((inner.global, inner.name), info);
        self.inner.insert(info.header(), inner);
    }

    /// The table of the code that applies an unknown function to these. In a checked or stepped program each place has its
    /// own, so that a failure or a step can name it.
    fn application_table(&mut self, rt: &Runtime, reps: &[Rep], site: Option<&'static Site>) -> &'static InfoTable {
        if let Some(table) = self.applications.get(reps) {
            return table;
        }
        let params: Vec<_> = reps.iter().map(|&rep| Variable { name: "argument", rep }).collect();
        let table = InfoTable::new(&rt.arena, ClosureType::Fun, "apply", &[]).taking(&rt.arena, &params);
        let is_shared = !rt.config().checked && self.stops != Stops::Everywhere;
        let table = rt.define(InfoTable { site: site.filter(|_| !is_shared), ..table });
        if is_shared {
            self.applications.insert(reps.to_vec(), table);
        }
        table
    }

    fn shape_code(&mut self, shape: Shape<'static>) -> ShapeCode {
        ShapeCode::of(&shape).unwrap_or_else(|| {
            let known = self.wide_shapes.iter().position(|other| other.agrees_with(&shape));
            ShapeCode::wide(known.unwrap_or_else(|| {
                self.wide_shapes.push(shape);
                self.wide_shapes.len() - 1
            }))
        })
    }
}

/// A program that is loaded into a runtime, and lowered as far as it has run.
pub struct Lowering {
    program: Rc<Program>,
    shared: Shared,
    /// By the header of their table, for whoever inspects them. Nobody does that to an image's, so those are dropped.
    procs: FxHashMap<usize, (&'static InfoTable, Option<Rc<Proc>>)>,
    /// Likewise, the procedures that were built with their binding and have not been entered.
    unentered: FxHashMap<usize, Proc>,
    saved: Option<Saved>,
}

impl Lowering {
    /// Makes the program's static closures.
    pub fn new(program: Rc<Program>, rt: &mut Runtime, linker: Linker, stops: Stops, counts: bool) -> Lowering {
        let mut statics = Statics::default();
        statics.load(&program, rt, &linker);
        let (rules, applications, inner, inner_tables, symbols, wide_shapes) = Default::default();
        let shared = Shared {
            statics,
            linker,
            counts: counts || stops == Stops::Everywhere,
            stops,
            rules,
            is_profiled: rt.is_profiled() || rt.notes_everything(),
            applications,
            inner,
            inner_tables,
            symbols,
            is_from_image: program.outlines.is_some(),
            wide_shapes,
        };
        Lowering { program, shared, procs: FxHashMap::default(), unentered: FxHashMap::default(), saved: None }
    }

    /// Goes on with a longer program, in which all that the old one had keeps its index.
    pub fn extend(&mut self, program: Rc<Program>, rt: &mut Runtime) {
        self.shared.statics.load(&program, rt, &self.shared.linker);
        self.program = program;
    }

    /// The program.
    pub fn program(&self) -> &Rc<Program> {
        &self.program
    }

    /// The static closure of a top-level binding, unless it is an address.
    pub fn closure(&self, global: GlobalId) -> Option<Closure> {
        self.shared.statics.closure(global)
    }

    /// The table of a constructor.
    pub fn constructor(&self, id: ConId) -> &'static InfoTable {
        self.shared.statics.constructor(id)
    }

    /// The one object of a constructor without fields.
    pub fn only_object(&self, id: ConId) -> Closure {
        self.shared.statics.only_object(id)
    }

    /// The tables whose code has been lowered.
    pub fn tables(&self) -> impl Iterator<Item = &'static InfoTable> {
        self.procs.values().map(|it| it.0)
    }

    /// The entry code of a table, if it has been lowered.
    pub fn lowered(&self, info: &InfoTable) -> Option<&Proc> {
        self.procs.get(&info.header())?.1.as_deref()
    }

    /// The entry code of a table.
    pub fn procedure(&mut self, rt: &mut Runtime, info: &'static InfoTable) -> Rc<Proc> {
        let header = info.header();
        if let Some((_, Some(proc))) = self.procs.get(&header) {
            return proc.clone();
        }
        if !self.unentered.contains_key(&header) {
            let built = self.build(rt, info);
            self.unentered.extend(built.into_iter().map(|proc| (proc.info.header(), begin(rt, proc))));
        }
        let proc = self.unentered.remove(&header).expect("a binding's procedures include each of its tables'");
        self.finish(rt, proc)
    }

    fn build(&mut self, rt: &mut Runtime, info: &'static InfoTable) -> Vec<Proc> {
        if let Some(&InnerClosure { outer, pending: None, .. }) = self.shared.inner.get(&info.header()) {
            crate::syntax::with_stack(|| self.build(rt, outer));
        }
        let pending = self.shared.inner.get_mut(&info.header()).and_then(|inner| inner.pending.take());
        match (self.shared.statics.owner(info), pending) {
            (Some(global), _) => build::binding(rt, &mut self.shared, &self.program, global),
            (_, Some(pending)) => build::closure(rt, &mut self.shared, &self.program, pending),
            _ => vec![build::helper(rt, &mut self.shared, info)],
        }
    }

    /// Lowers a top-level binding afresh, and gives its code and that of each closure inside it.
    pub fn lower_binding(&mut self, rt: &mut Runtime, global: GlobalId) -> Vec<Rc<Proc>> {
        let procs = build::binding(rt, &mut self.shared, &self.program, global);
        procs.into_iter().map(|proc| self.finish(rt, begin(rt, proc))).collect()
    }

    fn finish(&mut self, rt: &Runtime, mut proc: Proc) -> Rc<Proc> {
        passes::prepare_for_engine(&mut proc, &rt.arena, rt.config().checked);
        let proc = Rc::new(proc);
        self.procs.insert(proc.info.header(), (proc.info, self.program.outlines.is_none().then(|| proc.clone())));
        proc
    }
}

fn begin(rt: &Runtime, mut proc: Proc) -> Proc {
    passes::prepare_for_collector(&mut proc, &rt.arena, rt.config().checked);
    proc
}
