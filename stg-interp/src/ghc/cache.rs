//! The cache folder, and what keeps it sound.
//!
//! # Note [Sealed folders]
//!
//! Nothing in the cache is trusted for being there. Whoever finishes a folder writes a *seal* into it: a hash of all
//! its files and of its *context*, which says what it was built from. A folder whose seal does not match is built
//! again, whether it was interrupted, damaged, or outlived something that it depends on. Writers hold a [`Lock`].
//!
//! A folder that has been found sound gets an *outline*: a hash of its files' sizes and times. While that matches, the
//! files are not read again.

use std::env;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use walkdir::WalkDir;
use xxhash_rust::xxh3::Xxh3;

use super::error::{At, Error};

const SEAL: &str = "seal";
const OUTLINE: &str = "outline";
/// A file that was written this recently could be written again and keep its time.
const COARSEST_CLOCK: Duration = Duration::from_secs(2);

/// A hash of a sequence of byte strings.
#[derive(Default)]
pub struct Digest(Xxh3);

impl Digest {
    /// Appends one string.
    pub fn add(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.update(&(bytes.as_ref().len() as u64).to_le_bytes());
        self.0.update(bytes.as_ref());
        self
    }

    /// Appends a path.
    pub fn add_path(&mut self, path: &Path) -> &mut Self {
        self.add(path.as_os_str().as_encoded_bytes())
    }

    /// The hash, in hexadecimal.
    pub fn finish(&self) -> String {
        format!("{:016x}", self.0.digest())
    }
}

/// What changes whenever a file does, and can be had without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint {
    /// Its size.
    pub bytes: u64,
    modified: SystemTime,
    /// Where there are such: its inode, and when that was changed, which no program can set.
    inode: Option<(u64, SystemTime)>,
}

impl Fingerprint {
    /// That of an ordinary file.
    pub fn of(path: &Path) -> Option<Fingerprint> {
        let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        #[cfg(not(unix))]
        let inode = None;
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            let changed = Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec() as u32);
            Some((metadata.ino(), SystemTime::UNIX_EPOCH + changed))
        };
        Some(Fingerprint { bytes: metadata.len(), modified: metadata.modified().ok()?, inode })
    }

    /// Whether the file system's clock has moved on since, so that another write would give another fingerprint.
    pub fn is_settled(&self) -> bool {
        const FINE_CLOCK: Duration = Duration::from_millis(12);
        let changed = self.inode.map_or(self.modified, |inode| inode.1);
        let is_coarse = changed.duration_since(SystemTime::UNIX_EPOCH).is_ok_and(|it| it.subsec_nanos() == 0);
        changed.elapsed().is_ok_and(|age| age > if is_coarse { COARSEST_CLOCK } else { FINE_CLOCK })
    }
}

/// The `chosen` cache, or else the default one.
pub fn folder(chosen: Option<PathBuf>) -> Result<PathBuf, Error> {
    let chosen = chosen.or_else(|| env::var_os("SPINELESS_CACHE").filter(|name| !name.is_empty()).map(PathBuf::from));
    let folder = chosen.or_else(|| Some(dirs::cache_dir()?.join("spineless"))).ok_or(Error::NoCache)?;
    std::path::absolute(&folder).at(&folder)
}

/// How many bytes the files in a folder hold.
pub fn size(folder: &Path) -> u64 {
    let files = WalkDir::new(folder).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    files.filter_map(|file| file.metadata().ok()).map(|it| it.len()).sum()
}

/// When a file was last written.
pub fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|metadata| metadata.modified()).ok()
}

/// The seal of a folder, if it is sound. See Note [Sealed folders].
pub fn verify(folder: &Path, context: &str) -> Option<String> {
    let seal = fs::read_to_string(folder.join(SEAL)).ok()?;
    let (mut newest, now) = (SystemTime::UNIX_EPOCH, SystemTime::now());
    let outline = hash_folder(folder, &format!("{seal}{context}"), |file| {
        let metadata = fs::metadata(file)?;
        newest = newest.max(metadata.modified()?);
        Ok(format!("{:?}", (metadata.len(), metadata.modified()?)).into())
    });
    let outline = outline.ok()?;
    if fs::read_to_string(folder.join(OUTLINE)).is_ok_and(|it| it == outline) {
        return Some(seal);
    }
    let is_sound = hash_folder(folder, context, |file| fs::read(file)).ok()? == seal;
    if is_sound && newest + COARSEST_CLOCK < now {
        // Without the file it is only slower.
        _ = fs::write(folder.join(OUTLINE), outline);
    }
    is_sound.then_some(seal)
}

/// Declares a folder finished, and returns its seal.
pub fn seal(folder: &Path, context: &str) -> Result<String, Error> {
    let seal = hash_folder(folder, context, |file| fs::read(file)).at(folder)?;
    write(&folder.join(SEAL), &seal)?;
    Ok(seal)
}

