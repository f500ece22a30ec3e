//! Which points are cores. Counting stops as soon as a point has enough.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use superstep_engine::{Engine, Error, Result};

use super::partition::Partition;
use super::split::Split;
use crate::neighbors::{LEAF, Mask, Space, Tree, Walk, members};

/// What points count for, in fixed point, so that no sum depends on its order.
pub(super) struct Weights<'a> {
    by_row: Option<&'a [f64]>,
    enough: i128,
    /// With none negative, a point that has enough keeps it.
    only_grow: bool,
}

/// A weight of 1, in fixed point.
const ONE: f64 = (1u64 << 56) as f64;
/// Four billion such weights still add up within an `i128`.
const HEAVIEST: f64 = 1e11;

impl<'a> Weights<'a> {
    pub fn new(by_row: Option<&'a [f64]>, rows: usize, min_samples: usize) -> Result<Self> {
        if min_samples == 0 {
            return Err(Error::Invalid("`min_samples` must be at least 1".into()));
        }
        let mut only_grow = true;
        if let Some(weights) = by_row {
            if weights.len() != rows {
                let count = weights.len();
                return Err(Error::Invalid(format!("there are {count} weights for {rows} points")));
            }
            for (row, &weight) in weights.iter().enumerate() {
                if !(-HEAVIEST..=HEAVIEST).contains(&weight) {
                    return Err(Error::Invalid(format!(
                        "row {row}: the weight {weight} is not between -1e11 and 1e11"
                    )));
                }
                only_grow &= weight >= 0.0;
            }
        }
        let whole = min_samples as i128 * ONE as i128;
        // As floats, 0.3 and 0.7 add up to just under 1. So a sum may fall short by a part in 10^12.
        let slack = if by_row.is_some() { whole >> 40 } else { 0 };
        Ok(Self { by_row, enough: whole - slack, only_grow })
    }

    /// The weight of the points of `leaf` that are in `mask`.
    #[inline]
    fn of(&self, tree: &Tree, leaf: usize, mask: Mask) -> i128 {
        match self.by_row {
            None => i128::from(mask.count_ones()) * ONE as i128,
            Some(_) => {
                members(mask).map(|place| self.of_row(tree.rows_of(leaf)[place] as usize)).sum()
            }
        }
    }

    #[inline]
    fn of_row(&self, row: usize) -> i128 {
        self.by_row.map_or(ONE as i128, |weights| (weights[row] * ONE).round() as i128)
    }

    /// Whether a point is a core if `rows` are its neighbourhood.
    pub fn are_enough(&self, rows: impl Iterator<Item = usize>) -> bool {
        rows.map(|row| self.of_row(row)).sum::<i128>() >= self.enough
    }
}

/// By row: whether it is a core. That is right at least for the points of `partitions` and for
/// their neighbours.
pub(super) fn find(
    engine: &Engine,
    space: &Space,
    split: &Split,
    partitions: &[Partition],
    weights: &Weights,
) -> Result<Vec<bool>> {
    let is_core: Vec<_> = (0..space.points.len()).map(|_| AtomicBool::new(false)).collect();
    for Partition { number, tree, own } in partitions {
        if split.counts_its_halo() {
            let near = tree.masks(engine, |row| split.is_near(space, row, *number))?;
            mark(engine, tree, &near, weights, &is_core)?;
        } else {
            mark(engine, tree, own, weights, &is_core)?;
        }
    }
    let mut is_core: Vec<_> = is_core.into_iter().map(AtomicBool::into_inner).collect();
    if !split.counts_its_halo() && engine.processes() > 1 {
        share(engine, &mut is_core)?;
    }
    Ok(is_core)
}

/// Tells every process of the cores that each has found, a bit for each row.
fn share(engine: &Engine, is_core: &mut [bool]) -> Result<()> {
    let pack =
        |flags: &[bool]| flags.iter().rev().fold(0, |word, &flag| word << 1 | u64::from(flag));
    let own: Vec<_> = is_core.chunks(64).map(pack).collect();
    for words in engine.partitions(engine.processes()).reduce(|_| vec![own.clone()])? {
        for (row, flag) in is_core.iter_mut().enumerate() {
            *flag |= words[row / 64] >> (row % 64) & 1 == 1;
        }
    }
    Ok(())
}

/// Marks the cores among the points in `asked`, whose neighbours must all be in `tree`.
fn mark(
    engine: &Engine,
    tree: &Tree,
    asked: &[Mask],
    weights: &Weights,
    is_core: &[AtomicBool],
) -> Result<()> {
    let totals =
        tree.fold_up(|leaf| weights.of(tree, leaf, tree.block(leaf).all()), |_, a, b| a + b);
    tree.each_leaf(engine, |leaf, stack| {
        let mut sums = [0; LEAF];
        let mut counting = asked[leaf];
        let mut walk = Walk::new(tree, (tree, leaf), counting, stack);
        while let Some((node, mask)) = walk.next() {
            if counting == 0 {
                break;
            }
            let mask = mask & counting;
            // A node that is wholly within reach counts as a whole, unopened.
            let is_covered = mask != 0 && walk.covers(node);
            let mask = if is_covered { mask } else { walk.open(node, mask) };
            for place in members(mask) {
                sums[place] += if is_covered {
                    totals[node]
                } else {
                    weights.of(tree, node, walk.neighbors(node, place))
                };
                let is_done = weights.only_grow && sums[place] >= weights.enough;
                counting &= !(Mask::from(is_done) << place);
            }
        }
        for place in members(asked[leaf]).filter(|&place| sums[place] >= weights.enough) {
            is_core[tree.rows_of(leaf)[place] as usize].store(true, Relaxed);
        }
    })
}
