//! The minimum spanning tree by mutual reachability: Borůvka's method on a kd-tree.
//!
//! In each round, every component but the largest finds its lightest edge to another. Most points need no
//! search for that:
//!
//! - An edge to a point within the core distance weighs the greater core distance, which is often the least
//!   that any edge can.
//! - A point keeps a *floor* under its edges out, which only rises. If that is above the lightest edge known
//!   for its component, it has nothing to offer.
//! - A point keeps its best edge until that leads into its own component.
//!
//! A search skips the nodes that lie wholly in its own component.
//!
//! Threads share each component's *bound*, so how much they prune depends on timing. The result does not: an
//! edge that ties with the bound is never pruned, a point takes the first of its lightest edges in a fixed
//! order, and a component takes that of its first point.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use superstep_engine::{Engine, Result, memory};

use super::cores::CoreDistances;
use crate::connectivity::disjoint_sets::Forest;
use crate::density::hierarchy::Link;
use crate::neighbors::{LEAF, Lanes, LeafSearch, Mask, Seeker, Stretch, Tree, members};

const NONE: u32 = u32::MAX;

/// What a point knows of its edges to other components.
#[derive(Clone, Copy)]
struct Outlook {
    /// None weighs less.
    floor: f64,
    /// The far end of one that weighs just that, if it is known.
    partner: u32,
    /// Whether any of its near points may still be in another component.
    has_near: bool,
}

/// The links of the tree, between positions, with measures as weights.
pub(super) fn span(
    engine: &Engine,
    tree: &Tree,
    stretches: &[Stretch],
    cores: &CoreDistances,
) -> Result<Vec<Link>> {
    let count = tree.rows.len();
    let least = |values: &[f64]| values.iter().copied().fold(f64::INFINITY, f64::min);
    let least_cores =
        tree.fold_up(|leaf| least(&cores.measures[tree.nodes[leaf].span()]), |_, a, b| a.min(b));
    let mut outlooks = memory::with_capacity(count);
    outlooks.extend(cores.measures.iter().map(|&floor| Outlook {
        floor,
        partner: NONE,
        has_near: true,
    }));
    let mut components = Components { of: (0..count as u32).collect(), sizes: vec![1; count] };
    let mut links = memory::with_capacity(count);
    while components.sizes.len() > 1 {
        let round = Round::new(tree, cores, &least_cores, &components);
        engine.each(split(stretches, &mut outlooks), |(stretch, own)| {
            round.look_near(stretch, own)
        })?;
        engine
            .each(split(stretches, &mut outlooks), |(stretch, own)| round.search(stretch, own))?;
        let picks = engine
            .each(split(stretches, &mut outlooks), |(stretch, own)| round.picks(stretch, own))?;
        let before = links.len();
        components.merge(engine, picks.into_iter().flatten(), &mut links)?;
        if links.len() == before {
            break;
        }
    }
    Ok(links)
}

/// Each stretch with its part of `all`.
fn split<'a, T>(
    stretches: &'a [Stretch],
    mut all: &'a mut [T],
) -> impl Iterator<Item = (&'a Stretch, &'a mut [T])> {
    stretches
        .iter()
        .map_while(move |stretch| Some((stretch, all.split_off_mut(..stretch.positions.len())?)))
}

struct Components {
    /// By position.
    of: Vec<u32>,
    sizes: Vec<u32>,
}

impl Components {
    /// Adds the first of each component's `picks` to `links`, unless it closes a circle, as ties can.
    fn merge(
        &mut self,
        engine: &Engine,
        picks: impl Iterator<Item = Link>,
        links: &mut Vec<Link>,
    ) -> Result<()> {
        let sets = Forest::new(self.sizes.len());
        let mut has_picked = vec![false; self.sizes.len()];
        for pick in picks {
            let [near, far] = pick.ends.map(|end| self.of[end as usize] as usize);
            if !has_picked[near] && sets.root(near) != sets.root(far) {
                sets.join(near, far);
                links.push(pick);
            }
            has_picked[near] = true;
        }
        // A set's root is its first member.
        let mut numbers = vec![0; self.sizes.len()];
        let mut sizes = Vec::new();
        for (old, size) in self.sizes.iter().enumerate() {
            let root = sets.root(old);
            if root == old {
                numbers[old] = sizes.len() as u32;
                sizes.push(0);
            }
            numbers[old] = numbers[root];
            sizes[numbers[old] as usize] += size;
        }
        self.sizes = sizes;
        let renumber =
            |some: &mut [u32]| some.iter_mut().for_each(|own| *own = numbers[*own as usize]);
        engine.each(self.of.chunks_mut(1 << 16), renumber).map(drop)
    }
}

struct Round<'a> {
    tree: &'a Tree,
    cores: &'a CoreDistances,
    /// By node.
    least_cores: &'a [f64],
    /// By position.
    components: &'a [u32],
    /// By node: the component of all its points, or `NONE`.
    node_components: Vec<u32>,
    largest: u32,
    /// By component: the bits of the weight of its lightest known edge, which order as the weights do.
    bounds: Vec<AtomicU64>,
}

impl<'a> Round<'a> {
    fn new(
        tree: &'a Tree,
        cores: &'a CoreDistances,
        least_cores: &'a [f64],
        components: &'a Components,
    ) -> Self {
        let Components { of, sizes } = components;
        let of_leaf = |leaf: usize| {
            let own = &of[tree.nodes[leaf].span()];
            if own.iter().all(|&component| component == own[0]) { own[0] } else { NONE }
        };
        Self {
            tree,
            cores,
            least_cores,
            components: of,
            node_components: tree.fold_up(of_leaf, |_, a, b| if a == b { a } else { NONE }),
            largest: (0..)
                .zip(sizes)
                .max_by_key(|&(_, size)| size)
                .map_or(NONE, |(number, _)| number),
            bounds: sizes.iter().map(|_| AtomicU64::new(f64::MAX.to_bits())).collect(),
        }
    }

