//! Wording that the summaries share.

use indicatif::HumanCount;
use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use superstep::Graph;

/// `1 edge`, `1,024 edges`.
pub(crate) fn count(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", HumanCount(number), if number == 1 { one } else { many })
}

/// `34 vertices, 78 undirected edges`.
pub(crate) fn graph(graph: &Graph) -> String {
    let weighted = if graph.is_weighted() { "weighted " } else { "" };
    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    let edge = format!("{weighted}{direction} edge");
    let vertices = count(graph.vertex_count() as u64, "vertex", "vertices");
    format!("{vertices}, {}", count(graph.edge_count(), &edge, &format!("{edge}s")))
}

/// To three significant digits.
pub(crate) fn brief(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// What a clock shows this many seconds after the start of 1970.
pub(crate) fn time(seconds: i64) -> DateTime {
    date(1970, 1, 1).at(0, 0, 0, 0).saturating_add(SignedDuration::from_secs(seconds))
}
