use std::time::Duration;

use bubblenet_whale::{Cancel, Optimizer};
use rustc_hash::FxHashSet;

use crate::fleet::Flight;
use crate::geometry::{MAX_COORDINATE, in_range, show};
use crate::radio::{Budget, Radio, span_within, within};
use crate::trajectory::{MovingObstacle, Vehicle};
use crate::world::WorldSpec;
use crate::{Aabb, Error, Result, Vec3};

/// No request has more ground nodes, and no answer more relays.
pub(super) const MAX_STATIONS: usize = 2000;

/// The paper's demand, in Mbps.
const PAPER_RATE: f64 = 25.0;

/// The paper's limit on watts times megahertz.
const PAPER_POWER_BANDWIDTH: f64 = 90.0;

/// A message lists no more nodes, so that it stays one line.
const MOST_NAMED: usize = 8;

/// With no map, relays get room to go round things: this share of the nodes' extent, and so many metres more.
const SURROUNDINGS: f64 = 0.25;
const LEAST_SURROUNDINGS: f64 = 500.0;

/// Someone or something on the ground that must stay connected.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundNode {
    /// No other node has it.
    pub name: String,
    /// Of the antenna. Over terrain, z is its elevation.
    pub position: Vec3,
    /// Whether it passes on the traffic of others.
    pub forwards: bool,
    /// What it sends to the [`Demand::gateway`], at the same time as all the others.
    pub traffic_mbps: f64,
}

impl GroundNode {
    /// One that does not forward, and sends no traffic.
    pub fn new(name: impl Into<String>, position: Vec3) -> Self {
        Self { name: name.into(), position, forwards: false, traffic_mbps: 0.0 }
    }
}

/// How many relays there are to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Count {
    /// The fewest relays that meet the demand, then the least power and altitude.
    #[default]
    Auto,
    /// This many, with the weakest link as strong as it can be.
    Exactly(usize),
}

/// What the network must provide, and the limits that relays keep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Demand {
    /// By default the fewest.
    pub count: Count,
    /// The most that [`Count::Auto`] may use.
    pub max_count: usize,
    /// On every link. By default 25 under the paper's model, and none otherwise.
    pub min_rate_mbps: Option<f64>,
    /// What every link keeps in hand against fading.
    pub min_margin_db: f64,
    /// The least and greatest height above the ground. By default the paper's 80 to 400 m under
    /// its model, and 30 to 120 m otherwise.
    pub altitude: Option<[f64; 2]>,
    /// By default the radio's.
    pub power_w: Option<[f64; 2]>,
    /// By default the radio's.
    pub bandwidth_mhz: Option<[f64; 2]>,
    /// The limit on watts times megahertz. The paper's 90 goes with its model, unless a range of
    /// power or bandwidth is given.
    pub max_power_bandwidth: Option<f64>,
    /// Whether the network must survive the loss of any one relay.
    pub redundant: bool,
    /// Between the centres of relays.
    pub separation: f64,
    /// From a relay's centre to any obstruction.
    pub clearance: f64,
    /// Every link holds with each relay anywhere within this many metres of its post. It is 0 unless
    /// it is set; scenarios set it to [`Radio::usual_position_error`].
    pub position_error: f64,
    /// The name of the ground node that all traffic goes to. It forwards, whether marked so or not.
    pub gateway: Option<String>,
    /// Seconds from a UAV's return until it is ready to fly again.
    pub turnaround: f64,
}

impl Default for Demand {
    fn default() -> Self {
        Self {
            count: Count::Auto,
            max_count: MAX_STATIONS,
            min_rate_mbps: None,
            min_margin_db: 0.0,
            altitude: None,
            power_w: None,
            bandwidth_mhz: None,
            max_power_bandwidth: None,
            redundant: false,
            separation: 2.0,
            clearance: 0.5,
            position_error: 0.0,
            gateway: None,
            turnaround: 300.0,
        }
    }
}

/// What the choice of posts needs to know of a UAV.
#[derive(Clone, Copy, Debug)]
pub(super) struct Uav {
    pub start: Vec3,
    pub vehicle: Vehicle,
    pub allow_escape: bool,
}

impl Uav {
    pub fn new(flight: &Flight) -> Self {
        Self { start: flight.start, vehicle: flight.vehicle, allow_escape: flight.allow_escape }
    }
}

