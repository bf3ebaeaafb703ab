//! The studies on test functions, design problems and the relay.

use anyhow::Result;
use bubblenet_whale::{Optimizer, Problem};

use super::published::{self, Means};
use super::{Budget, Case, Comparison, Design, Run, Settings, Trace, Trial};

const FUNCTIONS: &str = "f1 f2 f3 f4 f5 f6 f7 f8 f9 f10 f11 f12 f13 f14 f15 f16 f17 f18 f19 f20 f21 f22 f23";
const DESIGNS: &str = "sawmill clutch-brake reactor truss spring speed-reducer i-beam piston-lever gas-compressor refrigeration";
const CICDWOA_RIVALS: [Optimizer; 4] =
    [Optimizer::CICDWOA, Optimizer::WOA_REFERENCE, Optimizer::GWO, Optimizer::IPSO];

/// Points kept of each convergence curve.
const CURVE_POINTS: usize = 100;

type Entrant = (String, Optimizer);

/// How the problems and optimisers of a study are read.
#[derive(Clone, Copy, Default, PartialEq)]
enum Form {
    /// As in the papers, with the budget of the first entrant's.
    #[default]
    Published,
    Correct,
    /// Each run draws its own shift from its seed.
    Shifted,
    Rotated,
}

#[derive(Default)]
struct Experiment {
    problems: &'static str,
    entrants: Vec<Entrant>,
    form: Form,
    means: Means,
    ranks: &'static [f64],
    note: &'static str,
}

impl Experiment {
    fn new(problems: &'static str, entrants: Vec<Entrant>) -> Self {
        Self { problems, entrants, ..Self::default() }
    }

    fn run(self, settings: &Settings) -> Result<Comparison> {
        let published = self.form == Form::Published;
        let read = |name: &str| {
            name.parse().map(|problem: Problem| if published { problem.as_published() } else { problem })
        };
        let problems = self.problems.split(' ').map(read).collect::<Result<Vec<_>, _>>()?;
        let budget = if published { Budget::published(self.entrants[0].1) } else { Budget::EQUAL };
        let case = |problem: &Problem| Case {
            name: problem.name().into(),
            optimum: Some(problem.optimum()),
            published: self.means.of(problem.name()),
            ..Case::default()
        };
        let design = Design {
            measure: "value",
            cases: problems.iter().map(case).collect(),
            entrants: self.entrants.iter().map(|(name, _)| name.clone()).collect(),
            published_ranks: self.ranks,
            note: self.note,
        };
        design.run(settings, |case, entrant, seed| {
            let problem = &match self.form {
                Form::Shifted => problems[case].clone().shifted(seed)?,
                Form::Rotated => problems[case].clone().shifted(seed)?.rotated(seed)?,
                Form::Published | Form::Correct => problems[case].clone(),
            };
            let optimizer = self.entrants[entrant].1;
            let optimizer = if published { optimizer.as_published() } else { optimizer };
            let mut trace = Trace::new(settings.diversity && seed == settings.seed);
            let best = Trial { problem, optimizer, budget, whales: None }.run(seed, Some(&mut trace))?;
            Ok(Run {
                value: best.fitness.is_feasible().then_some(best.fitness.value),
                extras: vec![("evaluations", best.evaluations as f64)],
                curve: if trace.diversity.is_some() { trace.curve } else { thinned(&trace.curve) },
                diversity: trace.diversity.unwrap_or_default(),
                ..Run::default()
            })
        })
    }
}

/// Keeps the last point, and evenly spaced ones before it.
fn thinned(curve: &[(u64, f64)]) -> Vec<(u64, f64)> {
    curve.iter().rev().step_by((curve.len() / CURVE_POINTS).max(1)).rev().copied().collect()
}

fn named(optimizers: &[Optimizer]) -> Vec<Entrant> {
    optimizers.iter().map(|&optimizer| (optimizer.to_string(), optimizer)).collect()
}

/// The whole optimiser, then each form of it that lacks one strategy.
fn ablated(optimizer: Optimizer) -> Result<Vec<Entrant>> {
    let mut entrants = named(&[optimizer]);
    for strategy in optimizer.strategies() {
        entrants.push((format!("no {strategy}"), optimizer.without(strategy)?));
    }
    Ok(entrants)
}

pub(super) fn cicdwoa_functions(settings: &Settings) -> Result<Comparison> {
    let note =
        "CICDWOA makes twice its rivals' evaluations, and starts on the diagonal that holds most optima.";
    Experiment {
        means: published::CICDWOA_TABLE_7,
        note,
        ..Experiment::new(FUNCTIONS, named(&CICDWOA_RIVALS))
    }
    .run(settings)
}

