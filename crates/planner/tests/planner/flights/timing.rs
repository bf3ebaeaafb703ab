use std::sync::Arc;

use bubblenet_planner::fleet::{Flight, plan_flight};
use bubblenet_planner::trajectory::{Vehicle, stop_and_go};
use bubblenet_planner::world::{Shape, Terrain, World, WorldSpec};
use bubblenet_planner::{Cancel, Status, Vec2, Vec3};

use super::audit::{assert_clear, assert_flies, assert_within_limits};
use super::scenes::{Scene, open_with, options, small, v, world};

#[test]
fn random_flights_keep_every_promise_and_beat_stopping_at_corners() {
    let (mut smooth, mut stopping) = (0.0, 0.0);
    for seed in 0..120 {
        let mut scene = Scene::new(seed);
        let places = scene.places(2 + seed as usize % 5 / 2, 8.0);
        let mut flight = Flight::new("a", scene.vehicle, places[0], places[1]);
        flight.via = places[2..].to_vec();
        let plan = plan_flight(&scene.world, &[], &flight, &options())
            .unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert_flies(&scene.world, &flight, &plan.trajectory);
        let slow = stop_and_go(&scene.world, plan.path.waypoints(), &flight.vehicle).unwrap();
        assert_flies(&scene.world, &Flight::new("a", scene.vehicle, places[0], places[1]), &slow);
        assert!(plan.trajectory.duration() <= slow.duration() * 1.001, "{seed}");
        (smooth, stopping) = (smooth + plan.trajectory.duration(), stopping + slow.duration());
    }
    assert!(smooth < 0.9 * stopping, "{smooth} s against {stopping} s");
}

#[test]
fn a_straight_flight_is_time_optimal() {
    // Top speed reached; only top acceleration reached; neither.
    let cases = [
        (30.0, 30.0 / 3.0 + 3.0 / 3.0 + 0.3),
        (2.0, 0.3 + (0.09_f64 + 4.0 * 2.0 / 3.0).sqrt()),
        (0.1, 4.0 * (0.1_f64 / 20.0).cbrt()),
    ];
    for (length, optimum) in cases {
        let flight = Flight::new("a", small(), v(0.0, 0.0, 5.0), v(0.6 * length, 0.8 * length, 5.0));
        let duration =
            plan_flight(&open_with(vec![]), &[], &flight, &options()).unwrap().trajectory.duration();
        assert!((1.0..1.0001).contains(&(duration / optimum)), "{duration} s against {optimum} s");
    }
}

#[test]
fn a_via_point_is_crossed_without_stopping() {
    let (world, mut flight) =
        (open_with(vec![]), Flight::new("a", small(), v(0.0, 0.0, 5.0), v(20.0, 20.0, 5.0)));
    flight.via = vec![v(20.0, 0.0, 5.0); 2];
    let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    assert_flies(&world, &flight, &trajectory);
    assert!(trajectory.at(trajectory.via_times()[0]).velocity.norm() > 2.0);
}

#[test]
fn a_corner_with_no_room_to_turn_is_flown_with_a_stop() {
    let world = world(
        v(0.0, 0.0, 1.0),
        v(10.0, 10.0, 1.0),
        vec![Shape::cuboid(v(4.55, 5.45, 0.0), v(10.0, 10.0, 9.0))],
    );
    let mut flight =
        Flight::new("a", Vehicle::new(0.449_999, 3.0, 3.0, 10.0), v(0.0, 0.0, 1.0), v(10.0, 10.0, 1.0));
    flight.via = vec![v(10.0, 0.0, 1.0)];
    let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    assert_flies(&world, &flight, &trajectory);
    assert!(trajectory.at(trajectory.via_times()[0]).velocity.norm() < 1e-9);
}

#[test]
fn a_start_that_is_the_goal_takes_no_time_but_to_turn() {
    let (world, mut flight) =
        (open_with(vec![]), Flight::new("a", small(), v(1.0, 2.0, 5.0), v(1.0, 2.0, 5.0)));
    let still = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    assert_eq!((still.samples().len(), still.waypoints().len()), (1, 2));
    (flight.yaw, flight.goal_yaw) = (Some(3.0), Some(-3.0));
    let turn = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    assert_flies(&world, &flight, &turn);
    assert!(turn.duration() < 0.2 && (turn.at(9.0).yaw + 3.0).abs() < 1e-9);
}

#[test]
fn the_nose_follows_the_way_and_ends_as_asked() {
    let (world, mut flight) =
        (open_with(vec![]), Flight::new("a", small(), v(0.0, 0.0, 5.0), v(0.0, 30.0, 5.0)));
    (flight.yaw, flight.goal_yaw) = (Some(-1.0), Some(3.0));
    let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    assert_flies(&world, &flight, &trajectory);
    for (t, yaw) in [(0.0, -1.0), (5.0, std::f64::consts::FRAC_PI_2), (99.0, 3.0)] {
        assert!((trajectory.at(t).yaw - yaw).abs() < 1e-9, "at {t} s");
    }
}

