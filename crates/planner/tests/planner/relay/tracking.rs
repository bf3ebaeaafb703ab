use std::time::Duration;

use bubblenet_planner::Status;
use bubblenet_planner::relay::{Count, RelayRequest, Sighting, Tracker, TrackerSettings, Update};
use bubblenet_planner::world::World;

use super::{audit, land, mountains, nodes, scattered, sight, solve, standing};

fn tracking(world: &World, request: &RelayRequest) -> Tracker {
    Tracker::new(request.clone(), &solve(world, request), TrackerSettings::default())
}

fn follow(tracker: &mut Tracker, world: &World, request: &RelayRequest, places: &[[f64; 3]]) -> Update {
    let mut request = request.clone();
    request.nodes = nodes(places);
    let sightings: Vec<_> =
        request.nodes.iter().map(|node| Sighting::new(node.clone(), Duration::ZERO)).collect();
    let update = tracker.update(world, &sightings).unwrap();
    audit::check(world, &request, &update.network);
    update
}

#[test]
fn relays_move_only_for_a_gain_or_a_lost_link() {
    let (world, pair) = (land(|_, _| 0.0), |x: f64| [[100.0, 1500.0, 2.0], [x, 1500.0, 2.0]]);
    let request = sight(&pair(1300.0), 1000.0);
    let mut tracker = tracking(&world, &request);
    let mut step = |x: f64| follow(&mut tracker, &world, &request, &pair(x));
    assert!(step(1330.0).moved.is_empty());
    let worthwhile = step(1600.0);
    assert!(worthwhile.moved == ["relay1"] && worthwhile.lost_links.is_empty(), "{worthwhile:?}");
    let lost = step(2000.0);
    assert!(
        lost.lost_links.len() == 1 && lost.lost_links[0].to == "n1" && lost.lost_links[0].margin_db < 0.0
    );
    assert_eq!((lost.network.status(), lost.network.relays().len()), (Status::Ok, 1));
    let grown = step(2700.0);
    assert_eq!((grown.network.status(), grown.network.relays().len()), (Status::Ok, 2));
    assert!(step(2080.0).released.is_empty(), "one relay would have no margin in hand");
    let shrunk = step(1500.0);
    assert_eq!((shrunk.released.len(), shrunk.network.relays().len()), (1, 1));
}

#[test]
fn a_node_that_paces_about_does_not_have_a_relay_come_and_go() {
    let (world, pair) = (land(|_, _| 0.0), |x: f64| [[100.0, 1500.0, 2.0], [x, 1500.0, 2.0]]);
    let request = sight(&pair(2070.0), 1000.0);
    let mut settings = TrackerSettings::default();
    settings.min_gain_db = 0.0;
    let mut tracker = Tracker::new(request.clone(), &solve(&world, &request), settings);
    let mut relays = |x: f64| follow(&mut tracker, &world, &request, &pair(x)).network.relays().len();
    assert_eq!([2070.0, 2105.0, 2060.0, 2105.0].map(&mut relays), [1, 2, 2, 2]);
    assert!((0..100).any(|_| relays(2060.0) == 1), "a node that stays near frees the relay in the end");
}

#[test]
fn a_fixed_count_reports_the_node_that_it_loses() {
    let world = land(|_, _| 0.0);
    let places = |x: f64| [[100.0, 1500.0, 2.0], [100.0, 1900.0, 2.0], [x, 1500.0, 2.0]];
    let mut request = sight(&places(1300.0), 1000.0);
    request.demand.count = Count::Exactly(1);
    let mut tracker = tracking(&world, &request);
    let update = follow(&mut tracker, &world, &request, &places(2900.0));
    assert_eq!((update.network.left_out(), update.lost_links.len()), (&["n2".to_owned()][..], 1));
    assert_eq!(follow(&mut tracker, &world, &request, &places(1800.0)).network.status(), Status::Ok);
}

#[test]
fn walkers_in_the_mountains_stay_connected() {
    let world = mountains();
    let (from, to) = (scattered(&world, 6, 1), scattered(&world, 6, 2));
    let request = sight(&from, 900.0);
    let mut tracker = tracking(&world, &request);
    let mut still = 0;
    for step in 1..=60 {
        let share = f64::from(step) / 300.0;
        let walk = |(a, b): (&[f64; 3], &[f64; 3])| {
            standing(&world, a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]))
        };
        let update =
            follow(&mut tracker, &world, &request, &from.iter().zip(&to).map(walk).collect::<Vec<_>>());
        assert_eq!(update.network.status(), Status::Ok, "step {step}: {}", update.network.message());
        still += usize::from(update.moved.is_empty());
    }
    assert!(still >= 35, "the relays rested in only {still} of 60 steps");
}

#[test]
fn a_silent_node_is_reported_and_an_error_changes_nothing() {
    let world = mountains();
    let request = sight(&scattered(&world, 3, 7), 900.0);
    let mut tracker = tracking(&world, &request);
    let seen = |(node, age): (&_, u64)| Sighting::new(Clone::clone(node), Duration::from_secs(age));
    let mut sightings: Vec<_> = request.nodes.iter().zip([0, 6, 4]).map(seen).collect();
    sightings[0].node.position.z -= 5.0;
    let update = tracker.update(&world, &sightings).unwrap();
    assert!(update.stale_nodes == ["n1"] && update.network.status() == Status::Ok);
    sightings[2].node.position.x = -100.0;
    assert_eq!(tracker.update(&world, &sightings).unwrap_err().status(), Status::OutOfBounds);
    assert_eq!(tracker.network(), &update.network);
}
