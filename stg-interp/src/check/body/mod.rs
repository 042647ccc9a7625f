//! Checks the right-hand sides of top-level bindings.
//!
//! Checking goes on after an error, with a made-up piece of tree in place of what was wrong. No such tree is ever
//! handed out.
//!
//! | Module | Job |
//! |---|---|
//! | `scope` | holds the local variables |
//! | `atom` | resolves names, and checks arguments |
//! | `object` | checks closures and constructors |
//! | `expr`, `call`, `case` | check expressions |

mod atom;
mod call;
mod case;
mod expr;
mod object;
mod scope;

use rustc_hash::FxHashMap;
use spineless_info_tables::{Rep, Shape};

use self::scope::{Kind, Scope};
use super::closures::{Closures, Total};
use super::errors::count;
use super::results::{Outcome, Results};
use super::top_level::{Layer, TopLevel};
use super::tree::{GlobalId, GlobalValue, Local};
use crate::syntax::ast::{self, Literal};
use crate::syntax::{Diagnostic, Span, with_stack};

/// How often a global may be checked again. See Note [Inferring results].
const RETRIES: usize = 4;

/// What the checks of all globals share.
#[derive(Default)]
pub(super) struct Shared<'a> {
    /// How many globals, from the first, have been checked.
    done: usize,
    scope: Scope,
    results: Results<'a>,
    /// Each global that went on without the result of a lambda, and that lambda.
    guesses: Vec<(GlobalId, u32)>,
    /// The errors of each global's latest check.
    errors: FxHashMap<GlobalId, Vec<Diagnostic>>,
    captures: Total,
    /// Empty tables of locals to use again, so that each global allocates its own once and at its final size.
    spare: Vec<(Vec<Local>, Vec<Kind<'a>>, Closures)>,
    /// How many unknown names have been reported.
    unknown_names: usize,
}

/// The check of one global.
struct Body<'a, 's> {
    top: &'s mut TopLevel<'a>,
    shared: &'s mut Shared<'a>,
    id: GlobalId,
    layer: Layer,
    checked: bool,
    locals: Vec<Local>,
    /// One for each local.
    kinds: Vec<Kind<'a>>,
    mentions: Vec<GlobalId>,
    closures: Closures,
    /// How many closures and scrutinees enclose the current expression. A jump may leave neither.
    barriers: u32,
    /// The index of the innermost lambda that is open.
    lambda: u32,
    /// The place that the current expression was compiled from.
    origin: Option<&'a ast::Origin<'a>>,
}

/// Gives every new global its value, and adds their errors to the program's.
pub(super) fn check_all<'a>(top: &mut TopLevel<'a>, shared: &mut Shared<'a>) {
    // Checking adds globals: literals, and what is used of the prelude.
    while shared.done < top.definitions.len() {
        check_if_waiting(top, shared, GlobalId(shared.done as u32));
        shared.done += 1;
    }
    for _ in 0..RETRIES {
        let guesses = std::mem::take(&mut shared.guesses);
        let mut stale: Vec<GlobalId> = guesses
            .into_iter()
            .filter(|&(_, lambda)| is_news(shared.results.get(lambda), top.program.checked))
            .map(|(global, _)| global)
            .collect();
        stale.sort_unstable();
        stale.dedup();
        shared.captures = Total::default();
        for id in stale {
            shared.errors.remove(&id);
            check(top, shared, id);
        }
    }
    shared.guesses.clear();
    top.errors.extend(shared.errors.drain().flat_map(|(_, errors)| errors));
}

/// Whether knowing a result that was guessed could change a representation or, in a checked program, show an error.
fn is_news(result: Outcome<'_>, checked: bool) -> bool {
    match result {
        Outcome::Known(Shape::Tuple(reps), _) => checked || reps.iter().any(|&rep| rep != Rep::Ptr),
        Outcome::Known(Shape::Value(rep), _) => checked || rep != Rep::Ptr,
        Outcome::Broken => true,
        Outcome::Pending(_) | Outcome::Unknown => false,
    }
}

fn check_if_waiting<'a>(top: &mut TopLevel<'a>, shared: &mut Shared<'a>, id: GlobalId) {
    if std::mem::take(&mut top.definitions[id.0 as usize].waiting) {
        with_stack(|| check(top, shared, id));
    }
}

fn check<'a>(top: &mut TopLevel<'a>, shared: &mut Shared<'a>, id: GlobalId) {
    let definition = top.definitions[id.0 as usize];
    let (locals, kinds, closures) = shared.spare.pop().unwrap_or_default();
    let mut body = Body {
        checked: top.program.checked,
        top,
        shared,
        id,
        layer: definition.layer,
        locals,
        kinds,
        mentions: Vec::new(),
        closures,
        barriers: 0,
        lambda: 0,
        origin: None,
    };
    let value = body.global_value(definition.object);
    let Body { mut locals, mut kinds, mut closures, mut mentions, .. } = body;
    mentions.sort_unstable();
    mentions.dedup();
    let global = &mut top.program.globals[id.0 as usize];
    (global.value, global.locals, global.mentions) = (value, Vec::with_capacity(locals.len()), mentions);
    global.locals.append(&mut locals);
    kinds.clear();
    closures.clear();
    shared.spare.push((locals, kinds, closures));
}

impl<'a> Body<'a, '_> {
    fn global_value(&mut self, object: &'a ast::Object<'a>) -> GlobalValue {
        match *object {
            ast::Object::Literal(&Literal::CString(bytes), span) => {
                self.needs_unchecked(span, "a cstring");
                GlobalValue::CString(bytes.into())
            }
            ast::Object::Literal(&Literal::Symbol(name), span) => {
                self.needs_unchecked(span, "the address of a C symbol");
                GlobalValue::Symbol(name.into())
            }
            _ => GlobalValue::Object(self.object(object, None)),
        }
    }

    #[cold]
    fn error(&mut self, span: Span, message: impl Into<String>, hint: impl Into<String>) {
        self.report(Diagnostic::error(span, message).with_hint(hint));
    }

    #[cold]
    fn report(&mut self, mut error: Diagnostic) {
        if let Some(origin) = self.origin {
            let advice = error.hint.take().map(|hint| hint + "\n").unwrap_or_default();
            error = error.with_hint(format!("{advice}this was compiled from {origin}"));
        }
        self.shared.errors.entry(self.id).or_default().push(error);
    }

    fn needs_unchecked(&mut self, span: Span, what: &str) {
        if self.checked {
            let hint = "it can break memory safety; to allow that, declare `unchecked;` at the top of the file";
            self.error(span, format!("{what} is not allowed in a checked program"), hint);
        }
    }

    /// Whether a value of one representation may stand where another is expected.
    fn fits(&self, found: Rep, expected: Rep) -> bool {
        let is_number = |rep| !matches!(rep, Rep::Ptr | Rep::Void);
        found.class() == expected.class() || (!self.checked && is_number(found) && is_number(expected))
    }

    /// Notes that this global went on without the result of a lambda.
    fn guess(&mut self, lambda: u32) {
        self.shared.guesses.push((self.id, lambda));
    }
}
