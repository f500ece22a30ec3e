//! The rows in blocks, and the partition steps that score a whole swarm on them.
//!
//! A block is rows that lie close together, with copies of their neighbours from outside. So it
//! needs nothing but the particles, and gives back nothing but their scores. Blocks depend only on
//! the data, and their scores are added in order, so threads and processes change no bit.

use hashbrown::HashMap;
use pulp::Arch;
use serde::{Deserialize, Serialize};
use superstep_engine::{Aggregate, Engine, Partitions, PerPartition, Points, Result};

use super::archive::Score;
use super::lanes::{Groups, LANES, Lanes, nearest};
use crate::neighbors::{Metric, Nearest, PointSearch, Space, Tree};
use crate::numeric::vector::vectorized;

/// Few enough that a block's labels stay in cache, and that its counts fit 16 bits.
const BLOCK_ROWS: usize = 4096;

pub(super) struct Blocks<'e> {
    partitions: Partitions<'e>,
    blocks: PerPartition<Block>,
    /// The connectivity if every neighbour were in another cluster.
    pub most_connectivity: f64,
    pub fewest_neighbors: usize,
}

struct Block {
    /// Its own rows.
    rows: Vec<u32>,
    /// Those rows' points, and then their other neighbours'.
    points: Vec<f64>,
    dimensions: usize,
    /// For each own row, the places in `points` of as many neighbours as each has.
    neighbors: Vec<u32>,
    /// What its scores count for: its partition's share of all rows.
    share: f64,
}

/// What is known so far of each particle.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Tally(Vec<PartialScore>);

#[derive(Clone, Serialize, Deserialize)]
struct PartialScore {
    score: Score,
    /// By cluster.
    has_points: Vec<bool>,
}

impl Aggregate for Tally {
    fn merge(&mut self, other: Self) {
        if self.0.is_empty() {
            *self = other;
            return;
        }
        for (own, other) in self.0.iter_mut().zip(other.0) {
            own.score.deviation += other.score.deviation;
            own.score.connectivity += other.score.connectivity;
            for (has_points, other) in own.has_points.iter_mut().zip(other.has_points) {
                *has_points |= other;
            }
        }
    }
}

impl<'e> Blocks<'e> {
    /// Finds each row's `most` nearest neighbours among the rows of its own partition.
    pub fn new(
        engine: &'e Engine,
        points: &Points,
        rows_by_partition: Vec<Vec<u32>>,
        most: usize,
    ) -> Result<Self> {
        let space = &Space::new(points, Metric::Euclidean)?;
        let build = |rows: Vec<u32>| {
            let search = PointSearch::choose(space, rows.len());
            Tree::new(engine, space, rows, search)
        };
        let mut trees = Vec::new();
        for tree in engine.each(rows_by_partition, build)? {
            trees.push(tree?);
        }
        let mut stretches = Vec::new();
        for tree in &trees {
            stretches.extend(tree.rows.chunks(BLOCK_ROWS).map(|rows| (tree, rows)));
        }
        let count = |tree: &Tree| most.min(tree.rows.len() - 1);
        let partitions = engine.partitions(stretches.len());
        let blocks = partitions.map(|block| {
            let (tree, rows) = stretches[block];
            Block::new(points, tree, rows, count(tree))
        })?;

        let all_apart = |tree: &Tree| {
            let each_row: f64 = (1..=count(tree)).map(|j| 1.0 / j as f64).sum();
            each_row * (tree.rows.len() as f64).powi(2) / points.len() as f64
        };
        let most_connectivity = trees.iter().map(all_apart).sum();
        let fewest_neighbors = trees.iter().map(count).min().unwrap_or(0);
        Ok(Self { partitions, blocks, most_connectivity, fewest_neighbors })
    }

    pub fn score(&self, particles: &[Vec<f64>]) -> Result<Vec<Score>> {
        let groups = &Groups::new(particles);
        let Tally(all) = self.partitions.reduce(|block| {
            vectorized(
                Arch::new(),
                #[inline(always)]
                || self.blocks[block].score(groups),
            )
        })?;
        let whole = |partial: PartialScore| {
            if partial.has_points.contains(&false) { Score::INFEASIBLE } else { partial.score }
        };
        Ok(all.into_iter().take(particles.len()).map(whole).collect())
    }

    /// For each particle, the lowest of the rows farthest from its centres, unless all are at one.
    pub fn farthest_rows(&self, particles: &[Vec<f64>]) -> Result<Vec<Option<usize>>> {
        let groups = &Groups::new(particles);
        let all = self.partitions.reduce(|block| {
            vec![vectorized(
                Arch::new(),
                #[inline(always)]
                || self.blocks[block].farthest(groups),
            )]
        })?;
        let best = |particle: usize| {
            let candidates = all.iter().map(|block| block[particle]);
            let off_center = candidates.filter(|&(square, _)| square > 0.0);
            let (_, row) = off_center.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))?;
            Some(row as usize)
        };
        Ok((0..particles.len()).map(best).collect())
    }
}

