//! Building a [`Tree`].
//!
//! Cutting a box across its middle, rather than at its median, takes one pass, and peels stray
//! points off clusters instead of dealing them out to every leaf.

use superstep_engine::{Engine, Result};

use super::kernel::{Kernel, LEAF};
use super::space::Space;
use super::tree::{Node, PointSearch, Tree};

/// Bits that name a cell of the grid. Dealing into more cells than this leaves the cache.
const GRID_BITS: usize = 12;
/// The depths at which cuts move to the median, and then give way to plain halving, so that no
/// data can make the tree deep.
const MEDIAN_DEPTH: usize = 40;
const HALVING_DEPTH: usize = 80;

/// The rows that one job places in the space.
const ROWS_PER_JOB: usize = 1 << 14;
/// With this many coordinates or more, the two sides of a cut are grown in parallel.
const PARALLEL_VALUES: usize = 1 << 16;
/// A larger leaf is not copied, since it may be most of a very wide table.
const MOST_SPARE_VALUES: usize = 1 << 20;

impl Tree {
    /// Every row of `space`.
    pub fn of_all(engine: &Engine, space: &Space) -> Result<Self> {
        let len = space.points.len();
        Self::new(engine, space, (0..len as u32).collect(), PointSearch::choose(space, len))
    }

    /// Those `rows` of `space`.
    pub fn new(
        engine: &Engine,
        space: &Space,
        mut rows: Vec<u32>,
        search: PointSearch,
    ) -> Result<Self> {
        let dimensions = space.dimensions();
        let mut values = vec![0.0; rows.len() * dimensions + LEAF];
        let cells = match search {
            PointSearch::Grid => sort_by_cell(engine, space, &mut rows)?,
            PointSearch::Tree | PointSearch::Blocks => Vec::new(),
        };
        let jobs = rows.chunks(ROWS_PER_JOB).zip(values.chunks_mut(ROWS_PER_JOB * dimensions));
        engine.each(jobs, |(rows, values)| {
            for (&row, place) in rows.iter().zip(values.chunks_exact_mut(dimensions)) {
                space.locate(row as usize, place);
            }
        })?;

        let mut subtree = Subtree::default();
        if !rows.is_empty() {
            let points = &mut values[..rows.len() * dimensions];
            let all = Run { start: 0, rows: &mut rows, points, dimensions };
            let depth = if search == PointSearch::Blocks { HALVING_DEPTH } else { 0 };
            subtree.grow(engine, all, &cells, depth)?;
        }
        Ok(Self {
            search,
            kernel: Kernel::new(space.norm()),
            dimensions,
            reach: space.reach,
            radius: space.radius(),
            rows,
            nodes: subtree.nodes,
            corners: subtree.corners,
            values,
        })
    }
}

/// One axis of the grid. It spans a sample, and its outer cells take whatever lies beyond.
struct GridAxis {
    low: f64,
    cells_per_unit: f64,
    /// The number of each step along it, with gaps between its bits for those of the other axes.
    spread_bits: Vec<usize>,
}

impl GridAxis {
    fn new(sample: &[Vec<f64>], axis: usize, dimensions: usize) -> Self {
        let bits = GRID_BITS / dimensions;
        let steps = 1usize << bits;
        let values = || sample.iter().map(|point| point[axis]);
        let low = values().fold(f64::INFINITY, f64::min);
        let high = values().fold(f64::NEG_INFINITY, f64::max);
        let spread =
            |step: usize| (0..bits).map(|bit| (step >> bit & 1) << (bit * dimensions)).sum();
        Self {
            low,
            cells_per_unit: steps as f64 / (high - low).max(1e-300),
            spread_bits: (0..steps).map(spread).collect(),
        }
    }

    #[inline]
    fn bits_at(&self, x: f64) -> usize {
        let step = ((x - self.low) * self.cells_per_unit) as usize;
        self.spread_bits[step.min(self.spread_bits.len() - 1)]
    }
}

