//! Every problem's name, box and least value.

use super::{Design, fixed, mechanical, process, relay, scalable};

type Function = fn(&[f64]) -> f64;

#[derive(Debug)]
pub(super) struct Definition {
    pub name: &'static str,
    pub kind: Kind,
}

#[derive(Debug)]
pub(super) enum Kind {
    /// Any number of variables, each within ±`reach`.
    Scalable {
        function: Function,
        reach: f64,
        least_per_variable: f64,
        noisy: bool,
    },
    Fixed {
        function: Function,
        bounds: &'static [[f64; 2]],
        optimum: f64,
    },
    /// The correct form and the published one.
    Design([Design; 2]),
}

const fn centred(name: &'static str, function: Function, reach: f64) -> Definition {
    Definition { name, kind: Kind::Scalable { function, reach, least_per_variable: 0.0, noisy: false } }
}

const fn small(
    name: &'static str,
    function: Function,
    bounds: &'static [[f64; 2]],
    optimum: f64,
) -> Definition {
    Definition { name, kind: Kind::Fixed { function, bounds, optimum } }
}

const fn design(name: &'static str, forms: [Design; 2]) -> Definition {
    Definition { name, kind: Kind::Design(forms) }
}

const F1: Definition = centred("f1", scalable::sphere, 100.0);
const F2: Definition = centred("f2", scalable::schwefel_2_22, 10.0);
const F5: Definition = centred("f5", scalable::rosenbrock, 30.0);
const F7: Definition = Definition {
    name: "f7",
    kind: Kind::Scalable { function: scalable::quartic, reach: 1.28, least_per_variable: 0.0, noisy: true },
};
const F8: Definition = Definition {
    name: "f8",
    kind: Kind::Scalable {
        function: scalable::schwefel_2_26,
        reach: 500.0,
        least_per_variable: -418.982_887_272_433_8,
        noisy: false,
    },
};
const F9: Definition = centred("f9", scalable::rastrigin, 5.12);
const F10: Definition = centred("f10", scalable::ackley, 32.0);
const F11: Definition = centred("f11", scalable::griewank, 600.0);

pub(super) static ALL: &[Definition] = &[
    F1,
    F2,
    centred("f3", scalable::schwefel_1_2, 100.0),
    centred("f4", scalable::schwefel_2_21, 100.0),
    F5,
    centred("f6", scalable::smooth_step, 100.0),
    F7,
    F8,
    F9,
    F10,
    F11,
    centred("f12", scalable::penalized_1, 50.0),
    centred("f13", scalable::penalized_2, 50.0),
    small("f14", fixed::foxholes, &[[-65.536, 65.536]; 2], 0.998_003_837_794_449),
    small("f15", fixed::kowalik, &[[-5.0, 5.0]; 4], 3.074_859_878_056e-4),
    small("f16", fixed::six_hump_camel, &[[-5.0, 5.0]; 2], -1.031_628_453_489_877),
    small("f17", fixed::branin, &[[-5.0, 10.0], [0.0, 15.0]], 0.397_887_357_729_738),
    small("f18", fixed::goldstein_price, &[[-2.0, 2.0]; 2], 3.0),
    small("f19", fixed::hartmann_3, &[[0.0, 1.0]; 3], -3.862_782_147_820_756),
    small("f20", fixed::hartmann_6, &[[0.0, 1.0]; 6], -3.321_995_171_584_242),
    small("f21", fixed::shekel::<5>, &[[0.0, 10.0]; 4], -10.153_199_679_058_23),
    small("f22", fixed::shekel::<7>, &[[0.0, 10.0]; 4], -10.402_940_566_818_66),
    small("f23", fixed::shekel::<10>, &[[0.0, 10.0]; 4], -10.536_409_816_692_05),
    // The nine of the RSCDWOA paper, in its order.
    Definition { name: "sphere", ..F1 },
    centred("sum-squares", scalable::sum_squares, 10.0),
    centred("step", scalable::step, 100.0),
    Definition { name: "quartic", ..F7 },
    Definition { name: "rosenbrock", ..F5 },
    Definition { name: "schwefel-2.22", ..F2 },
    Definition { name: "rastrigin", ..F9 },
    Definition { name: "griewank", ..F11 },
    Definition { name: "ackley", ..F10 },
    design("relay", [relay::RELAY, relay::RELAY]),
    design("sawmill", process::SAWMILL),
    design("clutch-brake", mechanical::CLUTCH_BRAKE),
    design("reactor", process::REACTOR),
    design("truss", mechanical::TRUSS),
    design("spring", mechanical::SPRING),
    design("speed-reducer", mechanical::SPEED_REDUCER),
    design("i-beam", mechanical::I_BEAM),
    design("piston-lever", mechanical::PISTON_LEVER),
    design("gas-compressor", process::GAS_COMPRESSOR),
    design("refrigeration", process::REFRIGERATION),
];
