//! The model of the PWOA paper.

use super::{AltitudeRule, Budget, Propagation, Shadowing, Span};
use crate::radio::{Passage, Radio};

/// The constant beside d² in the paper's SNR, in square kilometres.
const NEAR_FIELD: f64 = 0.15;

/// The paper's constraints on a relay's height and on a link's length, in metres.
const ALTITUDE_RULE: AltitudeRule = AltitudeRule { base: 60.0, rise: 0.018, longest: 9000.0 };

#[derive(Debug)]
pub(super) struct InverseSquare;

impl Propagation for InverseSquare {
    fn open_loss_db(&self, _: &Radio, span: &Span) -> f64 {
        10.0 * (NEAR_FIELD + span.distance * span.distance * 1e-6).log10()
    }

    fn shadowing(&self, _: &Passage<'_>) -> Shadowing {
        Shadowing::Loss(0.0)
    }

    fn name(&self) -> &str {
        "inverse_square"
    }

    fn reads_map(&self) -> bool {
        false
    }

    fn joins_ground(&self) -> bool {
        false
    }

    fn range(&self, _: &Radio, loss_db: f64) -> f64 {
        1e3 * (10f64.powf(loss_db / 10.0) - NEAR_FIELD).max(0.0).sqrt()
    }

    fn budget(&self, _: &Radio) -> Budget {
        Budget::Normalized
    }

    fn altitude_rule(&self) -> Option<AltitudeRule> {
        Some(ALTITUDE_RULE)
    }

    fn expense(&self, _: &Radio, _: bool) -> f64 {
        1.0
    }
}
