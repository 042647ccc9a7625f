//! Talks to a program while it runs.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::support::Ended;

/// A program that is running, with pipes to talk to it.
pub struct Running(pub Child, BufReader<ChildStdout>);

impl Running {
    pub fn start(mut command: Command) -> Running {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Running(child, output)
    }

    #[track_caller]
    pub fn expect(&mut self, expected: &str) {
        let mut line = String::new();
        self.1.read_line(&mut line).unwrap();
        assert_eq!(line.trim_end(), expected);
    }

    #[cfg(unix)]
    pub fn interrupt(&self) {
        // SAFETY: the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(self.0.id() as i32, libc::SIGINT) }, 0);
    }

    /// Its input stays open until it has ended.
    pub fn end(mut self) -> Ended {
        let (_input, mut stdout) = (self.0.stdin.take(), String::new());
        self.1.read_to_string(&mut stdout).unwrap();
        Ended { stdout, ..self.0.wait_with_output().unwrap().into() }
    }
}
