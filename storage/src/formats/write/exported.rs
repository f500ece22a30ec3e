//! What an export lost or changed.

/// How a file differs from the graph that was written to it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// The format numbers vertices from 1, and the ids were others. The smallest id became 1.
    pub is_renumbered: bool,
    /// The format holds only edges, so a vertex without any is not in the file.
    pub omits_isolated: bool,
    /// Any other differences, in words.
    pub notes: Vec<String>,
}
