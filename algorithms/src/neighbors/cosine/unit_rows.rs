//! Rows of length 1, and the comparison of some with others.
//!
//! Each row also has a *sketch*: its most telling axes, and then the length of the rest. The
//! product of two sketches is never below the rows' similarity, so a few axes in `f32` rule most
//! pairs out.

use superstep_engine::{Engine, Points, Result};

use crate::neighbors::pairs::Pair;
use crate::neighbors::products::Panels;
use crate::neighbors::space::normalize;
use crate::numeric::ridge::dot;
use crate::numeric::{hash, order};

/// More than rounding does to a similarity. Pairs this near the least, or 1, are taken to be at it.
const ROUNDING: f64 = 1e-14;

/// The rows that one job scales or sketches.
const ROWS_PER_JOB: usize = 1 << 12;

pub(super) struct UnitRows {
    pub dimensions: usize,
    /// The most neighbours that a row may choose.
    pub cap: Option<usize>,
    /// The rows that are not all zeros, ascending.
    pub nonzero: Vec<u32>,
    min_sim: f64,
    units: Vec<f64>,
    sketch_width: usize,
    sketches: Vec<f32>,
}

/// Ascending rows, laid out for others to be compared with.
pub(super) struct Candidates<'a> {
    rows: &'a [u32],
    sketches: Panels,
}

/// Which of the candidates a row is compared with.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    All,
    /// Only the rows above it. None of those is before the candidate at `first`.
    Higher {
        first: usize,
    },
}

impl UnitRows {
    pub fn new(
        engine: &Engine,
        points: &Points,
        min_sim: f64,
        cap: Option<usize>,
        seed: u64,
    ) -> Result<Self> {
        let dimensions = points.dimensions();
        let mut units = vec![0.0; points.len() * dimensions];
        let jobs = units.chunks_mut(ROWS_PER_JOB * dimensions).enumerate();
        let nonzero = engine.each(jobs, |(job, units)| {
            let mut nonzero = Vec::new();
            for (row, unit) in (job * ROWS_PER_JOB..).zip(units.chunks_exact_mut(dimensions)) {
                points.copy_row(row, unit);
                if normalize(unit) {
                    nonzero.push(row as u32);
                }
            }
            nonzero
        })?;
        let mut rows = Self {
            dimensions,
            cap,
            nonzero: nonzero.concat(),
            min_sim,
            units,
            sketch_width: 0,
            sketches: Vec::new(),
        };
        rows.make_sketches(engine, seed)?;
        Ok(rows)
    }

    fn make_sketches(&mut self, engine: &Engine, seed: u64) -> Result<()> {
        let dimensions = self.dimensions;
        let axes = self.telling_axes(seed);
        let (kept, rest) = axes.split_at(self.axes_worth_keeping(&axes, seed));
        let width = kept.len() + 1;
        let mut sketches = vec![0.0; self.units.len() / dimensions * width];
        let jobs = sketches
            .chunks_mut(ROWS_PER_JOB * width)
            .zip(self.units.chunks(ROWS_PER_JOB * dimensions));
        engine.each(jobs, |(sketches, units)| {
            for (sketch, unit) in
                sketches.chunks_exact_mut(width).zip(units.chunks_exact(dimensions))
            {
                for (x, &axis) in sketch.iter_mut().zip(kept) {
                    *x = unit[axis] as f32;
                }
                let rest_squared: f64 = rest.iter().map(|&axis| unit[axis] * unit[axis]).sum();
                sketch[kept.len()] = rest_squared.sqrt() as f32;
            }
        })?;
        self.sketch_width = width;
        self.sketches = sketches;
        Ok(())
    }

    /// The `number`-th of a random series of rows.
    pub fn random(&self, seed: u64, number: usize) -> Option<u32> {
        self.nonzero
            .get(hash::mix(seed, number as u64) as usize % self.nonzero.len().max(1))
            .copied()
    }

    fn random_pairs(&self, seed: u64) -> impl Iterator<Item = [&[f64]; 2]> {
        let count = (1 << 21) / self.dimensions.max(64);
        (0..count.min(8 * self.nonzero.len())).filter_map(move |pair| {
            let a = self.random(seed, 2 * pair)?;
            let b = self.random(seed, 2 * pair + 1)?;
            Some([self.unit(a), self.unit(b)])
        })
    }

