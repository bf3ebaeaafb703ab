//! Rechecks the flights in the air, and replaces or stops those that are not safe.

use std::time::{Duration, Instant};

use bubblenet_planner::{Error, Result, Status};
use r2r::bubblenet::msg::Plan;

use super::draft::Draft;
use super::situation::Situation;
use super::{Active, Order, Search};
use crate::node::Planner;
use crate::node::jobs::guarded;
use crate::ros::{convert, lock};

/// How often odometry is compared with the plans.
const TICK: Duration = Duration::from_millis(50);

/// How often plans are rechecked though nothing has changed, since the time ahead moves on.
const RECHECK_PERIOD: Duration = Duration::from_secs(1);

/// The share of the time until the handover that the search may use.
const SEARCH_SHARE: f64 = 0.6;

/// No flight is watched during a search, so it is lengthened only twice.
const ATTEMPTS: usize = 3;

/// A vehicle that has stopped is mended this many seconds' worth later than one that is sent
/// somewhere, so that where the two would meet it is the second that goes round.
const RIGHT_OF_STAY: f64 = 0.25;

/// ROS time that goes back by more than this many seconds means that a simulation was reset.
const RESET: f64 = 1.0;

pub fn run(planner: &Planner) {
    let (fleet, mut rechecked, mut last_time) = (&planner.fleet, Instant::now(), planner.clock.now());
    loop {
        let woken = fleet.changed.1.wait_timeout_while(lock(&fleet.changed.0), TICK, |changed| !*changed);
        let changed = std::mem::take(&mut *woken.unwrap_or_else(std::sync::PoisonError::into_inner).0);
        let now = planner.clock.now();
        if now < std::mem::replace(&mut last_time, now) - RESET {
            lock(&fleet.board).active.fill(None);
            planner.warn("time has gone back, so every plan is dropped");
        }
        let recheck = changed || rechecked.elapsed() >= RECHECK_PERIOD;
        if recheck {
            rechecked = Instant::now();
        }
        if let Err(error) = guarded(|| {
            patrol(planner, recheck);
            Ok(())
        }) {
            planner.warn(&format!("cannot recheck the flights: {error}"));
        }
    }
}

fn present(planner: &Planner) -> Option<Situation> {
    Some(Situation::new(planner, planner.latest_scene()?, planner.fleet.active()))
}

fn patrol(planner: &Planner, recheck: bool) {
    let Some(situation) = present(planner) else { return };
    let vehicles =
        (0..situation.active.len()).filter(|&vehicle| recheck || situation.strayed(vehicle).is_some());
    let urgency = |vehicle: usize| {
        let has_stopped = situation.active[vehicle].as_ref()?.order.is_none();
        Some(trouble(&situation, vehicle)?.0 + if has_stopped { RIGHT_OF_STAY } else { 0.0 })
    };
    let mut troubled: Vec<_> = vehicles.filter_map(|vehicle| Some((urgency(vehicle)?, vehicle))).collect();
    troubled.sort_by(|a, b| a.0.total_cmp(&b.0));
    troubled.into_iter().for_each(|(_, vehicle)| mend(planner, vehicle));
}

/// What is wrong with a vehicle's plan, and the ROS time by which it must be mended.
fn trouble(situation: &Situation, vehicle: usize) -> Option<(f64, String)> {
    let active = situation.active[vehicle].as_ref()?;
    let is_over = situation.now > active.end();
    match situation.strayed(vehicle) {
        // A vehicle that leaves its goal, or a stop, has been taken over by someone else.
        Some(_) if is_over || active.order.is_none() => None,
        Some(error) => Some((f64::INFINITY, format!("the vehicle is {error:.2} m from its trajectory"))),
        None if is_over && active.trajectory.vehicle().is_fixed_wing() => None,
        None => situation.conflict(active, &[vehicle]),
    }
}

