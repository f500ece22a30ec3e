//! The superstep loop.
//!
//! Each superstep delivers the messages of the one before (`deliver`), by `push` or by `pull`,
//! and then runs the vertices (`state`, `sweep`). A pull is fused with the vertices' own work, so
//! it needs no inbox.

mod crew;
mod deliver;
mod frontier;
mod pull;
mod push;
mod slots;
mod state;
mod sweep;
mod zones;

use std::mem::needs_drop;
use std::time::Instant;

use deliver::Post;
pub use pull::{Incoming, Messages};
use state::State;
use sweep::Counts;
pub(crate) use sweep::{Output, Setting};

use crate::shard::{Carrier, Topology};
use crate::{
    Delivery, Direction, Master, Outcome, Result, Shard, Stop, SuperstepStats, Traversal,
    VertexProgram, VertexValues,
};

/// How many list entries ahead a sparse superstep prefetches.
const LOOKAHEAD: usize = 8;

/// How much there is to do in a phase of a superstep.
#[derive(Clone, Copy, PartialEq)]
enum Size {
    /// Less than it costs to wake other threads: one thread follows lists.
    Tiny,
    /// Less than it costs to scan the bitsets: all threads follow lists.
    Sparse,
    /// All threads scan bitsets.
    Dense,
}

pub(crate) fn run<P: VertexProgram>(shard: &Shard, program: P, limit: u64) -> Result<Outcome<P>> {
    let topology = shard.home.topology()?;
    let VertexValues { holding, values } = shard.map(|vertex| program.init(vertex))?;
    let state = State::new(values, &topology);
    let mut run = Run {
        shard,
        topology: &topology,
        carrier: shard.home.carrier(&topology, program.direction()),
        post: Post::new(topology.indices.len(), &state),
        state,
        superstep: 0,
        bucket: 0,
        direction: program.direction(),
        counts: Counts::default(),
        awake_here: topology.owned as u64,
        retired: 0,
        retired_edges: 0,
        aggregate: P::Aggregate::default(),
        program,
    };

    let (mut supersteps, mut clock) = (Vec::new(), Instant::now());
    let stop = loop {
        if run.superstep == limit {
            break Stop::Limit;
        }
        shard.engine.cancel.check()?;
        let traversal = run.deliver()?;
        run.compute(traversal)?;
        let stop = run.decide();

        let started = std::mem::replace(&mut clock, Instant::now());
        let stats = SuperstepStats {
            superstep: run.superstep,
            active: run.counts.active,
            messages: run.counts.broadcast_edges + run.counts.sent,
            traversal,
            elapsed: clock - started,
        };
        shard.engine.on_superstep.iter().for_each(|hook| hook(&stats));
        supersteps.push(stats);
        run.superstep += 1;
        if let Some(stop) = stop {
            break stop;
        }
    };
    let values = VertexValues { holding, values: run.state.values };
    Ok(Outcome { values, program: run.program, aggregate: run.aggregate, stop, supersteps })
}

struct Run<'a, P: VertexProgram> {
    shard: &'a Shard<'a>,
    topology: &'a Topology<'a>,
    program: P,
    state: State<P>,
    post: Post<P>,
    superstep: u64,
    bucket: u64,
    /// The direction, counts and aggregate of the superstep computed last.
    direction: Direction,
    carrier: Carrier<'a>,
    counts: Counts,
    aggregate: P::Aggregate,
    awake_here: u64,
    /// Over the whole run.
    retired: u64,
    retired_edges: u64,
}

impl<'a, P: VertexProgram> Run<'a, P> {
    /// The best way to do the work of this many vertices.
    fn size(&self, vertices: u64) -> Size {
        match vertices {
            ..256 => Size::Tiny,
            _ if vertices < self.topology.indices.len() as u64 / 128 => Size::Sparse,
            _ => Size::Dense,
        }
    }

    fn edge_count(&self) -> u64 {
        self.carrier.by_sender.edges_before(self.topology.owned)
    }

