//! The settings of a swarm.

use std::fmt;
use std::str::FromStr;

use superstep_engine::{Error, Identity, Points, Result};

/// The settings of a swarm. The [module](super) has the method and an example.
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
    /// and 0.4 by default: Ling et al.'s constant 3 diverges.
    pub inertia: (f64, f64),
    /// c₁, the pull of a particle's own best place. 1.49445 by default.
    pub cognitive: f64,
    /// c₂, the pull of the leader. 1.49445 by default.
    pub social: f64,
    /// Whether one particle starts at k-means' centres, as by default. Ling et al. start all by the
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
    /// Ling et al.'s: rows are dealt in turn to this many partitions. Each scores its own, with
    /// neighbours from its own, and the scores are averaged by the partitions' sizes.
    Average(usize),
}

impl Fitness {
    /// Every fitness, with its default settings: `average` has 4 partitions. `Display` gives its
    /// name, and `FromStr` reads that.
    pub const ALL: &[Self] = &[Self::Exact, Self::Average(4)];

    /// The same fitness over `count` partitions. That changes nothing for [`Exact`](Self::Exact).
    #[must_use]
    pub fn with_partitions(self, count: usize) -> Self {
        match self {
            Self::Exact => Self::Exact,
            Self::Average(_) => Self::Average(count),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Average(_) => "average",
        }
    }
}

impl fmt::Display for Fitness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Fitness {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<_> = Self::ALL.iter().map(|fitness| (*fitness, fitness.name())).collect();
        crate::names::parse(text, "fitness", &names)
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

    /// The settings that decide the front.
    pub fn identity(&self) -> Identity {
        let identity = Identity::new("mopso")
            .with("clusters", &self.clusters)
            .with("particles", &self.particles)
            .with("iterations", &self.iterations)
            .with("archive", &self.archive)
            .with("neighbors", &self.neighbors)
            .with("inertia", &self.inertia)
            .with("cognitive", &self.cognitive)
            .with("social", &self.social)
            .with("kmeans_start", &self.kmeans_start)
            .with("seed", &self.seed)
            .with("fitness", self.fitness.name());
        match self.fitness {
            Fitness::Exact => identity,
            Fitness::Average(partitions) => identity.with("partitions", &partitions),
        }
    }

    pub(super) fn check(&self, points: &Points) -> Result<()> {
        let refuse = |cause: &str| Err(Error::Invalid(cause.into()));
        let k = self.clusters;
        if !(2..=4096).contains(&k) {
            return refuse(&format!("K must be from 2 to 4096, not {k}"));
        }
        if k > points.len() {
            return refuse(&format!("K is {k}, but there are only {} rows", points.len()));
        }
        if !(1..=4096).contains(&self.particles) {
            return refuse("there must be from 1 to 4096 particles");
        }
        if self.archive < 2 {
            return refuse("the archive must hold at least 2 solutions");
        }
        if !(1..=1024).contains(&self.neighbors) {
            return refuse("there must be from 1 to 1024 neighbours");
        }
        let factors = [self.inertia.0, self.inertia.1, self.cognitive, self.social];
        if !factors.iter().all(|factor| (0.0..=1e3).contains(factor)) {
            return refuse("w, c1 and c2 must be from 0 to 1000");
        }
        Ok(())
    }
}
