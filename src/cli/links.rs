//! What `relay` and `plan` share of radio: the world that it needs, and the link that a flight keeps.

use bubblenet_formats::Site;
use bubblenet_formats::scenario::KeepLink;
use bubblenet_planner::relay::{self, Coverage, GroundNode, RelayRequest};
use bubblenet_planner::world::World;
use bubblenet_planner::{Error, Status, Vec3};

use super::Output;

/// Where the scenario sets no bounds, makes them hold the ground nodes, the relays and `stops`.
pub(super) fn make_room(site: &mut Site, request: &RelayRequest, stops: &[Vec3]) -> anyhow::Result<()> {
    let mut with_stops = request.clone();
    with_stops.nodes.extend(stops.iter().map(|&stop| GroundNode::new("stop", stop)));
    site.spec = relay::airspace(std::mem::take(&mut site.spec), &with_stops);
    let places = with_stops.nodes.iter().map(|node| node.position);
    let ceiling = request.nodes.first().map(|node| node.position.xy().push(request.altitude()[1]));
    Ok(site.make_room_for(&places.chain(ceiling).collect::<Vec<_>>())?)
}

/// Places the relays first, if it is to them that the link is kept. Flights keep `separation` from them.
pub(super) fn coverage<'a>(
    world: &'a World,
    link: &KeepLink,
    separation: f64,
    output: Output,
) -> anyhow::Result<Coverage<'a>> {
    let coverage = if link.bases.is_empty() {
        let network = relay::place(world, &link.request)?;
        if network.status() != Status::Ok {
            return Err(Error::Infeasible(format!(
                "there is no network to keep a link to: {}",
                network.message()
            ))
            .into());
        }
        for relay in network.relays() {
            let [x, y, z] = relay.position.into();
            output.note(format_args!("the link relies on {} at ({x:.2}, {y:.2}, {z:.2})", relay.name));
        }
        Coverage::of_network(world, &link.request, &network)?.with_separation(separation)
    } else {
        Coverage::of_bases(world, &link.request, &link.bases)?
    };
    Ok(coverage.with_tolerance(link.tolerance)?)
}
