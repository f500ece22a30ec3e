//! DENCAST with no threshold: HDBSCAN on a weighted graph.

use superstep_engine::operators::PropertyGraph;
use superstep_engine::{
    Direction, Engine, Error, Graph, Identity, Neighbor, Result, Shard, Total, Vertex,
};

use super::hierarchy::{Link, SpanningLinks};
use super::threshold::Threshold;
use super::{Clustering, Hierarchy, Membership, Selection};
use crate::clusters::{ClusterLabels, ClusteringAlgorithm};
use crate::graph::{Algorithm, ForestEdge, Similarity, SimilarityMeasure, checks, lightest_forest};
use crate::results::Output;

/// The most stable of the clusters that [`Dencast`](super::Dencast) finds at all thresholds.
///
/// A vertex's *core weight* is that of the edge to its `min_pts`-th best neighbour, and an edge is no better
/// than the core weights of its ends. The [`Hierarchy`] is that of those edges. The members of the chosen
/// clusters are their cores. Another vertex is a border if its best edge to one of them holds while that
/// cluster stands alone.
///
/// # Complexity
/// That of [`SpanningForest`](crate::graph::SpanningForest), and then O(n log n) time on every process.
///
/// # Example
/// ```
/// # use superstep_algorithms::density::HierarchicalDencast;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b, similarity) in [(1, 2, 0.9), (2, 3, 0.9), (3, 4, 0.1), (4, 5, 0.4), (5, 6, 0.4)] {
///     edges.add_weighted_edge(a, b, similarity);
/// }
/// let found = HierarchicalDencast::new(1, 3).run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(found.hierarchy.labels, [0, 0, 0, 1, 1, 1].map(Some));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HierarchicalDencast {
    /// See [`Cores::min_pts`](super::Cores::min_pts).
    pub min_pts: usize,
    /// How clusters are chosen.
    pub selection: Selection,
    /// Whether weights are distances, and not similarities. `max_distance` says so too.
    pub distances: bool,
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
    /// If set, only edges of at most this weight count.
    pub max_distance: Option<f64>,
    /// If set, the weights are the edges' [`Similarity`]. A graph without weights takes the cosine anyway.
    pub similarity: Option<SimilarityMeasure>,
}

/// What [`HierarchicalDencast`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HierarchicalClustering {
    /// The chosen clusters, with their borders.
    pub clustering: Clustering,
    /// The tree, and the cores of the chosen clusters.
    pub hierarchy: Hierarchy,
    /// The measure that the weights came from, unless they were the graph's own.
    pub similarity: Option<SimilarityMeasure>,
}

/// The cost of an edge that does not count. A *cost* is a distance, or a negated similarity.
const NEVER: f64 = f64::INFINITY;

impl HierarchicalDencast {
    /// The most stable clusters of at least `min_cluster_size` cores, with similarities as weights.
    pub fn new(min_pts: usize, min_cluster_size: usize) -> Self {
        let selection = Selection::new(min_cluster_size);
        Self {
            min_pts,
            selection,
            distances: false,
            min_sim: None,
            max_distance: None,
            similarity: None,
        }
    }

    /// Clusters `graph`.
    ///
    /// # Errors
    /// If a setting is out of range, settings disagree on whether weights are distances, or a weight that
    /// counts is negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<HierarchicalClustering> {
        self.selection.check()?;
        let lacks_weights = !graph.is_weighted()
            && graph.edge_count() > 0
            && self.min_sim.is_none()
            && !self.are_distances();
        let similarity = self.similarity.or(lacks_weights.then_some(SimilarityMeasure::Cosine));
        if self.are_distances() {
            if self.min_sim.is_some() || similarity.is_some() {
                return Err(Error::Invalid(
                    "distances go with neither `min_sim` nor `similarity`".into(),
                ));
            }
            if !graph.is_weighted() && graph.edge_count() > 0 {
                return Err(Error::Invalid(
                    "these edges have no weights to take as distances".into(),
                ));
            }
        }
        let graph = &match similarity {
            Some(measure) => Similarity::new(measure).weighted_graph(engine, graph)?,
            None => graph.clone(),
        };
        self.threshold().checked(graph)?;
        if self.min_sim.is_none_or(|least| least < 0.0) {
            let rule =
                "a hierarchy cannot take a negative weight (`min_weight = 0` leaves those out)";
            checks::refuse_weights(engine, graph, |weight| weight < 0.0, rule)?;
        }

