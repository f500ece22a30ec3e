//! Rows of length 1, and the comparison of some with others.
//!
//! Each row also has a *sketch*: its most telling axes, and then the length of the rest. The product
//! of two sketches is never below the rows' similarity, so a few axes in `f32` rule most pairs out.

use superstep_engine::{Engine, Points, Result};

use super::products::Panels;
use super::{CosineGraph, Pair};
use crate::neighbors::metric::normalize;
use crate::numeric::hash;

/// More than rounding does to a similarity. Pairs this near the least, or 1, are taken to be at it.
const ROUNDING: f64 = 1e-14;

/// Pairs, in lists as jobs made them.
pub(super) type Found = Vec<Vec<Pair>>;

pub(super) struct Rows {
    pub dimensions: usize,
    pub cap: Option<usize>,
    /// Those that are not all zeros.
    pub live: Vec<u32>,
    min_sim: f64,
    units: Vec<f64>,
    sketch_width: usize,
    sketches: Vec<f32>,
}

impl Rows {
    pub fn new(engine: &Engine, points: &Points, settings: &CosineGraph) -> Result<Self> {
        const PIECE: usize = 1 << 12;
        let dimensions = points.dimensions();
        let mut units = vec![0.0; points.len() * dimensions];
        let live =
            engine.each(units.chunks_mut(PIECE * dimensions).enumerate(), |(piece, units)| {
                let fill = |(row, unit): (usize, &mut [f64])| {
                    points.copy_row(row, unit);
                    normalize(unit).then_some(row as u32)
                };
                (piece * PIECE..)
                    .zip(units.chunks_exact_mut(dimensions))
                    .filter_map(fill)
                    .collect::<Vec<_>>()
            })?;
        let (cap, min_sim) = (settings.max_neighbors, settings.min_sim);
        let mut rows = Self {
            dimensions,
            cap,
            live: live.concat(),
            min_sim,
            units,
            sketch_width: 0,
            sketches: Vec::new(),
        };

        let axes = rows.telling_axes(settings.seed);
        let (kept, rest) = axes.split_at(rows.best_sketch(&axes, settings.seed));
        let mut sketches = vec![0.0; points.len() * (kept.len() + 1)];
        let pieces = sketches
            .chunks_mut(PIECE * (kept.len() + 1))
            .zip(rows.units.chunks(PIECE * dimensions));
        engine.each(pieces, |(sketches, units)| {
            for (sketch, unit) in
                sketches.chunks_exact_mut(kept.len() + 1).zip(units.chunks_exact(dimensions))
            {
                sketch.iter_mut().zip(kept).for_each(|(x, &axis)| *x = unit[axis] as f32);
                sketch[kept.len()] =
                    rest.iter().map(|&axis| unit[axis] * unit[axis]).sum::<f64>().sqrt() as f32;
            }
        })?;
        (rows.sketch_width, rows.sketches) = (kept.len() + 1, sketches);
        Ok(rows)
    }

    /// The `number`-th of a random series of rows.
    pub fn random(&self, seed: u64, number: usize) -> Option<u32> {
        self.live.get(hash::mix(seed, number as u64) as usize % self.live.len().max(1)).copied()
    }

    fn random_pairs(&self, seed: u64) -> impl Iterator<Item = [&[f64]; 2]> {
        let count = (1 << 21) / self.dimensions.max(64);
        (0..count.min(8 * self.live.len())).filter_map(move |pair| {
            Some(
                [self.random(seed, 2 * pair)?, self.random(seed, 2 * pair + 1)?]
                    .map(|row| self.unit(row)),
            )
        })
    }

    /// The axes on which rows differ most come first.
    fn telling_axes(&self, seed: u64) -> Vec<usize> {
        let mut spreads = vec![0.0; self.dimensions];
        for [a, b] in self.random_pairs(seed) {
            spreads
                .iter_mut()
                .zip(a.iter().zip(b))
                .for_each(|(spread, (a, b))| *spread += (a - b) * (a - b));
        }
        let mut axes = Vec::from_iter(0..self.dimensions);
        axes.sort_by(|&a, &b| spreads[b].total_cmp(&spreads[a]));
        axes
    }

