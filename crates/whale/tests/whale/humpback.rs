//! Our own optimiser's targets, with 30,030 evaluations.

use bubblenet_whale::{Optimizer, Search};

use crate::{ENGINEERING, problem, sample};

fn budget(search: Search<'_>) -> Search<'_> {
    search.evaluations(30_030)
}

#[test]
fn it_solves_every_engineering_problem() {
    for problem in ENGINEERING.map(problem) {
        let median = sample(&problem, Optimizer::HUMPBACK, 7, budget).median;
        assert!((median / problem.optimum() - 1.0).abs() < 1e-3, "{}: {median}", problem.name());
    }
}

#[test]
fn it_solves_shifted_functions() {
    for (name, target) in [("f1", 1e-8), ("f5", 65.0), ("f9", 1.4), ("f10", 1e-4)] {
        for shift in [3, 1000] {
            let median =
                sample(&problem(name).shifted(shift).unwrap(), Optimizer::HUMPBACK, 5, budget).median;
            assert!(median <= target, "{name} shifted by {shift}: {median}");
        }
    }
}

#[test]
fn moving_the_origin_moves_its_answer_and_nothing_else() {
    let drift = |optimizer| {
        let answer = |origin: f64| {
            let (lower, upper) = ([origin - 5.0; 4], [origin + 5.0; 4]);
            let objective = |x: &[f64]| x.iter().map(|x| (x - origin - 1.0).powi(2)).sum::<f64>();
            Search::new(optimizer, &lower, &upper).iterations(15).minimize(objective).unwrap().x[0] - origin
        };
        (answer(0.0) - answer(300.0)).abs()
    };
    assert!(drift(Optimizer::HUMPBACK) < 1e-9);
    assert!(drift(Optimizer::CICDWOA) > 1e-3);
}
