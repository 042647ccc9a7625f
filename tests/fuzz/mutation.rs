//! Programs of each dialect, with words changed so that many still pass the checker and go wrong as they run.

use std::fs;
use std::path::Path;

use spineless::{Dialect, SourceFile, load_as};

use crate::choices::Choices;
use crate::hostile::{Suspect, survives};
use crate::print::SUPPORT;
use crate::way::Way;
use crate::{generate, seeds};

const KEYWORDS: &str = "case of let letrec in join joinrec data r u s";
const NUMBERS: &[&str] = &["0", "1", "2", "-1", "255", "65536", "4294967296", "9223372036854775807"];

#[derive(PartialEq)]
enum Kind {
    Variable,
    Constructor,
    Primop,
    Number,
    Other,
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_'#".contains(character)
}

fn kind(word: &str) -> Kind {
    match word.chars().next() {
        _ if KEYWORDS.split(' ').any(|keyword| keyword == word) => Kind::Other,
        Some('0'..='9') => Kind::Number,
        Some('A'..='Z') => Kind::Constructor,
        Some('a'..='z') if word.ends_with('#') => Kind::Primop,
        Some('a'..='z') => Kind::Variable,
        _ => Kind::Other,
    }
}

/// The words of a text without its comments, and the single characters between them.
fn pieces(text: &str) -> Vec<&str> {
    let lines = text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with(['#', '-']));
    let words = lines.flat_map(|line| line.split_inclusive(|character| !is_in_word(character)));
    let split = words.map(|word| word.split_at(word.trim_end_matches(|character| !is_in_word(character)).len()));
    split.flat_map(|(word, after)| [word, after]).filter(|piece| !piece.is_empty()).collect()
}

fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let original = pieces(text);
    let places: Vec<_> = (0..original.len()).filter(|&at| kind(original[at]) != Kind::Other).collect();
    let mut mutant: Vec<_> = original.iter().map(|&piece| piece.to_owned()).collect();
    for _ in 0..random.usize(1..3) {
        let at = places[random.usize(..places.len())];
        let (word, reach) = (original[at], if random.bool() { 40 } else { original.len() });
        let near = places.iter().filter(|other| other.abs_diff(at) < reach).map(|&other| original[other]);
        let alike: Vec<_> = near.filter(|other| kind(other) == kind(word)).collect();
        let other = alike[random.usize(..alike.len())];
        mutant[at] = match random.u8(..10) {
            0 => String::new(),
            1 => format!("{word} {other}"),
            _ if kind(word) == Kind::Number => {
                NUMBERS[random.usize(..NUMBERS.len())].to_owned() + word.trim_start_matches(|it| it != '#')
            }
            _ => other.to_owned(),
        };
    }
    mutant.concat()
}

fn programs_in(folder: &str) -> Vec<String> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder)).unwrap();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "stg"));
    paths.sort();
    paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

fn mutants_survive(dialect: Dialect, originals: &[String]) {
    let seeds = seeds(1000);
    let (mut ended_well, mut went_wrong) = (0, 0);
    for seed in seeds.announced() {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = mutate(&originals[random.usize(..originals.len())], &mut random);
        let _suspect = Suspect::new(seed, &text, seeds.len() == 1);
        let load = || load_as(dialect, vec![SourceFile::new("mutant.stg", text.clone())]);
        if load().is_ok_and(|program| program.is_checked()) {
            *if survives(|| load().unwrap(), seed) { &mut ended_well } else { &mut went_wrong } += 1;
        }
    }
    println!("{ended_well} ended well and {went_wrong} went wrong");
    assert!(ended_well.min(went_wrong) >= seeds.len() / 50, "the mutations are too mild or too harsh");
}

#[test]
fn spineless() {
    let generated =
        (0..10).map(|seed| Way::all(0)[0].source(SUPPORT, &generate::program(&mut Choices::random(seed)).to_string()));
    mutants_survive(Dialect::Spineless, &[programs_in("examples/stg"), generated.collect()].concat());
}

#[test]
fn ministg() {
    mutants_survive(Dialect::Ministg, &programs_in("tests/programs/ministg"));
}

#[test]
fn stgi() {
    mutants_survive(Dialect::Stgi, &programs_in("tests/programs/stgi"));
}
