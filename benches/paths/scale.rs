//! How time and memory behave: the slowest queries, large maps, growing maps and budgets.

use std::path::Path;
use std::time::{Duration, Instant};

use bubblenet_planner::path::{CostWeights, PathOptions, plan};
use bubblenet_planner::world::{Cell, CellBox, Grid, VoxelMap, World};
use bubblenet_planner::{Status, Vec3};

use crate::course::{Course, MAPS, Query, Result, milliseconds_since, quantile};

const LARGE: [(&str, f64); 2] = [("octomap/fr_campus.bt.gz", 0.5), ("movingai3d/A1.3dmap.gz", 0.25)];

fn times(course: &Course, queries: &[Query]) -> Vec<f64> {
    queries.iter().map(|&query| course.fly(query, CostWeights::LENGTH, &PathOptions::default()).ms).collect()
}

pub fn latency(data: &Path) -> Result<()> {
    println!("| map | median ms | 99th percentile ms | ratio |\n|---|---|---|---|");
    for map in MAPS {
        let course = Course::load(data, map)?;
        let times = times(&course, &course.open_queries(300).0);
        let [median, slow] = [0.5, 0.99].map(|share| quantile(times.clone(), share));
        println!("| {} | {median:.3} | {slow:.1} | {:.1} |", course.name, slow / median);
    }
    Ok(())
}

pub fn large(data: &Path) -> Result<()> {
    println!(
        "| map | ready ms | peak MB | median query ms | slowest ms | walled-in goal ms |\n|---|---|---|---|---|---|"
    );
    for map in LARGE.into_iter().rev() {
        let course = Course::load(data, map)?;
        let queries: Vec<Query> = course.long_queries(1).take(100).collect();
        let times = times(&course, &queries);
        let walled: Vec<f64> =
            queries[..20].iter().map(|&query| walled_in(&course, query)).collect::<Result<_>>()?;
        let (median, slowest, walled) =
            (quantile(times.clone(), 0.5), quantile(times, 1.0), quantile(walled, 0.5));
        let (name, ready, peak) = (&course.name, course.map_ms, megabytes("VmHWM:")?);
        println!("| {name} | {ready:.0} | {peak:.0} | {median:.3} | {slowest:.1} | {walled:.1} |");
    }
    Ok(())
}

/// The time to report `no_path` when a closed room 30 cells wide is built round the goal.
fn walled_in(course: &Course, query: Query) -> Result<f64> {
    let mut spec = course.world.spec().clone();
    let (map, goal) = (&spec.maps[0], spec.maps[0].to_cells(query[1]));
    let room = |half: i32| CellBox::cube([0, 1, 2].map(|axis| goal[axis].floor() as i32 - half), 2 * half);
    spec.maps[0] = map.edited(&[(room(16), Cell::Solid), (room(15), Cell::Free)]);
    let world = course.world.updated(spec)?;
    let started = Instant::now();
    match plan(&world, &course.request(query, CostWeights::LENGTH), &PathOptions::default()) {
        Err(error) if error.status() == Status::NoPath => Ok(milliseconds_since(started)),
        other => Err(format!("a walled-in goal gave {other:?}").into()),
    }
}

/// A1 as it is, in ten times the volume, and ten times over.
pub fn growth(data: &Path) -> Result<()> {
    let original = Course::load(data, LARGE[1])?;
    let (map, radius) = (&original.world.spec().maps[0], original.radius);
    let (size, boxes) = (map.grid().extent.max, map.solid_boxes());
    let queries = original.open_queries(50).0;
    println!(
        "| A1 | cells | solid | ready ms | MB | median query ms | local change ms |\n|---|---|---|---|---|---|---|"
    );
    let mut kept = Vec::new();
    for (name, [across, up], copies) in
        [("as it is", [1, 1], 1), ("in 10 × the volume", [2, 5], 1), ("10 copies", [2, 5], 10)]
    {
        let (memory, started) = (megabytes("VmRSS:")?, Instant::now());
        let grid =
            Grid::new(Vec3::zeros(), 1.0, CellBox::new([0; 3], [size[0], size[1] * across, size[2] * up]));
        let moved = |copy: i32, [x, y, z]: [i32; 3]| [x, y + size[1] * (copy % 2), z + size[2] * (copy / 2)];
        let copy = |copy| {
            boxes
                .iter()
                .map(move |cells| (CellBox::new(moved(copy, cells.min), moved(copy, cells.max)), Cell::Solid))
        };
        let mut spec = original.world.spec().clone();
        (spec.bounds, spec.maps[0]) =
            (None, VoxelMap::new(grid, Cell::Free)?.edited(&(0..copies).flat_map(copy).collect::<Vec<_>>()));
        let world = World::new(spec)?;
        world.prepare(radius);
        let map_ms = milliseconds_since(started);
        let course = Course { name: name.into(), world, radius, map_ms, preparation_ms: map_ms };
        let memory = megabytes("VmRSS:")? - memory;
        let median = quantile(times(&course, &queries), 0.5);
        let changes: Vec<f64> =
            queries.iter().map(|query| local_change(&course, query[0])).collect::<Result<_>>()?;
        let (cells, solid) =
            (grid.extent.cell_count() / 1_000_000, course.world.spec().maps[0].solid_cells());
        let (ready, change) = (course.map_ms, quantile(changes, 0.5));
        println!(
            "| {name} | {cells} million | {solid} | {ready:.0} | {memory:.0} | {median:.3} | {change:.2} |"
        );
        // Freed memory would hide the next world's.
        kept.push(course);
    }
    Ok(())
}

/// The time to add a block ten cells wide and have the world fully prepared again.
fn local_change(course: &Course, at: Vec3) -> Result<f64> {
    let started = Instant::now();
    let mut spec = course.world.spec().clone();
    spec.maps[0] =
        spec.maps[0].edited(&[(CellBox::cube([0, 1, 2].map(|axis| at[axis] as i32), 10), Cell::Solid)]);
    course.world.updated(spec)?.prepare(course.radius);
    Ok(milliseconds_since(started))
}

pub fn budget(data: &Path) -> Result<()> {
    let course = Course::load(data, MAPS[5])?;
    let queries = course.open_queries(100).0;
    println!("| budget_ms on {} | solved of 100 | longest ms |\n|---|---|---|", course.name);
    for budget in [1, 3, 10, 30] {
        let mut options = PathOptions::default();
        options.budget = Duration::from_millis(budget);
        let answers: Vec<_> =
            queries.iter().map(|&query| course.fly(query, CostWeights::LENGTH, &options)).collect();
        let solved = answers.iter().filter(|answer| !answer.waypoints.is_empty()).count();
        println!("| {budget} | {solved} | {:.2} |", quantile(answers.iter().map(|answer| answer.ms), 1.0));
    }
    Ok(())
}

/// A figure of this process's memory, as Linux names it.
fn megabytes(field: &str) -> Result<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix(field)).ok_or("no memory figure")?;
    Ok(line.trim().trim_end_matches(" kB").parse::<f64>()? / 1024.0)
}
