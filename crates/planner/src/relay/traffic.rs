//! Relays enough for everyone's traffic at once.
//!
//! The senders are dealt into strands, each of which one chain of links can carry, and each strand gets
//! relays of its own. They are the fewer of two designs: a tree whose every link could carry the whole
//! strand, and a tree for the lightest sender whose runs are then rebuilt for their loads.

use super::attempt::fewest;
use super::layout::Layout;
use super::problem::{Need, Problem, tagged};
use super::refine::Refiner;
use super::{GroundNode, RelayRequest, transmitter};
use crate::radio::{Care, Station, Transmitter};

/// Each strand is a search of its own, so their number is bounded.
const MOST_STRANDS: usize = 16;

/// With more nodes than this, a tree that is strong throughout is slow to find and never the smaller.
const FEW_NODES: usize = 12;

/// A link that is to carry nearly all that Shannon allows has no length.
const USABLE_SHARE: f64 = 0.9;

/// A strand may carry this many even shares before senders are split, which costs relays too.
const IMBALANCE: f64 = 1.35;

/// It stands for a loss with no limit, since two infinities have no difference.
const ENDLESS_DB: f64 = 1e3;

/// Nodes, the gateway first, each with what it sends through this strand.
type Strand = Vec<(usize, f64)>;

/// The transmitter and the relays that carry what the nodes send, or as much as the gateway can take in.
pub(super) fn provide(
    problem: &Problem,
    refiner: &mut Refiner,
    gateway: usize,
    sent: &[f64],
) -> Option<(Transmitter, Vec<Station>)> {
    let (radio, ceiling) = (&problem.request.radio, transmitter::ceiling_mbps(problem.request));
    let top = if ceiling < radio.top_rate_mbps() { USABLE_SHARE * ceiling } else { ceiling };
    let wanted: f64 = sent.iter().sum();
    let total = wanted.min(top * if radio.half_duplex { 2.0 } else { MOST_STRANDS as f64 });
    let sent: Vec<_> = sent.iter().map(|mbps| mbps * (total / wanted)).collect();
    let carrying =
        |mbps: f64| problem.demanding(mbps.max(problem.min_rate_mbps).min(top), problem.min_margin_db);
    let distance = |node: usize| (problem.nodes[node].position - problem.nodes[gateway].position).norm();
    let far = (0..sent.len()).map(|node| distance(node) * sent[node] / total).sum::<f64>();
    // The links into a half-duplex gateway share its time.
    let gateway_mbps = if radio.half_duplex { 0.5 * total } else { 0.0 };
    let one_of = |count: usize| carrying((total / count as f64).max(gateway_mbps));
    let relays = |count: usize| count as f64 * (far / one_of(count).reach - 0.5).max(0.5);
    let counts = ((total / top).ceil() as usize).clamp(1, MOST_STRANDS)..=MOST_STRANDS;
    let count = counts.min_by(|&a, &b| relays(a).total_cmp(&relays(b)))?;
    let mut problem = one_of(count);
    let mut found = Vec::new();
    for strand in strands(&problem, gateway, &sent, count, top) {
        let relays = StrandDesigner { problem: &problem, top, gateway_mbps }.design(&strand, refiner)?;
        problem.taken.extend(relays.iter().map(|relay| relay.position));
        found.extend(relays);
        // The first strand may have filled the links between nodes.
        problem.joins_ground = false;
    }
    Some((problem.transmitter, found))
}

/// Neighbours by their bearing from the gateway go together. A sender is split only if it must be.
fn strands(problem: &Problem, gateway: usize, sent: &[f64], count: usize, top: f64) -> Vec<Strand> {
    let bearing = |node: usize| {
        let step = problem.nodes[node].position - problem.nodes[gateway].position;
        step.y.atan2(step.x)
    };
    let mut order: Vec<_> = (0..sent.len()).filter(|&node| node != gateway).collect();
    order.sort_by(|&a, &b| bearing(a).total_cmp(&bearing(b)));
    let gap = |at: usize| {
        (bearing(order[at]) - bearing(order[(at + order.len() - 1) % order.len()]))
            .rem_euclid(std::f64::consts::TAU)
    };
    let widest = (0..order.len()).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
    order.rotate_left(widest);
    let share = sent.iter().sum::<f64>() / count as f64;
    let deal = |splits: bool| {
        let (mut strands, mut before) = (vec![vec![(gateway, 0.0)]; count], 0.0);
        for &node in &order {
            let after = before + sent[node];
            if !splits || sent[node] == 0.0 {
                strands[((0.5 * (before + after) / share) as usize).min(count - 1)].push((node, sent[node]));
            } else {
                for (index, strand) in strands.iter_mut().enumerate() {
                    let part = after.min((index + 1) as f64 * share) - before.max(index as f64 * share);
                    strand.extend((part > 1e-9 * sent[node]).then_some((node, part)));
                }
            }
            before = after;
        }
        strands.retain(|strand| strand.len() > 1);
        strands
    };
    let whole = deal(false);
    if whole.iter().all(|strand| load(strand) <= top.min(IMBALANCE * share)) { whole } else { deal(true) }
}

fn load(strand: &Strand) -> f64 {
    strand.iter().map(|member| member.1).sum()
}

/// One end of a smaller problem: a station, whether it forwards, and the least rate of its own links.
type Terminal = (Station, bool, f64);

