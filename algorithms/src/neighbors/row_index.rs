//! The k nearest rows to many new points, by a tree or by products, whichever suits the rows.
//!
//! Both give the same rows and the same bits. Products are in `f32`, so they only make a shortlist, with room for
//! their rounding, from which exact measures choose.

use superstep_engine::{Engine, Points, Result};

use super::kernel::{LEAF, Norm};
use super::products::Panels;
use super::{Metric, Near, Nearest, Space, Tree};
use crate::numeric::principal;

/// With up to this many axes, a tree always wins.
const FEW_AXES: usize = 4;
/// With up to this many rows, and more axes, products do.
const FEW_ROWS: usize = 8192;
/// A tree takes about this many times as long as products for each row that it measures.
const TREE_COST: usize = 16;
const TRIAL_SEARCHES: usize = 16;
/// The products of points within this distance of the centre are finite.
const FARTHEST: f64 = 1e15;

/// Whether the point at some place in a search may find a row.
pub(crate) type Counts<'a> = &'a dyn Fn(usize, u32) -> bool;

/// Rows in Euclidean space.
pub(crate) struct RowIndex {
    width: usize,
    search: Search,
}

enum Search {
    Tree(Box<Tree>),
    Products(Products),
}

impl RowIndex {
    /// For searches of about `k` rows. There is at least one row in `values`.
    pub fn new(engine: &Engine, values: Vec<f64>, width: usize, k: usize) -> Result<Self> {
        let rows = values.len() / width;
        if width <= FEW_AXES || rows > FEW_ROWS {
            let points = Points::new(values.clone(), width)?;
            let tree = Tree::of_all(engine, &Space::new(&points, Metric::Euclidean)?)?;
            let mut search = Nearest::default();
            for trial in 0..TRIAL_SEARCHES {
                search.find(&tree, &values[trial * rows / TRIAL_SEARCHES * width..][..width], k);
            }
            if width <= FEW_AXES || search.leaves * LEAF * TREE_COST < TRIAL_SEARCHES * rows {
                return Ok(Self { width, search: Search::Tree(Box::new(tree)) });
            }
        }
        Ok(Self { width, search: Search::Products(Products::new(values, width)) })
    }

    /// For each of `points`, the `k` nearest rows that `counts` accepts. The nearest is first, or in a tie the
    /// lower row.
    pub fn find(&self, points: &[f64], k: usize, counts: Counts) -> Vec<Vec<Near>> {
        match &self.search {
            _ if points.is_empty() => Vec::new(),
            Search::Tree(tree) => {
                let mut search = Nearest::default();
                let find = |(place, point)| {
                    search.find_among(tree, point, k, |row| counts(place, row)).to_vec()
                };
                points.chunks_exact(self.width).enumerate().map(find).collect()
            }
            Search::Products(products) => products.find(points, k, counts),
        }
    }
}

/// About their centre, the nearest row x to a point q has the greatest q · x - |x|² / 2.
struct Products {
    values: Vec<f64>,
    center: Vec<f64>,
    /// The distance from there to the farthest row.
    radius: f64,
    panels: Panels,
}

/// The rows that may yet be among the nearest to one point, with their products.
struct Shortlist {
    rows: Vec<(f32, u32)>,
    /// The most by which rounding can put two products in the wrong order.
    slack: f32,
    /// The length at which it is next pruned.
    room: usize,
}

impl Shortlist {
    /// Drops the rows that `k` others surely beat, and returns the least product that can still matter.
    fn prune(&mut self, k: usize) -> f32 {
        if self.rows.len() <= k {
            return f32::MIN;
        }
        let (_, kth, _) = self.rows.select_nth_unstable_by(k - 1, |a, b| b.0.total_cmp(&a.0));
        let floor = kth.0 - self.slack;
        self.rows.retain(|&(product, _)| product >= floor);
        self.room = 2 * self.rows.len();
        floor
    }
}

