//! Thin walls stop a path, and narrow gaps let it through.

use std::sync::Arc;

use bubblenet_planner::path::{CostWeights, PathOptions, PathRequest, plan};
use bubblenet_planner::world::{Cell, CellBox, Grid, Shape, Terrain, VoxelMap, World, WorldSpec};
use bubblenet_planner::{Status, Vec2, Vec3};

use crate::scene::{fly, room, slab, v};

/// A 1 mm wall across x = 10 from y = -1 to `end`, but for a slot that starts at y = `slot`.
fn slotted_wall(slot: f64, width: f64, end: f64, top: f64) -> Vec<Shape> {
    [[-1.0, slot], [slot + width, end]].map(|[from, to]| slab(v(10.0, from, -1.0), v(10.001, to, top))).into()
}

#[test]
fn a_wall_of_one_millimetre_stops_a_path() {
    for top in [11.0, 9.9] {
        let spec = room(v(20.0, 20.0, 10.0), slotted_wall(5.0, 0.0, 21.0, top));
        let error = fly(spec, v(2.0, 3.0, 5.0), v(18.0, 15.0, 5.0), 0.3).unwrap_err();
        assert_eq!(error.status(), Status::NoPath);
        assert!(error.to_string().contains("exhaustion at a resolution of 0.15 m"), "{error}");
    }
}

#[test]
fn a_slot_of_80_cm_passes_a_radius_of_30_but_not_41() {
    for (step, top) in (0..12).zip([11.0, 9.9].into_iter().cycle()) {
        let spec = room(v(20.0, 20.0, 10.0), slotted_wall(13.0 + 0.037 * f64::from(step), 0.8, 21.0, top));
        let (start, goal) = (v(2.0, 3.0, 5.0), v(18.0, 3.0, 6.0));
        let path = fly(spec.clone(), start, goal, 0.3).unwrap();
        assert!((0.3 - 1e-8..0.4).contains(&path.min_clearance()));
        assert_eq!(fly(spec, start, goal, 0.41).unwrap_err().status(), Status::NoPath);
    }
}

#[test]
fn a_slot_is_found_in_a_large_world_rather_than_the_way_round() {
    let spec = room(v(200.0, 200.0, 60.0), slotted_wall(33.3, 0.8, 180.0, 59.9));
    let path = fly(spec, v(2.0, 30.0, 20.0), v(30.0, 30.0, 20.0), 0.3).unwrap();
    assert!(path.length() < 30.0, "{}", path.length());
}

#[test]
fn a_corridor_two_cells_wide_passes_a_vehicle_that_fits_only_along_its_middle() {
    let wall = [[0, 12], [14, 20]].map(|[from, to]| (CellBox::new([8, from, 0], [12, to, 1]), Cell::Solid));
    let mut spec = WorldSpec::default();
    spec.maps.push(VoxelMap::new(Grid::flat(Vec3::zeros(), 1.0, 20, 20), Cell::Free).unwrap().edited(&wall));
    let (start, goal) = (v(2.0, 2.0, 1.0), v(18.0, 2.0, 7.0));
    let path = fly(spec.clone(), start, goal, 0.95).unwrap();
    assert!(path.waypoints().windows(2).all(|leg| leg[0].z <= leg[1].z));
    assert_eq!(fly(spec, start, goal, 1.01).unwrap_err().status(), Status::NoPath);
}

#[test]
fn a_walled_in_goal_is_named_and_the_resolution_can_be_chosen() {
    let shell = [(CellBox::cube([500; 3], 9), Cell::Solid), (CellBox::cube([501; 3], 7), Cell::Free)];
    let mut spec = WorldSpec::default();
    spec.maps.push(
        VoxelMap::new(Grid::new(Vec3::zeros(), 1.0, CellBox::cube([0; 3], 4000)), Cell::Free)
            .unwrap()
            .edited(&shell),
    );
    let mut options = PathOptions::default();
    options.resolution = Some(0.25);
    let request = PathRequest::new(Vec3::repeat(3.0), Vec3::repeat(504.0), 0.3);
    let message = plan(&World::new(spec).unwrap(), &request, &options).unwrap_err().to_string();
    assert!(message.contains("round the goal") && message.contains("0.25 m"), "{message}");
}

