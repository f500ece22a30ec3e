//! The few directions in which near rows differ most, so that a search can ignore the rest.
//!
//! They are close to the principal components of the differences between some rows and their true nearest.
//! Each comes from a few steps of power iteration, and is then taken out of those differences.

use pulp::Arch;

use crate::numeric::vector::vectorized;

/// The share of the squared differences that the directions must hold. What they miss is spread over many
/// others, so it changes all distances by about as much, and their order little.
const SHARE: f32 = 0.9;
const MOST_DIRECTIONS: usize = 255;
const STEPS: usize = 2;

/// Directions of length 1 at right angles, one after another, unless it takes over half of all `size`.
pub(super) fn directions(mut differences: Vec<f32>, size: usize) -> Option<Vec<f32>> {
    differences.chunks_exact_mut(size).for_each(normalize);
    let most = MOST_DIRECTIONS.min(size / 2);
    let mut missing = SHARE * dot(&differences, &differences);
    let mut directions = Vec::new();
    for found in 1..=most {
        let (direction, held) = vectorized(
            Arch::new(),
            #[inline(always)]
            || take_direction(&mut differences, size),
        );
        directions.extend(direction);
        missing -= held;
        // With its last number, a vector then fills whole cache lines.
        if missing <= 0.0 && found % 16 == 15 {
            return Some(directions);
        }
        if missing > 2.0 * held * (most - found) as f32 {
            break;
        }
    }
    None
}

/// Finds a direction and the sum of squares along it, and takes it out of `rows`.
#[inline(always)]
fn take_direction(rows: &mut [f32], size: usize) -> (Vec<f32>, f32) {
    let mut direction = vec![0.0; size];
    for row in rows.chunks_exact(size) {
        add(&mut direction, 1.0, row);
    }
    for _ in 0..STEPS {
        let mut next = vec![0.0; size];
        for row in rows.chunks_exact(size) {
            add(&mut next, dot(row, &direction), row);
        }
        normalize(&mut next);
        direction = next;
    }
    let mut held = 0.0;
    for row in rows.chunks_exact_mut(size) {
        let along = dot(row, &direction);
        add(row, -along, &direction);
        held += along * along;
    }
    // What is left once all differences are held is only rounding.
    if held < 1e-6 {
        direction.fill(0.0);
    }
    (direction, held)
}

#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a, a_rest) = a.as_chunks::<32>();
    let (b, b_rest) = b.as_chunks::<32>();
    let mut sums = [0.0; 32];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..32 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

#[inline(always)]
fn add(sum: &mut [f32], factor: f32, row: &[f32]) {
    sum.iter_mut().zip(row).for_each(|(sum, x)| *sum += factor * x);
}

fn normalize(row: &mut [f32]) {
    let length = dot(row, row).sqrt().max(f32::MIN_POSITIVE);
    row.iter_mut().for_each(|x| *x /= length);
}
