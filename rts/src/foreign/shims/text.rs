//! The C loops of the `text` package, which keeps text in UTF-16. Offsets and lengths in it count 16-bit units.

use std::ffi::c_int;

use super::{Table, input, output};

pub(super) const SHIMS: Table = shims![
    _hs_text_memcpy / 5,
    _hs_text_memcmp / 5,
    _hs_text_decode_latin1 / 3,
    _hs_text_decode_utf8 / 4,
    _hs_text_decode_utf8_state / 6,
    _hs_text_encode_utf8 / 4,
];

unsafe extern "C" fn _hs_text_memcpy(target: *mut u16, to: usize, source: *const u16, from: usize, length: usize) {
    // SAFETY: see Note [Shims trust their callers].
    unsafe { target.add(to).copy_from(source.add(from), length) }
}

unsafe extern "C" fn _hs_text_memcmp(
    a: *const u16,
    a_from: usize,
    b: *const u16,
    b_from: usize,
    length: usize,
) -> c_int {
    // SAFETY: see Note [Shims trust their callers].
    let [a, b] =
        [(a, a_from), (b, b_from)].map(|(array, from)| unsafe { input(array.add(from).cast::<u8>(), 2 * length) });
    a.cmp(b) as c_int
}

unsafe extern "C" fn _hs_text_decode_latin1(target: *mut u16, start: *const u8, end: *const u8) {
    let length = end.addr() - start.addr();
    // SAFETY: see Note [Shims trust their callers].
    let (target, source) = unsafe { (output(target, length), input(start, length)) };
    target.iter_mut().zip(source).for_each(|(unit, &byte)| *unit = byte.into());
}

unsafe extern "C" fn _hs_text_decode_utf8(
    target: *mut u16,
    written: &mut usize,
    mut start: *const u8,
    end: *const u8,
) -> *const u8 {
    // SAFETY: the contracts are the same.
    unsafe { _hs_text_decode_utf8_state(target, written, &mut start, end, &mut 0, &mut { State::BETWEEN_CHARACTERS }) }
}

/// Decodes up to `end` or the first malformed sequence, and gives the address after the last whole character. `code`
/// and `state` carry an unfinished character from one call to the next.
unsafe extern "C" fn _hs_text_decode_utf8_state(
    target: *mut u16,
    written: &mut usize,
    start: &mut *const u8,
    end: *const u8,
    code: &mut u32,
    state: &mut State,
) -> *const u8 {
    // SAFETY: see Note [Shims trust their callers].
    let source = unsafe { input(*start, end.addr() - start.addr()) };
    let consumed = decode(source, code, state, |unit| {
        // SAFETY: see Note [Shims trust their callers].
        unsafe { target.add(*written).write(unit) };
        *written += 1;
    });
    *start = start.wrapping_add(consumed);
    *start
}

unsafe extern "C" fn _hs_text_encode_utf8(cursor: &mut *mut u8, source: *const u16, from: usize, length: usize) {
    // SAFETY: see Note [Shims trust their callers]. No unit takes more than three bytes.
    let (mut target, mut source) = unsafe { (output(*cursor, 3 * length), input(source.add(from), length)) };
    while !source.is_empty() {
        let (read, written) = match (source.first_chunk::<RUN>(), target.first_chunk_mut()) {
            (Some(units), Some(bytes)) if units.iter().fold(0, |all, unit| all | unit) < 0x80 => {
                *bytes = units.map(|unit| unit as u8);
                (RUN, RUN)
            }
            _ => {
                let character = char::decode_utf16(source.iter().copied()).next().and_then(Result::ok);
                let character = character.unwrap_or(char::REPLACEMENT_CHARACTER);
                (character.len_utf16(), character.encode_utf8(target).len())
            }
        };
        (source, target) = (&source[read..], &mut target[written..]);
    }
    *cursor = target.as_mut_ptr();
}

/// How many ASCII characters are converted at once.
const RUN: usize = 8;

