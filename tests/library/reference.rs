//! Naive versions of the algorithms, straight from their definitions.

use std::collections::{BTreeSet, VecDeque};

use superstep::density::Membership;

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

pub fn pagerank(case: &Case, damping: f64, iterations: u64) -> Vec<f64> {
    let (n, arcs) = (case.n as f64, case.arcs());
    let mut degrees = vec![0.0; case.n];
    arcs.iter().for_each(|&(a, _, _)| degrees[a] += 1.0);
    let mut ranks = vec![1.0 / n; case.n];
    for _ in 0..iterations {
        let sunk: f64 = (0..case.n).filter(|&v| degrees[v] == 0.0).map(|v| ranks[v]).sum();
        let mut next = vec![(1.0 - damping) / n + damping * sunk / n; case.n];
        arcs.iter().for_each(|&(a, b, _)| next[b] += damping * ranks[a] / degrees[a]);
        ranks = next;
    }
    ranks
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

/// Label propagation with the paper's stopping rule.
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
