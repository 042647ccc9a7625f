//! Checked programs that apply any primop to any objects. Each grows by a call at a time, and keeps those that work.

use spineless::SourceFile;
use spineless_info_tables::{Rep, Shape};
use spineless_rts::primops::{self, Primop};

use crate::hostile::{Suspect, survives};
use crate::seeds;

const CALLS: usize = 40;
const NUMBERS: &[&str] =
    &["0#", "0#", "1#", "1#", "2#", "8#", "-1#", "600#", "5000#", "4294967296#", "9223372036854775807#"];

/// One object of each kind, and actions that return each shape.
const START: &str = r"
main = \r [s:void]
  case newArray# 600# Nil s of (# _, p0 #) -> case newByteArray# 20# s of (# _, p1 #) ->
  case newMutVar# Nil s of (# _, p2 #) -> case newMVar# s of (# _, p3 #) -> case newTVar# Nil s of (# _, p4 #) ->
  case myThreadId# s of (# _, p5 #) -> case mkWeakNoFinalizer# p2 p0 s of (# _, p6 #) ->
  let {
    p7 = Just p1; p8 = \u [] p7; p9 = \r [x] x; p10 = \r [s:void] (# s, p8 #); p11 = \r [s:void] 1#;
    p12 = \r [s:void] raiseIO# p8 s; p13 = \r [x s:void] (# s, x, 2.5## #); p14 = \r [s:void] retry# s;
    p15 = \r [s:void] takeMVar# p3 s; p16 = \u [] p13 p7; p17 = \r [a:addr s:void] (# s #)
  } in
";
const END: &str = "case collect# 0# s of _ -> case yield# s of _ -> case collect# 1# s of _ -> (# s, Unit #)";

struct Grower {
    random: fastrand::Rng,
    text: String,
    pointers: usize,
}

impl Grower {
    /// A line that calls a primop, perhaps inside one that runs code, and how many pointers it names.
    fn call(&mut self, primop: &Primop) -> (String, usize) {
        let mut call = primop.name.to_owned();
        for rep in primop.args {
            call += &match rep {
                Rep::Ptr if self.random.bool() => format!(" p{}", self.random.usize(..7)),
                Rep::Ptr => format!(" p{}", self.random.usize(..self.pointers)),
                Rep::Void => " s".into(),
                Rep::Float => " 1.5#".into(),
                Rep::Double => " 1.5##".into(),
                _ => format!(" {}", NUMBERS[self.random.usize(..NUMBERS.len())]),
            };
        }
        let next = self.pointers;
        match (self.random.u8(..8), primop.result) {
            (0, _) => (format!("let {{ p{next} = \\r [s:void] {call} }} in\n"), 1),
            (1, _) => (format!("let {{ p{next} = \\r [s:void] {call} }} in case fork# p{next} s of _ ->\n"), 1),
            (2, _) => {
                (format!("let {{ p{next} = \\r [s:void] {call} }} in case atomically# p{next} s of (# _ #) ->\n"), 1)
            }
            (_, Some(Shape::Value(Rep::Ptr))) => (format!("case {call} of p{next} ->\n"), 1),
            (_, Some(Shape::Tuple([others @ .., Rep::Ptr]))) => {
                (format!("case {call} of (# {}p{next} #) ->\n", "_, ".repeat(others.len())), 1)
            }
            (_, Some(_)) => (format!("case {call} of _ ->\n"), 0),
            (_, None) => (format!("case {call} of (# p{next} #) ->\n"), 1),
        }
    }
}

#[test]
fn no_primop_harms_the_machine() {
    let usable = |primops: Vec<&'static Primop>| primops.into_iter().filter(|it| !it.unchecked).collect::<Vec<_>>();
    let groups: Vec<_> = primops::groups().skip(1).map(|(_, primops)| usable(primops)).collect();
    let seeds = seeds(25);
    let mut kept = 0;
    for seed in seeds.announced() {
        let mut grower = Grower { random: fastrand::Rng::with_seed(seed), text: START.into(), pointers: 18 };
        for _ in 0..CALLS {
            let group = &groups[grower.random.usize(..groups.len())];
            let primop = group[grower.random.usize(..group.len())];
            let (line, pointers) = grower.call(primop);
            let text = format!("{}{line}{END}", grower.text);
            let _suspect = Suspect::new(seed, &text, seeds.len() == 1);
            let load = || spineless::load(vec![SourceFile::new("misuse.stg", text.clone())]);
            if load().is_ok() && survives(|| load().unwrap(), seed) && primop.name != "exit#" {
                grower.text += &line;
                (grower.pointers, kept) = (grower.pointers + pointers, kept + 1);
            }
        }
    }
    println!("{kept} calls worked");
    assert!(kept >= seeds.len() * 5);
}
