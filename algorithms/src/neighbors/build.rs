//! Building a [`Tree`].
//!
//! Cutting a box across its middle, rather than at its median, takes one pass, and peels stray
//! points off clusters instead of dealing them out to every leaf.

use superstep_engine::{Engine, Result};

use super::kernel::Kernel;
use super::tree::Node;
use super::{LEAF, PointSearch, Space, Tree};

/// Bits that name a cell of the grid. Dealing into more cells than this leaves the cache.
const GRID_BITS: usize = 12;
/// The depths at which cuts move to the median, and then give way to plain halving, so that no
/// data can make the tree deep.
const MEDIAN_DEPTH: usize = 40;
const HALVING_DEPTH: usize = 80;

impl Tree {
    pub fn new(
        engine: &Engine,
        space: &Space,
        mut rows: Vec<u32>,
        search: PointSearch,
    ) -> Result<Self> {
        let dimensions = space.dimensions();
        let mut values = vec![0.0; rows.len() * dimensions + LEAF];
        let cells =
            if search == PointSearch::Grid { deal(engine, space, &mut rows)? } else { Vec::new() };
        const PIECE: usize = 1 << 14;
        engine.each(
            rows.chunks(PIECE).zip(values.chunks_mut(PIECE * dimensions)),
            |(rows, values)| {
                let places = rows.iter().zip(values.chunks_exact_mut(dimensions));
                places.for_each(|(&row, place)| space.locate(row as usize, place));
            },
        )?;

        let mut built = Built::default();
        if !rows.is_empty() {
            let points = &mut values[..rows.len() * dimensions];
            let depth = if search == PointSearch::Blocks { HALVING_DEPTH } else { 0 };
            built.grow(
                engine,
                Run { start: 0, rows: &mut rows, points, dimensions },
                &cells,
                depth,
            )?;
        }
        let (kernel, reach, radius) = (Kernel::new(space.norm()), space.reach, space.radius());
        let Built { nodes, corners, .. } = built;
        Ok(Self { search, kernel, dimensions, reach, radius, rows, nodes, corners, values })
    }
}

/// Sorts `rows` by their cells, in Morton order, and returns where each cell starts.
fn deal(engine: &Engine, space: &Space, rows: &mut Vec<u32>) -> Result<Vec<usize>> {
    let dimensions = space.dimensions();
    let side = 1usize << (GRID_BITS / dimensions);
    // The grid spans a sample, and its outer cells take whatever lies beyond.
    let sample = space.sample(rows.len(), |place| rows[place] as usize, 1024);
    let axis = |axis: usize| {
        let values = || sample.iter().map(|point| point[axis]);
        let (low, high) =
            (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
        let spread = |step: usize| {
            (0..side.ilog2() as usize).map(|bit| (step >> bit & 1) << (bit * dimensions)).sum()
        };
        let bits: Vec<usize> = (0..side).map(spread).collect();
        (low, side as f64 / (high - low).max(1e-300), bits)
    };
    let axes: Vec<_> = (0..dimensions).map(axis).collect();
    let cell = |&row: &u32| {
        let mut place = [0.0; 3];
        space.locate(row as usize, &mut place[..dimensions]);
        let steps = axes
            .iter()
            .zip(place)
            .map(|((low, scale, bits), x)| bits[(((x - low) * scale) as usize).min(side - 1)]);
        steps.fold(0, |cell, bits| cell << 1 | bits) as u16
    };
    let cells =
        engine.each(rows.chunks(1 << 16), |rows| rows.iter().map(cell).collect::<Vec<_>>())?;

    let mut starts = vec![0; (1 << GRID_BITS) + 2];
    cells.iter().flatten().for_each(|&cell| starts[usize::from(cell) + 2] += 1);
    (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
    let mut sorted = vec![0; rows.len()];
    for (&row, &cell) in rows.iter().zip(cells.iter().flatten()) {
        let next = &mut starts[usize::from(cell) + 1];
        (sorted[*next], *next) = (row, *next + 1);
    }
    *rows = sorted;
    starts.pop();
    Ok(starts)
}

/// The points at some positions, one after another.
struct Run<'a> {
    start: usize,
    rows: &'a mut [u32],
    points: &'a mut [f64],
    dimensions: usize,
}

impl Run<'_> {
    fn split(self, count: usize) -> [Self; 2] {
        let Self { start, dimensions, .. } = self;
        let (rows, points) =
            (self.rows.split_at_mut(count), self.points.split_at_mut(count * dimensions));
        [
            Run { start, rows: rows.0, points: points.0, dimensions },
            Run { start: start + count, rows: rows.1, points: points.1, dimensions },
        ]
    }

    /// Writes the lowest and the highest corner to `corners`.
    fn measure(&self, corners: &mut [f64]) {
        #[inline(always)]
        fn stretch(points: &[f64], low: &mut [f64], high: &mut [f64]) {
            for point in points.chunks_exact(low.len()) {
                for ((low, high), &x) in low.iter_mut().zip(&mut *high).zip(point) {
                    (*low, *high) =
                        (if x < *low { x } else { *low }, if x > *high { x } else { *high });
                }
            }
        }
        let (low, high) = corners.split_at_mut(self.dimensions);
        low.fill(f64::INFINITY);
        high.fill(f64::NEG_INFINITY);
        match self.dimensions {
            2 => stretch(self.points, &mut low[..2], &mut high[..2]),
            3 => stretch(self.points, &mut low[..3], &mut high[..3]),
            _ => stretch(self.points, low, high),
        }
    }

    /// Moves the points below `cut` to the front, and returns how many they are.
    fn partition(&mut self, axis: usize, cut: f64) -> usize {
        /// Swapping a short point every time is cheaper than a branch that guesses wrong.
        fn swapping<const N: usize>(run: &mut Run, axis: usize, cut: f64) -> usize {
            let points = run.points.as_chunks_mut::<N>().0;
            (0..points.len()).fold(0, |below, next| {
                let is_below = points[next][axis] < cut;
                points.swap(below, next);
                run.rows.swap(below, next);
                below + usize::from(is_below)
            })
        }
        let size = match self.dimensions {
            2 => return swapping::<2>(self, axis, cut),
            3 => return swapping::<3>(self, axis, cut),
            size => size,
        };
        let (mut below, mut above) = (0, self.rows.len());
        while below < above {
            if self.points[below * size + axis] < cut {
                below += 1;
            } else if self.points[(above - 1) * size + axis] >= cut {
                above -= 1;
            } else {
                let (front, back) = self.points.split_at_mut((above - 1) * size);
                front[below * size..][..size].swap_with_slice(&mut back[..size]);
                self.rows.swap(below, above - 1);
            }
        }
        below
    }

    /// Cuts the box with these `corners`. Returns the points on the low side, and the axis.
    fn cut(&mut self, corners: &[f64], depth: usize) -> Option<(usize, usize)> {
        let (low, high) = corners.split_at(self.dimensions);
        let length = |axis: &usize| high[*axis] - low[*axis];
        let axis = (0..self.dimensions).max_by(|a, b| length(a).total_cmp(&length(b)))?;
        let mut cut = low[axis].midpoint(high[axis]);
        if depth >= MEDIAN_DEPTH {
            let mut values: Vec<_> =
                self.points[axis..].iter().copied().step_by(self.dimensions).collect();
            cut = *values.select_nth_unstable_by(self.rows.len() / 2, f64::total_cmp).1;
        }
        (length(&axis) > 0.0).then(|| (self.partition(axis, cut.max(low[axis].next_up())), axis))
    }
}

