//! A struct as message: each vertex finds its neighbour with the most edges.

use serde::{Deserialize, Serialize};
use superstep::{Context, Engine, GraphBuilder, Max, Result, Vertex, VertexIndex, VertexProgram};

/// Fields compare in order, so `Max` keeps the highest degree, and then the largest id.
#[derive(Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
struct Card {
    degree: usize,
    vertex: VertexIndex,
}

#[derive(Debug)]
struct BusiestNeighbor;

impl VertexProgram for BusiestNeighbor {
    type Value = Option<Card>;
    type Message = Card;
    type Combiner = Max;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> Option<Card> {
        None
    }

    fn compute(&self, me: &mut Context<Self>, best: &mut Option<Card>, heard: Option<Card>) {
        if me.superstep() == 0 {
            me.broadcast(Card { degree: me.out_degree(), vertex: me.index() });
        }
        *best = heard;
        me.vote_to_halt();
    }
}

fn main() -> Result<()> {
    let mut edges = GraphBuilder::undirected();
    for (a, b) in [("lemon", "lime"), ("lime", "mint"), ("lime", "orange"), ("mint", "tea")] {
        edges.add_edge(a, b);
    }
    let graph = edges.build()?;
    let mut lines = Vec::new();
    for (vertex, best) in Engine::new()?.run(&graph, BusiestNeighbor)?.values.iter() {
        if let Some(best) = best {
            lines.push(format!("{}: {}", graph.id(vertex)?, graph.id(best.vertex)?));
        }
    }
    println!("{}", lines.join("\n"));
    assert_eq!(lines, ["lemon: lime", "lime: mint", "mint: lime", "orange: lime", "tea: mint"]);
    Ok(())
}
