//! RSCDWOA, from "A hybrid optimization algorithm for multi-agent dynamic planning with guaranteed
//! convergence in probability". Equation numbers are the paper's.

use super::moves::{Coefficients, bubble_net, cross, encircle};
use super::{Algorithm, Settings, Stopped, parameter};
use crate::driver::{Scratch, Start, Swarm};
use crate::math::{spiral, tent};
use crate::simd::vectorized_run;

pub(crate) const TENT: Algorithm = Algorithm {
    name: "rscdwoa",
    whales: 30,
    strategies: &["chaos", "differential", "reverse-search"],
    parameters: &[
        parameter("lifespan", 1.0, [0.0, 1e9]),
        parameter("neighbors", 2.0, [1.0, 1e6]),
        parameter("f", 0.5, [0.0, 2.0]),
        parameter("omega", 0.5, [0.0, 1.0]),
        parameter("c-rate", 0.1, [0.0, 1.0]),
        parameter("alpha", 0.01, [0.0, 1.0]),
    ],
    run: vectorized_run!(run_tent),
};

pub(crate) const LOGISTIC: Algorithm =
    Algorithm { name: "rscdwoa-logistic", run: vectorized_run!(run_logistic), ..TENT };

/// λ of eq. 17.
const LOCAL_SCALE: f64 = 1e-4;

#[inline(always)]
fn run_tent(settings: &Settings, swarm: &mut Swarm<'_>, _: &mut Scratch) -> Stopped {
    run(settings, swarm, tent)
}

#[inline(always)]
fn run_logistic(settings: &Settings, swarm: &mut Swarm<'_>, _: &mut Scratch) -> Stopped {
    run(settings, swarm, |w| 4.0 * w * (1.0 - w))
}

#[inline(always)]
fn run(settings: &Settings, swarm: &mut Swarm<'_>, map: impl Fn(f64) -> f64) -> Stopped {
    let [chaos, differential, reverse_search] = settings.switches();
    let [lifespan, neighbors, f, omega, c_rate, alpha] = settings.values();
    let reach = (neighbors as usize).min((swarm.count - 1) / 2);
    swarm.populate(settings.start(Start::Uniform))?;
    let mut w = swarm.random.unit();
    // Iterations without a better leader. The paper's Algorithm 1 never resets it.
    let mut stalls = 0.0;
    loop {
        let convergence = 2.0 - 2.0 * swarm.next_iteration()?;
        let before = swarm.best();
        for whale in 0..swarm.count {
            w = if chaos { swarm.random.chaos(w, &map) } else { swarm.random.unit() };
            let encircles = swarm.random.chance(0.5);
            let stalled = encircles && stalls >= lifespan;
            if stalled && differential {
                donate(swarm, whale, reach, f, omega);
                // Eq. 21 takes the donor when the draw is at least the rate.
                cross(swarm, whale, 1.0 - c_rate);
                perturb(swarm, alpha);
                swarm.offer_trial(whale)?;
            } else {
                if encircles {
                    encircle(
                        swarm,
                        whale,
                        Coefficients { a: convergence * (2.0 * w - 1.0), c: 2.0 * w },
                        1.0,
                    );
                } else {
                    bubble_net(swarm, whale, spiral(1.0, w), 1.0); // eq. 15
                }
                swarm.move_to_trial(whale);
                swarm.evaluate(whale)?;
            }
            if stalled && reverse_search {
                reflect(swarm, whale);
                swarm.offer_trial(whale)?;
            }
        }
        if !swarm.best().beats(before) {
            stalls += 1.0;
        }
    }
}

/// The donor of eqs. 18 to 20: a blend of a step within the whale's ring of neighbours and one
/// about the leader.
#[inline(always)]
fn donate(swarm: &mut Swarm<'_>, whale: usize, reach: usize, f: f64, omega: f64) {
    let count = swarm.count;
    let ring = |place: usize| (whale + count - reach + place) % count;
    let fitter = |best: usize, other: usize| {
        if swarm.fitness[other].beats(swarm.fitness[best]) { other } else { best }
    };
    let local_best = (0..=2 * reach).map(ring).fold(whale, fitter);

    let (trial, pod, random) = swarm.draft();
    let [p1, p2] = random.others(2 * reach + 1, reach).map(|place| pod.whale(ring(place)));
    let [r1, r2] = random.others(count, whale).map(|other| pod.whale(other));
    let (x, local_best) = (pod.whale(whale), pod.whale(local_best));
    for j in 0..trial.len() {
        let pull = random.unit() * (local_best[j] - x[j]) + random.unit() * (p1[j] - p2[j]);
        let global = pod.leader[j] + f * (pod.leader[j] - x[j]) + f * (r1[j] - r2[j]);
        trial[j] = omega * global + (1.0 - omega) * (x[j] + LOCAL_SCALE * pull);
    }
}

/// Eq. 22, with a fresh value from the bounds: the printed form only restores the parent's.
#[inline(always)]
fn perturb(swarm: &mut Swarm<'_>, probability: f64) {
    let (trial, pod, random) = swarm.draft();
    for j in 0..trial.len() {
        if random.chance(probability) {
            trial[j] = random.between(pod.lower[j], pod.upper[j]);
        }
    }
}

/// The reverse search of eq. 16: each coordinate goes part of the way to the centre of the box.
#[inline(always)]
fn reflect(swarm: &mut Swarm<'_>, whale: usize) {
    let (trial, pod, random) = swarm.draft();
    let x = pod.whale(whale);
    for j in 0..trial.len() {
        trial[j] = random.between(0.5 * pod.lower[j] + 0.5 * pod.upper[j], x[j]);
    }
}