impl Products {
    fn new(values: Vec<f64>, width: usize) -> Self {
        let center = principal::center(&values, width);
        let mut radius = 0.0f64;
        let mut vectors = Vec::new();
        for row in values.chunks_exact(width) {
            let square = Norm::Squares.between(row, &center);
            radius = radius.max(square.sqrt());
            vectors.extend(row.iter().zip(&center).map(|(x, center)| (x - center) as f32));
            vectors.push((-square / 2.0) as f32);
        }
        let panels = Panels::new(width + 1, &mut vectors.chunks_exact(width + 1));
        Self { values, center, radius, panels }
    }

    fn find(&self, points: &[f64], k: usize, counts: Counts) -> Vec<Vec<Near>> {
        let width = self.center.len();
        let mut queries = Vec::new();
        let mut shortlists = Vec::new();
        for point in points.chunks_exact(width) {
            let reach = Norm::Squares.between(point, &self.center).sqrt() + self.radius;
            queries.extend(point.iter().zip(&self.center).map(|(x, center)| (x - center) as f32));
            queries.push(1.0);
            let slack = (width + 4) as f32 * f32::EPSILON * (reach * reach) as f32;
            let slack = if reach < FARTHEST { slack + f32::MIN_POSITIVE } else { f32::INFINITY };
            shortlists.push(Shortlist { rows: Vec::new(), slack, room: 2 * k });
        }
        let mut keep = |place: usize, row: usize, product: f32, floor: &mut f32| {
            if counts(place, row as u32) {
                let shortlist = &mut shortlists[place];
                shortlist.rows.push((product, row as u32));
                if shortlist.rows.len() >= shortlist.room {
                    *floor = shortlist.prune(k);
                }
            }
        };
        self.panels.scan(&mut queries.chunks_exact(width + 1), 0, &|_| f32::MIN, &mut keep);

        let choose = |(place, (point, mut shortlist)): (usize, (&[f64], Shortlist))| {
            if shortlist.slack.is_finite() {
                shortlist.prune(k);
                return self.nearest_of(point, k, &mut shortlist.rows.iter().map(|&(_, row)| row));
            }
            let all = 0..(self.values.len() / width) as u32;
            self.nearest_of(point, k, &mut all.filter(|&row| counts(place, row)))
        };
        points.chunks_exact(width).zip(shortlists).enumerate().map(choose).collect()
    }

    fn nearest_of(
        &self,
        point: &[f64],
        k: usize,
        rows: &mut dyn Iterator<Item = u32>,
    ) -> Vec<Near> {
        let measure = |row: u32| {
            let values = &self.values[row as usize * point.len()..][..point.len()];
            Near { measure: Norm::Squares.between(values, point), row }
        };
        let mut near = Vec::from_iter(rows.map(measure));
        near.sort_unstable_by(|a, b| a.measure.total_cmp(&b.measure).then(a.row.cmp(&b.row)));
        near.truncate(k);
        near
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::numeric::hash;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn both_searches_find_what_sorting_does(
            seed: u64, width in 1..12usize, rows in 1..300usize, k in 1..20usize,
            levels in prop::sample::select(&[2.0, 1e9][..]),
            outlier in prop::sample::select(&[0.0, 1e4, 1e100][..]),
        ) {
            let draw = |name: usize| (hash::uniform(seed, name as u64) * levels).floor() / levels;
            let mut values = Vec::from_iter((0..(rows + 9) * width).map(draw));
            let place = seed as usize % values.len();
            values[place] += outlier;
            let points = values.split_off(rows * width);
            let counts = |place: usize, row: u32| !(place + row as usize).is_multiple_of(3);
            let engine = Engine::builder().threads(1).build().unwrap();
            let found = RowIndex::new(&engine, values.clone(), width, k).unwrap().find(&points, k, &counts);
            for (place, (point, found)) in points.chunks(width).zip(found).enumerate() {
                let square = |row: &[f64]| row.iter().zip(point).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
                let mut all = Vec::from_iter(values.chunks(width).map(square).zip(0..));
                all.retain(|&(_, row)| counts(place, row));
                all.sort_by(|a, b| a.0.total_cmp(&b.0));
                all.truncate(k);
                prop_assert_eq!(Vec::from_iter(found.iter().map(|near| (near.measure, near.row))), all);
            }
        }
    }
}
