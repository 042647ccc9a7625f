//! The translation of one global, and the variables that it has in scope.
//!
//! ministg's scopes are lexical. In stgi a lambda sees an outer local only by listing it, which binds the name anew
//! inside the lambda: so there a local is visible only at the depth at which it is bound.

use rustc_hash::FxHashMap;
use spineless_info_tables::Rep;
use spineless_rts::Integer;

use super::Translator;
use super::faults::{Failed, Gravity};
use crate::check::closures::Closures;
use crate::check::top_level::Layer;
use crate::check::tree::{Atom, GlobalId, GlobalValue, Local, LocalId, Object};
use crate::syntax::untyped::ast::{self, Name};
use crate::syntax::{Dialect, Span, Symbol};

/// What the text shows a value to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Integer,
    /// A closure or a constructor.
    Object,
    Unknown,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub atom: Atom,
    pub kind: Kind,
}

struct Entry {
    name: Symbol,
    value: Value,
    /// How many closures enclose it.
    depth: usize,
    is_used: bool,
    /// The entry of the same name that it hides.
    hidden: Option<usize>,
}

/// The bindings in force, oldest first.
#[derive(Default)]
pub(super) struct Scope {
    entries: Vec<Entry>,
    innermost: FxHashMap<Symbol, usize>,
}

impl Scope {
    /// A mark for [`Scope::leave`].
    pub fn enter(&self) -> usize {
        self.entries.len()
    }

    /// Ends the bindings made since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for entry in self.entries.drain(mark..).rev() {
            match entry.hidden {
                Some(hidden) => self.innermost.insert(entry.name, hidden),
                None => self.innermost.remove(&entry.name),
            };
        }
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.innermost.keys().copied()
    }

    /// Whether the `index`th binding since `mark` has been used.
    pub fn is_used(&self, mark: usize, index: usize) -> bool {
        self.entries[mark + index].is_used
    }
}

/// The translation of one global.
pub(super) struct Body<'a, 't> {
    pub top: &'t mut Translator<'a>,
    pub id: GlobalId,
    layer: Layer,
    pub scope: Scope,
    pub closures: Closures,
    locals: Vec<Local>,
    mentions: Vec<GlobalId>,
    /// Whether no run can end well without evaluating the current expression.
    pub is_certain: bool,
    /// Whether the current expression gives the result of its closure, and not that of a scrutinee.
    pub is_tail: bool,
}

impl<'a, 't> Body<'a, 't> {
    /// Gives a global its value.
    pub fn translate(top: &'t mut Translator<'a>, id: GlobalId, layer: Layer, value: impl FnOnce(&mut Self) -> Object) {
        let (scope, closures, locals, mentions) = Default::default();
        let mut body = Body { top, id, layer, scope, closures, locals, mentions, is_certain: false, is_tail: true };
        let object = value(&mut body);
        body.mentions.sort_unstable();
        body.mentions.dedup();
        let global = &mut body.top.program.globals[id.0 as usize];
        (global.value, global.locals, global.mentions) = (GlobalValue::Object(object), body.locals, body.mentions);
    }

    pub fn is_stgi(&self) -> bool {
        self.top.program.dialect == Dialect::Stgi
    }

    /// Makes a local that no text names.
    pub fn temporary(&mut self, name: &str, rep: Rep, span: Span) -> LocalId {
        self.locals.push(Local { name: name.into(), rep, span, is_evaluated: false });
        self.closures.add_local();
        LocalId(self.locals.len() as u32 - 1)
    }

    /// Makes a local, which is not yet in scope.
    pub fn new_local(&mut self, name: Name) -> LocalId {
        self.temporary(self.top.text(name.symbol), Rep::Ptr, name.span)
    }

    /// Brings a name into scope.
    pub fn bind(&mut self, name: Symbol, value: Value) {
        let hidden = self.scope.innermost.insert(name, self.scope.entries.len());
        self.scope.entries.push(Entry { name, value, depth: self.closures.depth(), is_used: false, hidden });
    }

    /// Makes and binds parameters or the variables of a pattern.
    pub fn bind_variables(&mut self, names: &[Name]) -> Vec<LocalId> {
        let bind = |&name: &Name| {
            let id = self.new_local(name);
            self.bind(name.symbol, Value { atom: Atom::Local(id), kind: Kind::Unknown });
            id
        };
        names.iter().map(bind).collect()
    }

