//! Particle swarm optimisation (Kennedy and Eberhart, 1995), plain and with the three additions that the
//! PWOA paper names for IPSO.

use super::{Algorithm, Settings, Stopped, parameter};
use crate::driver::{Scratch, Start, Swarm, refill};

pub(crate) const PSO: Algorithm = Algorithm {
    name: "pso",
    whales: 30,
    strategies: &[],
    parameters: &[
        parameter("inertia-start", 0.9, [0.0, 1.0]),
        parameter("inertia-end", 0.4, [0.0, 1.0]),
        parameter("c1", 2.0, [0.0, 4.0]),
        parameter("c2", 2.0, [0.0, 4.0]),
    ],
    run: |settings, swarm, scratch| run(settings, swarm, scratch, [false; 3]),
};

pub(crate) const IPSO: Algorithm = Algorithm {
    name: "ipso",
    whales: 30,
    strategies: &["tent-start", "levy-flight", "t-mutation"],
    parameters: &[
        parameter("inertia-start", 0.9, [0.0, 1.0]),
        parameter("inertia-end", 0.0, [0.0, 1.0]),
        parameter("c1", 2.0, [0.0, 4.0]),
        parameter("c2", 2.0, [0.0, 4.0]),
    ],
    run: |settings, swarm, scratch| run(settings, swarm, scratch, settings.switches()),
};

/// The longest step, as a share of a variable's range.
const MAX_SPEED: f64 = 0.2;
const LEVY_SCALE: f64 = 0.01;

fn run(settings: &Settings, swarm: &mut Swarm<'_>, scratch: &mut Scratch, additions: [bool; 3]) -> Stopped {
    let [tent_start, levy_flight, t_mutation] = additions;
    let [inertia_start, inertia_end, c1, c2] = settings.values();
    swarm.populate(if tent_start { Start::Tent } else { settings.start(Start::Uniform) })?;
    let size = swarm.positions.len();
    let (velocities, memories) = refill(&mut scratch.numbers, 2 * size, 0.0).split_at_mut(size);
    memories.copy_from_slice(swarm.positions);
    let remembered = &mut scratch.fitness;
    remembered.clear();
    remembered.extend_from_slice(swarm.fitness);
    loop {
        let inertia = inertia_start + (inertia_end - inertia_start) * swarm.next_iteration()?;
        let freedom = swarm.iteration() as f64;
        for particle in 0..swarm.count {
            let (velocity, memory) =
                (&mut velocities[swarm.row(particle)], &mut memories[swarm.row(particle)]);
            let (trial, pod, random) = swarm.draft();
            let x = pod.whale(particle);
            for j in 0..trial.len() {
                let pull =
                    c1 * random.unit() * (memory[j] - x[j]) + c2 * random.unit() * (pod.leader[j] - x[j]);
                let limit = MAX_SPEED * (pod.upper[j] - pod.lower[j]);
                velocity[j] = (inertia * velocity[j] + pull).max(-limit).min(limit);
                trial[j] = x[j] + velocity[j];
                if levy_flight {
                    trial[j] += LEVY_SCALE * random.levy() * (pod.leader[j] - x[j]);
                }
            }
            if t_mutation {
                // The tails thin from Cauchy's to Gauss's as the iterations pass.
                let factor = 1.0 + random.student(freedom);
                trial.iter_mut().for_each(|x| *x *= factor);
            }
            swarm.move_to_trial(particle);
            swarm.evaluate(particle)?;
            if swarm.fitness[particle].beats(remembered[particle]) {
                remembered[particle] = swarm.fitness[particle];
                memory.copy_from_slice(swarm.trial);
            }
        }
    }
}
