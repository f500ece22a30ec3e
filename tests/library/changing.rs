//! Programs that change their graph, against a literal Pregel on plain lists.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use proptest::prelude::*;
use superstep::operators::PropertyGraph;
use superstep::*;

use crate::cases::*;
use crate::checkpoints::{doomed, settings};

const SUPERSTEPS: u64 = 7;

fn mix(parts: &[u64]) -> u64 {
    parts
        .iter()
        .fold(1, |all: u64, part| (all.rotate_left(23) ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15))
        >> 24
}

/// What a vertex does, as a function of its new value.
#[derive(Clone, Copy, Debug)]
pub struct Whims {
    /// Which kinds of change there are: from 0, for none, to 4.
    kinds: u64,
    /// The number of vertices at the start.
    n: u64,
}

enum OnEdge {
    Nothing,
    Set(u64),
    Remove,
}

impl Whims {
    fn happens(self, value: u64, what: u64, once_in: u64) -> Option<u64> {
        let roll = mix(&[value, what]);
        roll.is_multiple_of(once_in).then_some(roll / once_in)
    }

    fn on_edge(self, value: u64, far: u64, edge: u64) -> OnEdge {
        match mix(&[value, far, edge]) % 12 {
            0..5 if self.kinds >= 1 => OnEdge::Set(mix(&[value, edge]) % 1000),
            5 if self.kinds >= 2 => OnEdge::Remove,
            _ => OnEdge::Nothing,
        }
    }

    fn removed_vertex(self, value: u64) -> Option<usize> {
        self.happens(value, 1, 15).filter(|_| self.kinds >= 3).map(|roll| (roll % self.n) as usize)
    }

    fn new_edge(self, value: u64) -> Option<(usize, usize)> {
        let roll = self.happens(value, 2, 4).filter(|_| self.kinds >= 3)?;
        Some(((roll % self.n) as usize, (roll / 4096 % self.n) as usize))
    }

    /// Half of these ids are those of first vertices, and the others lie between them.
    fn new_vertex(self, value: u64) -> Option<i64> {
        let roll = self.happens(value, 3, 5).filter(|_| self.kinds >= 4)?;
        Some(id((roll % self.n) as usize) + (roll / 4096 % 2) as i64)
    }

    fn receiver(self, value: u64) -> Option<usize> {
        self.happens(value, 4, 3).map(|roll| (roll % self.n) as usize)
    }

    fn broadcasts(self, value: u64) -> bool {
        self.happens(value, 5, 2).is_some()
    }

    fn retires(self, value: u64) -> bool {
        self.happens(value, 6, 30).is_some()
    }

    fn stays_awake(self, value: u64) -> bool {
        self.happens(value, 7, 3).is_some()
    }
}

fn settle(old: u64, at_source: u64, at_target: u64) -> u64 {
    mix(&[old, at_source, at_target]) % 1000
}

/// What a broadcast adds at its receiver.
fn arrived(message: u64, sender: u64, weight: f64) -> u64 {
    message + sender + (4.0 * weight) as u64
}

#[derive(Debug)]
struct Restless<C: ?Sized>(Whims, PhantomData<fn(&C)>);

impl<C: ?Sized> Restless<C> {
    fn act<P>(&self, vertex: &mut Context<P>, value: &mut u64, heard: u64, own: u64)
    where
        P: GraphProgram<Value = u64, Message = u64, EdgeValue = u64>,
    {
        let whims = self.0;
        let seen: u64 = vertex.edges(Direction::Both).map(|edge| *vertex.edge_value(&edge)).sum();
        let knows_first = vertex.index_of(id(0)).is_some();
        *value = mix(&[*value, heard, seen, vertex.vertex_count() as u64, knows_first.into()]);
        let value = *value;
        for edge in vertex.edges(Direction::Both) {
            match whims.on_edge(value, edge.index().get().into(), *vertex.edge_value(&edge)) {
                OnEdge::Set(new) => vertex.set_edge_value(&edge, new),
                OnEdge::Remove => vertex.remove_edge(&edge),
                OnEdge::Nothing => {}
            }
        }
        if let Some(gone) = whims.removed_vertex(value) {
            vertex.remove_vertex(index(gone));
        }
        if let Some((a, b)) = whims.new_edge(value) {
            vertex.add_edge(index(a), index(b), value % 1000);
        }
        if let Some(new) = whims.new_vertex(value) {
            vertex.add_vertex(new, value);
            vertex.add_edge_by_id(new, vertex.id(), 7);
        }
        if let Some(to) = whims.receiver(value) {
            vertex.send(index(to), value);
        }
        if whims.broadcasts(value) {
            vertex.broadcast(value + own);
        }
        if whims.retires(value) {
            vertex.retire();
        } else if !whims.stays_awake(value) {
            vertex.vote_to_halt();
        }
    }
}

impl VertexProgram for Restless<Sum> {
    type Value = u64;
    type Message = u64;
    type Combiner = Sum;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> u64 {
        vertex.index().get().into()
    }

