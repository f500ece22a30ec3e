//! An aggregator with a master step: heat spreads until no vertex changes by much.

use superstep::{
    Context, Engine, GraphBuilder, Greatest, Master, Result, Stop, Sum, Vertex, VertexProgram,
};

#[derive(Debug)]
struct Heat {
    tolerance: f64,
}

impl VertexProgram for Heat {
    type Value = f64;
    type Message = f64;
    type Combiner = Sum;
    /// The largest change in a superstep.
    type Aggregate = Greatest<f64>;

    fn init(&self, vertex: Vertex) -> f64 {
        if vertex.index().get() == 0 { 100.0 } else { 0.0 }
    }

    fn compute(&self, me: &mut Context<Self>, heat: &mut f64, around: Option<f64>) {
        if let Some(around) = around {
            let change = (around / me.in_degree() as f64 - *heat) / 2.0;
            *heat += change;
            me.aggregate().add(change.abs());
        }
        me.broadcast(*heat);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let largest = master.aggregated().0.unwrap_or(0.0);
        if master.superstep() > 0 && largest < self.tolerance {
            master.stop();
        }
    }
}

fn main() -> Result<()> {
    let mut ring = GraphBuilder::undirected();
    (0..5).for_each(|vertex| ring.add_edge(vertex, (vertex + 1) % 5));
    let outcome = Engine::new()?.run(&ring.build()?, Heat { tolerance: 1e-6 })?;
    println!("even after {} supersteps", outcome.stats.len());
    assert_eq!(outcome.stop, Stop::Master);
    assert!(outcome.values.iter().all(|(_, heat)| (heat - 20.0).abs() < 1e-4));
    Ok(())
}
