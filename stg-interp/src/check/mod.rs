//! Resolves names and checks scopes and representations.

pub mod tree;
