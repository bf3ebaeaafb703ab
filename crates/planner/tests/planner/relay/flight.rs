//! Flying to the relays, and flying in reach of them.

use bubblenet_planner::fleet::{Flight, FlightOptions, plan_flight};
use bubblenet_planner::path::LegConstraint;
use bubblenet_planner::radio::{Environment, LinkModel, Radio};
use bubblenet_planner::relay::{Count, Coverage, RelayRequest, assign, deploy};
use bubblenet_planner::trajectory::Vehicle;
use bubblenet_planner::{Status, Vec3};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{among, audit, land, mountains, nodes, scattered, sight, solve, solve_on_plain, standing, wall};

fn uav(index: usize, start: Vec3) -> Flight {
    Flight::new(format!("uav{index}"), Vehicle::default(), start, start)
}

#[test]
fn the_assignment_is_the_best_of_all() {
    let network = solve_on_plain(&sight(&[[0.0, 0.0, 2.0], [1900.0, 0.0, 2.0]], 500.0));
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..50 {
        let parked: Vec<_> = (0..5).map(|_| Vec3::from_fn(|_, _| random.random_range(0.0..1900.0))).collect();
        let cost = |sent: &[usize]| -> f64 {
            sent.iter()
                .zip(network.relays())
                .map(|(&uav, relay)| (parked[uav] - relay.position).norm_squared())
                .sum()
        };
        let all = (0..125)
            .map(|code| [code % 5, code / 5 % 5, code / 25])
            .filter(|[a, b, c]| a != b && b != c && a != c);
        assert_eq!(
            cost(&assign(&parked, &network).unwrap()),
            all.map(|sent| cost(&sent)).fold(f64::MAX, f64::min)
        );
    }
    assert_eq!(assign(&[Vec3::zeros(); 2], &network).unwrap_err().status(), Status::Infeasible);
}

#[test]
fn a_deployment_flies_one_uav_to_each_relay() {
    let mut request = sight(&[[0.0, 0.0, 2.0], [600.0, 0.0, 2.0]], 220.0);
    let world = among(&[wall(100.0, 300.0, 25.0)], &request);
    let uavs: Vec<_> = (0..3).map(|index| uav(index, Vec3::new(5.0 * index as f64, 10.0, 1.0))).collect();
    let options = FlightOptions::default();
    let deployment = deploy(&world, &[], &request, &uavs, &options).unwrap();
    audit::check(&world, &request, &deployment.network);
    assert_eq!((deployment.status(), deployment.sorties.len()), (Status::Ok, 2));
    let flown: Vec<_> =
        deployment.sorties.iter().map(|sortie| &sortie.plan.as_ref().unwrap().trajectory).collect();
    for (trajectory, relay) in flown.iter().zip(deployment.network.relays()) {
        assert!((trajectory.at(trajectory.duration()).position - relay.position).norm() < 1e-6);
    }
    let idle = uavs
        .iter()
        .find(|uav| deployment.sorties.iter().all(|sortie| sortie.flight.name != uav.name))
        .unwrap();
    for t in (0..4000).map(|step| f64::from(step) * 0.05) {
        let (a, b) = (flown[0].at(t).position, flown[1].at(t).position);
        assert!([a - b, a - idle.start, b - idle.start].iter().all(|gap| gap.norm() >= options.separation));
    }

    let short = deploy(&world, &[], &request, &uavs[..1], &options).unwrap();
    assert_eq!((short.status(), short.network.sufficient_count()), (Status::Infeasible, Some(2)));
    request.demand.count = Count::Exactly(4);
    assert_eq!(deploy(&world, &[], &request, &uavs, &options).unwrap_err().status(), Status::InvalidRequest);
}

#[test]
fn a_spare_flies_for_a_uav_that_is_stuck_and_a_fixed_wing_is_refused() {
    let request = sight(&[[0.0, 0.0, 2.0], [500.0, 0.0, 2.0]], 300.0);
    let (world, options) = (among(&[wall(100.0, 10.0, 3.0)], &request), FlightOptions::default());
    let mut uavs = [uav(0, Vec3::new(100.0, 0.0, 1.0)), uav(1, Vec3::new(0.0, 10.0, 1.0))];
    let deployment = deploy(&world, &[], &request, &uavs, &options).unwrap();
    assert_eq!((deployment.status(), &*deployment.sorties[0].flight.name), (Status::Ok, "uav1"));
    assert_eq!(deploy(&world, &[], &request, &uavs[..1], &options).unwrap().status(), Status::StartBlocked);
    uavs[1].vehicle.min_speed = 2.0;
    assert!(deploy(&world, &[], &request, &uavs, &options).unwrap_err().to_string().contains("cannot hover"));
}

