//! A row of values, each of which can be checked and decoded without touching the others.
//!
//! The file has the records, then for each its end and its checksum, then their number and the key.

use std::panic::{RefUnwindSafe, UnwindSafe};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The contents of an image.
pub(crate) type Bytes = Box<dyn AsRef<[u8]> + Send + Sync + UnwindSafe + RefUnwindSafe>;

/// The size of two numbers, which is that of an entry and of the file's end.
const PAIR: usize = 16;

fn checksum(record: &[u8], key: u64, index: usize) -> u64 {
    xxh3_64_with_seed(record, 0) ^ key.wrapping_add(index as u64)
}

pub(crate) struct Writer {
    key: u64,
    bytes: Vec<u8>,
    entries: Vec<[u64; 2]>,
}

impl Writer {
    pub fn new(key: u64) -> Writer {
        Writer { key, bytes: Vec::new(), entries: Vec::new() }
    }

    pub fn add(&mut self, value: &(impl Serialize + ?Sized)) {
        self.bytes = postcard::to_extend(value, std::mem::take(&mut self.bytes)).expect("the value has an encoding");
        self.add_bytes(&[]);
    }

    /// Ends a record with these bytes.
    pub fn add_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        let record = &self.bytes[self.entries.last().map_or(0, |last| last[0] as usize)..];
        self.entries.push([self.bytes.len() as u64, checksum(record, self.key, self.entries.len())]);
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

pub(crate) struct Records {
    bytes: Bytes,
    key: u64,
}

impl Records {
    pub fn new(bytes: Bytes, key: u64) -> Records {
        Records { bytes, key }
    }

    /// A record, if it is sound and was written under the same key.
    pub fn bytes(&self, index: usize) -> Option<&[u8]> {
        let all = (*self.bytes).as_ref();
        let from_end = pair(all, 0).filter(|it| it.1 == self.key)?.0.checked_sub(index)?;
        let (start, (end, sum)) = (if index == 0 { 0 } else { pair(all, from_end + 1)?.0 }, pair(all, from_end)?);
        all.get(start..end).filter(|record| checksum(record, self.key, index) == sum)
    }

    pub fn decode<'a, T: Deserialize<'a>>(&'a self, index: usize) -> Option<T> {
        postcard::from_bytes(self.bytes(index)?).ok()
    }
}

#[test]
fn whichever_byte_is_damaged_no_record_gives_a_wrong_value() {
    let (values, mut writer) = (["", "one", "two", "one"], Writer::new(7));
    values.iter().for_each(|value| writer.add(value));
    let sound = writer.finish();
    let read = |bytes: &[u8], key| {
        [0, 1, 2, 3].map(|index| Records::new(Box::new(bytes.to_vec()), key).decode::<String>(index))
    };
    assert_eq!((read(&sound, 7), read(&sound, 8)), (values.map(|it| Some(it.into())), [const { None }; 4]));
    for place in 0..sound.len() {
        let mut damaged = sound.clone();
        damaged[place] ^= 1;
        for found in [read(&damaged, 7), read(&sound[..place], 7)] {
            assert!(
                found.contains(&None)
                    && found.iter().zip(values).all(|(it, value)| it.as_ref().is_none_or(|it| it == value))
            );
        }
    }
}
