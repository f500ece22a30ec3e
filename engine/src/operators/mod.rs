//! GraphX-style operators on a graph with typed vertex and edge properties.
//!
//! ```
//! use superstep_engine::operators::PropertyGraph;
//! # use superstep_engine::*;
//! # use superstep_storage::GraphBuilder;
//!
//! let engine = Engine::new()?;
//! let roads = [(1, 2, 30u32), (1, 3, 5), (3, 2, 10)];
//! let longest_in = PropertyGraph::from_edges(&engine, GraphBuilder::directed(), roads)?
//!     .aggregate_messages(|road, out| out.to_target(*road.edge), u32::max)?;
//! assert_eq!(longest_in.into_vec(), [None, Some(30), Some(5)]);
//! # Ok::<(), Error>(())
//! ```

mod attributes;
mod changing;
mod contraction;
mod edge_values;
mod join;
mod messages;
mod pregel;
mod rebuild;
mod structure;
mod triplet;

use std::fmt;
use std::sync::Arc;

pub use changing::GraphOutcome;
pub use contraction::CoarseGraph;
use edge_values::{EdgeValues, ListedEdge};
pub use messages::Outbox;
pub use pregel::ActiveEnd;
use superstep_storage::GraphBuilder;
pub use triplet::Triplet;

use crate::{Data, Engine, Error, Graph, Result, Shard, Vertex, VertexId, VertexValues};

/// A graph with a `V` on each vertex and an `E` on each edge.
///
/// An operator runs at once and returns a new graph, which shares what did not change. Closures
/// must depend on their arguments alone: one that is given an edge may be called at both of its
/// ends. On a cluster, every process must make the same calls.
///
/// # Errors
/// Any operator fails as a [run](Engine::run) does: if the graph's file is damaged, a closure
/// panics, or the engine is cancelled.
#[derive(Clone)]
pub struct PropertyGraph<'e, V, E> {
    shard: Shard<'e>,
    vertices: Arc<VertexValues<V>>,
    edges: Arc<EdgeValues<E>>,
}

impl<'e> PropertyGraph<'e, (), f64> {
    /// `graph`, with each edge's weight as its property.
    pub fn new(engine: &'e Engine, graph: &Graph) -> Result<Self> {
        PropertyGraph::from_values(engine, engine.shard(graph)?.map(|_| ())?)
    }
}

impl<'e, V: Data> PropertyGraph<'e, V, f64> {
    /// The graph that `values` belong to, with each edge's weight as its property.
    ///
    /// # Errors
    /// If the values were [gathered](Engine::gather) on a cluster.
    pub fn from_values(engine: &'e Engine, values: VertexValues<V>) -> Result<Self> {
        let shard = engine.shard(values.graph())?;
        if !join::are_in_place(&shard, &values)? {
            return Err(Error::Invalid("these values were gathered: join them instead".into()));
        }
        let edges = Arc::new(EdgeValues::weights(&shard)?);
        Ok(Self { shard, vertices: Arc::new(values), edges })
    }
}

impl<'e, E: Data> PropertyGraph<'e, (), E> {
    /// A graph of `edges`, each a source, a target and a property. `builder` gives the direction,
    /// the partitions, and any vertices without edges. Every process passes all the edges.
    ///
    /// # Errors
    /// If `builder` has edges already.
    pub fn from_edges<'i, I: Into<VertexId<'i>>>(
        engine: &'e Engine,
        mut builder: GraphBuilder,
        edges: impl IntoIterator<Item = (I, I, E)>,
    ) -> Result<Self> {
        let edges = Vec::from_iter(edges.into_iter().map(|(a, b, e)| (a.into(), b.into(), e)));
        let (graph, edges) = engine.enter(|| {
            edges.iter().for_each(|&(source, target, _)| builder.add_edge(source, target));
            let graph = builder.build()?;
            if graph.edge_count() != edges.len() as u64 {
                return Err(Error::Invalid("the builder's own edges have no property".into()));
            }
            let index = |id| graph.index_of(id).map(|index| index.expect("it was just added"));
            let listed = edges.into_iter().map(|(source, target, value)| {
                Ok(ListedEdge { ends: [index(source)?, index(target)?], value })
            });
            let edges = listed.collect::<Result<_>>()?;
            Ok((graph, edges))
        })?;
        let shard = engine.shard(&graph)?;
        let (vertices, edges) = (shard.map(|_| ())?, EdgeValues::from_list(&shard, edges)?);
        Ok(Self { shard, vertices: Arc::new(vertices), edges: Arc::new(edges) })
    }
}

impl<'e, V: Data, E: Data> PropertyGraph<'e, V, E> {
    /// The structure, for any program to run on. Its weights are apart from the edge properties:
    /// see [`with_weights`](Self::with_weights).
    pub fn graph(&self) -> &Graph {
        self.shard.graph()
    }

    /// The properties of this process's vertices.
    pub fn vertices(&self) -> &VertexValues<V> {
        &self.vertices
    }

    /// Gives each vertex a new property.
    pub fn map_vertices<U: Data>(
        &self,
        change: impl Fn(Vertex, &V) -> U + Sync,
    ) -> Result<PropertyGraph<'e, U, E>> {
        Ok(self.with_vertices(self.shard.map(|vertex| change(vertex, self.vertices.of(&vertex)))?))
    }

    /// Gives each edge a new property, made from its old one. Nothing crosses the network.
    pub fn map_edges<F: Data>(
        &self,
        change: impl Fn(&E) -> F + Sync,
    ) -> Result<PropertyGraph<'e, V, F>> {
        Ok(self.with_edges(EdgeValues::new(&self.shard, |entry| change(self.edges.at(&entry)))?))
    }

    /// Gives each edge a new property, made from its old one and those of its ends.
    pub fn map_triplets<F: Data>(
        &self,
        change: impl Fn(Triplet<&V, &E>) -> F + Sync,
    ) -> Result<PropertyGraph<'e, V, F>> {
        let values = self.shard.by_slot(&self.vertices)?;
        let edges = EdgeValues::new(&self.shard, |entry| change(self.triplet(&entry, &values)))?;
        Ok(self.with_edges(edges))
    }

    fn with_vertices<U>(&self, vertices: VertexValues<U>) -> PropertyGraph<'e, U, E> {
        let (shard, edges) = (self.shard.clone(), self.edges.clone());
        PropertyGraph { shard, vertices: Arc::new(vertices), edges }
    }

    fn with_edges<F>(&self, edges: EdgeValues<F>) -> PropertyGraph<'e, V, F> {
        let (shard, vertices) = (self.shard.clone(), self.vertices.clone());
        PropertyGraph { shard, vertices, edges: Arc::new(edges) }
    }
}

impl<V, E> fmt::Debug for PropertyGraph<'_, V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("PropertyGraph").field(self.shard.graph()).finish()
    }
}
