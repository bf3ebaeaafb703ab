//! The statistics of a comparison.

use std::collections::BTreeMap;

use bubblenet_whale::stats::{Summary, friedman, rank_sum};
use serde::Serialize;

use super::Comparison;

const SIGNIFICANCE: f64 = 0.05;

/// Every figure that a study reports.
pub(crate) struct Report<'a> {
    pub(super) comparison: &'a Comparison,
    pub rows: Vec<Row<'a>>,
    pub standings: Vec<Standing<'a>>,
    /// The chance of ranks this uneven among equal entrants.
    pub(super) friedman_p: Option<f64>,
}

/// One entrant on one case. The median counts failed runs as worst; the other figures leave them out.
#[derive(Serialize)]
pub(crate) struct Row<'a> {
    pub case: &'a str,
    pub entrant: &'a str,
    pub runs: usize,
    pub solved: usize,
    pub mean: Option<f64>,
    pub median: Option<f64>,
    pub deviation: Option<f64>,
    pub best: Option<f64>,
    pub worst: Option<f64>,
    pub published_mean: Option<f64>,
    /// Of the rank-sum test against the first entrant.
    pub p_value: Option<f64>,
    pub verdict: Option<Verdict>,
    /// The mean Friedman rank on this case.
    pub rank: f64,
    /// The median of each extra figure.
    #[serde(flatten)]
    pub extras: BTreeMap<&'static str, f64>,
}

/// How an entrant stands to the first.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Better,
    Tie,
    Worse,
}

impl Verdict {
    pub(super) fn name(self) -> &'static str {
        ["better", "tie", "worse"][self as usize]
    }
}

/// One entrant over all cases.
#[derive(Serialize)]
pub(crate) struct Standing<'a> {
    pub entrant: &'a str,
    /// The mean Friedman rank, with each seed of each case as a block.
    pub mean_rank: f64,
    pub published_rank: Option<f64>,
    /// Counts of cases by verdict.
    pub better: usize,
    pub tie: usize,
    pub worse: usize,
}

impl<'a> Report<'a> {
    pub fn new(comparison: &'a Comparison) -> Self {
        let design = &comparison.design;
        let (mut rows, mut all_blocks) = (Vec::new(), Vec::new());
        for case in 0..design.cases.len() {
            let block = |run: usize| {
                (0..design.entrants.len())
                    .map(|entrant| comparison.runs(case, entrant)[run].score())
                    .collect()
            };
            let blocks: Vec<Vec<f64>> = (0..comparison.seeds.len()).map(block).collect();
            let ranks = friedman(&blocks).map(|test| test.mean_ranks).unwrap_or_default();
            rows.extend(
                ranks
                    .into_iter()
                    .enumerate()
                    .map(|(entrant, rank)| Row::new(comparison, case, entrant, rank)),
            );
            all_blocks.extend(blocks);
        }
        let overall = friedman(&all_blocks);
        let standing = |(index, (entrant, &mean_rank)): (usize, (&'a String, &f64))| {
            let count = |verdict| {
                rows.iter().filter(|row| row.entrant == entrant && row.verdict == Some(verdict)).count()
            };
            let [better, tie, worse] = [Verdict::Better, Verdict::Tie, Verdict::Worse].map(count);
            Standing {
                entrant,
                mean_rank,
                published_rank: design.published_ranks.get(index).copied(),
                better,
                tie,
                worse,
            }
        };
        let mean_ranks = overall.iter().flat_map(|test| &test.mean_ranks);
        let standings = design.entrants.iter().zip(mean_ranks).enumerate().map(standing).collect();
        Self { comparison, rows, standings, friedman_p: overall.map(|test| test.p_value) }
    }
}

impl<'a> Row<'a> {
    fn new(comparison: &'a Comparison, case: usize, entrant: usize, rank: f64) -> Self {
        let (runs, scores) = (comparison.runs(case, entrant), comparison.scores(case, entrant));
        let solved: Vec<f64> = runs.iter().filter_map(|run| run.value).collect();
        let summary = Summary::of(&solved);
        let test = (entrant > 0).then(|| rank_sum(&scores, &comparison.scores(case, 0)));
        let mut extras = BTreeMap::<_, Vec<f64>>::new();
        for &(name, value) in runs.iter().flat_map(|run| &run.extras) {
            extras.entry(name).or_default().push(value);
        }
        let (case, entrant) = (&comparison.design.cases[case], &comparison.design.entrants[entrant]);
        Self {
            case: &case.name,
            entrant,
            runs: runs.len(),
            solved: solved.len(),
            mean: summary.map(|summary| summary.mean),
            median: median(&scores),
            deviation: summary.map(|summary| summary.deviation),
            best: summary.map(|summary| summary.best),
            worst: summary.map(|summary| summary.worst),
            published_mean: case.published.iter().find(|(name, _)| name == entrant).map(|&(_, mean)| mean),
            p_value: test.map(|test| test.p_value),
            verdict: test.map(|test| match test.p_value < SIGNIFICANCE {
                false => Verdict::Tie,
                true if test.z < 0.0 => Verdict::Better,
                true => Verdict::Worse,
            }),
            rank,
            extras: extras.into_iter().filter_map(|(name, values)| Some((name, median(&values)?))).collect(),
        }
    }
}

/// `None` if there are no values, or half of them are infinite.
pub(super) fn median(values: &[f64]) -> Option<f64> {
    Summary::of(values).map(|summary| summary.median).filter(|median| median.is_finite())
}
