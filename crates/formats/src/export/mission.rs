//! A path as MAVLink mission items, and the `QGC WPL 110` list of them.

use bubblenet_planner::Vec3;
use bubblenet_planner::world::World;

use super::Route;
use super::lattice::{Lattice, Stop};
use crate::{LatLon, Result, Site};

const NAV_WAYPOINT: u16 = 16;
const NAV_TAKEOFF: u16 = 22;
const FRAME_GLOBAL: u8 = 0;
const FRAME_GLOBAL_RELATIVE_ALT: u8 = 3;

/// Any hold makes a multicopter stop at a waypoint, where it would otherwise cut the corner.
const HOLD_SECONDS: f64 = 1.0;
const ACCEPTANCE_RADIUS: f64 = 0.5;

/// A start with less clearance than this, in metres, stands on something.
const RESTING: f64 = 0.01;

pub(super) struct Mission {
    /// Under the start, and its height above the sea, or 0 if that is not known.
    pub home: (LatLon, f64),
    /// Whether altitudes are above the sea rather than above home.
    pub above_sea: bool,
    takes_off: bool,
    stops: Vec<Stop>,
}

pub(super) struct Item {
    pub frame: u8,
    pub command: u16,
    /// Parameters 1 to 3. The fourth is yaw, which is left to the autopilot.
    pub parameters: [f64; 3],
    pub place: LatLon,
    pub altitude: f64,
}

impl Mission {
    pub fn new(route: &Route<'_>, world: &World, site: &Site) -> Result<Self> {
        let (points, escape) = (route.path.waypoints(), route.path.escape());
        let (start, sea) = (points[0], site.altitude.unwrap_or(0.0));
        let ground = site.ground(start.xy()).ok();
        // A vertical escape is the take-off itself, which the autopilot flies from where it stands.
        let rises = escape.is_some() && points[1].xy() == start.xy() && points[1].z > start.z;
        let rests = rises && escape.is_some_and(|escape| escape.clearance < RESTING);
        let home_z = if rests { start.z } else { ground.unwrap_or(start.z) };
        let zero = if site.has_elevations { -sea } else { home_z };
        let flown = if rises { &points[1..] } else { points };
        let flown = if flown.len() == 1 { &[flown[0]; 2] } else { flown };
        let mut stops = Lattice { site, world, route, zero }.fit(flown, escape.is_some() && !rises)?;
        stops.dedup();
        let takes_off =
            (rests || ground.is_some()) && climb_is_clear(world, stops[0].point, home_z, route.path.radius());
        Ok(Self {
            home: (
                stops[0].place,
                if site.altitude.is_some() { ((home_z + sea) * 100.0).round() / 100.0 } else { 0.0 },
            ),
            above_sea: site.has_elevations,
            takes_off,
            stops,
        })
    }

    pub fn items(&self) -> impl Iterator<Item = Item> {
        let frame = if self.above_sea { FRAME_GLOBAL } else { FRAME_GLOBAL_RELATIVE_ALT };
        self.stops.iter().enumerate().map(move |(index, &Stop { place, altitude, .. })| match index {
            0 if self.takes_off => {
                Item { frame, command: NAV_TAKEOFF, parameters: [0.0; 3], place, altitude }
            }
            _ => Item {
                frame,
                command: NAV_WAYPOINT,
                parameters: [HOLD_SECONDS, ACCEPTANCE_RADIUS, 0.0],
                place,
                altitude,
            },
        })
    }

    /// What the file assumes of the vehicle at its start.
    pub fn briefing(&self) -> String {
        let LatLon { latitude, longitude } = self.home.0;
        let datum = if self.above_sea { "sea level" } else { "home, which is under the start" };
        let start = match self.takes_off {
            true => format!("take off at {latitude:.7}, {longitude:.7}"),
            false => "it has no take-off, as the climb to its first waypoint is not known to be clear".into(),
        };
        let low = !self.above_sea && self.stops.iter().any(|stop| stop.altitude <= 0.0);
        let warning = if low { "; WARNING: it has waypoints that are not above the ground" } else { "" };
        format!("{start}; altitudes are above {datum}; it ends in a hover at the goal{warning}")
    }

    /// Item 0 is home, which ArduPilot replaces with its own.
    pub fn waypoint_list(&self) -> String {
        let (place, altitude) = self.home;
        let home = Item { frame: FRAME_GLOBAL, command: NAV_WAYPOINT, parameters: [0.0; 3], place, altitude };
        let row = |(index, item): (usize, Item)| {
            let Item { frame, command, parameters: [first, second, third], place, altitude } = item;
            let (current, LatLon { latitude, longitude }) = (u8::from(index == 0), place);
            format!(
                "{index}\t{current}\t{frame}\t{command}\t{first}\t{second}\t{third}\t0\t{latitude:.7}\t{longitude:.7}\t{altitude:.2}\t1\n"
            )
        };
        std::iter::once("QGC WPL 110\n".into())
            .chain([home].into_iter().chain(self.items()).enumerate().map(row))
            .collect()
    }
}

/// Whether the vehicle can rise from the ground to `top`. It cannot help being near the ground at
/// first, so the room that it needs grows with its height.
fn climb_is_clear(world: &World, top: Vec3, ground: f64, radius: f64) -> bool {
    let from = |radii: f64| top.xy().push((ground + radii * radius).min(top.z));
    top.z > ground
        && world.misses_solids(from(0.5), top, radius / 4.0)
        && world.misses_solids(from(2.0), top, radius)
        && world.is_clear(from(3.0), top, radius)
}
