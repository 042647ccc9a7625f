//! The tables of constructors, and the closures of top-level bindings.

use rustc_hash::FxHashMap;
use spineless_info_tables::{Arena, ClosureType, InfoTable, Rep, Site, Srt, Variable};
use spineless_rts::foreign::Linker;
use spineless_rts::heap::{Closure, Value};
use spineless_rts::{Hook, Runtime, RuntimeException};

use crate::check::tree::{Atom, ConId, Global, GlobalId, GlobalValue, Lambda, LocalId, Object, Program};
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

#[derive(Default)]
pub(super) struct Statics {
    /// Each one's table and, if it has no fields, its one object.
    constructors: Vec<(&'static InfoTable, Option<Closure>)>,
    globals: Vec<Static>,
    /// The binding of each top-level closure that has code, by the header of its table.
    owners: FxHashMap<usize, GlobalId>,
    /// The table that each top-level closure starts with.
    tables: Vec<Option<&'static InfoTable>>,
}

impl Statics {
    /// Adds what a program has beyond what is already loaded.
    pub fn load(&mut self, program: &Program, rt: &mut Runtime, linker: &Linker) {
        let loaded = self.globals.len();
        for constructor in &program.constructors[self.constructors.len()..] {
            let fields: Vec<_> = constructor.fields.iter().map(|field| Variable { name: "", rep: field.rep }).collect();
            let table = InfoTable::new(&rt.arena, ClosureType::Constr, rt.arena.str(&constructor.name), &fields);
            let info = rt
                .define(InfoTable { signature: constructor.data_type.0 + 1, ..table.constructor_at(constructor.tag) });
            if !program.checked && SHARED_BOXES.contains(&info.name) && (info.words, info.pointers) == (2, 0) {
                rt.share_boxes(info);
            }
            self.constructors.push((info, fields.is_empty().then(|| rt.allocate_static(info))));
        }
        for (global, id) in program.globals.iter().zip((0..).map(GlobalId)).skip(loaded) {
            self.allocate(id, global, rt, linker);
        }
        for (global, &value) in program.globals.iter().zip(&self.globals).skip(loaded) {
            if let Static::Closure(closure) = value {
                self.fill(closure, global, &rt.arena);
            }
        }
        for (exception, name) in RuntimeException::ALL {
            if let Some(Static::Closure(closure)) = program.global_named(name).map(|id| self.global(id)) {
                rt.set_exception(exception, closure);
            }
        }
        for &(hook, name) in Hook::ALL {
            if let Some(Static::Closure(closure)) = program.global_named(name).map(|id| self.global(id)) {
                rt.set_hook(hook, closure);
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
                let (info, only) = self.constructors[constructor.0 as usize];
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
        self.globals.push(value);
        self.tables.push(table);
    }

    /// Gives a constructor its fields, and code that is not yet lowered an SRT of all that it mentions.
    fn fill(&self, closure: Closure, global: &Global, arena: &Arena) {
        match &global.value {
            GlobalValue::Object(Object::Con(_, fields)) => {
                Runtime::fill(
                    closure,
                    &fields.iter().map(|&atom| self.value(atom)).collect::<smallvec::SmallVec<[_; 8]>>(),
                );
            }
            GlobalValue::Object(Object::Closure(_)) if !global.mentions.is_empty() => {
                let closures = arena.collect(global.mentions.iter().filter_map(|&id| match self.global(id) {
                    Static::Closure(closure) => Some(closure.to_word()),
                    Static::Address(_) => None,
                }));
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
        self.globals[id.0 as usize]
    }

    /// The table of a top-level function or thunk. An updated thunk no longer has it in its header.
    pub fn table(&self, id: GlobalId) -> Option<&'static InfoTable> {
        self.tables[id.0 as usize]
    }

    pub fn owner(&self, info: &InfoTable) -> Option<GlobalId> {
        self.owners.get(&info.header()).copied()
    }

    pub fn constructor(&self, id: ConId) -> &'static InfoTable {
        self.constructors[id.0 as usize].0
    }

    /// The object of a constructor without fields.
    pub fn only_object(&self, id: ConId) -> Closure {
        self.constructors[id.0 as usize].1.expect("the constructor has no fields")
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
    let params: smallvec::SmallVec<[_; 8]> = lambda.params.iter().map(|&id| variable(arena, global, id)).collect();
    InfoTable { site, ..InfoTable::new(arena, ClosureType::Fun, name, captured).taking(arena, &params) }
}

/// A value that nobody has named.
pub(super) const fn unnamed(rep: Rep) -> Variable {
    Variable { name: "", rep }
}
