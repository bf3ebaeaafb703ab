//! A network while it is being searched for.

use super::problem::{Problem, Quality};
use super::topology;
use crate::radio::{Care, Station};

/// A station is tried with all that are within reach, and with this many of the nearest beyond it.
const BEYOND_REACH: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub ends: [usize; 2],
    pub quality: Quality,
}

/// Stations, nodes first, and the links that they rely on, working or not.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub stations: Vec<Station>,
    pub nodes: usize,
    pub edges: Vec<Edge>,
}

impl Layout {
    pub fn new(problem: &Problem, relays: impl IntoIterator<Item = Station>) -> Self {
        let stations: Vec<_> = problem.nodes.iter().copied().chain(relays).collect();
        let mut layout = Self { nodes: problem.nodes.len(), edges: Vec::new(), stations };
        layout.rewire(problem, &(0..layout.stations.len()).collect::<Vec<_>>());
        layout
    }

    pub fn relays(&self) -> &[Station] {
        &self.stations[self.nodes..]
    }

    pub fn links(&self) -> Vec<[usize; 2]> {
        self.edges.iter().map(|edge| edge.ends).collect()
    }

    pub fn neighbours(&self, station: usize) -> Vec<usize> {
        let other = |&Edge { ends: [a, b], .. }| (a == station || b == station).then(|| a + b - station);
        self.edges.iter().filter_map(other).collect()
    }

    pub fn least_slack(&self) -> f64 {
        self.edges.iter().map(|edge| edge.quality.slack).fold(f64::INFINITY, f64::min)
    }

    pub fn greatest_loss_db(&self) -> f64 {
        self.edges.iter().map(|edge| edge.quality.loss_db).fold(f64::NEG_INFINITY, f64::max)
    }

    /// By how much the links miss their limits, in all.
    pub fn deficit(&self) -> f64 {
        self.edges.iter().map(|edge| (-edge.quality.slack).max(0.0)).sum()
    }

    pub fn exposure_db(&self) -> f64 {
        self.edges.iter().map(|edge| edge.quality.exposure_db).sum()
    }

    pub fn longest_span(&self) -> f64 {
        self.edges.iter().map(|edge| self.span(edge.ends)).fold(0.0, f64::max)
    }

    pub fn span(&self, [a, b]: [usize; 2]) -> f64 {
        (self.stations[a].position - self.stations[b].position).xy().norm()
    }

    /// Whether the links, if they all worked, would be what the request asks for.
    pub fn is_whole(&self, problem: &Problem) -> bool {
        let (count, links) = (self.stations.len(), self.links());
        topology::main_part(problem, count, &links, None).iter().all(|&joined| joined)
            && (!problem.redundant || topology::critical_relays(problem, count, &links).is_empty())
    }

    pub fn works(&self, problem: &Problem) -> bool {
        self.least_slack() >= 0.0 && self.is_whole(problem)
    }

    /// Whether relay number `index` may hover at `station`.
    pub fn has_room(&self, problem: &Problem, index: usize, station: &Station) -> bool {
        let apart = |other: usize| {
            (self.stations[other].position - station.position).norm_squared() >= problem.separation().powi(2)
        };
        (self.nodes..self.stations.len()).all(|other| other == index || apart(other))
            && problem.is_clear(station)
    }

    pub fn edge(&self, problem: &Problem, ends: [usize; 2]) -> Edge {
        let [a, b] = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        Edge { ends: [a, b], quality: problem.quality(&self.stations[a], &self.stations[b], Care::Reserve) }
    }

    pub fn move_relay(&mut self, problem: &Problem, index: usize, station: Station) {
        self.stations[index] = station;
        for at in 0..self.edges.len() {
            if self.edges[at].ends.contains(&index) {
                self.edges[at] = self.edge(problem, self.edges[at].ends);
            }
        }
    }

    pub fn add_relay(&mut self, problem: &Problem, station: Station) {
        self.stations.push(station);
        self.rewire(problem, &[self.stations.len() - 1]);
    }

    /// Removes a relay with its links. Later relays move down by one.
    pub fn remove_relay(&mut self, index: usize) {
        self.stations.remove(index);
        self.edges.retain(|edge| !edge.ends.contains(&index));
        for end in self.edges.iter_mut().flat_map(|edge| &mut edge.ends) {
            *end -= usize::from(*end > index);
        }
    }

    /// The layout without one relay, with the best links that are left.
    pub fn without(&self, problem: &Problem, index: usize) -> Self {
        let mut rest = self.clone();
        rest.remove_relay(index);
        let bereft = self.neighbours(index).into_iter().map(|other| other - usize::from(other > index));
        rest.rewire(problem, &bereft.collect::<Vec<_>>());
        rest
    }

    /// Chooses the best links from the present ones and those that `changed` could have.
    pub fn rewire(&mut self, problem: &Problem, changed: &[usize]) {
        let mut pairs = Vec::new();
        for &a in changed {
            let mut others: Vec<_> = (0..self.stations.len())
                .filter(|&b| b != a && (problem.forwards(a) || problem.forwards(b)))
                .filter(|&b| problem.can_link(&self.stations[a], &self.stations[b]))
                .map(|b| (self.span([a, b]), b))
                .filter(|&(span, b)| span <= problem.reach || problem.forwards(b))
                .collect();
            let within = others.iter().filter(|other| other.0 <= problem.reach).count();
            if within + BEYOND_REACH < others.len() {
                others.select_nth_unstable_by(within + BEYOND_REACH, |a, b| a.0.total_cmp(&b.0));
                others.truncate(within + BEYOND_REACH);
            }
            pairs.extend(others.into_iter().map(|(_, b)| [a.min(b), a.max(b)]));
        }
        pairs.sort_unstable();
        pairs.dedup();
        self.edges.retain(|edge| pairs.binary_search(&edge.ends).is_err());
        let fresh: Vec<_> = pairs.into_iter().map(|ends| self.edge(problem, ends)).collect();
        self.edges.extend(fresh);
        let rank = |Edge { quality, .. }: &Edge| (quality.slack >= 0.0, quality.slack - quality.exposure_db);
        self.edges.sort_by(|a, b| rank(b).0.cmp(&rank(a).0).then(rank(b).1.total_cmp(&rank(a).1)));
        let chosen = topology::needed(problem, self.stations.len(), &self.links());
        self.edges = chosen.into_iter().map(|index| self.edges[index]).collect();
    }
}
