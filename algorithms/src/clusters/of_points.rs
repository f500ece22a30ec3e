//! The clusters of some points, one by one.

use superstep_engine::{Error, Points, Result};

use super::{CENTRAL, keep_central};
use crate::neighbors::{Metric, Space};
use crate::results::{CellValue, ResultTable};

/// A description of each cluster of some points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointClusters {
    /// By number.
    pub clusters: Vec<PointCluster>,
}

/// One of [`PointClusters`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointCluster {
    /// Its points.
    pub size: u64,
    /// Their mean. For cosine and haversine, that is taken on the sphere.
    pub center: Vec<f64>,
    /// Their mean distance from it.
    pub spread: f64,
    /// Up to three rows that are nearest to it.
    pub central: Vec<usize>,
}

impl PointClusters {
    /// From the cluster of each row, which is `None` for noise.
    ///
    /// # Errors
    /// If `labels` are of another number of rows.
    pub fn new(points: &Points, metric: Metric, labels: &[Option<u32>]) -> Result<Self> {
        if labels.len() != points.len() {
            return Err(Error::Invalid(format!(
                "there are {} labels for {} rows",
                labels.len(),
                points.len()
            )));
        }
        let space = Space::new(points, metric)?;
        let count = labels.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let sizes = super::sizes(count, labels.iter().copied());
        let members =
            || labels.iter().enumerate().filter_map(|(row, &label)| Some((row, label? as usize)));

        let mut place = vec![0.0; space.dimensions()];
        let mut centers = vec![place.clone(); count];
        for (row, cluster) in members().filter(|&(row, _)| space.has_place(row)) {
            space.locate(row, &mut place);
            for (mean, x) in centers[cluster].iter_mut().zip(&place) {
                *mean += x / sizes[cluster] as f64;
            }
        }
        centers.iter_mut().for_each(|center| space.project(center));

        let mut spreads = vec![0.0; count];
        let mut central = vec![Vec::new(); count];
        for (row, cluster) in members() {
            space.locate(row, &mut place);
            let distance = space.distance(space.norm().between(&place, &centers[cluster]));
            spreads[cluster] += distance / sizes[cluster] as f64;
            keep_central(&mut central[cluster], distance, row);
        }
        let describe = |cluster: usize| PointCluster {
            size: sizes[cluster],
            center: space.coordinates(&centers[cluster]),
            spread: spreads[cluster],
            central: central[cluster].iter().map(|&(_, row)| row).collect(),
        };
        Ok(Self { clusters: (0..count).map(describe).collect() })
    }

    /// The columns `cluster`, `size`, `spread`, `central_1` to `central_3`, and `center_` with each of the
    /// dimensions' `names`. A central row is shown as what `member` makes of it.
    pub fn table<'a, V: CellValue<'a>>(
        &'a self,
        names: &[String],
        member: impl Fn(usize) -> V + Copy + Send + Sync + 'a,
    ) -> ResultTable<'a> {
        let mut table = ResultTable::of_rows(self.clusters.len())
            .column("cluster", |row| row)
            .column("size", |row| self.clusters[row].size)
            .column("spread", |row| self.clusters[row].spread);
        for place in 0..CENTRAL {
            let cell = move |row: usize| {
                self.clusters[row].central.get(place).map(|&central| member(central))
            };
            table = table.column(format!("central_{}", place + 1), cell);
        }
        for (axis, name) in names.iter().enumerate() {
            table = table.column(format!("center_{name}"), move |row| {
                self.clusters[row].center.get(axis).copied()
            });
        }
        table
    }
}
