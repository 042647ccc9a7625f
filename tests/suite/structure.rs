//! The shape of the source: which folder may use which, who may name the system, and the Notes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().to_owned()
}

/// The files under a folder that end in one of these ways, by their path from it.
fn files(folder: &str, endings: &[&str]) -> Vec<(String, String)> {
    let folder = root().join(folder);
    let entries = walkdir::WalkDir::new(&folder).into_iter().filter_entry(|it| it.file_name() != "node_modules");
    let paths = entries.map(|entry| entry.unwrap().into_path());
    let found: Vec<_> = paths
        .filter(|path| endings.iter().any(|ending| path.to_str().unwrap().ends_with(ending)))
        .map(|path| {
            (path.strip_prefix(&folder).unwrap().to_str().unwrap().into(), std::fs::read_to_string(&path).unwrap())
        })
        .collect();
    assert!(!found.is_empty(), "{folder:?}");
    found
}

fn without_comments(text: &str) -> String {
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn first_word(text: &str) -> &str {
    let text = text.trim_start();
    &text[..text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len())]
}

/// The first name of each path in what follows a `::`, which may be a list in braces.
fn heads(after: &str) -> Vec<&str> {
    if !after.starts_with('{') {
        return vec![first_word(after)];
    }
    let (mut depth, mut heads) = (0, Vec::new());
    for (at, character) in after.char_indices() {
        depth += i32::from(character == '{') - i32::from(character == '}');
        if depth == 0 {
            break;
        } else if depth == 1 && matches!(character, '{' | ',') {
            heads.push(first_word(&after[at + 1..]));
        }
    }
    heads
}

/// Each use that one part of a module makes of another. `path` names the module, and `top` is its own file.
fn uses(folder: &str, top: &str, path: &str) -> BTreeSet<(String, String, String)> {
    let sources = files(folder, &[".rs"]);
    let top_text = without_comments(&sources.iter().find(|file| file.0 == top).unwrap().1);
    let mut owners = BTreeMap::new();
    for export in top_text.split("pub use ").skip(1).filter_map(|rest| rest.split_once("::")) {
        owners.extend(heads(export.1).into_iter().map(|item| (item, export.0.trim_start_matches("crate"))));
    }
    owners.retain(|_, owner| !owner.is_empty());
    let mut found = BTreeSet::new();
    for (file, text) in sources.iter().filter(|file| file.0 != top && file.0 != "main.rs") {
        let (text, user) = (without_comments(text), first_word(file));
        let depth = file.matches('/').count() + usize::from(!file.ends_with("mod.rs"));
        let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for prefix in [format!("{path}::"), "super::".repeat(depth)] {
            for used in text.split(&prefix).skip(1).flat_map(heads).filter(|it| !it.is_empty()) {
                let used = owners.get(used).unwrap_or(&used).to_string();
                found.extend((used != user).then(|| (user.to_owned(), used, file.clone())));
            }
        }
    }
    found
}

/// The uses that do not go down. Parts on one floor, which are parted by spaces, may not use each other.
fn wrong_way(folder: &str, top: &str, path: &str, floors: &[&str]) -> Vec<String> {
    let floor = |part: &str| floors.iter().position(|floor| floor.split(' ').any(|it| it == part));
    let uses = uses(folder, top, path);
    assert!(!uses.is_empty());
    let is_wrong = |user, used| floor(used).zip(floor(user)).is_none_or(|(below, above)| below >= above);
    uses.iter().filter(|it| is_wrong(&it.0, &it.1)).map(|(_, used, file)| format!("{file} uses {used}")).collect()
}

const RTS: &[&str] = &[
    "platform",
    "config stats",
    "heap",
    "code",
    "stack",
    "collector threads",
    "scheduler",
    "workers profile process",
    "driver foreign",
    "primops",
    "builder observe",
];

#[test]
fn each_floor_of_the_runtime_uses_only_those_below() {
    assert_eq!(wrong_way("rts/src", "lib.rs", "crate", RTS), [""; 0]);
    let upside_down: Vec<_> = RTS.iter().rev().copied().collect();
    assert!(wrong_way("rts/src", "lib.rs", "crate", &upside_down).contains(&"collector/mod.rs uses heap".into()));
}

#[test]
fn each_stage_of_the_compiler_uses_only_those_before() {
    let stages = [
        "syntax",
        "check ghc",
        "optimise",
        "image",
        "lower",
        "bytecode",
        "native",
        "machine",
        "inspect",
        "cli playground",
    ];
    assert_eq!(wrong_way("stg-interp/src", "lib.rs", "crate", &stages), [""; 0]);
    let parts = ["emit", "primops", "wrappers", "helpers", "forms"];
    assert_eq!(wrong_way("stg-interp/src/lower/build", "mod.rs", "crate::lower::build", &parts), [""; 0]);
}

#[test]
fn the_tables_use_each_other_one_way_except_that_an_srt_lists_info_tables() {
    let order = ["arena rep site", "bitmap", "srt", "closure", "frame"];
    assert_eq!(wrong_way("info-tables/src", "lib.rs", "crate", &order), ["srt.rs uses closure"]);
}

#[test]
fn only_the_top_floors_implement_the_runtime() {
    let sources = files("rts/src", &[".rs"]);
    let implements = sources.iter().filter(|(_, text)| text.contains("impl Runtime {"));
    assert_eq!(implements.map(|(file, _)| first_word(file)).collect::<BTreeSet<_>>(), ["driver", "observe"].into());
}

#[test]
fn only_the_platform_names_the_system_or_a_processor() {
    let everywhere = ["libc::", "target_arch", "target_os"];
    let in_runtime =
        ["std::arch", "std::os::", "Instant", "SystemTime::", "thread::spawn", "thread::Builder", "sleep(Dur"];
    for (folder, names) in [
        ("rts/src", &[&everywhere[..], &in_runtime].concat()[..]),
        ("info-tables/src", &everywhere),
        ("stg-interp/src", &everywhere),
    ] {
        for (file, text) in files(folder, &[".rs"]).iter().filter(|file| !file.0.starts_with("platform/")) {
            let text = without_comments(text);
            assert_eq!(names.iter().find(|name| text.contains(*name)), None, "in {folder}/{file}");
        }
    }
}

#[test]
fn each_note_that_is_cited_has_one_heading() {
    let folders = ["info-tables", "rts", "stg-interp", "docs", "tests", "examples"];
    let (mut headings, mut cited) = (BTreeSet::new(), BTreeMap::new());
    for (file, text) in folders.into_iter().flat_map(|folder| files(folder, &[".rs", ".hs", ".md", ".stg", ".js"])) {
        // A title may be broken across the lines of a comment.
        let lines: Vec<_> = text.lines().map(|line| line.trim_start_matches([' ', '/', '!', '-'])).collect();
        let text = lines.join(" ");
        for (at, start) in text.match_indices(concat!("Note", " [")) {
            let title = text[at + start.len()..].split(']').next().unwrap().to_owned();
            if text[..at].ends_with("# ") {
                assert!(headings.insert(title.clone()), "two Notes are called {title}");
            } else if title != "Title" {
                cited.insert(title, file.clone());
            }
        }
    }
    assert!(cited.len() > 20);
    cited.retain(|title, _| !headings.contains(title));
    assert_eq!(cited, BTreeMap::new());
}
