//! Differential evolution, rand/1/bin (Storn and Price, 1997).

use super::moves::{bounce, cross};
use super::{Algorithm, Settings, Stopped, parameter};
use crate::driver::{Scratch, Start, Swarm};
use crate::simd::vectorized_run;

pub(crate) const DE: Algorithm = Algorithm {
    name: "de",
    whales: 30,
    // The published form has none: its F is fixed, it clamps, and children breed a generation later.
    strategies: &["dither", "bounce", "in-place"],
    parameters: &[parameter("f", 0.5, [0.0, 2.0]), parameter("cr", 0.9, [0.0, 1.0])],
    run: vectorized_run!(run),
};

#[inline(always)]
fn run(settings: &Settings, swarm: &mut Swarm<'_>, scratch: &mut Scratch) -> Stopped {
    let [dithers, bounces, in_place] = settings.switches().map(|on| on && !settings.published);
    let [f, cr] = settings.values();
    let (count, n, parents) = (swarm.count, swarm.dimension, &mut scratch.numbers);
    swarm.populate(settings.start(Start::Uniform))?;
    loop {
        swarm.next_iteration()?;
        if !in_place {
            parents.clear();
            parents.extend_from_slice(swarm.positions);
        }
        for whale in 0..count {
            let (trial, pod, random) = swarm.draft();
            // With the default F, this is 0.4 to 0.9.
            let scale = if dithers { f * random.between(0.8, 1.8) } else { f };
            let parent = |other: usize| if in_place { pod.whale(other) } else { &parents[other * n..][..n] };
            let [base, plus, minus] = random.others(count, whale).map(parent);
            for j in 0..trial.len() {
                trial[j] = base[j] + scale * (plus[j] - minus[j]);
            }
            cross(swarm, whale, cr);
            if bounces {
                bounce(swarm, whale);
            }
            // A tie goes to the child, so that the population drifts across plateaus.
            let fitness = swarm.evaluate_trial()?;
            if !swarm.fitness[whale].beats(fitness) {
                swarm.adopt_trial(whale, fitness);
            }
        }
    }
}
