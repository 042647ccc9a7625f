//! Images and saved code are only a cache: whatever becomes of them, a program does what its text says.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use fastrand::Rng;

use crate::support::{ENGINES, Finish, Folder};

/// `table` is evaluated by `early`, and is then needed only by `late`, which is not decoded until after the collections.
const MAIN: &str = r#"import Debug.Trace
import System.Mem
table :: [Int]
table = trace "made" [1 .. 1000]
{-# NOINLINE table #-}
early, late :: Int -> IO ()
early n = print (sum table + n)
{-# NOINLINE early #-}
late n = print (length table + n)
{-# NOINLINE late #-}
main = do
  n <- length <$> getContents
  early n >> performMajorGC >> performMajorGC >> putStrLn "first" >> late n
"#;
const PRINTED: &str = "500500\nfirst\n1000\n";

struct Cached(Folder);

impl Cached {
    fn new() -> Cached {
        let folder = Folder::with(&[("Main.hs", MAIN)]);
        folder.run("export Main.hs -o a.stg").succeeds();
        let cached = Cached(folder);
        cached.run_until_cached();
        cached
    }

    /// A file that has only just been written gets no image, nor on a coarse clock for a while.
    fn run_until_cached(&self) {
        let is_cached = |_| {
            std::thread::sleep(Duration::from_millis(100));
            assert_eq!(self.run(""), PRINTED);
            !self.files().is_empty()
        };
        assert!((0..50).any(is_cached));
    }

    fn run(&self, flags: &str) -> String {
        let mut command = self.0.spineless(["run", "a.stg"]);
        let ended = command.args(flags.split_whitespace()).env("SPINELESS_CACHE", self.0.path("cache")).end();
        assert_eq!(ended.stderr, "made\n", "{flags}");
        ended.succeeds()
    }

    fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::from_iter(fs::read_dir(self.0.path("cache/images")).into_iter().flatten().flatten());
        files.sort_by_key(fs::DirEntry::path);
        files.iter().map(fs::DirEntry::path).collect()
    }
}

#[test]
fn every_way_of_running_shares_an_image_and_keeps_what_undecoded_code_needs() {
    let cached = Cached::new();
    let written = || fs::metadata(&cached.files()[0]).unwrap().modified().unwrap();
    let first = written();
    for engine in ENGINES {
        for way in ["", "--threads 2", "--vectored-returns", "--stress-gc --verify"] {
            // The second time, the code is there.
            (0..2).for_each(|_| assert_eq!(cached.run(&format!("--engine {engine} {way}")), PRINTED, "{way}"));
        }
    }
    assert_eq!(written(), first);
    assert_eq!(cached.files().len() > 1, cfg!(native));
}

#[test]
fn an_edit_of_the_same_length_is_seen() {
    let cached = Cached::new();
    cached.0.write("a.stg", cached.0.read("a.stg").replace("\"first\"", "\"other\""));
    (0..3).for_each(|_| assert_eq!(cached.run(""), PRINTED.replace("first", "other")));
}

#[test]
fn damage_changes_nothing() {
    let (cached, mut rng) = (Cached::new(), Rng::with_seed(1));
    for file in cached.files() {
        let whole = fs::read(&file).unwrap();
        for (from, flips) in [(0, 1000), (0, 30), (whole.len() / 2, 3000), (whole.len() / 10, 3000)] {
            let mut bytes = whole.clone();
            (0..flips).for_each(|_| bytes[rng.usize(from..whole.len())] ^= 1 << rng.u8(..8));
            fs::write(&file, bytes).unwrap();
            assert_eq!(cached.run(""), PRINTED);
        }
        for length in [0, 20, whole.len() / 2] {
            fs::write(&file, &whole[..length]).unwrap();
            assert_eq!(cached.run(""), PRINTED);
        }
    }
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let cached = Cached::new();
    fs::remove_dir_all(cached.0.path("cache")).unwrap();
    cached.0.write("cache", "a file");
    assert_eq!(cached.run(""), PRINTED);
}
