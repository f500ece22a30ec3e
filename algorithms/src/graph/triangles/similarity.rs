//! Structural similarity, as in SCAN (Xu, Yuruk, Feng and Schweiger, 2007).
//!
//! The neighbours that an edge's ends share are the triangles on it. Its count is kept at its lower end,
//! beside that end's list of higher neighbours.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use superstep_engine::operators::PropertyGraph;
use superstep_engine::{
    Direction, Engine, Graph, Identity, Result, Shard, VertexIndex, VertexValues, memory,
};

use super::degree_order;
use super::forward::{self, HigherNeighbors, Tally, Triangles};
use crate::graph::{Algorithm, EdgeList};
use crate::names::named_choices;
use crate::results::{Output, Summary, wording};

/// How alike the neighbourhoods of each edge's ends are, from above 0 to 1.
///
/// A vertex's neighbourhood is itself and its distinct neighbours. Directions, weights, self-loops and
/// repeated edges are ignored.
///
/// # Complexity
/// That of [`Triangles`](super::Triangles).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::{Similarity, SimilarityMeasure};
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (1, 3), (2, 3), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let found = Similarity::new(SimilarityMeasure::Jaccard).run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(Vec::from_iter(found.edges.iter().map(|edge| edge.similarity)), [1.0, 0.75, 0.75, 0.5]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Similarity {
    /// How two neighbourhoods are compared.
    pub measure: SimilarityMeasure,
}

/// How two sets A and B are compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SimilarityMeasure {
    /// |A ∩ B| / √(|A| |B|).
    #[default]
    Cosine,
    /// |A ∩ B| / |A ∪ B|.
    Jaccard,
}

named_choices!(SimilarityMeasure, "measure", { Cosine => "cosine", Jaccard => "jaccard" });

/// An edge and its [similarity](Similarity).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SimilarEdge {
    /// The end with the smaller id.
    pub source: VertexIndex,
    /// The other end.
    pub target: VertexIndex,
    /// Above 0, and at most 1.
    pub similarity: f64,
}

impl Similarity {
    /// By that measure.
    pub fn new(measure: SimilarityMeasure) -> Self {
        Self { measure }
    }