    fn along_edge(&self, message: &u64, edge: Edge) -> Crossing<u64> {
        Crossing::Changed(arrived(*message, 0, edge.weight()))
    }

    fn compute(&self, vertex: &mut Context<Self>, value: &mut u64, heard: Option<u64>) {
        self.act(vertex, value, heard.unwrap_or(0), vertex.index().get().into());
    }
}

impl VertexProgram for Restless<NoCombiner> {
    type Value = u64;
    type Message = u64;
    type Combiner = NoCombiner;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> u64 {
        vertex.index().get().into()
    }

    fn compute(&self, vertex: &mut Context<Self>, value: &mut u64, heard: Messages<Self>) {
        let amounts = heard.with_senders().map(|(message, sender)| match sender {
            Some(sender) => arrived(*message, sender.index.get().into(), sender.weight),
            None => *message,
        });
        self.act(vertex, value, amounts.sum(), 0);
    }
}

impl<C: ?Sized> GraphProgram for Restless<C>
where
    Self: VertexProgram,
{
    type EdgeValue = u64;

    fn settle(&self, old: &u64, at_source: u64, at_target: u64) -> u64 {
        settle(*old, at_source, at_target)
    }

    fn weight_of(&self, value: &u64) -> f64 {
        (value % 8) as f64
    }
}

#[derive(Debug, PartialEq)]
struct Lists {
    vertices: BTreeMap<i64, u64>,
    /// By source and then by target, with a value and a weight.
    edges: Vec<(i64, i64, u64, f64)>,
}

#[derive(Clone, Copy)]
struct Node {
    id: i64,
    value: u64,
    exists: bool,
    is_awake: bool,
    is_retired: bool,
}

impl Node {
    fn new(id: i64, value: u64) -> Self {
        Self { id, value, exists: true, is_awake: true, is_retired: false }
    }
}

struct Link {
    ends: [usize; 2],
    value: u64,
    weight: f64,
    set_to: [Option<u64>; 2],
    is_removed: bool,
}

fn literal_pregel(case: &Case, whims: Whims) -> Lists {
    let link = |a: usize, b: usize, value, weight| Link {
        ends: if case.directed || a < b { [a, b] } else { [b, a] },
        value,
        weight: if case.edges.is_empty() { 1.0 } else { weight },
        set_to: [None; 2],
        is_removed: false,
    };
    let mut nodes = Vec::from_iter((0..case.n).map(|v| Node::new(id(v), v as u64)));
    let mut links =
        Vec::from_iter(case.edges.iter().map(|&(a, b, w)| link(a, b, (4.0 * w) as u64, w)));
    let mut inboxes = BTreeMap::<usize, u64>::new();
    for _ in 0..SUPERSTEPS {
        // For each vertex, its links and which end of them it is.
        let mut rows = vec![Vec::new(); nodes.len()];
        for (number, link) in links.iter().enumerate() {
            let is_one_end = !case.directed && link.ends[0] == link.ends[1];
            (0..if is_one_end { 1 } else { 2 })
                .for_each(|end| rows[link.ends[end]].push((number, end)));
        }
        let count = nodes.iter().filter(|node| node.exists).count() as u64;
        let knows_first = nodes[0].exists;
        let heard = std::mem::take(&mut inboxes);
        let (mut gone, mut new_nodes, mut new_links) = (Vec::new(), Vec::new(), Vec::new());
        for (v, node) in nodes.iter_mut().enumerate() {
            if !node.exists || node.is_retired || !(node.is_awake || heard.contains_key(&v)) {
                continue;
            }
            let seen = rows[v].iter().map(|&(number, _)| links[number].value).sum();
            let value = mix(&[
                node.value,
                heard.get(&v).copied().unwrap_or(0),
                seen,
                count,
                knows_first.into(),
            ]);
            for &(number, end) in &rows[v] {
                let link = &mut links[number];
                let far = link.ends[1 - end];
                match whims.on_edge(value, far as u64, link.value) {
                    OnEdge::Set(new) => link.set_to[end] = Some(new),
                    OnEdge::Remove => link.is_removed = true,
                    OnEdge::Nothing => {}
                }
                if whims.broadcasts(value) && (end == 0 || !case.directed) {
                    *inboxes.entry(far).or_default() += arrived(value, v as u64, link.weight);
                }
            }
            gone.extend(whims.removed_vertex(value));
            new_links.extend(whims.new_edge(value).map(|(a, b)| (id(a), id(b), value % 1000)));
            if let Some(new) = whims.new_vertex(value) {
                new_nodes.push(Node::new(new, value));
                new_links.push((new, node.id, 7));
            }
            if let Some(to) = whims.receiver(value) {
                *inboxes.entry(to).or_default() += value;
            }
            *node = Node {
                value,
                is_awake: whims.stays_awake(value),
                is_retired: whims.retires(value),
                ..*node
            };
        }

        for link in &mut links {
            link.value = match std::mem::take(&mut link.set_to) {
                [Some(at_source), Some(at_target)] => settle(link.value, at_source, at_target),
                [at_source, at_target] => at_source.or(at_target).unwrap_or(link.value),
            };
        }
        gone.into_iter().for_each(|v| nodes[v].exists = false);
        links.retain(|link| !link.is_removed && link.ends.iter().all(|&end| nodes[end].exists));
        for new in new_nodes {
            match nodes.iter_mut().find(|node| node.id == new.id) {
                Some(old) if old.exists => {}
                Some(old) => *old = new,
                None => nodes.push(new),
            }
        }
        let by_id = BTreeMap::from_iter(
            nodes.iter().zip(0..).filter(|(node, _)| node.exists).map(|(node, v)| (node.id, v)),
        );
        for (a, b, value) in new_links {
            if let (Some(&a), Some(&b)) = (by_id.get(&a), by_id.get(&b)) {
                links.push(link(a, b, value, (value % 8) as f64));
            }
        }
    }

    let by_ids = |link: &Link| {
        let [a, b] = link.ends.map(|end| nodes[end].id);
        let (a, b) = if case.directed || a < b { (a, b) } else { (b, a) };
        (a, b, link.value, link.weight)
    };
    let mut edges = Vec::from_iter(links.iter().map(by_ids));
    edges.sort_by_key(|edge| (edge.0, edge.1));
    Lists {
        vertices: nodes
            .iter()
            .filter(|node| node.exists)
            .map(|node| (node.id, node.value))
            .collect(),
        edges,
    }
}

