//! Neighbour descent (Dong, Charikar and Li, 2011): a neighbour of a neighbour is likely a neighbour.
//!
//! In each round, every row introduces its neighbours to each other. That loads some twenty vectors for some
//! two hundred distances, where looking two steps away from each row would load one for each.
//!
//! Rows take their turns in waves, and lists change only between two waves, so the result is the same on any
//! threads. Rows are kept in the order of their cells, at *positions*, which suits the cache.

use pulp::{Arch, Simd, WithSimd};
use serde::{Deserialize, Serialize};
use superstep_engine::{Engine, Result, memory};

use super::vectors::Vectors;

/// A row introduces at most this many that it chose, and this many that chose it.
const CHOSEN: usize = 24;
const CHOOSERS: usize = 16;
const JOB_ROWS: usize = 128;
const WAVE_JOBS: usize = 64;
/// The numbers in a cache line.
const LANES: usize = 16;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Neighbor {
    measure: f32,
    position: u32,
    /// Whether it has yet to be introduced. Two that are not have met already.
    is_new: bool,
}

/// Fills a list that is short.
const NOBODY: Neighbor = Neighbor { measure: f32::INFINITY, position: u32::MAX, is_new: false };

pub(super) struct Descent {
    /// The row at each position, and the position of each row.
    rows: Vec<u32>,
    positions: Vec<u32>,
    /// By position: `width` numbers, and `k` neighbours, nearest first.
    vectors: Vec<f32>,
    width: usize,
    lists: Vec<Neighbor>,
    k: usize,
    /// By position: the last measure on its list.
    limits: Vec<f32>,
    arch: Arch,
}

impl Descent {
    /// Starts from the rows that `guess` gives for each row of each of `jobs`.
    pub fn new(
        engine: &Engine,
        vectors: &Vectors,
        jobs: &[&[u32]],
        k: usize,
        guess: &(dyn Fn(&[u32]) -> Vec<Vec<u32>> + Sync),
    ) -> Result<Self> {
        let rows = jobs.concat();
        let mut positions = vec![0; rows.iter().max().map_or(0, |&last| last as usize + 1)];
        for (position, &row) in (0..).zip(&rows) {
            positions[row as usize] = position;
        }
        let width = vectors.width().next_multiple_of(LANES);
        let mut values = memory::zeroed(rows.len() * width);
        engine.each(
            rows.chunks(JOB_ROWS).zip(values.chunks_mut(JOB_ROWS * width)),
            |(rows, values)| {
                for (to, from) in values
                    .chunks_exact_mut(width)
                    .zip(vectors.queries(rows).chunks_exact(vectors.width()))
                {
                    to[..from.len()].copy_from_slice(from);
                }
            },
        )?;

        let mut descent = Self {
            rows,
            positions,
            vectors: values,
            width,
            lists: Vec::new(),
            k,
            limits: Vec::new(),
            arch: Arch::new(),
        };
        descent.lists = engine.partitions(jobs.len()).reduce(|job| {
            let mut lists = vec![NOBODY; jobs[job].len() * k];
            for ((&row, guessed), list) in
                jobs[job].iter().zip(guess(jobs[job])).zip(lists.chunks_exact_mut(k))
            {
                let guessed =
                    Vec::from_iter(guessed.into_iter().map(|row| descent.positions[row as usize]));
                descent.measure(descent.positions[row as usize], &guessed, |position, measure| {
                    insert(list, Neighbor { measure, position, is_new: true });
                });
            }
            lists
        })?;
        descent.limits = descent.lists.chunks_exact(k).map(|list| list[k - 1].measure).collect();
        // From here on, a row that is within another's limit is on its list.
        let turned = |(position, list): (u32, &[Neighbor])| {
            let near = list.iter().filter(|near| near.position != NOBODY.position);
            let offers = near.map(|&near| (near.position, Neighbor { position, ..near }));
            Vec::from_iter(offers.filter(|&(to, near)| descent.wants(to, near)))
        };
        let lists = (0..).step_by(JOB_ROWS).zip(descent.lists.chunks(JOB_ROWS * k));
        let offers = engine.each(lists, |(first, lists)| {
            Vec::from_iter((first..).zip(lists.chunks_exact(k)).flat_map(turned))
        })?;
        descent.accept(&offers.concat());
        Ok(descent)
    }

    /// The rows in the list of `row`, nearest first.
    pub fn nearest(&self, row: u32) -> impl Iterator<Item = u32> {
        let list = self.list(self.positions[row as usize] as usize);
        list.iter().map_while(|near| self.rows.get(near.position as usize).copied())
    }

    fn list(&self, position: usize) -> &[Neighbor] {
        &self.lists[position * self.k..][..self.k]
    }

