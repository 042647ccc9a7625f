//! The C of the `process` package: starting a child, and waiting for it.

use std::ffi::{c_char, c_int, c_short};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, BorrowedFd, IntoRawFd, OwnedFd};

use libc::{gid_t, pid_t, posix_spawn_file_actions_t, posix_spawnattr_t, uid_t};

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

/// Apple's is in its `sys/spawn.h`, and not in the crate.
#[cfg(target_vendor = "apple")]
const POSIX_SPAWN_SETSID: c_int = 0x400;
#[cfg(not(target_vendor = "apple"))]
const POSIX_SPAWN_SETSID: c_int = libc::POSIX_SPAWN_SETSID as c_int;

type Strings = *const *mut c_char;

/// Gives the child's number and the ends of any new pipes, or else -1 and the name of the call that failed. It does not
/// fork, which would cost as much as the heap is large.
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
    let environment = if environment.is_null() { super::posix::environment().cast() } else { environment };
    let request = Request { arguments, folder, environment, standard: [input, output, errors], flags };
    // SAFETY: see Note [Shims trust their callers].
    match as_user(group, user, || unsafe { Request::spawn(&request) }) {
        Ok((child, pipes)) => {
            [*input_pipe, *output_pipe, *errors_pipe] = pipes.map(|pipe| pipe.map_or(-1, IntoRawFd::into_raw_fd));
            child
        }
        Err(error) => {
            *failed = c"posix_spawnp".as_ptr();
            platform::set_errno(error.raw_os_error().unwrap_or(libc::EINVAL));
            -1
        }
    }
}

struct Request {
    arguments: Strings,
    /// Null for the parent's.
    folder: *const c_char,
    environment: Strings,
    standard: [c_int; 3],
    flags: c_int,
}

// SAFETY: what it points at is only read.
unsafe impl Sync for Request {}

fn checked(code: c_int) -> io::Result<()> {
    if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code)) }
}

impl Request {
    /// Gives the child, and the parent's ends of new pipes.
    ///
    /// # Safety
    ///
    /// Its strings and its descriptors must be valid.
    unsafe fn spawn(&self) -> io::Result<(pid_t, [Option<OwnedFd>; 3])> {
        // The child's are copies, above the standard ones, so that putting one in place cannot overwrite another.
        let (mut ours, mut theirs) = ([None, None, None], [None, None, None]);
        for (number, &given) in self.standard.iter().enumerate() {
            if given == NEW_PIPE {
                let (reader, writer) = io::pipe().map(|(reader, writer)| (reader.into(), writer.into()))?;
                let (near, far): (OwnedFd, OwnedFd) = if number == 0 { (writer, reader) } else { (reader, writer) };
                (ours[number], theirs[number]) = (Some(near), Some(far.try_clone()?));
            } else if given >= 0 && given != number as c_int {
                // SAFETY: the caller's promise.
                theirs[number] = Some(unsafe { BorrowedFd::borrow_raw(given) }.try_clone_to_owned()?);
            }
        }
        let (mut actions, mut attributes, mut child) = (MaybeUninit::uninit(), MaybeUninit::uninit(), 0);
        let (actions, attributes) = (actions.as_mut_ptr(), attributes.as_mut_ptr());
        // SAFETY: both structures are initialised first and destroyed last. The rest is the caller's promise.
        unsafe {
            checked(libc::posix_spawn_file_actions_init(actions))?;
            checked(libc::posix_spawnattr_init(attributes))?;
            let started = self.describe(&theirs, actions, attributes).and_then(|()| {
                checked(libc::posix_spawnp(
                    &mut child,
                    *self.arguments,
                    actions,
                    attributes,
                    self.arguments,
                    self.environment,
                ))
            });
            libc::posix_spawnattr_destroy(attributes);
            libc::posix_spawn_file_actions_destroy(actions);
            started.map(|()| (child, ours))
        }
    }

    /// # Safety
    ///
    /// As for [`Request::spawn`], and the structures must be initialised.
    unsafe fn describe(
        &self,
        theirs: &[Option<OwnedFd>; 3],
        actions: *mut posix_spawn_file_actions_t,
        attributes: *mut posix_spawnattr_t,
    ) -> io::Result<()> {
        let mut closing = Vec::from_iter((0..3).filter(|&fd| self.standard[fd as usize] == CLOSED));
        if self.flags & CLOSE_OTHERS != 0 {
            let open = std::fs::read_dir("/dev/fd")?.flatten().filter_map(|it| it.file_name().to_str()?.parse().ok());
            closing.extend(open.filter(|&fd: &c_int| fd > 2));
        }
        let chosen = |ours: c_int, theirs: c_int| if self.flags & ours != 0 { theirs } else { 0 };
        let apart = match chosen(NEW_SESSION, POSIX_SPAWN_SETSID) {
            0 => chosen(NEW_GROUP, libc::POSIX_SPAWN_SETPGROUP),
            session => session,
        };
        let mut interrupts = MaybeUninit::uninit();
        // SAFETY: the caller's promise. The set is emptied before it is read.
        unsafe {
            for (fd, number) in theirs.iter().zip(0..).filter_map(|(fd, number)| Some((fd.as_ref()?, number))) {
                checked(libc::posix_spawn_file_actions_adddup2(actions, fd.as_raw_fd(), number))?;
            }
            closing.into_iter().try_for_each(|fd| checked(libc::posix_spawn_file_actions_addclose(actions, fd)))?;
            if !self.folder.is_null() {
                checked(libc::posix_spawn_file_actions_addchdir_np(actions, self.folder))?;
            }
            libc::sigemptyset(interrupts.as_mut_ptr());
            [libc::SIGINT, libc::SIGQUIT].into_iter().for_each(|it| _ = libc::sigaddset(interrupts.as_mut_ptr(), it));
            checked(libc::posix_spawnattr_setsigdefault(attributes, interrupts.as_ptr()))?;
            let flags = apart | chosen(DEFAULT_INTERRUPTS, libc::POSIX_SPAWN_SETSIGDEF);
            checked(libc::posix_spawnattr_setflags(attributes, flags as c_short))
        }
    }
}

/// Does some work as another group or user, if either is given. To Linux's own calls each thread has its identity, which a
/// child inherits.
fn as_user<T: Send>(
    group: Option<&gid_t>,
    user: Option<&uid_t>,
    work: impl FnOnce() -> io::Result<T> + Send,
) -> io::Result<T> {
    if group.is_none() && user.is_none() {
        return work();
    }
    #[cfg(target_os = "linux")]
    return std::thread::scope(|scope| {
        let changed = std::thread::Builder::new().spawn_scoped(scope, || {
            let changes = [(libc::SYS_setgid, group), (libc::SYS_setuid, user)];
            // SAFETY: they take no memory, and change only this thread, which then ends.
            let is_refused =
                |(call, id): (_, Option<&u32>)| id.is_some_and(|&id| unsafe { libc::syscall(call, id) } < 0);
            if changes.into_iter().any(is_refused) { Err(io::Error::last_os_error()) } else { work() }
        });
        changed?.join().expect("it does not panic")
    });
    #[cfg(not(target_os = "linux"))]
    Err(io::Error::from_raw_os_error(libc::ENOSYS))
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