#[test]
fn a_sphere_is_rounded_within_a_thousandth_of_the_shortest_way() {
    let spec = room(Vec3::repeat(20.0), vec![Shape::sphere(Vec3::repeat(10.0), 4.5)]);
    let path = fly(spec, v(0.0, 10.0, 10.0), v(20.0, 10.0, 10.0), 0.5).unwrap();
    let shortest = 2.0 * 75.0_f64.sqrt() + 5.0 * std::f64::consts::FRAC_PI_3;
    assert!((shortest..shortest * 1.001).contains(&path.length()), "{} for {shortest}", path.length());
}

#[test]
fn a_flight_high_above_every_change_stays_there() {
    let wall = [(CellBox::new([10, 0, 0], [11, 15, 1]), Cell::Solid)];
    let mut spec = WorldSpec::default();
    spec.maps.push(VoxelMap::new(Grid::flat(Vec3::zeros(), 1.0, 20, 20), Cell::Free).unwrap().edited(&wall));
    spec.obstacles.push(Shape::sphere(v(5.0, 5.0, 2.0), 1.0));
    let path = fly(spec, v(2.0, 2.0, 500.0), v(18.0, 2.0, 500.0), 0.5).unwrap();
    assert!(path.length() < 33.0, "{}", path.length());
}

#[test]
fn a_thin_altitude_band_is_followed_over_wide_hills() {
    let (cells, cell) = (1000, 90.0);
    let height =
        |at: usize| 300.0 + 100.0 * ((at % cells) as f32 / 3.0).sin() * ((at / cells) as f32 / 5.0).cos();
    let terrain =
        Terrain::new(Vec2::zeros(), Vec2::repeat(cell), cells, (0..cells * cells).map(height).collect());
    let mut spec = WorldSpec::default();
    (spec.terrain, spec.altitude_band) = (Some(Arc::new(terrain.unwrap())), Some([30.0, 45.0]));
    let world = World::new(spec).unwrap();
    let above = |point: Vec3| point.z - world.ground(point.xy()).unwrap();
    let [start, goal] =
        [v(5000.0, 5700.0, 0.0), v(7000.0, 5700.0, 0.0)].map(|end| end + Vec3::z() * (38.0 - above(end)));
    let path = plan(&world, &PathRequest::new(start, goal, 0.5), &PathOptions::default()).unwrap();
    for leg in path.waypoints().windows(2) {
        let heights = (0..=100).map(|step| above(leg[0].lerp(&leg[1], f64::from(step) / 100.0)));
        assert!(heights.into_iter().all(|height| (29.999..=45.001).contains(&height)));
    }
}

#[test]
fn a_slight_detour_passes_on_the_nearer_side_and_is_taut() {
    for (turn, offset) in [(0.0_f64, 1.0), (0.4, 0.5), (2.0, 2.0), (4.3, 1.5)] {
        let aside = v(0.0, turn.cos(), turn.sin()) * offset;
        let (start, goal) = (v(0.0, 50.0, 50.0), v(100.0, 50.0, 50.0));
        let spec = room(v(100.0, 100.0, 100.0), vec![Shape::sphere(start.lerp(&goal, 0.5) + aside, 3.0)]);
        let (reach, far) = (3.5, 50.0_f64.hypot(offset));
        let arc = 2.0 * ((reach / far).asin() - (offset / far).asin());
        let least = 2.0 * (far * far - reach * reach).sqrt() + reach * arc;
        let mut request = PathRequest::new(start, goal, 0.5);
        request.weights = CostWeights::LENGTH;
        let length = plan(&World::new(spec).unwrap(), &request, &PathOptions::default()).unwrap().length();
        assert!((least - 1e-6..least + 0.04).contains(&length), "{length} for {least}");
    }
}

#[test]
fn a_slight_detour_round_what_is_the_same_at_every_height_stays_level() {
    let columns = [(30.0, 50.4), (55.0, 49.0), (80.0, 50.9)]
        .map(|(x, y)| Shape::Column { center: Vec2::new(x, y), radius: 1.3 });
    let path =
        fly(room(v(100.0, 100.0, 100.0), columns.into()), v(0.0, 50.0, 33.3), v(100.0, 50.0, 33.3), 0.5)
            .unwrap();
    assert!(path.length() < 100.6 && path.waypoints().iter().all(|point| point.z == 33.3), "{path:?}");
}
