//! Random numbers that are the same everywhere.
//!
//! Only the generator comes from `rand`: its samplers may change their output between releases.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

pub(super) struct Random(Xoshiro256PlusPlus);

impl Random {
    /// One of the independent streams of `seed`.
    pub(super) fn new(seed: u64, stream: usize) -> Self {
        let key = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(key ^ stream as u64))
    }

    pub(super) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number in `0..bound`. The bias is below `bound / 2^64`.
    pub(super) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        ((self.bits() >> 11) as f64) < probability * (1u64 << 53) as f64
    }

    /// A number from 0 to just under 1.
    pub(super) fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A standard normal number, by Marsaglia's polar method. The system's logarithm may differ
    /// between platforms, and `libm`'s does not.
    pub(super) fn normal(&mut self) -> f64 {
        loop {
            let x = 2.0 * self.unit() - 1.0;
            let y = 2.0 * self.unit() - 1.0;
            let square = x * x + y * y;
            if square > 0.0 && square < 1.0 {
                return x * (-2.0 * libm::log(square) / square).sqrt();
            }
        }
    }

    /// A whole weight from 1 to 255, as in the GAP Benchmark Suite.
    pub(super) fn weight(&mut self) -> f64 {
        (1 + self.below(255)) as f64
    }

    /// Moves a uniform sample of `count` items to the front, and returns it.
    pub(super) fn sample<'a, T>(&mut self, items: &'a mut [T], count: usize) -> &'a [T] {
        for front in 0..count {
            items.swap(front, front + self.below(items.len() - front));
        }
        &items[..count]
    }

    /// The numbers `0..count` in a random order.
    pub(super) fn permutation(&mut self, count: usize) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..count as u32).collect();
        self.sample(&mut numbers, count);
        numbers
    }
}
