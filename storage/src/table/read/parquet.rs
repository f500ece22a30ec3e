//! Reads the columns of a Parquet file. Dates and timestamps become ISO text.

use std::path::Path;

use jiff::Timestamp;
use jiff::tz::Offset;

use super::TableOptions;
use crate::error::Result;
use crate::formats::parquet::{Clock, ParquetFile, ParquetValues};
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, excerpt};
use crate::system::parallel;
use crate::table::Table;
use crate::table::cells::{Cells, Texts, spell};
use crate::table::origin::Origins;

pub(super) fn read(path: &Path, options: &TableOptions, reporter: &mut Reporter) -> Result<Table> {
    let file = ParquetFile::open(path)?;
    let mut stored = Vec::new();
    let mut names = Vec::new();
    for (column, name) in file.names().into_iter().enumerate() {
        if file.is_readable(column) {
            stored.push(column);
            names.push(name);
        } else {
            let name = excerpt(&name);
            reporter.note(format_args!("left out the column {name}, which holds lists or bytes"));
        }
    }
    let is_text = options.text.mask(path, &names)?;
    let read_column = |(&column, is_text): (&usize, bool)| {
        let mut cells = Cells::Numbers(Vec::new());
        for group in 0..file.group_count() {
            cells.append(&read_group(&file, group, column, is_text)?);
        }
        Ok(cells)
    };
    let columns: Vec<Result<_>> = parallel::map(stored.iter().zip(is_text), read_column);
    let columns = columns.into_iter().collect::<Result<_>>()?;
    let mut table = Table::new(path, names, columns, Origins::binary_file(path));
    // This is where pandas keeps a data frame's index.
    let is_index = |&column: &usize| table.names[column].starts_with("__index_level_");
    table.indexes = (0..stored.len()).filter(is_index).collect();
    Ok(table)
}

fn read_group(file: &ParquetFile, group: usize, column: usize, is_text: bool) -> Result<Cells> {
    let stored = file.read(group, column)?;
    let values = &stored.values;
    let clock = file.clock(column);
    let mut nulls = stored.nulls.iter().peekable();
    let mut positions = 0..values.len();
    // The position of each row's value, unless it is null.
    let places = (0..values.len() + stored.nulls.len())
        .map(|row| if nulls.next_if_eq(&&row).is_some() { None } else { positions.next() });

    if !is_text && clock.is_none() && !matches!(values, ParquetValues::Texts(_)) {
        let number = |place: Option<usize>| place.and_then(|at| values.number(at));
        return Ok(Cells::Numbers(places.map(|at| number(at).unwrap_or(f64::NAN)).collect()));
    }
    let mut texts = Texts::new(Delimiter::COMMA);
    for (row, place) in places.enumerate() {
        let error = |cause| file.error(group, row, column, cause);
        match (place, values, clock) {
            (None, ..) => texts.push(""),
            (Some(at), ParquetValues::Integers(ticks), Some(clock)) => {
                texts.push(&iso(ticks[at], clock).ok_or_else(|| error("is out of range"))?);
            }
            (Some(at), ParquetValues::Integers(n), _) => {
                texts.push(itoa::Buffer::new().format(n[at]))
            }
            (Some(at), ParquetValues::Decimals(n, 0), _) => {
                texts.push(itoa::Buffer::new().format(n[at]))
            }
            (Some(at), ParquetValues::Texts(bytes), _) => {
                texts.push(str::from_utf8(bytes[at].data()).map_err(|_| error("is not UTF-8"))?);
            }
            (Some(at), ..) => texts.push(&values.number(at).map(spell).unwrap_or_default()),
        }
    }
    Ok(Cells::Texts(texts))
}

fn iso(ticks: i64, clock: Clock) -> Option<String> {
    let civil = |nanoseconds: i64| {
        let instant = Timestamp::from_nanosecond(i128::from(ticks) * i128::from(nanoseconds));
        Some(Offset::UTC.to_datetime(instant.ok()?))
    };
    Some(match clock {
        Clock::Days => civil(86_400_000_000_000)?.date().to_string(),
        Clock::Nanoseconds(per_tick) => civil(per_tick)?.to_string(),
    })
}
