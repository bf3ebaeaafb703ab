//! A count of relays under which no network meets the demand.
//!
//! Each bound assumes only that no link is longer than the radio's reach, so it holds for relays anywhere
//! and over any ground. A network that joins all the nodes joins any few of them, so a node that does not
//! forward may be left out wherever that gives a better bound.

use super::guide::fewest_on_plain;
use super::problem::Problem;
use super::transmitter;
use crate::Vec2;

/// No tree that joins some points is shorter than this share of their minimum spanning tree: Chung and
/// Graham, A new bound for Euclidean Steiner minimal trees (1985).
const STEINER_RATIO: f64 = 0.824;

/// The bandwidth that reaches furthest is only searched for, so the true reach may be this share longer.
const REACH_SLACK: f64 = 1e-4;

/// Each set of nodes is larger than the last by one part in so many, so that few spanning trees are built.
const SIZE_GROWTH: usize = 6;

/// For a problem whose nodes need a relay. `None` if no link can meet the demand.
pub(super) fn fewest_relays(problem: &Problem) -> Option<usize> {
    if problem.min_rate_mbps > transmitter::ceiling_mbps(problem.request) {
        return None;
    }
    let place = |node: usize| problem.nodes[node].position.xy();
    let (hubs, leaves): (Vec<_>, Vec<_>) = (0..problem.nodes.len()).partition(|&node| problem.forwards(node));
    let [hubs, leaves] = [hubs, leaves].map(|nodes| nodes.into_iter().map(place).collect::<Vec<_>>());
    // Each link has a relay unless two nodes can link.
    let reach = problem.reach * (1.0 + REACH_SLACK) - if hubs.is_empty() { problem.error } else { 0.0 };
    if reach <= 0.0 {
        return None;
    }
    let leaves = farthest_first(leaves);
    let sizes = std::iter::successors(Some(1), |size| Some(size + 1 + size / SIZE_GROWTH));
    let sizes = sizes.take_while(|&size| size < leaves.len()).chain([leaves.len()]);
    let by_length = sizes.map(|size| by_spanning_tree(&[&hubs, &leaves[..size]].concat(), reach)).max();
    let by_grid = fewest_on_plain(&farthest_first([&hubs[..], &leaves].concat()), &hubs, reach);
    let fewest = by_length.unwrap_or(0).max(by_grid);
    // A redundant network joins the nodes with one relay fewer too.
    Some((fewest + usize::from(problem.redundant && fewest > 0)).max(1))
}

/// In such an order that the first few are always well spread.
fn farthest_first(mut places: Vec<Vec2>) -> Vec<Vec2> {
    let center = places.iter().sum::<Vec2>() / places.len() as f64;
    let mut gaps: Vec<_> = places.iter().map(|place| (place - center).norm()).collect();
    for done in 0..places.len() {
        let next = (done..places.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(done);
        places.swap(done, next);
        gaps.swap(done, next);
        for (gap, place) in gaps.iter_mut().zip(&places) {
            *gap = (place - places[done]).norm().min(if done == 0 { f64::INFINITY } else { *gap });
        }
    }
    places
}

/// The best of three bounds from the edges of the places' minimum spanning tree.
fn by_spanning_tree(places: &[Vec2], reach: f64) -> usize {
    let Some((&first, rest)) = places.split_first() else { return 0 };
    let mut waiting: Vec<_> = rest.iter().map(|&place| (place, (place - first).norm())).collect();
    let mut edges = Vec::new();
    while let Some(next) = (0..waiting.len()).min_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1)) {
        let (joined, length) = waiting.swap_remove(next);
        waiting.iter_mut().for_each(|(place, gap)| *gap = gap.min((*place - joined).norm()));
        edges.push(length / reach);
    }
    let longest = edges.iter().copied().fold(0.0, f64::max);
    // Some chain of relays crosses the widest gap.
    let by_gap = longest.ceil() - 1.0;
    // A tree of n places and k relays has n + k − 1 links, and none is longer than the reach.
    let by_length = (STEINER_RATIO * edges.iter().sum::<f64>()).ceil() - edges.len() as f64;
    // Round each cluster, every moat one reach wide holds a relay, until it meets another cluster's.
    let moats = |length: f64| ((0.5 * length).ceil() - 1.0).max(0.0);
    let by_moats = edges.iter().copied().map(moats).sum::<f64>() + moats(longest);
    by_gap.max(by_length).max(by_moats) as usize
}
