//! The manual is true: its commands run, and its tables match the code.

use std::fs;
use std::path::PathBuf;

use spineless::inspect::FrameType;
use spineless::internal::limits;
use spineless_rts::primops::{self, Primop};

use crate::support::{Finish, Folder, assert_holds, repository};

/// These need a terminal.
const INTERACTIVE: [&str; 2] = ["spineless step ", "spineless repl"];

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|file| file.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|it| it == "md")).chain([repository("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn page(name: &str) -> String {
    fs::read_to_string(repository("docs").join(name)).unwrap()
}

/// Asserts that a page has this text, or with `UPDATE_DOCS` set, makes it so.
fn assert_current(name: &str, wanted: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(repository("docs").join(name), wanted).unwrap();
    }
    let written = page(name);
    let diff = similar::TextDiff::from_lines(&*written, wanted);
    assert!(written == wanted, "docs/{name} is stale; UPDATE_DOCS=1 rewrites it\n{}", diff.unified_diff());
}

/// Where a page's commands run. An `stg` block that starts with `-- NAME.stg` is that file.
fn folder_for(page: &str) -> Folder {
    let folder = Folder::with(&[]);
    for name in ["examples", "tests"] {
        std::os::unix::fs::symlink(repository(name), folder.path(name)).unwrap();
    }
    for file in page.split("```").filter_map(|block| block.strip_prefix("stg\n")) {
        let name = file.lines().next().and_then(|line| line.strip_prefix("-- "));
        name.filter(|name| name.ends_with(".stg")).inspect(|name| folder.write(name, file));
    }
    folder
}

/// The commands that a page shows. In a `console` block each starts with `$`, and is followed by what it prints.
fn commands(page: &str) -> Vec<(String, Option<String>)> {
    let mut found: Vec<(String, Option<String>)> = Vec::new();
    for (language, block) in page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        for line in block.lines() {
            match (language, line.strip_prefix("$ ")) {
                ("console", Some(command)) => found.push((command.into(), Some(String::new()))),
                ("console", None) => *found.last_mut().unwrap().1.as_mut().unwrap() += &format!("{line}\n"),
                ("sh", _) => found.push((line.replace("cargo run --release --", "spineless"), None)),
                _ => {}
            }
        }
    }
    let is_ours = |command: &str| command.starts_with("spineless ") || command.contains("| spineless ");
    found.retain(|(command, _)| is_ours(command) && !INTERACTIVE.iter().any(|start| command.starts_with(start)));
    found
}

/// Whether the output is as shown, where a line of `...` stands for any lines.
fn is_as_shown(output: &str, shown: &str) -> bool {
    match shown.split_once("...\n").filter(|(before, _)| before.is_empty() || before.ends_with('\n')) {
        None => output == shown,
        Some((before, after)) => output.strip_prefix(before).is_some_and(|rest| {
            rest.char_indices().map(|(at, _)| at).chain([rest.len()]).any(|at| is_as_shown(&rest[at..], after))
        }),
    }
}

#[test]
fn the_commands_that_it_shows_work() {
    let mut count = 0;
    for (path, text) in pages() {
        let folder = folder_for(&text);
        for (command, shown) in commands(&text) {
            let ended = folder.shell(&format!("exec 2>&1; {command}")).end();
            let works = shown.map_or(ended.status.success(), |shown| is_as_shown(&ended.stdout, &shown));
            assert!(works, "{}: `{command}` gave {}:\n{}", path.display(), ended.status, ended.stdout);
            count += 1;
        }
    }
    assert!(count >= 10, "only {count} commands were found");
}

/// These pages show whole outputs, so `UPDATE_DOCS=1` can write them.
#[test]
fn its_snapshots_are_real_and_show_every_type_of_frame() {
    for name in ["frames.md", "snapshots.md"] {
        let text = page(name);
        let folder = folder_for(&text);
        let mut pieces: Vec<String> = text.split("```").map(String::from).collect();
        for block in pieces.iter_mut().skip(1).step_by(2).filter(|block| block.starts_with("console\n")) {
            let run = |command| format!("$ {command}\n{}", folder.shell(&format!("exec 2>&1; {command}")).end().stdout);
            let session: String = block.lines().filter_map(|line| line.strip_prefix("$ ")).map(run).collect();
            *block = format!("console\n{session}");
        }
        assert_current(name, &pieces.join("```"));
    }
    FrameType::ALL.iter().for_each(|kind| assert_holds(&page("frames.md"), &format!("\n  {} ", kind.name())));
}

