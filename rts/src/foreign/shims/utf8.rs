//! The C loops of `text` 2, which keeps UTF-8, and of `bytestring` 0.11. A byte array comes as its contents.

use std::ffi::c_int;

use super::{Table, input, output};

pub(super) const SHIMS: Table = shims![
    "_hs_text_is_ascii" = ascii_until / 2,
    "_hs_text_is_ascii_offset" = ascii_length / 3,
    "_hs_text_is_valid_utf8" = is_valid / 2,
    "bytestring_is_valid_utf8" = is_valid / 2,
    "_hs_text_measure_off" = measure / 4,
    "_hs_text_memchr" = find / 4,
    "sbs_elem_index" = find_from_start / 3,
    "_hs_text_memcmp2" = compare / 5,
    "sbs_memcmp_off" = compare / 5,
    "_hs_text_reverse" = reverse / 4,
    "fps_sort" = sort / 2,
];

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

/// How many bytes are ASCII before the first that is not.
unsafe extern "C" fn ascii_length(array: *const u8, offset: usize, length: usize) -> usize {
    // SAFETY: see Note [Shims trust their callers].
    let bytes = unsafe { input(array.wrapping_add(offset), length) };
    let whole = 32 * bytes.chunks_exact(32).take_while(|chunk| chunk.is_ascii()).count();
    whole + bytes[whole..].iter().take_while(|byte| byte.is_ascii()).count()
}

unsafe extern "C" fn ascii_until(start: *const u8, end: *const u8) -> usize {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { ascii_length(start, 0, end.addr() - start.addr()) }
}

unsafe extern "C" fn is_valid(bytes: *const u8, length: usize) -> c_int {
    // SAFETY: see Note [Shims trust their callers].
    std::str::from_utf8(unsafe { input(bytes, length) }).is_ok().into()
}

/// How many bytes the first `count` characters take or, if there are fewer, minus how many there are.
unsafe extern "C" fn measure(array: *const u8, offset: usize, length: usize, count: usize) -> isize {
    // SAFETY: see Note [Shims trust their callers].
    let bytes = unsafe { input(array.wrapping_add(offset), length) };
    let (mut place, mut left) = (0, count);
    // Counts that fit in a byte let the compiler test a whole vector at a time.
    while let Some(chunk) = bytes.get(place..place + 64).filter(|_| left >= 64) {
        left -= usize::from(chunk.iter().map(|&byte| u8::from(starts_character(byte))).sum::<u8>());
        place += 64;
    }
    for end in (place..length).filter(|&end| starts_character(bytes[end])) {
        let Some(fewer) = left.checked_sub(1) else { return end as isize };
        left = fewer;
    }
    if left == 0 { length as isize } else { -((count - left) as isize) }
}

unsafe extern "C" fn find(array: *const u8, offset: usize, length: usize, wanted: u8) -> isize {
    // SAFETY: see Note [Shims trust their callers].
    let bytes = unsafe { input(array.wrapping_add(offset), length) };
    bytes.iter().position(|&byte| byte == wanted).map_or(-1, |place| place as isize)
}

unsafe extern "C" fn find_from_start(array: *const u8, wanted: u8, length: usize) -> isize {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { find(array, 0, length, wanted) }
}

unsafe extern "C" fn compare(
    left: *const u8,
    left_offset: usize,
    right: *const u8,
    right_offset: usize,
    length: usize,
) -> c_int {
    // SAFETY: see Note [Shims trust their callers].
    unsafe {
        input(left.wrapping_add(left_offset), length).cmp(input(right.wrapping_add(right_offset), length)) as c_int
    }
}

unsafe extern "C" fn reverse(target: *mut u8, array: *const u8, offset: usize, length: usize) {
    // SAFETY: see Note [Shims trust their callers].
    let (target, source) = unsafe { (output(target, length), input(array.wrapping_add(offset), length)) };
    let mut end = length;
    for character in source.chunk_by(|_, &next| !starts_character(next)) {
        end -= character.len();
        target[end..][..character.len()].copy_from_slice(character);
    }
}

unsafe extern "C" fn sort(bytes: *mut u8, length: usize) {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { output(bytes, length) }.sort_unstable();
}

#[test]
fn measuring_agrees_with_counting_characters() {
    let text = "aé€𝄞".repeat(40);
    let starts: Vec<_> = text.char_indices().map(|(place, _)| place).chain([text.len()]).collect();
    for count in 0..starts.len() + 2 {
        let expected = starts.get(count).map_or(-160, |&place| place as isize);
        // SAFETY: the bytes are the text's.
        assert_eq!(unsafe { measure(text.as_ptr(), 0, text.len(), count) }, expected, "{count}");
    }
}
