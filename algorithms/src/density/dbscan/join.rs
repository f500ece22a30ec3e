//! What crosses between processes: which partial clusters are one, and every row's membership.
//!
//! The partitions of one process share a forest of rows. Between processes, the join is the same
//! contraction that finishes connected components, so no step of it runs on one process alone.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::{Engine, Result, VertexIndex};

use super::border::NO_CLUSTER;
use super::split::Split;
use crate::connectivity::contraction;
use crate::connectivity::disjoint_sets::Forest;
use crate::connectivity::ranks::Ranks;
use crate::density::clustering::Membership;

/// The cluster of each core that this process knows of, and the number of clusters.
pub(super) fn number_clusters(
    engine: &Engine,
    split: &Split,
    is_core: &[bool],
    forest: Forest,
) -> Result<(Vec<AtomicU32>, u64)> {
    // The contraction works on vertices, so each row stands as one.
    let vertex = |row: usize| VertexIndex::new(split.row_in_table(row));
    let cores = || (0..is_core.len()).filter(|&row| is_core[row]);
    let roots: Vec<_> = cores().filter(|&row| forest.root(row) == row).collect();
    let mut smallest = Vec::from_iter(roots.iter().copied().map(vertex));
    let partitions = engine.partitions(split.count());
    let is_own = |row: usize| partitions.owned().contains(&split.owner(row));
    if engine.processes() > 1 {
        // A core is in one partial cluster at its owner, and in another wherever it is a SEED.
        let processes = engine.partitions(engine.processes());
        let tell_owner = |row: usize| {
            let owner = partitions.process_of(split.owner(row));
            (owner, (split.row_in_table(row), vertex(forest.root(row))))
        };
        let seeds = processes.exchange(|_| cores().filter(|&row| !is_own(row)).map(tell_owner))?;
        let mut joined = Vec::new();
        for &(row, root_there) in seeds.iter().flatten() {
            joined.push([vertex(forest.root(split.row_here(row))), root_there]);
        }
        smallest = contraction::smallest(engine, joined, smallest)?;
    }

    // A cluster's first core is a root at its owner, and nothing smaller is joined to it.
    let mut own_firsts = Vec::new();
    for (&root, &first) in roots.iter().zip(&smallest) {
        if vertex(root) == first && is_own(root) {
            own_firsts.push(first);
        }
    }
    let mut firsts = engine.partitions(engine.processes()).reduce(|_| own_firsts.clone())?;
    firsts.sort_unstable();
    let numbers = Ranks::new(&firsts);

    let clusters: Vec<_> = is_core.iter().map(|_| AtomicU32::new(NO_CLUSTER)).collect();
    for (root, first) in roots.into_iter().zip(smallest) {
        clusters[root].store(numbers.of(first), Relaxed);
    }
    for row in cores() {
        let cluster = clusters[forest.root(row)].load(Relaxed);
        clusters[row].store(cluster, Relaxed);
    }
    Ok((clusters, firsts.len() as u64))
}

/// Every row's membership, from the processes that own them. Of a part, only its own points' are right.
pub(super) fn memberships(
    engine: &Engine,
    split: &Split,
    is_core: &[bool],
    clusters: Vec<AtomicU32>,
) -> Result<Vec<Membership>> {
    let membership = |row: usize| match clusters[row].load(Relaxed) {
        NO_CLUSTER => Membership::Noise,
        cluster if is_core[row] => Membership::Core(cluster),
        cluster => Membership::Border(cluster),
    };
    let rows = 0..is_core.len();
    if engine.processes() == 1 || split.is_of_part() {
        return Ok(rows.map(membership).collect());
    }
    let partitions = engine.partitions(split.count());
    let process_of = |row: usize| partitions.process_of(split.owner(row));
    let by_process = engine.partitions(engine.processes()).reduce(|process| {
        let own_rows = rows.clone().filter(|&row| process_of(row) == process);
        vec![own_rows.map(membership).collect::<Vec<_>>()]
    })?;
    let mut parts: Vec<_> = by_process.into_iter().map(Vec::into_iter).collect();
    Ok(rows.filter_map(|row| parts[process_of(row)].next()).collect())
}
