//! The condensed tree, as icicles: each is as wide as the items that are left in it at that threshold.

use superstep::density::Hierarchy;

use super::axis::Scale;
use super::{Axis, Chart, Color, Figure};
use crate::report::summary;

/// The most side branches that are drawn. The items of the others fall out where their branch starts.
const BRANCHES: usize = 32;
/// The thresholds at which widths are counted.
const STEPS: usize = 250;

/// A run of nodes, each the largest child of the one before, with no side branch that is drawn.
struct Icicle {
    parent: Option<usize>,
    color: Color,
    size: f64,
    /// The heights between which it is drawn.
    top: f64,
    bottom: f64,
    /// The items that fall out at each step from the top of the chart.
    exits: Vec<f64>,
}

pub fn draw_tree(hierarchy: &Hierarchy) -> Figure {
    let height = |lambda: f64| if hierarchy.are_distances { -lambda.log10() } else { -lambda };
    let (mut icicles, homes) = icicles(hierarchy, &height);
    let mut heights = Vec::from_iter(
        icicles.iter().map(|icicle| icicle.bottom).filter(|height| height.is_finite()),
    );
    // The trunk shows above the first split.
    let span = Axis::new("", heights.iter().copied());
    let top = span.high + span.span() / 8.0;
    heights.push(if hierarchy.are_distances { top } else { top.min(0.0) });
    let y = match hierarchy.are_distances {
        true => Axis::new("distance", heights).scaled(Scale::Logarithmic),
        false => Axis::new("similarity", heights).scaled(Scale::Reversed),
    };

    let step_height = y.span() / STEPS as f64;
    let ceiling = y.high;
    for (node, lambda) in hierarchy.exits() {
        let (icicle, cut_off) = homes[node as usize];
        let step = (ceiling - height(cut_off.unwrap_or(lambda))) / step_height;
        icicles[icicle].exits[(step as usize).min(STEPS)] += 1.0;
    }

    let (centers, width) = centers(&icicles);
    let mut chart = Chart::new(Axis::new("", [0.0, width]), y);
    for (icicle, &center) in icicles.iter().zip(&centers) {
        if let Some(parent) = icicle.parent {
            chart.line(&[[centers[parent], icicle.top], [center, icicle.top]], Color::MUTED, 1.0);
        }
        let mut left = icicle.size;
        let mut side = vec![[left / 2.0, icicle.top]];
        for (step, exits) in icicle.exits.iter().enumerate().filter(|&(_, &exits)| exits > 0.0) {
            let level =
                (ceiling - (step as f64 + 0.5) * step_height).min(icicle.top).max(icicle.bottom);
            side.extend([[left / 2.0, level], [(left - exits) / 2.0, level]]);
            left -= exits;
        }
        side.push([left / 2.0, icicle.bottom]);
        let west = side.iter().rev().map(|&[half, level]| [center - half, level]);
        let outline =
            Vec::from_iter(side.iter().map(|&[half, level]| [center + half, level]).chain(west));
        chart.area(&outline, icicle.color);
        chart.line(&[[center, icicle.top], [center, icicle.bottom]], icicle.color, 1.0);
    }
    chart.key("not chosen", Color::NOISE);
    let nodes = summary::count(hierarchy.nodes.len() as u64, "node", "nodes");
    let is_whole = homes.iter().all(|(_, cut_off)| cut_off.is_none());
    let subtitle = if is_whole { nodes } else { format!("the largest branches of {nodes}") };
    chart.finish(
        "Condensed tree",
        &format!("{subtitle}; widths are sizes, and colours the chosen clusters"),
    )
}

/// For a node: its icicle, and if its branch is not drawn, the density at which that starts.
type Home = (usize, Option<f64>);

fn icicles(hierarchy: &Hierarchy, height: &dyn Fn(f64) -> f64) -> (Vec<Icicle>, Vec<Home>) {
    let nodes = &hierarchy.nodes;
    let mut by_size = Vec::from_iter(1..nodes.len());
    by_size.sort_by_key(|&node| std::cmp::Reverse(nodes[node].size));
    let mut is_drawn = vec![true; nodes.len()];
    let mut drawn_children = vec![0; nodes.len()];
    let mut branches = 0;
    for node in by_size {
        let parent = nodes[node].parent.unwrap_or(0) as usize;
        branches += usize::from(drawn_children[parent] > 0);
        is_drawn[node] = is_drawn[parent] && (drawn_children[parent] == 0 || branches <= BRANCHES);
        drawn_children[parent] += usize::from(is_drawn[node]);
    }

    let mut icicles: Vec<Icicle> = Vec::new();
    let mut homes: Vec<Home> = Vec::new();
    for (number, node) in nodes.iter().enumerate() {
        let above =
            node.parent.map(|parent| (homes[parent as usize], drawn_children[parent as usize]));
        let home = match above {
            Some(((icicle, cut_off), _)) if !is_drawn[number] => {
                (icicle, cut_off.or(Some(node.birth)))
            }
            Some(((icicle, _), 1)) if node.cluster.is_none() => {
                icicles[icicle].bottom = height(node.death);
                (icicle, None)
            }
            _ => {
                let parent = above.map(|((icicle, _), _)| icicle);
                let inherited = parent.map_or(Color::NOISE, |parent| icicles[parent].color);
                icicles.push(Icicle {
                    parent,
                    color: node.cluster.map_or(inherited, |cluster| Color::nth(cluster as usize)),
                    size: node.size.into(),
                    top: height(node.birth),
                    bottom: height(node.death),
                    exits: vec![0.0; STEPS + 1],
                });
                (icicles.len() - 1, None)
            }
        };
        homes.push(home);
    }
    (icicles, homes)
}

/// Where each icicle hangs, and the width of all. Each has room for itself, and for its children side by side.
fn centers(icicles: &[Icicle]) -> (Vec<f64>, f64) {
    let gap = icicles[0].size / 80.0;
    let mut below = vec![0.0; icicles.len()];
    let mut rooms = vec![0.0; icicles.len()];
    for (number, icicle) in icicles.iter().enumerate().rev() {
        rooms[number] = (icicle.size + gap).max(below[number]);
        if let Some(parent) = icicle.parent {
            below[parent] += rooms[number];
        }
    }
    let mut centers = vec![rooms[0] / 2.0; icicles.len()];
    // By icicle: the share of its room that its children have taken so far.
    let mut taken = vec![0.0; icicles.len()];
    for (number, icicle) in icicles.iter().enumerate() {
        let Some(parent) = icicle.parent else { continue };
        let share = rooms[number] / below[parent];
        centers[number] = centers[parent] + (taken[parent] + share / 2.0 - 0.5) * rooms[parent];
        taken[parent] += share;
        rooms[number] = share * rooms[parent];
    }
    (centers, rooms[0])
}
