//! The world as it is known at one moment, and places in it.

use std::f64::consts::TAU;
use std::sync::Arc;

use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::{SensedMap, Shape, VoxelMap, World};
use bubblenet_planner::{Error, Vec3};

/// The least default margin, in metres: about the error with which a good autopilot follows.
const LEAST_MARGIN: f64 = 0.2;

/// What a vehicle stands on the ground with, in radii.
const FOOT: f64 = 0.5;

/// How far down a surface is looked for, in metres.
const DEEPEST: f64 = 1e4;

/// The default margin in radii, since a larger vehicle errs by more.
const MARGIN_SHARE: f64 = 0.5;

/// The cells that `usual_margin` adds for a surface that moves between maps.
const MAP_JITTER: f64 = 2.0;
const SENSED_JITTER: f64 = 0.5;

/// In metres: far finer than a vehicle can land.
const SURFACE_PRECISION: f64 = 1e-4;

/// A surface is sought from this many radii above a vehicle, which noise may have put under it.
pub(crate) const SUNK: f64 = 0.5;

/// Room is sought on rings that start at this share of the clearance and widen so, to find it within 5% of the nearest.
const FIRST_RING: f64 = 0.25;
const RING_GROWTH: f64 = 1.05;

/// An immutable snapshot of all that vehicles must keep clear of, but for each other.
#[derive(Clone)]
#[non_exhaustive]
pub struct Scene {
    /// What stands still.
    pub world: Arc<World>,
    /// Each with the time of its time zero.
    pub moving: Vec<(f64, MovingObstacle)>,
    /// Whether any of it is sensed, and so may change under a flight.
    pub is_live: bool,
    /// What the vehicles' sensors have seen. Its solids must be one of the world's maps.
    pub sensed: Option<Arc<SensedMap>>,
}

/// Why the latest map is not in the scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// It names the map and the cause.
    pub error: Error,
    /// Whether the scene is known to lack something real. Then nothing is planned, and flights are
    /// stopped. Otherwise that holds for missions only, and other plans tell of it.
    pub is_fatal: bool,
}

impl Scene {
    /// A live scene in which nothing moves.
    pub fn new(world: impl Into<Arc<World>>) -> Self {
        Self { world: world.into(), moving: Vec::new(), is_live: true, sensed: None }
    }

    /// The moving obstacles on a clock that starts at this time.
    pub fn moving_at(&self, time: f64) -> Vec<MovingObstacle> {
        self.moving.iter().map(|(since, obstacle)| obstacle.advanced(time - since)).collect()
    }

    /// Room for the vehicle's error, and for a surface that was a cell too far in and is then a cell too far out.
    /// A sensed map needs less: its cells hold the surfaces, and so are too far out from the first.
    pub(crate) fn usual_margin(&self, radius: f64) -> f64 {
        let is_sensed =
            |map: &VoxelMap| self.sensed.as_ref().is_some_and(|it| it.solids().grid() == map.grid());
        let jitter =
            |map: &VoxelMap| map.grid().resolution * if is_sensed(map) { SENSED_JITTER } else { MAP_JITTER };
        let most = self.world.spec().maps.iter().map(jitter).fold(0.0, f64::max);
        (MARGIN_SHARE * radius).max(LEAST_MARGIN) + if self.is_live { most } else { 0.0 }
    }

    /// The world without these no-fly zones.
    pub(crate) fn waiving(&self, zones: &[Shape]) -> Arc<World> {
        if zones.is_empty() {
            return self.world.clone();
        }
        let mut spec = self.world.spec().clone();
        spec.bounds = spec.bounds.or_else(|| spec.default_bounds());
        spec.no_fly.retain(|zone| !zones.contains(zone));
        self.world.updated(spec).map_or_else(|_| self.world.clone(), Arc::new)
    }

    /// The first solid or terrain straight below a point. With neither, the ground is z = 0, or the
    /// floor of the bounds if that is less than `radius` above it.
    pub(crate) fn surface_below(&self, point: Vec3, radius: f64) -> Option<Vec3> {
        let (world, at) = (&self.world, |z: f64| point.xy().push(z));
        let ground = world.ground(point.xy())?;
        let (mut clear, mut blocked) =
            (point.z, if world.spec().terrain.is_some() { ground } else { point.z - DEEPEST });
        // A ball is lowered, since a line would fall between the points of a scanned floor.
        let foot = FOOT * radius;
        let reaches = |z: f64| world.misses_solids(at(point.z + foot), at(z + foot), foot);
        if reaches(blocked) {
            let floor = world.spec().bounds.map_or(ground, |bounds| bounds.min.z);
            let level = if (ground..ground + radius).contains(&floor) { floor } else { ground };
            return (level <= point.z).then(|| at(level));
        }
        while clear - blocked > SURFACE_PRECISION {
            let middle = 0.5 * (clear + blocked);
            if reaches(middle) { clear = middle } else { blocked = middle }
        }
        (clear < point.z).then(|| at(clear))
    }

    /// The surface that a vehicle at this point is on, if one is within `depth` below it or half a radius above.
    pub(crate) fn surface_at(&self, point: Vec3, radius: f64, depth: f64) -> Option<Vec3> {
        self.surface_below(point + Vec3::z() * (SUNK * radius), radius)
            .filter(|surface| point.z - surface.z <= depth)
    }

    /// A measured position, put back on the surface or within the bounds if noise has taken it just past them.
    pub(crate) fn settled(&self, position: Vec3, radius: f64) -> Vec3 {
        if self.world.admits(position, position, radius) {
            return position;
        }
        let lifted = self.surface_at(position, radius, 0.0).unwrap_or(position);
        let inside = self.world.bounds().clamp(lifted);
        // Below an altitude band a vehicle really is outside the bounds, and climbs into them.
        let is_under_band = self.world.spec().altitude_band.is_some() && inside.z > lifted.z;
        if (inside - lifted).norm() <= radius && !is_under_band { inside } else { lifted }
    }

    /// About the nearest place that has this clearance.
    pub(crate) fn nearest_room(&self, point: Vec3, clearance: f64) -> Option<Vec3> {
        const HEADINGS: u32 = 64;
        let level = (0..HEADINGS).map(|step| TAU * f64::from(step) / f64::from(HEADINGS));
        let directions =
            level.map(|angle| Vec3::new(angle.cos(), angle.sin(), 0.0)).chain([Vec3::z(), -Vec3::z()]);
        let distances =
            std::iter::successors(Some(FIRST_RING * clearance), |distance| Some(distance * RING_GROWTH));
        distances
            .take_while(|&distance| distance < DEEPEST)
            .flat_map(|distance| directions.clone().map(move |direction| point + direction * distance))
            .find(|&place| self.world.admits(place, place, clearance))
    }
}
