//! One link under one model.

use super::budget::NEAR_FIELD;
use super::formulas::free_space_loss_db;
use super::ground::Ground;
use super::sight::{Ray, bisect};
use super::{LinkModel, Radio};
use crate::Vec3;
use crate::world::World;

/// The paper's altitude rule: a base height, and a rise for each metre of horizontal distance.
const RULE_BASE: f64 = 60.0;
const RULE_RISE: f64 = 0.018;

/// The paper's longest horizontal distance.
const RULE_RANGE: f64 = 9000.0;

/// While relays are placed, rays are taken this much lower, so that rounding cannot block them.
const GROUND_RESERVE: f64 = 0.25;

/// The angle, in radians, that a ray from a moving node should have in hand.
const WALKING_RESERVE: f64 = 0.06;

/// Stands for the depth of an obstruction that was not measured.
const UNMEASURED_LIFT: f64 = 50.0;

/// An antenna.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Station {
    pub position: Vec3,
    /// Above the ground.
    pub height: f64,
    pub airborne: bool,
}

impl Station {
    /// A vehicle in flight, which the paper's altitude rule does not bind.
    pub fn aircraft(position: Vec3) -> Self {
        Self { position, height: f64::INFINITY, airborne: true }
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

/// What lies between two antennas, whatever their power.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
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
    pub(super) ground: Option<Ground<'a>>,
    pub(super) has_solids: bool,
}

impl<'a> Channel<'a> {
    pub fn new(world: &'a World, radio: &'a Radio) -> Self {
        let spec = world.spec();
        let has_solids = !spec.maps.is_empty() || !spec.obstacles.is_empty();
        Self { world, radio, ground: spec.terrain.as_deref().map(Ground::new), has_solids }
    }

    /// Ready for many sampled checks.
    pub fn surveyed(self) -> Self {
        Self { ground: self.ground.map(Ground::surveyed), ..self }
    }

    /// Roughly the time that a link takes to check, beside a bare ray over terrain.
    pub fn expense(&self) -> f64 {
        let solids = if self.has_solids { 2.5 } else { 1.0 };
        match self.radio.model {
            LinkModel::InverseSquare => 1.0,
            LinkModel::Diffraction => 2.0 * solids * solids,
            _ if self.radio.fresnel > 0.0 => 1.5 * solids,
            _ => solids,
        }
    }

    /// Whether the model has links between two antennas on the ground.
    pub fn joins_ground(&self) -> bool {
        matches!(self.radio.model, LinkModel::LineOfSight | LinkModel::Diffraction)
    }

    /// Whether flying higher can get a link over something.
    pub fn reads_map(&self) -> bool {
        self.radio.model != LinkModel::InverseSquare && (self.has_solids || self.ground.is_some())
    }

    /// The least height at which a relay may keep a link of this horizontal length.
    pub fn rule_height(&self, span: f64) -> f64 {
        if self.radio.model == LinkModel::InverseSquare { RULE_BASE + RULE_RISE * span } else { 0.0 }
    }

    /// No link that loses at most `loss_db` spans more, with relays at most `ceiling` high.
    pub fn reach(&self, loss_db: f64, ceiling: f64) -> f64 {
        let by_rule = match self.radio.model {
            LinkModel::InverseSquare => ((ceiling - RULE_BASE) / RULE_RISE).clamp(0.0, RULE_RANGE),
            _ => f64::INFINITY,
        };
        self.radio.open_range(loss_db).min(self.radio.max_range.unwrap_or(f64::INFINITY)).min(by_rule)
    }

    /// The path as it would be with nothing in its way.
    #[inline]
    pub fn open_path(&self, a: &Station, b: &Station) -> Path {
        let step = b.position - a.position;
        let distance = step.norm();
        let limit = |length: f64, range: f64| (length - range, range / length.max(1e-3));
        let (mut beyond_range, mut ratio) = limit(distance, self.radio.max_range.unwrap_or(f64::INFINITY));
        let mut under_rule = f64::NEG_INFINITY;
        let loss_db = match self.radio.model {
            LinkModel::InverseSquare => {
                let span = step.xy().norm();
                let (beyond, share) = limit(span, RULE_RANGE);
                (beyond_range, ratio) = (beyond_range.max(beyond), ratio.min(share));
                let heights = [a, b].map(|end| if end.airborne { end.height } else { f64::INFINITY });
                under_rule = self.rule_height(span) - heights[0].min(heights[1]);
                10.0 * (NEAR_FIELD + distance * distance * 1e-6).log10()
            }
            LinkModel::AlHourani(environment) if a.airborne != b.airborne => {
                let rise = if b.airborne { step.z } else { -step.z };
                free_space_loss_db(distance, self.radio.frequency_mhz)
                    + environment.excess_loss_db(rise.atan2(step.xy().norm()).to_degrees())
            }
            _ => free_space_loss_db(distance, self.radio.frequency_mhz),
        };
        let range_margin_db = if ratio.is_finite() { 20.0 * ratio.log10() } else { ratio };
        Path { distance, loss_db, beyond_range, range_margin_db, under_rule, blocked: None }
    }

