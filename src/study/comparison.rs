//! Running every entrant on every case.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rayon::prelude::*;

/// What the user chose.
pub(crate) struct Settings {
    pub runs: usize,
    /// Run k of every entrant has this seed plus k.
    pub seed: u64,
    /// Whether the first run of each entrant records the diversity of its whales.
    pub diversity: bool,
}

/// What a study compares.
#[derive(Default)]
pub(crate) struct Design {
    /// What a run's value is, such as "path length". Lower is better.
    pub measure: &'static str,
    pub cases: Vec<Case>,
    /// The rank-sum test sets each against the first.
    pub entrants: Vec<String>,
    /// The paper's mean Friedman rank of each entrant, if it gives them.
    pub published_ranks: &'static [f64],
    /// What a reader must know to read the table.
    pub note: &'static str,
}

/// A problem or a map.
#[derive(Default)]
pub(crate) struct Case {
    pub name: String,
    /// If it is known, plots show the distance from it on a logarithmic scale.
    pub optimum: Option<f64>,
    /// The paper's means, by the entrant's name.
    pub published: Vec<(&'static str, f64)>,
    /// Obstacles seen from above, as polygons.
    pub outlines: Vec<Vec<[f64; 2]>>,
}

/// One entrant's result on one case with one seed.
#[derive(Default)]
pub(crate) struct Run {
    /// `None` if it found nothing feasible, which ranks last.
    pub value: Option<f64>,
    /// More figures, each a column of the table and of the CSV files.
    pub extras: Vec<(&'static str, f64)>,
    /// The best feasible value so far, by evaluations.
    pub curve: Vec<(u64, f64)>,
    /// The diversity of the whales at each iteration. If it is given, `curve` has a point for each too.
    pub diversity: Vec<f64>,
    /// The paths flown, seen from above.
    pub tracks: Vec<Vec<[f64; 2]>>,
}

impl Run {
    /// The value by which runs are ranked.
    pub fn score(&self) -> f64 {
        self.value.unwrap_or(f64::INFINITY)
    }
}

/// A design with all its runs.
pub(crate) struct Comparison {
    pub design: Design,
    pub(super) seeds: Vec<u64>,
    runs: Vec<Run>,
}

impl Design {
    /// Calls `run(case, entrant, seed)` for every combination, in parallel, behind a progress bar.
    pub fn run(
        self,
        settings: &Settings,
        run: impl Fn(usize, usize, u64) -> Result<Run> + Sync,
    ) -> Result<Comparison> {
        let seeds: Vec<u64> = (0..settings.runs as u64).map(|run| settings.seed.wrapping_add(run)).collect();
        let entrants = self.entrants.len();
        let total = self.cases.len() * entrants * seeds.len();
        let style = ProgressStyle::with_template("{bar:40} {pos}/{len} runs, {eta} left")?;
        let progress = ProgressBar::new(total as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        let one = |index: usize| {
            let (cell, seed) = (index / seeds.len(), seeds[index % seeds.len()]);
            run(cell / entrants, cell % entrants, seed).inspect(|_| progress.inc(1))
        };
        // Runs differ a hundredfold in length, so they are handed out singly.
        let runs = (0..total).into_par_iter().with_max_len(1).map(one).collect::<Result<_>>()?;
        Ok(Comparison { design: self, seeds, runs })
    }
}

impl Comparison {
    /// An entrant's runs on a case, in the order of their seeds.
    pub fn runs(&self, case: usize, entrant: usize) -> &[Run] {
        let count = self.seeds.len();
        &self.runs[(case * self.design.entrants.len() + entrant) * count..][..count]
    }

    pub(super) fn scores(&self, case: usize, entrant: usize) -> Vec<f64> {
        self.runs(case, entrant).iter().map(Run::score).collect()
    }

    /// Each case's name with each entrant's, and their runs.
    pub fn cells(&self) -> impl Iterator<Item = (&str, &str, &[Run])> {
        let Design { cases, entrants, .. } = &self.design;
        let names =
            cases.iter().flat_map(move |case| entrants.iter().map(move |entrant| (&case.name, entrant)));
        names
            .zip(self.runs.chunks(self.seeds.len()))
            .map(|((case, entrant), runs)| (&**case, &**entrant, runs))
    }

    /// The name of every extra figure, in the order in which they first appear.
    pub(super) fn extra_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for (name, _) in self.runs.iter().flat_map(|run| &run.extras) {
            if !names.contains(name) {
                names.push(*name);
            }
        }
        names
    }
}
