//! Primops that are functions of words alone.

use super::Primop;

pub(super) static GROUPS: &[&[Primop]] = &[];
