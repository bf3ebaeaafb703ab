//! Mirjalili, "SCA: A sine cosine algorithm for solving optimization problems", 2016.

use super::{Algorithm, Settings, Stopped};
use crate::driver::{Scratch, Start, Swarm};
use crate::math::cos_turns;

pub(crate) const SCA: Algorithm =
    Algorithm { name: "sca", whales: 30, strategies: &[], parameters: &[], run };

fn run(settings: &Settings, swarm: &mut Swarm<'_>, _: &mut Scratch) -> Stopped {
    swarm.populate(settings.start(Start::Uniform))?;
    loop {
        let amplitude = 2.0 - 2.0 * swarm.next_iteration()?;
        for agent in 0..swarm.count {
            let (trial, pod, random) = swarm.draft();
            for ((trial, leader), x) in trial.iter_mut().zip(pod.leader).zip(pod.whale(agent)) {
                // The sine and the cosine of a uniform angle have one distribution, so no coin picks between them.
                let wave = cos_turns(random.unit());
                *trial = x + amplitude * wave * (2.0 * random.unit() * leader - x).abs();
            }
            swarm.move_to_trial(agent);
        }
        swarm.evaluate_all()?;
    }
}
