//! The median of the best value so far, against evaluations.

use anyhow::Result;
use plotters::prelude::*;

use super::scale::Scale;
use super::{Axis, chart, color, plain, sheet};
use crate::study::report::median;
use crate::study::{Comparison, Run};

const STEPS: u64 = 100;

/// `None` if the study has no curves.
pub(in crate::study) fn convergence(comparison: &Comparison) -> Result<Option<String>> {
    if comparison.cells().flat_map(|(_, _, runs)| runs).all(|run| run.curve.is_empty()) {
        return Ok(None);
    }
    let design = &comparison.design;
    let title = format!("Median {} so far, over {} runs", design.measure, comparison.seeds.len());
    let svg = sheet(comparison, &title, 0.75, &|panel, case| {
        let scale = Scale::of(comparison, case);
        let curves: Vec<_> = (0..design.entrants.len())
            .map(|entrant| median_curve(comparison.runs(case, entrant), &scale))
            .collect();
        let end = curves.iter().flatten().fold(1.0, |end, point| point.0.max(end));
        let x = Axis { name: "evaluations", range: 0.0..end, label: &plain };
        let y = scale.axis(curves.iter().flatten().map(|point| point.1));
        let mut chart = chart(panel, &design.cases[case].name, x, y)?;
        // Backwards, so that the study's subject lies on top.
        for (entrant, curve) in curves.into_iter().enumerate().rev() {
            // A dot ends each curve, and shows one that is too short to see.
            chart.draw_series(curve.last().map(|&end| Circle::new(end, 3, color(entrant).filled())))?;
            chart.draw_series([PathElement::new(curve, color(entrant).stroke_width(2))])?;
        }
        Ok(())
    })?;
    Ok(Some(svg))
}

/// It begins where half the runs have a feasible value.
fn median_curve(runs: &[Run], scale: &Scale) -> Vec<(f64, f64)> {
    let end = runs.iter().filter_map(|run| run.curve.last()).map(|point| point.0).max().unwrap_or(0);
    let point = |step| {
        let evaluations = end * step / STEPS;
        let so_far = |run: &Run| {
            run.curve.iter().rfind(|point| point.0 <= evaluations).map_or(f64::INFINITY, |point| point.1)
        };
        Some((evaluations as f64, scale.place(median(&runs.iter().map(so_far).collect::<Vec<_>>())?)))
    };
    (0..=STEPS).filter_map(point).collect()
}
