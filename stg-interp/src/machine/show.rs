//! Forces a value and prints it as Haskell would, a piece at a time, so that an endless list streams.

use std::fmt::Write;

use spineless_info_tables::{ClosureType, Rep};
use spineless_rts::heap::{Closure, Value};
use spineless_rts::primops::show_double;
use spineless_rts::{Integer, Runtime, StablePointer};

/// How much is printed before the caller gets a turn.
const PIECE_BYTES: usize = 512;

enum Item {
    Text(String),
    /// The object must be evaluated first.
    Object(StablePointer, Role),
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Any part of a value in the notation of 1992.
    Paper,
    Alone,
    /// A field, which is bracketed if it has spaces or a sign.
    Field,
    /// The first element of a list, which shows whether that is a string.
    Head,
    ListTail,
    Character,
    StringTail,
}

/// What is left to print, last first.
pub(super) struct Printer(Vec<Item>);

impl Printer {
    pub fn new(rt: &mut Runtime, value: Closure, is_paper: bool) -> Printer {
        Printer(vec![Item::Object(rt.stable_pointers.make(value), if is_paper { Role::Paper } else { Role::Alone })])
    }

    pub fn is_finished(&self) -> bool {
        self.0.is_empty()
    }

    /// The memory that it takes, which a value that nests for ever makes grow.
    pub fn bytes(&self) -> usize {
        self.0.len() * size_of::<Item>()
    }

    pub fn abandon(self, rt: &mut Runtime) {
        for item in self.0 {
            if let Item::Object(pointer, _) = item {
                rt.stable_pointers.free(pointer);
            }
        }
    }

    /// Prints a piece. If it stops at a thunk it gives that, for the caller to evaluate and [`Printer::supply`].
    pub fn advance(&mut self, rt: &mut Runtime, out: &mut String) -> Option<Closure> {
        let enough = out.len() + PIECE_BYTES;
        while out.len() < enough {
            match self.0.pop()? {
                Item::Text(text) => out.push_str(&text),
                Item::Object(pointer, role) => {
                    let object = rt.stable_pointers.get(pointer).expect("the printer holds it").follow();
                    if !object.is_evaluated() {
                        self.0.push(Item::Object(pointer, role));
                        return Some(object);
                    }
                    rt.stable_pointers.free(pointer);
                    self.open(rt, object, role, out);
                }
            }
        }
        // It has stopped at no thunk, so nothing that is supplied now belongs to the next object.
        self.0.extend((!self.0.is_empty()).then(|| Item::Text("".into())));
        None
    }

    /// Hands over the value of the thunk that it stopped at, if any, which need not be one that is updated.
    pub fn supply(&mut self, rt: &mut Runtime, value: Closure) {
        if let Some(Item::Object(pointer, _)) = self.0.last_mut() {
            let thunk = std::mem::replace(pointer, rt.stable_pointers.make(value));
            rt.stable_pointers.free(thunk);
        }
    }

    fn push(&mut self, rt: &mut Runtime, object: Closure, role: Role) {
        self.0.push(Item::Object(rt.stable_pointers.make(object), role));
    }

    fn open(&mut self, rt: &mut Runtime, object: Closure, role: Role, out: &mut String) {
        let is_nil = object.info().name == "Nil" && object.info().fields.is_empty();
        let character = boxed(object, "C#").and_then(|code| char::from_u32(code.try_into().ok()?));
        match (role, cell(object), character) {
            (Role::Paper, ..) => self.open_with_braces(rt, object, out),
            (Role::Head, _, Some(character)) => {
                out.push('"');
                self.0.last_mut().into_iter().for_each(|tail| {
                    if let Item::Object(_, role) = tail {
                        *role = Role::StringTail;
                    }
                });
                escape(character, '"', out);
            }
            (Role::Head, ..) => {
                out.push('[');
                self.open(rt, object, Role::Alone, out);
            }
            (Role::Character, _, Some(character)) => escape(character, '"', out),
            (Role::ListTail, ..) if is_nil => out.push(']'),
            (Role::StringTail, ..) if is_nil => out.push('"'),
            (Role::ListTail | Role::StringTail, None, _) => {
                out.push_str(if role == Role::ListTail { "] ++ " } else { "\" ++ " });
                self.open(rt, object, Role::Field, out);
            }
            (_, Some((head, tail)), _) => {
                let (head_role, tail_role) = match role {
                    Role::ListTail => (Role::Alone, role),
                    Role::StringTail => (Role::Character, role),
                    _ => (Role::Head, Role::ListTail),
                };
                out.extend((role == Role::ListTail).then_some(','));
                self.push(rt, tail, tail_role);
                self.push(rt, head, head_role);
            }
            _ if is_nil => out.push_str("[]"),
            _ => match atom(object) {
                Some(text) if role == Role::Field && text.starts_with('-') => _ = write!(out, "({text})"),
                Some(text) => out.push_str(&text),
                None => self.open_constructor(rt, object, role, out),
            },
        }
    }

