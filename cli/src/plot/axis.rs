//! The range of an axis, and its ticks.

/// The most values that are looked at to tell what is far.
const SAMPLE: usize = 10_000;

/// Steps of the golden ratio cover 0 to 1 evenly, and never fall in step with rows that take turns.
pub(super) fn spread(step: usize) -> f64 {
    (step as f64 * 0.618_033_988_749_895).fract()
}

pub(crate) struct Axis {
    pub(super) name: String,
    pub(super) low: f64,
    pub(super) high: f64,
    /// It is never widened beyond these.
    limits: [f64; 2],
    scale: Scale,
}

/// What the values along an axis stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Plain,
    /// Each is the logarithm, to base 10, of what its label says.
    Logarithmic,
    /// Each is the opposite of what its label says.
    Reversed,
}

impl Axis {
    /// An axis that holds all of `values`, with a margin.
    pub(crate) fn new(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        // Within these limits no difference overflows.
        let values = values.into_iter().filter(|x| !x.is_nan()).map(|x| x.clamp(-1e300, 1e300));
        let ends = values.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        let margin = if high > low { (high - low) * 0.04 } else { 1.0 };
        let margin = margin.max(low.abs() * 1e-13).max(1e-300);
        Self {
            name: name.into(),
            low: low - margin,
            high: high + margin,
            limits: [f64::MIN, f64::MAX],
            scale: Scale::Plain,
        }
    }

    /// An axis for `count` values, less the few that are so far off as to flatten the rest.
    pub(crate) fn without_outliers(
        name: impl Into<String>,
        count: usize,
        value: impl Fn(usize) -> f64,
    ) -> Self {
        let pick = |i| if count <= SAMPLE { i } else { (spread(i) * count as f64) as usize };
        let mut sample: Vec<_> = (0..count.min(SAMPLE)).map(pick).map(&value).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let tail = sample.len().div_ceil(200);
        let mut near = f64::NEG_INFINITY..=f64::INFINITY;
        if let Some(&[low, .., high]) = sample.get(tail..sample.len() - tail)
            && high > low
        {
            // In a handful of points, each one is worth more room.
            let reach = (high - low) * (2.0 + 100.0 / count as f64);
            near = low - reach..=high + reach;
        }
        Self::new(name, (0..count).map(value).filter(|x| near.contains(x)))
    }

    /// Keeps it between two values.
    pub(super) fn within(self, limits: [f64; 2]) -> Self {
        Self { low: self.low.max(limits[0]), high: self.high.min(limits[1]), limits, ..self }
    }

    pub(super) fn scaled(self, scale: Scale) -> Self {
        Self { scale, ..self }
    }

    pub(super) fn span(&self) -> f64 {
        self.high - self.low
    }

    pub(super) fn widen_to(&mut self, span: f64) {
        let more = (span - self.span()).max(0.0) / 2.0;
        let [least, most] = self.limits;
        // What one end cannot take goes to the other.
        let low = (self.low - more).min(most - span).min(self.low).max(least);
        self.high = (self.high + more).max(least + span).min(most);
        self.low = low;
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// How far along the axis a value is, from 0 to 1. One beyond an end is at that end.
    pub(super) fn fraction(&self, value: f64) -> f32 {
        ((value - self.low) / self.span()).clamp(0.0, 1.0) as f32
    }

    /// At most about `most` round values, with their labels. An axis without a name has none.
    pub(super) fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        if self.name.is_empty() {
            return Vec::new();
        }
        match self.scale {
            Scale::Plain => self.even_ticks(most),
            Scale::Logarithmic if self.span() > 1.0 => self.logarithmic_ticks(most),
            Scale::Logarithmic => self.ticks_of(|x| 10f64.powf(x), f64::log10, most),
            Scale::Reversed => self.ticks_of(|x| -x, |x| -x, most),
        }
    }