impl Block {
    fn new(points: &Points, tree: &Tree, rows: &[u32], count: usize) -> Self {
        let mut places: HashMap<u32, u32> = rows.iter().copied().zip(0..).collect();
        let mut all = rows.to_vec();
        let mut neighbors = Vec::with_capacity(rows.len() * count);
        let mut search = Nearest::default();
        let mut point = vec![0.0; points.dimensions()];
        for &row in rows {
            points.copy_row(row as usize, &mut point);
            for near in search.find_among(tree, &point, count, |other| other != row) {
                let other = near.row;
                neighbors.push(*places.entry(other).or_insert_with(|| {
                    all.push(other);
                    all.len() as u32 - 1
                }));
            }
        }
        let dimensions = points.dimensions();
        let share = tree.rows.len() as f64 / points.len() as f64;
        let mut values = vec![0.0; all.len() * dimensions];
        for (&row, place) in all.iter().zip(values.chunks_exact_mut(dimensions)) {
            points.copy_row(row as usize, place);
        }
        Self { rows: rows.to_vec(), points: values, dimensions, neighbors, share }
    }

    #[inline(always)]
    fn score(&self, groups: &Groups) -> Tally {
        let own = self.rows.len();
        let count = self.neighbors.len() / own;
        let mut labels: Vec<Lanes<u16>> = vec![[0; LANES]; self.points.len() / self.dimensions];
        let mut tally = Vec::new();
        for group in groups.iter() {
            // Where the loop over axes is short, it pays to have it unrolled.
            let deviations = match self.dimensions {
                2 => self.label(group, 2, &mut labels),
                3 => self.label(group, 3, &mut labels),
                more => self.label(group, more, &mut labels),
            };

            // For each j, how many rows have their j-th neighbour in another cluster.
            let mut apart: Vec<Lanes<u16>> = vec![[own as u16; LANES]; count];
            for (&label, neighbors) in labels.iter().zip(self.neighbors.chunks_exact(count.max(1)))
            {
                for (apart, &neighbor) in apart.iter_mut().zip(neighbors) {
                    let mut sums = *apart;
                    let other = labels[neighbor as usize];
                    for lane in 0..LANES {
                        sums[lane] -= u16::from(label[lane] == other[lane]);
                    }
                    *apart = sums;
                }
            }

            let mut filled = vec![[false; LANES]; group.len() / self.dimensions];
            // Rows are in the order of space, so most have the labels of the row before.
            for same in labels[..own].chunk_by(|a, b| a == b) {
                (0..LANES).for_each(|lane| filled[usize::from(same[0][lane])][lane] = true);
            }
            tally.extend(self.by_particle(deviations, &apart, &filled));
        }
        Tally(tally)
    }

    /// Takes the lanes of a group apart. Its few sums need no copy for each kind of processor.
    #[inline(never)]
    fn by_particle(
        &self,
        deviations: Lanes<f64>,
        apart: &[Lanes<u16>],
        filled: &[Lanes<bool>],
    ) -> Vec<PartialScore> {
        let of_lane = |lane: usize| {
            let terms =
                apart.iter().zip(1..).map(|(apart, j)| f64::from(apart[lane]) / f64::from(j));
            let score = Score {
                deviation: deviations[lane] * self.share,
                connectivity: terms.sum::<f64>() * self.share,
            };
            PartialScore { score, has_points: filled.iter().map(|filled| filled[lane]).collect() }
        };
        (0..LANES).map(of_lane).collect()
    }

    /// Labels every point, and returns the deviations of its own rows.
    #[inline(always)]
    fn label(
        &self,
        group: &[Lanes<f64>],
        dimensions: usize,
        labels: &mut [Lanes<u16>],
    ) -> Lanes<f64> {
        let mut deviations = [0.0; LANES];
        for (place, label) in labels.iter_mut().enumerate() {
            let squares;
            (*label, squares) = nearest(group, &self.points[place * dimensions..][..dimensions]);
            if place < self.rows.len() {
                for lane in 0..LANES {
                    deviations[lane] += squares[lane].sqrt();
                }
            }
        }
        deviations
    }

    /// For each particle, the greatest squared distance to a nearest centre, and its lowest row.
    #[inline(always)]
    fn farthest(&self, groups: &Groups) -> Vec<(f64, u32)> {
        let mut found = Vec::new();
        for group in groups.iter() {
            let mut best = [(0.0, u32::MAX); LANES];
            for (point, &row) in self.points.chunks_exact(self.dimensions).zip(&self.rows) {
                for (best, square) in best.iter_mut().zip(nearest(group, point).1) {
                    if square > best.0 || (square == best.0 && row < best.1) {
                        *best = (square, row);
                    }
                }
            }
            found.extend(best);
        }
        found
    }
}
