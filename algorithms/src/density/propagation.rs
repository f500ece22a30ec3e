//! DBSCAN-style label propagation: the second step of DENCAST (Corizzo et al., 2019).
//!
//! Each core starts with its own label, and every vertex keeps the lowest that it hears. Only
//! cores pass labels on, so a border never joins two clusters.

use superstep_engine::{
    Context, Crossing, Direction, Edge, Edges, Engine, Error, Identity, Master, Messages,
    NoCombiner, Outcome, Result, Shard, Total, Vertex, VertexIndex, VertexProgram, VertexValues,
};

use super::Clustering;
use super::threshold::Threshold;

/// Grows clusters from given cores, one edge in each superstep.
///
/// # Complexity
/// O(n) memory. A superstep takes at most O(n + m) time, and a full run has one for each edge on the
/// longest way that a label must go.
///
/// # Example
/// ```
/// # use superstep_algorithms::density::{CorePropagation, Cores};
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4), (8, 9)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let engine = Engine::new()?;
/// let cores = Cores::new(2).run(&engine, &graph)?;
/// let found = CorePropagation::default().run(&engine, &cores)?;
/// assert_eq!((found.clusters, found.core, found.border, found.noise), (1, 3, 1, 2));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CorePropagation {
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
    /// If set, weights are distances, and only edges of at most this weight count.
    pub max_distance: Option<f64>,
    /// Stop after a superstep in which fewer than this many labels for each edge reached a vertex
    /// that they improved. Corizzo et al. use 0.05, which can split a cluster. 0 runs to the end.
    pub label_change_rate: f64,
}

impl CorePropagation {
    /// The clusters around `cores`.
    ///
    /// # Errors
    /// If the rate is not between 0 and 1, or a threshold is set and the graph has no weights, or both are set.
    pub fn run(&self, engine: &Engine, cores: &VertexValues<bool>) -> Result<Clustering> {
        let graph = cores.graph();
        let rate = self.label_change_rate;
        if !(0.0..=1.0).contains(&rate) {
            return Err(Error::Invalid(format!("label change rate {rate} is not between 0 and 1")));
        }
        let threshold =
            Threshold { min_sim: self.min_sim, max_distance: self.max_distance }.checked(graph)?;
        let shard = engine.shard(graph)?;
        let Total(edge_ends) = shard.reduce(|partition| {
            let count = |edges: Edges| match threshold.reads_weights() {
                false => edges.count(),
                true => edges.filter(|to| threshold.admits(|| to.weight())).count(),
            };
            Total(partition.map(|vertex| count(vertex.edges(threshold.direction()))).sum::<usize>())
        })?;

        let too_few = rate * (edge_ends / 2) as f64;
        let Outcome { values: labels, aggregate: Total(improving), .. } =
            engine.run(graph, LowestLabel { cores, min_sim: threshold, too_few })?;

        // The rule can also fire when nothing was left to do, which is not stopping early.
        let stopped_early = improving > 0 && would_labels_move(&shard, cores, &labels, threshold)?;
        Clustering::number(&shard, cores, &labels, stopped_early)
    }
}

/// Whether some core has a neighbour that its label would still improve.
fn would_labels_move(
    shard: &Shard,
    cores: &VertexValues<bool>,
    labels: &VertexValues<Option<VertexIndex>>,
    threshold: Threshold,
) -> Result<bool> {
    let labels = shard.by_slot(labels)?;
    let has_news = |core: &Vertex| {
        let is_behind = |slot: usize| labels[slot].is_none() || labels[slot] > labels[core.slot()];
        core.edges(Direction::Both)
            .any(|to| is_behind(to.slot()) && threshold.admits(|| to.weight()))
    };
    let Total(with_news) = shard.reduce(|partition| {
        Total(partition.filter(|vertex| *cores.of(vertex)).filter(has_news).count())
    })?;
    Ok(with_news > 0)
}

#[derive(Debug)]
struct LowestLabel<'a> {
    cores: &'a VertexValues<bool>,
    min_sim: Threshold,
    /// The run stops after a superstep with fewer improving labels than this.
    too_few: f64,
}

impl VertexProgram for LowestLabel<'_> {
    type Value = Option<VertexIndex>;
    type Message = VertexIndex;
    /// The stopping rule counts single labels, so they cannot be combined.
    type Combiner = NoCombiner;
    /// The labels that were lower than their receiver's.
    type Aggregate = Total<u64>;

    fn identity(&self) -> Identity {
        self.min_sim
            .add_to(Identity::new("core propagation"))
            .with("too_few", &self.too_few)
            .reading("cores", self.cores)
    }

    fn init(&self, vertex: Vertex) -> Option<VertexIndex> {
        self.cores.of(&vertex).then(|| vertex.index())
    }

    fn direction(&self) -> Direction {
        self.min_sim.direction()
    }

    #[inline]
    fn along_edge(&self, _: &VertexIndex, edge: Edge) -> Crossing<VertexIndex> {
        if self.min_sim.admits(|| edge.weight()) { Crossing::Unchanged } else { Crossing::Blocked }
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, label: &mut Self::Value, heard: Messages<Self>) {
        let old = label.unwrap_or(VertexIndex::new(u32::MAX));
        let (best, better) = heard.fold((old, 0), |(best, better), other| {
            (best.min(*other), better + u64::from(*other < old))
        });
        if better > 0 {
            *label = Some(best);
            vertex.aggregate().add(better);
        }
        if (better > 0 || vertex.superstep() == 0) && *self.cores.of(vertex) {
            vertex.broadcast(best);
        }
        vertex.vote_to_halt();
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let &Total(improving) = master.aggregated();
        if master.superstep() > 0 && (improving as f64) < self.too_few {
            master.stop();
        }
    }
}
