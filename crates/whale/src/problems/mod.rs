//! The test problems of the papers.

mod catalog;
mod fixed;
mod mechanical;
mod process;
mod relay;
mod scalable;
mod transform;

use std::str::FromStr;

use crate::optimizer::find;
use crate::random::Random;
use crate::{Error, Fitness, Optimizer, Search};
use catalog::{Definition, Kind};

const DEFAULT_DIMENSION: usize = 30;
const MAX_DIMENSION: usize = 1000;

/// A named test problem with its bounds. Parse one from its name.
///
/// ```
/// use bubblenet_whale::{Optimizer, Problem};
///
/// let truss: Problem = "truss".parse()?;
/// let best = truss.search(Optimizer::DE).minimize(truss.objective(0))?;
/// assert!(truss.violation(&best.x) == 0.0 && best.fitness.value < 263.9);
/// # Ok::<(), bubblenet_whale::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Problem {
    definition: &'static Definition,
    published: bool,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// Empty unless shifted.
    offset: Vec<f64>,
    /// Row by row; empty unless rotated.
    rotation: Vec<f64>,
}

type Completion = fn(&[f64]) -> Vec<f64>;

/// One form of a constrained design problem.
#[derive(Debug)]
struct Design {
    bounds: &'static [[f64; 2]],
    /// Gives the cost, and reports each constraint.
    cost: fn(&[f64], &mut Constraints) -> f64,
    /// The factor on the squared violations, or `None` to put feasibility first.
    penalty: Option<f64>,
    /// The least value known.
    optimum: f64,
    /// Turns the searched variables into the problem's own, where they differ.
    complete: Option<Completion>,
}

/// Adds up what a design breaks.
#[derive(Default)]
struct Constraints {
    total: f64,
    squares: f64,
}

impl Constraints {
    fn at_most_zero<const N: usize>(&mut self, constraints: [f64; N]) {
        for g in constraints {
            let excess = if g.is_finite() { g.max(0.0) } else { f64::INFINITY };
            self.total += excess;
            self.squares += excess * excess;
        }
    }

    fn at_most_one<const N: usize>(&mut self, ratios: [f64; N]) {
        self.at_most_zero(ratios.map(|ratio| ratio - 1.0));
    }

    fn zero<const N: usize>(&mut self, equalities: [f64; N]) {
        self.at_most_zero(equalities.map(f64::abs));
    }
}

impl Design {
    const fn strict(
        bounds: &'static [[f64; 2]],
        cost: fn(&[f64], &mut Constraints) -> f64,
        optimum: f64,
    ) -> Self {
        Self { bounds, cost, penalty: None, optimum, complete: None }
    }

    /// The form behind Table 12 of the CICDWOA paper.
    const fn penalized(
        bounds: &'static [[f64; 2]],
        cost: fn(&[f64], &mut Constraints) -> f64,
        optimum: f64,
    ) -> Self {
        Self { bounds, cost, penalty: Some(1000.0), optimum, complete: None }
    }

    fn fitness(&self, x: &[f64]) -> Fitness {
        let mut broken = Constraints::default();
        let cost = (self.cost)(x, &mut broken);
        match self.penalty {
            Some(factor) => Fitness::from(cost + factor * broken.squares),
            None => Fitness::new(cost, broken.total),
        }
    }
}

impl Problem {
    fn new(definition: &'static Definition, published: bool, dimension: usize) -> Self {
        let (lower, upper) = match &definition.kind {
            Kind::Scalable { reach, .. } => (vec![-reach; dimension], vec![*reach; dimension]),
            Kind::Fixed { bounds, .. } => bounds.iter().map(|&[lower, upper]| (lower, upper)).unzip(),
            Kind::Design(forms) => {
                forms[usize::from(published)].bounds.iter().map(|&[lower, upper]| (lower, upper)).unzip()
            }
        };
        Self { definition, published, lower, upper, offset: Vec::new(), rotation: Vec::new() }
    }

