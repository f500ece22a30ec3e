//! One panel: a title, two axes, a legend, and what is drawn between them.

use super::axis::Axis;
use super::figure::{Anchor, Color, Figure, PANEL, Pixel, Shape, Text};

const TOP: f32 = 66.0;
/// The room below the frame.
const FOOT: f32 = 54.0;
const BOTTOM: f32 = PANEL[1] - FOOT;
const RIGHT: f32 = PANEL[0] - 26.0;
/// The least room on the left. Long tick labels take more.
const LEFT: f32 = 64.0;

pub(crate) struct Chart {
    x: Axis,
    y: Axis,
    left: f32,
    bottom: f32,
    shapes: Vec<Shape>,
    legend: Vec<(String, Color)>,
}

fn small(words: &str, at: Pixel, anchor: Anchor) -> Text {
    Text::new(words, at, anchor, 12.0, Color::MUTED)
}

impl Chart {
    pub(crate) fn new(x: Axis, y: Axis) -> Self {
        Self::down_to(BOTTOM, x, y)
    }

    /// A frame with no axes, in which a point's coordinates are pixels.
    pub(super) fn bare() -> Self {
        let axis = |length: f32| Axis::new("", [0.0, length.into()]).within([0.0, length.into()]);
        Self::new(axis(Self::BARE[0]), axis(Self::BARE[1]))
    }

    /// The size of that frame.
    pub(super) const BARE: Pixel = [RIGHT - LEFT, BOTTOM - TOP];

    fn down_to(bottom: f32, x: Axis, y: Axis) -> Self {
        let widest = |ticks: &[(f64, String)]| {
            let widths = ticks.iter().map(|tick| small(&tick.1, [0.0; 2], Anchor::End).width());
            widths.fold(0.0, f32::max)
        };
        let y_ticks = y.ticks(9);
        let x_ticks = x.ticks((540.0 / (widest(&x.ticks(11)) + 16.0)).clamp(3.0, 11.0) as usize);
        let left = LEFT.max(widest(&y_ticks).ceil() + 42.0);
        let mut chart = Self { x, y, left, bottom, shapes: Vec::new(), legend: Vec::new() };

        let mut grid = Vec::new();
        for (value, label) in x_ticks {
            let [x, _] = chart.pixel([value, 0.0]);
            grid.push(vec![[x, TOP], [x, bottom]]);
            let label = small(&label, [x, bottom + 18.0], Anchor::Middle);
            if x + label.width() / 2.0 < PANEL[0] {
                chart.text(label);
            }
        }
        for (value, label) in y_ticks {
            let [_, y] = chart.pixel([0.0, value]);
            grid.push(vec![[left, y], [RIGHT, y]]);
            chart.text(small(&label, [left - 8.0, y + 4.0], Anchor::End));
        }
        chart.stroke(grid, Color::GRID, 1.0);
        let frame = vec![[left, TOP], [RIGHT, TOP], [RIGHT, bottom], [left, bottom], [left, TOP]];
        chart.stroke(vec![frame], Color::NOISE, 1.0);

        let name = |axis: &Axis, at| Text::new(&axis.name, at, Anchor::Middle, 13.0, Color::INK);
        chart.text(name(&chart.x, [(left + RIGHT) / 2.0, bottom + 40.0]).within(RIGHT - left));
        let y_name = name(&chart.y, [24.0, (TOP + bottom) / 2.0]).within(bottom - TOP);
        chart.text(Text { is_turned: true, ..y_name });
        chart
    }

    /// A chart on which a unit is as long across as up, unless that would waste most of it.
    pub(crate) fn to_scale(mut x: Axis, mut y: Axis) -> Self {
        let shape = f64::from((RIGHT - LEFT) / (BOTTOM - TOP));
        if (0.4..2.5).contains(&(x.span() / y.span() / shape)) {
            x.widen_to(y.span() * shape);
            y.widen_to(x.span() / shape);
            // Where the limits of an axis stop that, the frame is lower.
            let share = (y.span() * shape / x.span()).min(1.0) as f32;
            return Self::down_to((TOP + share * (BOTTOM - TOP)).round(), x, y);
        }
        Self::new(x, y)
    }

