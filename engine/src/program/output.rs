//! What vertices give off in a superstep.

use std::any::Any;

use crossbeam::queue::SegQueue;
use serde::{Deserialize, Serialize};

use super::{Edge, VertexProgram, cross};
use crate::VertexIndex;
use crate::sets::{Alarm, Alarms};

/// The output of one *lane*: a range of vertices that one thread has to itself. The buffers last
/// for the whole run. The alignment keeps two lanes off one cache line.
#[repr(align(128))]
pub(crate) struct LaneOutput<P: VertexProgram> {
    /// A sparse superstep's broadcasts, by sender. A dense one stores them in place.
    pub broadcasts: Vec<(u32, P::Message)>,
    /// Second and later broadcasts, once for each edge, with its weight.
    pub extra_broadcasts: Vec<(VertexIndex, P::Message, f64)>,
    /// Messages to single vertices.
    pub sent: Vec<(VertexIndex, P::Message)>,
    pub alarms: Vec<Alarm>,
    pub aggregate: P::Aggregate,
    pub counts: Counts,
    /// The slots that a sparse superstep left awake.
    pub awake: Vec<u32>,
    pub scratch: Option<Scratch>,
    /// The [`Requests`](super::Requests) of a program that changes its graph.
    pub requests: Option<Box<dyn Any + Send + Sync>>,
}

impl<P: VertexProgram> LaneOutput<P> {
    pub fn new() -> Self {
        Self {
            broadcasts: Vec::new(),
            extra_broadcasts: Vec::new(),
            sent: Vec::new(),
            alarms: Vec::new(),
            aggregate: P::Aggregate::default(),
            counts: Counts::default(),
            awake: Vec::new(),
            scratch: None,
            requests: None,
        }
    }

    /// Ends the lane's superstep: hands its alarms on, and lends its scratch to the next lane.
    #[inline]
    pub fn finish(&mut self, counts: Counts, alarms: &Alarms, scratches: &Scratches) {
        self.counts.add(counts);
        alarms.file(&mut self.alarms);
        if let Some(scratch) = self.scratch.take() {
            scratches.give_back(scratch);
        }
    }

    /// Passes the extra broadcasts along their edges, which makes them messages to single vertices.
    /// That waits until they are delivered, because that is when first broadcasts cross.
    pub fn cross_extra_broadcasts(&mut self, program: &P) {
        for (to, message, weight) in &self.extra_broadcasts {
            if let Some(message) = cross(program, message, Edge::weighing(*weight)) {
                self.sent.push((*to, message));
            }
        }
        self.extra_broadcasts.clear();
    }
}

type Scratch = Box<dyn Any + Send + Sync>;

/// The working memory that no lane is using.
pub(crate) struct Scratches(SegQueue<Scratch>);

impl Scratches {
    pub fn new() -> Self {
        Self(SegQueue::new())
    }

    pub fn take(&self) -> Option<Scratch> {
        self.0.pop()
    }

    fn give_back(&self, scratch: Scratch) {
        self.0.push(scratch);
    }
}

/// What the engine counts in a superstep to plan the next.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub active: u64,
    pub awake: u64,
    /// The edges that the broadcasts will cross.
    pub broadcast_edges: u64,
    pub sent: u64,
    pub retired: u64,
    /// The edges by which those that retired could hear.
    pub retired_edges: u64,
}

impl Counts {
    /// Whether no vertex is awake and no message under way.
    pub fn is_idle(&self) -> bool {
        self.awake + self.broadcast_edges + self.sent == 0
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.active += other.active;
        self.awake += other.awake;
        self.broadcast_edges += other.broadcast_edges;
        self.sent += other.sent;
        self.retired += other.retired;
        self.retired_edges += other.retired_edges;
    }
}
