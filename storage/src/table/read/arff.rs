//! Reads Weka's ARFF: declared attributes, then rows.

use super::TableOptions;
use super::arff_fields::take_word;
use super::grid::Grid;
use super::rows::{ParsedRows, Syntax};
use crate::error::StorageError;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Record, Records, Text, decode, excerpt};
use crate::table::Table;
use crate::table::cells::Texts;
use crate::table::origin::Origins;

/// Whether a text is ARFF.
pub(super) fn starts(head: &[u8]) -> bool {
    let first = Records::new(head, Delimiter::NONE)
        .find(Record::has_content)
        .map_or(&[][..], |line| line.bytes);
    let word = first.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default();
    word.eq_ignore_ascii_case(b"@relation") || word.eq_ignore_ascii_case(b"@attribute")
}

pub(super) fn read(
    mut text: Text,
    options: &TableOptions,
    reporter: &mut Reporter,
) -> Result<Table, StorageError> {
    let (names, are_declared): (Vec<_>, Vec<_>) = attributes(&mut text)?.into_iter().unzip();
    let path = text.name().to_owned();
    let is_text = options.text.mask(&path, &names)?;
    let texts =
        (0..names.len()).filter_map(|column| match (are_declared[column], is_text[column]) {
            (true, _) => Some((column, Texts::declared())),
            (false, true) => Some((column, Texts::new(Delimiter::COMMA))),
            (false, false) => None,
        });
    let empty = Grid::new(names.len(), texts.collect(), Delimiter::COMMA);
    let rows = ParsedRows::read(text, Syntax::Arff, empty, reporter)?;
    Ok(Table::new(&path, names, rows.columns, Origins::text_file(&path, rows.lines)))
}

/// Reads up to and with `@data`, and returns the name of each attribute and whether it holds text.
fn attributes(text: &mut Text) -> Result<Vec<(String, bool)>, StorageError> {
    let mut attributes = Vec::new();
    loop {
        let mut records = Records::new(text.head(Delimiter::NONE)?, Delimiter::NONE);
        // Whether `@data` is found.
        let mut outcome = Ok(false);
        for record in records.by_ref().filter(Record::has_content) {
            outcome = declare(decode(record.bytes).trim(), &mut attributes);
            if outcome != Ok(false) {
                break;
            }
        }
        let lines = records.lines();
        let is_at_data = outcome.map_err(|cause| text.error(lines - 1, cause))?;
        if lines == 0 {
            return Err(text.error(0, "the file ends before @data"));
        }
        text.skip(lines, Delimiter::NONE);
        if is_at_data {
            return Ok(attributes);
        }
    }
}

/// Reads one line of the header, and returns whether it is the last.
fn declare(line: &str, attributes: &mut Vec<(String, bool)>) -> Result<bool, String> {
    let (keyword, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    match &*keyword.to_ascii_lowercase() {
        "@relation" => {}
        "@attribute" => attributes.push(attribute(rest)?),
        "@data" => return Ok(true),
        _ => return Err(format!("expected @attribute or @data, but found {}", excerpt(line))),
    }
    Ok(false)
}

fn attribute(declaration: &str) -> Result<(String, bool), String> {
    let mut name = String::new();
    let kind = take_word(declaration, &[' ', '\t', '{'], &mut name)?;
    let word = kind.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    match &*word.to_ascii_lowercase() {
        "numeric" | "real" | "integer" => Ok((name, false)),
        word if kind.starts_with('{') || matches!(word, "string" | "date") => Ok((name, true)),
        _ => Err(format!("the type {} is not numeric, nominal, string or date", excerpt(kind))),
    }
}
