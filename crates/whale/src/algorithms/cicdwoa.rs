//! "CICDWOA: A Collective Cognitive Sharing Whale Optimization Algorithm with Cauchy Inverse
//! Cumulative Distribution for 2D/3D Path Planning and Engineering Design Problems".
//! Equation numbers are the paper's.

use std::ops::Range;

use super::moves::{Coefficients, bounce, bubble_net, encircle, widening_turn};
use super::{Algorithm, Settings, Stopped, parameter};
use crate::driver::{Scratch, Start, Swarm, refill};
use crate::math::{cauchy, cos_turns, spiral};
use crate::simd::vectorized_run;

pub(crate) const CICDWOA: Algorithm = Algorithm {
    name: "cicdwoa",
    whales: 30,
    strategies: &[
        "good-nodes",
        "sigmoid-decay",
        "sharing",
        "exponential-spiral",
        "cauchy-spiral",
        "mutation",
    ],
    parameters: &[parameter("s1", 20.0, [0.0, 1000.0]), parameter("s2", 25.0, [0.0, 1000.0])],
    run: vectorized_run!(run),
};

const CAUCHY_SCALE: f64 = 0.01;
const GAUSSIAN_SIGMA: f64 = 0.1;

/// So many whales' mutations are drawn together, which lets their tangents be vectorised.
const BATCH: usize = 8;

#[inline(always)]
fn run(settings: &Settings, swarm: &mut Swarm<'_>, scratch: &mut Scratch) -> Stopped {
    let [good_nodes, sigmoid_decay, sharing, exponential_spiral, cauchy_spiral, mutation] =
        settings.switches();
    // A caller who gives starting points is refining.
    let is_refining = !settings.published && !swarm.starts.is_empty();
    let [s1, s2] = settings.values();
    let mean = refill(&mut scratch.numbers, swarm.dimension, 0.0);
    swarm.populate(match (good_nodes, settings.published) {
        (false, _) => Start::Uniform,
        (true, true) => Start::Diagonal { jitter: 0.0 },
        // A refiner's next run should try other nodes.
        (true, false) => Start::GoodNodes { moved: is_refining },
    })?;
    loop {
        let progress = swarm.next_iteration()?;
        let sigmoid = |steepness: f64| 1.0 / (1.0 + (steepness * (0.5 - progress)).exp());
        let convergence = 2.0 - 2.0 * if sigmoid_decay { sigmoid(s2) } else { progress }; // eq. 34
        let inertia = sigmoid(s1); // eq. 28
        let growth = cos_turns(0.5 - 0.5 * progress).exp(); // eq. 24
        // Below 1, no whale searches, so none needs the mean.
        if convergence >= 1.0 {
            average(swarm, mean);
        }
        for whale in 0..swarm.count {
            if swarm.random.chance(0.5) {
                let k = Coefficients::draw(convergence, &mut swarm.random);
                match k.closes_in() {
                    true if exponential_spiral => spiral_in(swarm, whale, k, growth),
                    false if sharing => share(swarm, whale, mean, progress),
                    _ => encircle(swarm, whale, k, 1.0),
                }
            } else {
                let turn = widening_turn(progress, &mut swarm.random);
                if cauchy_spiral {
                    // Eqs. 27 and 29. The sample is mostly tiny, which centres the move on the origin.
                    let sample = CAUCHY_SCALE * swarm.random.cauchy();
                    bubble_net(swarm, whale, inertia * turn, sample);
                } else {
                    bubble_net(swarm, whale, turn, 1.0);
                }
            }
            swarm.move_to_trial(whale);
        }
        swarm.evaluate_all()?;
        if mutation {
            for first in (0..swarm.count).step_by(BATCH) {
                let whales = first..swarm.count.min(first + BATCH);
                let mutations = Mutations::draw(swarm, whales.clone());
                for whale in whales {
                    mutations.draft(swarm, whale);
                    // The Cauchy steps mostly leave the box, whose corners are the worst places to refine in.
                    if is_refining {
                        bounce(swarm, whale);
                    }
                    swarm.offer_trial(whale)?;
                }
            }
        }
    }
}

/// Eq. 20.
#[inline(always)]
fn average(swarm: &Swarm<'_>, mean: &mut [f64]) {
    let share = 1.0 / swarm.count as f64;
    mean.fill(0.0);
    for whale in 0..swarm.count {
        for (mean, x) in mean.iter_mut().zip(&swarm.positions[swarm.row(whale)]) {
            *mean += share * x;
        }
    }
}

/// Collective cognitive sharing, eqs. 16 to 19.
#[inline(always)]
fn share(swarm: &mut Swarm<'_>, whale: usize, mean: &[f64], progress: f64) {
    let (trial, pod, random) = swarm.draft();
    let gain = 2.0 * (1.0 - progress) * random.signed();
    let alpha = 2.0 * random.unit();
    let (x, mean) = (pod.whale(whale), &mean[..trial.len()]);
    for j in 0..trial.len() {
        trial[j] = 0.5 * (x[j] + mean[j]) + gain * (alpha * x[j] - pod.leader[j]).abs();
    }
}

/// The adaptive exponential spiral, eqs. 21 to 25, with a fresh turn for each coordinate.
#[inline(always)]
fn spiral_in(swarm: &mut Swarm<'_>, whale: usize, k: Coefficients, growth: f64) {
    let (trial, pod, random) = swarm.draft();
    // The draws come first, to leave a loop that can be vectorised.
    trial.fill_with(|| random.signed());
    for ((trial, leader), x) in trial.iter_mut().zip(pod.leader).zip(pod.whale(whale)) {
        *trial = leader + spiral(growth, *trial) * (k.a * (k.c * leader - x)).abs();
    }
}

/// The Gaussian-Cauchy mutations of a differential step, eqs. 30 to 32, for a batch of whales.
#[derive(Default)]
struct Mutations {
    others: [[usize; 4]; BATCH],
    scale: [f64; BATCH],
    stretch: [f64; BATCH],
}

impl Mutations {
    #[inline(always)]
    fn draw(swarm: &mut Swarm<'_>, whales: Range<usize>) -> Self {
        let (mut batch, mut normal, random) = (Self::default(), [0.0; BATCH], &mut swarm.random);
        for whale in whales {
            let k = whale % BATCH;
            batch.others[k] = random.others(swarm.count, whale);
            (batch.scale[k], normal[k], batch.stretch[k]) = (random.unit(), random.normal(), random.unit());
        }
        for ((scale, stretch), normal) in batch.scale.iter_mut().zip(&mut batch.stretch).zip(normal) {
            *scale = 1.0 + cauchy(*scale);
            *stretch = 1.0 + 0.5 * GAUSSIAN_SIGMA * normal + 0.5 * cauchy(*stretch);
        }
        batch
    }

    #[inline(always)]
    fn draft(&self, swarm: &mut Swarm<'_>, whale: usize) {
        let (trial, pod, _) = swarm.draft();
        let k = whale % BATCH;
        let ([d, e, f, g], scale, stretch) = (self.others[k], self.scale[k], self.stretch[k]);
        let (x, d, e, f, g) = (pod.whale(whale), pod.whale(d), pod.whale(e), pod.whale(f), pod.whale(g));
        for j in 0..trial.len() {
            trial[j] = (x[j] + scale * ((e[j] - d[j]) + (g[j] - f[j]))) * stretch;
        }
    }
}