    /// The names that [`FromStr`] accepts. `sphere`, `rastrigin` and the like are second names of `f1` to `f11`.
    pub fn names() -> impl Iterator<Item = &'static str> + Clone {
        catalog::ALL.iter().map(|definition| definition.name)
    }

    /// The problem's lower-case name.
    pub fn name(&self) -> &'static str {
        self.definition.name
    }

    /// For an engineering problem, the penalised and sometimes faulty form behind Table 12 of the
    /// CICDWOA paper. Other problems have one form.
    #[must_use]
    pub fn as_published(self) -> Self {
        if self.design().is_some() { Self::new(self.definition, true, 0) } else { self }
    }

    /// The function in another number of variables than 30. Call it before shifting or rotating.
    pub fn with_dimension(self, dimension: usize) -> Result<Self, Error> {
        if !matches!(self.definition.kind, Kind::Scalable { .. }) {
            return Err(Error::Setting("this problem has a fixed number of variables"));
        }
        if !(2..=MAX_DIMENSION).contains(&dimension) {
            return Err(Error::Setting("the dimension must be from 2 to 1000"));
        }
        if !(self.offset.is_empty() && self.rotation.is_empty()) {
            return Err(Error::Setting("the dimension must be set before shifting or rotating"));
        }
        Ok(Self::new(self.definition, self.published, dimension))
    }

    /// f(x - o) on the same box, with each coordinate of o drawn within 40% of its range.
    /// For `f8` and `f14` to `f23`, x - o wraps around the box, which keeps their minimum inside it.
    pub fn shifted(mut self, seed: u64) -> Result<Self, Error> {
        if self.design().is_some() {
            return Err(Error::Setting("a design problem cannot be shifted, only a test function"));
        }
        self.offset = transform::offset(&self.lower, &self.upper, seed);
        Ok(self)
    }

    /// f(R·x), or f(R·(x - o)) if shifted, for a random orthogonal matrix R.
    pub fn rotated(mut self, seed: u64) -> Result<Self, Error> {
        if !self.is_centred() {
            return Err(Error::Setting("only f1 to f7, f9 to f13, sum-squares and step can be rotated"));
        }
        self.rotation = transform::rotation(self.lower.len(), seed);
        Ok(self)
    }

    /// The lower bound of each searched variable.
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The upper bound of each searched variable.
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// The shift o; empty if there is none.
    pub fn offset(&self) -> &[f64] {
        &self.offset
    }

    /// The least value known, to about ten digits.
    pub fn optimum(&self) -> f64 {
        match &self.definition.kind {
            Kind::Scalable { least_per_variable, .. } => least_per_variable * self.lower.len() as f64,
            Kind::Fixed { optimum, .. } => *optimum,
            Kind::Design(forms) => forms[usize::from(self.published)].optimum,
        }
    }

    /// A search of this problem's box.
    pub fn search(&self, optimizer: Optimizer) -> Search<'_> {
        Search::new(optimizer, &self.lower, &self.upper)
    }

    /// The function to minimise, for points of the box's dimension. `seed` drives the noise of `f7`.
    pub fn objective(&self, seed: u64) -> impl FnMut(&[f64]) -> Fitness {
        // Complemented, so that a search with the same seed draws other numbers.
        let mut noise = Random::new(!seed);
        let (mut shifted, mut rotated) = (self.offset.clone(), vec![0.0; self.lower.len()]);
        move |x| {
            let mut x = x;
            if !self.offset.is_empty() {
                transform::shift(x, &self.offset, &mut shifted);
                if !self.is_centred() {
                    transform::wrap(&mut shifted, &self.lower, &self.upper);
                }
                x = &shifted;
            }
            if !self.rotation.is_empty() {
                transform::rotate(x, &self.rotation, &mut rotated);
                x = &rotated;
            }
            match &self.definition.kind {
                Kind::Scalable { function, noisy: true, .. } => Fitness::from(function(x) + noise.unit()),
                Kind::Scalable { function, .. } | Kind::Fixed { function, .. } => Fitness::from(function(x)),
                Kind::Design(forms) => forms[usize::from(self.published)].fitness(x),
            }
        }
    }

    /// The sum of what a searched point breaks, also where the objective only penalises it.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let mut broken = Constraints::default();
        if let Some(design) = self.design() {
            (design.cost)(x, &mut broken);
        }
        broken.total
    }

    /// A searched point in the problem's own variables: the reactor's four concentrations join its
    /// two volumes, and the clutch brake's count of surfaces is whole.
    pub fn variables(&self, x: &[f64]) -> Vec<f64> {
        self.design().and_then(|design| design.complete).map_or_else(|| x.to_vec(), |complete| complete(x))
    }

    fn design(&self) -> Option<&'static Design> {
        match &self.definition.kind {
            Kind::Design(forms) => Some(&forms[usize::from(self.published)]),
            _ => None,
        }
    }

    /// Whether the minimum is near the origin, and stays the least value outside the box too.
    fn is_centred(&self) -> bool {
        matches!(self.definition.kind, Kind::Scalable { least_per_variable: 0.0, .. })
    }
}

impl FromStr for Problem {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Ok(Self::new(&catalog::ALL[find("problem", name, Self::names())?], false, DEFAULT_DIMENSION))
    }
}
