//! A request in its world, in the terms that the search works with.

use std::sync::Arc;
use std::time::Instant;

use super::access::{Access, crossing};
use super::{GroundNode, RelayRequest, transmitter};
use crate::geometry::show;
use crate::radio::{Care, Channel, Path, Station, Transmitter};
use crate::world::World;
use crate::{Error, Result, Vec2, Vec3};

/// What the search keeps in hand against rounding: 17 mm on a link of 1500 m.
pub(super) const RESERVE_DB: f64 = 1e-4;

/// The same for heights and distances.
pub(super) const RESERVE: f64 = 0.005;

/// A node this far under the ground is on it: elevations pass through `f32` and printed decimals.
const SURFACE_TOLERANCE: f64 = 0.05;

/// With no map the ground is only taken to be level, so a node may be this far below it.
const LEVEL_GROUND_TOLERANCE: f64 = 2.0;

/// An antenna that lies on a surface is raised by this much, or every ray from it would touch.
const SURFACE_LIFT: f64 = 1e-4;

/// What a link's failure where its node may soon be counts for, beside one where the node is.
const FUTURE_WEIGHT: f64 = 0.5;

/// A breach becomes negative slack, which leads a search out of it. These are dB for each metre under the altitude
/// rule, for being blocked at all, and for each metre that a ray must rise: 100 m count about as a tenth too long.
const UNDER_RULE_DB: f64 = 0.1;
const BLOCKED_DB: f64 = 0.05;
const LIFT_DB: f64 = 0.01;

/// Turns a link's exposure into dB, so that a tracker gives up a little margin to stay out of shadows.
const EXPOSURE_DB: f64 = 0.4;

/// Where there is something to see over, height is worth more than the last of the circle that is served.
const SERVED_SHARE: f64 = 0.85;

/// The earth's bulge is something to see over once it is this share of the least height.
const NOTABLE_BULGE: f64 = 0.01;

/// The cruising height is chosen on a coarse grid of spans and heights, since the optimiser refines it.
const SPANS: u32 = 64;
const HEIGHTS: u32 = 16;

/// In metres. It stands for a reach that has no limit.
const LONGEST_SPAN: f64 = 1e6;

/// How good a link is at full power.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quality {
    /// Not negative if the link keeps every limit. It falls with the size of a breach, so that a
    /// search can find its way out of one.
    pub slack: f64,
    pub loss_db: f64,
    /// What it is worth, in dB, to get the link away from the edge of a shadow. 0 unless nodes move.
    pub exposure_db: f64,
}

/// What a node asks of its links beyond the demand.
#[derive(Clone, Default)]
pub(super) struct Need {
    /// So much less loss, for the traffic that meets there.
    pub extra_db: f64,
    /// That they hold at these places too, where it may soon be.
    pub ahead: Vec<Station>,
}

#[derive(Clone)]
pub(super) struct Problem<'a> {
    pub request: &'a RelayRequest,
    pub channel: Channel<'a>,
    /// Each is tagged with its index in `needs`.
    pub nodes: Vec<Station>,
    pub needs: Vec<Need>,
    /// The power and bandwidth that carry the demand furthest.
    pub transmitter: Transmitter,
    pub min_rate_mbps: f64,
    pub min_margin_db: f64,
    pub allowed_loss_db: f64,
    /// No link spans more.
    pub reach: f64,
    /// The heights that relays may have.
    pub band: [f64; 2],
    /// Where the search keeps relays above, so that the altitude rule never stops a sideways move.
    pub floor: f64,
    pub redundant: bool,
    pub nodes_move: bool,
    pub deadline: Option<Instant>,
    /// That of each relay.
    pub error: f64,
    /// The posts of relays that are no part of this problem.
    pub taken: Vec<Vec3>,
    /// Whether two ground nodes may link with no relay.
    pub joins_ground: bool,
    pub access: Arc<Access<'a>>,
    /// Whether the search asks of every place if it can be flown to. That is slow, and seldom matters.
    pub heeds_access: bool,
}

