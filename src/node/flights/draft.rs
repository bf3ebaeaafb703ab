//! Plans on a snapshot, with no lock held, and publishes only what is still right afterwards.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bubblenet_planner::fleet::{self, FlightOptions};
use bubblenet_planner::path::{PathOptions, SearchStep};
use bubblenet_planner::{Error, Result, Status, Vec3};
use r2r::bubblenet::msg::Plan;

use super::situation::Situation;
use super::{Active, messages};
use crate::node::Planner;
use crate::node::jobs::Job;
use crate::node::relays::LinkRule;
use crate::ros::{convert, lock};
use crate::viz::SearchTrace;

const ATTEMPTS: usize = 5;

/// A flight from rest may be published this many seconds after its start: it has hardly moved by then.
const LATE_FROM_REST: f64 = 0.1;

/// Where one vehicle is to fly, in the planning frame.
#[derive(Clone, Default)]
pub struct Order {
    pub name: String,
    /// Its place among the node's vehicles. A preview needs none.
    pub vehicle: Option<usize>,
    /// A position and a velocity. `None` starts from the vehicle's own state.
    pub start: Option<(Vec3, Vec3)>,
    pub via: Vec<Vec3>,
    pub goal: Vec3,
    pub goal_yaw: Option<f64>,
    /// Orders that are planned together all have the first one's.
    pub link: Option<Arc<LinkRule>>,
}

/// One request's search.
pub struct Search<'a> {
    pub options: PathOptions<'static>,
    pub job: Option<&'a Job>,
}

/// Flights that are certified in a situation, and not yet published.
pub struct Draft {
    pub situation: Situation,
    pub flights: Vec<(Option<usize>, Active, Plan)>,
}

/// Why a draft was not published.
pub enum Refusal {
    /// A later request has one of its vehicles.
    Overtaken,
    /// It is not safe in what has changed, or no longer joins on.
    Outdated,
}

impl Search<'_> {
    /// Calls `plan` with options that report progress and, if it is recorded, the search.
    pub fn run<T>(&self, planner: &Planner, budget: Duration, plan: impl FnOnce(PathOptions<'_>) -> T) -> T {
        let trace = planner.recorder.is_on().then(SearchTrace::default);
        let observe = |step: &SearchStep<'_>| {
            self.job.inspect(|job| *lock(&job.progress) = (step.evaluations, step.cost));
            trace.as_ref().inspect(|trace| trace.observe(step));
        };
        let mut options = self.options.clone();
        options.budget = budget;
        options.observer = Some(&observe);
        options.cancel = self.job.map(|job| job.cancel.clone());
        let outcome = plan(options);
        if let Some(trace) = trace {
            planner.recorder.search(&trace);
        }
        outcome
    }
}

impl Draft {
    /// Plans flights that start `lead` seconds from now.
    pub fn flights(
        planner: &Planner,
        situation: Situation,
        orders: &[Order],
        lead: f64,
        search: &Search,
        budget: Duration,
    ) -> Result<Self> {
        let start = situation.now + lead;
        let flights =
            orders.iter().map(|order| situation.flight(order, start)).collect::<Result<Vec<_>>>()?;
        let planned: Vec<_> = orders.iter().filter_map(|order| order.vehicle).collect();
        let (world, traffic) = (&situation.scene.world, situation.traffic(start, &planned));
        let coverage = orders[0].link.as_ref().map(|link| link.coverage(world)).transpose()?;
        let plans = search.run(planner, budget, |path| {
            let mut options: FlightOptions<'_> = situation.settings.flight.clone();
            (options.path, options.constraint) = (path, coverage.as_ref().map(|coverage| coverage as _));
            match (&flights[..], situation.joined_by(&orders[0])) {
                ([flight], Some(last)) => {
                    let (began, leg) = last.leg_at(start);
                    Ok(vec![fleet::replan(world, &traffic, leg, start - began, flight, &options)?])
                }
                ([flight], None) => Ok(vec![fleet::plan_flight(world, &traffic, flight, &options)?]),
                _ => fleet::plan_fleet(world, &traffic, &flights, &options)?.into_iter().collect(),
            }
        })?;
        let caveat = planner.inputs.caveat();
        let draft = |(order, plan): (&Order, fleet::FlightPlan)| {
            let message = Plan {
                vehicle: order.name.clone(),
                message: plan.summary() + &caveat,
                ..messages::plan(&plan.path, &search.options)
            };
            let active = Active::new(
                Some(order.clone()),
                plan.trajectory,
                start,
                situation.joined_by(order),
                situation.now,
            );
            (order.vehicle, active, message)
        };
        Ok(Self { flights: orders.iter().zip(plans).map(draft).collect(), situation })
    }

