//! Keeps the edges of at least some weight, and counts the groups that they join.
//!
//! `cargo run --example strong_ties -- examples/flavors.csv 0.8 --processes 2`

use superstep::graph::Components;
use superstep::launch::Launch;
use superstep::operators::PropertyGraph;
use superstep::{Engine, Error, Result, Total};

fn main() -> Result<()> {
    let (launch, arguments) = Launch::from_args()?;
    let usage = || Error::Invalid("give a graph and the least weight".into());
    let [path, least] = &arguments[..] else { return Err(usage()) };
    let least: f64 = least.to_str().and_then(|text| text.parse().ok()).ok_or_else(usage)?;

    launch.run(Engine::builder().job(format!("ties of {least}")), |engine| {
        let all = PropertyGraph::new(engine, &engine.read(path)?)?;
        let strong = all.subgraph(|_, _| true, |tie| *tie.edge >= least)?.graph().clone();
        let labels = Components::default().run(engine, &strong)?;
        let Total(groups) = engine.shard(&strong)?.reduce(|partition| {
            Total(partition.filter(|vertex| *labels.of(vertex) == vertex.index()).count())
        })?;
        if engine.process() == 0 {
            println!("{} edges join {groups} groups", strong.edge_count());
        }
        Ok(())
    })
}