#[test]
fn its_links_lead_somewhere_and_every_page_is_listed() {
    for (path, text) in pages() {
        let prose: String = text.split("```").step_by(2).collect();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(target.contains("://") || path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
        let name = path.file_name().unwrap().to_str().unwrap();
        if name != "README.md" {
            assert_holds(&page("README.md"), &format!("]({name})"));
            assert_holds(&page("../README.md"), &format!("](docs/{name})"));
        }
    }
}

#[test]
fn it_names_every_command_option_and_statistic() {
    let (folder, running) = (Folder::with(&[("a.stg", "main = 1")]), page("running.md"));
    let help = folder.run("--help").succeeds();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    commands.filter(|name| !["", "help"].contains(name)).for_each(|name| assert_holds(&running, &format!("| `{name}")));
    let help = folder.run("run --help").succeeds();
    let options = help.lines().filter_map(|line| line.trim_start().strip_prefix("--")?.split(' ').next());
    options.for_each(|name| assert_holds(&running, &format!("`--{name}")));
    let (_, stats) = folder.run_with_stats("a.stg");
    stats.as_object().unwrap().keys().for_each(|name| assert_holds(&running, &format!("`{name}`")));
}

#[test]
fn it_states_the_limits() {
    use limits::*;
    let rows = page("limits.md").replace(',', "");
    for limit in [
        SOURCE_SIZE,
        LITERAL_SIZE,
        INTEGER_SIZE,
        NESTING,
        ARITY,
        TUPLE_WIDTH,
        FIELDS,
        FREE_VARIABLES,
        CAPTURES,
        LIVENESS,
        MISMATCHES,
    ] {
        assert_holds(&rows, &format!("| {} | {} {}", limit.name, limit.max, limit.unit));
    }
}

/// The primops of one group, with a row for each signature.
fn table(primops: &[&Primop]) -> String {
    let mut rows: Vec<(String, Vec<String>)> = Vec::new();
    for primop in primops {
        let arguments = primop.args.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
        let result = primop.result.map_or("any".into(), |shape| match shape {
            spineless_info_tables::Shape::Value(rep) => format!("`{rep}`"),
            tuple => format!("`{tuple}`"),
        });
        let effects = format!("{:?}", primop.effects()).to_lowercase();
        let notes: Vec<_> = [&*effects].into_iter().chain(primop.unchecked.then_some("unchecked")).collect();
        let signature = format!("`{arguments}` | {result} | {}", notes.join(", "));
        let name = format!("`{}`", primop.name);
        match rows.iter_mut().find(|row| row.0 == signature) {
            Some(row) => row.1.push(name),
            None => rows.push((signature, vec![name])),
        }
    }
    let rows: String =
        rows.iter().map(|(signature, names)| format!("| {} | {signature} |\n", names.join(" "))).collect();
    format!("| Primops | Arguments | Result | Effects |\n|---|---|---|---|\n{rows}")
}

#[test]
fn its_primops_are_the_table() {
    const MARK: &str = "<!-- The rest is made from the table, by `UPDATE_DOCS=1 cargo test --test suite manual`. -->\n";
    let written = page("primops.md");
    let tables: String =
        primops::groups().map(|(title, primops)| format!("\n## {title}\n\n{}", table(&primops))).collect();
    assert_current("primops.md", &[written.split_once(MARK).unwrap().0, MARK, &tables].concat());
}

#[test]
fn it_lists_each_primop_of_ghc_that_is_missing() {
    let listing = Folder::with(&[]).command("ghc").args(["-XMagicHash", "-e", ":browse GHC.Prim"]).end().succeeds();
    let declared = listing.lines().filter(|line| !line.starts_with(' ')).filter_map(|line| line.split(' ').next());
    let names: Vec<_> = declared.filter_map(|name| name.trim_matches(['(', ')']).strip_prefix("GHC.Prim.")).collect();
    assert!(names.len() > 1000);
    let is_simd = |name: &str| ["X2", "X4", "X8", "X16", "X32", "X64"].iter().any(|width| name.contains(width));
    // These are syntax, or GHC removes them before STG.
    let no_primops = "coerce leftSection magicDict nullAddr# proxy# realWorld# rightSection seq tagToEnum# void#";
    // The exporter writes these in terms of others. A test of the libraries holds it to that.
    let is_sized = |name: &str| ["8", "16", "32", "64"].iter().any(|width| name.contains(width));
    let is_rewritten = |name: &str| (is_sized(name) || name.starts_with("raise")) && primops::lookup(name).is_none();
    let written = page("primops.md");
    let unsupported = written.split("## Unsupported").nth(1).unwrap().split("<!--").next().unwrap();
    for name in names
        .into_iter()
        .filter(|name| !is_simd(name) && !no_primops.split(' ').any(|it| it == *name) && !is_rewritten(name))
    {
        assert_eq!(primops::lookup(name).is_none(), unsupported.contains(&format!("`{name}`")), "{name}");
    }
}
