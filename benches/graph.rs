//! The bundled programs on generated graphs: `cargo bench --bench graph`.
//!
//! `SUPERSTEP_SCALE=20` gives the full-size workloads of `docs/benchmarks.md`.
#![allow(missing_docs)]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use superstep::density::{Cores, Dencast};
use superstep::generate::{Kron, Road};
use superstep::graph::*;
use superstep::{Engine, Graph, GraphBuilder, VertexIndex};

fn workloads() -> [(&'static str, Graph); 2] {
    let scale = std::env::var("SUPERSTEP_SCALE").map_or(16, |scale| scale.parse().unwrap());
    let (mut kron, mut road) = (Kron::default(), Road::default());
    kron.scale = scale;
    road.side = (2000.0 * 2f64.powf((f64::from(scale) - 20.0) / 2.0)) as u32;
    [("kron", kron.generate().unwrap()), ("road", road.generate().unwrap())]
}

/// A vertex of the highest degree, which is sure to reach much of the graph.
fn hub(engine: &Engine, graph: &Graph) -> VertexIndex {
    let degrees = engine.shard(graph).unwrap().map(|vertex| vertex.out_degree()).unwrap();
    degrees.iter().max_by_key(|(_, degree)| **degree).unwrap().0
}

/// The same edges, each pointing the way that its random weight says.
fn directed(graph: &Graph) -> Graph {
    let mut builder = GraphBuilder::directed();
    for edge in graph.edges().unwrap() {
        let mut ends = [edge.source.get(), edge.target.get()];
        ends.rotate_left(edge.weight as usize % 2);
        builder.add_weighted_edge(ends[0], ends[1], edge.weight);
    }
    builder.build().unwrap()
}

fn programs(criterion: &mut Criterion) {
    let engine = &Engine::new().unwrap();
    for (name, graph) in &workloads() {
        let source = hub(engine, graph);
        let mut group = criterion.benchmark_group(*name);
        group.sample_size(10).throughput(Throughput::Elements(graph.edge_count()));
        macro_rules! bench {
            ($name:literal, $algorithm:expr) => {
                bench!($name, $algorithm, graph)
            };
            ($name:literal, $algorithm:expr, $graph:expr) => {
                let algorithm = $algorithm;
                group.bench_function($name, |b| b.iter(|| algorithm.run(engine, $graph).unwrap()));
            };
        }
        let mut propagation = Components::default();
        propagation.method = ComponentsMethod::LabelPropagation;
        bench!("components", Components::default());
        bench!("components-by-propagation", propagation);
        bench!("pagerank", PageRank::default());
        bench!("bfs", Bfs::new(source));
        bench!("sssp", ShortestPaths::new(source));
        bench!("landmarks", Landmarks::new(vec![source, VertexIndex::new(0)]));
        bench!("communities", Communities::new(5));
        bench!("triangles", Triangles::default());
        bench!("lcc", ClusteringCoefficient::default());
        bench!("kcore", KCore::default());
        bench!("degrees", Degrees::default());
        bench!("cores", Cores::new(3));
        bench!("dencast", Dencast::new(3));

        let directed = &directed(graph);
        let mut coloring = StrongComponents::default();
        coloring.method = StrongComponentsMethod::Coloring;
        bench!("scc", StrongComponents::default(), directed);
        bench!("scc-by-coloring", coloring, directed);
        bench!("svdpp", SvdPlusPlus::default(), directed);
    }
}

/// One vertex in each superstep: the time for each should not grow with the graph.
fn path(criterion: &mut Criterion) {
    let engine = Engine::new().unwrap();
    let mut group = criterion.benchmark_group("path");
    for length in [10_000u32, 100_000, 1_000_000] {
        let mut builder = GraphBuilder::undirected();
        (1..length).for_each(|vertex| builder.add_edge(vertex - 1, vertex));
        let (graph, bfs) = (builder.build().unwrap(), Bfs::new(VertexIndex::new(0)));
        group.sample_size(10).throughput(Throughput::Elements(length.into()));
        group.bench_function(BenchmarkId::new("bfs", length), |b| {
            b.iter(|| bfs.run(&engine, &graph).unwrap());
        });
    }
}

criterion_group!(benches, programs, path);
criterion_main!(benches);
