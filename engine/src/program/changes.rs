//! Programs that have a value on each edge, and can change their graph.

use std::any::Any;

use super::{
    Context, Data, End, EntryPlace, Neighbor, NewEdge, NewVertex, Requests, Update, VertexProgram,
};
use crate::error::abandon;
use crate::{VertexId, VertexIndex};

/// A [`VertexProgram`] that has a value on each edge, and can add and remove edges and vertices.
/// [`PropertyGraph::run`](crate::operators::PropertyGraph::run) runs it.
///
/// Its [`Context`] has further methods, which ask for changes. Those are made after the superstep, in this
/// order, so that the result depends on nothing but the program:
///
/// 1. Edges get their new values. If both ends have set one, the program [settles](Self::settle) it.
/// 2. Edges are removed.
/// 3. Vertices are removed, with all their edges.
/// 4. Vertices are added, and are awake. An id that the graph still has is left alone. If several ask
///    for one id, the vertex with the lowest index wins.
/// 5. Edges are added, in the order of the indices of those who asked, even if that makes parallel
///    edges. Those of one asker are in the order of its calls. One to a vertex that has been removed is dropped.
///
/// A broadcast follows the edges as they were when it was made. A message goes to whichever vertex has
/// its receiver's index in the next superstep, if any. An id keeps its index for the whole run, even if
/// it is removed and added again. A new id gets the next index, out of id order.
///
/// A new value costs about as much as two messages. A superstep that adds or removes anything costs a
/// pass over the whole graph, so gather such changes into few supersteps. With no combiner, it also copies
/// each broadcast under way for each of its edges.
///
/// ```
/// use superstep_engine::operators::PropertyGraph;
/// use superstep_engine::*;
///
/// /// Closes the roads whose toll is over 10, and doubles the others' tolls.
/// #[derive(Debug)]
/// struct Tolls;
///
/// impl VertexProgram for Tolls {
///     type Value = ();
///     type Message = ();
///     type Combiner = Any;
///     type Aggregate = ();
///
///     fn init(&self, _: Vertex) {}
///
///     fn compute(&self, town: &mut Context<Self>, _: &mut (), _: Option<()>) {
///         for road in town.edges(Direction::Out) {
///             match *town.edge_value(&road) {
///                 11.. => town.remove_edge(&road),
///                 toll => town.set_edge_value(&road, 2 * toll),
///             }
///         }
///         town.vote_to_halt();
///     }
/// }
///
/// impl GraphProgram for Tolls {
///     type EdgeValue = u32;
/// }
///
/// let engine = Engine::new()?;
/// let roads = PropertyGraph::from_edges(&engine, GraphBuilder::directed(), [(1, 2, 30), (1, 3, 4)])?;
/// let open = roads.run(Tolls)?.graph.triplets()?;
/// assert_eq!(Vec::from_iter(open.iter().map(|road| road.edge)), [8]);
/// # Ok::<(), Error>(())
/// ```
pub trait GraphProgram: VertexProgram {
    /// What each edge holds. Both of its ends see the same value.
    type EdgeValue: Data;

    /// The value of an edge that both ends have set in one superstep. By default the source wins, which
    /// in an undirected graph is the end with the lower index.
    ///
    /// It is called after the [master step](VertexProgram::master), as `weight_of` is.
    fn settle(
        &self,
        old: &Self::EdgeValue,
        at_source: Self::EdgeValue,
        at_target: Self::EdgeValue,
    ) -> Self::EdgeValue {
        let _ = (old, at_target);
        at_source
    }

    /// The weight of an edge that is added to a weighted graph. By default that is its value if that is an
    /// `f64`, and otherwise 1. Setting a value never changes a weight.
    fn weight_of(&self, value: &Self::EdgeValue) -> f64 {
        (value as &dyn Any).downcast_ref().copied().unwrap_or(1.0)
    }
}

