//! Reads a Pajek network: `*Vertices`, and then sections of arcs or edges between their numbers.

use super::listing::{Listing, unescape};
use crate::error::Result;
use crate::formats::read::ReadOptions;
use crate::formats::read::numbered::{HeaderLine, Parsed, Words, show};
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Record, Records, Text, decode, excerpt};
use crate::graph::build::GraphBuilder;

pub(in crate::formats::read) fn starts(head: &[u8]) -> bool {
    let first = Records::new(head, Delimiter::NONE).find(Record::has_content);
    first.is_some_and(|line| matches!(&*Words::of(line.bytes).keyword(), "*vertices" | "*network"))
}

#[derive(Clone, Copy)]
enum Section {
    Start,
    Vertices,
    /// Two ends and perhaps a weight on each line.
    Pairs {
        is_directed: bool,
    },
    /// A vertex and its neighbours on each line.
    Lists {
        is_directed: bool,
    },
    /// With the number of cells so far.
    Matrix(u64),
    /// Values for the vertices, such as `*Partition`.
    Other,
}

struct MatrixShape {
    rows: u64,
    columns: u64,
    /// The vertex before that of the first column.
    shift: u64,
}

struct Network<'a> {
    listing: Listing<'a>,
    section: Section,
    /// The line of `*Vertices`, and the count on it.
    header: Option<(u64, u32)>,
    /// How many of them are of the first kind, if there are two.
    first_kind: Option<u32>,
    /// How many have a line of their own, and whether any is numbered outside the count.
    listed: u32,
    is_freely_numbered: bool,
}

