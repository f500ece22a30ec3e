//! Strongly connected components by trimming and colouring (Orzan, 2004).
//!
//! Each round removes the vertices that no cycle passes, colours each of the rest by its lowest
//! ancestor, and places those that can reach that ancestor in its component. "Lowest" is by a hash,
//! not by id. Then a chain falls apart as in quicksort, in logarithmically many rounds, whichever
//! way its ids run.

use superstep_engine::{
    Context, Direction, Engine, Graph, Identity, Max, Min, Result, Sum, Vertex, VertexIndex,
    VertexProgram, VertexValues,
};

use crate::connectivity::contraction;
use crate::numeric::hash;
use crate::results::totals;

/// For each vertex that has been placed, some member of its component.
type Placed = VertexValues<Option<VertexIndex>>;

/// A hash of a vertex, which decides the order of colours, and then the vertex.
type Color = (u32, VertexIndex);

/// The smallest vertex in each vertex's component.
pub(super) fn components(engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
    let shard = engine.shard(graph)?;
    let mut placed: Placed = shard.map(|_| None)?;
    for round in 0.. {
        for direction in [Direction::Out, Direction::In] {
            let trimmed = engine.run(graph, Trim { placed: &placed, direction })?.values;
            placed = trimmed.map(|(member, _)| member);
        }
        if totals::count(engine, &placed, |_, member| member.is_none())? == 0 {
            break;
        }
        let colors = &engine.run(graph, Paint { placed: &placed, round })?.values;
        placed = engine.run(graph, Claim { placed: &placed, colors })?.values;
    }

    // Each component is labelled by some member, which need not be its smallest.
    let members = placed.iter().map(|(vertex, member)| [vertex, member.unwrap_or(vertex)]);
    let own = shard.indices()[..shard.mirrors().start].to_vec();
    let smallest = contraction::smallest(engine, members.collect(), own)?;
    shard.map(|vertex| smallest[vertex.slot()])
}

/// Places alone each vertex that, in the end, hears from no vertex that is left.
#[derive(Debug)]
struct Trim<'a> {
    placed: &'a Placed,
    direction: Direction,
}

impl VertexProgram for Trim<'_> {
    /// With the number of its edges from vertices that are left.
    type Value = (Option<VertexIndex>, i64);
    type Message = i64;
    type Combiner = Sum;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("scc trim").with("direction", &self.direction).reading("placed", self.placed)
    }

    fn init(&self, vertex: Vertex) -> Self::Value {
        (*self.placed.of(&vertex), 0)
    }

    fn direction(&self) -> Direction {
        self.direction
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        (member, edges): &mut Self::Value,
        change: Option<i64>,
    ) {
        *edges += change.unwrap_or(0);
        if member.is_some() {
            vertex.retire();
        } else if vertex.superstep() == 0 {
            vertex.broadcast(1);
        } else if *edges == 0 {
            *member = Some(vertex.index());
            vertex.broadcast(-1);
            vertex.retire();
        } else {
            vertex.vote_to_halt();
        }
    }
}

/// Colours each vertex that is left by its lowest ancestor.
#[derive(Debug)]
struct Paint<'a> {
    placed: &'a Placed,
    round: u64,
}

impl VertexProgram for Paint<'_> {
    type Value = Color;
    type Message = Color;
    type Combiner = Min;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("scc paint").with("round", &self.round).reading("placed", self.placed)
    }

    fn init(&self, vertex: Vertex) -> Color {
        (hash::mix(self.round, vertex.index().get().into()) as u32, vertex.index())
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, color: &mut Color, heard: Option<Color>) {
        if self.placed.of(vertex).is_some() {
            vertex.retire();
        } else if heard.is_none_or(|other| other < *color) {
            *color = heard.unwrap_or(*color);
            vertex.broadcast(*color);
        }
        vertex.vote_to_halt();
    }
}

/// Searches backwards from each vertex that kept its own colour, within that colour.
#[derive(Debug)]
struct Claim<'a> {
    placed: &'a Placed,
    colors: &'a VertexValues<Color>,
}

impl VertexProgram for Claim<'_> {
    type Value = Option<VertexIndex>;
    type Message = Color;
    /// No descendant has a higher colour, so if a vertex's own is among its messages, it wins.
    type Combiner = Max;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("scc claim").reading("placed", self.placed).reading("colors", self.colors)
    }

    fn init(&self, vertex: Vertex) -> Self::Value {
        *self.placed.of(&vertex)
    }

    fn direction(&self) -> Direction {
        Direction::In
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, member: &mut Self::Value, heard: Option<Color>) {
        let color = *self.colors.of(vertex);
        let (_, ancestor) = color;
        if member.is_none() && (heard == Some(color) || ancestor == vertex.index()) {
            *member = Some(ancestor);
            vertex.broadcast(color);
        }
        if member.is_some() { vertex.retire() } else { vertex.vote_to_halt() }
    }
}
