//! Whether a ray, and the zone round it, is clear of the ground and of solid things.

use super::formulas::{earth_bulge, fresnel_radius};
use super::ground::Ground;
use crate::Vec3;
use crate::world::{UnknownSpace, World};

/// A Fresnel zone is checked as this many capsules, each as wide as its widest part.
const PIECES: usize = 24;

/// What a ray keeps from solid things while it is being placed, so that rounding cannot block it.
const SOLID_RESERVE: f64 = 0.02;

/// A straight ray with a share of its first Fresnel zone.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub a: Vec3,
    pub b: Vec3,
    /// The zone's radius half way.
    waist: f64,
    /// The earth's bulge half way. A bare ray is taken over a flat earth, as the map is.
    bulge: f64,
}

/// What a walk along a ray saw of the ground.
pub(super) struct Walk {
    /// The least height above the ground; negative under it.
    pub gap: f64,
    /// Roughly how far the ends must rise for the ray to clear the ground.
    pub lift: f64,
}

impl Ray {
    #[inline]
    pub fn new(a: Vec3, b: Vec3, fresnel: f64, frequency_mhz: f64) -> Self {
        if fresnel == 0.0 {
            return Self { a, b, waist: 0.0, bulge: 0.0 };
        }
        let half = (b - a).norm() * 0.5;
        let waist = fresnel * fresnel_radius(half, half, frequency_mhz);
        Self { a, b, waist, bulge: earth_bulge(half, half) }
    }

    pub fn at(&self, share: f64) -> Vec3 {
        self.a + (self.b - self.a) * share
    }

    /// The room needed round the ray, this share of the way along.
    #[inline]
    fn room(&self, share: f64) -> f64 {
        if self.waist == 0.0 {
            return 0.0;
        }
        let middle = (4.0 * share * (1.0 - share)).max(0.0);
        self.waist * middle.sqrt() + self.bulge * middle
    }

    /// Ends and room of each piece. They are shortest at the antennas, where the zone widens fastest.
    pub fn pieces(&self) -> impl Iterator<Item = (Vec3, Vec3, f64)> {
        let count = if self.waist == 0.0 { 1 } else { PIECES };
        let share = move |index: usize| {
            let even = index as f64 / count as f64;
            even * even * (3.0 - 2.0 * even)
        };
        (0..count).map(move |index| {
            let (from, to) = (share(index), share(index + 1));
            (self.at(from), self.at(to), self.room(from).max(self.room(to)))
        })
    }

    /// Samples the ground, in steps over which a usual slope could not rise to the ray and fall
    /// again. It may miss a spire, but what it finds is there. With `whole` it goes on after the first contact.
    #[inline]
    pub fn walk(&self, ground: &Ground, whole: bool) -> Walk {
        let step = self.b - self.a;
        let per_metre = step.norm().max(1e-9).recip();
        let shortest = (0.5 * ground.cell * per_metre).max(1e-3);
        let mut walk = Walk { gap: f64::INFINITY, lift: 0.0 };
        let pace = 1.5 * per_metre / (ground.usual_slope + step.z.abs() * per_metre);
        let mut share = shortest.max((self.a.z - ground.height(self.a.x, self.a.y)) * pace).min(0.5);
        while share < 1.0 {
            let point = self.a + step * share;
            let gap = point.z - ground.height(point.x, point.y) - self.room(share);
            if gap < walk.gap {
                walk.gap = gap;
            }
            if gap < 0.0 {
                walk.lift = walk.lift.max(-gap / (4.0 * share * (1.0 - share)).max(0.05));
                if !whole {
                    break;
                }
            }
            let stride = gap.abs() * pace;
            share += if stride > shortest { stride } else { shortest };
        }
        walk
    }

    /// Exact. Ground with no data blocks the ray wherever it blocks a vehicle.
    pub fn clears_ground(&self, world: &World) -> bool {
        let Some(terrain) = &world.spec().terrain else { return true };
        self.pieces().all(|(from, to, room)| terrain.stays_between(from, to, room, f64::INFINITY))
            && !self.crosses_void(world)
    }

    pub fn crosses_void(&self, world: &World) -> bool {
        let spec = world.spec();
        spec.unknown == UnknownSpace::Blocked
            && spec
                .terrain
                .as_ref()
                .is_some_and(|terrain| terrain.distance_to_void(self.a, self.b, 1e-6) < 1e-6)
    }

    /// Exact.
    pub fn clears_solids(&self, world: &World) -> bool {
        world.misses_solids(self.a, self.b, self.room(0.5))
            || (self.waist > 0.0
                && world.misses_solids(self.a, self.b, 0.0)
                && self.pieces().all(|(from, to, room)| world.misses_solids(from, to, room)))
    }

    /// Whether there is a reserve too, but for the ends, where an antenna may stand on a roof.
    pub fn clears_solids_well(&self, world: &World) -> bool {
        let end = (self.b - self.a).norm().recip().min(0.5);
        let ends = [(self.a, self.at(end)), (self.at(1.0 - end), self.b)];
        world.misses_solids(ends[0].1, ends[1].0, SOLID_RESERVE)
            && if self.waist > 0.0 {
                self.clears_solids(world)
            } else {
                ends.into_iter().all(|(from, to)| world.misses_solids(from, to, 0.0))
            }
    }

    pub fn is_clear(&self, world: &World) -> bool {
        self.clears_ground(world) && self.clears_solids(world)
    }

    pub fn raised(&self, at_a: f64, at_b: f64) -> Self {
        Self { a: self.a + Vec3::z() * at_a, b: self.b + Vec3::z() * at_b, ..*self }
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
