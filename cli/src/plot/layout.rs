//! Places the nodes of a small network, by forces.
//!
//! Nodes repel each other and are drawn to the centre, which alone would fill a disc evenly, with room for
//! each in proportion to its mass. Links pull as springs.

use super::axis::spread;

const STEPS: usize = 300;
/// How hard all the links of a node pull, against the centre's pull of 1.
const PULL: f64 = 7.0;

pub(super) type Place = [f64; 2];

/// Places in a rectangle of `size`, for discs of these `radii` that do not overlap if there is room. `links`
/// are two nodes and a strength. Nodes start near those before and after them in `order`.
pub(super) fn arrange(
    radii: &[f64],
    links: &[([usize; 2], f64)],
    order: &[usize],
    size: Place,
) -> Vec<Place> {
    let area: f64 = radii.iter().map(|radius| radius * radius).sum();
    let masses = Vec::from_iter(radii.iter().map(|radius| radius * radius / area));
    let mut totals = vec![0.0; radii.len()];
    for &(ends, strength) in links {
        ends.into_iter().for_each(|end| totals[end] += strength);
    }

    let mut places = vec![[0.0; 2]; radii.len()];
    for (rank, &node) in order.iter().enumerate() {
        let (sin, cos) = (std::f64::consts::TAU * rank as f64 / order.len() as f64).sin_cos();
        let reach = 0.3 + 0.7 * spread(rank);
        places[node] = [reach * cos, reach * sin];
    }
    for step in 0..STEPS {
        let mut moves = Vec::from_iter(places.iter().map(|place| place.map(|x| -x)));
        for_each_pair(&places, |[a, b], apart, distance| {
            let push = (distance * distance).max(1e-6).recip();
            add(&mut moves[a], apart, push * masses[b]);
            add(&mut moves[b], apart, -push * masses[a]);
        });
        for &([a, b], strength) in links {
            let apart = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            add(&mut moves[a], apart, -PULL * strength / totals[a]);
            add(&mut moves[b], apart, PULL * strength / totals[b]);
        }
        let longest = 0.2 * (1.0 - step as f64 / STEPS as f64).powi(2);
        for (place, force) in places.iter_mut().zip(moves) {
            add(place, force, (longest / force[0].hypot(force[1])).min(1.0 / PULL));
        }
    }
    fit(&mut places, radii, size);
    places
}

fn add(place: &mut Place, step: Place, factor: f64) {
    place[0] += step[0] * factor;
    place[1] += step[1] * factor;
}

/// Calls `visit` with each two nodes, the way from the second to the first, and its length.
fn for_each_pair(places: &[Place], mut visit: impl FnMut([usize; 2], Place, f64)) {
    for (a, first) in places.iter().enumerate() {
        for (b, second) in places[..a].iter().enumerate() {
            let apart = [first[0] - second[0], first[1] - second[1]];
            visit([a, b], apart, (apart[0] * apart[0] + apart[1] * apart[1]).sqrt());
        }
    }
}

/// Stretches `places` over the rectangle, and pushes apart the discs that overlap.
fn fit(places: &mut [Place], radii: &[f64], size: Place) {
    const MARGIN: f64 = 20.0;
    for axis in 0..2 {
        let low = places.iter().map(|place| place[axis]).fold(f64::INFINITY, f64::min);
        let high = places.iter().map(|place| place[axis]).fold(f64::NEG_INFINITY, f64::max);
        for place in places.iter_mut() {
            let share = if high - low > 0.1 {
                (place[axis] - low) / (high - low)
            } else {
                0.5 + place[axis] - low
            };
            place[axis] = MARGIN + share * (size[axis] - 2.0 * MARGIN);
        }
    }
    for _ in 0..STEPS / 4 {
        let mut moves = vec![[0.0; 2]; places.len()];
        for_each_pair(places, |[a, b], apart, distance| {
            let push = (radii[a] + radii[b] + 3.0 - distance).max(0.0) / distance.max(1e-6) / 2.0;
            add(&mut moves[a], apart, push);
            add(&mut moves[b], apart, -push);
        });
        for ((place, step), radius) in places.iter_mut().zip(moves).zip(radii) {
            let edge = radius + MARGIN / 2.0;
            *place = [0, 1].map(|axis| (place[axis] + step[axis]).min(size[axis] - edge).max(edge));
        }
    }
}
