//! Which rows of a table each process has.

use std::ops::Range;

use superstep_engine::{Engine, Error, Result};

/// Runs of rows, one for each process and in their order.
#[derive(Clone)]
pub(crate) struct RowShares {
    /// The first row of each, and the number of all rows.
    starts: Vec<usize>,
    process: usize,
}

impl RowShares {
    /// This process has `own` rows. Every process must call it.
    pub fn of(engine: &Engine, own: usize) -> Result<Self> {
        let mut starts = vec![0];
        for len in gather(engine, own)? {
            starts.push(starts[starts.len() - 1] + len);
        }
        let most = u32::MAX as usize - 2;
        if starts[engine.processes()] > most {
            return Err(Error::Invalid(format!("there can be at most {most} rows")));
        }
        Ok(Self { starts, process: engine.process() })
    }

    /// Deals `rows` out evenly.
    pub fn even(engine: &Engine, rows: usize) -> Self {
        let starts = (0..=engine.processes()).map(|process| rows * process / engine.processes());
        Self { starts: starts.collect(), process: engine.process() }
    }

    pub fn own(&self) -> Range<usize> {
        self.rows_of(self.process)
    }

    pub fn rows_of(&self, process: usize) -> Range<usize> {
        self.starts[process]..self.starts[process + 1]
    }

    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The most rows that a process has.
    pub fn longest(&self) -> usize {
        self.starts.windows(2).map(|share| share[1] - share[0]).max().unwrap_or(0)
    }

    #[inline]
    pub fn owner(&self, row: usize) -> usize {
        self.starts.partition_point(|&start| start <= row) - 1
    }
}

/// Every process's `item`, in order.
pub(crate) fn gather<T: superstep_engine::Data>(engine: &Engine, item: T) -> Result<Vec<T>> {
    if engine.processes() == 1 {
        return Ok(vec![item]);
    }
    engine.partitions(engine.processes()).reduce(|_| vec![item.clone()])
}
