//! The four plants among the CICDWOA paper's engineering problems, each as `[correct, published]`.

use super::{Constraints, Design};

pub(super) const SAWMILL: [Design; 2] = [
    Design::strict(&[[0.0, 200.0]; 4], sawmill, 37_200.0),
    Design::penalized(&[[0.0, 200.0]; 4], sawmill, 37_192.604),
];

fn sawmill(x: &[f64], constraints: &mut Constraints) -> f64 {
    constraints.at_most_zero([
        x[0] + x[1] - 240.0,
        x[2] + x[3] - 300.0,
        x[0] + x[2] - 200.0,
        x[1] + x[3] - 200.0,
        // The demand is missing from the paper; without it the best plan ships nothing.
        300.0 - (x[0] + x[1] + x[2] + x[3]),
    ]);
    10.0 * (24.0 * x[0] + 20.5 * x[1] + 17.2 * x[2] + 10.0 * x[3])
}

const TRACE: f64 = 1e-5;
const CONCENTRATION: [f64; 2] = [TRACE, 1.0];
const VOLUME: [f64; 2] = [TRACE, 16.0];
const K1: f64 = 0.097_559_88;
const K2: f64 = 0.99 * K1;
const K3: f64 = 0.039_190_8;
const K4: f64 = 0.9 * K3;

/// The correct form searches the two volumes only, since the balances fix the concentrations.
pub(super) const REACTOR: [Design; 2] = [
    Design {
        complete: Some(|volumes| [&concentrations(volumes), volumes].concat()),
        ..Design::strict(&[VOLUME; 2], reactor, -0.388_811_43)
    },
    Design::penalized(
        &[CONCENTRATION, CONCENTRATION, CONCENTRATION, CONCENTRATION, VOLUME, VOLUME],
        published_reactor,
        1.000_05e-5,
    ),
];

fn concentrations(volumes: &[f64]) -> [f64; 4] {
    let x1 = 1.0 / (1.0 + K1 * volumes[0]);
    let x2 = x1 / (1.0 + K2 * volumes[1]);
    let x3 = (1.0 - x1) / (1.0 + K3 * volumes[0]);
    [x1, x2, x3, (x3 + x1 - x2) / (1.0 + K4 * volumes[1])]
}

fn reactor(volumes: &[f64], constraints: &mut Constraints) -> f64 {
    let concentrations = concentrations(volumes);
    constraints.at_most_zero(concentrations.map(|x| TRACE - x));
    constraints.at_most_zero([volumes[0].sqrt() + volumes[1].sqrt() - 4.0]);
    -concentrations[3]
}

/// Minimises the yield that it should maximise, and has x2 for x1 in the first balance.
fn published_reactor(x: &[f64], constraints: &mut Constraints) -> f64 {
    constraints.zero([
        x[0] + K1 * x[1] * x[4] - 1.0,
        x[1] - x[0] + K2 * x[1] * x[5],
        x[2] + x[0] + K3 * x[2] * x[4] - 1.0,
        x[3] - x[2] + x[1] - x[0] + K4 * x[3] * x[5],
    ]);
    constraints.at_most_zero([x[4].sqrt() + x[5].sqrt() - 4.0]);
    x[3]
}

const COMPRESSOR_BOUNDS: &[[f64; 2]] = &[[20.0, 50.0], [1.0, 10.0], [20.0, 45.0], [0.1, 60.0]];
pub(super) const GAS_COMPRESSOR: [Design; 2] = [
    Design::strict(COMPRESSOR_BOUNDS, gas_compressor, 2_964_895.417),
    Design::penalized(COMPRESSOR_BOUNDS, gas_compressor, 1_224_745.937),
];

fn gas_compressor(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (spacing, ratio, diameter) = (x[0], x[1], x[2]);
    constraints.at_most_one([(x[3] + 1.0) / (ratio * ratio)]);
    8.61e5 * (spacing / x[3]).sqrt() * ratio * diameter.powf(-2.0 / 3.0)
        + 3.69e4 * diameter
        + (7.72e8 * ratio.powf(0.219) - 765.43e6) / spacing
}

pub(super) const REFRIGERATION: [Design; 2] = [
    Design::strict(&[[0.001, 5.0]; 14], refrigeration::<false>, 0.032_213_000_9),
    Design::penalized(&[[0.001, 5.0]; 14], refrigeration::<true>, 7.709_168),
];

/// The faulty form reads x1² as x12 in the last term.
fn refrigeration<const FAULTY: bool>(x: &[f64], constraints: &mut Constraints) -> f64 {
    let [x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14] = std::array::from_fn(|index| x[index]);
    let evaporator = x7.powf(1.893) * x11.powf(0.316);
    let condenser = x10 * x8.powf(1.8812) * x12.powf(0.3424);
    constraints.at_most_one([
        1.524 / x7,
        1.524 / x8,
        0.07789 * x1 - 2.0 * x9 / x7,
        7.05305 * x1 * x1 * x10 / (x2 * x8 * x9 * x14),
        0.0833 * x14 / x13,
        47.136 * x2.powf(0.333) * x12 / x10
            + x13.powf(2.1195) * (62.08 * x8.powf(0.2) / (x10 * x12) - 1.333 * x8),
        0.04771 * condenser,
        0.0488 * x9 * evaporator,
        0.0099 * x1 / x3,
        0.0193 * x2 / x4,
        0.0298 * x1 / x5,
        0.056 * x2 / x6,
        2.0 / x9,
        2.0 / x10,
        x12 / x11,
    ]);
    63_098.88 * (x2 * x4 * x12 + x1 * x3 * x11)
        + 5441.5 * (x2 * x2 * x12 + x1 * x1 * x11)
        + 115_055.5 * (x2.powf(1.664) * x6 + x1.powf(1.664) * x5)
        + 6172.27 * (x2 * x2 * x6 + x1 * x1 * x5)
        + 140.53 * x1 * x11
        + 281.29 * (x3 * x11 + x1 * x3 + x3 * x3)
        + 70.26 * x1 * x1
        + 14_437.0 * condenser * x1 * x1 * x7 / (x9 * x14)
        + 20_470.2 * x7 * evaporator * if FAULTY { x12 } else { x1 * x1 }
}