impl<'a> Problem<'a> {
    pub fn new(world: &'a World, request: &'a RelayRequest) -> Result<Self> {
        request.validate()?;
        let nodes: Vec<_> = request.nodes.iter().map(|node| antenna(world, node)).collect::<Result<_>>()?;
        let deadline = request.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let ([low, high], [world_low, world_high]) =
            (request.altitude(), world.spec().altitude_band.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]));
        let (mut least, mut most) = (low.max(world_low), high.min(world_high));
        if world.spec().terrain.is_none() {
            (least, most) = (least.max(world.bounds().min.z), most.min(world.bounds().max.z));
        }
        if least > most {
            return Err(Error::invalid(format!(
                "relay.altitude, {low} to {high} m above the ground, lies outside the world's bounds or altitude band"
            )));
        }
        let reserve = RESERVE.min((most - least) / 2.0);
        let problem = Self {
            request,
            channel: Channel::new(world, &request.radio).surveyed(),
            nodes: tagged(nodes),
            needs: Vec::new(),
            transmitter: transmitter::furthest_reaching(request, 0.0),
            min_rate_mbps: 0.0,
            min_margin_db: 0.0,
            allowed_loss_db: 0.0,
            reach: 0.0,
            band: [least + reserve, (most - reserve).max(least + reserve)],
            floor: 0.0,
            redundant: request.demand.redundant,
            nodes_move: false,
            deadline,
            error: request.demand.position_error,
            taken: Vec::new(),
            joins_ground: request.radio.propagation().joins_ground(),
            access: Arc::new(Access::new(world, &request.fleet, deadline, &request.cancel)),
            heeds_access: false,
        };
        Ok(problem.demanding(request.min_rate_mbps(), request.demand.min_margin_db))
    }

    /// The same problem with another demand on each link.
    pub fn demanding(&self, min_rate_mbps: f64, min_margin_db: f64) -> Self {
        self.sending(
            transmitter::furthest_reaching(self.request, min_rate_mbps),
            min_rate_mbps,
            min_margin_db,
        )
    }

    /// The same with a transmitter that is given.
    pub fn sending(&self, transmitter: Transmitter, min_rate_mbps: f64, min_margin_db: f64) -> Self {
        let allowed_loss_db = self.request.radio.allowed_loss_db(transmitter, min_rate_mbps);
        let range = self.request.radio.max_range.unwrap_or(f64::INFINITY) / 10f64.powf(min_margin_db / 20.0);
        let reach = self.channel.reach(allowed_loss_db - min_margin_db, self.band[1]).min(range);
        Self { transmitter, min_rate_mbps, min_margin_db, allowed_loss_db, reach, ..self.clone() }
            .with_links_up_to(reach)
    }

    /// Sets the floor for links of at most this length.
    pub fn with_links_up_to(mut self, span: f64) -> Self {
        let rule = self.channel.rule_height(span);
        self.floor = (rule + if rule > 0.0 { self.error } else { 0.0 } + 2.0 * RESERVE)
            .clamp(self.band[0], self.band[1]);
        self
    }

    pub fn world(&self) -> &'a World {
        self.channel.world
    }

    /// Whether the request was cancelled or its time is up.
    pub fn must_stop(&self) -> bool {
        self.request.cancel.is_cancelled() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Whether the station passes on traffic. Nodes come first, then relays.
    pub fn forwards(&self, station: usize) -> bool {
        self.request.nodes.get(station).is_none_or(|node| self.request.forwards(node))
    }

    /// Whether the model has a link between such stations at all.
    pub fn can_link(&self, a: &Station, b: &Station) -> bool {
        a.airborne || b.airborne || self.joins_ground
    }

    fn need(&self, station: &Station) -> Option<&Need> {
        self.needs.get(station.tag? as usize)
    }

    #[inline]
    fn extra_db(&self, a: &Station, b: &Station) -> f64 {
        let of = |station| self.need(station).map_or(0.0, |need| need.extra_db);
        if self.needs.is_empty() { 0.0 } else { of(a).max(of(b)) }
    }

    #[inline]
    pub fn quality(&self, a: &Station, b: &Station, care: Care) -> Quality {
        let extra_db = self.extra_db(a, b);
        let mut quality = self.judge(&self.channel.path(a, b, care), extra_db);
        if !self.nodes_move {
            return quality;
        }
        let ahead =
            |node, other| self.need(node).into_iter().flat_map(|need| &need.ahead).map(move |it| (it, other));
        for (place, other) in ahead(a, b).chain(ahead(b, a)) {
            if care == Care::Screen && quality.slack < 0.0 {
                break;
            }
            let Quality { slack, loss_db, .. } = self.judge(&self.channel.path(place, other, care), extra_db);
            // Failures add up, so that a search can tell one from several.
            quality.slack = if slack < 0.0 {
                quality.slack.min(0.0) + FUTURE_WEIGHT * slack
            } else {
                quality.slack.min(slack)
            };
            quality.loss_db = quality.loss_db.max(loss_db);
        }
        if care != Care::Screen {
            quality.exposure_db = EXPOSURE_DB * self.channel.exposure(a, b).sqrt();
        }
        quality
    }

    /// The quality with nothing in the way, which the real one never beats.
    #[inline]
    pub fn open_quality(&self, a: &Station, b: &Station) -> Quality {
        self.judge(&self.channel.open_path(a, b), self.extra_db(a, b))
    }

    #[inline]
    fn judge(&self, path: &Path, extra_db: f64) -> Quality {
        let margin = (self.allowed_loss_db - extra_db - path.loss_db).min(path.range_margin_db);
        let mut slack = margin - self.min_margin_db - RESERVE_DB;
        if path.under_rule > -RESERVE {
            slack = slack.min(0.0) - UNDER_RULE_DB * (path.under_rule + RESERVE);
        }
        if let Some(lift) = path.blocked {
            slack = slack.min(0.0) - BLOCKED_DB - LIFT_DB * lift;
        }
        Quality { slack, loss_db: path.loss_db, exposure_db: 0.0 }
    }

    /// A relay at or near this place, within the bounds and the band. It may not be clear.
    #[inline]
    pub fn hover(&self, place: Vec2, height: f64) -> Option<Station> {
        let bounds = self.world().bounds();
        let place = bounds.clamp(place.push(0.0)).xy();
        let ground = self.world().ground(place)?;
        let position = bounds.clamp(place.push(ground + height.clamp(self.band[0], self.band[1])));
        let height = position.z - ground;
        (self.band[0] - 1e-9..=self.band[1] + 1e-9).contains(&height).then(|| self.relay(position, height))
    }

    pub fn relay(&self, position: Vec3, height: f64) -> Station {
        Station::relay(position, height, self.error)
    }

    /// A relay at this very position.
    pub fn relay_at(&self, position: Vec3) -> Station {
        self.relay(position, position.z - self.world().ground(position.xy()).unwrap_or(position.z))
    }

    /// Whether a relay may have its post here, whatever the others of this problem do.
    pub fn is_clear(&self, relay: &Station) -> bool {
        let (post, room) = (relay.position, self.request.demand.clearance + RESERVE);
        self.world().admits(post, post, room)
            && self.taken.iter().all(|other| (other - post).norm() >= self.separation())
            && crossing(&self.request.moving, post, room + self.error).is_none()
            && (!self.heeds_access || self.access.reaches(post))
    }

    /// The least distance that the search leaves between relays.
    pub fn separation(&self) -> f64 {
        self.request.demand.separation + RESERVE
    }

    /// The height at which a relay is of most use: as high as it may be where there is something
    /// to see over, and otherwise the one from which it serves the widest circle on the ground.
    pub fn cruising_height(&self) -> f64 {
        let [floor, ceiling] = [self.floor, self.band[1]];
        let served = |height: f64| {
            let relay = self.relay(Vec3::z() * height, height);
            let node = |span: f64| Station::grounded(Vec3::x() * span, 0.0);
            let spans = (0..=SPANS)
                .rev()
                .map(|step| self.reach.min(LONGEST_SPAN) * f64::from(step) / f64::from(SPANS));
            spans.into_iter().find(|&span| self.open_quality(&relay, &node(span)).slack >= 0.0).unwrap_or(0.0)
        };
        let heights =
            (0..=HEIGHTS).map(|step| floor + (ceiling - floor) * f64::from(step) / f64::from(HEIGHTS));
        let widest = heights.clone().map(served).fold(0.0, f64::max);
        // On a plain, only a long link has the earth's bulge to see over.
        let bulge = crate::radio::earth_bulge(0.5 * widest, 0.5 * widest);
        let sees =
            self.channel.reads_map() || (self.channel.model.reads_map() && bulge > NOTABLE_BULGE * floor);
        let found = if sees {
            heights.rev().find(|&height| served(height) >= SERVED_SHARE * widest)
        } else {
            heights.into_iter().find(|&height| served(height) >= widest)
        };
        found.unwrap_or(floor)
    }
}

