//! A request, from its arrival to its answer.

use std::sync::Arc;
use std::time::Duration;

use bubblenet_planner::path::PathOptions;
use bubblenet_planner::{Cancel, Error, Result, Status};

use super::drafting::{Brief, Stale};
use super::mending::Basis;
use super::task::Exploration;
use super::task::Route;
use super::{Flights, Task};
use crate::search::{FlightSearch, Work};
use crate::{Command, Mission, Plan, Request, Search, State, Ticket, Timeline};

/// How often a request is searched for while the world changes under it.
const ATTEMPTS: usize = 5;

/// A search that came too late is repeated with a lead of this many times what it took, in case the next is slower.
const LEAD_FACTOR: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Pending {
    request: Request,
    is_trackers: bool,
    began: f64,
    attempts: usize,
    lead: f64,
    /// Of the search that is running.
    drafted: Option<(Vec<Route>, Basis)>,
}

impl Flights {
    pub fn request(&mut self, request: Request, is_trackers: bool) {
        self.attempt(Pending {
            request,
            is_trackers,
            began: self.situation.now,
            attempts: 0,
            lead: 0.0,
            drafted: None,
        });
    }

    pub fn preview(&self, request: &Request, is_path_only: bool) -> Result<Search> {
        let (_, search, _) =
            self.draft_request(request, self.options_of(request), (!is_path_only).then_some(0.0))?;
        let unseen =
            search.sensed.as_ref().map_or("", |_| "; space that has not been seen is taken to be free");
        let caveat = format!("{}{unseen}", search.caveat);
        let work = Work::Flights(Box::new(FlightSearch { is_path_only, caveat, ..search }));
        Ok(Search { id: 0, ticket: Some(request.ticket), work })
    }

