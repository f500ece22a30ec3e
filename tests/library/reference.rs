//! Naive versions of the algorithms, straight from their definitions.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use superstep::density::Membership;
use superstep::graph::{PageRank, PageRankConvention, Until};

use crate::cases::Case;

pub fn components(case: &Case) -> Vec<usize> {
    let neighbors = case.neighbors(f64::MIN);
    let mut labels = vec![None; case.n];
    for start in 0..case.n {
        let mut stack = vec![start];
        while let Some(vertex) = stack.pop() {
            if labels[vertex].is_none() {
                labels[vertex] = Some(start);
                stack.extend(&neighbors[vertex]);
            }
        }
    }
    labels.into_iter().flatten().collect()
}

pub fn depths(case: &Case, source: usize) -> Vec<Option<u32>> {
    let mut next = vec![Vec::new(); case.n];
    case.arcs().into_iter().for_each(|(a, b, _)| next[a].push(b));
    let mut depths = vec![None; case.n];
    let mut queue = VecDeque::from([(source, 0)]);
    while let Some((vertex, depth)) = queue.pop_front() {
        if depths[vertex].is_none() {
            depths[vertex] = Some(depth);
            queue.extend(next[vertex].iter().map(|&other| (other, depth + 1)));
        }
    }
    depths
}

/// Kosaraju's two searches.
pub fn strong_components(case: &Case) -> Vec<usize> {
    let (mut next, mut before) = (vec![Vec::new(); case.n], vec![Vec::new(); case.n]);
    for (a, b, _) in case.arcs() {
        next[a].push(b);
        before[b].push(a);
    }
    fn search(vertex: usize, edges: &[Vec<usize>], seen: &mut [bool], done: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[vertex], true) {
            edges[vertex].iter().for_each(|&other| search(other, edges, seen, done));
            done.push(vertex);
        }
    }
    let (mut order, mut seen) = (Vec::new(), [vec![false; case.n], vec![false; case.n]]);
    (0..case.n).for_each(|vertex| search(vertex, &next, &mut seen[0], &mut order));
    let mut labels = vec![0; case.n];
    for &vertex in order.iter().rev() {
        let mut members = Vec::new();
        search(vertex, &before, &mut seen[1], &mut members);
        let smallest = members.iter().copied().min();
        members.into_iter().for_each(|member| labels[member] = smallest.unwrap());
    }
    labels
}

pub fn distances(case: &Case, source: usize) -> Vec<f64> {
    let (mut distances, arcs) = (vec![f64::INFINITY; case.n], case.arcs());
    distances[source] = 0.0;
    loop {
        let before = distances.clone();
        arcs.iter()
            .for_each(|&(a, b, weight)| distances[b] = distances[b].min(distances[a] + weight));
        if distances == before {
            return distances;
        }
    }
}

pub fn pagerank(case: &Case, settings: &PageRank) -> Vec<f64> {
    let (n, d, is_graphx) =
        (case.n, settings.damping, settings.convention == PageRankConvention::GraphX);
    let mut arcs = case.arcs();
    arcs.iter_mut().filter(|_| !settings.weighted).for_each(|arc| arc.2 = 1.0);
    let mut out = vec![0.0; n];
    arcs.iter().for_each(|&(a, _, weight)| out[a] += weight);
    let spread = |ranks: &[f64]| {
        let mut sums = vec![0.0; n];
        arcs.iter()
            .filter(|arc| arc.2 > 0.0)
            .for_each(|&(a, b, w)| sums[b] += d * ranks[a] * w / out[a]);
        sums
    };
    let sources = BTreeSet::from_iter(
        settings.source.iter().chain(&settings.more_sources).map(|v| v.get() as usize),
    );
    let is_start = |v: usize| sources.is_empty() || sources.contains(&v);
    let starts = (0..n).filter(|&v| is_start(v)).count() as f64;
    let start = Vec::from_iter(
        (0..n).map(|v| f64::from(is_start(v)) / if is_graphx { 1.0 } else { starts }),
    );
    let iterate = |ranks: &[f64]| -> Vec<f64> {
        let sunk: f64 = (0..n).filter(|&v| out[v] == 0.0 && !is_graphx).map(|v| ranks[v]).sum();
        spread(ranks)
            .iter()
            .zip(&start)
            .map(|(sum, start)| sum + (1.0 - d + d * sunk) * start)
            .collect()
    };

    let mut ranks = start.clone();
    match settings.until {
        Until::Iterations(count) => (0..count).for_each(|_| ranks = iterate(&ranks)),
        Until::Tolerance(tolerance) if is_graphx => {
            ranks.iter_mut().filter(|_| sources.is_empty()).for_each(|rank| *rank = 1.0 - d);
            let mut changes = ranks.clone();
            while changes.iter().any(|&change| change > tolerance) {
                changes
                    .iter_mut()
                    .filter(|change| **change <= tolerance)
                    .for_each(|change| *change = 0.0);
                changes = spread(&changes);
                ranks.iter_mut().zip(&changes).for_each(|(rank, change)| *rank += change);
            }
        }
        Until::Tolerance(tolerance) => loop {
            let next = iterate(&ranks);
            let before = std::mem::replace(&mut ranks, next);
            if ranks.iter().zip(before).map(|(a, b)| (a - b).abs()).sum::<f64>() < tolerance {
                break;
            }
        },
        _ => unreachable!(),
    }
    let scale = if sources.is_empty() { n as f64 } else { 1.0 } / ranks.iter().sum::<f64>();
    ranks.into_iter().map(|rank| if is_graphx { rank * scale } else { rank }).collect()
}

