//! Settles the format of an input, and hands it to the reader of that format.

use std::path::Path;

use super::attributed::{gml, neighbor_lines, pajek, xml};
use super::columns::Precedent;
use super::edge_list::EdgeFile;
use super::findings::Findings;
use super::portion::Portion;
use super::{
    ReadOptions, adjacency, detect, dimacs, edge_list, konect, matrix, matrix_market, metis,
    parquet, stored, vertex_list,
};
use crate::error::{Result, StorageError};
use crate::formats::format::{Format, graphalytics_pair};
use crate::formats::parts::{Part, Parts};
use crate::formats::report::{ReadEvent, Reporter};
use crate::formats::text::{Decoding, Delimiter, Source, Text, is_stdin};
use crate::graph::Graph;
use crate::graph::build::{Budget, Edited, GraphBuilder};
use crate::graph::team::{Alone, Team};

/// The edges, and what their ids were like.
type Loaded = (GraphBuilder, Findings);

pub(super) fn graph(
    path: &Path,
    options: &ReadOptions,
    report: &mut dyn FnMut(ReadEvent),
) -> Result<Graph> {
    let mut loader =
        Loader { team: &Alone, options, decoding: Decoding::new(options.encoding), report };
    let (mut builder, findings) = if path.is_dir() {
        loader.folder(path)?
    } else if options.format.or(Format::of_path(path)) == Some(Format::Graphalytics) {
        loader.graphalytics(path)?
    } else {
        let source = Source::open(path)?;
        if stored::is_stored(&source, options.format)? {
            // `stored::open` judges the other settings, by what is stored.
            let budget_only = ReadOptions { budget: options.budget.clone(), ..Default::default() };
            check_settings(path, Format::Ssg, &budget_only)?;
            let graph = stored::open(&source, options)?;
            let Some(builder) = stored::copy_to_filter(&graph, options)? else { return Ok(graph) };
            (builder, Findings::default())
        } else {
            loader.file(source, options)?
        }
    };
    loader.listed_vertices(&findings, &mut builder)?;
    let (graph, edited) = builder.store().map_err(|error| loader.blame(path, error))?;
    loader.note_result(path, &graph, &findings, &edited)?;
    Ok(graph)
}

/// Whether processes can read `path` [together]. It consumes nothing of a pipe.
pub(super) fn can_be_shared(path: &Path, options: &ReadOptions) -> Result<bool> {
    if is_stdin(path)
        || !path.is_file()
        || options.format.or(Format::of_path(path)) == Some(Format::Graphalytics)
    {
        return Ok(path.is_dir() && !is_stdin(path));
    }
    let source = Source::open(path)?;
    if stored::is_stored(&source, options.format)? || source.is_npy() {
        return Ok(false);
    }
    if is_parquet(&source, options.format)? {
        return Ok(true);
    }
    let name = source.telling_name().to_owned();
    let mut text = Text::new(source, &Decoding::new(options.encoding));
    Ok(options.format.map_or_else(|| detect::format(&mut text, &name), Ok)? == Format::EdgeList)
}

/// Each process reads its portion, and the first stores the graph.
pub(super) fn together(
    team: &dyn Team,
    path: &Path,
    options: &ReadOptions,
    budget: &Budget,
    report: &mut dyn FnMut(ReadEvent),
) -> Result<()> {
    let mut loader = Loader { team, options, decoding: Decoding::new(options.encoding), report };
    let (mut builder, findings) = if path.is_dir() {
        loader.folder(path)?
    } else {
        loader.file(Source::open(path)?, options)?
    };
    if team.is_first() {
        loader.listed_vertices(&findings, &mut builder)?;
    }
    let edited = builder.store_together(team, budget).map_err(|error| loader.blame(path, error))?;
    if team.is_first() {
        loader.note_result(path, &Graph::open(&budget.output)?, &findings, &edited)?;
    }
    Ok(())
}

struct Loader<'a> {
    team: &'a dyn Team,
    options: &'a ReadOptions,
    decoding: Decoding,
    report: &'a mut dyn FnMut(ReadEvent),
}

