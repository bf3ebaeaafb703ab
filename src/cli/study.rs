//! `bubblenet study`: reruns a paper's experiment, or one of ours.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::Outcome;
use super::output::Output;
use crate::study::{self, Comparison, Report, Settings};
use crate::viz::{Recorder, SwarmCurves};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The study; leave it out to list them
    name: Option<String>,
    /// Runs of each entrant on each case
    #[arg(long, value_name = "N", default_value_t = 30, value_parser = clap::value_parser!(u16).range(1..=1000))]
    runs: u16,
    /// The seed of the first run; each later run adds 1
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The folder for CSV files and SVG plots [default: results/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Record the first run's convergence, diversity and exploration curves for rerun
    #[arg(long, value_name = "FILE.rrd")]
    rerun: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, output: Output) -> Result<Outcome> {
    let Some(name) = &arguments.name else { return list(output) };
    let study = study::named(name)?;
    // Both are opened first, so that a bad path costs no runs.
    let folder = arguments.out.clone().unwrap_or_else(|| Path::new("results").join(study.name));
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let recorder = arguments.rerun.as_deref().map(Recorder::to_file).transpose()?.unwrap_or_default();

    let settings =
        Settings { runs: arguments.runs.into(), seed: arguments.seed, diversity: recorder.is_on() };
    let comparison = (study.run)(&settings)?;
    let report = Report::new(&comparison);
    if output.json {
        report.rows.iter().try_for_each(|row| output.line(serde_json::to_string(row)?))?;
        report.standings.iter().try_for_each(|standing| output.line(serde_json::to_string(standing)?))?;
    } else {
        output.line(format_args!("{}\n\n{report}", study.about))?;
    }
    let curves = curves(&comparison);
    if recorder.is_on() && curves.is_empty() {
        output.note("the recording is empty: path studies have no diversity curves, but `plan --rerun` shows their whales");
    }
    recorder.swarms(curves);
    recorder.close()?;
    let files = study::write_files(&report, &folder)?;
    output.note(format_args!("wrote {} in {}", files.join(", "), folder.display()));
    Ok(Outcome::Done)
}

fn list(output: Output) -> Result<Outcome> {
    for study in study::ALL {
        if output.json {
            output.line(serde_json::json!({ "name": study.name, "about": study.about }))?;
        } else {
            output.line(format_args!("{:<21}{}", study.name, study.about))?;
        }
    }
    Ok(Outcome::Done)
}

fn curves(comparison: &Comparison) -> Vec<SwarmCurves> {
    let first_runs =
        comparison.cells().filter_map(|(case, entrant, runs)| Some((case, entrant, runs.first()?)));
    let curves =
        first_runs.filter(|(_, _, run)| !run.diversity.is_empty()).map(|(case, entrant, run)| SwarmCurves {
            case: case.into(),
            entrant: entrant.into(),
            best: run.curve.iter().map(|point| point.1).collect(),
            diversity: run.diversity.clone(),
        });
    curves.collect()
}
