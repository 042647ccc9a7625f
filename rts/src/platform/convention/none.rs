//! Where there is no C, so that only shims are called. `system_v` says what each item is for.
//!
//! WebAssembly checks the type of every call, so one type cannot call them all. The address of a shim is that of an
//! [`Adapter`] instead, which takes all its arguments as words.

use std::ptr::NonNull;

use super::{Address, Placed};

pub const INTEGER_REGISTERS: usize = 0;
pub const FLOAT_REGISTERS: usize = 0;
pub const SHARES_POSITIONS: bool = false;
pub const HAS_STACK_WORDS: bool = true;

pub(crate) type Adapter = fn(&[u64]) -> u64;

pub unsafe fn call(address: usize, placed: &Placed) -> (u64, u64) {
    // SAFETY: the caller gives the address of a function, and every function that can be found is an adapter.
    let result = unsafe { std::mem::transmute::<usize, Adapter>(address) }(&placed.stack);
    (result, result)
}

pub fn trampoline(_handler: Address) -> Option<Vec<u8>> {
    None
}

/// An argument or a result.
pub(crate) trait Scalar {
    /// # Safety
    ///
    /// The word must be valid as one.
    unsafe fn from_word(word: u64) -> Self;
    fn into_word(self) -> u64;
}

macro_rules! scalars {
    ($([$($generic:tt)*] $type:ty: |$word:ident| $from:expr, |$it:ident| $into:expr;)*) => {$(
        #[allow(unused_unsafe, clippy::unnecessary_cast, reason = "each type has the same form")]
        impl<$($generic)*> Scalar for $type {
            unsafe fn from_word($word: u64) -> Self {
                // SAFETY: the caller's promise.
                unsafe { $from }
            }
            fn into_word(self) -> u64 {
                let $it = self;
                $into
            }
        }
    )*};
    ($($type:ty)*) => { scalars! { $([] $type: |word| word as $type, |it| it as u64;)* } };
}

scalars!(u8 u16 i32 u32 i64 u64);
scalars! {
    [] (): |_word| {}, |_it| 0;
    // A count beyond the address space means the same as the largest within it.
    [] usize: |word| word.try_into().unwrap_or(usize::MAX), |it| it as u64;
    [] isize: |word| (word as i64).clamp(isize::MIN as i64, isize::MAX as i64) as isize, |it| it as u64;
    [] f32: |word| f32::from_bits(word as u32), |it| it.to_bits().into();
    [] f64: |word| f64::from_bits(word), |it| it.to_bits();
    [] Address: |word| Address(word), |it| it.0;
    [T] *const T: |word| word as usize as _, |it| it as usize as u64;
    [T] *mut T: |word| word as usize as _, |it| it as usize as u64;
    [T] &T: |word| &*(word as usize as *const T), |it| std::ptr::from_ref(it).into_word();
    [T] &mut T: |word| &mut *(word as usize as *mut T), |it| std::ptr::from_mut(it).into_word();
    [T] Box<T>: |word| Box::from_raw(word as usize as _), |it| Box::into_raw(it).into_word();
    [T] Option<NonNull<T>>: |word| NonNull::new(word as usize as _), |it| it.map_or(0, |it| it.as_ptr().into_word());
}

pub(crate) trait Signature {
    /// # Safety
    ///
    /// The words must be what the function asks for. It ignores any more.
    unsafe fn call(self, words: &[u64]) -> u64;
}

macro_rules! signatures {
    (@ $($type:ident)*) => {
        impl<$($type: Scalar,)* R: Scalar> Signature for unsafe extern "C" fn($($type),*) -> R {
            unsafe fn call(self, words: &[u64]) -> u64 {
                let mut _words = words.iter().copied();
                // SAFETY: the caller's promise.
                unsafe { self($($type::from_word(_words.next().unwrap_or(0))),*) }.into_word()
            }
        }
    };
    () => { signatures!(@); };
    ($first:ident $($rest:ident)*) => { signatures!(@ $first $($rest)*); signatures!($($rest)*); };
}

signatures!(A B C D E F G H I J);
