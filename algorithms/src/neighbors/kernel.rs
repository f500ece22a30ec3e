//! Distances from a block of points at once, in the widest vectors that the processor has.
//!
//! Each lane is one point, and adds its axes up in order, from differences, in `f64`. So every
//! processor gets the same bits as a plain loop would. Rounding never reverses an order, so the
//! distance to a box, found the same way, is a true bound and needs no slack.

use pulp::Arch;

/// The most points in a block.
pub(crate) const LEAF: usize = 32;

/// One bit for each point of a block.
pub(crate) type Mask = u32;

/// The places of the points in `mask`.
#[inline]
pub(crate) fn members(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(place)
    })
}

/// How differences add up to a *measure*, which orders pairs as their distances do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Norm {
    Squares,
    Sum,
    Max,
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Norm {
    #[inline(always)]
    fn add(self, measure: f64, difference: f64) -> f64 {
        match self {
            Self::Squares => measure + difference * difference,
            Self::Sum => measure + difference.abs(),
            Self::Max => larger(measure, difference.abs()),
        }
    }

    /// The measure between two points.
    pub fn between(self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).fold(0.0, |measure, (a, b)| self.add(measure, a - b))
    }

    /// The least measure between two boxes.
    #[inline]
    pub fn nearest(self, a: Bounds, b: Bounds) -> f64 {
        let gaps = a.axes().zip(b.axes()).map(|(a, b)| larger(larger(a.0 - b.1, b.0 - a.1), 0.0));
        gaps.fold(0.0, |measure, gap| self.add(measure, gap))
    }

    /// The greatest measure between two boxes.
    #[inline]
    pub fn farthest(self, a: Bounds, b: Bounds) -> f64 {
        let spans = a.axes().zip(b.axes()).map(|(a, b)| larger(a.1 - b.0, b.1 - a.0));
        spans.fold(0.0, |measure, span| self.add(measure, span))
    }
}

/// A box.
#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    pub low: &'a [f64],
    pub high: &'a [f64],
}

impl Bounds<'_> {
    #[inline]
    fn axes(self) -> impl Iterator<Item = (f64, f64)> {
        self.low.iter().copied().zip(self.high.iter().copied())
    }
}

/// Up to [`LEAF`] points, axis after axis. At least that many numbers follow them in `values`, so
/// that a vector can be loaded anywhere.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub values: &'a [f64],
    pub len: usize,
}

impl Block<'_> {
    #[inline]
    pub fn all(self) -> Mask {
        !Mask::MAX.unbounded_shl(self.len as u32)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    arch: Arch,
    pub norm: Norm,
}

/// Runs `$body` with the processor's features on, and with `$norm` and `$lanes` as constants.
macro_rules! specialized {
    ($kernel:expr, $block:expr, |$norm:ident, $lanes:ident| $body:expr) => {
        $crate::numeric::vector::vectorized(
            $kernel.arch,
            #[inline(always)]
            || match ($kernel.norm, $block.len <= LEAF / 2) {
                (Norm::Squares, true) => specialized!($norm = Squares, $lanes = LEAF / 2, $body),
                (Norm::Squares, false) => specialized!($norm = Squares, $lanes = LEAF, $body),
                (Norm::Sum, _) => specialized!($norm = Sum, $lanes = LEAF, $body),
                (Norm::Max, _) => specialized!($norm = Max, $lanes = LEAF, $body),
            },
        )
    };
    ($norm:ident = $kind:ident, $lanes:ident = $count:expr, $body:expr) => {{
        const $lanes: usize = $count;
        let $norm = Norm::$kind;
        $body
    }};
}

impl Kernel {
    pub fn new(norm: Norm) -> Self {
        Self { arch: Arch::new(), norm }
    }

    /// The points of `block` within `reach` of the point at `place` in `from`.
    pub fn near_point(
        self,
        block: Block,
        (from, place): (Block, usize),
        dimensions: usize,
        reach: f64,
    ) -> Mask {
        specialized!(self, block, |norm, LANES| {
            let at = |axis: usize| from.values[axis * from.len + place];
            let measures = measure::<LANES, _>(norm, block, dimensions, reach, at, |x, at| x - at);
            within(&measures, reach) & block.all()
        })
    }

    /// The points of `block` within `reach` of `bounds`.
    pub fn near_box(self, block: Block, bounds: Bounds, reach: f64) -> Mask {
        specialized!(self, block, |norm, LANES| {
            let sides = |axis: usize| (bounds.low[axis], bounds.high[axis]);
            let gap = |x: f64, (low, high): (f64, f64)| larger(larger(low - x, x - high), 0.0);
            let measures = measure::<LANES, _>(norm, block, bounds.low.len(), reach, sides, gap);
            within(&measures, reach) & block.all()
        })
    }

    /// The points of `block` whose measure to `bounds`, and `floor` too, are within their own `limits`.
    pub fn near_box_each(
        self,
        block: Block,
        bounds: Bounds,
        floor: f64,
        limits: &[f64; LEAF],
    ) -> Mask {
        specialized!(self, block, |norm, LANES| {
            let sides = |axis: usize| (bounds.low[axis], bounds.high[axis]);
            let gap = |x: f64, (low, high): (f64, f64)| larger(larger(low - x, x - high), 0.0);
            let measures =
                measure::<LANES, _>(norm, block, bounds.low.len(), f64::INFINITY, sides, gap);
            let mut mask = 0;
            for lane in 0..LANES {
                mask |= Mask::from(larger(measures[lane], floor) <= limits[lane]) << lane;
            }
            mask & block.all()
        })
    }

    /// Like [`near_point`](Self::near_point), and leaves those points' measures in `measures`.
    pub fn measures(
        self,
        block: Block,
        point: &[f64],
        reach: f64,
        measures: &mut [f64; LEAF],
    ) -> Mask {
        specialized!(self, block, |norm, LANES| {
            let at = |axis: usize| point[axis];
            let found = measure::<LANES, _>(norm, block, point.len(), reach, at, |x, at| x - at);
            measures[..LANES].copy_from_slice(&found);
            within(&found, reach) & block.all()
        })
    }
}

/// The compiler may keep the running measures on the stack. If they straddle cache lines there, the
/// search in ten dimensions is about a tenth slower.
#[repr(align(64))]
struct Aligned<T>(T);

/// Each lane's measure. It may stop short once all are beyond `reach`.
#[inline(always)]
fn measure<const LANES: usize, T: Copy>(
    norm: Norm,
    block: Block,
    dimensions: usize,
    reach: f64,
    target: impl Fn(usize) -> T,
    difference: impl Fn(f64, T) -> f64,
) -> [f64; LANES] {
    let Aligned(measures) = &mut Aligned([0.0; LANES]);
    for axis in 0..dimensions {
        let values = &block.values[axis * block.len..][..LANES];
        let target = target(axis);
        for lane in 0..LANES {
            measures[lane] = norm.add(measures[lane], difference(values[lane], target));
        }
        if axis % 32 == 31 && within(measures, reach) & block.all() == 0 {
            break;
        }
    }
    *measures
}

#[inline(always)]
fn within<const LANES: usize>(measures: &[f64; LANES], reach: f64) -> Mask {
    let mut mask = 0;
    for (lane, &measure) in measures.iter().enumerate() {
        mask |= Mask::from(measure <= reach) << lane;
    }
    mask
}
