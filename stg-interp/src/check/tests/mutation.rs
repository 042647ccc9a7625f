//! Damaged bytes load, or give errors that can be shown. They never cause a panic.

use crate::check::{Dialect, SourceFile, extend, load_as, prelude, untyped};

const SPLINTERS: &[&str] = &[
    "\"",
    "'",
    "`",
    "\\",
    "{-",
    "-}",
    "{",
    "}",
    ";",
    "#",
    "(#",
    "#)",
    "λ",
    "\u{fffd}",
    "\0",
    "\n",
    "-",
    "0x",
    "-inf#",
    ".",
    "@",
    "&",
    ":int",
    ":void",
    " _ ",
    " 1.5## ",
    " join ",
    " letrec ",
    " case ",
    " of ",
    "data ",
    "\\9",
    "\u{301}",
    "(",
    ")",
    "=>",
    "→",
    " -0o7# ",
    " 99999999999999999999 ",
    " stack \"s\" ",
    " default ",
    " ERROR ",
];

fn mutate(original: &str, random: &mut fastrand::Rng) -> Vec<u8> {
    let words: Vec<&str> = original.split_whitespace().collect();
    let mut bytes = original.as_bytes().to_vec();
    for _ in 0..random.usize(1..5) {
        let start = random.usize(..bytes.len());
        let (length, patch) = match random.u8(..4) {
            0 => (random.usize(..4), vec![random.u8(..)]),
            1 => (random.usize(..4), SPLINTERS[random.usize(..SPLINTERS.len())].into()),
            2 => (random.usize(..12), Vec::new()),
            _ => (0, format!(" {} ", words[random.usize(..words.len())]).into()),
        };
        bytes.splice(start..bytes.len().min(start + length), patch);
    }
    bytes
}

fn survives(dialect: Dialect, originals: &[String]) {
    let mut random = fastrand::Rng::with_seed(1);
    let empty = load_as(dialect, Vec::new()).unwrap();
    let mut refused = 0;
    for _ in 0..1000 {
        let file = SourceFile::from_bytes("test.stg", mutate(&originals[random.usize(..originals.len())], &mut random));
        // Damage near the start leads to another dialect's parser.
        let loaded = match random.bool() {
            true => load_as(Dialect::detect(file.text()).unwrap_or(dialect), vec![file]),
            false => extend(&empty, file).map(|(program, _)| program),
        };
        match loaded {
            Ok(program) => assert_eq!(program.render_warnings(false).contains(".stg:"), !program.warnings.is_empty()),
            Err(errors) => {
                assert!(errors.render(false).contains(".stg:"), "{errors}");
                refused += 1;
            }
        }
    }
    assert!((500..990).contains(&refused), "{refused} were refused, so the mutations are too mild or too harsh");
}

#[test]
fn spineless() {
    let modes = |&(_, text): &(&str, &str)| ["", "unchecked;"].map(|mode| format!("{mode}{text}"));
    survives(Dialect::Spineless, &prelude::FILES.iter().flat_map(modes).collect::<Vec<_>>());
}

#[test]
fn ministg() {
    let more =
        r#"; main = THUNK(stack "m" let { p = PAP(take two); e = ERROR } in case p e of { Cons x -> x; y -> 1 })"#;
    survives(Dialect::Ministg, &[untyped::prelude(Dialect::Ministg).1.to_owned() + more]);
}

#[test]
fn stgi() {
    let more = r"; main = \ => case 0x1# of 99999999999999999999# -> Cons nil; -1# -> nil; n -> Int# n";
    survives(Dialect::Stgi, &[untyped::prelude(Dialect::Stgi).1.to_owned() + more]);
}
