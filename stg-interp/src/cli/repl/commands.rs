//! The prompt's commands. Any start of a name will do, and means the first that has it.

use std::path::PathBuf;
use std::str::FromStr;

use crate::At;

/// Each command's name, argument and meaning.
pub const COMMANDS: [(&str, &str, &str); 11] = [
    (":print", "NAME", "show a value as far as it is evaluated, forcing nothing"),
    (":heap", "[NAME]", "list what NAME leads to, or collect and count the heap"),
    (":stack", "", "show the stack of every thread"),
    (":break", "[NAME[:N]]", "stop at NAME, from its Nth entry on; alone, stop nowhere"),
    (":continue", "", "go on after a breakpoint or Ctrl-C"),
    (":browse", "", "list the top-level names and their values"),
    (":step", "EXPR", "step through an expression, from a new start"),
    (":load", "FILE...", "start again with these files"),
    (":reload", "", "start again with the same files"),
    (":help", "", "show this"),
    (":quit", "", "leave, as Ctrl-D does"),
];

pub enum Command {
    Print(String),
    Heap(Option<String>),
    Stack,
    Break(Option<At>),
    Continue,
    Browse,
    Step(String),
    Load(Vec<PathBuf>),
    Reload,
    Help,
    Quit,
}

impl FromStr for Command {
    type Err = String;

    fn from_str(line: &str) -> Result<Command, String> {
        let words: Vec<_> = line.split_whitespace().collect();
        let given = words.first().map_or("", |&word| if matches!(word, ":" | ":?" | ":h") { ":help" } else { word });
        let Some(&(name, argument, _)) = COMMANDS.iter().find(|(name, ..)| name.starts_with(given)) else {
            return Err(format!("`{}` is no command; `:help` lists them", given.escape_debug()));
        };
        Ok(match (name, &words[1..]) {
            (":print", [name]) => Command::Print(name.to_string()),
            (":heap", name @ ([] | [_])) => Command::Heap(name.first().map(|name| name.to_string())),
            (":stack", []) => Command::Stack,
            (":break", []) => Command::Break(None),
            (":break", [at]) => Command::Break(Some(at.parse().map_err(|why: crate::Error| why.to_string())?)),
            (":continue", []) => Command::Continue,
            (":browse", []) => Command::Browse,
            (":step", [_, ..]) => Command::Step(line.trim_start()[words[0].len()..].trim().into()),
            (":load", files @ [_, ..]) => Command::Load(files.iter().map(PathBuf::from).collect()),
            (":reload", []) => Command::Reload,
            (":help", []) => Command::Help,
            (":quit", []) => Command::Quit,
            _ => return Err(format!("write `{}`", [name, " ", argument].concat().trim_end())),
        })
    }
}

pub fn help() -> String {
    let line = |(name, argument, meaning)| format!("  {:<19}{meaning}\n", format!("{name} {argument}"));
    let lines = COMMANDS.map(line).concat();
    format!("Type an expression to evaluate it, or `name = ...` to define or redefine a name.\n{lines}")
}
