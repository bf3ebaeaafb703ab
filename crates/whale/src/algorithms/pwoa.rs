//! "A Polynomial-Decay and Pinhole-Imaging Whale Optimization Algorithm for UAV Relay
//! Communication Deployment". Equation numbers are the paper's.

use super::moves::hunt;
use super::{Algorithm, Settings, Stopped, parameter};
use crate::driver::{Scratch, Start, Swarm};
use crate::simd::vectorized_run;

pub(crate) const PWOA: Algorithm = Algorithm {
    name: "pwoa",
    whales: 30,
    strategies: &["good-nodes", "polynomial-decay", "elite-search", "pinhole"],
    parameters: &[
        parameter("mu", 2.0, [0.01, 100.0]),
        parameter("stagnation", 15.0, [1.0, 1e9]),
        parameter("beta", 0.05, [0.0, 1.0]),
    ],
    run: vectorized_run!(run),
};

#[inline(always)]
fn run(settings: &Settings, swarm: &mut Swarm<'_>, _: &mut Scratch) -> Stopped {
    let [good_nodes, polynomial_decay, elite_search, pinhole] = settings.switches();
    let [mu, stagnation_limit, beta] = settings.values();
    swarm.populate(match (good_nodes, settings.published) {
        (false, _) => Start::Uniform,
        (true, true) => Start::Diagonal { jitter: 0.01 },
        (true, false) => Start::GoodNodes { moved: true },
    })?;
    let mut stagnation = 0.0;
    loop {
        swarm.next_iteration()?;
        let progress = swarm.closed_progress();
        let convergence = 2.0 - 2.0 * if polynomial_decay { progress.powf(mu) } else { progress }; // eq. 15
        let before = swarm.best();
        for whale in 0..swarm.count {
            hunt(swarm, whale, convergence, 1.0);
            swarm.move_to_trial(whale);
            swarm.evaluate(whale)?;
        }
        if elite_search {
            perturb_leader(swarm, beta * (1.0 - progress));
            swarm.evaluate_trial()?;
        }
        stagnation = if swarm.best().beats(before) { 0.0 } else { stagnation + 1.0 };
        if pinhole && stagnation >= stagnation_limit {
            image_leader(swarm, 1.5 + 2.5 * progress);
            let fitness = swarm.evaluate_trial()?;
            swarm.adopt_trial(swarm.worst_whale(), fitness);
            stagnation = 0.0;
        }
    }
}

/// Eq. 16, with β as the standard deviation.
#[inline(always)]
fn perturb_leader(swarm: &mut Swarm<'_>, deviation: f64) {
    let (trial, pod, random) = swarm.draft();
    for j in 0..trial.len() {
        trial[j] = pod.leader[j] + deviation * random.normal() * (pod.upper[j] - pod.lower[j]);
    }
}

/// Eq. 17, with ub + lb for the printed ub - lb, so that the centre of the box is its own image.
#[inline(always)]
fn image_leader(swarm: &mut Swarm<'_>, factor: f64) {
    let (trial, pod, _) = swarm.draft();
    for j in 0..trial.len() {
        let centre = pod.lower[j].midpoint(pod.upper[j]);
        trial[j] = centre + (centre - pod.leader[j]) / factor;
    }
}
