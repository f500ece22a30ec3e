//! A pipeline of operators: group depots that short trips join, and count the trips between groups.

use superstep::graph::Components;
use superstep::operators::PropertyGraph;
use superstep::{Engine, GraphBuilder, Result};

fn main() -> Result<()> {
    let engine = Engine::new()?;
    let kilometres = [(1, 2, 4u32), (2, 3, 6), (4, 5, 3), (1, 4, 90), (3, 5, 120), (5, 6, 70)];
    let stock = [(1, 10u32), (2, 5), (4, 7), (6, 1)];
    let depots = PropertyGraph::from_edges(&engine, GraphBuilder::undirected(), kilometres)?
        .outer_join_table(stock, |_, _, stock| stock.copied().unwrap_or(0))?;

    let local = depots.subgraph(|_, _| true, |trip| *trip.edge < 10)?;
    let groups = Components::default().run(&engine, local.graph())?;
    // The subgraph kept every vertex, so its indices, and with them its labels, hold here too.
    let labels = depots.map_vertices(|depot, _| depot.index())?.join(&groups, |_, _, to| *to)?;

    let regions = depots
        .map_edges(|_| 1u32)?
        .contract(labels.vertices(), |a, b| a + b)?
        .drop_self_loops()?
        .merge_parallel_edges(|a, b| a + b)?;

    let mut lines = Vec::new();
    for link in regions.triplets()? {
        let (a, b) = (regions.graph().id(link.source)?, regions.graph().id(link.target)?);
        let stock = link.source_value + link.target_value;
        lines.push(format!("{a}-{b}: trips {}, stock {stock}", link.edge));
    }
    println!("{}", lines.join("\n"));
    assert_eq!(lines, ["1-4: trips 2, stock 22", "4-6: trips 1, stock 8"]);
    Ok(())
}
