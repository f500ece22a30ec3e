//! Parsers for the numbers that flags take, so that a bad one is a usage error.

pub(crate) fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x| (0.0..=1.0).contains(x)).ok_or("expected a number from 0 to 1")
}

pub(crate) fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x: &f64| x.is_finite()).ok_or("expected a finite number")
}

pub(crate) fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|x| (0.001..=1e6).contains(x));
    seconds.ok_or("expected seconds, from 0.001 to 1000000")
}

pub(crate) fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|x| *x > 0.0).ok_or("expected a number above 0")
}

pub(crate) fn share(text: &str) -> Result<f64, &'static str> {
    fraction(text).ok().filter(|x| *x > 0.0).ok_or("expected a number above 0, and at most 1")
}

pub(crate) fn similarity(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|x| (-1.0..=1.0).contains(x)).ok_or("expected a number from -1 to 1")
}

pub(crate) fn count(text: &str) -> Result<usize, &'static str> {
    let count = text.parse::<u32>().ok().filter(|&count| count > 0);
    count.map(|count| count as usize).ok_or("expected a whole number from 1 to 4294967295")
}

/// A number with K, M, G or T, which are powers of 1024.
pub(crate) fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches("IB").trim_end_matches('B');
    let power = ["K", "M", "G", "T"]
        .iter()
        .position(|unit| text.ends_with(unit))
        .map_or(0, |unit| unit + 1);
    let number = positive(text[..text.len() - power.min(1)].trim())
        .map_err(|_| "expected a size, such as 500M or 2G")?;
    Ok((number * 1024f64.powi(power as i32)) as u64)
}

pub(crate) fn cluster_size(text: &str) -> Result<usize, &'static str> {
    count(text).ok().filter(|&size| size > 1).ok_or("expected a whole number from 2 to 4294967295")
}

pub(crate) fn not_negative(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|x| *x >= 0.0).ok_or("expected a number from 0 up")
}

/// The level of an interval.
pub(crate) fn level(text: &str) -> Result<f64, String> {
    let level = text.parse().ok().filter(|&level| level > 0.0 && level < 1.0);
    level.ok_or_else(|| "must be above 0 and below 1, such as 0.9".into())
}