    #[inline]
    fn bound(&self, component: u32) -> f64 {
        f64::from_bits(self.bounds[component as usize].load(Relaxed))
    }

    #[inline]
    fn lower_bound(&self, component: u32, weight: f64) {
        if weight < self.bound(component) {
            self.bounds[component as usize].fetch_min(weight.to_bits(), Relaxed);
        }
    }

    /// The weight and the far end of the first of a point's lightest edges out, among those to its near points.
    #[inline]
    fn best_near(&self, position: usize, outlook: &mut Outlook) -> (f64, u32) {
        let mut best = (f64::INFINITY, NONE);
        if outlook.has_near {
            let own_core = self.cores.measures[position];
            for &other in self.cores.near(position) {
                let weight = own_core.max(self.cores.measures[other as usize]);
                let is_better = (self.components[other as usize] != self.components[position])
                    & (weight < best.0);
                best = std::hint::select_unpredictable(is_better, (weight, other), best);
            }
            outlook.has_near = best.1 != NONE;
        }
        best
    }

    /// Sets the bounds from the edges that need no search.
    fn look_near(&self, stretch: &Stretch, outlooks: &mut [Outlook]) {
        for (position, outlook) in stretch.positions.clone().zip(outlooks) {
            let component = self.components[position];
            if outlook.partner != NONE && self.components[outlook.partner as usize] != component {
                self.lower_bound(component, outlook.floor);
                continue;
            }
            let (weight, other) = self.best_near(position, outlook);
            outlook.partner = if weight <= outlook.floor { other } else { NONE };
            self.lower_bound(component, weight);
        }
    }

    fn search(&self, stretch: &Stretch, outlooks: &mut [Outlook]) {
        let mut search = LeafSearch::default();
        for &leaf in &stretch.leaves {
            let positions = self.tree.nodes[leaf].span();
            let outlooks =
                &mut outlooks[positions.start - stretch.positions.start..][..positions.len()];
            let components = &self.components[positions.clone()];
            let mut mask = 0;
            for (place, (outlook, &component)) in outlooks.iter().zip(components).enumerate() {
                let may_offer =
                    (outlook.partner == NONE) & (outlook.floor <= self.bound(component));
                mask |= Mask::from(may_offer & (component != self.largest)) << place;
            }
            if mask == 0 {
                continue;
            }

            let mut seeker = EdgeSeeker {
                round: self,
                first: positions.start,
                components,
                outlooks,
                best: [(0.0, NONE); LEAF],
            };
            let mut limits = [-1.0; LEAF];
            for place in members(mask) {
                seeker.best[place] =
                    self.best_near(positions.start + place, &mut seeker.outlooks[place]);
                limits[place] = seeker.best[place].0.next_down().min(self.bound(components[place]));
            }
            search.run(self.tree, leaf, mask, &mut limits, &mut seeker);
            for place in members(mask) {
                // Every edge within the limit has been seen.
                let outlook = &mut seeker.outlooks[place];
                outlook.floor = outlook.floor.max(limits[place].next_up());
                if seeker.best[place].0 <= outlook.floor {
                    outlook.partner = seeker.best[place].1;
                }
            }
        }
    }

    /// The edges that are as light as any of their components', from the points of `stretch` in order.
    fn picks(&self, stretch: &Stretch, outlooks: &[Outlook]) -> Vec<Link> {
        let mut picks = Vec::new();
        for (position, &Outlook { floor, partner, .. }) in stretch.positions.clone().zip(outlooks) {
            let component = self.components[position];
            if partner != NONE && component != self.largest && floor == self.bound(component) {
                picks.push(Link { ends: [position as u32, partner], weight: floor });
            }
        }
        picks
    }
}

/// Looks for the lightest edge out of its component, for each point of a leaf.
struct EdgeSeeker<'a> {
    round: &'a Round<'a>,
    /// The leaf's first position. The rest is by place.
    first: usize,
    components: &'a [u32],
    outlooks: &'a mut [Outlook],
    best: [(f64, u32); LEAF],
}

impl Seeker for EdgeSeeker<'_> {
    #[inline(always)]
    fn narrow(&self, node: usize) -> (Mask, f64) {
        let mut mask = Mask::MAX;
        let theirs = self.round.node_components[node];
        if theirs != NONE {
            mask = self
                .components
                .iter()
                .rev()
                .fold(0, |mask, &own| mask << 1 | Mask::from(own != theirs));
        }
        (mask, self.round.least_cores[node])
    }

    #[inline(always)]
    fn meet(
        &mut self,
        place: usize,
        first: usize,
        near: Mask,
        measures: &Lanes,
        limits: &mut Lanes,
    ) {
        let Round { cores, components, .. } = self.round;
        let component = self.components[place];
        let own_core = cores.measures[self.first + place];
        let mut limit = limits[place];
        for other in members(near) {
            let position = first + other;
            let weight = measures[other].max(cores.measures[position]).max(own_core);
            if (weight <= limit) & (components[position] != component) {
                self.best[place] = (weight, position as u32);
                limit = weight.next_down();
            }
        }
        if limit == limits[place] {
            return;
        }
        let weight = self.best[place].0;
        self.round.lower_bound(component, weight);
        for (limit, _) in
            limits.iter_mut().zip(self.components).filter(|&(_, &own)| own == component)
        {
            *limit = limit.min(weight);
        }
        limits[place] = if weight <= self.outlooks[place].floor { -1.0 } else { limit };
    }
}
