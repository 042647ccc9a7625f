//! The names that GHC makes, and those that the source has.

/// The stems of the names that GHC makes for what the source leaves unnamed.
const MADE: [&str; 3] = ["sat", "lvl", "ds"];

/// A name without its module.
pub fn unqualified(mut name: &str) -> &str {
    while let Some((module, rest)) = name.split_once('.') {
        let is_module = module.starts_with(char::is_uppercase)
            && module.chars().all(|it| it.is_alphanumeric() || "_'".contains(it));
        if !is_module || rest.is_empty() {
            break;
        }
        name = rest;
    }
    name
}

/// The module of a name, with its dot.
pub fn module_of(name: &str) -> &str {
    &name[..name.len() - unqualified(name).len()]
}

/// The exporter numbers names that clash.
pub fn without_number(name: &str) -> &str {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    name.rsplit_once('_').filter(|(stem, number)| !stem.is_empty() && is_number(number)).map_or(name, |(stem, _)| stem)
}

/// GHC marks workers (`$w`), specialisations (`$s`), lifted functions (`$l`) and methods (`$c`), and may put the name
/// of a user before them.
pub fn haskell_name(name: &str) -> &str {
    let mut name = without_number(name.rfind("_$").map_or(name, |at| &name[at + 1..]));
    while let Some(rest) = ["$w", "$s", "$l", "$c"].iter().find_map(|mark| name.strip_prefix(mark)) {
        name = rest;
    }
    if name == ":main" { "main" } else { name }
}

/// The name in the source that a top-level one stands for, as far as it shows.
pub fn as_written(global: &str) -> &str {
    let name = haskell_name(unqualified(global));
    // A method is named after its dictionary.
    name.rsplit_once("$c").map_or(name, |(_, method)| method)
}

/// Whether GHC has made a name up.
pub fn is_made(name: &str) -> bool {
    MADE.contains(&without_number(unqualified(name)).trim_end_matches(|it: char| it.is_ascii_digit()))
}

#[test]
fn a_binding_is_named_as_in_the_source() {
    let names = ["Main.main_1", "Data.A.$w$sloop", "M..+.", "M.$fShowT_$cshow", "P'1.it"].map(as_written);
    assert_eq!(names, ["main", "loop", ".+.", "show", "it"]);
    assert_eq!(["M.sat_3", "lvl12", "satisfy"].map(is_made), [true, true, false]);
}