pub fn communities(case: &Case, iterations: u64) -> Vec<usize> {
    let mut labels: Vec<usize> = (0..case.n).collect();
    for _ in 0..iterations {
        let mut votes = vec![BTreeMap::<usize, i32>::new(); case.n];
        for (a, b, _) in case.arcs() {
            *votes[b].entry(labels[a]).or_default() += 1;
            *votes[a].entry(labels[b]).or_default() += 1;
        }
        for (label, votes) in labels.iter_mut().zip(votes) {
            *label = votes
                .into_iter()
                .min_by_key(|&(label, count)| (-count, label))
                .map_or(*label, |won| won.0);
        }
    }
    labels
}

/// Each vertex's triangles and clustering coefficient.
pub fn triangles(case: &Case) -> (Vec<u64>, Vec<f64>) {
    let neighbors = case.neighbors(f64::MIN);
    let arcs: BTreeSet<_> =
        case.arcs().iter().map(|arc| (arc.0, arc.1)).filter(|(a, b)| a != b).collect();
    let (mut triangles, mut among) = (vec![0; case.n], vec![0.0; case.n]);
    for &(a, b) in &arcs {
        for &vertex in neighbors[a].intersection(&neighbors[b]) {
            among[vertex] += 1.0;
            triangles[vertex] += u64::from(a < b || !arcs.contains(&(b, a)));
        }
    }
    let pairs = neighbors.iter().map(|all| (all.len().pow(2) - all.len()).max(1) as f64);
    (triangles, among.iter().zip(pairs).map(|(edges, pairs)| edges / pairs).collect())
}

pub fn coreness(case: &Case) -> Vec<u32> {
    let (neighbors, mut depths) = (case.neighbors(f64::MIN), vec![0; case.n]);
    let mut core: BTreeSet<usize> = (0..case.n).collect();
    for k in 1.. {
        loop {
            let before = core.clone();
            core.retain(|&vertex| neighbors[vertex].intersection(&before).count() >= k);
            if core.len() == before.len() {
                break;
            }
        }
        core.iter().for_each(|&vertex| depths[vertex] = k as u32);
        if core.is_empty() {
            break;
        }
    }
    depths
}

/// DBSCAN as Ester et al. describe it: grow one cluster at a time, from the lowest free core.
pub fn dbscan(neighbors: &[BTreeSet<usize>], min_pts: usize) -> Vec<Membership> {
    let is_core = |vertex: usize| neighbors[vertex].len() >= min_pts;
    let mut found = vec![Membership::Noise; neighbors.len()];
    let mut clusters = 0;
    for start in (0..neighbors.len()).filter(|&vertex| is_core(vertex)) {
        if found[start] != Membership::Noise {
            continue;
        }
        let mut stack = vec![start];
        while let Some(vertex) = stack.pop() {
            if found[vertex] == Membership::Noise && is_core(vertex) {
                found[vertex] = Membership::Core(clusters);
                stack.extend(&neighbors[vertex]);
            } else if found[vertex] == Membership::Noise {
                found[vertex] = Membership::Border(clusters);
            }
        }
        clusters += 1;
    }
    found
}

/// Label propagation with the stopping rule of Corizzo et al..
pub fn propagation(neighbors: &[BTreeSet<usize>], min_pts: usize, rate: f64) -> Vec<Membership> {
    let is_core = |vertex: usize| neighbors[vertex].len() >= min_pts;
    let edges = neighbors.iter().map(BTreeSet::len).sum::<usize>() / 2;
    let mut labels: Vec<_> = (0..neighbors.len()).map(|v| is_core(v).then_some(v)).collect();
    loop {
        let (before, mut improving) = (labels.clone(), 0);
        for core in (0..neighbors.len()).filter(|&vertex| is_core(vertex)) {
            for &other in &neighbors[core] {
                if before[other].is_none() || before[core] < before[other] {
                    improving += 1;
                    labels[other] = labels[other].into_iter().chain(before[core]).min();
                }
            }
        }
        if improving == 0 || f64::from(improving) < rate * edges as f64 {
            break;
        }
    }
    let used: BTreeSet<usize> = labels.iter().flatten().copied().collect();
    let membership = |vertex: usize| match labels[vertex].map(|l| used.range(..l).count() as u32) {
        Some(cluster) if is_core(vertex) => Membership::Core(cluster),
        Some(cluster) => Membership::Border(cluster),
        None => Membership::Noise,
    };
    (0..neighbors.len()).map(membership).collect()
}