fn hash_folder(folder: &Path, context: &str, mut read: impl FnMut(&Path) -> io::Result<Vec<u8>>) -> io::Result<String> {
    let mut digest = Digest::default();
    digest.add(context);
    for entry in WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        let name = entry.path().strip_prefix(folder).unwrap_or(entry.path());
        if entry.file_type().is_file() && name != Path::new(SEAL) && name != Path::new(OUTLINE) {
            digest.add_path(name).add(read(entry.path())?);
        }
    }
    Ok(digest.finish())
}

/// Seals `staged` and moves it to `folder` in one step, in place of whatever is there.
pub fn publish(staged: &Path, folder: &Path, context: &str) -> Result<String, Error> {
    let seal = seal(staged, context)?;
    remove(folder)?;
    create_parent(folder)?;
    fs::rename(staged, folder).at(folder)?;
    Ok(seal)
}

/// Removes a folder or file, if it exists.
pub fn remove(path: &Path) -> Result<(), Error> {
    match if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) } {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause).at(path),
        _ => Ok(()),
    }
}

/// Makes an empty folder, in place of whatever is there.
pub fn empty_folder(path: &Path) -> Result<(), Error> {
    remove(path)?;
    fs::create_dir_all(path).at(path)
}

/// Writes a file, and the folders above it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    create_parent(path)?;
    fs::write(path, contents).at(path)
}

/// The same, but so that whoever reads it meanwhile sees all of the old file or all of the new.
pub fn replace(path: &Path, contents: &str) -> Result<(), Error> {
    let staged = path.with_extension(format!("{}.new", std::process::id()));
    write(&staged, contents)?;
    fs::rename(staged, path).at(path)
}

/// Writes a script, whole or not at all.
pub fn write_executable(path: &Path, script: &str) -> Result<(), Error> {
    let staged = path.with_extension("new");
    write(&staged, script)?;
    #[cfg(unix)]
    fs::set_permissions(&staged, std::os::unix::fs::PermissionsExt::from_mode(0o755)).at(path)?;
    fs::rename(staged, path).at(path)
}

fn create_parent(path: &Path) -> Result<(), Error> {
    path.parent().map_or(Ok(()), |parent| fs::create_dir_all(parent).at(parent))
}

/// The sole right to write in a folder. The system releases it however its holders end.
pub struct Lock(File);

impl Lock {
    /// Locks a folder. If somebody else has it, calls `waiting` and waits.
    pub fn acquire(folder: &Path, waiting: impl FnOnce()) -> Result<Self, Error> {
        let path = folder.join("lock");
        create_parent(&path)?;
        let file = File::options().read(true).append(true).create(true).open(&path).at(&path)?;
        if fs4::FileExt::try_lock(&file).is_err() {
            waiting();
            fs4::FileExt::lock(&file).at(&path)?;
        }
        Ok(Self(file))
    }

    /// The lock as a child's standard input, so that a compiler which outlives this process still holds it.
    pub fn share(&self) -> io::Result<File> {
        self.0.try_clone()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::thread;

    use super::*;

    #[test]
    fn any_change_breaks_a_seal() {
        let changes: [fn(&Path); 6] = [
            |folder| write(&folder.join("a/b"), "onE").unwrap(),
            |folder| write(&folder.join("a/b"), "").unwrap(),
            |folder| write(&folder.join("a/seal"), "").unwrap(),
            |folder| remove(&folder.join("a/b")).unwrap(),
            |folder| remove(&folder.join(SEAL)).unwrap(),
            |folder| fs::rename(folder.join("a/b"), folder.join("a/c")).unwrap(),
        ];
        for change in changes {
            let folder = tempfile::tempdir().unwrap();
            write(&folder.path().join("a/b"), "one").unwrap();
            let sealed = seal(folder.path(), "context").unwrap();
            assert_eq!(verify(folder.path(), "context"), Some(sealed));
            assert_eq!(verify(folder.path(), "another context"), None);
            change(folder.path());
            assert_eq!(verify(folder.path(), "context"), None);
        }
    }

    #[test]
    fn publishing_replaces_what_was_there() {
        let root = tempfile::tempdir().unwrap();
        let (staged, folder) = (root.path().join("staged"), root.path().join("packages/p"));
        write(&folder.join("stale"), "").unwrap();
        write(&staged.join("fresh"), "").unwrap();
        let sealed = publish(&staged, &folder, "").unwrap();
        assert_eq!(verify(&folder, ""), Some(sealed));
        assert!(folder.join("fresh").exists() && !folder.join("stale").exists());
    }

    #[test]
    fn a_lock_lasts_while_anyone_shares_it() {
        let folder = tempfile::tempdir().unwrap();
        let shared = Lock::acquire(folder.path(), || panic!("nobody has it")).unwrap().share().unwrap();
        let (events, seen) = mpsc::channel();
        thread::scope(|scope| {
            scope.spawn(|| {
                let _lock = Lock::acquire(folder.path(), || events.send("waiting").unwrap()).unwrap();
                events.send("locked").unwrap();
            });
            assert_eq!(seen.recv(), Ok("waiting"));
            assert!(seen.try_recv().is_err());
            drop(shared);
            assert_eq!(seen.recv(), Ok("locked"));
        });
    }
}
