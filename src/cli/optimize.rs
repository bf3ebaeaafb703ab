//! `bubblenet optimize`: one optimiser on one test problem.

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use bubblenet_planner::Status;
use bubblenet_whale::stats::Summary;
use bubblenet_whale::{Optimizer, Problem};
use rayon::prelude::*;
use serde::Serialize;

use super::Outcome;
use super::output::{Output, milliseconds_since};
use crate::study::{Budget, Trace, Trial, figure};
use crate::viz::{Recorder, SwarmCurves};

/// Runs are printed in order, this many at a time.
const BATCH: usize = 256;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(help = format!("One of: {}", Problem::names().collect::<Vec<_>>().join(", ")))]
    problem: String,
    #[arg(long, value_name = "NAME", default_value = "humpback")]
    #[arg(help = format!("One of: {}", Optimizer::names().collect::<Vec<_>>().join(", ")))]
    optimizer: String,
    /// Use the start, budget and problem that reproduce the published tables
    #[arg(long)]
    as_published: bool,
    /// Move a function's optimum by an offset drawn from this seed
    #[arg(long, value_name = "SEED")]
    shift: Option<u64>,
    /// Turn a function by a rotation drawn from this seed
    #[arg(long, value_name = "SEED")]
    rotate: Option<u64>,
    /// Variables of a scalable function [default: 30]
    #[arg(long, value_name = "N")]
    dimension: Option<usize>,
    /// Independent runs
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    runs: u32,
    /// The seed of the first run; each later run adds 1
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Limit each run's evaluations [default: 30030, or the paper's iterations if --as-published]
    #[arg(long, value_name = "N")]
    evaluations: Option<u64>,
    /// Limit each run's iterations
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// The size of the population [default: 30; 60 for humpback]
    #[arg(long, value_name = "N")]
    whales: Option<usize>,
    /// Switch strategies of the optimiser off
    #[arg(long, value_name = "STRATEGY", value_delimiter = ',')]
    without: Vec<String>,
    /// Set parameters of the optimiser
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',')]
    set: Vec<String>,
    /// Record the first run's convergence, diversity and exploration curves for rerun
    #[arg(long, value_name = "FILE.rrd")]
    rerun: Option<PathBuf>,
}

impl Arguments {
    fn problem(&self) -> Result<Problem> {
        let mut problem: Problem = self.problem.parse()?;
        if self.as_published {
            problem = problem.as_published();
        }
        if let Some(dimension) = self.dimension {
            problem = problem.with_dimension(dimension)?;
        }
        if let Some(seed) = self.shift {
            problem = problem.shifted(seed)?;
        }
        if let Some(seed) = self.rotate {
            problem = problem.rotated(seed)?;
        }
        Ok(problem)
    }

    fn optimizer(&self) -> Result<Optimizer> {
        let mut optimizer: Optimizer = self.optimizer.parse()?;
        for strategy in &self.without {
            optimizer = optimizer.without(strategy.trim())?;
        }
        for setting in &self.set {
            let parts =
                setting.split_once('=').and_then(|(name, value)| Some((name, value.trim().parse().ok()?)));
            let (name, value) = parts.with_context(|| format!("--set takes NAME=NUMBER, not `{setting}`"))?;
            optimizer = optimizer.with(name.trim(), value)?;
        }
        Ok(if self.as_published { optimizer.as_published() } else { optimizer })
    }

    fn budget(&self, optimizer: Optimizer) -> Budget {
        match (self.iterations, self.evaluations) {
            // No paper shifts or rotates a function, so those runs have no published budget.
            (None, None) if self.as_published && self.shift.or(self.rotate).is_none() => {
                Budget::published(optimizer)
            }
            (None, None) => Budget::EQUAL,
            (iterations, evaluations) => Budget { iterations, evaluations },
        }
    }
}

#[derive(Serialize)]
struct Record<'a> {
    problem: &'static str,
    optimizer: &'static str,
    seed: u64,
    status: &'static str,
    value: f64,
    x: Vec<f64>,
    feasible: bool,
    violation: f64,
    optimum: f64,
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    shift: &'a [f64],
    evaluations: u64,
    iterations: u64,
    solve_ms: f64,
}

