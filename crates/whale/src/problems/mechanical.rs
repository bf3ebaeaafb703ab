//! The six machine parts among the CICDWOA paper's engineering problems. Each comes as
//! `[correct, published]`; where they differ, a flag turns on the faults that Table 12 rests on.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, PI, SQRT_2};

use super::{Constraints, Design};

const CLUTCH_BOUNDS: &[[f64; 2]] = &[[60.0, 80.0], [90.0, 110.0], [1.0, 3.0], [0.0, 1000.0], [2.0, 9.0]];
pub(super) const CLUTCH_BRAKE: [Design; 2] = [
    Design {
        complete: Some(|x| vec![x[0], x[1], x[2], x[3], x[4].round()]),
        ..Design::strict(CLUTCH_BOUNDS, clutch_brake::<false>, 0.235_242_457_9)
    },
    Design::penalized(CLUTCH_BOUNDS, clutch_brake::<true>, 0.235_242_43),
];

fn clutch_brake<const FAULTY: bool>(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (inner, outer, thickness, force) = (x[0], x[1], x[2], x[3]);
    let surfaces = if FAULTY { x[4] } else { x[4].round() };
    let area = PI * (outer.powi(2) - inner.powi(2));
    let cubes = 2.0 / 3.0 * (outer.powi(3) - inner.powi(3));
    let radius = cubes / (outer.powi(2) - inner.powi(2)) / if FAULTY { 1.0 } else { 1000.0 };
    let spin = 250.0 * PI / 30.0;
    let speed = spin * if FAULTY { cubes / (outer * inner).powi(2) } else { radius };
    let torque = 0.6 * force * surfaces * radius;
    let pressure = force / area;
    let stopping_time = 55.0 * spin / (torque + 3.0);
    constraints.at_most_zero([
        20.0 + inner - outer,
        (surfaces + 1.0) * (thickness + 0.5) - 30.0,
        pressure - 1.0,
        pressure * speed - 10.0,
        speed - 10.0,
        stopping_time - 15.0,
        1.5 * 40.0 - torque,
        -stopping_time,
    ]);
    7.8e-6 * area * thickness * (surfaces + 1.0)
}

pub(super) const TRUSS: [Design; 2] = [
    Design::strict(&[[0.0, 1.0]; 2], truss, 263.895_843_4),
    Design::penalized(&[[0.0, 1.0]; 2], truss, 259.805_047),
];

fn truss(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (outer, middle) = (x[0], x[1]);
    let stiffness = SQRT_2 * outer * outer + 2.0 * outer * middle;
    constraints.at_most_zero([
        2.0 * (SQRT_2 * outer + middle) / stiffness - 2.0,
        2.0 * middle / stiffness - 2.0,
        2.0 / (outer + SQRT_2 * middle) - 2.0,
    ]);
    100.0 * (2.0 * SQRT_2 * outer + middle)
}

const SPRING_BOUNDS: &[[f64; 2]] = &[[0.05, 2.0], [0.25, 1.3], [2.0, 15.0]];
pub(super) const SPRING: [Design; 2] = [
    Design::strict(SPRING_BOUNDS, spring::<false>, 0.012_665_232_8),
    Design::penalized(SPRING_BOUNDS, spring::<true>, 0.121_522_43),
];

fn spring<const FAULTY: bool>(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (wire, coil, turns) = (x[0], x[1], x[2]);
    let section = coil * wire.powi(3) - wire.powi(4);
    let shear = (4.0 * coil * coil - wire * coil) / 12566.0 * if FAULTY { section } else { 1.0 / section };
    constraints.at_most_zero([
        1.0 - coil.powi(3) * turns / (71785.0 * wire.powi(4)),
        shear + 1.0 / (5108.0 * wire * wire) - 1.0,
        1.0 - 140.45 * wire / (coil * coil * turns),
        (wire + coil) / 1.5 - 1.0,
    ]);
    (turns + 2.0) * coil * if FAULTY { wire } else { wire * wire }
}

const REDUCER_BOUNDS: &[[f64; 2]] =
    &[[2.6, 3.6], [0.7, 0.8], [17.0, 28.0], [7.3, 8.3], [7.3, 8.3], [2.9, 3.9], [5.0, 5.5]];
pub(super) const SPEED_REDUCER: [Design; 2] = [
    Design::strict(REDUCER_BOUNDS, speed_reducer::<false>, 2_994.471_066),
    Design::penalized(REDUCER_BOUNDS, speed_reducer::<true>, 2_638.819_832),
];

