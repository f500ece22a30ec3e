//! Communities of high modularity, by the Leiden method (Traag, Waltman and van Eck, 2019).
//!
//! **Method.** On each level, vertices move between communities (`moving.rs`), each community is split into
//! connected parts (`refining.rs`), and the parts become the vertices of the next level (`hierarchy.rs`).
//! The vertices of the last level are the result, so each is connected.
//!
//! **One result for a seed.** Vertices decide in batches that only the seed picks (`level.rs`), and weights
//! are scaled and rounded to whole numbers, whose sums are the same in any order.
//!
//! Refinement takes the best part, where Traag et al. draw one of the best at random.

mod hierarchy;
mod level;
mod moving;
mod refining;

use hierarchy::{Levels, name_by_first_member};
use superstep_engine::operators::CoarseGraph;
use superstep_engine::{Engine, Error, Graph, Identity, Result, VertexIndex, VertexValues};

use super::{Algorithm, checks};
use crate::clusters::{ClusterLabels, ClusteringAlgorithm, dominance};
use crate::numeric::hash;
use crate::results::{Output, ResultTable, Summary, wording};

/// Connected groups of vertices with more edges inside them than chance would give.
///
/// It raises the *modularity*: the sum over the communities of e / m − γ (d / 2m)², where e is the weight of
/// the edges inside one, d the sum of its degrees, m the weight of all edges, and γ the resolution.
/// Directions are ignored, and every edge counts, repeats and self-loops too.
///
/// # Complexity
/// In practice O(n + m) time for an iteration. Memory is O(n + m), and O(n) for each thread.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Leiden;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 6), (6, 4)] {
///     edges.add_edge(a, b);
/// }
/// let found = Leiden::default().run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(found.communities.into_vec(), [0, 0, 0, 3, 3, 3].map(VertexIndex::new));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leiden {
    /// A higher one gives smaller communities. 1 by default.
    pub resolution: f64,
    /// Whether weights count. A heavier edge is a closer tie.
    pub weighted: bool,
    /// How often the hierarchy is built, each time from the last one's communities. 2 by default.
    pub iterations: usize,
    /// Whether to keep the [finer levels](LeidenCommunities::levels).
    pub levels: bool,
    /// Picks the order in which vertices move.
    pub seed: u64,
}

impl Default for Leiden {
    fn default() -> Self {
        Self { resolution: 1.0, weighted: false, iterations: 2, levels: false, seed: 1 }
    }
}

/// What [`Leiden`] found. A community is named by its first vertex.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeidenCommunities {
    /// Each vertex's community.
    pub communities: VertexValues<VertexIndex>,
    /// If they were asked for, the levels below the communities, finest first, each by vertex index. Every
    /// group of a level is connected, and lies within one of the next.
    pub levels: Vec<Vec<VertexIndex>>,
    /// The number of communities.
    pub count: u64,
    /// The vertices in the largest.
    pub largest: u64,
    /// At the resolution that was used. 0 if no edge weighs anything.
    pub modularity: f64,
}

impl Leiden {
    /// Finds the communities.
    ///
    /// # Errors
    /// If a setting is out of range, or weights count and one is negative or there are none.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<LeidenCommunities> {
        if !(0.0..f64::INFINITY).contains(&self.resolution) {
            return Err(Error::Invalid(format!(
                "`resolution` must be 0 or more, not {}",
                self.resolution
            )));
        }
        if self.iterations == 0 {
            return Err(Error::Invalid("`iterations` must be at least 1".into()));
        }
        let finest = if self.weighted {
            checks::require_weights(engine, graph, "Leiden")?;
            CoarseGraph::weighted(engine, graph, to_whole_number(graph))?
        } else {
            CoarseGraph::new(engine, graph)?
        };
        let best = engine.install(|| self.iterate(engine, graph, &finest))?;

