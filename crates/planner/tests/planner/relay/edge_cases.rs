use std::time::Duration;

use bubblenet_planner::radio::Radio;
use bubblenet_planner::relay::{Constraint, Count, RelayRequest, place};
use bubblenet_planner::world::{Shape, World, WorldSpec};
use bubblenet_planner::{Aabb, Status, Vec2, Vec3};

use super::{among, land, mountains, nodes, scattered, sight, solve, solve_on_plain, standing};

#[test]
fn one_node_and_coincident_nodes_are_connected() {
    let here = [10.0, 20.0, 2.0];
    let papers = |places: &[[f64; 3]]| RelayRequest::new(nodes(places), Radio::default());
    let cases = [
        (sight(&[here], 500.0), 0),
        (sight(&[here; 3], 500.0), 0),
        (papers(&[here]), 0),
        (papers(&[here; 2]), 1),
    ];
    for (mut request, fewest) in cases {
        let network = solve_on_plain(&request);
        assert_eq!((network.status(), network.relays().len()), (Status::Ok, fewest));
        request.demand.count = Count::Exactly(3);
        let network = solve_on_plain(&request);
        assert!(
            network.status() == Status::Ok && network.rate_mbps().unwrap().is_finite(),
            "{}",
            network.message()
        );
    }
}

#[test]
fn nodes_may_lie_on_the_ground_but_not_under_it_or_off_it() {
    let world = mountains();
    let lying =
        [standing(&world, 700.0, 900.0), standing(&world, 2100.0, 1700.0)].map(|[x, y, z]| [x, y, z - 2.0]);
    let mut request = sight(&lying, 900.0);
    assert_eq!(solve(&world, &request).status(), Status::Ok);
    request.nodes[1].position.z -= 3.0;
    let error = place(&world, &request).unwrap_err();
    assert!(error.status() == Status::InvalidRequest && error.to_string().contains("`n1`"), "{error}");
    assert!(error.to_string().contains("3.00 m under the ground"), "{error}");
    request.nodes[1].position = Vec3::new(-5.0, 100.0, 2000.0);
    assert_eq!(place(&world, &request).unwrap_err().status(), Status::OutOfBounds);
}

#[test]
fn an_unreachable_node_is_left_out_and_the_rest_are_served() {
    let request = sight(&[[0.0, 0.0, 2.0], [900.0, 0.0, 2.0], [400.0, 300.0, 2.0]], 500.0);
    let vault = Shape::cuboid(Vec3::new(400.0, 300.0, 2.0), Vec3::repeat(10.0));
    let pair = sight(&[[400.0, 300.0, 2.0], [0.0, 0.0, 2.0]], 500.0);
    assert_eq!(solve(&among(std::slice::from_ref(&vault), &pair), &pair).left_out(), ["n0"]);
    let network = solve(&among(&[vault], &request), &request);
    assert_eq!((network.status(), network.left_out()), (Status::Infeasible, &["n2".to_owned()][..]));
    assert_eq!((network.relays().len(), network.sufficient_count()), (1, None));
    assert!(network.message().contains("n2 is inside an obstacle"), "{}", network.message());

    let short = sight(&[[0.0, 0.0, 2.0], [900.0, 0.0, 2.0]], 20.0);
    assert_eq!(solve_on_plain(&short).status(), Status::Infeasible);
}

#[test]
fn a_node_in_a_shaft_is_reached_from_above() {
    let world = land(|x, y| if (x - 1510.0).hypot(y - 1510.0) < 5.0 { -300.0 } else { 0.0 });
    let network =
        solve(&world, &sight(&[standing(&world, 1510.0, 1510.0), standing(&world, 2200.0, 900.0)], 1500.0));
    assert_eq!((network.status(), network.relays().len()), (Status::Ok, 1));
}

