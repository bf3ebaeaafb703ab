//! The moves of plain WOA, which its descendants share.

use crate::driver::Swarm;
use crate::math::spiral;
use crate::random::Random;

/// WOA's A and C, drawn once for a whale's move.
#[derive(Clone, Copy)]
pub(super) struct Coefficients {
    pub a: f64,
    pub c: f64,
}

impl Coefficients {
    /// `convergence` is the papers' factor a, which falls from 2 to 0.
    #[inline(always)]
    pub fn draw(convergence: f64, random: &mut Random) -> Self {
        Self { a: convergence * random.signed(), c: 2.0 * random.unit() }
    }

    /// Whether the whale closes on the leader, or else searches.
    #[inline(always)]
    pub fn closes_in(self) -> bool {
        self.a.abs() < 1.0
    }
}

/// Drafts weight·P - A·|C·P - X|, where P is the leader if |A| < 1 and a random whale otherwise.
#[inline(always)]
pub(super) fn encircle(swarm: &mut Swarm<'_>, whale: usize, k: Coefficients, weight: f64) {
    let count = swarm.count;
    let (trial, pod, random) = swarm.draft();
    let prey = if k.closes_in() { pod.leader } else { pod.whale(random.below(count)) };
    for ((trial, prey), x) in trial.iter_mut().zip(prey).zip(pod.whale(whale)) {
        *trial = weight * prey - k.a * (k.c * prey - x).abs();
    }
}

/// Drafts weight·X* + turn·|X* - X|.
#[inline(always)]
pub(super) fn bubble_net(swarm: &mut Swarm<'_>, whale: usize, turn: f64, weight: f64) {
    let (trial, pod, _) = swarm.draft();
    for ((trial, leader), x) in trial.iter_mut().zip(pod.leader).zip(pod.whale(whale)) {
        *trial = weight * leader + turn * (leader - x).abs();
    }
}

/// Drafts WOA's move: encircling or the spiral, at even odds. `weight` scales the prey when encircling.
#[inline(always)]
pub(super) fn hunt(swarm: &mut Swarm<'_>, whale: usize, convergence: f64, weight: f64) {
    if swarm.random.chance(0.5) {
        let coefficients = Coefficients::draw(convergence, &mut swarm.random);
        encircle(swarm, whale, coefficients, weight);
    } else {
        let turn = spiral(1.0, swarm.random.signed());
        bubble_net(swarm, whale, turn, 1.0);
    }
}

/// The spiral's factor with l drawn from a range that widens from [-1, 1] to [-2, 1].
#[inline(always)]
pub(super) fn widening_turn(progress: f64, random: &mut Random) -> f64 {
    spiral(1.0, 1.0 - (2.0 + progress) * random.unit())
}

/// Binomial crossover: each coordinate of the draft stays with probability `rate`, and one always
/// does. The others return to the whale's.
#[inline(always)]
pub(super) fn cross(swarm: &mut Swarm<'_>, whale: usize, rate: f64) {
    let (trial, pod, random) = swarm.draft();
    let kept = random.below(trial.len());
    for (axis, (trial, &x)) in trial.iter_mut().zip(pod.whale(whale)).enumerate() {
        *trial = std::hint::select_unpredictable(random.chance(rate) | (axis == kept), *trial, x);
    }
}

/// Puts a coordinate that left the box halfway between the whale and the bound. Clamping would
/// pile whales on the bound, where their differences vanish.
#[inline(always)]
pub(super) fn bounce(swarm: &mut Swarm<'_>, whale: usize) {
    let (trial, pod, _) = swarm.draft();
    let x = pod.whale(whale);
    for j in 0..trial.len() {
        let inside = trial[j].max(pod.lower[j]).min(pod.upper[j]);
        trial[j] = if inside == trial[j] { inside } else { 0.5 * inside + 0.5 * x[j] };
    }
}