    pub(super) fn holds(&self, [x, y]: [f64; 2]) -> bool {
        self.x.holds(x) && self.y.holds(y)
    }

    /// Where a point is drawn. One beyond the axes is on their edge.
    pub(super) fn pixel(&self, [x, y]: [f64; 2]) -> Pixel {
        let across = self.left + self.x.fraction(x) * (RIGHT - self.left);
        [across, self.bottom - self.y.fraction(y) * (self.bottom - TOP)]
    }

    pub(super) fn stroke(&mut self, lines: Vec<Vec<Pixel>>, color: Color, width: f32) {
        self.shapes.push(Shape::Lines { lines, color, width });
    }

    /// Fills the inside of `outline`.
    pub(super) fn area(&mut self, outline: &[[f64; 2]], color: Color) {
        let outline = outline.iter().map(|&point| self.pixel(point)).collect();
        self.shapes.push(Shape::Area { outline, color });
    }

    /// A disc of this width in pixels, with a white rim.
    pub(super) fn disc(&mut self, center: [f64; 2], width: f32, color: Color) {
        let dot = vec![vec![self.pixel(center); 2]];
        self.stroke(dot.clone(), Color::WHITE, width + 1.5);
        self.stroke(dot, color, width);
    }

    /// Writes `words` around a point, cut to the `room` that there is.
    pub(super) fn label(&mut self, center: [f64; 2], words: &str, room: f32) {
        let [x, y] = self.pixel(center);
        self.text(Text::new(words, [x, y + 4.0], Anchor::Middle, 11.0, Color::INK).within(room));
    }

    fn text(&mut self, text: Text) {
        self.shapes.push(Shape::Text(text));
    }

    /// Joins `points` in order. A NaN leaves a gap.
    pub(crate) fn line(&mut self, points: &[[f64; 2]], color: Color, width: f32) {
        let stretches = points.split(|point| point.iter().any(|x| x.is_nan()));
        let to_pixels = |stretch: &[[f64; 2]]| {
            let mut pixels: Vec<_> = stretch.iter().map(|&point| self.pixel(point)).collect();
            let last = pixels.last().copied();
            pixels.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < 1.0);
            pixels.extend(last);
            pixels
        };
        self.stroke(stretches.map(to_pixels).collect(), color, width);
    }

    /// Picks out one point, with words above it and to its left.
    pub(crate) fn mark(&mut self, point: [f64; 2], words: &str, color: Color) {
        let [x, y] = self.pixel(point);
        self.stroke(vec![vec![[x, y]; 2]], color, 10.0);
        let mut text = Text::new(words, [x - 8.0, y - 9.0], Anchor::End, 13.0, color);
        text.at[0] = text.at[0].max(self.left + 8.0 + text.width());
        self.text(text);
    }

    /// Adds an entry to the legend.
    pub(crate) fn key(&mut self, name: &str, color: Color) {
        self.legend.push((name.into(), color));
    }

    pub(crate) fn finish(mut self, title: &str, subtitle: &str) -> Figure {
        let left = self.left;
        let mut right = RIGHT;
        for (name, color) in std::mem::take(&mut self.legend).into_iter().rev() {
            let name = small(&name, [right, 29.0], Anchor::End).within(120.0);
            right -= name.width() + 10.0;
            self.text(name);
            self.stroke(vec![vec![[right, 25.0]; 2]], color, 9.0);
            right -= 18.0;
        }
        let title = Text::new(title, [left, 30.0], Anchor::Start, 17.0, Color::INK);
        self.text(title.within(right - left - 20.0));
        self.text(small(subtitle, [left, 52.0], Anchor::Start).within(RIGHT - left));
        Figure { panels: vec![self.shapes], height: self.bottom + FOOT }
    }
}
