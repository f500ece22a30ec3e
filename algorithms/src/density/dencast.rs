//! DENCAST (Corizzo, Pio, Ceci and Malerba, 2019): DBSCAN on a graph of neighbours.

use superstep_engine::{
    Direction, Engine, Error, Graph, Identity, Neighbor, Result, Vertex, VertexValues,
};

use super::threshold::Threshold;
use super::{Clustering, CorePropagation, Cores};
use crate::clusters::{ClusterLabels, ClusteringAlgorithm, dominance};
use crate::connectivity::afforest;
use crate::graph::{Algorithm, Similarity, SimilarityMeasure};
use crate::results::Output;

/// Density clustering of a graph whose edges join similar things.
///
/// A vertex with at least `min_pts` neighbours is a core. A cluster is a connected component of the
/// cores, with their other neighbours as its borders. Every other vertex is noise. Edges count in either
/// direction. Self-loops and repeated edges do not count.
///
/// # Complexity
/// O(n) memory. At rate 0, nearly O(n + m) time, by union-find. At any other rate, the time of
/// [`CorePropagation`].
///
/// # Example
/// ```
/// # use superstep_algorithms::density::{Dencast, Membership::*};
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4), (8, 9)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let found = Dencast::new(2).run(&Engine::new()?, &graph)?;
/// assert_eq!(found.memberships.into_vec(), [Core(0), Core(0), Core(0), Border(0), Noise, Noise]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dencast {
    /// See [`Cores::min_pts`].
    pub min_pts: usize,
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
    /// If set, weights are distances, and only edges of at most this weight count.
    pub max_distance: Option<f64>,
    /// See [`CorePropagation::label_change_rate`]. The default, 0, gives exact clusters.
    pub label_change_rate: f64,
    /// If set, the weights are the edges' [`Similarity`], and not their own.
    pub similarity: Option<SimilarityMeasure>,
}

impl Dencast {
    /// Exact clusters, whose cores have at least `min_pts` neighbours by edges of any weight.
    pub fn new(min_pts: usize) -> Self {
        Self {
            min_pts,
            min_sim: None,
            max_distance: None,
            label_change_rate: 0.0,
            similarity: None,
        }
    }

    /// Clusters `graph`.
    ///
    /// # Errors
    /// If the rate is not between 0 and 1, or a threshold is set and the graph has no weights, or both are set.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<Clustering> {
        let Self { min_pts, min_sim, max_distance, label_change_rate, similarity } = *self;
        let graph = &match similarity {
            Some(_) if max_distance.is_some() => {
                return Err(Error::Invalid(
                    "`similarity` goes with `min_sim`, and not with `max_distance`".into(),
                ));
            }
            Some(measure) => Similarity::new(measure).weighted_graph(engine, graph)?,
            None => graph.clone(),
        };
        let cores = Cores { min_pts, min_sim, max_distance }.run(engine, graph)?;
        if label_change_rate == 0.0 {
            connect(engine, &cores, self.threshold())
        } else {
            CorePropagation { min_sim, max_distance, label_change_rate }.run(engine, &cores)
        }
    }

    fn threshold(&self) -> Threshold {
        Threshold { min_sim: self.min_sim, max_distance: self.max_distance }
    }
}

impl Algorithm for Dencast {
    type Found = Clustering;

    fn identity(&self) -> Identity {
        let identity = self
            .threshold()
            .add_to(Identity::new("dencast").with("min_pts", &self.min_pts))
            .with("label_change_rate", &self.label_change_rate);
        match self.similarity {
            Some(measure) => identity.with("similarity", &measure.to_string()),
            None => identity,
        }
    }

    fn reads_weights(&self) -> bool {
        self.threshold().reads_weights() && self.similarity.is_none()
    }

    fn weight_warning(&self, name: &str) -> Option<String> {
        self.threshold().weight_warning(name).filter(|_| self.similarity.is_none())
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, clustering: Self::Found) -> Result<Output<'static>> {
        let graph = clustering.memberships.graph().clone();
        let share = dominance(clustering.majority(engine)?, graph.vertex_count());
        let mut output = clustering.into_output();
        if self.similarity.is_some() && self.min_sim.is_none() {
            let warning = "every edge counts, whatever its `similarity`: give `min_sim` or `min_cluster_size`";
            output.summary.warnings.push(warning.into());
        } else if let Some(share) = share {
            let advice = if self.max_distance.is_some() {
                "a lower `max_distance`, or `min_cluster_size`"
            } else if self.min_sim.is_some() {
                "a higher `min_sim`, or `min_cluster_size`"
            } else if graph.is_weighted() {
                "`min_cluster_size`, or a threshold such as `min_sim`"
            } else {
                "the leiden algorithm, or `similarity = cosine` with `min_cluster_size`"
            };
            output
                .summary
                .notes
                .push(format!("one cluster has {share} of the vertices: try {advice}"));
        }
        Ok(output)
    }
}

impl ClusteringAlgorithm for Dencast {
    fn labels(&self, engine: &Engine, found: &Self::Found) -> Result<ClusterLabels> {
        found.labels(engine)
    }
}

/// The labels that propagation would end with, without its one superstep for each hop.
fn connect(
    engine: &Engine,
    cores: &VertexValues<bool>,
    threshold: Threshold,
) -> Result<Clustering> {
    let shard = engine.shard(cores.graph())?;
    let is_core = &shard.by_slot(cores)?[..];
    let counts = |to: &Neighbor| threshold.admits(|| to.weight());
    let counts_at = |vertex: Vertex, place: usize| {
        threshold.admits(|| vertex.edges(Direction::Both).nth(place).map_or(0.0, |to| to.weight()))
    };
    let clusters = afforest::connect(&shard, |slot| is_core[slot], counts_at)?;
    let labels = shard.map(|vertex| {
        if is_core[vertex.slot()] {
            return Some(clusters.label(vertex.slot()));
        }
        let near = vertex.edges(Direction::Both).filter(|to| is_core[to.slot()] && counts(to));
        near.map(|core| clusters.label(core.slot())).min()
    })?;
    Clustering::number(&shard, cores, &labels, false)
}
