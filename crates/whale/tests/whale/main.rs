//! The crate as a caller sees it.

mod driver;
mod humpback;
mod optimizer;
mod papers;
mod problems;
mod stats;

use bubblenet_whale::stats::Summary;
use bubblenet_whale::{Optimizer, Problem, Search};

fn problem(name: &str) -> Problem {
    name.parse().unwrap()
}

/// The final values of `runs` seeded searches; an infeasible one counts as infinite.
fn sample(
    problem: &Problem,
    optimizer: Optimizer,
    runs: u64,
    budget: fn(Search<'_>) -> Search<'_>,
) -> Summary {
    let run = |seed| {
        let best = budget(problem.search(optimizer).seed(seed)).minimize(problem.objective(seed)).unwrap();
        if best.fitness.is_feasible() { best.fitness.value } else { f64::INFINITY }
    };
    Summary::of(&(0..runs).map(run).collect::<Vec<_>>()).unwrap()
}

const ENGINEERING: [&str; 10] = [
    "sawmill",
    "clutch-brake",
    "reactor",
    "truss",
    "spring",
    "speed-reducer",
    "i-beam",
    "piston-lever",
    "gas-compressor",
    "refrigeration",
];
