//! Takes the place of `parquet` in a build without Parquet, and says why it cannot be read.

use std::path::Path;

use super::ReadOptions;
use super::edge_list::EdgeFile;
use super::findings::Findings;
use crate::error::{Result, StorageError};
use crate::formats::report::Reporter;
use crate::graph::build::GraphBuilder;

const CAUSE: &str = "reading Parquet needs the cargo feature `parquet`";

pub(super) fn read(path: &Path, _: EdgeFile) -> Result<Findings> {
    Err(StorageError::unsuitable(path, CAUSE))
}

pub(super) fn read_vertices(
    path: &Path,
    _: &ReadOptions,
    _: &Findings,
    _: &mut GraphBuilder,
    _: &mut Reporter,
) -> Result<()> {
    Err(StorageError::unsuitable(path, CAUSE))
}