    fn options_of(&self, request: &Request) -> PathOptions<'static> {
        request
            .options
            .clone()
            .unwrap_or_else(|| self.situation.settings.flight.for_fleet(request.orders.len()).path)
    }

    /// The flights start at least `lead` seconds from now, or with `None` now.
    fn draft_request(
        &self,
        request: &Request,
        options: PathOptions<'static>,
        lead: Option<f64>,
    ) -> Result<(Vec<Route>, FlightSearch, Basis)> {
        let (situation, is_mission) = (&self.situation, request.mission.is_some());
        let refuse = |cause: &str| Err(Error::InvalidRequest(cause.into()));
        if request.orders.is_empty() {
            return refuse("there are no flights to plan");
        }
        request.mission.as_ref().map_or(Ok(()), Mission::validate)?;
        let scene = situation.usable_scene(is_mission)?;
        let routes = request.orders.iter().map(|order| situation.route(order, &scene, is_mission));
        let routes = routes.collect::<Result<Vec<_>>>()?;
        let mut names = std::collections::BTreeSet::new();
        if let Some(repeated) = routes.iter().find(|route| !names.insert(&route.name)) {
            return refuse(&format!("`{:.40}` has more than one flight", repeated.name));
        }
        let is_under_way = routes.iter().any(|route| situation.is_under_way(route, &scene));
        let lead = lead.map_or(0.0, |lead| {
            if is_under_way { lead.max(situation.settings.monitoring.lead()) } else { lead }
        });
        let brief = Brief { lead, options, is_mission, squeeze: None, waived: Vec::new() };
        let (search, basis) = situation.draft(&routes, &scene, brief)?;
        Ok((routes, search, basis))
    }

    fn attempt(&mut self, mut pending: Pending) {
        match self.draft_attempt(&pending) {
            Ok((routes, search, basis)) => {
                (pending.attempts, pending.drafted) = (pending.attempts + 1, Some((routes, basis)));
                let ticket = (!pending.is_trackers).then_some(pending.request.ticket);
                let id = self.search(Work::Flights(Box::new(search)), ticket);
                self.pending.insert(id, pending);
            }
            Err(error) => self.answer(&pending, Err(error)),
        }
    }

    fn draft_attempt(&self, pending: &Pending) -> Result<(Vec<Route>, FlightSearch, Basis)> {
        if pending.attempts == ATTEMPTS {
            return Err(Error::Busy(format!(
                "the world or the vehicles changed under each of {ATTEMPTS} attempts to plan"
            )));
        }
        if pending.request.orders.iter().any(|order| order.vehicle.is_none()) {
            return Err(Error::InvalidRequest("a flight that is to be flown needs a vehicle".into()));
        }
        let mut options = self.options_of(&pending.request);
        let spent = Duration::try_from_secs_f64(self.situation.now - pending.began).unwrap_or_default();
        options.budget = options.budget.saturating_sub(spent);
        if options.budget.is_zero() {
            return Err(Error::Timeout(
                "the budget ran out, and by then the plan was too old to be flown".into(),
            ));
        }
        let drafted = self.draft_request(&pending.request, options, Some(pending.lead))?;
        drafted.0.iter().try_for_each(|route| self.situation.check_start(route))?;
        let blindness = drafted.0.iter().find_map(|route| self.situation.blindness(route.vehicle?));
        blindness.map_or(Ok(()), Err)?;
        Ok(drafted)
    }

    pub(super) fn conclude_request(&mut self, mut pending: Pending, found: Result<Vec<Plan>>) {
        let (situation, request) = (&self.situation, &pending.request);
        let Some((routes, basis)) = pending.drafted.take() else { return };
        let is_cancelled =
            request.options.iter().flat_map(|options| &options.cancel).any(Cancel::is_cancelled);
        let found = if is_cancelled { Err(Error::Cancelled) } else { found };
        let mut plans =
            match found.and_then(|plans| situation.usable_scene(request.mission.is_some()).map(|_| plans)) {
                Ok(plans) => plans,
                Err(error) => return self.answer(&pending, Err(error)),
            };
        let vehicles: Vec<_> = routes.iter().filter_map(|route| route.vehicle).collect();
        if vehicles.iter().any(|&vehicle| situation.vehicles[vehicle].ticket > request.ticket) {
            for plan in &mut plans {
                plan.report.message += "; not published, because a later request has the vehicle";
            }
            return self.answer(&pending, Ok(plans));
        }
        if let Err(stale) = situation.confirm(&mut plans, &basis, true) {
            if matches!(stale, Stale::Late) {
                pending.lead = LEAD_FACTOR * (situation.now - basis.now);
            }
            return self.attempt(pending);
        }
        let ways: Vec<_> = plans.iter().map(|plan| plan.timeline.clone()).collect();
        let explorations = match self.commit_request(&vehicles, &routes, &mut plans) {
            Ok(explorations) => explorations,
            Err(_) if basis.revision != situation.revision => return self.attempt(pending),
            Err(error) => return self.answer(&pending, Err(error)),
        };
        let flights = vehicles.into_iter().zip(routes).zip(plans).zip(ways.into_iter().zip(explorations));
        let plans = flights
            .map(|(((vehicle, route), plan), way)| self.send(vehicle, route, plan, way, &pending.request))
            .collect();
        self.answer(&pending, Ok(plans));
    }

    /// Where vehicles have sensors, cuts each plan down to what may be flown of it.
    fn commit_request(
        &self,
        vehicles: &[usize],
        routes: &[Route],
        plans: &mut [Plan],
    ) -> Result<Vec<Option<Exploration>>> {
        let (situation, scene) = (&self.situation, self.situation.last_scene()?);
        let commit = |((&vehicle, route), plan): ((&usize, &Route), &mut Plan)| {
            let Some((sensor, way)) = situation.settings.sensor.zip(plan.timeline.clone()) else {
                return Ok(None);
            };
            let mut exploration = Exploration::new(&way, &scene);
            let committed =
                situation.commit((vehicle, vehicles), &way, exploration.presumed, route.goal_yaw)?;
            committed.cut(plan, &scene);
            exploration.note(&committed, sensor.resolution);
            Ok(Some(exploration))
        };
        vehicles.iter().zip(routes).zip(plans).map(commit).collect()
    }

    fn send(
        &mut self,
        index: usize,
        route: Route,
        plan: Plan,
        (way, exploration): (Option<Arc<Timeline>>, Option<Exploration>),
        request: &Request,
    ) -> Plan {
        self.drop_task(index, Status::Cancelled, "a later request has the vehicle");
        let plan = self.publish(index, plan);
        self.enter(index, State::Flying, "it was sent");
        let mut options =
            request.options.clone().unwrap_or_else(|| self.situation.settings.flight.path.clone());
        (options.cancel, options.budget) = (None, self.situation.settings.flight.path.budget);
        let (is_watched, vehicle) =
            (self.situation.fix(index).is_some(), &mut self.situation.vehicles[index]);
        let mission = request.mission.map(|mission| (request.ticket, mission));
        vehicle.task = way.map(|way| Task::new(route, options, mission, &way));
        vehicle.task.iter_mut().for_each(|task| task.exploration.clone_from(&exploration));
        vehicle.home = vehicle.home.or(plan.timeline.as_ref().map(|way| way.at(plan.time).position));
        (vehicle.ticket, vehicle.is_watched) = (request.ticket, is_watched);
        plan
    }

    pub(super) fn answer(&mut self, pending: &Pending, outcome: Result<Vec<Plan>>) {
        if pending.is_trackers {
            self.tracker_answer = Some(outcome.map(drop));
            return;
        }
        let ticket = pending.request.ticket;
        let ended = match &outcome {
            Err(error) => Some((error.status(), error.to_string())),
            Ok(plans) if plans.iter().any(|plan| plan.id == 0) => {
                Some((Status::Cancelled, "a later request has the vehicle".into()))
            }
            Ok(_) => None,
        };
        let failure = outcome.as_ref().err().cloned();
        self.command(Command::Answer { ticket, plans: outcome.unwrap_or_default(), failure });
        if let Some((status, message)) = ended.filter(|_| pending.request.mission.is_some()) {
            self.command(Command::Finish { ticket, vehicle: None, status, message, replans: 0 });
        }
    }

    pub fn cancel(&mut self, ticket: Ticket) {
        let is_it = |_: &u64, pending: &mut Pending| pending.request.ticket == ticket && !pending.is_trackers;
        for (_, pending) in self.pending.extract_if(.., is_it).collect::<Vec<_>>() {
            self.answer(&pending, Err(Error::Cancelled));
        }
        while let Some(index) = self.situation.flying_mission(ticket) {
            match self.situation.stop(index, self.situation.now) {
                Ok(stop) => drop(self.brake(
                    index,
                    stop,
                    State::Stopped,
                    Status::Cancelled,
                    "the flight was cancelled",
                )),
                Err(error) => self.finish(
                    index,
                    error.status(),
                    &format!("it cannot be stopped, and flies on: {error}"),
                ),
            }
        }
    }
}
