//! Learned axes, on which rows with like targets lie close.
//!
//! Each feature gives a vector, and a row's point is the sum of these. A category has a vector of its own, and so has
//! a gap. A number has one at each of its *knots*, which are quantiles, and moves in a straight line between them. So
//! skew does not matter, a threshold can become a long step, and features can work together.
//!
//! The vectors are found by `descent.rs`, on the loss of `batch.rs`. Several *members* learn, each without one fold of
//! the rows, which can then judge it. A model keeps the principal components of them all.

mod batch;
mod descent;

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Result};

use super::tuning::TuningSet;
use crate::forecast::columns::{Field, LARGEST};
use crate::forecast::matrix::Matrix;
use crate::numeric::principal;

const MOST_KNOTS: usize = 64;
const MOST_AXES: usize = 16;
/// The share of the members' variance that a model's axes may leave out.
const LOST_VARIANCE: f64 = 0.003;

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::forecast) struct Embedding {
    /// One for each feature.
    layouts: Vec<Layout>,
    /// For each feature in turn: its knots' or categories' vectors, and then that of a gap.
    vectors: Matrix,
}

/// Which vectors a feature has.
#[derive(Clone, Serialize, Deserialize)]
enum Layout {
    /// Ascending, and at least one.
    Knots(Vec<f64>),
    Categories(usize),
}

/// A value's vector is this far from the one at `entry` to the next.
#[derive(Clone, Copy)]
struct Position {
    entry: u32,
    fraction: f32,
}

impl Layout {
    fn new(field: &Field, values: impl Iterator<Item = f64>) -> Self {
        if !field.categories.is_empty() {
            return Self::Categories(field.categories.len());
        }
        let mut values = Vec::from_iter(values.filter(|x| !x.is_nan()));
        values.sort_unstable_by(f64::total_cmp);
        let mut knots = vec![values.first().copied().unwrap_or(0.0)];
        // The least value is often most of a column, as 0 is of counts. It takes only one knot.
        values.retain(|&x| x > knots[0]);
        let count = values.len().min(MOST_KNOTS);
        knots.extend((0..count).map(|knot| values[knot * (values.len() - 1) / (count - 1).max(1)]));
        knots.dedup();
        Self::Knots(knots)
    }

    /// Its number of vectors.
    fn len(&self) -> usize {
        match self {
            Self::Knots(knots) => knots.len() + 1,
            Self::Categories(count) => count.saturating_add(1),
        }
    }

    /// A number beyond the knots is on the last, and an unknown category is a gap.
    fn locate(&self, x: f64) -> (usize, f64) {
        match self {
            Self::Knots(knots) if !x.is_nan() => {
                let entry = knots.partition_point(|&knot| knot <= x).saturating_sub(1);
                let between = |next: &f64| (x - knots[entry]).max(0.0) / (next - knots[entry]);
                (entry, knots.get(entry + 1).map_or(0.0, between))
            }
            Self::Categories(_) if x >= 0.0 => (x as usize, 0.0),
            _ => (self.len() - 1, 0.0),
        }
    }
}

fn positions<'a>(layouts: &'a [Layout], row: &'a [f64]) -> impl Iterator<Item = Position> + 'a {
    let mut start = 0;
    layouts.iter().zip(row).map(move |(layout, &x)| {
        let (entry, fraction) = layout.locate(x);
        let position = Position { entry: (start + entry) as u32, fraction: fraction as f32 };
        start += layout.len();
        position
    })
}

impl Embedding {
    /// One for each fold of `tuning`, learned from the others.
    pub(super) fn members(
        engine: &Engine,
        fields: &[Field],
        tuning: &TuningSet,
        seed: u64,
    ) -> Result<Vec<Self>> {
        let rows = &tuning.rows.features;
        let layout = |(column, field)| Layout::new(field, rows.rows().map(|row| row[column]));
        let layouts = Vec::from_iter(fields.iter().enumerate().map(layout));
        let positions = Vec::from_iter(rows.rows().flat_map(|row| positions(&layouts, row)));
        engine.each(0..TuningSet::FOLDS, |fold| {
            let vectors = descent::learn(&layouts, &positions, tuning, fold, seed);
            Self { layouts: layouts.clone(), vectors }
        })
    }

    /// One embedding whose squared distances between `rows` are about the mean of those of the `members`.
    pub(super) fn merge(members: &[Self], rows: &Matrix) -> Self {
        let mut all = members[0].clone();
        for member in &members[1..] {
            all.vectors = all.vectors.beside(&member.vectors);
        }
        let points = all.points(rows);
        let directions =
            principal::directions(&points.values, points.width, MOST_AXES, LOST_VARIANCE);
        all.vectors = all.vectors.along(&directions);
        all.scaled(1.0 / (members.len() as f64).sqrt())
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.vectors.values.iter_mut().for_each(|x| *x *= factor);
        scaled
    }

    pub fn width(&self) -> usize {
        self.vectors.width
    }

    pub(super) fn points(&self, rows: &Matrix) -> Matrix {
        let width = self.width();
        let mut values = vec![0.0; rows.len() * width];
        for (point, row) in values.chunks_exact_mut(width).zip(rows.rows()) {
            for Position { entry, fraction } in positions(&self.layouts, row) {
                let from = self.vectors.row(entry as usize);
                let to = self.vectors.row(entry as usize + usize::from(fraction > 0.0));
                for (sum, (from, to)) in point.iter_mut().zip(from.iter().zip(to)) {
                    *sum += from + f64::from(fraction) * (to - from);
                }
            }
        }
        Matrix { width, values }
    }

    /// Whether it can place rows of `fields`, as one from a damaged file may not.
    pub fn suits(&self, fields: &[Field]) -> bool {
        let is_bounded = |values: &[f64]| values.iter().all(|x| x.abs() <= LARGEST);
        let fits = |(layout, field): (&Layout, &Field)| match layout {
            Layout::Knots(knots) => {
                !knots.is_empty() && is_bounded(knots) && knots.is_sorted_by(|a, b| a < b)
            }
            Layout::Categories(count) => *count > 0 && *count == field.categories.len(),
        };
        self.layouts.len() == fields.len()
            && self.layouts.iter().zip(fields).all(fits)
            && (1..=MOST_AXES).contains(&self.width())
            && self.layouts.iter().map(Layout::len).sum::<usize>() * self.width()
                == self.vectors.values.len()
            && is_bounded(&self.vectors.values)
    }
}
