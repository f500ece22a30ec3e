//! Connected components of pairs that are spread over the processes, with no step on one of them.
//!
//! In each round every label hooks onto the smallest that it is paired with, and pointer jumping
//! flattens the trees, as in Shiloach and Vishkin (1982). The number of rounds is logarithmic,
//! however long the paths are.

use hashbrown::HashMap;
use superstep_engine::{Engine, Partitions, Result, Total, VertexIndex};

/// For each of `wanted`, the smallest label that any process's `pairs` join it to.
pub(crate) fn smallest(
    engine: &Engine,
    mut pairs: Vec<[VertexIndex; 2]>,
    mut wanted: Vec<VertexIndex>,
) -> Result<Vec<VertexIndex>> {
    let mut trees =
        Trees { processes: engine.partitions(engine.processes()), parents: HashMap::new() };
    loop {
        pairs.retain(|[a, b]| a != b);
        pairs.iter_mut().for_each(|pair| pair.sort_unstable());
        pairs.sort_unstable();
        pairs.dedup();
        if !trees.is_any(!pairs.is_empty())? {
            trees.climb(&mut wanted)?;
            return Ok(wanted);
        }
        trees.hook(&pairs)?;
        trees.flatten()?;
        trees.climb(pairs.as_flattened_mut())?;
    }
}

/// A forest of labels. Each label's parent is kept by the process that is its home.
struct Trees<'e> {
    /// One partition for each.
    processes: Partitions<'e>,
    parents: HashMap<VertexIndex, VertexIndex>,
}

impl Trees<'_> {
    fn home(&self, label: VertexIndex) -> usize {
        label.get() as usize % self.processes.count()
    }

    fn is_any(&self, here: bool) -> Result<bool> {
        Ok(self.processes.reduce(|_| Total(u64::from(here)))?.0 > 0)
    }

    /// Each pair is two roots, the smaller first.
    fn hook(&mut self, pairs: &[[VertexIndex; 2]]) -> Result<()> {
        let arrived =
            self.processes.exchange(|_| pairs.iter().map(|&pair| (self.home(pair[1]), pair)))?;
        for &[parent, child] in arrived.iter().flatten() {
            self.parents.entry(child).and_modify(|old| *old = parent.min(*old)).or_insert(parent);
        }
        Ok(())
    }

    fn flatten(&mut self) -> Result<()> {
        loop {
            let mut above: Vec<_> = self.parents.values().copied().collect();
            self.climb(&mut above)?;
            let has_moved = !self.parents.values().eq(&above);
            self.parents.values_mut().zip(above).for_each(|(parent, above)| *parent = above);
            if !self.is_any(has_moved)? {
                return Ok(());
            }
        }
    }

    /// Replaces each of `labels` that has a parent with it.
    fn climb(&self, labels: &mut [VertexIndex]) -> Result<()> {
        let mut distinct = labels.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let ask = |asker: usize| {
            distinct.iter().map(move |&label| (self.home(label), (asker as u32, label)))
        };
        let questions = self.processes.exchange(ask)?;
        let answers = self.processes.exchange(|home| {
            let answer =
                |&(asker, label)| Some((asker as usize, (label, *self.parents.get(&label)?)));
            questions[home].iter().filter_map(answer)
        })?;
        let answers: HashMap<_, _> = answers.iter().flatten().copied().collect();
        labels.iter_mut().for_each(|label| *label = *answers.get(label).unwrap_or(label));
        Ok(())
    }
}
