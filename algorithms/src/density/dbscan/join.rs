//! What crosses between processes: which points are cores, and which partial clusters are one.
//!
//! The partitions of one process share a forest of rows. Between processes, the join is the same
//! contraction that finishes connected components, so no step of it runs on one process alone.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::{Engine, Result, VertexIndex};

use super::NONE;
use super::split::Split;
use crate::connectivity::contraction;
use crate::connectivity::disjoint_sets::Forest;
use crate::connectivity::ranks::Ranks;
use crate::density::Membership;

fn label(row: usize) -> VertexIndex {
    VertexIndex::new(row as u32)
}

/// Tells every process of the cores that each has found.
pub(super) fn share_cores(engine: &Engine, is_core: &mut [bool]) -> Result<()> {
    if engine.processes() > 1 {
        let word =
            |flags: &[bool]| flags.iter().rev().fold(0, |word, &flag| word << 1 | u64::from(flag));
        let words: Vec<_> = is_core.chunks(64).map(word).collect();
        for words in engine.partitions(engine.processes()).reduce(|_| vec![words.clone()])? {
            is_core
                .iter_mut()
                .enumerate()
                .for_each(|(row, flag)| *flag |= words[row / 64] >> (row % 64) & 1 == 1);
        }
    }
    Ok(())
}

/// The cluster of each core that this process knows of, and the number of clusters.
pub(super) fn number(
    engine: &Engine,
    split: &Split,
    is_core: &[bool],
    forest: Forest,
) -> Result<(Vec<AtomicU32>, u64)> {
    let cores = || (0..is_core.len()).filter(|&row| is_core[row]);
    let roots: Vec<_> = cores().filter(|&row| forest.root(row) == row).map(label).collect();
    let mut smallest = roots.clone();
    let partitions = engine.partitions(split.count());
    let is_own = |row: usize| partitions.owned().contains(&split.owner(row));
    if engine.processes() > 1 {
        // A core is in one partial cluster at its owner, and in another wherever it is a SEED.
        let processes = engine.partitions(engine.processes());
        let report = |row: usize| {
            (partitions.process_of(split.owner(row)), (row as u32, label(forest.root(row))))
        };
        let seeds = processes.exchange(|_| cores().filter(|&row| !is_own(row)).map(report))?;
        let pairs =
            seeds.iter().flatten().map(|&(row, there)| [label(forest.root(row as usize)), there]);
        smallest = contraction::smallest(engine, pairs.collect(), smallest)?;
    }

    // A cluster's first core is a root at its owner, and nothing smaller is joined to it.
    let firsts = roots
        .iter()
        .zip(&smallest)
        .filter(|(root, first)| root == first && is_own(root.get() as usize));
    let firsts: Vec<_> = firsts.map(|(root, _)| *root).collect();
    let mut firsts = engine.partitions(engine.processes()).reduce(|_| firsts.clone())?;
    firsts.sort_unstable();
    let numbers = Ranks::new(&firsts);

    let clusters: Vec<_> = is_core.iter().map(|_| AtomicU32::new(NONE)).collect();
    for (root, first) in roots.into_iter().zip(smallest) {
        clusters[root.get() as usize].store(numbers.of(first), Relaxed);
    }
    cores().for_each(|row| clusters[row].store(clusters[forest.root(row)].load(Relaxed), Relaxed));
    Ok((clusters, firsts.len() as u64))
}

/// Every row's membership, from the processes that own them.
pub(super) fn memberships(
    engine: &Engine,
    split: &Split,
    is_core: &[bool],
    clusters: Vec<AtomicU32>,
) -> Result<Vec<Membership>> {
    let membership = |row: usize| match clusters[row].load(Relaxed) {
        NONE => Membership::Noise,
        cluster if is_core[row] => Membership::Core(cluster),
        cluster => Membership::Border(cluster),
    };
    let rows = 0..is_core.len();
    if engine.processes() == 1 {
        return Ok(rows.map(membership).collect());
    }
    let partitions = engine.partitions(split.count());
    let process_of = |row: usize| partitions.process_of(split.owner(row));
    let own = |process: usize| {
        vec![
            rows.clone()
                .filter(|&row| process_of(row) == process)
                .map(membership)
                .collect::<Vec<_>>(),
        ]
    };
    let mut parts: Vec<_> = engine
        .partitions(engine.processes())
        .reduce(own)?
        .into_iter()
        .map(Vec::into_iter)
        .collect();
    Ok(rows.filter_map(|row| parts[process_of(row)].next()).collect())
}