        let shard = engine.shard(graph)?;
        let hierarchy = Hierarchy::new(self.forest(&shard)?, &self.selection);
        Ok(HierarchicalClustering {
            clustering: self.add_borders(&shard, &hierarchy)?,
            hierarchy,
            similarity,
        })
    }

    fn are_distances(&self) -> bool {
        self.distances || self.max_distance.is_some()
    }

    fn threshold(&self) -> Threshold {
        Threshold { min_sim: self.min_sim, max_distance: self.max_distance }
    }

    /// Turns a weight into a cost, and back.
    #[inline]
    fn flip(&self, weight: f64) -> f64 {
        if self.are_distances() { weight } else { -weight }
    }

    #[inline]
    fn cost(&self, weight: f64) -> f64 {
        if self.threshold().admits(|| weight) { self.flip(weight) } else { NEVER }
    }

    fn cost_to(&self, neighbor: &Neighbor) -> f64 {
        neighbor.weights().map(|weight| self.cost(weight)).fold(NEVER, f64::min)
    }

    fn core_cost(&self, vertex: Vertex) -> f64 {
        let Some(last) = self.min_pts.checked_sub(1) else { return f64::NEG_INFINITY };
        let mut costs =
            Vec::from_iter(vertex.edges(Direction::Neighbors).map(|to| self.cost_to(&to)));
        if last < costs.len() {
            *costs.select_nth_unstable_by(last, f64::total_cmp).1
        } else {
            NEVER
        }
    }

    fn forest(&self, shard: &Shard) -> Result<SpanningLinks> {
        let engine = shard.engine();
        let costs = shard.map(|vertex| self.core_cost(vertex))?;
        let all_costs: Vec<_> = shard.reduce(|partition| {
            partition.map(|vertex| (vertex.index(), *costs.of(&vertex))).collect()
        })?;
        let mut cores = vec![f64::NAN; shard.graph().vertex_count()];
        for (vertex, cost) in all_costs.into_iter().filter(|&(_, cost)| cost < NEVER) {
            cores[vertex.get() as usize] = self.flip(cost);
        }

        let edges = PropertyGraph::from_values(engine, costs)?.map_triplets(|edge| ForestEdge {
            weight: self.cost(*edge.edge).max(*edge.source_value).max(*edge.target_value),
            source: edge.source.min(edge.target),
            target: edge.source.max(edge.target),
        })?;
        let edges = edges
            .map_vertices(|_, _| ())?
            .subgraph(|_, ()| true, |edge| edge.edge.weight < NEVER)?;
        let link = |edge: ForestEdge| Link {
            ends: [edge.source.get(), edge.target.get()],
            weight: self.flip(edge.weight),
        };
        let links = lightest_forest(engine, edges)?.into_iter().map(link).collect();
        Ok(SpanningLinks {
            links,
            cores,
            are_distances: self.are_distances(),
            graph: Some(shard.graph().clone()),
        })
    }

    fn add_borders(&self, shard: &Shard, hierarchy: &Hierarchy) -> Result<Clustering> {
        let mut births = vec![0.0; hierarchy.clusters as usize];
        for node in &hierarchy.nodes {
            if let Some(cluster) = node.cluster {
                births[cluster as usize] = node.birth;
            }
        }
        let memberships = shard.map(|vertex| {
            if let Some(cluster) = hierarchy.labels[vertex.index().get() as usize] {
                return Membership::Core(cluster);
            }
            let tie = |to: Neighbor| {
                let cluster = hierarchy.labels[to.index().get() as usize]?;
                let cost = self.cost_to(&to);
                (cost < NEVER && hierarchy.density(self.flip(cost)) > births[cluster as usize])
                    .then_some((cost, cluster))
            };
            let best = vertex
                .edges(Direction::Neighbors)
                .filter_map(tie)
                .reduce(|a, b| if b < a { b } else { a });
            best.map_or(Membership::Noise, |(_, cluster)| Membership::Border(cluster))
        })?;
        let is_border = |vertex: &Vertex| matches!(memberships.of(vertex), Membership::Border(_));
        let Total(border) =
            shard.reduce(|partition| Total(partition.filter(is_border).count() as u64))?;
        let core = hierarchy.labels.iter().flatten().count() as u64;
        let noise = hierarchy.labels.len() as u64 - core - border;
        Ok(Clustering {
            memberships,
            clusters: hierarchy.clusters,
            core,
            border,
            noise,
            stopped_early: false,
        })
    }
}

impl Algorithm for HierarchicalDencast {
    type Found = HierarchicalClustering;

    fn identity(&self) -> Identity {
        let identity = Identity::new("hierarchical dencast")
            .with("min_pts", &self.min_pts)
            .with("distances", &self.distances)
            .with("similarity", &self.similarity.map(|measure| measure.to_string()));
        self.selection.add_to(self.threshold().add_to(identity))
    }

    fn reads_weights(&self) -> bool {
        self.similarity.is_none()
    }

    fn weight_warning(&self, name: &str) -> Option<String> {
        if self.similarity.is_some() {
            None
        } else if !self.are_distances() && checks::names_a_distance(name) {
            Some(format!(
                "{name:?} seems to be a distance, but it is taken as a similarity unless you say `distances`"
            ))
        } else if self.are_distances() && checks::names_a_similarity(name) {
            Some(format!("{name:?} seems to be a similarity, but it is taken as a distance"))
        } else {
            None
        }
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let HierarchicalClustering { clustering, hierarchy, similarity } = found;
        let Output { table, mut summary } = clustering.into_output();
        if similarity != self.similarity {
            summary = summary.note(
                "the edges have no weights, so they were given some by `similarity = cosine`",
            );
        }
        summary.notes.extend(hierarchy.advice("vertices"));
        let probabilities = hierarchy.probabilities;
        Ok(Output::new(table.column("probability", move |index| probabilities[index]), summary))
    }
}

impl ClusteringAlgorithm for HierarchicalDencast {
    fn labels(&self, engine: &Engine, found: &Self::Found) -> Result<ClusterLabels> {
        found.clustering.labels(engine)
    }
}