/// A question for [`super::place`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RelayRequest {
    /// What is to be connected.
    pub nodes: Vec<GroundNode>,
    /// What every station carries.
    pub radio: Radio,
    /// What the links must provide.
    pub demand: Demand,
    /// `None` keeps what the graph search finds.
    pub optimizer: Option<Optimizer>,
    /// One seed gives one answer, on any number of threads.
    pub seed: u64,
    /// When it runs out, the best network so far is the answer. Without one the search is bounded
    /// by its own count of work, and one seed gives one answer.
    pub time_limit: Option<Duration>,
    /// Ends the search from another thread.
    pub cancel: Cancel,
    /// No post is where one of these will pass.
    pub moving: Vec<MovingObstacle>,
    /// If there are any, each post is one that some of them can fly to.
    pub(super) fleet: Vec<Uav>,
}

impl RelayRequest {
    /// With the default demand, refined by PWOA.
    pub fn new(nodes: Vec<GroundNode>, radio: Radio) -> Self {
        Self {
            nodes,
            radio,
            demand: Demand::default(),
            optimizer: Some(Optimizer::PWOA),
            seed: 0,
            time_limit: None,
            cancel: Cancel::new(),
            moving: Vec::new(),
            fleet: Vec::new(),
        }
    }

    fn is_papers(&self) -> bool {
        self.radio.propagation().budget(&self.radio) == Budget::Normalized
    }

    pub(super) fn is_gateway(&self, node: &GroundNode) -> bool {
        self.demand.gateway.as_ref() == Some(&node.name)
    }

    /// Whether a node passes on the traffic of others.
    pub fn forwards(&self, node: &GroundNode) -> bool {
        node.forwards || self.is_gateway(node)
    }

    /// The gateway's index and what each node sends to it, if any sends anything.
    pub(super) fn traffic(&self) -> Option<(usize, Vec<f64>)> {
        let gateway = self.nodes.iter().position(|node| self.is_gateway(node))?;
        let mut sent: Vec<_> = self.nodes.iter().map(|node| node.traffic_mbps).collect();
        sent[gateway] = 0.0;
        sent.iter().any(|&mbps| mbps > 0.0).then_some((gateway, sent))
    }

    /// The rate that every link must carry.
    pub fn min_rate_mbps(&self) -> f64 {
        self.demand.min_rate_mbps.unwrap_or(if self.is_papers() { PAPER_RATE } else { 0.0 })
    }

    /// The heights above the ground between which relays hover.
    pub fn altitude(&self) -> [f64; 2] {
        self.demand.altitude.unwrap_or(if self.is_papers() { [80.0, 400.0] } else { [30.0, 120.0] })
    }

    pub(super) fn power_w(&self) -> [f64; 2] {
        self.demand.power_w.unwrap_or(self.radio.power_w)
    }

    pub(super) fn bandwidth_mhz(&self) -> [f64; 2] {
        self.demand.bandwidth_mhz.unwrap_or(self.radio.bandwidth_mhz)
    }

    pub(super) fn max_power_bandwidth(&self) -> f64 {
        let papers = self.is_papers() && self.demand.power_w.is_none() && self.demand.bandwidth_mhz.is_none();
        self.demand.max_power_bandwidth.unwrap_or(if papers { PAPER_POWER_BANDWIDTH } else { f64::INFINITY })
    }

    /// Checks everything that needs no map.
    pub fn validate(&self) -> Result<()> {
        self.validate_limits()?;
        match self.nodes.len() {
            0 => return Err(Error::invalid("there are no ground nodes to connect")),
            count => within("the number of ground nodes", count as f64, 1.0, MAX_STATIONS as f64)?,
        }
        let mut names = FxHashSet::default();
        for GroundNode { name, position, .. } in &self.nodes {
            if name.is_empty() {
                return Err(Error::invalid(format!("the ground node at {} has no name", show(*position))));
            }
            if !names.insert(name) {
                return Err(Error::invalid(format!("two ground nodes are named `{name}`")));
            }
            if !in_range(position) {
                return Err(Error::invalid(format!(
                    "ground node `{name}` is at {}, which is not finite or is beyond 20,000 km",
                    show(*position)
                )));
            }
        }
        self.validate_traffic()
    }

