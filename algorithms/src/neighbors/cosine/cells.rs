//! An inverted file (Sivic and Zisserman, 2003): rows are grouped around centres, and each is
//! compared only with the groups of its few nearest centres.

use superstep_engine::{Engine, Result};

use super::compare::{Candidates, PairRule, Scope};
use super::sample::Sample;
use super::sketches::Sketched;
use super::unit_rows::{SharedRows, UnitRows};
use crate::neighbors::pairs::PairLists;
use crate::neighbors::products::Panels;
use crate::neighbors::space::normalize;
use crate::row_shares::gather;

/// The share of a sample's pairs that the probes must find. It leaves room for the sample's error
/// above a recall of 0.99.
const GOAL: f64 = 0.997;
const ROUNDS: usize = 4;
const TRAINING_ROWS_PER_CELL: usize = 32;
/// The rows that are compared with a cell at once.
const STRIP: usize = 480;

pub(super) struct Cells {
    centers: Panels,
    count: usize,
    /// The cells that each row is compared with.
    pub probes: usize,
}

impl Cells {
    /// Finds centres by k-means on the sphere, and the fewest probes that serve `sample`.
    pub fn train(rows: &SharedRows, sample: &Sample, seed: u64) -> Result<Self> {
        let count = rows.len().isqrt();
        let training = rows.random(seed ^ 1, 0..count * TRAINING_ROWS_PER_CELL)?;
        let places = training.places();
        let mut centers =
            Vec::from_iter(places[..count].iter().map(|&place| training.unit(place).to_vec()));
        for _ in 0..ROUNDS {
            let homes = Self::around(&centers, training.dimensions).nearest(
                rows.engine,
                &training,
                &places,
                1,
            )?;
            // The old centre counts as a row, so a cell that gets none keeps its place.
            for (&place, cell) in places.iter().zip(homes) {
                for (sum, x) in centers[cell as usize].iter_mut().zip(training.unit(place)) {
                    *sum += x;
                }
            }
            for center in &mut centers {
                normalize(center);
            }
        }
        let mut cells = Self::around(&centers, training.dimensions);
        cells.probes = cells.probes_needed(rows, sample)?;
        Ok(cells)
    }

    fn around(centers: &[Vec<f64>], width: usize) -> Self {
        let narrow: Vec<_> = centers.iter().flatten().map(|&x| x as f32).collect();
        let panels = Panels::new(width, &mut narrow.chunks_exact(width));
        Self { centers: panels, count: centers.len(), probes: 1 }
    }

    /// The fewest probes that find the share [`GOAL`] of the pairs of `sample`.
    fn probes_needed(&self, rows: &SharedRows, sample: &Sample) -> Result<usize> {
        // For each row of the sample, the probe that finds each of its neighbours here.
        let mut here = Vec::new();
        for (place, truth) in (0..).zip(&sample.truths) {
            let own = truth
                .kept
                .iter()
                .filter_map(|row| Some(rows.own.numbers.binary_search(row).ok()? as u32));
            let homes = self.nearest(rows.engine, &rows.own, &Vec::from_iter(own), 1)?;
            let order = self.nearest(
                rows.engine,
                &sample.rows,
                &[place][..homes.len().min(1)],
                self.count,
            )?;
            let probe = |home: u32| order.iter().position(|&cell| cell == home).unwrap_or(0);
            here.push(Vec::from_iter(homes.into_iter().map(probe)));
        }
        let all = gather(rows.engine, here)?;
        let mut found_by_probe = vec![0.0; self.count];
        for (place, truth) in sample.truths.iter().enumerate() {
            for &probe in all.iter().flat_map(|of_process| &of_process[place]) {
                found_by_probe[probe] += truth.weight();
            }
        }
        let mut missing = found_by_probe.iter().sum::<f64>() * GOAL;
        for (probe, found) in found_by_probe.into_iter().enumerate() {
            missing -= found;
            if missing <= 0.0 {
                return Ok(probe + 1);
            }
        }
        Ok(1)
    }

    /// An exact search looks at each pair once, and this may look from both ends.
    pub fn saves_much(&self) -> bool {
        self.probes * 6 < self.count
    }

    /// For each of `some` in turn, its `k` nearest cells, nearest first.
    fn nearest(
        &self,
        engine: &Engine,
        rows: &UnitRows,
        some: &[u32],
        k: usize,
    ) -> Result<Vec<u32>> {
        let find = |some: &[u32]| {
            let narrow: Vec<_> =
                some.iter().flat_map(|&row| rows.unit(row)).map(|&x| x as f32).collect();
            self.centers.greatest(&mut narrow.chunks_exact(rows.dimensions), k)
        };
        Ok(engine.each(some.chunks(192), find)?.concat())
    }

    /// The cells that each of `rows` probes.
    pub fn probed(&self, engine: &Engine, rows: &UnitRows) -> Result<Vec<u32>> {
        self.nearest(engine, rows, &rows.places(), self.probes)
    }

    /// By cell: the places that are its members, and those that only visit it, given what each has `probed`.
    pub fn lists(&self, probed: &[u32]) -> [Vec<Vec<u32>>; 2] {
        let mut members = vec![Vec::new(); self.count];
        let mut visitors = vec![Vec::new(); self.count];
        for (place, cells) in (0..).zip(probed.chunks_exact(self.probes)) {
            members[cells[0] as usize].push(place);
            for &cell in &cells[1..] {
                visitors[cell as usize].push(place);
            }
        }
        [members, visitors]
    }

    /// Compares a `block` with the `own` rows, whose members of each cell are given.
    pub fn search(
        &self,
        engine: &Engine,
        rule: PairRule,
        (block, probed): (&Sketched, &[u32]),
        (own, own_members): (&Sketched, &[Vec<u32>]),
    ) -> Result<PairLists> {
        let [members, visitors] = self.lists(probed);
        let is_met = |&cell: &usize| {
            !own_members[cell].is_empty() && members[cell].len() + visitors[cell].len() > 0
        };
        engine.each((0..self.count).filter(is_met), |cell| {
            let candidates = Candidates::new(own, &own_members[cell]);
            let mut pairs = Vec::new();
            for some in members[cell].chunks(STRIP) {
                pairs.extend(rule.compare(block, some, &candidates, rule.scope_among_themselves()));
            }
            for some in visitors[cell].chunks(STRIP) {
                pairs.extend(rule.compare(block, some, &candidates, Scope::All));
            }
            pairs
        })
    }
}
