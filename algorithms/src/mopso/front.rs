//! What a swarm found, and the clustering that one of its solutions gives.

use std::cmp::Ordering;

use superstep_engine::{Error, Points, Result};

use super::archive::{Member, Score};
use crate::numeric::{kmeans, order};
use crate::results::{Output, ResultTable, Summary};

/// One clustering.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The centre of each cluster.
    pub centers: Vec<Vec<f64>>,
    /// The first objective.
    pub deviation: f64,
    /// The second objective.
    pub connectivity: f64,
}

/// What a swarm found. Every process has all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Front {
    /// By rising deviation, and so by falling connectivity. Each has its centres in ascending
    /// order.
    pub solutions: Vec<Solution>,
    /// The one with the least sum of two shares: by how much its deviation exceeds the least, and
    /// how much of the greatest possible connectivity it has.
    pub chosen: usize,
    /// The fewest neighbours that any point had: less than L if a partition was too small.
    pub neighbors: usize,
    /// L.
    pub(super) neighbors_asked: usize,
}

impl Solution {
    /// An archive's `member`, with its centres put in ascending order.
    pub(super) fn of(member: &Member, dimensions: usize) -> Self {
        let centers: Vec<_> = member.place.chunks(dimensions).collect();
        let compare =
            |a: usize, b: usize| centers[a].partial_cmp(centers[b]).unwrap_or(Ordering::Equal);
        let ascending = order::sorted_by(centers.len(), &compare);
        let centers = ascending.into_iter().map(|center| centers[center].to_vec()).collect();
        let Score { deviation, connectivity } = member.score;
        Self { centers, deviation, connectivity }
    }

    /// The cluster of each of `points`, which must have as many columns as the centres.
    pub fn labels(&self, points: &Points) -> Vec<u32> {
        nearest_centers(&self.centers.concat(), points)
    }
}

/// The nearest of `centers` to each of `points`. The centres lie end to end, with as many columns as the points.
pub fn nearest_centers(centers: &[f64], points: &Points) -> Vec<u32> {
    let mut point = vec![0.0; points.dimensions()];
    let label = |row: usize| {
        points.copy_row(row, &mut point);
        kmeans::nearest(centers, &point).0 as u32
    };
    (0..points.len()).map(label).collect()
}

impl Front {
    /// Puts each of `points` in a cluster of one solution: `member`, or else the
    /// [`chosen`](Self::chosen) one.
    ///
    /// # Errors
    /// If there is no such member, or the points have other columns than its centres.
    pub fn assign(&self, member: Option<usize>, points: &Points) -> Result<Assignment<'_>> {
        let member = member.unwrap_or(self.chosen);
        let Some(solution) = self.solutions.get(member) else {
            let last = self.solutions.len().saturating_sub(1);
            return Err(Error::Invalid(format!("the front has only 0 to {last}")));
        };
        if solution.centers.iter().any(|center| center.len() != points.dimensions()) {
            return Err(Error::Invalid("the centres and the points have different columns".into()));
        }
        Ok(Assignment { member, labels: solution.labels(points), front: self, solution })
    }
}

/// The clusters that one solution of a [`Front`] gives to some points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assignment<'a> {
    /// The solution's place in the front.
    pub member: usize,
    /// The cluster of each point.
    pub labels: Vec<u32>,
    front: &'a Front,
    solution: &'a Solution,
}

impl Assignment<'_> {
    /// The columns `row` and `cluster`. The summary has the solution's objectives.
    pub fn output(&self) -> Output<'_> {
        let table = ResultTable::of_rows(self.labels.len())
            .column("row", |row| row)
            .column("cluster", |row| self.labels[row]);

        let Solution { deviation, connectivity, .. } = *self.solution;
        let member = self.member;
        let members = self.front.solutions.len();
        let text = format!(
            "member {member} of a front of {members}: deviation {deviation:.4}, \
             connectivity {connectivity:.4}"
        );
        let mut summary = Summary::new(text)
            .figure("members", members)
            .figure("member", member)
            .figure("deviation", deviation)
            .figure("connectivity", connectivity);
        let Front { neighbors, neighbors_asked, .. } = self.front;
        if neighbors < neighbors_asked {
            summary = summary.note(format!(
                "too few rows for {neighbors_asked} neighbours: some points have only {neighbors}"
            ));
        }
        Output::new(table, summary)
    }

    /// The whole front, with a row for each centre of each solution: `member`, `chosen` (whether it
    /// is this one), `deviation`, `connectivity`, `cluster`, and `center_NAME` for each of the
    /// `names` of the points' columns.
    ///
    /// # Errors
    /// If there is not one name for each column, or the solutions differ in their number of
    /// centres.
    pub fn front_table(&self, names: &[String]) -> Result<ResultTable<'_>> {
        let solutions = &self.front.solutions;
        let clusters = self.solution.centers.len();
        let fits = |solution: &Solution| {
            solution.centers.len() == clusters
                && solution.centers.iter().all(|center| center.len() == names.len())
        };
        if !solutions.iter().all(fits) {
            return Err(Error::Invalid(format!(
                "not every solution has {clusters} centres of the {} columns that are named",
                names.len()
            )));
        }
        let mut table = ResultTable::of_rows(solutions.len() * clusters)
            .column("member", move |row| row / clusters)
            .column("chosen", move |row| row / clusters == self.member)
            .column("deviation", move |row| solutions[row / clusters].deviation)
            .column("connectivity", move |row| solutions[row / clusters].connectivity)
            .column("cluster", move |row| row % clusters);
        for (axis, name) in names.iter().enumerate() {
            table = table.column(format!("center_{name}"), move |row| {
                solutions[row / clusters].centers[row % clusters][axis]
            });
        }
        Ok(table)
    }
}

/// The solution with the least sum of two shares. See [`Front::chosen`].
pub(super) fn best_compromise(solutions: &[Solution], most_connectivity: f64) -> usize {
    let loss = |member: &usize| {
        let Solution { deviation, connectivity, .. } = solutions[*member];
        let least_deviation = solutions[0].deviation.max(f64::MIN_POSITIVE);
        deviation / least_deviation + connectivity / most_connectivity.max(1.0)
    };
    (0..solutions.len()).min_by(|a, b| loss(a).total_cmp(&loss(b))).unwrap_or(0)
}
