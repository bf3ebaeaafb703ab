//! Each entrant's best paths among the obstacles, from above.

use anyhow::Result;
use plotters::prelude::*;

use super::{Axis, chart, color, plain, sheet, span};
use crate::study::Comparison;

const OBSTACLE: RGBColor = RGBColor(190, 190, 190);

/// `None` if the study has no paths.
pub(in crate::study) fn tracks(comparison: &Comparison) -> Result<Option<String>> {
    if comparison.cells().flat_map(|(_, _, runs)| runs).all(|run| run.tracks.is_empty()) {
        return Ok(None);
    }
    let design = &comparison.design;
    let points = |line: &Vec<[f64; 2]>| line.iter().map(|&[x, y]| (x, y)).collect::<Vec<_>>();
    let svg = sheet(comparison, "The best run of each entrant, from above", 0.94, &|panel, case| {
        let best =
            |entrant| comparison.runs(case, entrant).iter().min_by(|a, b| a.score().total_cmp(&b.score()));
        let runs: Vec<_> = (0..design.entrants.len()).filter_map(best).collect();
        let outlines = &design.cases[case].outlines;
        // One range for both axes keeps circles round.
        let range =
            span(runs.iter().flat_map(|run| &run.tracks).chain(outlines).flatten().flatten().copied());
        let [x, y] = ["east", "north"].map(|name| Axis { name, range: range.clone(), label: &plain });
        let mut chart = chart(panel, &design.cases[case].name, x, y)?;
        chart.draw_series(outlines.iter().map(|outline| Polygon::new(points(outline), OBSTACLE.filled())))?;
        for (entrant, run) in runs.iter().enumerate().rev() {
            let style = color(entrant).stroke_width(2);
            chart.draw_series(run.tracks.iter().map(|track| PathElement::new(points(track), style)))?;
        }
        Ok(())
    })?;
    Ok(Some(svg))
}