    pub fn mention(&mut self, id: GlobalId) -> Atom {
        self.mentions.push(id);
        Atom::Global(id)
    }

    /// Makes a local free in every open closure inside its binding.
    pub fn capture(&mut self, id: LocalId, span: Span) -> Atom {
        if let Err(error) = self.closures.capture(id, span, &mut self.top.captures) {
            self.top.errors.push(*error);
        }
        Atom::Local(id)
    }

    /// The local of this name if one is visible, and otherwise whether a list of free variables hides one.
    fn local(&mut self, name: Symbol) -> Result<Value, bool> {
        let is_stgi = self.is_stgi();
        let entry = &mut self.scope.entries[*self.scope.innermost.get(&name).ok_or(false)?];
        // Even a use that cannot see it shows why it is listed.
        entry.is_used = true;
        if is_stgi && entry.depth != self.closures.depth() { Err(true) } else { Ok(entry.value) }
    }

    fn global(&mut self, name: Symbol) -> Option<Value> {
        let id = self.top.global(name, self.layer)?;
        Some(Value { atom: Atom::Global(id), kind: Kind::Object })
    }

    fn variable(&mut self, name: Name) -> Result<Value, Failed> {
        let is_hidden = match self.local(name.symbol) {
            Ok(value) => return Ok(value),
            Err(is_hidden) => is_hidden,
        };
        let (text, hint) = (self.top.text(name.symbol), "a lambda sees the locals that it lists, as in `\\(x) -> x`");
        match (self.global(name.symbol), is_hidden) {
            (Some(value), false) => Ok(value),
            (Some(value), true) => {
                self.warn(name.span, format!("this means the global `{text}`: the local one is not listed"), hint);
                Ok(value)
            }
            (None, true) => Err(self.fault(name.span, format!("`{text}` is not in the list of free variables"), hint)),
            (None, false) => Err(self.undefined(name)),
        }
    }

    /// What a name in a list of free variables stands for, seen from outside the lambda.
    pub fn listed(&mut self, name: Name) -> Result<Value, Failed> {
        let is_hidden = match self.local(name.symbol) {
            Ok(value) => return Ok(value),
            Err(is_hidden) => is_hidden,
        };
        let text = self.top.text(name.symbol);
        let (message, hint) = match (self.global(name.symbol), self.closures.depth()) {
            (Some(value), 0) => return Ok(value),
            (None, 0) => {
                let hint = "a top-level lambda needs no list of free variables";
                return Err(self.report(Gravity::Fatal, name.span, format!("unknown variable `{text}`"), hint));
            }
            _ if is_hidden => (format!("`{text}` is not listed by the enclosing lambda"), "list it there as well"),
            (Some(value), _) if self.top.program.is_paper() => return Ok(value),
            (Some(_), _) => (format!("`{text}` is a global, so it cannot be listed"), "every lambda sees the globals"),
            (None, _) => return Err(self.undefined(name)),
        };
        Err(self.fault(name.span, message, hint))
    }

    /// An atom that is used here.
    pub fn value(&mut self, atom: ast::Atom) -> Result<Value, Failed> {
        let (value, span) = match atom {
            ast::Atom::Var(name) => (self.variable(name)?, name.span),
            ast::Atom::Integer(text) => {
                let id = self.top.integer(self.integer(text), text.span);
                (Value { atom: Atom::Global(id), kind: Kind::Integer }, text.span)
            }
        };
        match value.atom {
            Atom::Local(id) => self.capture(id, span),
            Atom::Global(id) => self.mention(id),
            other => other,
        };
        Ok(value)
    }

    /// Arguments. Every fault among them is reported, and the first is given.
    pub fn atoms(&mut self, atoms: &[ast::Atom]) -> Result<Vec<Atom>, Failed> {
        let values: Vec<_> = atoms.iter().map(|&atom| self.value(atom)).collect();
        values.into_iter().map(|value| Ok(value?.atom)).collect()
    }

    /// The value of a literal.
    pub fn integer(&self, literal: Name) -> Integer {
        let text = self.top.text(literal.symbol);
        let unsigned = text.trim_matches(['+', '-', '#']);
        let (digits, radix) = match unsigned.as_bytes() {
            [b'0', b'x' | b'X', ..] => (&unsigned[2..], 16),
            [b'0', b'o' | b'O', ..] => (&unsigned[2..], 8),
            _ => (unsigned, 10),
        };
        Integer::from_digits(text.starts_with('-'), digits, radix).expect("the lexer has checked the digits")
    }
}