    /// How many of `axes` to keep: each costs every pair a little, and each pair let through a lot.
    fn best_sketch(&self, axes: &[usize], seed: u64) -> usize {
        let (mut passing, mut pairs) = (vec![0.0; axes.len()], 0.0);
        for [a, b] in self.random_pairs(seed) {
            let (mut product, mut rest) = (0.0, [1.0f64; 2]);
            for (passing, &axis) in passing.iter_mut().zip(axes) {
                (product, rest) = (
                    product + a[axis] * b[axis],
                    [rest[0] - a[axis].powi(2), rest[1] - b[axis].powi(2)],
                );
                if product + (rest[0] * rest[1]).abs().sqrt() < self.min_sim {
                    break;
                }
                *passing += 1.0;
            }
            pairs += 1.0;
        }
        // Measured in multiply-adds of the scan: fetching a row, and then multiplying it in `f64`.
        let check = 3000.0 + 30.0 * self.dimensions as f64;
        let cost = |last: &usize| pairs * *last as f64 + check * passing[*last];
        1 + (0..axes.len()).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0)
    }

    #[inline]
    pub fn unit(&self, row: u32) -> &[f64] {
        &self.units[row as usize * self.dimensions..][..self.dimensions]
    }

    pub fn sketch_width(&self) -> usize {
        self.sketch_width
    }

    fn sketches(&self, rows: &[u32]) -> impl ExactSizeIterator<Item = &[f32]> {
        rows.iter()
            .map(|&row| &self.sketches[row as usize * self.sketch_width..][..self.sketch_width])
    }

    pub fn panels(&self, rows: &[u32]) -> Panels {
        Panels::new(self.sketch_width, self.sketches(rows))
    }

    /// The two rows as a pair, if they are similar enough. Either order gives the same bits.
    #[inline]
    pub fn pair(&self, source: u32, target: u32) -> Option<Pair> {
        let ((a, a_rest), (b, b_rest)) =
            (self.unit(source).as_chunks::<8>(), self.unit(target).as_chunks::<8>());
        let mut sums = [0.0; 8];
        for (a, b) in a.iter().zip(b) {
            (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        let product = sums.iter().sum::<f64>() + crate::numeric::ridge::dot(a_rest, b_rest);
        let similarity = if product > 1.0 - ROUNDING { 1.0 } else { product.max(self.min_sim) };
        (product >= self.min_sim - ROUNDING && source != target).then_some(Pair {
            source,
            target,
            similarity,
        })
    }

    /// Calls `take` with the place in `rows` and the pair, for each of them and each of `others` from
    /// about `first` on that is similar enough and `counts`. It returns the least similarity that
    /// the row must still beat.
    pub fn scan(
        &self,
        rows: &[u32],
        (panels, others): (&Panels, &[u32]),
        first: usize,
        counts: impl Fn(u32, u32) -> bool,
        mut take: impl FnMut(usize, Pair) -> Option<f64>,
    ) {
        let floor =
            |similarity: f64| similarity as f32 - (self.sketch_width + 4) as f32 * f32::EPSILON;
        panels.scan(
            self.sketches(rows),
            first,
            floor(self.min_sim),
            |place, other, _, own_floor| {
                let (row, other) = (rows[place], others[other]);
                if let Some(least) =
                    counts(row, other).then(|| take(place, self.pair(row, other)?)).flatten()
                {
                    *own_floor = if least == 1.0 { f32::INFINITY } else { floor(least) };
                }
            },
        );
    }

    /// The pairs that a [`scan`](Self::scan) of ascending `others` finds, within the cap.
    pub fn compare(
        &self,
        rows: &[u32],
        others: (&Panels, &[u32]),
        first: usize,
        counts: impl Fn(u32, u32) -> bool,
    ) -> Vec<Pair> {
        let mut lists = vec![Vec::<Pair>::new(); if self.cap.is_some() { rows.len() } else { 1 }];
        self.scan(rows, others, first, counts, |place, pair| {
            let Some(cap) = self.cap else {
                lists[0].push(pair);
                return None;
            };
            let best = &mut lists[place];
            best.insert(best.partition_point(|other| other.similarity >= pair.similarity), pair);
            best.truncate(cap);
            best.get(cap - 1).map(|last| last.similarity)
        });
        lists.concat()
    }
}
