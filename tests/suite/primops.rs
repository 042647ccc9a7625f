//! Every primop on numbers gives what the table says, however the lowering and the engines carry it out.
//!
//! Each *trial* is a function of two words that applies one primop to some of them and some constants. The program
//! applies it to many values from an array, where the lowering cannot see them, and prints a hash of the results.

use std::fmt::Write;

use spineless_info_tables::{Rep, Shape};
use spineless_rts::primops::{self, Meaning, Primop};

use crate::support::{ENGINES, Folder, assert_holds};

/// How many values each kind of number has. A set of them fits in a word.
const VALUES: usize = 48;

const DRIVER: &str = r"
has = \r [set:word i:int] case uncheckedShiftRL# set i of rest -> case rest of { 0## -> -1#; _ -> and# rest 1## };
mix = \r [hash:word n:word] case xor# hash n of h -> case timesWord# h 1099511628211## of h -> byteSwap# h;
ofDouble = \r [x:double] case ==## x x of { 1# -> castDoubleToWord64# x; _ -> 1## };
ofFloat = \r [x:float] case eqFloat# x x of { 1# -> castFloatToWord32# x; _ -> 1## };
try = \r [trial values is:word js:word]
  joinrec {
    outer [i:int hash:word] = case has is i of {
      -1# -> let { n = I# hash } in printInt n void#; 0# -> case +# i 1# of i -> outer i hash; _ -> inner i 0# hash };
    inner [i:int j:int hash:word] = case +# j 1# of next -> case has js j of {
      -1# -> case +# i 1# of i -> outer i hash;
      0# -> inner i next hash;
      _ -> case indexWordArray# values i of a -> case indexWordArray# values j of b ->
        case trial a b of n:word -> case mix hash n of hash -> inner i next hash }
  } in outer 0# 0##;
";

#[derive(Clone, Copy, PartialEq)]
enum Operand {
    A,
    B,
    Constant(u64),
}

/// The bits of edge values, then of random ones.
fn values(rep: Rep) -> Vec<u64> {
    let edges = [0, 1, 2, 3, 7, 10, 63, 64, 127, 128, 255, 256, 641, 0xffff, -1, -2, -3, -7, -64, -128, -129];
    let wide =
        [i32::MAX.into(), 1 << 31, i32::MIN.into(), -(1 << 31) - 1, (1 << 32) - 1, 1 << 32, (1 << 53) + 1, 1 << 62];
    let ints = edges.into_iter().chain(wide).chain([i64::MAX, i64::MIN, i64::MIN + 1]);
    let reals = [0.0, 0.1, 0.5, 1.0, 2.5, 1e-40, 5e-324, 16777217.0, 2_f64.powi(63), 1e30, f64::MAX, f64::INFINITY];
    let reals = reals.into_iter().flat_map(|x| [x, -x]).chain([f64::NAN]);
    let mut random = fastrand::Rng::with_seed(1);
    let mut real = || (random.f64() - 0.5) * 2_f64.powi(random.i32(-8..70));
    let reals = reals.chain(std::iter::repeat_with(&mut real));
    match rep {
        Rep::Double => reals.take(VALUES).map(f64::to_bits).collect(),
        Rep::Float => reals.take(VALUES).map(|x| (x as f32).to_bits().into()).collect(),
        _ => ints
            .chain(std::iter::repeat_with(|| random.i64(..) >> random.u32(..60)))
            .take(VALUES)
            .map(|n| n as u64)
            .collect(),
    }
}

fn literal(rep: Rep, bits: u64) -> String {
    match rep {
        Rep::Double => format!("{:?}##", f64::from_bits(bits)).to_lowercase(),
        Rep::Float => format!("{:?}#", f32::from_bits(bits as u32)).to_lowercase(),
        _ => format!("{bits}##"),
    }
}

fn mix(hash: u64, n: u64) -> u64 {
    (hash ^ n).wrapping_mul(1099511628211).swap_bytes()
}

