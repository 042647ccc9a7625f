//! Runs the built binary in a folder of its own, and says how it ended.

use std::ffi::OsStr;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Output};
use std::sync::LazyLock;

use spineless::EngineKind;
use tempfile::TempDir;

/// The command. Under an emulator it is a script that starts that.
pub const SPINELESS: &str = match option_env!("SPINELESS_UNDER_TEST") {
    Some(script) => script,
    None => env!("CARGO_BIN_EXE_spineless"),
};

/// The engines of this build, as `--engine` names them.
pub const ENGINES: &[&str] = if cfg!(native) { &["native", "bytecode"] } else { &["bytecode"] };

/// The same, as the library names them.
pub fn engines() -> impl Iterator<Item = EngineKind> {
    [EngineKind::Native, EngineKind::Bytecode].into_iter().filter(|engine| engine.is_available())
}

/// A run that hangs is killed after this long, which leaves time to build the Haskell libraries.
#[cfg(unix)]
const PATIENCE_SECONDS: u32 = 900;

/// The path of a file of the repository.
pub fn repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// On a platform without GHC, the folder where `tests/on` has put exports of the programs.
pub fn exports_from_elsewhere() -> Option<PathBuf> {
    std::env::var_os("SPINELESS_EXPORTS").map(PathBuf::from)
}

/// The first two parts of the installed GHC's version, such as `9.6`.
pub fn ghc_series() -> &'static str {
    static VERSION: LazyLock<String> = LazyLock::new(|| match exports_from_elsewhere() {
        Some(folder) => fs::read_to_string(folder.join("ghc-version")).unwrap(),
        None => Command::new("ghc").arg("--numeric-version").end().succeeds(),
    });
    VERSION.rsplit_once('.').unwrap().0
}

/// A temporary folder for commands to run in, so that messages name files by their short names.
pub struct Folder(TempDir);

impl Folder {
    /// A folder with these files, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// The path of a file in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file in it, and the folders above that.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// Reads a file in it.
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|why| panic!("{name}: {why}"))
    }

    /// `spineless` with these arguments, to be run here.
    pub fn spineless(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        let mut command = self.command(SPINELESS);
        command.args(args);
        command
    }

    /// Any program, to be run here.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("LANG", "C.UTF-8").env_remove("LC_ALL").env_remove("LC_CTYPE");
        command.env_remove("GHCRTS");
        // SAFETY: `signal` and `alarm` may be called between `fork` and `exec`.
        #[cfg(unix)]
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                // A shell ignores Ctrl-C in what it starts in the background.
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(_ = libc::alarm(PATIENCE_SECONDS))
            })
        };
        command
    }

    /// A shell script, to be run here with `spineless` on its `PATH`.
    pub fn shell(&self, script: &str) -> Command {
        let binaries = Path::new(SPINELESS).parent().unwrap();
        let mut command = self.command("sh");
        command.args(["-c", script]).env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        command
    }

    /// Runs `spineless` here with no input. The arguments are split at spaces.
    pub fn run(&self, args: &str) -> Ended {
        self.spineless(args.split_whitespace()).end()
    }

    /// Runs a program that must succeed. Gives what it prints, and its statistics.
    #[track_caller]
    pub fn run_with_stats(&self, args: &str) -> (String, serde_json::Value) {
        let printed = self.run(&format!("run --stats-json stats.json {args}")).succeeds();
        (printed, serde_json::from_str(&self.read("stats.json")).unwrap())
    }
}

/// Ways to run a command to its end.
pub trait Finish {
    /// With no input.
    fn end(&mut self) -> Ended;
    /// With this input.
    fn end_with_input(&mut self, input: impl AsRef<[u8]>) -> Ended;
}

impl Finish for Command {
    fn end(&mut self) -> Ended {
        // Now and then Wine fails to start a process, with `ERROR_INTERNAL_ERROR`.
        let output = self
            .output()
            .or_else(|why| if cfg!(windows) && why.raw_os_error() == Some(1359) { self.output() } else { Err(why) });
        output.unwrap_or_else(|why| panic!("{self:?}: {why}")).into()
    }

    fn end_with_input(&mut self, input: impl AsRef<[u8]>) -> Ended {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).and_then(|()| file.rewind()).unwrap();
        self.stdin(file).end()
    }
}

/// How a command ended.
#[derive(Debug, PartialEq)]
pub struct Ended {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Ended {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ended { status: output.status, stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ended {
    /// Asserts success, and gives standard output.
    #[track_caller]
    pub fn succeeds(self) -> String {
        assert!(self.status.success(), "{}\n{}{}", self.status, self.stdout, self.stderr);
        self.stdout
    }

    /// Asserts this exit status, and gives standard error.
    #[track_caller]
    pub fn fails(self, status: i32) -> String {
        assert_eq!(self.status.code(), Some(status), "{}\n{}{}", self.status, self.stdout, self.stderr);
        self.stderr
    }
}

/// Asserts that a text holds another.
#[track_caller]
pub fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
