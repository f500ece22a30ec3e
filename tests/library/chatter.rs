//! A program that uses every feature of the engine at once, and a literal, one-thread Pregel.

use std::collections::{BTreeMap, BTreeSet};

use superstep::*;

use crate::cases::*;

pub const DIRECTIONS: [Direction; 4] =
    [Direction::Out, Direction::In, Direction::Both, Direction::Neighbors];

/// What a vertex does in a superstep: a pseudo-random function of all that it has seen, so that
/// one lost, doubled or late message changes the final values.
struct Acts {
    value: u64,
    broadcasts: u64,
    send_to: Option<usize>,
    rest: Rest,
}

enum Rest {
    Awake,
    Halt,
    Sleep(u64),
    Retire,
}

fn mix(a: u64, b: u64) -> u64 {
    let mixed = (a ^ b.rotate_left(23)).wrapping_add(1).wrapping_mul(0x2545_F491_4F6C_DD1D);
    mixed ^ (mixed >> 29)
}

/// `seen` is the sum of its messages, the aggregate and the bucket. Small `chat` means much talk.
fn acts(value: u64, seen: [u64; 3], n: usize, chat: u64) -> Acts {
    let value = seen.into_iter().fold(value, mix);
    let roll = |salt: u64, sides: u64| mix(value, salt) % sides;
    Acts {
        value,
        broadcasts: u64::from(roll(1, chat) == 0) + u64::from(roll(2, 20 * chat) == 0),
        send_to: (roll(3, chat) == 0).then(|| roll(4, n as u64) as usize),
        rest: match roll(5, 16) {
            0 => Rest::Retire,
            1 if chat == GOLDEN_CHAT => Rest::Sleep(roll(6, 4) + seen[2]),
            1 => Rest::Sleep((roll(6, 6) + seen[2]).saturating_sub(2)),
            2 if chat < 50 => Rest::Awake,
            _ => Rest::Halt,
        },
    }
}

fn across(message: u64, weight: f64) -> Crossing<u64> {
    match weight {
        0.0 => Crossing::Blocked,
        ..1.0 => Crossing::Changed(message + (4.0 * weight) as u64),
        _ => Crossing::Unchanged,
    }
}

/// A golden checkpoint is of the program with this `chat`, so what that does must stay the same.
const GOLDEN_CHAT: u64 = 2;

pub const SUPERSTEPS: u64 = 14;
const WAKE_ALL_AFTER: u64 = 8;

/// The bucket up to which the master step wakes sleepers, if it does, given the aggregate.
fn bucket_to_wake(total: u64, chat: u64) -> Option<u64> {
    (chat != GOLDEN_CHAT && total.is_multiple_of(3)).then_some(total / 3 % 7)
}

macro_rules! chatter {
    ($name:ident, $combiner:ty, $heard:ty, $sum:expr) => {
        #[derive(Debug)]
        pub struct $name {
            pub chat: u64,
            pub turns: usize,
        }

        impl VertexProgram for $name {
            type Value = u64;
            type Message = u64;
            type Combiner = $combiner;
            type Aggregate = Total<u64>;

            fn init(&self, vertex: Vertex) -> u64 {
                vertex.index().get().into()
            }

            fn direction(&self) -> Direction {
                DIRECTIONS[self.turns % 4]
            }

            fn along_edge(&self, message: &u64, edge: Edge) -> Crossing<u64> {
                across(*message, edge.weight())
            }

            fn compute(&self, vertex: &mut Context<Self>, value: &mut u64, heard: $heard) {
                let seen = [$sum(heard), vertex.aggregated().0, vertex.bucket()];
                let acts = acts(*value, seen, vertex.vertex_count(), self.chat);
                *value = acts.value;
                vertex.aggregate().add(*value >> 40);
                (0..acts.broadcasts).for_each(|nth| vertex.broadcast((*value >> 40) + nth));
                acts.send_to.into_iter().for_each(|to| vertex.send(index(to), *value >> 41));
                match acts.rest {
                    Rest::Awake => {}
                    Rest::Halt => vertex.vote_to_halt(),
                    Rest::Sleep(bucket) => vertex.sleep_until(bucket),
                    Rest::Retire => vertex.retire(),
                }
            }

            fn master(&mut self, master: &mut Master<Self>) {
                self.turns += master.aggregated().0 as usize % 2;
                if master.superstep() == WAKE_ALL_AFTER {
                    master.wake_all();
                }
                if let Some(bucket) = bucket_to_wake(master.aggregated().0, self.chat) {
                    master.wake_up_to(bucket);
                }
            }
        }
    };
}
chatter!(Combined, Sum, Option<u64>, |heard: Option<u64>| heard.unwrap_or(0));
chatter!(Listed, NoCombiner, Messages<Self>, |all: Messages<Self>| all.map(|m| *m).sum::<u64>());

