//! Clustering by a multi-objective particle swarm (Ling et al., 2023).
//!
//! A particle is K centres, and each point belongs to the nearest. The swarm seeks a low
//! *deviation*, the sum of the distances from points to their centres, and a low *connectivity*,
//! the sum of 1/j over each point's j-th nearest neighbours that are in another cluster. The two
//! pull apart, so the result is a front of solutions, none better than another in both.

mod archive;
mod blocks;
mod lanes;
mod swarm;

use archive::Archive;
use blocks::Blocks;
use superstep_engine::{Engine, Error, Points, Result};
use swarm::Swarm;

use crate::numeric::kmeans;

/// The settings of a swarm.
///
/// ```
/// # use superstep_algorithms::mopso::Mopso;
/// # use superstep_engine::{Engine, Points};
/// let points = Points::new(vec![0.0, 1.0, 2.0, 10.0, 11.0, 12.0], 1)?;
/// let mut mopso = Mopso::new(2);
/// mopso.neighbors = 2;
/// let front = mopso.run(&Engine::new()?, &points)?;
/// assert_eq!(front.solutions[front.chosen].labels(&points), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mopso {
    /// K, from 2 to the number of distinct rows.
    pub clusters: usize,
    /// The size of the swarm. 50 by default.
    pub particles: usize,
    /// How often it moves. 30 by default.
    pub iterations: usize,
    /// The most solutions in the front. 15 by default.
    pub archive: usize,
    /// L, the neighbours that count toward connectivity. 10 by default. A point in a partition too
    /// small for that has all the others there.
    pub neighbors: usize,
    /// w, the share of its speed that a particle keeps, in the first and the last iteration. 0.9
    /// and 0.4 by default: the paper's constant 3 diverges.
    pub inertia: (f64, f64),
    /// c₁, the pull of a particle's own best place. 1.49445 by default.
    pub cognitive: f64,
    /// c₂, the pull of the leader. 1.49445 by default.
    pub social: f64,
    /// Whether one particle starts at k-means' centres, as by default. The paper starts all by the
    /// max-min rule.
    pub kmeans_start: bool,
    /// How particles are scored.
    pub fitness: Fitness,
    /// Picks the starts and the moves.
    pub seed: u64,
}

/// How particles are scored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fitness {
    /// Over all rows, with neighbours from all rows. Splitting the work changes no bit of it.
    #[default]
    Exact,
    /// The paper's: rows are dealt in turn to this many partitions. Each scores its own, with
    /// neighbours from its own, and the scores are averaged by the partitions' sizes.
    Average(usize),
}

/// One clustering.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The centre of each cluster.
    pub centers: Vec<Vec<f64>>,
    /// The first objective.
    pub deviation: f64,
    /// The second objective.
    pub connectivity: f64,
}

/// What a swarm found. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Front {
    /// By rising deviation, and so by falling connectivity. Each has its centres in ascending order.
    pub solutions: Vec<Solution>,
    /// The one with the least sum of two shares: by how much its deviation exceeds the least, and
    /// how much of the greatest possible connectivity it has.
    pub chosen: usize,
    /// The fewest neighbours that any point had: less than L if a partition was too small.
    pub neighbors: usize,
}

impl Solution {
    /// The cluster of each of `points`, which must have as many columns as the centres.
    pub fn labels(&self, points: &Points) -> Vec<u32> {
        let (centers, mut point) = (self.centers.concat(), vec![0.0; points.dimensions()]);
        let label = |row: usize| {
            points.copy_row(row, &mut point);
            kmeans::nearest(&centers, &point).0 as u32
        };
        (0..points.len()).map(label).collect()
    }
}

impl Mopso {
    /// The default swarm, for that many clusters.
    pub fn new(clusters: usize) -> Self {
        Self {
            clusters,
            particles: 50,
            iterations: 30,
            archive: 15,
            neighbors: 10,
            inertia: (0.9, 0.4),
            cognitive: 1.49445,
            social: 1.49445,
            kmeans_start: true,
            fitness: Fitness::Exact,
            seed: 1,
        }
    }