    /// The axes on which rows differ most come first.
    fn telling_axes(&self, seed: u64) -> Vec<usize> {
        let mut spreads = vec![0.0; self.dimensions];
        for [a, b] in self.random_pairs(seed) {
            for (spread, (a, b)) in spreads.iter_mut().zip(a.iter().zip(b)) {
                *spread += (a - b) * (a - b);
            }
        }
        order::descending(&spreads)
    }

    /// How many of `axes` to keep: each costs every pair a little, and each pair let through a lot.
    fn axes_worth_keeping(&self, axes: &[usize], seed: u64) -> usize {
        // For each axis: the pairs that a sketch which ends with it would let through.
        let mut passing = vec![0.0; axes.len()];
        let mut pairs = 0.0;
        for [a, b] in self.random_pairs(seed) {
            let mut product = 0.0;
            let mut a_rest = 1.0f64;
            let mut b_rest = 1.0f64;
            for (passing, &axis) in passing.iter_mut().zip(axes) {
                product += a[axis] * b[axis];
                a_rest -= a[axis].powi(2);
                b_rest -= b[axis].powi(2);
                if product + (a_rest * b_rest).abs().sqrt() < self.min_sim {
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

    pub fn candidates<'a>(&self, rows: &'a [u32]) -> Candidates<'a> {
        Candidates { rows, sketches: Panels::new(self.sketch_width, &mut self.sketches(rows)) }
    }

    /// The scope for rows that are themselves the candidates from `first` on. A pair need be seen
    /// from only one end, unless each row has to choose its own neighbours.
    pub fn scope_among_themselves(&self, first: usize) -> Scope {
        if self.cap.is_some() { Scope::All } else { Scope::Higher { first } }
    }

    /// The two rows as a pair, if they are similar enough. Either order gives the same bits.
    #[inline]
    pub fn pair(&self, source: u32, target: u32) -> Option<Pair> {
        let (a, a_rest) = self.unit(source).as_chunks::<8>();
        let (b, b_rest) = self.unit(target).as_chunks::<8>();
        let mut sums = [0.0; 8];
        for (a, b) in a.iter().zip(b) {
            (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        let product = sums.iter().sum::<f64>() + dot(a_rest, b_rest);
        let similarity = if product > 1.0 - ROUNDING { 1.0 } else { product.max(self.min_sim) };
        let is_pair = product >= self.min_sim - ROUNDING && source != target;
        is_pair.then_some(Pair { source, target, similarity })
    }

    /// Calls `take` with the place in `rows` and the pair, for each of them and each candidate in
    /// its `scope` that is similar enough. It may return a similarity that the row must beat from
    /// then on.
    pub fn scan(
        &self,
        rows: &[u32],
        candidates: &Candidates,
        scope: Scope,
        mut take: impl FnMut(usize, Pair) -> Option<f64>,
    ) {
        let (first, only_higher) = match scope {
            Scope::All => (0, false),
            Scope::Higher { first } => (first, true),
        };
        // A product of sketches may fall this far short of the truth by rounding.
        let slack = (self.sketch_width + 4) as f32 * f32::EPSILON;
        let floor_for = |similarity: f64| similarity as f32 - slack;
        let mut check = |place: usize, candidate: usize, _: f32, floor: &mut f32| {
            let row = rows[place];
            let other = candidates.rows[candidate];
            if only_higher && other <= row {
                return;
            }
            let Some(pair) = self.pair(row, other) else { return };
            if let Some(least) = take(place, pair) {
                *floor = if least == 1.0 { f32::INFINITY } else { floor_for(least) };
            }
        };
        candidates.sketches.scan(
            &mut self.sketches(rows),
            first,
            &|_| floor_for(self.min_sim),
            &mut check,
        );
    }

    /// The pairs that a [`scan`](Self::scan) finds, within the cap.
    pub fn compare(&self, rows: &[u32], candidates: &Candidates, scope: Scope) -> Vec<Pair> {
        // Under a cap, each row has a list of its own, with the most similar first.
        let mut lists = vec![Vec::<Pair>::new(); if self.cap.is_some() { rows.len() } else { 1 }];
        self.scan(rows, candidates, scope, |place, pair| {
            let Some(cap) = self.cap else {
                lists[0].push(pair);
                return None;
            };
            let best = &mut lists[place];
            let rank = best.partition_point(|other| other.similarity >= pair.similarity);
            best.insert(rank, pair);
            best.truncate(cap);
            best.get(cap - 1).map(|last| last.similarity)
        });
        lists.concat()
    }
}