    /// Plans to brake at once. `status` and `reason` say why.
    pub fn stop(situation: Situation, vehicle: usize, status: Status, reason: &str) -> Result<Self> {
        let (start, name) = (situation.now, situation.settings.vehicles[vehicle].clone());
        let (world, traffic) = (&situation.scene.world, situation.traffic(start, &[vehicle]));
        let (options, last) = (&situation.settings.flight, situation.followed(vehicle));
        let trajectory = match last {
            Some(last) => {
                let (began, leg) = last.leg_at(start);
                fleet::stop_active(world, &traffic, leg, start - began, options)?
            }
            None => {
                let order = Order { name: name.clone(), vehicle: Some(vehicle), ..Order::default() };
                fleet::stop(world, &traffic, &situation.flight(&order, start)?, options)?
            }
        };
        let legs = trajectory.waypoints().windows(2);
        let message = Plan {
            vehicle: name,
            kind: Plan::STOP as u8,
            status: status.to_string(),
            message: format!("stopping within {:.2} m: {reason}", trajectory.length()),
            waypoints: trajectory.waypoints().iter().copied().map(convert::point).collect(),
            length: trajectory.length(),
            min_clearance: legs.fold(bubblenet_planner::world::CLEARANCE_CAP, |least, leg| {
                world.clearance(leg[0], leg[1], least)
            }),
            ..Plan::default()
        };
        let active = Active::new(None, trajectory, start, last, situation.now);
        Ok(Self { flights: vec![(Some(vehicle), active, message)], situation })
    }

    /// The plans as messages, with no identifiers.
    pub fn messages(&self) -> Vec<Plan> {
        let Situation { now, settings, .. } = &self.situation;
        let complete = |(_, active, plan): &(_, Active, Plan)| Plan {
            header: convert::header(&settings.frame, *now),
            trajectory: messages::samples(active, *now),
            ..plan.clone()
        };
        self.flights.iter().map(complete).collect()
    }

    /// Puts off a late start to `now`, if no vehicle is on its way yet and the flights are safe then too.
    fn defer(&mut self, now: f64) -> bool {
        let is_waiting = |order: &Order| !self.situation.is_under_way(order);
        if !self.flights.iter().all(|(_, active, _)| active.order.as_ref().is_some_and(is_waiting)) {
            return false;
        }
        self.situation.now = now;
        self.flights.iter_mut().for_each(|(_, active, _)| active.start = now);
        let vehicles = self.vehicles();
        self.flights.iter().all(|(_, active, _)| self.situation.conflict(active, &vehicles).is_none())
    }

    fn vehicles(&self) -> Vec<usize> {
        self.flights.iter().filter_map(|(vehicle, ..)| *vehicle).collect()
    }

    /// Whether its start is too far past for a vehicle to join on smoothly.
    pub fn is_late(&self, now: f64) -> bool {
        self.flights.iter().any(|(_, active, _)| {
            let from_rest = active.trajectory.at(0.0).velocity == Vec3::zeros();
            let given_start = active.order.as_ref().is_some_and(|order| order.start.is_some());
            now > active.start + if from_rest || given_start { LATE_FROM_REST } else { 0.0 }
        })
    }

