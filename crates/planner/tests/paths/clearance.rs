use std::sync::Arc;

use bubblenet_planner::world::{Cell, CellBox, Grid, Obstruction, Polygon, Shape, Terrain, UnknownSpace};
use bubblenet_planner::world::{VoxelMap, World, WorldSpec};
use bubblenet_planner::{Vec2, Vec3};

use crate::scene::{Dice, fly, room, sampled_clearance, v};

#[test]
fn clearance_agrees_with_dense_sampling() {
    let (step, mut apart) = (0.002, 0);
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let spec = dice.scene();
        let world = World::new(spec.clone()).unwrap();
        for case in 0..30 {
            let a = dice.point(0.0, 20.0);
            // Some segments run along an axis or have no length.
            let b = a + dice
                .point(-6.0, 6.0)
                .map_with_location(|axis, _, step| if (case % 8) >> axis & 1 == 1 { 0.0 } else { step });
            let (exact, sampled) = (world.clearance(a, b, 100.0), sampled_clearance(&spec, a, b, step));
            assert!(exact <= sampled + 1e-8 && sampled <= exact + step, "seed {seed}: {exact} and {sampled}");
            assert!(!world.is_clear(a, b, exact + 1e-6), "seed {seed}");
            assert!(exact < 1e-5 || world.is_clear(a, b, exact - 1e-6), "seed {seed}");
            apart += usize::from(exact > 0.01);
        }
    }
    assert!(apart > 600, "only {apart} segments were clear of everything");
}

fn hills(
    dice: &mut Dice,
    columns: usize,
    cell: f64,
    relief: f64,
) -> (WorldSpec, impl Fn(f64, f64) -> f64 + use<>) {
    let heights: Vec<f32> = (0..columns * columns).map(|_| dice.real(0.0, relief) as f32).collect();
    let mut spec = WorldSpec::default();
    spec.unknown = UnknownSpace::Free;
    spec.terrain =
        Some(Arc::new(Terrain::new(Vec2::zeros(), Vec2::repeat(cell), columns, heights.clone()).unwrap()));
    let ground = move |x: f64, y: f64| {
        let [x, y] = [x, y].map(|at| (at / cell - 0.5).clamp(0.0, columns as f64 - 1.0));
        let weight = |at: f64, index: usize| (1.0 - (at - index as f64).abs()).max(0.0);
        let cells = [0, 1].into_iter().flat_map(|i| [0, 1].map(|j| [x as usize + i, y as usize + j]));
        let cells = cells.filter(|&[i, j]| i < columns && j < columns);
        cells.map(|[i, j]| weight(x, i) * weight(y, j) * f64::from(heights[j * columns + i])).sum()
    };
    (spec, ground)
}

#[test]
fn distance_to_terrain_agrees_with_dense_sampling() {
    let mut dice = Dice::new(3);
    let (spec, ground) = hills(&mut dice, 6, 2.0, 4.0);
    let world = World::new(spec).unwrap();
    let surface: Vec<Vec3> = (0..400 * 400)
        .map(|index| [index % 400, index / 400].map(|at| f64::from(at) * 0.05 - 4.0))
        .map(|[x, y]| v(x, y, ground(x, y)))
        .collect();
    let mut apart = 0;
    for _ in 0..60 {
        let [a, b] = [(); 2].map(|()| dice.point(0.0, 12.0).xy().push(dice.real(2.0, 6.0)));
        let along =
            |point: &Vec3| a.lerp(&b, ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0));
        let sampled = surface.iter().map(|point| (along(point) - point).norm()).fold(f64::INFINITY, f64::min);
        let under = (0..=2000)
            .map(|i| a.lerp(&b, f64::from(i) / 2000.0))
            .any(|point| point.z < ground(point.x, point.y));
        let exact = world.clearance(a, b, 100.0);
        assert!(
            if under { exact == 0.0 } else { exact <= sampled + 1e-9 && sampled < exact + 0.06 },
            "{exact} and {sampled}"
        );
        assert!(
            !world.is_clear(a, b, exact + 1e-5) && (exact < 1e-4 || world.is_clear(a, b, exact - 1e-5)),
            "{a} {b} {exact}"
        );
        apart += usize::from(exact > 0.1);
    }
    assert!((15..55).contains(&apart), "{apart}");
}

