//! Each metric as a plain norm in a space of its own.

use superstep_engine::{Error, Points, Result};

use super::kernel::Norm;
use super::metric::Metric;
use crate::numeric::hash;

/// The Earth's mean radius in metres, as the IUGG gives it.
pub const EARTH_RADIUS: f64 = 6_371_008.8;

/// Points as a search sees them. Angles and arcs become chords between points on a unit sphere.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub points: &'a Points,
    pub metric: Metric,
    /// The greatest [measure](Norm) at which two points are neighbours.
    pub reach: f64,
    /// Which side of the origin takes the rows of zeros, so that two sets of points keep theirs
    /// apart.
    pub zeros_side: f64,
}

impl<'a> Space<'a> {
    /// A space in which neighbours are at most `eps` apart.
    pub fn within(points: &'a Points, metric: Metric, eps: f64) -> Result<Self> {
        // Beyond these, its square would leave the range of floats.
        if !(1e-150..=1e150).contains(&eps) {
            return Err(Error::Invalid(format!(
                "eps must be above 0 (from 1e-150 to 1e150), not {eps}"
            )));
        }
        // Moving points to the sphere rounds them, which must not part those exactly eps apart.
        let on_sphere = |chord: f64| (chord + 2e-15).powi(2);
        let reach = match metric {
            Metric::Euclidean => eps * eps,
            Metric::Manhattan | Metric::Chebyshev => eps,
            Metric::Cosine => on_sphere((2.0 * eps).sqrt()),
            Metric::Haversine => {
                on_sphere(2.0 * (eps / EARTH_RADIUS / 2.0).min(std::f64::consts::FRAC_PI_2).sin())
            }
        };
        Ok(Self { reach, ..Self::new(points, metric)? })
    }

    /// A space for finding the nearest points, however far they are.
    pub fn new(points: &'a Points, metric: Metric) -> Result<Self> {
        if metric == Metric::Haversine {
            check_latitudes(points)?;
        }
        Ok(Self { points, metric, reach: 0.0, zeros_side: 1.0 })
    }

    pub fn dimensions(&self) -> usize {
        if self.metric == Metric::Haversine { 3 } else { self.points.dimensions() }
    }

    pub fn norm(&self) -> Norm {
        match self.metric {
            Metric::Manhattan => Norm::Sum,
            Metric::Chebyshev => Norm::Max,
            _ => Norm::Squares,
        }
    }

    /// More than neighbours can differ by on one axis.
    pub fn radius(&self) -> f64 {
        let radius = if self.norm() == Norm::Squares { self.reach.sqrt() } else { self.reach };
        radius * (1.0 + 1e-9)
    }

    /// The distance that a measure stands for.
    pub fn distance(&self, measure: f64) -> f64 {
        match self.metric {
            Metric::Euclidean => measure.sqrt(),
            Metric::Manhattan | Metric::Chebyshev => measure,
            // No chord is that long, so one of the two is a row of zeros.
            Metric::Cosine if measure > 5.0 => 1.0,
            Metric::Cosine => measure / 2.0,
            Metric::Haversine => 2.0 * EARTH_RADIUS * (measure.sqrt() / 2.0).min(1.0).asin(),
        }
    }

    /// Writes where `row` lies in this space to `place`.
    #[inline]
    pub fn locate(&self, row: usize, place: &mut [f64]) {
        self.points.copy_row(row, place);
        match self.metric {
            Metric::Cosine if !normalize(place) => {
                // A row of zeros is a neighbour of all, as the origin is, or else of none.
                place[0] =
                    if self.reach >= 2.0 { 0.0 } else { self.zeros_side * 4.0 * (row + 1) as f64 };
            }
            Metric::Haversine => {
                let (sin_latitude, cos_latitude) = place[0].to_radians().sin_cos();
                let (sin_longitude, cos_longitude) = place[1].to_radians().sin_cos();
                place.copy_from_slice(&[
                    cos_latitude * cos_longitude,
                    cos_latitude * sin_longitude,
                    sin_latitude,
                ]);
            }
            _ => {}
        }
    }

    /// Whether `row` truly lies in this space. For cosine, a row of zeros does not.
    pub fn has_place(&self, row: usize) -> bool {
        self.metric != Metric::Cosine
            || (0..self.points.dimensions()).any(|axis| self.points.coordinate(row, axis) != 0.0)
    }

    /// The rows that [have a place](Self::has_place).
    pub fn placed_rows(&self) -> Vec<u32> {
        (0..self.points.len() as u32).filter(|&row| self.has_place(row as usize)).collect()
    }

    /// Moves `place` onto the sphere, if that is where points lie.
    pub fn project(&self, place: &mut [f64]) {
        if matches!(self.metric, Metric::Cosine | Metric::Haversine) {
            normalize(place);
        }
    }

    /// The row that would lie at `place`.
    pub fn coordinates(&self, place: &[f64]) -> Vec<f64> {
        match (self.metric, place) {
            (Metric::Haversine, &[x, y, z]) => {
                vec![z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees()]
            }
            _ => place.to_vec(),
        }
    }

    /// Where `row` lies in this space.
    pub fn place_of(&self, row: usize) -> Vec<f64> {
        let mut place = vec![0.0; self.dimensions()];
        self.locate(row, &mut place);
        place
    }

    /// Where up to `count` of the rows lie.
    pub fn sample(&self, count: usize) -> Vec<Vec<f64>> {
        spread(self.points.len(), count).map(|row| self.place_of(row)).collect()
    }

    /// The rows of [`sample`](Self::sample), for points that are too long to copy all at once.
    pub fn sample_rows(&self, count: usize) -> Vec<usize> {
        spread(self.points.len(), count).collect()
    }

    /// Where up to `count` of `rows` lie.
    pub fn sample_of(&self, rows: &[u32], count: usize) -> Vec<Vec<f64>> {
        spread(rows.len(), count).map(|at| self.place_of(rows[at] as usize)).collect()
    }
}

/// Up to `count` of `0..len`, one at random from each stretch: a fixed stride could miss a group
/// that recurs.
fn spread(len: usize, count: usize) -> impl Iterator<Item = usize> {
    let step = len.div_ceil(count).max(1);
    let pick =
        move |start: usize| start + hash::mix(0, start as u64) as usize % step.min(len - start);
    (0..len).step_by(step).map(pick)
}

fn check_latitudes(points: &Points) -> Result<()> {
    if points.dimensions() != 2 {
        return Err(Error::Invalid(format!(
            "haversine needs 2 columns, latitude and longitude, not {}",
            points.dimensions()
        )));
    }
    let mut latitude = [0.0];
    for row in 0..points.len() {
        points.copy_row(row, &mut latitude);
        if latitude[0].abs() > 90.0 {
            return Err(Error::Invalid(format!(
                "row {row}, column 1: {} is no latitude; that column comes first",
                latitude[0]
            )));
        }
    }
    Ok(())
}

/// Scales `vector` to length 1, unless it is all zeros.
pub(crate) fn normalize(vector: &mut [f64]) -> bool {
    // By the largest first, so that the squares neither overflow nor vanish.
    let largest = vector.iter().fold(0.0, |largest, x| x.abs().max(largest));
    if largest > 0.0 {
        vector.iter_mut().for_each(|x| *x /= largest);
        let length = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
        vector.iter_mut().for_each(|x| *x /= length);
    }
    largest > 0.0
}
