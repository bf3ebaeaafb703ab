//! Where a base station or a relay network can be reached, and flights that stay there.

use std::sync::{PoisonError, RwLock};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::problem::antenna;
use super::{GroundNode, Network, RelayRequest, transmitter};
use crate::geometry::{Segment, show};
use crate::path::LegConstraint;
use crate::radio::{Care, Channel, Path, Radio, Station, Transmitter, within};
use crate::world::World;
use crate::{Aabb, Error, Result, Vec2, Vec3};

/// The largest cubes are 2 to this power times as wide as the smallest.
const LEVELS: u8 = 9;

/// The record of cubes starts afresh at this size, which bounds its memory.
const MOST_CUBES: usize = 2_000_000;

/// A curve is known to a constraint only by chords, from which it strays by at most this much.
const CURVE_ROOM: f64 = 0.01;

/// Fewer are not worth handing to another thread.
const PLACES_A_TASK: usize = 256;

/// A level, and the index of a cube of that level.
type Cube = (u8, [i64; 3]);

struct Anchor {
    station: Station,
    allowed_loss_db: f64,
}

/// The space in which a radio has a link that meets the demand to at least one anchor.
///
/// As a [`LegConstraint`] it keeps a flight in that space. Space is cut into cubes. A large cube
/// counts if a bound shows that all of it has a link. The smallest, whose diagonal is the tolerance,
/// counts if each of its corners that is in the open has one. So no point of an allowed leg is
/// further than the tolerance from a link, and only a shadow thinner than that can be crossed.
/// A leg also keeps its separation from every relay.
pub struct Coverage<'a> {
    world: &'a World,
    radio: Radio,
    anchors: Vec<Anchor>,
    min_margin_db: f64,
    /// From the centre of each relay.
    separation: f64,
    /// The side of the smallest cube.
    side: f64,
    cubes: RwLock<FxHashMap<Cube, bool>>,
}

impl<'a> Coverage<'a> {
    /// In metres.
    pub const DEFAULT_TOLERANCE: f64 = 2.0;

    /// That of these ground stations, at full power, under the request's radio and demand.
    pub fn of_bases(world: &'a World, request: &RelayRequest, bases: &[GroundNode]) -> Result<Self> {
        request.validate_limits()?;
        let transmitter = transmitter::furthest_reaching(request, request.min_rate_mbps());
        let anchors = bases.iter().map(|base| Ok((antenna(world, base)?, transmitter)));
        Self::new(world, request, anchors.collect::<Result<_>>()?)
    }

    /// That of a network's relays, at the power that each has, and of its ground nodes that forward.
    /// If it has no relay, every node serves.
    pub fn of_network(world: &'a World, request: &RelayRequest, network: &Network) -> Result<Self> {
        let serves = |node: &&GroundNode| {
            (request.forwards(node) || network.relays.is_empty()) && !network.left_out.contains(&node.name)
        };
        let full = transmitter::furthest_reaching(request, request.min_rate_mbps());
        let nodes = network.nodes.iter().filter(serves).map(|node| Ok((antenna(world, node)?, full)));
        let relays = network.relays.iter().map(|relay| {
            let station = Station::relay(relay.position, relay.height, request.demand.position_error);
            Ok((station, Transmitter { power_w: relay.power_w, bandwidth_mhz: relay.bandwidth_mhz }))
        });
        Self::new(world, request, relays.chain(nodes).collect::<Result<_>>()?)
    }

    fn new(world: &'a World, request: &RelayRequest, anchors: Vec<(Station, Transmitter)>) -> Result<Self> {
        let (radio, rate) = (request.radio.clone(), request.min_rate_mbps());
        if anchors.is_empty() {
            return Err(Error::invalid("there is no station to keep a link to"));
        }
        if rate > radio.top_rate_mbps() {
            return Err(Error::Infeasible(format!(
                "the radio carries at most {} Mbps, not {rate}",
                radio.top_rate_mbps()
            )));
        }
        let anchor = |(station, transmitter)| Anchor {
            station,
            allowed_loss_db: radio.allowed_loss_db(transmitter, rate),
        };
        let anchors = anchors.into_iter().map(anchor).collect();
        let min_margin_db = request.demand.min_margin_db;
        let separation = 2.0 * request.demand.clearance;
        Self { world, radio, anchors, min_margin_db, separation, side: 0.0, cubes: RwLock::default() }
            .with_tolerance(Self::DEFAULT_TOLERANCE)
    }

