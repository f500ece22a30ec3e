//! Points, coloured by cluster.

use superstep::Points;
use superstep::density::Membership;
use superstep::neighbors::Metric;
use superstep::projection::{Projection, map_axes};

use super::axis::spread;
use super::{Axis, Chart, Color, Figure};
use crate::report::summary;

pub(crate) struct ClusterPlot<'a> {
    pub points: &'a Points,
    /// The name of each dimension.
    pub names: &'a [String],
    pub metric: Metric,
    pub memberships: &'a [Membership],
    /// Rectangles to outline, each as its lowest and highest value on both of two dimensions.
    pub boxes: Vec<[(f64, f64); 2]>,
}

impl<'a> ClusterPlot<'a> {
    /// A plot with no boxes.
    pub(crate) fn new(
        points: &'a Points,
        names: &'a [String],
        metric: Metric,
        memberships: &'a [Membership],
    ) -> Self {
        Self { points, names, metric, memberships, boxes: Vec::new() }
    }

    pub(crate) fn draw(&self, title: &str, subtitle: &str) -> Figure {
        let count = self.points.len();
        let dimensions = self.points.dimensions();
        let map = map_axes(self.points, self.names, self.metric);
        let [across, up] = map.unwrap_or([0, 1]);
        let (names, projected) = self.plane([across, up]);
        let place = |row: usize| {
            if dimensions > 2 {
                return projected[row].map(f64::from);
            }
            let mut pair = [0.0; 2];
            self.points.copy_row(row, &mut pair);
            match dimensions {
                // Spread upward, so that density shows.
                1 => [pair[0], spread(row)],
                _ => [pair[across], pair[up]],
            }
        };
        let [mut x, mut y] =
            [0, 1].map(|i| Axis::without_outliers(&names[i], count, |row| place(row)[i]));
        if map.is_some() {
            // Longitudes may also run from 0 to 360.
            let fits = |[west, east]: &[f64; 2]| {
                (0..count).all(|row| (west..=east).contains(&&place(row)[0]))
            };
            if let Some(limits) = [[-180.0, 180.0], [0.0, 360.0]].into_iter().find(fits) {
                x = x.within(limits);
            }
            y = y.within([-90.0, 90.0]);
        }
        let mut chart = if dimensions == 1 { Chart::new(x, y) } else { Chart::to_scale(x, y) };

        let beyond = chart.scatter(count, |row| match self.memberships[row] {
            Membership::Noise => (place(row), 0, Color::NOISE),
            Membership::Border(cluster) => (place(row), 1, Color::nth(cluster as usize).lighter()),
            Membership::Core(cluster) => (place(row), 2, Color::nth(cluster as usize)),
        });
        for sides in &self.boxes {
            let [(left, right), (low, high)] = [sides[across], sides[up]];
            let corners = [[left, low], [right, low], [right, high], [left, high], [left, low]];
            chart.line(&corners, Color::MUTED, 1.0);
        }
        if self.memberships.iter().any(|point| matches!(point, Membership::Border(_))) {
            chart.key("core", Color::nth(0));
            chart.key("border", Color::nth(0).lighter());
        }
        if self.memberships.contains(&Membership::Noise) {
            chart.key("noise", Color::NOISE);
        }
        if beyond == 0 {
            return chart.finish(title, subtitle);
        }
        let far = summary::count(beyond, "far point", "far points");
        chart.finish(title, &format!("{subtitle}; {far} drawn on the edge"))
    }

    /// The names of the axes and, above two dimensions, each row's place between them.
    fn plane(&self, axes: [usize; 2]) -> ([String; 2], Vec<[f32; 2]>) {
        match self.names {
            [only] => ([only.clone(), String::new()], Vec::new()),
            [_, _] => (axes.map(|axis| self.names[axis].clone()), Vec::new()),
            _ => {
                let plane = Projection::new(self.points, self.metric);
                let name = |i: usize| {
                    let share = 100.0 * plane.shares[i];
                    format!("principal component {} ({share:.0}% of variance)", i + 1)
                };
                let place = |row| plane.apply(&self.points.row(row)).map(|x| x as f32);
                ([name(0), name(1)], (0..self.points.len()).map(place).collect())
            }
        }
    }
}