pub(in crate::formats::read) fn read(
    mut text: Text,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> Result<GraphBuilder> {
    let mut network = Network {
        listing: Listing::new(options, Some("label")),
        section: Section::Start,
        header: None,
        first_kind: None,
        listed: 0,
        is_freely_numbered: false,
    };
    text.for_each_line(
        |record, line| network.take(record, line),
        |bytes| reporter.progress(bytes),
    )?;
    network.end_section().map_err(|cause| text.error(0, cause))?;
    let Network { mut listing, header, listed, is_freely_numbered, .. } = network;
    let (line, count) = header.ok_or_else(|| text.error(0, "the file has no *Vertices"))?;
    let header = HeaderLine::at(text.name().into(), line);
    if is_freely_numbered {
        header.check_count("vertices", count.into(), listed.into())?;
    }
    let lacks_vertices = listing.vertex_count() < count as usize;
    if lacks_vertices {
        if listed > 0 {
            reporter.note("not every vertex has a line and a label, so their numbers name them");
        }
        listing.use_ids();
    }
    let edges = listing.edge_count() as u64;
    let mut builder = listing.finish(text.name(), reporter)?;
    if lacks_vertices {
        header.add_vertices(&mut builder, count.into(), edges)?;
    }
    Ok(builder)
}

impl Network<'_> {
    fn take(&mut self, record: Record, line: u64) -> Parsed<()> {
        if !record.has_content() {
            return Ok(());
        }
        let mut words = Words::of(record.bytes);
        if record.bytes.trim_ascii_start().starts_with(b"*") {
            return self.start_section(words, line);
        }
        match self.section {
            Section::Start => return Err("expected *Vertices".into()),
            Section::Vertices => self.add_vertex(record.bytes)?,
            Section::Pairs { is_directed } => {
                let source = self.vertex(&mut words)?;
                let target = self.vertex(&mut words)?;
                self.listing.edge(&source, &target, Some(is_directed))?;
                // Colours and the like follow under keywords.
                let is_keyword = |word: &str| {
                    word.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err()
                };
                if let Some(weight) = words.next().map(decode).filter(|word| !is_keyword(word)) {
                    self.listing.edge_attribute("weight", &weight, line);
                }
            }
            Section::Lists { is_directed } => {
                let source = self.vertex(&mut words)?;
                while !words.is_empty() {
                    let target = self.vertex(&mut words)?;
                    self.listing.edge(&source, &target, Some(is_directed))?;
                }
            }
            Section::Matrix(cells) => self.add_cells(words, cells, line)?,
            Section::Other => {}
        }
        Ok(())
    }

    fn start_section(&mut self, mut words: Words, line: u64) -> Parsed<()> {
        self.end_section()?;
        let keyword = words.keyword();
        self.section = match (&*keyword, self.section, self.header) {
            ("*network", _, None) => Section::Start,
            ("*vertices", _, None) => {
                self.header = Some((line, words.vertex_count()?));
                self.first_kind = words.vertex_count().ok();
                Section::Vertices
            }
            ("*vertices", Section::Other, _) => Section::Other,
            ("*network" | "*vertices", ..) => {
                return Err(
                    "the file holds a second network; save each to a file of its own".into()
                );
            }
            (.., None) => return Err("expected *Vertices".into()),
            ("*arcs" | "*edges", ..) => Section::Pairs { is_directed: keyword == "*arcs" },
            ("*arcslist" | "*edgeslist", ..) => {
                Section::Lists { is_directed: keyword == "*arcslist" }
            }
            ("*matrix", ..) => Section::Matrix(0),
            ("*partition" | "*vector" | "*permutation" | "*cluster", ..) => Section::Other,
            _ => return Err(format!("the section {} is not known", excerpt(&keyword))),
        };
        self.listing.is_directed |= keyword.starts_with("*arcs");
        Ok(())
    }

    fn end_section(&self) -> Parsed<()> {
        let MatrixShape { rows, columns, .. } = self.matrix_shape();
        match self.section {
            Section::Matrix(cells) if cells != rows * columns => {
                Err(format!("the matrix should have {rows} x {columns} cells, but has {cells}"))
            }
            _ => Ok(()),
        }
    }

    fn count(&self) -> u32 {
        self.header.map_or(0, |(_, count)| count)
    }

    fn matrix_shape(&self) -> MatrixShape {
        let count = u64::from(self.count());
        match self.first_kind.map(u64::from) {
            Some(rows) if rows < count => MatrixShape { rows, columns: count - rows, shift: rows },
            _ => MatrixShape { rows: count, columns: count, shift: 0 },
        }
    }

    fn add_vertex(&mut self, line: &[u8]) -> Parsed<()> {
        let number = Words::of(line).whole("the number of a vertex")?;
        let id = number.to_string();
        if self.listing.has_vertex(&id) {
            return Err(format!("vertex {number} is listed twice"));
        }
        self.listed = self.listed.saturating_add(1);
        self.is_freely_numbered |= !(1..=self.count().into()).contains(&number);
        let vertex = self.listing.vertex(&id)?;
        let line = decode(line);
        let rest = line.trim_start().trim_start_matches(|c: char| c.is_ascii_digit()).trim_start();
        self.listing.vertex_attribute(vertex, "label", &unescape(label(rest)?));
        Ok(())
    }

    /// The id of the vertex whose number comes next.
    fn vertex(&self, words: &mut Words) -> Parsed<String> {
        let number = words.whole("a vertex")?;
        let id = number.to_string();
        let is_counted = !self.is_freely_numbered && (1..=self.count().into()).contains(&number);
        if !is_counted && !self.listing.has_vertex(&id) {
            return Err(format!("there is no vertex {number} among the {}", self.count()));
        }
        Ok(id)
    }

    fn add_cells(&mut self, words: Words, mut cells: u64, line: u64) -> Parsed<()> {
        let MatrixShape { rows, columns, shift } = self.matrix_shape();
        for word in words {
            let cell = decode(word);
            let value = Delimiter::COMMA
                .number(&cell)
                .ok_or_else(|| format!("{} is not a finite number", show(word)))?;
            if cells == rows * columns || self.is_freely_numbered {
                return Err("the matrix does not fit the vertices".into());
            }
            if value != 0.0 {
                let [source, target] =
                    [cells / columns + 1, shift + cells % columns + 1].map(|end| end.to_string());
                self.listing.edge(&source, &target, Some(true))?;
                self.listing.edge_attribute("weight", &cell, line);
            }
            cells += 1;
        }
        self.section = Section::Matrix(cells);
        Ok(())
    }
}

/// The label at the start of `rest`. NetworkX does not escape the quotes in one, so they are paired up.
fn label(rest: &str) -> Parsed<&str> {
    let Some(quoted) = rest.strip_prefix('"') else {
        return Ok(rest.split_ascii_whitespace().next().unwrap_or_default());
    };
    let ends_word = |&at: &usize| quoted[at + 1..].chars().next().is_none_or(char::is_whitespace);
    let mut ends = quoted.match_indices('"').map(|(at, _)| at).filter(ends_word);
    let is_balanced = |&end: &usize| quoted[..end].matches('"').count() % 2 == 0;
    let end = ends.clone().take(8).find(is_balanced).or(ends.next());
    Ok(&quoted[..end.ok_or("a quote is opened and never closed")?])
}