#[test]
fn a_band_of_one_height_is_kept() {
    let world = mountains();
    let mut request = sight(&scattered(&world, 3, 9), 900.0);
    request.demand.altitude = Some([75.0, 75.0]);
    assert_eq!(solve(&world, &request).status(), Status::Ok);
}

#[test]
fn relays_take_no_name_of_a_node() {
    let mut request = sight(&[[0.0, 0.0, 2.0], [900.0, 0.0, 2.0]], 500.0);
    request.nodes[0].name = "relay1".into();
    assert_eq!(solve_on_plain(&request).relays()[0].name, "relay2");
}

#[test]
fn bad_requests_name_their_cause() {
    let good = sight(&[[0.0, 0.0, 2.0], [900.0, 0.0, 2.0]], 500.0);
    let world = among(&[], &good);
    type Spoil = fn(&mut RelayRequest);
    let cases: [(Spoil, &str); 10] = [
        (|request| request.nodes.clear(), "no ground nodes"),
        (|request| request.nodes[1].name = "n0".into(), "two ground nodes are named `n0`"),
        (|request| request.nodes[1].position.y = f64::NAN, "`n1`"),
        (|request| request.radio.max_range = Some(-1.0), "max_range"),
        (|request| request.radio.frequency_mhz = f64::NAN, "frequency_mhz"),
        (|request| request.demand.altitude = Some([120.0, 30.0]), "from low to high"),
        (|request| request.demand.altitude = Some([500.0, 600.0]), "outside the world's bounds"),
        (|request| request.demand.min_rate_mbps = Some(f64::INFINITY), "min_rate_mbps"),
        (|request| request.demand.max_power_bandwidth = Some(0.5), "max_power_bandwidth"),
        (|request| request.demand.count = Count::Exactly(usize::MAX), "relay.count"),
    ];
    for (spoil, cause) in cases {
        let mut request = good.clone();
        spoil(&mut request);
        let error = place(&world, &request).unwrap_err();
        assert!(error.status() == Status::InvalidRequest && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_search_that_is_cut_short_is_not_called_infeasible() {
    let world = mountains();
    let mut request = sight(&scattered(&world, 6, 4), 700.0);
    request.time_limit = Some(Duration::ZERO);
    assert_eq!(place(&world, &request).unwrap_err().status(), Status::Timeout);
    request.time_limit = None;
    request.cancel.cancel();
    assert_eq!(place(&world, &request).unwrap_err().status(), Status::Cancelled);
}

#[test]
fn relays_are_found_in_a_small_fence_and_round_a_wide_zone() {
    let request = sight(&[[0.0, 0.0, 2.0], [500.0, 0.0, 2.0]], 300.0);
    let fence = Shape::OutsideCircle { center: Vec2::new(250.0, 170.0), radius: 20.0 };
    let strip = Shape::cuboid(Vec3::new(250.0, 0.0, 0.0), Vec3::new(320.0, 6000.0, 1000.0));
    for (zone, most) in [(fence, 1), (strip, 23)] {
        let mut spec = WorldSpec::default();
        spec.bounds = Some(Aabb::new(Vec3::new(-2000.0, -3500.0, 0.0), Vec3::new(2000.0, 3500.0, 150.0)));
        spec.no_fly.push(zone);
        let network = solve(&World::new(spec).unwrap(), &request);
        assert!(network.status() == Status::Ok && network.relays().len() <= most, "{}", network.message());
    }
}

#[test]
fn too_few_relays_cost_the_redundancy_and_not_the_rate() {
    let mut request =
        RelayRequest::new(nodes(&[[1500.0, 2000.0, 0.0], [8000.0, 7000.0, 0.0]]), Radio::default());
    (request.demand.count, request.demand.redundant) = (Count::Exactly(5), true);
    let network = solve_on_plain(&request);
    let broken: Vec<_> = network.violations().iter().map(|violation| violation.constraint).collect();
    assert!(broken == [Constraint::Redundant] && network.rate_mbps() >= Some(25.0), "{}", network.message());
}
