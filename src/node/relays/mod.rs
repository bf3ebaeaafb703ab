//! Places relays, sends vehicles to them, and follows the ground nodes afterwards.

mod link;
mod messages;
mod tracking;

use std::sync::{Arc, Mutex};

use bubblenet_planner::fleet::Flight;
use bubblenet_planner::relay::{self, Count, GroundNode, Network, RelayRequest};
use bubblenet_planner::world::World;
use bubblenet_planner::{Error, Result, Status};
use r2r::bubblenet::msg::{RelayDemand, RelayNetwork, SearchOptions};
use r2r::bubblenet::srv::{DeployRelays, PlaceRelay};
use r2r::std_msgs::msg::Header;

use super::Planner;
use super::flights::{Order, Search};
use super::inputs::Sighted;
use super::jobs::Job;
use crate::ros::convert::place;
use crate::ros::{Publisher, Spinner, latched, lock};
pub use link::LinkRule;

pub struct Relays {
    publisher: Publisher<RelayNetwork>,
    current: Mutex<Option<Arc<Placement>>>,
}

/// A network, with the request that it answers.
#[derive(Clone)]
pub struct Placement {
    pub request: RelayRequest,
    pub network: Network,
    report: RelayNetwork,
    /// Of the job that asked for it.
    ticket: u64,
    is_tracked: bool,
    /// The vehicle of each relay, by the relay's name. `None` if it was only placed.
    crew: Option<Vec<(String, usize)>>,
    /// The vehicles that tracking may send.
    pool: Vec<usize>,
}

impl Relays {
    pub fn new(spinner: &mut Spinner) -> anyhow::Result<Self> {
        Ok(Self { publisher: spinner.publisher("relay_network", latched())?, current: Mutex::default() })
    }

    pub fn current(&self) -> Option<Arc<Placement>> {
        lock(&self.current).clone()
    }

    pub fn last_report(&self) -> Option<RelayNetwork> {
        self.current().map(|placement| placement.report.clone())
    }
}

pub fn serve(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    planner.serve::<PlaceRelay::Service>(spinner, "place_relay", place_relay)?;
    planner.serve::<DeployRelays::Service>(spinner, "deploy_relays", deploy_relays)?;
    let planner = planner.clone();
    std::thread::Builder::new().name("tracking".into()).spawn(move || tracking::run(&planner))?;
    Ok(())
}

impl Planner {
    /// The scenario's ground nodes and those heard on the topics, which win where names are shared.
    pub(super) fn ground_nodes(&self) -> Result<Vec<Sighted>> {
        let (mut nodes, settings) = (self.heard_ground_nodes()?, self.settings());
        let unheard = settings
            .relay
            .nodes
            .iter()
            .filter(|fixed| nodes.iter().all(|heard| heard.node.name != fixed.name));
        let unheard: Vec<_> = unheard.map(|node| Sighted { node: node.clone(), heard_at: None }).collect();
        nodes.extend(unheard);
        Ok(nodes)
    }

    /// The world for relays: open, level ground if there is no map and none is needed.
    fn relay_world(&self, request: &RelayRequest, must_be_flown: bool) -> Result<Arc<World>> {
        let world = match self.scene() {
            Ok(scene) => scene.world.clone(),
            Err(Error::NoMap(_)) if !must_be_flown && !needs_map(request) => {
                return Ok(Arc::new(World::new(relay::airspace(self.site.spec.clone(), request))?));
            }
            Err(error) => return Err(error),
        };
        if must_be_flown || world.spec().bounds.is_some() {
            return Ok(world);
        }
        Ok(Arc::new(world.updated(relay::airspace(world.spec().clone(), request))?))
    }

    fn relay_request(
        &self,
        job: &Job,
        header: &Header,
        demand: &RelayDemand,
        options: &SearchOptions,
    ) -> Result<RelayRequest> {
        let settings = self.settings();
        let mut request = settings.relay.clone();
        let (optimizer, seed, budget) = settings.search(options, request.optimizer)?;
        (request.optimizer, request.seed, request.time_limit, request.cancel) =
            (optimizer, seed, Some(budget), job.cancel.clone());
        request.nodes = if demand.ground_nodes.is_empty() {
            self.ground_nodes()?.into_iter().map(|sighted| sighted.node).collect()
        } else {
            let to_world = self.transform(header)?;
            demand
                .ground_nodes
                .iter()
                .map(|node| ground_node(node, place(&to_world, &node.position)))
                .collect()
        };
        if demand.count > 0 {
            request.demand.count = Count::Exactly(demand.count as usize);
        }
        if demand.min_rate_mbps != 0.0 {
            request.demand.min_rate_mbps = Some(demand.min_rate_mbps);
        }
        request.demand.redundant |= demand.redundant;
        request.validate()?;
        Ok(request)
    }

    fn search_relays(&self, job: &Job, world: &World, request: &RelayRequest) -> Result<Network> {
        job.within(request.time_limit.unwrap_or_default(), |budget| {
            let mut request = request.clone();
            request.time_limit = Some(budget);
            if !self.recorder.is_on() {
                return relay::place(world, &request);
            }
            let mut steps = Vec::new();
            let network = relay::place_observed(world, &request, &mut |step| steps.push(step.clone()));
            self.recorder.relay_search(steps);
            network
        })
    }

