//! The dot products of many rows with many, in `f32`, of which only the large ones are looked at.

use pulp::{Arch, Simd, WithSimd};

use crate::neighbors::kernel::members;

/// Columns in a panel: two of the widest vectors.
const PANEL: usize = 32;
/// Rows taken at once. With two vectors each they fill the sixteen registers of AVX2.
const STRIP: usize = 6;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Line([f32; PANEL]);

/// Vectors to be copied in. Each costs one call, which is nothing beside its products.
type Vectors<'a, 'v> = &'a mut dyn ExactSizeIterator<Item = &'v [f32]>;

/// Hears of a row, a column, their product, and the row's floor, which it may raise.
type OnHit<'a> = &'a mut dyn FnMut(usize, usize, f32, &mut f32);

/// Vectors, in panels that hold each axis of 32 of them side by side.
pub(super) struct Panels {
    lines: Vec<Line>,
    width: usize,
    len: usize,
}

impl Panels {
    pub fn new(width: usize, vectors: Vectors) -> Self {
        let len = vectors.len();
        let mut lines = vec![Line([0.0; PANEL]); len.div_ceil(PANEL) * width];
        for (column, vector) in vectors.enumerate() {
            for (line, &x) in lines[column / PANEL * width..].iter_mut().zip(vector) {
                line.0[column % PANEL] = x;
            }
        }
        Self { lines, width, len }
    }

    /// Calls `hit` for each of `rows` and each column from about `first` on whose product reaches
    /// that row's floor. A row meets its columns in order.
    pub fn scan(&self, rows: Vectors, first: usize, floor: &dyn Fn(usize) -> f32, hit: OnHit) {
        let count = rows.len();
        let mut strips = vec![[0.0; STRIP]; count.div_ceil(STRIP) * self.width];
        let mut floors = vec![[f32::INFINITY; STRIP]; count.div_ceil(STRIP)];
        for (row, vector) in rows.enumerate() {
            for (line, &x) in strips[row / STRIP * self.width..].iter_mut().zip(vector) {
                line[row % STRIP] = x;
            }
            floors[row / STRIP][row % STRIP] = floor(row);
        }
        Arch::new().dispatch(Scan {
            panels: self,
            strips: &strips,
            floors: &mut floors,
            first,
            hit,
        });
    }

    /// For each of `rows` in turn, the `k` columns with which its product is greatest, the greatest first.
    pub fn greatest(&self, rows: Vectors, k: usize) -> Vec<u32> {
        let mut best = vec![(f32::MIN, 0); rows.len() * k];
        let mut keep = |row: usize, column: usize, product: f32, floor: &mut f32| {
            let best = &mut best[row * k..][..k];
            let rank = best.partition_point(|other| other.0 >= product);
            if rank < k {
                best[rank..].rotate_right(1);
                best[rank] = (product, column as u32);
                *floor = best[k - 1].0;
            }
        };
        self.scan(rows, 0, &|_| f32::MIN, &mut keep);
        best.into_iter().map(|(_, column)| column).collect()
    }
}

struct Scan<'a> {
    panels: &'a Panels,
    strips: &'a [[f32; STRIP]],
    floors: &'a mut [[f32; STRIP]],
    first: usize,
    hit: OnHit<'a>,
}

impl WithSimd for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Panels { lines, width, len } = self.panels;
        let lanes = S::F32_LANES;
        // A panel stays in the nearest cache while all strips pass it.
        for (panel, lines) in lines.chunks_exact(*width).enumerate().skip(self.first / PANEL) {
            for (number, (strip, floors)) in
                self.strips.chunks_exact(*width).zip(&mut *self.floors).enumerate()
            {
                for offset in (0..PANEL).step_by(2 * lanes) {
                    let mut sums = [[simd.splat_f32s(0.0); 2]; STRIP];
                    for (line, factors) in lines.iter().zip(strip) {
                        let columns: &[S::f32s] =
                            bytemuck::cast_slice(&line.0[offset..offset + 2 * lanes]);
                        for row in 0..STRIP {
                            let factor = simd.splat_f32s(factors[row]);
                            sums[row][0] = simd.mul_add_e_f32s(factor, columns[0], sums[row][0]);
                            sums[row][1] = simd.mul_add_e_f32s(factor, columns[1], sums[row][1]);
                        }
                    }
                    // Nearly always, no product reaches its floor.
                    let mut most = simd.splat_f32s(-1.0);
                    for row in 0..STRIP {
                        let best = simd.max_f32s(sums[row][0], sums[row][1]);
                        most =
                            simd.max_f32s(most, simd.sub_f32s(best, simd.splat_f32s(floors[row])));
                    }
                    if simd.reduce_max_f32s(most) < 0.0 {
                        continue;
                    }
                    // A copy, so that the sums above stay in registers.
                    let spilled = sums;
                    let start = panel * PANEL + offset;
                    for (row, floor) in floors.iter_mut().enumerate() {
                        let products: &[f32] = bytemuck::cast_slice(&spilled[row]);
                        let high = products
                            .iter()
                            .enumerate()
                            .fold(0, |high, (lane, x)| high | u32::from(x >= floor) << lane);
                        for lane in members(high).filter(|lane| start + lane < *len) {
                            if products[lane] >= *floor {
                                (self.hit)(
                                    number * STRIP + row,
                                    start + lane,
                                    products[lane],
                                    floor,
                                );
                            }
                        }
                    }
                }
            }
        }
    }
}
