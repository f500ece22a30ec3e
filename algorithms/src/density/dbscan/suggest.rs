//! A first guess at eps: the knee of the k-distance curve, as Ester et al. (1996) advise.

use superstep_engine::{Engine, Error, Points, Result};

use crate::neighbors::{Metric, Nearest, Space, Tree};
use crate::results::{Output, ResultTable, Summary, wording};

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
    min_samples: usize,
}

impl EpsSuggestion {
    /// One row of `eps`, `min_samples` and `core_share`, the share of the points that would be
    /// cores.
    pub fn output(&self) -> Output<'_> {
        let cores = self.distances.partition_point(|&distance| distance <= self.eps);
        let core_share = cores as f64 / self.distances.len() as f64;
        let table = ResultTable::of_rows(1)
            .column("eps", |_| self.eps)
            .column("min_samples", |_| self.min_samples)
            .column("core_share", move |_| core_share);
        let eps = wording::brief(self.eps);
        let text = format!("eps {eps} makes {:.0}% of the points cores", 100.0 * core_share);
        Output::new(table, Summary::new(text).figure("eps", self.eps))
    }
}

/// Guesses an eps for [`Dbscan`](crate::density::Dbscan) from the knee of the k-distance curve.
///
/// A point's k-distance is the distance to its `min_samples`-th nearest point, itself included: the
/// least eps that makes it a core. The knee is where the sorted k-distances lie farthest below the
/// line between their ends. The top hundredth is left out of that, so that one far outlier does not
/// decide it.
///
/// # Complexity
/// O(n log n) to index n points, and then up to 10,000 searches for nearest neighbours.
///
/// # Example
/// ```
/// # use superstep_algorithms::{density::suggest_eps, neighbors::Metric};
/// # use superstep_engine::{Engine, Points};
/// let points = Points::new(vec![0.0, 1.0, 2.0, 3.0, 4.0, 50.0], 1)?;
/// assert_eq!(suggest_eps(&Engine::new()?, &points, Metric::Euclidean, 2)?.eps, 1.0);
/// # Ok::<(), superstep_engine::Error>(())
/// ```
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
            "`min_samples` must be from 2 to the number of rows, {}, not {min_samples}",
            points.len()
        );
        return Err(Error::Invalid(cause));
    }
    let space = Space::new(points, metric)?;
    let tree = Tree::of_all(engine, &space)?;
    let sample = space.sample_rows(SAMPLE);
    let k_distances = |some: &[usize]| {
        let mut nearest = Nearest::default();
        let mut distances = Vec::new();
        for &row in some {
            let farthest = nearest.find(&tree, &space.place_of(row), min_samples)[min_samples - 1];
            distances.push(space.distance(farthest.measure));
        }
        distances
    };
    let mut distances = engine.each(sample.chunks(32), k_distances)?.concat();
    distances.sort_unstable_by(f64::total_cmp);

    let Some(knee) = knee(&distances) else {
        return Err(Error::Invalid(format!(
            "every row has {min_samples} copies or more, so any eps will do"
        )));
    };
    Ok(EpsSuggestion { eps: distances[knee], knee, distances, min_samples })
}

/// The knee of ascending `distances`, among those above 0.
fn knee(distances: &[f64]) -> Option<usize> {
    let first = distances.partition_point(|&distance| distance == 0.0);
    let steps = (distances.len() - first).checked_sub(1)?;
    let last = first + steps - steps / 100;
    let slope = (distances[last] - distances[first]) / (last - first).max(1) as f64;
    let sag = |place: &usize| slope * (place - first) as f64 - distances[*place];
    (first..=last).max_by(|a, b| sag(a).total_cmp(&sag(b)))
}
