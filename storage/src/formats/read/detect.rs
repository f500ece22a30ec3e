//! Tells the format of a text from its first lines and its name.

use std::path::Path;

use super::attributed::{gml, neighbor_lines, pajek, xml};
use super::first_rows::FirstRows;
use super::{adjacency, dimacs, konect, matrix, matrix_market};
use crate::error::Result;
use crate::formats::format::Format;
use crate::formats::text::{Delimiter, Records, Text};

/// What the content declares comes first, and then the ending of `name`.
pub(super) fn format(text: &mut Text, name: &Path) -> Result<Format> {
    // These may be one long line.
    if let Some(format) = xml::format(text.start()) {
        return Ok(format);
    }
    if gml::starts(text.start()) {
        return Ok(Format::Gml);
    }
    let head = text.head(Delimiter::NONE)?;
    Ok(match declared(head).or(Format::of_path(name)) {
        Some(Format::Sif) if !adjacency::is_sif(head) => Format::EdgeList,
        Some(Format::Adjacency) if is_matrix(head) => Format::Matrix,
        format => format.unwrap_or(Format::EdgeList),
    })
}

fn declared(head: &[u8]) -> Option<Format> {
    let mut lines = Records::new(head, Delimiter::NONE);
    let first = lines.find(|line| !line.bytes.trim_ascii().is_empty())?.bytes;
    let signs = [
        (matrix_market::is_banner(first), Format::MatrixMarket),
        (konect::is_banner(first), Format::Konect),
        (dimacs::has_problem_line(head), Format::Dimacs),
        (pajek::starts(head), Format::Pajek),
        (adjacency::has_networkx_comments(head), Format::Adjacency),
        (neighbor_lines::is_lgl(head), Format::Lgl),
    ];
    signs.into_iter().find_map(|(is_shown, format)| is_shown.then_some(format))
}

/// igraph gives a matrix the ending of a list. No list starts two lines with the same vertex.
fn is_matrix(head: &[u8]) -> bool {
    FirstRows::of_head(head, Delimiter::SPACE).is_some_and(|rows| {
        let has_repeat = rows.below.iter().skip(1).any(|row| {
            [&rows.first, &rows.below[0]].iter().any(|above| above.get(0) == row.get(0))
        });
        has_repeat && matrix::Shape::shown_by(&rows).is_some()
    })
}