fn mend(planner: &Planner, vehicle: usize) {
    let (mut lead, mut failure) = (planner.settings().replan.lead(), None);
    for attempt in 1..=4 * ATTEMPTS {
        // Afresh each time: mending another vehicle, or a new request, may have settled it.
        let Some(situation) = present(planner) else { return };
        let (Some((deadline, cause)), Some(active)) =
            (trouble(&situation, vehicle), situation.active[vehicle].clone())
        else {
            return;
        };
        // A replacement leaves from the last trajectory, which may not have begun.
        lead = lead.max(active.start - situation.now);
        if deadline <= situation.now + lead {
            failure.get_or_insert(Error::Infeasible("it is too near to go round".into()));
        }
        let spare = deadline - situation.now - active.braking_time();
        // A search is given longer only while there would still be time to stop after it.
        let may_retry = attempt < ATTEMPTS && spare > 3.0 * lead;
        let (has_stopped, left) = (active.order.is_none(), deadline - situation.now);
        let order = active
            .order
            .clone()
            .or_else(|| (deadline > active.end()).then(|| dodge(&situation, vehicle, &active)));
        let draft = match (&failure, &order) {
            (None, Some(order)) => replacement(planner, situation, &active, order, lead, &cause),
            _ => {
                let why = failure.clone().unwrap_or_else(|| Error::NoPath("it was already stopping".into()));
                let (status, cause) = (why.status(), format!("{cause}; {why}"));
                match Draft::stop(situation, vehicle, status, &cause) {
                    Err(error) if error == why => {
                        return give_up(planner, vehicle, status, &cause, active.id);
                    }
                    Err(error) => {
                        return give_up(planner, vehicle, status, &format!("{cause}; {error}"), active.id);
                    }
                    // It is looked at again with each recheck, until the failsafe needs what time is left.
                    Ok(stop) if has_stopped && gains_nothing(&stop, vehicle, deadline) => {
                        if left < active.braking_time().max(2.0 * RECHECK_PERIOD.as_secs_f64()) {
                            give_up(planner, vehicle, status, &cause, active.id);
                        }
                        return;
                    }
                    stop => stop,
                }
            }
        };
        match draft {
            Ok(draft) if failure.is_none() && may_retry && draft.is_late(planner.clock.now()) => lead *= 3.0,
            Ok(draft) => match draft.publish(planner, None) {
                Ok(plans) => {
                    return plans
                        .iter()
                        .for_each(|plan| planner.warn(&format!("{}: {}", plan.vehicle, plan.message)));
                }
                Err(_) if attempt >= 2 * ATTEMPTS => {
                    failure = failure.or(Some(Error::Busy("the world keeps changing".into())))
                }
                Err(_) => {}
            },
            Err(Error::Timeout(_)) if may_retry => lead *= 3.0,
            Err(error) => failure = Some(error),
        }
    }
    planner.fleet.wake();
}

fn replacement(
    planner: &Planner,
    situation: Situation,
    active: &Active,
    order: &Order,
    lead: f64,
    cause: &str,
) -> Result<Draft> {
    let order = Order { start: None, via: active.via_after(situation.now + lead), ..order.clone() };
    let search = Search { options: situation.settings.flight.path.clone(), job: None };
    let budget = Duration::from_secs_f64(SEARCH_SHARE * lead);
    let mut draft = guarded(|| Draft::flights(planner, situation, &[order], lead, &search, budget))?;
    for (.., plan) in &mut draft.flights {
        (plan.kind, plan.message) =
            (Plan::REPLANNED as u8, format!("replanned, because {cause}; {}", plan.message));
    }
    Ok(draft)
}

/// For a vehicle that has stopped where something will pass: to get out of the way, and come back.
fn dodge(situation: &Situation, vehicle: usize, active: &Active) -> Order {
    let (name, goal) = (situation.settings.vehicles[vehicle].clone(), active.at(active.end()).position);
    Order { name, vehicle: Some(vehicle), goal, ..Order::default() }
}

/// Whether a new stop is clear for no longer than the plan whose trouble comes at `deadline`.
fn gains_nothing(stop: &Draft, vehicle: usize, deadline: f64) -> bool {
    let conflict = |(_, active, _): &(_, Active, _)| stop.situation.conflict(active, &[vehicle]);
    stop.flights.iter().filter_map(conflict).any(|(time, _)| time <= deadline + TICK.as_secs_f64())
}

/// Says that no safe trajectory is left, and ends the setpoints so that the autopilot's failsafe takes over.
fn give_up(planner: &Planner, vehicle: usize, status: Status, cause: &str, unsafe_id: u64) {
    let (mut board, outputs) = (lock(&planner.fleet.board), &planner.fleet.vehicles[vehicle]);
    if board.active[vehicle].take_if(|active| active.id == unsafe_id).is_none() {
        return;
    }
    board.last_id += 1;
    let plan = Plan {
        header: convert::header(&planner.settings().frame, planner.clock.now()),
        vehicle: outputs.name.clone(),
        id: board.last_id,
        replaces: unsafe_id,
        kind: Plan::UNSAFE as u8,
        status: status.to_string(),
        message: format!("no stop can be certified: {cause}"),
        ..Plan::default()
    };
    outputs.publish(&plan);
    planner.fleet.wake();
    planner.warn(&format!("{}: {}", plan.vehicle, plan.message));
}
