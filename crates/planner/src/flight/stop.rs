//! Brings one vehicle to rest.

use super::commit::first_unseen;
use super::draft::Job;
use super::opening::{Departure, braked};
use super::start::{doomed, with_job};
use super::{Flight, FlightOptions};
use crate::path::{Airspace, find_retreat};
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::Corner;
use crate::trajectory::traffic::Traffic;
use crate::trajectory::{Leeway, MovingObstacle, Trajectory, Vehicle, is_clear};
use crate::world::{View, World};
use crate::{Error, Result};

/// For the sake of the margin alone, a stop may take this many times as long as the quickest.
const PATIENCE: f64 = 1.3;

/// The share of its radius that is taken to be a vehicle's body.
const BODY_SHARE: f64 = 0.5;

/// A stop backs off to this share of the margin if it can, so that a map's jitter does not squeeze it again.
const RETREAT_MARGIN: f64 = 0.5;

/// A certified stop from the start state of `flight`, whose goal is not used. Where it can, it ends
/// in a place that stays clear for the options' `hold`; failing that, the one that is clear longest.
pub fn stop(
    world: &World,
    moving: &[MovingObstacle],
    flight: &Flight,
    options: &FlightOptions,
) -> Result<Trajectory> {
    let flight =
        Flight { goal: flight.start, goal_yaw: None, lands: false, allow_escape: false, ..flight.clone() };
    with_job(world, moving, &flight, options, None, |job, departure| halt(job, departure, None))
}

/// As [`stop`], from where `active` is at its time `now`. It may follow `active` for a while first.
pub fn stop_active(
    world: &World,
    moving: &[MovingObstacle],
    active: &Trajectory,
    now: f64,
    options: &FlightOptions,
) -> Result<Trajectory> {
    stop_within(world, moving, active, now, active.vehicle(), options)
}

/// As [`stop_active`], within the limits of `vehicle`: a gentle flight may still brake hard.
pub fn stop_within(
    world: &World,
    moving: &[MovingObstacle],
    active: &Trajectory,
    now: f64,
    vehicle: &Vehicle,
    options: &FlightOptions,
) -> Result<Trajectory> {
    stop_in_view(world, moving, (active, now), vehicle, options, None)
}

/// As [`stop_within`]. Of the stops that keep the radius, it takes one that stays in space seen free if there is one.
pub fn stop_in_view(
    world: &World,
    moving: &[MovingObstacle],
    (active, now): (&Trajectory, f64),
    vehicle: &Vehicle,
    options: &FlightOptions,
    view: Option<&View<'_>>,
) -> Result<Trajectory> {
    let here = active.at(now).position;
    let flight = Flight::new("", *vehicle, here, here);
    with_job(world, moving, &flight, options, Some((active, now)), |job, departure| {
        halt(job, departure, view)
    })
}

fn halt(job: &Job, departure: &Departure, view: Option<&View<'_>>) -> Result<Trajectory> {
    if job.flight.vehicle.is_fixed_wing() {
        return Err(Error::Infeasible("a fixed-wing cannot stop".into()));
    }
    let (dynamics, traffic) = (job.dynamics(), job.traffic(job.obstacles));
    let stops: Vec<_> =
        departure.openings(&dynamics).iter().map(|opening| braked(opening, &dynamics)).collect();
    let radius = job.flight.vehicle.radius;
    if let Some(view) = view {
        let seen = stops.iter().filter(|stop| first_unseen(stop, radius, job.leeway, view).is_none());
        if let Some(stop) = clear_longest(job, seen, job.leeway, traffic) {
            return Ok(stop);
        }
    }
    for clearance in job.clearances().take_while(|&clearance| clearance >= radius) {
        let leeway = job.leeway_for(clearance, f64::INFINITY);
        let is_roomy = |stop: &&Motion| {
            stop.duration() <= PATIENCE * stops[0].duration()
                && is_clear(stop, Airspace { radius: clearance, ..job.airspace() }, leeway)
                && traffic.first_encounter(stop).is_none()
        };
        let candidates = stops.iter().filter(|stop| clearance <= radius || is_roomy(stop));
        if let Some(stop) = clear_longest(job, candidates, leeway, traffic) {
            return Ok(stop);
        }
    }
    squeezed(job, &stops, traffic).ok_or_else(|| doomed(job))
}

/// The stop that keeps most of a radius that none keeps whole.
fn squeezed(job: &Job, stops: &[Motion], traffic: Traffic) -> Option<Trajectory> {
    let radius = job.flight.vehicle.radius;
    let squeezes: Vec<_> = job.clearances().filter(|&clearance| clearance < radius).collect();
    // From the least clearance up, so that a hopeless stop is tried once and not on every rung.
    let (mut left, mut rungs): (Vec<_>, Vec<_>) = (stops.iter().collect(), Vec::new());
    for &clearance in squeezes.iter().rev() {
        let leeway = job.leeway_for(clearance, f64::INFINITY);
        left.retain(|stop| is_clear(stop, job.airspace(), leeway));
        rungs.push((clearance, leeway, left.clone()));
    }
    rungs.into_iter().rev().find_map(|(clearance, leeway, left)| {
        // Where the body may touch, speed does the harm: no stop flies on in order to thread a gap.
        let is_prompt = |stop: &&Motion| {
            clearance >= BODY_SHARE * radius || stop.duration() <= stops[0].duration() * (1.0 + 1e-9)
        };
        let stop = clear_longest(job, left.into_iter().filter(is_prompt), leeway, traffic)?;
        Some(backed_off(job, &stop, clearance).unwrap_or(stop))
    })
}

/// The first of the certified stops whose end is left alone for longest.
fn clear_longest<'m>(
    job: &Job,
    stops: impl Iterator<Item = &'m Motion>,
    leeway: Leeway,
    traffic: Traffic,
) -> Option<Trajectory> {
    let mut best: Option<(f64, Trajectory)> = None;
    for stop in stops {
        let clear_until = traffic.first_encounter(stop).map_or(f64::INFINITY, |encounter| encounter.time);
        if best.as_ref().is_none_or(|best| clear_until > best.0)
            && let Ok(trajectory) = job.certify(stop.clone(), &[], leeway, Traffic { hold: None, ..traffic })
        {
            if clear_until == f64::INFINITY {
                return Some(trajectory);
            }
            best = Some((clear_until, trajectory));
        }
    }
    best.map(|best| best.1)
}

/// A squeezed stop that ends where the vehicle has its radius again, if there is such a place nearby.
fn backed_off(job: &Job, stop: &Trajectory, clearance: f64) -> Option<Trajectory> {
    let (airspace, mut motion) = (job.airspace(), Motion::clone(stop.motion()));
    let rest = motion.last().position;
    if !airspace.admits(rest, rest) {
        let roomy =
            Airspace { radius: airspace.radius + RETREAT_MARGIN * job.options.path.margin, ..airspace };
        let exit = find_retreat(&roomy, rest).or_else(|| find_retreat(&airspace, rest))?;
        motion = Course::new(motion, [Corner::pinned(exit)]).motion(&job.dynamics());
    }
    let leeway = job.leeway_for(clearance, motion.duration());
    job.certify(motion, &[], leeway, job.traffic(job.obstacles)).ok()
}
