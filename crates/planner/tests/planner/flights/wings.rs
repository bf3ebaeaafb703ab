use bubblenet_planner::Status;
use bubblenet_planner::fleet::{Flight, plan_fleet, plan_flight, replan, stop};
use bubblenet_planner::trajectory::{MovingObstacle, Vehicle};
use bubblenet_planner::world::{Shape, World};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::audit::{assert_flies, distance, least};
use super::scenes::{options, v, world};

pub fn wing() -> Vehicle {
    let mut vehicle = Vehicle::new(2.0, 22.0, 8.0, 10.0);
    (vehicle.min_speed, vehicle.min_turn_radius, vehicle.max_climb_rate) = (14.0, 50.0, 3.0);
    vehicle
}

fn sky(obstacles: Vec<Shape>) -> World {
    world(v(-700.0, -700.0, 30.0), v(700.0, 700.0, 300.0), obstacles)
}

#[test]
fn random_fixed_wing_flights_keep_their_speed_and_turn_radius() {
    for seed in 0..30 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut place = |half: f64| {
            v(
                random.random_range(-half..half),
                random.random_range(-half..half),
                random.random_range(50.0..150.0),
            )
        };
        let world = sky((0..10).map(|_| Shape::cylinder(place(300.0), 35.0, 900.0)).collect());
        let mut stops = std::iter::repeat_with(|| place(450.0))
            .filter(|&stop| world.spec().obstacles.iter().all(|shape| distance(shape, stop) > 100.0));
        let mut flight = Flight::new("a", wing(), stops.next().unwrap(), stops.next().unwrap());
        flight.via = stops.take(seed as usize % 3).collect();
        flight.yaw = (seed % 2 == 0).then_some(seed as f64);
        let trajectory = plan_flight(&world, &[], &flight, &options())
            .unwrap_or_else(|error| panic!("{seed}: {error}"))
            .trajectory;
        assert_flies(&world, &flight, &trajectory);
        let now = 0.3 * trajectory.duration();
        (flight.start, flight.via) = (trajectory.at(now).position, Vec::new());
        let next = replan(&world, &[], &trajectory, now, &flight, &options())
            .unwrap_or_else(|error| panic!("{seed}: {error}"))
            .trajectory;
        assert_flies(&world, &flight, &next);
        assert!((next.at(0.0).velocity - trajectory.at(now).velocity).norm() < 1e-5);
    }
}

#[test]
fn it_turns_about_for_a_goal_behind_it_and_circles_to_climb() {
    for (goal, longest) in [(v(-30.0, 0.0, 50.0), 520.0), (v(60.0, 0.0, 250.0), 1500.0)] {
        let (world, mut flight) = (sky(vec![]), Flight::new("a", wing(), v(0.0, 0.0, 50.0), goal));
        flight.velocity = v(18.0, 0.0, 0.0);
        let trajectory = plan_flight(&world, &[], &flight, &options()).unwrap().trajectory;
        assert_flies(&world, &flight, &trajectory);
        assert!(trajectory.length() < longest, "{}", trajectory.length());
    }
}

#[test]
fn fixed_wings_pass_each_other_and_a_moving_obstacle() {
    let (west, east, balloon) =
        (v(-500.0, 0.0, 99.0), v(500.0, 0.0, 99.0), Shape::sphere(v(-200.0, -40.0, 99.0), 20.0));
    let flights = [Flight::new("a", wing(), west, east), Flight::new("b", wing(), east, west)];
    let (world, mut options) = (sky(vec![]), options());
    options.separation = 30.0;
    let moving = [MovingObstacle::with_velocity(balloon.clone(), v(0.0, 3.0, 0.0)).unwrap()];
    let plans: Vec<_> = plan_fleet(&world, &moving, &flights, &options)
        .unwrap()
        .into_iter()
        .map(|plan| plan.unwrap().trajectory)
        .collect();
    for (flight, plan) in flights.iter().zip(&plans) {
        assert_flies(&world, flight, plan);
        assert!(
            least(plan.duration(), 0.01, |t| distance(&balloon, plan.at(t).position - v(0.0, 3.0 * t, 0.0)))
                >= 2.0 - 1e-6
        );
    }
    assert!(least(40.0, 0.01, |t| (plans[0].at(t).position - plans[1].at(t).position).norm()) >= 30.0 - 1e-6);
}

#[test]
fn what_a_fixed_wing_cannot_do_is_infeasible() {
    let lane = world(v(-200.0, -20.0, 50.0), v(200.0, 20.0, 50.0), vec![]);
    let mut flight = Flight::new("a", wing(), v(0.0, 0.0, 50.0), v(-100.0, 0.0, 50.0));
    flight.velocity = v(15.0, 0.0, 0.0);
    let error = plan_flight(&lane, &[], &flight, &options()).unwrap_err();
    assert!(error.status() == Status::Infeasible && error.to_string().contains("min_turn_radius"), "{error}");
    assert_eq!(stop(&lane, &[], &flight, &options()).unwrap_err().status(), Status::Infeasible);
}
