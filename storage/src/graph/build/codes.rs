//! From ids to small integer codes that are in id order.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::batch::{BatchIds, IdList};
use super::text_ids::TextIds;
use crate::error::{Result, StorageError};
use crate::graph::id::{VertexId, by_value, is_plain_integer};
use crate::graph::layout::MAX_VERTICES;
use crate::system::parallel;

/// A graph's edges and lone vertices, by code. Some codes may be unused.
pub(super) struct Coded {
    pub edges: Vec<Vec<[u32; 2]>>,
    pub vertices: Vec<Vec<u32>>,
    pub code_count: usize,
    pub ids: Dictionary,
}

/// The id behind each code.
pub(super) enum Dictionary {
    /// The code plus this.
    Offset(i64),
    Integers(Vec<i64>),
    /// All ids end to end, and the offsets between them.
    Text(String, Vec<usize>),
}

impl Dictionary {
    pub fn text<'a>(count: usize, id: &(dyn Fn(usize) -> &'a str + Sync)) -> Self {
        let (all, offsets) = join_texts(count, id);
        Self::Text(all, offsets)
    }

    #[inline]
    pub fn id(&self, code: u32) -> VertexId<'_> {
        let code = code as usize;
        match self {
            Self::Offset(first) => VertexId::Integer(first + code as i64),
            Self::Integers(ids) => VertexId::Integer(ids[code]),
            Self::Text(all, offsets) => VertexId::Text(&all[offsets[code]..offsets[code + 1]]),
        }
    }
}

/// `count` texts end to end, and the offsets between them. They lie anywhere in memory, so all threads
/// fetch them, a few pieces at a time.
pub(super) fn join_texts<'a>(
    count: usize,
    text: &(dyn Fn(usize) -> &'a str + Sync),
) -> (String, Vec<usize>) {
    let mut all = String::new();
    let mut offsets = Vec::with_capacity(count + 1);
    offsets.push(0);
    for pieces in parallel::pieces(count).chunks(4 * rayon::current_num_threads()) {
        let fetch = |piece: &Range<usize>| {
            let texts = Vec::from_iter(piece.clone().map(text));
            (texts.concat(), texts)
        };
        for (joined, texts) in parallel::map(pieces, fetch) {
            for text in texts {
                offsets.push(offsets[offsets.len() - 1] + text.len());
            }
            all.push_str(&joined);
        }
    }
    (all, offsets)
}

pub(super) fn encode(batches: Vec<BatchIds>, text_ids: Arc<TextIds>) -> Result<Coded> {
    let batch_count = batches.len();
    // Each list, and whether it holds numbers from `text_ids`.
    let mut lists = Vec::new();
    let mut vertices = Vec::new();
    for batch in batches {
        lists.push((batch.edges, batch.is_numbered));
        vertices.push((batch.vertices, false));
    }
    lists.extend(vertices);

    let has_text =
        text_ids.len() > 0 || lists.iter().any(|list| matches!(list.0, IdList::Text(..)));
    let (mut codes, code_count, ids) = if has_text {
        encode_text(lists, &text_ids)?
    } else {
        encode_integers(lists.into_iter().map(|list| list.0).collect())?
    };
    let vertices = codes.split_off(batch_count);
    let edges = codes.into_iter().map(into_pairs).collect();
    Ok(Coded { edges, vertices, code_count, ids })
}

fn into_pairs(mut ends: Vec<u32>) -> Vec<[u32; 2]> {
    ends.shrink_to_fit();
    bytemuck::allocation::try_cast_vec(ends).unwrap_or_else(|(_, ends)| ends.as_chunks().0.to_vec())
}

/// Each list's codes, the number of codes, and their ids.
type Encoding = (Vec<Vec<u32>>, usize, Dictionary);

fn encode_integers(lists: Vec<IdList>) -> Result<Encoding> {
    // A range is its least and its greatest id.
    let none = (i64::MAX, i64::MIN);
    let widen = |a: (i64, i64), b: (i64, i64)| (a.0.min(b.0), a.1.max(b.1));
    let ranges = parallel::map(&lists, |list| list.integers().map(|id| (id, id)).fold(none, widen));
    let (min, max) = ranges.into_iter().fold(none, widen);

    // A table with a place for every id in the range beats hashing, if it is no larger than the
    // edges themselves.
    let id_count: usize = lists.iter().map(IdList::len).sum();
    let span = (max.abs_diff(min) as usize).saturating_add(1);
    if span > id_count.min(MAX_VERTICES) {
        let (codes, ids) = rank(&lists)?;
        return Ok((codes, ids.len(), Dictionary::Integers(ids)));
    }
    let code = |id: i64| (id - min) as u32;
    let codes = parallel::map(lists, |list| match list {
        IdList::Narrow(ids) if min == 0 => ids,
        IdList::Narrow(ids) => ids.into_iter().map(|id| code(id.into())).collect(),
        wide => wide.integers().map(code).collect(),
    });
    Ok((codes, span, Dictionary::Offset(min)))
}

