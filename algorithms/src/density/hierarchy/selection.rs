//! Which nodes of the condensed tree become clusters.

use superstep_engine::{Error, Identity, Result};

use super::tree::TreeNode;
use crate::names::named_choices;

/// How clusters are chosen from a [`Hierarchy`](super::Hierarchy). The root never is one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The fewest members of a cluster: at least 2.
    pub min_cluster_size: usize,
    /// If set, a node with more members is passed over for its children.
    pub max_cluster_size: Option<usize>,
    /// Excess of mass by default.
    pub method: SelectionMethod,
}

/// What a [`Selection`] prefers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SelectionMethod {
    /// The nodes with the greatest sum of stabilities, of which none is below another.
    #[default]
    ExcessOfMass,
    /// The leaves, which are many and small.
    Leaves,
}

named_choices!(SelectionMethod, "selection", { ExcessOfMass => "eom", Leaves => "leaf" });

impl Selection {
    /// The most stable clusters of at least that size.
    pub fn new(min_cluster_size: usize) -> Self {
        Self { min_cluster_size, max_cluster_size: None, method: SelectionMethod::default() }
    }

    pub(in crate::density) fn check(&self) -> Result<()> {
        if self.min_cluster_size < 2 {
            return Err(Error::Invalid("`min_cluster_size` must be at least 2".into()));
        }
        if self.max_cluster_size.is_some_and(|most| most < self.min_cluster_size) {
            return Err(Error::Invalid("`max_cluster_size` is below `min_cluster_size`".into()));
        }
        Ok(())
    }

    pub(in crate::density) fn add_to(&self, identity: Identity) -> Identity {
        identity
            .with("min_cluster_size", &self.min_cluster_size)
            .with("max_cluster_size", &self.max_cluster_size)
            .with("selection", &self.method.to_string())
    }

    /// For each node, the chosen one that it is, or is below.
    pub(super) fn choose(&self, nodes: &[TreeNode]) -> Vec<Option<usize>> {
        // The greatest sum of stabilities below each node that has children.
        let mut below: Vec<Option<f64>> = vec![None; nodes.len()];
        let mut chosen = vec![None; nodes.len()];
        for (number, node) in nodes.iter().enumerate().rev() {
            let Some(parent) = node.parent else { continue };
            let fits = self.max_cluster_size.is_none_or(|most| node.size as usize <= most);
            let wins = |below: f64| {
                self.method == SelectionMethod::ExcessOfMass && node.stability >= below
            };
            let mut best = below[number].unwrap_or(0.0);
            if fits && below[number].is_none_or(wins) {
                chosen[number] = Some(number);
                best = node.stability;
            }
            *below[parent as usize].get_or_insert(0.0) += best;
        }
        for (number, node) in nodes.iter().enumerate() {
            chosen[number] =
                node.parent.and_then(|parent| chosen[parent as usize]).or(chosen[number]);
        }
        chosen
    }
}