// The problem's 0.7854 is π/4 rounded, and its known optimum rests on the rounding.
#[allow(clippy::approx_constant)]
fn speed_reducer<const FAULTY: bool>(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (face, module, teeth) = (x[0], x[1], x[2]);
    let (length_1, length_2, shaft_1, shaft_2) = (x[3], x[4], x[5], x[6]);
    let pitch = module * teeth;
    let load = |length: f64, torsion: f64| ((745.0 * length / pitch).powi(2) + torsion).sqrt();
    constraints.at_most_one([
        27.0 / (face * module * pitch),
        397.5 / (face * pitch * pitch),
        1.93 * length_1.powi(3) / (pitch * shaft_1.powi(4)),
        1.93 * length_2.powi(3) / (pitch * shaft_2.powi(4)),
        load(length_1, if FAULTY { 16.91e6 } else { 16.9e6 }) / (110.0 * shaft_1.powi(3)),
        load(if FAULTY { length_1 } else { length_2 }, 157.5e6) / (85.0 * shaft_2.powi(3)),
        pitch / 40.0,
        5.0 * module / face,
        face / (12.0 * module),
        (1.5 * shaft_1 + 1.9) / length_1,
        (1.1 * shaft_2 + 1.9) / length_2,
    ]);
    0.7854 * face * module * module * (3.3333 * teeth * teeth + 14.9334 * teeth - 43.0934)
        - 1.508 * face * (shaft_1.powi(2) + shaft_2.powi(2))
        + 7.4777 * (shaft_1.powi(3) + shaft_2.powi(3))
        + 0.7854 * (length_1 * shaft_1.powi(2) + length_2 * shaft_2.powi(2))
}

const BEAM_BOUNDS: &[[f64; 2]] = &[[10.0, 80.0], [10.0, 50.0], [0.9, 5.0], [0.9, 5.0]];
pub(super) const I_BEAM: [Design; 2] = [
    Design::strict(BEAM_BOUNDS, i_beam::<false>, 0.013_074_118_9),
    Design::penalized(BEAM_BOUNDS, i_beam::<true>, -6.703_047_6),
];

fn i_beam<const FAULTY: bool>(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (height, width, web, flange) = (x[0], x[1], x[2], x[3]);
    let clear = height - 2.0 * flange;
    let (plate, stress_limit) = if FAULTY { (web, 56.0) } else { (flange, 6.0) };
    let strong_axis =
        web * clear.powi(3) + 2.0 * width * plate * (4.0 * flange * flange + 3.0 * height * clear);
    let weak_axis = clear * web.powi(3) + 2.0 * plate * width.powi(3);
    constraints.at_most_zero([
        2.0 * width * plate + web * clear - 300.0,
        180_000.0 * height / strong_axis + 15_000.0 * width / weak_axis - stress_limit,
    ]);
    let flanges = width * flange.powi(3) / 6.0 + 2.0 * width * flange * ((height - flange) / 2.0).powi(2);
    let deflection = 5000.0 / (web * clear.powi(3) / 12.0 + flanges);
    if FAULTY { -deflection } else { deflection }
}

const LEVER_BOUNDS: &[[f64; 2]] = &[[0.05, 500.0], [0.05, 500.0], [0.05, 120.0], [0.05, 500.0]];
pub(super) const PISTON_LEVER: [Design; 2] = [
    Design::strict(LEVER_BOUNDS, piston_lever, 1.057_393_9),
    Design::penalized(LEVER_BOUNDS, piston_lever, 1.057_175_1),
];

fn piston_lever(x: &[f64], constraints: &mut Constraints) -> f64 {
    let (drop, base, bore, arm) = (x[0], x[1], x[2], x[3]);
    // The lever rises to 45°, where sine and cosine are equal.
    let (rise, run) = (arm * FRAC_1_SQRT_2 + drop, base - arm * FRAC_1_SQRT_2);
    let (retracted, extended) = ((arm - base).hypot(drop), rise.hypot(run));
    let moment_arm = (drop * run - arm * rise).abs() / retracted;
    let piston = FRAC_PI_4 * bore * bore;
    constraints.at_most_zero([
        10_000.0 * 240.0 * FRAC_1_SQRT_2 - moment_arm * 1500.0 * piston,
        10_000.0 * (240.0 - arm) - 1.8e6,
        1.2 * (extended - retracted) - retracted,
        bore / 2.0 - base,
    ]);
    piston * (extended - retracted)
}
