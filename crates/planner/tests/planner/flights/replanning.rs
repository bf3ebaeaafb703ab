use bubblenet_planner::fleet::{Flight, plan_flight, replan, stop, stop_active};
use bubblenet_planner::trajectory::{MovingObstacle, Trajectory};
use bubblenet_planner::world::{Shape, World};
use bubblenet_planner::{Status, Vec3};
use rand::RngExt;

use super::audit::{assert_clear, assert_flies, assert_within_limits, distance, least_distance};
use super::scenes::{Scene, open_with, options, small, v};

fn with(world: &World, shape: Shape) -> World {
    let mut spec = world.spec().clone();
    spec.obstacles.push(shape);
    world.updated(spec).unwrap()
}

/// Differentiates across the switch from one trajectory to the next.
fn assert_joins(world: &World, old: &Trajectory, now: f64, new: &Trajectory) {
    let at = |t: f64| if t < 0.0 { old.at(now + t) } else { new.at(t) };
    let before = (now / 0.04).min(20.0) as i32;
    let steps = -before..(new.duration() / 0.04) as i32 + 4;
    let positions: Vec<_> = steps.map(|step| at(f64::from(step) * 0.04 + 0.013).position).collect();
    assert_within_limits(&positions, 0.04, new.vehicle());
    assert_clear(world, &positions[before as usize..], new.vehicle().radius, 2);
    assert!((old.at(now).yaw - new.at(0.0).yaw).abs() < 1e-9);
}

#[test]
fn a_flight_can_be_replaced_or_stopped_at_any_moment() {
    for seed in 0..120 {
        let mut scene = Scene::new(seed);
        let places = scene.places(3, 12.0);
        let mut flight = Flight::new("a", scene.vehicle, places[0], places[1]);
        let mut active = plan_flight(&scene.world, &[], &flight, &options()).unwrap().trajectory;
        for goal in [places[1], places[2], places[2]] {
            let now = active.duration() * scene.random.random_range(0.02..0.6);
            let halt = stop_active(&scene.world, &[], &active, now, &options())
                .unwrap_or_else(|error| panic!("{seed}: {error}"));
            assert_joins(&scene.world, &active, now, &halt);
            (flight.start, flight.goal) = (active.at(now).position, goal);
            let next = replan(&scene.world, &[], &active, now, &flight, &options())
                .unwrap_or_else(|error| panic!("{seed}: {error}"))
                .trajectory;
            assert_flies(&scene.world, &flight, &next);
            assert_joins(&scene.world, &active, now, &next);
            active = next;
        }
    }
}

#[test]
fn a_new_obstacle_is_noticed_and_flown_round_without_stopping() {
    let (world, flight) =
        (open_with(vec![]), Flight::new("a", small(), v(-15.0, 0.0, 5.0), v(15.0, 0.0, 5.0)));
    let active = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    let changed = with(&world, Shape::cylinder(v(0.0, 0.0, 5.0), 2.0, 50.0));
    let conflict = active.first_conflict(&changed, &[], 2.0, 0.0).unwrap();
    assert!(
        (conflict.position.x + 2.45).abs() < 0.01
            && (active.at(conflict.time).position - conflict.position).norm() < 1e-9
    );
    assert_eq!(active.first_conflict(&changed, &[], 7.0, 0.0), None);
    let next = replan(&changed, &[], &active, 2.0, &flight, &options()).unwrap().trajectory;
    assert_joins(&changed, &active, 2.0, &next);
    assert!(
        next.samples()
            .take_while(|sample| sample.position.x < 10.0)
            .all(|sample| sample.velocity.norm() > 2.0)
    );
}

#[test]
fn replanning_just_before_a_via_point_does_not_turn_back_for_it() {
    let (world, mut flight) =
        (open_with(vec![]), Flight::new("a", small(), v(-15.0, 0.0, 5.0), v(15.0, 9.0, 5.0)));
    flight.via = vec![v(0.0, 0.0, 5.0)];
    let active = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    let now = active.via_times()[0] - 0.2;
    let next = replan(&world, &[], &active, now, &flight, &options()).unwrap().trajectory;
    assert!(next.via_times()[0] < 0.21 && next.duration() < active.duration() - now + 0.5);
}

#[test]
fn a_stop_swerves_when_braking_straight_would_hit() {
    let mut flight = Flight::new("a", small(), v(0.0, 0.0, 5.0), Vec3::zeros());
    flight.velocity = v(3.0, 0.0, 0.0);
    let straight = stop(&open_with(vec![]), &[], &flight, &options()).unwrap();
    assert!((straight.duration() - 1.3).abs() < 2e-3 && (straight.length() - 1.95).abs() < 1e-2);
    let post = open_with(vec![Shape::cylinder(v(2.3, 0.0, 5.0), 0.1, 50.0)]);
    let swerve = stop(&post, &[], &flight, &options()).unwrap();
    flight.goal = swerve.at(99.0).position;
    assert_flies(&post, &flight, &swerve);
    let wall = open_with(vec![Shape::cuboid(v(1.5, 0.0, 5.0), v(0.2, 99.0, 99.0))]);
    assert_eq!(stop(&wall, &[], &flight, &options()).unwrap_err().status(), Status::Infeasible);
}

#[test]
fn a_stop_ends_out_of_the_way_of_what_is_coming() {
    let mut flight = Flight::new("a", small(), v(0.0, 0.0, 5.0), Vec3::zeros());
    flight.velocity = v(3.0, 0.0, 0.0);
    let (ball, velocity) = (Shape::sphere(v(12.0, 0.0, 5.0), 0.5), v(-2.0, 0.0, 0.0));
    let halt = stop(
        &open_with(vec![]),
        &[MovingObstacle::with_velocity(ball.clone(), velocity).unwrap()],
        &flight,
        &options(),
    )
    .unwrap();
    assert!(least_distance(&halt, &ball, velocity) >= 0.45);
}

#[test]
fn a_start_above_the_limits_is_brought_back_within_them() {
    let (world, mut flight) =
        (open_with(vec![]), Flight::new("a", small(), v(0.0, 0.0, 5.0), v(30.0, 9.0, 5.0)));
    (flight.velocity, flight.acceleration) = (v(3.4, 0.0, 0.0), v(3.0, 2.0, 0.0));
    let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    assert_eq!(
        (trajectory.at(0.0).velocity, trajectory.at(0.0).acceleration),
        (flight.velocity, flight.acceleration)
    );
    let later: Vec<_> = trajectory.samples_every(0.04).skip(30).map(|sample| sample.position).collect();
    assert_within_limits(&later, 0.04, &flight.vehicle);
}

#[test]
fn a_take_off_can_be_replanned_part_of_the_way_up() {
    let ground = Shape::cuboid(v(0.0, 0.0, -1.0), v(200.0, 200.0, 2.0));
    let (world, mut flight) =
        (open_with(vec![ground.clone()]), Flight::new("a", small(), Vec3::zeros(), v(20.0, 0.0, 3.0)));
    flight.allow_escape = true;
    let active = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    flight.goal.y = 9.0;
    for now in [0.0, 0.1, 0.4, 0.8] {
        let next = replan(&world, &[], &active, now, &flight, &options())
            .unwrap_or_else(|error| panic!("{now}: {error}"))
            .trajectory;
        assert!(
            next.samples()
                .all(|sample| sample.position.xy().norm() == 0.0
                    || distance(&ground, sample.position) > 0.4499)
        );
    }
}