    pub fn round(&mut self, engine: &Engine) -> Result<()> {
        let before = self.lists.clone();
        let choosers = self.choosers(engine)?;
        self.lists.iter_mut().for_each(|near| near.is_new = false);
        let count = self.rows.len();
        for start in (0..count).step_by(WAVE_JOBS * JOB_ROWS) {
            let offers: Vec<Offer> = engine.partitions(WAVE_JOBS).reduce(|job| {
                let first = start + job * JOB_ROWS;
                let mut offers = Vec::new();
                for position in first..count.min(first + JOB_ROWS) {
                    let chosen = &before[position * self.k..][..self.k.min(CHOSEN)];
                    self.introduce(
                        [chosen, &choosers[position * CHOOSERS..][..CHOOSERS]],
                        &mut offers,
                    );
                }
                offers
            })?;
            self.accept(&offers);
        }
        Ok(())
    }

    #[inline(always)]
    fn wants(&self, position: u32, near: Neighbor) -> bool {
        let holds = |list: &[Neighbor]| {
            list.iter().fold(false, |holds, old| holds | (old.position == near.position))
        };
        near.measure < self.limits[position as usize] && !holds(self.list(position as usize))
    }

    fn accept(&mut self, offers: &[Offer]) {
        for (place, &(to, near)) in offers.iter().enumerate() {
            let soon = offers[(place + 8).min(offers.len() - 1)].0 as usize * self.k;
            (0..self.k).step_by(4).for_each(|part| memory::prefetch(&self.lists, soon + part));
            if self.wants(to, near) {
                let list = &mut self.lists[to as usize * self.k..][..self.k];
                insert(list, near);
                self.limits[to as usize] = list[self.k - 1].measure;
            }
        }
    }

    /// For each position, the nearest that chose it and that it has not chosen.
    fn choosers(&self, engine: &Engine) -> Result<Vec<Neighbor>> {
        let mut choosers = vec![NOBODY; self.rows.len() * CHOOSERS];
        // Each task reads all lists, and takes what is meant for its own positions.
        let task_rows = self.rows.len().div_ceil(4);
        engine.each(
            choosers.chunks_mut(task_rows * CHOOSERS).enumerate(),
            |(task, choosers)| {
                for (position, list) in (0..).zip(self.lists.chunks_exact(self.k)) {
                    for near in list {
                        let own = (near.position as usize).wrapping_sub(task * task_rows);
                        if own < choosers.len() / CHOOSERS
                            && near.measure > self.limits[near.position as usize]
                        {
                            insert(
                                &mut choosers[own * CHOOSERS..][..CHOOSERS],
                                Neighbor { position, ..*near },
                            );
                        }
                    }
                }
            },
        )?;
        Ok(choosers)
    }

    /// Measures between each two of `guests` of which one is new, and offers each to the other if it is wanted.
    fn introduce(&self, guests: [&[Neighbor]; 2], offers: &mut Vec<Offer>) {
        let all = || guests.into_iter().flatten().filter(|near| near.position != NOBODY.position);
        let mut positions =
            Vec::from_iter(all().filter(|near| near.is_new).map(|near| near.position));
        let new = positions.len();
        positions.extend(all().filter(|near| !near.is_new).map(|near| near.position));
        for (place, &a) in positions[..new].iter().enumerate() {
            self.measure(a, &positions[place + 1..], |b, measure| {
                for [to, position] in [[a, b], [b, a]] {
                    let near = Neighbor { measure, position, is_new: true };
                    if self.wants(to, near) {
                        offers.push((to, near));
                    }
                }
            });
        }
    }

    /// Gives `take` each of `others`, with its squared distance from `position`.
    #[inline(always)]
    fn measure(&self, position: u32, others: &[u32], mut take: impl FnMut(u32, f32)) {
        let vector = |position: u32| &self.vectors[position as usize * self.width..][..self.width];
        // Four at once hide the wait for each sum, and for memory.
        for some in others.chunks(4) {
            let far = std::array::from_fn(|place| vector(some[place.min(some.len() - 1)]));
            let measures = self.arch.dispatch(FourMeasures { own: vector(position), far });
            some.iter().zip(measures).for_each(|(&other, measure)| take(other, measure));
        }
    }
}

/// A position, and a neighbour for its list.
type Offer = (u32, Neighbor);

struct FourMeasures<'a> {
    own: &'a [f32],
    far: [&'a [f32]; 4],
}

impl WithSimd for FourMeasures<'_> {
    type Output = [f32; 4];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f32; 4] {
        let own = S::as_simd_f32s(self.own).0;
        let far = self.far.map(|far| &S::as_simd_f32s(far).0[..own.len()]);
        let mut sums = [simd.splat_f32s(0.0); 4];
        for (line, &own) in own.iter().enumerate() {
            for other in 0..4 {
                let difference = simd.sub_f32s(own, far[other][line]);
                sums[other] = simd.mul_add_e_f32s(difference, difference, sums[other]);
            }
        }
        let mut measures = [0.0; 4];
        for other in 0..4 {
            measures[other] = simd.reduce_sum_f32s(sums[other]);
        }
        measures
    }
}

/// Keeps `list` in order, and drops its last.
#[inline(always)]
fn insert(list: &mut [Neighbor], new: Neighbor) {
    let mut at = list.len() - 1;
    if new.measure < list[at].measure {
        while at > 0 && new.measure < list[at - 1].measure {
            list[at] = list[at - 1];
            at -= 1;
        }
        list[at] = new;
    }
}