pub(super) fn cicdwoa_engineering(settings: &Settings) -> Result<Comparison> {
    let note = "These values are penalised, and their designs break constraints: `engineering` has feasible ones. \
                The paper prints the I-beam's without its sign.";
    Experiment {
        means: published::CICDWOA_TABLE_12,
        note,
        ..Experiment::new(DESIGNS, named(&CICDWOA_RIVALS))
    }
    .run(settings)
}

pub(super) fn cicdwoa_sensitivity(settings: &Settings) -> Result<Comparison> {
    let mut entrants = Vec::new();
    for [s1, s2] in published::SENSITIVITY_PAIRS {
        entrants.push((format!("s1={s1} s2={s2}"), Optimizer::CICDWOA.with("s1", s1)?.with("s2", s2)?));
    }
    Experiment { ranks: &published::SENSITIVITY_RANKS, ..Experiment::new(FUNCTIONS, entrants) }.run(settings)
}

pub(super) fn cicdwoa_ablation(settings: &Settings) -> Result<Comparison> {
    Experiment {
        ranks: &published::ABLATION_RANKS,
        ..Experiment::new(FUNCTIONS, ablated(Optimizer::CICDWOA)?)
    }
    .run(settings)
}

pub(super) fn pwoa(settings: &Settings) -> Result<Comparison> {
    let entrants = named(&[Optimizer::PWOA, Optimizer::WOA, Optimizer::SCA, Optimizer::IPSO, Optimizer::DE]);
    let note = "No placement meets the demand of 25 Mbps, so these values are almost wholly penalty.";
    Experiment { means: published::PWOA_TABLE_1, note, ..Experiment::new("relay", entrants) }.run(settings)
}

pub(super) fn pwoa_ablation(settings: &Settings) -> Result<Comparison> {
    Experiment::new("relay", ablated(Optimizer::PWOA)?).run(settings)
}

pub(super) fn adwoa(settings: &Settings) -> Result<Comparison> {
    let note = "The paper's WOA column fits neither form of WOA.";
    let entrants = named(&[Optimizer::ADWOA, Optimizer::WOA]);
    Experiment { means: published::ADWOA_TABLE_1, note, ..Experiment::new(FUNCTIONS, entrants) }.run(settings)
}

pub(super) fn adwoa_ablation(settings: &Settings) -> Result<Comparison> {
    let (mut optimizer, mut entrants) = (Optimizer::ADWOA, named(&[Optimizer::ADWOA]));
    for (left, strategy) in Optimizer::ADWOA.strategies().iter().enumerate().rev() {
        optimizer = optimizer.without(strategy)?;
        entrants.push((if left == 0 { "woa".into() } else { format!("adwoa.{left}") }, optimizer));
    }
    let note = "adwoa.1 to adwoa.4 add dynamic-decay, purification, inertia and laplace to WOA in turn; \
                adwoa adds differential.";
    Experiment { means: published::ADWOA_TABLE_2, note, ..Experiment::new(FUNCTIONS, entrants) }.run(settings)
}

pub(super) fn rscdwoa(settings: &Settings) -> Result<Comparison> {
    let problems = "sphere sum-squares step quartic rosenbrock schwefel-2.22 rastrigin griewank ackley";
    let entrants =
        [ablated(Optimizer::RSCDWOA)?, named(&[Optimizer::RSCDWOA_LOGISTIC, Optimizer::WOA])].concat();
    let note = "The reverse search pulls towards the centre of the box, where these optima lie.";
    Experiment { note, ..Experiment::new(problems, entrants) }.run(settings)
}

/// Every optimiser, and DE with the low crossover rate that suits separable functions.
fn everyone() -> Result<Vec<Entrant>> {
    let separable = Optimizer::DE.with("cr", 0.1)?.as_published();
    Ok([named(Optimizer::ALL), vec![("de cr=0.1".into(), separable)]].concat())
}

pub(super) fn shifted(settings: &Settings) -> Result<Comparison> {
    Experiment { form: Form::Shifted, ..Experiment::new("f1 f3 f5 f9 f10", everyone()?) }.run(settings)
}

pub(super) fn rotated(settings: &Settings) -> Result<Comparison> {
    Experiment { form: Form::Rotated, ..Experiment::new("f3 f5 f9 f10", everyone()?) }.run(settings)
}

pub(super) fn engineering(settings: &Settings) -> Result<Comparison> {
    let note = "Ranks and verdicts count any difference, even one in the last digit.";
    Experiment { form: Form::Correct, note, ..Experiment::new(DESIGNS, named(Optimizer::ALL)) }.run(settings)
}

pub(super) fn humpback_ablation(settings: &Settings) -> Result<Comparison> {
    let note = "Every function is shifted.";
    let experiment = Experiment::new("f1 f3 f5 f9 f10 f20 f21", ablated(Optimizer::HUMPBACK)?);
    Experiment { form: Form::Shifted, note, ..experiment }.run(settings)
}
