//! The most traffic that some links can bring to a gateway, and the ways that it takes.
//!
//! Shared airtime makes this more than a maximum flow: it is a linear programme with a variable for each
//! way. The revised simplex method solves it, and Dijkstra's search generates its columns.
//!
//! Ford and Fulkerson, A suggested computation for maximal multi-commodity network flows (1958).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

/// What is taken for rounding, as a share.
const ROUNDING: f64 = 1e-9;

/// What a hop over the fastest link costs, beside the worth of the traffic. So of equal routings the one
/// with the least airtime wins.
const HOP_COST: f64 = 1e-6;

/// A slow hop costs at most so many fast ones, so that airtime never outweighs traffic.
const DEAREST_HOP: f64 = 100.0;

/// A way must gain this much to enter the basis: less than a hop, and more than rounding.
const LEAST_GAIN: f64 = 0.01 * HOP_COST;

/// A node that loses less than this share has lost only the rounding of many pivots.
const NEGLIGIBLE_LOSS: f64 = 100.0 * ROUNDING;

/// The limit on the simplex's steps, in case it cycles.
const BASE_PIVOTS: usize = 200;
const PIVOTS_A_STATION: usize = 20;

/// A link, as traffic sees it.
pub(super) struct Pipe {
    pub ends: [usize; 2],
    /// For both directions together. Between half-duplex stations it takes half their time.
    pub rate_mbps: f64,
}

pub(super) struct Routes {
    /// For each pipe, from its first end to its second.
    pub flows: Vec<f64>,
    /// For each node. It equals what the node sends, if all of that arrives.
    pub delivered: Vec<f64>,
}

/// Something that ways compete for. Each has 1 to give.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Resource {
    Source(usize),
    Pipe(usize),
    Airtime(usize),
}

/// A source, and the pipes from it to the gateway.
type Way = (usize, Vec<usize>);

/// A basis of the programme. A resource gets its row when a way first uses it.
#[derive(Default)]
struct Simplex {
    rows: FxHashMap<Resource, usize>,
    /// What is basic in each row, with its worth for each Mbps. `None` is some resource's slack.
    basis: Vec<Option<(Way, f64)>>,
    values: Vec<f64>,
    prices: Vec<f64>,
    /// The columns of the basis's inverse, without their last zeros. An empty one is the identity's.
    inverse: Vec<Vec<f64>>,
}

impl Simplex {
    fn price(&self, resource: Resource) -> f64 {
        self.rows.get(&resource).map_or(0.0, |&row| self.prices[row].max(0.0))
    }

    fn row(&mut self, resource: Resource) -> usize {
        *self.rows.entry(resource).or_insert_with(|| {
            self.basis.push(None);
            self.values.push(1.0);
            self.prices.push(0.0);
            self.inverse.push(Vec::new());
            self.basis.len() - 1
        })
    }

    /// Brings in a column, given by row. False if nothing limits it, which only rounding can cause.
    fn pivot(&mut self, column: &[(usize, f64)], entering: Option<(Way, f64)>) -> bool {
        let mut direction = vec![0.0; self.values.len()];
        for &(row, use_) in column {
            direction[row] += if self.inverse[row].is_empty() { use_ } else { 0.0 };
            direction.iter_mut().zip(&self.inverse[row]).for_each(|(sum, entry)| *sum += use_ * entry);
        }
        let least = ROUNDING * direction.iter().fold(0.0, |most, entry| entry.abs().max(most));
        let ratio = |row: usize| self.values[row] / direction[row];
        let limits = (0..direction.len()).filter(|&row| direction[row] > least);
        let Some(leaving) = limits.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else { return false };
        let paid: f64 = column.iter().map(|&(row, use_)| use_ * self.prices[row]).sum();
        let gain = entering.as_ref().map_or(0.0, |way| way.1) - paid;
        let changed: Vec<_> = (0..direction.len()).filter(|&row| direction[row] != 0.0).collect();
        let eliminate = |entries: &mut Vec<f64>| {
            let step = entries.get(leaving).map_or(0.0, |entry| entry / direction[leaving]);
            if step != 0.0 {
                entries.resize(direction.len(), 0.0);
                changed.iter().for_each(|&row| entries[row] -= step * direction[row]);
                entries[leaving] = step;
            }
            step
        };
        if self.inverse[leaving].is_empty() {
            self.inverse[leaving] = (0..=leaving).map(|row| f64::from(row == leaving)).collect();
        }
        for (entries, price) in self.inverse.iter_mut().zip(&mut self.prices) {
            *price += gain * eliminate(entries);
        }
        eliminate(&mut self.values);
        self.values.iter_mut().for_each(|value| *value = value.max(0.0));
        self.basis[leaving] = entering;
        true
    }
}

/// The pipes as a graph, with the traffic.
struct Mesh<'a> {
    pipes: &'a [Pipe],
    /// For each station, its pipes that carry anything.
    touching: Vec<Vec<usize>>,
    forwards: &'a [bool],
    sent: &'a [f64],
    gateway: usize,
    half_duplex: bool,
    fastest: f64,
}

