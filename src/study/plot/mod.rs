//! Plots as SVG: a sheet with one panel for each case, under one legend.

mod boxes;
mod convergence;
mod scale;
mod tracks;

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::Comparison;
pub(super) use boxes::boxes;
pub(super) use convergence::convergence;
pub(super) use tracks::tracks;

const FONT: &str = "sans-serif";
const LEGEND_ENTRY: (u32, u32) = (170, 22);
const TITLE_HEIGHT: u32 = 40;

const COLORS: [u32; 15] = [
    0xd62728, 0x1f77b4, 0x2ca02c, 0xff7f0e, 0x9467bd, 0x17becf, 0x8c564b, 0xe377c2, 0x111111, 0xbcbd22,
    0x7f7f7f, 0x00008b, 0xf0c000, 0x7fdf9f, 0x006050,
];

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

fn color(entrant: usize) -> RGBColor {
    let [_, red, green, blue] = COLORS[entrant % COLORS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

/// Lays out the sheet, and has `draw` fill the panel of each case. `aspect` is a panel's height over its width.
fn sheet(
    comparison: &Comparison,
    title: &str,
    aspect: f64,
    draw: &dyn Fn(&Panel<'_>, usize) -> Result<()>,
) -> Result<String> {
    let (cases, entrants) = (comparison.design.cases.len(), &comparison.design.entrants);
    let columns = (cases as f64).sqrt().ceil().clamp(1.0, 4.0) as u32;
    let rows = (cases as u32).div_ceil(columns);
    let panel_width = (760 / columns).max(400);
    let (width, legend_columns) = (panel_width * columns, panel_width * columns / LEGEND_ENTRY.0);
    let header = TITLE_HEIGHT + LEGEND_ENTRY.1 * (entrants.len() as u32).div_ceil(legend_columns);
    let height = header + rows * (f64::from(panel_width) * aspect) as u32;

    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw(&Text::new(title, (16, 12), (FONT, 20)))?;
        for (index, name) in (0..).zip(entrants) {
            let x = (16 + index % legend_columns * LEGEND_ENTRY.0) as i32;
            let y = (TITLE_HEIGHT + index / legend_columns * LEGEND_ENTRY.1) as i32;
            page.draw(&Rectangle::new([(x, y), (x + 12, y + 12)], color(index as usize).filled()))?;
            page.draw(&Text::new(name.as_str(), (x + 18, y + 1), (FONT, 15)))?;
        }
        let panels = page.split_vertically(header).1.split_evenly((rows as usize, columns as usize));
        panels.iter().take(cases).enumerate().try_for_each(|(case, panel)| draw(panel, case))?;
        page.present()?;
    }
    Ok(svg)
}

/// One axis of a panel. It has no ticks if it has no name.
struct Axis<'a> {
    name: &'a str,
    range: Range<f64>,
    label: &'a dyn Fn(&f64) -> String,
}

fn chart<'a, 'b>(panel: &'a Panel<'b>, caption: &str, x: Axis<'_>, y: Axis<'_>) -> Result<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(panel)
        .caption(caption, (FONT, 18))
        .margin(10)
        .margin_right(24)
        .x_label_area_size(if x.name.is_empty() { 4 } else { 38 })
        .y_label_area_size(68)
        .build_cartesian_2d(x.range, y.range)?;
    chart
        .configure_mesh()
        .x_labels(if x.name.is_empty() { 0 } else { 6 })
        .y_labels(8)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 14))
        .x_desc(x.name)
        .y_desc(y.name)
        .x_label_formatter(x.label)
        .y_label_formatter(y.label)
        .draw()?;
    Ok(chart)
}

fn plain(value: &f64) -> String {
    super::table::figure(*value, 6)
}

/// The range of the finite values, with a little room at each end.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let finite = values.filter(|value| value.is_finite());
    let (low, high) =
        finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
    let room = if high - low > 1e-4 * high.abs() { 0.04 * (high - low) } else { 1.0 };
    low - room..high + room
}
