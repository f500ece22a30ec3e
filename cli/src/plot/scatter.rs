//! Dots, binned so that the size of a plot does not grow with their number.

use std::collections::BTreeMap;

use super::chart::Chart;
use super::figure::{Color, PANEL, Pixel};

/// Dots of a higher layer cover those of a lower one.
type Layer = u8;

impl Chart {
    /// Draws `count` dots, smaller the more there are. Returns how many lay beyond the axes, and
    /// so were drawn on their edge.
    pub(crate) fn scatter(
        &mut self,
        count: usize,
        dot: impl Fn(usize) -> ([f64; 2], Layer, Color),
    ) -> u64 {
        let width = ((60.0 / (count as f32).powf(0.3)).clamp(1.5, 8.0) * 2.0).round() / 2.0;
        let [columns, rows] = PANEL.map(|side| side as usize);
        let mut bins = vec![None; columns * rows];
        let mut beyond = 0;
        for (point, layer, color) in (0..count).map(dot) {
            let [x, y] = self.pixel(point).map(|x| x.round() as usize);
            let bin = &mut bins[y * columns + x];
            if bin.is_none_or(|(below, _)| below < layer) {
                *bin = Some((layer, color));
            }
            beyond += u64::from(!self.holds(point));
        }

        // Like neighbours in a row of bins become one line.
        let mut runs = BTreeMap::<_, Vec<Vec<Pixel>>>::new();
        for (y, row) in bins.chunks(columns).enumerate() {
            let mut x = 0;
            for run in row.chunk_by(|a, b| a == b) {
                if let Some(style) = run[0] {
                    let ends = [x, x + run.len() - 1].map(|x| [x as f32, y as f32]);
                    runs.entry(style).or_default().push(ends.into());
                }
                x += run.len();
            }
        }
        for ((_, color), lines) in runs {
            self.stroke(lines, color, width);
        }
        beyond
    }
}
