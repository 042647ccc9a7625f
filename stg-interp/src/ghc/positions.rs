//! Gives an optimised export the positions of its expressions, and leaves its code as it is.
//!
//! # Note [Positions]
//!
//! An ordinary export says only where variables are bound, and the optimiser makes most of those anew. To know more, the
//! exporter puts a *source note* on each expression. Notes survive inlining, so a library's code comes to lie within the
//! note of the line that called it. They are meant not to affect the optimiser, but sometimes they do.
//!
//! A profile must measure the code that a run has. So the program is compiled both ways, the two exports are compared
//! line by line, and the origins of the one with notes are copied into the other. `--debug` has only the one with notes.

use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffOp, capture_diff_slices};

use crate::syntax::is_origin;

/// What starts each module's part of an export.
const SECTION: &str = "\n-- ";
const SOURCE: &str = "option \"-source=";

/// The export `plain`, with the origins and the sources of `noted`.
pub fn transplant(plain: &str, noted: &str) -> String {
    let named = |section| (str::lines(section).next(), section);
    let models: FxHashMap<_, _> = noted.split(SECTION).filter(|it| it.split(' ').any(is_origin)).map(named).collect();
    let sections = plain.split(SECTION).map(named).map(|(name, section)| match models.get(&name) {
        Some(model) => with_origins(section, model),
        None => section.into(),
    });
    let mut text = Vec::from_iter(sections).join(SECTION);
    noted.lines().filter(|line| line.starts_with(SOURCE)).for_each(|line| text.extend([line, "\n"]));
    text
}

/// A line's other words, and its origins, each with the index of the word that follows it.
fn parts(line: &str) -> (Vec<&str>, Vec<(usize, &str)>) {
    let (mut words, mut origins) = (Vec::new(), Vec::new());
    for word in line.trim_start().split(' ') {
        if is_origin(word) { origins.push((words.len(), word)) } else { words.push(word) }
    }
    (words, origins)
}

/// What stays the same in a line when variables are numbered otherwise.
fn likeness(line: &&str) -> String {
    parts(line).0.join(" ").replace(|it: char| it.is_ascii_digit() || it == '_', "")
}

fn with_origins(section: &str, model: &str) -> String {
    let [lines, models] = [section, model].map(|text| Vec::from_iter(text.split('\n')));
    let [old, new] = [&lines, &models].map(|lines| Vec::from_iter(lines.iter().map(likeness)));
    let mut result = Vec::new();
    for change in capture_diff_slices(Algorithm::Patience, &old, &new) {
        for (index, line) in lines[change.old_range()].iter().enumerate() {
            let ((mut words, own), others) = (parts(line), &models[change.new_range()]);
            let model = others.get(index * others.len() / change.old_range().len()).map(|it| parts(it).1);
            let origins = match (change, model) {
                (DiffOp::Equal { .. }, Some(origins)) => origins,
                // The line that took its place is the best guess.
                (_, Some(origins)) if !origins.is_empty() => {
                    Vec::from_iter(start_of_code(&words).zip(Some(origins[0].1)))
                }
                _ => own,
            };
            origins.into_iter().rev().for_each(|(at, origin)| words.insert(at, origin));
            result.push([&line[..line.len() - line.trim_start().len()], &words.join(" ")].concat());
        }
    }
    result.join("\n")
}

/// Where a line has a closure, or else starts with an expression that surely is one.
fn start_of_code(words: &[&str]) -> Option<usize> {
    let closure = words.iter().take_while(|word| !word.contains('"')).position(|it| ["\\r", "\\u", "\\s"].contains(it));
    closure.or(["case", "let", "letrec", "join", "joinrec"].contains(words.first()?).then_some(0))
}

#[test]
fn only_origins_are_copied() {
    let plain = "version 1;\n-- M\nf = @\"M\":1:1 \\r [x]\n  case g x of y_1 ->\n  case \"a @\"# of z ->\n  h y_1;\n-- L\ng = h;\n";
    let noted = "option \"-source=M=\";\n-- M\nf = @\"M\":2:1 \\r [x]\n  @\"M\":3:1 case g x of y ->\n  \
        @\"M\":4:1 case other of z ->\n  @\"M\":5:1 h y;\n-- L\ng = k;\n";
    let expected = "version 1;\n-- M\nf = @\"M\":2:1 \\r [x]\n  @\"M\":3:1 case g x of y_1 ->\n  \
        @\"M\":4:1 case \"a @\"# of z ->\n  @\"M\":5:1 h y_1;\n-- L\ng = h;\noption \"-source=M=\";\n";
    assert_eq!(transplant(plain, noted), expected);
}