#[derive(Default)]
struct Built {
    nodes: Vec<Node>,
    corners: Vec<f64>,
    spare: Vec<f64>,
}

impl Built {
    /// Adds the nodes of `run`. If it is in the order of several grid cells, `cells` has their starts.
    fn grow(
        &mut self,
        engine: &Engine,
        mut run: Run,
        mut cells: &[usize],
        depth: usize,
    ) -> Result<()> {
        let (node, len, size) = (self.nodes.len(), run.rows.len(), run.dimensions);
        self.corners.resize(2 * size * (node + 1), 0.0);
        let corners = &mut self.corners[2 * size * node..];
        if len <= LEAF {
            run.measure(corners);
            self.spare.clear();
            self.spare.extend_from_slice(run.points);
            for (axis, values) in run.points.chunks_exact_mut(len).enumerate() {
                values
                    .iter_mut()
                    .zip(self.spare.chunks_exact(size))
                    .for_each(|(x, point)| *x = point[axis]);
            }
            let first_row = run.rows.iter().copied().fold(u32::MAX, u32::min);
            self.nodes.push(Node::leaf(run.start..run.start + len, first_row));
            return Ok(());
        }

        let mut halves: [&[usize]; 2] = [&[], &[]];
        while cells.len() > 2 && halves[0].is_empty() {
            let middle = cells.len() / 2;
            match cells[middle] - run.start {
                0 => cells = &cells[middle..],
                all if all == len => cells = &cells[..=middle],
                _ => halves = [&cells[..=middle], &cells[middle..]],
            }
        }
        let cut = match halves[1] {
            [middle, ..] => {
                Some((middle - run.start, size - 1 - (cells.len() / 2).ilog2() as usize % size))
            }
            [] if depth >= HALVING_DEPTH => None,
            [] => {
                run.measure(corners);
                run.cut(corners, depth)
            }
        };
        let (count, axis) = cut.unwrap_or(((len / 2).next_multiple_of(LEAF), 0));

        self.nodes.push(Node::leaf(0..0, 0));
        let sides = run.split(count).into_iter().zip(halves);
        let mut children = [0; 2];
        if len * size < 1 << 16 {
            for ((run, cells), child) in sides.zip(&mut children) {
                *child = self.nodes.len();
                self.grow(engine, run, cells, depth + 1)?;
            }
        } else {
            let grow_apart = |(run, cells)| {
                let mut built = Self::default();
                built.grow(engine, run, cells, depth + 1).map(|()| built)
            };
            for (built, child) in engine.each(sides, grow_apart)?.into_iter().zip(&mut children) {
                let built = built?;
                *child = self.nodes.len();
                self.nodes.extend(built.nodes);
                self.corners.extend(built.corners);
            }
        }

        let [own, first, second] = [node, children[0], children[1]].map(|node| 2 * size * node);
        for place in 0..2 * size {
            let (a, b) = (self.corners[first + place], self.corners[second + place]);
            self.corners[own + place] = if place < size { a.min(b) } else { a.max(b) };
        }
        let at = if cut.is_some() { self.corners[second + axis] } else { f64::NAN };
        self.nodes[node] =
            Node::above(children.map(|child| self.nodes[child]), children[1] - node, axis, at);
        Ok(())
    }
}