impl<'a> Record<'a> {
    fn solve(trial: Trial<'a>, seed: u64) -> Result<Self> {
        let started = Instant::now();
        let best = trial.run(seed, None)?;
        let solve_ms = milliseconds_since(started);
        ensure!(
            best.fitness.value.is_finite() || !best.fitness.is_feasible(),
            "{} overflows at every point that seed {seed} tried; give a lower --dimension",
            trial.problem.name()
        );
        let violation = trial.problem.violation(&best.x);
        let feasible = violation == 0.0 && best.fitness.is_feasible();
        Ok(Self {
            problem: trial.problem.name(),
            optimizer: trial.optimizer.name(),
            seed,
            status: if feasible { Status::Ok } else { Status::Infeasible }.as_str(),
            value: best.fitness.value,
            x: trial.problem.variables(&best.x),
            feasible,
            violation,
            optimum: trial.problem.optimum(),
            shift: trial.problem.offset(),
            evaluations: best.evaluations,
            iterations: best.iterations,
            solve_ms,
        })
    }
}

impl Display for Record<'_> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        let Self { seed, evaluations, solve_ms, .. } = self;
        write!(
            formatter,
            "seed {seed}: {} after {evaluations} evaluations in {solve_ms:.1} ms",
            figure(self.value, 10)
        )?;
        if self.feasible {
            Ok(())
        } else {
            write!(formatter, "; infeasible by {}", figure(self.violation, 3))
        }
    }
}

pub(super) fn run(arguments: &Arguments, output: Output) -> Result<Outcome> {
    let (problem, optimizer) = (&arguments.problem()?, arguments.optimizer()?);
    let trial = Trial { problem, optimizer, budget: arguments.budget(optimizer), whales: arguments.whales };
    if let Some(path) = &arguments.rerun {
        // A run of its own, so that watching it is no part of any `solve_ms`.
        let mut trace = Trace::new(true);
        trial.run(arguments.seed, Some(&mut trace))?;
        let (case, entrant) = (problem.name().into(), optimizer.name().into());
        let recorder = Recorder::to_file(path)?;
        recorder.swarms(vec![SwarmCurves {
            case,
            entrant,
            best: trace.curve.iter().map(|point| point.1).collect(),
            diversity: trace.diversity.unwrap_or_default(),
        }]);
        recorder.close()?;
    }

    let seeds: Vec<u64> = (0..arguments.runs).map(|run| arguments.seed.wrapping_add(run.into())).collect();
    let (mut values, mut feasible, mut best) = (Vec::new(), 0, None::<Record<'_>>);
    for batch in seeds.chunks(BATCH) {
        for record in batch.par_iter().map(|&seed| Record::solve(trial, seed)).collect::<Result<Vec<_>>>()? {
            output.record(&record)?;
            values.push(record.value);
            feasible += usize::from(record.feasible);
            let standing = |record: &Record<'_>| (!record.feasible, record.value);
            if best.as_ref().is_none_or(|best| standing(&record) < standing(best)) {
                best = Some(record);
            }
        }
    }
    if let (Some(best), Some(summary), false) = (best, Summary::of(&values), output.json) {
        output.line(conclusion(&best, summary, feasible, values.len()))?;
    }
    // A published table asks for the least penalised value, which a run has found even if it is infeasible.
    Ok(if feasible > 0 || arguments.as_published { Outcome::Done } else { Outcome::NoSolution })
}

fn conclusion(best: &Record<'_>, summary: Summary, feasible: usize, runs: usize) -> String {
    let [value, optimum, mean, median] =
        [best.value, best.optimum, summary.mean, summary.median].map(|value| figure(value, 10));
    let mut text =
        format!("{} on {}: best {value}, where the least known is {optimum}\n", best.optimizer, best.problem);
    if runs > 1 {
        let deviation = figure(summary.deviation, 3);
        text += &format!(
            "mean {mean}, median {median}, deviation {deviation}; {feasible} of {runs} runs feasible\n"
        );
    }
    let x: Vec<_> = best.x.iter().map(|&x| figure(x, 8)).collect();
    text + &format!("x = [{}]", x.join(", "))
}
