//! The flags of GHC's runtime, wherever they are given.

use crate::support::{Ended, Finish, Folder, assert_holds};

const ARGUMENTS: &str =
    r"main = \r [s:void] case getArgs s of (# s, all #) -> case unwords all of line -> putStrLn line s";

/// Its error says what the heap's limit was.
const GROW: &str = r"grow = \r [xs] let { ys = Cons 1 xs } in grow ys; main = \u [] grow Nil";

fn run(folder: &Folder, environment: &str, args: &str) -> Ended {
    folder.spineless(args.split_whitespace()).env("GHCRTS", environment).end()
}

#[test]
fn each_source_of_flags_overrides_those_before_it() {
    let folder = Folder::with(&[("a.stg", &format!("unchecked; option \"-with-rtsopts=-A64k -M1m\"; {GROW}"))]);
    for (environment, args, megabytes) in
        [("", "", 1), ("-M2m", "", 2), ("-M2m", "--max-heap 3m", 3), ("-M2m", "--max-heap 3m -- +RTS -M4m", 4)]
    {
        let message = run(&folder, environment, &format!("run a.stg {args}")).fails(251);
        assert_holds(&message, &format!("{} bytes", megabytes << 20));
    }
}

#[test]
fn a_program_can_keep_its_arguments_and_ignore_the_environment() {
    for (option, reads_environment) in [("ignore", true), ("ignoreAll", false)] {
        let folder = Folder::with(&[("a.stg", &format!("option \"-rtsopts={option}\"; {ARGUMENTS}"))]);
        let ended = run(&folder, "-s", "run a.stg -- +RTS -y");
        assert_eq!(ended.stderr.contains("mutator"), reads_environment);
        assert_eq!(ended.succeeds(), "+RTS -y\n");
    }
}

#[test]
fn hints_are_accepted_in_silence() {
    let hints = "--nonmoving-gc --copying-gc -ki4k -kb1k -AL8m -F1.5 -n0 -O2m -H -H24m -xb0x42000 -xn -m3 -G3 -c -c30 \
                 -w -I0 -Iw60 -T -Z -B -i0.1 -C -C0.02 -V0 -qg -qg1 -qb -qn2 -qa -qm -qi1 --numa --numa=3 -e4096 -xp \
                 --install-signal-handlers=no --io-manager=native -xm20000000 -xq100k -Mgrace=1m -maxN1 -K0 -L25 -R8 \
                 -xt --long-gc-sync=1 --machine-readable --disable-delayed-os-memory-return";
    let ended = run(&Folder::with(&[("a.stg", ARGUMENTS)]), hints, &format!("run a.stg -- a +RTS {hints} -RTS b"));
    assert_eq!(ended.stderr, "");
    assert_eq!(ended.succeeds(), "a b\n");
}

#[test]
fn a_flag_whose_job_a_command_does_names_it() {
    let folder = Folder::with(&[("a.stg", "main = 1")]);
    for (flags, command) in [("-hT -h -hcmain -p -pa", "profile"), ("-l -lsg -ola", "trace"), ("-xc", "stack")] {
        for flag in flags.split(' ') {
            let ended = folder.run(&format!("run a.stg -- +RTS {flag}"));
            assert_holds(&ended.stderr, &format!("`{flag}` is ignored: `spineless {command}"));
            assert_eq!(ended.succeeds(), "1\n");
        }
    }
}

#[test]
fn statistics_go_where_they_are_asked_for() {
    let folder = Folder::with(&[("a.stg", "main = 1")]);
    assert_eq!(folder.run("run a.stg -- +RTS -t").stderr.lines().count(), 1);
    assert_eq!(folder.run("run a.stg -- +RTS -ssummary").stderr, "");
    assert_holds(&folder.read("summary"), "mutator");
    folder.run("run a.stg -- +RTS -tpairs --machine-readable").succeeds();
    assert_holds(&folder.read("pairs"), " [(\"bytes allocated\", \"");
    assert_holds(&folder.run("run a.stg -- +RTS -sa.stg").fails(2), "it is the program");
}

#[test]
fn a_question_is_answered_in_place_of_a_run() {
    let folder = Folder::with(&[("a.stg", "option \"-threaded\"; main = \\u [] error \"ran\"")]);
    assert_holds(&folder.run("run a.stg -- +RTS -?").succeeds(), "\n  -A<size> ");
    assert_holds(&folder.run("run a.stg -- +RTS --info").succeeds(), "(\"RTS way\", \"rts_thr\")");
}

#[test]
fn a_bad_flag_is_named_with_where_it_came_from() {
    let folder = Folder::with(&[
        ("a.stg", "main = 1"),
        ("declared.stg", "unchecked; option \"-with-rtsopts=-N0\"; main = 1"),
        ("checked.stg", "option \"-with-rtsopts=-M9g\"; option \"-O2\"; main = 1"),
    ]);
    assert_holds(&run(&folder, "-y", "run a.stg").fails(2), "`-y` is no RTS flag; `+RTS -?` lists them (in GHCRTS)");
    assert_holds(&folder.run("run declared.stg").fails(2), "`0` is no positive whole number (in -with-rtsopts)");
    for flag in ["-Ix", "-Gx", "-Hx", "-Tx", "-qax", "--install-signal-handlers=maybe"] {
        assert_holds(&folder.run(&format!("run a.stg -- +RTS {flag}")).fails(2), &format!("in the RTS flag `{flag}`"));
    }
    let errors = folder.run("check checked.stg").fails(1);
    ["not allowed in a checked program", "unknown option"].iter().for_each(|part| assert_holds(&errors, part));
}

#[test]
fn an_export_remembers_how_it_was_to_be_linked() {
    let folder = Folder::with(&[("Main.hs", "import Control.Concurrent\nmain = getNumCapabilities >>= print")]);
    let flags = ["-threaded", "-with-rtsopts=-N2 -A1m", "-prof", "-fhpc"].map(|flag| format!("--ghc-option={flag}"));
    let ended = folder.spineless(["export", "Main.hs", "-o", "a.stg"]).args(flags).end();
    ["`-prof` is ignored", "`-fhpc` is ignored"].iter().for_each(|part| assert_holds(&ended.stderr, part));
    assert_holds(&folder.read("a.stg"), "\noption \"-threaded\";\n");
    assert_eq!(folder.run("run a.stg").succeeds(), "2\n");
    assert_eq!(run(&folder, "-N3", "run a.stg").succeeds(), "3\n");
}
