//! Reads the columns of a Parquet file. Dates and timestamps become ISO text, and a list of numbers
//! becomes a column for each of its items.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use jiff::SignedDuration;
use jiff::civil::datetime;

use super::TableOptions;
use crate::error::{Result, StorageError};
use crate::formats::parquet::{Clock, Holds, ParquetFile, ParquetValues, is_unnamed_index};
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, excerpt};
use crate::system::parallel;
use crate::table::cells::{Cells, Texts};
use crate::table::origin::Origins;
use crate::table::points::Matrix;
use crate::table::{Role, Table};

/// The most items in a list, which is the most columns of a table.
const MAX_LIST_ITEMS: usize = 1 << 20;

/// A column of the file, as one or more of the table.
struct Read {
    columns: Vec<(String, Cells)>,
    role: Option<Role>,
}

pub(super) fn read(path: &Path, options: &TableOptions, reporter: &mut Reporter) -> Result<Table> {
    let file = ParquetFile::open(path)?;
    let names = file.names();
    let own = options.share.and_then(|share| share.of(file.group_count(), 1));
    let groups = own.clone().unwrap_or(0..file.group_count());
    // The plain columns come first, so that their numbers do not depend on the lengths of lists.
    let mut order = Vec::from_iter(0..names.len());
    order.sort_by_key(|&column| {
        matches!(file.holds(column), Holds::Uuid | Holds::Numbers | Holds::Unreadable)
    });
    let is_text = options
        .text
        .mask(path, &Vec::from_iter(order.iter().map(|&column| names[column].clone())))?;
    let outcomes =
        parallel::map(order.iter().zip(is_text), |(&column, is_text)| match file.holds(column) {
            Holds::Unreadable => Err(Role::Unreadable(
                file.error(0, 0, column, "holds neither numbers nor text").to_string(),
            )),
            Holds::Numbers => read_lists(&file, column, groups.clone()),
            _ => read_column(&file, column, groups.clone(), is_text)
                .map(|cells| vec![(names[column].clone(), cells)]),
        });

    // A column that failed is a gap as long as the others. If all did, nothing vouches for that length.
    let rows = outcomes.iter().flatten().flatten().map(|(_, cells)| cells.len()).next();
    if let (None, Some(Err(Role::Unreadable(error) | Role::Damaged(error)))) =
        (rows, outcomes.first())
    {
        return Err(StorageError::Invalid(error.clone()));
    }
    let indexes = file.index_columns();
    let mut table = Table::new(
        path,
        Vec::new(),
        Vec::new(),
        Origins::binary_file(path, file.rows_before(groups.start) as usize),
    );
    table.is_share = own.is_some();
    for (column, outcome) in order.into_iter().zip(outcomes) {
        let is_list = file.holds(column) == Holds::Numbers;
        let name = if is_list { file.list_name(column) } else { names[column].clone() };
        let is_index = indexes.contains(&column) || file.holds(column) == Holds::Uuid;
        let Read { columns, role } = match outcome {
            Ok(columns) => Read { columns, role: is_index.then_some(Role::Index) },
            Err(role) => {
                let gap = Cells::Numbers(vec![f64::NAN; rows.unwrap_or(0)]);
                Read { columns: vec![(name.clone(), gap)], role: Some(role) }
            }
        };
        let label = excerpt(&name);
        match role {
            Some(Role::Index) if !is_unnamed_index(&name) => {
                reporter.note(format_args!("took {label} as an index; name it in `columns` to use it"));
            }
            Some(Role::Unreadable(_)) => reporter.note(format_args!(
                "left out the column {label}, which holds bytes, or lists that are not numbers of one length"
            )),
            None if is_list && !table.names.is_empty() => {
                reporter.note(format_args!("took the list {label} as {} columns", columns.len()));
            }
            _ => {}
        }
        for (name, cells) in columns {
            table.roles.extend(role.clone().map(|role| (table.names.len(), role)));
            table.names.push(name);
            table.columns.push(cells);
        }
    }
    Ok(table)
}

