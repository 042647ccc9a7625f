//! Cabal projects, and the packages that single files ask for. Those of tests/programs/projects are copied first.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::{ENGINES, Ended, Finish, Folder, assert_holds, repository};

/// A folder with those projects, and a cabal whose one repository has the package `supplies`. Each start of
/// `cabal` adds a line to the file `started`.
struct Bench(Folder);

impl Bench {
    fn new() -> Bench {
        let folder = Folder::with(&[]);
        let url = format!("file+noindex://{}", folder.path("repository").display());
        folder.write("cabal/config", format!("repository ours\n  url: {url}\n"));
        let script = r#"cp -R "$PROJECTS"/. . && mkdir repository bin empty &&
            tar -czf repository/supplies-1.tar.gz --sort=name --mtime=@0 --owner=0 --group=0 supplies-1 &&
            printf '#!/bin/sh\necho >> "%s/started"\nexec "%s" "$@"\n' "$PWD" "$(command -v cabal)" > bin/cabal &&
            chmod +x bin/cabal"#;
        folder.shell(script).env("PROJECTS", repository("tests/programs/projects")).end().succeeds();
        Bench(folder)
    }

    fn command(&self, args: &str) -> Command {
        let mut command = self.0.spineless(args.split(' '));
        let path = format!("{}:{}", self.0.path("bin").display(), std::env::var("PATH").unwrap());
        command.env("CABAL_DIR", self.0.path("cabal")).env("PATH", path);
        command
    }

    fn run(&self, args: &str) -> Ended {
        self.command(args).end()
    }

    /// What it prints, whatever it says of its progress.
    #[track_caller]
    fn prints(&self, args: &str) -> String {
        let ended = self.run(args);
        assert!(ended.status.success(), "{args}: {ended:?}");
        ended.stdout
    }

    fn edit(&self, file: &str, from: &str, to: &str) {
        assert_holds(&self.0.read(file), from);
        self.0.write(file, self.0.read(file).replace(from, to));
    }

    /// Runs an export where there is no GHC, no cabal and no cache.
    fn run_alone(&self, args: &str) -> Ended {
        self.command(args).env("PATH", "").env("SPINELESS_CACHE", self.0.path("empty")).end()
    }
}

#[test]
fn a_project_runs_in_the_current_folder_and_is_left_as_it_was() {
    let bench = Bench::new();
    let (expected, listing) = (bench.0.read("tally.stdout"), || bench.0.shell("ls -AR tally").end().succeeds());
    let before = listing();
    assert_eq!(bench.prints("run tally"), expected);
    assert!(bench.0.path("notes/today.txt").exists());
    // These have builds of their own.
    let commands = ["profile tally -o page.html", "trace tally --steps 20 -o page.html", "step tally --steps 2"];
    let inspect = || commands.map(|command| bench.prints(command));
    inspect();
    let started = bench.0.read("started");
    bench.0.write("tally/no source.txt", "");
    assert_eq!(bench.run("run tally/tally.cabal --engine bytecode").succeeds(), expected);
    bench.run("export tally -o tally.stg").succeeds();
    bench.run("check tally").succeeds();
    assert_holds(&bench.run("stack tally --at-collection --nursery 16k").succeeds(), "STOP_FRAME");
    inspect();
    assert_eq!(bench.0.read("started"), started, "an unchanged project starts no cabal");
    assert_eq!(bench.run_alone("run tally.stg").succeeds(), expected);
    assert_holds(&bench.run("test tally").stderr, "1 of 1 test suites passed");
    fs::remove_file(bench.0.path("tally/no source.txt")).unwrap();
    assert_eq!(listing(), before);

    bench.edit("tally/tally.cabal", "-DWIDTH=8", "-DWIDTH=2");
    assert_holds(&bench.prints("run tally"), "tally 0.3.1 [1,2]\n");
    bench.edit("tally/src/Data/Tally/Table.hs", "(* 2)", "(* 3)");
    assert_holds(&bench.prints("run tally"), "tally 0.3.1 [1,3]\n");
    bench.0.write("tally/cbits/mix.c", "long tally_mix(long a, long b) { return 42; }");
    assert!(bench.prints("run tally").ends_with("\n42\n"));
    bench.edit("tally/app/Main.hs", "putStrLn banner", "putStrLn True");
    let message = bench.run("run tally").fails(1);
    assert!(message.starts_with("error: app/Main.hs:8:12: error"), "{message}");

    bench.0.write("moved.stg", bench.0.read("tally.stg").replace("-platform=", "-platform=other-"));
    assert_holds(&bench.run_alone("run moved.stg").fails(1), "exported for other-");
}

