//! Paths on flat maps, beside the optimum of a plain visibility graph.

use bubblenet_planner::path::{CostWeights, PathOptions, PathRequest, plan};
use bubblenet_planner::world::{Cell, CellBox, Grid, Shape, VoxelMap, World, WorldSpec};
use bubblenet_planner::{Aabb, Status, Vec2, Vec3};

use crate::scene::{Dice, sampled_clearance, v};

const SIDE: i32 = 40;
const TINY: f64 = 1e-3;

fn clutter(dice: &mut Dice, count: usize, largest: i32) -> Vec<CellBox> {
    let mut block = || {
        let [x, y] = [0, 1].map(|_| dice.whole(0, SIDE));
        CellBox::new(
            [x, y, 0],
            [(x + dice.whole(1, largest + 1)).min(SIDE), (y + dice.whole(1, largest + 1)).min(SIDE), 1],
        )
    };
    (0..count).map(|_| block()).collect()
}

fn spec_of(grid: Grid, fill: Cell, edits: &[(CellBox, Cell)]) -> WorldSpec {
    let mut spec = WorldSpec::default();
    spec.maps.push(VoxelMap::new(grid, fill).unwrap().edited(edits));
    spec
}

fn solid(blocks: &[CellBox]) -> Vec<(CellBox, Cell)> {
    blocks.iter().map(|&block| (block, Cell::Solid)).collect()
}

fn length(world: &World, start: Vec3, goal: Vec3, radius: f64) -> Result<f64, Status> {
    let mut request = PathRequest::new(start, goal, radius);
    request.weights = CostWeights::LENGTH;
    plan(world, &request, &PathOptions::default()).map(|path| path.length()).map_err(|error| error.status())
}

/// A* on the blocks' corners, for a vehicle of no size that stays between `low` and `high`.
fn optimum(blocks: &[CellBox], [low, high]: [f64; 2], start: Vec2, goal: Vec2) -> f64 {
    let grown = |block: &CellBox, by: f64| {
        [0, 1].map(|axis| [f64::from(block.min[axis]) - by, f64::from(block.max[axis]) + by])
    };
    let sees = |a: Vec2, b: Vec2| {
        blocks.iter().all(|block| {
            let [x, y] = [0, 1]
                .map(|axis| grown(block, 1e-7)[axis].map(|plane| (plane - a[axis]) / (b[axis] - a[axis])));
            x[0].min(x[1]).max(y[0].min(y[1])).max(0.0) > x[0].max(x[1]).min(y[0].max(y[1])).min(1.0)
        })
    };
    let corners = blocks
        .iter()
        .map(|block| grown(block, 2e-7))
        .flat_map(|[x, y]| [0, 1, 2, 3].map(|at| Vec2::new(x[at % 2], y[at / 2])));
    let inside = corners.filter(|corner| corner.min() > low && corner.max() < high);
    let mut open: Vec<_> = inside.chain([goal]).map(|point| (point, f64::INFINITY)).collect();
    let (mut here, mut flown) = (start, 0.0);
    while here != goal && flown < f64::INFINITY {
        for (point, best) in &mut open {
            if flown + (*point - here).norm() < *best && sees(here, *point) {
                *best = flown + (*point - here).norm();
            }
        }
        let whole = |index: usize| open[index].1 + (goal - open[index].0).norm();
        let nearest = (0..open.len()).min_by(|&a, &b| whole(a).total_cmp(&whole(b))).unwrap();
        (here, flown) = open.swap_remove(nearest);
    }
    flown
}

fn free_point(dice: &mut Dice, world: &World, radius: f64) -> Vec3 {
    let Aabb { min, max } = *world.bounds();
    let mut points = std::iter::repeat_with(|| v(dice.real(min.x, max.x), dice.real(min.y, max.y), 0.5));
    points.find(|&point| world.admits(point, point, radius)).unwrap()
}