    #[inline]
    pub fn path(&self, a: &Station, b: &Station, care: Care) -> Path {
        let mut path = self.open_path(a, b);
        match self.radio.model {
            LinkModel::InverseSquare => {}
            LinkModel::Diffraction => match self.diffraction_loss_db(a.position, b.position, care) {
                Some(loss) => path.loss_db += loss,
                None => path.blocked = Some(UNMEASURED_LIFT),
            },
            _ => path.blocked = self.obstruction(a, b, care),
        }
        path
    }

    /// Al-Hourani's statistics stand for the buildings round a ground node.
    pub(super) fn solids_count(&self, a: &Station, b: &Station) -> bool {
        self.has_solids && !(matches!(self.radio.model, LinkModel::AlHourani(_)) && a.airborne != b.airborne)
    }

    pub(super) fn ray(&self, a: &Station, b: &Station) -> Ray {
        Ray::new(a.position, b.position, self.radio.fresnel, self.radio.frequency_mhz)
    }

    #[inline]
    fn obstruction(&self, a: &Station, b: &Station, care: Care) -> Option<f64> {
        let ray = self.ray(a, b);
        if let Some(ground) = &self.ground {
            let sink = |end: &Station| match care {
                Care::Exact => 0.0,
                _ => -(0.01 * end.height).min(GROUND_RESERVE),
            };
            let low = ray.raised(sink(a), sink(b));
            let walk = low.walk(ground, care != Care::Screen);
            if walk.gap < 0.0 {
                return Some(walk.lift);
            }
            let trusted = match care {
                Care::Screen => walk.gap > (0.25 * ground.cell).min(4.0) && a.airborne && b.airborne,
                _ => care == Care::Estimate,
            };
            if !trusted && !low.clears_ground(self.world) {
                return Some(0.0);
            }
        }
        let clear = !self.solids_count(a, b)
            || if care == Care::Reserve {
                ray.clears_solids_well(self.world)
            } else {
                ray.clears_solids(self.world)
            };
        (!clear).then_some(UNMEASURED_LIFT)
    }

    /// How nearly the map hides a relay from a ground node that may walk on: 0 if the ray has an angle
    /// in hand, and otherwise roughly the metres by which the relay lacks it.
    pub fn exposure(&self, a: &Station, b: &Station) -> f64 {
        if a.airborne == b.airborne || !self.reads_map() {
            return 0.0;
        }
        let (node, relay) = if b.airborne { (a, b) } else { (b, a) };
        let drop = (WALKING_RESERVE * (relay.position - node.position).norm()).min(0.7 * relay.height);
        let low = self.ray(node, relay).raised(-0.3 * node.height, -drop);
        let under_ground = self.ground.as_ref().map_or(0.0, |ground| low.walk(ground, true).lift);
        if self.solids_count(a, b) && !low.clears_solids(self.world) {
            under_ground.max(0.5 * drop)
        } else {
            under_ground
        }
    }

    /// Where the ray from `a` first meets something that the model heeds, and how far it must rise
    /// to clear everything: at most its own length.
    pub fn blockage(&self, a: &Station, b: &Station) -> Option<(Vec3, f64)> {
        let (ray, world, solids) = (self.ray(a, b), self.world, self.solids_count(a, b));
        let clear = |ray: &Ray| if solids { ray.is_clear(world) } else { ray.clears_ground(world) };
        if self.radio.model == LinkModel::InverseSquare || clear(&ray) {
            return None;
        }
        let bare = |to: Vec3| Ray::new(ray.a, to, 0.0, self.radio.frequency_mhz);
        let point = if clear(&bare(ray.b)) {
            let over_ground = |from, to, room| {
                self.ground.is_none_or(|ground| ground.terrain.stays_between(from, to, room, f64::INFINITY))
            };
            let pinched = |&(from, to, room): &(Vec3, Vec3, f64)| {
                !over_ground(from, to, room) || !world.misses_solids(from, to, room)
            };
            ray.pieces().find(pinched).map_or(ray.at(0.5), |(from, to, _)| (from + to) * 0.5)
        } else {
            ray.at(bisect(0.0, 1.0, 24, |share| !clear(&bare(ray.at(share)))))
        };
        Some((point, bisect(0.0, (ray.b - ray.a).norm(), 24, |lift| clear(&ray.raised(lift, lift)))))
    }
}
