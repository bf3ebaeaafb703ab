//! Box plots of the final values.

use anyhow::Result;
use bubblenet_whale::stats::Summary;
use plotters::prelude::*;

use super::scale::Scale;
use super::{Axis, chart, color, plain, sheet};
use crate::study::Comparison;

const HALF_WIDTH: f64 = 0.32;

pub(in crate::study) fn boxes(comparison: &Comparison) -> Result<String> {
    let design = &comparison.design;
    let title = format!("Final {} of the solved runs: range, quartiles and median", design.measure);
    sheet(comparison, &title, 0.7, &|panel, case| {
        let scale = Scale::of(comparison, case);
        let levels = |entrant| {
            let solved: Vec<f64> =
                comparison.runs(case, entrant).iter().filter_map(|run| run.value).collect();
            let Summary { best, lower_quartile, median, upper_quartile, worst, .. } = Summary::of(&solved)?;
            Some((
                entrant,
                [best, lower_quartile, median, upper_quartile, worst].map(|value| scale.place(value)),
            ))
        };
        let boxes: Vec<_> = (0..design.entrants.len()).filter_map(levels).collect();
        let x = Axis { name: "", range: -0.6..design.entrants.len() as f64 - 0.4, label: &plain };
        let mut chart = chart(
            panel,
            &design.cases[case].name,
            x,
            scale.axis(boxes.iter().flat_map(|(_, levels)| *levels)),
        )?;
        for (entrant, [best, low, median, high, worst]) in boxes {
            let (x, color) = (entrant as f64, color(entrant));
            let (left, right) = (x - HALF_WIDTH, x + HALF_WIDTH);
            let styles = [color.mix(0.3).filled(), color.stroke_width(1)];
            chart.draw_series(styles.map(|style| Rectangle::new([(left, high), (right, low)], style)))?;
            chart.draw_series([
                PathElement::new([(x, best), (x, low)], color.stroke_width(1)),
                PathElement::new([(x, high), (x, worst)], color.stroke_width(1)),
                PathElement::new([(left, median), (right, median)], color.stroke_width(3)),
            ])?;
        }
        Ok(())
    })
}
