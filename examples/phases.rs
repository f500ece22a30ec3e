//! Phases: each vertex finds its heaviest neighbour, and pairs up with it if that one chose it too.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use superstep::{
    Context, Engine, GraphBuilder, Master, Messages, NoCombiner, Result, Total, Vertex,
    VertexIndex, VertexProgram,
};

#[derive(Debug)]
enum Matching {
    Announce,
    Choose,
    Confirm,
}

#[derive(Clone, Serialize, Deserialize)]
enum Message {
    IsFree,
    ChoseYou(VertexIndex),
}

impl VertexProgram for Matching {
    /// The vertex that it has chosen.
    type Value = Option<VertexIndex>;
    type Message = Message;
    type Combiner = NoCombiner;
    /// How many vertices of each degree have just been paired.
    type Aggregate = BTreeMap<usize, Total<u64>>;

    fn init(&self, _: Vertex) -> Option<VertexIndex> {
        None
    }

    fn compute(&self, me: &mut Context<Self>, choice: &mut Self::Value, mut heard: Messages<Self>) {
        match self {
            Self::Announce => me.broadcast(Message::IsFree),
            Self::Choose => {
                let free = heard.with_senders().filter_map(|(_, sender)| sender);
                let best =
                    free.max_by(|a, b| a.weight.total_cmp(&b.weight).then(a.index.cmp(&b.index)));
                *choice = best.map(|sender| sender.index);
                match *choice {
                    Some(other) => me.send(other, Message::ChoseYou(me.index())),
                    None => me.retire(),
                }
            }
            Self::Confirm => {
                if heard
                    .any(|message| matches!(*message, Message::ChoseYou(by) if Some(by) == *choice))
                {
                    let degree = me.out_degree();
                    me.aggregate().entry(degree).or_default().add(1);
                    me.retire();
                }
            }
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        for (degree, Total(count)) in master.aggregated() {
            println!("superstep {}: paired {count} of degree {degree}", master.superstep());
        }
        *self = match self {
            Self::Announce => Self::Choose,
            Self::Choose => Self::Confirm,
            Self::Confirm => Self::Announce,
        };
    }
}

fn main() -> Result<()> {
    let mut path = GraphBuilder::undirected();
    path.add_weighted_edges(&[0, 1, 2, 3], &[1, 2, 3, 4], &[1.0, 2.0, 3.0, 4.0])?;
    let partners = Engine::new()?.run(&path.build()?, Matching::Announce)?.values;
    let partners = partners.map(|partner| partner.map(VertexIndex::get)).into_vec();
    assert_eq!(partners, [None, Some(2), Some(1), Some(4), Some(3)]);
    Ok(())
}
