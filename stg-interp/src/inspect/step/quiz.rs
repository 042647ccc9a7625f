//! Asks which rule applies.

use super::Moment;

/// The rules that are asked for, each among those that it could be taken for. What the runtime does between steps is told.
const FAMILIES: [&[&str]; 6] = [
    &["LET", "CASE", "MATCH", "BIND", "JUMP", "LABEL"],
    &["ENTER", "THUNK", "INDIRECTION", "BLACK HOLE", "RETURN", "UPDATE"],
    &["CALL", "PARTIAL CALL", "SURPLUS CALL", "PAP CALL", "THUNK CALL", "RETURN FUNCTION"],
    &["PUSH", "TAKE ARGUMENTS", "BUILD PAP", "UNPACK PAP"],
    &["PRIMOP", "CATCH", "RAISE", "THROW TO"],
    &["FORK", "YIELD", "ATOMICALLY", "RETRY", "OR ELSE"],
];

impl Moment {
    /// Four rules, one of which is this moment's, unless that is not asked for. Where it stands depends on the step.
    pub fn choices(&self) -> Option<[&'static str; 4]> {
        let family = FAMILIES.into_iter().find(|family| family.contains(&self.rule))?;
        let own = family.iter().position(|&rule| rule == self.rule)?;
        let place = (self.position.step.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 62) as usize;
        Some(std::array::from_fn(|index| family[(own + family.len() + index - place) % family.len()]))
    }
}
