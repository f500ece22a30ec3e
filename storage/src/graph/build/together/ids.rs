//! One set of codes for the ids of all processes.

use crate::error::Result;
use crate::graph::build::codes::{self, Coded};
use crate::graph::build::numbering::IdNumbers;
use crate::graph::build::placement::{count_loads, invert};
use crate::graph::id::VertexId;
use crate::graph::team::Team;
use crate::system::{memory, parallel};

const STEP: &str = "the ids";

/// Makes each code the rank of its id among those of the whole team. Only the first process is left with a
/// dictionary. It hears from the others in turn, so that it holds each id once.
pub(in crate::graph::build) fn unify_codes(team: &dyn Team, coded: &mut Coded) -> Result<()> {
    let mut new_codes = count_loads(coded);
    let used =
        Vec::from_iter((0..new_codes.len() as u32).filter(|&code| new_codes[code as usize] > 0));
    let mut integers = Vec::new();
    let mut text = Vec::new();
    let mut stops = Vec::new();
    for &code in &used {
        match coded.ids.id(code) {
            VertexId::Integer(number) => integers.push(number),
            VertexId::Text(id) => {
                text.extend(id.as_bytes());
                stops.push(text.len());
            }
        }
    }

    let mut table = IdNumbers::default();
    let mut own_numbers = Vec::new();
    for process in 0..team.processes() {
        let mut numbers = Vec::new();
        team.stream(
            STEP,
            process,
            |to| to == 0,
            &integers,
            |piece| {
                numbers.extend(piece.iter().map(|&id| table.number(id.into())));
            },
        );
        let text = team.pass(STEP, process, 0, &text);
        let text = String::from_utf8_lossy(&text);
        let mut start = 0;
        for stop in team.pass(STEP, process, 0, &stops) {
            numbers.push(table.number(VertexId::Text(&text[start..stop])));
            start = stop;
        }
        codes::check_count(table.ids.len())?;
        own_numbers.extend(team.pass(STEP, 0, process, &numbers));
    }
    drop((integers, text, stops));

    let (in_order, dictionary) = codes::in_order(table.into_ids());
    let ranks = team.broadcast(STEP, invert(&in_order, memory::zeroed(in_order.len())));
    for (code, number) in used.into_iter().zip(own_numbers) {
        new_codes[code as usize] = ranks[number as usize];
    }
    let lists = coded.edges.iter_mut().map(|edges| edges.as_flattened_mut());
    parallel::for_each(lists.chain(coded.vertices.iter_mut().map(|lone| &mut lone[..])), |list| {
        list.iter_mut().for_each(|code| *code = new_codes[*code as usize]);
    });
    coded.code_count = ranks.len();
    coded.ids = dictionary;
    memory::trim();
    Ok(())
}
