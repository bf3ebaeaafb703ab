//! One link under one model.

mod propagation;

pub use propagation::{AltitudeRule, Budget, Propagation, Shadowing, Span};

use super::Radio;
use super::ground::Ground;
use super::ray::Ray;
use super::sight::{UNMEASURED_LIFT, bisect};
use crate::Vec3;
use crate::world::World;

/// While relays are placed, rays are taken this much lower, so that rounding cannot block them.
const GROUND_RESERVE: f64 = 0.25;

/// The reserve is at most this share of an antenna's height, so that it buries no low one.
const RESERVE_SHARE: f64 = 0.01;

/// The angle, in radians, that a ray from a moving node should have in hand.
const WALKING_RESERVE: f64 = 0.06;

/// For that angle a ray's ends are lowered by at most these shares of their heights, so that both stay in the open.
const RELAY_DROP: f64 = 0.7;
const NODE_DROP: f64 = 0.3;

/// A solid tells only that it is in the way, so the lowered ray is taken to lack this share of its drop.
const UNMEASURED_DROP: f64 = 0.5;

/// A blockage is only reported: to a millimetre in 16 km, or roughly where just the room round the ray is cut.
const FINE_HALVINGS: u32 = 24;
const ROUGH_HALVINGS: u32 = 16;

/// To spare the exact check, screening trusts a ray that clears the ground by so many cells, or by so many metres.
const TRUSTED_CELLS: f64 = 0.25;
const TRUSTED_GAP: f64 = 4.0;

/// An antenna.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Station {
    pub position: Vec3,
    /// Above the ground.
    pub height: f64,
    pub airborne: bool,
    /// It may be anywhere within this distance of its position.
    pub error: f64,
    /// For the caller, to look up what else it knows of this station.
    pub tag: Option<u32>,
}

impl Station {
    pub fn grounded(position: Vec3, height: f64) -> Self {
        Self { position, height, airborne: false, error: 0.0, tag: None }
    }

    pub fn relay(position: Vec3, height: f64, error: f64) -> Self {
        Self { position, height, airborne: true, error, tag: None }
    }

    /// A vehicle in flight, which the paper's altitude rule does not bind.
    pub fn aircraft(position: Vec3, error: f64) -> Self {
        Self::relay(position, f64::INFINITY, error)
    }
}

/// How closely the map is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Care {
    /// Sampled, to the first obstruction: fast, and now and then too hopeful.
    Screen,
    /// Sampled from end to end, for an estimate of how deep an obstruction is.
    Estimate,
    /// The same, and then exact with a reserve.
    Reserve,
    Exact,
}

/// What lies between two antennas, whatever their power, at the worst that their errors allow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    /// Between their places.
    pub distance: f64,
    pub loss_db: f64,
    /// Metres beyond the range; negative within it.
    pub beyond_range: f64,
    /// The margin that the range leaves.
    pub range_margin_db: f64,
    /// How far the lower relay is under the paper's altitude rule; negative above it.
    pub under_rule: f64,
    /// If the path is blocked, roughly how far its ends must rise.
    pub blocked: Option<f64>,
}

impl Care {
    pub(super) fn is_sampled(self) -> bool {
        matches!(self, Self::Screen | Self::Estimate)
    }
}

/// A radio in a world.
#[derive(Clone, Copy)]
pub(crate) struct Channel<'a> {
    pub world: &'a World,
    pub radio: &'a Radio,
    pub model: &'a dyn Propagation,
    pub(super) ground: Option<Ground<'a>>,
    has_solids: bool,
    /// The level ground that stands in for terrain. A map of cells may have its own, below z = 0.
    floor: f64,
    rule: Option<AltitudeRule>,
}

/// Two antennas in a world, for a [`Propagation`] model to judge.
pub struct Passage<'a> {
    pub(super) channel: &'a Channel<'a>,
    stations: [&'a Station; 2],
    pub(super) care: Care,
}

impl<'a> Channel<'a> {
    pub fn new(world: &'a World, radio: &'a Radio) -> Self {
        let (spec, model) = (world.spec(), radio.propagation());
        let has_solids = !spec.maps.is_empty() || !spec.obstacles.is_empty();
        let ground = spec.terrain.as_deref().map(Ground::new);
        let floor = if spec.maps.is_empty() { 0.0 } else { world.bounds().min.z.min(0.0) };
        Self { world, radio, model, ground, has_solids, floor, rule: model.altitude_rule() }
    }

