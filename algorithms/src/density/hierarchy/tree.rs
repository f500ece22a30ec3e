//! The nodes of the condensed tree.

/// A group of items that holds together over a range of densities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreeNode {
    /// The node that it split from, which has a lower number. Only the root, node 0, has none.
    pub parent: Option<u32>,
    /// The density above which it stands alone. That of the root is 0.
    pub birth: f64,
    /// The density above which it splits or dissolves.
    pub death: f64,
    /// Its items at its birth.
    pub size: u32,
    /// The sum, over those, of the range of densities for which each stays in it.
    pub stability: f64,
    /// The number of the cluster that it is, if it was chosen.
    pub cluster: Option<u32>,
}
