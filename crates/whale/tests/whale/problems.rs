//! The problems, at points whose values are known.

use std::f64::consts::PI;

use bubblenet_whale::{Optimizer, Problem};

use crate::{ENGINEERING, problem, sample};

fn value(problem: &Problem, x: &[f64]) -> f64 {
    problem.objective(0)(x).value
}

#[test]
fn the_scalable_functions_match_values_worked_from_their_formulas() {
    let x = [0.5, -2.0, 12.0];
    let griewank =
        148.25 / 4000.0 - 0.5f64.cos() * (2.0 / 2f64.sqrt()).cos() * (12.0 / 3f64.sqrt()).cos() + 1.0;
    let ackley = -20.0 * (-0.2 * (148.25f64 / 3.0).sqrt()).exp() - (1.0f64 / 3.0).exp() + 20.0 + 1f64.exp();
    let penalized =
        10.0 * (1.375 * PI).sin().powi(2) + 0.375f64.powi(2) * 6.0 + 0.0625 * 6.0 + 3.25f64.powi(2);
    for (name, expected) in [
        ("f1", 148.25),
        ("f2", 14.5 + 12.0),
        ("f3", 0.25 + 2.25 + 110.25),
        ("f4", 12.0),
        ("f5", 506.25 + 0.25 + 6400.0 + 9.0),
        ("f6", 1.0 + 2.25 + 156.25),
        ("f8", x.iter().map(|x: &f64| -x * x.abs().sqrt().sin()).sum()),
        ("f9", 148.25 + 20.0),
        ("f10", ackley),
        ("f11", griewank),
        ("f12", PI / 3.0 * penalized + 1600.0),
        ("f13", 0.1 * (1.0 + 0.25 + 9.0 + 121.0) + 240_100.0),
        ("sum-squares", 0.25 + 8.0 + 432.0),
        ("step", 1.0 + 4.0 + 144.0),
    ] {
        let found = value(&problem(name).with_dimension(3).unwrap(), &x);
        assert!((found - expected).abs() < 1e-9, "{name}: {found} for {expected}");
    }
    let noise = value(&problem("f7").with_dimension(3).unwrap(), &x) - (0.0625 + 32.0 + 62_208.0);
    assert!(noise > 0.0 && noise < 1.0);
}

#[test]
fn each_design_has_its_optimum_at_the_known_point() {
    let trace = 0.001;
    let plant = [
        trace,
        trace,
        trace,
        trace,
        trace,
        trace,
        1.524,
        1.524,
        5.0,
        2.0,
        trace,
        trace,
        0.007_293_400_78,
        0.087_555_831_7,
    ];
    let points: [&[f64]; 10] = [
        &[0.0, 0.0, 100.0, 200.0],
        &[70.0, 90.0, 1.0, 1000.0, 2.0],
        &[3.035_567_9, 5.097_262_9],
        &[0.788_675_14, 0.408_248_28],
        &[0.051_689_061_1, 0.356_717_74, 11.288_965_8],
        &[3.5, 0.7, 17.0, 7.3, 7.715_319_92, 3.350_214_67, 5.286_654_47],
        &[80.0, 50.0, 0.9, 2.321_792_26],
        &[0.05, 1.008_113_52, 2.016_227_04, 500.0],
        &[50.0, 1.178_283_96, 24.592_59, 0.388_353_08],
        &plant,
    ];
    for (problem, x) in ENGINEERING.map(problem).iter().zip(points) {
        assert!((value(problem, x) / problem.optimum() - 1.0).abs() < 1e-7, "{}", problem.name());
        assert!(problem.violation(x) < 1e-7, "{}", problem.name());
    }
    let concentrations = [0.771_515_86, 0.516_992_47, 0.204_192_15, 0.388_811_43];
    let reactor = problem("reactor").variables(points[2]);
    assert!(
        reactor.len() == 6 && reactor.iter().zip(concentrations).all(|(x, known)| (x - known).abs() < 1e-7)
    );
}

#[test]
fn the_relay_problem_is_infeasible_at_its_minimum() {
    let (relay, x) = (problem("relay"), [4.75, 4.5, 133.8037, 4.560_73, 20.0]);
    assert!((value(&relay, &x) - 3_303_727.68).abs() < 0.01);
    assert!((relay.violation(&x) - 19.35).abs() < 0.01);
}

#[test]
fn a_search_reaches_each_stated_optimum_and_goes_no_lower() {
    let small = (14..=23).flat_map(|number| {
        [problem(&format!("f{number}")), problem(&format!("f{number}")).shifted(5).unwrap()]
    });
    let designs =
        ENGINEERING.map(problem).into_iter().flat_map(|problem| [problem.clone(), problem.as_published()]);
    let turned = ["f6", "f12"]
        .map(|name| problem(name).with_dimension(4).unwrap().shifted(2).unwrap().rotated(2).unwrap());
    let wrapped = problem("f8").with_dimension(4).unwrap().shifted(2).unwrap();
    for problem in small.chain(designs).chain(turned).chain([wrapped]) {
        let best = sample(&problem, Optimizer::HUMPBACK, 3, |search| search.evaluations(40_000)).best;
        let tolerance = 1e-6 * problem.optimum().abs() + 1e-9;
        assert!(
            (best - problem.optimum()).abs() < tolerance,
            "{}: {best} for {}",
            problem.name(),
            problem.optimum()
        );
    }
}

#[test]
fn a_shift_moves_the_optimum_and_a_rotation_keeps_distances() {
    let shifted = problem("f9").shifted(4).unwrap();
    assert_eq!(value(&shifted, shifted.offset()), 0.0);
    let reach = shifted.offset().iter().fold(0.0, |reach, o| o.abs().max(reach));
    assert!(reach > 3.0 && reach <= 0.4 * 10.24);
    assert_ne!(shifted.offset(), problem("f9").shifted(5).unwrap().offset());

    let x = shifted.offset();
    let change = |name| value(&problem(name).rotated(1).unwrap(), x) - value(&problem(name), x);
    assert!(change("f1").abs() < 1e-9 && change("f3").abs() > 1.0);
}

#[test]
fn a_search_learns_nothing_from_sharing_its_seed_with_the_shift() {
    let shifted = problem("f1").shifted(9).unwrap();
    let first_whale = shifted.search(Optimizer::WOA.as_published()).seed(9).evaluations(1);
    assert!(first_whale.minimize(shifted.objective(9)).unwrap().fitness.value > 5e4);
}

#[test]
fn what_a_problem_cannot_do_is_refused() {
    let message = "f24".parse::<Problem>().unwrap_err().to_string();
    assert!(Problem::names().all(|name| message.contains(name)), "{message}");
    assert!(problem("truss").shifted(1).is_err() && problem("f8").rotated(1).is_err());
    assert!(problem("f14").with_dimension(3).is_err() && problem("f1").with_dimension(0).is_err());
    assert!(problem("f1").shifted(1).unwrap().with_dimension(3).is_err());
}
