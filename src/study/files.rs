//! The files that a study leaves.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};

use super::{Comparison, Report, plot};

/// Writes the CSV files and plots into an existing folder, and gives their names.
pub(crate) fn write_files(report: &Report<'_>, folder: &Path) -> Result<Vec<&'static str>> {
    let comparison = report.comparison;
    let files = [
        ("runs.csv", Some(runs(comparison)?)),
        ("summary.csv", Some(summary(report)?)),
        ("convergence.svg", plot::convergence(comparison)?),
        ("boxes.svg", Some(plot::boxes(comparison)?)),
        ("paths.svg", plot::tracks(comparison)?),
    ];
    let mut written = Vec::new();
    for (name, text) in files {
        let Some(text) = text else { continue };
        let path = folder.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
        written.push(name);
    }
    Ok(written)
}

/// Exact, and short at any size.
fn number(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| format!("{value:?}"))
}

fn runs(comparison: &Comparison) -> Result<String> {
    let (mut table, extras) = (csv::Writer::from_writer(Vec::new()), comparison.extra_names());
    table.write_record(["case", "entrant", "seed", "value"].iter().chain(&extras))?;
    for (case, entrant, runs) in comparison.cells() {
        for (run, seed) in runs.iter().zip(&comparison.seeds) {
            let extra = |name| number(run.extras.iter().find(|extra| extra.0 == name).map(|extra| extra.1));
            let fields = [case.into(), entrant.into(), seed.to_string(), number(run.value)];
            table.write_record(fields.into_iter().chain(extras.iter().copied().map(extra)))?;
        }
    }
    Ok(String::from_utf8(table.into_inner()?)?)
}

fn summary(report: &Report<'_>) -> Result<String> {
    const HEADINGS: &str =
        "case entrant runs solved mean median deviation best worst published_mean p_value rank";
    let (mut table, extras) = (csv::Writer::from_writer(Vec::new()), report.comparison.extra_names());
    table.write_record(HEADINGS.split(' ').chain(extras.iter().copied()))?;
    for row in &report.rows {
        let labels = [row.case.into(), row.entrant.into(), row.runs.to_string(), row.solved.to_string()];
        let figures = [
            row.mean,
            row.median,
            row.deviation,
            row.best,
            row.worst,
            row.published_mean,
            row.p_value,
            Some(row.rank),
        ];
        let figures = figures.into_iter().chain(extras.iter().map(|name| row.extras.get(name).copied()));
        table.write_record(labels.into_iter().chain(figures.map(number)))?;
    }
    Ok(String::from_utf8(table.into_inner()?)?)
}
