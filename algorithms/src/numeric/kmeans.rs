//! k-means: Lloyd's iteration from the starts of k-means++ (Arthur and Vassilvitskii, 2007).

use superstep_engine::{Engine, Points, Result};

use super::hash;

const STARTS: u64 = 8;
const ROUNDS: usize = 100;
/// More rows than this, and a hundred for each centre, would hardly move the centres.
const SAMPLE: usize = 20_000;

/// `k` centres of `points`, which must not be empty, one after another: the best of several starts.
pub(crate) fn centers(engine: &Engine, points: &Points, k: usize, seed: u64) -> Result<Vec<f64>> {
    let most = SAMPLE.max(100 * k);
    let mut rows = Vec::new();
    for place in 0..points.len().min(most) {
        let row = if points.len() <= most {
            place
        } else {
            hash::mix(seed, place as u64) as usize % points.len()
        };
        rows.push(points.row(row));
    }
    let attempts = engine.each(0..STARTS, |start| {
        let centers = spread_out(&rows, k, hash::mix(!seed, start));
        lloyd(&rows, centers)
    })?;
    let best = attempts.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost));
    Ok(best.map(|best| best.centers).unwrap_or_default())
}

/// The first of `centers` that is nearest to `point`, and its squared distance.
#[inline]
pub(crate) fn nearest(centers: &[f64], point: &[f64]) -> (usize, f64) {
    let square =
        |center: &[f64]| center.iter().zip(point).map(|(c, x)| (x - c) * (x - c)).sum::<f64>();
    let squares = centers.chunks_exact(point.len()).map(square).enumerate();
    squares.fold((0, f64::INFINITY), |best, other| if other.1 < best.1 { other } else { best })
}

/// k-means++: each centre is a row, drawn with odds of its squared distance to those before.
fn spread_out(rows: &[Vec<f64>], k: usize, seed: u64) -> Vec<f64> {
    let mut centers = Vec::new();
    let mut odds = vec![1.0; rows.len()];
    for center in 0..k {
        let mut left = odds.iter().sum::<f64>() * hash::uniform(seed, center as u64);
        let is_drawn = |odds: &f64| {
            left -= odds;
            left < 0.0
        };
        let drawn = &rows[odds.iter().position(is_drawn).unwrap_or(0)];
        centers.extend(drawn);
        for (odds, row) in odds.iter_mut().zip(rows) {
            let square = nearest(drawn, row).1;
            *odds = if center == 0 { square } else { square.min(*odds) };
        }
    }
    centers
}

/// Where Lloyd's iteration ended.
struct Attempt {
    /// The sum of the squared distances from rows to their centres.
    cost: f64,
    centers: Vec<f64>,
}

fn lloyd(rows: &[Vec<f64>], mut centers: Vec<f64>) -> Attempt {
    let width = rows[0].len();
    let mut cost = f64::INFINITY;
    for _ in 0..ROUNDS {
        let last_cost = cost;
        cost = 0.0;
        let mut sums = vec![0.0; centers.len()];
        let mut counts = vec![0.0; centers.len() / width];
        for row in rows {
            let (center, square) = nearest(&centers, row);
            for (sum, x) in sums[center * width..].iter_mut().zip(row) {
                *sum += x;
            }
            counts[center] += 1.0;
            cost += square;
        }
        for (place, center) in centers.iter_mut().enumerate() {
            let count = counts[place / width];
            if count > 0.0 {
                *center = sums[place] / count;
            }
        }
        if cost >= (1.0 - 1e-6) * last_cost {
            break;
        }
    }
    Attempt { cost, centers }
}
