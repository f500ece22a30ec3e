//! From edges in any order to a partitioned graph.
//!
//! Ids become dense codes (`codes`), vertices are given partitions and slots (`placement`), and
//! edges are sorted into rows (`csr`). Each step takes linear time, except sorting distinct ids
//! that are text or far apart. A graph too large for that goes through `spill` and `external`,
//! or is built by several processes `together`.
//!
//! That gives the layout by hash. `repartition` moves a finished graph to the order of `locality`, and
//! `derive` makes one graph from another.

mod arrays;
mod batch;
mod codes;
mod csr;
pub mod derive;
mod edits;
mod external;
mod locality;
mod numbering;
mod on_disk;
mod placement;
mod repartition;
mod rows;
mod spill;
mod text_ids;
mod together;
mod weights;

use std::sync::Arc;

pub use arrays::IdArray;
pub(crate) use batch::Batch;
use batch::WeightList;
use codes::Coded;
use edits::CodedEdges;
pub(crate) use edits::{Edited, Edits, check_weighted};
pub(crate) use spill::Budget;
use spill::Spill;
pub(crate) use text_ids::TextIds;
use weights::WeightTotals;

use super::Graph;
use super::id::VertexId;
use super::layout::{Layout, MAX_PARTITIONS, WeightSummary};
use super::team::{Alone, Team};
use crate::error::{Result, StorageError};
use crate::system::parallel;

/// The ids in a full batch. Batches are the unit of parallel work, so none grows large.
const BATCH_IDS: usize = 1 << 19;

/// Collects edges in memory, and makes the same graph that reading them from a file would.
///
/// Edges come one at a time, or as whole arrays through [`add_edges`](Self::add_edges).
///
/// ```
/// # use superstep_storage::GraphBuilder;
/// let mut builder = GraphBuilder::directed();
/// builder.add_edge("lemon", "lime");
/// builder.add_vertex("coffee");
/// let graph = builder.build()?;
/// assert_eq!((graph.vertex_count(), graph.edge_count()), (3, 1));
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
pub struct GraphBuilder {
    directed: bool,
    partitions: Option<usize>,
    batches: Vec<Batch>,
    text_ids: Arc<TextIds>,
    spill: Option<Box<Spill>>,
    pub(crate) edits: Edits,
}

impl std::fmt::Debug for GraphBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GraphBuilder").field("directed", &self.directed).finish_non_exhaustive()
    }
}

impl GraphBuilder {
    /// Starts a graph whose edges run from source to target.
    pub fn directed() -> Self {
        let text_ids = Arc::new(TextIds::new());
        Self {
            directed: true,
            partitions: None,
            batches: Vec::new(),
            text_ids,
            spill: None,
            edits: Edits::default(),
        }
    }

    /// Starts a graph whose edges run both ways.
    pub fn undirected() -> Self {
        Self { directed: false, ..Self::directed() }
    }

    /// Sets the number of partitions, from 1 to 65,536. The default is 64, or more for a graph of
    /// billions of edges. No result depends on it.
    #[must_use]
    pub fn partitions(self, count: usize) -> Self {
        Self { partitions: Some(count), ..self }
    }

