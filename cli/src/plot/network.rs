//! The clusters of a graph: its vertices if they are few, and otherwise a disc for each cluster.

use std::collections::BTreeSet;

use superstep::clusters::GraphClusters;
use superstep::{Result, VertexIndex};

use super::layout::arrange;
use super::{Chart, Color, Figure};
use crate::report::summary;

/// The most vertices and edges that are drawn one by one, and the most vertices whose ids are written.
const FEW_VERTICES: usize = 500;
const FEW_EDGES: u64 = 10_000;
const NAMED_VERTICES: usize = 60;
/// The links that are drawn for each cluster: its strongest.
const LINKS_EACH: usize = 3;

pub fn draw_network(found: &GraphClusters, subtitle: &str) -> Result<Figure> {
    let graph = &found.labels.graph;
    let [one, many] = if found.labels.names.is_some() {
        ["community", "communities"]
    } else {
        ["cluster", "clusters"]
    };
    let title = format!(
        "{} in {}",
        summary::count(found.clusters.len() as u64, one, many),
        summary::count(graph.vertex_count() as u64, "vertex", "vertices")
    );
    let mut chart = Chart::bare();
    if graph.vertex_count() <= FEW_VERTICES && graph.edge_count() <= FEW_EDGES {
        draw_vertices(&mut chart, found)?;
        return Ok(chart.finish(&title, subtitle));
    }
    draw_clusters(&mut chart, found)?;
    let shown: u64 =
        found.largest.iter().map(|&cluster| found.clusters[cluster as usize].size).sum();
    let which = if found.largest.len() < found.clusters.len() {
        format!("the {} largest", found.largest.len())
    } else {
        "these".into()
    };
    let share = 100 * shown / graph.vertex_count() as u64;
    Ok(chart.finish(&title, &format!("{subtitle}; {which} hold {share}%")))
}

fn draw_vertices(chart: &mut Chart, found: &GraphClusters) -> Result<()> {
    let graph = &found.labels.graph;
    let labels = &found.labels.by_index;
    let pairs =
        graph.edges()?.map(|edge| [edge.source.min(edge.target), edge.source.max(edge.target)]);
    let pairs = BTreeSet::from_iter(
        pairs.map(|ends| ends.map(|end| end.get() as usize)).filter(|[a, b]| a != b),
    );
    let shared = |[a, b]: [usize; 2]| labels[a].filter(|_| labels[a] == labels[b]);
    let links = Vec::from_iter(
        pairs.iter().map(|&ends| (ends, if shared(ends).is_some() { 4.0 } else { 1.0 })),
    );

    let width = (130.0 / (labels.len() as f32).sqrt()).clamp(6.0, 16.0);
    let is_named = labels.len() <= NAMED_VERTICES;
    let radius = if is_named { 20.0 } else { f64::from(width) / 2.0 };
    let mut order = Vec::from_iter(0..labels.len());
    order.sort_by_key(|&vertex| labels[vertex]);
    let places = arrange(&vec![radius; labels.len()], &links, &order, Chart::BARE.map(f64::from));

    for is_inner in [false, true] {
        for &ends in pairs.iter().filter(|&&ends| shared(ends).is_some() == is_inner) {
            let color =
                shared(ends).map_or(Color::LINK, |cluster| Color::nth(cluster as usize).lighter());
            chart.line(&ends.map(|end| places[end]), color, 0.8);
        }
    }
    for (&place, label) in places.iter().zip(labels) {
        chart.disc(
            place,
            width,
            label.map_or(Color::NOISE, |cluster| Color::nth(cluster as usize)),
        );
    }
    for (index, &[x, y]) in (0..).zip(&places).filter(|_| is_named) {
        chart.label(
            [x, y - f64::from(width) / 2.0 - 8.0],
            &graph.id(VertexIndex::new(index))?.to_string(),
            70.0,
        );
    }
    if labels.contains(&None) {
        chart.key("noise", Color::NOISE);
    }
    Ok(())
}

/// A disc's area stands for the vertices of a cluster, and the width of a link for its edges.
fn draw_clusters(chart: &mut Chart, found: &GraphClusters) -> Result<()> {
    let sizes = Vec::from_iter(
        found.largest.iter().map(|&cluster| found.clusters[cluster as usize].size as f64),
    );
    let unit = 150.0 / sizes.iter().sum::<f64>().sqrt();
    let radii = Vec::from_iter(sizes.iter().map(|size| (unit * size.sqrt()).max(3.0)));

    let mut links = found.links.clone();
    links.sort_by_key(|&(_, edges)| std::cmp::Reverse(edges));
    let mut seen = vec![0; sizes.len()];
    links.retain(|&([a, b], _)| {
        seen[a] += 1;
        seen[b] += 1;
        seen[a].min(seen[b]) <= LINKS_EACH
    });
    let links = Vec::from_iter(links.into_iter().map(|(ends, edges)| (ends, edges as f64)));
    let places =
        arrange(&radii, &links, &Vec::from_iter(0..sizes.len()), Chart::BARE.map(f64::from));

    for &(ends, edges) in links.iter().rev() {
        chart.line(
            &ends.map(|end| places[end]),
            Color::NOISE,
            (7.0 * edges / links[0].1).max(0.6) as f32,
        );
    }
    for ((&cluster, &place), &radius) in found.largest.iter().zip(&places).zip(&radii) {
        let width = 2.0 * radius as f32;
        chart.disc(place, width, Color::nth(cluster as usize).lighter());
        let name = match &found.labels.names {
            Some(names) => found.labels.graph.id(names[cluster as usize])?.to_string(),
            None => cluster.to_string(),
        };
        if width >= 7.0 * name.chars().count().clamp(2, 8) as f32 {
            chart.label(place, &name, width);
        }
    }
    Ok(())
}
