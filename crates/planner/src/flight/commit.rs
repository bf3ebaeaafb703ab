//! Cuts a way through unseen space down to what may be flown: the part from which the vehicle can stop in space
//! seen free, and that stop, or backup trajectory.
//!
//! Tordesillas and others, FASTER: fast and safe trajectory planner for navigation in unknown environments (2022).
//! Ren and others, Safety-assured high-speed navigation for MAVs (2025).

use super::FlightOptions;
use super::opening::{braked, steadied};
use crate::path::Airspace;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::Dynamics;
use crate::trajectory::traffic::Traffic;
use crate::trajectory::yaw::Headings;
use crate::trajectory::{Leeway, MovingObstacle, Rules, Trajectory, is_clear};
use crate::world::{View, World};
use crate::{Error, Result, Vec3};

/// Seconds between the moments at which leaving the way is tried, and how many are tried before the steps lengthen.
const STEP: f64 = 0.05;
const FINE_STEPS: usize = 40;

/// The nose is aimed at the unseen cell from this share of the way, so that it is about right all along it.
const FACING_FROM: f64 = 0.5;

/// A motion is looked at every so many cells, so that it steps over none.
const SAMPLE_CELLS: f64 = 0.5;

/// What may be flown of a way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Commitment {
    /// It ends at rest.
    pub trajectory: Trajectory,
    /// For how many seconds it is the way itself: for ever, if it is all the rest of it.
    pub follows_for: f64,
    /// The first unseen cell that the way comes near.
    pub unseen: Option<Vec3>,
}

/// The most that can be certified of `way` from its time `from`, which is time zero for the result and for `moving`.
///
/// The vehicle faces `yaw` at first. It ends facing `goal_yaw` if it gets to the end, and else what it needs to see.
///
/// # Errors
/// No stop from the way is clear and in space seen free.
pub fn commit(
    world: &World,
    moving: &[MovingObstacle],
    (way, from): (&Trajectory, f64),
    (yaw, goal_yaw): (f64, Option<f64>),
    view: &View<'_>,
    options: &FlightOptions,
) -> Result<Commitment> {
    let from = from.clamp(0.0, way.duration());
    let (mut rest, leeway) = (way.motion().between(from, way.duration()), way.leeway().advanced(from));
    rest.anchor(way.motion().last().position, Vec3::zeros());
    let (vehicle, dynamics) = (way.vehicle(), Dynamics::of(way.vehicle()));
    let airspace = Airspace::new(world, vehicle.radius, options.constraint);
    let traffic = Traffic::new(moving, vehicle.radius, Some(options.hold));
    let certify = |motion: Motion, goal: Option<f64>, traffic: Traffic| {
        let headings = Headings { start: Some(yaw), goal };
        Trajectory::certify(motion, &Rules { airspace, vehicle, traffic, via: &[], leeway, headings })
    };
    let unseen = first_unseen(&rest, vehicle.radius, leeway, view);
    let conflict = way.first_conflict(world, moving, from, options.hold).map(|conflict| conflict.time - from);
    let Some(latest) = unseen.map(|(time, _)| time).into_iter().chain(conflict).reduce(f64::min) else {
        let trajectory = certify(rest, goal_yaw, traffic)?;
        return Ok(Commitment { trajectory, follows_for: f64::INFINITY, unseen: None });
    };
    let unseen = unseen.map(|(_, cell)| cell);
    let earlier = (1..).scan(latest.min(rest.duration()), |time, step| {
        (*time > 0.0).then(|| {
            *time = (*time - STEP * (step / FINE_STEPS + 1).pow(2) as f64).max(0.0);
            *time
        })
    });
    let cut = |time: f64| {
        let stop = braked(&steadied(Motion::starting(rest.at(time)), &dynamics), &dynamics);
        let (end, later) = (stop.last().position, leeway.advanced(time));
        // The cheap checks come first.
        let is_open = first_unseen(&Motion::resting(end), vehicle.radius, later, view).is_none()
            && is_clear(&stop, airspace, later)
            && first_unseen(&stop, vehicle.radius, later, view).is_none();
        let motion = is_open.then(|| braked(&steadied(rest.between(0.0, time), &dynamics), &dynamics))?;
        let ahead = unseen
            .filter(|_| !view.sees_all_round())
            .map(|cell| cell - motion.at(FACING_FROM * time).position);
        // It is not meant to stay there, and is moved on if something comes.
        let passing =
            Traffic { hold: Some(options.hold.min(dynamics.ramp.time(vehicle.max_speed))), ..traffic };
        let trajectory = certify(motion, ahead.map(|ahead| ahead.y.atan2(ahead.x)), passing).ok()?;
        Some(Commitment { trajectory, follows_for: time, unseen })
    };
    earlier.chain((latest <= 0.0).then_some(0.0)).find_map(cut).ok_or_else(|| {
        Error::Infeasible("on that way the vehicle could not stop in space that has been seen free".into())
    })
}

/// When a motion first comes within `radius` of an unseen cell, and the cell. Escapes and descents do not count.
pub(super) fn first_unseen(
    motion: &Motion,
    radius: f64,
    leeway: Leeway,
    view: &View<'_>,
) -> Option<(f64, Vec3)> {
    let step = SAMPLE_CELLS * view.map.sensor().resolution / motion.speed_bound().max(1e-9);
    let steps = (motion.duration() / step).ceil().max(1.0);
    (0..=steps as u64).find_map(|index| {
        let time = motion.duration() * index as f64 / steps;
        let position = motion.at(time).position;
        let Leeway { way_out, descent, .. } = leeway.under_way_at(position);
        let is_exempt = way_out.is_some() || descent.is_some();
        let cell = (!is_exempt).then(|| view.unseen_near(position, leeway.clearance_at(time, radius)))??;
        Some((time, cell))
    })
}
