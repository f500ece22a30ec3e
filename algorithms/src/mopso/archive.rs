//! The best particles so far: those that no other beats in both objectives.

/// Deviation and connectivity. Both are infinite if a cluster is empty.
pub(super) type Score = [f64; 2];

/// Whether `a` is no worse than `b` in either objective, and better in one.
pub(super) fn dominates(a: Score, b: Score) -> bool {
    a[0] <= b[0] && a[1] <= b[1] && a != b
}

pub(super) struct Archive {
    /// By rising deviation.
    pub members: Vec<(Score, Vec<f64>)>,
    capacity: usize,
}

impl Archive {
    pub fn new(capacity: usize) -> Self {
        Self { members: Vec::new(), capacity }
    }

    /// Adds the particles that nothing dominates, then drops the most crowded until the rest fit.
    pub fn admit<'a>(&mut self, particles: impl Iterator<Item = (Score, &'a Vec<f64>)>) {
        for (score, place) in particles.filter(|(score, _)| score[0].is_finite()) {
            if !self.members.iter().any(|(other, _)| *other == score || dominates(*other, score)) {
                self.members.retain(|(other, _)| !dominates(score, *other));
                let rank = self.members.partition_point(|(other, _)| other[0] < score[0]);
                self.members.insert(rank, (score, place.clone()));
            }
        }
        while self.members.len() > self.capacity {
            let tightest = self.inner().min_by(|a, b| a.1.total_cmp(&b.1));
            self.members.remove(tightest.map_or(0, |(member, _)| member));
        }
    }

    /// The least crowded member between the two ends. If there is none, the ends take turns.
    pub fn leader(&self, iteration: usize) -> Option<&[f64]> {
        let roomiest = self.inner().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(member, _)| member);
        Some(&self.members[roomiest.or(iteration.checked_rem(self.members.len()))?].1)
    }

    /// Each member between the ends, and its crowding distance (Deb et al., 2002): the gap between
    /// its two neighbours in each objective, as a share of that objective's range.
    fn inner(&self) -> impl Iterator<Item = (usize, f64)> {
        let gap = |a: usize, b: usize, objective: usize| {
            (self.members[a].0[objective] - self.members[b].0[objective]).abs()
        };
        let last = self.members.len().saturating_sub(1);
        (1..last).map(move |member| {
            (member, (0..2).map(|o| gap(member - 1, member + 1, o) / gap(0, last, o)).sum())
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn archive(capacity: usize, scores: &[Score]) -> Archive {
        let (mut archive, places) =
            (Archive::new(capacity), Vec::from_iter(scores.iter().map(|s| s.to_vec())));
        archive.admit(scores.iter().copied().zip(&places));
        archive
    }

    fn scores(archive: &Archive) -> Vec<Score> {
        archive.members.iter().map(|member| member.0).collect()
    }

    #[test]
    fn a_worked_example() {
        // (5, 7) is dominated by (2, 6). Both objectives range over 10.
        let all = [[2.0, 6.0], [5.0, 7.0], [0.0, 10.0], [10.0, 0.0], [1.0, 8.0], [6.0, 1.0]];
        let whole = archive(9, &all);
        let expected = [(1, 0.2 + 0.4), (2, 0.5 + 0.7), (3, 0.8 + 0.6)];
        assert_eq!(Vec::from_iter(whole.inner()), expected);
        assert_eq!(whole.leader(0), Some(&[6.0, 1.0][..]));
        assert_eq!(scores(&archive(4, &all)), [[0.0, 10.0], [2.0, 6.0], [6.0, 1.0], [10.0, 0.0]]);
    }

    fn naive_crowding(front: &[Score], own: Score) -> f64 {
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
                found.admit(batch.iter().copied().zip(std::iter::repeat(&Vec::new())));

                let all = [expected, batch].concat();
                let beats = |a: &Score, b: &Score| (a[0] < b[0] && a[1] <= b[1]) || (a[0] <= b[0] && a[1] < b[1]);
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
