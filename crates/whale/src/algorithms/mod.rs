//! One algorithm a file. Each is a loop that the driver ends by refusing an iteration or an evaluation.

// Operators index several slices by one coordinate, as the papers' equations do.
#![allow(clippy::needless_range_loop)]

pub(crate) mod adwoa;
pub(crate) mod cicdwoa;
pub(crate) mod de;
pub(crate) mod ga;
pub(crate) mod gwo;
pub(crate) mod humpback;
mod moves;
pub(crate) mod pso;
pub(crate) mod pwoa;
pub(crate) mod rscdwoa;
pub(crate) mod sca;
pub(crate) mod woa;

use std::convert::Infallible;

use crate::Optimizer;
use crate::driver::{Scratch, Stop, Swarm};

/// How every algorithm ends.
type Stopped = Result<Infallible, Stop>;

pub(crate) struct Algorithm {
    pub name: &'static str,
    /// The size of the population unless the caller sets one.
    pub whales: usize,
    pub strategies: &'static [&'static str],
    pub parameters: &'static [Parameter],
    pub run: fn(&Optimizer, &mut Swarm<'_>, &mut Scratch) -> Stopped,
}

#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub default: f64,
    pub min: f64,
    pub max: f64,
}

const fn parameter(name: &'static str, default: f64, [min, max]: [f64; 2]) -> Parameter {
    Parameter { name, default, min, max }
}
