//! The channel's bandwidth, which the optimiser chooses, and each relay's power, which follows from it.

use bubblenet_whale::{Fitness, Search};

use super::RelayRequest;
use super::layout::Layout;
use super::problem::{Problem, RESERVE_DB};
use crate::radio::Transmitter;

/// The bandwidth that all stations share, and the power of each relay.
#[derive(Clone, Debug)]
pub(super) struct Tuning {
    /// Also what two ground nodes use between themselves.
    pub full: Transmitter,
    pub powers_w: Vec<f64>,
}

/// The most power that the limits allow at this bandwidth.
fn full_power(request: &RelayRequest, bandwidth_mhz: f64) -> Transmitter {
    let ([least, most], limit) = (request.power_w(), request.max_power_bandwidth());
    let mut power_w = most.min(limit / bandwidth_mhz);
    if power_w * bandwidth_mhz > limit {
        power_w = power_w.next_down();
    }
    Transmitter { power_w: power_w.max(least), bandwidth_mhz }
}

/// The transmitter at full power with the least `cost`; of equals, the widest.
fn best(request: &RelayRequest, cost: impl Fn(Transmitter) -> Fitness) -> Transmitter {
    let ([narrowest, widest], least_power) = (request.bandwidth_mhz(), request.power_w()[0]);
    let mut widest = widest.min(request.max_power_bandwidth() / least_power);
    if widest * least_power > request.max_power_bandwidth() {
        widest = widest.next_down();
    }
    let widest = widest.max(narrowest);
    let cost = |bandwidth: f64| cost(full_power(request, bandwidth));
    let better = |a: f64, b: f64| if cost(b).beats(cost(a)) { b } else { a };
    let scan = (0..16).rev().map(|step| narrowest + (widest - narrowest) * f64::from(step) / 16.0);
    let mut bandwidth = scan.fold(widest, better);
    if let Some(optimizer) = request.optimizer.filter(|_| narrowest < widest) {
        let (lower, upper, start) = ([narrowest], [widest], [bandwidth]);
        let search = Search::new(optimizer, &lower, &upper).seed(request.seed).whales(8).iterations(30);
        if let Ok(found) = search.starting_from(&start).minimize(|x| cost(x[0])) {
            bandwidth = better(bandwidth, found.x[0]);
        }
    }
    full_power(request, bandwidth)
}

/// The transmitter that carries `rate_mbps` over the greatest loss.
pub(super) fn furthest_reaching(request: &RelayRequest, rate_mbps: f64) -> Transmitter {
    best(request, |transmitter| {
        Fitness::new(-request.radio.allowed_loss_db(transmitter, rate_mbps).min(1e6), 0.0)
    })
}

/// The rate that no link can beat, however short it is.
pub(super) fn ceiling_mbps(request: &RelayRequest) -> f64 {
    let rate = |transmitter| request.radio.point_blank_rate_mbps(transmitter);
    rate(best(request, |transmitter| Fitness::new(-rate(transmitter), 0.0)))
}

/// Full power, at the bandwidth that makes the weakest link fastest.
pub(super) fn fastest(problem: &Problem, layout: &Layout) -> Tuning {
    let (request, radio) = (problem.request, &problem.request.radio);
    let working = layout.edges.iter().filter(|edge| edge.quality.slack >= 0.0);
    let full = match working.map(|edge| edge.quality.loss_db).max_by(f64::total_cmp) {
        None => problem.transmitter,
        Some(loss) => best(request, |transmitter| {
            let short = problem.shortfall_db(transmitter, loss).max(0.0);
            Fitness::new(-radio.rate_mbps(transmitter, loss), short)
        }),
    };
    Tuning { full, powers_w: vec![full.power_w; layout.relays().len()] }
}

/// The least power in all with which every link meets the demand.
pub(super) fn thriftiest(problem: &Problem, layout: &Layout) -> Tuning {
    let mut losses = vec![f64::NEG_INFINITY; layout.stations.len()];
    for edge in &layout.edges {
        for end in edge.ends {
            losses[end] = losses[end].max(edge.quality.loss_db);
        }
    }
    let worst = losses.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let powers =
        |full: Transmitter| losses[layout.nodes..].iter().map(move |&loss| problem.power_for(full, loss));
    let cost = |full| Fitness::new(powers(full).sum(), problem.shortfall_db(full, worst).max(0.0));
    let found = best(problem.request, cost);
    let full = if cost(found).is_feasible() { found } else { problem.transmitter };
    Tuning { full, powers_w: powers(full).collect() }
}

impl Problem<'_> {
    /// How much stronger `transmitter` would have to be to meet the demand over this loss.
    fn shortfall_db(&self, transmitter: Transmitter, loss_db: f64) -> f64 {
        let allowed = self.request.radio.allowed_loss_db(transmitter, self.min_rate_mbps);
        loss_db + self.min_margin_db + RESERVE_DB - allowed
    }

    /// The least power, up to that of `full`, that meets the demand over this loss.
    pub(super) fn power_for(&self, full: Transmitter, loss_db: f64) -> f64 {
        let needed = full.power_w * 10f64.powf(self.shortfall_db(full, loss_db) / 10.0);
        needed.min(full.power_w).max(self.request.power_w()[0])
    }
}
