//! Calls to and from C functions whose signatures are known only at run time.
//!
//! # Note [One type calls every C function]
//!
//! Each convention puts the first few scalars in integer and floating-point registers, and the rest on the stack, a word
//! each, in order. The caller pops them. So a call that fills every register, and then pushes the words left over, suits
//! any signature of scalars: the callee ignores what it did not ask for.
//!
//! | File | Convention |
//! |---|---|
//! | `system_v` | of x86-64, except on Windows |
//! | `windows` | of x86-64 on Windows |
//! | `aarch64` | Arm's standard, and Apple's as far as that is the same |
//! | `none` | of a platform that has no C |

#[cfg_attr(all(target_arch = "x86_64", not(windows)), path = "system_v.rs")]
#[cfg_attr(all(target_arch = "x86_64", windows), path = "windows.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "none.rs")]
mod own;

use std::sync::Arc;

pub(super) use own::trampoline;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub(crate) use own::{Adapter, Signature};
use own::{FLOAT_REGISTERS, HAS_STACK_WORDS, INTEGER_REGISTERS, SHARES_POSITIONS};
use spineless_info_tables::Rep;

use super::Address;

/// Where C expects an argument. Each is numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// In an integer register.
    Integer(usize),
    /// In a floating-point register. A `float` is its low half, as a `Float` is of its word.
    Floating(usize),
    /// In both, since a callee that takes any number of arguments looks in the integer one.
    Both(usize),
    /// In a word of the stack.
    Stack(usize),
}

/// Gives each argument of a call its [`Home`], in order.
#[derive(Debug, Default)]
pub struct Homes {
    integers: usize,
    floats: usize,
    words: usize,
}

impl Homes {
    /// That of the next argument.
    #[inline]
    #[cfg_attr(target_family = "wasm", expect(clippy::absurd_extreme_comparisons, reason = "it has no registers"))]
    pub fn take(&mut self, is_floating: bool) -> Home {
        let take = |count: &mut usize| std::mem::replace(count, *count + 1);
        match is_floating {
            true if SHARES_POSITIONS && self.integers < INTEGER_REGISTERS => Home::Both(take(&mut self.integers)),
            true if !SHARES_POSITIONS && self.floats < FLOAT_REGISTERS => Home::Floating(take(&mut self.floats)),
            false if self.integers < INTEGER_REGISTERS => Home::Integer(take(&mut self.integers)),
            _ => Home::Stack(take(&mut self.words)),
        }
    }

    /// Those of arguments of these representations. A `Void` one has none.
    #[inline]
    pub fn of(reps: &[Rep]) -> impl Iterator<Item = Home> {
        let mut homes = Homes::default();
        reps.iter().filter(|&&rep| rep != Rep::Void).map(move |&rep| homes.take(is_floating(rep)))
    }
}

fn is_floating(rep: Rep) -> bool {
    matches!(rep, Rep::Float | Rep::Double)
}

/// Whether [`call`] can pass arguments of these representations.
pub fn supports(reps: &[Rep]) -> bool {
    HAS_STACK_WORDS || Homes::of(reps).all(|home| !matches!(home, Home::Stack(_)))
}

/// Arguments, sorted by where the callee looks for them.
#[derive(Default)]
struct Placed {
    integers: [u64; INTEGER_REGISTERS],
    floats: [u64; FLOAT_REGISTERS],
    stack: smallvec::SmallVec<[u64; 16]>,
}

/// Calls the C function at `address`. `args` holds a word for each of `reps` that is not `Void`.
///
/// The bits of the result above the width of its C type mean nothing, nor does a `Void` result. `errno` is left as the
/// function set it.
///
/// # Safety
///
/// [`supports`] must hold for `reps`, the function must take and return what `reps` and `result` say, and the arguments
/// must meet its own demands. A `Ptr` argument must already be the address that C is to see.
#[inline]
pub unsafe fn call(address: usize, reps: &[Rep], args: &[u64], result: Rep) -> u64 {
    let mut placed = Placed::default();
    for (home, &word) in Homes::of(reps).zip(args) {
        match home {
            Home::Integer(n) => placed.integers[n] = word,
            Home::Floating(n) => placed.floats[n] = word,
            Home::Both(n) => (placed.integers[n], placed.floats[n]) = (word, word),
            Home::Stack(_) => placed.stack.push(word),
        }
    }
    // SAFETY: the caller vouches for the function. See Note [One type calls every C function].
    let (integer, floating) = unsafe { own::call(address, &placed) };
    if is_floating(result) { floating } else { integer }
}

/// Calls a C finalizer with its pointer, after its environment if it has one.
///
/// # Safety
///
/// The function must take just those.
pub(crate) unsafe fn call_finalizer(address: usize, environment: Option<u64>, pointer: u64) {
    let args = environment.map_or([pointer, 0], |environment| [environment, pointer]);
    // SAFETY: the caller's promise. A function of one argument ignores the second.
    unsafe { call(address, &[Rep::Addr; 2], &args, Rep::Void) };
}

