//! One member's vectors, by stochastic descent with Adam (Kingma and Ba, 2015).
//!
//! What is learned for a number is a steady trend along its knots, a step from each knot to the next, and how far a
//! gap is from the middle knot. Each of these shrinks toward 0 as a whole, so few steps survive, and a useless feature
//! fades.

use std::array::from_fn;

use super::batch::{AXES, Batch, ROWS, Target};
use super::{Layout, Position};
use crate::forecast::local::tuning::TuningSet;
use crate::forecast::matrix::Matrix;
use crate::numeric::hash;

/// How one descent goes. Both were chosen on the tables of `docs/forecast.md`.
struct Recipe {
    batches: usize,
    trends: Pace,
    /// For those from knot to knot.
    steps: Pace,
}

#[derive(Clone, Copy)]
struct Pace {
    /// About how far a parameter moves after a batch. It falls to 0 over the second half.
    rate: f32,
    /// What shrinking then takes off its length, as a share of the rate, with 1,000 rows. More rows need less.
    shrinkage: f32,
}

/// Classes often change at a threshold, and numbers smoothly.
const FOR_CATEGORIES: Recipe = Recipe {
    batches: 800,
    trends: Pace { rate: 0.06, shrinkage: 0.4 },
    steps: Pace { rate: 0.06, shrinkage: 0.4 },
};
const FOR_NUMBERS: Recipe = Recipe {
    batches: 600,
    trends: Pace { rate: 0.09, shrinkage: 0.04 },
    steps: Pace { rate: 0.045, shrinkage: 0.4 },
};
/// How far the rows are from their centre at the start.
const FIRST_RADIUS: f32 = 2.0;
/// The shares of Adam's two means that are kept after each batch.
const MEMORY: [f32; 2] = [0.9, 0.99];

type Vector = [f32; AXES];

fn add(sum: &mut Vector, factor: f32, vector: &Vector) {
    *sum = from_fn(|axis| sum[axis] + factor * vector[axis]);
}

fn square(vector: &Vector) -> f32 {
    vector.iter().map(|x| x * x).sum()
}

/// The vectors of `layouts`, learned from the rows that are not in `fold`.
pub(super) fn learn(
    layouts: &[Layout],
    positions: &[Position],
    tuning: &TuningSet,
    fold: usize,
    seed: u64,
) -> Matrix {
    let seed = hash::mix(seed, fold as u64);
    let rows = Vec::from_iter((0..tuning.rows.len()).filter(|&row| tuning.fold(row) != fold));
    let cells = |row: usize| &positions[row * layouts.len()..][..layouts.len()];
    let mut parameters = first_parameters(layouts, seed);
    let is_numeric = tuning.standard.axes.iter().all(|axis| axis.category.is_none());
    let recipe = if is_numeric { FOR_NUMBERS } else { FOR_CATEGORIES };
    let mut adam = Adam::new(recipe.paces(layouts, rows.len()));

    for number in 0..recipe.batches {
        let draw = |place: usize| hash::mix(!seed, (number * ROWS + place) as u64) as usize;
        let drawn: [usize; ROWS] = from_fn(|place| rows[draw(place) % rows.len()]);
        let mut vectors = vectors_of(layouts, &parameters);
        let points = drawn.map(|row| point(&vectors, cells(row)));
        let batch = Batch {
            points: from_fn(|axis| from_fn(|place| points[place][axis])),
            blocks: drawn.map(|row| tuning.blocks[row] as u32),
            targets: targets(tuning, &drawn),
        };
        let by_row = batch.gradient();

        vectors.fill([0.0; AXES]);
        for (place, &row) in drawn.iter().enumerate() {
            let gradient = from_fn(|axis| by_row[axis][place]);
            for &Position { entry, fraction } in cells(row) {
                add(&mut vectors[entry as usize], 1.0 - fraction, &gradient);
                add(&mut vectors[entry as usize + 1], fraction, &gradient);
            }
        }
        to_parameters(layouts, &mut vectors);
        let left = (recipe.batches - number) as f32 / recipe.batches as f32;
        adam.advance(&mut parameters, &vectors, (2.0 * left).min(1.0));
    }
    let vectors = vectors_of(layouts, &parameters);
    let values = vectors[..parameters.len()].as_flattened().iter().map(|&x| x.into());
    Matrix { width: AXES, values: values.collect() }
}

impl Recipe {
    /// One for each parameter. Categories and gaps go as trends do.
    fn paces(&self, layouts: &[Layout], rows: usize) -> Vec<Pace> {
        let mut paces = Vec::new();
        for layout in layouts {
            for entry in 0..layout.len() {
                let is_step =
                    matches!(layout, Layout::Knots(knots) if (1..knots.len()).contains(&entry));
                let Pace { rate, shrinkage } = if is_step { self.steps } else { self.trends };
                paces.push(Pace { rate, shrinkage: shrinkage * (1000.0 / rows as f32).sqrt() });
            }
        }
        paces
    }
}