    /// Each pair of neighbours once.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<EdgeList<SimilarEdge>> {
        let shard = engine.shard(graph)?;
        let neighborhoods = neighborhoods(&shard)?;
        let by_slot = &shard.by_slot(&neighborhoods)?[..];
        let mut rows: Vec<Vec<SimilarEdge>> = shard.reduce(|partition| {
            let mut rows = Vec::new();
            for vertex in partition {
                let later =
                    vertex.edges(Direction::Neighbors).filter(|to| to.index() > vertex.index());
                let mut row = Vec::from_iter(later.map(|to| SimilarEdge {
                    source: vertex.index(),
                    target: to.index(),
                    similarity: self.between(&by_slot[vertex.slot()], &by_slot[to.slot()]),
                }));
                row.sort_unstable_by_key(|edge| edge.target);
                rows.extend((!row.is_empty()).then_some(row));
            }
            rows
        })?;
        rows.sort_by_cached_key(|row| row[0].source);
        Ok(EdgeList { graph: graph.clone(), edges: rows.concat() })
    }

    /// `graph` with each edge's similarity as its weight. That of a self-loop is 1.
    pub fn weighted_graph(&self, engine: &Engine, graph: &Graph) -> Result<Graph> {
        let neighborhoods =
            PropertyGraph::from_values(engine, neighborhoods(&engine.shard(graph)?)?)?;
        let similarities = neighborhoods
            .map_triplets(|edge| self.between(edge.source_value, edge.target_value))?;
        let weighted =
            similarities.map_vertices(|_, _| ())?.with_weights(|&similarity| similarity)?;
        Ok(weighted.graph().clone())
    }

    #[inline]
    fn between(&self, a: &Neighborhood, b: &Neighborhood) -> f64 {
        let (high, low) = if a.rank < b.rank { (a, b) } else { (b, a) };
        let Ok(place) = low.higher.binary_search_by_key(&high.rank, |&[rank, _]| rank) else {
            return 1.0;
        };
        let [_, triangles] = low.higher[place];
        // Each end is in both sets.
        let shared = f64::from(triangles) + 2.0;
        let sizes = [a.size, b.size].map(f64::from);
        match self.measure {
            SimilarityMeasure::Cosine => shared / (sizes[0] * sizes[1]).sqrt(),
            SimilarityMeasure::Jaccard => shared / (sizes[0] + sizes[1] - shared),
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Neighborhood {
    rank: u32,
    size: u32,
    /// The rank of each higher neighbour, ascending, with the triangles on the edge to it.
    higher: Box<[[u32; 2]]>,
}

fn neighborhoods(shard: &Shard) -> Result<VertexValues<Neighborhood>> {
    let ranks = degree_order::ranks(shard)?;
    let ranks = &shard.by_slot(&ranks)?[..];
    let own = forward::lists::<false>(shard, ranks)?;
    let lists = &shard.by_slot(&own)?[..];

    let mut starts = vec![0];
    for list in lists {
        starts.push(starts[starts.len() - 1] + list.ranks.len());
    }
    let counts: Vec<AtomicU32> = memory::zeroed(starts[lists.len()]);
    let new_tally = || EdgeTally {
        starts: &starts,
        counts: &counts,
        places: memory::zeroed(shard.graph().vertex_count()),
    };
    forward::find(shard, ranks, &own, lists, new_tally)?;

    let counts_of = |slot: usize| {
        counts[starts[slot]..starts[slot + 1]].iter().map(|count| count.load(Relaxed))
    };
    let of_mirror =
        |slot| if shard.mirrors().contains(&slot) { counts_of(slot).collect() } else { Vec::new() };
    let from_others = shard.collect_slots(
        (0..lists.len()).map(of_mirror).collect(),
        |all: &mut Vec<u32>, more| {
            all.resize(more.len().max(all.len()), 0);
            all.iter_mut().zip(more).for_each(|(count, more)| *count += more);
        },
    )?;
    shard.map(|vertex| {
        let slot = vertex.slot();
        let more = from_others.of(&vertex).iter().chain(std::iter::repeat(&0));
        let totals = counts_of(slot).zip(more).map(|(count, more)| count + more);
        Neighborhood {
            rank: ranks[slot],
            size: vertex.edges(Direction::Neighbors).count() as u32 + 1,
            higher: lists[slot]
                .ranks
                .iter()
                .zip(totals)
                .map(|(&rank, total)| [rank, total])
                .collect(),
        }
    })
}

/// Credits each triangle to its three edges.
struct EdgeTally<'a> {
    /// By slot: where the counts for its list start.
    starts: &'a [usize],
    counts: &'a [AtomicU32],
    /// By rank: the place of a higher neighbour in the middle corner's list.
    places: Vec<u32>,
}

impl Tally for EdgeTally<'_> {
    const DIRECTED: bool = false;
    const BY_PLACE: bool = true;

    fn start(&mut self, higher: &HigherNeighbors) {
        for (place, &high) in (0..).zip(&higher.ranks) {
            self.places[high as usize] = place;
        }
    }

    #[inline(always)]
    fn add(&mut self, Triangles { middle, low, list, middle_place, highs, .. }: Triangles) {
        let of_middle = &self.counts[self.starts[middle.slot as usize]..];
        let of_low = &self.counts[self.starts[low.slot as usize]..];
        of_low[middle_place].fetch_add(highs.len() as u32, Relaxed);
        for &place in highs {
            let high = list.ranks[place as usize];
            of_low[place as usize].fetch_add(1, Relaxed);
            of_middle[self.places[high as usize] as usize].fetch_add(1, Relaxed);
        }
    }
}

impl Algorithm for Similarity {
    type Found = EdgeList<SimilarEdge>;

    fn identity(&self) -> Identity {
        Identity::new("similarity").with("measure", &self.measure.to_string())
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let count = found.edges.len();
        let mut text = wording::count(count as u64, "edge", "edges");
        if count > 0 {
            let sum: f64 = found.edges.iter().map(|edge| edge.similarity).sum();
            text += &format!(", of mean similarity {:.4}", sum / count as f64);
        }
        let table = found.into_table(
            |edge| [edge.source, edge.target],
            "similarity",
            |edge| edge.similarity,
        );
        Ok(Output::new(table, Summary::new(text)))
    }
}
