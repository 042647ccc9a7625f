//! `spineless check`.

use clap::Args;
use serde_json::json;

use super::arguments::Source;
use super::form::Format;
use super::{Failure, files};
use crate::{Problem, Program};

/// The version of the JSON form.
const VERSION: u32 = 1;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    source: Source,
    /// With `json`, the errors and warnings go to standard output as data
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

pub fn check(Check { source, format }: &Check) -> Result<u8, Failure> {
    let (errors, warnings, status) = match files::check(source) {
        checked if *format == Format::Text => return checked.map(|_| 0),
        Ok(program) => (Vec::new(), program.as_ref().map(Program::problems).unwrap_or_default(), 0),
        Err(Failure { problems, status, .. }) if !problems.is_empty() => (problems, Vec::new(), status),
        Err(Failure { message, status, .. }) => {
            (vec![Problem::anywhere(message.strip_prefix("error: ").unwrap_or(&message))], Vec::new(), status)
        }
    };
    files::print(format!("{:#}\n", json!({ "version": VERSION, "errors": errors, "warnings": warnings })))
        .map(|()| status)
}