    /// Ready for many sampled checks.
    pub fn surveyed(self) -> Self {
        Self { ground: self.ground.map(Ground::surveyed), ..self }
    }

    /// Roughly the time that a link takes to check, beside a bare ray over terrain.
    pub fn expense(&self) -> f64 {
        self.model.expense(self.radio, self.has_solids).max(1.0)
    }

    /// Whether there is anything in the map for the model to read.
    pub fn reads_map(&self) -> bool {
        self.model.reads_map() && (self.has_solids || self.ground.is_some())
    }

    /// The least height at which a relay may keep a link of this horizontal length.
    pub fn rule_height(&self, span: f64) -> f64 {
        self.rule.map_or(0.0, |rule| rule.base + rule.rise * span)
    }

    /// No link that loses at most `loss_db` spans more, with relays at most `ceiling` high.
    pub fn reach(&self, loss_db: f64, ceiling: f64) -> f64 {
        let by_rule = self.rule.map(|rule| ((ceiling - rule.base) / rule.rise).max(0.0).min(rule.longest));
        [self.radio.max_range, by_rule]
            .into_iter()
            .flatten()
            .fold(self.model.range(self.radio, loss_db), f64::min)
    }

    /// The path as it would be with nothing in its way.
    #[inline]
    pub fn open_path(&self, a: &Station, b: &Station) -> Path {
        let (step, error) = (b.position - a.position, a.error + b.error);
        let (distance, rise) = (step.norm(), if b.airborne { step.z } else { -step.z });
        let span =
            Span { distance: distance + error, is_air_to_ground: a.airborne != b.airborne, rise, error };
        let limit = |length: f64, range: f64| (length - range, range / length.max(1e-3));
        let (mut beyond_range, mut ratio) =
            limit(span.distance, self.radio.max_range.unwrap_or(f64::INFINITY));
        let mut under_rule = f64::NEG_INFINITY;
        if let Some(rule) = self.rule {
            let length = step.xy().norm() + error;
            let (beyond, share) = limit(length, rule.longest);
            (beyond_range, ratio) = (beyond_range.max(beyond), ratio.min(share));
            under_rule = self.rule_height(length) - self.least_height(a).min(self.least_height(b));
        }
        let range_margin_db = if ratio.is_finite() { 20.0 * ratio.log10() } else { ratio };
        // A model that has no answer gives no link.
        let loss_db = self.model.open_loss_db(self.radio, &span).min(f64::MAX);
        Path { distance, loss_db, beyond_range, range_margin_db, under_rule, blocked: None }
    }

    fn least_height(&self, station: &Station) -> f64 {
        let &Station { position, height, error, .. } = station;
        let ground = self.ground.filter(|_| error > 0.0 && height.is_finite());
        let around =
            ground.map(|ground| ground.vicinity(&Ray::new(position, position, [error; 2]), 0.0, 1.0));
        match around {
            _ if !station.airborne => f64::INFINITY,
            Some(around) => (height - error * around.steepness()).max(position.z - error - around.top),
            None => height - error,
        }
    }

    #[inline]
    pub fn path(&self, a: &Station, b: &Station, care: Care) -> Path {
        let mut path = self.open_path(a, b);
        match self.model.shadowing(&Passage { channel: self, stations: [a, b], care }) {
            Shadowing::Loss(loss) if loss.is_finite() => path.loss_db += loss.max(0.0),
            Shadowing::Loss(_) => path.blocked = Some(UNMEASURED_LIFT),
            Shadowing::Blocked(lift) => path.blocked = Some(lift.max(0.0)),
        }
        path
    }

    /// How nearly the map hides a relay from a ground node that may walk on: 0 if the ray has an angle
    /// in hand, and otherwise roughly the metres by which the relay lacks it.
    pub fn exposure(&self, a: &Station, b: &Station) -> f64 {
        if a.airborne == b.airborne || !self.reads_map() {
            return 0.0;
        }
        let (node, relay) = if b.airborne { (a, b) } else { (b, a) };
        let passage = Passage { channel: self, stations: [node, relay], care: Care::Estimate };
        let drop = (WALKING_RESERVE * (relay.position - node.position).norm()).min(RELAY_DROP * relay.height);
        let low = passage.ray().raised(-NODE_DROP * node.height, -drop);
        let under_ground = self.ground.as_ref().map_or(0.0, |ground| low.walk(ground, true).lift);
        if passage.heeds_solids() && !low.clears_solids(self.world) {
            under_ground.max(UNMEASURED_DROP * drop)
        } else {
            under_ground
        }
    }

