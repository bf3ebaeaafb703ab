//! Two simple ways to place relays under `line_of_sight`, with every relay at the ceiling.

use std::collections::VecDeque;

use bubblenet_planner::world::World;
use bubblenet_planner::{Vec2, Vec3};

const GRID: f64 = 200.0;

pub struct Sight<'a> {
    pub world: &'a World,
    pub range: f64,
    pub ceiling: f64,
}

impl Sight<'_> {
    fn links(&self, a: Vec3, b: Vec3) -> bool {
        (b - a).norm() <= self.range && self.world.is_clear(a, b, 0.0)
    }

    fn above(&self, place: Vec2) -> Option<Vec3> {
        Some(place.push(self.world.ground(place)? + self.ceiling))
    }

    fn all_direct(&self, nodes: &[Vec3]) -> bool {
        nodes.iter().all(|&a| nodes.iter().all(|&b| self.links(a, b)))
    }

    /// Whether the relays form one network that every node reaches.
    pub fn connects(&self, nodes: &[Vec3], relays: &[Vec3]) -> bool {
        let mut waiting = relays.to_vec();
        let mut joined: Vec<_> = waiting.pop().into_iter().collect();
        while let Some(next) = waiting.iter().position(|&a| joined.iter().any(|&b| self.links(a, b))) {
            joined.push(waiting.swap_remove(next));
        }
        nodes.iter().all(|&node| joined.iter().any(|&relay| self.links(node, relay)))
            || self.all_direct(nodes)
    }

    /// k-means centres, joined by evenly spaced relays along their shortest tree; the best `k` that works.
    pub fn k_means(&self, nodes: &[Vec3]) -> Option<usize> {
        let places: Vec<_> = nodes.iter().map(|node| node.xy()).collect();
        let count = |(k, hop): (usize, f64)| {
            let relays: Vec<_> = bridged(centres(&places, k), hop * self.range)
                .into_iter()
                .filter_map(|place| self.above(place))
                .collect();
            self.connects(nodes, &relays).then_some(relays.len())
        };
        let tries = (1..=nodes.len()).flat_map(|k| [0.95, 0.7, 0.5, 0.3].map(|hop| (k, hop)));
        if self.all_direct(nodes) { Some(0) } else { tries.filter_map(count).min() }
    }
}

fn nearest(centres: &[Vec2], place: Vec2) -> (usize, f64) {
    let distances = centres.iter().map(|centre| (centre - place).norm()).enumerate();
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a centre")
}

/// Lloyd's iteration from the points that are furthest apart.
fn centres(places: &[Vec2], k: usize) -> Vec<Vec2> {
    let mut centres = vec![places[0]];
    while centres.len() < k {
        centres.extend(
            places.iter().max_by(|&&a, &&b| nearest(&centres, a).1.total_cmp(&nearest(&centres, b).1)),
        );
    }
    for _ in 0..20 {
        let mut sums = vec![(Vec2::zeros(), 0.0); k];
        for &place in places {
            let sum = &mut sums[nearest(&centres, place).0];
            *sum = (sum.0 + place, sum.1 + 1.0);
        }
        for (centre, (sum, count)) in centres.iter_mut().zip(sums).filter(|(_, sum)| sum.1 > 0.0) {
            *centre = sum / count;
        }
    }
    centres
}

fn bridged(mut waiting: Vec<Vec2>, hop: f64) -> Vec<Vec2> {
    let mut joined = vec![waiting.swap_remove(0)];
    while let Some(next) = (0..waiting.len())
        .min_by(|&a, &b| nearest(&joined, waiting[a]).1.total_cmp(&nearest(&joined, waiting[b]).1))
    {
        let to = waiting.swap_remove(next);
        let (from, length) = nearest(&joined, to);
        let (from, hops) = (joined[from], (length / hop).ceil() as u32);
        joined.extend((1..=hops).map(|step| from.lerp(&to, f64::from(step) / f64::from(hops))));
    }
    joined
}

/// Sites every 200 m, and the links between them.
pub struct Grid<'a> {
    sight: &'a Sight<'a>,
    sites: Vec<Vec3>,
    neighbours: Vec<Vec<usize>>,
}

impl<'a> Grid<'a> {
    /// The first site is `offset` from the south-west corner each way.
    pub fn new(sight: &'a Sight<'a>, offset: f64) -> Self {
        let bounds = sight.world.bounds();
        let along = |axis: usize| {
            (0..)
                .map(move |step| bounds.min[axis] + offset + GRID * f64::from(step))
                .take_while(move |at| *at <= bounds.max[axis])
        };
        let sites: Vec<_> =
            along(1).flat_map(|y| along(0).filter_map(move |x| sight.above(Vec2::new(x, y)))).collect();
        let mut grid = Self { sight, sites, neighbours: Vec::new() };
        grid.neighbours = grid.sites.iter().map(|&site| grid.reached_from(site)).collect();
        grid
    }

    fn reached_from(&self, point: Vec3) -> Vec<usize> {
        (0..self.sites.len()).filter(|&site| self.sight.links(point, self.sites[site])).collect()
    }

    /// Joins the nearest node to the tree by a shortest path, again and again; the best over every first node.
    pub fn greedy_steiner(&self, nodes: &[Vec3]) -> Option<usize> {
        let serving: Vec<_> = nodes.iter().map(|&node| self.reached_from(node)).collect();
        if self.sight.all_direct(nodes) {
            Some(0)
        } else {
            (0..nodes.len()).filter_map(|first| self.grow(&serving, first)).min()
        }
    }

    fn grow(&self, serving: &[Vec<usize>], first: usize) -> Option<usize> {
        let mut waiting: Vec<_> = (0..serving.len()).filter(|&node| node != first).collect();
        let mut tree: Vec<usize> = Vec::new();
        while !waiting.is_empty() {
            let sources = if tree.is_empty() { &serving[first] } else { &tree };
            let mut parents = vec![None; self.sites.len()];
            sources.iter().for_each(|&site| parents[site] = Some(site));
            let mut queue: VecDeque<_> = sources.iter().copied().collect();
            let mut site = loop {
                let site = queue.pop_front()?;
                if waiting.iter().any(|&node| serving[node].contains(&site)) {
                    break site;
                }
                for &next in &self.neighbours[site] {
                    if parents[next].is_none() {
                        parents[next] = Some(site);
                        queue.push_back(next);
                    }
                }
            };
            while !tree.contains(&site) {
                tree.push(site);
                site = parents[site]?;
            }
            waiting.retain(|&node| !serving[node].iter().any(|site| tree.contains(site)));
        }
        Some(tree.len())
    }
}
