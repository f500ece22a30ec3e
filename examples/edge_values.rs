//! Edge values from a file: follows money from one account, along payments that come later and later, and
//! marks those payments.

use serde::{Deserialize, Serialize};
use superstep::operators::PropertyGraph;
use superstep::{
    Context, Direction, Engine, GraphBuilder, GraphProgram, Min, Result, Vertex, VertexProgram,
};

/// Its fields name columns of the file.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Payment {
    day: u32,
    amount: f64,
}

#[derive(Debug)]
struct Trace {
    from: &'static str,
}

impl VertexProgram for Trace {
    /// The first day on which the money can have arrived.
    type Value = u32;
    type Message = u32;
    type Combiner = Min;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> u32 {
        u32::MAX
    }

    fn compute(&self, me: &mut Context<Self>, first_day: &mut u32, heard: Option<u32>) {
        me.vote_to_halt();
        let arrival = if me.id() == self.from.into() { Some(0) } else { heard };
        let Some(day) = arrival.filter(|day| day < first_day) else { return };
        *first_day = day;
        for edge in me.edges(Direction::Out) {
            let &(payment, _) = me.edge_value(&edge);
            if payment.day > day {
                me.set_edge_value(&edge, (payment, true));
                me.send(edge.index(), payment.day);
            }
        }
    }
}

impl GraphProgram for Trace {
    /// With whether the money can have gone that way.
    type EdgeValue = (Payment, bool);
}

fn main() -> Result<()> {
    let engine = Engine::new()?;
    let payments = PropertyGraph::read(
        &engine,
        GraphBuilder::directed(),
        "examples/payments.csv",
        ["from", "to"],
    )?;
    let unmarked = payments.map_edges(|&payment: &Payment| (payment, false))?;
    let marked = unmarked.run(Trace { from: "ann" })?.graph.triplets()?;
    let traced =
        marked.iter().filter(|triplet| triplet.edge.1).map(|triplet| triplet.edge.0.amount);
    assert_eq!(Vec::from_iter(traced), [50.0, 30.0, 10.0]);
    Ok(())
}
