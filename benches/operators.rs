//! Times the structural operators against importing the same graph from text.
//!
//! `cargo bench --bench operators -- EDGES.wel` takes turns between them. The graph is read as directed,
//! and then as undirected. An import is what `superstep import` does: it reads, lays out and stores.

use std::time::Instant;

use superstep::operators::PropertyGraph;
use superstep::{Engine, Graph, Partitioning, ReadOptions, Result, VertexIndex};

const TURNS: usize = 5;

type Task<'a> = (&'a str, &'a dyn Fn() -> Result<Graph>);

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn compare(engine: &Engine, path: &str, undirected: bool) -> Result<()> {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let mut options = ReadOptions::default();
    options.undirected = undirected;
    let read = || Ok(engine.install(|| options.read(path))?);
    let import = || -> Result<Graph> {
        let graph: Graph = read()?;
        engine.install(|| {
            let graph = graph.partitioned(Partitioning::Auto)?;
            graph.save(folder.path().join("graph.ssg"))?;
            Ok(graph)
        })
    };
    let graph = import()?;
    let all = PropertyGraph::new(engine, &graph)?;
    let mean = graph.weights().map_or(1.0, |weights| weights.mean);
    // Groups of 16, which on shuffled ids leaves few edges to merge.
    let labels =
        engine.shard(&graph)?.map(|vertex| VertexIndex::new(vertex.index().get() & !15))?;

    let made = |operator: Result<PropertyGraph<(), f64>>| Ok(operator?.graph().clone());
    let tasks: [Task; 6] = [
        ("import", &import),
        ("read into memory", &read),
        ("subgraph", &|| {
            made(
                all.subgraph(|vertex, ()| vertex.index().get() % 10 > 0, |edge| *edge.edge >= mean),
            )
        }),
        ("reverse", &|| made(all.reverse())),
        ("contract", &|| made(all.contract(&labels, |(), ()| ()))),
        ("contract_and_merge", &|| {
            made(all.contract_and_merge(&labels, |(), ()| (), |a, b| a + b))
        }),
    ];
    let mut seconds = tasks.map(|_| Vec::new());
    for _ in 0..TURNS {
        for ((_, task), seconds) in tasks.iter().zip(&mut seconds) {
            let start = Instant::now();
            let _graph = task()?;
            seconds.push(start.elapsed().as_secs_f64());
        }
    }
    let direction = if undirected { "undirected" } else { "directed" };
    for ((name, _), own) in tasks.iter().zip(&seconds) {
        let ratio = median(own.iter().zip(&seconds[0]).map(|(own, import)| own / import).collect());
        println!("| {name}, {direction} | {:.3} | {ratio:.2} |", median(own.clone()));
    }
    Ok(())
}

fn main() -> Result<()> {
    let engine = Engine::new()?;
    println!("| task | s | over the import |\n|---|---|---|");
    // Cargo adds `--bench`.
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        compare(&engine, &path, false)?;
        compare(&engine, &path, true)?;
    }
    Ok(())
}
