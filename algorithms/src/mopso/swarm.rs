//! Where particles start, and how they move.

use superstep_engine::{Engine, Error, Points, Result};

use super::Mopso;
use super::archive::{Score, dominates};
use super::blocks::Blocks;
use crate::numeric::hash;
use crate::numeric::kmeans;

/// Every process flies the same swarm, from the same seed and the same scores.
pub(super) struct Swarm<'a> {
    settings: &'a Mopso,
    /// Each particle's centres, one after another.
    pub places: Vec<Vec<f64>>,
    speeds: Vec<Vec<f64>>,
    bests: Vec<(Score, Vec<f64>)>,
    /// The data's range on each axis.
    ranges: Vec<(f64, f64)>,
}

impl<'a> Swarm<'a> {
    /// The max-min rule: a random row, and then each time the row farthest from those taken.
    pub fn start(
        engine: &Engine,
        points: &Points,
        blocks: &Blocks,
        settings: &'a Mopso,
    ) -> Result<Self> {
        let first = |particle: usize| {
            points.row(hash::mix(settings.seed, particle as u64) as usize % points.len())
        };
        let mut places: Vec<_> = (0..settings.particles).map(first).collect();
        for taken in 1..settings.clusters {
            for (row, place) in blocks.farthest_rows(&places)?.into_iter().zip(&mut places) {
                let too_few = || {
                    format!("K is {}, but there are only {taken} distinct rows", settings.clusters)
                };
                place.extend(points.row(row.ok_or_else(|| Error::Invalid(too_few()))?));
            }
        }
        if settings.kmeans_start {
            let centers = kmeans::centers(engine, points, settings.clusters, settings.seed)?;
            // Its sample may lack the rare rows that K distinct centres need.
            if blocks.score(std::slice::from_ref(&centers))?[0][0].is_finite() {
                places[0] = centers;
            }
        }

        let (mut ranges, mut point) =
            (vec![(f64::INFINITY, f64::NEG_INFINITY); points.dimensions()], points.row(0));
        for row in 0..points.len() {
            points.copy_row(row, &mut point);
            ranges
                .iter_mut()
                .zip(&point)
                .for_each(|(range, &x)| *range = (range.0.min(x), range.1.max(x)));
        }
        let speeds = vec![vec![0.0; places[0].len()]; places.len()];
        let bests = places.iter().map(|place| ([f64::INFINITY; 2], place.clone())).collect();
        Ok(Self { settings, places, speeds, bests, ranges })
    }

    /// A particle's best place changes only when its new one dominates it.
    pub fn remember(&mut self, scores: &[Score]) {
        for ((best, place), &score) in self.bests.iter_mut().zip(&self.places).zip(scores) {
            if dominates(score, best.0) {
                *best = (score, place.clone());
            }
        }
    }

    pub fn advance(&mut self, leader: &[f64], iteration: usize) {
        let Mopso { inertia: (first, last), cognitive, social, iterations, seed, .. } =
            *self.settings;
        let inertia =
            first + (last - first) * iteration as f64 / iterations.saturating_sub(1).max(1) as f64;
        let mut draws = (0..).map(|draw| hash::uniform(hash::mix(!seed, iteration as u64), draw));
        let mut chance = || draws.next().unwrap_or(0.0);
        for ((place, speed), (_, best)) in
            self.places.iter_mut().zip(&mut self.speeds).zip(&self.bests)
        {
            for (at, &(low, high)) in self.ranges.iter().cycle().take(place.len()).enumerate() {
                let pull = cognitive * chance() * (best[at] - place[at])
                    + social * chance() * (leader[at] - place[at]);
                speed[at] = (inertia * speed[at] + pull).clamp(low - high, high - low);
                place[at] = (place[at] + speed[at]).clamp(low, high);
            }
        }
    }
}
