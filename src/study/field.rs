//! The RSCDWOA paper's flights through a potential field. Its obstacles are unpublished, so these are our own.

use std::sync::Mutex;
use std::time::Duration;

use anyhow::Result;
use bubblenet_planner::fleet::{Flight, FlightOptions, Planner, plan_fleet};
use bubblenet_planner::path::SearchStep;
use bubblenet_planner::trajectory::{MovingObstacle, Trajectory, Vehicle};
use bubblenet_planner::world::{Shape, World, WorldSpec};
use bubblenet_planner::{Aabb, Optimizer, Vec3};

use super::paths::outline;
use super::{Case, Comparison, Design, Run, Settings};

const KM: f64 = 1000.0;

/// East, north and radius in km. The first five form a cup that opens towards the starts.
const TOWERS: [[f64; 3]; 9] = [
    [58.0, 60.0, 7.0],
    [49.0, 65.0, 6.0],
    [63.0, 51.0, 6.0],
    [41.0, 64.0, 5.0],
    [63.0, 42.0, 5.0],
    [78.0, 80.0, 4.0],
    [22.0, 52.0, 5.0],
    [52.0, 20.0, 5.0],
    [62.0, 90.0, 4.0],
];

/// Of the last three towers in the second scene, east and north in m/s.
const DRIFTS: [[f64; 2]; 3] = [[20.0, -10.0], [-5.0, 25.0], [15.0, -12.0]];

const STARTS: [[f64; 2]; 4] = [[20.0, 10.0], [10.0, 20.0], [15.0, 20.0], [20.0, 20.0]];

const ENTRANTS: [Option<Optimizer>; 5] =
    [Some(Optimizer::RSCDWOA), Some(Optimizer::WOA), Some(Optimizer::PSO), Some(Optimizer::GA), None];

const NOTE: &str = "A run is solved when all four flights are certified. Curvature is in 1/km, taken each second, \
and may not exceed 0.5. MAE and RMSE are its mean and root mean square: the error from flying straight.";

pub(super) fn flights(settings: &Settings) -> Result<Comparison> {
    let towers =
        TOWERS.map(|[x, y, radius]| Shape::cylinder(Vec3::new(x, y, 10.0) * KM, radius * KM, 24.0 * KM));
    let mut design = Design { measure: "mean length, km", note: NOTE, ..Design::default() };
    design.entrants =
        ENTRANTS.map(|entrant| entrant.map_or("plain field", |optimizer| optimizer.name()).into()).into();
    let mut scenes = Vec::new();
    for (name, standing) in [("static", 9), ("three moving", 6)] {
        let mut spec = WorldSpec::default();
        spec.bounds = Some(Aabb::new(Vec3::z() * KM, Vec3::new(100.0, 100.0, 20.0) * KM));
        spec.obstacles = towers[..standing].to_vec();
        let drifting = |(tower, [x, y]): (&Shape, [f64; 2])| {
            MovingObstacle::with_velocity(tower.clone(), Vec3::new(x, y, 0.0))
        };
        let moving = towers[standing..].iter().zip(DRIFTS).map(drifting).collect::<Result<Vec<_>, _>>()?;
        let outlines = spec.obstacles.iter().map(|tower| in_km(outline(tower))).collect();
        design.cases.push(Case { name: name.into(), outlines, ..Case::default() });
        scenes.push((World::new(spec)?, moving));
    }
    design.run(settings, |case, entrant, seed| fly(&scenes[case].0, &scenes[case].1, ENTRANTS[entrant], seed))
}

fn fleet() -> Vec<Flight> {
    let mut vehicle = Vehicle::new(25.0, 100.0, 10.0, 5.0);
    (vehicle.min_speed, vehicle.min_turn_radius, vehicle.max_climb_rate) = (50.0, 2.0 * KM, 20.0);
    // The paper's goal is on the ground, below its own floor of 1 km.
    let goal = Vec3::new(90.0, 90.0, 1.0) * KM;
    let flight = |(number, [x, y]): (u32, [f64; 2])| {
        Flight::new(format!("uav{number}"), vehicle, Vec3::new(x, y, 5.0) * KM, goal)
    };
    (1..).zip(STARTS).map(flight).collect()
}

fn fly(world: &World, moving: &[MovingObstacle], optimizer: Option<Optimizer>, seed: u64) -> Result<Run> {
    let first = Mutex::new(Run::default());
    let observer = |step: &SearchStep<'_>| {
        if let Ok(mut run) = first.lock() {
            run.tracks = vec![from_above(step.best)];
            run.curve.extend(step.cost.is_finite().then_some((step.evaluations, step.cost / KM)));
        }
    };
    let mut options = FlightOptions::default();
    (options.planner, options.separation) = (Planner::PotentialField, 50.0);
    (options.path.optimizer, options.path.seed) = (optimizer, seed);
    options.path.budget = Duration::from_secs(3600);
    options.path.observer = Some(&observer);
    let plans = plan_fleet(world, moving, &fleet(), &options)?;
    let mut run = first.into_inner()?;
    let Ok(plans) = plans.into_iter().collect::<Result<Vec<_>, _>>() else { return Ok(run) };
    let curvatures: Vec<_> = plans.iter().flat_map(|plan| curvatures(&plan.trajectory)).collect();
    let mean = |of: fn(&f64) -> f64| curvatures.iter().map(of).sum::<f64>() / curvatures.len() as f64;
    run.value =
        Some(plans.iter().map(|plan| plan.trajectory.length()).sum::<f64>() / KM / plans.len() as f64);
    run.extras = vec![
        ("max_curvature", curvatures.iter().copied().fold(0.0, f64::max)),
        ("mae", mean(|curvature| *curvature)),
        ("rmse", mean(|curvature| curvature * curvature).sqrt()),
    ];
    run.tracks = plans.iter().map(|plan| from_above(plan.path.waypoints())).collect();
    Ok(run)
}

fn curvatures(trajectory: &Trajectory) -> impl Iterator<Item = f64> {
    trajectory
        .samples_every(1.0)
        .map(|state| KM * state.velocity.cross(&state.acceleration).norm() / state.velocity.norm().powi(3))
}

fn from_above(way: &[Vec3]) -> Vec<[f64; 2]> {
    in_km(way.iter().map(|point| [point.x, point.y]).collect())
}

fn in_km(points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    points.into_iter().map(|point| point.map(|metres| metres / KM)).collect()
}
