//! The C of the `process` package: starting a child, and waiting for it.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::io;
use std::os::fd::{BorrowedFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use libc::{gid_t, pid_t, uid_t};

use crate::platform::{self, Table};

pub(super) const SHIMS: Table = shims![runInteractiveProcess, terminateProcess, getProcessExitCode, waitForProcess];

/// In place of a descriptor for the child.
const NEW_PIPE: c_int = -1;
const CLOSED: c_int = -2;

/// The flags of the package's `processFlags.h`.
const CLOSE_OTHERS: c_int = 0x1;
const NEW_GROUP: c_int = 0x2;
const NEW_SESSION: c_int = 0x8;
const DEFAULT_INTERRUPTS: c_int = 0x20;

type Strings = *const *const c_char;

/// Gives the child's number and the ends of any new pipes, or else -1 and the name of the call that failed.
unsafe extern "C" fn runInteractiveProcess(
    arguments: Strings,
    folder: *const c_char,
    environment: Strings,
    input: c_int,
    output: c_int,
    errors: c_int,
    input_pipe: &mut c_int,
    output_pipe: &mut c_int,
    errors_pipe: &mut c_int,
    group: Option<&gid_t>,
    user: Option<&uid_t>,
    flags: c_int,
    failed: &mut *const c_char,
) -> pid_t {
    // SAFETY: see Note [Shims trust their callers].
    let (arguments, environment, folder) = unsafe { (strings(arguments), strings(environment), string(folder)) };
    let mut command = command_for(&arguments.unwrap_or_default(), environment.as_deref());
    folder.map(|folder| command.current_dir(folder));
    group.map(|&group| command.gid(group));
    user.map(|&user| command.uid(user));
    match start(command, [input, output, errors], flags) {
        Ok(child) => {
            let id = child.id() as pid_t;
            *input_pipe = child.stdin.map_or(-1, IntoRawFd::into_raw_fd);
            *output_pipe = child.stdout.map_or(-1, IntoRawFd::into_raw_fd);
            *errors_pipe = child.stderr.map_or(-1, IntoRawFd::into_raw_fd);
            id
        }
        Err(error) => {
            let is_plain = flags & CLOSE_OTHERS == 0 && group.is_none() && user.is_none();
            *failed = match folder.filter(|folder| !std::path::Path::new(folder).is_dir()) {
                Some(_) => c"chdir",
                None if is_plain && folder.is_none() => c"posix_spawnp",
                None => c"exec",
            }
            .as_ptr();
            platform::set_errno(error.raw_os_error().unwrap_or(libc::EINVAL));
            -1
        }
    }
}

/// # Safety
///
/// It must be null or a C string.
unsafe fn string<'a>(text: *const c_char) -> Option<&'a OsStr> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| OsStr::from_bytes(unsafe { CStr::from_ptr(text) }.to_bytes()))
}

/// # Safety
///
/// It must be null, or C strings and then a null.
unsafe fn strings<'a>(list: Strings) -> Option<Vec<&'a OsStr>> {
    // SAFETY: the caller's promise.
    (!list.is_null()).then(|| (0..).map_while(|index| unsafe { string(*list.add(index)) }).collect())
}

/// The program is looked for on the parent's `PATH`, whatever the child's is.
fn command_for(arguments: &[&OsStr], environment: Option<&[&OsStr]>) -> Command {
    let (name, rest) = arguments.split_first().map_or((OsStr::new(""), &[][..]), |(name, rest)| (name, rest));
    let path = std::env::var_os("PATH").filter(|_| environment.is_some() && !name.as_bytes().contains(&b'/'));
    let can_run = |file: &PathBuf| file.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0);
    let found = path.and_then(|path| std::env::split_paths(&path).map(|folder| folder.join(name)).find(can_run));
    let mut command = Command::new(found.unwrap_or(name.into()));
    command.arg0(name).args(rest);
    if let Some(variables) = environment {
        let pairs = variables.iter().filter_map(|variable| {
            let (name, value) = variable.as_bytes().split_at(variable.as_bytes().iter().position(|&it| it == b'=')?);
            Some((OsStr::from_bytes(name), OsStr::from_bytes(&value[1..])))
        });
        command.env_clear().envs(pairs);
    }
    command
}

fn start(mut command: Command, standard: [c_int; 3], flags: c_int) -> io::Result<Child> {
    let stream = |number: usize| match standard[number] {
        NEW_PIPE => Ok(Stdio::piped()),
        fd if fd == CLOSED || fd == number as c_int => Ok(Stdio::inherit()),
        // SAFETY: the caller has the descriptor open, and it is only copied.
        fd => unsafe { BorrowedFd::borrow_raw(fd) }.try_clone_to_owned().map(Stdio::from),
    };
    command.stdin(stream(0)?).stdout(stream(1)?).stderr(stream(2)?);
    if flags & (NEW_GROUP | NEW_SESSION) == NEW_GROUP {
        command.process_group(0);
    }
    // Without this the child is started by `posix_spawn`, which copies no memory.
    if flags & (CLOSE_OTHERS | NEW_SESSION | DEFAULT_INTERRUPTS) != 0 || standard.contains(&CLOSED) {
        // SAFETY: it makes only system calls, which is all that may be done between `fork` and `exec`.
        unsafe { command.pre_exec(move || prepare_child(standard, flags)) };
    }
    command.spawn()
}

fn prepare_child(standard: [c_int; 3], flags: c_int) -> io::Result<()> {
    // SAFETY: these take no memory of ours, and the process is about to be replaced.
    unsafe {
        (0..3).filter(|&fd| standard[fd as usize] == CLOSED).for_each(|fd| _ = libc::close(fd));
        if flags & DEFAULT_INTERRUPTS != 0 {
            [libc::SIGINT, libc::SIGQUIT].into_iter().for_each(|signal| _ = libc::signal(signal, libc::SIG_DFL));
        }
        // They are only marked, since one of them is to report a failure of `exec`.
        #[cfg(target_os = "linux")]
        let is_marked = || libc::syscall(libc::SYS_close_range, 3, c_int::MAX, libc::CLOSE_RANGE_CLOEXEC) == 0;
        #[cfg(not(target_os = "linux"))]
        let is_marked = || false;
        if flags & CLOSE_OTHERS != 0 && !is_marked() {
            (3..libc::getdtablesize()).for_each(|fd| _ = libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC));
        }
        if flags & NEW_SESSION != 0 && libc::setsid() < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
    }
}

extern "C" fn terminateProcess(child: pid_t) -> c_int {
    // SAFETY: it takes no memory.
    (unsafe { libc::kill(child, libc::SIGTERM) } == 0).into()
}

/// What `waitpid` gives, and the child's status as the package has it: negative for a signal.
fn wait(child: pid_t, options: c_int) -> (pid_t, c_int) {
    let mut status = 0;
    // SAFETY: there is room for the status.
    let found = unsafe { libc::waitpid(child, &mut status, options) };
    (found, if libc::WIFSIGNALED(status) { -libc::WTERMSIG(status) } else { libc::WEXITSTATUS(status) })
}

/// Gives 1 if it has ended, or has been waited for already.
extern "C" fn getProcessExitCode(child: pid_t, status: &mut c_int) -> c_int {
    let found;
    (found, *status) = wait(child, libc::WNOHANG);
    if found < 0 && platform::errno() == libc::ECHILD { 1 } else { found.signum() }
}

extern "C" fn waitForProcess(child: pid_t, status: &mut c_int) -> c_int {
    let found;
    (found, *status) = wait(child, 0);
    found.min(0)
}
