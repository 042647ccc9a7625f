//! Reads the prompt's lines. On a terminal they can be edited, completed and recalled.

use std::io::IsTerminal;
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::commands::COMMANDS;
use crate::check::{self, Dialect};
use crate::cli::{Failure, tell};

const HISTORY_LINES: usize = 1000;

pub enum Line {
    Text(String),
    /// Ctrl-C.
    Cancelled,
    End,
}

/// What Tab may complete.
#[derive(Default)]
struct Names {
    fixed: Vec<String>,
    defined: Vec<String>,
}

impl rustyline::completion::Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let start =
            line[..cursor].trim_end_matches(|it: char| !it.is_whitespace() && !"()[]{};,\\`".contains(it)).len();
        let word = &line[start..cursor];
        let commands = COMMANDS.iter().map(|(name, ..)| *name).filter(|_| line[..start].trim().is_empty());
        let names = self.fixed.iter().chain(&self.defined).map(String::as_str);
        let fits = |name: &&str| !word.is_empty() && name.starts_with(word) && !name.contains(char::is_control);
        let mut found: Vec<_> = names.chain(commands).filter(fits).map(String::from).collect();
        found.sort_unstable();
        found.dedup();
        Ok((start, found))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

pub struct Input {
    /// None if standard input is no terminal.
    editor: Option<Editor<Names, DefaultHistory>>,
    history: Option<PathBuf>,
}

fn unreadable(why: impl std::fmt::Display) -> Failure {
    Failure::new(format!("cannot read the prompt's input: {why}"))
}

impl Input {
    pub fn new(dialect: Dialect) -> Result<Input, Failure> {
        if !std::io::stdin().is_terminal() {
            return Ok(Input { editor: None, history: None });
        }
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES);
        let mut editor = config.and_then(|config| Editor::with_config(config.build())).map_err(unreadable)?;
        let mut fixed = check::prelude_names(dialect);
        fixed.extend(spineless_rts::primops::all().filter(|_| !dialect.is_untyped()).map(|primop| primop.name.into()));
        editor.set_helper(Some(Names { fixed, ..Names::default() }));
        let history = dirs::data_local_dir().map(|folder| folder.join("spineless/history"));
        // There is none the first time.
        history.iter().for_each(|path| _ = editor.load_history(path));
        Ok(Input { editor: Some(editor), history })
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// Sets the program's own names, for Tab.
    pub fn offer(&mut self, names: impl FnOnce() -> Vec<String>) {
        if let Some(helper) = self.editor.as_mut().and_then(Editor::helper_mut) {
            helper.defined = names();
        }
    }

    pub fn read(&mut self, prompt: &str) -> Result<Line, Failure> {
        let Some(editor) = &mut self.editor else { return read_plainly() };
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(why) => Err(unreadable(why)),
        }
    }

    /// Adds to the history, and to its file at once, so that a session that is killed loses nothing.
    pub fn remember(&mut self, text: &str) {
        let Some(editor) = &mut self.editor else { return };
        _ = editor.add_history_entry(text);
        let Some(path) = &self.history else { return };
        let made = path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(ReadlineError::from);
        if let Err(why) = made.and_then(|()| editor.append_history(path)) {
            tell(&format!("warning: cannot keep the history in {}: {why}", path.display()));
            self.history = None;
        }
    }
}

/// Bytes that are no UTF-8 become U+FFFD, which the parser then points at.
fn read_plainly() -> Result<Line, Failure> {
    let mut bytes = Vec::new();
    let count = std::io::BufRead::read_until(&mut std::io::stdin().lock(), b'\n', &mut bytes).map_err(unreadable)?;
    let text = String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).into();
    Ok(if count == 0 { Line::End } else { Line::Text(text) })
}