struct StrandDesigner<'a> {
    problem: &'a Problem<'a>,
    /// No link is asked for more.
    top: f64,
    gateway_mbps: f64,
}

impl StrandDesigner<'_> {
    /// Runs `work` on the problem of joining these terminals by links of this rate, clear of `others`.
    fn between<T>(
        &self,
        terminals: &[Terminal],
        mbps: f64,
        others: &[Station],
        work: impl FnOnce(&Problem) -> T,
    ) -> T {
        let whole = self.problem;
        let node = |(index, &(station, forwards, _)): (usize, &Terminal)| GroundNode {
            forwards,
            ..GroundNode::new(index.to_string(), station.position)
        };
        let mut request =
            RelayRequest { nodes: terminals.iter().enumerate().map(node).collect(), ..whole.request.clone() };
        request.demand.gateway = None;
        let rate = |mbps: f64| mbps.max(whole.request.min_rate_mbps()).min(self.top);
        let allowed = |mbps: f64| request.radio.allowed_loss_db(whole.transmitter, rate(mbps));
        let need = |&(station, _, own): &Terminal| Need {
            extra_db: if allowed(own) < allowed(mbps) {
                allowed(mbps).min(ENDLESS_DB) - allowed(own)
            } else {
                0.0
            },
            ..station.tag.and_then(|tag| whole.needs.get(tag as usize)).cloned().unwrap_or_default()
        };
        let mut part = Problem {
            request: &request,
            nodes: tagged(terminals.iter().map(|terminal| terminal.0)),
            needs: terminals.iter().map(need).collect(),
            ..whole.sending(whole.transmitter, rate(mbps), whole.min_margin_db)
        };
        part.allowed_loss_db = part.allowed_loss_db.min(ENDLESS_DB);
        part.taken.extend(others.iter().map(|other| other.position));
        work(&part)
    }

    fn design(&self, strand: &Strand, refiner: &mut Refiner) -> Option<Vec<Station>> {
        let terminal = |(index, &(node, _)): (usize, &(usize, f64))| {
            (
                self.problem.nodes[node],
                self.problem.forwards(node),
                if index == 0 { self.gateway_mbps } else { 0.0 },
            )
        };
        let terminals: Vec<_> = strand.iter().enumerate().map(terminal).collect();
        let lightest = strand[1..].iter().map(|member| member.1).fold(f64::INFINITY, f64::min);
        // Rebuilding a run could cut a redundant network's second way.
        let tapered = (!self.problem.redundant && lightest < load(strand)).then(|| {
            let tree = self.between(&terminals, lightest, &[], |problem| fewest(problem, refiner))?;
            self.reinforced(&tree, strand, refiner)
        });
        let tapered = tapered.flatten();
        if tapered.is_some() && (strand.len() > FEW_NODES || refiner.real_time) {
            return tapered;
        }
        let uniform = self.between(&terminals, load(strand), &[], |problem| fewest(problem, refiner));
        uniform.map(|layout| layout.relays().to_vec()).into_iter().chain(tapered).min_by_key(Vec::len)
    }

    /// The relays of a tree, with each run between its forks and nodes rebuilt if its load is too much for it.
    fn reinforced(&self, tree: &Layout, strand: &Strand, refiner: &mut Refiner) -> Option<Vec<Station>> {
        let (mut order, mut parents, mut next) = (vec![0], vec![0; tree.stations.len()], 0);
        while let Some(&station) = order.get(next) {
            let children = tree.neighbours(station).into_iter().filter(|&other| other != parents[station]);
            children.collect::<Vec<_>>().into_iter().for_each(|child| {
                parents[child] = station;
                order.push(child);
            });
            next += 1;
        }
        let own = |station: usize| strand.get(station).map_or(0.0, |member| member.1);
        let mut inflows = vec![0.0; tree.stations.len()];
        order[1..]
            .iter()
            .rev()
            .for_each(|&station| inflows[parents[station]] += inflows[station] + own(station));
        let is_joint = |station: usize| station < tree.nodes || tree.neighbours(station).len() != 2;
        let mut relays = tree.relays().to_vec();
        for &start in order[1..].iter().filter(|&&station| is_joint(station)) {
            let (mut end, mut inner) = (parents[start], Vec::new());
            while !is_joint(end) {
                inner.push(tree.stations[end]);
                end = parents[end];
            }
            // What comes in to a half-duplex station may take half its time, and what goes out the rest.
            let shared = if self.problem.request.radio.half_duplex { inflows[end] } else { 0.0 };
            let ends = [
                (tree.stations[start], true, 0.0),
                (tree.stations[end], true, if end == 0 { self.gateway_mbps } else { shared }),
            ];
            relays.retain(|relay| !inner.contains(relay));
            let rebuilt = self.between(&ends, inflows[start] + own(start), &relays, |problem| {
                let run = [&problem.nodes[..1], &inner, &problem.nodes[1..]].concat();
                if run.windows(2).all(|hop| problem.quality(&hop[0], &hop[1], Care::Reserve).slack >= 0.0) {
                    return Some(inner);
                }
                let quick = fewest(problem, &mut Refiner::real_time());
                Some(quick.or_else(|| fewest(problem, refiner))?.relays().to_vec())
            });
            relays.extend(rebuilt?);
        }
        Some(relays)
    }
}