/// What process 0 has at the end, and how many supersteps ran.
fn run(engine: &Engine, graph: &Graph, whims: Whims, combines: bool) -> Result<(Lists, u64)> {
    let start = PropertyGraph::new(engine, graph)?.map_edges(|weight| (4.0 * weight) as u64)?;
    let (end, stats) = if combines {
        let outcome = start.run_at_most(Restless::<Sum>(whims, PhantomData), SUPERSTEPS)?;
        (outcome.graph, outcome.stats)
    } else {
        let outcome = start.run_at_most(Restless::<NoCombiner>(whims, PhantomData), SUPERSTEPS)?;
        (outcome.graph, outcome.stats)
    };
    let id = |vertex| end.graph().id(vertex).unwrap().to_string().parse().unwrap();
    let edges = end.triplets()?.into_iter().zip(end.graph().edges()?);
    let edges =
        edges.map(|(t, stored)| (id(t.source), id(t.target), t.edge, stored.weight)).collect();
    let vertices =
        engine.gather(end.vertices().clone())?.iter().map(|(v, &value)| (id(v), value)).collect();
    Ok((Lists { vertices, edges }, stats.len() as u64))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_program_that_changes_its_graph_equals_a_literal_pregel(
        case in cases(), setup in setups(), kinds in 0..5u64, combines: bool,
    ) {
        let whims = Whims { kinds, n: case.n as u64 };
        let found = setup.run(&case, |engine, graph| run(engine, graph, whims, combines).unwrap().0);
        prop_assert_eq!(&found[0], &literal_pregel(&case, whims));
    }

    #[test]
    fn it_does_so_too_after_a_failure_and_a_resume(
        case in cases(), setup in setups(), kinds in 1..5u64, combines: bool, every in 1..4u64, fails_after in 1..SUPERSTEPS,
    ) {
        let whims = Whims { kinds, n: case.n as u64 };
        let graph = case.build(setup.partitions).partitioned(setup.partitioning).unwrap();
        let folder = tempfile::tempdir().unwrap();
        setup.launch(|_, builder| {
            let engine = doomed(builder.checkpoints(settings(folder.path(), every, false)), fails_after);
            engine.and_then(|engine| run(&engine, &graph, whims, combines)).is_ok()
        });
        let (found, ran) = setup.launch(|_, builder| {
            let engine = builder.checkpoints(settings(folder.path(), every, true)).build().unwrap();
            run(&engine, &graph, whims, combines).unwrap()
        }).remove(0);
        prop_assert_eq!(found, literal_pregel(&case, whims));
        prop_assert!(ran <= SUPERSTEPS - fails_after + every, "ran {ran}");
    }
}

pub fn golden_case() -> (Case, Whims) {
    let edges = (0..24).map(|e| (e % 9, e * e % 7, (e % 5) as f64 / 4.0)).collect();
    (Case { n: 9, edges, directed: true }, Whims { kinds: 4, n: 9 })
}

#[test]
fn a_stored_checkpoint_of_a_changed_graph_resumes() {
    let (case, whims) = golden_case();
    let folder = tempfile::tempdir().unwrap();
    let stored = include_bytes!("../golden/changed-graph-v2.ssc");
    std::fs::write(folder.path().join("run-0-superstep-000003-process-0-of-1.ssc"), stored)
        .unwrap();
    let engine = Engine::builder().checkpoints(settings(folder.path(), 3, true)).build().unwrap();
    let found = run(&engine, &case.build(2), whims, false).unwrap();
    let (_, all) = run(&Engine::new().unwrap(), &case.build(2), whims, false).unwrap();
    assert_eq!(found, (literal_pregel(&case, whims), all - 3));
}
