//! The column that says whether each edge is directed, as Gephi's `Type` does.

use super::sample::{SAMPLE_COLUMNS, Sample};
use crate::formats::text::excerpt;

/// The first of `columns` that tells a direction.
pub(super) fn find(sample: &Sample, columns: &[usize]) -> Option<usize> {
    columns.iter().copied().take(SAMPLE_COLUMNS).find(|&column| tells_direction(sample, column))
}

fn tells_direction(sample: &Sample, column: usize) -> bool {
    let cells = Vec::from_iter(sample.cells(column).filter(|cell| !cell.is_empty()));
    let name = sample.names[column].to_lowercase().replace(['_', ' '], "");
    let has = |words: &[&str]| cells.iter().any(|cell| is_among(cell, words));
    match &*name {
        _ if cells.is_empty() => false,
        "directed" | "isdirected" => cells.iter().all(|cell| is_mutual(cell).is_ok()),
        // In a table of films, `directed` alone is one type of edge among others.
        "type" | "direction" if has(&["undirected"]) => true,
        "type" | "direction" if has(&["mutual", "both"]) => has(&["directed"]),
        _ => cells.iter().all(|cell| is_among(cell, &["directed", "undirected"])),
    }
}

fn is_among(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a cell of the column of directions says that its edge is undirected.
pub(in crate::formats::read) fn is_mutual(cell: &str) -> Result<bool, String> {
    if is_among(cell, &["undirected", "mutual", "false", "no", "0"]) {
        return Ok(true);
    }
    if is_among(cell, &["directed", "true", "yes", "1", ""]) {
        return Ok(false);
    }
    let cell = excerpt(cell);
    Err(format!("{cell} is neither Directed nor Undirected; `directed` takes each row as an arc"))
}
