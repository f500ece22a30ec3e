//! Reads the lines that NetworkX writes by default: two ids and a Python dict, `1 2 {'weight': 3}`.

use super::EdgeFile;
use super::rows::{self, Block};
use crate::error::{Result, StorageError};
use crate::formats::columns::{ColumnRef, list};
use crate::formats::read::findings::Findings;
use crate::formats::text::{BadLine, Delimiter, Fields, Record, Records, Text, decode, excerpt};

type Parsed<T> = std::result::Result<T, String>;

/// What separates the ids, if the first line of `head` is of this form.
pub(super) fn delimiter(head: &[u8]) -> Option<Delimiter> {
    let first = decode(Records::new(head, Delimiter::NONE).find(Record::has_content)?.bytes);
    Delimiter::USUAL.into_iter().find(|&delimiter| split(&first, delimiter).is_some())
}

/// The ids, and the dict.
fn split(line: &str, delimiter: Delimiter) -> Option<(&str, &str)> {
    let starts_dict = |&at: &usize| {
        line[..at].bytes().next_back() == Some(delimiter.byte())
            && line[at + 1..].starts_with(['\'', '}'])
    };
    let start = line.match_indices('{').map(|(at, _)| at).find(starts_dict)?;
    let dict = line[start..].trim_end();
    dict.ends_with('}').then_some((&line[..start - 1], dict))
}

/// The keys and values of a dict, as they are written.
fn entries(dict: &str) -> Parsed<Vec<(&str, &str)>> {
    let malformed = || format!("{} is not a Python dict", excerpt(dict));
    let inside =
        dict.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).ok_or_else(malformed)?;
    let mut entries = Vec::new();
    let mut start = 0;
    let mut key = None;
    let mut depth = 0usize;
    let mut quote = None;
    let mut bytes = inside.bytes().chain([b',']).enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(opening), _) => quote = (byte != opening).then_some(opening),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1).ok_or_else(malformed)?,
            (None, b':') if depth == 0 && key.is_none() => {
                key = Some(unquoted(&inside[start..at]));
                start = at + 1;
            }
            (None, b',') if depth == 0 => {
                entries.extend(key.take().map(|key| (key, inside[start..at].trim())));
                start = at + 1;
            }
            _ => {}
        }
    }
    if quote.is_some() || depth > 0 { Err(malformed()) } else { Ok(entries) }
}

fn unquoted(text: &str) -> &str {
    text.trim().trim_matches(['\'', '"'])
}

/// The number under `key` in a dict, which may be written as `np.float64(0.5)`.
pub(in crate::formats::read) fn attribute(dict: &str, key: &str) -> Parsed<Option<f64>> {
    let entries = entries(dict)?;
    let Some((_, value)) = entries.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)) else {
        return Ok(None);
    };
    let wrapped = value.strip_suffix(')').and_then(|call| call.split_once('('));
    let number = Delimiter::COMMA.number(unquoted(wrapped.map_or(value, |(_, inside)| inside)));
    number.map(Some).ok_or_else(|| format!("the weight {} is not a finite number", excerpt(value)))
}

pub(super) fn read(mut text: Text, delimiter: Delimiter, file: &mut EdgeFile) -> Result<Findings> {
    let options = file.options;
    let key = match &options.weight_column {
        Some(ColumnRef::Name(name)) => name,
        Some(_) => {
            return Err(text.error(0, "the attributes have names; give one as `weight_column`"));
        }
        None => "weight",
    };
    let keys = first_keys(text.head(Delimiter::NONE)?, delimiter);
    let is_seen = keys.iter().any(|own| own.eq_ignore_ascii_case(key));
    let has_weights = !options.unweighted && (is_seen || options.weight_column.is_some());
    if !has_weights && !options.unweighted && !keys.is_empty() {
        let keys = list(keys.iter().map(String::as_str));
        file.reporter.note(format_args!(
            "ignored the attributes {keys}; `weight_column` reads one as the weight"
        ));
    }

    let form = LineForm { delimiter, key: (!options.unweighted).then_some(key), has_weights };
    let mut findings = Findings { has_weights, ..Findings::default() };
    let name = text.name().to_owned();
    rows::parse(text, Delimiter::NONE, &|records| form.parse_block(records), &mut findings, file)?;
    if has_weights && 2 * findings.missing_weights.count == findings.integer_ids + findings.text_ids
    {
        let cause = format!("no edge has the attribute {}", excerpt(key));
        return Err(StorageError::unsuitable(&name, cause));
    }
    if has_weights {
        file.reporter.weight_name(key);
    }
    Ok(findings)
}

/// The first few distinct keys in the dicts of `head`, and `weight` if it is among any.
fn first_keys(head: &[u8], delimiter: Delimiter) -> Vec<String> {
    let mut keys: Vec<String> = Vec::new();
    for record in Records::new(head, Delimiter::NONE) {
        let line = decode(record.bytes);
        let entries = split(&line, delimiter).and_then(|(_, dict)| entries(dict).ok());
        for (key, _) in entries.unwrap_or_default() {
            let is_wanted = keys.len() < 16 || key == "weight";
            if is_wanted && !keys.iter().any(|known| known == key) {
                keys.push(key.into());
            }
        }
    }
    keys
}

struct LineForm<'a> {
    delimiter: Delimiter,
    /// That of the weight, unless none is wanted.
    key: Option<&'a str>,
    has_weights: bool,
}

impl LineForm<'_> {
    fn parse_block(&self, records: &mut Records) -> std::result::Result<Block, BadLine> {
        let mut block = Block::new(records);
        let mut ids = Fields::new(self.delimiter);
        for record @ Record { bytes, offset } in records {
            if record.is_comment() {
                block.findings.skipped.comments.add(offset);
            } else if record.has_content() {
                self.push_edge(&decode(bytes), offset, &mut ids, &mut block)
                    .map_err(|cause| BadLine { offset, cause })?;
            }
        }
        Ok(block)
    }

    fn push_edge(
        &self,
        line: &str,
        offset: u64,
        ids: &mut Fields,
        block: &mut Block,
    ) -> Parsed<()> {
        let Block { batch, findings, .. } = block;
        let (ends, dict) =
            split(line, self.delimiter).ok_or("expected a dict such as {} after the ids")?;
        ids.split(ends.as_bytes())?;
        let mut id = |column| findings.id(ids.get(column), offset, None);
        let (2, Some(source), Some(target)) = (ids.len(), id(0), id(1)) else {
            return Err(format!("expected two ids before the dict, but found {}", excerpt(ends)));
        };
        batch.push(source, target);
        let weight = self.key.map(|key| attribute(dict, key)).transpose()?.flatten();
        match (weight, self.has_weights) {
            (Some(weight), true) => batch.push_weight(weight),
            (None, true) => {
                findings.missing_weights.add(offset);
                batch.push_weight(1.0);
            }
            (Some(_), false) => {
                return Err(
                    "this is the first edge with a weight\n  try: `weight_column = weight`".into(),
                );
            }
            (None, false) => {}
        }
        Ok(())
    }
}
