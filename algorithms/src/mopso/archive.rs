//! The best particles so far: those that no other beats in both objectives.

use serde::{Deserialize, Serialize};

/// The two objectives.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Score {
    pub deviation: f64,
    pub connectivity: f64,
}

impl Score {
    /// That of a particle with an empty cluster.
    pub const INFEASIBLE: Self = Self { deviation: f64::INFINITY, connectivity: f64::INFINITY };

    pub fn is_feasible(self) -> bool {
        self.deviation.is_finite()
    }

    /// Whether it is no worse than `other` in either objective, and better in one.
    pub fn dominates(self, other: Self) -> bool {
        self.deviation <= other.deviation
            && self.connectivity <= other.connectivity
            && self != other
    }
}

/// A particle's centres, one after another, and their score.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Member {
    pub score: Score,
    pub place: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Archive {
    /// By rising deviation.
    pub members: Vec<Member>,
    capacity: usize,
}

impl Archive {
    pub fn new(capacity: usize) -> Self {
        Self { members: Vec::new(), capacity }
    }

    /// Adds the particles that nothing dominates, then drops the most crowded until the rest fit.
    pub fn admit<'a>(&mut self, particles: impl Iterator<Item = (Score, &'a Vec<f64>)>) {
        for (score, place) in particles {
            let is_as_good = |other: &Member| other.score == score || other.score.dominates(score);
            if !score.is_feasible() || self.members.iter().any(is_as_good) {
                continue;
            }
            self.members.retain(|other| !score.dominates(other.score));
            let rank =
                self.members.partition_point(|other| other.score.deviation < score.deviation);
            self.members.insert(rank, Member { score, place: place.clone() });
        }
        while self.members.len() > self.capacity {
            let tightest = self.crowding().min_by(|a, b| a.1.total_cmp(&b.1));
            self.members.remove(tightest.map_or(0, |(member, _)| member));
        }
    }

    /// The least crowded member between the two ends. If there is none, the ends take turns.
    pub fn leader(&self, iteration: usize) -> Option<&[f64]> {
        let leader = match self.crowding().max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((roomiest, _)) => roomiest,
            None => iteration.checked_rem(self.members.len())?,
        };
        Some(&self.members[leader].place)
    }

    /// Each member between the ends, and its crowding distance (Deb et al., 2002): the gap between
    /// its two neighbours in each objective, as a share of that objective's range.
    fn crowding(&self) -> impl Iterator<Item = (usize, f64)> {
        let last = self.members.len().saturating_sub(1);
        let gap = |a: usize, b: usize| {
            let [a, b] = [a, b].map(|member| self.members[member].score);
            Score {
                deviation: (a.deviation - b.deviation).abs(),
                connectivity: (a.connectivity - b.connectivity).abs(),
            }
        };
        (1..last).map(move |member| {
            let around = gap(member - 1, member + 1);
            let range = gap(0, last);
            (member, around.deviation / range.deviation + around.connectivity / range.connectivity)
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// A deviation and a connectivity.
    type Point = [f64; 2];

    fn score(&[deviation, connectivity]: &Point) -> Score {
        Score { deviation, connectivity }
    }

    fn archive(capacity: usize, scores: &[Point]) -> Archive {
        let mut archive = Archive::new(capacity);
        let places = Vec::from_iter(scores.iter().map(|point| point.to_vec()));
        archive.admit(scores.iter().map(score).zip(&places));
        archive
    }

    fn scores(archive: &Archive) -> Vec<Point> {
        archive
            .members
            .iter()
            .map(|member| [member.score.deviation, member.score.connectivity])
            .collect()
    }

    #[test]
    fn a_worked_example() {
        // (5, 7) is dominated by (2, 6). Both objectives range over 10.
        let all = [[2.0, 6.0], [5.0, 7.0], [0.0, 10.0], [10.0, 0.0], [1.0, 8.0], [6.0, 1.0]];
        let whole = archive(9, &all);
        let expected = [(1, 0.2 + 0.4), (2, 0.5 + 0.7), (3, 0.8 + 0.6)];
        assert_eq!(Vec::from_iter(whole.crowding()), expected);
        assert_eq!(whole.leader(0), Some(&[6.0, 1.0][..]));
        assert_eq!(scores(&archive(4, &all)), [[0.0, 10.0], [2.0, 6.0], [6.0, 1.0], [10.0, 0.0]]);
    }

    fn naive_crowding(front: &[Point], own: Point) -> f64 {
        let share = |o: usize| {
            let values = || front.iter().map(|score| score[o]);
            let above = values().filter(|&x| x > own[o]).fold(f64::INFINITY, f64::min);
            let below = values().filter(|&x| x < own[o]).fold(f64::NEG_INFINITY, f64::max);
            (above - below)
                / (values().fold(0.0, f64::max) - values().fold(f64::INFINITY, f64::min))
        };
        share(0) + share(1)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn it_keeps_the_least_crowded_of_the_undominated(
            batches in prop::collection::vec(prop::collection::vec((0..30u8, 0..8u8), 1..30), 1..5),
            capacity in 2..9usize,
        ) {
            let (mut found, mut expected) = (Archive::new(capacity), Vec::new());
            for batch in batches {
                let batch: Vec<_> = batch.into_iter().map(|(a, b)| [a, 30 - a + b].map(f64::from)).collect();
                found.admit(batch.iter().map(score).zip(std::iter::repeat(&Vec::new())));

                let all = [expected, batch].concat();
                let beats = |a: &Point, b: &Point| (a[0] < b[0] && a[1] <= b[1]) || (a[0] <= b[0] && a[1] < b[1]);
                expected = all.iter().copied().filter(|b| !all.iter().any(|a| beats(a, b))).collect();
                expected.sort_by(|a, b| a[0].total_cmp(&b[0]));
                expected.dedup();
                while expected.len() > capacity {
                    let room = |place: &usize| naive_crowding(&expected, expected[*place]);
                    let tightest = (0..expected.len()).min_by(|a, b| room(a).total_cmp(&room(b)));
                    expected.remove(tightest.unwrap());
                }
                prop_assert_eq!(&scores(&found), &expected);
            }
        }
    }
}
