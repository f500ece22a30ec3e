//! Reads an edge list: its first rows settle its dialect and its columns, and then blocks are parsed in
//! parallel.

mod fast_path;
mod foreign;
mod header;
mod networkx;
mod rows;

use rows::RowForm;

use super::columns::sample::Sample;
use super::columns::{Precedent, names};
use super::findings::Findings;
use super::first_rows::FirstRows;
use super::portion::Portion;
use super::{ReadOptions, matrix};
use crate::error::{Result, StorageError};
use crate::formats::parts::Key;
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Preamble, Text, count_of_lines, excerpt};
use crate::graph::build::GraphBuilder;
pub(super) use networkx::attribute;

/// One file of edges, which may be a part of a folder.
pub(super) struct EdgeFile<'a, 'b> {
    pub options: &'a ReadOptions,
    /// Those of its folders, if it is a part.
    pub keys: Option<&'a [Key]>,
    pub portion: Portion,
    pub precedent: &'a mut Precedent,
    pub builder: &'a mut GraphBuilder,
    pub reporter: &'a mut Reporter<'b>,
}

impl<'a> EdgeFile<'a, '_> {
    pub(super) fn keys(&self) -> &'a [Key] {
        self.keys.unwrap_or_default()
    }
}

/// Adds the edges of `text` to the builder, and returns what their ids were like.
pub(super) fn read(mut text: Text, mut file: EdgeFile) -> Result<Findings> {
    let options = file.options;
    let mut quirks = options.quirks();
    quirks.delimiter = options.delimiter.or(text.take_stated_delimiter()?);
    quirks.settle(&mut text, detect_delimiter, true)?;
    let preamble = text.skip_comments()?;
    if text.head(Delimiter::NONE)?.starts_with(b"#") {
        file.reporter.note(format_args!(
            "took line {} as a comment, but it may be an edge that lacks its source",
            text.line()
        ));
        text.skip_preamble()?;
    }

    let chooses_ends = options.source_column.is_some() || options.target_column.is_some();
    let is_table = chooses_ends || options.header == Some(true);
    let is_allowed = |&found: &Delimiter| options.delimiter.is_none_or(|stated| stated == found);
    let mut findings = match networkx::delimiter(text.head(Delimiter::NONE)?).filter(is_allowed) {
        Some(delimiter) if !is_table => networkx::read(text, delimiter, &mut file)?,
        _ => read_rows(text, quirks.delimiter, &preamble, &mut file)?,
    };
    findings.says_undirected = preamble.says_undirected;
    findings.report(file.reporter);
    Ok(findings)
}

fn detect_delimiter(head: &[u8]) -> Delimiter {
    networkx::delimiter(head).unwrap_or_else(|| Delimiter::detect(head))
}

fn read_rows(
    mut text: Text,
    stated: Option<Delimiter>,
    preamble: &Preamble,
    file: &mut EdgeFile,
) -> Result<Findings> {
    let options = file.options;
    refuse_other_formats(&mut text, options)?;
    skip_title(&mut text, file)?;
    let delimiter = match stated {
        Some(delimiter) => delimiter,
        None => Delimiter::detect(text.head(Delimiter::SPACE)?),
    };
    let Some(first_rows) = FirstRows::read(&mut text, delimiter)? else {
        return Ok(Findings::default());
    };
    let is_open = options.format.is_none() && !options.chooses_columns() && file.keys.is_none();
    if let Some(shape) = matrix::Shape::shown_by(&first_rows).filter(|_| is_open) {
        let note = "took the rows as an adjacency matrix; `format = edgelist` reads them as edges";
        if !file.portion.has_start() {
            return Ok(Findings::default());
        }
        file.reporter.note(note);
        return matrix::read_rows(text, &first_rows, shape, options, file.builder, file.reporter);
    }

    let line = first_rows.line;
    if is_open && matrix::may_link_two_kinds(&first_rows) {
        let cause = "the rows may be a matrix, whose cells link each row with the columns\n  \
                     try: `format = matrix`\n  try: `source_column = 2` `target_column = 3`";
        return Err(StorageError::Malformed {
            path: text.name().into(),
            line,
            cause: cause.into(),
        });
    }
    let counts = [first_rows.first.get(0), first_rows.first.get(1)].map(|count| count.parse().ok());
    let sample = take_header(&mut text, first_rows, preamble, file);
    let ragged = foreign::Ragged::of(&sample, options);
    let refusal = |cause| StorageError::Malformed { path: text.name().into(), line, cause };
    if let Some(cause) = ragged.refusal().or_else(|| lacks_ends(&sample)) {
        return Err(refusal(cause));
    }
    let columns = file.precedent.columns(&sample, options, file.reporter).map_err(refusal)?;
    let mut findings = Findings::of_sample(&sample, &columns);
    let form = RowForm::new(&sample, columns, line, &ragged, options);
    rows::parse(text, delimiter, &|records| form.parse_block(records), &mut findings, file)?;

    let edges = (findings.integer_ids + findings.text_ids) / 2;
    if options.header.is_none() && foreign::could_be_counts(counts, edges.saturating_sub(1)) {
        file.reporter.note(format_args!(
            "took line {line} as an edge, but it may count the vertices and edges, \
             as in a METIS file; `header = true` skips it, and `format = metis` reads one"
        ));
    }
    Ok(findings)
}

