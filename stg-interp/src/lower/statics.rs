//! The tables of constructors, and the closures of top-level bindings.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spineless_info_tables::{Arena, ClosureType, InfoTable, Rep, Site, Srt, Variable};
use spineless_rts::foreign::Linker;
use spineless_rts::heap::{Closure, Value};
use spineless_rts::{Hook, Runtime, RuntimeException};

use super::unloaded::{News, Reach};
use crate::check::tree::{
    Alts, Atom, ConId, DataType, ExprKind, Global, GlobalId, GlobalValue, Lambda, LocalId, Object, Pattern, Program,
};
use crate::syntax::Span;

/// The constructors whose small values are common enough to be shared, as GHC shares them.
const SHARED_BOXES: [&str; 2] = ["GHC.Types.I#", "GHC.Types.C#"];

/// What a top-level name stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Static {
    Closure(Closure),
    /// Null for a C symbol that was not found.
    Address(usize),
}

impl Static {
    pub fn address(self) -> usize {
        match self {
            Static::Closure(closure) => closure.to_word(),
            Static::Address(address) => address,
        }
    }
}

/// All of a program's, or if it comes from an image only those that have been needed.
#[derive(Default)]
pub(super) struct Statics {
    /// Each one's table and, if it has no fields, its one object.
    constructors: FxHashMap<ConId, (&'static InfoTable, Option<Closure>)>,
    /// Each one's value, and the table that it starts with if it has code.
    globals: FxHashMap<GlobalId, (Static, Option<&'static InfoTable>)>,
    /// The binding of each top-level closure that has code, by the header of its table.
    owners: FxHashMap<usize, GlobalId>,
    news: News,
}

impl Statics {
    /// Adds what a program has beyond what is already loaded. Of an image, that is only what the runtime starts from.
    pub fn load(&mut self, program: &Rc<Program>, rt: &mut Runtime, linker: &Linker) {
        let exceptions = RuntimeException::ALL.map(|(exception, name)| (exception, program.global_named(name)));
        let hooks: Vec<_> = Hook::ALL.iter().map(|&(hook, name)| (hook, program.global_named(name))).collect();
        let wanted: Vec<_> = if program.outlines.is_some() {
            rt.set_unloaded(Box::new(Reach::new(program.clone(), self.news.clone())));
            exceptions
                .iter()
                .map(|it| it.1)
                .chain(hooks.iter().map(|it| it.1))
                .chain([program.entry()])
                .flatten()
                .collect()
        } else {
            (self.constructors.len()..program.constructors.len())
                .for_each(|id| self.define(ConId(id as u32), program, rt));
            (self.globals.len() as u32..program.globals.len() as u32).map(GlobalId).collect()
        };
        self.load_globals(&wanted, program, rt, linker);
        let closure = |id: Option<GlobalId>| self.closure(id?);
        exceptions
            .into_iter()
            .filter_map(|it| Some((it.0, closure(it.1)?)))
            .for_each(|it| rt.set_exception(it.0, it.1));
        hooks.into_iter().filter_map(|it| Some((it.0, closure(it.1)?))).for_each(|it| rt.set_hook(it.0, it.1));
    }

    /// Loads all that a binding's code names.
    pub fn prepare(&mut self, id: GlobalId, program: &Program, rt: &mut Runtime, linker: &Linker) {
        let global = &program.globals[id.0 as usize];
        self.load_globals(&global.mentions, program, rt, linker);
        let GlobalValue::Object(object) = &global.value else { return };
        for expr in object.lambda().into_iter().flat_map(|lambda| lambda.expressions(true)) {
            let mut need = |constructor| self.load_type(constructor, program, rt);
            expr.for_each_atom(|atom| atom.constructor().into_iter().for_each(&mut need));
            match &expr.kind {
                ExprKind::Con(constructor, _) => need(*constructor),
                ExprKind::TagToEnum(id, _) => program.types[id.0 as usize].constructors.iter().copied().for_each(need),
                ExprKind::Let(objects, _) => objects.iter().flat_map(|it| it.1.constructors()).for_each(need),
                ExprKind::Case(case) if let Alts::Value { arms, .. } = &case.alts => {
                    if let Some(&Pattern::Con(constructor, _)) = arms.first().map(|arm| &arm.pattern) {
                        need(constructor);
                    }
                }
                _ => {}
            }
        }
    }

    /// The static closures that some code names, and those that it captures.
    pub fn named_by(&self, lambda: &Lambda, held: impl Iterator<Item = usize>, arena: &Arena) -> &'static [usize] {
        let mut closures: SmallVec<[usize; 16]> = held.collect();
        let mut note = |atom: &Atom| {
            if let Atom::Global(id) = *atom {
                closures.extend(self.closure(id).map(Closure::to_word));
            }
        };
        for expr in lambda.expressions(true) {
            expr.for_each_atom(&mut note);
            expr.objects().iter().flat_map(|it| it.1.fields()).for_each(&mut note);
        }
        closures.sort_unstable();
        closures.dedup();
        arena.slice(&closures)
    }

    /// Loads a constructor with the others of its type.
    pub fn load_type(&mut self, id: ConId, program: &Program, rt: &mut Runtime) {
        if !self.constructors.contains_key(&id) {
            let data_type = &program.types[program.constructors[id.0 as usize].data_type.0 as usize];
            data_type.constructors.iter().for_each(|&id| self.define(id, program, rt));
        }
    }

    fn define(&mut self, id: ConId, program: &Program, rt: &mut Runtime) {
        let constructor = &program.constructors[id.0 as usize];
        let fields: SmallVec<[_; 8]> = constructor.fields.iter().map(|field| unnamed(field.rep)).collect();
        let table = InfoTable::new(&rt.arena, ClosureType::Constr, rt.arena.str(&constructor.name), &fields);
        let info =
            rt.define(InfoTable { signature: constructor.data_type.0 + 1, ..table.constructor_at(constructor.tag) });
        if !program.checked && SHARED_BOXES.contains(&info.name) && (info.words, info.pointers) == (2, 0) {
            rt.share_boxes(info);
        }
        self.constructors.insert(id, (info, fields.is_empty().then(|| rt.allocate_static(info))));
    }

    /// Loads these, and all that the constructors among them hold.
    pub fn load_globals(&mut self, wanted: &[GlobalId], program: &Program, rt: &mut Runtime, linker: &Linker) {
        let (mut queue, mut new) =
            (VecDeque::from_iter(wanted.iter().filter(|id| !self.globals.contains_key(id)).copied()), Vec::new());
        while let Some(id) = queue.pop_front() {
            if self.globals.contains_key(&id) {
                continue;
            }
            let global = program.outline(id);
            if let GlobalValue::Object(object @ Object::Con(..)) = &global.value {
                object.constructors().for_each(|constructor| self.load_type(constructor, program, rt));
                queue.extend(&global.mentions);
            }
            self.allocate(id, global, rt, linker);
            new.push((id, global));
        }
        for (id, global) in new {
            let Some(closure) = self.closure(id) else { continue };
            self.fill(closure, global, &rt.arena);
            if program.outlines.is_some() {
                let srt = self.table(id).map(|table| (table, rt.arena.alloc(Srt::default())));
                srt.inspect(|(table, srt)| table.srt.set(Some(srt)));
                self.news.borrow_mut().push((id, closure, srt.map(|it| it.1)));
            }
        }
    }

    fn allocate(&mut self, id: GlobalId, global: &Global, rt: &mut Runtime, linker: &Linker) {
        let mut table = None;
        let value = match &global.value {
            GlobalValue::Object(Object::Closure(lambda)) => {
                let name = rt.arena.str(&global.name);
                let info = rt.define(closure_table(&rt.arena, global, lambda, (name, name), &[]));
                self.owners.insert(info.header(), id);
                table = Some(info);
                Static::Closure(rt.allocate_static(info))
            }
            GlobalValue::Object(Object::Con(constructor, _)) => {
                let (info, only) = self.constructors[constructor];
                Static::Closure(only.unwrap_or_else(|| rt.allocate_static(info)))
            }
            GlobalValue::ByteArray(bytes) => Static::Closure(rt.static_byte_array(bytes)),
            GlobalValue::Integer(value) => Static::Closure(rt.static_integer(value)),
            GlobalValue::CString(bytes) => {
                Static::Address(rt.arena.collect(bytes.iter().copied().chain([0])).as_ptr().expose_provenance())
            }
            GlobalValue::Symbol(name) => {
                Static::Address(rt.process.variable_address(name).or_else(|| linker.resolve(name)).unwrap_or(0))
            }
        };
        self.globals.insert(id, (value, table));
    }

    /// Gives a constructor its fields, and code that is not yet lowered an SRT of all that it mentions.
    fn fill(&self, closure: Closure, global: &Global, arena: &Arena) {
        match &global.value {
            GlobalValue::Object(Object::Con(_, fields)) => {
                Runtime::fill(closure, &fields.iter().map(|&atom| self.value(atom)).collect::<SmallVec<[_; 8]>>());
            }
            GlobalValue::Object(Object::Closure(_)) if !global.mentions.is_empty() => {
                let closures =
                    arena.collect(global.mentions.iter().filter_map(|&id| Some(self.closure(id)?.to_word())));
                closure.info().srt.set(Some(arena.alloc(Srt { closures, ..Srt::default() })));
            }
            _ => {}
        }
    }

    fn value(&self, atom: Atom) -> Value {
        match atom {
            Atom::Global(id) => match self.global(id) {
                Static::Closure(closure) => Value::Pointer(closure),
                Static::Address(address) => Value::Raw(address as u64),
            },
            Atom::Con(constructor) => Value::Pointer(self.only_object(constructor)),
            Atom::Literal(_, bits) => Value::Raw(bits),
            Atom::Local(_) | Atom::Void => unreachable!("a top-level constructor's fields are constants"),
        }
    }

    pub fn global(&self, id: GlobalId) -> Static {
        self.globals[&id].0
    }

    /// The closure of a binding that is loaded, unless it is an address.
    pub fn closure(&self, id: GlobalId) -> Option<Closure> {
        if let (Static::Closure(closure), _) = self.globals.get(&id)? { Some(*closure) } else { None }
    }

    /// The table of a top-level function or thunk. An updated thunk no longer has it in its header.
    pub fn table(&self, id: GlobalId) -> Option<&'static InfoTable> {
        self.globals[&id].1
    }

