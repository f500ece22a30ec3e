//! Keeps text from becoming a formula in a spreadsheet.

use std::borrow::Cow;

/// Puts an apostrophe before each sign that could start a formula. That is at the start of `text`,
/// or where a program that splits lines by another delimiter would start a cell.
pub(super) fn defuse(text: &str) -> Cow<'_, str> {
    const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    if !text.contains(SIGNS) || text.parse::<f64>().is_ok_and(f64::is_finite) {
        return text.into();
    }
    let mut safe = String::new();
    let mut may_start = true;
    for letter in text.chars() {
        if may_start && SIGNS.contains(&letter) {
            safe.push('\'');
        }
        safe.push(letter);
        may_start = matches!(letter, ',' | ';' | '\t' | '\r' | '\n')
            || (may_start && (letter.is_whitespace() || letter.is_control() || letter == '"'));
    }
    safe.into()
}
