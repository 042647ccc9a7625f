//! Finds the name that a slip of the keyboard was meant to be.

/// Longer names are not typed by hand, and comparing two costs the product of their lengths.
const LONGEST: usize = 80;

/// Finding the nearest name reads every name, so only so many errors get that hint.
pub(super) const MOST_SUGGESTIONS: usize = 100;

/// The candidate nearest to `name`, if one is near enough to be likely.
pub(crate) fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST {
        return None;
    }
    let reach = (name.len() / 3).clamp(usize::from(name.len() > 1), 3);
    candidates
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= reach)
        .map(|candidate| (strsim::osa_distance(name, candidate), candidate))
        .filter(|&(distance, _)| (1..=reach).contains(&distance))
        .min()
        .map(|(_, candidate)| candidate)
}
