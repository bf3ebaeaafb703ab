use bubblenet_planner::fleet::{Flight, plan_flight};
use bubblenet_planner::trajectory::{MovingObstacle, Trajectory};
use bubblenet_planner::world::{Shape, World};
use bubblenet_planner::{Status, Vec3};

use super::audit::{assert_flies, distance, least, least_distance};
use super::scenes::{open_with, options, small, v, world};

fn eastwards() -> Flight {
    Flight::new("a", small(), v(-15.0, 0.0, 5.0), v(15.0, 0.0, 5.0))
}

/// Nothing but the line of flight.
fn tube() -> World {
    world(v(-15.0, 0.0, 5.0), v(15.0, 0.0, 5.0), vec![])
}

/// Checks that the obstacle is in the way of the flight planned without it, and not of the one planned with it.
fn avoiding(world: &World, flight: &Flight, shape: Shape, velocity: Vec3) -> Trajectory {
    let obstacle = [MovingObstacle::with_velocity(shape.clone(), velocity).unwrap()];
    let blind = plan_flight(world, &[], flight, &options()).unwrap().trajectory;
    assert!(blind.first_conflict(world, &obstacle, 0.0, 60.0).is_some());
    let trajectory = plan_flight(world, &obstacle, flight, &options()).unwrap().trajectory;
    assert_flies(world, flight, &trajectory);
    assert!(least_distance(&trajectory, &shape, velocity) >= flight.vehicle.radius - 1e-6);
    trajectory
}

#[test]
fn it_goes_round_what_comes_head_on() {
    let trajectory =
        avoiding(&open_with(vec![]), &eastwards(), Shape::sphere(v(20.0, 0.0, 5.0), 2.0), v(-3.0, 0.0, 0.0));
    assert!(trajectory.duration() < 12.5);
}

#[test]
fn it_waits_for_what_crosses_where_there_is_no_way_round() {
    let train = Shape::cuboid(v(0.0, -30.0, 5.0), v(3.0, 50.0, 4.0));
    assert!(avoiding(&tube(), &eastwards(), train, v(0.0, 3.0, 0.0)).duration() < 26.0);
}

#[test]
fn a_small_fast_obstacle_does_not_slip_between_samples() {
    let (world, flight) = (tube(), eastwards());
    let blind = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
    let (time, velocity) = (5.0137, v(0.0, 900.0, 0.0));
    let bullet = Shape::sphere(blind.at(time).position - velocity * time, 0.01);
    assert!(blind.samples().all(|sample| distance(&bullet, sample.position - velocity * sample.t) > 5.0));
    avoiding(&world, &flight, bullet, velocity);
}

#[test]
fn it_steps_aside_from_a_start_that_is_its_goal_too() {
    let flight = Flight::new("a", small(), v(0.0, 0.0, 5.0), v(0.0, 0.0, 5.0));
    avoiding(&open_with(vec![]), &flight, Shape::cylinder(v(12.0, 0.0, 5.0), 1.5, 40.0), v(-2.0, 0.0, 0.0));
}

#[test]
fn it_backs_out_of_a_corridor_to_let_something_by() {
    let walls = [-4.8, 4.8].map(|y| Shape::cuboid(v(15.0, y, 1.0), v(30.0, 8.0, 6.0)));
    let world = world(v(-10.0, -6.0, 1.0), v(40.0, 6.0, 1.2), walls.into());
    let flight = Flight::new("a", small(), v(10.0, 0.0, 1.0), v(35.0, 3.0, 1.0));
    for speed in [0.5, 1.0, 2.0] {
        avoiding(&world, &flight, Shape::sphere(v(32.0, 0.0, 1.0), 0.7), v(-speed, 0.0, 0.0));
    }
}

#[test]
fn it_arrives_only_once_the_goal_stays_clear() {
    let late = Shape::sphere(v(15.0, -40.0, 5.0), 1.0);
    assert!(avoiding(&tube(), &eastwards(), late, v(0.0, 1.0, 0.0)).duration() > 41.0);
}

#[test]
fn a_moving_start_gives_way_too() {
    let mut flight = eastwards();
    flight.velocity = v(2.9, 0.0, 0.0);
    avoiding(&tube(), &flight, Shape::cuboid(v(-5.0, -12.0, 5.0), v(2.0, 16.0, 4.0)), v(0.0, 2.0, 0.0));
    avoiding(&open_with(vec![]), &flight, Shape::sphere(v(0.0, 0.0, 5.0), 1.0), v(-3.0, 0.0, 0.0));
}

#[test]
fn a_track_is_followed_and_its_margin_grows() {
    let track = [(4.0, v(0.0, 0.0, 5.0)), (8.0, v(0.0, 0.0, 5.0)), (12.0, v(0.0, 20.0, 5.0))];
    let obstacle = MovingObstacle::on_track(Shape::sphere(v(0.0, -8.0, 5.0), 1.0), &track)
        .unwrap()
        .with_margin(0.5, 0.2)
        .unwrap();
    let center = |t: f64| v(0.0, (2.0 * (t - 4.0)).min(0.0) + (5.0 * (t - 8.0)).clamp(0.0, 20.0), 5.0);
    for world in [tube(), open_with(vec![])] {
        let trajectory = plan_flight(&world, std::slice::from_ref(&obstacle), &eastwards(), &options())
            .unwrap()
            .trajectory;
        assert_flies(&world, &eastwards(), &trajectory);
        let gap = |t: f64| (trajectory.at(t).position - center(t)).norm() - (1.0 + 0.45 + 0.5 + 0.2 * t);
        assert!(least(trajectory.duration(), 0.005, gap) >= -1e-6);
    }
}

#[test]
fn hopeless_flights_name_the_obstacle() {
    let ball = |x| Shape::sphere(v(x, 0.0, 5.0), 1.0);
    let cases = [
        (MovingObstacle::with_velocity(ball(-15.0), v(0.0, 1.0, 0.0)), Status::StartBlocked),
        (MovingObstacle::on_track(ball(30.0), &[(5.0, v(15.0, 0.0, 5.0))]), Status::GoalBlocked),
        (MovingObstacle::with_velocity(ball(30.0), v(-2.0, 0.0, 0.0)), Status::NoPath),
    ];
    for (obstacle, status) in cases {
        let error =
            plan_flight(&tube(), &[obstacle.unwrap().named("crane")], &eastwards(), &options()).unwrap_err();
        assert!(error.status() == status && error.to_string().contains("crane"), "{error}");
    }
}

#[test]
fn bad_predictions_are_refused() {
    let (ball, here) = (|| Shape::sphere(Vec3::zeros(), 1.0), Vec3::zeros());
    assert!(MovingObstacle::with_velocity(ball(), v(f64::NAN, 0.0, 0.0)).is_err());
    assert!(MovingObstacle::on_track(ball(), &[]).is_err());
    assert!(MovingObstacle::on_track(ball(), &[(2.0, here), (2.0, here)]).is_err());
    assert!(MovingObstacle::with_velocity(ball(), here).unwrap().with_margin(0.0, -1.0).is_err());
}
