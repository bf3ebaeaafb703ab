//! A tree grown from one group, always by the path that serves the most new groups for each relay.
//!
//! It is the shortest path heuristic, with a ratio in place of the distance: Takahashi and Matsuyama, An approximate
//! solution for the Steiner problem in graphs (1980).

use rand::RngExt;

use super::Random;
use super::graph::{Graph, NO_PARENT, UNREACHED};

/// A path with no relay costs 1 beside this for each, so that it comes first and nothing is divided by 0.
const RELAY_WEIGHT: u64 = 1024;

/// Stops when nothing more can be served for `limit` relays in all.
pub(super) fn grow(graph: &Graph, first_group: usize, limit: usize, random: &mut Random) -> Vec<u32> {
    let mut gains = vec![0_u16; graph.len()];
    graph.groups.iter().flatten().for_each(|&vertex| gains[vertex as usize] += 1);
    let (mut costs, mut parents) = (vec![UNREACHED; graph.len()], vec![NO_PARENT; graph.len()]);
    for &vertex in graph.groups[first_group].iter().filter(|&&vertex| graph.banned != Some(vertex)) {
        costs[vertex as usize] = graph.weight(vertex);
    }
    let salt: u32 = random.random::<u32>() | 1;
    let mut waiting: Vec<_> = graph.groups.iter().collect();
    let (mut tree, mut in_tree, mut left) =
        (Vec::new(), vec![false; graph.len()], limit.min(usize::from(UNREACHED - 1)));
    loop {
        let worth = |&vertex: &u32| {
            let (gain, cost) = (u64::from(gains[vertex as usize]), u64::from(costs[vertex as usize]));
            ((gain << 32) / (RELAY_WEIGHT * cost + 1), vertex.wrapping_mul(salt))
        };
        let candidates = waiting.iter().flat_map(|group| group.iter().copied());
        let Some(mut vertex) =
            candidates.filter(|&vertex| usize::from(costs[vertex as usize]) <= left).max_by_key(worth)
        else {
            return tree;
        };
        left -= usize::from(costs[vertex as usize]);
        let known = tree.len();
        if known == 0 {
            costs.fill(UNREACHED);
        }
        while vertex != NO_PARENT && !in_tree[vertex as usize] {
            (in_tree[vertex as usize], costs[vertex as usize]) = (true, 0);
            tree.push(vertex);
            vertex = parents[vertex as usize];
        }
        for group in waiting.extract_if(.., |group| group.iter().any(|&vertex| in_tree[vertex as usize])) {
            group.iter().for_each(|&vertex| gains[vertex as usize] -= 1);
        }
        if !waiting.is_empty() {
            graph.spread(tree[known..].iter().copied(), &mut costs, &mut parents, left as u16);
        }
    }
}

/// Takes out every relay that the tree can do without.
pub(super) fn prune(graph: &Graph, tree: &mut Vec<u32>) {
    for index in (0..tree.len()).rev() {
        let vertex = tree.remove(index);
        if graph.weight(vertex) == 0 || !graph.is_spanned_by(tree) {
            tree.insert(index, vertex);
        }
    }
}
