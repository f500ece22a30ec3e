//! k-means: Lloyd's iteration from the starts of k-means++ (Arthur and Vassilvitskii, 2007).

use superstep_engine::{Engine, Points, Result};

use crate::numeric::hash;

const STARTS: u64 = 8;
const ROUNDS: usize = 100;
/// More rows than this, and a hundred for each centre, would hardly move the centres.
const SAMPLE: usize = 20_000;

/// `k` centres of `points`, which must not be empty, one after another: the best of several starts.
pub(crate) fn centers(engine: &Engine, points: &Points, k: usize, seed: u64) -> Result<Vec<f64>> {
    let most = SAMPLE.max(100 * k);
    let row = |place: usize| {
        if points.len() <= most {
            place
        } else {
            hash::mix(seed, place as u64) as usize % points.len()
        }
    };
    let rows: Vec<_> = (0..points.len().min(most)).map(|place| points.row(row(place))).collect();
    let tries = engine
        .each(0..STARTS, |start| lloyd(&rows, spread_out(&rows, k, hash::mix(!seed, start))))?;
    Ok(tries.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).unwrap_or_default())
}

/// The first of `centers` that is nearest to `point`, and its squared distance.
#[inline]
pub(crate) fn nearest(centers: &[f64], point: &[f64]) -> (usize, f64) {
    let square =
        |center: &[f64]| center.iter().zip(point).map(|(c, x)| (x - c) * (x - c)).sum::<f64>();
    let squares = centers.chunks_exact(point.len()).map(square).enumerate();
    squares.fold((0, f64::INFINITY), |best, other| if other.1 < best.1 { other } else { best })
}

fn spread_out(rows: &[Vec<f64>], k: usize, seed: u64) -> Vec<f64> {
    let (mut centers, mut odds) = (Vec::new(), vec![1.0; rows.len()]);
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

/// The sum of squared distances at the end, and the centres.
fn lloyd(rows: &[Vec<f64>], mut centers: Vec<f64>) -> (f64, Vec<f64>) {
    let (width, mut cost) = (rows[0].len(), f64::INFINITY);
    for _ in 0..ROUNDS {
        let (mut sums, mut counts, mut new_cost) =
            (vec![0.0; centers.len()], vec![0.0; centers.len() / width], 0.0);
        for row in rows {
            let (center, square) = nearest(&centers, row);
            sums[center * width..].iter_mut().zip(row).for_each(|(sum, x)| *sum += x);
            counts[center] += 1.0;
            new_cost += square;
        }
        for (place, center) in
            centers.iter_mut().enumerate().filter(|(place, _)| counts[place / width] > 0.0)
        {
            *center = sums[place] / counts[place / width];
        }
        if new_cost >= (1.0 - 1e-6) * std::mem::replace(&mut cost, new_cost) {
            break;
        }
    }
    (cost, centers)
}
