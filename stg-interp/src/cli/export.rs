//! `spineless export`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::Ghc;
use super::files::Warnings;
use super::{Failure, files};

#[derive(Args)]
pub struct Export {
    /// The main module or a library's, and any others that are not beside it; or a Cabal project
    #[arg(required = true, value_name = "MAIN.hs")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    ghc: Ghc,
    /// Where to write it; `-` is standard output
    #[arg(short, long, value_name = "OUT.stg")]
    output: PathBuf,
}

pub fn export(Export { files, ghc, output }: &Export) -> Result<u8, Failure> {
    files::check_export_destination(output, files)?;
    files::write(output, files::export(files, ghc, Warnings::New)?).map(|()| 0)
}
