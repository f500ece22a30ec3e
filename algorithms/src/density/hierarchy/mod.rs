//! The hierarchy of density clusters over all thresholds (Campello, Moulavi and Sander, 2013).
//!
//! Points and graphs share it. Each gives a spanning forest, whose links weigh no better than the core
//! thresholds of their ends. `condense.rs` makes a tree of that, and `selection.rs` picks clusters from it.

mod condense;
mod selection;
mod tree;

use condense::{Exit, condense};
pub use selection::{Selection, SelectionMethod};
use superstep_engine::{Graph, VertexIndex};
pub use tree::TreeNode;

use crate::clusters::{dominance, sizes};
use crate::connectivity::disjoint_sets::Forest;
use crate::results::ResultTable;

/// The clusters of some *items* at every threshold, and those that were chosen. An item is a row, or the index
/// of a vertex. Every process has all of it.
///
/// The tree is in terms of a *density* λ: a similarity, or the inverse of a distance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hierarchy {
    /// The condensed tree, in which only groups of the least cluster size count.
    pub nodes: Vec<TreeNode>,
    /// The cluster of each item, or `None` for noise. Clusters count from 0, in the order of their first items.
    pub labels: Vec<Option<u32>>,
    /// How firmly each item is in its cluster: the density at which it falls out, over that at which the
    /// cluster ends, and at most 1. It is 0 for noise.
    pub probabilities: Vec<f64>,
    /// The number of clusters.
    pub clusters: u64,
    /// The spanning forest, from the strongest link to the weakest.
    pub links: Vec<Link>,
    /// Whether thresholds are distances, and not similarities.
    pub are_distances: bool,
    /// For each item, the strictest threshold at which it is a core, or NaN.
    cores: Vec<f64>,
    exits: Vec<Exit>,
    /// If the items are its vertices.
    graph: Option<Graph>,
}

/// An edge of a [`Hierarchy`]'s spanning forest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// Two items, the lower first.
    pub ends: [u32; 2],
    /// The strictest threshold at which both are cores, and neighbours.
    pub weight: f64,
}

/// What a hierarchy is made from. See the fields of [`Hierarchy`].
pub(super) struct SpanningLinks {
    /// In any order. No weight is negative.
    pub links: Vec<Link>,
    pub cores: Vec<f64>,
    pub are_distances: bool,
    pub graph: Option<Graph>,
}

impl Hierarchy {
    pub(super) fn new(forest: SpanningLinks, selection: &Selection) -> Self {
        let SpanningLinks { mut links, cores, are_distances, graph } = forest;
        let flip = if are_distances { 0 } else { u64::MAX };
        links.sort_unstable_by_key(|&Link { ends: [low, high], weight }| {
            u128::from(weight.abs().to_bits() ^ flip) << 64
                | u128::from(low) << 32
                | u128::from(high)
        });
        let link =
            |number: usize| (links[number].ends, density(links[number].weight, are_distances));
        let (mut nodes, exits) =
            condense(cores.len(), links.len(), &link, selection.min_cluster_size);

        for exit in &exits {
            let node = &mut nodes[exit.node as usize];
            node.stability += exit.lambda - node.birth;
        }
        for number in 0..nodes.len() {
            let TreeNode { parent: Some(parent), birth, size, .. } = nodes[number] else {
                continue;
            };
            let parent = &mut nodes[parent as usize];
            parent.stability += f64::from(size) * (birth - parent.birth);
        }

        let merge_above = selection.merge_within.map(|threshold| density(threshold, are_distances));
        let chosen = selection.choose(&nodes, merge_above);
        let mut labels = vec![None; exits.len()];
        let mut probabilities = vec![0.0; exits.len()];
        let mut clusters = 0;
        for (item, exit) in exits.iter().enumerate() {
            let Some(node) = chosen[exit.node as usize].map(|number| &mut nodes[number]) else {
                continue;
            };
            if node.parent.is_none()
                && (exit.lambda == 0.0 || exit.lambda < merge_above.unwrap_or(node.death))
            {
                continue;
            }
            if node.cluster.is_none() {
                node.cluster = Some(clusters as u32);
                clusters += 1;
            }
            labels[item] = node.cluster;
            probabilities[item] =
                if exit.lambda >= node.death { 1.0 } else { exit.lambda / node.death };
        }
        Self { nodes, labels, probabilities, clusters, links, are_distances, cores, exits, graph }
    }

