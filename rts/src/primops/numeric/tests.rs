//! What tests/programs/haskell/primop_edges.hs cannot ask of GHC: the cases in which its code traps or is undefined.

use std::collections::HashSet;

use spineless_info_tables::Rep;

use crate::primops::{Meaning, Primop, Words};

const MIN: u64 = 1 << 63;
const MINUS_ONE: u64 = u64::MAX;

fn primops() -> impl Iterator<Item = &'static Primop> {
    crate::primops::groups().next().unwrap().1.into_iter()
}

fn apply(primop: &Primop, args: &[u64]) -> Result<Vec<u64>, &'static str> {
    let mut words = Words::default();
    words[..args.len()].copy_from_slice(args);
    #[allow(irrefutable_let_patterns)]
    let Meaning::Pure(function) = primop.meaning else { panic!("{} is not pure", primop.name) };
    function(&mut words)?;
    Ok(words[..primop.result.unwrap().words().count()].to_vec())
}

fn run(name: &str, args: &[u64]) -> Result<Vec<u64>, &'static str> {
    apply(primops().find(|primop| primop.name == name).unwrap(), args)
}

#[test]
fn names_are_distinct() {
    let mut seen = HashSet::new();
    primops().for_each(|primop| assert!(seen.insert(primop.name), "{} is defined twice", primop.name));
}

#[test]
fn only_divisions_fail_and_they_do_on_zero() {
    let edges = [0, 1, 64, 0x80, 0x100, 0x8000, MIN - 1, MIN, MINUS_ONE, f64::INFINITY.to_bits()];
    for primop in primops() {
        let divides = primop.name.starts_with("quot") || primop.name.starts_with("rem");
        for (a, b) in edges.iter().flat_map(|&a| edges.map(|b| (a, b))) {
            assert!(apply(primop, &[a, b, a]).is_ok() || divides, "{}", primop.name);
        }
        assert_eq!(apply(primop, &[0, 0, 0]).err(), divides.then_some("division by zero"), "{}", primop.name);
    }
}

#[test]
fn overflowing_quotients() {
    assert_eq!(run("quotRemInt#", &[MIN, MINUS_ONE]), Ok(vec![MIN, 0]));
    assert_eq!(run("quotInt8#", &[-128i64 as u64, MINUS_ONE]), Ok(vec![-128i64 as u64]));
    assert_eq!(run("quotRemWord2#", &[2, 1, 3]), Ok(vec![0xaaaa_aaaa_aaaa_aaab, 0]));
    assert_eq!(run("quotRemWord2#", &[3, 0, 3]), Err("the quotient does not fit in a word"));
}

#[test]
fn shift_counts_are_taken_modulo_64() {
    assert_eq!(run("uncheckedShiftL#", &[1, 65]), Ok(vec![2]));
    assert_eq!(run("uncheckedIShiftRA#", &[MIN, MINUS_ONE]), Ok(vec![MINUS_ONE]));
    assert_eq!(run("uncheckedIShiftRL#", &[MIN, MINUS_ONE]), Ok(vec![1]));
}

#[test]
fn truncation_out_of_range_gives_the_least_integer() {
    for x in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, MIN as f64, -1e19] {
        assert_eq!(run("double2Int#", &[x.to_bits()]), Ok(vec![MIN]), "{x}");
    }
}

#[test]
fn the_high_half_of_a_float_is_ignored() {
    let clean = [0.75f32, -2.5].map(|x| u64::from(x.to_bits()));
    for primop in primops().filter(|primop| primop.args[0] == Rep::Float) {
        assert_eq!(apply(primop, &clean.map(|x| x | 0xdead_beef << 32)), apply(primop, &clean), "{}", primop.name);
    }
}

#[test]
fn subnormal_numbers_decode_to_full_mantissas() {
    assert_eq!(run("decodeDouble_Int64#", &[1]), Ok(vec![1 << 52, -1126i64 as u64]));
    assert_eq!(run("decodeFloat_Int#", &[0x8000_0003]), Ok(vec![(-3i64 << 22) as u64, -171i64 as u64]));
}
