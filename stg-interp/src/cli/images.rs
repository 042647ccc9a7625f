//! Keeps the images of large unchecked programs in the cache. Whatever goes wrong with that only makes a start slower.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use xxhash_rust::xxh3::xxh3_64;

use super::{Failure, files, tell};
use crate::ghc::{Fingerprint, cache_folder};
use crate::{Program, SourceFile, check, image};

/// A smaller program is read as soon as its image would be.
const SMALLEST: u64 = 64 << 10;
/// How many are kept. The oldest go first.
const MOST_IMAGES: usize = 200;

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

impl Slot {
    fn open(&self) -> Option<Program> {
        // SAFETY: an image is replaced whole and never written in place, and each record is checked before it is used.
        let bytes = unsafe { Mmap::map(&File::open(&self.image).ok()?) }.ok()?;
        let slot = self.clone();
        image::open(Box::new(bytes), self.key, Box::new(move || slot.rebuild()))
    }

    fn parse(&self, file: &Path) -> Result<Program, Failure> {
        let mut program = check::load(vec![SourceFile::read(file).map_err(Failure::new)?.named(&self.name)])?;
        program.optimise();
        Ok(program)
    }

    /// Reads the text, and leaves an image for the next run.
    fn read(&self, file: &Path) -> Result<Program, Failure> {
        let program = self.parse(file)?;
        files::warn(&program);
        let has_imports = program.sources.files().iter().skip(1).any(|file| file.path().is_some());
        if program.is_optimised && program.warnings.is_empty() && !has_imports && self.still_holds(&program) {
            self.store(&image::encode(&program, self.key));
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
        others.iter().rev().skip(MOST_IMAGES - 1).for_each(|(_, path)| _ = fs::remove_file(path));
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