/// Random trends and categories, and no steps.
fn first_parameters(layouts: &[Layout], seed: u64) -> Vec<Vector> {
    let scale = FIRST_RADIUS * (12.0 / (AXES * layouts.len()) as f32).sqrt();
    let mut parameters = Vec::new();
    for layout in layouts {
        for entry in 0..layout.len() {
            let size = match layout {
                Layout::Knots(knots) if entry == 0 && knots.len() > 1 => scale,
                Layout::Categories(count) if entry < *count => scale / 2.0,
                _ => 0.0,
            };
            let draw = |axis: usize| hash::uniform(seed, (parameters.len() * AXES + axis) as u64);
            parameters.push(from_fn(|axis| size * (draw(axis) as f32 - 0.5)));
        }
    }
    parameters
}

/// The share of a trend in each step, which gives evenly spread knots a variance of about 1.
fn trend_share(knots: usize) -> f32 {
    12f32.sqrt() / knots as f32
}

/// With one more at the end, so that every vector has a next. A number's first parameter is its trend.
fn vectors_of(layouts: &[Layout], parameters: &[Vector]) -> Vec<Vector> {
    let mut vectors = [parameters, &[[0.0; AXES]]].concat();
    for_each_number(layouts, &mut vectors, |knots, gap| {
        let trend = std::mem::take(&mut knots[0]);
        let share = trend_share(knots.len());
        let mut sum = [0.0; AXES];
        for knot in &mut knots[1..] {
            add(&mut sum, 1.0, knot);
            add(&mut sum, share, &trend);
            *knot = sum;
        }
        add(gap, 1.0, &knots[knots.len() / 2]);
    });
    vectors
}

/// Turns a gradient by vector into one by parameter: [`vectors_of`] backwards.
fn to_parameters(layouts: &[Layout], gradient: &mut [Vector]) {
    for_each_number(layouts, gradient, |knots, gap| {
        add(&mut knots[knots.len() / 2], 1.0, gap);
        let share = trend_share(knots.len());
        let mut sum = [0.0; AXES];
        let mut trend = [0.0; AXES];
        for knot in knots[1..].iter_mut().rev() {
            add(&mut sum, 1.0, knot);
            add(&mut trend, share, &sum);
            *knot = sum;
        }
        knots[0] = trend;
    });
}

fn for_each_number(
    layouts: &[Layout],
    mut entries: &mut [Vector],
    visit: impl Fn(&mut [Vector], &mut Vector),
) {
    for layout in layouts {
        let (own, rest) = entries.split_at_mut(layout.len());
        if let (Layout::Knots(_), [knots @ .., gap]) = (layout, own) {
            visit(knots, gap);
        }
        entries = rest;
    }
}

fn point(vectors: &[Vector], cells: &[Position]) -> Vector {
    let mut point = [0.0; AXES];
    for &Position { entry, fraction } in cells {
        let (from, to) = (vectors[entry as usize], vectors[entry as usize + 1]);
        add(&mut point, 1.0, &from_fn(|axis| from[axis] + fraction * (to[axis] - from[axis])));
    }
    point
}

fn targets(tuning: &TuningSet, rows: &[usize; ROWS]) -> Vec<Target> {
    let mut targets = Vec::new();
    for axes in tuning.standard.columns() {
        let is_category = axes[0].category.is_some();
        let value = |row: &[f64]| if is_category { row[axes[0].column] } else { axes[0].of(row) };
        let values = rows.map(|row| value(tuning.rows.targets.row(row)) as f32);
        targets.push(Target { values, is_category });
    }
    targets
}

/// A parameter's axes share one scale, so that no direction is special.
struct Adam {
    paces: Vec<Pace>,
    means: Vec<Vector>,
    squares: Vec<f32>,
    /// What both would be if every gradient had been 1.
    weights: [f32; 2],
}

impl Adam {
    fn new(paces: Vec<Pace>) -> Self {
        let len = paces.len();
        Self { paces, means: vec![[0.0; AXES]; len], squares: vec![0.0; len], weights: [0.0; 2] }
    }

    /// Moves each parameter at this `share` of its rate.
    fn advance(&mut self, parameters: &mut [Vector], gradient: &[Vector], share: f32) {
        let blend = |which: usize, old: f32, new: f32| old + (1.0 - MEMORY[which]) * (new - old);
        self.weights = from_fn(|which| blend(which, self.weights[which], 1.0));
        for (entry, (parameter, gradient)) in parameters.iter_mut().zip(gradient).enumerate() {
            let mean = &mut self.means[entry];
            *mean = from_fn(|axis| blend(0, mean[axis], gradient[axis]));
            self.squares[entry] = blend(1, self.squares[entry], square(gradient) / AXES as f32);
            let scale = (self.squares[entry] / self.weights[1]).sqrt() + 1e-3;
            let rate = share * self.paces[entry].rate;
            add(parameter, -rate / (self.weights[0] * scale), mean);

            let lost = rate * self.paces[entry].shrinkage / (square(parameter).sqrt() + 1e-9);
            *parameter = parameter.map(|x| x * (1.0 - lost).max(0.0));
        }
    }
}
