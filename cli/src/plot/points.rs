//! The picture of each method that works on points.

use superstep::Points;
use superstep::density::{Dbscan, EpsSuggestion, Hdbscan, Hierarchy, Membership, PointClustering};
use superstep::mopso::Front;
use superstep::neighbors::Metric;

use super::axis::Axis;
use super::chart::Chart;
use super::clusters::ClusterPlot;
use super::figure::{Color, Figure};
use super::tree::draw_tree;
use crate::report::summary::{brief, count};

/// The clusters, under the outlines of any `boxes`. `names` are those of the points' columns.
pub fn draw_dbscan(
    &Dbscan { eps, min_samples, metric, .. }: &Dbscan,
    found: &PointClustering,
    points: &Points,
    names: &[String],
    boxes: Vec<[(f64, f64); 2]>,
) -> Figure {
    let noise = percent(found.noise as usize, points);
    let subtitle = format!("DBSCAN, {metric}, eps {eps}, min-samples {min_samples}: {noise} noise");
    let picture = ClusterPlot { points, names, metric, memberships: &found.memberships, boxes };
    picture.draw(&title(found.clusters, points), &subtitle)
}

/// The clusters, and the condensed tree.
pub fn draw_hdbscan(
    &Hdbscan { selection, metric, .. }: &Hdbscan,
    hierarchy: &Hierarchy,
    points: &Points,
    names: &[String],
) -> Figure {
    let memberships = Vec::from_iter(
        hierarchy.labels.iter().map(|label| label.map_or(Membership::Noise, Membership::Core)),
    );
    let noise = percent(hierarchy.labels.iter().filter(|label| label.is_none()).count(), points);
    let subtitle = format!(
        "HDBSCAN, {metric}, min-cluster-size {}: {noise} noise",
        selection.min_cluster_size
    );
    let picture = ClusterPlot::new(points, names, metric, &memberships);
    let clusters = picture.draw(&title(hierarchy.clusters, points), &subtitle);
    [clusters, draw_tree(hierarchy)].into_iter().collect()
}

/// The front, and the clusters of its member `taken`, which gave the `labels`.
pub fn draw_mopso(
    front: &Front,
    taken: usize,
    labels: &[u32],
    points: &Points,
    names: &[String],
) -> Figure {
    let scores: Vec<_> =
        front.solutions.iter().map(|own| [own.deviation, own.connectivity]).collect();
    let axis =
        |name: &str, objective: usize| Axis::new(name, scores.iter().map(|score| score[objective]));
    let mut chart = Chart::new(axis("deviation", 0), axis("connectivity", 1));
    chart.line(&scores, Color::nth(0).lighter(), 1.5);
    for &score in &scores {
        chart.mark(score, "", Color::nth(0));
    }
    chart.mark(scores[taken], "", Color::nth(1));
    chart.key(&format!("member {taken}"), Color::nth(1));
    let solutions = count(scores.len() as u64, "solution", "solutions");
    let left = chart.finish("Pareto front", &format!("{solutions}; lower is better on both axes"));

    let memberships: Vec<_> = labels.iter().copied().map(Membership::Core).collect();
    let picture = ClusterPlot::new(points, names, Metric::Euclidean, &memberships);
    let title = title(front.solutions[taken].centers.len() as u64, points);
    [left, picture.draw(&title, &format!("member {taken}"))].into_iter().collect()
}

/// The k-distance curve, and its knee.
pub fn draw_k_distances(found: &EpsSuggestion, metric: Metric, min_samples: usize) -> Figure {
    let step = 100.0 / found.distances.len() as f64;
    let point = |(place, &distance): (usize, &f64)| [(place + 1) as f64 * step, distance];
    let curve: Vec<_> = found.distances.iter().enumerate().map(point).collect();
    let unit = if metric == Metric::Haversine { "metres".into() } else { metric.to_string() };
    // Cut the tail, which would flatten the knee.
    let heights = found.distances.iter().map(|distance| distance.min(6.0 * found.eps));
    let y = Axis::new(format!("k-distance ({unit})"), heights.chain([0.0]));
    let shown = (curve.partition_point(|point| y.holds(point[1])) + 1).min(curve.len());
    let mut chart = Chart::new(Axis::new("points, by k-distance (%)", [0.0, 100.0]), y);
    chart.line(&[[f64::MIN, found.eps], [f64::MAX, found.eps]], Color::nth(3).lighter(), 1.0);
    chart.line(&curve[..shown], Color::nth(0), 2.0);
    chart.mark(curve[found.knee], &format!("knee: eps {}", brief(found.eps)), Color::nth(3));
    let title = format!("k-distance curve for min-samples {min_samples}");
    chart.finish(&title, &found.output().summary.text)
}

fn title(clusters: u64, points: &Points) -> String {
    let points = count(points.len() as u64, "point", "points");
    format!("{} in {points}", count(clusters, "cluster", "clusters"))
}

fn percent(some: usize, points: &Points) -> String {
    format!("{:.1}%", 100.0 * some as f64 / points.len().max(1) as f64)
}
