//! Numbering a few of many.

use superstep_engine::VertexIndex;

/// The position of each of a sorted set of vertices in that set, in constant time.
pub(crate) struct Ranks {
    /// For each 32 vertices: how many members come before them, and which of them are members.
    words: Vec<(u32, u32)>,
}

impl Ranks {
    pub fn new(sorted: &[VertexIndex]) -> Self {
        let mut words = vec![(0, 0); sorted.last().map_or(0, |last| last.get() as usize / 32 + 1)];
        for (position, member) in sorted.iter().enumerate().rev() {
            let word = &mut words[member.get() as usize / 32];
            *word = (position as u32, word.1 | 1 << (member.get() % 32));
        }
        Self { words }
    }

    #[inline]
    pub fn of(&self, member: VertexIndex) -> u32 {
        let (before, members) = self.words[member.get() as usize / 32];
        before + (members & ((1 << (member.get() % 32)) - 1)).count_ones()
    }
}
