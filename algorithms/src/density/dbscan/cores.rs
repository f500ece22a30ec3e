//! Which points are cores. Counting stops as soon as a point has enough.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use superstep_engine::{Engine, Error, Result};

use crate::neighbors::{LEAF, Mask, Tree, Walk, members};

/// What points count for, in fixed point, so that no sum depends on its order.
pub(super) struct Weights<'a> {
    by_row: Option<&'a [f64]>,
    enough: i128,
    /// With none negative, a point that has enough keeps it.
    only_grow: bool,
}

const ONE: f64 = (1u64 << 56) as f64;
const HEAVIEST: f64 = 1e11;

impl<'a> Weights<'a> {
    pub fn new(by_row: Option<&'a [f64]>, rows: usize, min_samples: usize) -> Result<Self> {
        let all = by_row.unwrap_or_default();
        let cause = match all.iter().position(|weight| !(-HEAVIEST..=HEAVIEST).contains(weight)) {
            _ if min_samples == 0 => "min-samples must be at least 1".into(),
            _ if by_row.is_some() && all.len() != rows => {
                format!("there are {} weights for {rows} points", all.len())
            }
            Some(row) => {
                format!("row {row}: the weight {} is not between -1e11 and 1e11", all[row])
            }
            None => {
                let only_grow = all.iter().all(|&weight| weight >= 0.0);
                return Ok(Self { by_row, enough: min_samples as i128 * ONE as i128, only_grow });
            }
        };
        Err(Error::Invalid(cause))
    }

    /// The weight of the points of `leaf` that are in `mask`.
    #[inline]
    fn of(&self, tree: &Tree, leaf: usize, mask: Mask) -> i128 {
        match self.by_row {
            None => i128::from(mask.count_ones()) * ONE as i128,
            Some(weights) => {
                let rows = members(mask).map(|place| tree.rows_of(leaf)[place] as usize);
                rows.map(|row| (weights[row] * ONE).round() as i128).sum()
            }
        }
    }
}

/// Marks the cores among the points in `asked`, whose neighbours must all be in `tree`.
pub(super) fn find(
    engine: &Engine,
    tree: &Tree,
    asked: &[Mask],
    weights: &Weights,
    is_core: &[AtomicBool],
) -> Result<()> {
    let totals =
        tree.fold_up(|leaf| weights.of(tree, leaf, tree.block(leaf).all()), |_, a, b| a + b);
    tree.each_leaf(engine, |leaf, stack| {
        let (mut sums, mut counting) = ([0; LEAF], asked[leaf]);
        let mut walk = Walk::new(tree, (tree, leaf), counting, stack);
        while let Some((node, mask)) = walk.next().filter(|_| counting != 0) {
            let is_covered = mask & counting != 0 && walk.covers(node);
            let mask = if is_covered { mask & counting } else { walk.open(node, mask & counting) };
            for place in members(mask) {
                sums[place] += if is_covered {
                    totals[node]
                } else {
                    weights.of(tree, node, walk.neighbors(node, place))
                };
                counting &=
                    !(Mask::from(weights.only_grow && sums[place] >= weights.enough) << place);
            }
        }
        for place in members(asked[leaf]).filter(|&place| sums[place] >= weights.enough) {
            is_core[tree.rows_of(leaf)[place] as usize].store(true, Relaxed);
        }
    })
}
