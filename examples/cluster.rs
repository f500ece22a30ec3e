//! One binary for one process, several, or a cluster: the vertex with the highest PageRank.
//!
//! `cargo run --release --example cluster -- examples/flavors.csv --processes 3`
//!
//! It also takes `--hosts FILE --process I`, `--checkpoint DIR` and the other flags of `Launch`.

use superstep::graph::PageRank;
use superstep::launch::Launch;
use superstep::{Engine, Error, Graph, Result};

fn main() -> Result<()> {
    let (launch, arguments) = Launch::from_args()?;
    let [path] = &arguments[..] else { return Err(Error::Invalid("give one graph file".into())) };
    launch.run(Engine::builder().job("highest rank"), |engine| {
        let graph = Graph::read(path)?;
        // Process 0 gets every rank, and the others none.
        let ranks = engine.gather(PageRank::default().run(engine, &graph)?)?;
        if let Some((vertex, rank)) = ranks.iter().max_by(|a, b| a.1.total_cmp(b.1)) {
            println!("{} {rank}", graph.id(vertex)?);
        }
        Ok(())
    })
}