    /// No point of a flight will be further than this from a link. It must be from 0.05 to 1000.
    pub fn with_tolerance(self, metres: f64) -> Result<Self> {
        within("keep_link.tolerance", metres, 0.05, 1000.0)?;
        Ok(Self { side: metres / 3f64.sqrt(), cubes: RwLock::default(), ..self })
    }

    /// How far legs keep from the relays, if that is more than twice the request's `clearance`.
    pub fn with_separation(self, metres: f64) -> Self {
        Self { separation: self.separation.max(metres), ..self }
    }

    /// The best margin that an aircraft has here; `None` if every path is blocked.
    pub fn margin_db(&self, position: Vec3) -> Option<f64> {
        self.best_margin_db(&Station::aircraft(position, 0.0), f64::NEG_INFINITY)
    }

    /// The same for a ground node with its antenna here.
    pub fn ground_margin_db(&self, position: Vec3) -> Option<f64> {
        let height = position.z - self.world.ground(position.xy())?;
        self.best_margin_db(&Station::grounded(position, height), f64::NEG_INFINITY)
    }

    /// The margin of a ground node at each of these places, with its antenna `height` above the ground.
    /// It is `None` where there is no link, or no ground.
    pub fn ground_margins_db(&self, places: &[Vec2], height: f64) -> Vec<Option<f64>> {
        let margin = |place: &Vec2| {
            let antenna = Station::grounded(place.push(self.world.ground(*place)? + height), height);
            self.best_margin_db(&antenna, 0.0).filter(|&margin| margin >= 0.0)
        };
        places.par_iter().with_min_len(PLACES_A_TASK).map(margin).collect()
    }

    /// The corners of the part of the world's bounds beyond which nothing has a link.
    pub fn area(&self) -> [Vec2; 2] {
        let (channel, bounds) = (Channel::new(self.world, &self.radio), self.world.bounds());
        let round = |anchor: &Anchor| {
            let reach = Vec3::repeat(channel.reach(anchor.allowed_loss_db, f64::INFINITY));
            [anchor.station.position - reach, anchor.station.position + reach]
                .map(|corner| bounds.clamp(corner))
        };
        let around = Aabb::around(self.anchors.iter().flat_map(round)).unwrap_or(*bounds);
        [around.min.xy(), around.max.xy()]
    }

    /// Anchors that could give no more than `least` are not looked at.
    fn best_margin_db(&self, station: &Station, least: f64) -> Option<f64> {
        let channel = Channel::new(self.world, &self.radio);
        let anchors = self
            .anchors
            .iter()
            .filter(|anchor| anchor.station.airborne || station.airborne || channel.model.joins_ground());
        let mut hopes: Vec<_> = anchors
            .map(|anchor| (anchor.margin_db(&channel.open_path(&anchor.station, station)), anchor))
            .collect();
        hopes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best = None;
        for (hope, anchor) in hopes {
            if hope < least || best.is_some_and(|best| best >= hope) {
                break;
            }
            let path = channel.path(&anchor.station, station, Care::Exact);
            if path.blocked.is_none() && (station.airborne || path.under_rule <= 0.0) {
                best = Some(anchor.margin_db(&path).max(best.unwrap_or(f64::NEG_INFINITY)));
            }
        }
        best
    }

    fn relay_in_the_way(&self, a: Vec3, b: Vec3) -> Option<Vec3> {
        let relays = self.anchors.iter().map(|anchor| anchor.station).filter(|station| station.airborne);
        relays
            .map(|relay| relay.position)
            .find(|&post| Segment::new(a, b).distance_to_point(post) < self.separation + CURVE_ROOM)
    }

    fn passes(&self, anchor: &Anchor, path: &Path) -> bool {
        path.blocked.is_none() && anchor.margin_db(path) >= self.min_margin_db
    }

    /// Whether an aircraft has a link anywhere within `radius` of a position.
    fn links(&self, channel: &Channel, anchor: &Anchor, position: Vec3, radius: f64) -> bool {
        let aircraft = Station::aircraft(position, radius);
        self.passes(anchor, &channel.open_path(&anchor.station, &aircraft))
            && self.passes(anchor, &channel.path(&anchor.station, &aircraft, Care::Exact))
    }

    fn extent(&self, (level, index): Cube) -> Aabb {
        let side = self.side * f64::from(1 << level);
        Aabb::new(
            Vec3::from(index.map(|at| at as f64 * side)),
            Vec3::from(index.map(|at| (at + 1) as f64 * side)),
        )
    }

