//! "Adaptive Differential Whale Optimization Algorithm". Equation numbers are the paper's.

use super::moves::{cross, hunt};
use super::{Algorithm, Settings, Stopped, parameter};
use crate::driver::{Scratch, Start, Stop, Swarm, refill};
use crate::simd::vectorized_run;

pub(crate) const ADWOA: Algorithm = Algorithm {
    name: "adwoa",
    whales: 30,
    // In the order in which the paper's ablation adds them.
    strategies: &["dynamic-decay", "purification", "inertia", "laplace", "differential"],
    parameters: &[
        parameter("m", 1.0, [0.0, 1000.0]),
        parameter("n", 3.0, [-20.0, 20.0]),
        parameter("theta", 0.9, [0.0, 1.0]),
        parameter("f", 0.5, [0.0, 2.0]),
        parameter("cr", 0.9, [0.0, 1.0]),
    ],
    run: vectorized_run!(run),
};

const ELITE: usize = 5;
const PURIFICATION_TRIALS: usize = 5;

#[inline(always)]
fn run(settings: &Settings, swarm: &mut Swarm<'_>, scratch: &mut Scratch) -> Stopped {
    let [dynamic_decay, purification, inertia, laplace, differential] = settings.switches();
    let [m, n, theta, f, cr] = settings.values();
    let steepness = m * n.exp();
    let weights = refill(&mut scratch.numbers, swarm.count, 1.0);
    swarm.populate(settings.start(Start::Uniform))?;
    loop {
        let progress = swarm.next_iteration()?;
        let convergence =
            if dynamic_decay { 2.0 / (1.0 + steepness * progress) } else { 2.0 - 2.0 * progress };
        if inertia {
            swarm.rank(&mut scratch.order);
            for (place, &whale) in scratch.order.iter().enumerate() {
                // Eqs. 11 and 12.
                weights[whale] = theta * (1.0 - progress * (1.0 - (place + 1) as f64 / swarm.count as f64));
            }
        }
        for whale in 0..swarm.count {
            hunt(swarm, whale, convergence, weights[whale]);
            swarm.move_to_trial(whale);
        }
        swarm.evaluate_all()?;
        if differential {
            (0..swarm.count).try_for_each(|whale| differ(swarm, whale, f, cr))?;
        }
        if laplace {
            (0..swarm.count).try_for_each(|whale| stretch(swarm, whale))?;
        }
        if purification {
            swarm.rank(&mut scratch.order);
            scratch.order.iter().take(ELITE).try_for_each(|&whale| purify(swarm, whale))?;
        }
    }
}

/// DE/best/1, eqs. 15 and 16.
#[inline(always)]
fn differ(swarm: &mut Swarm<'_>, whale: usize, f: f64, cr: f64) -> Result<(), Stop> {
    let count = swarm.count;
    let (trial, pod, random) = swarm.draft();
    let [p, q] = random.others(count, whale).map(|other| pod.whale(other));
    for j in 0..trial.len() {
        trial[j] = pod.leader[j] + f * (p[j] - q[j]);
    }
    cross(swarm, whale, cr);
    swarm.offer_trial(whale)
}

/// Eq. 18, with one sample for all coordinates.
#[inline(always)]
fn stretch(swarm: &mut Swarm<'_>, whale: usize) -> Result<(), Stop> {
    let (trial, pod, random) = swarm.draft();
    let factor = 1.0 + random.laplace();
    for (trial, x) in trial.iter_mut().zip(pod.whale(whale)) {
        *trial = factor * x;
    }
    swarm.offer_trial(whale)
}

/// Eq. 19: copies one coordinate into another.
#[inline(always)]
fn purify(swarm: &mut Swarm<'_>, whale: usize) -> Result<(), Stop> {
    for _ in 0..PURIFICATION_TRIALS {
        let (trial, pod, random) = swarm.draft();
        let to = random.below(trial.len());
        let [from] = random.others(trial.len(), to);
        trial.copy_from_slice(pod.whale(whale));
        trial[to] = trial[from];
        swarm.offer_trial(whale)?;
    }
    Ok(())
}
