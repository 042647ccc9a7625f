//! What a block does before its tail.

use spineless_info_tables::{Rep, Shape};
use spineless_rts::primops;

use super::{Generator, Known, Target, types};
use crate::tree::{Atom, Block, Step, Tail, Type};

/// None shows the bits of a NaN, which may depend on the order of operands.
const PRIMOPS: &str = "+# -# *# negateInt# quotInt# remInt# quotRemInt# addIntC# subIntC# timesInt2# quotWord# remWord# \
    quotRemWord# addWordC# subWordC# plusWord2# timesWord2# andI# orI# xorI# notI# uncheckedIShiftL# \
    uncheckedIShiftRA# uncheckedShiftRL# popCnt# clz# ctz# byteSwap# narrow8Int# narrow32Word# pext# ==# /=# <# >=# \
    ltWord# +## -## *## /## negateDouble# sqrtDouble# sinDouble# <## ==## plusFloat# timesFloat# geFloat# int2Double# \
    int2Float# word2Double# double2Int# float2Int# double2Float# float2Double#";

const DISTURBANCES: &[&str] = &["yield# void#", "yield# void#", "collect# 0# void#", "collect# 1# void#"];

fn type_of(rep: Rep) -> Type {
    match rep {
        Rep::Float => Type::Float,
        Rep::Double => Type::Double,
        _ => Type::Int,
    }
}

impl Generator<'_> {
    pub fn step(&mut self, result: &Type) {
        match self.choices.below(24) {
            0..6 => self.arithmetic(),
            6..11 => self.definition(),
            11..15 => self.bind_call(),
            15..18 => {
                let of = types::result(self.choices, &self.palette);
                self.bind_from(&of, |it| it.block(&of));
            }
            18..20 => self.join_point(result),
            20..22 => self.steps.push(Step::Disturb(self.choices.among(DISTURBANCES))),
            22 => {
                let both = Step::Both(self.thunk(&Type::Data(0)), self.thunk(&Type::Data(0)));
                self.steps.push(both);
            }
            _ => self.wide_frame(),
        }
    }

    pub fn bind_from(&mut self, of: &Type, value: impl FnOnce(&mut Self) -> Block) -> Atom {
        let value = self.apart(value);
        let parts = if let Type::Tuple(parts) = of { parts.to_vec() } else { vec![of.clone()] };
        let names: Vec<_> = parts.into_iter().map(|part| self.fresh(part)).collect();
        let atoms: Vec<_> = names.iter().map(|name| self.reveal(name, name.of == *of)).collect();
        self.steps.push(Step::Bind(names, value));
        atoms[0]
    }

    pub fn primop(&mut self, name: &str, arguments: &[Atom]) -> Atom {
        let primop = primops::lookup(name).unwrap();
        let of = match primop.result.unwrap() {
            Shape::Value(rep) => type_of(rep),
            Shape::Tuple(reps) => Type::Tuple(reps.iter().map(|&rep| type_of(rep)).collect()),
        };
        self.bind_from(&of, |_| Block { steps: Vec::new(), tail: Tail::Primop(primop, arguments.to_vec()) })
    }

    fn arithmetic(&mut self) {
        let name = self.choices.among(&PRIMOPS.split_whitespace().collect::<Vec<_>>());
        let types: Vec<_> = primops::lookup(name).unwrap().args.iter().map(|&rep| type_of(rep)).collect();
        let mut arguments = self.atoms(&types);
        let divides = name.starts_with("quot") || name.starts_with("rem");
        if divides && matches!(arguments[1], Atom::Variable(_) | Atom::Int(0)) {
            arguments[1] = self.primop("orI#", &[arguments[1], Atom::Int(2)]);
        }
        self.primop(name, &arguments);
    }

    /// Calls a function with all its arguments, or now and then with fewer.
    fn bind_call(&mut self) {
        let Some(function) = self.known(|known| matches!(known.of, Type::Function(_))) else { return };
        let results: Vec<_> = types::applications(&function.of).skip(1).collect();
        let fewer = if self.choices.one_in(3) { self.choices.below(results.len()) } else { 0 };
        let result = results[results.len() - 1 - fewer];
        self.bind_from(result, |it| it.nested(|it| it.call(&function, result)));
    }

    fn join_point(&mut self, result: &Type) {
        let number = self.fresh(Type::Int).number;
        let parameters: Vec<_> = (0..self.choices.size(4, 20)).map(|_| self.choices.among(&self.palette)).collect();
        let target = |counter| Target { number, counter, parameters: parameters.clone() };
        let mut names = Vec::new();
        let body = self.nested(|it| {
            names = [Type::Int].iter().chain(&parameters).map(|of| it.variable(of.clone())).collect();
            if it.choices.one_in(2) {
                return it.body(result);
            }
            it.count_down(&names[0], result, |it, less| {
                it.targets.push(target(less));
                it.body(result)
            })
        });
        self.steps.push(Step::Join(number, names, body));
        self.targets.push(target(Atom::Int(self.choices.size(5, 60) as i64)));
    }

    /// Keeps more values alive across a call than there are registers, and at times than a small bitmap describes.
    fn wide_frame(&mut self) {
        let (first, most_names) = (self.scope.len(), std::mem::take(&mut self.most_names));
        let count = if self.choices.one_in(3) { 60 } else { 12 } + self.choices.below(10);
        for _ in 0..count {
            if self.choices.one_in(4) { self.small_thunk() } else { self.arithmetic() }
        }
        self.most_names = most_names;
        self.steps.push(Step::Disturb(self.choices.among(DISTURBANCES)));
        self.bind_call();
        self.observe(first, 100);
    }

    fn small_thunk(&mut self) {
        self.thunk_from(Type::Data(0), |it| {
            it.nested(|it| {
                let amount = it.atom(&Type::Int);
                it.steps.push(Step::Tally(amount));
                it.tail(&Type::Data(0))
            })
        });
    }

    /// Adds a hash of the newest names, from this place in the scope on, to the tally.
    pub fn observe(&mut self, first: usize, most: usize) {
        let outer = self.scope.len();
        let mut hash = Atom::Int(self.names as i64);
        let newest = self.scope[first.max(outer.saturating_sub(most))..].to_vec();
        for known in newest {
            if let Some(number) = self.as_number(&known) {
                hash = self.primop("*#", &[hash, Atom::Int(31)]);
                hash = self.primop("+#", &[hash, number]);
            }
        }
        self.steps.push(Step::Tally(hash));
        self.scope.truncate(outer);
    }

    fn as_number(&mut self, known: &Known) -> Option<Atom> {
        let atom = Atom::Variable(known.number);
        let real = match known.of {
            Type::Int => return Some(atom),
            Type::Data(data) if self.choices.one_in(2) => {
                return Some(self.bind_from(&Type::Int, |it| it.nested(|it| it.tag_or_field(atom, data))));
            }
            Type::Float => self.primop("float2Double#", &[atom]),
            Type::Double => atom,
            _ => return None,
        };
        let scaled = self.primop("*##", &[real, Atom::Double(1024.0)]);
        Some(self.primop("double2Int#", &[scaled]))
    }
}
