//! A graph that changes: a road network loses its dead ends, and two roads through a mere bend become one.

use superstep::operators::PropertyGraph;
use superstep::{
    Context, Direction, Engine, GraphBuilder, GraphProgram, Max, Random, Result, Vertex,
    VertexProgram,
};

#[derive(Debug)]
struct Simplify;

impl VertexProgram for Simplify {
    type Value = ();
    /// The lot of a neighbour that would go too.
    type Message = u64;
    type Combiner = Max;
    type Aggregate = ();

    fn init(&self, _: Vertex) {}

    fn compute(&self, me: &mut Context<Self>, (): &mut (), rival: Option<u64>) {
        let roads = Vec::from_iter(me.edges(Direction::Out));
        if roads.len() > 2 {
            return me.vote_to_halt();
        }
        // Neighbours must not go at once, so they draw lots in one superstep and act in the next.
        let round = me.superstep() / 2;
        let lot = Random::new(round).fork(me.index().get().into()).bits();
        if me.superstep().is_multiple_of(2) {
            return me.broadcast(lot);
        }
        if rival < Some(lot) {
            if let [one, other] = &roads[..]
                && one.index() != other.index()
            {
                me.add_edge(one.index(), other.index(), me.edge_value(one) + me.edge_value(other));
            }
            me.remove_vertex(me.index());
            // They wake to look at their roads again.
            me.broadcast(0);
        }
    }
}

impl GraphProgram for Simplify {
    /// A length.
    type EdgeValue = f64;
}

fn main() -> Result<()> {
    let junctions = [(1, 2, 1.0), (1, 3, 1.0), (1, 4, 1.0), (2, 3, 1.0), (2, 4, 1.0)];
    let bends = [(3, 10, 2.0), (10, 11, 3.0), (11, 4, 4.0)];
    let dead_end = [(10, 20, 1.0), (20, 21, 1.0)];
    let engine = Engine::new()?;
    let roads = junctions.into_iter().chain(bends).chain(dead_end);
    let simple =
        PropertyGraph::from_edges(&engine, GraphBuilder::undirected(), roads)?.run(Simplify)?.graph;
    assert_eq!(simple.graph().vertex_count(), 4);
    assert_eq!(simple.triplets()?.last().map(|road| road.edge), Some(9.0));
    Ok(())
}
