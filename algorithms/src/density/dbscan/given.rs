//! DBSCAN on distances that were measured elsewhere.

use superstep_engine::{Error, Result};

use super::Dbscan;
use super::cores::Weights;
use crate::density::Membership;

/// A square matrix of distances, as compressed sparse rows. A pair that is not listed is far apart, but a point is
/// at 0 from itself unless its row says otherwise. No pair may be listed twice.
#[derive(Clone, Copy, Debug)]
pub struct SparseDistances<'a> {
    offsets: &'a [usize],
    columns: &'a [u32],
    distances: &'a [f64],
}

impl<'a> SparseDistances<'a> {
    /// Row i has the entries from `offsets[i]` up to `offsets[i + 1]`.
    ///
    /// # Errors
    /// If the arrays are no such matrix, or a distance is negative or NaN.
    pub fn new(offsets: &'a [usize], columns: &'a [u32], distances: &'a [f64]) -> Result<Self> {
        let is_matrix = offsets.last() == Some(&columns.len())
            && offsets.is_sorted()
            && distances.len() == columns.len()
            && columns.iter().all(|&column| (column as usize) < offsets.len() - 1);
        if !is_matrix {
            return Err(Error::Invalid(
                "the distances are not a square matrix of sparse rows".into(),
            ));
        }
        if let Some(bad) = distances.iter().find(|distance| distance.is_nan() || **distance < 0.0) {
            return Err(Error::Invalid(format!("a distance cannot be {bad}")));
        }
        Ok(Self { offsets, columns, distances })
    }

    /// The points within `eps` of `row`.
    fn near(self, row: usize, eps: f64) -> impl Iterator<Item = usize> {
        let entries = self.offsets[row]..self.offsets[row + 1];
        let lists_itself = self.columns[entries.clone()].contains(&(row as u32));
        let near = entries.filter(move |&entry| self.distances[entry] <= eps);
        near.map(|entry| self.columns[entry] as usize).chain((!lists_itself).then_some(row))
    }
}

impl Dbscan {
    /// Clusters points of which only the `distances` are known, on one thread and in linear time. The metric is not
    /// used. As in scikit-learn, the matrix need not be symmetric: a cluster grows along the rows of its cores.
    ///
    /// ```
    /// # use superstep_algorithms::density::{Dbscan, Membership::*, SparseDistances};
    /// let distances = SparseDistances::new(&[0, 1, 2, 2], &[1, 0], &[0.5, 0.5])?;
    /// assert_eq!(Dbscan::new(1.0, 2).run_on_distances(distances, None)?, [Core(0), Core(0), Noise]);
    /// # Ok::<(), superstep_engine::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `eps` is not positive, `min_samples` is 0, or there is not one finite weight for each point.
    pub fn run_on_distances(
        &self,
        distances: SparseDistances,
        weights: Option<&[f64]>,
    ) -> Result<Vec<Membership>> {
        let count = distances.offsets.len() - 1;
        let weights = Weights::new(weights, count, self.min_samples)?;
        // Nothing is squared here, so eps has no other bounds.
        if self.eps.is_nan() || self.eps <= 0.0 {
            return Err(Error::Invalid(format!("`eps` must be above 0, not {}", self.eps)));
        }
        let is_core =
            Vec::from_iter((0..count).map(|row| weights.are_enough(distances.near(row, self.eps))));

        let mut memberships = vec![Membership::Noise; count];
        let mut cluster = 0;
        for first in (0..count).filter(|&row| is_core[row]) {
            if memberships[first] != Membership::Noise {
                continue;
            }
            memberships[first] = Membership::Core(cluster);
            let mut cores = vec![first];
            while let Some(core) = cores.pop() {
                for near in distances.near(core, self.eps) {
                    if memberships[near] != Membership::Noise {
                        continue;
                    }
                    if is_core[near] {
                        memberships[near] = Membership::Core(cluster);
                        cores.push(near);
                    } else {
                        memberships[near] = Membership::Border(cluster);
                    }
                }
            }
            cluster += 1;
        }
        Ok(memberships)
    }
}
