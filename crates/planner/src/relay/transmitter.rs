//! The bandwidth and power that a request's limits allow.

use bubblenet_whale::{Fitness, Search};

use super::RelayRequest;
use crate::radio::Transmitter;

/// A modem's rates make the cost a staircase, so the range is scanned before it is searched.
const SCAN_STEPS: u32 = 16;

/// The search has one variable and a good start, so it is small.
const WHALES: usize = 8;
const ITERATIONS: u64 = 30;

/// It stands for a loss with no limit, so that the optimiser compares finite values.
const ENDLESS_DB: f64 = 1e6;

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
pub(super) fn best(request: &RelayRequest, cost: impl Fn(Transmitter) -> Fitness) -> Transmitter {
    let ([narrowest, widest], least_power) = (request.bandwidth_mhz(), request.power_w()[0]);
    let mut widest = widest.min(request.max_power_bandwidth() / least_power);
    if widest * least_power > request.max_power_bandwidth() {
        widest = widest.next_down();
    }
    let widest = widest.max(narrowest);
    let cost = |bandwidth: f64| cost(full_power(request, bandwidth));
    let better = |a: f64, b: f64| if cost(b).beats(cost(a)) { b } else { a };
    let scan = (0..SCAN_STEPS)
        .rev()
        .map(|step| narrowest + (widest - narrowest) * f64::from(step) / f64::from(SCAN_STEPS));
    let mut bandwidth = scan.fold(widest, better);
    if let Some(optimizer) = request.optimizer.filter(|_| narrowest < widest) {
        let (lower, upper, start) = ([narrowest], [widest], [bandwidth]);
        let search =
            Search::new(optimizer, &lower, &upper).seed(request.seed).whales(WHALES).iterations(ITERATIONS);
        if let Ok(found) = search.starting_from(&start).minimize(|x| cost(x[0])) {
            bandwidth = better(bandwidth, found.x[0]);
        }
    }
    full_power(request, bandwidth)
}

/// The transmitter that carries `rate_mbps` over the greatest loss.
pub(super) fn furthest_reaching(request: &RelayRequest, rate_mbps: f64) -> Transmitter {
    best(request, |transmitter| {
        Fitness::new(-request.radio.allowed_loss_db(transmitter, rate_mbps).min(ENDLESS_DB), 0.0)
    })
}

/// The rate that no link can beat, however short it is.
pub(super) fn ceiling_mbps(request: &RelayRequest) -> f64 {
    let rate = |transmitter| request.radio.point_blank_rate_mbps(transmitter);
    rate(best(request, |transmitter| Fitness::new(-rate(transmitter), 0.0)))
}
