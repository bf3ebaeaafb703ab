use bubblenet_planner::fleet::{Flight, Planner, plan_flight};
use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Optimizer, Status};

use super::audit::{assert_flies, least_distance};
use super::scenes::{options, small, v, world};
use super::wings::wing;

#[test]
fn the_plain_field_is_trapped_where_the_steered_one_passes() {
    for (vehicle, scale) in [(small(), 1.0), (wing(), 40.0)] {
        let tower = |x: f64, y: f64| Shape::cylinder(v(x, y, 0.0) * scale, 3.0 * scale, 90.0 * scale);
        let cup =
            vec![tower(4.0, 0.0), tower(2.0, 4.5), tower(2.0, -4.5), tower(-2.0, 7.5), tower(-2.0, -7.5)];
        let world = world(v(-40.0, -30.0, 1.0) * scale, v(40.0, 30.0, 9.0) * scale, cup);
        let flight = Flight::new("a", vehicle, v(-30.0, 0.5, 5.0) * scale, v(30.0, 0.0, 4.0) * scale);
        let mut options = options();
        (options.planner, options.path.optimizer) = (Planner::PotentialField, None);
        let error = plan_flight(&world, &[], &flight, &options).unwrap_err();
        assert!(error.status() == Status::Infeasible && error.to_string().contains("stuck"), "{error}");
        options.path.optimizer = Some(Optimizer::RSCDWOA);
        let (ball, velocity) =
            (Shape::sphere(v(20.0, -20.0, 5.0) * scale, 2.0 * scale), v(0.0, 0.4 * vehicle.max_speed, 0.0));
        let moving = [MovingObstacle::with_velocity(ball.clone(), velocity).unwrap()];
        let trajectory = plan_flight(&world, &moving, &flight, &options).unwrap().trajectory;
        assert_flies(&world, &flight, &trajectory);
        assert!(least_distance(&trajectory, &ball, velocity) >= vehicle.radius - 1e-6);
        assert!(
            trajectory.length() < 85.0 * scale
                && trajectory.length() / trajectory.duration() > 0.6 * vehicle.max_speed
        );
    }
}

#[test]
fn the_field_reports_a_blocked_goal_as_the_guided_planner_does() {
    let world = world(v(-9.0, -9.0, 0.0), v(9.0, 9.0, 9.0), vec![Shape::sphere(v(5.0, 0.0, 5.0), 2.0)]);
    let mut options = options();
    options.planner = Planner::PotentialField;
    let flight = Flight::new("a", small(), v(-5.0, 0.0, 5.0), v(5.0, 0.0, 5.0));
    assert_eq!(plan_flight(&world, &[], &flight, &options).unwrap_err().status(), Status::GoalBlocked);
}
