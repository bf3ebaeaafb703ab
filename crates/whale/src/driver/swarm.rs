//! The population, and the only ways in which an algorithm can reach the objective.

use std::ops::Range;

use super::budget::Budget;
use super::{Snapshot, Start, Stop};
use crate::Fitness;
use crate::math::{clamp, clamped};
use crate::random::Random;

pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Snapshot<'_>);

/// Evaluates points within the budget, and remembers the best.
pub(crate) struct Judge<'a> {
    pub leader: &'a mut [f64],
    pub best: Fitness,
    pub objective: &'a mut dyn FnMut(&[f64]) -> Fitness,
    pub budget: Budget<'a>,
}

impl Judge<'_> {
    #[inline(always)]
    fn evaluate(&mut self, x: &[f64]) -> Result<Fitness, Stop> {
        self.budget.spend()?;
        let fitness = (self.objective)(x).sanitized();
        if fitness.beats(self.best) {
            self.best = fitness;
            self.leader.copy_from_slice(x);
        }
        Ok(fitness)
    }
}

/// An operator writes a candidate into `trial`, then moves a whale there or offers it to one.
/// Either way the candidate is clamped first, so no algorithm can leave the bounds.
pub(crate) struct Swarm<'a> {
    pub dimension: usize,
    /// The number of whales. An algorithm may lower it to drop the last ones.
    pub count: usize,
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    pub positions: &'a mut [f64],
    pub fitness: &'a mut [Fitness],
    pub trial: &'a mut [f64],
    pub random: Random,
    /// The caller's own whales, until they are placed.
    pub starts: &'a [f64],
    pub(crate) judge: Judge<'a>,
    pub(crate) observer: Option<Observer<'a>>,
    /// The count of evaluations that the observer last saw.
    pub(crate) observed: u64,
}

/// The swarm as an operator sees it while it writes a candidate.
pub(crate) struct Pod<'s> {
    pub leader: &'s [f64],
    pub lower: &'s [f64],
    pub upper: &'s [f64],
    positions: &'s [f64],
}

impl<'s> Pod<'s> {
    #[inline(always)]
    pub fn whale(&self, whale: usize) -> &'s [f64] {
        &self.positions[whale * self.leader.len()..][..self.leader.len()]
    }
}

impl Swarm<'_> {
    /// Places and evaluates the starting whales, the caller's own first.
    pub fn populate(&mut self, start: Start) -> Result<(), Stop> {
        let (given, drawn) = self.positions[..self.count * self.dimension].split_at_mut(self.starts.len());
        given.copy_from_slice(std::mem::take(&mut self.starts));
        start.fill(drawn, self.lower, self.upper, &mut self.random);
        for whale in 0..self.count {
            let row = self.row(whale);
            clamp(&mut self.positions[row], self.lower, self.upper);
        }
        if self.judge.budget.evaluations == 0 {
            self.judge.leader.copy_from_slice(&self.positions[..self.dimension]);
        }
        self.evaluate_all()
    }

    /// Shows the observer the last iteration, and gives the progress of the next, from 0 to 1.
    #[inline(always)]
    pub fn next_iteration(&mut self) -> Result<f64, Stop> {
        self.show();
        self.judge.budget.begin_iteration()
    }

    /// The progress of this iteration on a scale that reaches 1 in the last.
    pub fn closed_progress(&self) -> f64 {
        self.judge.budget.closed_progress()
    }

    /// The number of this iteration, from 1.
    pub fn iteration(&self) -> u64 {
        self.judge.budget.iterations
    }

    #[inline(always)]
    pub(crate) fn show(&mut self) {
        let Judge { leader, best, budget, .. } = &self.judge;
        if let Some(observer) = &mut self.observer
            && self.observed < budget.evaluations
        {
            self.observed = budget.evaluations;
            observer(&Snapshot {
                iteration: budget.iterations,
                evaluations: budget.evaluations,
                leader,
                fitness: *best,
                positions: &self.positions[..self.count * self.dimension],
            });
        }
    }

    /// The leader's fitness.
    #[inline(always)]
    pub fn best(&self) -> Fitness {
        self.judge.best
    }

    /// Where a whale's coordinates lie in `positions`, or in any buffer laid out like it.
    #[inline(always)]
    pub fn row(&self, whale: usize) -> Range<usize> {
        whale * self.dimension..(whale + 1) * self.dimension
    }

    /// Lends out the candidate to write, the swarm to read and the random draws.
    /// The slices are cut to one length, which lets loops over them drop their bounds checks.
    #[inline(always)]
    pub fn draft(&mut self) -> (&mut [f64], Pod<'_>, &mut Random) {
        let n = self.dimension;
        let (leader, lower, upper) = (&self.judge.leader[..n], &self.lower[..n], &self.upper[..n]);
        (&mut self.trial[..n], Pod { leader, lower, upper, positions: self.positions }, &mut self.random)
    }

    /// Moves a whale to the candidate. Its fitness is stale until it is evaluated.
    #[inline(always)]
    pub fn move_to_trial(&mut self, whale: usize) {
        let n = self.dimension;
        let (x, trial) = (&mut self.positions[whale * n..][..n], &self.trial[..n]);
        for (((x, &trial), &lower), &upper) in x.iter_mut().zip(trial).zip(self.lower).zip(self.upper) {
            *x = clamped(trial, lower, upper);
        }
    }

    #[inline(always)]
    fn clamp_trial(&mut self) {
        let (trial, pod, _) = self.draft();
        clamp(trial, pod.lower, pod.upper);
    }

    #[inline(always)]
    fn copy_trial(&mut self, whale: usize) {
        let n = self.dimension;
        self.positions[whale * n..][..n].copy_from_slice(&self.trial[..n]);
    }

    #[inline(always)]
    pub fn evaluate(&mut self, whale: usize) -> Result<(), Stop> {
        let n = self.dimension;
        self.fitness[whale] = self.judge.evaluate(&self.positions[whale * n..][..n])?;
        Ok(())
    }

    #[inline(always)]
    pub fn evaluate_all(&mut self) -> Result<(), Stop> {
        for whale in 0..self.count {
            self.evaluate(whale)?;
        }
        Ok(())
    }

    /// Evaluates the candidate, which may become the leader without being a whale.
    #[inline(always)]
    pub fn evaluate_trial(&mut self) -> Result<Fitness, Stop> {
        self.clamp_trial();
        self.judge.evaluate(&self.trial[..self.dimension])
    }

    /// Puts a whale on the candidate that was just evaluated.
    #[inline(always)]
    pub fn adopt_trial(&mut self, whale: usize, fitness: Fitness) {
        self.copy_trial(whale);
        self.fitness[whale] = fitness;
    }

    /// Evaluates the candidate, and moves the whale there if that is better.
    #[inline(always)]
    pub fn offer_trial(&mut self, whale: usize) -> Result<(), Stop> {
        let fitness = self.evaluate_trial()?;
        if fitness.beats(self.fitness[whale]) {
            self.adopt_trial(whale, fitness);
        }
        Ok(())
    }

    /// Lists the whales in `order`, best first.
    pub fn rank(&self, order: &mut Vec<usize>) {
        order.clear();
        order.extend(0..self.count);
        order.sort_unstable_by(|&a, &b| self.fitness[a].order(self.fitness[b]).then(a.cmp(&b)));
    }

    pub fn worst_whale(&self) -> usize {
        (1..self.count).fold(
            0,
            |worst, whale| if self.fitness[worst].beats(self.fitness[whale]) { whale } else { worst },
        )
    }
}
