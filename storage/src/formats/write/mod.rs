//! Writes results and graphs, as text, Parquet or GraphML.

mod edges;
mod export;
mod exported;
mod formulas;
mod graphml;
mod lines;
#[cfg(feature = "parquet")]
mod packed;
#[cfg(feature = "parquet")]
mod parquet;
mod row;
mod sink;
mod style;

use std::ops::Range;
use std::path::Path;

use crate::error::{Result, StorageError};
use crate::formats::format::Format;
use crate::graph::Graph;
use crate::system::parallel;
pub use export::Exporter;
pub use exported::Exported;
pub use row::{Column, Row};
use sink::{OutputBlock, Sink};
use style::{Dialect, Style};

/// Rows that one thread formats at a time: a few hundred kilobytes of text.
const BLOCK_ROWS: usize = 1 << 15;

/// The destination of one table: a file, or standard output.
///
/// Create it before the work that fills it, so that a path that cannot be written fails early. A
/// file appears only once it is complete; until then, and after any error, an older one stays
/// whole.
///
/// ```
/// # use superstep_storage::write::{Column, TableWriter};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("roots.csv");
/// let columns = [Column::integer("n"), Column::float("root")];
/// TableWriter::create(&path)?.write_rows(&columns, 2, |n, row| {
///     row.integer(n as i64).float((n as f64).sqrt());
///     Ok(())
/// })?;
/// assert_eq!(std::fs::read_to_string(&path)?, "n,root\n0,0.0\n1,1.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct TableWriter {
    sink: Sink,
    style: Style,
}

impl TableWriter {
    /// Writes CSV to standard output.
    pub fn stdout() -> Self {
        Self { sink: Sink::stdout(), style: Style::CSV }
    }

    /// Writes to a file: Parquet if its name ends in `.parquet`, TSV if in `.tsv` or `.tab`, and
    /// otherwise CSV. A further `.gz` compresses text.
    ///
    /// # Errors
    /// If the file cannot be created, or its ending promises a format that is not written here.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let style = Style::of_table(path.as_ref())?;
        Ok(Self { sink: Sink::file(path.as_ref())?, style })
    }

    /// As [`Self::create`], for [`Self::write_vertex_rows`]. The name may also end in `.graphml`.
    pub fn create_for_vertices(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if Format::of_path(path) != Some(Format::GraphMl) {
            return Self::create(path);
        }
        let style = Style::of_graph(path, Format::GraphMl)?;
        Ok(Self { sink: Sink::file(path)?, style })
    }

    /// Whether to make CSV and TSV safe to open in a spreadsheet, by an apostrophe before text that
    /// would run as a formula. Such text then reads back with its apostrophe.
    #[must_use]
    pub fn safe_csv(mut self, is_safe: bool) -> Self {
        self.style.defuses_formulas = is_safe;
        self
    }

    /// Writes a header and `count` rows. `fill` gives a row, by its number, one cell for each
    /// column. It is called from many threads; the rows come out in order.
    ///
    /// # Errors
    /// The first error of `fill` in row order, a row that does not match `columns`, or a failed
    /// write.
    pub fn write_rows(
        self,
        columns: &[Column],
        count: usize,
        fill: impl Fn(usize, &mut Row) -> Result<()> + Sync,
    ) -> Result<()> {
        let dialect = self.style.table;
        self.write_blocks(dialect, columns, count, BLOCK_ROWS, &each_row(&fill))
    }

    /// As [`Self::write_rows`], for rows that are vertices of `graph` and start with their id. In GraphML
    /// the other columns become attributes of the vertices, and the graph's edges follow.
    ///
    /// # Errors
    /// As [`Self::write_rows`]. GraphML needs a row for every vertex.
    pub fn write_vertex_rows(
        self,
        graph: &Graph,
        columns: &[Column],
        count: usize,
        fill: impl Fn(usize, &mut Row) -> Result<()> + Sync,
    ) -> Result<()> {
        if !self.style.is_graphml {
            return self.write_rows(columns, count, fill);
        }
        if count != graph.vertex_count() || columns.is_empty() {
            return Err(StorageError::Invalid(
                "GraphML needs a row with an id for every vertex".into(),
            ));
        }
        let fill = each_row(&fill);
        graphml::write(self, graph, columns, &|block| {
            let mut row = Row::new(Dialect::Packed, columns);
            fill(block, &mut row).map(|()| row.into_bytes())
        })
    }

    /// Cuts `0..count` into blocks, for each of which `fill` writes any number of rows.
    /// It is not generic, so that the writers are compiled once.
    fn write_blocks(
        self,
        dialect: Dialect,
        columns: &[Column],
        count: usize,
        block_size: usize,
        fill: &(dyn Fn(Range<usize>, &mut Row) -> Result<()> + Sync),
    ) -> Result<()> {
        if columns.is_empty() {
            return Err(StorageError::Invalid("a table needs at least one column".into()));
        }
        if self.style.is_graphml {
            return Err(StorageError::Invalid("GraphML holds only rows that are vertices".into()));
        }
        let blocks = blocks(count, block_size);
        let is_safe = self.style.defuses_formulas;
        let format = |block| {
            let mut row = Row::new(dialect, columns).defusing_formulas(is_safe);
            fill(block, &mut row).map(|()| row.into_bytes())
        };
        #[cfg(feature = "parquet")]
        if dialect == Dialect::Packed {
            return packed::write(self.sink, columns, &blocks, format);
        }
        let header = Row::new(dialect, &[]).defusing_formulas(is_safe).into_header(columns);
        self.write_text(header, &blocks, &format)
    }

    /// Writes the last of the text, as [`Self::put_text`] does.
    fn write_text(
        mut self,
        header: Vec<u8>,
        blocks: &[Range<usize>],
        format: &(dyn Fn(Range<usize>) -> Result<Vec<u8>> + Sync),
    ) -> Result<()> {
        self.put_text(header, blocks, format)?;
        self.sink.finish()
    }

    /// Writes `header`, and then the text that `format` makes of each block.
    fn put_text(
        &mut self,
        header: Vec<u8>,
        blocks: &[Range<usize>],
        format: &(dyn Fn(Range<usize>) -> Result<Vec<u8>> + Sync),
    ) -> Result<()> {
        let gzip = self.style.gzip;
        let format = |block: &Range<usize>| Ok(OutputBlock::new(format(block.clone())?, gzip));

        // One wave of blocks is written while the next is formatted, which bounds the memory.
        let mut ready = vec![OutputBlock::new(header, gzip)];
        for wave in blocks.chunks(4 * rayon::current_num_threads()) {
            let (written, next) =
                rayon::join(|| self.sink.write_blocks(&ready), || parallel::map(wave, format));
            written?;
            ready = next.into_iter().collect::<Result<_>>()?;
        }
        self.sink.write_blocks(&ready)
    }
}

/// Fills a block of rows, given how to `fill` one.
fn each_row(
    fill: &(impl Fn(usize, &mut Row) -> Result<()> + Sync),
) -> impl Fn(Range<usize>, &mut Row) -> Result<()> + Sync {
    move |numbers, row| {
        for number in numbers {
            fill(number, row)?;
            row.end()?;
        }
        Ok(())
    }
}

fn blocks(count: usize, size: usize) -> Vec<Range<usize>> {
    (0..count).step_by(size).map(|start| start..count.min(start + size)).collect()
}
