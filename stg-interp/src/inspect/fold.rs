//! Leaves out long runs of like frames.
//!
//! Frames are alike if they return to the same point. The first two and the last of each likeness are kept, and a run
//! of others is folded unless it is short. So a deep stack is shown in space that depends only on the program, whether
//! or not its frames repeat in a pattern.

use std::ops::Range;

use rustc_hash::FxHashMap;

const KEPT_FIRST: usize = 2;
const SHORTEST_FOLD: usize = 8;

/// The likeness of the edges of stacklets, of which only the newest is kept.
pub(super) const EDGE: usize = 0;

/// The runs to leave out of a stack whose frames have these likenesses. The top frame is in none.
pub(super) fn runs(likenesses: &[usize]) -> Vec<Range<usize>> {
    let mut seen = FxHashMap::<usize, (usize, usize)>::default();
    let mut kept = vec![0];
    kept.extend(likenesses.iter().position(|&likeness| likeness == EDGE));
    for (index, &likeness) in likenesses.iter().enumerate().filter(|&(_, &likeness)| likeness != EDGE) {
        let (count, last) = seen.entry(likeness).or_default();
        (*count, *last) = (*count + 1, index);
        kept.extend((*count <= KEPT_FIRST).then_some(index));
    }
    kept.extend(seen.into_values().map(|(_, last)| last));
    kept.sort_unstable();
    kept.windows(2).map(|pair| pair[0] + 1..pair[1]).filter(|run| run.len() >= SHORTEST_FOLD).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_run_is_kept() {
        assert_eq!(runs(&[1; 10]), []);
        assert_eq!(runs(&[1; 11]), vec![2..10]);
    }

    #[test]
    fn frames_that_repeat_in_no_pattern_fold_around_a_rare_one() {
        let mut likenesses: Vec<_> = (0..1000_usize).map(|n| 1 + n.count_ones() as usize % 2).collect();
        (likenesses[300], likenesses[400], likenesses[500]) = (EDGE, EDGE, 9);
        assert_eq!(runs(&likenesses), [4..300, 301..500, 501..998]);
    }
}