struct Trial {
    primop: &'static Primop,
    operands: Vec<Operand>,
    /// Whether the result chooses a branch, which a comparison does without making a number.
    branches: bool,
}

impl Trial {
    fn all_for(primop: &'static Primop, random: &mut fastrand::Rng) -> Vec<Trial> {
        use Operand::{A, B, Constant};
        let constants: Vec<_> = values(primop.args[0]).into_iter().map(Constant).collect();
        let mut any = || constants[random.usize(..VALUES)];
        let each = constants.iter().copied();
        let lists: Vec<Vec<_>> = match primop.args.len() {
            1 => each.chain([A]).map(|operand| vec![operand]).collect(),
            2 => each.flat_map(|c| [[A, c], [c, B], [any(), c]]).chain([[A, B], [B, B]]).map(Vec::from).collect(),
            _ => each.flat_map(|c| [[c, A, B], [any(), A, c], [any(), any(), c]]).map(Vec::from).collect(),
        };
        let is_test =
            ["=", "<", ">", "eq", "ne", "/=", "lt", "le", "gt", "ge"].iter().any(|it| primop.name.starts_with(it));
        let forms: &[bool] = if is_test && primop.args.len() == 2 { &[false, true] } else { &[false] };
        let trials = |operands: Vec<_>| {
            forms.iter().map(move |&branches| Trial { primop, operands: operands.clone(), branches })
        };
        lists.into_iter().flat_map(trials).collect()
    }

    fn results(&self) -> Vec<Rep> {
        self.primop.result.unwrap().words().collect()
    }

    /// What the trial returns according to the table, if the primop is defined there.
    fn meaning(&self, a: u64, b: u64) -> Option<u64> {
        let Meaning::Pure(meaning) = self.primop.meaning else { unreachable!() };
        let mut words = std::array::from_fn(|at| match self.operands.get(at) {
            Some(Operand::A) => a,
            Some(Operand::Constant(bits)) => *bits,
            _ => b,
        });
        meaning(&mut words).ok()?;
        // Which NaN comes out may depend on the order of operands.
        let bits = |(rep, word)| match rep {
            Rep::Double if f64::from_bits(word).is_nan() => 1,
            Rep::Float if f32::from_bits(word as u32).is_nan() => 1,
            _ => word,
        };
        self.results().into_iter().zip(words).map(bits).reduce(mix)
    }

    /// Which values each parameter is given, and the hash that must be printed.
    fn plan(&self, values: &[u64]) -> ([u64; 2], u64) {
        let range = |operand| 0..if self.operands.contains(&operand) { VALUES } else { 1 };
        let is_defined = |&j: &usize| range(Operand::A).all(|i| self.meaning(values[i], values[j]).is_some());
        let js: Vec<_> = range(Operand::B).filter(is_defined).collect();
        let pairs = range(Operand::A).flat_map(|i| js.iter().map(move |&j| (i, j)));
        let hash = pairs.map(|(i, j)| self.meaning(values[i], values[j]).unwrap()).fold(0, mix);
        ([range(Operand::A).map(|i| 1 << i).sum(), js.iter().map(|j| 1 << j).sum()], hash)
    }

    fn text(&self) -> String {
        let mut text = String::from(r"\r [a:word b:word] ");
        let mut call = self.primop.name.to_owned();
        for (operand, &rep) in self.operands.iter().zip(self.primop.args) {
            let name = if *operand == Operand::A { "a" } else { "b" };
            match (operand, rep) {
                (Operand::Constant(bits), _) => write!(call, " {}", literal(rep, *bits)),
                (_, Rep::Double) => {
                    write!(text, "case castWord64ToDouble# {name} of {name}' -> ").and(write!(call, " {name}'"))
                }
                (_, Rep::Float) => {
                    write!(text, "case castWord32ToFloat# {name} of {name}' -> ").and(write!(call, " {name}'"))
                }
                _ => write!(call, " {name}"),
            }
            .unwrap();
        }
        if self.branches {
            return text + &format!("case {call} of {{ 0# -> 0##; _ -> 1## }}");
        }
        let names = (0..self.results().len()).map(|at| format!("r{at}")).collect::<Vec<_>>().join(", ");
        let is_tuple = matches!(self.primop.result, Some(Shape::Tuple(_)));
        text += &if is_tuple { format!("case {call} of (# {names} #) -> ") } else { format!("case {call} of r0 -> ") };
        for (at, rep) in self.results().into_iter().enumerate() {
            if let Rep::Double | Rep::Float = rep {
                text += &format!("case of{rep:?} r{at} of r{at} -> ");
            } else if at > 0 {
                text += &format!("case mix r0 r{at} of r0 -> ");
            }
        }
        text + "r0"
    }
}

