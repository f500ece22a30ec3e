//! An inverted file (Sivic and Zisserman, 2003): rows are grouped around centres, and each is
//! compared only with the groups of its few nearest centres.

use superstep_engine::{Engine, Result};

use super::sample::Sample;
use super::unit_rows::{Scope, UnitRows};
use crate::neighbors::pairs::{PairLists, run_jobs};
use crate::neighbors::products::Panels;
use crate::neighbors::space::normalize;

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
    probes: usize,
}

impl Cells {
    /// Finds centres by k-means on the sphere, and the fewest probes that serve `sample`.
    pub fn train(engine: &Engine, rows: &UnitRows, sample: &Sample, seed: u64) -> Result<Self> {
        let count = rows.nonzero.len().isqrt();
        let training: Vec<_> = (0..count * TRAINING_ROWS_PER_CELL)
            .filter_map(|number| rows.random(seed ^ 1, number))
            .collect();
        let mut centers: Vec<_> =
            training[..count].iter().map(|&row| rows.unit(row).to_vec()).collect();
        for _ in 0..ROUNDS {
            let homes =
                Self::around(&centers, rows.dimensions).nearest(engine, rows, &training, 1)?;
            // The old centre counts as a row, so a cell that gets none keeps its place.
            for (&row, cell) in training.iter().zip(homes) {
                for (sum, x) in centers[cell as usize].iter_mut().zip(rows.unit(row)) {
                    *sum += x;
                }
            }
            for center in &mut centers {
                normalize(center);
            }
        }
        let mut cells = Self::around(&centers, rows.dimensions);
        cells.probes = cells.probes_needed(engine, rows, sample)?;
        Ok(cells)
    }

    fn around(centers: &[Vec<f64>], width: usize) -> Self {
        let narrow: Vec<_> = centers.iter().flatten().map(|&x| x as f32).collect();
        let panels = Panels::new(width, &mut narrow.chunks_exact(width));
        Self { centers: panels, count: centers.len(), probes: 1 }
    }

    /// The fewest probes that find the share [`GOAL`] of the pairs of `sample`.
    fn probes_needed(&self, engine: &Engine, rows: &UnitRows, sample: &Sample) -> Result<usize> {
        let mut found_by_probe = vec![0.0; self.count];
        for truth in sample.rows().iter().filter(|truth| !truth.kept.is_empty()) {
            let order = self.nearest(engine, rows, &[truth.row], self.count)?;
            for home in self.nearest(engine, rows, &truth.kept, 1)? {
                let probe = order.iter().position(|&cell| cell == home).unwrap_or(0);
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

    pub fn search(&self, engine: &Engine, rows: &UnitRows) -> Result<PairLists> {
        let probed = self.nearest(engine, rows, &rows.nonzero, self.probes)?;
        // A row is a member of its nearest cell, and visits the others that it probes.
        let mut members = vec![Vec::new(); self.count];
        let mut visitors = vec![Vec::new(); self.count];
        for (&row, cells) in rows.nonzero.iter().zip(probed.chunks_exact(self.probes)) {
            members[cells[0] as usize].push(row);
            for &cell in &cells[1..] {
                visitors[cell as usize].push(row);
            }
        }
        run_jobs(engine, self.count, &|cell| {
            let candidates = rows.candidates(&members[cell]);
            let mut pairs = Vec::new();
            for (strip, some) in members[cell].chunks(STRIP).enumerate() {
                let scope = rows.scope_among_themselves(strip * STRIP);
                pairs.extend(rows.compare(some, &candidates, scope));
            }
            for some in visitors[cell].chunks(STRIP) {
                pairs.extend(rows.compare(some, &candidates, Scope::All));
            }
            pairs
        })
    }
}
