//! Our own whale optimiser. It keeps WOA's three moves, encircling, the spiral and the search for
//! prey, but builds each from differences between whales or from the width of the box, so moving
//! the origin changes nothing. Step sizes and the odds of each move follow what has lately
//! succeeded, the pod thins as the budget runs out, and a pod that has converged starts afresh.
//! The adaptation follows JADE (Zhang and Sanderson, 2009), and the thinning L-SHADE (Tanabe and Fukunaga, 2014).

use super::moves::{bounce, cross};
use super::{Algorithm, Settings, Stopped, parameter};
use crate::Fitness;
use crate::driver::{Scratch, Start, Stop, Swarm, refill};
use crate::math::{cos_turns, spiral};
use crate::random::Random;
use crate::simd::vectorized_run;

pub(crate) const HUMPBACK: Algorithm = Algorithm {
    name: "humpback",
    whales: 60,
    strategies: &["spiral", "search", "adaptation", "wake", "thinning", "restart"],
    parameters: &[parameter("elite", 0.2, [0.0, 1.0])],
    run: vectorized_run!(run),
};

/// The share of the pod that has left by the end.
const THINNING: f64 = 0.7;
const SMALLEST_POD: usize = 8;
/// The relative gap between the best and the median whale at which a pod has converged.
const CONVERGED: f64 = 1e-13;
/// How fast the spiral closes: its radius is e^(-rate·turns).
const SPIRAL_RATE: f64 = 0.5;
/// The share of searches that leap by a part of the box rather than follow other whales.
const LEAP_SHARE: f64 = 0.25;
/// Leaps range from the whole box down to e⁻⁵ of it.
const LEAP_SCALES: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Encircle,
    Spiral,
    Search,
}

/// One whale's move, with the settings drawn for it.
#[derive(Clone, Copy)]
struct Attempt {
    kind: Move,
    step: f64,
    crossover: f64,
}

#[inline(always)]
fn run(settings: &Settings, swarm: &mut Swarm<'_>, scratch: &mut Scratch) -> Stopped {
    let [spirals, searches, adapts, leaves_wake, thins, restarts] = settings.switches();
    let [elite] = settings.values();
    let full = swarm.count;
    // Places that whales have left. Steps away from them keep the pod from closing too early.
    let wake = refill(&mut scratch.numbers, swarm.positions.len(), 0.0);
    let order = &mut scratch.order;
    loop {
        swarm.populate(Start::Latin)?;
        wake.copy_from_slice(swarm.positions);
        let mut habits = Habits::new([true, spirals, searches]);
        loop {
            let progress = swarm.next_iteration()?;
            if thins {
                thin(swarm, ((full as f64 * (1.0 - THINNING * progress)) as usize).max(SMALLEST_POD));
            }
            swarm.rank(order);
            let (best, median) = (swarm.fitness[order[0]], swarm.fitness[order[swarm.count / 2]]);
            if restarts && has_converged(best, median) {
                break;
            }
            let elite = &order[..((elite * swarm.count as f64) as usize).max(1)];
            let spread = (median.value - best.value).abs();
            for whale in 0..swarm.count {
                let attempt = habits.draw(&mut swarm.random);
                draft(swarm, whale, attempt, elite, leaves_wake.then_some(wake));
                let (before, after) = settle(swarm, whale, wake)?;
                if adapts {
                    habits.record(attempt, gain(before, after, spread));
                }
            }
            habits.learn();
        }
    }
}

#[inline(always)]
fn thin(swarm: &mut Swarm<'_>, size: usize) {
    while swarm.count > size {
        let (worst, last) = (swarm.worst_whale(), swarm.count - 1);
        let (from, to) = (swarm.row(last), swarm.row(worst).start);
        swarm.positions.copy_within(from, to);
        swarm.fitness[worst] = swarm.fitness[last];
        swarm.count = last;
    }
}

#[inline(always)]
fn has_converged(best: Fitness, median: Fitness) -> bool {
    let close = |a: f64, b: f64| (a - b).abs() <= CONVERGED * a.abs();
    close(best.value, median.value) && close(best.violation, median.violation)
}

#[inline(always)]
fn draft(swarm: &mut Swarm<'_>, whale: usize, attempt: Attempt, elite: &[usize], wake: Option<&[f64]>) {
    let [first, second, third] = swarm.random.others(swarm.count, whale);
    let second_row = swarm.row(second);
    let (trial, pod, random) = swarm.draft();
    let n = trial.len();
    let (x, prey, ahead) = (pod.whale(whale), pod.whale(elite[random.below(elite.len())]), pod.whale(first));
    let behind = match wake {
        Some(wake) if random.chance(0.5) => &wake[second_row][..n],
        _ => pod.whale(second),
    };
    match attempt.kind {
        Move::Encircle => {
            for j in 0..n {
                trial[j] = x[j] + attempt.step * (prey[j] - x[j] + ahead[j] - behind[j]);
            }
            cross(swarm, whale, attempt.crossover);
        }
        // Up to a quarter turn about the prey, in the plane of the whale and a difference of two
        // others. It has no crossover, so it follows valleys in any direction.
        Move::Spiral => {
            let turns = 0.25 * attempt.step;
            let along = spiral(-SPIRAL_RATE, turns);
            let across = (-SPIRAL_RATE * turns).exp() * cos_turns(turns - 0.25);
            for j in 0..n {
                trial[j] = prey[j] + along * (x[j] - prey[j]) + across * (ahead[j] - behind[j]);
            }
        }
        // One coordinate only, so that a whale can change basins without losing the rest.
        Move::Search => {
            trial.copy_from_slice(x);
            let j = random.below(n);
            trial[j] = if random.chance(LEAP_SHARE) {
                x[j] + (pod.upper[j] - pod.lower[j]) * random.signed() * (-LEAP_SCALES * random.unit()).exp()
            } else {
                pod.whale(third)[j] + random.unit() * (ahead[j] - behind[j])
            };
        }
    }
    bounce(swarm, whale);
}

