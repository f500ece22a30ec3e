//! Placing new points in the clusters that were found.

use std::sync::atomic::AtomicU32;

use superstep_engine::{Engine, Error, Points, Result};

use super::Dbscan;
use super::border::{LabelledCores, NO_CLUSTER};
use super::clustering::PointClustering;
use crate::density::clustering::Membership;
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
        let cluster_if_core = |point: &Membership| match *point {
            Membership::Core(cluster) => cluster,
            Membership::Border(_) | Membership::Noise => NO_CLUSTER,
        };
        let clusters: Vec<_> = found.memberships.iter().map(cluster_if_core).collect();
        let is_core = |row: &u32| clusters[*row as usize] != NO_CLUSTER;
        let core_rows = (0..points.len() as u32).filter(is_core).collect();
        let space = Space::within(points, self.metric, self.eps)?;
        let search = PointSearch::choose(&space, found.core as usize);
        let cores = Tree::new(engine, &space, core_rows, search)?;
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
            return Err(Error::Invalid(format!(
                "the points have {} columns, and the clusters {}",
                points.dimensions(),
                self.columns
            )));
        }
        let mut space = Space::within(points, self.settings.metric, self.settings.eps)?;
        space.zeros_side = -1.0;
        let new_points = Tree::of_all(engine, &space)?;
        let all = new_points.masks(engine, |_| true)?;
        let labels: Vec<_> = (0..points.len()).map(|_| AtomicU32::new(NO_CLUSTER)).collect();
        let cores = LabelledCores::new(engine, &self.cores, |row| self.clusters[row])?;
        cores.assign(engine, &new_points, &all, &labels)?;

        let labels = labels.into_iter().map(AtomicU32::into_inner);
        Ok(labels.map(|label| (label != NO_CLUSTER).then_some(label)).collect())
    }
}

impl std::fmt::Debug for Assigner {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Assigner").field("settings", &self.settings).finish_non_exhaustive()
    }
}
