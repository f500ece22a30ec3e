//! A run between two supersteps, as a checkpoint holds it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::slots::WORD;
use super::sweep::Counts;
use super::{Position, Run};
use crate::checkpoint::Series;
use crate::context::cross_echoes;
use crate::{Master, Result, VertexIndex, VertexProgram};

/// The program itself is not stored. Its master step depends only on `history`, so replaying that
/// brings it back.
#[derive(Serialize, Deserialize)]
struct Snapshot<'a, V: Clone, M, A: Clone> {
    position: Position,
    history: Cow<'a, [(A, bool)]>,
    values: Cow<'a, [V]>,
    listening: Cow<'a, [u64]>,
    awake: Cow<'a, [u64]>,
    alarms: BTreeMap<u64, Vec<u32>>,
    broadcasts: Vec<(u32, M)>,
    sent: Vec<(VertexIndex, M)>,
}

impl Position {
    /// Whether its counts are far from overflowing.
    fn is_possible(&self) -> bool {
        let Counts { active, awake, broadcast_edges, sent, retired, retired_edges } = self.counts;
        let all = [active, awake, broadcast_edges, sent, retired, retired_edges];
        all.iter().chain(&[self.retired, self.retired_edges]).all(|count| count >> 56 == 0)
    }
}

impl<P: VertexProgram> Run<'_, P> {
    pub(super) fn save(&mut self, series: &Series) -> Result<()> {
        let state = &mut self.state;
        let mut alarms = BTreeMap::<u64, Vec<u32>>::new();
        for (bucket, slots) in state.outputs.iter().flat_map(|output| output.alarms.iter()) {
            alarms.entry(bucket).or_default().extend(slots);
        }
        let outputs = &mut state.outputs[..state.outputs_used];
        outputs.iter_mut().for_each(|output| cross_echoes(&self.program, output));
        let (words, stored) = (state.values.len().div_ceil(WORD), state.broadcasts.slots());
        let listed = outputs.iter().flat_map(|output| &output.said).map(|(slot, m)| (*slot, m));
        let sent = outputs.iter().flat_map(|output| &output.sent);
        let is_over = self.position.stop.is_some();
        let under_way = if is_over { 0 } else { usize::MAX };
        let broadcasts = stored.iter(0..words).map(|(slot, m)| (slot as u32, m)).chain(listed);
        let snapshot = Snapshot {
            position: self.position,
            history: self.history[..].into(),
            values: state.values[..].into(),
            listening: state.listening.words()[..words].into(),
            awake: state.awake.slots().words()[..words].into(),
            alarms,
            broadcasts: broadcasts.take(under_way).collect(),
            sent: sent.map(|(to, message)| (*to, message)).take(under_way).collect(),
        };
        series.save(self.position.superstep, &snapshot)
    }

    /// Moves a run that has not started to the newest checkpoint of `series`, if there is one.
    pub(super) fn resume(&mut self, series: &Series) -> Result<()> {
        let owned = self.state.values.len();
        let fits = |snapshot: &Snapshot<P::Value, P::Message, P::Aggregate>| {
            let senders = snapshot.broadcasts.iter().map(|(slot, _)| slot);
            snapshot.values.len() == owned
                && snapshot.position.is_possible()
                && snapshot
                    .sent
                    .iter()
                    .all(|(to, _)| (to.get() as usize) < self.topology.vertex_count)
                && snapshot.history.len() as u64 == snapshot.position.superstep
                && [&snapshot.listening, &snapshot.awake]
                    .iter()
                    .all(|w| w.len() == owned.div_ceil(WORD))
                && snapshot.alarms.values().flatten().chain(senders).all(|&s| (s as usize) < owned)
        };
        let Some(snapshot) = series.load(fits)? else { return Ok(()) };

        let state = &mut self.state;
        state.values = snapshot.values.into_owned();
        for (bucket, slots) in snapshot.alarms {
            slots.into_iter().for_each(|slot| state.outputs[0].alarms.set(bucket, slot));
        }
        state.restore(&snapshot.listening, &snapshot.awake);
        (state.outputs_used, state.outputs[0].sent) = (1, snapshot.sent);
        state.broadcasts.dense();
        for (slot, message) in snapshot.broadcasts {
            state.broadcasts.merge(slot as usize, message, |_, new| new);
        }
        self.awake_here = owned as u64;
        self.position = snapshot.position;
        self.history = snapshot.history.into_owned();

        let mut direction = self.program.direction();
        for (superstep, (aggregate, is_quiet)) in (0..).zip(&self.history) {
            direction = self.program.direction();
            self.program.master(&mut Master::new(superstep, aggregate, *is_quiet));
        }
        self.aggregate = self.history.last().map(|last| last.0.clone()).unwrap_or_default();
        self.route = super::Route::new(self.shard, self.topology, self.cut, direction)?;
        Ok(())
    }
}
