//! A row of values, each of which can be checked and decoded without touching the others.
//!
//! The file has the records, then for each its end and its checksum, then their number and the key.

use std::panic::RefUnwindSafe;
use std::sync::OnceLock;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The contents of an image.
pub(crate) type Bytes = Box<dyn AsRef<[u8]> + Send + Sync + RefUnwindSafe>;
/// Makes the same image again.
pub(crate) type Rebuild = Box<dyn Fn() -> Vec<u8> + Send + Sync + RefUnwindSafe>;

/// The size of two numbers, which is that of an entry and of the file's end.
const PAIR: usize = 16;

fn checksum(record: &[u8], key: u64, index: usize) -> u64 {
    xxh3_64_with_seed(record, 0) ^ key.wrapping_add(index as u64)
}

pub(super) struct Writer {
    key: u64,
    bytes: Vec<u8>,
    entries: Vec<[u64; 2]>,
}

impl Writer {
    pub fn new(key: u64) -> Writer {
        Writer { key, bytes: Vec::new(), entries: Vec::new() }
    }

    pub fn add(&mut self, value: &(impl Serialize + ?Sized)) {
        let start = self.bytes.len();
        self.bytes =
            postcard::to_extend(value, std::mem::take(&mut self.bytes)).expect("an optimised tree can be written");
        self.entries.push([self.bytes.len() as u64, checksum(&self.bytes[start..], self.key, self.entries.len())]);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.entries.push([self.entries.len() as u64, self.key]);
        self.bytes.extend(self.entries.into_iter().flatten().flat_map(u64::to_le_bytes));
        self.bytes
    }
}

/// The pair that is this many from the end.
fn pair(bytes: &[u8], from_end: usize) -> Option<(usize, u64)> {
    let (pair, _) = bytes.get(bytes.len().checked_sub(from_end.checked_add(1)?.checked_mul(PAIR)?)?..)?.as_chunks();
    Some((u64::from_le_bytes(pair[0]).try_into().ok()?, u64::from_le_bytes(pair[1])))
}

/// A record, if it is sound.
fn record(bytes: &[u8], key: u64, index: usize) -> Option<&[u8]> {
    let from_end = pair(bytes, 0).filter(|it| it.1 == key)?.0.checked_sub(index)?;
    let (start, (end, sum)) = (if index == 0 { 0 } else { pair(bytes, from_end + 1)?.0 }, pair(bytes, from_end)?);
    bytes.get(start..end).filter(|record| checksum(record, key, index) == sum)
}

pub(super) struct Records {
    bytes: Bytes,
    key: u64,
    rebuild: Rebuild,
    rebuilt: OnceLock<Vec<u8>>,
}

impl Records {
    /// Looks only at the first record.
    pub fn open(bytes: Bytes, key: u64, rebuild: Rebuild) -> Option<Records> {
        record((*bytes).as_ref(), key, 0)?;
        Some(Records { bytes, key, rebuild, rebuilt: OnceLock::new() })
    }

    pub fn decode<T: DeserializeOwned>(&self, index: usize) -> T {
        let again = || record(self.rebuilt.get_or_init(&self.rebuild), self.key, index);
        let record = record((*self.bytes).as_ref(), self.key, index).or_else(again);
        postcard::from_bytes(record.expect("a new image is sound")).expect("a sound record is what was written")
    }
}

#[test]
fn whichever_byte_is_damaged_the_image_is_refused_or_gives_the_right_values() {
    let values = ["", "one", "two", "one"];
    let build = move || {
        let mut writer = Writer::new(7);
        values.iter().for_each(|value| writer.add(value));
        writer.finish()
    };
    let mut opened = 0;
    for place in 0..build().len() {
        let mut bytes = build();
        bytes[place] ^= 1;
        assert!(Records::open(Box::new(build()[..place].to_vec()), 7, Box::new(build)).is_none());
        let Some(records) = Records::open(Box::new(bytes), 7, Box::new(build)) else { continue };
        assert_eq!([0, 1, 2, 3].map(|index| records.decode::<String>(index)), values);
        opened += usize::from(records.rebuilt.get().is_some());
    }
    assert!(opened > 40 && Records::open(Box::new(build()), 8, Box::new(build)).is_none());
}
