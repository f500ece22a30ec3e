//! What a search for the nearest rows found.

use superstep_engine::{Graph, Result};

use crate::neighbors::pairs::{graph_of_rows, summary};
use crate::neighbors::{Metric, PairSearch};
use crate::results::{Output, ResultTable};

/// Two rows, of which one is among the nearest to the other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearPair {
    /// The lower row.
    pub source: u32,
    /// The higher row.
    pub target: u32,
    /// In the metric that was asked for.
    pub distance: f64,
}

/// What [`NearestGraph`](super::NearestGraph) found. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NearestPairs {
    /// Each pair once, by source and then by target.
    pub pairs: Vec<NearPair>,
    /// The search that ran: `Exact` or `Cells`.
    pub search: PairSearch,
    /// After an approximate search: the share of their true nearest rows that about 240 random rows are paired
    /// with. Those rows played no part in tuning it.
    pub recall: Option<f64>,
    /// The metric of the distances.
    pub metric: Metric,
    /// The number of rows.
    pub rows: usize,
}

impl NearestPairs {
    /// The undirected graph whose ids are row numbers. Its weights are similarities for cosine, and otherwise
    /// distances. To build it on an engine's threads, call this in
    /// [`Engine::install`](superstep_engine::Engine::install).
    pub fn into_graph(self) -> Result<Graph> {
        graph_of_rows(
            self.rows,
            self.pairs.iter().map(|pair| (pair.source, pair.target, self.weight(pair))),
        )
    }

    /// The columns `source`, `target`, and `similarity` for cosine or else `distance`.
    pub fn output(&self) -> Output<'_> {
        let is_similarity = self.metric == Metric::Cosine;
        let table = ResultTable::of_rows(self.pairs.len())
            .column("source", |row| self.pairs[row].source)
            .column("target", |row| self.pairs[row].target)
            .column(if is_similarity { "similarity" } else { "distance" }, |row| {
                self.weight(&self.pairs[row])
            });
        let mut summary =
            summary(self.pairs.len(), self.rows, &self.search.to_string(), self.recall);
        if !is_similarity {
            summary = summary.note(
                "the weights are distances, so cluster them with `distances` or `max_distance`",
            );
        }
        Output::new(table, summary)
    }

    fn weight(&self, pair: &NearPair) -> f64 {
        if self.metric == Metric::Cosine { (1.0 - pair.distance).max(-1.0) } else { pair.distance }
    }
}
