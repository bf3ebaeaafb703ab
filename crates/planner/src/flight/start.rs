//! Sets a flight up from its start state, and finds the openings that it can safely begin with.

use super::draft::{Job, stopping_point};
use super::landing::approach;
use super::opening::{Departure, braked, steadied};
use super::{Flight, FlightOptions};
use crate::geometry::show;
use crate::objective::Objective;
use crate::path::{Airspace, Clock};
use crate::trajectory::motion::Motion;
use crate::trajectory::traffic::Traffic;
use crate::trajectory::{Leeway, MovingObstacle, Trajectory, is_clear, via_times};
use crate::world::World;
use crate::{Error, Result};

/// How many clear openings are planned on from before a moving start is given up.
pub(crate) const ATTEMPTS: usize = 4;

/// A via point within this many times the time to brake is passed first: a stop would end near it or beyond.
const IMMINENT: f64 = 1.5;

/// A fixed-wing tries one opening in so many, since neighbours leave it in much the same place.
const FIXED_WING_STRIDE: usize = 6;

pub(crate) fn with_job<T>(
    world: &World,
    obstacles: &[MovingObstacle],
    flight: &Flight,
    options: &FlightOptions,
    active: Option<(&Trajectory, f64)>,
    work: impl FnOnce(&Job, &Departure) -> Result<T>,
) -> Result<T> {
    let clock = Clock::start(options.path.budget, options.path.cancel.as_ref());
    let mut flight = flight.clone();
    let (mut rest, mut leeway) = (None, Leeway::default());
    if let Some((active, now)) = active {
        if now.is_nan() {
            return Err(Error::invalid("the time on the active trajectory is not a number"));
        }
        let state = active.at(now);
        (flight.start, flight.velocity, flight.acceleration) =
            (state.position, state.velocity, state.acceleration);
        flight.yaw = Some(state.yaw);
        rest = Some(active.motion().between(now.clamp(0.0, active.duration()), active.duration()));
        leeway = active.leeway().under_way_at(state.position);
    }
    options.validate()?;
    flight.vehicle = Objective::new(world, &flight.path_request()).vehicle;
    flight.validate()?;
    let flight = &approach(world, &flight, options)?;
    let job = Job { world, obstacles, flight, options, clock: &clock, makes_room: false, leeway, room: None };
    work(&job, &Departure { active: rest, ..Departure::of(flight, &job.dynamics()) })
}

/// The openings after which the vehicle could stop clear of what stands still, best first, and the
/// clearance that they keep. There is at least one.
pub(crate) fn clear_openings(
    job: &Job,
    departure: &Departure,
    traffic: Traffic,
) -> Result<(f64, Vec<Motion>)> {
    let dynamics = job.dynamics();
    let mut openings = departure.openings(&dynamics);
    if !departure.is_moving() {
        return Ok((job.flight.vehicle.radius, openings));
    }
    // Turning back for a via point that is about to be passed would be absurd.
    if let Some(active) = &departure.active
        && let Ok([time]) = via_times(active, job.flight.via.get(..1).unwrap_or_default()).as_deref()
        && *time < IMMINENT * dynamics.ramp.time(dynamics.vehicle.max_speed)
    {
        openings.insert(0, steadied(active.between(0.0, *time), &dynamics));
    }
    for clearance in job.clearances() {
        let clear = keeping(job, &openings, clearance, traffic);
        if !clear.is_empty() {
            return Ok((clearance, clear));
        }
    }
    // A start that is itself blocked gets the path planner's account of why.
    let mut here = job.flight.path_request();
    (here.goal, here.via, here.allow_escape) = (here.start, Vec::new(), false);
    crate::path::plan(job.world, &here, &job.path_options())?;
    check_start(job, traffic)?;
    Err(doomed(job))
}

/// The best few of the openings that keep this clearance, and whose stop has at least the radius.
fn keeping(job: &Job, openings: &[Motion], clearance: f64, traffic: Traffic) -> Vec<Motion> {
    let (dynamics, airspace) = (job.dynamics(), job.airspace());
    let is_for_margin = clearance > airspace.radius;
    let airspace = Airspace { radius: airspace.radius.max(clearance), ..airspace };
    let wings = dynamics.vehicle.is_fixed_wing();
    let (mut safe, mut pressed) = (Vec::new(), Vec::new());
    // Whether one of `safe` leaves the time, after a stop, to get under way again.
    let (mut has_respite, respite) = (wings, dynamics.ramp.time(dynamics.vehicle.max_speed));
    for opening in openings.iter().step_by(if wings { FIXED_WING_STRIDE } else { 1 }).cloned() {
        let motion = if wings { opening.clone() } else { braked(&opening, &dynamics) };
        let end = if wings { opening.last().position } else { stopping_point(&opening, &dynamics) };
        let has_room = airspace.admits(opening.last().position, end);
        if has_room && is_clear(&motion, airspace, job.leeway_for(clearance, opening.duration())) {
            let watched = motion.duration() + if has_respite { 0.0 } else { respite };
            match traffic.first_between(&motion, 0.0, watched).map(|encounter| encounter.time) {
                None => {
                    has_respite = true;
                    safe.truncate(ATTEMPTS - 1);
                    safe.push(opening);
                }
                Some(time) if time > motion.duration() => safe.push(opening),
                Some(time) if time > opening.duration() => pressed.push(opening),
                Some(_) => {}
            }
        }
        if safe.len() >= ATTEMPTS && has_respite {
            break;
        }
    }
    // The margin is not worth a brush with what moves.
    if is_for_margin && !has_respite {
        return Vec::new();
    }
    safe.append(&mut pressed);
    safe
}

pub(crate) fn doomed(job: &Job) -> Error {
    Error::Infeasible(format!(
        "at {:.2} m/s from {}, no stop or swerve that was tried stays clear within the vehicle's limits",
        job.flight.velocity.norm(),
        show(job.flight.start)
    ))
}

pub(crate) fn check_start(job: &Job, traffic: Traffic) -> Result<()> {
    let start = job.flight.start;
    let Some(encounter) = traffic.first_between(&Motion::resting(start), 0.0, 0.0) else { return Ok(()) };
    let short = -traffic.movers[encounter.mover].gap(start, start, traffic.radius, 0.0);
    Err(Error::StartBlocked(format!(
        "the start {} is {short:.3} m too near {}",
        show(start),
        traffic.label(encounter)
    )))
}
