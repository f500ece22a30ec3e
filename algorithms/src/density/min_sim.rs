//! Which edges count as joining neighbours.

use superstep_engine::{Error, Graph, Result};

/// The least weight of an edge that counts, if there is one.
#[derive(Clone, Copy, Debug)]
pub(super) struct MinSim(pub Option<f64>);

impl MinSim {
    pub fn new(min_sim: Option<f64>, graph: &Graph) -> Result<Self> {
        if min_sim.is_some_and(f64::is_nan) {
            return Err(Error::Invalid("`min_sim` is not a number".into()));
        }
        if min_sim.is_some() && !graph.is_weighted() && graph.edge_count() > 0 {
            let mistake = "`min_sim` needs a weighted graph, but these edges have no weights";
            return Err(Error::Invalid(mistake.into()));
        }
        Ok(Self(min_sim))
    }

    /// Asks for the weight only if it matters, since that loads the graph's weights.
    #[inline]
    pub fn admits(self, weight: impl FnOnce() -> f64) -> bool {
        self.0.is_none_or(|min| weight() >= min)
    }
}