impl Loader<'_> {
    fn file(&mut self, source: Source, options: &ReadOptions) -> Result<Loaded> {
        let portion = Portion::of_each(self.team, &[source.name()])?.remove(0).of(&source);
        let reporter = &mut Reporter::new(&source, self.report);
        let mut builder = options.builder(false);
        let precedent = &mut Precedent::default();
        if is_parquet(&source, options.format)? {
            check_settings(source.name(), Format::Parquet, options)?;
            let file = EdgeFile {
                options,
                keys: None,
                portion,
                precedent,
                builder: &mut builder,
                reporter,
            };
            let findings = parquet::read(source.name(), file)?;
            return Ok((builder, findings));
        }
        if source.is_npy() {
            return Err(StorageError::unsuitable(
                source.name(),
                "this is a NumPy array, which is a table and not a graph",
            ));
        }
        let name = source.telling_name().to_owned();
        let mut text = Text::new(source, &self.decoding);
        let format = match options.format {
            Some(format) => format,
            None => detect::format(&mut text, &name)?,
        };
        check_settings(text.name(), format, options)?;
        let read = match format {
            Format::MatrixMarket => matrix_market::read,
            Format::Metis => metis::read,
            Format::Dimacs => dimacs::read,
            Format::Konect => konect::read,
            Format::GraphMl | Format::Gexf => xml::read,
            Format::Gml => gml::read,
            Format::Pajek => pajek::read,
            Format::Lgl => neighbor_lines::read_lgl,
            Format::Adjacency if neighbor_lines::is_multiline(text.head(Delimiter::NONE)?) => {
                neighbor_lines::read_multiline
            }
            Format::Adjacency => return adjacency::read(text, options, reporter),
            Format::Sif => return adjacency::read_sif(text, options, reporter),
            Format::Matrix => {
                let findings = matrix::read(text, options, &mut builder, reporter)?;
                return Ok((builder, findings));
            }
            _ => {
                let file = EdgeFile {
                    options,
                    keys: None,
                    portion,
                    precedent,
                    builder: &mut builder,
                    reporter,
                };
                let findings = edge_list::read(text, file)?;
                return Ok((builder, findings));
            }
        };
        Ok((read(text, options, reporter)?, Findings::default()))
    }

    fn folder(&mut self, path: &Path) -> Result<Loaded> {
        if let Some(format) = self.options.format
            && !matches!(format, Format::EdgeList | Format::Parquet)
        {
            let cause = format!("parts are edge lists or Parquet, not {format}");
            return Err(StorageError::unsuitable(path, cause));
        }
        check_settings(path, Format::EdgeList, self.options)?;
        let options = self.options;
        let mut builder = options.builder(false);
        let mut precedent = Precedent::default();
        let mut all = Findings::default();
        let parts = self.parts(path)?;
        let portions =
            Portion::of_each(self.team, &Vec::from_iter(parts.iter().map(|part| &*part.path)))?;
        for (Part { path, keys }, portion) in parts.into_iter().zip(portions) {
            // Every process looks at the first part with rows, which says how to read the others.
            if portion.is_empty() && precedent.has_header().is_some() {
                continue;
            }
            let source = Source::open(&path)?;
            let reporter = &mut Reporter::new(&source, self.report);
            let file = EdgeFile {
                options,
                keys: Some(&keys),
                portion: portion.of(&source),
                precedent: &mut precedent,
                builder: &mut builder,
                reporter,
            };
            let findings = if is_parquet(&source, options.format)? {
                check_settings(&path, Format::Parquet, options)?;
                parquet::read(&path, file)?
            } else {
                edge_list::read(Text::new(source, &self.decoding), file)?
            };
            if all.is_empty() {
                all.has_weights = findings.has_weights;
            } else if !findings.is_empty() && findings.has_weights != all.has_weights {
                let cause = "this part differs from those before it in whether edges have weights";
                return Err(StorageError::damaged(&path, cause));
            }
            all.append(findings, 0);
        }
        Ok((builder, all))
    }

    fn parts(&mut self, folder: &Path) -> Result<Vec<Part>> {
        let parts = Parts::of(folder)?;
        for path in &parts.skipped {
            self.note(path, "skipped, as it is not a file named part*, data_N or *.parquet");
        }
        Ok(parts.files)
    }

    fn graphalytics(&mut self, path: &Path) -> Result<Loaded> {
        let [edges, listed] = graphalytics_pair(path);
        let mut options = self.options.clone();
        options.format = Some(Format::EdgeList);
        options.header.get_or_insert(self.options.column_names().next().is_some());
        let (mut builder, findings) = self.file(Source::open(&edges)?, &options)?;
        if listed == path || listed.exists() {
            self.vertices(&listed, &options, &findings, &mut builder)?;
        } else if options.vertices.is_none() {
            self.note(&listed, "not found, so the graph has only the vertices that have edges");
        }
        Ok((builder, findings))
    }

    fn listed_vertices(&mut self, edges: &Findings, builder: &mut GraphBuilder) -> Result<()> {
        let Some(path) = &self.options.vertices else { return Ok(()) };
        let alone = || vec![Part { path: path.clone(), keys: Vec::new() }];
        for part in if path.is_dir() { self.parts(path)? } else { alone() } {
            self.vertices(&part.path, self.options, edges, builder)?;
        }
        Ok(())
    }

    /// Names the file in an error about a threshold.
    fn blame(&self, path: &Path, error: StorageError) -> StorageError {
        match error {
            StorageError::Invalid(cause) if self.options.has_threshold() => {
                StorageError::unsuitable(path, cause)
            }
            other => other,
        }
    }

    fn note_result(
        &mut self,
        path: &Path,
        graph: &Graph,
        findings: &Findings,
        edited: &Edited,
    ) -> Result<()> {
        if let Some(line) = findings.says_undirected
            && !self.options.directed
            && !leads_both_ways(graph)?
        {
            let note = format!(
                "the comment on line {line} says that the graph is undirected, but it is read as directed \
                 unless you say `undirected`"
            );
            self.note(path, &note);
        }
        for note in notes(graph, edited) {
            self.note(path, &note);
        }
        Ok(())
    }

    fn vertices(
        &mut self,
        path: &Path,
        options: &ReadOptions,
        edges: &Findings,
        builder: &mut GraphBuilder,
    ) -> Result<()> {
        let source = Source::open(path)?;
        let reporter = &mut Reporter::new(&source, self.report);
        if is_parquet(&source, None)? {
            return parquet::read_vertices(path, options, edges, builder, reporter);
        }
        vertex_list::read(Text::new(source, &self.decoding), options, edges, builder, reporter)
    }

    fn note(&mut self, path: &Path, text: &str) {
        (self.report)(ReadEvent::Note(format!("{}: {text}", path.display())));
    }
}

