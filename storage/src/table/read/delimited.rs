//! Reads CSV and its relatives: the first rows settle the layout.

use super::TableOptions;
use super::grid::Grid;
use super::rows::{ParsedRows, Syntax};
use super::sample::{Sample, SampleRow};
use crate::error::{Result, StorageError};
use crate::formats::columns::{is_index, numbered};
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Fields, Record, Records, Text, count_of_lines};
use crate::table::cells::{Cells, Texts};
use crate::table::origin::Origins;
use crate::table::{Role, Table, cells};

/// A share of fewer bytes would be too few blocks to be even.
const LEAST_SHARE: usize = 2 << 20;

/// `size` is that of a plain file.
pub(super) fn read(
    mut text: Text,
    size: Option<u64>,
    options: &TableOptions,
    reporter: &mut Reporter,
) -> Result<Option<Table>> {
    let mut quirks = options.quirks();
    quirks.delimiter = options.delimiter.or(text.take_stated_delimiter()?);
    quirks.settle(&mut text, Sample::detect, false)?;
    let preamble = text.skip_comments()?;
    let delimiter = match quirks.delimiter.or(text.take_stated_delimiter()?) {
        Some(delimiter) => delimiter,
        None => Sample::detect(text.head(Delimiter::NONE)?),
    };
    let mut sample = Sample::new(text.head(delimiter)?, delimiter);
    if sample.rows.is_empty() {
        // Whatever is there is blank or malformed.
        let syntax = Syntax::Delimited { delimiter, has_header: false };
        ParsedRows::read(text, syntax, Grid::new(0, Vec::new(), delimiter), reporter)?;
        return Ok(None);
    }
    let title = if options.header == Some(false) { 0 } else { sample.title_rows() };
    sample.rows.drain(..title);
    let SampleRow { offset, fields: first } = &sample.rows[0];
    let line = text.line() + offset;
    if title > 0 {
        reporter.note(format_args!(
            "skipped a title of {} above the header on line {line}",
            count_of_lines(*offset)
        ));
    }
    let is_header = options.header.unwrap_or_else(|| guess_header(&sample, line, reporter));
    let counted = counted_rows(&sample).filter(|_| options.header.is_none());
    let has_row_names = is_header && sample.has_row_names();
    let width =
        if counted.is_some() || has_row_names { sample.rows[1].fields.len() } else { first.len() };
    // Above two columns, counts look like a row, and only the whole table can tell.
    let skips_first = is_header || (counted.is_some() && width != 2);
    if skips_first {
        if title == 0 {
            check_lines(&mut text, *offset, delimiter)?;
        }
        text.skip(offset + 1, delimiter);
    }

    let commented = commented_header(&preamble.last, delimiter, width).filter(|_| !is_header);
    let commented = commented.filter(|_| options.header.is_none());
    if commented.is_some() {
        reporter.note(format_args!("took the comment above line {line} as the header"));
    } else if preamble.unspaced.any() && !is_header && options.comments.is_none() {
        reporter.note(preamble.unspaced.as_doubtful_comments_note());
    }
    let with_row_names = has_row_names.then(|| Fields::of([""].into_iter().chain(first.iter())));
    let header = commented.as_ref().or(with_row_names.as_ref()).or(is_header.then_some(first));
    let has_index = header.is_some_and(|row| is_index(row.get(0)));
    let mut names = column_names(header, width);
    if has_index {
        reporter.note("took the unnamed first column as an index; name it in `columns` to use it");
    }

    let named = header.map_or(first.filled_len(), Fields::filled_len);
    let has_header = header.is_some();
    // The sample of a wide table is large.
    drop((sample, commented, with_row_names));

    let path = text.name().to_owned();
    let is_text = options.text.mask(&path, &names)?;
    let texts =
        (0..width).filter(|&column| is_text[column]).map(|column| (column, Texts::new(delimiter)));
    let empty = Grid::new(width, texts.collect(), delimiter);
    // Counts of rows, and columns that may be blank, are settled by the whole table.
    let size = size.filter(|_| counted.is_none() && width <= named);
    let own =
        options.share.zip(size).and_then(|(share, size)| share.of(size as usize, LEAST_SHARE));
    if let Some(bytes) = &own {
        let is_last = Some(bytes.end as u64) == size;
        text.keep_only(bytes.start..if is_last { usize::MAX } else { bytes.end });
    }
    let mut rows =
        ParsedRows::read(text, Syntax::Delimited { delimiter, has_header }, empty, reporter)?;
    if let Some(counted) = counted {
        settle_counts(&mut rows, counted, skips_first, line, reporter)
            .map_err(|cause| StorageError::Malformed { path: path.clone(), line, cause })?;
    }
    // Delimiters at the end of every line make no columns.
    let is_blank = |cells: &Cells| (0..cells.len()).all(|row| cells.is_missing(row));
    while names.len() > named && rows.columns.last().is_some_and(is_blank) {
        rows.columns.pop();
        names.pop();
    }
    let mut table = Table::new(&path, names, rows.columns, Origins::text_file(&path, rows.lines));
    table.is_share = own.is_some();
    if has_index {
        table.roles.insert(0, Role::Index);
    }
    Ok(Some(table))
}

