//! Reads the usual spellings of dates and times.

use jiff::civil::Date;

use super::Table;
use super::cells::Cells;
use crate::error::Result;
use crate::formats::text::excerpt;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const DATE_MARKS: [char; 5] = ['-', '/', '.', ' ', ','];

impl Table {
    /// A column as seconds since 1970 on the clock that it was written by: a zone is not applied,
    /// and fractions of a second are dropped. A missing value is `None`.
    ///
    /// # Errors
    /// If a cell is not a date, or if neither the column's values nor
    /// [`day_first`](super::TableOptions::day_first) tell days from months.
    pub fn times(&self, column: usize) -> Result<Vec<Option<i64>>> {
        let cells = &self.columns[column];
        if let Cells::Times(times) = cells {
            return Ok(times.clone());
        }
        let error =
            |row, cause| self.error(row, column, format!("{} {cause}", excerpt(&cells.text(row))));
        let unreadable = |row| {
            let is_date = |day_first| seconds(&cells.text(row), day_first).is_some();
            if is_date(true) || is_date(false) {
                error(row, "has its day and month in another order than expected")
            } else {
                error(row, "is not a date such as 2012-01-31 or 2012-01-31 13:00")
            }
        };
        if let Some(day_first) = self.day_first {
            return read_all(cells, day_first).map_err(unreadable);
        }
        match (read_all(cells, true), read_all(cells, false)) {
            (Ok(one), Ok(other)) => match one.iter().zip(other).position(|(&a, b)| a != b) {
                None => Ok(one),
                Some(row) => Err(error(
                    row,
                    "is ambiguous: the day or the month may come first; \
                     say `day_first = true` or `day_first = false`",
                )),
            },
            (Ok(times), Err(_)) | (Err(_), Ok(times)) => Ok(times),
            // The order that holds out longer is the one that was meant.
            (Err(one), Err(other)) => Err(unreadable(one.max(other))),
        }
    }
}

/// Every time, or the first row that is not one.
fn read_all(cells: &Cells, day_first: bool) -> std::result::Result<Vec<Option<i64>>, usize> {
    let time = |row| {
        if cells.is_missing(row) {
            return Ok(None);
        }
        seconds(&cells.text(row), day_first).map(Some).ok_or(row)
    };
    (0..cells.len()).map(time).collect()
}

fn seconds(text: &str, day_first: bool) -> Option<i64> {
    let (date, rest) = date(text.trim(), day_first)?;
    let rest = rest.trim_start_matches([' ', ',', 'T', 't']);
    let time = if rest.is_empty() { 0 } else { time_of_day(rest)? };
    Some(date.duration_since(Date::new(1970, 1, 1).ok()?).as_secs() + time)
}

/// Takes the digits at the start of `rest`, or else the letters.
fn word<'a>(rest: &mut &'a str) -> &'a str {
    let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
    let letters = rest.bytes().take_while(u8::is_ascii_alphabetic).count();
    let (word, after) = rest.split_at(digits.max(letters));
    *rest = after;
    word
}

/// The date at the start of `text`, and what follows it.
fn date(text: &str, day_first: bool) -> Option<(Date, &str)> {
    let mut rest = text;
    let first = word(&mut rest);
    if matches!(first.len(), 8 | 10 | 12 | 14) && first.starts_with(['1', '2']) {
        // Keeps out Unix times, which have ten digits too.
        let year = first[..4].parse().ok().filter(|&year| first.len() == 8 || year >= 1900)?;
        let date = Date::new(year, first[4..6].parse().ok()?, first[6..8].parse().ok()?);
        return Some((date.ok()?, &text[8..]));
    }
    rest = rest.trim_start_matches(DATE_MARKS);
    let second = word(&mut rest);
    rest = rest.trim_start_matches(DATE_MARKS);
    let third = word(&mut rest);
    let (year, month, day) = if named_month(first).is_some() {
        (third, first, second)
    } else if first.len() == 4 {
        (first, second, third)
    } else if day_first || named_month(second).is_some() {
        (third, second, first)
    } else {
        (third, first, second)
    };
    let year = year.parse().ok().filter(|_| year.len() == 4)?;
    let month = named_month(month).or(month.parse().ok())?;
    Some((Date::new(year, month, day.parse().ok()?).ok()?, rest))
}

fn named_month(word: &str) -> Option<i8> {
    let fits = |name: &&str| name.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    MONTHS.iter().position(fits).filter(|_| word.len() >= 3).map(|month| month as i8 + 1)
}

fn time_of_day(mut rest: &str) -> Option<i64> {
    let mut parts = [word(&mut rest), "0", "0"];
    if let digits @ (4 | 6) = parts[0].len() {
        let compact = parts[0];
        for (at, part) in parts[..digits / 2].iter_mut().enumerate() {
            *part = &compact[2 * at..][..2];
        }
    } else {
        for part in &mut parts[1..] {
            let Some(after) = rest.strip_prefix(':') else { break };
            rest = after;
            *part = word(&mut rest);
        }
    }
    let [hour, minute, second] = parts.map(|part| part.parse::<u8>().ok().map(i64::from));
    let (mut hour, minute, second) = (hour?, minute?, second?);
    if let Some(fraction) = rest.strip_prefix(['.', ',']).filter(|_| parts[2] != "0") {
        rest = fraction.trim_start_matches(|c: char| c.is_ascii_digit());
    }
    rest = rest.trim_start();
    for (half, start) in [("am", 0), ("pm", 12)] {
        if rest.get(..2).is_some_and(|mark| mark.eq_ignore_ascii_case(half)) {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + start)?;
            rest = rest[2..].trim_start();
        }
    }
    let is_offset = |digits: &str| digits.bytes().all(|b| b.is_ascii_digit() || b == b':');
    let is_zone = matches!(rest, "" | "Z" | "z" | "UTC" | "GMT")
        || rest.strip_prefix(['+', '-']).is_some_and(is_offset);
    let time = 3600 * hour + 60 * minute + second;
    (is_zone && minute < 60 && second < 60 && time <= 86_400).then_some(time)
}
