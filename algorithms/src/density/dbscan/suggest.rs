//! A first guess at eps: the knee of the k-distance curve, as Ester et al. (1996) advise.

use superstep_engine::{Engine, Error, Points, Result};

use crate::neighbors::{Metric, Nearest, Space, Tree};

/// The most points whose k-distances are taken. More would not move the knee.
const SAMPLE: usize = 10_000;

/// What [`suggest_eps`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EpsSuggestion {
    /// The distance at the knee.
    pub eps: f64,
    /// Where the knee is in `distances`.
    pub knee: usize,
    /// For up to 10,000 evenly spread rows, the least eps that would make each a core. Ascending.
    pub distances: Vec<f64>,
}

/// Finds the knee: the place where the curve of k-distances lies farthest below the line between
/// its ends. The top hundredth is left out of that, so that one far outlier does not decide it.
///
/// # Errors
/// If there are fewer than `min_samples` points, or every point has that many copies.
pub fn suggest_eps(
    engine: &Engine,
    points: &Points,
    metric: Metric,
    min_samples: usize,
) -> Result<EpsSuggestion> {
    if !(2..=points.len()).contains(&min_samples) {
        let cause = format!(
            "min-samples must be from 2 to the number of rows, {}, not {min_samples}",
            points.len()
        );
        return Err(Error::Invalid(cause));
    }
    let space = Space::new(points, metric)?;
    let (tree, sample) =
        (Tree::of_all(engine, &space)?, space.sample(points.len(), |row| row, SAMPLE));
    let measure = |some: &[Vec<f64>]| {
        let mut nearest = Nearest::default();
        let last =
            |point: &Vec<f64>| nearest.find(&tree, point, min_samples, |_| true)[min_samples - 1].0;
        some.iter().map(last).map(|measure| space.distance(measure)).collect::<Vec<_>>()
    };
    let mut distances = engine.each(sample.chunks(32), measure)?.concat();
    distances.sort_unstable_by(f64::total_cmp);

    let first = distances.partition_point(|&distance| distance == 0.0);
    let Some(count) = (distances.len() - first).checked_sub(1) else {
        return Err(Error::Invalid(format!(
            "every row has {min_samples} copies or more, so any eps will do"
        )));
    };
    let last = first + count - count / 100;
    let slope = (distances[last] - distances[first]) / (last - first).max(1) as f64;
    let sag = |place: &usize| slope * (place - first) as f64 - distances[*place];
    let knee = (first..=last).max_by(|a, b| sag(a).total_cmp(&sag(b))).unwrap_or(first);
    Ok(EpsSuggestion { eps: distances[knee], knee, distances })
}