    pub fn owner(&self, info: &InfoTable) -> Option<GlobalId> {
        self.owners.get(&info.header()).copied()
    }

    pub fn constructor(&self, id: ConId) -> &'static InfoTable {
        self.constructors[&id].0
    }

    /// The address of a row of the objects of a type's constructors, none of which has fields.
    pub fn enumeration(&self, data_type: &DataType, arena: &Arena) -> usize {
        arena
            .collect(data_type.constructors.iter().map(|&id| self.only_object(id).to_word() as u64))
            .as_ptr()
            .expose_provenance()
    }

    /// The object of a constructor without fields.
    pub fn only_object(&self, id: ConId) -> Closure {
        self.constructors[&id].1.expect("the constructor has no fields")
    }
}

pub(super) fn variable(arena: &Arena, global: &Global, id: LocalId) -> Variable {
    let local = &global.locals[id.0 as usize];
    Variable { name: arena.str(&local.name), rep: local.rep }
}

pub(super) fn site(arena: &Arena, binding: &'static str, span: Span, origin: Option<&'static str>) -> &'static Site {
    arena.alloc(Site { binding, file: span.file, start: span.start, end: span.end, origin })
}

/// The table of a function or thunk, from its own name, its name after those around it, and what it captures.
pub(super) fn closure_table(
    arena: &Arena,
    global: &Global,
    lambda: &Lambda,
    (name, qualified): (&'static str, &'static str),
    captured: &[Variable],
) -> InfoTable {
    let site = Some(site(arena, qualified, lambda.span, lambda.origin.as_deref().map(|it| arena.str(it))));
    if lambda.params.is_empty() {
        return InfoTable { site, ..InfoTable::new(arena, ClosureType::Thunk, name, captured) };
    }
    let params: SmallVec<[_; 8]> = lambda.params.iter().map(|&id| variable(arena, global, id)).collect();
    InfoTable { site, ..InfoTable::new(arena, ClosureType::Fun, name, captured).taking(arena, &params) }
}

/// A table that only tells the runtime a C function's result and arguments.
pub(super) fn pattern(arena: &Arena, reps: &[Rep]) -> &'static InfoTable {
    let params: Vec<_> = reps.iter().copied().map(unnamed).collect();
    arena.alloc(InfoTable::new(arena, ClosureType::Fun, "C", &[]).taking(arena, &params))
}

/// A value that nobody has named.
pub(super) const fn unnamed(rep: Rep) -> Variable {
    Variable { name: "", rep }
}
