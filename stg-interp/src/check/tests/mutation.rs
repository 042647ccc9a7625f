//! Damaged text loads or gives errors that can be shown. It never panics.

use crate::check::{SourceFile, load, prelude};

const SPLINTERS: &[&str] = &[
    "\"", "'", "`", "\\", "{-", "-}", "{", "}", ";", "#", "(#", "#)", "λ", "\u{fffd}", "\0", "\n", "-", "0x", "-inf#",
    ".", "@", "&", ":int", ":void", " _ ", " 1.5## ", " join ", " letrec ", " case ", " of ", "data ", "\\9",
    "\u{301}",
];

#[test]
fn mutated_programs_never_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for _ in 0..1000 {
        let mut text = prelude::FILES[random.usize(..prelude::FILES.len())].1.to_owned();
        for _ in 0..random.usize(1..6) {
            let places: Vec<usize> = text.char_indices().map(|(place, _)| place).collect();
            let first = random.usize(..places.len());
            let damaged = places[first]..places[(first + random.usize(..4)).min(places.len() - 1)];
            let words: Vec<&str> = text.split_whitespace().collect();
            let patch = match random.bool() {
                true => SPLINTERS[random.usize(..SPLINTERS.len())].to_owned(),
                false => format!(" {} ", words[random.usize(..words.len())]),
            };
            text.replace_range(damaged, &patch);
        }
        let mode = if random.bool() { "unchecked;" } else { "" };
        if let Err(errors) = load(vec![SourceFile::new("test.stg", format!("{mode}{text}"))]) {
            assert!(errors.render(false).contains(".stg:"), "{errors}");
            refused += 1;
        }
    }
    assert!((500..1000).contains(&refused), "{refused} were refused, so the mutations are too mild or too harsh");
}
