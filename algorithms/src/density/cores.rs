//! Core detection: the first step of DENCAST (Corizzo, Pio, Ceci and Malerba, 2019).

use superstep_engine::{Direction, Engine, Graph, Result, VertexValues};

use super::MinSim;

/// Which vertices have enough neighbours to be the core of a cluster.
///
/// Edges count in either direction. Self-loops and repeated edges do not count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cores {
    /// The fewest distinct neighbours that a core has, not counting itself.
    pub min_pts: usize,
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
}

impl Cores {
    /// Cores have at least `min_pts` neighbours, by edges of any weight.
    pub fn new(min_pts: usize) -> Self {
        Self { min_pts, min_sim: None }
    }

    /// Whether each vertex is a core. A vertex stops counting once it has enough.
    ///
    /// # Errors
    /// If `min_sim` is set and the graph has no weights.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<bool>> {
        let min_sim = MinSim::new(self.min_sim, graph)?;
        engine.shard(graph)?.map(|vertex| {
            let Some(last) = self.min_pts.checked_sub(1) else { return true };
            let mut neighbors = vertex.edges(Direction::Neighbors);
            match min_sim {
                MinSim(None) => neighbors.nth(last).is_some(),
                _ => neighbors.filter(|to| min_sim.admits(|| to.weight())).nth(last).is_some(),
            }
        })
    }
}
