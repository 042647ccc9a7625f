//! A value as Haskell, with `_` for each part that is not evaluated yet. It forces nothing.
//!
//! A part that is reached twice gets a name, so a cycle reads `let a = 1 : a in a`.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use spineless_info_tables::{ClosureType, Rep};
use spineless_rts::heap::{ByteArray, Closure, Value};

use super::source::names::{as_written, unqualified};
use super::value;
use crate::machine::{escape, literal};

/// How tightly an expression's place binds.
const ANYWHERE: u8 = 0;
const OPERAND: u8 = 1;
const ARGUMENT: u8 = 2;

enum Part {
    Word(String),
    Character(char),
    Built(&'static str, Vec<usize>),
}

#[derive(Default)]
struct Graph {
    parts: Vec<Part>,
    /// The part of each object that has an identity worth showing.
    met: FxHashMap<Closure, usize>,
    /// Those that were met again.
    shared: Vec<usize>,
    unopened: VecDeque<(usize, Closure)>,
}

/// A value with at most this many of its constructors.
pub(crate) fn of(object: Closure, most: usize) -> String {
    let mut graph = Graph::default();
    let root = graph.add(object);
    for _ in 0..most {
        let Some((index, next)) = graph.unopened.pop_front() else { break };
        let info = next.info();
        let field = |(at, rep)| match next.field(at) {
            Value::Pointer(inner) => graph.add(inner),
            Value::Raw(word) => graph.push(number(rep, word)),
        };
        let fields = info.fields.iter().map(|it| it.variable.rep).enumerate().map(field).collect();
        graph.parts[index] = Part::Built(unqualified(info.name), fields);
    }
    let bindings =
        graph.shared.iter().enumerate().map(|(at, &part)| format!("{} = {}", name(at), graph.open(part, ANYWHERE)));
    match Vec::from_iter(bindings).join("; ") {
        none if none.is_empty() => graph.show(root, ANYWHERE),
        bindings => format!("let {bindings} in {}", graph.show(root, ANYWHERE)),
    }
}

fn name(index: usize) -> String {
    format!("{}{}", char::from(b'a' + (index % 26) as u8), "'".repeat(index / 26))
}

fn number(rep: Rep, word: u64) -> Part {
    match (rep, u32::try_from(word).ok().and_then(char::from_u32)) {
        (Rep::Char, Some(character)) => Part::Character(character),
        (Rep::Addr, _) => Part::Word("<address>".into()),
        _ => Part::Word(literal(rep, word).trim_end_matches('#').into()),
    }
}

/// A constructor that is shown as the number in it, or that has no fields.
fn leaf(object: Closure) -> Option<Part> {
    let (info, name) = (object.info(), unqualified(object.info().name));
    let is_box = name.ends_with('#') || info.name.starts_with("GHC.Num.");
    Some(match info.fields {
        [] => Part::Word(name.into()),
        [only] if is_box => match object.field(0) {
            Value::Raw(word) => number(only.variable.rep, word),
            Value::Pointer(limbs) => {
                let limbs = ByteArray::of(limbs)?;
                let size =
                    limbs.prefix(size_of::<u128>()).iter().rev().fold(0, |high, &byte| high << 8 | u128::from(byte));
                Part::Word(match limbs.length() {
                    bytes if bytes > size_of::<u128>() => format!("<an integer of {bytes} bytes>"),
                    _ => format!("{}{size}", if name == "IN" { "-" } else { "" }),
                })
            }
        },
        _ => return None,
    })
}

impl Graph {
    fn push(&mut self, part: Part) -> usize {
        self.parts.push(part);
        self.parts.len() - 1
    }

    fn add(&mut self, object: Closure) -> usize {
        let object = object.follow();
        if let Some(&known) = self.met.get(&object) {
            self.shared.extend((!self.shared.contains(&known)).then_some(known));
            return known;
        }
        let text = match object.info().kind {
            ClosureType::Constr => match leaf(object) {
                Some(part) => return self.push(part),
                None => "…",
            },
            ClosureType::Fun => return self.push(Part::Word(format!("<function {}>", as_written(object.info().name)))),
            ClosureType::Pap => return self.push(Part::Word("<function>".into())),
            ClosureType::Thunk | ClosureType::ThunkSelector | ClosureType::Blackhole | ClosureType::ApStack => "_",
            ClosureType::MutVar | ClosureType::MVar | ClosureType::TVar => "<variable>",
            _ => return self.push(Part::Word(value::of_object(object))),
        };
        let index = self.push(Part::Word(text.into()));
        self.met.insert(object, index);
        self.unopened.extend((object.info().kind == ClosureType::Constr).then_some((index, object)));
        index
    }

    fn show(&self, part: usize, place: u8) -> String {
        self.shared.iter().position(|&it| it == part).map_or_else(|| self.open(part, place), name)
    }

    fn open(&self, part: usize, place: u8) -> String {
        let all = |parts: &[usize], place| Vec::from_iter(parts.iter().map(|&it| self.show(it, place)));
        let (text, fits) = match &self.parts[part] {
            Part::Word(word) => (word.clone(), if word.starts_with('-') { ANYWHERE } else { ARGUMENT }),
            Part::Character(character) => (quoted([*character], '\''), ARGUMENT),
            Part::Built(":", _) => self.list(part),
            Part::Built(name, fields) if name.starts_with("(,") => {
                (format!("({})", all(fields, ANYWHERE).join(", ")), ARGUMENT)
            }
            Part::Built(name, fields) if name.starts_with(':') => {
                (all(fields, OPERAND).join(&format!(" {name} ")), ANYWHERE)
            }
            Part::Built(name, fields) => (format!("{name} {}", all(fields, ARGUMENT).join(" ")), OPERAND),
        };
        if place > fits { format!("({text})") } else { text }
    }

    /// A list's text, and the tightest place that it fits.
    fn list(&self, mut rest: usize) -> (String, u8) {
        let mut elements = Vec::new();
        while let Part::Built(":", fields) = &self.parts[rest]
            && let &[element, tail] = &fields[..]
            && (elements.is_empty() || !self.shared.contains(&rest))
        {
            elements.push(element);
            rest = tail;
        }
        let character = |&element: &usize| if let Part::Character(it) = self.parts[element] { Some(it) } else { None };
        let string = elements.iter().map(character).collect::<Option<Vec<_>>>().map(|it| quoted(it, '"'));
        let all = |place| Vec::from_iter(elements.iter().map(|&it| self.show(it, place)));
        match (string, self.show(rest, OPERAND)) {
            (Some(string), end) if end == "[]" => (string, ARGUMENT),
            (Some(string), end) => (format!("{string} ++ {end}"), ANYWHERE),
            (None, end) if end == "[]" => (format!("[{}]", all(ANYWHERE).join(", ")), ARGUMENT),
            (None, end) => (format!("{} : {end}", all(OPERAND).join(" : ")), ANYWHERE),
        }
    }
}

fn quoted(characters: impl IntoIterator<Item = char>, quote: char) -> String {
    let mut text = String::from(quote);
    characters.into_iter().for_each(|character| escape(character, quote, &mut text));
    text + quote.encode_utf8(&mut [0; 4])
}
