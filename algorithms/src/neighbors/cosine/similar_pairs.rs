//! What a search for similar rows found.

use superstep_engine::{Graph, Result};

use super::search::PairSearch;
use crate::neighbors::pairs::{Pair, graph_of_rows, summary};
use crate::results::{Output, ResultTable};

/// What [`CosineGraph`](super::CosineGraph) found. Every process has all of it, unless it was given
/// [a share](super::CosineGraph::run_on_share).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimilarPairs {
    /// Each pair once, by source and then by target.
    pub pairs: Vec<Pair>,
    /// The search that ran, which is never `Auto`.
    pub search: PairSearch,
    /// After an approximate search: the share of the true pairs of up to 500 random rows that it
    /// found. Those rows played no part in tuning it.
    pub recall: Option<f64>,
    /// The number of rows.
    pub rows: usize,
    pub(super) pairs_elsewhere: usize,
}

impl SimilarPairs {
    /// The undirected graph whose ids are row numbers and whose weights are similarities. To build
    /// it on an engine's threads, call this in
    /// [`Engine::install`](superstep_engine::Engine::install).
    pub fn into_graph(self) -> Result<Graph> {
        graph_of_rows(
            self.rows,
            self.pairs.into_iter().map(|pair| (pair.source, pair.target, pair.similarity)),
        )
    }

    /// The columns `source`, `target` and `similarity`. The summary has the search, the number of
    /// pairs, and the recall if there is one.
    pub fn output(&self) -> Output<'_> {
        let table = ResultTable::of_rows(self.pairs.len())
            .column("source", |row| self.pairs[row].source)
            .column("target", |row| self.pairs[row].target)
            .column("similarity", |row| self.pairs[row].similarity);
        Output::new(
            table,
            summary(
                self.pairs.len() + self.pairs_elsewhere,
                self.rows,
                &self.search.to_string(),
                self.recall,
            ),
        )
    }
}
