//! Which process carries each edge.

use std::fmt;
use std::str::FromStr;

use rayon::prelude::*;
use roaring::RoaringBitmap;
use superstep_storage::layout::Layout;

use super::local::reached;
use super::mirrors::Owners;
use crate::peers::share;
use crate::{Error, Graph, Result};

/// Which process of a cluster carries each edge. Results do not depend on it.
///
/// All but the first cut vertices: a hub's edges are spread out, and each process combines its
/// share of the hub's messages. That needs a combiner, so programs without one, broadcasts to
/// [`Neighbors`](crate::Direction::Neighbors) and partition steps always work by source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// With its source, and for pulling with its target too. Nothing moves at the start. It is
    /// GraphX's `EdgePartition1D`, and is written `source`.
    #[default]
    Source,
    /// In a grid of processes: in the source's row and the target's column. A vertex has at most
    /// about 2√processes copies. It is GraphX's `EdgePartition2D`, and is written `2d`.
    Grid,
    /// By a hash of source and target. It is GraphX's `RandomVertexCut`, and is written `random`.
    Random,
    /// The same, but edges in opposite directions stay together. It is GraphX's
    /// `CanonicalRandomVertexCut`, and is written `canonical`.
    CanonicalRandom,
}

const NAMES: [(Placement, &str); 4] = [
    (Placement::Source, "source"),
    (Placement::Grid, "2d"),
    (Placement::Random, "random"),
    (Placement::CanonicalRandom, "canonical"),
];

/// How a [`Placement`] would spread a graph. Each list has an entry for each process.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Balance {
    /// The vertices that it owns.
    pub vertices: Vec<u64>,
    /// The edges that it carries. An undirected edge counts once in each direction.
    pub edges: Vec<u64>,
    /// Its copies of other processes' vertices.
    pub mirrors: Vec<u64>,
}

impl Balance {
    /// The most edges that a process carries, over the mean. 1 is perfect.
    pub fn edge_imbalance(&self) -> f64 {
        let most = self.edges.iter().max().map_or(0, |most| most * self.edges.len() as u64);
        ratio(most, self.edges.iter().sum())
    }

    /// The mean number of processes that hold a vertex. 1 is perfect.
    pub fn replication(&self) -> f64 {
        let vertices = self.vertices.iter().sum();
        ratio(vertices + self.mirrors.iter().sum::<u64>(), vertices)
    }
}

fn ratio(a: u64, b: u64) -> f64 {
    if b == 0 { 1.0 } else { a as f64 / b as f64 }
}

impl Placement {
    /// Every placement. `Display` gives its name, and `FromStr` reads it.
    pub const ALL: &[Self] = &[Self::Source, Self::Grid, Self::Random, Self::CanonicalRandom];

    /// How `graph` would be spread over `processes`. For a vertex cut this reads every edge.
    pub fn balance(self, graph: &Graph, processes: usize) -> Result<Balance> {
        if processes == 0 {
            return Err(Error::Invalid("a cluster needs at least one process".into()));
        }
        let (layout, owners) = (Layout::of(graph), Owners::new(graph, processes));
        let none = || vec![(0, RoaringBitmap::new()); processes];
        let of_owner = |owner: usize| -> Result<Vec<(u64, RoaringBitmap)>> {
            let (slots, rows, mut all) = (owners.slots(owner), layout.by_source(), none());
            if self == Self::Source {
                let partitions = share(graph.partition_count(), owner, processes);
                let [start, stop] = [slots.start, slots.end].map(|s| rows.offsets.get(s as usize));
                let incoming = reached(layout, layout.by_target(), partitions.clone())?;
                all[owner] =
                    (stop?.saturating_sub(start?), reached(layout, rows, partitions)? | incoming);
                return Ok(all);
            }
            self.deal(layout, &owners, slots, |process, ends, _| {
                all[process].0 += 1;
                for end in ends {
                    all[process].1.insert(end);
                }
            })?;
            Ok(all)
        };
        let all = (0..processes).into_par_iter().map(of_owner).try_reduce(none, |a, b| {
            Ok(a.into_iter().zip(b).map(|(a, b)| (a.0 + b.0, a.1 | b.1)).collect())
        })?;
        let foreign = |(process, (_, held)): (usize, &(u64, RoaringBitmap))| {
            held.len() - held.range_cardinality(owners.slots(process))
        };
        Ok(Balance {
            vertices: (0..processes).map(|process| owners.slots(process).len() as u64).collect(),
            edges: all.iter().map(|(edges, _)| *edges).collect(),
            mirrors: all.iter().enumerate().map(foreign).collect(),
        })
    }

    /// Calls `give` with the process, the ends and the position of each edge from `sources`.
    pub(super) fn deal(
        self,
        layout: &Layout,
        owners: &Owners,
        sources: std::ops::Range<u32>,
        mut give: impl FnMut(usize, [u32; 2], usize),
    ) -> Result<()> {
        let (rows, processes) = (layout.by_source(), owners.processes());
        let columns = (processes - 1).isqrt() + 1;
        let hash = |a: u32, b: u32| {
            let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let mixed = (mixed ^ mixed >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            ((mixed >> 32) as usize * processes) >> 32
        };
        let offsets = rows.offsets.range(sources.start as usize..sources.end as usize + 1)?;
        for (source, span) in sources.zip(offsets.windows(2)) {
            let (span, home) = (span[0] as usize..span[1] as usize, owners.of(source));
            for (position, &target) in span.clone().zip(rows.ends.range(span)?) {
                let process = match self {
                    Self::Source => home,
                    Self::Random => hash(source, target),
                    Self::CanonicalRandom => hash(source.min(target), source.max(target)),
                    Self::Grid => {
                        let cell =
                            |row: usize, column: usize| row - row % columns + column % columns;
                        // The last row may be short. Then the target's row is a full one.
                        let away = owners.of(target);
                        if cell(home, away) < processes {
                            cell(home, away)
                        } else {
                            cell(away, home)
                        }
                    }
                };
                give(process, [source, target], position);
            }
        }
        Ok(())
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1)
    }
}

impl FromStr for Placement {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        let unknown = || format!("{text:?} is no placement: use source, 2d, random or canonical");
        found.map(|(placement, _)| *placement).ok_or_else(|| Error::Invalid(unknown()))
    }
}
