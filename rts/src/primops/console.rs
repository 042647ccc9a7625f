//! The console, the program's arguments, and the host.

use super::Words;
use super::row::{Done, give};
use crate::driver::{Runtime, within};
use crate::threads::Outcome;

table! {
    /// What reaches outside the machine without C.
    CONSOLE of Console:
    PutChar "putChar#" (Char, Void) -> [Void] = Machine(put_char);
    GetChar "getChar#" (Void) -> [Void, Int] = Run(Runtime::get_char);
    ShowDouble "showDouble#" (Double) -> Ptr =
        Heap(|a, w| give(w, [a.byte_array_of(show_double(f64::from_bits(w[0])).as_bytes())?.0.0]));
    ArgumentCount "argumentCount#" (Void) -> [Void, Int] = Machine(|rt, w| give(w, [rt.process.arguments().len() as u64]));
    Argument "argument#" (Int, Void) -> [Void, Ptr] = Machine(argument);
    CallHost "callHost#" (Int, Ptr, Void) -> [Void, Ptr] = Run(Runtime::call_host);
    Exit "exit#" (Int, Void) -> _ = Stack(|m| Err(Outcome::Exited(m.cap.register(0) as i32).into()));
}

fn put_char(rt: &mut Runtime, words: &mut Words) -> Done {
    let character = u32::try_from(words[0]).ok().and_then(char::from_u32);
    let character = character.ok_or_else(|| format!("{} is no Unicode character", words[0] as i64))?;
    rt.console.write(character.encode_utf8(&mut [0; 4]))
}

fn argument(rt: &mut Runtime, words: &mut Words) -> Done {
    let index = within(words[0], 1, rt.process.arguments().len())?.start;
    let bytes = rt.process.arguments()[index].as_bytes().to_vec();
    give(words, [rt.allocator().byte_array_of(&bytes)?.0.0])
}

/// A number as Haskell's `show` writes it.
pub fn show_double(number: f64) -> String {
    match number.abs() {
        size if size.is_nan() => "NaN".into(),
        f64::INFINITY => if number < 0.0 { "-Infinity" } else { "Infinity" }.into(),
        size if size == 0.0 || (0.1..1e7).contains(&size) => format!("{number:?}"),
        _ => {
            let text = format!("{number:e}");
            if text.contains('.') { text } else { text.replace('e', ".0e") }
        }
    }
}
