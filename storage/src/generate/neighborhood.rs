//! A graph like the similarity graphs that DENCAST clusters.
//!
//! Before the ids are shuffled, the cores come first, cluster by cluster, then the borders, then
//! the noise. A cluster's cores stand on a ring, and each links to some of those a short way ahead.
//! As none looks half-way round, no pair is drawn twice, and repeats need no search.

use std::ops::Range;

use super::{DEFAULT_SEED, MAX_VERTICES, Random, gather_blocks, require, require_memory};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::build::Batch;

/// Cores in the mean cluster, if the number of clusters is left open and the degree allows.
const CLUSTER_SIZE: usize = 1000;
/// A core links to one in this many of the cores within its reach.
const SPARSENESS: usize = 3;
/// The share of borders whose second edge may lead to any cluster.
const BRIDGES: f64 = 0.1;

/// Many dense clusters, with border and noise vertices, and exactly the size asked for.
///
/// It is simple and undirected, with shuffled ids. A border has two edges, both to cores, and at
/// times in different clusters. Noise comes in pairs joined by one edge. The cores share all other
/// edges. So DENCAST finds the planted clusters when `min-pts` is from 3 to `edges / vertices`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighborhood {
    /// The number of vertices.
    pub vertices: u64,
    /// The number of edges.
    pub edges: u64,
    /// The number of clusters, of uneven sizes. `None` makes one for about
    /// every thousand cores.
    pub clusters: Option<u64>,
    /// The fraction of vertices that are borders.
    pub border: f64,
    /// The fraction of vertices that are noise.
    pub noise: f64,
    /// Gives each edge a similarity: from 0.9 to 1 between cores, and otherwise from 0.8 to 0.9.
    /// The edges stay the same.
    pub weighted: bool,
    /// Picks the graph.
    pub seed: u64,
}

impl Default for Neighborhood {
    fn default() -> Self {
        Self {
            vertices: 100_000,
            edges: 2_000_000,
            clusters: None,
            border: 0.1,
            noise: 0.05,
            weighted: false,
            seed: DEFAULT_SEED,
        }
    }
}

impl Neighborhood {
    /// Makes the graph.
    ///
    /// # Errors
    /// If a parameter is out of range, or the edges are too few or too many for the clusters.
    pub fn generate(&self) -> Result<Graph> {
        let mut random = Random::new(self.seed, 0);
        let plan = Plan::new(self, &mut random)?;
        let ids = random.permutation(self.vertices as usize);
        let builder = gather_blocks(ids.len(), random.bits(), |vertices, random| {
            let count = plan.edges_before(vertices.end) - plan.edges_before(vertices.start);
            let mut batch = Batch::with_capacity(count);
            plan.draw_edges(vertices, random, |source, target, similarity| {
                batch.push_integers(ids[source].into(), ids[target].into());
                if self.weighted {
                    batch.push_weight(similarity);
                }
            });
            batch
        });
        builder.build()
    }
}

/// Which vertex plays which part, and how many edges each draws.
struct Plan {
    cores: usize,
    borders: usize,
    core_edges: usize,
    /// The first core of each cluster, and then `cores`.
    cluster_starts: Vec<usize>,
}

