//! Calls to C functions whose signatures are known only at run time.
//!
//! # Note [One type calls every C function]
//!
//! The C convention hands out integer and floating-point registers independently, and puts what is left over on the
//! stack, a word each, in order. The caller pops them. So a call that fills every register, and then pushes the words
//! left over, suits any signature of scalars: the callee ignores what it did not ask for. The call is made as a
//! variadic one, because on x86-64 a callee such as `printf` must be told how many floating-point registers are in use.
//! Rust can write such a call with a few words on the stack, and on x86-64 a few instructions push any number.

use spineless_info_tables::Rep;

pub(super) const INTEGER_REGISTERS: usize = if cfg!(target_arch = "aarch64") { 8 } else { 6 };
pub(super) const FLOAT_REGISTERS: usize = 8;
const STACK_WORDS: usize = 16;

/// Whether Note [One type calls every C function] holds on this platform.
const KNOWN_CONVENTION: bool =
    cfg!(any(all(target_arch = "x86_64", unix), all(target_arch = "aarch64", target_os = "linux")));

/// Whether [`call`] can pass arguments of these representations.
pub fn supports(reps: &[Rep]) -> bool {
    let floats = reps.iter().filter(|rep| matches!(rep, Rep::Float | Rep::Double)).count();
    let integers = reps.iter().filter(|&&rep| rep != Rep::Void).count() - floats;
    let on_stack = integers.saturating_sub(INTEGER_REGISTERS) + floats.saturating_sub(FLOAT_REGISTERS);
    KNOWN_CONVENTION && (cfg!(target_arch = "x86_64") || on_stack <= STACK_WORDS)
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
    let arguments = Arguments::place(reps, args);
    // SAFETY: the caller vouches for the function, and each arm reads the register that holds such a result.
    unsafe {
        match result {
            #[cfg(target_arch = "x86_64")]
            _ if arguments.stack.len() > STACK_WORDS => arguments.push_and_call(address, result),
            Rep::Float | Rep::Double => arguments.pass_to::<f64>(address).to_bits(),
            _ => arguments.pass_to::<u64>(address),
        }
    }
}

/// Calls a C finalizer with its pointer, after its environment if it has one.
///
/// # Safety
///
/// The function must take just those.
pub(crate) unsafe fn call_finalizer(address: usize, environment: Option<u64>, pointer: u64) {
    type Word = usize;
    // SAFETY: the caller vouches for its type.
    unsafe {
        match environment {
            Some(it) => std::mem::transmute::<usize, extern "C" fn(Word, Word)>(address)(it as Word, pointer as Word),
            None => std::mem::transmute::<usize, extern "C" fn(Word)>(address)(pointer as Word),
        }
    }
}

/// Arguments, sorted by where the callee looks for them.
#[derive(Default)]
struct Arguments {
    words: [u64; INTEGER_REGISTERS],
    /// A C `float` is the low half of its register, as a `Float` is of its word.
    floats: [f64; FLOAT_REGISTERS],
    stack: smallvec::SmallVec<[u64; STACK_WORDS]>,
}

impl Arguments {
    #[inline]
    fn place(reps: &[Rep], args: &[u64]) -> Arguments {
        let mut placed = Arguments::default();
        let (mut integers, mut floats) = (0, 0);
        for (rep, &word) in reps.iter().filter(|&&rep| rep != Rep::Void).zip(args) {
            let is_float = matches!(rep, Rep::Float | Rep::Double);
            if is_float && floats < FLOAT_REGISTERS {
                placed.floats[floats] = f64::from_bits(word);
                floats += 1;
            } else if !is_float && integers < INTEGER_REGISTERS {
                placed.words[integers] = word;
                integers += 1;
            } else {
                placed.stack.push(word);
            }
        }
        placed
    }

    /// # Safety
    ///
    /// As for [`call`].
    #[cfg(target_arch = "x86_64")]
    unsafe fn push_and_call(&self, address: usize, result: Rep) -> u64 {
        let (integer, floating): (u64, f64);
        let ([a, b, c, d, e, f], floats) = (self.words, self.floats);
        // SAFETY: it keeps the System V convention, with the stack aligned to 16 at the call, and puts the stack pointer
        // back. The caller vouches for the function.
        unsafe {
            std::arch::asm!(
                "mov r12, rsp", "lea rax, [r13 * 8]", "sub rsp, rax", "and rsp, -16",
                "2:", "mov rax, [r10 + r13 * 8 - 8]", "mov [rsp + r13 * 8 - 8], rax", "dec r13", "jnz 2b",
                "mov eax, 8", "call r11", "mov rsp, r12",
                in("r10") self.stack.as_ptr(), in("r11") address, out("r12") _, inout("r13") self.stack.len() => _,
                in("rdi") a, in("rsi") b, in("rdx") c, in("rcx") d, in("r8") e, in("r9") f, out("rax") integer,
                inout("xmm0") floats[0] => floating, in("xmm1") floats[1], in("xmm2") floats[2], in("xmm3") floats[3],
                in("xmm4") floats[4], in("xmm5") floats[5], in("xmm6") floats[6], in("xmm7") floats[7],
                clobber_abi("C"),
            );
        }
        if matches!(result, Rep::Float | Rep::Double) { floating.to_bits() } else { integer }
    }

    /// # Safety
    ///
    /// As for [`call`].
    #[inline]
    unsafe fn pass_to<Result>(&self, address: usize) -> Result {
        // SAFETY: see Note [One type calls every C function].
        let function = unsafe { std::mem::transmute::<usize, unsafe extern "C" fn(u64, ...) -> Result>(address) };
        let [a, b, c, d, e, f, g, h] = self.floats;
        let word = |index: usize| self.words.iter().chain(&self.stack).nth(index).copied().unwrap_or(0);
        macro_rules! with_words {
            ($($index:literal)*) => {
                // SAFETY: the caller vouches for the function and its arguments.
                unsafe { function(word(0), a, b, c, d, e, f, g, h, $(word($index)),*) }
            };
        }
        #[cfg(target_arch = "aarch64")]
        match self.stack.len() {
            0 => with_words!(1 2 3 4 5 6 7),
            _ => with_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23),
        }
        #[cfg(not(target_arch = "aarch64"))]
        match self.stack.len() {
            0 => with_words!(1 2 3 4 5),
            _ => with_words!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21),
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::ffi::CStr;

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
    fn variadic_calls_of_every_length_keep_their_order() {
        for period in 1..=4 {
            let mut buffer = [0u8; 256];
            let mut reps = vec![Rep::Addr, Rep::Word, Rep::Addr];
            let mut args = vec![buffer.as_mut_ptr() as u64, buffer.len() as u64, 0];
            let (mut format, mut expected) = (String::new(), String::new());
            for n in 1u32..70 {
                let (rep, word, conversion) = match n % period {
                    0 => (Rep::Double, f64::from(n).to_bits(), "%g "),
                    _ => (Rep::Int, n.into(), "%ld "),
                };
                reps.push(rep);
                if !supports(&reps) {
                    assert!(n as usize > STACK_WORDS);
                    break;
                }
                args.push(word);
                format += conversion;
                expected += &format!("{n} ");
                let terminated = format!("{format}\0");
                args[2] = terminated.as_ptr() as u64;
                // SAFETY: the format describes the arguments, and the buffer's size is passed with it.
                let length = unsafe { call(libc::snprintf as *const () as usize, &reps, &args, Rep::Int) };
                assert_eq!(length as u32 as usize, expected.len());
                assert_eq!(CStr::from_bytes_until_nul(&buffer).unwrap().to_str(), Ok(&*expected));
            }
        }
    }
}