fn refuse_other_formats(text: &mut Text, options: &ReadOptions) -> Result<()> {
    match foreign::shown_by(text.head(Delimiter::SPACE)?) {
        Some(format) if options.format.is_none() => {
            let cause = format!("this is {format}, which is not read; save it as GraphML or CSV");
            Err(StorageError::unsuitable(text.name(), cause))
        }
        _ => Ok(()),
    }
}

fn skip_title(text: &mut Text, file: &mut EdgeFile) -> Result<()> {
    let lines = header::title_lines(text.head(Delimiter::SPACE)?, file.options.delimiter);
    if lines > 0 && file.options.header != Some(false) {
        text.skip(lines, Delimiter::SPACE);
        file.reporter.note(format_args!(
            "skipped a title of {} above the header on line {}",
            count_of_lines(lines),
            text.line()
        ));
    }
    Ok(())
}

fn lacks_ends(sample: &Sample) -> Option<String> {
    let only = if sample.has_header { &sample.names[0] } else { sample.rows[0].get(0) };
    (sample.names.len() < 2).then(|| {
        let only = excerpt(only);
        format!("expected a source and a target, found only {only}; `delimiter` says what separates them")
    })
}

/// Settles where the names of the columns are, and leaves `text` at its first edge.
fn take_header(
    text: &mut Text,
    rows: FirstRows,
    preamble: &Preamble,
    file: &mut EdgeFile,
) -> Sample {
    let FirstRows { line, delimiter, .. } = rows;
    let comment = header::comment_as_row(&preamble.last, &rows);
    let mut names = None;
    let mut is_first_row_header = false;
    if let Some(commented) =
        comment.as_ref().filter(|names| header::is_in_comment(names, preamble, &rows, file.options))
    {
        if names::usual_pair(commented) != Some([0, 1]) {
            file.reporter.note(format_args!(
                "took the comment above line {line} as the header; `header = false` ignores it"
            ));
        }
        names = comment;
    } else {
        if comment.is_some() && preamble.unspaced.any() && file.options.comments.is_none() {
            file.reporter.note(preamble.unspaced.as_doubtful_comments_note());
        }
        is_first_row_header = header::is_first_row(&rows, file);
    }

    let has_row_names = is_first_row_header && rows.has_row_names();
    let FirstRows { first, mut below, .. } = rows;
    let width = first.len();
    if is_first_row_header {
        text.skip(1, delimiter);
        if has_row_names {
            file.reporter
                .note("the header is one field short, so took the first column as row names");
        }
        let row_names = has_row_names.then(String::new);
        names = Some(row_names.into_iter().chain(first.to_strings()).collect());
    } else {
        below.insert(0, first);
    }
    let has_header = names.is_some();
    let names = names.unwrap_or_else(|| vec![String::new(); width]);
    Sample { delimiter, ..Sample::new(names, has_header, below, file.keys()) }
}
