//! Centralities that are found by multiplying with the adjacency matrix until nothing changes.

mod eigenvector;
mod hits;
mod katz;

pub use eigenvector::Eigenvector;
pub use hits::{Hits, HubAndAuthority};
pub use katz::{Katz, KatzScores};
use serde::{Deserialize, Serialize};
use superstep_engine::{
    Aggregate, Crossing, Edge, Engine, Error, Graph, Identity, Result, VertexValues,
};

use super::checks::require_weights;
use crate::results::{Summary, wording};

/// When an iteration stops.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Convergence {
    /// Once the changes of one iteration sum to less than this share of all scores. 1e-10 by default.
    pub tolerance: f64,
    /// Or else after this many iterations. 1,000 by default.
    pub max_iterations: u64,
}

impl Default for Convergence {
    fn default() -> Self {
        Self { tolerance: 1e-10, max_iterations: 1000 }
    }
}

/// Scores, and how the iteration that found them ended.
#[derive(Debug)]
#[non_exhaustive]
pub struct Iterated<T> {
    /// Each vertex's score.
    pub scores: VertexValues<T>,
    /// How many iterations ran.
    pub iterations: u64,
    /// The share of all scores that the last one moved.
    pub last_move: f64,
    /// Whether that was within the tolerance.
    pub has_converged: bool,
}

impl Convergence {
    fn check(&self, engine: &Engine, graph: &Graph, weighted: bool, algorithm: &str) -> Result<()> {
        if self.tolerance.is_nan() || self.tolerance <= 0.0 {
            return Err(Error::Invalid(format!(
                "`tolerance` must be above 0, not {}",
                self.tolerance
            )));
        }
        if self.max_iterations == 0 {
            return Err(Error::Invalid("`max_iterations` must be at least 1".into()));
        }
        if weighted { require_weights(engine, graph, algorithm) } else { Ok(()) }
    }

    fn add_to(&self, identity: Identity) -> Identity {
        identity.with("tolerance", &self.tolerance).with("max_iterations", &self.max_iterations)
    }

    fn is_over(&self, iterations: u64, sums: Sums) -> bool {
        iterations > 0 && (sums.share_moved() < self.tolerance || iterations >= self.max_iterations)
    }

    fn result<T>(&self, scores: VertexValues<T>, iterations: u64, sums: Sums) -> Iterated<T> {
        let last_move = sums.share_moved();
        Iterated { scores, iterations, last_move, has_converged: last_move < self.tolerance }
    }
}

impl<T> Iterated<T> {
    fn summary(&self) -> Summary {
        let iterations = wording::count(self.iterations, "iteration", "iterations");
        let text = format!("scored {} in {iterations}", wording::graph(self.scores.graph()));
        let summary = Summary::new(text)
            .figure("iterations", self.iterations)
            .figure("converged", self.has_converged);
        if self.has_converged {
            return summary;
        }
        summary.note(format!(
            "the scores have not converged: the last iteration moved {:.1e} of their sum; raise `max_iterations`",
            self.last_move
        ))
    }
}

/// Sums over the scores of one superstep.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Sums {
    scores: f64,
    squares: f64,
    moved: f64,
}

impl Sums {
    /// Replaces `score` with `new`, and counts that.
    #[inline]
    fn update(&mut self, score: &mut f64, new: f64) {
        self.merge(Self { scores: new, squares: new * new, moved: (new - *score).abs() });
        *score = new;
    }

    fn share_moved(&self) -> f64 {
        if self.scores > 0.0 { self.moved / self.scores } else { 0.0 }
    }
}

impl Aggregate for Sums {
    #[inline]
    fn merge(&mut self, other: Self) {
        self.scores += other.scores;
        self.squares += other.squares;
        self.moved += other.moved;
    }
}

/// The adjacency matrix, scaled so that its greatest entry is 1 and no sum can overflow.
#[derive(Clone, Copy, Debug)]
struct Matrix {
    /// What each weight is divided by, if weights count.
    greatest_weight: Option<f64>,
}

impl Matrix {
    fn of(graph: &Graph, weighted: bool) -> Self {
        let weights = graph.weights().filter(|_| weighted);
        Self {
            greatest_weight: weights
                .map(|weights| if weights.max > 0.0 { weights.max } else { 1.0 }),
        }
    }

    fn scale(self) -> f64 {
        self.greatest_weight.unwrap_or(1.0)
    }

    #[inline]
    fn times(self, score: f64, edge: Edge) -> Crossing<f64> {
        match self.greatest_weight {
            Some(greatest) => Crossing::Changed(score * (edge.weight() / greatest)),
            None => Crossing::Unchanged,
        }
    }
}
