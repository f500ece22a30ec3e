//! An inverted file (Sivic and Zisserman, 2003): rows are grouped around centres, and each is
//! compared only with the groups of its few nearest centres.

use superstep_engine::{Engine, Result};

use super::products::Panels;
use super::rows::{Found, Rows};
use super::sample::Sample;
use super::share_out;
use crate::neighbors::metric::normalize;

/// The share of a sample's pairs that the probes must find. It leaves room for the sample's error
/// above a recall of 0.99.
const GOAL: f64 = 0.997;
const ROUNDS: usize = 4;
const TRAINING_ROWS_PER_CELL: usize = 32;

pub(super) struct Cells {
    centers: Panels,
    count: usize,
    probes: usize,
}

impl Cells {
    /// Finds centres by k-means on the sphere, and the fewest probes that serve `sample`.
    pub fn train(engine: &Engine, rows: &Rows, sample: &Sample, seed: u64) -> Result<Self> {
        let (count, width) = (rows.live.len().isqrt(), rows.dimensions);
        let training: Vec<_> = (0..count * TRAINING_ROWS_PER_CELL)
            .filter_map(|number| rows.random(seed ^ 1, number))
            .collect();
        let mut sums: Vec<Vec<f64>> =
            training[..count].iter().map(|&row| rows.unit(row).to_vec()).collect();
        let around = |sums: &[Vec<f64>]| {
            let narrow: Vec<_> = sums.iter().flatten().map(|&x| x as f32).collect();
            Self { centers: Panels::new(width, narrow.chunks_exact(width)), count, probes: 1 }
        };
        for _ in 0..ROUNDS {
            // The old centre counts as a row, so a cell that gets none keeps its place.
            for (&row, cell) in
                training.iter().zip(around(&sums).nearest(engine, rows, &training, 1)?)
            {
                sums[cell as usize].iter_mut().zip(rows.unit(row)).for_each(|(sum, x)| *sum += x);
            }
            sums.iter_mut().for_each(|sum| _ = normalize(sum));
        }
        let mut cells = around(&sums);

        let mut found_at = vec![0.0; count];
        for (row, neighbors, weight) in
            sample.neighbors().filter(|(_, neighbors, _)| !neighbors.is_empty())
        {
            let order = cells.nearest(engine, rows, &[row], count)?;
            for home in cells.nearest(engine, rows, neighbors, 1)? {
                found_at[order.iter().position(|&cell| cell == home).unwrap_or(0)] += weight;
            }
        }
        let mut missing: f64 = found_at.iter().sum::<f64>() * GOAL;
        cells.probes = 1 + found_at
            .iter()
            .position(|found| {
                missing -= found;
                missing <= 0.0
            })
            .unwrap_or(0);
        Ok(cells)
    }

    /// An exact search looks at each pair once, and this may look from both ends.
    pub fn saves_much(&self) -> bool {
        self.probes * 6 < self.count
    }

    /// For each of `some` in turn, its `k` nearest cells, nearest first.
    fn nearest(&self, engine: &Engine, rows: &Rows, some: &[u32], k: usize) -> Result<Vec<u32>> {
        let find = |some: &[u32]| {
            let narrow: Vec<_> =
                some.iter().flat_map(|&row| rows.unit(row)).map(|&x| x as f32).collect();
            let mut best = vec![(-2.0, 0); some.len() * k];
            self.centers.scan(
                narrow.chunks_exact(rows.dimensions),
                0,
                -2.0,
                |row, cell, product, floor| {
                    let best = &mut best[row * k..][..k];
                    let place = best.partition_point(|other| other.0 >= product);
                    if place < k {
                        best[place..].rotate_right(1);
                        best[place] = (product, cell as u32);
                        *floor = best[k - 1].0;
                    }
                },
            );
            best.into_iter().map(|(_, cell)| cell).collect::<Vec<_>>()
        };
        Ok(engine.each(some.chunks(192), find)?.concat())
    }

    pub fn search(&self, engine: &Engine, rows: &Rows) -> Result<Found> {
        let probed = self.nearest(engine, rows, &rows.live, self.probes)?;
        let (mut members, mut visitors) =
            (vec![Vec::new(); self.count], vec![Vec::new(); self.count]);
        for (&row, cells) in rows.live.iter().zip(probed.chunks_exact(self.probes)) {
            members[cells[0] as usize].push(row);
            cells[1..].iter().for_each(|&cell| visitors[cell as usize].push(row));
        }
        share_out(engine, self.count, |cell| {
            let others = (&rows.panels(&members[cell]), &members[cell][..]);
            let own =
                members[cell].chunks(480).enumerate().flat_map(|(strip, some)| match rows.cap {
                    Some(_) => rows.compare(some, others, 0, |_, _| true),
                    None => rows.compare(some, others, strip * 480, |row, other| row < other),
                });
            own.chain(
                visitors[cell]
                    .chunks(480)
                    .flat_map(|some| rows.compare(some, others, 0, |_, _| true)),
            )
            .collect()
        })
    }
}