    /// Where the ray from `a` first meets something that the model heeds, and how far it must rise
    /// to clear everything: at most its own length.
    pub fn blockage(&self, a: &Station, b: &Station) -> Option<(Vec3, f64)> {
        let passage = Passage { channel: self, stations: [a, b], care: Care::Exact };
        let (ray, world, solids) = (passage.ray(), self.world, passage.heeds_solids());
        let is_clear_to = |ray: &Ray, share: f64| {
            ray.is_over_ground(self.ground.as_ref(), 0.0, share)
                && (!solids || ray.misses_solids(world, 0.0, share))
        };
        let is_clear = |ray: &Ray| is_clear_to(ray, 1.0) && !ray.crosses_void(world);
        if !self.model.reads_map() || is_clear(&ray) {
            return None;
        }
        let is_cut = |share: f64| !is_clear(&ray.line_to(share));
        let share = if is_cut(1.0) {
            bisect(0.0, 1.0, FINE_HALVINGS, is_cut)
        } else {
            bisect(0.0, 1.0, ROUGH_HALVINGS, |share| !is_clear_to(&ray, share))
        };
        Some((
            ray.at(share),
            bisect(0.0, ray.length(), FINE_HALVINGS, |lift| is_clear(&ray.raised(lift, lift))),
        ))
    }
}

impl<'a> Passage<'a> {
    /// The map.
    pub fn world(&self) -> &'a World {
        self.channel.world
    }

    /// What both ends carry.
    pub fn radio(&self) -> &'a Radio {
        self.channel.radio
    }

    /// The places of the antennas.
    pub fn ends(&self) -> [Vec3; 2] {
        self.stations.map(|station| station.position)
    }

    /// How far each may be from its place.
    pub fn errors(&self) -> [f64; 2] {
        self.stations.map(|station| station.error)
    }

    /// No loss if every ray between the antennas is clear, with [`Radio::fresnel`] of its first Fresnel
    /// zone, over a bulging earth. Otherwise blocked.
    #[inline]
    pub fn sight(&self) -> Shadowing {
        self.obstruction().map_or(Shadowing::Loss(0.0), Shadowing::Blocked)
    }

    pub(super) fn heeds_solids(&self) -> bool {
        let [a, b] = self.stations;
        self.channel.has_solids && self.channel.model.heeds_solids(a.airborne != b.airborne)
    }

    #[inline]
    pub(super) fn ray(&self) -> Ray {
        let [a, b] = self.ends();
        let mut ray = Ray::new(a, b, self.errors()).with_zone(self.radio().fresnel, self.radio());
        ray.floor = self.channel.floor;
        ray
    }

    #[inline]
    fn obstruction(&self) -> Option<f64> {
        let (ray, [a, b], care) = (self.ray(), self.stations, self.care);
        let sink = |end: &Station| match care {
            Care::Exact => 0.0,
            _ => -(RESERVE_SHARE * end.height).min(GROUND_RESERVE),
        };
        let low = ray.raised(sink(a), sink(b));
        if let Some(ground) = &self.channel.ground {
            let walk = low.walk(ground, care != Care::Screen);
            if walk.gap < 0.0 {
                return Some(walk.lift);
            }
            let trusted = match care {
                Care::Screen => {
                    walk.gap > (TRUSTED_CELLS * ground.cell).min(TRUSTED_GAP) && a.airborne && b.airborne
                }
                _ => care == Care::Estimate,
            };
            if !trusted && !low.clears_ground(self.world(), Some(ground)) {
                return Some(0.0);
            }
        } else if !low.is_over_ground(None, 0.0, 1.0) {
            return Some((low.level() + low.depth(0.5) - low.at(0.5).z).max(0.0));
        }
        let ray = if care == Care::Reserve { ray.with_reserve() } else { ray };
        (self.heeds_solids() && !ray.clears_solids(self.world())).then_some(UNMEASURED_LIFT)
    }
}
