//! Weakly connected components.

use superstep_engine::{
    Context, Direction, Engine, Graph, Min, Result, Vertex, VertexIndex, VertexProgram,
    VertexValues,
};

use crate::connectivity::afforest;

/// Which vertices are joined by paths, when edges may be walked either way.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Components {
    /// How to find them. The result is the same.
    pub method: ComponentsMethod,
}

/// A way to find [`Components`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ComponentsMethod {
    /// Union-find in partition steps. Takes nearly linear time on any graph.
    #[default]
    UnionFind,
    /// A vertex program that passes on the smallest label it has heard, as GraphX does. Takes a
    /// superstep for each edge on the longest way that a label must go.
    LabelPropagation,
}

impl Components {
    /// The smallest vertex in each vertex's component.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
        match self.method {
            ComponentsMethod::LabelPropagation => Ok(engine.run(graph, SmallestLabel)?.values),
            ComponentsMethod::UnionFind => {
                let shard = engine.shard(graph)?;
                let components = afforest::connect(&shard, |_| true, |_, _| true)?;
                shard.map(|vertex| components.label(vertex.slot()))
            }
        }
    }
}

#[derive(Debug)]
struct SmallestLabel;

impl VertexProgram for SmallestLabel {
    type Value = VertexIndex;
    type Message = VertexIndex;
    type Combiner = Min;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> VertexIndex {
        vertex.index()
    }

    fn direction(&self) -> Direction {
        Direction::Both
    }

    #[inline]
    fn ignores(&self, label: &VertexIndex, other: &VertexIndex) -> bool {
        other >= label
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        label: &mut VertexIndex,
        heard: Option<VertexIndex>,
    ) {
        let best = heard.map_or(*label, |other| other.min(*label));
        if vertex.superstep() == 0 || best < *label {
            *label = best;
            vertex.broadcast(best);
        }
        vertex.vote_to_halt();
    }
}