/// Each `edge` must be one of this vertex's own [edges](crate::Vertex::edges). One of
/// [`Direction::Neighbors`](crate::Direction::Neighbors) may stand for several: the first is read, and all
/// are changed.
impl<'a, P: GraphProgram> Context<'a, P> {
    /// The value that `edge` had when this superstep began.
    #[inline]
    pub fn edge_value(&self, edge: &Neighbor) -> &'a P::EdgeValue {
        let positions = edge.stored_positions();
        let side = usize::from(positions[0].is_empty());
        &self.edge_values()[side][positions[side].start]
    }

    /// Gives `edge` a new value. The last call counts. It wakes no vertex.
    pub fn set_edge_value(&mut self, edge: &Neighbor, value: P::EdgeValue) {
        let is_directed = self.vertex.topology.is_directed;
        for [own, twin] in self.entries_of(edge) {
            let is_from_source =
                if is_directed { own.side == 0 } else { self.index() <= edge.index() };
            let update = |place| Update { place, is_from_source, value: value.clone() };
            self.requests().updates.extend([own, twin].map(update));
        }
    }

    /// Removes `edge`, at both its ends.
    pub fn remove_edge(&mut self, edge: &Neighbor) {
        for entries in self.entries_of(edge) {
            self.requests().removed_entries.extend(entries);
        }
    }

    /// Adds an edge between any two vertices.
    pub fn add_edge(&mut self, source: VertexIndex, target: VertexIndex, value: P::EdgeValue) {
        self.add_edge_between([source, target].map(End::Index), value);
    }

    /// The same by id, so that an end may be a vertex that is added in this superstep. An id that no
    /// vertex has had ends the run with an error.
    pub fn add_edge_by_id<'i>(
        &mut self,
        source: impl Into<VertexId<'i>>,
        target: impl Into<VertexId<'i>>,
        value: P::EdgeValue,
    ) {
        self.add_edge_between(
            [source.into(), target.into()].map(|id| End::Id(id.to_string())),
            value,
        );
    }

    /// Adds a vertex, which runs in the next superstep. [`index_of`](crate::Vertex::index_of) finds it
    /// from then on.
    pub fn add_vertex<'i>(&mut self, id: impl Into<VertexId<'i>>, value: P::Value) {
        let asked_by = self.index();
        self.requests().new_vertices.push(NewVertex { asked_by, id: id.into().to_string(), value });
        self.output.counts.awake += 1;
    }

    /// Removes any vertex, this one included, and all its edges.
    pub fn remove_vertex(&mut self, vertex: VertexIndex) {
        self.requests().removed_vertices.push(vertex);
    }

    fn add_edge_between(&mut self, ends: [End; 2], value: P::EdgeValue) {
        let asked_by = self.index();
        self.requests().new_edges.push(NewEdge { asked_by, ends, value });
    }

    #[inline]
    fn edge_values(&self) -> &'a [Vec<P::EdgeValue>; 2] {
        let values = self.input.edge_values.and_then(|values| (values as &dyn Any).downcast_ref());
        values.unwrap_or_else(|| self.fail("run a program that uses edge values or changes its graph with `PropertyGraph::run`"))
    }

    fn requests(&mut self) -> &mut Requests<P::Value, P::EdgeValue> {
        self.edge_values();
        let empty = || Box::new(Requests::<P::Value, P::EdgeValue>::default()) as Box<_>;
        self.output
            .requests
            .get_or_insert_with(empty)
            .downcast_mut()
            .expect("only this puts them there")
    }

    /// Both entries of each edge that `edge` stands for, this vertex's own first.
    fn entries_of(&self, edge: &Neighbor) -> impl Iterator<Item = [EntryPlace; 2]> + use<'a, P> {
        let topology = self.vertex.topology;
        let slot = (topology.first + self.slot()) as u32;
        let places = [0, 1].map(|side| {
            let rows = [&topology.by_source, &topology.by_target][side];
            let positions = edge.stored_positions()[side].clone();
            if !positions.is_empty() && !rows.span(self.slot()).contains(&positions.start) {
                self.fail("a vertex can set or remove only its own edges");
            }
            let first = rows.positions().start;
            positions.map(move |position| EntryPlace {
                side: side as u8,
                position: (first + position) as u64,
                slot,
            })
        });
        let twin =
            |own: EntryPlace| own.twin(topology.graph).unwrap_or_else(|error| abandon(error));
        places.into_iter().flatten().map(move |own| [own, twin(own)])
    }
}