fn damaged(error: StorageError) -> Role {
    Role::Damaged(error.to_string())
}

fn read_column(
    file: &ParquetFile,
    column: usize,
    groups: Range<usize>,
    is_text: bool,
) -> std::result::Result<Cells, Role> {
    let mut cells = Cells::Numbers(Vec::new());
    for group in groups {
        cells.append(&read_group(file, group, column, is_text)?);
    }
    Ok(cells)
}

fn read_group(
    file: &ParquetFile,
    group: usize,
    column: usize,
    is_text: bool,
) -> std::result::Result<Cells, Role> {
    let stored = file.read(group, column).map_err(damaged)?;
    let values = &stored.values;
    let clock = file.clock(column);
    if !is_text && clock.is_none() && !matches!(values, ParquetValues::Texts(_)) {
        let number =
            |place: Option<usize>| place.and_then(|at| values.number(at)).unwrap_or(f64::NAN);
        return Ok(Cells::Numbers(stored.places().map(number).collect()));
    }
    let mut texts = Texts::new(Delimiter::COMMA);
    for (row, place) in stored.places().enumerate() {
        let error = |cause| file.error(group, row, column, cause);
        match (place, values, clock) {
            (None, ..) => texts.push(""),
            (Some(at), ParquetValues::Integers(ticks), Some(clock)) => {
                texts
                    .push(&iso(ticks[at], clock).ok_or_else(|| damaged(error("is out of range")))?);
            }
            (Some(at), ..) => {
                texts.push(
                    &values
                        .text(at)
                        .ok_or_else(|| Role::Unreadable(error("is not UTF-8").to_string()))?,
                );
            }
        }
    }
    Ok(Cells::Texts(texts))
}

/// Lists of one length, as a matrix whose columns are `name[0]`, `name[1]` and so on.
fn read_lists(
    file: &ParquetFile,
    column: usize,
    groups: Range<usize>,
) -> std::result::Result<Vec<(String, Cells)>, Role> {
    let mut narrow = Vec::new();
    let mut wide = Vec::new();
    let mut width = None;
    for group in groups {
        let stored = file.read(group, column).map_err(damaged)?;
        let starts = stored.row_starts.as_deref().unwrap_or_default();
        let ends = starts.iter().skip(1).copied().chain([stored.values.len() + stored.nulls.len()]);
        for (row, (start, end)) in starts.iter().zip(ends).enumerate() {
            if *width.get_or_insert(end - start) != end - start || end - start > MAX_LIST_ITEMS {
                let cause = "is null, too long, or differs in length from the first list";
                return Err(Role::Unreadable(file.error(group, row, column, cause).to_string()));
            }
        }
        let numbers = stored
            .places()
            .map(|place| place.and_then(|at| stored.values.number(at)).unwrap_or(f64::NAN));
        if file.is_narrow(column) {
            narrow.extend(numbers.map(|number| number as f32));
        } else {
            wide.extend(numbers);
        }
    }
    let values = if file.is_narrow(column) {
        Matrix::Narrow(Arc::new(narrow))
    } else {
        Matrix::Wide(Arc::new(wide))
    };
    let name = file.list_name(column);
    let width = width.unwrap_or(1);
    let item = |column| {
        (format!("{name}[{column}]"), Cells::Strided { values: values.clone(), column, width })
    };
    Ok((0..width).map(item).collect())
}

fn iso(ticks: i64, clock: Clock) -> Option<String> {
    let civil = |nanoseconds: i64| {
        let since_1970 =
            SignedDuration::try_from_nanos_i128(i128::from(ticks) * i128::from(nanoseconds))?;
        datetime(1970, 1, 1, 0, 0, 0, 0).checked_add(since_1970).ok()
    };
    Some(match clock {
        Clock::Days => civil(86_400_000_000_000)?.date().to_string(),
        Clock::Nanoseconds(per_tick) => civil(per_tick)?.to_string(),
    })
}
