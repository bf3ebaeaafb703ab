use bubblenet_planner::radio::{LinkModel, Radio};
use bubblenet_planner::relay::{Constraint, Count, RelayRequest, Stage, airspace, place, place_observed};
use bubblenet_planner::world::{Shape, World, WorldSpec};
use bubblenet_planner::{Status, Vec3};

use super::{among, land, mountains, nodes, scattered, sight, solve, solve_on_plain, standing, wall};

#[test]
fn every_link_in_the_mountains_is_real() {
    let world = mountains();
    for count in [2, 3, 5, 8, 20] {
        let network = solve(&world, &sight(&scattered(&world, count, count as u64), 700.0));
        assert_eq!(network.status(), Status::Ok, "{}", network.message());
    }
}

#[test]
fn diffraction_keeps_its_budget_in_the_mountains() {
    let world = mountains();
    let radio = Radio::preset("wifi_2400", LinkModel::Diffraction).unwrap();
    let network = solve(&world, &RelayRequest::new(nodes(&scattered(&world, 5, 1)), radio));
    assert!(network.status() == Status::Ok && !network.relays().is_empty(), "{}", network.message());
}

#[test]
fn a_redundant_network_survives_each_loss() {
    let world = mountains();
    let mut request = sight(&scattered(&world, 4, 2), 900.0);
    let single = solve(&world, &request).relays().len();
    request.demand.redundant = true;
    let network = solve(&world, &request);
    assert_eq!(network.status(), Status::Ok, "{}", network.message());
    assert!((single + 1..=2 * single).contains(&network.relays().len()), "{single}: {}", network.message());
}

#[test]
fn more_relays_give_more_margin_and_too_few_leave_nodes_out() {
    let world = mountains();
    let mut request = sight(&scattered(&world, 5, 3), 800.0);
    let fewest = solve(&world, &request).relays().len();
    let mut with = |count| {
        request.demand.count = Count::Exactly(count);
        solve(&world, &request)
    };
    let (short, enough, ample) = (with(fewest - 2), with(fewest), with(fewest + 4));
    assert_eq!(
        [&short, &enough, &ample].map(|network| network.status()),
        [Status::Infeasible, Status::Ok, Status::Ok]
    );
    assert!(ample.margin_db().unwrap() > enough.margin_db().unwrap() + 1.0);
    assert!((1..4).contains(&short.left_out().len()) && !short.gaps().is_empty(), "{}", short.message());
    assert_eq!(
        (short.violations()[0].constraint, short.sufficient_count()),
        (Constraint::Connected, Some(fewest))
    );
}

#[test]
fn a_gap_says_where_it_is_blocked_and_by_how_much() {
    let world = land(|x, _| (200.0 - 0.5 * (x - 1510.0).abs()).max(0.0));
    let mut request = sight(&[standing(&world, 1000.0, 1500.0), standing(&world, 2020.0, 1500.0)], 1000.0);
    assert_eq!(solve(&world, &request).relays().len(), 1);
    request.demand.count = Count::Exactly(0);
    let network = solve(&world, &request);
    assert!((network.gaps()[0].blocked_at.unwrap() - Vec3::new(1114.0, 1500.0, 2.0)).norm() < 0.01);
    let found: Vec<_> =
        network.violations().iter().map(|violation| (violation.constraint, violation.by.round())).collect();
    assert_eq!(
        found,
        [(Constraint::Connected, 1.0), (Constraint::Range, 20.0), (Constraint::LineOfSight, 198.0)]
    );
}

#[test]
fn walls_stop_radio_and_no_fly_zones_only_relays() {
    let request = sight(&[[0.0, 0.0, 2.0], [400.0, 0.0, 2.0]], 350.0);
    let over = solve(&among(&[wall(200.0, 2000.0, 60.0)], &request), &request);
    assert!(over.relays().len() == 1 && (60.0..62.0).contains(&over.relays()[0].height), "{over:?}");
    let round = solve(&among(&[wall(200.0, 600.0, 500.0)], &request), &request);
    assert_eq!((round.status(), round.relays().len()), (Status::Ok, 2));

    let mut spec = WorldSpec::default();
    spec.no_fly = vec![Shape::cuboid(Vec3::new(200.0, 0.0, 0.0), Vec3::new(320.0, 3000.0, 1000.0))];
    let across = solve(&World::new(airspace(spec, &request)).unwrap(), &request);
    assert_eq!((across.status(), across.relays().len()), (Status::Ok, 2));
}

#[test]
fn only_marked_nodes_forward() {
    let mut request = sight(&[[0.0, 0.0, 2.0], [900.0, 0.0, 2.0], [1800.0, 0.0, 2.0]], 1000.0);
    assert_eq!(solve_on_plain(&request).relays().len(), 1);
    request.nodes[1].forwards = true;
    assert_eq!(solve_on_plain(&request).relays().len(), 0);
    request.nodes[2].position.x = 2800.0;
    assert_eq!(solve_on_plain(&request).relays().len(), 1);
}

#[test]
fn one_seed_gives_one_answer_on_any_threads_watched_or_not() {
    let world = mountains();
    let request = sight(&scattered(&world, 4, 5), 900.0);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut steps = Vec::new();
    let watched = place_observed(&world, &request, &mut |step| steps.push(step.clone())).unwrap();
    assert_eq!(one_thread.install(|| place(&world, &request)).unwrap(), watched);
    assert!(steps[0].stage == Stage::Guide && steps.iter().any(|step| !step.whales.is_empty()));
}

#[test]
fn the_optimizer_never_adds_relays_and_lowers_them() {
    let world = mountains();
    let mut request = sight(&scattered(&world, 6, 6), 700.0);
    let refined = solve(&world, &request);
    request.optimizer = None;
    let [refined, guided] = [refined, solve(&world, &request)].map(|network| {
        (network.relays().len(), network.relays().iter().map(|relay| relay.height).sum::<f64>())
    });
    assert!(refined < guided, "{refined:?} against {guided:?}");
}
