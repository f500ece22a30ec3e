//! Chance that is the same on every thread and process: a hash of a seed and a name.

/// 64 well-mixed bits. The constants are those of SplitMix64 (Steele, Lea and Flood, 2014).
#[inline]
pub(crate) fn mix(seed: u64, name: u64) -> u64 {
    let stir = |bits: u64| {
        let bits = bits.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ bits >> 31
    };
    stir(stir(seed) ^ name)
}

/// A number from 0 up to 1.
#[inline]
pub(crate) fn uniform(seed: u64, name: u64) -> f64 {
    (mix(seed, name) >> 11) as f64 / (1u64 << 53) as f64
}

/// A draw from the standard normal distribution, by Box and Muller's transform.
pub(crate) fn normal(seed: u64, name: u64) -> f64 {
    let [radius, turn] = [2 * name, 2 * name + 1].map(|name| uniform(seed, name));
    (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
}