fn encode_text(lists: Vec<(IdList, bool)>, text_ids: &TextIds) -> Result<Encoding> {
    let mut codes = parallel::map(lists, |list| match list {
        (IdList::Narrow(numbers), true) => numbers,
        (mut list, _) => {
            list.turn_to_text();
            text_ids.numbers(list.texts(), list.len())
        }
    });
    check_count(text_ids.len())?;
    let mut ranks = vec![0; text_ids.len()];
    let dictionary = text_ids.with_all(|mut all| {
        let order = text_order(all.iter().map(|&(id, _)| id));
        all.par_sort_unstable_by(|a, b| order(&a.0, &b.0));
        for (rank, &(_, number)) in (0..).zip(&all) {
            ranks[number as usize] = rank;
        }
        Dictionary::text(all.len(), &|rank| all[rank].0)
    });
    parallel::for_each(&mut codes, |list| {
        list.iter_mut().for_each(|number| *number = ranks[*number as usize]);
    });
    Ok((codes, ranks.len(), dictionary))
}

pub(super) fn check_count(vertices: usize) -> Result<()> {
    if vertices > MAX_VERTICES {
        return Err(StorageError::Invalid(format!("a graph has at most {MAX_VERTICES} vertices")));
    }
    Ok(())
}

/// The places of `distinct` ids in id order, and the dictionary in which each one's code is its
/// rank.
pub(super) fn in_order(distinct: IdList) -> (Vec<u32>, Dictionary) {
    let mut places = Vec::from_iter(0..distinct.len() as u32);
    let dictionary = if let IdList::Text(..) = distinct {
        let texts = Vec::from_iter(distinct.texts());
        let order = text_order(distinct.texts());
        places.par_sort_unstable_by(|&a, &b| order(&texts[a as usize], &texts[b as usize]));
        Dictionary::text(places.len(), &|rank| texts[places[rank] as usize])
    } else {
        let mut ids = Vec::from_iter(distinct.integers());
        places.par_sort_unstable_by_key(|&place| ids[place as usize]);
        ids.par_sort_unstable();
        Dictionary::Integers(ids)
    };
    (places, dictionary)
}

/// By bytes, unless all are integers, such as unsigned hashes too large for 64 signed bits.
fn text_order<'a>(mut ids: impl Iterator<Item = &'a str>) -> fn(&&str, &&str) -> Ordering {
    if ids.all(is_plain_integer) { |a, b| by_value(a, b) } else { |a, b| a.cmp(b) }
}

/// An id as one thread numbered it.
#[derive(Clone, Copy)]
struct NumberedId {
    id: i64,
    thread: u32,
    number: u32,
}

/// Replaces each integer id by its rank among the distinct ids, which are returned too.
///
/// Each thread numbers the ids of its own lists, so that only distinct ids are sorted.
fn rank(lists: &[IdList]) -> Result<(Vec<Vec<u32>>, Vec<i64>)> {
    let threads = rayon::current_num_threads();
    let by_thread = parallel::map_numbers(threads, &|thread| {
        let mut numbers: HashMap<i64, u32> = HashMap::new();
        let mut number = |id: i64| {
            let next = numbers.len() as u32;
            *numbers.entry(id).or_insert(next)
        };
        let own = lists.iter().skip(thread).step_by(threads);
        let own = own.map(|list| list.integers().map(&mut number).collect()).collect();
        let thread = thread as u32;
        let seen = numbers.into_iter().map(|(id, number)| NumberedId { id, thread, number });
        (own, seen.collect())
    });
    let (mut numbered, numbered_ids): (Vec<Vec<Vec<u32>>>, Vec<Vec<_>>) =
        by_thread.into_iter().unzip();

    let mut ranks: Vec<Vec<u32>> = numbered_ids.iter().map(|seen| vec![0; seen.len()]).collect();
    let mut numbered_ids: Vec<NumberedId> = numbered_ids.concat();
    numbered_ids.par_sort_unstable_by_key(|one| one.id);
    let mut distinct = Vec::new();
    for same in numbered_ids.chunk_by(|a, b| a.id == b.id) {
        for &NumberedId { thread, number, .. } in same {
            ranks[thread as usize][number as usize] = distinct.len() as u32;
        }
        distinct.push(same[0].id);
    }
    check_count(distinct.len())?;

    parallel::for_each(numbered.iter_mut().zip(&ranks), |(lists, ranks)| {
        lists.iter_mut().flatten().for_each(|number| *number = ranks[*number as usize]);
    });
    // The lists were handed to the threads in turn.
    let in_order = |list: usize| std::mem::take(&mut numbered[list % threads][list / threads]);
    Ok(((0..lists.len()).map(in_order).collect(), distinct))
}
