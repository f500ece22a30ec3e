//! How well clusters agree with known classes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

/// The agreement of a clustering with known classes.
///
/// ```
/// # use superstep_algorithms::scores::Scores;
/// let scores = Scores::new([(Some(0), 7), (Some(0), 7), (Some(1), 3), (None, 5)]).unwrap();
/// assert_eq!((scores.accuracy, scores.accuracy_with_noise_as_class), (0.75, 1.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// The share of rows that are right under the best one-to-one matching of clusters to
    /// classes. Noise is wrong.
    pub accuracy: f64,
    /// The same, if noise may be matched to a class as a cluster is.
    pub accuracy_with_noise_as_class: f64,
    /// Hubert and Arabie's index: 1 for the same grouping, and about 0 by chance. Noise counts as
    /// one cluster, as it does in scikit-learn.
    pub adjusted_rand_index: f64,
}

impl Scores {
    /// Scores rows given as their cluster (`None` for noise) and class. `None` if there are none.
    ///
    /// Memory grows with the pairs that occur, not with clusters times classes.
    pub fn new(rows: impl IntoIterator<Item = (Option<u32>, u32)>) -> Option<Self> {
        let mut counts = HashMap::new();
        rows.into_iter().for_each(|pair| *counts.entry(pair).or_insert(0u64) += 1);

        let (mut clusters, mut classes) = (HashMap::new(), HashMap::new());
        let mut overlaps: Vec<Overlaps> = Vec::new();
        for ((cluster, class), count) in counts {
            let (next_cluster, next_class) = (clusters.len(), classes.len());
            let cluster = *clusters.entry(cluster).or_insert(next_cluster);
            overlaps.resize_with(clusters.len(), Vec::new);
            overlaps[cluster].push((*classes.entry(class).or_insert(next_class), count));
        }
        let total: u64 = overlaps.iter().flatten().map(|(_, count)| count).sum();
        if total == 0 {
            return None;
        }
        let accuracy =
            |overlaps: &[_]| best_matching(overlaps, classes.len()) as f64 / total as f64;
        let adjusted_rand_index = adjusted_rand_index(&overlaps, classes.len());
        let accuracy_with_noise_as_class = accuracy(&overlaps);
        if let Some(&noise) = clusters.get(&None) {
            overlaps[noise].clear();
        }
        Some(Self {
            accuracy: accuracy(&overlaps),
            accuracy_with_noise_as_class,
            adjusted_rand_index,
        })
    }
}

/// The classes that one cluster meets, each with the rows that they share.
type Overlaps = Vec<(usize, u64)>;

fn adjusted_rand_index(overlaps: &[Overlaps], classes: usize) -> f64 {
    let pairs = |count: u64| i128::from(count) * (i128::from(count) - 1) / 2;
    let (mut class_sizes, mut in_both, mut in_cluster) = (vec![0; classes], 0, 0);
    for cluster in overlaps {
        in_cluster += pairs(cluster.iter().map(|(_, count)| count).sum());
        for &(class, count) in cluster {
            class_sizes[class] += count;
            in_both += pairs(count);
        }
    }
    let in_class: i128 = class_sizes.iter().copied().map(pairs).sum();
    if in_both == in_cluster && in_both == in_class {
        return 1.0;
    }
    let all = pairs(class_sizes.iter().sum());
    let above_chance = in_both * all - in_cluster * in_class;
    let room = in_cluster * (all - in_class) + in_class * (all - in_cluster);
    2.0 * above_chance as f64 / room as f64
}

/// The most rows that a one-to-one matching gets right: the Hungarian method on a sparse table.
/// Each cluster in turn takes its shortest augmenting path. It has a spare class of its own, worth
/// nothing, which stands for no match and ends most searches early.
fn best_matching(overlaps: &[Overlaps], classes: usize) -> u64 {
    let slots = classes + overlaps.len();
    // By class: the cluster that holds it, with their overlap; and the same for the path to it.
    let (mut holder, mut via) = (vec![None::<(usize, i64)>; slots], vec![(0, 0); slots]);
    let (mut price, mut distance) = (vec![0; slots], vec![i64::MAX; slots]);
    let (mut held, mut queue) = (vec![usize::MAX; overlaps.len()], BinaryHeap::new());
    let mut reached = Vec::new();

    for start in 0..overlaps.len() {
        let (mut cluster, mut base) = (start, 0);
        let (mut class, length) = loop {
            for &(class, count) in overlaps[cluster].iter().chain(&[(classes + cluster, 0)]) {
                let length = base + price[class] - count as i64;
                if length < distance[class] {
                    (distance[class], via[class]) = (length, (cluster, count as i64));
                    queue.push(Reverse((length, holder[class].is_some(), class)));
                    reached.push(class);
                }
            }
            let Reverse((length, _, class)) = std::iter::from_fn(|| queue.pop())
                .find(|&Reverse((length, _, class))| length == distance[class])
                .expect("the spare class of the start is free");
            let Some((next, count)) = holder[class] else { break (class, length) };
            (cluster, base) = (next, length + count - price[class]);
        };
        while class != usize::MAX {
            holder[class] = Some(via[class]);
            class = std::mem::replace(&mut held[via[class].0], class);
        }
        for class in reached.drain(..) {
            price[class] += length - length.min(distance[class]);
            distance[class] = i64::MAX;
        }
        queue.clear();
    }
    holder.iter().flatten().map(|&(_, count)| count as u64).sum()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    type Row = (Option<u32>, u32);

    fn most_right(rows: &[Row], clusters: &[Option<u32>], taken: u32) -> usize {
        let Some((&cluster, rest)) = clusters.split_first() else { return 0 };
        let with = |class: u32| {
            let right = rows.iter().filter(|&&row| row == (cluster, class)).count();
            right + most_right(rows, rest, taken | 1 << class)
        };
        let free = (0..4).filter(|class| taken >> class & 1 == 0);
        free.map(with).fold(most_right(rows, rest, taken), usize::max)
    }

    fn index_by_pairs(rows: &[Row]) -> f64 {
        let mut pairs = [0.0; 4];
        for (i, x) in rows.iter().enumerate() {
            for y in &rows[..i] {
                pairs[usize::from(x.0 != y.0) * 2 + usize::from(x.1 != y.1)] += 1.0;
            }
        }
        let [a, b, c, d] = pairs;
        if b + c == 0.0 {
            1.0
        } else {
            2.0 * (a * d - b * c) / ((a + b) * (b + d) + (a + c) * (c + d))
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn scores_equal_brute_force(
            rows in prop::collection::vec((prop::option::of(0..4u32), 0..4u32), 1..60),
        ) {
            let scores = Scores::new(rows.clone()).unwrap();
            let clusters = [None, Some(0), Some(1), Some(2), Some(3)];
            let best = |clusters| most_right(&rows, clusters, 0) as f64 / rows.len() as f64;
            prop_assert_eq!(scores.accuracy, best(&clusters[1..]));
            prop_assert_eq!(scores.accuracy_with_noise_as_class, best(&clusters));
            prop_assert!((scores.adjusted_rand_index - index_by_pairs(&rows)).abs() < 1e-12);
        }
    }

    #[test]
    fn a_long_chain_of_overlaps_is_matched() {
        let rows = (0..100_000).map(|row| (Some(row / 2), u32::div_ceil(row, 2)));
        assert_eq!(Scores::new(rows).unwrap().accuracy, 0.5);
        assert_eq!(Scores::new([]), None);
    }
}
