//! Numeric literals.

use spineless_info_tables::Rep;

use super::{IN_NAME, Lexer};
use crate::syntax::Diagnostic;
use crate::syntax::ast::Literal;

impl<'a> Lexer<'a, '_> {
    /// A number, whose representation follows from its form and the count of `#` after it.
    pub(super) fn number(&mut self) -> Result<Literal<'a>, Diagnostic> {
        let negative = self.eat(b'-');
        let radix = if let [b'0', b'x' | b'X', ..] = self.rest() { 16 } else { 10 };
        self.offset += if radix == 16 { 2 } else { 0 };
        let digits_start = self.offset;
        self.skip_while(|byte| char::from(byte).is_digit(radix));
        let digits = &self.text[digits_start..self.offset];
        let fractional = radix == 10 && self.skip_fraction();
        let text = &self.text[self.start..self.offset];
        let hashes = self.skip_while(|byte| byte == b'#');
        let run_on = self.skip_while(|byte| IN_NAME[usize::from(byte)]) > 0;

        let span = self.span();
        let malformed = || {
            Diagnostic::error(span, "malformed number").with_hint("numbers look like `42#`, `0xff##`, `1.5##` or `42`")
        };
        if run_on || hashes > 2 || (digits.is_empty() && !fractional) {
            return Err(malformed());
        }
        let (rep, bits) = match (fractional, hashes) {
            (true, 1) => (Rep::Float, text.parse::<f32>().map_err(|_| malformed())?.to_bits().into()),
            (true, _) => (Rep::Double, text.parse::<f64>().map_err(|_| malformed())?.to_bits()),
            (false, _) => {
                let rep = if hashes == 2 { Rep::Word } else { Rep::Int };
                (rep, integer_bits(digits, radix, negative, rep).ok_or_else(|| out_of_range(self, rep))?)
            }
        };
        Ok(if hashes == 0 { Literal::Boxed(rep, bits) } else { Literal::Unboxed(rep, bits) })
    }

    /// Moves past whatever makes a number a floating-point one, and says whether there was any.
    fn skip_fraction(&mut self) -> bool {
        let start = self.offset;
        if self.rest().starts_with(b"inf#") && &self.text[self.start..start] == "-" {
            self.offset += 3;
        }
        if let [b'.', b'0'..=b'9', ..] = self.rest() {
            self.offset += 1;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.rest() {
            self.offset += 2;
            self.skip_while(|byte| byte.is_ascii_digit());
        }
        self.offset > start
    }
}

/// The word for an integer, if it has one. Hexadecimal spells out bits, so it may set the sign bit of an `int`.
fn integer_bits(digits: &str, radix: u32, negative: bool, rep: Rep) -> Option<u64> {
    let magnitude = u64::from_str_radix(digits, radix).ok()?;
    let largest = match (rep, negative) {
        (Rep::Word, true) => 0,
        (_, true) => i64::MIN.unsigned_abs(),
        (Rep::Int, false) if radix == 10 => i64::MAX.unsigned_abs(),
        (_, false) => u64::MAX,
    };
    (magnitude <= largest).then_some(if negative { magnitude.wrapping_neg() } else { magnitude })
}

fn out_of_range(lexer: &Lexer<'_, '_>, rep: Rep) -> Diagnostic {
    let (min, max) = if rep == Rep::Word { (0, u64::MAX) } else { (i64::MIN, i64::MAX.unsigned_abs()) };
    Diagnostic::error(lexer.span(), format!("this number does not fit `{rep}`"))
        .with_hint(format!("`{rep}` holds {min} to {max}"))
}