    /// The density that a threshold stands for.
    pub fn density(&self, threshold: f64) -> f64 {
        density(threshold, self.are_distances)
    }

    /// For each item, the node that it falls out of, and the density at which it does.
    pub fn exits(&self) -> impl ExactSizeIterator<Item = (u32, f64)> {
        self.exits.iter().map(|exit| (exit.node, exit.lambda))
    }

    /// The clusters of the cores at one threshold, whatever their size, and `None` for all other items. They
    /// are those of [`Dbscan`](super::Dbscan) or [`Dencast`](super::Dencast), with the same numbers.
    pub fn cut(&self, threshold: f64) -> Vec<Option<u32>> {
        let passes = |weight: f64| {
            if self.are_distances { weight <= threshold } else { weight >= threshold }
        };
        let groups = Forest::new(self.cores.len());
        for link in self.links.iter().take_while(|link| passes(link.weight)) {
            groups.join(link.ends[0] as usize, link.ends[1] as usize);
        }
        let mut labels = vec![None; self.cores.len()];
        let mut numbers = 0..;
        for item in (0..labels.len()).filter(|&item| passes(self.cores[item])) {
            labels[item] = labels[groups.root(item)].or_else(|| numbers.next());
        }
        labels
    }

    /// The condensed tree: a row for each node, and then for each item. The columns are `parent`, `node`, `row`
    /// (or `id`), `lambda` (where it leaves its parent), `size`, `stability` and `cluster`.
    pub fn table(&self) -> ResultTable<'_> {
        let node = |row: usize| self.nodes.get(row);
        let item = |row: usize| row.checked_sub(self.nodes.len());
        let exit = move |row: usize| item(row).map(|item| self.exits[item]);
        let table = ResultTable::of_rows(self.nodes.len() + self.exits.len())
            .column("parent", move |row| {
                exit(row).map_or_else(|| self.nodes[row].parent, |exit| Some(exit.node))
            })
            .column("node", move |row| node(row).map(|_| row));
        let table = match &self.graph {
            Some(graph) => table
                .with_graph(graph)
                .column("id", move |row| item(row).map(|index| VertexIndex::new(index as u32))),
            None => table.column("row", item),
        };
        table
            .column("lambda", move |row| {
                exit(row).map_or_else(|| self.nodes[row].birth, |exit| exit.lambda)
            })
            .column("size", move |row| node(row).map_or(1, |node| node.size))
            .column("stability", move |row| node(row).map(|node| node.stability))
            .column("cluster", move |row| {
                item(row).map_or_else(|| self.nodes[row].cluster, |item| self.labels[item])
            })
    }

    /// What to try, if the clusters tell little. `items` is their name in the plural.
    pub(super) fn advice(&self, items: &str) -> Option<String> {
        if self.labels.is_empty() {
            return None;
        }
        if self.nodes.len() == 1 && self.clusters == 0 {
            return Some(format!(
                "the {items} never split into two groups of `min_cluster_size`, so all are noise: try a smaller one"
            ));
        }
        if self.clusters == 0 {
            return Some("every group is above `max_cluster_size`, so all are noise".into());
        }
        let largest =
            sizes(self.clusters as usize, self.labels.iter().copied()).into_iter().max()?;
        let share = dominance(largest, self.labels.len())?;
        Some(format!(
            "one cluster has {share} of the {items}: try `selection = leaf` or `max_cluster_size`"
        ))
    }
}

fn density(threshold: f64, is_distance: bool) -> f64 {
    if is_distance { threshold.abs().recip() } else { threshold }
}
