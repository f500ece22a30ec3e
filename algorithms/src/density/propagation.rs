//! DBSCAN-style label propagation: the second step of DENCAST (Corizzo et al., 2019).
//!
//! Each core starts with its own label, and every vertex keeps the lowest that it hears. Only
//! cores pass labels on, so a border never joins two clusters.

use superstep_engine::{
    Context, Crossing, Direction, Edge, Engine, Error, Graph, Master, Messages, NoCombiner, Result,
    Total, Vertex, VertexIndex, VertexProgram, VertexValues,
};

use super::{Clustering, MinSim};

/// Grows clusters from given cores, one edge in each superstep.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CorePropagation {
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
    /// Stop after a superstep in which fewer than this many labels for each edge reached a vertex
    /// that they improved. The paper uses 0.05, which can split a cluster; 0 runs to the end.
    pub label_change_rate: f64,
}

impl CorePropagation {
    /// The clusters around `cores`. Each superstep takes at most linear time.
    ///
    /// # Errors
    /// If the rate is not between 0 and 1, or `min_sim` is set and the graph has no weights.
    pub fn run(&self, engine: &Engine, cores: &VertexValues<bool>) -> Result<Clustering> {
        let (graph, rate): (&Graph, f64) = (cores.graph(), self.label_change_rate);
        if !(0.0..=1.0).contains(&rate) {
            return Err(Error::Invalid(format!("label change rate {rate} is not between 0 and 1")));
        }
        let min_sim = MinSim::new(self.min_sim, graph)?;
        let shard = engine.shard(graph)?;
        let Total(edge_ends) = shard.reduce(|partition| {
            let edges = partition.flat_map(|vertex| vertex.edges(Direction::Neighbors));
            Total(edges.filter(|to| min_sim.admits(|| to.weight())).count())
        })?;

        let too_few = rate * (edge_ends / 2) as f64;
        let labels = engine.run(graph, LowestLabel { cores, min_sim, too_few })?.values;

        // The rule can also fire when nothing was left to do, which is not stopping early.
        let heard = shard.by_slot(&labels)?;
        let Total(unheard) = shard.reduce(|partition| {
            let has_news = |core: &Vertex| {
                let mut edges = core.edges(Direction::Both);
                let is_behind =
                    |slot: usize| heard[slot].is_none() || heard[slot] > heard[core.slot()];
                edges.any(|to| is_behind(to.slot()) && min_sim.admits(|| to.weight()))
            };
            Total(partition.filter(|vertex| *cores.of(vertex)).filter(has_news).count())
        })?;
        Clustering::number(&shard, cores, &labels, unheard > 0)
    }
}

#[derive(Debug)]
struct LowestLabel<'a> {
    cores: &'a VertexValues<bool>,
    min_sim: MinSim,
    too_few: f64,
}

impl VertexProgram for LowestLabel<'_> {
    type Value = Option<VertexIndex>;
    type Message = VertexIndex;
    /// The stopping rule counts single labels, so they cannot be combined.
    type Combiner = NoCombiner;
    /// The labels that were lower than their receiver's.
    type Aggregate = Total<u64>;

    fn init(&self, vertex: Vertex) -> Option<VertexIndex> {
        self.cores.of(&vertex).then(|| vertex.index())
    }

    fn direction(&self) -> Direction {
        Direction::Neighbors
    }

    #[inline]
    fn along_edge(&self, _: &VertexIndex, edge: Edge) -> Crossing<VertexIndex> {
        if self.min_sim.admits(|| edge.weight()) { Crossing::Unchanged } else { Crossing::Blocked }
    }

    #[inline]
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
        if master.superstep() > 0 && (master.aggregated().0 as f64) < self.too_few {
            master.stop();
        }
    }
}
