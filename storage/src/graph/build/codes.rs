//! From ids to small integer codes that are in id order.

use std::cmp::Ordering;
use std::hash::Hash;

use hashbrown::HashMap;
use rayon::prelude::*;

use super::batch::{BatchIds, IdList};
use crate::error::{Result, StorageError};
use crate::graph::id::{VertexId, is_plain_integer};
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
    fn text<'a>(ids: impl Iterator<Item = &'a str>) -> Self {
        let mut all = String::new();
        let mut offsets = vec![0];
        offsets.reserve(ids.size_hint().0);
        for id in ids {
            all.push_str(id);
            offsets.push(all.len());
        }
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

pub(super) fn encode(batches: Vec<BatchIds>) -> Result<Coded> {
    let batch_count = batches.len();
    let (mut lists, vertices): (Vec<_>, Vec<_>) =
        batches.into_iter().map(|ends| (ends.edges, ends.vertices)).unzip();
    lists.extend(vertices);

    let has_text = lists.iter().any(|list| matches!(list, IdList::Text(..)));
    let (mut codes, code_count, ids) = if has_text {
        parallel::for_each(&mut lists, IdList::turn_to_text);
        encode_text(&lists)?
    } else {
        encode_integers(lists)?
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
        let (codes, ids) = rank(&lists, IdList::integers, |_| i64::cmp)?;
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

fn encode_text(lists: &[IdList]) -> Result<Encoding> {
    let (codes, ids) =
        rank(lists, IdList::texts, |seen| text_order(seen.iter().map(|one| one.id)))?;
    Ok((codes, ids.len(), Dictionary::text(ids.into_iter())))
}

/// The places of `distinct` ids in id order, and the dictionary in which each one's code is its
/// rank.
pub(super) fn in_order(distinct: IdList) -> (Vec<u32>, Dictionary) {
    let mut places = Vec::from_iter(0..distinct.len() as u32);
    let dictionary = if let IdList::Text(..) = distinct {
        let texts = Vec::from_iter(distinct.texts());
        let order = text_order(distinct.texts());
        places.par_sort_unstable_by(|&a, &b| order(&texts[a as usize], &texts[b as usize]));
        Dictionary::text(places.iter().map(|&place| texts[place as usize]))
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

fn by_value(a: &str, b: &str) -> Ordering {
    match (a.starts_with('-'), b.starts_with('-')) {
        (false, false) => (a.len(), a).cmp(&(b.len(), b)),
        (true, true) => (b.len(), b).cmp(&(a.len(), a)),
        (a_is_negative, b_is_negative) => b_is_negative.cmp(&a_is_negative),
    }
}

/// An id as one thread numbered it.
#[derive(Clone, Copy)]
struct NumberedId<K> {
    id: K,
    thread: u32,
    number: u32,
}

/// Replaces each id by its rank among the distinct ids, which are returned too.
///
/// Each thread numbers the ids of its own lists, so that only distinct ids are sorted.
fn rank<'a, K, I, C>(
    lists: &'a [IdList],
    ids: impl Fn(&'a IdList) -> I + Sync,
    choose_order: impl FnOnce(&[NumberedId<K>]) -> C,
) -> Result<(Vec<Vec<u32>>, Vec<K>)>
where
    K: Copy + Eq + Hash + Send + Sync,
    I: Iterator<Item = K>,
    C: Fn(&K, &K) -> Ordering + Sync,
{
    let threads = rayon::current_num_threads();
    let by_thread = parallel::map_numbers(threads, &|thread| {
        let mut numbers: HashMap<K, u32> = HashMap::new();
        let mut number = |id: K| {
            let next = numbers.len() as u32;
            *numbers.entry(id).or_insert(next)
        };
        let own = lists.iter().skip(thread).step_by(threads);
        let own = own.map(|list| ids(list).map(&mut number).collect()).collect();
        let thread = thread as u32;
        let seen = numbers.into_iter().map(|(id, number)| NumberedId { id, thread, number });
        (own, seen.collect())
    });
    let (mut numbered, numbered_ids): (Vec<Vec<Vec<u32>>>, Vec<Vec<_>>) =
        by_thread.into_iter().unzip();

    let mut ranks: Vec<Vec<u32>> = numbered_ids.iter().map(|seen| vec![0; seen.len()]).collect();
    let mut numbered_ids: Vec<NumberedId<K>> = numbered_ids.concat();
    let order = choose_order(&numbered_ids);
    numbered_ids.par_sort_unstable_by(|a, b| order(&a.id, &b.id));
    let mut distinct = Vec::new();
    for same in numbered_ids.chunk_by(|a, b| a.id == b.id) {
        for &NumberedId { thread, number, .. } in same {
            ranks[thread as usize][number as usize] = distinct.len() as u32;
        }
        distinct.push(same[0].id);
    }
    if distinct.len() > MAX_VERTICES {
        let cause = format!("a graph has at most {MAX_VERTICES} vertices");
        return Err(StorageError::Invalid(cause));
    }

    parallel::for_each(numbered.iter_mut().zip(&ranks), |(lists, ranks)| {
        lists.iter_mut().flatten().for_each(|number| *number = ranks[*number as usize]);
    });
    // The lists were handed to the threads in turn.
    let in_order = |list: usize| std::mem::take(&mut numbered[list % threads][list / threads]);
    Ok(((0..lists.len()).map(in_order).collect(), distinct))
}
