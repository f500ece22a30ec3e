//! Settles the format of an input, and hands it to the reader of that format.

use std::path::{Path, PathBuf};

use super::findings::Findings;
use super::{
    ReadOptions, adjacency, dimacs, edge_list, konect, matrix_market, metis, parquet, stored,
    vertex_list,
};
use crate::error::{Result, StorageError};
use crate::formats::format::{Format, graphalytics_pair};
use crate::formats::parts::Parts;
use crate::formats::report::{ReadEvent, Reporter};
use crate::formats::text::{Delimiter, Records, Source, Text};
use crate::graph::Graph;
use crate::graph::build::GraphBuilder;

type Report<'a> = &'a mut dyn FnMut(ReadEvent);

/// The edges, and what their ids were like.
type Loaded = (GraphBuilder, Findings);

pub(super) fn graph(path: &Path, options: &ReadOptions, report: Report) -> Result<Graph> {
    let (mut builder, findings) = if path.is_dir() {
        folder(path, options, report)?
    } else if options.format.or(Format::of_path(path)) == Some(Format::Graphalytics) {
        graphalytics(path, options, report)?
    } else {
        let source = Source::open(path)?;
        if stored::is_stored(&source, options.format)? {
            // `stored::open` judges the other settings, by what is stored.
            let budget_only = ReadOptions { budget: options.budget.clone(), ..Default::default() };
            check_settings(path, Format::Ssg, &budget_only)?;
            return stored::open(&source, options);
        }
        file(source, options, report)?
    };
    if let Some(path) = &options.vertices {
        let files = if path.is_dir() { parts(path, report)? } else { vec![path.clone()] };
        for path in files {
            vertices(&path, options.header, &findings, &mut builder, report)?;
        }
    }
    let graph = builder.store()?;
    if graph.edge_count() == 0 {
        note(report, path, "found no edges");
    }
    Ok(graph)
}

fn file(source: Source, options: &ReadOptions, report: Report) -> Result<Loaded> {
    let reporter = &mut Reporter::new(&source, report);
    let mut builder = options.builder(false);
    if is_parquet(&source, options.format)? {
        check_settings(source.name(), Format::Parquet, options)?;
        let findings = parquet::read(source.name(), options, &mut builder, reporter)?;
        return Ok((builder, findings));
    }
    if source.is_npy() {
        return Err(StorageError::unsuitable(
            source.name(),
            "this is a NumPy array, which is a table and not a graph",
        ));
    }
    let named = Format::of_path(source.name());
    let mut text = Text::new(source);
    let format = match options.format {
        Some(format) => format,
        None => declared_format(text.head(Delimiter::NONE)?).or(named).unwrap_or(Format::EdgeList),
    };
    check_settings(text.name(), format, options)?;
    let read = match format {
        Format::MatrixMarket => matrix_market::read,
        Format::Metis => metis::read,
        Format::Dimacs => dimacs::read,
        Format::Konect => konect::read,
        Format::Adjacency => return adjacency::read(text, options, reporter),
        _ => {
            let findings = edge_list::read(text, options, &mut builder, reporter)?;
            return Ok((builder, findings));
        }
    };
    Ok((read(text, options, reporter)?, Findings::default()))
}

fn folder(path: &Path, options: &ReadOptions, report: Report) -> Result<Loaded> {
    if let Some(format) = options.format
        && !matches!(format, Format::EdgeList | Format::Parquet)
    {
        return Err(StorageError::unsuitable(
            path,
            format!("parts are edge lists or Parquet, not {format}"),
        ));
    }
    let mut builder = options.builder(false);
    let mut all = Findings::default();
    for part in parts(path, report)? {
        let source = Source::open(&part)?;
        let reporter = &mut Reporter::new(&source, report);
        let findings = if is_parquet(&source, options.format)? {
            check_settings(&part, Format::Parquet, options)?;
            parquet::read(&part, options, &mut builder, reporter)?
        } else {
            edge_list::read(Text::new(source), options, &mut builder, reporter)?
        };
        if all.is_empty() {
            all.has_weights = findings.has_weights;
        } else if !findings.is_empty() && findings.has_weights != all.has_weights {
            let cause = "this part differs from those before it in whether edges have weights";
            return Err(StorageError::damaged(&part, cause));
        }
        all.append(findings, 0);
    }
    Ok((builder, all))
}

