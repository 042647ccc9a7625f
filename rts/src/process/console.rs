//! The console of programs that have no foreign calls.

use std::collections::VecDeque;
use std::io::{self, Write};

use crate::platform::{self, Interest, Readiness};
use crate::threads::{Outcome, Trouble};

const BUFFER_BYTES: usize = 8 << 10;

/// Buffered input and output, in UTF-8. By default they are the process's own.
pub struct Console {
    output: Box<dyn Write + Send>,
    unwritten: Vec<u8>,
    flushes_lines: bool,
    unread: VecDeque<u8>,
    /// Whether more may come from standard input.
    input_is_open: bool,
}

struct StandardOutput;

impl Write for StandardOutput {
    /// What the host has printed comes first.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().flush().and_then(|()| platform::write_to(1, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Default for Console {
    fn default() -> Console {
        let flushes_lines = platform::terminal_modes(1).is_some();
        Console {
            output: Box::new(StandardOutput),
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

    /// What a thread waits for when [`Console::next_character`] gives nothing.
    pub(crate) const INPUT: Interest = Interest { fd: 0, write: false };

    /// The next character, -1 at the end, or `None` if reading would block.
    pub(crate) fn next_character(&mut self) -> Result<Option<i64>, Trouble> {
        loop {
            if let Some(code) = self.decode() {
                return Ok(Some(code));
            }
            self.flush()?;
            if platform::readiness(&[Console::INPUT]) == [Readiness::Waiting] {
                return Ok(None);
            }
            self.read_more()?;
        }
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
