//! Rows as `f32` vectors, whose products rank the rows near to one, and the exact measure that settles it.
//!
//! For a query x and a candidate y, the *score* x · y − ‖y‖² / 2 is (‖x‖² − ‖x − y‖²) / 2, so the nearest
//! candidates score highest. It is one product, since a query ends in 1 and a candidate in −‖y‖² / 2.
//! Rounding moves it by less than `error` × (‖x‖² / 2 + ‖y‖²), so rows are centred first.

use pulp::Arch;
use superstep_engine::{Engine, Points, Result, memory};

use super::subspace::dot;
use crate::neighbors::products::Panels;
use crate::neighbors::{Metric, Space};
use crate::numeric::vector::vectorized;

const JOB_ROWS: usize = 240;

/// A row, after its squared distance from another.
pub(super) type Near = (f64, u32);

#[derive(Clone)]
pub(super) struct Vectors<'a> {
    points: &'a Points,
    /// By row: what gives it length 1 for cosine, and otherwise 1.
    factors: Vec<f64>,
    mean: Vec<f64>,
    /// What keeps every coordinate of a vector within 1.
    scale: f64,
    pub error: f32,
    /// If only some directions count: how many, and by row the coordinates along them.
    reduced: Option<(usize, Vec<f32>)>,
    arch: Arch,
}

/// Rows, laid out for queries to be compared with.
pub(super) struct Candidates {
    pub rows: Vec<u32>,
    /// The squared length of each vector.
    pub squares: Vec<f32>,
    pub panels: Panels,
}

impl<'a> Vectors<'a> {
    /// `rows` are those that have a place in `space`.
    pub fn new(engine: &Engine, space: &Space<'a>, rows: &[u32]) -> Result<Self> {
        let points = space.points;
        let size = points.dimensions();
        let measured = engine.each(rows.chunks(1 << 12), |rows| {
            let mut place = vec![0.0; size];
            let measure = |&row: &u32| {
                points.copy_row(row as usize, &mut place);
                let largest = place
                    .iter()
                    .fold(f64::MIN_POSITIVE, |most, x| if x.abs() > most { x.abs() } else { most });
                if space.metric != Metric::Cosine {
                    return (1.0, largest);
                }
                let inverse = largest.recip();
                (inverse / place.iter().map(|x| (x * inverse).powi(2)).sum::<f64>().sqrt(), 1.0)
            };
            Vec::from_iter(rows.iter().map(measure))
        })?;
        let mut factors = vec![1.0; points.len()];
        let mut largest = f64::MIN_POSITIVE;
        for (&row, &(factor, own_largest)) in rows.iter().zip(measured.iter().flatten()) {
            factors[row as usize] = factor;
            largest = largest.max(own_largest);
        }

        let sample = space.sample_of(rows, ((1 << 20) / size).clamp(1, 1024));
        let mean = (0..size)
            .map(|axis| sample.iter().map(|place| place[axis] / sample.len() as f64).sum())
            .collect();
        let error = (size + 8) as f32 * f32::EPSILON;
        Ok(Self {
            points,
            factors,
            mean,
            scale: 0.5 / largest,
            error,
            reduced: None,
            arch: Arch::new(),
        })
    }

    /// The same rows along only some `directions`, which makes scores mere guesses.
    pub fn along(&self, engine: &Engine, directions: &[f32], rows: &[u32]) -> Result<Self> {
        let size = self.mean.len();
        let count = directions.len() / size;
        let panels = Panels::new(size, &mut directions.chunks_exact(size));
        let mut values = memory::zeroed(self.points.len() * count);
        engine.each(
            (0..).step_by(JOB_ROWS).zip(values.chunks_mut(JOB_ROWS * count)),
            |(first, values)| {
                let own = &rows[rows.partition_point(|&row| row < first)..];
                let own = &own[..own.partition_point(|&row| row - first < JOB_ROWS as u32)];
                let mut keep = |place: usize, direction: usize, product: f32, _: &mut f32| {
                    values[(own[place] - first) as usize * count + direction] = product;
                };
                panels.scan(
                    &mut self.queries(own).chunks_exact(size + 1).map(|query| &query[..size]),
                    0,
                    &|_| f32::MIN,
                    &mut keep,
                );
            },
        )?;
        Ok(Self { reduced: Some((count, values)), ..self.clone() })
    }

    /// The numbers in a vector.
    pub fn width(&self) -> usize {
        self.reduced.as_ref().map_or(self.mean.len(), |(count, _)| *count) + 1
    }

    /// The vectors of `rows` as queries, one after another.
    pub fn queries(&self, rows: &[u32]) -> Vec<f32> {
        let mut vectors = vec![1.0; rows.len() * self.width()];
        if let Some((count, values)) = &self.reduced {
            for (&row, vector) in rows.iter().zip(vectors.chunks_exact_mut(self.width())) {
                vector[..*count].copy_from_slice(&values[row as usize * count..][..*count]);
            }
            return vectors;
        }
        let mut place = vec![0.0; self.mean.len()];
        for (&row, vector) in rows.iter().zip(vectors.chunks_exact_mut(self.width())) {
            self.points.copy_row(row as usize, &mut place);
            let factor = self.factors[row as usize];
            for ((to, x), mean) in vector.iter_mut().zip(&place).zip(&self.mean) {
                *to = ((x * factor - mean) * self.scale) as f32;
            }
        }
        vectors
    }

    /// The squared length of a query, without its last number.
    pub fn square(query: &[f32]) -> f32 {
        let coordinates = &query[..query.len() - 1];
        dot(coordinates, coordinates)
    }

    pub fn candidates(&self, rows: Vec<u32>) -> Candidates {
        let (squares, panels) = self.lay_out(self.queries(&rows));
        Candidates { rows, squares, panels }
    }

    /// Turns queries into candidates, whose scores are raised by their own part of the error.
    pub fn lay_out(&self, mut vectors: Vec<f32>) -> (Vec<f32>, Panels) {
        let squares = Vec::from_iter(vectors.chunks_exact(self.width()).map(Self::square));
        for (vector, square) in vectors.chunks_exact_mut(self.width()).zip(&squares) {
            vector[self.width() - 1] = square * (self.error - 0.5);
        }
        (squares, Panels::new(self.width(), &mut vectors.chunks_exact(self.width())))
    }

    /// `others` by their squared distance from `row`, in `f64`, and then by row. Either order of two rows gives
    /// the same bits.
    pub fn in_order(&self, row: u32, others: &[u32]) -> Vec<Near> {
        let mut measured = Vec::with_capacity(others.len());
        let mut own = self.points.row(row as usize);
        own.iter_mut().for_each(|x| *x *= self.factors[row as usize]);
        let mut far = vec![0.0; own.len()];
        vectorized(
            self.arch,
            #[inline(always)]
            || {
                for &other in others {
                    self.points.copy_row(other as usize, &mut far);
                    let factor = self.factors[other as usize];
                    let (a, a_rest) = own.as_chunks::<16>();
                    let (b, b_rest) = far.as_chunks::<16>();
                    let mut sums = [0.0; 16];
                    for (a, b) in a.iter().zip(b) {
                        for lane in 0..16 {
                            sums[lane] += (a[lane] - b[lane] * factor).powi(2);
                        }
                    }
                    let rest: f64 =
                        a_rest.iter().zip(b_rest).map(|(a, b)| (a - b * factor).powi(2)).sum();
                    measured.push((sums.iter().sum::<f64>() + rest, other));
                }
            },
        );
        measured.sort_unstable_by_key(|&(measure, other): &Near| (measure.to_bits(), other));
        measured
    }
}
