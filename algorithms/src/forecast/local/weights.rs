//! One weight for each feature, by coordinate search on the held-out error of a mean of neighbours.
//!
//! The squared distances from the held-out rows to all others are kept, so trying a weight takes
//! one pass over them, however many features there are.

use superstep_engine::{Engine, Result};

use super::estimate::closeness;
use super::tuning::TuningSet;
use crate::forecast::encoding::Encoding;
use crate::forecast::matrix::Matrix;

const NEIGHBORS: usize = 10;
const SWEEPS: usize = 3;
/// The standard errors by which a new weight must beat the old.
const CAUTION: f64 = 0.5;
/// The share of the loss that dropping features may cost in one sweep.
const SLACK: f64 = 0.02;
/// Distances are checked this many at a time, which compiles to vector instructions.
const LANES: usize = 16;

struct Search<'a> {
    tuning: &'a TuningSet,
    /// For each feature, its axes that vary; for each of those, every row's coordinate.
    features: Vec<Vec<Vec<f32>>>,
    outputs: Matrix,
    neighbors: usize,
}

/// A held-out row.
struct Query {
    row: usize,
    /// To each row, under the present weights. Infinite within its own block.
    squares: Vec<f32>,
    /// Rows that were near it lately. They bound the next search.
    near: Vec<(f32, u32)>,
}

/// Room for a number for each row, to use again.
#[derive(Default)]
struct Buffers {
    /// The squared distances in the feature that is being tried.
    gaps: Vec<f32>,
    /// The whole squared distances under one weight for it.
    squares: Vec<f32>,
}

/// By how much the square of a feature's weight has changed.
#[derive(Clone, Copy)]
struct Change {
    feature: usize,
    by: f32,
}

/// Weights from 0 to 1.
pub(super) fn learn(
    engine: &Engine,
    tuning: &TuningSet,
    scaling: &Encoding,
    count: usize,
) -> Result<Vec<f64>> {
    let mut features = vec![Vec::new(); count];
    for axis in scaling.axes.iter().filter(|axis| axis.factor > 0.0) {
        features[axis.field].push(tuning.rows.features.rows().map(|x| axis.of(x) as f32).collect());
    }
    let varying: Vec<_> = (0..count).filter(|&feature| !features[feature].is_empty()).collect();
    let mut weights: Vec<_> = features.iter().map(|axes| f32::from(!axes.is_empty())).collect();
    let outputs = tuning.standard.points(&tuning.rows.targets);
    let neighbors = (tuning.rows.len() / 4).clamp(1, NEIGHBORS);
    let search = Search { tuning, features, outputs, neighbors };

    let meter = engine.meter((SWEEPS * varying.len()) as u64);
    for _ in 0..SWEEPS {
        let before = weights.clone();
        // Made anew, so that rounding does not pile up.
        let mut queries = engine.each(&tuning.queries, |&row| search.query(row, &weights))?;
        let mut change = None;
        for &feature in &varying {
            meter.advance();
            let old = weights[feature];
            let is_the_last =
                old > 0.0 && weights.iter().filter(|&&weight| weight > 0.0).count() == 1;
            if is_the_last {
                continue;
            }
            let tries = if old > 0.0 {
                vec![old, 0.0, old / 2.0, old * 2.0, old * 4.0]
            } else {
                vec![old, 0.25, 1.0]
            };
            let losses = engine.each(queries.chunks_mut(32), |queries| {
                let mut buffers = Buffers::default();
                let mut losses = Vec::new();
                for query in queries {
                    losses.extend(search.losses(query, change, feature, &tries, &mut buffers));
                }
                losses
            })?;
            let losses = Matrix { width: tries.len(), values: losses.concat() };
            let new = choose(&tries, &losses, SLACK / varying.len() as f64);
            weights[feature] = new;
            change = (new != old).then(|| Change { feature, by: new.powi(2) - old * old });
        }
        if weights == before {
            break;
        }
    }
    let most = weights.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    Ok(weights.iter().map(|weight| f64::from(weight / most)).collect())
}

