//! `spineless layout`.

use clap::Args;

use super::arguments::{Calls, Source, engines};
use super::form::Form;
use super::{Failure, files};
use crate::inspect::{Layout, Scope};
use crate::{EngineKind, Options};

#[derive(Args)]
pub struct Tables {
    #[command(flatten)]
    source: Source,
    /// Show only this constructor or closure, and the closures inside it
    #[arg(long, visible_alias = "at", value_name = "NAME")]
    name: Option<String>,
    /// Show the prelude's and the libraries' tables too
    #[arg(long, conflicts_with = "name")]
    all: bool,
    /// Add the disassembly
    #[arg(long)]
    code: bool,
    /// Whose code and offsets are shown [default: native where it is available]
    #[arg(long, value_parser = engines())]
    engine: Option<EngineKind>,
    /// Give a `case` of a small type a return vector
    #[arg(long)]
    vectored_returns: bool,
    /// How an unknown function is called [default: eval-apply]
    #[arg(long, value_name = "CONVENTION")]
    calls: Option<Calls>,
    #[command(flatten)]
    form: Form,
}

pub fn layout(arguments: &Tables) -> Result<u8, Failure> {
    let (form, destination) = (&arguments.form, arguments.form.destination(&arguments.source.files)?);
    let mut options = Options { engine: arguments.engine, ..Options::default() };
    options.config.vectored_returns = arguments.vectored_returns;
    options.config.push_enter = arguments.calls == Some(Calls::PushEnter);
    let scope = arguments.name.clone().map_or(if arguments.all { Scope::All } else { Scope::Own }, Scope::Named);
    let layout = Layout::of(files::load(&arguments.source)?, options, &scope, form.style().code(arguments.code))?;
    destination.deliver(&form.render(&layout))
}
