//! HDBSCAN (Campello, Moulavi and Sander, 2013): DBSCAN at every eps, and the most stable of its clusters.

mod cores;
mod forest;

use cores::CoreDistances;
use superstep_engine::{Engine, Error, Identity, Points, Result};

use super::hierarchy::{Link, SpanningLinks};
use super::{Hierarchy, Selection};
use crate::neighbors::{Metric, PointSearch, Space, Tree, agree_on_points};
use crate::results::{Output, ResultTable, Summary, wording};

/// Density clustering of points, with no eps to guess.
///
/// A point's *core distance* is the least eps that makes it a core of [`Dbscan`](super::Dbscan). The *mutual
/// reachability* of two points is the greatest of their distance and their core distances. The [`Hierarchy`]
/// is that of an exact minimum spanning tree by that measure. For cosine, a row of zeros is noise.
///
/// # Complexity
/// O(n) memory beside the points. About O(n log n) time in few dimensions, and up to O(n² d) in many.
///
/// # Example
/// ```
/// # use superstep_algorithms::density::Hdbscan;
/// # use superstep_engine::{Engine, Points};
/// let points = Points::new(vec![0.0, 0.1, 0.2, 50.0, 55.0, 60.0, 999.0], 1)?;
/// let found = Hdbscan::new(3).run(&Engine::new()?, &points)?;
/// assert_eq!(found.hierarchy.labels, [Some(0), Some(0), Some(0), Some(1), Some(1), Some(1), None]);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hdbscan {
    /// How clusters are chosen.
    pub selection: Selection,
    /// The points near a core, itself included. By default, the least size of a cluster.
    pub min_samples: Option<usize>,
    /// Euclidean by default.
    pub metric: Metric,
}

/// What [`Hdbscan`] found. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointHierarchy {
    /// The tree, and the cluster of each row.
    pub hierarchy: Hierarchy,
}

impl Hdbscan {
    /// The most stable clusters of at least that many points.
    pub fn new(min_cluster_size: usize) -> Self {
        Self {
            selection: Selection::new(min_cluster_size),
            min_samples: None,
            metric: Metric::default(),
        }
    }

    /// The settings that decide the clusters.
    pub fn identity(&self) -> Identity {
        let identity = Identity::new("hdbscan").with("min_samples", &self.min_samples);
        self.selection.add_to(identity).with("metric", &self.metric.to_string())
    }

    /// Clusters `points`. On a cluster, every process must be given all of them.
    ///
    /// # Errors
    /// If a setting is out of range, or the points do not suit the metric.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<PointHierarchy> {
        self.selection.check()?;
        let min_samples = self.min_samples.unwrap_or(self.selection.min_cluster_size);
        if min_samples == 0 {
            return Err(Error::Invalid("`min_samples` must be at least 1".into()));
        }
        let space = Space::new(points, self.metric)?;
        agree_on_points(engine, &self.identity(), points)?;
        let forest = engine.install(|| spanning_links(engine, &space, min_samples))?;
        Ok(PointHierarchy { hierarchy: Hierarchy::new(forest, &self.selection) })
    }
}

fn spanning_links(engine: &Engine, space: &Space, min_samples: usize) -> Result<SpanningLinks> {
    let mut cores = vec![f64::NAN; space.points.len()];
    let mut links = Vec::new();
    let rows = space.placed_rows();
    if rows.len() >= min_samples {
        let search = PointSearch::choose(space, rows.len());
        let tree = Tree::new(engine, space, rows, search)?;
        let stretches = tree.stretches();
        let distances = CoreDistances::find(engine, &tree, &stretches, min_samples)?;
        links = forest::span(engine, &tree, &stretches, &distances)?;
        for Link { ends, weight } in &mut links {
            *ends = ends.map(|position| tree.rows[position as usize]);
            ends.sort_unstable();
            *weight = space.distance(*weight);
        }
        for (&row, &measure) in tree.rows.iter().zip(&distances.measures) {
            cores[row as usize] = space.distance(measure);
        }
    }
    Ok(SpanningLinks { links, cores, are_distances: true, graph: None })
}

impl PointHierarchy {
    /// The columns `row`, `cluster` (-1 for noise) and `probability`. The summary has the counts, and advice
    /// if the settings seem not to suit the points.
    pub fn output(&self) -> Output<'_> {
        let Hierarchy { labels, probabilities, clusters, links, .. } = &self.hierarchy;
        let table = ResultTable::of_rows(labels.len())
            .column("row", |row| row)
            .column("cluster", |row| labels[row].map_or(-1, i64::from))
            .column("probability", |row| probabilities[row]);
        let noise = labels.iter().filter(|label| label.is_none()).count() as u64;
        let text = format!(
            "{}: {} clustered, {} noise",
            wording::count(*clusters, "cluster", "clusters"),
            wording::thousands(labels.len() as u64 - noise),
            wording::thousands(noise)
        );
        let weight = links.iter().fold(0.0, |sum, link| sum + link.weight);
        let mut summary = Summary::new(text)
            .figure("clusters", *clusters)
            .figure("noise", noise)
            .figure("forest_weight", weight);
        summary.notes.extend(self.hierarchy.advice("points"));
        Output::new(table, summary)
    }
}