    /// Flies the swarm. On a cluster, every process must be given all of `points`.
    ///
    /// Neighbours are found once. An iteration then takes time in proportion to rows × particles.
    ///
    /// # Errors
    /// If a setting is out of range, or there are fewer than K distinct rows.
    pub fn run(&self, engine: &Engine, points: &Points) -> Result<Front> {
        self.fly(engine, points, self.dealt(points)?)
    }

    /// Like [`run`](Self::run) with [`Fitness::Average`], but rows share a partition if they have
    /// the same number in `partitions`. Partitioning by class is the paper's skewed case.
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
        let mut rows = Vec::from_iter(0..points.len() as u32);
        rows.sort_by_key(|&row| partitions[row as usize]);
        let groups = rows.chunk_by(|&a, &b| partitions[a as usize] == partitions[b as usize]);
        self.fly(engine, points, groups.map(Vec::from).collect())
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
        let blocks = Blocks::new(engine, points, self.dealt(points)?, self.neighbors)?;
        let [deviation, connectivity] = blocks.score(&[centers.concat()])?[0];
        Ok(Solution { centers, deviation, connectivity })
    }

    fn dealt(&self, points: &Points) -> Result<Vec<Vec<u32>>> {
        let count = match self.fitness {
            Fitness::Exact => 1,
            Fitness::Average(0) => {
                return Err(Error::Invalid("there must be at least one partition".into()));
            }
            Fitness::Average(count) => count.min(points.len()),
        };
        Ok((0..count as u32)
            .map(|first| (first..points.len() as u32).step_by(count).collect())
            .collect())
    }

    fn check(&self, points: &Points) -> Result<()> {
        let factors = [self.inertia.0, self.inertia.1, self.cognitive, self.social];
        let mistake = match self.clusters {
            ..2 | 4097.. => format!("K must be from 2 to 4096, not {}", self.clusters),
            k if k > points.len() => format!("K is {k}, but there are only {} rows", points.len()),
            _ if !(1..=4096).contains(&self.particles) => {
                "there must be from 1 to 4096 particles".into()
            }
            _ if self.archive < 2 => "the archive must hold at least 2 solutions".into(),
            _ if !(1..=1024).contains(&self.neighbors) => {
                "there must be from 1 to 1024 neighbours".into()
            }
            _ if !factors.iter().all(|factor| (0.0..=1e3).contains(factor)) => {
                "w, c1 and c2 must be from 0 to 1000".into()
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(mistake))
    }

    fn fly(&self, engine: &Engine, points: &Points, groups: Vec<Vec<u32>>) -> Result<Front> {
        self.check(points)?;
        if engine.processes() > 1 {
            engine.agree(&format!(
                "{self:?} on {points:?} with checksum {:08x}",
                points.checksum()
            ))?;
        }
        let blocks = Blocks::new(engine, points, groups, self.neighbors)?;
        let mut swarm = Swarm::start(engine, points, &blocks, self)?;
        let mut archive = Archive::new(self.archive);
        let meter = engine.meter((self.iterations as u64).saturating_add(1));
        for iteration in 0..=self.iterations {
            let scores = blocks.score(&swarm.places)?;
            swarm.remember(&scores);
            archive.admit(scores.into_iter().zip(&swarm.places));
            let too_large =
                || Error::Invalid("the numbers are too large for distances; scale them".into());
            swarm.advance(archive.leader(iteration).ok_or_else(too_large)?, iteration);
            meter.advance();
        }

        let solution = |([deviation, connectivity], place): ([f64; 2], Vec<f64>)| {
            let mut centers: Vec<_> = place.chunks(points.dimensions()).map(Vec::from).collect();
            centers.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            Solution { centers, deviation, connectivity }
        };
        let solutions: Vec<_> = archive.members.into_iter().map(solution).collect();
        let loss = |member: &usize| {
            let Solution { deviation, connectivity, .. } = solutions[*member];
            deviation / solutions[0].deviation.max(f64::MIN_POSITIVE)
                + connectivity / blocks.most_connectivity.max(1.0)
        };
        let chosen = (0..solutions.len()).min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(0);
        Ok(Front { solutions, chosen, neighbors: blocks.fewest_neighbors })
    }
}
