//! Which edges count as joining neighbours.

use std::fmt;

use superstep_engine::{Direction, Error, Graph, Identity, Neighbor, Result};

use crate::graph::checks::{names_a_distance, names_a_similarity};

/// The weights of the edges that count.
#[derive(Clone, Copy)]
pub(super) struct Threshold {
    pub min_sim: Option<f64>,
    pub max_distance: Option<f64>,
}

impl Threshold {
    pub fn checked(self, graph: &Graph) -> Result<Self> {
        let (setting, limit) = match (self.min_sim, self.max_distance) {
            (None, None) => return Ok(self),
            (Some(limit), None) => ("`min_sim`", limit),
            (None, Some(limit)) => ("`max_distance`", limit),
            (Some(_), Some(_)) => {
                let mistake =
                    "weights are similarities or distances: give `min_sim` or `max_distance`";
                return Err(Error::Invalid(mistake.into()));
            }
        };
        if limit.is_nan() {
            return Err(Error::Invalid(format!("{setting} is not a number")));
        }
        if !graph.is_weighted() && graph.edge_count() > 0 {
            let mistake =
                format!("{setting} needs a weighted graph, but these edges have no weights");
            return Err(Error::Invalid(mistake));
        }
        Ok(self)
    }

    #[inline]
    pub fn reads_weights(self) -> bool {
        self.min_sim.is_some() || self.max_distance.is_some()
    }

    /// Asks for the weight only if it matters, since that loads the graph's weights.
    #[inline]
    pub fn admits(self, weight: impl FnOnce() -> f64) -> bool {
        match (self.min_sim, self.max_distance) {
            (Some(least), _) => weight() >= least,
            (_, Some(most)) => weight() <= most,
            (None, None) => true,
        }
    }

    /// Whether any edge to a distinct neighbour counts.
    #[inline]
    pub fn admits_any(self, to: &Neighbor) -> bool {
        to.weights().any(|weight| self.admits(|| weight))
    }

    /// The edges that labels follow. A distinct neighbour has the greatest weight of its edges, which
    /// will not do for distances.
    pub fn direction(self) -> Direction {
        if self.max_distance.is_some() { Direction::Both } else { Direction::Neighbors }
    }

    pub fn add_to(self, identity: Identity) -> Identity {
        let identity = identity.with("min_sim", &self.min_sim);
        match self.max_distance {
            Some(most) => identity.with("max_distance", &most),
            None => identity,
        }
    }

    /// A warning if weights of this `name` seem to run the other way.
    pub fn weight_warning(self, name: &str) -> Option<String> {
        if self.min_sim.is_some() && names_a_distance(name) {
            Some(format!(
                "{name:?} seems to be a distance, so `min_sim` keeps the far pairs; use `max_distance`"
            ))
        } else if self.max_distance.is_some() && names_a_similarity(name) {
            Some(format!(
                "{name:?} seems to be a similarity, so `max_distance` keeps the unlike pairs; use `min_sim`"
            ))
        } else {
            None
        }
    }
}

/// Version 1 checkpoints know a program by this text.
impl fmt::Debug for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.max_distance {
            None => f.debug_tuple("MinSim").field(&self.min_sim).finish(),
            Some(most) => f.debug_tuple("MaxDistance").field(&most).finish(),
        }
    }
}