    /// Round values of what the axis stands for. `back` undoes `meaning`.
    fn ticks_of(
        &self,
        meaning: fn(f64) -> f64,
        back: fn(f64) -> f64,
        most: usize,
    ) -> Vec<(f64, String)> {
        let ticks = Self::new("", [self.low, self.high].map(meaning)).even_ticks(most);
        ticks
            .into_iter()
            .map(|(value, label)| (back(value), label))
            .filter(|tick| self.holds(tick.0))
            .collect()
    }

    fn logarithmic_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let digits: &[u8] = if self.span() * 3.0 <= most as f64 { &[1, 2, 5] } else { &[1] };
        let powers = self.low.floor() as i32..=self.high.floor() as i32;
        let tick = |power: i32, digit: u8| {
            let mut label = format!("{digit}e{power}");
            if (-4..7).contains(&power) {
                label = format!(
                    "{:.*}",
                    (-power).max(0) as usize,
                    f64::from(digit) * 10f64.powi(power)
                );
            }
            (f64::from(power) + f64::from(digit).log10(), label)
        };
        let powers = powers.step_by((self.span() / most as f64).ceil() as usize);
        let ticks = powers.flat_map(|power| digits.iter().map(move |&digit| tick(power, digit)));
        ticks.filter(|tick| self.holds(tick.0)).collect()
    }

    fn even_ticks(&self, most: usize) -> Vec<(f64, String)> {
        let least = self.span() / most as f64;
        let power = 10f64.powf(least.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power);
        let exponent = |x: f64| (x.log10() + 1e-9).floor() as i32;
        let finest = exponent(step);
        let largest = exponent(self.low.abs().max(self.high.abs()));
        let label = |value: f64| {
            if value == 0.0 {
                "0".into()
            } else if (-5..12).contains(&largest) {
                format!("{value:.*}", (-finest).max(0) as usize)
            } else {
                format!("{value:.*e}", (largest - finest).max(0) as usize)
            }
        };
        let multiples = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        multiples.map(|n| n as f64 * step).map(|value| (value, label(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_tell_close_values_apart() {
        let labels = |ends: [f64; 2]| {
            let ticks = Axis::new("x", ends).ticks(4);
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels([-0.1, 0.2]), "-0.1 0 0.1 0.2");
        assert_eq!(labels([1527007489.0, 1527007490.0]), "1527007489.0 1527007489.5 1527007490.0");
        assert_eq!(labels([0.0, 3e15]), "0 1e15 2e15 3e15");
        assert_eq!(labels([5.0, 5.0]), "4.0 4.5 5.0 5.5 6.0");
    }

    #[test]
    fn other_scales_are_labelled_with_what_they_stand_for() {
        let labels = |ends: [f64; 2], scale| {
            let ticks = Axis::new("x", ends).scaled(scale).ticks(9);
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels([-1.0, 1.0], Scale::Logarithmic), "0.1 0.2 0.5 1 2 5 10");
        assert_eq!(labels([-3.0, 0.0], Scale::Reversed), "0 0.5 1.0 1.5 2.0 2.5 3.0");
    }

    #[test]
    fn an_axis_widens_only_within_its_limits() {
        let widened = |span| {
            let mut axis = Axis::new("latitude", [40.0, 89.0]).within([-90.0, 90.0]);
            axis.widen_to(span);
            [axis.low, axis.high]
        };
        assert_eq!([widened(100.0), widened(300.0)], [[-10.0, 90.0], [-90.0, 90.0]]);
    }

    #[test]
    fn groups_that_take_turns_are_all_seen() {
        let value = |i: usize| (i % 2 * 1000 + i % 7) as f64;
        assert!(
            [20_000, 35_000].iter().all(|&n| Axis::without_outliers("x", n, value).holds(1006.0))
        );
    }

    #[test]
    fn only_a_far_outlier_is_left_out() {
        let axis = |last| Axis::without_outliers("x", 50, |i| if i < 49 { i as f64 } else { last });
        assert!(axis(1e15).holds(0.0) && axis(1e15).high < 60.0);
        assert!(axis(100.0).holds(100.0));
    }
}