        let communities = best.communities(graph.vertex_count());
        let mut sizes = vec![0; communities.len()];
        for &community in &communities {
            sizes[community as usize] += 1;
        }
        let by_index = names_by_index(&finest, communities);
        Ok(LeidenCommunities {
            communities: engine
                .shard(graph)?
                .map(|vertex| by_index[vertex.index().get() as usize])?,
            levels: if self.levels { finer_levels(&finest, &best) } else { Vec::new() },
            count: sizes.iter().filter(|&&size| size > 0).count() as u64,
            largest: sizes.into_iter().max().unwrap_or(0),
            modularity: best.modularity,
        })
    }

    fn iterate(&self, engine: &Engine, graph: &Graph, finest: &CoarseGraph) -> Result<Levels> {
        let count = finest.vertex_count();
        let identity = || Ok(self.identity().with("graph", &graph.checksum()?));
        let each_alone = Levels { groups: Vec::new(), modularity: f64::NEG_INFINITY };
        engine.rounds(self.iterations, identity, each_alone, |iteration, best| {
            let seed = hash::mix(self.seed, iteration as u64);
            let next =
                Levels::build(engine, finest, best.communities(count), self.resolution, seed)?;
            if next.modularity >= best.modularity {
                *best = next;
            }
            Ok(())
        })
    }
}

/// Scales weights so that the sum of all degrees stays below 2⁵³, up to which whole floats add exactly. A
/// weight above 0 stays so.
fn to_whole_number(graph: &Graph) -> impl Fn(f64) -> f64 + Sync {
    let greatest = graph.weights().map_or(1.0, |weights| weights.max).max(f64::MIN_POSITIVE);
    let steps = ((1 << 51) / graph.edge_count().max(1)) as f64;
    move |weight| if weight > 0.0 { (weight / greatest * steps).round().max(1.0) } else { 0.0 }
}

/// The first vertex of each vertex's group, by index.
fn names_by_index(finest: &CoarseGraph, mut groups: Vec<u32>) -> Vec<VertexIndex> {
    name_by_first_member(finest, &mut groups);
    let indices = finest.indices();
    let mut names = indices.to_vec();
    for (index, first) in indices.iter().zip(groups) {
        names[index.get() as usize] = indices[first as usize];
    }
    names
}

fn finer_levels(finest: &CoarseGraph, levels: &Levels) -> Vec<Vec<VertexIndex>> {
    let mut groups = Vec::from_iter(0..finest.vertex_count() as u32);
    let mut named = Vec::new();
    for next in &levels.groups[..levels.groups.len().saturating_sub(1)] {
        groups.iter_mut().for_each(|group| *group = next[*group as usize]);
        named.push(names_by_index(finest, groups.clone()));
    }
    named
}

impl Algorithm for Leiden {
    type Found = LeidenCommunities;

    fn identity(&self) -> Identity {
        Identity::new("leiden")
            .with("resolution", &self.resolution)
            .with("weighted", &self.weighted)
            .with("iterations", &self.iterations)
            .with("levels", &self.levels)
            .with("seed", &self.seed)
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn weight_warning(&self, name: &str) -> Option<String> {
        (self.weighted && checks::names_a_distance(name)).then(|| {
            format!(
                "{name:?} seems to be a distance, but `weighted` takes a heavy edge as a close tie"
            )
        })
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let LeidenCommunities { communities, levels, count, largest, modularity } = found;
        let text = format!(
            "{}, modularity {modularity:.4}",
            wording::count(count, "community", "communities")
        );
        let mut summary =
            Summary::new(text).figure("communities", count).figure("modularity", modularity);
        if let Some(share) = dominance(largest, communities.graph().vertex_count()) {
            summary = summary.note(format!(
                "one community has {share} of the vertices: try a higher `resolution`"
            ));
        }
        let mut table =
            ResultTable::of_vertices(communities).column("community", |&first| first).finish();
        for (number, level) in (1..).zip(levels) {
            table = table.column(format!("level_{number}"), move |index| level[index]);
        }
        Ok(Output::new(table, summary))
    }
}

impl ClusteringAlgorithm for Leiden {
    fn labels(&self, engine: &Engine, found: &Self::Found) -> Result<ClusterLabels> {
        ClusterLabels::named(engine, &found.communities)
    }
}