    /// Adds a vertex, which need not have any edges. Adding it again changes nothing.
    pub fn add_vertex<'a>(&mut self, id: impl Into<VertexId<'a>>) {
        self.open_batch().push_vertex(id.into());
    }

    /// Adds an edge, and the vertices at its ends.
    pub fn add_edge<'a>(
        &mut self,
        source: impl Into<VertexId<'a>>,
        target: impl Into<VertexId<'a>>,
    ) {
        self.open_batch().push(source.into(), target.into());
    }

    /// Adds an edge with a weight. Either every edge of a graph has one, or none has.
    pub fn add_weighted_edge<'a>(
        &mut self,
        source: impl Into<VertexId<'a>>,
        target: impl Into<VertexId<'a>>,
        weight: f64,
    ) {
        let batch = self.open_batch();
        batch.push(source.into(), target.into());
        batch.push_weight(weight);
    }

    /// Keeps edges on disk from now on, so that only [`store`](Self::store) can finish the graph.
    pub(crate) fn within(self, budget: Budget) -> Self {
        Self { spill: Some(Box::new(Spill::new(budget))), ..self }
    }

    /// The table by which a reader's threads may [number](Batch::number) their batches. Within a
    /// budget there is none.
    pub(crate) fn text_ids(&self) -> Option<Arc<TextIds>> {
        self.spill.is_none().then(|| self.text_ids.clone())
    }

    pub(crate) fn append(&mut self, batch: Batch) {
        if let Some(spill) = &mut self.spill {
            for full in self.batches.drain(..) {
                spill.append(full, &self.edits);
            }
        }
        self.batches.push(batch);
    }

    /// The batch that takes the next edge or vertex.
    fn open_batch(&mut self) -> &mut Batch {
        if self.batches.last().is_none_or(|batch| !batch.is_open() || batch.id_count() >= BATCH_IDS)
        {
            self.append(Batch::default());
        }
        let last = self.batches.len() - 1;
        &mut self.batches[last]
    }

    /// Builds the graph. Within a budget, that writes its file and opens it.
    pub(crate) fn store(mut self) -> Result<(Graph, Edited)> {
        let Some(mut spill) = self.spill.take() else { return self.edit_and_build() };
        for batch in self.batches.drain(..) {
            spill.append(batch, &self.edits);
        }
        let edited = spill.edited(&mut self.directed)?;
        let partitions = partition_count(self.partitions, spill.edge_count, 1)?;
        let output = spill.budget.output.clone();
        external::store(*spill, self.directed, partitions)?;
        Ok((Graph::open(output)?, edited))
    }

    /// Builds the graph, on all threads.
    ///
    /// # Errors
    /// If a weight is not finite, only some edges have weights, or a limit is passed.
    pub fn build(self) -> Result<Graph> {
        Ok(self.edit_and_build()?.0)
    }

    fn edit_and_build(self) -> Result<(Graph, Edited)> {
        let Settled { mut coded, weights, directed, partitions, edge_count, summary, edited } =
            self.settle(&Alone)?;
        let placed = placement::place(&coded.ids, placement::count_loads(&coded), partitions);
        parallel::for_each(&mut coded.edges, |edges| {
            for end in edges.as_flattened_mut() {
                *end = placed.slot_of_code[*end as usize];
            }
        });
        let sorted = csr::sort(&coded.edges, weights, csr::RowPlan::new(&placed, directed));

        let layout = Layout {
            edge_count,
            is_simple: sorted.is_simple,
            weights: summary,
            vertices: placed.table,
            by_source: sorted.by_source,
            by_target: sorted.by_target,
            file: None,
            fingerprint: Default::default(),
            origin: Default::default(),
            watchers: Default::default(),
        };
        Ok((Graph(Arc::new(layout)), edited))
    }

    /// Stores one graph of the edges of all processes, in their order. The first writes the file.
    pub(crate) fn store_together(self, team: &dyn Team, budget: &Budget) -> Result<Edited> {
        together::store(team, self.settle(team)?, budget)
    }

    /// Gives the ids codes that hold for the whole `team`, and makes the edits.
    fn settle(self, team: &dyn Team) -> Result<Settled> {
        let Self { mut directed, partitions, batches, text_ids, edits, .. } = self;
        let continues_sum = Vec::from_iter(batches.iter().map(|batch| batch.continues_sum));
        let is_mutual = Vec::from_iter(batches.iter().map(|batch| batch.is_mutual));
        let (ends, mut weights): (Vec<_>, Vec<_>) = batches.into_iter().map(Batch::split).unzip();
        let mut coded = codes::encode(ends, text_ids)?;
        if !team.is_alone() {
            together::unify_codes(team, &mut coded)?;
        }
        let edges =
            CodedEdges { team, coded: &mut coded, weights: &mut weights, is_mutual: &is_mutual };
        let edited = edits.apply(edges, &mut directed)?;

        let edge_count =
            team.sum("the edges", coded.edges.iter().map(|edges| edges.len() as u64).sum());
        let lists = Vec::from_iter(weights.iter().zip(continues_sum));
        let sums = lists.chunk_by(|_, &(_, continues_sum)| continues_sum);
        let totals = parallel::map(sums, |lists| WeightTotals::of(lists.iter().map(|list| list.0)));
        let totals = team.gather_lists("the weights", &totals).into_iter().flatten();
        Ok(Settled {
            partitions: partition_count(partitions, edge_count, team.processes())?,
            summary: totals
                .fold(WeightTotals::default(), WeightTotals::merge)
                .summary(edge_count)?,
            coded,
            weights,
            directed,
            edge_count,
            edited,
        })
    }
}

/// This process's edges as they will be in the graph, and what is true of those of all processes.
struct Settled {
    coded: Coded,
    weights: Vec<WeightList>,
    directed: bool,
    partitions: u32,
    edge_count: u64,
    summary: Option<WeightSummary>,
    edited: Edited,
}

fn partition_count(chosen: Option<usize>, edge_count: u64, processes: usize) -> Result<u32> {
    let usual = ((edge_count >> 25) as usize)
        .max(4 * processes)
        .next_power_of_two()
        .clamp(64, MAX_PARTITIONS);
    match chosen.unwrap_or(usual) {
        count @ 1..=MAX_PARTITIONS => Ok(count as u32),
        count => Err(StorageError::Invalid(format!(
            "a graph has 1 to {MAX_PARTITIONS} partitions, not {count}"
        ))),
    }
}
