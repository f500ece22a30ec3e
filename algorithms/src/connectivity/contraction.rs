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
        for pair in &mut pairs {
            pair.sort_unstable();
        }
        pairs.sort_unstable();
        pairs.dedup();
        if !trees.on_any_process(!pairs.is_empty())? {
            trees.climb(&mut wanted)?;
            return Ok(wanted);
        }
        trees.hook(&pairs)?;
        trees.flatten()?;
        trees.climb(pairs.as_flattened_mut())?;
    }
}

/// A forest of labels. Each label's parent is kept by the process that owns the label.
struct Trees<'e> {
    /// One partition for each process.
    processes: Partitions<'e>,
    parents: HashMap<VertexIndex, VertexIndex>,
}

impl Trees<'_> {
    fn owner(&self, label: VertexIndex) -> usize {
        label.get() as usize % self.processes.count()
    }

    /// Whether `here` is true on some process.
    fn on_any_process(&self, here: bool) -> Result<bool> {
        let Total(count) = self.processes.reduce(|_| Total(u64::from(here)))?;
        Ok(count > 0)
    }

    /// Gives each label the smallest that it is paired with as its parent. Each pair is two roots,
    /// the smaller first.
    fn hook(&mut self, pairs: &[[VertexIndex; 2]]) -> Result<()> {
        let arrived =
            self.processes.exchange(|_| pairs.iter().map(|&pair| (self.owner(pair[1]), pair)))?;
        for &[parent, child] in arrived.iter().flatten() {
            self.parents.entry(child).and_modify(|old| *old = parent.min(*old)).or_insert(parent);
        }
        Ok(())
    }

    /// Makes every parent a root. Each turn halves the depth of the trees.
    fn flatten(&mut self) -> Result<()> {
        loop {
            let mut above: Vec<_> = self.parents.values().copied().collect();
            self.climb(&mut above)?;
            let has_moved = !self.parents.values().eq(&above);
            for (parent, above) in self.parents.values_mut().zip(above) {
                *parent = above;
            }
            if !self.on_any_process(has_moved)? {
                return Ok(());
            }
        }
    }

    /// Replaces each of `labels` that has a parent with that parent, by asking its owner.
    fn climb(&self, labels: &mut [VertexIndex]) -> Result<()> {
        let mut distinct = labels.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let ask = |asker: usize| {
            distinct.iter().map(move |&label| (self.owner(label), (asker as u32, label)))
        };
        let questions = self.processes.exchange(ask)?;
        let answers = self.processes.exchange(|owner| {
            let answer =
                |&(asker, label)| Some((asker as usize, (label, *self.parents.get(&label)?)));
            questions[owner].iter().filter_map(answer)
        })?;
        let answers: HashMap<_, _> = answers.iter().flatten().copied().collect();
        for label in labels {
            if let Some(&parent) = answers.get(label) {
                *label = parent;
            }
        }
        Ok(())
    }
}
