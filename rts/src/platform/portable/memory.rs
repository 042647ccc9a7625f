//! `malloc`, and the functions on bytes.

use crate::platform::{self, Address, Table, WORD};

pub(super) const SHIMS: Table = expressions! {
    malloc(bytes: u64) -> Address = allocate(bytes);
    calloc(count: u64, size: u64) -> Address = allocate(count.saturating_mul(size));
    realloc(block: Address, bytes: u64) -> Address = reallocate(block, bytes);
    free(block: Address) -> () = release(block);
    memcpy(to: Address, from: Address, bytes: u64) -> Address = copy(to, from, bytes);
    memmove(to: Address, from: Address, bytes: u64) -> Address = copy(to, from, bytes);
    memset(to: Address, byte: i32, bytes: u64) -> Address = { (bytes > 0).then(|| to.fill(bytes as usize, byte as u8)); to };
    memcmp(a: Address, b: Address, bytes: u64) -> i32 = look(a, bytes, |a| look(b, bytes, |b| a.cmp(b) as i32));
    memchr(start: Address, byte: i32, bytes: u64) -> Address =
        look(start, bytes, |all| all.iter().position(|&it| it == byte as u8)).map_or(Address::NULL, |at| start.plus_bytes(at));
    strlen(start: Address) -> u64 = start.c_string().len() as u64;
};

/// A block has its size before it, and is aligned to 16 bytes.
const HEADER_WORDS: usize = 2;

fn words_for(bytes: usize) -> usize {
    HEADER_WORDS + bytes.div_ceil(WORD)
}

/// Zeroed bytes, or null.
fn allocate(bytes: u64) -> Address {
    let block = bytes.try_into().ok().and_then(|bytes| platform::system_words(words_for(bytes), "C").ok());
    block.inspect(|block| block.store(bytes)).map_or(Address::NULL, |block| block.plus(HEADER_WORDS))
}

fn release(block: Address) {
    if block != Address::NULL {
        let header = block.minus(HEADER_WORDS);
        // SAFETY: see Note [Shims trust their callers].
        unsafe { platform::free_words(header, words_for(header.size_at(0))) }
    }
}

fn reallocate(block: Address, bytes: u64) -> Address {
    let new = allocate(bytes);
    if new != Address::NULL && block != Address::NULL {
        copy(new, block, bytes.min(block.minus(HEADER_WORDS).word(0)));
        release(block);
    }
    new
}

fn copy(to: Address, from: Address, bytes: u64) -> Address {
    if bytes > 0 {
        to.copy_from(from, bytes as usize);
    }
    to
}

/// An empty array may be null.
pub(super) fn look<R>(start: Address, bytes: u64, read: impl FnOnce(&[u8]) -> R) -> R {
    if bytes == 0 { read(&[]) } else { start.with_bytes(bytes as usize, read) }
}
