//! The world of a program that is being stepped: input that can be read again, and output that is kept.
//!
//! A Haskell program does both through C, so the process's own descriptors are exchanged while it runs.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::rc::Rc;

use spineless_rts::process::{Journal, duplicate, redirect};

use super::Failure;
use crate::inspect::step::Host;
use crate::{Ending, Error, ErrorKind, Machine, Options, Program};

pub struct Stage {
    /// Without one the program reads the process's own, which is enough for a run that is never repeated.
    input: Option<File>,
    /// Standard output and standard error together.
    output: File,
    own: [File; 3],
    journal: Option<Journal>,
    /// Is asked during a long run, with the step that it has come to.
    pub gives_up: Box<dyn FnMut(u64) -> bool>,
}

impl Stage {
    pub fn new(input: Option<File>) -> Result<Stage, Failure> {
        let prepare = || {
            let [a, b, c] = [0, 1, 2].map(duplicate);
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
        // The program writes through the same position.
        let mut file = &self.output;
        let read = file.stream_position().and_then(|position| {
            let read = file.seek(SeekFrom::Start(range.start)).and_then(|_| file.read_exact(&mut bytes));
            file.seek(SeekFrom::Start(position)).and(read)
        });
        if read.is_ok() { bytes } else { Vec::new() }
    }
}

fn redirect_all(targets: [&File; 3]) -> io::Result<()> {
    (0..).zip(targets).try_for_each(|(standard, target)| redirect(standard, target))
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
        let input = self.input.as_ref().unwrap_or(stdin);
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
