//! One search, over rows that the processes share.
//!
//! The rows pass by in blocks, to which each process adds some of its own. Every process compares each block with
//! the rows that it holds, and sends what it finds to the process that has the pair's first row.

use std::ops::Range;

use superstep_engine::{Identity, Result};

use super::cells::Cells;
use super::compare::{Candidates, PairRule};
use super::lsh::Lsh;
use super::sketches::{Sketched, Sketcher};
use super::unit_rows::SharedRows;
use crate::neighbors::pairs::{self, Pair, PairLists};
use crate::row_shares::{RowShares, gather};

/// About the size of a block.
const BLOCK_BYTES: usize = 4 << 20;

pub(super) struct Finder<'a> {
    pub rows: &'a SharedRows<'a>,
    /// Of all rows of the table, zeros too.
    pub table: &'a RowShares,
    pub rule: PairRule,
    pub sketcher: &'a Sketcher,
    pub own: &'a Sketched<'a>,
    /// For checkpoints.
    pub identity: &'a dyn Fn() -> Identity,
}

impl Finder<'_> {
    /// Looks at every pair, a strip of rows at a time. `all` are the rows of this process.
    pub fn exact(&self, all: &Candidates) -> Result<Vec<Pair>> {
        let rule = self.rule;
        self.in_blocks(&|block, _| {
            let places = block.rows.places();
            let strips = places.chunks((places.len() / 64).clamp(24, 960));
            self.rows.engine.each(strips, |strip| {
                rule.compare(block, strip, all, rule.scope_among_themselves())
            })
        })
    }

    pub fn in_cells(&self, cells: &Cells) -> Result<Vec<Pair>> {
        let engine = self.rows.engine;
        let probed = cells.probed(engine, &self.rows.own)?;
        let [members, _] = cells.lists(&probed);
        self.in_blocks(&|block, own| {
            let probed =
                gather(engine, probed[own.start * cells.probes..own.end * cells.probes].to_vec())?
                    .concat();
            cells.search(engine, self.rule, (block, &probed), (self.own, &members))
        })
    }

    /// Its sorts need all rows, so they are one block.
    pub fn by_lsh(&self, lsh: Lsh, seed: u64) -> Result<Vec<Pair>> {
        let all = self.rows.block(&(0..usize::MAX))?;
        self.finish(self.settle(lsh.search(self.rows.engine, &all, self.rule, seed)?)?)
    }

    /// `search` is given each block, and the places of the own rows that are in it.
    fn in_blocks(
        &self,
        search: &dyn Fn(&Sketched, Range<usize>) -> Result<PairLists>,
    ) -> Result<Vec<Pair>> {
        let engine = self.rows.engine;
        if engine.processes() == 1 && !engine.takes_checkpoints() {
            return self.finish(self.settle(search(self.own, 0..self.rows.len())?)?);
        }
        let step = (BLOCK_BYTES / size_of::<f64>() / self.rows.own.dimensions / engine.processes())
            .max(64);
        let count = self.rows.shares.longest().div_ceil(step);
        let mut found = engine.rounds(
            count,
            || Ok((self.identity)()),
            Vec::new(),
            |round, found| {
                let places = round * step..(round + 1) * step;
                let block = self.rows.block(&places)?;
                let lists =
                    search(&self.sketcher.sketch(engine, &block)?, self.rows.own_among(&places))?;
                self.settle(lists)?.into_iter().for_each(|list| found.extend(list));
                Ok(())
            },
        )?;
        // In place, since here memory matters more than time.
        pairs::sort_distinct(&mut found);
        found.shrink_to_fit();
        Ok(found)
    }

    /// Takes all that was found for some rows. Under a cap, each of them makes its choice.
    fn settle(&self, mut lists: PairLists) -> Result<PairLists> {
        let engine = self.rows.engine;
        if let Some(cap) = self.rule.cap {
            lists = pairs::send_to_sources(engine, lists, self.table)?;
            lists = pairs::within_cap(engine, lists, self.table.total(), cap)?;
        }
        pairs::put_lower_first(&mut lists);
        pairs::send_to_sources(engine, lists, self.table)
    }

    /// The pairs whose lower row is here, once each and in order.
    fn finish(&self, lists: PairLists) -> Result<Vec<Pair>> {
        pairs::merge(self.rows.engine, lists, self.table.total(), None)
    }
}