#[test]
fn a_small_vehicle_takes_the_shortest_way_or_is_told_that_there_is_none() {
    let (mut excesses, mut closed) = (Vec::new(), 0);
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let blocks = if seed % 2 == 0 { clutter(&mut dice, 200, 1) } else { clutter(&mut dice, 70, 5) };
        let mut spec = spec_of(Grid::flat(Vec3::zeros(), 1.0, SIDE, SIDE), Cell::Free, &solid(&blocks));
        let limits = [[0.0, 40.0], [-25.0, 70.0], [3.3, 35.6]][seed as usize % 3];
        spec.bounds = Some(Aabb::new(v(limits[0], limits[0], 0.0), v(limits[1], limits[1], 1.0)));
        let world = World::new(spec).unwrap();
        for query in 0..8 {
            let [mut start, goal] = [0, 1].map(|_| free_point(&mut dice, &world, 0.01));
            // On the line of a cell's edge, where the mesh has its portals.
            let level = v(start.x, start.y.round() + [TINY + 1e-4, 0.0][query % 2], 0.5);
            start = if query < 4 && world.admits(level, level, TINY) { level } else { start };
            match optimum(&blocks, limits, start.xy(), goal.xy()) {
                f64::INFINITY => {
                    assert_eq!(length(&world, start, goal, TINY), Err(Status::NoPath), "seed {seed}");
                    closed += 1;
                }
                least => excesses.push(length(&world, start, goal, TINY).unwrap() - least),
            }
        }
    }
    // In cells. The mesh smooths over steps in a wall, which can sway the choice between two close ways.
    excesses.sort_by(f64::total_cmp);
    let mean = excesses.iter().sum::<f64>() / excesses.len() as f64;
    let (least, most) = (excesses[0], excesses[excesses.len() - 1]);
    assert!(closed > 0 && least > -1e-6 && most < 0.25 && mean < 0.005, "{closed} {least} {mean} {most}");
}

#[test]
fn a_wide_vehicle_gets_the_same_way_however_the_map_lies() {
    for seed in 0..20 {
        let mut dice = Dice::new(100 + seed);
        let (blocks, radius) = (solid(&clutter(&mut dice, 14, 5)), dice.real(0.2, 1.6));
        let edits = [&[(CellBox::cube([0; 3], SIDE), Cell::Free)], &blocks[..]].concat();
        let plain =
            World::new(spec_of(Grid::flat(Vec3::zeros(), 1.0, SIDE, SIDE), Cell::Unknown, &edits)).unwrap();
        let grid = Grid::flat(v(4e5, 5e6, 0.0), 0.05, SIDE, SIDE).with_yaw(dice.real(-3.0, 3.0));
        let spec = spec_of(grid, Cell::Unknown, &edits);
        let (turned, place) = (World::new(spec.clone()).unwrap(), |point: Vec3| spec.maps[0].to_world(point));
        let [start, goal] = [0, 1].map(|_| free_point(&mut dice, &plain, radius + 0.01));
        let Ok(expected) = length(&plain, start, goal, radius) else { continue };
        let request = PathRequest::new(place(start), place(goal), 0.05 * radius);
        let path = plan(&turned, &request, &PathOptions::default()).unwrap();
        assert!(
            (path.length() / 0.05 / expected - 1.0).abs() < 0.003,
            "seed {seed}: {} for {expected}",
            path.length() / 0.05
        );
        for leg in path.waypoints().windows(2) {
            assert!(sampled_clearance(&spec, leg[0], leg[1], 0.002) > request.radius - 1e-7, "seed {seed}");
        }
    }
}

#[test]
fn a_shape_or_a_changed_cell_that_closes_the_near_door_sends_the_path_through_the_far_one() {
    let door = |y: i32| CellBox::new([20, y, 0], [21, y + 2, 1]);
    let edits = [
        (CellBox::new([20, 0, 0], [21, SIDE, 1]), Cell::Solid),
        (door(10), Cell::Free),
        (door(35), Cell::Free),
    ];
    let open = spec_of(Grid::flat(Vec3::zeros(), 1.0, SIDE, SIDE), Cell::Free, &edits);
    let (start, goal, world) = (v(10.0, 3.0, 0.5), v(31.0, 3.0, 0.5), World::new(open.clone()).unwrap());
    assert!(length(&world, start, goal, 0.4).unwrap() < 27.0);
    let (mut fenced, mut walled, mut unseen) = (open.clone(), open.clone(), open.clone());
    fenced.no_fly.push(Shape::Column { center: Vec2::new(20.5, 11.0), radius: 1.0 });
    walled.maps[0] = open.maps[0].edited(&[(door(10), Cell::Solid)]);
    unseen.maps[0] = open.maps[0].edited(&[(door(10), Cell::Unknown)]);
    for spec in [fenced, walled, unseen] {
        let closed = world.updated(spec).unwrap();
        assert!((68.0..69.5).contains(&length(&closed, start, goal, 0.4).unwrap()));
        assert!(length(&closed.updated(open.clone()).unwrap(), start, goal, 0.4).unwrap() < 27.0);
    }
}
