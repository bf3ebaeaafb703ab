//! The relay of the PWOA paper: x and y in km, altitude in m, power in W and bandwidth in MHz.

use super::{Constraints, Design};

/// No point meets the demand of 25 Mbps, so the paper's penalised eq. 12 is the only form.
pub(super) const RELAY: Design = Design {
    bounds: &[[0.0, 10.0], [0.0, 10.0], [80.0, 400.0], [1.0, 8.0], [1.0, 20.0]],
    cost: relay,
    penalty: Some(1e4),
    optimum: 3_303_727.68,
    complete: None,
};

fn relay(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (altitude, power, bandwidth) = (x[2], x[3], x[4]);
    let [first, second] = [[1.5, 2.0], [8.0, 7.0]].map(|[east, north]| (x[0] - east).hypot(x[1] - north));
    let farthest = first.max(second);
    let signal_to_noise = power / (0.15 + farthest.powi(2) + (altitude / 1000.0).powi(2));
    let capacity = bandwidth * (1.0 + signal_to_noise).log2();
    constraints.at_most_zero([
        25.0 - capacity,
        60.0 + 18.0 * farthest - altitude,
        power * bandwidth - 90.0,
        first - 9.0,
        second - 9.0,
    ]);
    (10.0 * power + 0.06 * altitude + 0.8 * bandwidth) / 10.0 - capacity
}
