//! The search that Corizzo et al. (2019) use for DENCAST, after Charikar (2002).

use superstep_engine::{Engine, Error, Result};

use super::compare::PairRule;
use super::unit_rows::UnitRows;
use crate::neighbors::pairs::{Pair, PairLists, run_own_jobs};
use crate::numeric::ridge::dot;
use crate::numeric::{hash, order};

/// Random hyperplanes give each row some bits. For each of several permutations of the bits, the
/// rows are sorted, and each is compared with those nearest to it in that order.
///
/// Rows with equal bits are shuffled anew for each permutation. Otherwise each would meet the same
/// few every time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lsh {
    /// Corizzo et al.'s r, from 1 to 64. By default it is 4 log₂ of the rows: their 5 cannot tell
    /// many rows apart.
    pub hyperplanes: Option<usize>,
    /// Their numPerm. 20 by default.
    pub permutations: usize,
    /// Their B: half are before a row and half after. 20 by default; they take twice min-pts.
    pub window: usize,
}

impl Default for Lsh {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl Lsh {
    pub(super) const DEFAULT: Self = Self { hyperplanes: None, permutations: 20, window: 20 };

    pub(super) fn most_pairs_per_row(self) -> f64 {
        self.permutations as f64 * self.window.div_ceil(2) as f64
    }

    /// This process's permutations of all `rows`.
    pub(super) fn search(
        self,
        engine: &Engine,
        rows: &UnitRows,
        rule: PairRule,
        seed: u64,
    ) -> Result<PairLists> {
        let bits = self.hyperplanes.unwrap_or((4 * rows.len().max(4).ilog2() as usize).min(64));
        if !(1..=64).contains(&bits) || self.permutations == 0 || self.window == 0 {
            return Err(Error::Invalid(
                "LSH needs 1 to 64 hyperplanes, and a permutation and a window of at least 1"
                    .into(),
            ));
        }
        let signatures = signatures(engine, rows, bits, seed)?;
        run_own_jobs(engine, self.permutations, &|permutation| {
            let seed = hash::mix(seed, permutation as u64);
            let draw = |bit: usize| hash::mix(!seed, bit as u64);
            let bit_order = order::sorted_by(bits, &|a, b| draw(a).cmp(&draw(b)));
            let sort_key = |(row, &signature): (u32, &u64)| {
                let permuted = bit_order.iter().fold(0, |key, bit| key << 1 | signature >> bit & 1);
                let tie_break = hash::mix(seed, rows.numbers[row as usize].into()) as u32;
                (permuted, tie_break, row)
            };
            let mut sorted: Vec<_> = (0..).zip(&signatures).map(sort_key).collect();
            sorted.sort_unstable();

            let mut pairs = Vec::new();
            for (place, &(.., row)) in sorted.iter().enumerate() {
                for &(.., other) in sorted[place + 1..].iter().take(self.window.div_ceil(2)) {
                    let Some(pair) = rule.pair((rows, row), (rows, other)) else { continue };
                    pairs.push(pair);
                    // Under a cap, each of the two rows makes its own choice.
                    if rule.cap.is_some() {
                        pairs.push(Pair { source: pair.target, target: pair.source, ..pair });
                    }
                }
            }
            pairs
        })
    }
}

/// For each row: on which side of each of `bits` random hyperplanes it lies.
fn signatures(engine: &Engine, rows: &UnitRows, bits: usize, seed: u64) -> Result<Vec<u64>> {
    let planes: Vec<_> =
        (0..bits * rows.dimensions).map(|place| hash::normal(seed, place as u64)).collect();
    let signature = |&row: &u32| {
        let mut signature = 0;
        for plane in planes.chunks_exact(rows.dimensions) {
            signature = signature << 1 | u64::from(dot(plane, rows.unit(row)) >= 0.0);
        }
        signature
    };
    let of_some = |some: &[u32]| Vec::from_iter(some.iter().map(signature));
    Ok(engine.each(rows.places().chunks(1024), of_some)?.concat())
}
