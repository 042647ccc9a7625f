//! Source text and its syntax tree.

mod source;

pub use source::{Position, Sources, Span};
