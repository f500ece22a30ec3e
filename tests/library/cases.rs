//! Random graphs, and random ways to run on them.

use std::collections::BTreeSet;
use std::net::TcpListener;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use superstep::{
    Cluster, Engine, EngineBuilder, Graph, GraphBuilder, Partitioning, Placement, Traversal,
    VertexIndex, VertexValues,
};

pub fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(2019),
        failure_persistence: None,
        max_shrink_time: 20_000,
        ..ProptestConfig::default()
    }
}

/// A graph as plain lists. Vertices are `0..n`, in id order.
#[derive(Clone, Debug)]
pub struct Case {
    pub n: usize,
    pub edges: Vec<(usize, usize, f64)>,
    pub directed: bool,
}

impl Case {
    /// Every edge that can be walked forwards.
    pub fn arcs(&self) -> Vec<(usize, usize, f64)> {
        let back = self.edges.iter().filter(|(a, b, _)| !self.directed && a != b);
        self.edges.iter().copied().chain(back.map(|&(a, b, weight)| (b, a, weight))).collect()
    }

    /// Each vertex's distinct neighbours, by edges of at least `min_weight`.
    pub fn neighbors(&self, min_weight: f64) -> Vec<BTreeSet<usize>> {
        let mut neighbors = vec![BTreeSet::new(); self.n];
        for &(a, b, _) in self.edges.iter().filter(|(a, b, w)| a != b && *w >= min_weight) {
            neighbors[a].insert(b);
            neighbors[b].insert(a);
        }
        neighbors
    }

    pub fn build(&self, partitions: usize) -> Graph {
        let builder =
            if self.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
        let mut builder = builder.partitions(partitions);
        (0..self.n).for_each(|vertex| builder.add_vertex(id(vertex)));
        for &(a, b, weight) in &self.edges {
            builder.add_weighted_edge(id(a), id(b), weight);
        }
        builder.build().unwrap()
    }
}

/// Sparse and partly negative, so that no test passes by taking an id for an index.
pub fn id(vertex: usize) -> i64 {
    7 * vertex as i64 - 40
}

pub fn index(vertex: usize) -> VertexIndex {
    VertexIndex::new(vertex as u32)
}

/// Graphs with self-loops, parallel edges, isolated vertices, and sometimes one huge hub or no
/// repeats at all. The larger ones are large enough for the engine's parallel paths, and a few have
/// long rows.
pub fn cases() -> impl Strategy<Value = Case> {
    let size = prop_oneof![3 => 1..12usize, 4 => 12..200usize, 1 => 1200..2400usize];
    let size = prop_oneof![7 => (size, 0..5usize), 1 => (100..200usize, Just(10))];
    (size, any::<bool>(), 0..4u8).prop_flat_map(|((n, density), directed, shape)| {
        let edge = (0..n, 0..n, (0..12u8).prop_map(|quarters| f64::from(quarters) / 4.0));
        prop::collection::vec(edge, 0..=n * (density * density + 1) / 2).prop_map(
            move |mut edges| {
                if shape == 0 {
                    edges.extend((0..n).filter(|v| v % 5 != 0).map(|v| (n / 2, v, 1.5)));
                } else if shape == 1 {
                    let mut seen = BTreeSet::new();
                    edges.retain(|&(a, b, _)| a != b && seen.insert((a.min(b), a.max(b))));
                }
                Case { n, edges, directed }
            },
        )
    })
}

/// For references that take cubic time.
pub fn small_cases() -> impl Strategy<Value = Case> {
    cases().prop_map(|mut case| {
        case.n = case.n.min(70);
        case.edges.retain(|&(a, b, _)| a.max(b) < case.n);
        case
    })
}

/// A way to run, on which no result may depend.
#[derive(Clone, Debug)]
pub struct Setup {
    pub threads: usize,
    pub partitions: usize,
    pub partitioning: Partitioning,
    pub traversal: Option<Traversal>,
    /// Each is a thread with an engine of its own, joined to the others over loopback.
    pub processes: usize,
    pub placement: Placement,
}

pub fn setups() -> impl Strategy<Value = Setup> {
    let traversal = prop::sample::select(&[None, Some(Traversal::Push), Some(Traversal::Pull)][..]);
    let placements =
        [Placement::Source, Placement::Grid, Placement::Random, Placement::CanonicalRandom];
    let (partitions, processes) =
        (prop_oneof![1..8usize, Just(64)], prop_oneof![Just(1), 2..6usize]);
    let partitioning = prop::sample::select(&[Partitioning::Hash, Partitioning::Locality][..]);
    let placement = prop::sample::select(placements.to_vec());
    (1..5usize, partitions, partitioning, traversal, processes, placement).prop_map(
        |(threads, partitions, partitioning, traversal, processes, placement)| Setup {
            threads,
            partitions,
            partitioning,
            traversal,
            processes,
            placement,
        },
    )
}

impl Setup {
    pub const ALONE: Self = Self {
        threads: 2,
        partitions: 4,
        partitioning: Partitioning::Hash,
        traversal: None,
        processes: 1,
        placement: Placement::Source,
    };

    /// What `job` returns on each process, given its number and its engine's settings.
    pub fn launch<T: Send>(&self, job: impl Fn(usize, EngineBuilder) -> T + Sync) -> Vec<T> {
        let listeners: Vec<_> =
            (0..self.processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        let hosts: Vec<_> = listeners.iter().map(|l| l.local_addr().unwrap().to_string()).collect();
        let run = |process: usize, listener: TcpListener| {
            let mut builder = Engine::builder().threads(self.threads).placement(self.placement);
            if let Some(traversal) = self.traversal {
                builder = builder.traversal(traversal);
            }
            if self.processes > 1 {
                builder = builder
                    .cluster(Cluster::new(hosts.clone(), process, "secret").listener(listener));
            }
            job(process, builder)
        };
        std::thread::scope(|scope| {
            let start = |(process, listener)| scope.spawn(move || run(process, listener));
            let running: Vec<_> = listeners.into_iter().enumerate().map(start).collect();
            running.into_iter().map(|process| process.join().unwrap()).collect()
        })
    }

    /// What `job` returns on each process.
    pub fn run<T: Send>(&self, case: &Case, job: impl Fn(&Engine, &Graph) -> T + Sync) -> Vec<T> {
        let graph = case.build(self.partitions).partitioned(self.partitioning).unwrap();
        self.launch(|_, builder| job(&builder.build().unwrap(), &graph))
    }

    /// The values that `job` computes, in id order.
    pub fn values<T: Clone + Send>(
        &self,
        case: &Case,
        job: impl Fn(&Engine, &Graph) -> superstep::Result<VertexValues<T>> + Sync,
    ) -> Vec<T> {
        let parts = self.run(case, |engine, graph| job(engine, graph).unwrap());
        let mut all: Vec<_> = parts.iter().flat_map(VertexValues::iter).collect();
        all.sort_by_key(|(vertex, _)| *vertex);
        assert!(all.iter().map(|(vertex, _)| *vertex).eq((0..case.n).map(index)));
        all.into_iter().map(|(_, value)| value.clone()).collect()
    }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (vertex, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!(a == b || (a - b).abs() <= 1e-9 * b.abs(), "vertex {vertex}: {a} is not {b}");
    }
}
