//! Gathering the pairs that a search finds, and putting them in order.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Graph, GraphBuilder, Result};

use crate::results::{Summary, wording};
use crate::row_shares::RowShares;

/// Two similar rows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pair {
    /// The lower row.
    pub source: u32,
    /// The higher row.
    pub target: u32,
    /// The cosine of the angle between them.
    pub similarity: f64,
}

/// Pairs as jobs found them. The `source` of each is the row that found it, which may be the
/// higher.
pub(super) type PairLists = Vec<Vec<Pair>>;

/// Runs this process's share of `count` jobs. They are dealt out in turn, since early ones may be far longer than
/// late ones.
pub(super) fn run_own_jobs(
    engine: &Engine,
    count: usize,
    job: &(dyn Fn(usize) -> Vec<Pair> + Sync),
) -> Result<PairLists> {
    engine.each((engine.process()..count).step_by(engine.processes()), job)
}

/// Runs `count` jobs, wherever there is a free thread, and gives every process all that they find.
pub(super) fn run_jobs(
    engine: &Engine,
    count: usize,
    job: &(dyn Fn(usize) -> Vec<Pair> + Sync),
) -> Result<PairLists> {
    // Behind a lock only so that the step below can move the lists, and need not copy them.
    let own_lists = Mutex::new(run_own_jobs(engine, count, job)?);
    engine.partitions(engine.processes()).reduce(|_| {
        let mut lists = own_lists.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::take(&mut *lists)
    })
}

/// Each pair once, with its lower row first, in order. With a `cap`, a pair stays only if it is
/// among that many of the most similar that its finder found.
pub(super) fn merge(
    engine: &Engine,
    mut lists: PairLists,
    rows: usize,
    cap: Option<usize>,
) -> Result<Vec<Pair>> {
    if let Some(cap) = cap {
        lists = within_cap(engine, lists, rows, cap)?;
    }
    put_lower_first(&mut lists);
    let sorted = by_source(engine, lists, rows, &sort_distinct)?;
    let mut pairs = Vec::with_capacity(sorted.iter().map(Vec::len).sum());
    for range in sorted {
        pairs.extend(range);
    }
    Ok(pairs)
}

pub(super) fn sort_distinct(pairs: &mut Vec<Pair>) {
    pairs.sort_unstable_by_key(|pair| u64::from(pair.source) << 32 | u64::from(pair.target));
    pairs.dedup();
}

pub(super) fn put_lower_first(lists: &mut PairLists) {
    for pair in lists.iter_mut().flatten() {
        let Pair { source, target, .. } = *pair;
        pair.source = source.min(target);
        pair.target = source.max(target);
    }
}

/// Sends each pair to the process that has its source.
pub(super) fn send_to_sources(
    engine: &Engine,
    lists: PairLists,
    shares: &RowShares,
) -> Result<PairLists> {
    if engine.processes() == 1 {
        return Ok(lists);
    }
    let arrived = engine.partitions(engine.processes()).exchange(|_| {
        let mut parcels = vec![Vec::new(); engine.processes()];
        for &pair in lists.iter().flatten() {
            parcels[shares.owner(pair.source as usize)].push(pair);
        }
        parcels.into_iter().enumerate()
    })?;
    Ok(arrived.into_vec().into_iter().flatten().collect())
}

/// [`keep_most_similar`], on all threads.
pub(super) fn within_cap(
    engine: &Engine,
    lists: PairLists,
    rows: usize,
    cap: usize,
) -> Result<PairLists> {
    by_source(engine, lists, rows, &|pairs| keep_most_similar(pairs, cap))
}

/// Leaves each source its `cap` most similar targets, the lowest in a tie.
pub(super) fn keep_most_similar(pairs: &mut Vec<Pair>, cap: usize) {
    pairs.sort_unstable_by(|a, b| {
        a.source
            .cmp(&b.source)
            .then(b.similarity.total_cmp(&a.similarity))
            .then(a.target.cmp(&b.target))
    });
    pairs.dedup();
    let of_each_source = pairs.chunk_by(|a, b| a.source == b.source);
    *pairs = of_each_source.flat_map(|own| own.iter().take(cap)).copied().collect();
}

/// Deals pairs into about a thousand ranges of sources, and runs `finish` on each range.
fn by_source(
    engine: &Engine,
    lists: PairLists,
    rows: usize,
    finish: &(dyn Fn(&mut Vec<Pair>) + Sync),
) -> Result<PairLists> {
    let shift = (rows / 1024).next_power_of_two().ilog2();
    let mut counts = vec![0; (rows >> shift) + 1];
    for list in &lists {
        for pair in list {
            counts[pair.source as usize >> shift] += 1;
        }
    }
    let mut ranges: PairLists = counts.into_iter().map(Vec::with_capacity).collect();
    for list in lists {
        for pair in list {
            ranges[pair.source as usize >> shift].push(pair);
        }
    }
    engine.each(&mut ranges, finish)?;
    Ok(ranges)
}

/// The undirected graph of `rows` vertices, with these weighted edges.
pub(super) fn graph_of_rows(
    rows: usize,
    edges: impl Iterator<Item = (u32, u32, f64)>,
) -> Result<Graph> {
    let mut builder = GraphBuilder::undirected();
    for row in 0..rows as u32 {
        builder.add_vertex(row);
    }
    for (source, target, weight) in edges {
        builder.add_weighted_edge(source, target, weight);
    }
    Ok(builder.build()?)
}

/// The search, the number of pairs, and the recall if there is one.
pub(super) fn summary(pairs: usize, rows: usize, search: &str, recall: Option<f64>) -> Summary {
    let counts = [(pairs, "pair", "pairs"), (rows, "row", "rows")];
    let [pairs_text, rows_text] =
        counts.map(|(count, one, many)| wording::count(count as u64, one, many));
    let mut summary = Summary::new(format!("{pairs_text} among {rows_text}, by {search} search"))
        .figure("search", search)
        .figure("rows", rows)
        .figure("pairs", pairs);
    if let Some(recall) = recall {
        summary = summary.figure("recall", recall);
        summary.text += &format!("; recall {recall:.4} on a sample");
    }
    summary
}
