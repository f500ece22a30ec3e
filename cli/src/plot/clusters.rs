//! Points, coloured by cluster.

use superstep::Points;
use superstep::density::Membership;
use superstep::neighbors::Metric;
use superstep::projection::Projection;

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

impl ClusterPlot<'_> {
    pub(crate) fn draw(&self, title: &str, subtitle: &str) -> Figure {
        let count = self.points.len();
        let dimensions = self.points.dimensions();
        let (names, projected) = self.plane();
        let place = |row: usize| {
            if dimensions > 2 {
                return projected[row].map(f64::from);
            }
            let mut pair = [0.0; 2];
            self.points.copy_row(row, &mut pair);
            match dimensions {
                // Spread upward, so that density shows.
                1 => [pair[0], spread(row)],
                _ if self.metric == Metric::Haversine => [pair[1], pair[0]],
                _ => pair,
            }
        };
        let [x, y] = [0, 1].map(|i| Axis::without_outliers(&names[i], count, |row| place(row)[i]));
        let mut chart = if dimensions == 1 { Chart::new(x, y) } else { Chart::to_scale(x, y) };

        let beyond = chart.scatter(count, |row| match self.memberships[row] {
            Membership::Noise => (place(row), 0, Color::NOISE),
            Membership::Border(cluster) => (place(row), 1, Color::nth(cluster as usize).lighter()),
            Membership::Core(cluster) => (place(row), 2, Color::nth(cluster as usize)),
        });
        for &[(left, right), (low, high)] in &self.boxes {
            let corners = [[left, low], [right, low], [right, high], [left, high], [left, low]];
            chart.line(&corners, Color::MUTED, 1.0);
        }
        if self.memberships.iter().any(|point| !matches!(point, Membership::Core(_))) {
            chart.key("core", Color::nth(0));
            chart.key("border", Color::nth(0).lighter());
            chart.key("noise", Color::NOISE);
        }
        if beyond == 0 {
            return chart.finish(title, subtitle);
        }
        let far = summary::count(beyond, "far point", "far points");
        chart.finish(title, &format!("{subtitle}; {far} drawn on the edge"))
    }

    /// The names of the axes and, above two dimensions, each row's place between them.
    fn plane(&self) -> ([String; 2], Vec<[f32; 2]>) {
        match self.names {
            [only] => ([only.clone(), String::new()], Vec::new()),
            [y, x] if self.metric == Metric::Haversine => ([x.clone(), y.clone()], Vec::new()),
            [x, y] => ([x.clone(), y.clone()], Vec::new()),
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
