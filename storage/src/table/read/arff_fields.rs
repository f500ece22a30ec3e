//! Splits a line of ARFF, which has its own way of quoting.

use crate::formats::text::{Fields, decode};

/// Cuts a row at commas or tabs. `word` is room to work in.
pub(super) fn split(record: &[u8], fields: &mut Fields, word: &mut String) -> Result<(), String> {
    let line = decode(record);
    let mut rest = line.trim();
    if rest.starts_with('{') {
        return Err("sparse ARFF is not supported; save the data in dense form".into());
    }
    fields.clear();
    loop {
        rest = take_word(rest, &[',', '\t', '%'], word)?;
        fields.push(word);
        if rest.is_empty() || rest.starts_with('%') {
            return Ok(());
        }
        fields.check_room()?;
        rest = rest.strip_prefix(',').unwrap_or(rest);
    }
}

/// Puts a word that is in quotes, or ends at one of `ends`, into `word`. Returns what follows.
pub(super) fn take_word<'a>(
    text: &'a str,
    ends: &[char],
    word: &mut String,
) -> Result<&'a str, String> {
    word.clear();
    let text = text.trim_start();
    let mut chars = text.chars();
    let Some(quote @ ('\'' | '"')) = chars.next() else {
        let (bare, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        word.push_str(bare.trim_end());
        return Ok(rest.trim_start());
    };
    let mut next = || chars.next().ok_or("a quote is opened and never closed");
    loop {
        word.push(match next()? {
            '\\' => match next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                escaped => escaped,
            },
            closing if closing == quote => return Ok(chars.as_str().trim_start()),
            other => other,
        });
    }
}
