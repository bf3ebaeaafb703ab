//! The CICDWOA paper's path studies. Its maps are unpublished, so these are our own.

use std::f64::consts::TAU;
use std::sync::Mutex;
use std::time::Duration;

use anyhow::Result;
use bubblenet_planner::path::{CostWeights, Guide, Path, PathOptions, PathRequest, SearchStep, plan};
use bubblenet_planner::world::{Shape, World, WorldSpec};
use bubblenet_planner::{Aabb, Optimizer, Status, Vec3};

use super::{Case, Comparison, Design, Run, Settings};

/// Four maps side by side, north at the top.
const GRIDS: &str = include_str!("grids.txt");
const GRID_SIZE: f64 = 20.0;

const ENTRANTS: [(Optimizer, Guide); 6] = [
    (Optimizer::CICDWOA, Guide::OFF),
    (Optimizer::WOA_REFERENCE, Guide::OFF),
    (Optimizer::GWO, Guide::OFF),
    (Optimizer::IPSO, Guide::OFF),
    (Optimizer::HUMPBACK, Guide::OFF),
    (Optimizer::CICDWOA, Guide::On),
];

/// From the centre of one corner cell to the other, for a robot that is nearly a point.
pub(super) fn grids(settings: &Settings) -> Result<Comparison> {
    let map = |index: usize| {
        let rows = GRIDS.lines().rev().filter_map(|line| line.split_whitespace().nth(index));
        let solid = rows.enumerate().flat_map(|(y, row)| row.match_indices('#').map(move |(x, _)| [x, y]));
        let cube = |[x, y]: [usize; 2]| {
            Shape::cuboid(Vec3::new(x as f64 + 0.5, y as f64 + 0.5, 0.0), Vec3::repeat(1.0))
        };
        (format!("map {}", index + 1), solid.map(cube).collect())
    };
    let (start, goal) = (Vec3::new(0.5, 0.5, 0.0), Vec3::new(GRID_SIZE - 0.5, GRID_SIZE - 0.5, 0.0));
    let mut request = PathRequest::new(start, goal, 0.05);
    request.weights = CostWeights::LENGTH;
    let note = "The maps are not the paper's, so neither are the lengths. The straight line is 26.870.";
    let design = Design { measure: "path length", note, ..Design::default() };
    race(settings, design, (0..4).map(map).collect(), Vec3::new(GRID_SIZE, GRID_SIZE, 0.0), &request)
}

/// The paper's start, goal and weights, among towers and domes and with nothing in the way.
pub(super) fn scene(settings: &Settings) -> Result<Comparison> {
    let block = |x, y, width, depth, height: f64| {
        Shape::cuboid(Vec3::new(x, y, height / 2.0), Vec3::new(width, depth, height))
    };
    let tower = |x, y, radius, height: f64| Shape::cylinder(Vec3::new(x, y, height / 2.0), radius, height);
    let dome = |x, y, radius| Shape::sphere(Vec3::new(x, y, 0.0), radius);
    let obstacles = vec![
        tower(55.0, 50.0, 14.0, 70.0),
        tower(150.0, 158.0, 13.0, 60.0),
        tower(160.0, 105.0, 14.0, 80.0),
        tower(40.0, 105.0, 15.0, 50.0),
        block(105.0, 45.0, 30.0, 24.0, 45.0),
        block(95.0, 155.0, 36.0, 22.0, 55.0),
        dome(102.0, 100.0, 32.0),
        dome(165.0, 45.0, 26.0),
    ];
    let request = PathRequest::new(Vec3::new(20.0, 20.0, 20.0), Vec3::new(180.0, 180.0, 20.0), 0.5);
    let note =
        "No path costs less than the straight line's 113.137, so the paper's 76.829 cannot be reached.";
    let design = Design { measure: "path cost", note, ..Design::default() };
    let scenes = vec![("scene".into(), obstacles), ("empty".into(), Vec::new())];
    race(settings, design, scenes, Vec3::new(200.0, 200.0, 100.0), &request)
}

fn race(
    settings: &Settings,
    mut design: Design,
    scenes: Vec<(String, Vec<Shape>)>,
    size: Vec3,
    request: &PathRequest<'_>,
) -> Result<Comparison> {
    let mut worlds = Vec::new();
    for (name, obstacles) in scenes {
        design.cases.push(Case {
            name,
            outlines: obstacles.iter().map(outline).collect(),
            ..Case::default()
        });
        let mut spec = WorldSpec::default();
        (spec.bounds, spec.obstacles) = (Some(Aabb::new(Vec3::zeros(), size)), obstacles);
        worlds.push(World::new(spec)?);
    }
    let label = |(optimizer, guide)| {
        if guide == Guide::On { format!("{optimizer} with guide") } else { format!("{optimizer}") }
    };
    design.entrants = ENTRANTS.map(label).into();
    design.run(settings, |case, entrant, seed| fly(&worlds[case], request, ENTRANTS[entrant], seed))
}

fn fly(
    world: &World,
    request: &PathRequest<'_>,
    (optimizer, guide): (Optimizer, Guide),
    seed: u64,
) -> Result<Run> {
    let curve = Mutex::new(Vec::<(u64, f64)>::new());
    let observer = |step: &SearchStep<'_>| {
        // The leader can be blocked at first, and then its cost counts for nothing.
        if let Ok(mut curve) = curve.lock()
            && curve.last().is_none_or(|&(_, cost)| step.cost < cost)
            && Path::certify(world, request, step.best.to_vec()).is_ok()
        {
            curve.push((step.evaluations, step.cost));
        }
    };
    let mut options = PathOptions::default();
    (options.optimizer, options.guide, options.seed) = (Some(optimizer), guide, seed);
    // Only the count of iterations ends a run, however slow the machine is.
    options.budget = Duration::from_secs(3600);
    options.observer = Some(&observer);
    let path = match plan(world, request, &options) {
        Err(error) if error.status() == Status::Timeout => return Ok(Run::default()),
        path => path?,
    };
    let mut curve = curve.into_inner()?;
    curve.push((path.evaluations(), path.cost()));
    Ok(Run {
        value: Some(path.cost()),
        extras: vec![("evaluations", path.evaluations() as f64)],
        curve,
        tracks: vec![path.waypoints().iter().map(|point| [point.x, point.y]).collect()],
        ..Run::default()
    })
}

/// An upright shape seen from above.
pub(super) fn outline(shape: &Shape) -> Vec<[f64; 2]> {
    match *shape {
        Shape::Sphere { center, radius } | Shape::Cylinder { center, radius, .. } => {
            let angles = (0..48).map(|step| f64::from(step) * TAU / 48.0);
            angles.map(|angle| [center.x + radius * angle.cos(), center.y + radius * angle.sin()]).collect()
        }
        _ => {
            let Aabb { min, max } = shape.bounds();
            vec![[min.x, min.y], [max.x, min.y], [max.x, max.y], [min.x, max.y]]
        }
    }
}
