//! Truss decomposition (Cohen, 2008), by peeling.
//!
//! Each edge's value counts its triangles. Edges are peeled in order of that count, which is the run's
//! bucket. Supersteps take turns. In one, edges are peeled and announced. In the next, the third vertex of
//! each triangle that has gone takes it off the count of the two other edges.
//!
//! An edge's *keeper*, the end of lower degree, peels and announces it. So a hub announces little.

use serde::{Deserialize, Serialize};
use superstep_engine::operators::PropertyGraph;
use superstep_engine::{
    Context, Direction, Engine, Graph, GraphProgram, Identity, Messages, NoCombiner, Result,
    Vertex, VertexIndex, VertexProgram,
};

use super::{Algorithm, EdgeList};
use crate::results::{Output, Summary, wording};

/// Each edge's *trussness*: the largest k for which it is in a subgraph where every edge is in at least
/// k − 2 triangles. Directions, self-loops and repeated edges are ignored.
///
/// # Complexity
/// O(m √m) time for the triangles, and in each round of peeling the degrees of the vertices next to it.
/// Memory is O(m), and O(n) for each thread.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::Truss;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (1, 3), (2, 3), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let found = Truss::default().run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(Vec::from_iter(found.edges.iter().map(|edge| edge.trussness)), [3, 3, 3, 2]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Truss {}

/// An edge and its [trussness](Truss).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrussEdge {
    /// The end with the smaller id.
    pub source: VertexIndex,
    /// The other end.
    pub target: VertexIndex,
    /// At least 2.
    pub trussness: u32,
}

impl Truss {
    /// Each pair of neighbours once.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<EdgeList<TrussEdge>> {
        let mut simple = PropertyGraph::new(engine, graph)?.map_edges(|_| ())?.undirected()?;
        if !simple.graph().is_simple() {
            simple = simple.drop_self_loops()?.merge_parallel_edges(|(), ()| ())?;
        }
        let ties = simple.map_vertices(|vertex, ()| vertex.out_degree())?.map_triplets(|edge| {
            let keeper =
                if edge.source_value <= edge.target_value { edge.source } else { edge.target };
            Tie { keeper, triangles: 0, peeled_in: None }
        })?;
        let peeled = ties.run(Peeling)?.graph.triplets()?.into_iter();
        let edges = peeled.map(|tie| TrussEdge {
            source: tie.source,
            target: tie.target,
            trussness: tie.edge.triangles + 2,
        });
        Ok(EdgeList { graph: graph.clone(), edges: edges.collect() })
    }
}

#[derive(Debug)]
struct Peeling;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Tie {
    keeper: VertexIndex,
    /// Those that are left. Once it is peeled, the bucket of that time.
    triangles: u32,
    /// The superstep.
    peeled_in: Option<u64>,
}

/// What a vertex notes of each neighbour while it counts.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// Whether their edge was there before the last superstep, and whether it still is.
    was_there: bool,
    is_there: bool,
    /// The announced triangles that it is in.
    triangles: u32,
}

impl VertexProgram for Peeling {
    type Value = ();
    /// The far ends of the edges that are announced.
    type Message = Vec<VertexIndex>;
    type Combiner = NoCombiner;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("truss")
    }

    fn init(&self, _: Vertex) {}

    fn compute(&self, vertex: &mut Context<Self>, (): &mut (), heard: Messages<Self>) {
        if vertex.superstep().is_multiple_of(2) {
            return peel(vertex);
        }
        vertex.with_scratch(|vertex, marks: &mut Vec<Mark>| {
            marks.resize(vertex.index_limit(), Mark::default());
            count(vertex, marks, heard);
            update_edges(vertex, marks);
        });
    }
}

impl GraphProgram for Peeling {
    type EdgeValue = Tie;

    /// Both ends have taken triangles off.
    fn settle(&self, old: &Tie, at_source: Tie, at_target: Tie) -> Tie {
        Tie { triangles: at_source.triangles - (old.triangles - at_target.triangles), ..*old }
    }
}

