//! The search of the DENCAST paper (Corizzo et al., 2019), after Charikar (2002).

use superstep_engine::{Engine, Error, Result};

use super::rows::{Found, Rows};
use super::{Pair, share_out};
use crate::numeric::hash;
use crate::numeric::ridge;

/// Random hyperplanes give each row some bits. For each of several permutations of the bits, the
/// rows are sorted, and each is compared with those nearest to it in that order.
///
/// Rows with equal bits are shuffled anew for each permutation. Otherwise each would meet the same
/// few every time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lsh {
    /// The paper's r, from 1 to 64. By default it is 4 log₂ of the rows: the paper's 5 cannot tell many rows apart.
    pub hyperplanes: Option<usize>,
    /// The paper's numPerm. 20 by default.
    pub permutations: usize,
    /// The paper's B: half are before a row and half after. 20 by default; the paper takes twice
    /// min-pts.
    pub window: usize,
}

impl Default for Lsh {
    fn default() -> Self {
        Self { hyperplanes: None, permutations: 20, window: 20 }
    }
}

impl Lsh {
    pub(super) fn most_pairs_per_row(self) -> f64 {
        self.permutations as f64 * self.window.div_ceil(2) as f64
    }

    pub(super) fn search(self, engine: &Engine, rows: &Rows, seed: u64) -> Result<Found> {
        let bits =
            self.hyperplanes.unwrap_or((4 * rows.live.len().max(4).ilog2() as usize).min(64));
        if !(1..=64).contains(&bits) || self.permutations == 0 || self.window == 0 {
            return Err(Error::Invalid(
                "LSH needs 1 to 64 hyperplanes, and a permutation and a window of at least 1"
                    .into(),
            ));
        }
        let planes: Vec<_> =
            (0..bits * rows.dimensions).map(|place| hash::normal(seed, place as u64)).collect();
        let signature = |&row: &u32| {
            let sides = planes
                .chunks_exact(rows.dimensions)
                .map(|plane| ridge::dot(plane, rows.unit(row)) >= 0.0);
            sides.fold(0, |signature, side| signature << 1 | u64::from(side))
        };
        let signatures = engine
            .each(rows.live.chunks(1024), |some| Vec::from_iter(some.iter().map(signature)))?
            .concat();

        share_out(engine, self.permutations, |permutation| {
            let seed = hash::mix(seed, permutation as u64);
            let mut places = Vec::from_iter(0..bits);
            places.sort_by_key(|&place| hash::mix(!seed, place as u64));
            let permute = |signature: u64| {
                places.iter().fold(0, |key, place| key << 1 | signature >> place & 1)
            };
            let key = |(&row, &signature): (&u32, &u64)| {
                (permute(signature), hash::mix(seed, row.into()) as u32, row)
            };
            let mut order: Vec<_> = rows.live.iter().zip(&signatures).map(key).collect();
            order.sort_unstable();

            let mut pairs = Vec::new();
            for (place, &(.., row)) in order.iter().enumerate() {
                let after = order[place + 1..].iter().take(self.window.div_ceil(2));
                for pair in after.filter_map(|&(.., other)| rows.pair(row, other)) {
                    pairs.push(pair);
                    pairs.extend(rows.cap.map(|_| Pair {
                        source: pair.target,
                        target: pair.source,
                        ..pair
                    }));
                }
            }
            pairs
        })
    }
}
