use std::sync::Mutex;
use std::time::Duration;

use bubblenet_planner::path::{
    CostWeights, Guide, Path, PathOptions, PathRequest, SearchStep, optimizer_named, plan,
};
use bubblenet_planner::world::{Shape, World, WorldSpec};
use bubblenet_planner::{Cancel, Status, Vec3};

use crate::scene::{fly, room, slab, v};

/// A low, wide wall: over it is shorter, and round it is level.
fn walled() -> World {
    World::new(room(Vec3::repeat(20.0), vec![slab(v(9.0, 3.0, -1.0), v(11.0, 17.0, 5.0))])).unwrap()
}

fn across() -> PathRequest<'static> {
    PathRequest::new(v(2.0, 10.0, 2.0), v(18.0, 10.0, 2.0), 0.5)
}

#[test]
fn start_equal_to_goal_and_repeated_via_points_succeed() {
    let mut request = across();
    request.goal = request.start;
    let still = plan(&walled(), &request, &PathOptions::default()).unwrap();
    assert_eq!((still.waypoints(), still.length(), still.cost()), (&[request.start; 2][..], 0.0, 0.0));
    let via = v(18.0, 10.0, 2.0);
    request.via = vec![request.start, via, via];
    let round_trip = plan(&walled(), &request, &PathOptions::default()).unwrap();
    let [first, second, third] = round_trip.via_indices() else { panic!("three via points were given") };
    assert_eq!((*first, second, round_trip.waypoints()[*second]), (0, third, via));
}

#[test]
fn without_bounds_no_flight_dives_under_a_wall() {
    let mut spec = WorldSpec::default();
    spec.obstacles =
        vec![slab(v(13.0, -50.0, 0.0), v(17.0, 50.0, 20.0)), Shape::sphere(v(0.0, 60.0, 0.0), 5.0)];
    let (start, goal) = (v(0.0, 0.0, 2.0), v(30.0, 0.0, 2.0));
    assert!(fly(spec.clone(), start, goal, 0.5).unwrap().waypoints().iter().all(|point| point.z >= 0.0));
    spec.make_room_for(&[start, goal]);
    assert_eq!(spec.bounds.unwrap().min.z, 2.0);
}

#[test]
fn the_cost_is_the_papers() {
    let corner = [v(0.0, 0.0, 0.0), v(4.0, 0.0, 0.0), v(4.0, 0.0, 0.0), v(4.0, 0.0, 4.0)];
    let expected = 0.5 * 8.0 + 0.3 * 3.0_f64.sqrt() + 0.2 * std::f64::consts::FRAC_PI_2;
    assert!((CostWeights::default().cost(&corner) - expected).abs() < 1e-12);
    let open =
        fly(room(Vec3::repeat(200.0), vec![]), Vec3::repeat(20.0), v(180.0, 180.0, 20.0), 0.5).unwrap();
    assert!((open.cost() - 113.137).abs() < 1e-3);
}

#[test]
fn weights_change_the_way_taken() {
    let highest = |weights| {
        let mut request = across();
        request.weights = weights;
        let path = plan(&walled(), &request, &PathOptions::default()).unwrap();
        path.waypoints().iter().map(|point| point.z).fold(0.0, f64::max)
    };
    assert!(highest(CostWeights::LENGTH) > 5.4);
    assert!(highest(CostWeights::new(1.0, 20.0, 0.0)) < 2.1);
}

