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
    assert_eq!(stats["version"], 1);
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
        ("run a.stg -- +RTS -Y", "`-Y` is no RTS flag"),
        ("run a.stg -- +RTS -Kx", "in the RTS flag `-Kx`"),
        ("run Main.hs 20", "a program's arguments go after `--`"),
        ("export a.stg -o b.stg", "a.stg is no `.hs` or `.lhs` file"),
    ] {
        assert_holds(&folder.run(args).fails(2), cause);
    }
}

#[test]
#[cfg(unix)]
fn no_result_replaces_a_source_file_or_is_found_to_have_no_place_after_the_run() {
    let files = [("a", "import \"lib.stg\"; main = one"), ("lib.stg", "one = 1"), ("Main.hs", "main = pure ()")];
    let folder = Folder::with(&files);
    std::os::unix::fs::symlink("lib.stg", folder.path("link")).unwrap();
    let refuses = |args: String, status, cause| {
        let ended = folder.run(&args);
        assert_eq!(ended.stdout, "", "{args}");
        assert_holds(&ended.fails(status), cause);
    };
    for command in [
        "run a --stats-json",
        "repl a --stats-json",
        "stack a --at main --update",
        "layout a --update",
        "trace a -o",
        "profile a -o",
    ] {
        refuses(format!("{command} ./a"), 2, "it is the program");
        ["lib.stg", "link", "Main.hs"].iter().for_each(|to| refuses(format!("{command} {to}"), 2, "a source file"));
        refuses(format!("{command} missing/out"), 1, "cannot write missing/out: there is no such folder");
        refuses(format!("{command} ."), 1, "it is a folder");
    }
    refuses("lesson 1 -o lib.stg".into(), 2, "a source file");
    refuses("export Main.hs -o Main.hs".into(), 2, "it is the program");
    refuses("export Main.hs -o Other.lhs".into(), 2, "a source file");
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[test]
#[cfg(unix)]
fn completions_know_the_commands_the_options_and_their_values() {
    let script = "spineless completions bash >script && bash -c '. ./script
        offer() { COMP_WORDS=(\"$@\") COMP_CWORD=$(($# - 1)); _spineless \"$1\" \"${@: -1}\" \"${@: -2:1}\"; echo ${COMPREPLY[@]}; }
        offer spineless les; offer spineless run --nur; offer spineless run --dialect m; offer spineless run --engine b'";
    assert_eq!(Folder::with(&[]).shell(script).end().succeeds(), "lesson\n--nursery\nministg\nbytecode\n");
}

#[test]
fn the_doctor_reports_each_engine_and_how_to_get_ghc() {
    let report = Folder::with(&[]).spineless(["doctor"]).env("PATH", "").end().succeeds();
    assert_eq!(report.matches("engine: works").count(), ENGINES.len(), "{report}");
    [if cfg!(windows) { "under WSL" } else { "apt install ghc ghc-doc" }, "\nCache: "]
        .iter()
        .for_each(|part| assert_holds(&report, part));
}