    fn open_with_braces(&mut self, rt: &mut Runtime, object: Closure, out: &mut String) {
        let info = object.info();
        if let Some(integer) = Integer::of(object) {
            return out.extend(integer.into_digits().chain(["#".into()]));
        } else if info.kind != ClosureType::Constr {
            return out.push_str("<function>");
        }
        out.extend([info.name, " {"]);
        self.0.push(Item::Text("}".into()));
        for index in (0..info.fields.len()).rev() {
            if let Value::Pointer(field) = object.field(index) {
                self.push(rt, field, Role::Paper);
            }
            self.0.extend((index > 0).then(|| Item::Text(", ".into())));
        }
    }

    fn open_constructor(&mut self, rt: &mut Runtime, object: Closure, role: Role, out: &mut String) {
        let info = object.info();
        if role == Role::Field {
            out.push('(');
            self.0.push(Item::Text(")".into()));
        }
        out.push_str(info.name);
        for (index, field) in info.fields.iter().enumerate().rev() {
            match object.field(index) {
                Value::Pointer(pointer) => self.push(rt, pointer, Role::Field),
                Value::Raw(word) => self.0.push(Item::Text(literal(field.variable.rep, word))),
            }
            self.0.push(Item::Text(" ".into()));
        }
    }
}

fn boxed(object: Closure, constructor: &str) -> Option<u64> {
    let info = object.info();
    let is_it = info.kind == ClosureType::Constr && info.name == constructor && info.fields.len() == 1;
    if let Value::Raw(word) = is_it.then(|| object.field(0))? { Some(word) } else { None }
}

fn cell(object: Closure) -> Option<(Closure, Closure)> {
    let info = object.info();
    let is_it = info.kind == ClosureType::Constr && info.name == "Cons" && info.fields.len() == 2;
    match is_it.then(|| (object.field(0), object.field(1)))? {
        (Value::Pointer(head), Value::Pointer(tail)) => Some((head, tail)),
        _ => None,
    }
}

/// The text of an evaluated object that has no parts to print.
fn atom(object: Closure) -> Option<String> {
    let info = object.info();
    let unboxed = |name, rep| boxed(object, name).map(|word| literal(rep, word).trim_end_matches('#').to_owned());
    match info.kind {
        ClosureType::Constr if info.fields.is_empty() => Some(info.name.into()),
        ClosureType::Constr => {
            unboxed("I#", Rep::Int).or_else(|| unboxed("D#", Rep::Double)).or_else(|| unboxed("C#", Rep::Char))
        }
        ClosureType::Fun | ClosureType::Pap => Some("<function>".into()),
        _ => Some(format!("<{}>", info.name)),
    }
}

/// An unboxed value as source text writes it.
pub(crate) fn literal(rep: Rep, word: u64) -> String {
    match (rep, u32::try_from(word).ok().and_then(char::from_u32)) {
        (Rep::Char, Some(character)) => {
            let mut text = String::from('\'');
            escape(character, '\'', &mut text);
            text + "'#"
        }
        (Rep::Double, _) => show_double(f64::from_bits(word)) + "##",
        (Rep::Float, _) => format!("{:?}#", f32::from_bits(word as u32)),
        (Rep::Word, _) => format!("{word}##"),
        (Rep::Addr, _) => format!("{word:#x}#"),
        (Rep::Void, _) => "void#".into(),
        _ => format!("{}#", word as i64),
    }
}

/// Adds a character as it is written between these quotes.
pub(crate) fn escape(character: char, quote: char, out: &mut String) {
    match character {
        '\n' => out.push_str("\\n"),
        '\t' => out.push_str("\\t"),
        '\r' => out.push_str("\\r"),
        _ if character == quote || character == '\\' => out.extend(['\\', character]),
        _ if character.is_control() => {
            _ = write!(out, "\\{}{}", character as u32, if quote == '"' { "\\&" } else { "" })
        }
        _ => out.push(character),
    }
}
