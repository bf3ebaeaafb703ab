//! What stands and moves in the simulated world. `age` is the time since the simulation began.

use anyhow::{Context, Result};
use bubblenet_formats::{Scenario, Site};
use bubblenet_planner::Vec3;
use bubblenet_planner::relay::GroundNode;
use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::{Shape, World};
use r2r::bubblenet::msg::{self, Obstacle};

use crate::ros::convert::{point, vector};

/// Moving obstacles turn back after this many seconds, so that they stay in town.
const PATROL: f64 = 30.0;

/// Their tracks are predicted this many seconds ahead.
const FORECAST: u32 = 90;

/// Ground nodes walk this far each way, at up to this speed.
const STROLL: f64 = 15.0;
const WALKING_SPEED: f64 = 1.5;

/// The share of a vehicle's radius that is its body. The rest is its safety margin.
const BODY: f64 = 0.5;

pub struct Town {
    world: World,
    moving: Vec<MovingObstacle>,
    /// Each with how far it walks.
    walkers: Vec<(GroundNode, Vec3)>,
    body_radius: f64,
}

impl Town {
    pub fn new(scenario: &Scenario, site: &Site) -> Result<Self> {
        let world = World::new(site.spec.clone())?;
        let walk = |node: GroundNode| {
            let is_street = |way: &Vec3| world.misses_solids(node.position - way, node.position + way, 0.5);
            let way = [Vec3::x(), Vec3::y()].map(|axis| axis * STROLL).into_iter().find(is_street);
            // On a slope a level walk would leave the ground.
            (node, way.filter(|_| site.spec.terrain.is_none()).unwrap_or_default())
        };
        let walkers = scenario.relay_request(site)?.nodes.into_iter().map(walk).collect();
        Ok(Self { moving: site.moving.clone(), walkers, body_radius: BODY * scenario.vehicle.radius, world })
    }

    pub fn buildings(&self) -> Result<Vec<Obstacle>> {
        let is_known = self.moving.iter().all(|moving| obstacle(moving.shape()).is_some());
        let all =
            self.world.spec().obstacles.iter().map(obstacle).collect::<Option<_>>().filter(|_| is_known);
        all.context("the simulator publishes only boxes, cylinders and spheres")
    }

    pub fn traffic(&self, age: f64) -> Vec<Obstacle> {
        // At whole seconds of age, where the turns are.
        let times = (0..=FORECAST).map(|step| age.floor() + f64::from(step));
        let forecast = |moving: &MovingObstacle| {
            let center = moving.shape().bounds().center();
            Some(Obstacle {
                track_times: times.clone().map(|time| time - age).collect(),
                track: times.clone().map(|time| point(center + patrol(moving, time))).collect(),
                ..obstacle(moving.shape())?
            })
        };
        self.moving.iter().filter_map(forecast).collect()
    }

    pub fn ground_nodes(&self, age: f64) -> Vec<msg::GroundNode> {
        let share = (age * WALKING_SPEED / STROLL).sin();
        let place = |(node, way): &(GroundNode, Vec3)| msg::GroundNode {
            name: node.name.clone(),
            position: point(node.position + way * share),
            forwards: node.forwards,
        };
        self.walkers.iter().map(place).collect()
    }

    /// What a vehicle's body touches on its way between two points.
    pub fn touched(&self, from: Vec3, to: Vec3, age: f64) -> Option<String> {
        let hits = |moving: &MovingObstacle| {
            let relative = to - patrol(moving, age);
            moving.shape().distance(relative, relative, self.body_radius) < self.body_radius
        };
        let solid =
            (!self.world.misses_solids(from, to, self.body_radius)).then(|| "a solid obstacle".into());
        solid.or_else(|| {
            self.moving.iter().position(hits).map(|index| format!("moving obstacle {}", index + 1))
        })
    }
}

fn patrol(moving: &MovingObstacle, age: f64) -> Vec3 {
    moving.offset(PATROL - (age.rem_euclid(2.0 * PATROL) - PATROL).abs())
}

fn obstacle(shape: &Shape) -> Option<Obstacle> {
    let named =
        |name: &str, center| Obstacle { shape: name.into(), center: point(center), ..Obstacle::default() };
    Some(match *shape {
        Shape::Box { center, size, rotation } => {
            Obstacle { size: vector(size), yaw: rotation.euler_angles().2, ..named("box", center) }
        }
        Shape::Cylinder { center, radius, height, .. } => {
            Obstacle { radius, height, ..named("cylinder", center) }
        }
        Shape::Sphere { center, radius } => Obstacle { radius, ..named("sphere", center) },
        _ => return None,
    })
}