impl Mesh<'_> {
    fn across(&self, pipe: usize, station: usize) -> usize {
        self.pipes[pipe].ends[0] + self.pipes[pipe].ends[1] - station
    }

    /// What one Mbps through a pipe takes.
    fn uses(&self, pipe: usize) -> impl Iterator<Item = (Resource, f64)> {
        let Pipe { ends, rate_mbps } = self.pipes[pipe];
        let airtimes = ends.map(|end| (Resource::Airtime(end), 0.5 / rate_mbps));
        airtimes.into_iter().filter(|_| self.half_duplex).chain([(Resource::Pipe(pipe), 1.0 / rate_mbps)])
    }

    fn hop_cost(&self, pipe: usize) -> f64 {
        HOP_COST * (self.fastest / self.pipes[pipe].rate_mbps).min(DEAREST_HOP)
    }

    /// The way that gains most at these prices, if any gains.
    fn best_way(&self, simplex: &Simplex) -> Option<Way> {
        let (mut costs, mut next) = (vec![f64::INFINITY; self.touching.len()], vec![0; self.touching.len()]);
        let mut open = BinaryHeap::from([(Reverse(0), self.gateway)]);
        costs[self.gateway] = 0.0;
        while let Some((Reverse(bits), station)) = open.pop() {
            if bits != costs[station].to_bits() || !self.forwards[station] {
                continue;
            }
            for &pipe in &self.touching[station] {
                let tolls: f64 = self.uses(pipe).map(|(resource, use_)| use_ * simplex.price(resource)).sum();
                let (cost, other) =
                    (costs[station] + self.hop_cost(pipe) + tolls, self.across(pipe, station));
                if cost < costs[other] {
                    (costs[other], next[other]) = (cost, pipe);
                    open.push((Reverse(cost.to_bits()), other));
                }
            }
        }
        let gain = |node: usize| 1.0 - costs[node] - simplex.price(Resource::Source(node)) / self.sent[node];
        let sources = (0..self.sent.len()).filter(|&node| self.sent[node] > 0.0 && gain(node) > LEAST_GAIN);
        let source = sources.max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
        let (mut station, mut pipes) = (source, Vec::new());
        while station != self.gateway {
            pipes.push(next[station]);
            station = self.across(next[station], station);
        }
        Some((source, pipes))
    }

    /// False once the programme is solved.
    fn improve(&self, simplex: &mut Simplex) -> bool {
        let is_unwanted = |&price: &f64| price < -ROUNDING * self.fastest;
        if let Some(row) = simplex.prices.iter().position(is_unwanted) {
            return simplex.pivot(&[(row, 1.0)], None);
        }
        let Some((source, pipes)) = self.best_way(simplex) else { return false };
        let uses = pipes.iter().flat_map(|&pipe| self.uses(pipe));
        let uses = uses.chain([(Resource::Source(source), 1.0 / self.sent[source])]);
        let column: Vec<_> = uses.map(|(resource, use_)| (simplex.row(resource), use_)).collect();
        let worth = 1.0 - pipes.iter().map(|&pipe| self.hop_cost(pipe)).sum::<f64>();
        simplex.pivot(&column, Some(((source, pipes), worth)))
    }

    /// Adds up the ways, and scales them down by whatever they overuse, so that no slip of the solver's gets out.
    fn routes(&self, simplex: &Simplex) -> Routes {
        let mut routes = Routes { flows: vec![0.0; self.pipes.len()], delivered: vec![0.0; self.sent.len()] };
        for (basic, &mbps) in simplex.basis.iter().zip(&simplex.values) {
            let Some(((source, pipes), _)) = basic.as_ref().filter(|it| mbps > ROUNDING * self.sent[it.0.0])
            else {
                continue;
            };
            routes.delivered[*source] += mbps;
            pipes.iter().fold(*source, |station, &pipe| {
                routes.flows[pipe] += if self.pipes[pipe].ends[0] == station { mbps } else { -mbps };
                self.across(pipe, station)
            });
        }
        let mut used = FxHashMap::<Resource, f64>::default();
        for (pipe, flow) in routes.flows.iter().enumerate().filter(|(_, flow)| **flow != 0.0) {
            self.uses(pipe)
                .for_each(|(resource, use_)| *used.entry(resource).or_default() += use_ * flow.abs());
        }
        let overuse = used.into_values().fold(1.0, f64::max);
        for (flow, pipe) in routes.flows.iter_mut().zip(self.pipes) {
            *flow = (*flow / overuse).clamp(-pipe.rate_mbps, pipe.rate_mbps);
        }
        for (delivered, &sent) in routes.delivered.iter_mut().zip(self.sent) {
            *delivered =
                Some(*delivered / overuse).filter(|&it| it < sent * (1.0 - NEGLIGIBLE_LOSS)).unwrap_or(sent);
        }
        routes
    }
}

/// `sent` is what each node sends, and `forwards` says of each station whether it passes traffic on.
pub(super) fn route(
    pipes: &[Pipe],
    forwards: &[bool],
    sent: &[f64],
    gateway: usize,
    half_duplex: bool,
) -> Routes {
    let mut touching = vec![Vec::new(); forwards.len()];
    for (index, pipe) in pipes.iter().enumerate().filter(|(_, pipe)| pipe.rate_mbps > 0.0) {
        pipe.ends.iter().for_each(|&end| touching[end].push(index));
    }
    let fastest = pipes.iter().map(|pipe| pipe.rate_mbps).fold(0.0, f64::max);
    let mesh = Mesh { pipes, touching, forwards, sent, gateway, half_duplex, fastest };
    let mut simplex = Simplex::default();
    // Every basis is a routing that works, so a limit on the steps can only understate what gets through.
    for _ in 0..BASE_PIVOTS + PIVOTS_A_STATION * forwards.len() {
        if !mesh.improve(&mut simplex) {
            break;
        }
    }
    mesh.routes(&simplex)
}
