//! The result of density clustering.

use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Result, Shard, Total, Vertex, VertexIndex, VertexValues};

use crate::clusters::ClusterLabels;
use crate::connectivity::ranks::Ranks;
use crate::results::{Output, ResultTable, Summary, totals, wording};

/// The place of a vertex or point in a clustering.
///
/// Clusters count from 0, in the order of their smallest cores. That is scikit-learn's numbering,
/// so labels can be compared for equality.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Membership {
    /// A core of this cluster.
    Core(u32),
    /// Not a core, but next to one. This is the lowest-numbered cluster that it is next to.
    Border(u32),
    /// Neither a core nor next to one.
    Noise,
}

impl Membership {
    /// The cluster, unless this is noise.
    pub fn cluster(self) -> Option<u32> {
        match self {
            Self::Core(cluster) | Self::Border(cluster) => Some(cluster),
            Self::Noise => None,
        }
    }

    /// The `cluster` column of a result, in which noise is -1.
    pub(crate) fn label(self) -> i64 {
        self.cluster().map_or(-1, i64::from)
    }

    /// The `role` column of a result.
    pub(crate) fn role(self) -> &'static str {
        match self {
            Self::Core(_) => "core",
            Self::Border(_) => "border",
            Self::Noise => "noise",
        }
    }
}

/// How many clusters there are, and how many members of each role.
pub(super) fn summary(clusters: u64, core: u64, border: u64, noise: u64) -> Summary {
    let text = format!(
        "{}: {} core, {} border, {} noise",
        wording::count(clusters, "cluster", "clusters"),
        wording::thousands(core),
        wording::thousands(border),
        wording::thousands(noise),
    );
    Summary::new(text)
        .figure("clusters", clusters)
        .figure("core", core)
        .figure("border", border)
        .figure("noise", noise)
}

/// The clusters of a graph. The counts are of the whole graph, on every process.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clustering {
    /// Where each vertex belongs.
    pub memberships: VertexValues<Membership>,
    /// The number of clusters.
    pub clusters: u64,
    /// The number of cores.
    pub core: u64,
    /// The number of borders.
    pub border: u64,
    /// The number of noise vertices.
    pub noise: u64,
    /// Whether labels were still moving when the run stopped, so that a cluster may be split.
    pub stopped_early: bool,
}

impl Clustering {
    /// The columns `id`, `cluster` (-1 for noise) and `role`, and the counts.
    pub(super) fn into_output(self) -> Output<'static> {
        let mut summary = summary(self.clusters, self.core, self.border, self.noise)
            .figure("stopped_early", self.stopped_early);
        if self.stopped_early {
            summary.text += "; stopped early, so clusters may be split";
        }
        let columns = ResultTable::of_vertices(self.memberships)
            .column("cluster", |membership| membership.label())
            .column("role", |membership| membership.role());
        Output::new(columns.finish(), summary)
    }

    pub(super) fn labels(&self, engine: &Engine) -> Result<ClusterLabels> {
        ClusterLabels::numbered(engine, &self.memberships, |membership| membership.cluster())
    }

    /// The members of the largest cluster, if it has over half of all vertices. If not, those of some other.
    pub(super) fn majority(&self, engine: &Engine) -> Result<u64> {
        // Boyer and Moore's vote, in each partition and then among them.
        let shard = engine.shard(self.memberships.graph())?;
        let cluster = |vertex: Vertex| self.memberships.of(&vertex).cluster();
        let vote =
            |(leader, lead): (Option<u32>, u64), (other, votes)| match lead.checked_sub(votes) {
                _ if leader == other => (leader, lead + votes),
                Some(left) => (leader, left),
                None => (other, votes - lead),
            };
        let winners: Vec<_> = shard.reduce(|partition| {
            vec![partition.map(|vertex| (cluster(vertex), 1)).fold((None, 0), vote)]
        })?;
        let (winner @ Some(_), _) = winners.into_iter().fold((None, 0), vote) else { return Ok(0) };
        totals::count(engine, &self.memberships, |_, membership| membership.cluster() == winner)
    }

    /// Numbers the clusters, given the core whose label each vertex took.
    pub(super) fn number(
        shard: &Shard,
        cores: &VertexValues<bool>,
        labels: &VertexValues<Option<VertexIndex>>,
        stopped_early: bool,
    ) -> Result<Self> {
        let (mut used, Total(core), Total(labelled)) = shard.reduce(|partition| {
            let (mut used, mut core, mut labelled) = (Vec::new(), 0, 0);
            for vertex in partition {
                let Some(label) = *labels.of(&vertex) else { continue };
                core += u64::from(*cores.of(&vertex));
                labelled += 1;
                // At the end of a full run, a label in use is still held by the core it came from.
                if label == vertex.index() || (stopped_early && used.last() != Some(&label)) {
                    used.push(label);
                }
            }
            (used, Total(core), Total(labelled))
        })?;
        used.sort_unstable();
        used.dedup();

        let numbers = Ranks::new(&used);
        let memberships = shard.map(|vertex| match *labels.of(&vertex) {
            Some(label) if *cores.of(&vertex) => Membership::Core(numbers.of(label)),
            Some(label) => Membership::Border(numbers.of(label)),
            None => Membership::Noise,
        })?;
        Ok(Self {
            memberships,
            clusters: used.len() as u64,
            core,
            border: labelled - core,
            noise: shard.graph().vertex_count() as u64 - labelled,
            stopped_early,
        })
    }
}
