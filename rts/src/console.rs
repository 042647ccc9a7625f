//! The console of programs that have no foreign calls.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use spineless_info_tables::{Rep, Shape, ShapeCode};

use crate::driver::Next;
use crate::outcome::Trouble;
use crate::platform::{self, Interest};
use crate::stack::Stub;
use crate::{Outcome, Runtime};

const BUFFER_BYTES: usize = 8 << 10;
const STANDARD_INPUT: Interest = Interest { fd: 0, write: false };

/// Buffered input and output, in UTF-8. By default they are the process's own.
pub struct Console {
    output: Box<dyn Write + Send>,
    unwritten: Vec<u8>,
    flushes_lines: bool,
    unread: VecDeque<u8>,
    /// Whether more may come from standard input.
    input_is_open: bool,
}

impl Default for Console {
    fn default() -> Console {
        let flushes_lines = io::stdout().is_terminal();
        Console {
            output: Box::new(io::stdout()),
            unwritten: Vec::new(),
            flushes_lines,
            unread: VecDeque::new(),
            input_is_open: true,
        }
    }
}

impl Console {
    /// Sends output here from now on.
    pub fn set_output(&mut self, output: Box<dyn Write + Send>) {
        (self.output, self.flushes_lines) = (output, false);
    }

    /// Makes these bytes the whole of the input.
    pub fn set_input(&mut self, input: Vec<u8>) {
        (self.unread, self.input_is_open) = (input.into(), false);
    }

    /// Writes text.
    pub fn write(&mut self, text: &str) -> Result<(), Trouble> {
        self.unwritten.extend(text.as_bytes());
        if self.unwritten.len() >= BUFFER_BYTES || self.flushes_lines && text.contains('\n') {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Passes on all that was written. A closed pipe ends the program quietly.
    pub fn flush(&mut self) -> Result<(), Trouble> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        let written = self.output.write_all(&self.unwritten).and_then(|()| self.output.flush());
        self.unwritten.clear();
        written.map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Outcome::Exited(0).into(),
            _ => format!("cannot write the output: {error}").into(),
        })
    }

    /// The next character, -1 at the end, or `None` if more bytes are needed. Bytes that are no UTF-8 give U+FFFD.
    fn decode(&mut self) -> Option<i64> {
        let head: Vec<u8> = self.unread.iter().take(4).copied().collect();
        let (character, length) =
            match (head.utf8_chunks().next().and_then(|it| it.valid().chars().next()), str::from_utf8(&head)) {
                (Some(character), _) => (character, character.len_utf8()),
                (None, Err(error)) if error.error_len().is_some() || !self.input_is_open => {
                    (char::REPLACEMENT_CHARACTER, error.error_len().unwrap_or(head.len()))
                }
                _ => return (!self.input_is_open).then_some(-1),
            };
        self.unread.drain(..length);
        Some(character as i64)
    }

    fn read_more(&mut self) -> Result<(), Trouble> {
        let mut buffer = [0; BUFFER_BYTES];
        match platform::read_standard_input(&mut buffer) {
            Ok(0) => self.input_is_open = false,
            Ok(count) => self.unread.extend(&buffer[..count]),
            Err(error) if matches!(error.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock) => {}
            Err(error) => return Err(format!("cannot read the input: {error}").into()),
        }
        Ok(())
    }
}

impl Runtime {
    /// `getChar#`. Other threads run while this one waits.
    pub(crate) fn get_char(&mut self) -> Result<Next, Trouble> {
        loop {
            if let Some(code) = self.console.decode() {
                self.cap.set_register(0, code as usize);
                self.cap.shape.set(ShapeCode::of(&Shape::Value(Rep::Int)).expect("one word has a code"));
                return Ok(Next::Return);
            }
            self.console.flush()?;
            if platform::wait_for(&[STANDARD_INPUT], Duration::ZERO) != [true] {
                return Ok(self.wait_for_file(STANDARD_INPUT, Stub::GetChar));
            }
            self.console.read_more()?;
        }
    }
}
