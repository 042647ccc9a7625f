//! Arguments, options and the commands that run no program.

use crate::support::{ENGINES, Finish, Folder, assert_holds, repository};

#[test]
fn help_has_examples_and_the_version_is_the_packages() {
    let folder = Folder::with(&[]);
    let help = folder.run("--help").succeeds();
    assert_holds(help.split_once("Examples:").unwrap().1, "\n  spineless run ");
    assert_eq!(folder.run("--version").succeeds(), format!("spineless {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn a_dash_reads_the_program_from_standard_input() {
    let hello = std::fs::read(repository("examples/stg/hello.stg")).unwrap();
    let expected = std::fs::read_to_string(repository("examples/stg/hello.stdout")).unwrap();
    for engine in ENGINES {
        let ended = Folder::with(&[]).spineless(["run", "-", "--engine", engine]).end_with_input(&hello);
        assert_eq!(ended.succeeds(), expected);
    }
}

#[test]
fn statistics_are_written_as_json() {
    let folder = Folder::with(&[("a.stg", "main = 1")]);
    folder.run("run a.stg --stats-json stats.json").succeeds();
    let stats: serde_json::Value = serde_json::from_str(&folder.read("stats.json")).unwrap();
    let counts = "minor_collections major_collections bytes_allocated bytes_copied peak_heap_bytes gc_seconds \
                  stacklets_allocated code_vectors_moved return_addresses_relocated";
    counts.split(' ').for_each(|name| assert!(stats[name].is_number(), "{name} in {stats}"));
    assert_eq!(stats["frames_scanned"].as_object().unwrap().len(), 14);
}

#[test]
fn a_usage_error_exits_2_and_names_the_cause() {
    let folder = Folder::with(&[("a.stg", "main = 1")]);
    for (args, cause) in [
        ("run", "<FILE>"),
        ("run a.stg --nursery lots", "`lots` is no size"),
        ("run a.stg --max-heap 1k", "at least 64k"),
        ("run a.stg --timeout 0", "no positive number of seconds"),
        ("run a.stg --engine steam", "native, bytecode"),
        ("run a.stg -- +RTS -Z", "`-Z` is no RTS flag"),
        ("run a.stg -- +RTS -Kx", "in the RTS flag `-Kx`"),
        ("export a.stg -o b.stg", "a.stg is no `.hs` or `.lhs` file"),
    ] {
        assert_holds(&folder.run(args).fails(2), cause);
    }
}
