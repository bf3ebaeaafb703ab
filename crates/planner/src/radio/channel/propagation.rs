//! What a link model must tell a channel.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::Passage;
use crate::radio::Radio;
use crate::radio::sight::bisect;

/// A range is bisected by its natural logarithm, between bounds that no radio reaches, down to rounding.
const LOG_RANGES: [f64; 2] = [-10.0, 25.0];
const RANGE_HALVINGS: u32 = 50;

/// How many times as long a ray takes with solids to miss, and with a Fresnel zone to keep clear.
const SOLIDS_EXPENSE: f64 = 2.5;
const FRESNEL_EXPENSE: f64 = 1.5;

/// How a signal fares between two antennas. Give your own to [`Radio::with_propagation`].
///
/// Only [`Self::open_loss_db`] is required. By default a link then needs a clear ray as well, and the
/// planner sees to position error and to the earth's bulge.
///
/// ```
/// use std::sync::Arc;
///
/// use bubblenet_planner::Vec3;
/// use bubblenet_planner::radio::{Propagation, Radio, Span, free_space_loss_db};
/// use bubblenet_planner::relay::{GroundNode, RelayRequest, airspace, place};
/// use bubblenet_planner::world::{World, WorldSpec};
///
/// #[derive(Debug)]
/// struct Rain {
///     db_per_km: f64,
/// }
///
/// impl Propagation for Rain {
///     fn open_loss_db(&self, radio: &Radio, span: &Span) -> f64 {
///         free_space_loss_db(span.distance, radio.frequency_mhz) + self.db_per_km * span.distance / 1e3
///     }
/// }
///
/// let nodes = [("a", 0.0), ("b", 5000.0)].map(|(name, x)| GroundNode::new(name, Vec3::new(x, 0.0, 2.0)));
/// let radio = Radio::default().with_propagation(Arc::new(Rain { db_per_km: 10.0 }));
/// let request = RelayRequest::new(nodes.into(), radio);
/// let network = place(&World::new(airspace(WorldSpec::default(), &request))?, &request)?;
/// assert_eq!(network.relays().len(), 2);
/// # Ok::<(), bubblenet_planner::Error>(())
/// ```
pub trait Propagation: Debug + Send + Sync + RefUnwindSafe {
    /// The loss with nothing in the way. It must not fall with the distance, nor rise with the elevation.
    fn open_loss_db(&self, radio: &Radio, span: &Span) -> f64;

    /// What the map adds. It must hold for each antenna anywhere within its error.
    fn shadowing(&self, passage: &Passage<'_>) -> Shadowing {
        passage.sight()
    }

    /// What scenarios and messages call it.
    fn name(&self) -> &str {
        "custom"
    }

    /// Whether anything in the map can weaken a link.
    fn reads_map(&self) -> bool {
        true
    }

    /// Whether obstacles and solid cells count, as well as the terrain.
    fn heeds_solids(&self, _is_air_to_ground: bool) -> bool {
        self.reads_map()
    }

    /// Whether two antennas on the ground can have a link.
    fn joins_ground(&self) -> bool {
        true
    }

    /// No link that loses at most `loss_db` is longer.
    fn range(&self, radio: &Radio, loss_db: f64) -> f64 {
        let least = |distance: f64| {
            let [up, level] = [true, false].map(|up| self.open_loss_db(radio, &Span::upright(distance, up)));
            up.min(level)
        };
        bisect(LOG_RANGES[0], LOG_RANGES[1], RANGE_HALVINGS, |power| least(power.exp()) > loss_db).exp()
    }

    /// How a loss becomes a signal.
    fn budget(&self, _radio: &Radio) -> Budget {
        Budget::Receiver
    }

    /// How high a relay must fly for a link, if the model says so in place of reading the map.
    fn altitude_rule(&self) -> Option<AltitudeRule> {
        None
    }

    /// Roughly the time that [`Self::shadowing`] takes, beside a bare ray over terrain. The search
    /// tries fewer sites under a slow model.
    fn expense(&self, radio: &Radio, has_solids: bool) -> f64 {
        (if has_solids { SOLIDS_EXPENSE } else { 1.0 })
            * if radio.fresnel > 0.0 { FRESNEL_EXPENSE } else { 1.0 }
    }
}

/// The way between two antennas, at the worst that their position errors allow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// The longest that it can be, in metres.
    pub distance: f64,
    /// Whether one end flies and the other does not.
    pub is_air_to_ground: bool,
    /// Of the flying end over the other.
    pub(in crate::radio) rise: f64,
    /// Both ends' together, which `distance` includes.
    pub(in crate::radio) error: f64,
}

impl Span {
    pub(in crate::radio) fn upright(distance: f64, is_air_to_ground: bool) -> Self {
        Self { distance, is_air_to_ground, rise: distance, error: 0.0 }
    }

    /// The lowest angle above the horizon at which the end on the ground can see the other.
    pub fn elevation_deg(&self) -> f64 {
        let length = self.distance - self.error;
        if length <= self.error {
            return if self.error > 0.0 { -90.0 } else { 0.0 };
        }
        ((self.rise / length).clamp(-1.0, 1.0).asin() - (self.error / length).asin()).to_degrees().max(-90.0)
    }
}

/// What the map does to a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shadowing {
    /// It costs at most so many decibels.
    Loss(f64),
    /// Nothing gets through, until the ends rise by about so many metres. That only steers the search.
    Blocked(f64),
}

/// How a loss becomes a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// By the radio's gains, noise and sensitivity.
    Receiver,
    /// The same, but [`Radio::max_range`] takes the place of the sensitivity.
    Range,
    /// The signal-to-noise ratio is the power in watts over the loss, and any signal makes a link.
    Normalized,
}

/// A least height above the ground that grows with a link's horizontal length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AltitudeRule {
    /// For a link of no length, in metres.
    pub base: f64,
    /// For each metre of the link.
    pub rise: f64,
    /// No link spans more metres.
    pub longest: f64,
}