/// The best of `tries`, whose first is the present weight. A change must stand out from chance, but
/// a weight of 0 may cost the share `slack` of the loss: every axis slows the index.
fn choose(tries: &[f32], losses: &Matrix, slack: f64) -> f32 {
    let total: f64 = losses.rows().map(|row| row[0]).sum();
    let merit = |place: usize| {
        let gains = || losses.rows().map(|row| row[0] - row[place]);
        let gain: f64 = gains().sum();
        let doubt = gains().map(|x| x * x).sum::<f64>().sqrt();
        if tries[place] == 0.0 { gain + slack * total } else { gain - CAUTION * doubt }
    };
    let mut best = 0;
    for other in 1..tries.len() {
        if merit(other) > merit(best) {
            best = other;
        }
    }
    tries[best]
}

impl Search<'_> {
    fn query(&self, row: usize, weights: &[f32]) -> Query {
        let blocks = &self.tuning.blocks;
        let start = |block: &usize| if *block == blocks[row] { f32::INFINITY } else { 0.0 };
        let mut squares: Vec<_> = blocks.iter().map(start).collect();
        for (feature, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            self.add(&mut squares, row, feature, weight * weight);
        }
        Query { row, squares, near: Vec::new() }
    }

    /// Adds `scale` times the squared distances from `row` in one feature.
    fn add(&self, squares: &mut [f32], row: usize, feature: usize, scale: f32) {
        for axis in &self.features[feature] {
            let own = axis[row];
            squares.iter_mut().zip(axis).for_each(|(sum, x)| *sum += scale * (x - own) * (x - own));
        }
    }

    /// Applies the last `change` of a squared weight, and returns the squared error under each of
    /// `tries` as the weight of `feature`.
    fn losses(
        &self,
        query: &mut Query,
        change: Option<Change>,
        feature: usize,
        tries: &[f32],
        Buffers { gaps, squares }: &mut Buffers,
    ) -> Vec<f64> {
        if let Some(Change { feature, by }) = change {
            self.add(&mut query.squares, query.row, feature, by);
        }
        gaps.clear();
        gaps.resize(query.squares.len(), 0.0);
        self.add(gaps, query.row, feature, 1.0);
        let loss = |(place, weight): (usize, &f32)| {
            let change = weight * weight - tries[0] * tries[0];
            squares.clear();
            squares.extend(query.squares.iter().zip(&*gaps).map(|(sum, gap)| sum + change * gap));
            let near = self.nearest(squares, &query.near);
            let loss = self.loss(query.row, &near);
            if place == 0 {
                query.near = near;
            }
            loss
        };
        tries.iter().enumerate().map(loss).collect()
    }

    /// The least of `squares` with their rows, ascending. None is farther than all of `known`.
    fn nearest(&self, squares: &[f32], known: &[(f32, u32)]) -> Vec<(f32, u32)> {
        let bound = known.iter().map(|&(_, row)| squares[row as usize]).reduce(f32::max);
        let mut limit = bound.map_or(f32::INFINITY, f32::next_up);
        let mut near = Vec::<(f32, u32)>::with_capacity(self.neighbors);
        let (whole, rest) = squares.as_chunks::<LANES>();
        let mut visit = |start: usize, some: &[f32], limit: &mut f32| {
            for (row, &square) in (start as u32..).zip(some) {
                if square < *limit {
                    near.truncate(self.neighbors - 1);
                    let place = near.iter().filter(|other| other.0 <= square).count();
                    near.insert(place, (square, row));
                    *limit = near.get(self.neighbors - 1).map_or(*limit, |last| last.0);
                }
            }
        };
        for (chunk, some) in whole.iter().enumerate() {
            if some.iter().fold(false, |any, &square| any | (square < limit)) {
                visit(chunk * LANES, some, &mut limit);
            }
        }
        visit(whole.len() * LANES, rest, &mut limit);
        near
    }

    fn loss(&self, row: usize, near: &[(f32, u32)]) -> f64 {
        let distance = |square: f32| f64::from(square.max(0.0).sqrt());
        let reach = near.last().map_or(0.0, |last| distance(last.0));
        let mut sums = vec![0.0; self.outputs.width];
        let mut total = 0.0;
        for &(square, other) in near {
            let weight = closeness(distance(square), reach);
            for (sum, y) in sums.iter_mut().zip(self.outputs.row(other as usize)) {
                *sum += weight * y;
            }
            total += weight;
        }
        sums.iter().zip(self.outputs.row(row)).map(|(sum, y)| (sum / total - y).powi(2)).sum()
    }
}
