//! Generated programs as Spineless STG.

use std::fmt::{self, Display, Formatter};

use crate::tree::{Atom, Block, Constructor, Field, Object, Pattern, Program, Step, Tail, Type, Variable};

/// The definitions that the text relies on.
pub const SUPPORT: &str = include_str!("support.stg");

/// Items with a separator between them.
struct List<'a, T>(&'a [T], &'static str);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(at, item)| write!(f, "{}{item}", if at == 0 { "" } else { self.1 }))
    }
}

fn spaced<T>(items: &[T]) -> List<'_, T> {
    List(items, " ")
}

macro_rules! display {
    ($($type:ty: |$it:ident, $f:ident| $body:expr;)*) => {$(
        impl Display for $type {
            fn fmt(&self, $f: &mut Formatter<'_>) -> fmt::Result {
                let $it = self;
                $body
            }
        }
    )*};
}

display! {
    Program: |program, f| {
        for (data, constructors) in program.types.iter().enumerate() {
            write!(f, "data T{data}")?;
            for (tag, fields) in constructors.iter().enumerate() {
                write!(f, " {} {} {}", if tag == 0 { '=' } else { '|' }, Constructor { data, tag }, spaced(fields))?;
            }
            writeln!(f, ";")?;
        }
        program.globals.iter().try_for_each(|(name, object)| writeln!(f, "v{} = {object};", name.number))?;
        writeln!(f, "program = \\u [] {};", program.main)
    };
    Type: |of, f| f.write_str(match of {
        Type::Int => "int",
        Type::Float => "float",
        Type::Double => "double",
        Type::Token => "void",
        Type::Data(_) | Type::Function(_) => "ptr",
        Type::Tuple(_) => unreachable!("no variable holds a tuple"),
    });
    Field: |field, f| write!(f, "{}{}", if field.is_strict { "!" } else { "" }, field.of);
    Constructor: |it, f| write!(f, "C{}_{}", it.data, it.tag);
    Variable: |it, f| write!(f, "v{}:{}", it.number, it.of);
    Atom: |atom, f| match atom {
        Atom::Variable(number) => write!(f, "v{number}"),
        Atom::Int(n) => write!(f, "{n}#"),
        Atom::Float(x) => write!(f, "{x:?}#"),
        Atom::Double(x) => write!(f, "{x:?}##"),
        Atom::Token => f.write_str("void#"),
    };
    Object: |object, f| match object {
        Object::Function(parameters, body) => write!(f, "\\r [{}] {body}", spaced(parameters)),
        Object::Thunk(body) => write!(f, "\\u [] {body}"),
        Object::Constructor(constructor, fields) => write!(f, "{constructor} {}", spaced(fields)),
    };
    Block: |block, f| write!(f, "{}{}", List(&block.steps, ""), block.tail);
    Step: |step, f| match step {
        Step::Let(group) => {
            f.write_str("letrec { ")?;
            group.iter().try_for_each(|(name, object)| write!(f, "v{} = {object}; ", name.number))?;
            writeln!(f, "}} in")
        }
        Step::Join(name, parameters, body) => writeln!(f, "joinrec {{ v{name} [{}] = {body} }} in", spaced(parameters)),
        Step::Bind(names, value) => match &names[..] {
            [name] => writeln!(f, "case ({value}) of {name} ->"),
            _ => writeln!(f, "case ({value}) of (# {} #) ->", List(names, ", ")),
        },
        Step::Tally(amount) => writeln!(f, "case tally {amount} of _ ->"),
        Step::Disturb(text) => writeln!(f, "case {text} of _ ->"),
        Step::Both(first, second) => writeln!(f, "case both {first} {second} of _ ->"),
    };
    Tail: |tail, f| match tail {
        Tail::Atom(atom) => atom.fmt(f),
        Tail::Tuple(parts) => write!(f, "(# {} #)", List(parts, ", ")),
        Tail::Construct(constructor, fields) => write!(f, "{constructor} {}", spaced(fields)),
        Tail::Call(function, arguments) => write!(f, "v{function} {}", spaced(arguments)),
        Tail::Primop(primop, arguments) => write!(f, "{} {}", primop.name, spaced(arguments)),
        Tail::Case(scrutinee, name, alternatives) => {
            writeln!(f, "case ({scrutinee}) of {name} {{")?;
            alternatives.iter().try_for_each(|(pattern, body)| writeln!(f, "{pattern} -> {body};"))?;
            f.write_str("}")
        }
        Tail::Raise(exception) => write!(f, "raise# {exception}"),
        Tail::Try(thunk, handler) => write!(f, "try {thunk} {handler}"),
        Tail::Detour(function, thunk) => write!(f, "{function} {thunk}"),
    };
    Pattern: |pattern, f| match pattern {
        Pattern::Constructor(constructor, fields) => write!(f, "{constructor} {}", spaced(fields)),
        Pattern::Int(n) => write!(f, "{n}#"),
        Pattern::Default => f.write_str("_"),
    };
}
