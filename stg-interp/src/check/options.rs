//! What a program's `option` declarations say about how it is to be run.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::syntax::{Diagnostic, SourceFile, Sources, ast};

/// What GHC's flags of the same names would link into a program, and what else an export says of itself.
#[derive(Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Declared {
    /// `-threaded`.
    pub threaded: bool,
    /// `-with-rtsopts`.
    pub rts_flags: Box<str>,
    /// `-rtsopts=ignore`, or the next: `+RTS` is an argument like any other.
    pub ignores_arguments: bool,
    /// `-rtsopts=ignoreAll`: `GHCRTS` is not read either.
    pub ignores_environment: bool,
    /// `-ghc`: the version that compiled it.
    pub ghc: Option<Box<str>>,
    /// `-platform`: the processor and the system that it was compiled for, such as `x86_64-linux`.
    pub platform: Option<Box<str>>,
    /// `-name`: what it calls itself.
    pub name: Option<Box<str>>,
    /// `-environment`: variables for the command to set, unless they are set already.
    pub environment: Vec<(String, String)>,
    /// `-debug`: it was built by `--debug`.
    pub is_debug: bool,
    /// `-source`: each file that it was compiled from, as an index into its sources.
    pub sources: Vec<u32>,
    /// `-c-library`. See Note [The C library].
    pub c_library: Option<Vec<u8>>,
}

impl Declared {
    pub(super) fn by(
        files: &[ast::File<'_>],
        checked: bool,
        sources: &mut Sources,
        errors: &mut Vec<Diagnostic>,
    ) -> Declared {
        let mut declared = Declared::default();
        for &(option, span) in files.iter().flat_map(|file| &file.options) {
            let mut refuse = |message: &str, hint| errors.push(Diagnostic::error(span, message).with_hint(hint));
            match option.split_once('=').map_or((option, None), |(name, value)| (name, Some(value))) {
                ("-threaded", None) => declared.threaded = true,
                ("-rtsopts", Some(which @ ("ignore" | "ignoreAll"))) => {
                    (declared.ignores_arguments, declared.ignores_environment) = (true, which == "ignoreAll");
                }
                ("-debug", None) => declared.is_debug = true,
                ("-source", Some(file)) if file.contains('=') => {
                    declared
                        .sources
                        .extend(file.split_once('=').map(|(name, text)| sources.add(SourceFile::new(name, text))));
                }
                ("-ghc", Some(version)) => declared.ghc = Some(version.into()),
                ("-platform", Some(platform)) => declared.platform = Some(platform.into()),
                ("-name", Some(name)) => declared.name = Some(name.into()),
                (name @ ("-with-rtsopts" | "-environment" | "-c-library"), Some(_)) if checked => refuse(
                    &format!("`{name}` is not allowed in a checked program"),
                    "it could lift limits, write files or run C; to allow that, declare `unchecked;`",
                ),
                ("-with-rtsopts", Some(flags)) => declared.rts_flags = flags.into(),
                ("-environment", Some(variable)) => match variable.split_once('=') {
                    Some((name, value)) if !name.is_empty() && !variable.contains('\0') => {
                        declared.environment.push((name.into(), value.into()));
                    }
                    _ => refuse("this is no variable", "write -environment=NAME=VALUE"),
                },
                ("-c-library", Some(encoded)) => match BASE64_STANDARD.decode(encoded) {
                    Ok(bytes) => declared.c_library = Some(bytes),
                    Err(_) => refuse("the program's C library is damaged", "it must be in base 64; export it again"),
                },
                _ => refuse(
                    "unknown option",
                    "the options are -threaded, -debug, -rtsopts=ignore and -rtsopts=ignoreAll, and with `=` and a value \
                     -with-rtsopts, -name, -environment, -source, -ghc, -platform and -c-library",
                ),
            }
        }
        declared
    }
}
