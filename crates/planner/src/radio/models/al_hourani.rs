//! The mean air-to-ground loss of Al-Hourani, Kandeepan and Lardner, Optimal LAP altitude for maximum coverage (2014).

use super::{Propagation, Span};
use crate::radio::Radio;

/// The surroundings of a ground node in Al-Hourani's model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Environment {
    /// Low houses, far apart.
    Suburban,
    /// An ordinary town.
    #[default]
    Urban,
    /// A city's centre.
    DenseUrban,
    /// Among towers, where only a steep ray is likely to be clear.
    HighRise,
}

impl Environment {
    /// The mean loss beyond that of free space, to a relay this far above the horizon.
    pub fn excess_loss_db(self, elevation_degrees: f64) -> f64 {
        let (a, b, in_sight, hidden): (f64, f64, f64, f64) = match self {
            Self::Suburban => (4.88, 0.43, 0.1, 21.0),
            Self::Urban => (9.61, 0.16, 1.0, 20.0),
            Self::DenseUrban => (12.08, 0.11, 1.6, 23.0),
            Self::HighRise => (27.23, 0.08, 2.3, 34.0),
        };
        let chance_of_sight = 1.0 / (1.0 + a * (-b * (elevation_degrees - a)).exp());
        chance_of_sight * in_sight + (1.0 - chance_of_sight) * hidden
    }
}

impl Propagation for Environment {
    fn open_loss_db(&self, radio: &Radio, span: &Span) -> f64 {
        let excess = if span.is_air_to_ground { self.excess_loss_db(span.elevation_deg()) } else { 0.0 };
        radio.spreading_loss_db(span.distance) + excess
    }

    fn name(&self) -> &str {
        "al_hourani"
    }

    /// The statistics stand for the buildings round a ground node.
    fn heeds_solids(&self, is_air_to_ground: bool) -> bool {
        !is_air_to_ground
    }

    fn joins_ground(&self) -> bool {
        false
    }

    fn range(&self, radio: &Radio, loss_db: f64) -> f64 {
        radio.spreading_range(loss_db)
    }
}
