//! One optimiser on one test problem, as `optimize` and the studies both run it.

use bubblenet_whale::{Error, Optimizer, Problem, Snapshot, Solution};

/// The limits of a trial. With neither, it makes the papers' 500 iterations.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub iterations: Option<u64>,
    pub evaluations: Option<u64>,
}

impl Budget {
    /// What CICDWOA spends in its paper, given to every optimiser alike.
    pub const EQUAL: Self = Self { iterations: None, evaluations: Some(30_030) };

    /// The budget of an optimiser's own paper, whose evaluations differ from one to the next.
    pub fn published(optimizer: Optimizer) -> Self {
        let is = |other: Optimizer| optimizer.name() == other.name();
        if is(Optimizer::HUMPBACK) {
            return Self::EQUAL;
        }
        let short = is(Optimizer::RSCDWOA) || is(Optimizer::RSCDWOA_LOGISTIC);
        Self { iterations: Some(if short { 100 } else { 500 }), evaluations: None }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Trial<'a> {
    pub problem: &'a Problem,
    pub optimizer: Optimizer,
    pub budget: Budget,
    pub whales: Option<usize>,
}

impl Trial<'_> {
    pub fn run(self, seed: u64, trace: Option<&mut Trace>) -> Result<Solution, Error> {
        let mut observer = trace.map(|trace| |snapshot: &Snapshot<'_>| trace.observe(snapshot));
        let mut search = self.problem.search(self.optimizer).seed(seed);
        if let Some(iterations) = self.budget.iterations {
            search = search.iterations(iterations);
        }
        if let Some(evaluations) = self.budget.evaluations {
            search = search.evaluations(evaluations);
        }
        if let Some(whales) = self.whales {
            search = search.whales(whales);
        }
        if let Some(observer) = &mut observer {
            search = search.observe(observer);
        }
        search.minimize(self.problem.objective(seed))
    }
}

/// The course of a search.
#[derive(Default)]
pub(crate) struct Trace {
    /// Evaluations and the leader's value at each iteration; infinite while it is infeasible.
    pub curve: Vec<(u64, f64)>,
    /// Filled if it starts as `Some`, since it costs more than an iteration does.
    pub diversity: Option<Vec<f64>>,
}

impl Trace {
    pub fn new(with_diversity: bool) -> Self {
        Self { curve: Vec::new(), diversity: with_diversity.then(Vec::new) }
    }

    fn observe(&mut self, snapshot: &Snapshot<'_>) {
        let value = if snapshot.fitness.is_feasible() { snapshot.fitness.value } else { f64::INFINITY };
        self.curve.push((snapshot.evaluations, value));
        if let Some(diversity) = &mut self.diversity {
            diversity.push(snapshot.diversity());
        }
    }
}
