//! Sorts the user's flags for GHC: those for the compiler, those that say how the program runs, and those that have no
//! meaning here.

use std::path::{Path, PathBuf};

const PROFILING: &str = "`spineless profile` shows any program's heap, and with `--time` its time";

/// Stands among GHC's flags for the command's `--debug`.
pub const DEBUG: &str = "--debug";
/// The same for a build that marks every expression. See Note [Positions].
pub const POSITIONS: &str = "--positions";

/// What `--debug` means, after any level of optimisation. Those that end in capitals are for the exporter.
const DEBUGGING: &str = "-fno-ignore-asserts -fno-full-laziness -fno-cse -fno-stg-cse -fno-worker-wrapper \
    -fno-stg-lift-lams -optP-DSPINELESS_DEBUG -optP-DSPINELESS_POSITIONS";

/// The flags of one program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Flags {
    /// What the exporter is given.
    pub compiler: Vec<String>,
    /// What GHC would link into the program, as the export's `option` declarations spell it.
    pub options: Vec<String>,
    /// Why some were left out.
    pub notices: Vec<String>,
}

impl Flags {
    /// Sorts flags. Their folders become relative to `base`.
    pub fn sort(given: &[String], base: &Path) -> Flags {
        let mut flags = Flags::default();
        let (mut threaded, mut defaults, mut ignoring, mut debug) = (None, None, None, None);
        let mut given = given.iter().cloned();
        while let Some(flag) = given.next() {
            let mut ignore = |why| flags.notices.push(format!("`{flag}` is ignored: {why}"));
            match flag.as_str() {
                DEBUG => {
                    // Without it, an action's code would be base's and not the user's.
                    flags.compiler.insert(0, "-O1".into());
                    debug = Some("-debug".to_owned());
                }
                // Without `-g`, GHC drops the notes in what it inlines from another module.
                POSITIONS => flags.compiler.extend(["-g1", "-optP-DSPINELESS_POSITIONS"].map(String::from)),
                "-threaded" => threaded = Some(flag),
                "-with-rtsopts" if given.len() > 0 => defaults = given.next().map(|text| format!("{flag}={text}")),
                _ if flag.starts_with("-with-rtsopts=") => defaults = Some(flag),
                "-rtsopts=ignore" | "-rtsopts=ignoreAll" => ignoring = Some(flag),
                "-rtsopts" | "-rtsopts=all" | "-rtsopts=some" | "-rtsopts=none" | "-no-rtsopts" => ignoring = None,
                _ if flag == "-prof" || flag.starts_with("-fprof-") => ignore(PROFILING),
                "-finfo-table-map" => ignore("`spineless stack` shows any program's stacks"),
                "-fhpc" => ignore("Spineless does not measure coverage"),
                _ => flags.compiler.push(rebase(&flag, base)),
            }
        }
        flags.compiler.extend(debug.iter().flat_map(|_| DEBUGGING.split(' ')).map(String::from));
        flags.options.extend([threaded, defaults, ignoring, debug].into_iter().flatten());
        flags
    }
}

/// Whether these flags, once sorted or not, ask for a build whose export holds the Haskell source.
pub fn has_positions(given: &[String]) -> bool {
    given.iter().any(|flag| [DEBUG, POSITIONS, "-optP-DSPINELESS_POSITIONS"].contains(&&**flag))
}

/// Makes the folders of an `-i` or `-I` flag relative to `base`.
fn rebase(flag: &str, base: &Path) -> String {
    let is_search_path = (flag.starts_with("-i") || flag.starts_with("-I")) && !flag.starts_with("-ignore-");
    if !is_search_path || flag.len() == 2 {
        return flag.to_owned();
    }
    let rebase = |folder: &str| match Path::new(folder).canonicalize() {
        Ok(folder) => relative(&folder, base).to_string_lossy().into_owned(),
        Err(_) => folder.to_owned(),
    };
    format!("{}{}", &flag[..2], flag[2..].split(':').map(rebase).collect::<Vec<_>>().join(":"))
}

/// A path from `base` that GHC cannot take for a flag.
pub fn relative(path: &Path, base: &Path) -> PathBuf {
    let path = pathdiff::diff_paths(path, base).unwrap_or_else(|| path.to_owned());
    if path.as_os_str().is_empty() || path.to_string_lossy().starts_with('-') {
        Path::new(".").join(path)
    } else {
        path
    }
}

#[test]
fn the_last_flag_of_a_kind_counts() {
    let given = "-rtsopts=ignore -with-rtsopts=-A1m -O0 -threaded -with-rtsopts -N2 -prof -rtsopts";
    let flags = Flags::sort(&Vec::from_iter(given.split(' ').map(String::from)), Path::new("/"));
    assert_eq!(flags.compiler, ["-O0"]);
    assert_eq!(flags.options, ["-threaded", "-with-rtsopts=-N2"]);
    assert_eq!(flags.notices.len(), 1);
}
