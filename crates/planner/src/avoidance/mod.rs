//! Fits one vehicle among things that move. It knows of no fleet.
//!
//! The [`Strategy`]s are tried in turn until one answers.

mod changes;
mod guide;
mod kinodynamic;
mod repair;
mod reservations;
mod roadmap;
mod safe_intervals;
mod single;

use std::time::Instant;

use crate::flight::draft::{Draft, Job};
use crate::flight::start::check_start;
use crate::flight::{FlightPlan, Strategy};
use crate::geometry::show;
use crate::trajectory::MAX_DURATION;
use crate::trajectory::course::Course;
use crate::trajectory::traffic::Traffic;
use crate::{Error, Result};
use changes::{beat, scale};
use repair::Repair;
pub(crate) use reservations::ReservationTable;
pub use single::{plan_flight, replan};

/// How many times variations of a course are worked on. A fixed-wing, which has no other strategy, gets more.
const EXPANSIONS: usize = 48;

/// Repairs give the quickest flights, but take longer than a search where more than this many movers are met
/// among solids.
const FEW_ENCOUNTERS: usize = 1;

/// A repair that loses so many times what passing a vehicle takes has mostly slowed a long leg, where a search need not.
const SLOW_REPAIR: f64 = 40.0;

/// With more encounters than this, the search for the quickest flight seldom gets through.
const CROWD: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Quick,
    /// Longer repairs, and the roadmap.
    Full,
}

/// A certified flight like the draft that meets nothing in the table, with the draft's margin if that comes easily.
pub(crate) fn fit(
    job: &Job,
    draft: &Draft,
    table: &ReservationTable,
    hold: Option<f64>,
    effort: Effort,
) -> Result<FlightPlan> {
    let (began, traffic) = (Instant::now(), table.traffic(job.flight.vehicle.radius, hold));
    let with_room = draft.path.room.as_ref().and_then(|room| {
        avoid(
            &Job { room: Some(room), ..*job },
            &draft.course,
            table.traffic(room.full(), hold),
            Effort::Quick,
        )
        .ok()
    });
    let (strategy, course) = with_room.map_or_else(|| avoid(job, &draft.course, traffic, effort), Ok)?;
    tracing::debug!(
        vehicle = job.flight.name,
        ?strategy,
        seconds = began.elapsed().as_secs_f64(),
        "fitted among traffic"
    );
    // The validator does not take the table's word for who is near.
    Ok(FlightPlan { strategy, ..job.finish(draft, &course, Traffic { lookup: None, ..traffic }, began)? })
}

fn avoid(job: &Job, course: &Course, traffic: Traffic, effort: Effort) -> Result<(Strategy, Course)> {
    let met: Vec<_> = traffic.encounters(&course.motion(&job.dynamics())).collect();
    let Some(&first) = met.iter().min_by(|a, b| a.time.total_cmp(&b.time)) else {
        return Ok((Strategy::Direct, course.clone()));
    };
    check_start(job, traffic)?;
    check_goal(job, traffic)?;
    let (hovers, is_full) = (!job.flight.vehicle.is_fixed_wing(), effort == Effort::Full);
    let (scale, obstacle) = (scale(&traffic, first), traffic.label(first));
    // Among solids and parked vehicles most detours are blocked. The search stops at via points, where a repair flies on.
    let is_open =
        course.corners.len() == 2 && !met.iter().any(|met| traffic.movers[met.mover].is_parked(met.time));
    let suits_repair = met.len() <= FEW_ENCOUNTERS || is_open || !job.flight.via.is_empty();
    let search = || kinodynamic::search(job, course, traffic, scale, met.len() > CROWD);
    if !hovers || is_full || suits_repair {
        // A lap costs far more than most detours, so a fixed-wing's quick look does not settle for one.
        let may_loiter = !hovers && is_full;
        let expansions = if may_loiter { 4 * EXPANSIONS } else { EXPANSIONS };
        if let Some(repaired) = Repair::new(job, traffic, may_loiter).search(course, expansions)? {
            let seconds = |course: &Course| course.motion(&job.dynamics()).duration();
            let is_slow =
                seconds(&repaired) - seconds(course) > SLOW_REPAIR * beat(&traffic, first, &job.dynamics());
            let searched = (hovers && is_slow && traffic.movers[first.mover].is_vehicle()).then(search);
            let quicker =
                searched.and_then(|found| found.ok()?).filter(|found| seconds(found) < seconds(&repaired));
            return Ok(quicker.map_or((Strategy::Repair, repaired), |found| (Strategy::Kinodynamic, found)));
        }
    }
    if hovers && let Some(found) = search()? {
        return Ok((Strategy::Kinodynamic, found));
    }
    if hovers && is_full {
        return Ok((Strategy::Roadmap, safe_intervals::search(job, course, traffic, scale, &obstacle)?));
    }
    Err(Error::Infeasible(format!("no detour or change of pace was found that avoids {obstacle}")))
}

/// Refuses a goal on which another vehicle parks, or an obstacle does before the hold can be over.
fn check_goal(job: &Job, traffic: Traffic) -> Result<()> {
    let (goal, Some(hold)) = (job.flight.goal, traffic.hold) else { return Ok(()) };
    let earliest = (goal - job.flight.start).norm() / job.flight.vehicle.max_speed;
    for (index, mover) in traffic.movers.iter().enumerate() {
        let time = if mover.is_vehicle() { MAX_DURATION } else { earliest + hold };
        let offset = mover.offset(time) - mover.offset(0.0);
        if mover.is_parked(time) && mover.gap(goal - offset, goal - offset, traffic.radius, 0.0) < -1e-6 {
            let label = mover.label(index);
            return Err(Error::GoalBlocked(format!(
                "the goal {} is too near where {label} stays",
                show(goal)
            )));
        }
    }
    Ok(())
}