const LATHE: &str = "LOUD\n(True,\"lathe\",42)\n(4,\"stamped\",\"measure twice\",8)\nfragile\nTrue\n";

#[test]
fn a_project_has_packages_tools_data_and_c() {
    let bench = Bench::new();
    assert_holds(&bench.run("run workshop").fails(1), "`--target NAME` among lathe, stamp");
    assert_holds(&bench.run("run workshop --target drill").fails(1), "no executable named drill; it has ");
    assert_holds(&bench.run("run workshop/shelf").fails(1), "has no executable");
    assert_eq!(bench.prints("run workshop/cabal.project --target lathe"), LATHE);
    assert_eq!(bench.prints("run workshop --target stamp"), "a stamp\n");
    bench.prints("check workshop/shelf");
    bench.prints("export workshop --target lathe -o lathe.stg");
    for engine in ENGINES {
        assert_eq!(bench.run_alone(&format!("run lathe.stg --engine {engine}")).succeeds(), LATHE);
    }
    let reached = bench.run_alone("run lathe.stg -- cmm");
    assert_eq!(reached.stdout, LATHE);
    let message = reached.fails(1);
    ["the package supplies-1", "calls exotic", "Cmm"].iter().for_each(|part| assert_holds(&message, part));

    bench.0.write("workshop/shelf/motto.txt", "cut once");
    bench.0.write("workshop/cabal.project.local", "flags: -loud");
    let expected = LATHE.replace("measure twice", "cut once").replace("LOUD\n", "");
    assert_eq!(bench.prints("run workshop --target lathe"), expected);

    let tested = bench.run("test workshop");
    assert_eq!(tested.stdout, "packages: ., shelf\na stamp\n");
    let report = tested.fails(1);
    for line in ["passing: PASS", "failing: FAIL", "as expected", "1 of 2 test suites passed"] {
        assert_holds(&report, line);
    }
    bench.prints("test workshop --target passing");
    assert_holds(&bench.run("run workshop --target failing").fails(1), "as expected");
}

#[test]
fn a_package_with_its_own_setup_is_built_whole() {
    assert_eq!(Bench::new().prints("test supplies-1"), "2\n");
}

#[test]
fn a_file_asks_for_packages_in_a_block_or_by_a_flag() {
    let bench = Bench::new();
    let main = "import Data.Map (singleton)\nimport Supplies\nmain = print (singleton (supplied 1) (doubled 2))";
    bench.0.write("Plain.hs", main);
    assert_holds(&bench.run("run Plain.hs").fails(1), "Could not find module");
    assert_eq!(bench.prints("run Plain.hs --package supplies"), "fromList [(2,4)]\n");
    assert_holds(&bench.run("run Plain.hs --package absent").fails(1), "unknown package: absent");
    let block = "{- cabal:\nbuild-depends: base, supplies\ndefault-extensions: TemplateHaskell\n-}\n";
    bench.0.write("Block.hs", format!("{block}import Supplies\nmain = putStrLn $(embedded \"motto.txt\")"));
    bench.0.write("motto.txt", "first");
    assert_eq!(bench.prints("run Block.hs"), "first\n");
    let started = bench.0.read("started");
    bench.edit("Block.hs", "putStrLn", "print");
    assert_eq!(bench.run("run Block.hs").succeeds(), "\"first\"\n");
    assert_eq!(bench.0.read("started"), started, "an edit starts no cabal");
}

