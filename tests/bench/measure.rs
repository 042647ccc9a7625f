//! Runs one process and measures it.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

/// A process that has ended.
pub struct Finished {
    /// From before it was started until it ended.
    pub seconds: f64,
    /// Its largest resident set.
    pub peak_bytes: f64,
    /// How it ended.
    pub status: ExitStatus,
    /// What it printed.
    pub stdout: Vec<u8>,
    /// What it complained of.
    pub stderr: String,
}

/// Runs `command` in its folder, or else in an empty one below `scratch`. Its output goes to files, so that it never waits
/// for a reader.
pub fn run(mut command: Command, stdin: Option<&Path>, scratch: &Path, timeout: Duration) -> Result<Finished> {
    let [folder, stdout, stderr] = ["empty", "stdout", "stderr"].map(|name| scratch.join(name));
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    if command.get_current_dir().is_none() {
        command.current_dir(folder);
    }
    command.env("LANG", "C.UTF-8").env_remove("LC_ALL").env_remove("LC_CTYPE").env_remove("GHCRTS");
    command.stdin(stdin.map(File::open).transpose()?.map_or_else(Stdio::null, Stdio::from));
    command.stdout(File::create(&stdout)?).stderr(File::create(&stderr)?);

    let start = Instant::now();
    let mut child = command.spawn().with_context(|| format!("cannot start {}", command.get_program().display()))?;
    let id = child.id();
    // The child is reaped only after the watchdog has gone, so the watchdog cannot kill another process of that id.
    let (ended, watch) = mpsc::channel::<()>();
    let watchdog = std::thread::spawn(move || {
        watch.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) && child.kill().is_ok()
    });
    wait_without_reaping(id)?;
    let seconds = start.elapsed().as_secs_f64();
    drop(ended);
    let killed = watchdog.join().unwrap_or(false);
    let (status, peak_bytes) = reap(id)?;
    ensure!(!killed, "still running after {} s", timeout.as_secs());

    let stderr = String::from_utf8_lossy(&fs::read(stderr)?).into_owned();
    Ok(Finished { seconds, peak_bytes, status, stdout: fs::read(stdout)?, stderr })
}

fn wait_without_reaping(id: u32) -> io::Result<()> {
    let mut info = std::mem::MaybeUninit::uninit();
    // SAFETY: `info` can be written.
    let result = unsafe { libc::waitid(libc::P_PID, id, info.as_mut_ptr(), libc::WEXITED | libc::WNOWAIT) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

fn reap(id: u32) -> io::Result<(ExitStatus, f64)> {
    let mut status = 0;
    // SAFETY: `rusage` is all numbers, so zeros are a value of it.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both results can be written.
    if unsafe { libc::wait4(id as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok((ExitStatus::from_raw(status), usage.ru_maxrss as f64 * 1024.0))
}
