//! Where a graph came from, if an operator made it on a cluster.

use std::sync::{Arc, OnceLock};

use super::Graph;
use super::layout::Layout;
use super::mask::Mask;
use crate::error::Result;

#[derive(Default)]
pub(crate) struct Origin {
    /// It tells this graph from others, as the fingerprint does, but needs no other process's rows.
    token: Option<u32>,
    pub selection: Option<Arc<Selection>>,
}

/// What a graph keeps of one that is whole. A process can work out any row from this, without asking another.
pub(crate) struct Selection {
    pub root: Graph,
    /// By the root's slots, and by the positions of its entries by source and by target.
    pub vertices: Mask,
    pub entries: [Mask; 2],
    /// The result, once somebody has asked for more than this process's rows.
    pub whole: OnceLock<Graph>,
}

impl Origin {
    /// That of a graph that an operator makes of `old`. `change` stands for what it does.
    pub fn after(old: &Layout, change: &[u32]) -> Self {
        let known = old.origin.token.or(old.fingerprint.get().copied());
        let token =
            known.map(|old| crc32fast::hash(bytemuck::cast_slice(&[&[old], change].concat())));
        Self { token, selection: None }
    }

    pub fn selecting(self, selection: Arc<Selection>) -> Self {
        Self { selection: Some(selection), ..self }
    }
}

impl Layout {
    /// A number by which processes check that they have the same graph.
    pub fn token(&self) -> Result<u32> {
        self.origin.token.map_or_else(|| self.fingerprint(), Ok)
    }
}