/// Each vertex's edges in each of `DIRECTIONS`.
pub fn edges_by_direction(case: &Case) -> [Vec<Vec<(usize, f64)>>; 4] {
    let mut edges: [_; 4] = std::array::from_fn(|_| vec![Vec::new(); case.n]);
    let mut heaviest = BTreeMap::new();
    for (a, b, weight) in case.arcs() {
        edges[0][a].push((b, weight));
        edges[1][b].push((a, weight));
        edges[2][a].push((b, weight));
        edges[2][b].extend(case.directed.then_some((a, weight)));
        for pair in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            heaviest.entry(pair).and_modify(|w| *w = weight.max(*w)).or_insert(weight);
        }
    }
    heaviest.into_iter().for_each(|((a, b), weight)| edges[3][a].push((b, weight)));
    edges
}

/// The final values, and the vertices that ran in each superstep.
pub fn literal_pregel(case: &Case, chat: u64, mut turns: usize) -> (Vec<u64>, Vec<u64>) {
    let edges = edges_by_direction(case);
    let mut values: Vec<u64> = (0..case.n as u64).collect();
    let (mut awake, mut retired) = ((0..case.n).collect::<BTreeSet<_>>(), BTreeSet::new());
    let (mut inboxes, mut alarms) = (BTreeMap::<usize, u64>::new(), BTreeSet::new());
    let (mut aggregated, mut bucket, mut active) = (0, 0, Vec::new());
    for superstep in 0..SUPERSTEPS {
        let heard = std::mem::take(&mut inboxes);
        let due = &(&std::mem::take(&mut awake) | &heard.keys().copied().collect()) - &retired;
        let (mut total, mut is_idle) = (0, true);
        for &vertex in &due {
            let seen = [heard.get(&vertex).copied().unwrap_or(0), aggregated, bucket];
            let acts = acts(values[vertex], seen, case.n, chat);
            values[vertex] = acts.value;
            total += acts.value >> 40;
            for message in (0..acts.broadcasts).map(|nth| (acts.value >> 40) + nth) {
                for &(to, weight) in &edges[turns % 4][vertex] {
                    is_idle = false;
                    match across(message, weight) {
                        Crossing::Unchanged => *inboxes.entry(to).or_default() += message,
                        Crossing::Changed(other) => *inboxes.entry(to).or_default() += other,
                        _ => {}
                    }
                }
            }
            if let Some(to) = acts.send_to {
                is_idle = false;
                *inboxes.entry(to).or_default() += acts.value >> 41;
            }
            match acts.rest {
                Rest::Awake => awake.insert(vertex),
                Rest::Halt => true,
                Rest::Sleep(until) => alarms.insert((until, vertex)),
                Rest::Retire => retired.insert(vertex),
            };
        }
        active.push(due.len() as u64);
        (aggregated, turns) = (total, turns + total as usize % 2);
        alarms.retain(|(_, vertex)| !retired.contains(vertex));
        let mut limit = bucket_to_wake(total, chat);
        if superstep == WAKE_ALL_AFTER && retired.len() < case.n {
            awake.extend(0..case.n);
        } else if is_idle && awake.is_empty() {
            let Some(&(lowest, _)) = alarms.first() else { break };
            limit = limit.max(Some(lowest));
        }
        if let Some(limit) = limit {
            bucket = bucket.max(limit);
            awake.extend(alarms.iter().filter(|alarm| alarm.0 <= limit).map(|alarm| alarm.1));
            alarms.retain(|alarm| alarm.0 > limit);
        }
    }
    (values, active)
}
