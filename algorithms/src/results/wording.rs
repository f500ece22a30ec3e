//! Wording that the summaries share.

use superstep_engine::Graph;

/// `1,024`.
pub fn thousands(number: u64) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (position, digit) in digits.char_indices() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 edge`, `1,024 edges`.
pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{} {}", thousands(number), if number == 1 { one } else { many })
}

/// `34 vertices, 78 undirected edges`.
pub fn graph(graph: &Graph) -> String {
    let weighted = if graph.is_weighted() { "weighted " } else { "" };
    let direction = if graph.is_directed() { "directed" } else { "undirected" };
    let edge = format!("{weighted}{direction} edge");
    let vertices = count(graph.vertex_count() as u64, "vertex", "vertices");
    format!("{vertices}, {}", count(graph.edge_count(), &edge, &format!("{edge}s")))
}

/// To three significant digits.
pub fn brief(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}
