//! The PWOA paper's model, for which the answers can be worked out by hand.

use bubblenet_planner::radio::Radio;
use bubblenet_planner::relay::{Constraint, Count, RelayRequest};
use bubblenet_planner::{Status, Vec3};

use super::{nodes, solve_on_plain};

fn paper(count: Count) -> RelayRequest {
    let mut request =
        RelayRequest::new(nodes(&[[1500.0, 2000.0, 0.0], [8000.0, 7000.0, 0.0]]), Radio::default());
    (request.demand.count, request.demand.max_power_bandwidth) = (count, Some(90.0));
    request
}

#[test]
fn one_relay_falls_short_of_the_demand() {
    let network = solve_on_plain(&paper(Count::Exactly(1)));
    let (relay, [violation]) = (&network.relays()[0], network.violations()) else { panic!("{network:?}") };
    assert_eq!((network.status(), network.sufficient_count()), (Status::Infeasible, Some(4)));
    assert!((network.rate_mbps().unwrap() - 6.783).abs() < 5e-4, "{}", network.message());
    assert!(violation.constraint == Constraint::Rate && (violation.by - 18.217).abs() < 5e-4);
    assert!((relay.position - Vec3::new(4750.0, 4500.0, 133.81)).norm() < 0.1, "{relay:?}");
    assert_eq!((relay.power_w, relay.bandwidth_mhz), (4.5, 20.0));
}

#[test]
fn a_demand_beyond_any_link_is_told_the_ceiling() {
    let mut request = paper(Count::Exactly(1));
    request.demand.min_rate_mbps = Some(200.0);
    let (network, ceiling) = (solve_on_plain(&request), 20.0 * f64::log2(1.0 + 4.5 / 0.15));
    assert_eq!((network.status(), network.sufficient_count()), (Status::Infeasible, None));
    assert!(network.message().contains(&format!("more than {ceiling:.2} Mbps")), "{}", network.message());
}

#[test]
fn each_count_is_at_least_as_fast_as_an_even_chain() {
    for (count, rate) in [(2, 13.37), (3, 20.45), (4, 27.35), (5, 33.76)] {
        let network = solve_on_plain(&paper(Count::Exactly(count)));
        assert!((rate..rate + 0.1).contains(&network.rate_mbps().unwrap()), "{}", network.message());
        assert_eq!(network.status() == Status::Ok, count >= 4);
    }
}

#[test]
fn four_relays_are_the_fewest_and_spend_the_least() {
    let network = solve_on_plain(&paper(Count::Auto));
    assert_eq!((network.status(), network.relays().len()), (Status::Ok, 4));
    assert!(network.rate_mbps().unwrap() >= 25.0);
    assert!(
        network.relays().iter().all(|relay| relay.power_w <= 3.926 && relay.height < 89.6),
        "{network:?}"
    );
}

#[test]
fn any_two_nodes_get_the_analytic_minimum() {
    for (case, rate) in [10.0, 25.0, 40.0, 25.0, 55.0, 25.0].into_iter().enumerate() {
        let hop = 1e3 * (4.5 / (f64::exp2(rate / 20.0) - 1.0) - 0.15).sqrt();
        let end_hop = (hop * hop - (60.0 + 0.018 * hop).max(80.0).powi(2)).sqrt();
        let count = [1, 2, 3, 7, 12, 30][case];
        let longest = 2.0 * end_hop + (count - 1) as f64 * hop;
        for (share, expected) in [(0.9998, count), (1.0002, count + 1)] {
            let (sin, cos) = (0.7 * case as f64).sin_cos();
            let mut request = paper(Count::Auto);
            request.nodes[1].position =
                request.nodes[0].position + Vec3::new(cos, sin, 0.0) * share * longest;
            request.demand.min_rate_mbps = Some(rate);
            let network = solve_on_plain(&request);
            assert_eq!((network.status(), network.relays().len()), (Status::Ok, expected), "{rate} Mbps");
        }
    }
}

#[test]
fn one_relay_serves_a_triangle_that_only_its_center_reaches() {
    let corner = |index: u8| (f64::from(index) * 2.094_395).sin_cos();
    let mut request = paper(Count::Auto);
    request.nodes =
        nodes(&[0, 1, 2].map(corner).map(|(sin, cos)| [333.0 + 1760.0 * cos, 77.0 + 1760.0 * sin, 0.0]));
    assert_eq!(solve_on_plain(&request).relays().len(), 1);
}

#[test]
fn half_duplex_needs_twice_the_capacity() {
    let (mut half, mut double) = (paper(Count::Auto), paper(Count::Auto));
    (half.radio.half_duplex, double.demand.min_rate_mbps) = (true, Some(50.0));
    assert_eq!([half, double].map(|request| solve_on_plain(&request).relays().len()), [9, 9]);
}

#[test]
fn a_low_ceiling_shortens_the_hops() {
    // At 82 m the altitude rule allows 1222 m.
    let mut request = paper(Count::Auto);
    request.demand.altitude = Some([80.0, 82.0]);
    assert_eq!(solve_on_plain(&request).relays().len(), 6);
}

#[test]
fn a_redundant_chain_is_doubled() {
    let mut request = paper(Count::Auto);
    request.demand.redundant = true;
    let network = solve_on_plain(&request);
    assert_eq!((network.status(), network.relays().len()), (Status::Ok, 8));
    request.demand.count = Count::Exactly(5);
    let network = solve_on_plain(&request);
    assert_eq!(
        (network.violations()[0].constraint, network.sufficient_count()),
        (Constraint::Redundant, Some(8))
    );
}