/// The stations as the nodes of a problem.
pub(super) fn tagged(stations: impl IntoIterator<Item = Station>) -> Vec<Station> {
    (0..).zip(stations).map(|(tag, station)| Station { tag: Some(tag), ..station }).collect()
}

pub(super) fn antenna(world: &World, node: &GroundNode) -> Result<Station> {
    let (name, mut position) = (&node.name, node.position);
    let Some(ground) = world.ground(position.xy()) else {
        return Err(Error::OutOfBounds(format!(
            "ground node `{name}` at {} is off the terrain, or where it has no data",
            show(position)
        )));
    };
    if world.spec().terrain.is_some() {
        if position.z < ground - SURFACE_TOLERANCE {
            return Err(Error::invalid(format!(
                "ground node `{name}` at {} is {:.2} m under the ground, whose elevation there is {ground:.2} m; \
                 z is an elevation, not a height above the ground",
                show(position),
                ground - position.z
            )));
        }
        position.z = position.z.max(ground + SURFACE_LIFT);
    } else if world.spec().maps.is_empty() && position.z < -LEVEL_GROUND_TOLERANCE {
        return Err(Error::invalid(format!(
            "ground node `{name}` at {} is under the ground, which without terrain is at z = 0",
            show(position)
        )));
    }
    if !world.misses_solids(position, position, 0.0) {
        position.z += SURFACE_LIFT;
    }
    Ok(Station::grounded(position, (position.z - ground).max(0.0)))
}
