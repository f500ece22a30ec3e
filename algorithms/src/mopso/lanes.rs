//! Particles side by side, so that one vector instruction serves several.

/// Particles in a group: two of the widest vectors.
pub(super) const LANES: usize = 16;

/// A number for each particle of a group.
pub(super) type Lanes<T> = [T; LANES];

/// For each group of particles, and each axis of each centre, its value in each particle.
pub(super) struct Groups {
    values: Vec<Lanes<f64>>,
    /// The numbers in a particle.
    size: usize,
}

impl Groups {
    /// The last group is filled up with copies.
    pub fn new(particles: &[Vec<f64>]) -> Self {
        let size = particles[0].len();
        let group =
            |some| (0..size).map(move |at| std::array::from_fn(|lane| pick(some, lane)[at]));
        Self { values: particles.chunks(LANES).flat_map(group).collect(), size }
    }

    #[inline(always)]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Lanes<f64>]> {
        self.values.chunks_exact(self.size)
    }
}

fn pick(particles: &[Vec<f64>], lane: usize) -> &[f64] {
    &particles[lane.min(particles.len() - 1)]
}

/// In each particle of `group`: the first centre nearest to `point`, and its squared distance.
#[inline(always)]
pub(super) fn nearest(group: &[Lanes<f64>], point: &[f64]) -> (Lanes<u16>, Lanes<f64>) {
    // As wide as the squares, so that one comparison selects both.
    let mut labels = [0u64; LANES];
    let mut least = [f64::INFINITY; LANES];
    let mut label = 0;
    let mut rest = group;
    while let Some((center, later)) = rest.split_at_checked(point.len()) {
        let mut squares = [0.0; LANES];
        for (axis, x) in center.iter().zip(point) {
            for lane in 0..LANES {
                squares[lane] += (x - axis[lane]) * (x - axis[lane]);
            }
        }
        for lane in 0..LANES {
            let is_nearer = squares[lane] < least[lane];
            labels[lane] = if is_nearer { label } else { labels[lane] };
            least[lane] = if is_nearer { squares[lane] } else { least[lane] };
        }
        label += 1;
        rest = later;
    }
    let mut narrow = [0; LANES];
    for lane in 0..LANES {
        narrow[lane] = labels[lane] as u16;
    }
    (narrow, least)
}
