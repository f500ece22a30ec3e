//! From a spanning forest to the condensed tree, in one pass from the strongest links to the weakest.
//!
//! Items merge into groups. A group that reaches the least size becomes a leaf, and its items *exit* there,
//! since that is where they fall out on the way down. A smaller group that joins it later exits at that
//! density. Two large groups that join get a parent.
//!
//! Links of one density are taken one by one, so a node may be made and joined at the same density. Such a
//! node would last for no time and depend on the order, so it is folded into its neighbour. The nodes that
//! are left are the same for any order of the ties.

use superstep_engine::memory;

use super::tree::TreeNode;

const NONE: u32 = u32::MAX;

/// The node that an item falls out of, and the density at which it does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exit {
    pub node: u32,
    pub lambda: f64,
}

#[derive(Clone, Copy)]
struct Item {
    /// Towards the root of its group, which alone has the next two.
    parent: u32,
    size: u32,
    node: u32,
    /// A small group's items make a ring.
    next: u32,
}

/// A node while the tree grows.
struct Draft {
    /// Where it was made, which on the way down is where it ends.
    lambda: f64,
    has_children: bool,
    /// Its parent and its own size there.
    parent: u32,
    size: u32,
    folded_into: u32,
}

struct Condenser {
    items: Vec<Item>,
    drafts: Vec<Draft>,
    exits: Vec<Exit>,
    least_size: usize,
}

/// The nodes, parents first, and the exit of each of `count` items. `link` gives the ends and the density of
/// each of `links`, from the greatest down. Those of density 0 join nothing.
pub(super) fn condense(
    count: usize,
    links: usize,
    link: &dyn Fn(usize) -> ([u32; 2], f64),
    least_size: usize,
) -> (Vec<TreeNode>, Vec<Exit>) {
    let mut items = memory::with_capacity(count);
    items.extend((0..count as u32).map(|item| Item {
        parent: item,
        size: 1,
        node: NONE,
        next: item,
    }));
    let mut exits = memory::with_capacity(count);
    exits.resize(count, Exit { node: NONE, lambda: 0.0 });
    let mut condenser = Condenser { items, drafts: Vec::new(), exits, least_size };
    for number in 0..links {
        // First the ends of a later link are loaded, and then their parents.
        for end in link((number + 16).min(links - 1)).0 {
            memory::prefetch(&condenser.items, end as usize);
            memory::prefetch(&condenser.exits, end as usize);
        }
        for end in link((number + 8).min(links - 1)).0 {
            memory::prefetch(&condenser.items, condenser.items[end as usize].parent as usize);
        }
        let (ends, lambda) = link(number);
        if lambda > 0.0 {
            condenser.join(ends, lambda);
        }
    }
    condenser.finish()
}

impl Condenser {
    fn root(&mut self, item: u32) -> usize {
        let mut item = item as usize;
        while self.items[item].parent as usize != item {
            let grandparent = self.items[self.items[item].parent as usize].parent;
            self.items[item].parent = grandparent;
            item = grandparent as usize;
        }
        item
    }

    fn join(&mut self, ends: [u32; 2], lambda: f64) {
        let [a, b] = ends.map(|end| self.root(end));
        let (large, small) = if self.items[a].size >= self.items[b].size { (a, b) } else { (b, a) };
        let size = self.items[large].size + self.items[small].size;
        let node = if self.items[small].node != NONE {
            self.join_nodes([self.items[large], self.items[small]], lambda)
        } else {
            let next = self.items[small].next;
            self.items[small].next = self.items[large].next;
            self.items[large].next = next;
            let mut node = self.items[large].node;
            if node == NONE && size as usize >= self.least_size {
                node = self.add_draft(lambda, false);
            }
            if node != NONE {
                self.release(large, Exit { node, lambda });
            }
            node
        };
        self.items[small].parent = large as u32;
        self.items[large] = Item { size, node, ..self.items[large] };
    }

    /// Gives `exit` to those in the ring of `root` that have none, and leaves it alone in its ring.
    fn release(&mut self, root: usize, exit: Exit) {
        let mut item = self.items[root].next as usize;
        while item != root {
            self.exits[item] = exit;
            item = self.items[item].next as usize;
        }
        self.items[root].next = root as u32;
        if self.items[root].node == NONE {
            self.exits[root] = exit;
        }
    }

    fn add_draft(&mut self, lambda: f64, has_children: bool) -> u32 {
        self.drafts.push(Draft { lambda, has_children, parent: NONE, size: 0, folded_into: NONE });
        self.drafts.len() as u32 - 1
    }

    /// The node of two large groups that join.
    fn join_nodes(&mut self, mut groups: [Item; 2], lambda: f64) -> u32 {
        #[derive(PartialEq, Eq, PartialOrd, Ord)]
        enum Age {
            NewLeaf,
            Old,
            NewParent,
        }
        let age = |drafts: &[Draft], group: &Item| match drafts[group.node as usize] {
            Draft { lambda: made, .. } if made > lambda => Age::Old,
            Draft { has_children: true, .. } => Age::NewParent,
            _ => Age::NewLeaf,
        };
        groups.sort_by_key(|group| age(&self.drafts, group));
        let [lesser, greater] = groups;
        if age(&self.drafts, &lesser) != Age::Old {
            self.drafts[lesser.node as usize].folded_into = greater.node;
            return greater.node;
        }
        let mut parent = greater.node;
        if age(&self.drafts, &greater) == Age::Old {
            parent = self.add_draft(lambda, true);
            self.adopt(parent, greater);
        }
        self.adopt(parent, lesser);
        parent
    }

    fn adopt(&mut self, parent: u32, group: Item) {
        self.drafts[group.node as usize].parent = parent;
        self.drafts[group.node as usize].size = group.size;
    }

    fn finish(mut self) -> (Vec<TreeNode>, Vec<Exit>) {
        let roots = (0..)
            .zip(&self.items)
            .filter(|(number, item)| item.parent == *number && item.node != NONE);
        let tops = Vec::from_iter(roots.map(|(_, &item)| item));
        let root = if let [only] = tops[..] {
            only.node
        } else {
            let root = self.add_draft(0.0, true);
            tops.into_iter().for_each(|top| self.adopt(root, top));
            root
        };
        self.drafts[root as usize].size = self.items.len() as u32;

        // A parent is made after its children, so numbers count from the last.
        let mut numbers = vec![NONE; self.drafts.len()];
        let kept =
            (0..self.drafts.len()).rev().filter(|&draft| self.drafts[draft].folded_into == NONE);
        let kept = Vec::from_iter(kept);
        for (number, &draft) in (0..).zip(&kept) {
            numbers[draft] = number;
        }
        let mut chain = Vec::new();
        for mut draft in 0..self.drafts.len() {
            while numbers[draft] == NONE {
                chain.push(draft);
                draft = self.drafts[draft].folded_into as usize;
            }
            chain.drain(..).for_each(|folded| numbers[folded] = numbers[draft]);
        }

        let node = |&draft: &usize| {
            let Draft { lambda, parent, size, .. } = self.drafts[draft];
            let parent = (parent != NONE).then(|| numbers[parent as usize]);
            let birth = parent.map_or(0.0, |parent| self.drafts[kept[parent as usize]].lambda);
            TreeNode { parent, birth, death: lambda, size, stability: 0.0, cluster: None }
        };
        let nodes = kept.iter().map(node).collect();
        for exit in &mut self.exits {
            exit.node = if exit.node == NONE { 0 } else { numbers[exit.node as usize] };
        }
        (nodes, self.exits)
    }
}