    fn counts(&self, cube: Cube) -> bool {
        if let Some(&known) = self.cubes.read().unwrap_or_else(PoisonError::into_inner).get(&cube) {
            return known;
        }
        let (channel, extent) = (Channel::new(self.world, &self.radio), self.extent(cube));
        let (center, radius) = (extent.center(), 0.5 * extent.size().norm());
        let counts = if cube.0 == 0 {
            let in_the_open = |corner: &Vec3| {
                self.world
                    .ground(corner.xy())
                    .is_none_or(|ground| corner.z > ground || self.world.spec().terrain.is_none())
                    && self.world.misses_solids(*corner, *corner, 0.0)
            };
            let mut corners = extent.corners().into_iter().filter(in_the_open).peekable();
            corners.peek().is_some()
                && corners
                    .all(|corner| self.anchors.iter().any(|anchor| self.links(&channel, anchor, corner, 0.0)))
        } else {
            self.anchors.iter().any(|anchor| {
                self.links(&channel, anchor, center, 0.0) && self.links(&channel, anchor, center, radius)
            })
        };
        let mut cubes = self.cubes.write().unwrap_or_else(PoisonError::into_inner);
        if cubes.len() >= MOST_CUBES {
            cubes.clear();
        }
        cubes.insert(cube, counts);
        counts
    }

    /// Whether all of the leg that lies in the cube is covered.
    fn covers(&self, cube: Cube, leg: &Segment) -> bool {
        let (level, index) = cube;
        let part =
            |corner: usize| (level - 1, [0, 1, 2].map(|axis| 2 * index[axis] + (corner >> axis & 1) as i64));
        !crosses(leg, &self.extent(cube))
            || self.counts(cube)
            || (level > 0 && (0..8).all(|corner| self.covers(part(corner), leg)))
    }

    fn covers_leg(&self, a: Vec3, b: Vec3) -> bool {
        let side = self.side * f64::from(1 << LEVELS);
        if (b - a).amax() > side {
            let middle = (a + b) * 0.5;
            return self.covers_leg(a, middle) && self.covers_leg(middle, b);
        }
        let (leg, low, high) = (Segment::new(a, b), a.inf(&b), a.sup(&b));
        let along = |axis: usize| (low[axis] / side).floor() as i64..=(high[axis] / side).floor() as i64;
        along(0).all(|x| along(1).all(|y| along(2).all(|z| self.covers((LEVELS, [x, y, z]), &leg))))
    }
}

impl Anchor {
    fn margin_db(&self, path: &Path) -> f64 {
        (self.allowed_loss_db - path.loss_db).min(path.range_margin_db)
    }
}

impl LegConstraint for Coverage<'_> {
    fn breach(&self, position: Vec3) -> String {
        if let Some(post) = self.relay_in_the_way(position, position) {
            return format!("is within {} m of the relay at {}", self.separation, show(post));
        }
        match self.margin_db(position).map(|margin| margin - self.min_margin_db) {
            Some(spare) if spare >= 0.0 => format!(
                "has a radio link, with {spare:.2} dB to spare, but places within the tolerance of it have none; \
                 lower the tolerance, or give `relay.count` a number so that relays use their full power"
            ),
            Some(spare) => {
                format!("has no radio link that meets the demand: the best is {:.2} dB short", -spare)
            }
            None => "has no radio link: every ray to it is blocked".into(),
        }
    }

    fn allows(&self, a: Vec3, b: Vec3) -> bool {
        // Most legs that fail do so at an end or in the middle, which is quick to see.
        crate::geometry::in_range(a.iter().chain(&b))
            && self.relay_in_the_way(a, b).is_none()
            && (a == b || [b, a, (a + b) * 0.5].into_iter().all(|point| self.covers_leg(point, point)))
            && self.covers_leg(a, b)
    }
}

/// A cube holds its lower faces but not its upper ones, so a level flight is in one layer of cubes.
fn crosses(leg: &Segment, cube: &Aabb) -> bool {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for axis in 0..3 {
        let (start, step) = (leg.start[axis], leg.step[axis]);
        if step != 0.0 {
            let (a, b) = ((cube.min[axis] - start) / step, (cube.max[axis] - start) / step);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        } else if start < cube.min[axis] || cube.max[axis] <= start {
            return false;
        }
    }
    enter < leave
}
