//! Writes a graph as GraphML, with the columns of a result as the attributes of its vertices.

use std::fmt::Write;
use std::ops::Range;

use super::edges::block_vertices;
use super::row::{ColumnType, packed_cells};
use super::{BLOCK_ROWS, Column, TableWriter, blocks};
use crate::error::{Result, StorageError};
use crate::formats::text::excerpt;
use crate::graph::Graph;

/// `pack` makes packed rows of some vertices, whose first column is the id.
pub(super) fn write(
    mut writer: TableWriter,
    graph: &Graph,
    columns: &[Column],
    pack: &(dyn Fn(Range<usize>) -> Result<Vec<u8>> + Sync),
) -> Result<()> {
    let count = graph.vertex_count();
    let nodes_of = |block| nodes(&pack(block)?, columns).map(String::into_bytes);
    writer.put_text(header(graph, columns)?.into(), &blocks(count, BLOCK_ROWS), &nodes_of)?;
    let edges_of = |block| edges(graph, block).map(String::into_bytes);
    writer.put_text(Vec::new(), &blocks(count, block_vertices(graph)), &edges_of)?;
    writer.write_text(b"</graph>\n</graphml>\n".into(), &[], &edges_of)
}

fn header(graph: &Graph, columns: &[Column]) -> Result<String> {
    let mut xml = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n",
    );
    for (number, Column { name, holds }) in columns.iter().enumerate().skip(1) {
        let kind = match holds {
            ColumnType::Integer => "long",
            ColumnType::Float => "double",
            ColumnType::Boolean => "boolean",
            ColumnType::Text => "string",
        };
        let name = escaped(name)?;
        _ = writeln!(
            xml,
            r#"<key id="d{number}" for="node" attr.name="{name}" attr.type="{kind}"/>"#
        );
    }
    if graph.is_weighted() {
        xml += "<key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n";
    }
    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    Ok(xml + &format!("<graph edgedefault=\"{direction}\">\n"))
}

fn nodes(packed: &[u8], columns: &[Column]) -> Result<String> {
    let mut xml = String::new();
    for (cell, (number, column)) in packed_cells(packed).zip(columns.iter().enumerate().cycle()) {
        let value = cell.map(|bytes| spelled(bytes, column.holds)).transpose()?;
        match (number, value) {
            (0, None) => {
                return Err(StorageError::Invalid("a vertex in GraphML needs an id".into()));
            }
            (0, Some(id)) => _ = write!(xml, r#"<node id="{id}">"#),
            (_, Some(value)) => _ = write!(xml, r#"<data key="d{number}">{value}</data>"#),
            (_, None) => {}
        }
        if number + 1 == columns.len() {
            xml += "</node>\n";
        }
    }
    Ok(xml)
}

fn edges(graph: &Graph, sources: Range<usize>) -> Result<String> {
    let mut xml = String::new();
    for edge in graph.edges_from(sources.start as u32..sources.end as u32)? {
        let source = escaped(&graph.id(edge.source)?.to_string())?;
        let target = escaped(&graph.id(edge.target)?.to_string())?;
        _ = write!(xml, r#"<edge source="{source}" target="{target}">"#);
        if graph.is_weighted() {
            _ = write!(xml, r#"<data key="weight">{}</data>"#, float(edge.weight));
        }
        xml += "</edge>\n";
    }
    Ok(xml)
}

/// A packed cell, as XML.
fn spelled(bytes: &[u8], holds: ColumnType) -> Result<String> {
    match (holds, bytes.try_into()) {
        (ColumnType::Integer, Ok(bytes)) => Ok(i64::from_le_bytes(bytes).to_string()),
        (ColumnType::Float, Ok(bytes)) => Ok(float(f64::from_le_bytes(bytes))),
        _ => escaped(&String::from_utf8_lossy(bytes)),
    }
}

/// Java and Python both read infinity as `Infinity`.
fn float(number: f64) -> String {
    ryu::Buffer::new().format(number).replace("inf", "Infinity")
}

/// Text that reads back the same from an attribute or an element.
fn escaped(text: &str) -> Result<String> {
    let mut xml = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '"' => xml += "&quot;",
            '\t' | '\n' | '\r' => _ = write!(xml, "&#{};", u32::from(character)),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                let cause =
                    format!("XML cannot hold the control character in {}; use .csv", excerpt(text));
                return Err(StorageError::Invalid(cause));
            }
            _ => xml.push(character),
        }
    }
    Ok(xml)
}
