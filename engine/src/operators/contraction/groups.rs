//! What all contractions do: put vertices in groups, and merge the edges of each group by far group.

use std::ops::Range;

use superstep_storage::{memory, parallel};

/// Vertices that share a label. Groups are numbered in the order of their labels.
pub(super) struct Groups {
    pub labels: Vec<u32>,
    /// The group of each vertex.
    pub of: Vec<u32>,
}

impl Groups {
    /// From each vertex's label, which is one of the vertices.
    pub fn new(by_vertex: &[u32]) -> Self {
        let mut is_used = vec![false; by_vertex.len()];
        for &label in by_vertex {
            is_used[label as usize] = true;
        }
        let mut labels = Vec::new();
        let mut group_of_label = vec![0; by_vertex.len()];
        for label in (0..by_vertex.len()).filter(|&label| is_used[label]) {
            group_of_label[label] = labels.len() as u32;
            labels.push(label as u32);
        }
        let of =
            parallel::fill(by_vertex.len(), |vertex| group_of_label[by_vertex[vertex] as usize]);
        Self { labels, of }
    }
}

/// The members of each group.
pub(super) struct Members {
    members: Vec<u32>,
    /// Where each group starts among them, and where the last one stops.
    starts: Vec<u32>,
}

impl Members {
    /// Deals `members` into `count` groups, as `groups` says for each in turn.
    pub fn new(count: usize, groups: &[u32], members: impl Iterator<Item = u32>) -> Self {
        // Sizes are kept two places on, so that dealing leaves the starts in place.
        let mut starts = vec![0; count + 2];
        for &group in groups {
            starts[group as usize + 2] += 1;
        }
        for group in 1..starts.len() {
            starts[group] += starts[group - 1];
        }
        let mut dealt = vec![0; groups.len()];
        for (&group, member) in groups.iter().zip(members) {
            let next = &mut starts[group as usize + 1];
            dealt[*next as usize] = member;
            *next += 1;
        }
        starts.pop();
        Self { members: dealt, starts }
    }

    /// The number of groups.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, group: usize) -> &[u32] {
        self.of_all(group..group + 1)
    }

    fn of_all(&self, groups: Range<usize>) -> &[u32] {
        &self.members[self.starts[groups.start] as usize..self.starts[groups.end] as usize]
    }

    /// A row for each group, in pieces. `add_edges` is given each group with each of its members, and
    /// adds at most `degree` edges for it, to far groups below `far_count`.
    pub fn merge_rows<E: Clone + Send>(
        &self,
        far_count: usize,
        degree: impl Fn(u32) -> usize + Sync,
        add_edges: impl Fn(u32, u32, &mut MergedRows<E>) + Sync,
    ) -> Vec<MergedRows<E>> {
        parallel::map(self.even_pieces(), |groups| {
            // Room that is never written to takes no memory.
            let most = self.of_all(groups.clone()).iter().map(|&member| degree(member)).sum();
            let mut rows = MergedRows {
                first: groups.start as u32,
                stops: Vec::with_capacity(groups.len()),
                ends: memory::with_capacity(most),
                values: memory::with_capacity(most),
                row_start: 0,
                after_last: memory::zeroed(far_count),
            };
            for group in groups {
                for &member in self.of(group) {
                    add_edges(group as u32, member, &mut rows);
                }
                rows.row_start = rows.ends.len();
                rows.stops.push(rows.row_start);
            }
            rows.after_last = Vec::new();
            rows
        })
    }

    /// Ranges of groups with about equally many members. They are few, since each needs a table.
    fn even_pieces(&self) -> impl Iterator<Item = Range<usize>> {
        let count = 4 * rayon::current_num_threads();
        let start = move |piece: usize| {
            if piece == count {
                return self.len();
            }
            let members = self.members.len() * piece / count;
            self.starts.partition_point(|&start| (start as usize) < members)
        };
        (0..count).map(move |piece| start(piece)..start(piece + 1))
    }
}

/// The rows of some groups in a row, each with one edge to each far group.
pub(super) struct MergedRows<E> {
    first: u32,
    /// Where each row stops.
    pub stops: Vec<usize>,
    pub ends: Vec<u32>,
    pub values: Vec<E>,
    row_start: usize,
    /// By far group: the position after the last edge to it.
    after_last: Vec<usize>,
}

impl<E: Clone> MergedRows<E> {
    /// Adds an edge to the current row.
    #[inline(always)]
    pub fn add(&mut self, far: u32, value: &E, merge: impl FnOnce(&E, &E) -> E) {
        let after_last = &mut self.after_last[far as usize];
        if *after_last > self.row_start {
            let merged = &mut self.values[*after_last - 1];
            *merged = merge(merged, value);
        } else {
            self.ends.push(far);
            self.values.push(value.clone());
            *after_last = self.ends.len();
        }
    }

    /// The two groups of each edge.
    pub fn pairs(&self) -> Vec<[u32; 2]> {
        let mut pairs = memory::with_capacity(self.ends.len());
        for (group, &stop) in (self.first..).zip(&self.stops) {
            pairs.extend(self.ends[pairs.len()..stop].iter().map(|&far| [group, far]));
        }
        pairs
    }
}