    /// Publishes a placement, unless a later request has made one.
    fn adopt(&self, placement: Placement) {
        let mut current = lock(&self.relays.current);
        if current.as_ref().is_none_or(|current| current.ticket <= placement.ticket) {
            self.relays.publisher.publish(&placement.report);
            *current = Some(Arc::new(placement));
        }
    }

    /// Orders for relays' vehicles to fly to them.
    fn relay_orders<'a>(
        &self,
        network: &Network,
        crew: impl IntoIterator<Item = &'a (String, usize)>,
    ) -> Vec<Order> {
        let order = |(relay, vehicle): &(String, usize)| {
            let goal = network.relays().iter().find(|placed| placed.name == *relay)?.position;
            Some(Order {
                name: self.fleet.vehicles[*vehicle].name.clone(),
                vehicle: Some(*vehicle),
                goal,
                ..Order::default()
            })
        };
        crew.into_iter().filter_map(order).collect()
    }
}

pub fn ground_node(
    message: &r2r::bubblenet::msg::GroundNode,
    position: bubblenet_planner::Vec3,
) -> GroundNode {
    let mut node = GroundNode::new(&message.name, position);
    node.forwards = message.forwards;
    node
}

/// Without a map, a model that traces rays would find every link clear.
fn needs_map(request: &RelayRequest) -> bool {
    use bubblenet_planner::radio::LinkModel::{Diffraction, LineOfSight};
    matches!(request.radio.model, LineOfSight | Diffraction)
}

fn place_relay(planner: &Planner, job: &Job, call: &PlaceRelay::Request) -> Result<PlaceRelay::Response> {
    let request = planner.relay_request(job, &call.header, &call.demand, &call.options)?;
    let world = planner.relay_world(&request, false)?;
    let network = planner.search_relays(job, &world, &request)?;
    let report = messages::report(planner, &network, &[]);
    planner.recorder().network(&world, &request, &network);
    planner.recorder.coverage(&world, &request, &network);
    if !call.preview {
        planner.adopt(Placement {
            request,
            network,
            report: report.clone(),
            ticket: job.ticket,
            is_tracked: call.track,
            crew: None,
            pool: Vec::new(),
        });
    }
    Ok(PlaceRelay::Response {
        status: report.status.clone(),
        message: report.message.clone(),
        network: report,
        planning_ms: 0.0,
    })
}

fn deploy_relays(
    planner: &Planner,
    job: &Job,
    call: &DeployRelays::Request,
) -> Result<DeployRelays::Response> {
    let request = planner.relay_request(job, &call.header, &call.demand, &call.options)?;
    let (settings, available) = (planner.settings(), planner.locate_vehicles(&call.vehicles)?);
    if available.is_empty() {
        return Err(Error::InvalidRequest("no vehicle has recent odometry".into()));
    }
    let uavs: Vec<_> = available.iter().map(|&(_, at)| Flight::new("", settings.vehicle, at, at)).collect();
    let request = request.for_fleet(&uavs, settings.flight.separation)?;
    let world = planner.relay_world(&request, true)?;
    let network = planner.search_relays(job, &world, &request)?;
    planner.recorder().network(&world, &request, &network);
    let unsent = |status: Status, message: String| {
        let network = messages::report(planner, &network, &[]);
        Ok(DeployRelays::Response { status: status.to_string(), message, network, ..Default::default() })
    };
    if network.status() != Status::Ok {
        return unsent(network.status(), network.message().into());
    }
    let positions: Vec<_> = available.iter().map(|(_, position)| *position).collect();
    let crew: Vec<_> = match relay::assign(&positions, &network) {
        Ok(chosen) => network
            .relays()
            .iter()
            .zip(chosen)
            .map(|(relay, uav)| (relay.name.clone(), available[uav].0))
            .collect(),
        Err(error) => return unsent(error.status(), error.to_string()),
    };
    // The optimiser in the request is for the relays.
    let options = settings.path_options(&SearchOptions { optimizer: String::new(), ..call.options })?;
    let (orders, budget) = (planner.relay_orders(&network, &crew), options.budget);
    let plans = match planner.dispatch(
        &orders,
        &Search { options, job: Some(job) },
        budget,
        (!call.preview).then_some(job.ticket),
    ) {
        Ok(plans) => plans,
        Err(error) => return unsent(error.status(), error.to_string()),
    };
    let report = messages::report(planner, &network, &crew);
    if !call.preview {
        let (report, crew, pool) =
            (report.clone(), Some(crew), available.iter().map(|(vehicle, _)| *vehicle).collect());
        planner.adopt(Placement {
            request,
            network,
            report,
            ticket: job.ticket,
            is_tracked: call.track,
            crew,
            pool,
        });
    }
    Ok(DeployRelays::Response {
        message: report.message.clone(),
        network: report,
        plans,
        ..Default::default()
    })
}