#[test]
fn builds_may_be_killed_and_may_run_side_by_side() {
    let bench = Bench::new();
    for milliseconds in [700, 2000] {
        let mut command = bench.command("export tally -o killed.stg");
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(milliseconds));
        // SAFETY: it takes no memory. The group is the child's own, and the child has not been waited for.
        unsafe { libc::killpg(child.id() as i32, libc::SIGKILL) };
        child.wait().unwrap();
    }
    std::thread::scope(|scope| {
        scope.spawn(|| bench.prints("export tally -o one.stg"));
        bench.prints("export tally -o two.stg");
    });
    assert!(bench.0.read("one.stg") == bench.0.read("two.stg"));
    assert_eq!(bench.run_alone("run one.stg").succeeds(), bench.0.read("tally.stdout"));
}

#[test]
fn what_a_killed_compiler_has_left_half_done_is_done_again() {
    let bench = Bench::new();
    // While there is a file `armed`, this assembler kills GHC between a module's two object files.
    let script = format!(
        r#"#!/bin/sh
        case "$*" in */Table.dyn_o*) if [ -e '{}' ]; then kill -9 $PPID && exit; fi ;; esac
        exec cc "$@""#,
        bench.0.path("armed").display()
    );
    bench.0.write("bin/assemble", script);
    bench.0.shell("chmod +x bin/assemble && touch armed").end().succeeds();
    bench.0.write("tally/cabal.project", "packages: .\npackage tally\n  ghc-options: -pgma=assemble");
    assert_holds(&bench.run("run tally").fails(1), "SIGKILL");
    fs::remove_file(bench.0.path("armed")).unwrap();
    assert_eq!(bench.prints("run tally"), bench.0.read("tally.stdout"));
}

#[test]
fn what_cannot_be_built_is_explained() {
    let bench = Bench::new();
    assert_holds(&bench.run("run empty").fails(1), "no `.cabal` file and no `cabal.project`");
    assert_holds(&bench.run("run tally tally.stdout").fails(2), "must be alone");
    assert_holds(&bench.run("run tally/app/Main.hs --target a").fails(2), "`--target` chooses within a Cabal project");
    assert_holds(&bench.run("export tally -o tally/tally.cabal").fails(2), "source file");
    bench.0.shell("printf '#!/bin/sh\\necho 9.10.1' > bin/ghc-9.10 && chmod +x bin/ghc-9.10").end().succeeds();
    bench.0.write("workshop/cabal.project.local", "with-compiler: ghc-9.10");
    for args in ["run workshop", "run tally --ghc bin/ghc-9.10"] {
        let message = bench.run(args).fails(1);
        ["found GHC 9.10.1", "9.0.2 or any of 9.6", "ghcup install"]
            .iter()
            .for_each(|part| assert_holds(&message, part));
    }
    bench.edit("tally/tally.cabal", "base, text", "base, text, ghci");
    assert_holds(&bench.run("run tally").fails(1), "depends on the package ghci");
}

#[test]
fn a_failure_and_an_expression_reach_the_lines_of_a_projects_library() {
    let bench = Bench::new();
    bench.edit("tally/src/Data/Tally.hs", "checksum = fromIntegral .", "checksum = pred . (`div` 0) . fromIntegral .");
    let report = bench.run("run tally --debug").fails(1);
    ["src/Data/Tally.hs:20:", " in checksum\n", "(`div` 0)", "app/Main.hs:12:"]
        .iter()
        .for_each(|it| assert_holds(&report, it));
    let mut command = bench.command("run tally --debug --eval");
    assert_eq!(command.arg(r#"map snd (tally "a b a")"#).end().succeeds(), "[2,1]\n");
}
