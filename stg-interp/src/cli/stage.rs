//! The world of a program that is being stepped: input that can be read again, and output that is kept.
//!
//! A Haskell program does both through C, so the process's own descriptors are exchanged while it runs.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::rc::Rc;

use spineless_rts::process::Journal;

use super::Failure;
use super::diversion::redirect;
use crate::inspect::step::Host;
use crate::{Ending, Error, ErrorKind, Machine, Options, Program};

pub struct Stage {
    /// Without one the program reads the process's own, which is enough for a run that is never repeated.
    input: Option<File>,
    /// Standard output and standard error together.
    output: File,
    own: [OwnedFd; 3],
    journal: Option<Journal>,
    /// Is asked during a long run, with the step that it has come to.
    pub gives_up: Box<dyn FnMut(u64) -> bool>,
}

impl Stage {
    pub fn new(input: Option<File>) -> Result<Stage, Failure> {
        let prepare = || {
            let (stdin, stdout, stderr) = (io::stdin(), io::stdout(), io::stderr());
            let [a, b, c] = [stdin.as_fd(), stdout.as_fd(), stderr.as_fd()].map(|it| it.try_clone_to_owned());
            io::Result::Ok(Stage {
                input,
                output: tempfile::tempfile()?,
                journal: None,
                own: [a?, b?, c?],
                gives_up: Box::new(|_| false),
            })
        };
        prepare().map_err(|why| Failure::new(format!("cannot make a file for the program's output: {why}")))
    }

    /// Some of the bytes that the program has printed.
    pub fn output(&self, range: std::ops::Range<u64>) -> Vec<u8> {
        let mut bytes = vec![0; range.end.saturating_sub(range.start) as usize];
        if self.output.read_exact_at(&mut bytes, range.start).is_ok() { bytes } else { Vec::new() }
    }
}

fn redirect_all(targets: [&dyn AsFd; 3]) -> io::Result<()> {
    (0..).zip(targets).try_for_each(|(standard, target)| redirect(standard, target.as_fd()))
}

fn refused(why: io::Error) -> Error {
    Error::new(ErrorKind::Refused, format!("cannot set the program's input and output aside: {why}"))
}

impl Host for Stage {
    fn boot(&mut self, program: Rc<Program>, options: Options) -> Result<Machine, Error> {
        self.input.iter_mut().chain([&mut self.output]).try_for_each(Seek::rewind).map_err(refused)?;
        self.journal.clone_from(&options.journal);
        self.journal.iter().for_each(Journal::rewind);
        // SAFETY: to run a program from the command line is to trust it, as it is with any executable.
        unsafe { Machine::sharing(program, options) }
    }

    fn run(&mut self, machine: &mut Machine) -> Result<Ending, Error> {
        let [stdin, stdout, stderr] = &self.own;
        let input = self.input.as_ref().map_or(stdin as &dyn AsFd, |file| file);
        let ended = redirect_all([input, &self.output, &self.output]).map_err(refused).and_then(|()| machine.run());
        redirect_all([stdin, stdout, stderr]).map_err(refused)?;
        match self.journal.as_ref().is_some_and(Journal::has_diverged) {
            true => Err(Error::new(
                ErrorKind::Refused,
                "the replay has gone another way than the first run, so it is stopped",
            )),
            false => ended,
        }
    }

    fn printed(&mut self) -> u64 {
        self.output.stream_position().unwrap_or(0)
    }

    fn gives_up(&mut self, step: u64) -> bool {
        (self.gives_up)(step)
    }
}
