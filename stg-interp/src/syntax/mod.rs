//! Source text and its syntax tree.
//!
//! [`parse`] turns a [`SourceFile`] into an [`ast::File`], which lives in an arena and names things by [`Symbol`], so it
//! does not borrow the text.
//!
//! | Module | Job |
//! |---|---|
//! | `source`, `decode` | read a file in any Unicode encoding, and name places in it |
//! | `dialect` | tells the three languages apart |
//! | `script` | tells a script of STG from one of Haskell |
//! | `lexer`, `parser`, [`ast`] | Spineless STG |
//! | [`untyped`] | ministg and stgi |
//! | `origin` | a place in another language's source |
//! | `names` | interns names |
//! | `diagnostic` | how every stage reports a fault in the text |
//! | `stray` | names the characters that start no token |
//! | [`limits`] | the largest programs that are accepted |

pub mod ast;
mod decode;
mod diagnostic;
mod dialect;
mod lexer;
pub mod limits;
mod names;
mod origin;
mod parser;
mod script;
mod source;
mod stray;
pub mod untyped;

pub use diagnostic::Diagnostic;
pub use dialect::Dialect;
pub use names::{Names, Symbol};
pub use origin::{Origin, PROMPT_MODULES, is_origin, without_origins};
pub use parser::{Context, parse, parse_prompt};
pub(crate) use script::{is_script, is_stg};
pub use source::{Position, SourceFile, Sources, Span};
pub(crate) use stray::advice;

/// Runs one step of a recursion over a tree, on a new piece of stack if the current one is nearly used up.
#[inline]
#[cfg(any(unix, windows))]
pub fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 128 << 10;
    const PIECE: usize = 4 << 20;
    if stacker::remaining_stack().is_some_and(|bytes| bytes >= RED_ZONE) {
        return step();
    }
    // `grow` panics if there is no memory. This makes the allocator the one to report that, and is so large that the
    // allocator gives it straight back to the system.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(9 * PIECE)));
    stacker::grow(PIECE, step)
}

/// The calls of WebAssembly are on a stack that it cannot change.
#[cfg(not(any(unix, windows)))]
pub fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    step()
}
