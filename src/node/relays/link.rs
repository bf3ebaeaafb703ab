use std::sync::Arc;

use bubblenet_planner::relay::{Coverage, RelayRequest};
use bubblenet_planner::world::World;
use bubblenet_planner::{Error, Result};

use super::Placement;
use crate::node::Planner;

/// What a flight must keep a link to, as it stood when the flight was asked for.
pub struct LinkRule {
    anchor: Anchor,
    tolerance: f64,
    separation: f64,
}

enum Anchor {
    /// The request's one ground node.
    Base(Box<RelayRequest>),
    Network(Arc<Placement>),
}

impl LinkRule {
    pub fn coverage<'a>(&self, world: &'a World) -> Result<Coverage<'a>> {
        match &self.anchor {
            Anchor::Base(request) => Coverage::of_bases(world, request, &request.nodes),
            Anchor::Network(placement) => Coverage::of_network(world, &placement.request, &placement.network),
        }?
        .with_separation(self.separation)
        .with_tolerance(self.tolerance)
    }
}

impl Planner {
    /// The rule that a flight's `keep_link_to` asks for.
    pub(in crate::node) fn link_rule(&self, name: &str) -> Result<Option<Arc<LinkRule>>> {
        let missing = |what: String| Error::InvalidRequest(format!("keep_link_to: {what}"));
        let anchor = match name {
            "" => return Ok(None),
            "network" => Anchor::Network(
                self.relays.current().ok_or_else(|| missing("no relays have been placed".into()))?,
            ),
            _ => {
                let base = self.ground_nodes()?.into_iter().find(|sighted| sighted.node.name == name);
                let mut request = self.settings().relay.clone();
                request.nodes =
                    vec![base.ok_or_else(|| missing(format!("no ground node is named `{name:.40}`")))?.node];
                Anchor::Base(request.into())
            }
        };
        let settings = self.settings();
        let (tolerance, separation) = (settings.link_tolerance, settings.flight.separation);
        Ok(Some(Arc::new(LinkRule { anchor, tolerance, separation })))
    }
}