/// The first superstep announces every edge, so that all triangles are counted.
fn peel(vertex: &mut Context<Peeling>) {
    let level = vertex.bucket() as u32;
    let mut announced = Vec::new();
    let mut fewest = u32::MAX;
    for edge in vertex.edges(Direction::Out) {
        let tie = *vertex.edge_value(&edge);
        if tie.keeper != vertex.index() || tie.peeled_in.is_some() {
            continue;
        }
        if tie.triangles > level {
            fewest = fewest.min(tie.triangles);
            continue;
        }
        announced.push(edge.index());
        if vertex.superstep() > 0 {
            vertex.set_edge_value(
                &edge,
                Tie { triangles: level, peeled_in: Some(vertex.superstep()), ..tie },
            );
        }
    }
    if !announced.is_empty() {
        vertex.broadcast(announced);
    }
    if vertex.superstep() == 0 {
        return;
    }
    match fewest {
        u32::MAX => vertex.vote_to_halt(),
        _ => vertex.sleep_until(fewest.into()),
    }
}

/// Finds the triangles that this vertex makes with the announced edges.
fn count(vertex: &Context<Peeling>, marks: &mut [Mark], heard: Messages<Peeling>) {
    for edge in vertex.edges(Direction::Out) {
        let peeled_in = vertex.edge_value(&edge).peeled_in;
        let was_there = peeled_in.is_none_or(|superstep| superstep + 1 == vertex.superstep());
        marks[edge.index().get() as usize] =
            Mark { was_there, is_there: peeled_in.is_none(), triangles: 0 };
    }
    let own = vertex.index().get() as usize;
    for (far_ends, sender) in heard.with_senders() {
        let Some(keeper) = sender.map(|sender| sender.index.get() as usize) else { continue };
        if !marks[keeper].was_there {
            continue;
        }
        for far in far_ends.iter().map(|far| far.get() as usize) {
            if !marks[far].was_there {
                continue;
            }
            // The triangle is own, keeper, far. It comes off the edge from own to each of those two.
            // If own–far went together with keeper–far, then the keeper finds the same triangle too, as
            // its own third vertex. Only the lower of the two takes it off own–keeper.
            for [end, other] in [[keeper, far], [far, keeper]] {
                marks[end].triangles += u32::from(marks[other].is_there || own < end);
            }
        }
    }
}

/// Applies the marks, and clears them.
fn update_edges(vertex: &mut Context<Peeling>, marks: &mut [Mark]) {
    for edge in vertex.edges(Direction::Out) {
        let Mark { is_there, triangles, .. } =
            std::mem::take(&mut marks[edge.index().get() as usize]);
        if !is_there || triangles == 0 {
            continue;
        }
        let tie = *vertex.edge_value(&edge);
        let is_keeper = tie.keeper == vertex.index();
        if vertex.superstep() > 1 {
            vertex.set_edge_value(&edge, Tie { triangles: tie.triangles - triangles, ..tie });
            if !is_keeper {
                vertex.send(tie.keeper, Vec::new());
            }
        } else if is_keeper {
            vertex.set_edge_value(&edge, Tie { triangles, ..tie });
        }
    }
}

impl Algorithm for Truss {
    type Found = EdgeList<TrussEdge>;

    fn identity(&self) -> Identity {
        Identity::new("truss")
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, found: Self::Found) -> Result<Output<'static>> {
        let greatest = found.edges.iter().map(|edge| edge.trussness).max();
        let edges = wording::count(found.edges.len() as u64, "edge", "edges");
        let text = greatest
            .map_or(edges.clone(), |greatest| format!("{edges}, of trussness up to {greatest}"));
        let table =
            found.into_table(|edge| [edge.source, edge.target], "trussness", |edge| edge.trussness);
        Ok(Output::new(table, Summary::new(text).figure("max_trussness", greatest)))
    }
}
