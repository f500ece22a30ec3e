//! Vertex programs that compute on whole arrays, for languages in which a call for each vertex is too slow.
//!
//! The program is called once in each superstep, with all vertices that are due. It keeps their values itself. The
//! engine moves the messages, by one of a few fixed [`Rule`]s.

mod mail;
mod pull;
mod push;
mod rule;

use std::ops::Deref;

use mail::Mail;
pub use rule::{AlongEdge, Combine, Number, Rule};
use serde::{Deserialize, Serialize};

use crate::checkpoint::LoopCheckpoints;
use crate::{Identity, Result, Shard};

/// The vertices of this process that run in a superstep, and what they heard.
#[derive(Serialize, Deserialize)]
pub struct Due<T> {
    /// Ascending, or `None` for all of them.
    pub slots: Option<Vec<u32>>,
    /// One message for each, end to end. It is neutral if none came.
    pub heard: Vec<T>,
    /// Whether any came.
    pub has_heard: Vec<bool>,
}

/// Some of the vertices that are due.
pub enum Subset {
    /// None of them.
    Nobody,
    /// All of them.
    Everybody,
    /// Those whose flags are set. There is one flag for each.
    Flagged(Vec<bool>),
}

/// What the vertices that were due have done.
pub struct Computed<T> {
    /// Those that broadcast.
    pub senders: Subset,
    /// A message for each that was due, whether it sends or not. Empty if nobody does.
    pub messages: Box<dyn Deref<Target = [T]> + Send + Sync>,
    /// Those that did not vote to halt.
    pub awake: Subset,
    /// This process's part of the aggregates, in the program's own encoding.
    pub aggregates: Vec<u8>,
}

/// A program whose messages are made of `T`s. Every process must make the same decisions in its master step.
pub trait ArrayProgram<T> {
    /// Runs the vertices that are due.
    fn compute(&mut self, superstep: u64, due: Due<T>) -> Result<Computed<T>>;

    /// Takes every process's aggregates, and says whether to go on.
    fn master(&mut self, aggregates: &[Vec<u8>]) -> Result<bool>;

    /// For checkpoints: all that decides the result, apart from the graph and the rule.
    fn identity(&mut self) -> Result<Identity>;

    /// For checkpoints: its state between two supersteps.
    fn save(&mut self) -> Result<Vec<u8>>;

    /// Takes up a state that it saved.
    fn restore(&mut self, state: Vec<u8>) -> Result<()>;
}

impl Subset {
    #[inline]
    fn has(&self, place: usize) -> bool {
        match self {
            Self::Nobody => false,
            Self::Everybody => true,
            Self::Flagged(flags) => flags[place],
        }
    }

    /// Its members' places among the `count` that are due.
    fn places(&self, count: usize) -> Vec<u32> {
        match self {
            Self::Nobody => Vec::new(),
            Self::Everybody => (0..count as u32).collect(),
            Self::Flagged(flags) => flagged(flags),
        }
    }
}

/// The positions of the flags that are set. It does not branch on them.
fn flagged(flags: &[bool]) -> Vec<u32> {
    let mut positions = vec![0; flags.iter().filter(|&&flag| flag).count() + 1];
    let mut next = 0;
    for (position, &flag) in (0..).zip(flags) {
        positions[next] = position;
        next += usize::from(flag);
    }
    positions.truncate(next);
    positions
}

/// Runs `program` until nobody is due, its master step stops it, or `limit` supersteps are over. Returns their number.
///
/// # Errors
/// If the program fails, or its arrays have the wrong lengths.
pub fn run<T: Number>(
    shard: &Shard,
    rule: Rule,
    limit: u64,
    program: &mut dyn ArrayProgram<T>,
) -> Result<u64> {
    let engine = shard.engine;
    let mut mail = engine.enter(|| Mail::<T>::new(shard, rule))?;
    let mut due = Some(mail.first());
    let mut superstep = 0;
    let mut checkpoints = None;
    if let Some(folder) = &engine.checkpoints {
        let identity =
            rule.add_to::<T>(program.identity()?).with("graph", &shard.graph().checksum()?);
        let saved =
            checkpoints.insert(LoopCheckpoints::new(folder, &engine.peers, &identity, limit));
        let mut state = None;
        superstep = engine.enter(|| {
            let note = |text: &str| engine.note(text);
            saved.resume(&mut |mut body| body.read().map(|read| state = Some(read)), &note)
        })?;
        if let Some((saved_due, own)) = state {
            due = saved_due;
            program.restore(own)?;
        }
    }

    while let Some(now) = due.take().filter(|_| superstep < limit) {
        let slots = now.slots.clone();
        let computed = program.compute(superstep, now)?;
        superstep += 1;
        let traffic = engine.enter(|| mail.survey(slots.as_deref(), &computed))?;
        if program.master(&traffic.aggregates)? && traffic.is_busy && superstep < limit {
            due = Some(engine.enter(|| mail.deliver(slots.as_deref(), &computed, &traffic))?);
        }
        if let Some(saved) = &mut checkpoints
            && engine.enter(|| saved.is_due(superstep, due.is_none()))?
        {
            let state = (&due, program.save()?);
            engine.enter(|| saved.save(superstep, &|writer| writer.write(&state)))?;
        }
    }
    Ok(superstep)
}
