//! A program in a real pseudo-terminal, and the screen that it has drawn.

use std::ffi::OsStr;
use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

pub const RIGHT: &str = "\x1b[C";
pub const LEFT: &str = "\x1b[D";

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    /// Every byte that the program has written.
    pub written: Vec<u8>,
}

fn positive(size: u16) -> NonZeroU16 {
    size.try_into().unwrap()
}

impl Terminal {
    /// Starts a program in a folder, on a screen of this many columns and rows.
    pub fn start(command: &[impl AsRef<OsStr>], folder: &Path, (cols, rows): (u16, u16)) -> Terminal {
        let pair = native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut builder = CommandBuilder::from_argv(command.iter().map(|word| word.as_ref().into()).collect());
        builder.cwd(folder);
        builder.env("TERM", "xterm-256color");
        let child = pair.slave.spawn_command(builder).unwrap();
        let (mut reader, (sender, output)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 14];
            while let Ok(count @ 1..) = reader.read(&mut buffer)
                && sender.send(buffer[..count].to_vec()).is_ok()
            {}
        });
        let (keyboard, emulator) =
            (pair.master.take_writer().unwrap(), vt100::Parser::new(positive(rows), positive(cols), 0));
        Terminal { child, master: pair.master, keyboard, output, emulator, written: Vec::new() }
    }

    /// Types these keys.
    pub fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keyboard.write_all(keys.as_bytes()).and_then(|()| self.keyboard.flush()).unwrap();
        self
    }

    /// Changes the size of the screen.
    pub fn resize(&mut self, (cols, rows): (u16, u16)) {
        self.emulator.screen_mut().set_size(positive(rows), positive(cols));
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
    }

    /// The screen as it is now.
    pub fn screen(&self) -> &vt100::Screen {
        self.emulator.screen()
    }

    fn take_output(&mut self, deadline: Instant) -> bool {
        let Ok(bytes) = self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) else {
            return false;
        };
        self.emulator.process(&bytes);
        self.written.extend(bytes);
        true
    }

    /// Waits until the screen shows all these texts.
    #[track_caller]
    pub fn shows(&mut self, texts: &[&str]) -> &mut Terminal {
        let deadline = Instant::now() + PATIENCE;
        while let Some(missing) = texts.iter().find(|text| !self.screen().contents().contains(**text)) {
            assert!(self.take_output(deadline), "`{missing}` is not on the screen:\n{}", self.screen().contents());
        }
        self
    }

    /// Waits for the program to end, and gives its exit status.
    #[track_caller]
    pub fn end(&mut self) -> u32 {
        let deadline = Instant::now() + PATIENCE;
        while self.take_output(deadline) {}
        assert!(Instant::now() < deadline, "the program has not ended:\n{}", self.screen().contents());
        self.child.wait().unwrap().exit_code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            _ = self.child.kill();
            _ = self.child.wait();
        }
    }
}
