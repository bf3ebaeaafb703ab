//! How a case's values are laid along the vertical axis.

use super::{Axis, plain, span};
use crate::study::Comparison;
use crate::study::table::figure;

/// Values as they are, or the logarithm of their excess over a known optimum.
pub(super) struct Scale {
    optimum: Option<f64>,
    name: String,
}

/// Smaller excesses are drawn at this one: an optimum other than 0 is known to only so many digits.
fn floor(optimum: f64) -> f64 {
    if optimum == 0.0 { 1e-20 } else { 10f64.powf(optimum.abs().log10().ceil() - 8.0) }
}

impl Scale {
    pub fn of(comparison: &Comparison, case: usize) -> Self {
        let (measure, optimum) = (comparison.design.measure, comparison.design.cases[case].optimum);
        let name =
            optimum.map_or(measure.into(), |optimum| format!("above optimum, floor {:.0e}", floor(optimum)));
        Self { optimum, name }
    }

    pub fn place(&self, value: f64) -> f64 {
        self.optimum.map_or(value, |optimum| (value - optimum).max(floor(optimum)).log10())
    }

    /// An axis that holds these places.
    pub fn axis(&self, places: impl Iterator<Item = f64>) -> Axis<'_> {
        let label: &dyn Fn(&f64) -> String = if self.optimum.is_some() { &power } else { &plain };
        Axis { name: &self.name, range: span(places), label }
    }
}

fn power(exponent: &f64) -> String {
    let value = 10f64.powf(*exponent);
    if (-2.0..4.0).contains(exponent) { figure(value, 2) } else { format!("{value:.1e}").replace(".0e", "e") }
}
