//! The service that brings vehicles to rest.

use bubblenet_planner::{Error, Result, Status};
use r2r::bubblenet::msg::Plan;
use r2r::bubblenet::srv::Stop;

use super::draft::{Draft, Refusal};
use super::situation::Situation;
use crate::node::Planner;
use crate::node::jobs::Job;

const ATTEMPTS: usize = 5;

/// Stops every vehicle that can be stopped, and reports the first that cannot.
pub fn stop(planner: &Planner, job: &Job, request: &Stop::Request) -> Result<Stop::Response> {
    let fleet = &planner.fleet;
    let mut vehicles =
        request.vehicles.iter().map(|name| fleet.index_of(name)).collect::<Result<Vec<_>>>()?;
    if vehicles.is_empty() {
        fleet.take_all(job.ticket);
        let active = fleet.active();
        vehicles.extend((0..active.len()).filter(|&vehicle| active[vehicle].is_some()));
    }
    vehicles.sort_unstable();
    vehicles.dedup();
    // Those that can brake at once go first, since that may let the ones ahead of them do the same.
    let (mut plans, mut failure, mut idle_rounds) = (Vec::new(), None, 0);
    while !vehicles.is_empty() && idle_rounds <= ATTEMPTS {
        let waiting = vehicles.len();
        vehicles.retain(|&vehicle| match stop_one(planner, job, vehicle, idle_rounds == 0) {
            Ok(plan) => {
                plans.extend(plan);
                false
            }
            Err(error) => {
                failure = Some((vehicle, error));
                true
            }
        });
        idle_rounds += usize::from(vehicles.len() == waiting);
    }
    Ok(match failure.filter(|_| !vehicles.is_empty()) {
        Some((vehicle, error)) => {
            let message = format!("{} cannot be stopped: {error}", fleet.vehicles[vehicle].name);
            Stop::Response { status: error.status().to_string(), message, plans }
        }
        None => Stop::Response { message: format!("{} stopping", plans.len()), plans, ..Default::default() },
    })
}

fn stop_one(planner: &Planner, job: &Job, vehicle: usize, only_at_once: bool) -> Result<Vec<Plan>> {
    let scene = planner.latest_scene().map_or_else(|| planner.scene(), Ok)?;
    let situation = Situation::new(planner, scene, planner.fleet.active());
    let draft = Draft::stop(situation, vehicle, Status::Cancelled, "a stop was asked for")?;
    if only_at_once
        && draft.flights.iter().any(|(_, stop, _)| stop.trajectory.duration() > stop.braking_time())
    {
        return Err(Error::Infeasible("something is in the way of braking at once".into()));
    }
    match draft.publish(planner, Some(job.ticket)) {
        Ok(plans) => Ok(plans),
        Err((Refusal::Overtaken, _)) => Ok(Vec::new()),
        Err((Refusal::Outdated, _)) => Err(Error::Busy("the world keeps changing".into())),
    }
}
