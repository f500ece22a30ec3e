//! How well clusters agree with known classes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use superstep_engine::{Error, Result};

use crate::results::{Summary, wording};

/// The agreement of a clustering with known classes.
///
/// Let nᵢⱼ of the n rows be in cluster i and class j, with aᵢ in that cluster and bⱼ in that class.
///
/// - The *accuracy* is the greatest Σ nᵢⱼ / n over the one-to-one matchings of clusters to classes.
/// - The *adjusted Rand index* compares pairs of rows. With C(x) = x (x - 1) / 2, A = Σ C(aᵢ),
///   B = Σ C(bⱼ) and E = A B / C(n), it is (Σ C(nᵢⱼ) - E) / ((A + B) / 2 - E).
///
/// # Complexity
/// With k clusters, and p pairs of a cluster and a class that share a row, the time is
/// O(n + k p log p) at worst, and the memory is O(p).
///
/// # Example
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
    pub fn new(rows: impl IntoIterator<Item = (Option<u32>, u32)>) -> Option<Self> {
        let mut counts = HashMap::new();
        for cluster_and_class in rows {
            *counts.entry(cluster_and_class).or_insert(0) += 1;
        }
        Self::of_counts(counts)
    }

    fn of_counts(counts: HashMap<(Option<u32>, u32), u64>) -> Option<Self> {
        let total: u64 = counts.values().sum();
        if total == 0 {
            return None;
        }
        // Clusters and classes are numbered from 0 as they are met.
        let mut clusters = HashMap::new();
        let mut classes = HashMap::new();
        let mut overlaps: Vec<Overlaps> = Vec::new();
        for ((cluster, class), count) in counts {
            let next_cluster = clusters.len();
            let cluster = *clusters.entry(cluster).or_insert(next_cluster);
            let next_class = classes.len();
            let class = *classes.entry(class).or_insert(next_class);
            overlaps.resize_with(clusters.len(), Vec::new);
            overlaps[cluster].push((class, count));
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

    /// Adds the scores to the text and the figures of a clustering's `summary`.
    pub fn add_to(&self, mut summary: Summary) -> Summary {
        summary.text += &format!("; accuracy {:.4}", self.accuracy);
        if self.accuracy_with_noise_as_class > self.accuracy {
            summary.text +=
                &format!(" ({:.4} with noise as a class)", self.accuracy_with_noise_as_class);
        }
        summary.text += &format!(", adjusted Rand index {:.4}", self.adjusted_rand_index);
        summary
            .figure("accuracy", self.accuracy)
            .figure("accuracy_with_noise_as_class", self.accuracy_with_noise_as_class)
            .figure("adjusted_rand_index", self.adjusted_rand_index)
    }
}

/// The known class of each row, which some rows may lack.
///
/// ```
/// # use superstep_algorithms::scores::Classes;
/// let classes = Classes::new(vec![Some(7), None, Some(3)])?;
/// assert_eq!(classes.score([Some(0), Some(0), Some(1)])?.accuracy, 1.0);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Classes(Vec<Option<u32>>);

impl Classes {
    /// From the class of each row, such as the codes that `Table::categories` gives.
    ///
    /// # Errors
    /// If no row has one.
    pub fn new(by_row: Vec<Option<u32>>) -> Result<Self> {
        if by_row.iter().all(Option::is_none) {
            return Err(Error::Invalid("no row has a label".into()));
        }
        Ok(Self(by_row))
    }

    /// What to tell the user if some rows have no class.
    pub fn note(&self) -> Option<String> {
        let missing = self.0.iter().filter(|class| class.is_none()).count() as u64;
        let rows = wording::count(missing, "row", "rows");
        (missing > 0).then(|| format!("the scores leave out {rows} without a label"))
    }

    /// Scores the rows that have a class, given the cluster of every row (`None` for noise).
    ///
    /// # Errors
    /// If `clusters` are of another number of rows.
    pub fn score(
        &self,
        clusters: impl IntoIterator<Item = Option<u32>, IntoIter: ExactSizeIterator>,
    ) -> Result<Scores> {
        let clusters = clusters.into_iter();
        let count = clusters.len();
        let rows = clusters.zip(&self.0).filter_map(|(cluster, &class)| Some((cluster, class?)));
        match Scores::new(rows) {
            Some(scores) if count == self.0.len() => Ok(scores),
            _ => Err(Error::Invalid(format!("there are {} labels for {count} rows", self.0.len()))),
        }
    }
}

/// The classes that one cluster meets, each with the rows that they share.
type Overlaps = Vec<(usize, u64)>;

fn adjusted_rand_index(overlaps: &[Overlaps], classes: usize) -> f64 {
    let pairs = |count: u64| i128::from(count) * (i128::from(count) - 1) / 2;
    let mut class_sizes = vec![0; classes];
    // The pairs of rows that share a cluster, and those that share a class too.
    let mut in_cluster = 0;
    let mut in_both = 0;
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
    const NO_CLASS: usize = usize::MAX;
    let slots = classes + overlaps.len();
    // By class: the cluster that it is matched to, and the one from which the search reached it.
    let mut matched: Vec<Option<Match>> = vec![None; slots];
    let mut reached_from = vec![Match { cluster: 0, rows: 0 }; slots];
    // By class: the dual variable that keeps path lengths from falling, and the length so far.
    let mut price = vec![0; slots];
    let mut distance = vec![i64::MAX; slots];
    let mut class_of = vec![NO_CLASS; overlaps.len()];
    let mut queue = BinaryHeap::new();
    let mut reached = Vec::new();

    for start in 0..overlaps.len() {
        // Dijkstra's search, up to the nearest class that is free.
        let mut cluster = start;
        let mut base = 0;
        let (free_class, path_length) = loop {
            let spare = (classes + cluster, 0);
            for &(class, rows) in overlaps[cluster].iter().chain([&spare]) {
                let rows = rows as i64;
                let length = base + price[class] - rows;
                if length < distance[class] {
                    distance[class] = length;
                    reached_from[class] = Match { cluster, rows };
                    queue.push(Reverse((length, matched[class].is_some(), class)));
                    reached.push(class);
                }
            }
            let Reverse((length, _, class)) = std::iter::from_fn(|| queue.pop())
                .find(|&Reverse((length, _, class))| length == distance[class])
                .expect("the spare class of the start is free");
            let Some(holder) = matched[class] else { break (class, length) };
            cluster = holder.cluster;
            base = length + holder.rows - price[class];
        };

        // Each cluster on the path moves to the class that it reached.
        let mut class = free_class;
        while class != NO_CLASS {
            let taker = reached_from[class];
            matched[class] = Some(taker);
            // It gives up its old class, to which the cluster before it on the path moves.
            std::mem::swap(&mut class_of[taker.cluster], &mut class);
        }
        for class in reached.drain(..) {
            price[class] += path_length - path_length.min(distance[class]);
            distance[class] = i64::MAX;
        }
        queue.clear();
    }
    matched.iter().flatten().map(|holder| holder.rows as u64).sum()
}

/// A cluster, and the rows that it shares with some class.
#[derive(Clone, Copy)]
struct Match {
    cluster: usize,
    rows: i64,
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
