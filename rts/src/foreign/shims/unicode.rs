//! Character classes and case, by the tables of Unicode 12.1, which are those of GHC 9.0.2.

use unicode_case_mapping::{to_lowercase, to_titlecase, to_uppercase};
use unicode_general_category::GeneralCategory::{self, *};
use unicode_general_category::get_general_category;
use unicode_width::UnicodeWidthChar;

use super::Table;

pub(super) const SHIMS: Table = expressions! {
    u_gencat(code: u32) -> i64 = category_number(category(code));
    u_iswupper(code: u32) -> i64 = matches!(category(code), UppercaseLetter | TitlecaseLetter).into();
    u_iswlower(code: u32) -> i64 = (category(code) == LowercaseLetter).into();
    u_iswspace(code: u32) -> i64 = (category(code) == SpaceSeparator).into();
    u_iswcntrl(code: u32) -> i64 = (category(code) == Control).into();
    u_iswalpha(code: u32) -> i64 = is_between(code, UppercaseLetter, OtherLetter).into();
    u_iswalnum(code: u32) -> i64 =
        (is_between(code, UppercaseLetter, OtherLetter) || is_between(code, DecimalNumber, OtherNumber)).into();
    u_iswprint(code: u32) -> i64 = is_between(code, UppercaseLetter, SpaceSeparator).into();
    u_towlower(code: u32) -> i64 = convert(code, lower);
    u_towupper(code: u32) -> i64 = convert(code, upper);
    u_towtitle(code: u32) -> i64 = convert(code, title);
    // The columns that it fills on a terminal, or -1 for a control character.
    haskeline_mk_wcwidth(code: u32) -> i64 = char::from_u32(code).and_then(UnicodeWidthChar::width).map_or(-1, |it| it as i64);
};

fn category(code: u32) -> GeneralCategory {
    match char::from_u32(code) {
        Some(character) => get_general_category(character),
        None if (0xd800..0xe000).contains(&code) => Surrogate,
        None => Unassigned,
    }
}

/// The position of the category in Haskell's `GeneralCategory`.
fn category_number(category: GeneralCategory) -> i64 {
    match category {
        UppercaseLetter => 0,
        LowercaseLetter => 1,
        TitlecaseLetter => 2,
        ModifierLetter => 3,
        OtherLetter => 4,
        NonspacingMark => 5,
        SpacingMark => 6,
        EnclosingMark => 7,
        DecimalNumber => 8,
        LetterNumber => 9,
        OtherNumber => 10,
        ConnectorPunctuation => 11,
        DashPunctuation => 12,
        OpenPunctuation => 13,
        ClosePunctuation => 14,
        InitialPunctuation => 15,
        FinalPunctuation => 16,
        OtherPunctuation => 17,
        MathSymbol => 18,
        CurrencySymbol => 19,
        ModifierSymbol => 20,
        OtherSymbol => 21,
        SpaceSeparator => 22,
        LineSeparator => 23,
        ParagraphSeparator => 24,
        Control => 25,
        Format => 26,
        Surrogate => 27,
        PrivateUse => 28,
        Unassigned => 29,
    }
}

fn is_between(code: u32, first: GeneralCategory, last: GeneralCategory) -> bool {
    (category_number(first)..=category_number(last)).contains(&category_number(category(code)))
}

fn convert(code: u32, mapping: impl Fn(char) -> Option<u32>) -> i64 {
    char::from_u32(code).and_then(mapping).unwrap_or(code).into()
}

// Haskell wants Unicode's simple mappings, of one character to one. The tables hold the full ones, padded with zeros,
// and the two agree wherever a full mapping is one character long.

fn only(mapping: [u32; 3]) -> Option<u32> {
    (mapping[0] != 0 && mapping[1] == 0).then_some(mapping[0])
}

/// The one long mapping, that of `İ`, is the simple one and a combining dot.
fn lower(character: char) -> Option<u32> {
    only([to_lowercase(character)[0], 0, 0])
}

/// A Greek letter with an iota below it has a long upper case, and its title case for a simple one.
fn upper(character: char) -> Option<u32> {
    match to_uppercase(character) {
        [_, 0, _] => only(to_uppercase(character)),
        _ => title(character),
    }
}

fn title(character: char) -> Option<u32> {
    only(to_titlecase(character))
}