/// What a UTF-8 decoder expects next. Haskell sees a 32-bit number, and knows the values of the two constants.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(transparent)]
struct State(u32);

impl State {
    const BETWEEN_CHARACTERS: State = State(0);
    const MALFORMED: State = State(12);

    /// `missing` more bytes, the first of them from `least` to `most`.
    fn expecting(missing: u8, least: u8, most: u8) -> State {
        State(u32::from_le_bytes([missing, least, most, 0]))
    }

    /// Adds a byte to the character in `code`. The narrow ranges rule out overlong forms, surrogates and numbers
    /// beyond Unicode.
    fn step(self, byte: u8, code: &mut u32) -> State {
        let [missing, least, most, _] = self.0.to_le_bytes();
        let (payload, next) = match (missing, byte) {
            (0, 0x00..=0x7f) => (0x7f, State::BETWEEN_CHARACTERS),
            (0, 0xc2..=0xdf) => (0x1f, State::expecting(1, 0x80, 0xbf)),
            (0, 0xe0) => (0x0f, State::expecting(2, 0xa0, 0xbf)),
            (0, 0xed) => (0x0f, State::expecting(2, 0x80, 0x9f)),
            (0, 0xe1..=0xef) => (0x0f, State::expecting(2, 0x80, 0xbf)),
            (0, 0xf0) => (0x07, State::expecting(3, 0x90, 0xbf)),
            (0, 0xf1..=0xf3) => (0x07, State::expecting(3, 0x80, 0xbf)),
            (0, 0xf4) => (0x07, State::expecting(3, 0x80, 0x8f)),
            (1, _) if (least..=most).contains(&byte) => (0x3f, State::BETWEEN_CHARACTERS),
            (2 | 3, _) if (least..=most).contains(&byte) => (0x3f, State::expecting(missing - 1, 0x80, 0xbf)),
            _ => return State::MALFORMED,
        };
        *code = if missing == 0 { 0 } else { *code << 6 } | u32::from(byte & payload);
        next
    }
}

/// Emits UTF-16, and gives the number of bytes up to the end of the last whole character.
fn decode(source: &[u8], code: &mut u32, state: &mut State, mut emit: impl FnMut(u16)) -> usize {
    let (mut next, mut consumed) = (0, 0);
    while next < source.len() && *state != State::MALFORMED {
        let run = source[next..].first_chunk::<RUN>();
        if let Some(ascii) = run.filter(|run| *state == State::BETWEEN_CHARACTERS && run.is_ascii()) {
            ascii.iter().for_each(|&byte| emit(byte.into()));
            next += RUN;
        } else {
            *state = state.step(source[next], code);
            next += 1;
            if *state != State::BETWEEN_CHARACTERS {
                continue;
            }
            let character = char::from_u32(*code).unwrap_or(char::REPLACEMENT_CHARACTER);
            character.encode_utf16(&mut [0; 2]).iter().for_each(|&unit| emit(unit));
        }
        consumed = next;
    }
    consumed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decoding_agrees_with_rust_on_every_boundary_of_the_encoding() {
        let edges =
            [0, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xed, 0xef, 0xf0, 0xf4, 0xf5];
        for n in 0..edges.len().pow(4) {
            let sequence = [0, 1, 2, 3].map(|place| edges[n / edges.len().pow(place) % edges.len()]);
            let source = [b"some ASCII", &sequence[..]].concat();
            let (mut state, mut units) = (State::BETWEEN_CHARACTERS, Vec::new());
            let consumed = decode(&source, &mut 0, &mut state, |unit| units.push(unit));
            let valid = source.utf8_chunks().next().unwrap().valid();
            let malformed = str::from_utf8(&source).is_err_and(|error| error.error_len().is_some());
            assert_eq!((consumed, state == State::MALFORMED), (valid.len(), malformed), "{sequence:x?}");
            assert!(valid.encode_utf16().eq(units), "{sequence:x?}");
        }
    }
}