fn parts(folder: &Path, report: Report) -> Result<Vec<PathBuf>> {
    let parts = Parts::of(folder)?;
    for path in &parts.skipped {
        note(report, path, "skipped, as it is not a file named part* or *.parquet");
    }
    Ok(parts.files)
}

fn graphalytics(path: &Path, options: &ReadOptions, report: Report) -> Result<Loaded> {
    let [edges, listed] = graphalytics_pair(path);
    let mut options = options.clone();
    options.format = Some(Format::EdgeList);
    options.header.get_or_insert(options.names_a_column());
    let (mut builder, findings) = file(Source::open(&edges)?, &options, report)?;
    if listed == path || listed.exists() {
        vertices(&listed, options.header, &findings, &mut builder, report)?;
    } else if options.vertices.is_none() {
        note(report, &listed, "not found, so the graph has only the vertices that have edges");
    }
    Ok((builder, findings))
}

fn vertices(
    path: &Path,
    header: Option<bool>,
    edges: &Findings,
    builder: &mut GraphBuilder,
    report: Report,
) -> Result<()> {
    let source = Source::open(path)?;
    if is_parquet(&source, None)? {
        return parquet::read_vertices(path, builder);
    }
    let mut reporter = Reporter::new(&source, report);
    vertex_list::read(source, header, edges, builder, &mut reporter)
}

/// The format that the first lines of a text declare.
fn declared_format(head: &[u8]) -> Option<Format> {
    let mut lines = Records::new(head, Delimiter::NONE);
    let first = lines.find(|line| !line.bytes.trim_ascii().is_empty())?.bytes;
    if matrix_market::is_banner(first) {
        Some(Format::MatrixMarket)
    } else if konect::is_banner(first) {
        Some(Format::Konect)
    } else {
        dimacs::has_problem_line(head).then_some(Format::Dimacs)
    }
}

/// Whether `source` is a Parquet file, or is meant to be one.
fn is_parquet(source: &Source, format: Option<Format>) -> Result<bool> {
    let is_meant = format.or(Format::of_path(source.name())) == Some(Format::Parquet);
    if !is_meant && !source.is_parquet() {
        return Ok(false);
    }
    if !is_meant && format.is_some() {
        let cause = "this is a Parquet file, not text; leave out `format`";
        return Err(StorageError::unsuitable(source.name(), cause));
    }
    if !source.is_mappable() {
        let cause = "Parquet is read from its end, so it cannot come through a pipe, gzip or zstd";
        return Err(StorageError::unsuitable(source.name(), cause));
    }
    Ok(true)
}

/// Refuses a setting that the format would have to ignore.
fn check_settings(path: &Path, format: Format, options: &ReadOptions) -> Result<()> {
    let fits = |setting: &str| match format {
        Format::EdgeList => true,
        Format::Parquet => setting.ends_with("_column`"),
        Format::Konect => setting == "`weight_column`",
        Format::Adjacency => setting == "`delimiter`",
        _ => false,
    };
    let memory = ("`memory`", options.budget.is_some());
    for (setting, is_given) in options.table_settings().into_iter().chain([memory]) {
        if is_given && !fits(setting) {
            let cause = format!("{setting} does not apply to the format {format}");
            return Err(StorageError::unsuitable(path, cause));
        }
    }
    Ok(())
}

fn note(report: Report, path: &Path, text: &str) {
    report(ReadEvent::Note(format!("{}: {text}", path.display())));
}
