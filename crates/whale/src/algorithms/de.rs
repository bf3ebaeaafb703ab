//! Differential evolution, rand/1/bin.

use super::moves::{bounce, cross};
use super::{Algorithm, Stopped, parameter};
use crate::Optimizer;
use crate::driver::{Scratch, Start, Swarm};

pub(crate) const DE: Algorithm = Algorithm {
    name: "de",
    // The published form has neither: its F is fixed, and it clamps.
    strategies: &["dither", "bounce"],
    parameters: &[parameter("f", 0.5, [0.0, 2.0]), parameter("cr", 0.9, [0.0, 1.0])],
    run,
};

fn run(optimizer: &Optimizer, swarm: &mut Swarm<'_>, _: &mut Scratch) -> Stopped {
    let [dithers, bounces] = optimizer.switches().map(|on| on && !optimizer.published);
    let [f, cr] = optimizer.values();
    let count = swarm.count;
    swarm.populate(optimizer.start(Start::Uniform))?;
    loop {
        swarm.next_iteration()?;
        for whale in 0..count {
            let (trial, pod, random) = swarm.draft();
            // With the default F, this is 0.4 to 0.9.
            let scale = if dithers { f * random.between(0.8, 1.8) } else { f };
            let [base, plus, minus] = random.others(count, whale).map(|other| pod.whale(other));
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
