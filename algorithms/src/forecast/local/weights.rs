//! One weight for each feature, by coordinate search on the held-out error of a mean of neighbours.
//!
//! The squared distances from the held-out rows to all others are kept, so trying a weight takes
//! one pass over them, however many features there are.

use superstep_engine::{Engine, Result};

use super::Trial;
use super::estimate::closeness;
use crate::forecast::encoding::Encoding;
use crate::forecast::rows::Matrix;

const NEIGHBORS: usize = 10;
const SWEEPS: usize = 3;
/// The standard errors by which a new weight must beat the old.
const CAUTION: f64 = 0.5;
/// The share of the loss that dropping features may cost in one sweep.
const SLACK: f64 = 0.02;
/// Distances are checked this many at a time, which compiles to vector instructions.
const LANES: usize = 16;

struct Search<'a> {
    trial: &'a Trial,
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

/// Weights from 0 to 1.
pub(super) fn learn(
    engine: &Engine,
    trial: &Trial,
    scaling: &Encoding,
    count: usize,
) -> Result<Vec<f64>> {
    let mut features = vec![Vec::new(); count];
    for axis in scaling.axes.iter().filter(|axis| axis.factor > 0.0) {
        features[axis.field].push(trial.rows.features.rows().map(|x| axis.of(x) as f32).collect());
    }
    let varying: Vec<_> = (0..count).filter(|&feature| !features[feature].is_empty()).collect();
    let mut weights: Vec<_> = features.iter().map(|axes| f32::from(!axes.is_empty())).collect();
    let (outputs, neighbors) =
        (trial.standard.points(&trial.rows.targets), (trial.rows.len() / 4).clamp(1, NEIGHBORS));
    let search = Search { trial, features, outputs, neighbors };

    let meter = engine.meter((SWEEPS * varying.len()) as u64);
    for _ in 0..SWEEPS {
        let before = weights.clone();
        // Made anew, so that rounding does not pile up.
        let mut queries = engine.each(&trial.queries, |&row| search.query(row, &weights))?;
        let mut change = None;
        for &feature in &varying {
            meter.advance();
            let (old, is_alone) =
                (weights[feature], weights.iter().filter(|&&w| w > 0.0).count() == 1);
            let tries = match old > 0.0 {
                true if is_alone => continue,
                true => vec![old, 0.0, old / 2.0, old * 2.0, old * 4.0],
                false => vec![old, 0.25, 1.0],
            };
            let losses = engine.each(queries.chunks_mut(32), |queries| {
                let mut buffers = [Vec::new(), Vec::new()];
                let each =
                    |query: &mut Query| search.losses(query, change, feature, &tries, &mut buffers);
                queries.iter_mut().flat_map(each).collect::<Vec<_>>()
            })?;
            let losses = Matrix { width: tries.len(), values: losses.concat() };
            weights[feature] = choose(&tries, &losses, SLACK / varying.len() as f64);
            change =
                (weights[feature] != old).then(|| (feature, weights[feature].powi(2) - old * old));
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
        let (gain, doubt) = (gains().sum::<f64>(), gains().map(|x| x * x).sum::<f64>().sqrt());
        if tries[place] == 0.0 { gain + slack * total } else { gain - CAUTION * doubt }
    };
    tries[(0..tries.len())
        .fold(0, |best, other| if merit(other) > merit(best) { other } else { best })]
}

impl Search<'_> {
    fn query(&self, row: usize, weights: &[f32]) -> Query {
        let blocks = &self.trial.blocks;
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
        change: Option<(usize, f32)>,
        feature: usize,
        tries: &[f32],
        [gaps, squares]: &mut [Vec<f32>; 2],
    ) -> Vec<f64> {
        if let Some((feature, change)) = change {
            self.add(&mut query.squares, query.row, feature, change);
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
        let (mut sums, mut total) = (vec![0.0; self.outputs.width], 0.0);
        for &(square, other) in near {
            let (weight, outputs) =
                (closeness(distance(square), reach), self.outputs.row(other as usize));
            sums.iter_mut().zip(outputs).for_each(|(sum, y)| *sum += weight * y);
            total += weight;
        }
        sums.iter().zip(self.outputs.row(row)).map(|(sum, y)| (sum / total - y).powi(2)).sum()
    }
}
