//! Relay networks as messages.

use bubblenet_planner::relay::{Link, Network, Relay};
use r2r::bubblenet::msg;

use crate::node::Planner;
use crate::ros::convert::{header, point};

/// `crew` pairs the names of relays with their vehicles.
pub fn report(planner: &Planner, network: &Network, crew: &[(String, usize)]) -> msg::RelayNetwork {
    let relay = |relay: &Relay| {
        let vehicle = crew.iter().find(|(name, _)| *name == relay.name);
        msg::Relay {
            name: relay.name.clone(),
            position: point(relay.position),
            height: relay.height,
            power_w: relay.power_w,
            bandwidth_mhz: relay.bandwidth_mhz,
            vehicle: vehicle
                .map(|(_, vehicle)| planner.fleet.vehicles[*vehicle].name.clone())
                .unwrap_or_default(),
        }
    };
    let nodes = network.nodes().iter().map(|node| msg::GroundNode {
        name: node.name.clone(),
        position: point(node.position),
        forwards: node.forwards,
    });
    let violations = network
        .violations()
        .iter()
        .map(|broken| msg::Violation { constraint: broken.constraint.to_string(), by: broken.by });
    msg::RelayNetwork {
        header: header(&planner.settings().frame, planner.clock.now()),
        status: network.status().to_string(),
        message: network.message().into(),
        ground_nodes: nodes.collect(),
        relays: network.relays().iter().map(relay).collect(),
        links: network.links().iter().map(link).collect(),
        rate_mbps: network.rate_mbps().unwrap_or(f64::NAN),
        margin_db: network.margin_db().unwrap_or(f64::NAN),
        violations: violations.collect(),
        left_out: network.left_out().to_vec(),
        gaps: network.gaps().iter().map(link).collect(),
        sufficient_count: network.sufficient_count().unwrap_or(0) as u32,
        ..Default::default()
    }
}

pub fn link(link: &Link) -> msg::Link {
    msg::Link {
        source: link.from.clone(),
        target: link.to.clone(),
        distance: link.distance,
        rate_mbps: link.rate_mbps,
        margin_db: link.margin_db,
        blocked_at: link.blocked_at.map(point).into_iter().collect(),
    }
}
