//! Some rows that look for their nearest together, among one group of candidates after another.
//!
//! Each keeps a shortlist of the candidates that may be among its k nearest, allowing for the rounding of
//! their scores. Only those that are left at the end are measured exactly.

use super::vectors::{Candidates, Near, Vectors};

pub(super) struct Queries<'a> {
    vectors: &'a Vectors<'a>,
    k: usize,
    /// The rows' vectors, one after another.
    pub values: Vec<f32>,
    lists: Vec<Shortlist>,
}

struct Shortlist {
    row: u32,
    /// The query's own part of the error in a difference of two scores.
    slack: f32,
    /// No candidate with a lower score is among the nearest.
    floor: f32,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    row: u32,
    /// Its score, and the same with the candidate's part of the error taken off, not added.
    most: f32,
    least: f32,
}

impl<'a> Queries<'a> {
    pub fn new(vectors: &'a Vectors, rows: &[u32], k: usize) -> Self {
        let values = vectors.queries(rows);
        let list = |(&row, query): (&u32, &[f32])| Shortlist {
            row,
            // Tiny products lose all their digits.
            slack: vectors.error * Vectors::square(query) + 1e-30,
            floor: f32::MIN,
            entries: Vec::with_capacity(2 * k),
        };
        let lists = rows.iter().zip(values.chunks_exact(vectors.width())).map(list).collect();
        Self { vectors, k, values, lists }
    }

    /// Compares the queries at `places` with `candidates`.
    pub fn meet(&mut self, places: &[usize], candidates: &Candidates) {
        let Self { vectors, k, values, lists } = self;
        let width = vectors.width();
        let floors = Vec::from_iter(places.iter().map(|&place| lists[place].floor));
        let mut hit = |number: usize, candidate: usize, most: f32, floor: &mut f32| {
            let list = &mut lists[places[number]];
            let row = candidates.rows[candidate];
            if row != list.row {
                let least = most - 2.0 * vectors.error * candidates.squares[candidate];
                list.entries.push(Entry { row, most, least });
                if list.entries.len() >= 2 * *k {
                    list.shorten(vectors, *k);
                    *floor = list.floor;
                }
            }
        };
        let mut queries = places.iter().map(|&place| &values[place * width..][..width]);
        candidates.panels.scan(&mut queries, 0, &|number| floors[number], &mut hit);
    }

    /// For each row, about the `k` nearest that it has met, by their scores alone.
    pub fn guesses(self) -> Vec<Vec<u32>> {
        let guess = |mut list: Shortlist| {
            list.drop_by_score(self.k);
            list.entries.iter().map(|entry| entry.row).collect()
        };
        self.lists.into_iter().map(guess).collect()
    }

    /// For each row, the `k` nearest that it has met, nearest first. Of equals, the lower row is first.
    pub fn finish(self) -> Vec<Vec<Near>> {
        let nearest = |mut list: Shortlist| {
            list.drop_by_score(self.k);
            list.nearest(self.vectors, self.k)
        };
        self.lists.into_iter().map(nearest).collect()
    }
}

impl Shortlist {
    fn shorten(&mut self, vectors: &Vectors, k: usize) {
        self.drop_by_score(k);
        // Scores cannot tell these apart.
        if self.entries.len() > k + k / 2 {
            let mut kept = Vec::from_iter(self.nearest(vectors, k).into_iter().map(|(_, row)| row));
            kept.sort_unstable();
            self.entries.retain(|entry| kept.binary_search(&entry.row).is_ok());
        }
    }

    fn drop_by_score(&mut self, k: usize) {
        if self.entries.len() > k {
            let kth =
                self.entries.select_nth_unstable_by(k - 1, |a, b| b.least.total_cmp(&a.least)).1;
            let floor = self.floor.max(kth.least - self.slack);
            self.entries.retain(|entry| entry.most >= floor);
            self.floor = floor;
        }
    }

    fn nearest(&self, vectors: &Vectors, k: usize) -> Vec<Near> {
        let mut nearest =
            vectors.in_order(self.row, &Vec::from_iter(self.entries.iter().map(|entry| entry.row)));
        nearest.truncate(k);
        nearest
    }
}