    /// Publishes all of the plans or none. `ticket` is that of the request, if one asked for them.
    pub fn publish(self, planner: &Planner, ticket: Option<u64>) -> Result<Vec<Plan>, (Refusal, Vec<Plan>)> {
        let (mut plans, fleet) = (self.messages(), &planner.fleet);
        let vehicles = self.vehicles();
        let mut board = lock(&fleet.board);
        if ticket.is_some_and(|ticket| vehicles.iter().any(|&vehicle| board.tickets[vehicle] > ticket)) {
            return Err((Refusal::Overtaken, plans));
        }
        let scene = planner.latest_scene().unwrap_or_else(|| self.situation.scene.clone());
        let (then, present) = (&self.situation, Situation::new(planner, scene, board.active.clone()));
        let id = |active: &Option<Arc<Active>>| active.as_ref().map(|active| active.id);
        let has_changed = |vehicle: usize| id(&then.active[vehicle]) != id(&present.active[vehicle]);
        let all_as_it_was =
            Arc::ptr_eq(&then.scene, &present.scene) && !(0..then.active.len()).any(has_changed);
        let is_outdated = |(vehicle, active, _): &(Option<usize>, Active, Plan)| {
            let joins_on = active.order.as_ref().is_none_or(|order| order.start.is_none());
            (joins_on && vehicle.is_some_and(has_changed)) || present.conflict(active, &vehicles).is_some()
        };
        if !all_as_it_was && self.flights.iter().any(is_outdated) {
            return Err((Refusal::Outdated, plans));
        }
        for ((vehicle, mut active, _), plan) in self.flights.into_iter().zip(&mut plans) {
            let Some(vehicle) = vehicle else { continue };
            board.last_id += 1;
            (active.id, plan.id, plan.replaces) =
                (board.last_id, board.last_id, fleet.vehicles[vehicle].last_plan().id);
            planner.recorder().path(&plan.vehicle, active.trajectory.waypoints());
            board.active[vehicle] = Some(Arc::new(active));
            board.tickets[vehicle] = ticket.unwrap_or(board.tickets[vehicle]);
            fleet.vehicles[vehicle].publish(plan);
        }
        fleet.wake();
        Ok(plans)
    }
}

impl Planner {
    /// Plans the orders on one clock and, given the ticket of a request, publishes them.
    pub(in crate::node) fn dispatch(
        &self,
        orders: &[Order],
        search: &Search,
        budget: Duration,
        ticket: Option<u64>,
    ) -> Result<Vec<Plan>> {
        if orders.is_empty() {
            return Ok(Vec::new());
        }
        let (mut lead, began) = (0.0_f64, Instant::now());
        for attempt in 0..ATTEMPTS {
            let left = if attempt == 0 { budget } else { budget.saturating_sub(began.elapsed()) };
            if left.is_zero() {
                return Err(Error::Timeout(
                    "the budget ran out, and by then the plan was too old to be flown".into(),
                ));
            }
            let situation = Situation::new(self, self.scene()?, self.fleet.active());
            if ticket.is_some() {
                orders.iter().try_for_each(|order| situation.check_start(order))?;
            }
            if orders.iter().any(|order| situation.is_under_way(order)) {
                lead = lead.max(situation.settings.replan.lead());
            }
            let mut draft = Draft::flights(self, situation, orders, lead, search, left)?;
            if ticket.is_none() {
                return Ok(draft.messages());
            }
            if search.job.is_some_and(|job| job.cancel.is_cancelled()) {
                return Err(Error::Cancelled);
            }
            let (planned_at, now) = (draft.situation.now, self.clock.now());
            if draft.is_late(now) && !draft.defer(now) {
                lead = 2.0 * (now - planned_at);
                continue;
            }
            match draft.publish(self, ticket) {
                Ok(plans) => return Ok(plans),
                Err((Refusal::Outdated, _)) => {}
                Err((Refusal::Overtaken, mut plans)) => {
                    plans.iter_mut().for_each(|plan| {
                        plan.message += "; not published, because a later request has the vehicle"
                    });
                    return Ok(plans);
                }
            }
        }
        Err(Error::Busy(format!(
            "the world or the vehicles changed under each of {ATTEMPTS} attempts to plan"
        )))
    }
}
