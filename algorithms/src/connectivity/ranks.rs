//! Numbers the members of a set of vertices from 0, in order.

use superstep_engine::VertexIndex;

/// The position of each of a sorted set of vertices in that set, in constant time.
pub(crate) struct Ranks {
    blocks: Vec<Block>,
}

/// 32 vertices in a row.
#[derive(Clone, Copy, Default)]
struct Block {
    /// How many members come before the block. It is set only if the block has members.
    before: u32,
    /// A bit for each vertex that is a member.
    members: u32,
}

impl Ranks {
    pub fn new(sorted: &[VertexIndex]) -> Self {
        let block_count = sorted.last().map_or(0, |last| last.get() as usize / 32 + 1);
        let mut blocks = vec![Block::default(); block_count];
        // Backwards, so that a block's first member is the last to set `before`.
        for (position, member) in sorted.iter().enumerate().rev() {
            let block = &mut blocks[member.get() as usize / 32];
            block.before = position as u32;
            block.members |= 1 << (member.get() % 32);
        }
        Self { blocks }
    }

    /// The position of `vertex`, if it is a member.
    #[inline]
    pub fn get(&self, vertex: VertexIndex) -> Option<u32> {
        let block = self.blocks.get(vertex.get() as usize / 32)?;
        (block.members >> (vertex.get() % 32) & 1 == 1).then(|| self.of(vertex))
    }

    #[inline]
    pub fn of(&self, member: VertexIndex) -> u32 {
        let Block { before, members } = self.blocks[member.get() as usize / 32];
        let earlier_bits = (1 << (member.get() % 32)) - 1;
        before + (members & earlier_bits).count_ones()
    }
}
