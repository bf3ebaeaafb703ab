//! Worlds and vehicles, fixed and seeded.

use std::time::Duration;

use bubblenet_planner::fleet::FlightOptions;
use bubblenet_planner::trajectory::Vehicle;
use bubblenet_planner::world::{Shape, World, WorldSpec};
use bubblenet_planner::{Aabb, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::audit::distance;

pub fn v(x: f64, y: f64, z: f64) -> Vec3 {
    Vec3::new(x, y, z)
}

pub fn world(min: Vec3, max: Vec3, obstacles: Vec<Shape>) -> World {
    let mut spec = WorldSpec::default();
    (spec.bounds, spec.obstacles) = (Some(Aabb::new(min, max)), obstacles);
    World::new(spec).unwrap()
}

pub fn open_with(obstacles: Vec<Shape>) -> World {
    world(v(-60.0, -60.0, 0.0), v(60.0, 60.0, 20.0), obstacles)
}

pub fn small() -> Vehicle {
    Vehicle::new(0.45, 3.0, 3.0, 10.0)
}

/// With a budget that a loaded machine does not reach.
pub fn options() -> FlightOptions<'static> {
    let mut options = FlightOptions::default();
    (options.separation, options.path.budget) = (1.5, Duration::from_secs(3600));
    options
}

/// A random vehicle among random shapes. Every third is flat, and every fourth at UTM coordinates.
pub struct Scene {
    pub world: World,
    pub vehicle: Vehicle,
    pub random: Xoshiro256PlusPlus,
}

impl Scene {
    pub fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let min = if seed % 4 == 1 { v(465_000.0, 5_249_000.0, 400.0) } else { v(-15.0, -15.0, 1.0) };
        let size = v(30.0, 30.0, if seed.is_multiple_of(3) { 0.0 } else { 8.0 });
        let mut draw = |low: f64, high: f64| random.random_range(low..high);
        let mut shape = |index: u32| {
            let center = min + size.map(|side| side * draw(0.0, 1.0));
            match index % 3 {
                0 => Shape::cuboid(center, v(draw(0.01, 6.0), draw(0.01, 4.0), draw(1.0, 20.0))),
                1 => Shape::cylinder(center, draw(0.1, 1.5), draw(4.0, 30.0)),
                _ => Shape::sphere(center, draw(0.3, 2.0)),
            }
        };
        let world = world(min, min + size, (0..15).map(&mut shape).collect());
        let mut vehicle = Vehicle::new(draw(0.15, 0.5), draw(1.5, 10.0), draw(1.0, 8.0), draw(2.0, 40.0));
        if seed % 2 == 1 {
            vehicle.max_climb_rate = draw(0.5, 2.0);
        }
        Self { world, vehicle, random }
    }

    /// Places with room for the vehicle, at least `apart` from one another.
    pub fn places(&mut self, count: usize, apart: f64) -> Vec<Vec3> {
        let (bounds, mut places) = (*self.world.bounds(), Vec::<Vec3>::new());
        while places.len() < count {
            let place = bounds.min + bounds.size().map(|side| side * self.random.random::<f64>());
            let has_room = self
                .world
                .spec()
                .obstacles
                .iter()
                .all(|shape| distance(shape, place) > self.vehicle.radius + 0.2);
            if has_room && places.iter().all(|other| (other - place).norm() > apart) {
                places.push(place);
            }
        }
        places
    }
}
