//! Keeps the images of large unchecked programs in the cache. Whatever goes wrong with that only makes a start slower.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use xxhash_rust::xxh3::xxh3_64;

use super::{Failure, files, tell};
use crate::ghc::{Fingerprint, cache_folder};
use crate::{EngineKind, Machine, Program, SourceFile, check, image};

/// A smaller program is read as soon as its image would be.
const SMALLEST: u64 = 64 << 10;
/// How many files are kept. The oldest go first.
const MOST_FILES: usize = 400;

/// A file of STG, and the place of its image.
#[derive(Clone)]
struct Slot {
    /// What messages call it.
    name: String,
    text: PathBuf,
    fingerprint: Fingerprint,
    image: PathBuf,
    key: u64,
}

/// The optimised program in a file that messages call `name`, if that has an image or should have one.
pub fn load(file: &Path, name: &str) -> Option<Result<Program, Failure>> {
    let (text, fingerprint) =
        (std::path::absolute(file).ok()?, Fingerprint::of(file).filter(|it| it.bytes >= SMALLEST)?);
    let executable = std::env::current_exe().ok()?;
    let place = xxh3_64(format!("{:?}", (&executable, &text, name)).as_bytes());
    let key = xxh3_64(format!("{:?}", (place, Fingerprint::of(&executable)?, fingerprint)).as_bytes());
    let image = cache_folder(None).ok()?.join("images").join(format!("{place:016x}"));
    let slot = Slot { name: name.into(), text, fingerprint, image, key };
    Some(slot.open().map_or_else(|| slot.read(file), Ok))
}

fn map(path: &Path) -> Option<image::Bytes> {
    // Windows will not let a file be replaced while it is mapped.
    if cfg!(windows) {
        return Some(Box::new(fs::read(path).ok()?));
    }
    // SAFETY: such a file is replaced whole and never written in place, and each record is checked before it is used.
    Some(Box::new(unsafe { Mmap::map(&File::open(path).ok()?) }.ok()?))
}

/// Where the code that a machine compiles is saved, and under what key. See Note [Saved code].
fn place_of_code(machine: &Machine) -> Option<(PathBuf, u64)> {
    let (variant, outlines) = (machine.lowering.variant(&machine.rt)?, machine.program().outlines.as_ref()?);
    (machine.engine() == EngineKind::Native)
        .then(|| (outlines.place.with_extension(format!("code{variant}")), !outlines.key))
}

/// Lets a machine use the code that earlier runs have compiled.
pub fn use_saved_code(machine: &mut Machine) {
    if let Some((path, key)) = place_of_code(machine) {
        machine.lowering.use_saved_code(map(&path), key);
    }
}

/// Adds to that what this run has compiled.
pub fn save_code(machine: &Machine) {
    if let Some((bytes, (path, _))) =
        machine.lowering.code_to_save().and_then(|bytes| Some((bytes, place_of_code(machine)?)))
    {
        _ = files::write(&path, bytes);
    }
}

impl Slot {
    fn open(&self) -> Option<Program> {
        let slot = self.clone();
        image::open(map(&self.image)?, self.image.clone(), self.key, Box::new(move || slot.rebuild()))
    }

    fn parse(&self, file: &Path) -> Result<Program, Failure> {
        let mut program = check::load(vec![SourceFile::read(file).map_err(Failure::new)?.named(&self.name)])?;
        program.optimise();
        Ok(program)
    }

    /// Reads the text, and makes its image.
    fn read(&self, file: &Path) -> Result<Program, Failure> {
        let program = self.parse(file)?;
        files::warn(&program);
        let has_imports = program.sources.files().iter().skip(1).any(|file| file.path().is_some());
        if program.is_optimised
            && program.warnings.is_empty()
            && !has_imports
            && self.still_holds(&program)
            && let Some(from_image) = self.store(&image::encode(&program, self.key)).and_then(|()| self.open())
        {
            // Freeing the trees would take longer than many a run.
            std::mem::forget(program);
            return Ok(from_image);
        }
        Ok(program)
    }

    /// Whether the file is still what was read, and is old enough that any change to it will show in its fingerprint.
    fn still_holds(&self, program: &Program) -> bool {
        self.fingerprint.is_settled()
            && SourceFile::read(&self.text).is_ok_and(|now| now.text() == program.sources.file(0).text())
            && Fingerprint::of(&self.text) == Some(self.fingerprint)
    }

    fn store(&self, bytes: &[u8]) -> Option<()> {
        let folder = self.image.parent()?;
        fs::create_dir_all(folder).ok()?;
        let dated = |entry: fs::DirEntry| Some((entry.metadata().ok()?.modified().ok()?, entry.path()));
        let mut others: Vec<_> = fs::read_dir(folder).ok()?.flatten().filter_map(dated).collect();
        others.sort_unstable();
        others.iter().rev().skip(MOST_FILES - 1).for_each(|(_, path)| _ = fs::remove_file(path));
        files::write(&self.image, bytes).ok()
    }

    /// The image has proved damaged in the middle of a run. The optimiser always gives the same, so the run can go on.
    fn rebuild(&self) -> Vec<u8> {
        _ = fs::remove_file(&self.image);
        let Some(program) = self.parse(&self.text).ok().filter(|program| self.still_holds(program)) else {
            tell(&format!(
                "error: the cached image of {} was damaged, and that has changed since; run it again",
                self.name
            ));
            std::process::exit(1)
        };
        let bytes = image::encode(&program, self.key);
        self.store(&bytes);
        bytes
    }
}