#[test]
fn a_take_off_leaves_the_ground_straight_up() {
    let world = open_with(vec![Shape::cuboid(v(0.0, 0.0, -1.0), v(200.0, 200.0, 2.0))]);
    let mut flight = Flight::new("a", small(), Vec3::zeros(), v(20.0, 0.0, 3.0));
    flight.allow_escape = true;
    let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    let positions: Vec<_> = trajectory.samples().map(|sample| sample.position).collect();
    let airborne = positions.iter().position(|point| point.z >= 0.45 - 1e-9).unwrap();
    assert!(positions[..airborne].iter().all(|point| point.xy() == Vec2::zeros()));
    assert_clear(&world, &positions[airborne..], 0.45, 2);
    assert_eq!(trajectory.first_conflict(&world, &[], 0.2, 0.0), None);
}

#[test]
fn a_flight_over_hills_keeps_to_the_altitude_band() {
    let height = |index: usize| 30.0 * ((index % 40) as f32 * 0.4).sin() * ((index / 40) as f32 * 0.3).cos();
    let mut spec = WorldSpec::default();
    spec.terrain = Some(Arc::new(
        Terrain::new(Vec2::zeros(), Vec2::repeat(20.0), 40, (0..1600).map(height).collect()).unwrap(),
    ));
    spec.altitude_band = Some([10.0, 25.0]);
    let world = World::new(spec).unwrap();
    let above = |x, y| v(x, y, world.ground(Vec2::new(x, y)).unwrap() + 15.0);
    let flight = Flight::new("a", Vehicle::new(1.0, 12.0, 4.0, 10.0), above(50.0, 40.0), above(740.0, 700.0));
    let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    let positions: Vec<_> = trajectory.samples().map(|sample| sample.position).collect();
    assert_within_limits(&positions, trajectory.duration() / (positions.len() - 1) as f64, &flight.vehicle);
    assert!(
        positions
            .iter()
            .all(|point| (9.9999..25.0001).contains(&(point.z - world.ground(point.xy()).unwrap())))
    );
    assert!(trajectory.length() / trajectory.duration() > 0.7 * 12.0);
}

#[test]
fn smoothing_keeps_a_constraint() {
    let keeps_south = |a: Vec3, b: Vec3| [a, b].iter().all(|point| point.y <= 3.7);
    let world = world(
        v(-20.0, -1.0, 5.0),
        v(20.0, 20.0, 5.0),
        vec![Shape::cuboid(v(0.0, -1.0, 5.0), v(0.2, 8.0, 9.0))],
    );
    let (flight, mut options) = (Flight::new("a", small(), v(-3.0, 0.0, 5.0), v(3.0, 0.0, 5.0)), options());
    options.constraint = Some(&keeps_south);
    let trajectory = plan_flight(&world, &[], &flight, &options).unwrap().trajectory;
    assert_flies(&world, &flight, &trajectory);
    assert!(trajectory.samples().all(|sample| sample.position.y <= 3.7));
}

#[test]
fn the_validator_refuses_a_polyline_through_a_thin_wall() {
    let world = open_with(vec![Shape::cuboid(v(0.0, 0.0, 5.0), v(0.001, 9.0, 9.0))]);
    let error = stop_and_go(&world, &[v(-9.0, 0.0, 5.0), v(9.0, 0.0, 5.0)], &small()).unwrap_err();
    assert!(error.status() == Status::Infeasible && error.to_string().contains("solid obstacle"), "{error}");
}

#[test]
fn impossible_requests_name_their_cause() {
    type Spoil = fn(&mut Flight);
    let cases: [(Spoil, Status, &str); 9] = [
        (|flight| flight.vehicle.max_speed = 0.0, Status::InvalidRequest, "max_speed"),
        (|flight| flight.vehicle.max_acceleration = -1.0, Status::InvalidRequest, "max_acceleration"),
        (|flight| flight.vehicle.max_jerk = f64::NAN, Status::InvalidRequest, "max_jerk"),
        (|flight| flight.vehicle.min_speed = 4.0, Status::InvalidRequest, "min_speed"),
        (|flight| flight.vehicle.min_turn_radius = 4.0, Status::InvalidRequest, "min_turn_radius"),
        (|flight| flight.velocity.x = f64::INFINITY, Status::InvalidRequest, "velocity"),
        (|flight| flight.yaw = Some(f64::NAN), Status::InvalidRequest, "yaw"),
        (|flight| flight.vehicle.max_speed = 1e-5, Status::Infeasible, "longest allowed"),
        (|flight| flight.velocity.x = 500.0, Status::Infeasible, "no stop or swerve"),
    ];
    for (spoil, status, cause) in cases {
        let mut flight = Flight::new("a", small(), v(0.0, 0.0, 5.0), v(9.0, 0.0, 5.0));
        spoil(&mut flight);
        let error = plan_flight(&open_with(vec![]), &[], &flight, &options()).unwrap_err();
        assert!(error.status() == status && error.to_string().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn a_cancelled_flight_is_not_returned() {
    let (cancel, mut options) = (Cancel::new(), options());
    cancel.cancel();
    options.path.cancel = Some(cancel);
    let flight = Flight::new("a", small(), v(0.0, 0.0, 5.0), v(9.0, 0.0, 5.0));
    assert_eq!(
        plan_flight(&open_with(vec![]), &[], &flight, &options).unwrap_err().status(),
        Status::Cancelled
    );
}