/// Sorts `rows` by their cells, in Morton order, and returns where each cell starts.
fn sort_by_cell(engine: &Engine, space: &Space, rows: &mut Vec<u32>) -> Result<Vec<usize>> {
    let dimensions = space.dimensions();
    let sample = space.sample_of(rows, 1024);
    let axes: Vec<_> =
        (0..dimensions).map(|axis| GridAxis::new(&sample, axis, dimensions)).collect();
    let cell_of = |&row: &u32| {
        let mut place = [0.0; 3];
        space.locate(row as usize, &mut place[..dimensions]);
        axes.iter().zip(place).fold(0, |cell, (axis, x)| cell << 1 | axis.bits_at(x)) as u16
    };
    let cells =
        engine.each(rows.chunks(1 << 16), |rows| rows.iter().map(cell_of).collect::<Vec<_>>())?;

    // A counting sort. Counts are kept two places on, so that filling leaves the starts in place.
    let mut starts = vec![0; (1 << GRID_BITS) + 2];
    for some in &cells {
        for &cell in some {
            starts[usize::from(cell) + 2] += 1;
        }
    }
    for cell in 1..starts.len() {
        starts[cell] += starts[cell - 1];
    }
    let mut sorted = vec![0; rows.len()];
    for (&row, &cell) in rows.iter().zip(cells.iter().flatten()) {
        let next = &mut starts[usize::from(cell) + 1];
        sorted[*next] = row;
        *next += 1;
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
        let (low_rows, high_rows) = self.rows.split_at_mut(count);
        let (low_points, high_points) = self.points.split_at_mut(count * dimensions);
        [
            Run { start, rows: low_rows, points: low_points, dimensions },
            Run { start: start + count, rows: high_rows, points: high_points, dimensions },
        ]
    }

    /// Writes the lowest and the highest corner to `corners`.
    fn measure(&self, corners: &mut [f64]) {
        #[inline(always)]
        fn stretch(points: &[f64], low: &mut [f64], high: &mut [f64]) {
            for point in points.chunks_exact(low.len()) {
                for ((low, high), &x) in low.iter_mut().zip(&mut *high).zip(point) {
                    *low = if x < *low { x } else { *low };
                    *high = if x > *high { x } else { *high };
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
        let mut below = 0;
        let mut above = self.rows.len();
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
        // A cut at the very bottom would leave the low side empty.
        let cut = cut.max(low[axis].next_up());
        (length(&axis) > 0.0).then(|| (self.partition(axis, cut), axis))
    }
}

/// The nodes that one thread has made, with their corners.
#[derive(Default)]
struct Subtree {
    nodes: Vec<Node>,
    corners: Vec<f64>,
    /// Room to transpose a leaf in.
    spare: Vec<f64>,
}

impl Subtree {
    /// Adds the nodes of `run`. If it is in the order of several grid cells, `cells` has their
    /// starts.
    fn grow(
        &mut self,
        engine: &Engine,
        mut run: Run,
        mut cells: &[usize],
        depth: usize,
    ) -> Result<()> {
        let node = self.nodes.len();
        let len = run.rows.len();
        let size = run.dimensions;
        self.corners.resize(2 * size * (node + 1), 0.0);
        let corners = &mut self.corners[2 * size * node..];
        if len <= LEAF {
            run.measure(corners);
            self.add_leaf(run);
            return Ok(());
        }

        // Halve the cells until both halves have points, or only one cell is left.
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
                // In Morton order, the halvings take the axes in turn.
                let axis = size - 1 - (cells.len() / 2).ilog2() as usize % size;
                Some((middle - run.start, axis))
            }
            [] if depth >= HALVING_DEPTH => None,
            [] => {
                run.measure(corners);
                run.cut(corners, depth)
            }
        };
        let (count, axis) = cut.unwrap_or(((len / 2).next_multiple_of(LEAF), 0));

        // It holds the place until its children are known.
        self.nodes.push(Node::leaf(0..0, 0));
        let sides = run.split(count).into_iter().zip(halves);
        let mut children = [0; 2];
        if len * size < PARALLEL_VALUES {
            for ((run, cells), child) in sides.zip(&mut children) {
                *child = self.nodes.len();
                self.grow(engine, run, cells, depth + 1)?;
            }
        } else {
            let grow_apart = |(run, cells)| {
                let mut subtree = Self::default();
                subtree.grow(engine, run, cells, depth + 1).map(|()| subtree)
            };
            for (subtree, child) in engine.each(sides, grow_apart)?.into_iter().zip(&mut children) {
                let subtree = subtree?;
                *child = self.nodes.len();
                self.nodes.extend(subtree.nodes);
                self.corners.extend(subtree.corners);
            }
        }

        let [own, first, second] = [node, children[0], children[1]].map(|node| 2 * size * node);
        for place in 0..2 * size {
            let a = self.corners[first + place];
            let b = self.corners[second + place];
            self.corners[own + place] = if place < size { a.min(b) } else { a.max(b) };
        }
        let at = if cut.is_some() { self.corners[second + axis] } else { f64::NAN };
        self.nodes[node] =
            Node::above(children.map(|child| self.nodes[child]), children[1] - node, axis, at);
        Ok(())
    }

    /// Turns the points of `run` into a block, which holds one axis after another.
    fn add_leaf(&mut self, run: Run) {
        let len = run.rows.len();
        if run.points.len() > MOST_SPARE_VALUES {
            transpose_in_place(run.points, len);
        } else {
            self.spare.clear();
            self.spare.extend_from_slice(run.points);
            for (axis, values) in run.points.chunks_exact_mut(len).enumerate() {
                for (x, point) in values.iter_mut().zip(self.spare.chunks_exact(run.dimensions)) {
                    *x = point[axis];
                }
            }
        }
        let first_row = run.rows.iter().copied().fold(u32::MAX, u32::min);
        self.nodes.push(Node::leaf(run.start..run.start + len, first_row));
    }
}

/// Transposes a matrix of `rows` rows, by following each cycle of the permutation.
fn transpose_in_place(values: &mut [f64], rows: usize) {
    let columns = values.len() / rows;
    let mut is_placed = vec![false; values.len()];
    for start in 0..values.len() {
        let mut place = start;
        let mut carried = values[start];
        while !is_placed[place] {
            is_placed[place] = true;
            place = place % columns * rows + place / columns;
            std::mem::swap(&mut carried, &mut values[place]);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_matrix_is_transposed_in_place() {
        let mut values = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
        super::transpose_in_place(&mut values, 2);
        assert_eq!(values, [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
    }
}
