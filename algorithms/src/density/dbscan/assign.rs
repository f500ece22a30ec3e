//! Placing new points in the clusters that were found.

use std::sync::atomic::AtomicU32;

use superstep_engine::{Engine, Error, Points, Result};

use super::border::Clusters;
use super::{Dbscan, NONE, PointClustering};
use crate::density::Membership;
use crate::neighbors::{PointSearch, Space, Tree};

/// An index of the cores of a clustering. It treats a new point as DBSCAN treats a border: it gets
/// the lowest cluster with a core within `eps`. The clusters do not change.
pub struct Assigner {
    settings: Dbscan,
    columns: usize,
    cores: Tree,
    /// By row.
    clusters: Vec<u32>,
}

impl Dbscan {
    /// Indexes what these settings `found` in `points`.
    pub fn assigner(
        &self,
        engine: &Engine,
        points: &Points,
        found: &PointClustering,
    ) -> Result<Assigner> {
        if found.memberships.len() != points.len() {
            return Err(Error::Invalid("the clustering is of other points".into()));
        }
        let cluster = |point: &Membership| {
            if let Membership::Core(cluster) = point { *cluster } else { NONE }
        };
        let clusters: Vec<_> = found.memberships.iter().map(cluster).collect();
        let rows = (0..points.len() as u32).filter(|&row| clusters[row as usize] != NONE).collect();
        let space = Space::within(points, self.metric, self.eps)?;
        let cores =
            Tree::new(engine, &space, rows, PointSearch::choose(&space, found.core as usize))?;
        Ok(Assigner { settings: self.clone(), columns: points.dimensions(), cores, clusters })
    }
}

impl Assigner {
    /// The cluster of each of `points`, or `None` for noise. Give it many at once: each call also
    /// takes time in proportion to the cores.
    ///
    /// # Errors
    /// If they have another number of columns.
    pub fn assign(&self, engine: &Engine, points: &Points) -> Result<Vec<Option<u32>>> {
        if points.dimensions() != self.columns {
            let (found, wanted) = (points.dimensions(), self.columns);
            return Err(Error::Invalid(format!(
                "the points have {found} columns, and the clusters {wanted}"
            )));
        }
        let space = Space {
            zeros_side: -1.0,
            ..Space::within(points, self.settings.metric, self.settings.eps)?
        };
        let (new, found) = (
            Tree::of_all(engine, &space)?,
            Vec::from_iter((0..points.len()).map(|_| AtomicU32::new(NONE))),
        );
        let clusters = Clusters::new(engine, &self.cores, |row| self.clusters[row])?;
        clusters.assign(engine, &new, |leaf| new.block(leaf).all(), &found)?;
        Ok(found
            .into_iter()
            .map(|cluster| Some(cluster.into_inner()).filter(|&cluster| cluster != NONE))
            .collect())
    }
}

impl std::fmt::Debug for Assigner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Assigner").field("settings", &self.settings).finish_non_exhaustive()
    }
}
