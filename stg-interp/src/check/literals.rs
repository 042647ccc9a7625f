//! Literals that need static memory become globals.

use spineless_info_tables::Rep;

use super::top_level::{Layer, TopLevel};
use super::tree::{Atom, ConId, Expr, ExprKind, GlobalId, GlobalValue, Lambda, Object, Update};
use crate::syntax::Span;
use crate::syntax::ast::{self, Literal};

/// How many characters of a literal go into the name of its global.
const NAME_LENGTH: usize = 32;

/// The name of the global for a literal that is written as `text`.
pub(super) fn name_for(text: &str, suffix: &str) -> String {
    match text.char_indices().nth(NAME_LENGTH) {
        Some((cut, _)) => [&text[..cut], "...", suffix].concat(),
        None => [text, suffix].concat(),
    }
}

impl<'a> TopLevel<'a> {
    /// The global for a literal. Equal literals share one.
    pub(super) fn literal_global(&mut self, literal: &'a Literal<'a>, span: Span) -> GlobalId {
        if let Some(&id) = self.literals.get(literal) {
            return id;
        }
        let id = self.add_literal(literal, span, "");
        self.literals.insert(*literal, id);
        id
    }

    fn add_literal(&mut self, literal: &'a Literal<'a>, span: Span, suffix: &str) -> GlobalId {
        let name = name_for(self.program.sources.text(span), suffix);
        self.add_global(&name, span, self.context.arena.alloc(ast::Object::Literal(literal, span)), Layer::Program)
    }

    /// The object that a boxed literal or a string stands for. The globals that it mentions are added to `mentions`.
    pub(super) fn literal_object(
        &mut self,
        literal: &'a Literal<'a>,
        span: Span,
        mentions: &mut Vec<GlobalId>,
    ) -> Option<Object> {
        match *literal {
            Literal::Boxed(rep, bits) => Some(Object::Con(self.box_for(rep), vec![Atom::Literal(rep, bits)])),
            Literal::String(text) => {
                let bytes = self.add_literal(literal, span, ".utf8");
                self.definitions[bytes.0 as usize].waiting = false;
                self.program.globals[bytes.0 as usize].value = GlobalValue::ByteArray(text.as_bytes().into());
                let unpack = self.context.names.intern("unpackUtf8");
                let unpack = self.prelude_global(unpack).expect("the prelude unpacks strings");
                mentions.extend([bytes, unpack]);
                let body = Expr { kind: ExprKind::Apply(Atom::Global(unpack), vec![Atom::Global(bytes)]), span };
                let (free, params) = (Vec::new(), Vec::new());
                let thunk = Lambda { update: Update::Updatable, free, params, body, span, origin: None };
                Some(Object::Closure(Box::new(thunk)))
            }
            Literal::Unboxed(..) | Literal::CString(_) | Literal::Symbol(_) => None,
        }
    }

    pub(super) fn box_for(&mut self, rep: Rep) -> ConId {
        let name = self.context.names.intern(match rep {
            Rep::Char => "C#",
            Rep::Double => "D#",
            _ => "I#",
        });
        self.prelude_constructor(name).expect("the prelude declares the boxes")
    }
}