#[test]
fn a_flight_keeps_to_its_band_over_hills() {
    for seed in 0..6 {
        let (mut spec, ground) = hills(&mut Dice::new(seed), 20, 100.0, 90.0);
        spec.altitude_band = Some([30.0, 60.0]);
        let [start, goal] = [[100.0, 150.0], [1900.0, 1700.0]].map(|[x, y]| v(x, y, ground(x, y) + 30.0));
        let path = fly(spec, start, goal, 1.0).unwrap();
        assert!(path.waypoints().len() > 2);
        for leg in path.waypoints().windows(2) {
            for point in (0..=1000).map(|i| leg[0].lerp(&leg[1], f64::from(i) / 1000.0)) {
                let height = point.z - ground(point.x, point.y);
                assert!((29.9999..60.0001).contains(&height), "seed {seed}: {height} m above the ground");
            }
        }
    }
}

#[test]
fn terrain_without_data_is_unknown() {
    let mut heights = vec![0.0; 81];
    heights[40] = f32::NAN;
    let mut spec = WorldSpec::default();
    spec.terrain = Some(Arc::new(Terrain::new(Vec2::zeros(), Vec2::repeat(10.0), 9, heights).unwrap()));
    let (start, goal) = (v(5.0, 45.0, 20.0), v(85.0, 45.0, 20.0));
    assert!(fly(spec.clone(), start, goal, 1.0).unwrap().length() > 83.0);
    spec.unknown = UnknownSpace::Free;
    assert_eq!(fly(spec, start, goal, 1.0).unwrap().length(), 80.0);
}

#[test]
fn space_beyond_a_scan_is_unknown() {
    for yaw in [0.0, 0.4, 2.0, -1.0, -2.5] {
        let grid = Grid::new(Vec3::zeros(), 1.0, CellBox::cube([-5; 3], 10)).with_yaw(yaw);
        let mut spec = WorldSpec::default();
        spec.maps.push(VoxelMap::new(grid, Cell::Unknown).unwrap().edited(&[(grid.extent, Cell::Free)]));
        let world = World::new(spec.clone()).unwrap();
        for cells in
            [v(4.0, 0.0, 0.0), v(-4.0, 1.0, 0.0), v(1.0, 4.0, 0.0), v(0.0, -4.0, 0.0), v(0.0, 0.0, 4.0)]
        {
            let point = spec.maps[0].to_world(cells);
            let contact = world.nearest(point, point, 3.0).unwrap();
            assert_eq!(contact.obstruction, Obstruction::Unknown);
            assert!((contact.distance - 1.0).abs() < 1e-9, "yaw {yaw}: {contact:?}");
        }
    }
}

#[test]
fn a_fence_keeps_the_flight_in_but_not_radio() {
    let corners =
        [[1.0, 1.0], [19.0, 1.0], [19.0, 19.0], [15.0, 19.0], [15.0, 5.0], [1.0, 5.0]].map(Vec2::from);
    let mut spec = room(Vec3::repeat(20.0), vec![]);
    spec.no_fly.push(Shape::OutsidePolygon(Polygon::new(vec![corners.into()]).unwrap()));
    let (start, goal) = (v(3.0, 3.0, 5.0), v(17.0, 17.0, 5.0));
    let path = fly(spec.clone(), start, goal, 0.5).unwrap();
    assert!((24.9..25.1).contains(&path.length()), "{}", path.length());
    assert!(World::new(spec).unwrap().misses_solids(start, goal, 0.5));
}
