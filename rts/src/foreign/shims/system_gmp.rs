//! The system's GMP, in place of the slower of the functions in `gmp`, wherever it can be loaded. The contracts are the
//! same. `SPINELESS_NO_GMP` in the environment keeps it from being loaded.

use std::ffi::{c_int, c_long};
use std::sync::LazyLock;

use super::gmp::{In, Out};
use super::{Table, input, output};
use crate::foreign::bignum::{Limb, scratch};
use crate::platform::{Address, Library};

/// The wrappers of `ghc-bignum` that are served from here.
pub(super) const SHIMS: Table = shims![
    integer_gmp_mpn_tdiv_q / 5,
    integer_gmp_mpn_tdiv_r / 5,
    integer_gmp_mpn_gcd / 5,
    integer_gmp_gcdext / 10,
    integer_gmp_invert / 5,
    integer_gmp_powm / 7,
];

/// GMP's `mpz_t`, which is not initialised until GMP has been given it.
#[repr(C)]
struct Mpz {
    allocated: c_int,
    /// The count of limbs, with the number's sign.
    size: c_int,
    limbs: In,
}

macro_rules! functions {
    ($($name:ident($($arg:ty),*) $(-> $result:ty)?;)*) => {
        struct Gmp {
            library: Library,
            $($name: unsafe extern "C" fn($($arg),*) $(-> $result)?,)*
        }

        fn load() -> Option<Gmp> {
            let library = Library::gmp().filter(|_| size_of::<c_long>() == size_of::<Limb>())?;
            (Address::at(library.find("__gmp_bits_per_limb")?).load::<u32>() == Limb::BITS).then_some(())?;
            Some(Gmp {
                library,
                // SAFETY: these are the types that gmp.h gives, where a limb and a `long` have 64 bits.
                $($name: unsafe {
                    std::mem::transmute::<usize, unsafe extern "C" fn($($arg),*) $(-> $result)?>(
                        library.find(concat!("__g", stringify!($name)))?,
                    )
                },)*
            })
        }
    };
}

functions! {
    mpn_tdiv_qr(Out, Out, usize, In, usize, In, usize);
    mpz_init(*mut Mpz);
    mpz_clear(*mut Mpz);
    mpz_roinit_n(*mut Mpz, In, isize) -> *const Mpz;
    mpz_gcd(*mut Mpz, *const Mpz, *const Mpz);
    mpz_gcdext(*mut Mpz, *mut Mpz, *mut Mpz, *const Mpz, *const Mpz);
    mpz_invert(*mut Mpz, *const Mpz, *const Mpz) -> c_int;
    mpz_powm(*mut Mpz, *const Mpz, *const Mpz, *const Mpz);
}

static GMP: LazyLock<Option<Gmp>> =
    LazyLock::new(|| std::env::var_os("SPINELESS_NO_GMP").is_none().then(load).flatten());

/// The address of GMP's function of this name, or of a wrapper around it.
pub(super) fn lookup(name: &str) -> Option<usize> {
    match super::search(&[SHIMS], name) {
        Some(wrapper) => GMP.as_ref().map(|_| wrapper),
        // Division by one limb is quicker in `bignum`, which does several stretches of the number at once.
        None if matches!(name, "__gmpn_divrem_1" | "__gmpn_mod_1") => None,
        None if name.starts_with("__gmpn_") => GMP.as_ref()?.library.find(name),
        None => None,
    }
}

fn gmp() -> &'static Gmp {
    GMP.as_ref().expect("a wrapper is found only if GMP is loaded")
}

/// Lends GMP these numbers, and gives the signed size of each result, whose room it fills.
///
/// # Safety
///
/// See Note [Shims trust their callers].
unsafe fn compute<const R: usize, const A: usize>(
    rooms: [(Out, usize); R],
    args: [(In, isize); A],
    operation: impl FnOnce([*mut Mpz; R], [*const Mpz; A]),
) -> [c_int; R] {
    const BLANK: Mpz = Mpz { allocated: 0, size: 0, limbs: std::ptr::null() };
    let (mut results, mut lent) = ([BLANK; R], [BLANK; A]);
    let (results, lent) = (results.each_mut().map(|it| &raw mut *it), lent.each_mut().map(|it| &raw mut *it));
    // SAFETY: the caller vouches for the limbs. Each result is initialised before it is used, and then cleared.
    unsafe {
        results.iter().for_each(|&result| (gmp().mpz_init)(result));
        operation(results, std::array::from_fn(|n| (gmp().mpz_roinit_n)(lent[n], args[n].0, args[n].1)));
        std::array::from_fn(|n| {
            let Mpz { size, limbs, .. } = *results[n];
            let (low, high) = output(rooms[n].0, rooms[n].1).split_at_mut(size.unsigned_abs() as usize);
            low.copy_from_slice(input(limbs, low.len()));
            high.fill(0);
            (gmp().mpz_clear)(results[n]);
            size
        })
    }
}

on_arrays! {
    integer_gmp_mpn_tdiv_q(q: Out, a: In, an: usize, d: In, dn: usize) =
        (gmp().mpn_tdiv_qr)(q, scratch(dn).as_mut_ptr(), 0, a, an, d, dn);
    integer_gmp_mpn_tdiv_r(r: Out, a: In, an: usize, d: In, dn: usize) =
        (gmp().mpn_tdiv_qr)(scratch(an - dn + 1).as_mut_ptr(), r, 0, a, an, d, dn);
    integer_gmp_mpn_gcd(r: Out, a: In, an: isize, b: In, bn: isize) -> usize =
        compute([(r, an.min(bn) as usize)], [(a, an), (b, bn)], |[r], [a, b]| (gmp().mpz_gcd)(r, a, b))[0] as usize;
    integer_gmp_gcdext(
        x: Out, xn: *mut i32, y: Out, yn: *mut i32, g: Out, gn: *mut i32, a: In, an: isize, b: In, bn: isize
    ) = {
        let (a_limbs, b_limbs) = (an.unsigned_abs(), bn.unsigned_abs());
        let rooms = [(g, a_limbs.min(b_limbs)), (x, b_limbs), (y, a_limbs)];
        [*gn, *xn, *yn] = compute(rooms, [(a, an), (b, bn)], |[g, x, y], [a, b]| (gmp().mpz_gcdext)(g, x, y, a, b));
    };
    integer_gmp_invert(r: Out, a: In, an: isize, m: In, mn: isize) -> usize =
        compute([(r, mn as usize)], [(a, an), (m, mn)], |[r], [a, m]| {
            if (gmp().mpz_invert)(r, a, m) == 0 {
                (*r).size = 0;
            }
        })[0] as usize;
    integer_gmp_powm(r: Out, b: In, bn: isize, e: In, en: isize, m: In, mn: isize) -> usize =
        compute([(r, mn as usize)], [(b, bn), (e, en), (m, mn)], |[r], [b, e, m]| (gmp().mpz_powm)(r, b, e, m))[0] as usize;
}