fn numeric_primops() -> Vec<&'static Primop> {
    primops::groups().find(|(title, _)| *title == "Numbers").unwrap().1
}

#[test]
fn each_agrees_with_the_table_on_variables_and_constants() {
    let mut random = fastrand::Rng::with_seed(2);
    let trials: Vec<_> = numeric_primops().into_iter().flat_map(|primop| Trial::all_for(primop, &mut random)).collect();
    let kinds = [Rep::Word, Rep::Double, Rep::Float].map(|rep| (rep, values(rep)));
    let (mut program, mut main, mut expected) = (DRIVER.to_owned(), String::from(r"main = \r [s:void]"), Vec::new());
    for (rep, values) in &kinds {
        main += &format!("\ncase newByteArray# {}# s of (# s, of{rep:?}s #) ->", VALUES * 8);
        main.extend(
            values.iter().enumerate().map(|(at, n)| format!("\ncase writeWordArray# of{rep:?}s {at}# {n}## s of s ->")),
        );
    }
    for (number, trial) in trials.iter().enumerate() {
        let (rep, values) = kinds.iter().find(|(rep, _)| *rep == trial.primop.args[0]).unwrap_or(&kinds[0]);
        let ([is, js], hash) = trial.plan(values);
        program += &format!("t{number} = {};\n", trial.text());
        main += &format!("\ncase try t{number} of{rep:?}s {is}## {js}## of (# _, _ #) ->");
        expected.push((hash as i64).to_string());
    }
    let folder =
        Folder::with(&[("trials.stg", &format!("{program}{main} (# s, Unit #)")), ("unchecked.stg", "unchecked")]);
    for (engine, mode) in ENGINES.iter().flat_map(|engine| [(engine, ""), (engine, "unchecked.stg")]) {
        let printed = folder.run(&format!("run trials.stg {mode} --engine {engine}")).succeeds();
        let wrong = trials.iter().zip(printed.lines().zip(&expected)).filter(|(_, (found, wanted))| found != wanted);
        let wrong: Vec<_> = wrong.take(20).map(|(trial, _)| trial.text()).collect();
        assert!(wrong.is_empty() && printed.lines().count() == trials.len(), "{engine} {mode}: {wrong:#?}");
    }
}

#[test]
fn every_division_by_zero_is_an_error() {
    let divides = |primop: &&Primop| primop.name.starts_with("quot") || primop.name.starts_with("rem");
    for primop in numeric_primops().into_iter().filter(divides) {
        let ones = "1# ".repeat(primop.args.len() - 1);
        let program = |divisor| {
            format!(
                r"main = \r [s:void] case argumentCount# s of (# s, n #) -> case {} {ones} {divisor} of _ -> (# s, Unit #)",
                primop.name
            )
        };
        let folder = Folder::with(&[("a.stg", &program("n")), ("b.stg", &program("0#"))]);
        for (engine, file) in ENGINES.iter().flat_map(|engine| [(engine, "a.stg"), (engine, "b.stg")]) {
            let message = folder.run(&format!("run {file} --engine {engine}")).fails(1);
            assert_holds(&message, &format!("`{}`: division by zero\n --> {file}:1:", primop.name));
        }
    }
}
