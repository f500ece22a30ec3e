//! One iteration: move, refine and contract, level after level, until nothing is left to merge.

use std::sync::Mutex;

use superstep_engine::operators::CoarseGraph;
use superstep_engine::{Engine, Result};

use super::level::Level;
use super::{moving, refining};
use crate::numeric::hash;

/// Ever coarser partitions of a graph's vertices. The coarsest has the communities.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(super) struct Levels {
    /// For each contraction, the new number of each vertex before it.
    pub groups: Vec<Vec<u32>>,
    pub modularity: f64,
}

impl Levels {
    /// Starts from `communities`, which may have any names below the vertex count.
    pub fn build(
        engine: &Engine,
        finest: &CoarseGraph,
        mut communities: Vec<u32>,
        resolution: f64,
        seed: u64,
    ) -> Result<Self> {
        let total: f64 = finest.degrees().iter().sum();
        let tallies = Mutex::default();
        let mut groups = Vec::new();
        let mut coarsest = None;
        loop {
            let graph = coarsest.as_ref().unwrap_or(finest);
            let seed = hash::mix(seed, groups.len() as u64);
            let level = Level::new(engine, graph, resolution / total, seed, &tallies);
            name_by_first_member(graph, &mut communities);
            moving::improve(&level, &mut communities)?;
            let parts = refining::parts(&level, &communities)?;
            if (0..).zip(&parts).all(|(vertex, &part)| part == vertex) {
                return Ok(Self { groups, modularity: modularity(graph, resolution, total)? });
            }

            let (coarser, group_of) = graph.contract(&parts)?;
            // A community keeps one of its groups as its name.
            let mut names = vec![0; communities.len()];
            for (&community, &group) in communities.iter().zip(&group_of) {
                names[community as usize] = group;
            }
            let mut coarse_communities = vec![0; coarser.vertex_count()];
            for (&community, &group) in communities.iter().zip(&group_of) {
                coarse_communities[group as usize] = names[community as usize];
            }
            communities = coarse_communities;
            groups.push(group_of);
            coarsest = Some(coarser);
        }
    }

    /// The community of each of the `count` vertices of the finest graph.
    pub fn communities(&self, count: usize) -> Vec<u32> {
        let mut above = Vec::from_iter(0..count as u32);
        for groups in self.groups.iter().rev() {
            above = groups.iter().map(|&group| above[group as usize]).collect();
        }
        above
    }
}

/// Names each community by its member with the lowest index, which does not depend on the layout.
pub(super) fn name_by_first_member(graph: &CoarseGraph, communities: &mut [u32]) {
    let mut firsts = vec![u64::MAX; communities.len()];
    for ((vertex, &community), index) in (0..).zip(&*communities).zip(graph.indices()) {
        let first = &mut firsts[community as usize];
        *first = (*first).min(u64::from(index.get()) << 32 | vertex);
    }
    for community in communities {
        *community = firsts[*community as usize] as u32;
    }
}

/// That of the partition in which each vertex of `graph` is a community. `total` is the sum of the degrees.
fn modularity(graph: &CoarseGraph, resolution: f64, total: f64) -> Result<f64> {
    if total == 0.0 {
        return Ok(0.0);
    }
    let mut own_cut = 0.0;
    for vertex in graph.owned() {
        graph.for_each_edge(vertex as u32, |_, weight| own_cut += weight);
    }
    let cut: f64 = graph.gather(vec![own_cut])?.iter().sum();
    let squares: u128 = graph.degrees().iter().map(|&degree| (degree as u128).pow(2)).sum();
    Ok(1.0 - cut / total - resolution * (squares as f64 / (total * total)))
}