/// A column that the header does not name is called by its number, or `index` if it is the first.
fn column_names(header: Option<&Fields>, width: usize) -> Vec<String> {
    let mut names = numbered(width);
    let Some(header) = header else { return names };
    for (name, given) in names.iter_mut().zip(header.iter()) {
        if !given.trim().is_empty() {
            *name = given.trim().into();
        }
    }
    if header.get(0).is_empty() {
        names[0] = "index".into();
    }
    names
}

/// Refuses to pass over a malformed line among the next `lines`.
fn check_lines(text: &mut Text, lines: u64, delimiter: Delimiter) -> Result<()> {
    let mut fields = Fields::new(delimiter);
    let records = Records::new(text.head(delimiter)?, delimiter);
    for line in records.take_while(|line| line.offset < lines).filter(Record::has_content) {
        if let Err(cause) = fields.split(line.bytes) {
            let offset = line.offset;
            return Err(text.error(offset, cause));
        }
    }
    Ok(())
}

fn guess_header(sample: &Sample, line: u64, reporter: &mut Reporter) -> bool {
    let verdict = sample.judge(0);
    if verdict.is_guess {
        reporter.note(if verdict.is_header {
            format!("took line {line} as the header; `header = false` reads it as a row")
        } else {
            format!("took line {line} as a row; `header = true` reads it as the header")
        });
    }
    verdict.is_header
}

/// A header such as NumPy's `# x,y`. Between spaces, any remark could pass for one.
fn commented_header(comment: &[u8], delimiter: Delimiter, width: usize) -> Option<Fields> {
    let names = comment.strip_prefix(b"# ").unwrap_or(comment);
    let mut fields = Fields::new(delimiter);
    fields.split(names).ok()?;
    let is_named = fields.iter().all(|name| cells::parse(name, delimiter).is_none());
    (is_named && width > 1 && fields.len() == width && delimiter != Delimiter::SPACE)
        .then_some(fields)
}

/// The number of rows, if the first line could be a count of rows and columns.
fn counted_rows(sample: &Sample) -> Option<usize> {
    let first = &sample.rows.first()?.fields;
    let second = &sample.rows.get(1)?.fields;
    let counts_columns = first.len() == 2 && first.get(1).parse() == Ok(second.len());
    first.get(0).parse().ok().filter(|_| counts_columns)
}

/// Decides whether `line`, which claims `counted` rows, is a row itself.
fn settle_counts(
    rows: &mut ParsedRows,
    counted: usize,
    is_skipped: bool,
    line: u64,
    reporter: &mut Reporter,
) -> std::result::Result<(), String> {
    let found = rows.columns[0].len() - usize::from(!is_skipped);
    if found != counted {
        if is_skipped {
            return Err(format!("this line seems to count {counted} rows, but {found} follow"));
        }
        return Ok(());
    }
    if !is_skipped {
        let is_whole = |cells: &Cells, row| cells.number(row).is_none_or(|x| x.fract() == 0.0);
        if rows.columns.iter().all(|cells| (1..=found).all(|row| is_whole(cells, row))) {
            reporter.note(format_args!(
                "took line {line} as a row, but it may count rows and columns; \
                 `header = true` skips it"
            ));
            return Ok(());
        }
        rows.columns.iter_mut().for_each(Cells::remove_first);
        rows.lines.remove_first();
    }
    reporter.note(format_args!(
        "took line {line} as a count of rows and columns; `header = false` reads it as a row"
    ));
    Ok(())
}
