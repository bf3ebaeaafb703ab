use std::fmt;

use bubblenet_planner::Status;
use bubblenet_planner::relay::{Deployment, Link, Network, Relay, Sortie};
use serde::Serialize;

use super::Job;
use crate::cli::output::status_name;
use crate::cli::samples::{FLEET_STEP, Samples};

/// What `relay` prints.
#[derive(Serialize)]
pub(super) struct Record<'a> {
    #[serde(serialize_with = "status_name")]
    pub status: Status,
    message: String,
    relays: Vec<RelayRecord<'a>>,
    links: Vec<LinkRecord<'a>>,
    rate_mbps: Option<f64>,
    margin_db: Option<f64>,
    violations: Vec<ViolationRecord<'a>>,
    gaps: Vec<LinkRecord<'a>>,
    left_out: &'a [String],
    sufficient_count: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    flights: Option<Vec<FlightRecord<'a>>>,
    seed: u64,
    optimizer: &'a str,
    map_ms: f64,
    solve_ms: f64,
}

#[derive(Serialize)]
struct RelayRecord<'a> {
    name: &'a str,
    position: [f64; 3],
    power_w: f64,
    bandwidth_mhz: f64,
    height: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    latitude: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    longitude: Option<f64>,
}

#[derive(Serialize)]
struct LinkRecord<'a> {
    from: &'a str,
    to: &'a str,
    rate_mbps: f64,
    distance: f64,
    margin_db: f64,
    blocked_at: Option<[f64; 3]>,
}

#[derive(Serialize)]
struct ViolationRecord<'a> {
    constraint: &'a str,
    by: f64,
    unit: &'a str,
    at: &'a str,
}

#[derive(Serialize)]
struct FlightRecord<'a> {
    name: &'a str,
    relay: &'a str,
    #[serde(serialize_with = "status_name")]
    status: Status,
    message: String,
    waypoints: Vec<[f64; 3]>,
    trajectory: Samples<'a>,
}

impl<'a> Record<'a> {
    pub fn new(
        job: &'a Job,
        network: &'a Network,
        deployment: Option<&'a Deployment>,
        solve_ms: f64,
    ) -> Self {
        let relay = |relay: &'a Relay| {
            let place = job.site.lat_lon(relay.position.xy()).ok();
            RelayRecord {
                name: &relay.name,
                position: relay.position.into(),
                power_w: relay.power_w,
                bandwidth_mhz: relay.bandwidth_mhz,
                height: relay.height,
                latitude: place.map(|place| place.latitude),
                longitude: place.map(|place| place.longitude),
            }
        };
        let violations = network.violations().iter().map(|violation| ViolationRecord {
            constraint: violation.constraint.as_str(),
            by: violation.by,
            unit: violation.constraint.unit(),
            at: &violation.at,
        });
        let flights: Option<Vec<_>> =
            deployment.map(|all| all.sorties.iter().map(FlightRecord::new).collect());
        let failures = flights.iter().flatten().filter(|flight| flight.status != Status::Ok);
        Self {
            status: deployment.map_or(network.status(), Deployment::status),
            message: failures
                .fold(network.message().into(), |text, flight| format!("{text}; {}", flight.message)),
            relays: network.relays().iter().map(relay).collect(),
            links: network.links().iter().map(LinkRecord::new).collect(),
            rate_mbps: network.rate_mbps(),
            margin_db: network.margin_db(),
            violations: violations.collect(),
            gaps: network.gaps().iter().map(LinkRecord::new).collect(),
            left_out: network.left_out(),
            sufficient_count: network.sufficient_count(),
            flights,
            seed: job.request.seed,
            optimizer: job.request.optimizer.map_or("none", |optimizer| optimizer.name()),
            map_ms: job.map_ms,
            solve_ms,
        }
    }
}

impl<'a> LinkRecord<'a> {
    fn new(link: &'a Link) -> Self {
        let Link { from, to, rate_mbps, distance, margin_db, .. } = link;
        let blocked_at = link.blocked_at.map(Into::into);
        Self { from, to, rate_mbps: *rate_mbps, distance: *distance, margin_db: *margin_db, blocked_at }
    }
}

impl<'a> FlightRecord<'a> {
    fn new(sortie: &'a Sortie) -> Self {
        let (plan, failure) = (sortie.plan.as_ref().ok(), sortie.plan.as_ref().err());
        Self {
            name: &sortie.flight.name,
            relay: &sortie.relay,
            status: failure.map_or(Status::Ok, |error| error.status()),
            message: sortie.plan.as_ref().map_or_else(ToString::to_string, |plan| plan.summary()),
            waypoints: plan
                .iter()
                .flat_map(|plan| plan.trajectory.waypoints())
                .map(|&point| point.into())
                .collect(),
            trajectory: Samples { trajectory: plan.map(|plan| &plan.trajectory), step: Some(FLEET_STEP) },
        }
    }
}

impl fmt::Display for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} ({:.0} ms)", self.status, self.message, self.solve_ms)?;
        if !self.relays.is_empty() {
            let headings = ["x", "y", "z", "height", "W", "MHz"].map(|heading| format!("{heading:>10}"));
            write!(f, "\n\n  {:<10}{}", "relay", headings.concat())?;
        }
        for RelayRecord { name, position: [x, y, z], height, power_w, bandwidth_mhz, latitude, longitude } in
            &self.relays
        {
            write!(
                f,
                "\n  {name:<10}{x:10.1}{y:10.1}{z:10.1}{height:10.1}{power_w:10.3}{bandwidth_mhz:10.3}"
            )?;
            if let Some((latitude, longitude)) = latitude.zip(*longitude) {
                write!(f, "  {latitude:.6}, {longitude:.6}")?;
            }
        }
        for (heading, links) in [("link", &self.links), ("gap", &self.gaps)] {
            if !links.is_empty() {
                write!(f, "\n\n  {heading:<30}{:>10}{:>10}{:>10}", "m", "Mbps", "margin dB")?;
            }
            for LinkRecord { from, to, distance, rate_mbps, margin_db, blocked_at } in links {
                let ends = format!("{} to {}", from.escape_debug(), to.escape_debug());
                write!(f, "\n  {ends:<30}{distance:10.1}{rate_mbps:10.3}{margin_db:10.2}")?;
                if let Some([x, y, z]) = blocked_at {
                    write!(f, "  obstructed at ({x:.1}, {y:.1}, {z:.1})")?;
                }
            }
        }
        for (index, FlightRecord { name, relay, status, message, .. }) in
            self.flights.iter().flatten().enumerate()
        {
            write!(
                f,
                "{}\n  {} to {relay}: {status}: {message}",
                if index == 0 { "\n" } else { "" },
                name.escape_debug()
            )?;
        }
        Ok(())
    }
}
