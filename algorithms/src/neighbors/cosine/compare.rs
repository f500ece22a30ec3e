//! The comparison of some rows with others.

use super::sketches::Sketched;
use super::unit_rows::UnitRows;
use crate::neighbors::pairs::Pair;
use crate::neighbors::products::Panels;
use crate::numeric::ridge::dot;

/// More than rounding does to a similarity. Pairs this near the least, or 1, are taken to be at it.
const ROUNDING: f64 = 1e-14;

/// What makes two rows a pair.
#[derive(Clone, Copy)]
pub(super) struct PairRule {
    pub min_sim: f64,
    /// The most neighbours that a row may choose.
    pub cap: Option<usize>,
}

/// Ascending rows, laid out for others to be compared with.
pub(super) struct Candidates<'a> {
    rows: &'a UnitRows,
    places: &'a [u32],
    sketches: Panels,
}

impl<'a> Candidates<'a> {
    pub fn new(of: &Sketched<'a>, places: &'a [u32]) -> Self {
        Self { rows: of.rows, places, sketches: Panels::new(of.width, &mut of.at(places)) }
    }
}

/// Which of the candidates a row is compared with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    All,
    /// Only the rows above it.
    Higher,
}

impl PairRule {
    /// The scope for rows that are candidates too. A pair need be seen from only one end, unless each row has to
    /// choose its own neighbours.
    pub fn scope_among_themselves(self) -> Scope {
        if self.cap.is_some() { Scope::All } else { Scope::Higher }
    }

    /// The rows at two places as a pair, if they are similar enough. Either order gives the same bits.
    #[inline]
    pub fn pair(
        self,
        (rows, place): (&UnitRows, u32),
        (others, other): (&UnitRows, u32),
    ) -> Option<Pair> {
        let (a, a_rest) = rows.unit(place).as_chunks::<8>();
        let (b, b_rest) = others.unit(other).as_chunks::<8>();
        let mut sums = [0.0; 8];
        for (a, b) in a.iter().zip(b) {
            (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        let product = sums.iter().sum::<f64>() + dot(a_rest, b_rest);
        let similarity = if product > 1.0 - ROUNDING { 1.0 } else { product.max(self.min_sim) };
        let source = rows.numbers[place as usize];
        let target = others.numbers[other as usize];
        let is_pair = product >= self.min_sim - ROUNDING && source != target;
        is_pair.then_some(Pair { source, target, similarity })
    }

    /// Calls `take` with a position in `places` and a pair, for each of those ascending rows and each candidate in
    /// its `scope` that is similar enough. It may return a similarity that the row must beat from then on.
    pub fn scan(
        self,
        rows: &Sketched,
        places: &[u32],
        candidates: &Candidates,
        scope: Scope,
        mut take: impl FnMut(usize, Pair) -> Option<f64>,
    ) {
        let number = |position: usize| rows.rows.numbers[places[position] as usize];
        let is_passed_over = |position: usize, other: u32| {
            scope == Scope::Higher && candidates.rows.numbers[other as usize] <= number(position)
        };
        let first = candidates
            .places
            .partition_point(|&other| !places.is_empty() && is_passed_over(0, other));
        // A product of sketches may fall this far short of the truth by rounding.
        let slack = (rows.width + 4) as f32 * f32::EPSILON;
        let floor_for = |similarity: f64| similarity as f32 - slack;
        let mut check = |position: usize, candidate: usize, _: f32, floor: &mut f32| {
            let other = candidates.places[candidate];
            if is_passed_over(position, other) {
                return;
            }
            let Some(pair) = self.pair((rows.rows, places[position]), (candidates.rows, other))
            else {
                return;
            };
            if let Some(least) = take(position, pair) {
                *floor = if least == 1.0 { f32::INFINITY } else { floor_for(least) };
            }
        };
        candidates.sketches.scan(
            &mut rows.at(places),
            first,
            &|_| floor_for(self.min_sim),
            &mut check,
        );
    }

    /// The pairs that a [`scan`](Self::scan) finds, within the cap.
    pub fn compare(
        self,
        rows: &Sketched,
        places: &[u32],
        candidates: &Candidates,
        scope: Scope,
    ) -> Vec<Pair> {
        // Under a cap, each row has a list of its own, with the most similar first.
        let mut lists = vec![Vec::<Pair>::new(); if self.cap.is_some() { places.len() } else { 1 }];
        self.scan(rows, places, candidates, scope, |position, pair| {
            let Some(cap) = self.cap else {
                lists[0].push(pair);
                return None;
            };
            let best = &mut lists[position];
            let rank = best.partition_point(|other| other.similarity >= pair.similarity);
            best.insert(rank, pair);
            best.truncate(cap);
            best.get(cap - 1).map(|last| last.similarity)
        });
        lists.concat()
    }
}
