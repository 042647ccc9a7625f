//! What a program's `option` declarations say about how it is to be run.

use crate::syntax::{Diagnostic, ast};

/// What GHC's flags of the same names would link into a program.
#[derive(Debug, Default)]
pub(crate) struct Declared {
    /// `-threaded`.
    pub threaded: bool,
    /// `-with-rtsopts`.
    pub rts_flags: Box<str>,
    /// `-rtsopts=ignore`, or the next: `+RTS` is an argument like any other.
    pub ignores_arguments: bool,
    /// `-rtsopts=ignoreAll`: `GHCRTS` is not read either.
    pub ignores_environment: bool,
}

impl Declared {
    pub(super) fn by(files: &[ast::File<'_>], checked: bool, errors: &mut Vec<Diagnostic>) -> Declared {
        let mut declared = Declared::default();
        for &(option, span) in files.iter().flat_map(|file| &file.options) {
            let mut refuse = |message, hint| errors.push(Diagnostic::error(span, message).with_hint(hint));
            match (option, option.strip_prefix("-with-rtsopts=")) {
                ("-threaded", _) => declared.threaded = true,
                ("-rtsopts=ignore", _) => (declared.ignores_arguments, declared.ignores_environment) = (true, false),
                ("-rtsopts=ignoreAll", _) => (declared.ignores_arguments, declared.ignores_environment) = (true, true),
                (_, Some(_)) if checked => refuse(
                    "`-with-rtsopts` is not allowed in a checked program",
                    "RTS flags can lift limits and write files; to allow that, declare `unchecked;`",
                ),
                (_, Some(flags)) => declared.rts_flags = flags.into(),
                _ => refuse(
                    "unknown option",
                    "the options are -threaded, -with-rtsopts=FLAGS, -rtsopts=ignore and -rtsopts=ignoreAll",
                ),
            }
        }
        declared
    }
}
