//! The *sketch* of a row: its most telling axes, and then the length of the rest.
//!
//! The product of two sketches is never below the rows' similarity, so a few axes in `f32` rule most pairs out.

use superstep_engine::{Engine, Result};

use super::unit_rows::{ROWS_PER_JOB, SharedRows, UnitRows};
use crate::numeric::order;

/// The random pairs that are fetched at once.
const PAIRS_AT_ONCE: usize = 1 << 11;

/// How sketches are made.
pub(super) struct Sketcher {
    /// The most telling first.
    axes: Vec<usize>,
    kept: usize,
}

/// Rows with their sketches.
pub(super) struct Sketched<'a> {
    pub rows: &'a UnitRows,
    pub width: usize,
    sketches: Vec<f32>,
}

impl Sketcher {
    pub fn choose(rows: &SharedRows, min_sim: f64, seed: u64) -> Result<Self> {
        let axes = telling_axes(rows, seed)?;
        Ok(Self { kept: axes_worth_keeping(rows, &axes, min_sim, seed)?, axes })
    }

    pub fn width(&self) -> usize {
        self.kept + 1
    }

    pub fn sketch<'a>(&self, engine: &Engine, rows: &'a UnitRows) -> Result<Sketched<'a>> {
        let (kept, rest) = self.axes.split_at(self.kept);
        let width = self.width();
        let mut sketches = vec![0.0; rows.len() * width];
        let jobs = sketches
            .chunks_mut(ROWS_PER_JOB * width)
            .zip(rows.units.chunks(ROWS_PER_JOB * rows.dimensions));
        engine.each(jobs, |(sketches, units)| {
            for (sketch, unit) in
                sketches.chunks_exact_mut(width).zip(units.chunks_exact(rows.dimensions))
            {
                for (x, &axis) in sketch.iter_mut().zip(kept) {
                    *x = unit[axis] as f32;
                }
                let rest_squared: f64 = rest.iter().map(|&axis| unit[axis] * unit[axis]).sum();
                sketch[kept.len()] = rest_squared.sqrt() as f32;
            }
        })?;
        Ok(Sketched { rows, width, sketches })
    }
}

impl Sketched<'_> {
    pub fn at(&self, places: &[u32]) -> impl ExactSizeIterator<Item = &[f32]> {
        places.iter().map(|&place| &self.sketches[place as usize * self.width..][..self.width])
    }
}

fn for_random_pairs(
    rows: &SharedRows,
    seed: u64,
    mut visit: impl FnMut(&[f64], &[f64]),
) -> Result<()> {
    let count = ((1 << 21) / rows.own.dimensions.max(64)).min(8 * rows.len());
    for first in (0..count).step_by(PAIRS_AT_ONCE) {
        let drawn = rows.random(seed, 2 * first..2 * count.min(first + PAIRS_AT_ONCE))?;
        for place in (0..drawn.len() as u32).step_by(2) {
            visit(drawn.unit(place), drawn.unit(place + 1));
        }
    }
    Ok(())
}

/// The axes on which rows differ most come first.
fn telling_axes(rows: &SharedRows, seed: u64) -> Result<Vec<usize>> {
    let mut spreads = vec![0.0; rows.own.dimensions];
    for_random_pairs(rows, seed, |a, b| {
        for (spread, (a, b)) in spreads.iter_mut().zip(a.iter().zip(b)) {
            *spread += (a - b) * (a - b);
        }
    })?;
    Ok(order::descending(&spreads))
}

/// How many of `axes` to keep: each costs every pair a little, and each pair let through a lot.
fn axes_worth_keeping(rows: &SharedRows, axes: &[usize], min_sim: f64, seed: u64) -> Result<usize> {
    // For each axis: the pairs that a sketch which ends with it would let through.
    let mut passing = vec![0.0; axes.len()];
    let mut pairs = 0.0;
    for_random_pairs(rows, seed, |a, b| {
        let mut product = 0.0;
        let mut a_rest = 1.0f64;
        let mut b_rest = 1.0f64;
        for (passing, &axis) in passing.iter_mut().zip(axes) {
            product += a[axis] * b[axis];
            a_rest -= a[axis].powi(2);
            b_rest -= b[axis].powi(2);
            if product + (a_rest * b_rest).abs().sqrt() < min_sim {
                break;
            }
            *passing += 1.0;
        }
        pairs += 1.0;
    })?;
    // Measured in multiply-adds of the scan: fetching a row, and then multiplying it in `f64`.
    let check = 3000.0 + 30.0 * axes.len() as f64;
    let cost = |last: &usize| pairs * *last as f64 + check * passing[*last];
    Ok(1 + (0..axes.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0))
}