/// Moves the whale to its candidate unless that is worse. Gives its fitness before, and the candidate's.
#[inline(always)]
fn settle(swarm: &mut Swarm<'_>, whale: usize, wake: &mut [f64]) -> Result<(Fitness, Fitness), Stop> {
    let (before, after) = (swarm.fitness[whale], swarm.evaluate_trial()?);
    if !before.beats(after) {
        let slot = swarm.random.below(swarm.count);
        wake[swarm.row(slot)].copy_from_slice(&swarm.positions[swarm.row(whale)]);
        swarm.adopt_trial(whale, after);
    }
    Ok((before, after))
}

/// What a move achieved, from 0 to 1, whatever the units of the objective.
#[inline(always)]
fn gain(before: Fitness, after: Fitness, spread: f64) -> f64 {
    if !after.beats(before) {
        return 0.0;
    }
    let share = if before.violation > after.violation {
        1.0 - after.violation / before.violation
    } else {
        (before.value - after.value) / spread
    };
    // This also maps the NaN of ∞/∞ to 1.
    share.min(1.0)
}

/// What the pod has learned of each move.
struct Habits {
    allowed: [bool; 3],
    /// A running mean of each move's gain.
    merit: [f64; 3],
    odds: [f64; 3],
    step: [f64; 3],
    crossover: f64,
    /// This iteration's sums of gain × step and gain × step², for each move.
    steps: [[f64; 2]; 3],
    /// This iteration's sums of gain and gain × crossover.
    crossovers: [f64; 2],
}

impl Habits {
    const LEARNING_RATE: f64 = 0.1;
    const MERIT_RATE: f64 = 0.02;
    /// Keeps every move in use, so that it can prove itself again.
    const LEAST_ODDS: f64 = 0.05;
    const SCATTER: f64 = 0.1;

    #[inline(always)]
    fn new(allowed: [bool; 3]) -> Self {
        Self {
            allowed,
            merit: allowed.map(|allowed| if allowed { 0.2 } else { 0.0 }),
            odds: allowed.map(f64::from),
            step: [0.5; 3],
            crossover: 0.8,
            steps: [[0.0; 2]; 3],
            crossovers: [0.0; 2],
        }
    }

    #[inline(always)]
    fn draw(&self, random: &mut Random) -> Attempt {
        let kind = match random.unit() * self.odds.iter().sum::<f64>() {
            pick if pick <= self.odds[0] => Move::Encircle,
            pick if pick <= self.odds[0] + self.odds[1] => Move::Spiral,
            _ => Move::Search,
        };
        let step = loop {
            let step = self.step[kind as usize] + Self::SCATTER * random.cauchy();
            if step > 0.0 {
                break step.min(1.0);
            }
        };
        Attempt { kind, step, crossover: (self.crossover + Self::SCATTER * random.normal()).clamp(0.0, 1.0) }
    }

    #[inline(always)]
    fn record(&mut self, Attempt { kind, step, crossover }: Attempt, gain: f64) {
        let (merit, steps) = (&mut self.merit[kind as usize], &mut self.steps[kind as usize]);
        *merit += Self::MERIT_RATE * (gain - *merit);
        *steps = [steps[0] + gain * step, steps[1] + gain * step * step];
        if kind == Move::Encircle {
            self.crossovers = [self.crossovers[0] + gain, self.crossovers[1] + gain * crossover];
        }
    }

    /// Moves each setting towards the mean of its successes. For steps that is the Lehmer mean,
    /// which leans to the long ones: short steps succeed more often but achieve less.
    #[inline(always)]
    fn learn(&mut self) {
        let follow = |setting: &mut f64, sums: &mut [f64; 2]| {
            if sums[0] > 0.0 {
                *setting += Self::LEARNING_RATE * (sums[1] / sums[0] - *setting);
            }
            *sums = [0.0; 2];
        };
        follow(&mut self.crossover, &mut self.crossovers);
        let total = self.merit.iter().sum::<f64>() + f64::MIN_POSITIVE;
        for kind in (0..3).filter(|&kind| self.allowed[kind]) {
            follow(&mut self.step[kind], &mut self.steps[kind]);
            self.odds[kind] = Self::LEAST_ODDS + self.merit[kind] / total;
        }
    }
}