    fn validate_traffic(&self) -> Result<()> {
        for GroundNode { name, traffic_mbps, .. } in &self.nodes {
            within(&format!("the traffic_mbps of ground node `{name}`"), *traffic_mbps, 0.0, 1e9)?;
        }
        match (&self.demand.gateway, self.nodes.iter().find(|node| node.traffic_mbps > 0.0)) {
            (Some(gateway), _) if !self.nodes.iter().any(|node| self.is_gateway(node)) => {
                let names: Vec<_> =
                    self.nodes.iter().take(MOST_NAMED).map(|node| node.name.as_str()).collect();
                let more = if self.nodes.len() > names.len() { " and others" } else { "" };
                Err(Error::invalid(format!(
                    "relay.gateway is `{gateway}`, but the ground nodes are {}{more}",
                    names.join(", ")
                )))
            }
            (None, Some(GroundNode { name, .. })) => Err(Error::invalid(format!(
                "ground node `{name}` has traffic_mbps, but no relay.gateway says where it goes"
            ))),
            _ => Ok(()),
        }
    }

    /// Checks the radio and the demand, whatever the ground nodes.
    pub fn validate_limits(&self) -> Result<()> {
        let demand = &self.demand;
        self.radio.validate()?;
        span_within("relay.altitude", self.altitude(), 0.0, 1e5)?;
        span_within("relay.power_w", self.power_w(), 1e-9, 1e6)?;
        span_within("relay.bandwidth_mhz", self.bandwidth_mhz(), 1e-6, 1e6)?;
        within("relay.min_rate_mbps", self.min_rate_mbps(), 0.0, 1e9)?;
        within("relay.min_margin_db", demand.min_margin_db, 0.0, 100.0)?;
        within("relay.separation", demand.separation, 0.0, 1e5)?;
        within("relay.clearance", demand.clearance, 0.0, 1e3)?;
        within("relay.position_error", demand.position_error, 0.0, 1e5)?;
        within("relay.turnaround", demand.turnaround, 0.0, 1e6)?;
        within("relay.max_count", demand.max_count as f64, 0.0, MAX_STATIONS as f64)?;
        if let Count::Exactly(count) = demand.count {
            within("relay.count", count as f64, 0.0, demand.max_count as f64)?;
        }
        let (least, limit) = (self.power_w()[0] * self.bandwidth_mhz()[0], self.max_power_bandwidth());
        if limit.is_nan() || limit < least {
            return Err(Error::invalid(format!(
                "relay.max_power_bandwidth is {limit}, but the least power and bandwidth make {least}"
            )));
        }
        Ok(())
    }
}

/// Gives a world with no bounds of its own room for the relays: up to their ceiling over terrain,
/// and round the ground nodes where there is no map.
pub fn airspace(mut spec: WorldSpec, request: &RelayRequest) -> WorldSpec {
    let [floor, ceiling] = request.altitude();
    if spec.bounds.is_some() || !in_range(&[floor, ceiling]) {
        return spec;
    }
    let mapped = spec.terrain.is_some() || !spec.maps.is_empty();
    let mut bounds = spec.default_bounds();
    if !mapped {
        let places = request.nodes.iter().map(|node| node.position).filter(|place| in_range(place));
        let nodes = Aabb::around(places).unwrap_or(Aabb::new(Vec3::zeros(), Vec3::zeros()));
        let mut near = nodes.grown(SURROUNDINGS * nodes.size().norm() + LEAST_SURROUNDINGS);
        (near.min.z, near.max.z) = (nodes.min.z.min(0.0), nodes.max.z);
        bounds = Some(bounds.map_or(near, |shapes| shapes.union(&near)));
    }
    spec.bounds = bounds.and_then(|mut bounds| {
        let summit = spec.terrain.as_ref().map_or(0.0, |terrain| terrain.bounds().max.z);
        if !mapped || spec.terrain.is_some() || bounds.max.z < floor {
            bounds.max.z = bounds.max.z.max(summit + ceiling + request.demand.clearance + 1.0);
        }
        bounds.intersection(&Aabb::new(Vec3::repeat(-MAX_COORDINATE), Vec3::repeat(MAX_COORDINATE)))
    });
    spec
}
