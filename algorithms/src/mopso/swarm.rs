//! Where particles start, and how they move.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Error, Points, Result};

use super::archive::{Member, Score};
use super::blocks::Blocks;
use super::settings::Mopso;
use crate::numeric::{hash, kmeans};

/// Every process flies the same swarm, from the same seed and the same scores.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Swarm {
    /// Each particle's centres, one after another.
    pub places: Vec<Vec<f64>>,
    speeds: Vec<Vec<f64>>,
    bests: Vec<Member>,
    /// The data's range on each axis.
    ranges: Vec<(f64, f64)>,
}

impl Swarm {
    /// The max-min rule: a random row, and then each time the row farthest from those taken.
    pub fn start(
        engine: &Engine,
        points: &Points,
        blocks: &Blocks,
        settings: &Mopso,
    ) -> Result<Self> {
        let first = |particle: usize| {
            points.row(hash::mix(settings.seed, particle as u64) as usize % points.len())
        };
        let mut places: Vec<_> = (0..settings.particles).map(first).collect();
        for taken in 1..settings.clusters {
            for (row, place) in blocks.farthest_rows(&places)?.into_iter().zip(&mut places) {
                let Some(row) = row else {
                    let k = settings.clusters;
                    let cause = format!("K is {k}, but there are only {taken} distinct rows");
                    return Err(Error::Invalid(cause));
                };
                place.extend(points.row(row));
            }
        }
        if settings.kmeans_start {
            let centers = kmeans::centers(engine, points, settings.clusters, settings.seed)?;
            // Its sample may lack the rare rows that K distinct centres need.
            if blocks.score(std::slice::from_ref(&centers))?[0].is_feasible() {
                places[0] = centers;
            }
        }

        let speeds = vec![vec![0.0; places[0].len()]; places.len()];
        let unscored = |place: &Vec<f64>| Member { score: Score::INFEASIBLE, place: place.clone() };
        let bests = places.iter().map(unscored).collect();
        Ok(Self { places, speeds, bests, ranges: ranges(points) })
    }

    /// A particle's best place changes only when its new one dominates it.
    pub fn remember(&mut self, scores: &[Score]) {
        for ((best, place), &score) in self.bests.iter_mut().zip(&self.places).zip(scores) {
            if score.dominates(best.score) {
                *best = Member { score, place: place.clone() };
            }
        }
    }

    /// Moves every particle once. Neither its speed nor its place may leave the data's range.
    pub fn advance(&mut self, settings: &Mopso, leader: &[f64], iteration: usize) {
        let Mopso { inertia: (first, last), cognitive, social, iterations, seed, .. } = *settings;
        let last_iteration = iterations.saturating_sub(1).max(1);
        let inertia = first + (last - first) * iteration as f64 / last_iteration as f64;
        let seed = hash::mix(!seed, iteration as u64);
        let mut draws = 0;
        let mut random = || {
            draws += 1;
            hash::uniform(seed, draws - 1)
        };
        for ((place, speed), best) in self.places.iter_mut().zip(&mut self.speeds).zip(&self.bests)
        {
            for at in 0..place.len() {
                let (low, high) = self.ranges[at % self.ranges.len()];
                let to_own_best = cognitive * random() * (best.place[at] - place[at]);
                let to_leader = social * random() * (leader[at] - place[at]);
                let pull = to_own_best + to_leader;
                speed[at] = (inertia * speed[at] + pull).clamp(low - high, high - low);
                place[at] = (place[at] + speed[at]).clamp(low, high);
            }
        }
    }
}

/// The least and the greatest value on each axis.
fn ranges(points: &Points) -> Vec<(f64, f64)> {
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); points.dimensions()];
    let mut point = vec![0.0; points.dimensions()];
    for row in 0..points.len() {
        points.copy_row(row, &mut point);
        for ((low, high), &x) in ranges.iter_mut().zip(&point) {
            *low = low.min(x);
            *high = high.max(x);
        }
    }
    ranges
}
