//! The cluster of each vertex, whichever algorithm found it.

use superstep_engine::{Engine, Graph, Result, VertexIndex, VertexValues};

use crate::connectivity::ranks::Ranks;
use crate::graph::Algorithm;

/// An algorithm that puts vertices in clusters.
pub trait ClusteringAlgorithm: Algorithm {
    /// Those that it found. On a cluster every process must call it.
    fn labels(&self, engine: &Engine, found: &Self::Found) -> Result<ClusterLabels>;
}

/// The cluster of every vertex of a graph. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClusterLabels {
    /// The graph.
    pub graph: Graph,
    /// By vertex index: a cluster's number, from 0, or `None` for noise.
    pub by_index: Vec<Option<u32>>,
    /// If clusters are named by vertices, as communities are, the name of each.
    pub names: Option<Vec<VertexIndex>>,
}

impl ClusterLabels {
    /// Clusters that are numbered from 0. `cluster` reads a vertex's from its value.
    pub fn numbered<T: Sync>(
        engine: &Engine,
        values: &VertexValues<T>,
        cluster: fn(&T) -> Option<u32>,
    ) -> Result<Self> {
        let graph = values.graph().clone();
        let members: Vec<(VertexIndex, u32)> = engine.shard(&graph)?.reduce(|partition| {
            partition
                .filter_map(|vertex| Some((vertex.index(), cluster(values.of(&vertex))?)))
                .collect()
        })?;
        let mut by_index = vec![None; graph.vertex_count()];
        for (vertex, cluster) in members {
            by_index[vertex.get() as usize] = Some(cluster);
        }
        Ok(Self { graph, by_index, names: None })
    }

    /// Clusters that are named by vertices. They are numbered in the order of their names.
    pub fn named(engine: &Engine, names: &VertexValues<VertexIndex>) -> Result<Self> {
        let mut labels = Self::numbered(engine, names, |name| Some(name.get()))?;
        let mut names =
            Vec::from_iter(labels.by_index.iter().flatten().copied().map(VertexIndex::new));
        names.sort_unstable();
        names.dedup();
        let numbers = Ranks::new(&names);
        for label in labels.by_index.iter_mut().flatten() {
            *label = numbers.of(VertexIndex::new(*label));
        }
        labels.names = Some(names);
        Ok(labels)
    }

    /// The number of clusters.
    pub fn count(&self) -> usize {
        self.by_index.iter().flatten().max().map_or(0, |&last| last as usize + 1)
    }
}
