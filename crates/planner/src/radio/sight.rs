//! Whether a ray, and the room round it, is clear of the ground and of solid things.

use super::ground::{Ground, least_of_parabola};
use super::ray::{Ray, TAPER_TOLERANCE};
use crate::Vec3;
use crate::world::{UnknownSpace, World};

/// Stands for the depth of an obstruction that was not measured.
pub(super) const UNMEASURED_LIFT: f64 = 50.0;

/// With no terrain the ground is only taken to be level, so a ray may dip this far into it.
const LEVEL_TOLERANCE: f64 = 0.05;

/// A stride is at least so many cells, since finer ones show little more, and this share of the ray, to bound the work.
const SHORTEST_STRIDE: f64 = 0.5;
const LEAST_SHARE: f64 = 1e-3;

/// Strides are this many times what the usual slope allows: the ground seldom rises so fast all the way.
const BOLDNESS: f64 = 1.5;

/// Ground near an end of the ray counts for more lift, but at most for the inverse of this, so that it stays finite.
const LEAST_LEVERAGE: f64 = 0.05;

/// What a walk along a ray saw of the ground.
pub(super) struct Walk {
    /// The least height above the ground; negative under it.
    pub gap: f64,
    /// Roughly how far the ends must rise for the ray to clear the ground.
    pub lift: f64,
}

impl Ray {
    /// Samples the ground, in steps over which a usual slope could not rise to the ray and fall
    /// again. It may miss a spire, but what it finds is there. With `whole` it goes on after the first contact.
    #[inline]
    pub fn walk(&self, ground: &Ground, whole: bool) -> Walk {
        let step = self.b - self.a;
        let per_metre = step.norm().max(1e-9).recip();
        let shortest = (SHORTEST_STRIDE * ground.cell * per_metre).max(LEAST_SHARE);
        let mut walk = Walk { gap: f64::INFINITY, lift: 0.0 };
        let pace = BOLDNESS * per_metre / (ground.usual_slope + step.z.abs() * per_metre);
        let mut share = shortest.max((self.a.z - ground.height(self.a.x, self.a.y)) * pace).min(0.5);
        while share < 1.0 {
            let point = self.a + step * share;
            let gap = point.z - ground.height(point.x, point.y) - self.depth(share);
            if gap < walk.gap {
                walk.gap = gap;
            }
            if gap < 0.0 {
                walk.lift = walk.lift.max(-gap / (4.0 * share * (1.0 - share)).max(LEAST_LEVERAGE));
                if !whole {
                    break;
                }
            }
            let stride = gap.abs() * pace;
            share += if stride > shortest { stride } else { shortest };
        }
        walk
    }

    /// Ground with no data blocks the ray wherever it blocks a vehicle.
    pub fn clears_ground(&self, world: &World, ground: Option<&Ground>) -> bool {
        self.is_over_ground(ground, 0.0, 1.0) && !self.crosses_void(world)
    }

    pub fn is_over_ground(&self, ground: Option<&Ground>, from: f64, to: f64) -> bool {
        let height = |share: f64| self.curved(share).z - self.error(share);
        match ground {
            Some(ground) => ground.lies_under(self, from, to),
            None => {
                least_of_parabola([from, 0.5 * (from + to), to].map(height)) >= self.level() - LEVEL_TOLERANCE
            }
        }
    }

    pub fn crosses_void(&self, world: &World) -> bool {
        let spec = world.spec();
        let Some(terrain) = spec.terrain.as_ref().filter(|_| spec.unknown == UnknownSpace::Blocked) else {
            return false;
        };
        let keeps = |a, b, room: f64| terrain.distance_to_void(a, b, room + 1e-6) >= room + 1e-6;
        let mut tube = Self::straight(self.a, self.b);
        tube.errors = self.errors;
        !tube.keeps_room(0.0, 1.0, &keeps)
    }

    pub fn clears_solids(&self, world: &World) -> bool {
        self.misses_solids(world, 0.0, 1.0)
    }

    pub fn misses_solids(&self, world: &World, from: f64, to: f64) -> bool {
        self.keeps_room(from, to, &|a, b, room| world.misses_solids(a, b, room))
    }

    /// Whether `keeps`, which asks about a plain capsule, holds for some that cover a stretch.
    fn keeps_room(&self, from: f64, to: f64, keeps: &impl Fn(Vec3, Vec3, f64) -> bool) -> bool {
        let waist = |share: f64| {
            let reserve =
                if self.reserve > 0.0 { (share.min(1.0 - share) * self.length()).min(1.0) } else { 0.0 };
            self.zone(share) + self.reserve * reserve
        };
        let (a, b, middle) = (self.curved(from), self.curved(to), 0.5 * (from + to));
        let most = self.error(from).max(self.error(to)) + waist(0.5_f64.clamp(from, to)) + self.sag(from, to);
        if keeps(a, b, most) {
            return true;
        }
        let least = (self.error(from) + waist(from)).min(self.error(to) + waist(to));
        most - least > (TAPER_TOLERANCE * most).max(1e-6)
            && to - from > 1e-12
            && keeps(a, b, least)
            && self.keeps_room(from, middle, keeps)
            && self.keeps_room(middle, to, keeps)
    }
}

/// Narrows `low..high` on the point where `passes` starts to hold, and returns a value where it does.
pub(super) fn bisect(mut low: f64, mut high: f64, steps: u32, passes: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..steps {
        let middle = 0.5 * (low + high);
        if passes(middle) { high = middle } else { low = middle }
    }
    high
}
