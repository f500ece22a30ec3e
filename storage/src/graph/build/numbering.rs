//! Numbers ids in the order that they are first met, on one thread and in little memory.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::batch::IdList;
use crate::graph::id::VertexId;

#[derive(Default)]
pub(super) struct IdNumbers {
    /// By number.
    pub ids: IdList,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl IdNumbers {
    /// The number of `id`. A new id gets the next one.
    pub fn number(&mut self, id: VertexId) -> u32 {
        // As text, 12 is still the vertex that it was before the first id of text came.
        fn plain(id: VertexId) -> VertexId {
            if let VertexId::Text(text) = id { VertexId::parse(text) } else { id }
        }
        let Self { ids, hasher, .. } = self;
        let known = |number: &u32| plain(ids.get(*number as usize));
        let hash = hasher.hash_one(plain(id));
        if let Some(&number) = self.numbers.find(hash, |number| known(number) == plain(id)) {
            return number;
        }
        let number = ids.len() as u32;
        self.numbers.insert_unique(hash, number, |number| hasher.hash_one(known(number)));
        self.ids.push(id);
        number
    }

    /// Frees the table.
    pub fn into_ids(self) -> IdList {
        self.ids
    }
}
