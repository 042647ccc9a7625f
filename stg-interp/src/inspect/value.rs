//! A short view of a value. It forces nothing, holds no address, and ends even if the value is cyclic.

use std::fmt::Write;

use spineless_info_tables::{ClosureType, InfoTable, Rep};
use spineless_rts::Integer;
use spineless_rts::heap::{ByteArray, Closure, PointerArray, Value};

pub(crate) use super::source::names::unqualified;
use crate::machine::{escape, literal};

/// How deeply fields are opened, and how many parts a view has at most.
const DEPTH: usize = 3;
const PARTS: usize = 8;
const CHARACTERS: usize = 24;
/// The digits of a larger integer would be long, and slow to find.
const INTEGER_BYTES: usize = 16;

/// The view of a field or a live slot.
pub(crate) fn of_word(rep: Rep, value: Value) -> String {
    match value {
        Value::Pointer(object) => of_object(object),
        Value::Raw(word) => of_raw(rep, word),
    }
}

/// The view of a live object, such as `Just 3`, `1 : 2 : <thunk rest>` or `<function map>`.
pub(crate) fn of_object(object: Closure) -> String {
    scaled(object, 1)
}

/// The same, with room for a few lines.
pub(crate) fn at_length(object: Closure) -> String {
    scaled(object, 12)
}

fn scaled(object: Closure, scale: usize) -> String {
    let mut view = View { text: String::new(), parts_left: PARTS * scale, scale };
    view.object(object, 0);
    view.text
}

fn of_raw(rep: Rep, word: u64) -> String {
    match (rep, word) {
        (Rep::Addr, 0) => "null#".into(),
        (Rep::Addr, _) => "<address>".into(),
        _ => literal(rep, word),
    }
}

fn is_constructor(info: &InfoTable, names: &[&str], fields: usize) -> bool {
    info.kind == ClosureType::Constr && info.fields.len() == fields && names.contains(&unqualified(info.name))
}

fn is_nil(object: Closure) -> bool {
    is_constructor(object.info(), &["Nil", "[]"], 0)
}

fn cell(object: Closure) -> Option<(Closure, Closure)> {
    match is_constructor(object.info(), &["Cons", ":"], 2).then(|| (object.field(0), object.field(1)))? {
        (Value::Pointer(head), Value::Pointer(tail)) => Some((head.follow(), tail.follow())),
        _ => None,
    }
}

/// What a boxed number or character holds.
fn unboxed(object: Closure) -> Option<(Rep, u64)> {
    match is_constructor(object.info(), &["I#", "D#", "C#"], 1).then(|| object.field(0))? {
        Value::Raw(word) => Some((object.info().fields[0].variable.rep, word)),
        Value::Pointer(_) => None,
    }
}

fn character(object: Closure) -> Option<char> {
    unboxed(object).filter(|&(rep, _)| rep == Rep::Char).and_then(|(_, word)| char::from_u32(word.try_into().ok()?))
}

struct View {
    text: String,
    parts_left: usize,
    /// What the limits are multiplied by.
    scale: usize,
}

impl View {
    fn object(&mut self, object: Closure, depth: usize) {
        let object = object.follow();
        if let Some(text) = atom(object, self.scale) {
            let is_bracketed = depth > 0 && text.starts_with('-');
            _ = if is_bracketed { write!(self.text, "({text})") } else { self.text.write_str(&text) };
        } else if depth == DEPTH * self.scale {
            self.text.push('…');
        } else if cell(object).is_some_and(|(head, _)| character(head).is_some()) {
            self.string(object, depth);
        } else {
            self.text.extend((depth > 0).then_some('('));
            if cell(object).is_some() {
                self.list(object, depth)
            } else {
                self.fields(object, depth)
            }
            self.text.extend((depth > 0).then_some(')'));
        }
    }

    /// Counts a part, or says that there is no room for it.
    fn has_room(&mut self) -> bool {
        let left = self.parts_left.checked_sub(1);
        self.text.extend(left.is_none().then_some('…'));
        self.parts_left = left.unwrap_or(0);
        left.is_some()
    }

    fn list(&mut self, mut list: Closure, depth: usize) {
        while let Some((head, tail)) = cell(list) {
            if !self.has_room() {
                return;
            }
            self.object(head, depth + 1);
            self.text.push_str(" : ");
            list = tail;
        }
        self.object(list, depth + 1);
    }

    fn string(&mut self, mut list: Closure, depth: usize) {
        let mut text = String::new();
        for _ in 0..CHARACTERS * self.scale {
            let Some((Some(next), tail)) = cell(list).map(|(head, tail)| (character(head), tail)) else { break };
            escape(next, '"', &mut text);
            list = tail;
        }
        let rest = atom(list, self.scale).unwrap_or("…".into());
        _ = match (is_nil(list), depth) {
            (true, _) => write!(self.text, "\"{text}\""),
            (false, 0) => write!(self.text, "\"{text}\" ++ {rest}"),
            (false, _) => write!(self.text, "(\"{text}\" ++ {rest})"),
        };
    }

    fn fields(&mut self, object: Closure, depth: usize) {
        let info = object.info();
        self.text.push_str(if info.kind == ClosureType::Pap { "PAP" } else { unqualified(info.name) });
        // What follows the value of a variable is the runtime's own.
        let count = if matches!(info.kind, ClosureType::Constr | ClosureType::Pap) { info.fields.len() } else { 1 };
        for (index, field) in info.fields[..count].iter().enumerate() {
            self.text.push(' ');
            if !self.has_room() {
                return;
            }
            match object.field(index) {
                Value::Pointer(pointer) => self.object(pointer, depth + 1),
                Value::Raw(word) => self.text.push_str(&of_raw(field.variable.rep, word)),
            }
        }
    }
}

/// The view of an object that has no parts to open.
fn atom(object: Closure, scale: usize) -> Option<String> {
    use ClosureType::*;
    let info = object.info();
    Some(match info.kind {
        Constr if info.name == "(nothing)" => "<empty>".into(),
        Constr if info.name == "PromptTag#" => "<prompt tag>".into(),
        Constr if info.fields.is_empty() => unqualified(info.name).into(),
        Constr => unboxed(object).map(|(rep, word)| of_raw(rep, word).trim_end_matches('#').into())?,
        Pap | MutVar | MVar | TVar => return None,
        Fun => format!("<function {}>", info.name),
        Thunk | ThunkSelector => format!("<thunk {}>", info.name),
        ArrWords => {
            let bytes = ByteArray::of(object)?.length();
            match (bytes <= INTEGER_BYTES * scale).then(|| Integer::of(object)).flatten() {
                Some(integer) => integer.to_string(),
                None => format!("<{} of {bytes} bytes>", info.name),
            }
        }
        MutArrPtrs => format!("<{} of {}>", info.name, PointerArray::of(object)?.length()),
        Tso => format!("<thread {}>", object.field(1).to_word()),
        Blackhole | Ind | ApStack | Weak | StableName | Bco => format!("<{}>", info.name),
    })
}
