//! The decisions that make a program. Any list of them makes a well-formed one, and 0 is always the simplest choice,
//! so a failure is shrunk by shrinking its list.

/// Decisions that are drawn at random and recorded, or replayed and followed by zeros.
pub struct Choices {
    pub made: Vec<usize>,
    next: usize,
    random: Option<fastrand::Rng>,
}

impl Choices {
    pub fn random(seed: u64) -> Choices {
        Choices { made: Vec::new(), next: 0, random: Some(fastrand::Rng::with_seed(seed)) }
    }

    pub fn replay(made: &[usize]) -> Choices {
        Choices { made: made.to_vec(), next: 0, random: None }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.made.extend(self.random.as_mut().map(|random| random.usize(..limit)));
        self.next += 1;
        self.made.get(self.next - 1).map_or(0, |choice| choice % limit)
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn among<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// Mostly below `usual`, and now and then below `most`.
    pub fn size(&mut self, usual: usize, most: usize) -> usize {
        let limit = if self.one_in(8) { most } else { usual };
        self.below(limit)
    }
}

/// Deletes and zeroes ever shorter runs of choices, for as long as the result still fails.
pub fn shrink(mut best: Vec<usize>, mut fails: impl FnMut(&[usize]) -> bool) -> Vec<usize> {
    let weight = |choices: &[usize]| (choices.len(), choices.iter().sum::<usize>());
    loop {
        let before = weight(&best);
        for length in (0..=best.len().max(1).ilog2()).rev().map(|power| 1 << power) {
            for start in (0..best.len()).step_by(length).rev() {
                for zeros in [0, length] {
                    let after = best.get(start + length..).unwrap_or_default();
                    let candidate = [&best[..start.min(best.len())], &vec![0; zeros], after].concat();
                    if weight(&candidate) < weight(&best) && fails(&candidate) {
                        best = candidate;
                    }
                }
            }
        }
        if weight(&best) == before {
            return best;
        }
    }
}
