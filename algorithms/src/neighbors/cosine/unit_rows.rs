//! Rows of length 1, of which each process holds a share.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Points, Result};

use crate::neighbors::space::normalize;
use crate::numeric::hash;
use crate::row_shares::{RowShares, gather};

/// The rows that one job scales or sketches.
pub(super) const ROWS_PER_JOB: usize = 1 << 12;

/// Some rows that are not all zeros. A row's *place* is its position among them.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct UnitRows {
    pub dimensions: usize,
    /// By place: its row in the table.
    pub numbers: Vec<u32>,
    pub units: Vec<f64>,
}

impl UnitRows {
    /// These `rows` of `points`, of which the first has the number `first`.
    pub fn new(engine: &Engine, points: &Points, rows: Range<usize>, first: usize) -> Result<Self> {
        let dimensions = points.dimensions();
        let mut units = vec![0.0; rows.len() * dimensions];
        let jobs = units.chunks_mut(ROWS_PER_JOB * dimensions).enumerate();
        let nonzero = engine.each(jobs, |(job, units)| {
            let mut nonzero = Vec::new();
            for (offset, unit) in (job * ROWS_PER_JOB..).zip(units.chunks_exact_mut(dimensions)) {
                points.copy_row(rows.start + offset, unit);
                if normalize(unit) {
                    nonzero.push(offset);
                }
            }
            nonzero
        })?;
        let mut numbers = Vec::new();
        for (place, offset) in nonzero.into_iter().flatten().enumerate() {
            if place < offset {
                units.copy_within(
                    offset * dimensions..(offset + 1) * dimensions,
                    place * dimensions,
                );
            }
            numbers.push((first + offset) as u32);
        }
        units.truncate(numbers.len() * dimensions);
        Ok(Self { dimensions, numbers, units })
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn places(&self) -> Vec<u32> {
        (0..self.len() as u32).collect()
    }

    #[inline]
    pub fn unit(&self, place: u32) -> &[f64] {
        &self.units[place as usize * self.dimensions..][..self.dimensions]
    }

    /// Copies of the rows at `places`.
    pub fn select(&self, places: impl IntoIterator<Item = usize>) -> Self {
        let mut chosen = self.none();
        places.into_iter().for_each(|place| chosen.push(self, place));
        chosen
    }

    fn none(&self) -> Self {
        Self { dimensions: self.dimensions, numbers: Vec::new(), units: Vec::new() }
    }

    fn push(&mut self, other: &Self, place: usize) {
        self.numbers.push(other.numbers[place]);
        self.units.extend(other.unit(place as u32));
    }
}

/// This process's rows, and the ways to see those of the others. Every process must make the same calls.
pub(super) struct SharedRows<'e> {
    pub engine: &'e Engine,
    pub own: UnitRows,
    /// Of the rows that are not all zeros.
    pub shares: RowShares,
}

impl<'e> SharedRows<'e> {
    pub fn new(engine: &'e Engine, own: UnitRows) -> Result<Self> {
        Ok(Self { engine, shares: RowShares::of(engine, own.len())?, own })
    }

    pub fn len(&self) -> usize {
        self.shares.total()
    }

    /// These `draws` of a random series of rows, which is the same however they are shared.
    pub fn random(&self, seed: u64, draws: Range<usize>) -> Result<UnitRows> {
        let drawn = draws
            .filter_map(|draw| (hash::mix(seed, draw as u64) as usize).checked_rem(self.len()));
        let drawn = Vec::from_iter(drawn);
        let own = self.shares.own();
        let here = self
            .own
            .select(drawn.iter().filter(|row| own.contains(row)).map(|row| row - own.start));
        if self.engine.processes() == 1 {
            return Ok(here);
        }
        let parts = gather(self.engine, here)?;
        let mut taken = vec![0; parts.len()];
        let mut rows = self.own.none();
        for owner in drawn.into_iter().map(|row| self.shares.owner(row)) {
            rows.push(&parts[owner], taken[owner]);
            taken[owner] += 1;
        }
        Ok(rows)
    }

    /// Those of `places` that this process has.
    pub fn own_among(&self, places: &Range<usize>) -> Range<usize> {
        places.start.min(self.own.len())..places.end.min(self.own.len())
    }

    /// The rows that each process has at `places`, ascending.
    pub fn block(&self, places: &Range<usize>) -> Result<Cow<'_, UnitRows>> {
        let places = self.own_among(places);
        if self.engine.processes() == 1 && places.len() == self.len() {
            return Ok(Cow::Borrowed(&self.own));
        }
        let mut rows = self.own.none();
        for part in gather(self.engine, self.own.select(places))? {
            rows.numbers.extend(part.numbers);
            rows.units.extend(part.units);
        }
        Ok(Cow::Owned(rows))
    }
}
