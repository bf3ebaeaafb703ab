//! The grey wolf optimiser (Mirjalili, Mirjalili and Lewis, 2014): each wolf goes to
//! the mean of three moves, one about each of the three best points.

use super::moves::Coefficients;
use super::{Algorithm, Settings, Stopped};
use crate::Fitness;
use crate::driver::{Scratch, Start, Swarm, refill};

pub(crate) const GWO: Algorithm =
    Algorithm { name: "gwo", whales: 30, strategies: &[], parameters: &[], run };

fn run(settings: &Settings, swarm: &mut Swarm<'_>, scratch: &mut Scratch) -> Stopped {
    swarm.populate(settings.start(Start::Uniform))?;
    let dimension = swarm.dimension;
    let chiefs = refill(&mut scratch.numbers, 3 * dimension, 0.0);
    chiefs.chunks_exact_mut(dimension).for_each(|chief| chief.copy_from_slice(&swarm.positions[..dimension]));
    let mut standing = [Fitness::WORST; 3];
    loop {
        let convergence = 2.0 - 2.0 * swarm.next_iteration()?;
        for wolf in 0..swarm.count {
            // As in the authors' program, a displaced chief is forgotten rather than demoted.
            let fitness = swarm.fitness[wolf];
            if let Some(place) = standing.iter().position(|chief| !chief.beats(fitness))
                && fitness.beats(standing[place])
            {
                standing[place] = fitness;
                chiefs[swarm.row(place)].copy_from_slice(&swarm.positions[swarm.row(wolf)]);
            }
        }
        for wolf in 0..swarm.count {
            let (trial, pod, random) = swarm.draft();
            trial.fill(0.0);
            for chief in chiefs.chunks_exact(dimension) {
                for ((trial, chief), x) in trial.iter_mut().zip(chief).zip(pod.whale(wolf)) {
                    let k = Coefficients::draw(convergence, random);
                    *trial += (chief - k.a * (k.c * chief - x).abs()) / 3.0;
                }
            }
            swarm.move_to_trial(wolf);
        }
        swarm.evaluate_all()?;
    }
}
