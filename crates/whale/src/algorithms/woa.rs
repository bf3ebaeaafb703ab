//! Mirjalili and Lewis, "The whale optimization algorithm", 2016, in the two forms that later papers compare against.

use super::moves::{Coefficients, bubble_net, encircle, hunt, widening_turn};
use super::{Algorithm, Settings, Stopped};
use crate::driver::{Start, Swarm};

pub(crate) const TEXT: Algorithm = Algorithm {
    name: "woa",
    whales: 30,
    strategies: &[],
    parameters: &[],
    run: |settings, swarm, _| {
        run(settings, swarm, |swarm, whale, progress| hunt(swarm, whale, 2.0 - 2.0 * progress, 1.0))
    },
};

pub(crate) const REFERENCE: Algorithm = Algorithm {
    name: "woa-reference",
    run: |settings, swarm, _| run(settings, swarm, reference_move),
    ..TEXT
};

fn run(settings: &Settings, swarm: &mut Swarm<'_>, draft: impl Fn(&mut Swarm<'_>, usize, f64)) -> Stopped {
    swarm.populate(settings.start(Start::Uniform))?;
    loop {
        let progress = swarm.next_iteration()?;
        for whale in 0..swarm.count {
            draft(swarm, whale, progress);
            swarm.move_to_trial(whale);
        }
        swarm.evaluate_all()?;
    }
}

/// The spiral's range widens, and a searching whale follows another whale in each coordinate.
fn reference_move(swarm: &mut Swarm<'_>, whale: usize, progress: f64) {
    let k = Coefficients::draw(2.0 - 2.0 * progress, &mut swarm.random);
    if swarm.random.chance(0.5) {
        let turn = widening_turn(progress, &mut swarm.random);
        bubble_net(swarm, whale, turn, 1.0);
    } else if k.closes_in() {
        encircle(swarm, whale, k, 1.0);
    } else {
        let count = swarm.count;
        let (trial, pod, random) = swarm.draft();
        for (j, x) in pod.whale(whale).iter().enumerate() {
            let prey = pod.whale(random.below(count))[j];
            trial[j] = prey - k.a * (k.c * prey - x).abs();
        }
    }
}