#[test]
fn a_connected_flight_keeps_clear_of_the_relay_that_serves_it() {
    let request = sight(&[[900.0, 900.0, 2.0], [1400.0, 900.0, 2.0]], 300.0);
    let world = land(|_, _| 0.0);
    let network = solve(&world, &request);
    let (post, reach) = (network.relays()[0].position, Vec3::x() * 150.0);
    let coverage = Coverage::of_network(&world, &request, &network).unwrap().with_separation(4.0);
    let mut options = FlightOptions::default();
    options.constraint = Some(&coverage);
    let fly =
        |goal| plan_flight(&world, &[], &Flight::new("a", Vehicle::default(), post - reach, goal), &options);
    let flown = fly(post + reach).unwrap().trajectory;
    assert!(flown.samples_every(0.01).all(|sample| (sample.position - post).norm() >= 4.0));
    assert!(flown.length() < 305.0, "{}", flown.length());
    assert!(fly(post).unwrap_err().to_string().contains("within 4 m of the relay"));
    assert!(fly(post + Vec3::x() * 299.9).unwrap_err().to_string().contains("tolerance"));
}

#[test]
fn a_flight_goes_round_a_radio_shadow() {
    let request = sight(&[[0.0, 0.0, 2.0]], 400.0);
    let world = among(&[wall(50.0, 20.0, 12.0)], &request);
    let coverage = Coverage::of_bases(&world, &request, &request.nodes).unwrap();
    let flight =
        Flight::new("a", Vehicle::default(), Vec3::new(150.0, -100.0, 10.0), Vec3::new(150.0, 100.0, 10.0));
    let mut options = FlightOptions::default();
    let dark = |options: &FlightOptions| {
        let plan = plan_flight(&world, &[], &flight, options).unwrap();
        plan.trajectory
            .samples()
            .filter(|sample| !audit::sees(&world, request.nodes[0].position, sample.position))
            .count()
    };
    assert!(dark(&options) > 100);
    options.constraint = Some(&coverage);
    assert_eq!(dark(&options), 0);

    let hidden = Flight::new("b", Vehicle::default(), flight.start, Vec3::new(150.0, 0.0, 10.0));
    assert_eq!(plan_flight(&world, &[], &hidden, &options).unwrap_err().status(), Status::GoalBlocked);
}

#[test]
fn a_flight_across_the_mountains_stays_with_the_relays() {
    let world = mountains();
    let request = sight(&[standing(&world, 300.0, 400.0), standing(&world, 2500.0, 2300.0)], 800.0);
    let network = solve(&world, &request);
    let coverage = Coverage::of_network(&world, &request, &network).unwrap();
    let [start, goal] = [0, 1].map(|node| request.nodes[node].position + Vec3::z() * 10.0);
    let mut options = FlightOptions::default();
    options.constraint = Some(&coverage);
    options.path.budget = std::time::Duration::from_secs(600);
    let plan =
        plan_flight(&world, &[], &Flight::new("a", Vehicle::default(), start, goal), &options).unwrap();
    for sample in plan.trajectory.samples_every(0.5) {
        let mut near =
            network.relays().iter().filter(|relay| (relay.position - sample.position).norm() <= 800.0);
        assert!(near.any(|relay| audit::sees(&world, relay.position, sample.position)), "{sample:?}");
    }
}

#[test]
fn an_allowed_leg_has_a_link_all_along_under_every_model() {
    let world = mountains();
    let base = standing(&world, 1450.0, 1300.0);
    let models = [
        LinkModel::InverseSquare,
        LinkModel::LineOfSight,
        LinkModel::Diffraction,
        LinkModel::AlHourani(Environment::Suburban),
    ];
    for model in models {
        let mut request = RelayRequest::new(nodes(&[base]), Radio::new(model));
        request.demand.min_rate_mbps = Some(if model == LinkModel::InverseSquare { 45.0 } else { 170.0 });
        let coverage = Coverage::of_bases(&world, &request, &request.nodes).unwrap();
        let mut verdicts = [0, 0];
        for (index, place) in scattered(&world, 150, 3).into_iter().enumerate() {
            let a = Vec3::from(place) + Vec3::z() * (100.0 + 3.0 * index as f64);
            let b = a + Vec3::new((index as f64).cos(), (index as f64).sin(), 0.1) * 150.0;
            let margins = (0..=150).map(|step| coverage.margin_db(a.lerp(&b, f64::from(step) / 150.0)));
            let linked = margins.into_iter().all(|margin| margin.is_some_and(|margin| margin >= 0.0));
            let allowed = coverage.allows(a, b);
            assert!(
                !allowed || (linked && coverage.allows(a.lerp(&b, 0.31), a.lerp(&b, 0.64))),
                "{model:?}: {a:?}"
            );
            verdicts[0] += usize::from(allowed);
            verdicts[1] += usize::from(linked);
        }
        assert!(
            verdicts[0] >= 5 && verdicts[0] + 3 >= verdicts[1] && verdicts[1] < 145,
            "{model:?}: {verdicts:?}"
        );
    }
}