/// Whether each edge can be followed back. If so, `undirected` would only double the edges.
fn leads_both_ways(graph: &Graph) -> Result<bool> {
    if !graph.is_directed() {
        return Ok(true);
    }
    let (out, into) = (graph.0.by_source(), graph.0.by_target());
    Ok(out.offsets.all()? == into.offsets.all()? && out.ends.all()? == into.ends.all()?)
}

/// What the user should know of how the edges became the graph.
fn notes(graph: &Graph, edited: &Edited) -> Vec<String> {
    let Edited { left_out, mirrored, is_all_mutual, is_listed_both_ways, is_merged } = *edited;
    let mut notes = Vec::new();
    if is_merged {
        notes.push("every edge is listed both ways, and is taken once, as undirected; `directed` keeps both arcs".into());
    } else if is_listed_both_ways {
        notes.push(
            "every edge is listed both ways, so the undirected graph has two parallel edges for each"
                .into(),
        );
    } else if is_all_mutual {
        notes.push("the file says that its edges are undirected; `directed` overrules it".into());
    }
    if mirrored > 0 {
        notes.push(format!(
            "the file mixes directed and undirected edges, so each undirected one ({mirrored} in all) became two arcs"
        ));
    }
    if left_out > 0 {
        notes.push(format!(
            "left out edges by their weight: {left_out}, while {} stay",
            graph.edge_count()
        ));
    } else if graph.edge_count() == 0 {
        notes.push("found no edges".into());
    }
    notes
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
        let cause =
            "Parquet is read from its end, so it cannot come through a pipe or be compressed again";
        return Err(StorageError::unsuitable(source.name(), cause));
    }
    Ok(true)
}

/// Refuses a setting that the format would have to ignore.
fn check_settings(path: &Path, format: Format, options: &ReadOptions) -> Result<()> {
    let fits = |setting: &str| match format {
        Format::EdgeList => setting != "`vertex_column`",
        Format::Parquet => {
            ["`source_column`", "`target_column`", "`weight_column`"].contains(&setting)
        }
        Format::Konect => setting == "`weight_column`",
        Format::Adjacency | Format::Sif | Format::Matrix => setting == "`delimiter`",
        Format::GraphMl | Format::Gexf | Format::Gml => {
            ["`weight_column`", "`vertex_column`"].contains(&setting)
        }
        Format::Pajek => setting == "`vertex_column`",
        _ => false,
    };
    let others = [
        ("`memory`", options.budget.is_some()),
        ("`vertex_column`", options.vertex_column.is_some() && options.vertices.is_none()),
    ];
    for (setting, is_given) in options.table_settings().into_iter().chain(others) {
        if is_given && !fits(setting) {
            let cause = format!("{setting} does not apply to the format {format}");
            return Err(StorageError::unsuitable(path, cause));
        }
    }
    Ok(())
}
