//! Small ridge regressions, by their normal equations.

use pulp::Arch;

use super::vector::vectorized;

/// The sums that a regression needs, over the rows added so far.
#[derive(Clone, Default)]
pub(crate) struct Ridge {
    /// The lower triangle of XᵀX, in a square.
    gram: Vec<f64>,
    /// Xᵀy.
    moments: Vec<f64>,
}

impl Ridge {
    /// From the columns of X, one after another, and Xᵀy.
    pub fn of_columns(columns: &[f64], moments: Vec<f64>) -> Self {
        let width = moments.len();
        let mut gram = vec![0.0; width * width];
        let columns = columns.chunks_exact(columns.len() / width);
        vectorized(
            Arch::new(),
            #[inline(always)]
            || {
                for (last, (line, column)) in
                    gram.chunks_exact_mut(width).zip(columns.clone()).enumerate()
                {
                    for (sum, other) in line[..=last].iter_mut().zip(columns.clone()) {
                        *sum = long_dot(column, other);
                    }
                }
            },
        );
        Self { gram, moments }
    }

    /// Starts again, for rows of `width` features.
    pub fn reset(&mut self, width: usize) {
        self.gram.clear();
        self.gram.resize(width * width, 0.0);
        self.moments.clear();
        self.moments.resize(width, 0.0);
    }

    #[inline]
    pub fn add(&mut self, row: &[f64], target: f64) {
        let lines = self.gram.chunks_exact_mut(row.len()).zip(&mut self.moments);
        for (last, ((line, moment), &x)) in lines.zip(row).enumerate() {
            line[..=last].iter_mut().zip(row).for_each(|(sum, y)| *sum += x * y);
            *moment += x * target;
        }
    }

    /// The weights w that minimise |Xw - y|² + `penalty` |w|², by Cholesky's method. The penalty
    /// must be positive. The sums are used up.
    pub fn solve(&mut self, penalty: f64) -> &[f64] {
        let n = self.moments.len();
        let lower = &mut self.gram;
        let weights = &mut self.moments;
        // Factor a row at a time, and substitute forward as soon as the row is known.
        for i in 0..n {
            for j in 0..=i {
                let rest = lower[i * n + j] - dot(&lower[i * n..][..j], &lower[j * n..][..j]);
                lower[i * n + j] =
                    if i == j { (rest.max(0.0) + penalty).sqrt() } else { rest / lower[j * n + j] };
            }
            weights[i] = (weights[i] - dot(&lower[i * n..][..i], weights)) / lower[i * n + i];
        }
        // Substitute backward.
        for i in (0..n).rev() {
            let later: f64 = (i + 1..n).map(|j| lower[j * n + i] * weights[j]).sum();
            weights[i] = (weights[i] - later) / lower[i * n + i];
        }
        weights
    }
}

/// Over the length of the shorter.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// For equal lengths. Several sums run at once, which is quicker once there are a dozen terms.
#[inline(always)]
fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + dot(a_rest, b_rest)
}
