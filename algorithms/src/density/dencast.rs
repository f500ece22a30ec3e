//! DENCAST (Corizzo, Pio, Ceci and Malerba, 2019): DBSCAN on a graph of neighbours.

use superstep_engine::{Direction, Engine, Graph, Neighbor, Result, Vertex, VertexValues};

use super::{Clustering, CorePropagation, Cores, MinSim};
use crate::connectivity::afforest;

/// Density clustering of a graph whose edges join similar things.
///
/// A vertex with enough neighbours is a core, and cores that are neighbours share a cluster. Edges
/// count in either direction. Self-loops and repeated edges do not count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dencast {
    /// See [`Cores::min_pts`].
    pub min_pts: usize,
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
    /// See [`CorePropagation::label_change_rate`]. The default, 0, gives exact clusters.
    pub label_change_rate: f64,
}

impl Dencast {
    /// Exact clusters, whose cores have at least `min_pts` neighbours by edges of any weight.
    pub fn new(min_pts: usize) -> Self {
        Self { min_pts, min_sim: None, label_change_rate: 0.0 }
    }

    /// Clusters `graph`. At rate 0 this takes nearly linear time.
    ///
    /// # Errors
    /// If the rate is not between 0 and 1, or `min_sim` is set and the graph has no weights.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<Clustering> {
        let Self { min_pts, min_sim, label_change_rate } = *self;
        let cores = Cores { min_pts, min_sim }.run(engine, graph)?;
        if label_change_rate == 0.0 {
            connect(engine, &cores, MinSim::new(min_sim, graph)?)
        } else {
            CorePropagation { min_sim, label_change_rate }.run(engine, &cores)
        }
    }
}

/// The labels that propagation would end with, without its one superstep for each hop.
fn connect(engine: &Engine, cores: &VertexValues<bool>, min_sim: MinSim) -> Result<Clustering> {
    let shard = engine.shard(cores.graph())?;
    let is_core = &shard.by_slot(cores)?[..];
    let counts = |to: &Neighbor| min_sim.admits(|| to.weight());
    let counts_at = |vertex: Vertex, place: usize| {
        min_sim.admits(|| vertex.edges(Direction::Both).nth(place).map_or(0.0, |to| to.weight()))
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