    /// A push costs more for each edge than a pull, but visits only the senders' edges. A pull
    /// visits every listener, and each of its edges unless the first message is enough.
    fn choose_traversal(&self) -> Traversal {
        let listeners = self.topology.vertex_count as u64 - self.retired;
        let their_edges = self.edge_count().saturating_sub(self.retired_edges);
        let edge_cost = if P::Combiner::STOPS_AT_FIRST { their_edges / 4 } else { their_edges };
        let pull = edge_cost + 2 * listeners + self.topology.vertex_count as u64 / 32;
        let push = 5 * self.counts.broadcast_edges;
        match self.shard.engine.traversal {
            _ if self.counts.broadcast_edges == 0 => Traversal::Push,
            Some(forced) => forced,
            None if pull < push => Traversal::Pull,
            None => Traversal::Push,
        }
    }

    fn deliver(&mut self) -> Result<Traversal> {
        self.post.collect(&mut self.state);
        let (counts, traversal) = (self.counts, self.choose_traversal());
        let size = self.size(counts.broadcast_edges / 4);
        if traversal == Traversal::Pull || size == Size::Dense || !P::Combiner::COMBINES {
            self.post.store_listed(&mut self.state, size);
        }
        if traversal == Traversal::Pull {
            // With a broadcast on every edge, nobody reads the gaps, and no reader need test.
            if counts.broadcast_edges == self.edge_count() && !needs_drop::<P::Message>() {
                self.post.broadcasts.dense().fill_gaps();
            }
        } else {
            self.post.push(&self.program, &self.carrier, &mut self.state, size);
        }
        if counts.sent > 0 {
            let size = self.size(counts.sent / 4);
            self.post.send(&self.program, self.topology.layout, &mut self.state, size)?;
        }
        Ok(traversal)
    }

    fn compute(&mut self, traversal: Traversal) -> Result<()> {
        let (pulls, direction) = (traversal == Traversal::Pull, self.program.direction());
        let turned = (direction != self.direction)
            .then(|| self.shard.home.carrier(self.topology, direction));
        let broadcasts = self.post.broadcasts.slots();
        let setting = Setting {
            program: &self.program,
            topology: self.topology,
            superstep: self.superstep,
            bucket: self.bucket,
            aggregated: &self.aggregate,
            direction,
            carrier: turned.unwrap_or(self.carrier),
            incoming: Incoming {
                program: &self.program,
                edges: self.carrier.by_receiver,
                broadcasts,
                from_all: broadcasts.as_full(),
                letters: &self.post.letters,
            },
        };
        let receivers = self.state.inbox.list().filter(|_| !pulls);
        match receivers.map_or(Size::Dense, |list| self.size(list.len() as u64 + self.awake_here)) {
            Size::Dense => self.state.compute_dense(&setting, pulls, &self.shard.engine.cancel)?,
            size => self.state.compute_sparse(&setting, size == Size::Sparse),
        }
        if let Some(carrier) = turned {
            (self.direction, self.carrier) = (direction, carrier);
        }
        Ok(())
    }

    /// The barrier: adds up the superstep, runs the master, and says whether the run is over.
    fn decide(&mut self) -> Option<Stop> {
        (self.counts, self.aggregate) = self.state.collect();
        self.awake_here = self.counts.awake;
        self.retired += self.counts.retired;
        self.retired_edges += self.counts.retired_edges;
        let is_idle = self.counts.awake + self.counts.broadcast_edges + self.counts.sent == 0;
        let next_bucket = if is_idle { self.state.next_bucket() } else { None };

        let mut master = Master {
            superstep: self.superstep,
            aggregate: &self.aggregate,
            is_quiet: is_idle && next_bucket.is_none(),
            wakes_all: false,
            stops: false,
        };
        self.program.master(&mut master);

        if master.stops {
            return Some(Stop::Master);
        }
        if master.wakes_all && self.retired < self.topology.vertex_count as u64 {
            self.awake_here = self.state.wake_all();
        } else if let Some(bucket) = next_bucket {
            self.bucket = self.bucket.max(bucket);
            self.awake_here = self.state.wake_bucket(bucket);
        } else if is_idle {
            return Some(Stop::Quiet);
        }
        None
    }
}
