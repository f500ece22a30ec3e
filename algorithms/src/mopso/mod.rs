//! Clustering by a multi-objective particle swarm (Ling et al., 2023).
//!
//! A particle is K centres, and each point belongs to the nearest. The swarm lowers two objectives:
//!
//! - the *deviation*, Σ ‖p - centre(p)‖ over the points p;
//! - the *connectivity*, Σ 1/j over the points p and the j up to L for which p's j-th nearest
//!   neighbour is in another cluster.
//!
//! The two pull apart, so the result is a [`Front`] of solutions, none better than another in both.
//!
//! In each iteration, a particle at x with speed v takes the speed
//! w v + c₁ r₁ (best - x) + c₂ r₂ (leader - x), and moves by it. Here r₁ and r₂ are random from 0
//! to 1, `best` is the particle's own best place, and `leader` is the least crowded solution so
//! far.
//!
//! # Complexity
//! For n points of d dimensions, neighbours are found once, in about n log n time when d is small
//! and O(n² d) at worst. An iteration then takes O(particles × n (K d + L)). Memory is O(n
//! (d + L)), and more where blocks of rows must copy many neighbours from each other.
//!
//! # Example
//! ```
//! # use superstep_algorithms::mopso::Mopso;
//! # use superstep_engine::{Engine, Points};
//! let points = Points::new(vec![0.0, 1.0, 2.0, 10.0, 11.0, 12.0], 1)?;
//! let mut mopso = Mopso::new(2);
//! mopso.neighbors = 2;
//! let front = mopso.run(&Engine::new()?, &points)?;
//! assert_eq!(front.assign(None, &points)?.labels, [0, 0, 0, 1, 1, 1]);
//! # Ok::<(), superstep_engine::Error>(())
//! ```

mod archive;
mod blocks;
mod front;
mod lanes;
mod settings;
mod swarm;

use archive::{Archive, Member, Score};
use blocks::Blocks;
#[doc(hidden)]
pub use front::nearest_centers;
pub use front::{Assignment, Front, Solution};
pub use settings::{Fitness, Mopso};
use superstep_engine::{Engine, Error, Points, Result};
use swarm::Swarm;

use crate::neighbors::agree_on_points;
use crate::numeric::{hash, order};

impl Mopso {
    /// Flies the swarm. On a cluster, every process must be given all of `points`.
    ///
    /// # Errors
    /// If a setting is out of range, or there are fewer than K distinct rows.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<Front> {
        self.fly(engine, points, self.deal_rows(points)?)
    }

    /// Like [`run`](Self::run) with [`Fitness::Average`], but rows share a partition if they have
    /// the same number in `partitions`. Partitioning by class is Ling et al.'s skewed case.
    pub fn run_partitioned(
        &self,
        engine: &Engine,
        points: &Points,
        partitions: &[u32],
    ) -> Result<Front> {
        if partitions.len() != points.len() {
            return Err(Error::Invalid(format!(
                "{} partitions are given for {} rows",
                partitions.len(),
                points.len()
            )));
        }
        let rows = order::sorted_by(points.len(), &|a, b| partitions[a].cmp(&partitions[b]));
        let mut by_partition = Vec::new();
        for same in rows.chunk_by(|&a, &b| partitions[a] == partitions[b]) {
            by_partition.push(same.iter().map(|&row| row as u32).collect());
        }
        drop(rows);
        self.fly(engine, points, by_partition)
    }

    /// The objectives of any `centers`, such as another method's, as this swarm would score them.
    /// They are infinite if a cluster is empty.
    pub fn score(
        &self,
        engine: &Engine,
        points: &Points,
        centers: Vec<Vec<f64>>,
    ) -> Result<Solution> {
        Self { clusters: centers.len(), ..self.clone() }.check(points)?;
        if centers.iter().any(|center| center.len() != points.dimensions()) {
            return Err(Error::Invalid("the centres and the points have different columns".into()));
        }
        let blocks = Blocks::new(engine, points, self.deal_rows(points)?, self.neighbors)?;
        let Score { deviation, connectivity } = blocks.score(&[centers.concat()])?[0];
        Ok(Solution { centers, deviation, connectivity })
    }

    /// The rows of each partition that the fitness asks for.
    fn deal_rows(&self, points: &Points) -> Result<Vec<Vec<u32>>> {
        let count = match self.fitness {
            Fitness::Exact => 1,
            Fitness::Average(0) => {
                return Err(Error::Invalid("there must be at least one partition".into()));
            }
            Fitness::Average(count) => count.min(points.len()),
        };
        let rows_from = |first: u32| (first..points.len() as u32).step_by(count).collect();
        Ok((0..count as u32).map(rows_from).collect())
    }

    fn fly(&self, engine: &Engine, points: &Points, partitions: Vec<Vec<u32>>) -> Result<Front> {
        self.check(points)?;
        agree_on_points(engine, &self.identity(), points)?;
        let dealt = partitions.iter().flat_map(|rows| rows.iter().chain(&[u32::MAX]));
        let dealt = dealt.fold(0, |digest, &row| hash::mix(digest, row.into()));
        let blocks = Blocks::new(engine, points, partitions, self.neighbors)?;
        let start = (Swarm::start(engine, points, &blocks, self)?, Archive::new(self.archive));
        let identity =
            || Ok(self.identity().with("points", &points.checksum()).with("partitions", &dealt));
        let (_, archive) = engine.rounds(
            self.iterations.saturating_add(1),
            identity,
            start,
            |iteration, (swarm, archive)| {
                let scores = blocks.score(&swarm.places)?;
                swarm.remember(&scores);
                archive.admit(scores.into_iter().zip(&swarm.places));
                let Some(leader) = archive.leader(iteration) else {
                    let cause = "the numbers are too large for distances; scale them";
                    return Err(Error::Invalid(cause.into()));
                };
                swarm.advance(self, leader, iteration);
                Ok(())
            },
        )?;

        let solution = |member: &Member| Solution::of(member, points.dimensions());
        let solutions: Vec<_> = archive.members.iter().map(solution).collect();
        Ok(Front {
            chosen: front::best_compromise(&solutions, blocks.most_connectivity),
            solutions,
            neighbors: blocks.fewest_neighbors,
            neighbors_asked: self.neighbors,
        })
    }
}