#[test]
fn bad_requests_name_their_cause() {
    let refused = |change: fn(&mut PathRequest<'_>), status, cause: &str| {
        let mut request = across();
        change(&mut request);
        let error = plan(&walled(), &request, &PathOptions::default()).unwrap_err();
        assert!(error.status() == status && error.to_string().contains(cause), "{error:?}");
    };
    refused(|r| r.goal.y = f64::NAN, Status::InvalidRequest, "the goal (18.0, NaN, 2.0) is not finite");
    refused(|r| r.radius = -1.0, Status::InvalidRequest, "radius");
    refused(|r| r.weights.turning = f64::NAN, Status::InvalidRequest, "turning");
    refused(|r| r.goal.x = 10.0, Status::GoalBlocked, "is in a solid obstacle; there is room 1.");
    refused(|r| r.start.x = 8.8, Status::StartBlocked, "0.200 m from it, 0.300 m short");
    refused(|r| r.via.push(v(10.0, 10.0, 1.0)), Status::GoalBlocked, "via point 1");
    refused(|r| r.goal.z = 1e300, Status::OutOfBounds, "outside the bounds");
    assert_eq!(World::new(WorldSpec::default()).unwrap_err().status(), Status::NoMap);
    let error =
        World::new(room(Vec3::repeat(9.0), vec![Shape::sphere(Vec3::zeros(), f64::NAN)])).unwrap_err();
    assert!(error.to_string().contains("obstacle 1"), "{error}");
    assert!(optimizer_named("orca").unwrap_err().to_string().contains("cicdwoa"));
}

#[test]
fn a_spent_budget_is_a_timeout_and_a_cancel_is_obeyed() {
    let mut options = PathOptions::default();
    options.budget = Duration::ZERO;
    assert_eq!(plan(&walled(), &across(), &options).unwrap_err().status(), Status::Timeout);
    let cancel = Cancel::new();
    let steps = Mutex::new(0);
    let observer = |_: &SearchStep<'_>| {
        *steps.lock().unwrap() += 1;
        cancel.cancel();
    };
    (options.budget, options.cancel) = (Duration::MAX, Some(cancel.clone()));
    options.observer = Some(&observer);
    assert_eq!(plan(&walled(), &across(), &options).unwrap_err().status(), Status::Cancelled);
    assert_eq!(*steps.lock().unwrap(), 1);
}

#[test]
fn watching_a_search_does_not_change_it() {
    let seen = Mutex::new(Vec::new());
    let observer = |step: &SearchStep<'_>| seen.lock().unwrap().push((step.cost, step.whales.len()));
    let mut options = PathOptions::default();
    options.observer = Some(&observer);
    let path = plan(&walled(), &across(), &options).unwrap();
    assert_eq!(path, plan(&walled(), &across(), &PathOptions::default()).unwrap());
    let seen = seen.lock().unwrap();
    assert!(seen.len() > 3 && seen.windows(2).all(|pair| pair[1].0 <= pair[0].0 + 1e-9 && pair[1].1 > 0));
    assert_eq!(seen[seen.len() - 1].0, path.cost());
}

#[test]
fn with_the_guide_off_a_failure_is_a_timeout() {
    let mut options = PathOptions::default();
    options.guide = Guide::Off { waypoints: 3, iterations: 60 };
    assert!(plan(&walled(), &across(), &options).unwrap().min_clearance() > 0.499);
    let shut =
        World::new(room(Vec3::repeat(20.0), vec![Shape::cuboid(Vec3::repeat(10.0), v(1.0, 30.0, 30.0))]))
            .unwrap();
    assert_eq!(plan(&shut, &across(), &options).unwrap_err().status(), Status::Timeout);
}

#[test]
fn a_callers_constraint_holds_on_every_leg() {
    let low = |a: Vec3, b: Vec3| a.z.max(b.z) <= 4.0;
    let mut request = across();
    request.constraint = Some(&low);
    let path = plan(&walled(), &request, &PathOptions::default()).unwrap();
    assert!(path.waypoints().iter().all(|point| point.z <= 4.0) && path.length() < 23.0);
}

#[test]
fn the_validator_names_the_leg_that_is_not_clear() {
    let request = across();
    let through = vec![request.start, v(8.0, 10.0, 5.3), v(12.0, 10.0, 5.3), request.goal];
    let message = Path::certify(&walled(), &request, through).unwrap_err().to_string();
    assert!(message.starts_with("leg 2") && message.contains("0.300 m of a solid"), "{message}");
}