impl Plan {
    fn new(graph: &Neighborhood, random: &mut Random) -> Result<Self> {
        let &Neighborhood { vertices, edges, border, noise, .. } = graph;
        require(
            (3..=MAX_VERTICES).contains(&vertices),
            format!("the number of vertices must be from 3 to {MAX_VERTICES}"),
        )?;
        require(
            border >= 0.0 && noise >= 0.0 && border + noise < 1.0,
            "the border and noise fractions must be at least 0, and add up to less than 1",
        )?;
        require_memory(edges)?;

        let borders = (vertices as f64 * border) as usize;
        let noise_pairs = (vertices as f64 * noise) as usize / 2;
        let cores = (vertices as usize).saturating_sub(borders + 2 * noise_pairs);
        require(cores >= 3, "the border and noise fractions leave fewer than 3 cores")?;
        let fringe_edges = 2 * borders + noise_pairs;
        let fewest = cores + fringe_edges;
        require(
            edges >= fewest as u64,
            format!("{vertices} vertices need at least {fewest} edges to form clusters"),
        )?;
        let core_edges = edges as usize - fringe_edges;

        // A ring must be this long for every core to find its targets less than half-way round.
        let smallest = 2 * core_edges.div_ceil(cores) + 1;
        let clusters = graph.clusters.map_or_else(
            || (cores / CLUSTER_SIZE.max(4 * smallest)).max(1),
            |clusters| usize::try_from(clusters).unwrap_or(usize::MAX),
        );
        require(clusters > 0, "the number of clusters must be at least 1")?;
        require(
            clusters <= cores / smallest,
            format!(
                "{edges} edges need clusters of at least {smallest} cores, and there are {cores} \
                 cores for {clusters}: ask for more vertices, or fewer edges or clusters"
            ),
        )?;

        // Each cluster gets the least that it needs, and a random share of the rest.
        let mut shares = vec![0];
        for cluster in 0..clusters {
            shares.push(shares[cluster] + 50 + random.below(101));
        }
        let spare = cores - clusters * smallest;
        let start = |cluster| cluster * smallest + part(spare, shares[cluster], shares[clusters]);
        Ok(Self { cores, borders, core_edges, cluster_starts: (0..=clusters).map(start).collect() })
    }

    /// The number of edges that the vertices before this one draw.
    fn edges_before(&self, vertex: usize) -> usize {
        let borders = vertex.saturating_sub(self.cores).min(self.borders);
        let noise = vertex.saturating_sub(self.cores + self.borders);
        part(self.core_edges, vertex.min(self.cores), self.cores) + 2 * borders + noise / 2
    }

    fn draw_edges(
        &self,
        vertices: Range<usize>,
        random: &mut Random,
        mut link: impl FnMut(usize, usize, f64),
    ) {
        let weak = |random: &mut Random| (8000 + random.below(1000)) as f64 / 1e4;
        let full_reach = SPARSENESS * self.core_edges.div_ceil(self.cores);
        let mut steps = Vec::new();
        for vertex in vertices {
            let count = self.edges_before(vertex + 1) - self.edges_before(vertex);
            if vertex < self.cores {
                let ring = self.cluster_of(vertex);
                let reach = full_reach.min((ring.len() - 1) / 2);
                if steps.len() != reach - 1 {
                    steps = (2..=reach).collect();
                }
                // The step to the very next core is always taken: it holds the cluster together.
                for &step in [1].iter().chain(random.sample(&mut steps, count - 1)) {
                    let similarity = (10_000 - 1000 * step / reach) as f64 / 1e4;
                    link(vertex, ahead(&ring, vertex, step), similarity);
                }
            } else if vertex < self.cores + self.borders {
                let first = random.below(self.cores);
                let second = if random.chance(BRIDGES) {
                    ahead(&(0..self.cores), first, 1 + random.below(self.cores - 1))
                } else {
                    ahead(&self.cluster_of(first), first, 1)
                };
                link(vertex, first, weak(random));
                link(vertex, second, weak(random));
            } else if count == 1 {
                link(vertex, vertex - 1, weak(random));
            }
        }
    }

    fn cluster_of(&self, core: usize) -> Range<usize> {
        let next = self.cluster_starts.partition_point(|&start| start <= core);
        self.cluster_starts[next - 1]..self.cluster_starts[next]
    }
}

/// The vertex `step` places further round a ring, for less than a full turn.
fn ahead(ring: &Range<usize>, vertex: usize, step: usize) -> usize {
    if vertex + step < ring.end { vertex + step } else { vertex + step - ring.len() }
}

/// `whole * numerator / denominator`, rounded down, with no overflow on the way.
fn part(whole: usize, numerator: usize, denominator: usize) -> usize {
    (whole as u128 * numerator as u128 / denominator as u128) as usize
}
