//! Starts on the ground, or just inside the vehicle's radius.

use std::sync::Arc;

use bubblenet_planner::path::{Path, PathOptions, PathRequest, plan};
use bubblenet_planner::world::{Terrain, World, WorldSpec};
use bubblenet_planner::{Result, Status, Vec2, Vec3};

use crate::scene::{room, sampled_clearance, slab, v};

fn leave(spec: &WorldSpec, start: Vec3, goal: Vec3) -> Result<Path> {
    let mut request = PathRequest::new(start, goal, 0.5);
    request.allow_escape = true;
    plan(&World::new(spec.clone())?, &request, &PathOptions::default())
}

fn yard() -> WorldSpec {
    room(
        Vec3::repeat(20.0),
        vec![slab(v(-1.0, -1.0, -1.0), v(21.0, 21.0, 1.0)), slab(v(10.0, 0.0, 0.0), v(10.001, 15.0, 9.0))],
    )
}

#[test]
fn a_start_on_the_ground_rises_straight_up() {
    let path = leave(&yard(), v(5.0, 5.0, 1.0), v(15.0, 5.0, 3.0)).unwrap();
    let escape = path.escape().unwrap();
    assert_eq!((path.waypoints()[1].xy(), escape.clearance), (Vec2::new(5.0, 5.0), 0.0));
    assert!((0.499..0.6).contains(&escape.length) && path.summary().contains("escape"));
    assert!(
        path.waypoints()[1..]
            .windows(2)
            .all(|leg| sampled_clearance(&yard(), leg[0], leg[1], 0.001) > 0.4999)
    );
}

#[test]
fn a_start_just_inside_the_margin_backs_away() {
    let path = leave(&yard(), v(9.6, 5.0, 3.0), v(15.0, 5.0, 3.0)).unwrap();
    assert!(path.waypoints()[1].x <= 9.5 + 1e-8 && (path.min_clearance() - 0.4).abs() < 1e-9);
    assert!(leave(&yard(), v(9.0, 5.0, 3.0), v(15.0, 5.0, 3.0)).unwrap().escape().is_none());
}

#[test]
fn there_is_no_way_out_through_a_solid_or_from_deep_in_the_margin() {
    let mut lidded = yard();
    lidded.obstacles.push(slab(v(2.0, 2.0, 1.1), v(8.0, 8.0, 1.101)));
    for (spec, start) in
        [(&lidded, v(5.0, 5.0, 1.0)), (&yard(), v(5.0, 5.0, 0.95)), (&yard(), v(9.9, 5.0, 3.0))]
    {
        assert_eq!(leave(spec, start, v(15.0, 5.0, 3.0)).unwrap_err().status(), Status::StartBlocked);
    }
    assert_eq!(leave(&yard(), v(5.0, 5.0, 3.0), v(9.6, 5.0, 3.0)).unwrap_err().status(), Status::GoalBlocked);
}

#[test]
fn a_start_below_the_altitude_band_climbs_into_it() {
    let slope = (0..100).map(|cell| 100.0 + 3.0 * (cell % 10) as f32).collect();
    let mut spec = WorldSpec::default();
    spec.terrain = Some(Arc::new(Terrain::new(Vec2::zeros(), Vec2::repeat(10.0), 10, slope).unwrap()));
    spec.altitude_band = Some([30.0, 60.0]);
    let path = leave(&spec, v(15.0, 50.0, 103.0), v(85.0, 50.0, 160.0)).unwrap();
    assert!((30.0..31.5).contains(&path.escape().unwrap().length));
}