/// What C has passed to a trampoline.
pub(crate) struct Arguments {
    /// The integer registers, then the floating ones.
    registers: Address,
    stack: Address,
    homes: Homes,
}

impl Arguments {
    /// The next one. A `float` is the low half of its word.
    pub fn next(&mut self, is_floating: bool) -> u64 {
        match self.homes.take(is_floating) {
            Home::Integer(n) => self.registers.word(n),
            Home::Floating(n) | Home::Both(n) => self.registers.word(INTEGER_REGISTERS + n),
            Home::Stack(n) => self.stack.word(n),
        }
    }
}

/// What a trampoline calls.
pub(super) type Handler = Arc<dyn Fn(Arguments) -> u64 + Send + Sync>;

/// Where every trampoline leads, once the registers are saved.
#[allow(dead_code, reason = "only some platforms can be called by C")]
extern "C" fn dispatch(handler: Address, registers: Address, stack: Address) -> u64 {
    // The function may free its own pointer.
    let handler: Handler = handler.table::<Handler>().clone();
    handler(Arguments { registers, stack, homes: Homes::default() })
}

/// Code for x86-64 that jumps to `entry` with `handler` in r10.
#[cfg(target_arch = "x86_64")]
fn jump_with_r10(handler: Address, entry: extern "C" fn()) -> Vec<u8> {
    let (handler, entry) = (handler.0.to_le_bytes(), (entry as usize).to_le_bytes());
    // mov r10, handler; mov r11, entry; jmp r11
    [&[0x49, 0xba][..], &handler, &[0x49, 0xbb], &entry, &[0x41, 0xff, 0xe3]].concat()
}

#[cfg(test)]
mod tests {
    use std::ffi::{CStr, c_char};

    use super::*;

    extern "C" fn mixed(a: f32, b: i32, c: f64, d: u8) -> f32 {
        a * 1000.0 + b as f32 * 100.0 + c as f32 * 10.0 + f32::from(d)
    }

    #[test]
    fn floats_and_integers_take_their_own_registers() {
        let reps = [Rep::Float, Rep::Int, Rep::Double, Rep::Word, Rep::Void];
        let args = [u64::from(1f32.to_bits()) | 0xdead << 32, 2, 3f64.to_bits(), 4];
        // SAFETY: `reps` is the signature of `mixed`.
        let result = unsafe { call(mixed as *const () as usize, &reps, &args, Rep::Float) };
        assert_eq!(f32::from_bits(result as u32), 1234.0);
    }

    #[test]
    #[cfg(not(target_vendor = "apple"))]
    fn variadic_calls_of_every_length_keep_their_order() {
        unsafe extern "C" {
            fn snprintf(buffer: *mut c_char, size: usize, format: *const c_char, ...) -> i32;
        }
        for period in 1..=4 {
            let mut buffer = [0u8; 256];
            let mut reps = vec![Rep::Addr, Rep::Word, Rep::Addr];
            let mut args = vec![buffer.as_mut_ptr() as u64, buffer.len() as u64, 0];
            let (mut format, mut expected) = (String::new(), String::new());
            for n in 1u32..70 {
                let (rep, word, conversion) = match n % period {
                    0 => (Rep::Double, f64::from(n).to_bits(), "%g "),
                    _ => (Rep::Int, n.into(), "%d "),
                };
                reps.push(rep);
                args.push(word);
                format += conversion;
                expected += &format!("{n} ");
                let terminated = format!("{format}\0");
                args[2] = terminated.as_ptr() as u64;
                // SAFETY: the format describes the arguments, and the buffer's size is passed with it.
                let length = unsafe { call(snprintf as *const () as usize, &reps, &args, Rep::Int) };
                assert_eq!(length as u32 as usize, expected.len());
                assert_eq!(CStr::from_bytes_until_nul(&buffer).unwrap().to_str(), Ok(&*expected));
            }
        }
    }

    #[test]
    #[cfg(not(feature = "bare"))]
    fn a_trampoline_is_given_each_argument_wherever_it_is_passed() {
        type Wide = extern "C" fn(u64, f64, u64, f64, u64, u64, u64, u64, u64, u64, u64, f64) -> f64;
        let mut trampolines = crate::platform::Trampolines::default();
        let digits = |mut passed: Arguments| {
            let mut digit = |index| match [1, 3, 11].contains(&index) {
                true => f64::from_bits(passed.next(true)),
                false => passed.next(false) as f64,
            };
            (0..12).fold(0.0, |number, index| 10.0 * number + digit(index)).to_bits()
        };
        // SAFETY: that is the type that the closure takes its arguments for.
        let function = unsafe { std::mem::transmute::<usize, Wide>(trampolines.make(digits).unwrap().to_usize()) };
        assert_eq!(function(1, 2.0, 3, 4.0, 5, 6, 7, 8, 9, 0, 1, 2.0), 123_456_789_012.0);
    }
}
