//! The clusters of a graph, one by one.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use superstep_engine::{Direction, Engine, Result, Total, VertexIndex};

use super::{CENTRAL, ClusterLabels, keep_central, sizes};
use crate::numeric::order;
use crate::results::ResultTable;

/// Links are counted between this many of the largest clusters.
const LINKED: usize = 60;

/// A description of each cluster of a graph. Every process has all of it.
///
/// Edges are those of the simple undirected graph, whatever they weigh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphClusters {
    /// The cluster of each vertex.
    pub labels: ClusterLabels,
    /// By number.
    pub clusters: Vec<GraphCluster>,
    /// The numbers of the 60 largest, from the largest down.
    pub largest: Vec<u32>,
    /// For two of those that have edges between them: their places in `largest`, and how many edges.
    pub links: Vec<([usize; 2], u64)>,
}

/// One of [`GraphClusters`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GraphCluster {
    /// Its vertices.
    pub size: u64,
    /// The edges between two of them.
    pub inner_edges: u64,
    /// The edges from one of them to any other vertex.
    pub outer_edges: u64,
    /// Up to three that have the most neighbours inside it. Of equals, the lowest id comes first.
    pub central: Vec<VertexIndex>,
}

/// A vertex, with its neighbours inside and outside its cluster.
type Member = (VertexIndex, u32, u32);

impl GraphClusters {
    /// Takes one pass over the edges. On a cluster every process must call it.
    pub fn new(engine: &Engine, labels: ClusterLabels) -> Result<Self> {
        let sizes = sizes(labels.count(), labels.by_index.iter().copied());
        let by_size = order::sorted_by(sizes.len(), &|a, b| sizes[b].cmp(&sizes[a]));
        let largest =
            Vec::from_iter(by_size.into_iter().take(LINKED).map(|cluster| cluster as u32));
        let (mut members, links) = count_edges(engine, &labels, &largest)?;

        let mut clusters = Vec::from_iter(
            sizes.into_iter().map(|size| GraphCluster { size, ..Default::default() }),
        );
        let mut central = vec![Vec::new(); clusters.len()];
        members.sort_unstable_by_key(|member| member.0);
        for ((vertex, inner, outer), &cluster) in
            members.into_iter().zip(labels.by_index.iter().flatten())
        {
            clusters[cluster as usize].inner_edges += u64::from(inner);
            clusters[cluster as usize].outer_edges += u64::from(outer);
            keep_central(&mut central[cluster as usize], Reverse(inner), vertex);
        }
        for (cluster, central) in clusters.iter_mut().zip(central) {
            cluster.inner_edges /= 2;
            cluster.central = central.into_iter().map(|(_, vertex)| vertex).collect();
        }
        let links = links.into_iter().map(|(places, Total(edges))| (places, edges)).collect();
        Ok(Self { labels, clusters, largest, links })
    }

    /// The columns `cluster` (or `community`), `size`, `inner_edges`, `outer_edges`, and `central_1` to
    /// `central_3`.
    pub fn table(&self) -> ResultTable<'_> {
        let table = ResultTable::of_rows(self.clusters.len()).with_graph(&self.labels.graph);
        let table = match &self.labels.names {
            Some(names) => table.column("community", |row| names[row]),
            None => table.column("cluster", |row| row),
        };
        let mut table = table
            .column("size", |row| self.clusters[row].size)
            .column("inner_edges", |row| self.clusters[row].inner_edges)
            .column("outer_edges", |row| self.clusters[row].outer_edges);
        for place in 0..CENTRAL {
            let member = move |row: usize| self.clusters[row].central.get(place).copied();
            table = table.column(format!("central_{}", place + 1), member);
        }
        table
    }
}

type Links = BTreeMap<[usize; 2], Total<u64>>;

fn count_edges(
    engine: &Engine,
    labels: &ClusterLabels,
    largest: &[u32],
) -> Result<(Vec<Member>, Links)> {
    let mut places = vec![None; labels.count()];
    for (place, &cluster) in largest.iter().enumerate() {
        places[cluster as usize] = Some(place);
    }
    let shard = engine.shard(&labels.graph)?;
    let by_slot =
        Vec::from_iter(shard.indices().iter().map(|index| labels.by_index[index.get() as usize]));
    let place_of = |slot: usize| places[by_slot[slot]? as usize];
    shard.reduce(|partition| {
        let mut members = Vec::new();
        let mut links = vec![[0; LINKED]; LINKED];
        for vertex in partition.filter(|vertex| by_slot[vertex.slot()].is_some()) {
            let mut inner = 0;
            let mut outer = 0;
            for to in vertex.edges(Direction::Neighbors) {
                if by_slot[to.slot()] == by_slot[vertex.slot()] {
                    inner += 1;
                    continue;
                }
                outer += 1;
                if let Some((near, far)) = place_of(vertex.slot()).zip(place_of(to.slot())) {
                    links[near][far] += 1;
                }
            }
            members.push((vertex.index(), inner, outer));
        }
        let pairs = (0..LINKED).flat_map(|far| (0..far).map(move |near| [near, far]));
        let linked = pairs.filter(|&[near, far]| links[near][far] > 0);
        (members, linked.map(|[near, far]| ([near, far], Total(links[near][far]))).collect())
    })
}
