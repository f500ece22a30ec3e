//! What a search for similar rows found.

use superstep_engine::{Graph, GraphBuilder, Result};

use super::pairs::Pair;
use super::search::PairSearch;
use crate::results::{Output, ResultTable, Summary, wording};

/// What [`CosineGraph`](super::CosineGraph) found. Every process has all of it.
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
}

impl SimilarPairs {
    /// The undirected graph whose ids are row numbers and whose weights are similarities. To build
    /// it on an engine's threads, call this in
    /// [`Engine::install`](superstep_engine::Engine::install).
    pub fn into_graph(self) -> Result<Graph> {
        let mut builder = GraphBuilder::undirected();
        for row in 0..self.rows as u32 {
            builder.add_vertex(row);
        }
        for pair in self.pairs {
            builder.add_weighted_edge(pair.source, pair.target, pair.similarity);
        }
        Ok(builder.build()?)
    }

    /// The columns `source`, `target` and `similarity`. The summary has the search, the number of
    /// pairs, and the recall if there is one.
    pub fn output(&self) -> Output<'_> {
        let table = ResultTable::of_rows(self.pairs.len())
            .column("source", |row| self.pairs[row].source)
            .column("target", |row| self.pairs[row].target)
            .column("similarity", |row| self.pairs[row].similarity);

        let pairs = wording::count(self.pairs.len() as u64, "pair", "pairs");
        let rows = wording::count(self.rows as u64, "row", "rows");
        let mut summary = Summary::new(format!("{pairs} among {rows}, by {} search", self.search))
            .figure("search", self.search.to_string())
            .figure("pairs", self.pairs.len());
        if let Some(recall) = self.recall {
            summary = summary.figure("recall", recall);
            summary.text += &format!("; recall {recall:.4} on a sample");
        }
        Output::new(table, summary)
    }
}
