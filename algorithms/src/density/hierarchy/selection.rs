//! Which nodes of the condensed tree become clusters.

use superstep_engine::{Error, Identity, Result};

use super::tree::TreeNode;
use crate::names::named_choices;

/// How clusters are chosen from a [`Hierarchy`](super::Hierarchy).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The fewest members of a cluster: at least 2.
    pub min_cluster_size: usize,
    /// If set, a node with more members is passed over for its children.
    pub max_cluster_size: Option<usize>,
    /// Excess of mass by default.
    pub method: SelectionMethod,
    /// If set, clusters that only part at a stricter threshold than this are joined again (Malzer and Baum, 2020).
    pub merge_within: Option<f64>,
    /// Whether the root may be chosen. It then has only the items that stay to its end, or to `merge_within`.
    pub allow_single_cluster: bool,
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
        Self {
            min_cluster_size,
            max_cluster_size: None,
            method: SelectionMethod::default(),
            merge_within: None,
            allow_single_cluster: false,
        }
    }

    pub(in crate::density) fn check(&self) -> Result<()> {
        if self.min_cluster_size < 2 {
            return Err(Error::Invalid("`min_cluster_size` must be at least 2".into()));
        }
        if self.max_cluster_size.is_some_and(|most| most < self.min_cluster_size) {
            return Err(Error::Invalid("`max_cluster_size` is below `min_cluster_size`".into()));
        }
        if self.merge_within.is_some_and(|threshold| !(threshold > 0.0 && threshold.is_finite())) {
            return Err(Error::Invalid("`merge_within` must be above 0".into()));
        }
        Ok(())
    }

    pub(in crate::density) fn add_to(&self, identity: Identity) -> Identity {
        identity
            .with("merge_within", &self.merge_within)
            .with("allow_single_cluster", &self.allow_single_cluster)
            .with("min_cluster_size", &self.min_cluster_size)
            .with("max_cluster_size", &self.max_cluster_size)
            .with("selection", &self.method.to_string())
    }

    /// For each node, the chosen one that it is, or is below. `merge_above` is the density of `merge_within`.
    pub(super) fn choose(
        &self,
        nodes: &[TreeNode],
        merge_above: Option<f64>,
    ) -> Vec<Option<usize>> {
        let by_mass = self.method == SelectionMethod::ExcessOfMass;
        let root_counts = self.allow_single_cluster && by_mass;
        // The greatest sum of stabilities below each node that has children.
        let mut below: Vec<Option<f64>> = vec![None; nodes.len()];
        let mut chosen = vec![None; nodes.len()];
        for (number, node) in nodes.iter().enumerate().rev() {
            if node.parent.is_none() && !root_counts {
                continue;
            }
            let fits = self.max_cluster_size.is_none_or(|most| node.size as usize <= most);
            let wins = |below: f64| by_mass && node.stability >= below;
            let mut best = below[number].unwrap_or(0.0);
            if fits && below[number].is_none_or(wins) {
                chosen[number] = Some(number);
                best = node.stability;
            }
            if let Some(parent) = node.parent {
                *below[parent as usize].get_or_insert(0.0) += best;
            }
        }
        // Children come after their parents, so a choice can climb many levels in one pass.
        for (number, node) in nodes.iter().enumerate().rev() {
            if let Some(parent) = node.parent
                && chosen[number].is_some()
                && merge_above.is_some_and(|density| node.birth > density)
                && (parent > 0 || self.allow_single_cluster)
            {
                chosen[parent as usize] = Some(parent as usize);
            }
        }
        for (number, node) in nodes.iter().enumerate() {
            chosen[number] =
                node.parent.and_then(|parent| chosen[parent as usize]).or(chosen[number]);
        }
        chosen
    }
}
