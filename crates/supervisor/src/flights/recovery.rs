//! Mends a flight: another way, then a stop, and last of all `Unsafe`.

use std::time::Duration;

use bubblenet_planner::{Error, Result, Status};

use super::Flights;
use super::RECHECK_PERIOD;
use super::braking::Outlook;
use super::drafting::{Brief, Stale};
use super::mending::Basis;
use super::mending::{Errand, Mending, Trouble};
use super::task::{Route, Task};
use crate::search::Work;
use crate::{Plan, PlanKind, State};

/// The share of the time until the handover that a search may use.
const SEARCH_SHARE: f64 = 0.6;

/// A search that runs out of time is repeated with this many times the lead, up to `LONGEST_LEAD` times the first.
const LENGTHENING: f64 = 3.0;
const LONGEST_LEAD: f64 = 10.0;

/// How many searches one trouble gets.
const ATTEMPTS: usize = 6;

/// A trouble is urgent within this many times the lead and the time to brake: a search that fails leaves time to stop.
const URGENT: f64 = 2.0;

/// While this many searches run, a trouble that is not urgent waits.
const MOST_SEARCHES: usize = 4;

/// Seconds until a search that failed is tried again, if the map does not change sooner.
const RETRY_PERIOD: f64 = 0.5;

/// A vehicle that strays this many times in a row without coming nearer to its goal is not following.
const MOST_STRAYS: u32 = 5;

/// Coming nearer by less than this share of the tracking error that is allowed may be only noise.
const LEAST_PROGRESS: f64 = 0.5;

/// A new stop must put off a conflict by more than this many seconds to be worth publishing.
const LEAST_RESPITE: f64 = 0.05;

impl Flights {
    /// Deals with a conflict, unless a search is already doing so.
    pub(super) fn mend(&mut self, index: usize, trouble: Trouble) {
        let (situation, vehicle) = (&self.situation, &self.situation.vehicles[index]);
        let (lead, left) = (situation.settings.monitoring.lead(), trouble.deadline - situation.now);
        if vehicle
            .mending
            .as_ref()
            .is_some_and(|mending| trouble.deadline >= mending.trouble.deadline - LEAST_RESPITE)
        {
            return;
        }
        let is_flying = vehicle.state == State::Flying;
        if left > URGENT * (lead + situation.braking_time(index)) {
            let running = || situation.vehicles.iter().filter_map(|vehicle| vehicle.mending.as_ref());
            // Where a flight and a vehicle at rest would meet, it is the flight that goes round.
            let gives_way = !is_flying && running().any(|mending| mending.errand == Errand::Detour);
            if gives_way || running().count() >= MOST_SEARCHES || situation.now < vehicle.retry_at {
                return;
            }
        }
        let ends_first = vehicle.timeline.as_ref().is_some_and(|timeline| timeline.end() < trouble.deadline);
        match is_flying {
            true => self.begin(index, Errand::Detour, trouble),
            false if ends_first && left > lead => self.begin(index, Errand::Dodge, trouble),
            false => self.halt(index, &trouble, &Error::Infeasible("it is too near to go round".into())),
        }
    }

    /// Sends a vehicle out of the no-fly zones that it will come to rest in. False if there are none.
    pub(super) fn leave_zones(&mut self, index: usize) -> bool {
        let (situation, radius) = (&self.situation, self.situation.limits(index).radius);
        let rest = situation.followed(index).map(|timeline| timeline.at(timeline.end()).position);
        let is_inside = rest.zip(situation.scene.as_ref()).is_some_and(|(rest, scene)| {
            scene.world.spec().no_fly.iter().any(|zone| zone.distance(rest, rest, radius) < radius - 1e-6)
        });
        if is_inside {
            let trouble = Trouble { deadline: f64::INFINITY, cause: "a no-fly zone has closed on it".into() };
            self.begin(index, Errand::Evacuate, trouble);
        }
        is_inside
    }

    pub(super) fn begin(&mut self, index: usize, errand: Errand, trouble: Trouble) {
        self.try_errand(index, errand, trouble, self.situation.settings.monitoring.lead(), 1);
    }

    fn try_errand(&mut self, index: usize, errand: Errand, trouble: Trouble, lead: f64, attempts: usize) {
        self.situation.vehicles[index].mending = None;
        match self.draft_errand(index, errand, &trouble, lead) {
            Ok((work, basis, lead)) => {
                let search = self.search(work, None);
                self.situation.vehicles[index].mending =
                    Some(Mending { search, errand, trouble, lead, attempts, basis });
            }
            Err(error) => self.fail(index, errand, &trouble, &error),
        }
    }

    fn draft_errand(
        &self,
        index: usize,
        errand: Errand,
        trouble: &Trouble,
        lead: f64,
    ) -> Result<(Work, Basis, f64)> {
        let (situation, vehicle) = (&self.situation, &self.situation.vehicles[index]);
        let (now, radius, task) = (situation.now, situation.limits(index).radius, vehicle.task.as_ref());
        let is_mission = task.is_some_and(|task| task.mission.is_some());
        let lost = || Error::Internal("a vehicle with nothing to fly was to be replanned".into());
        let timeline = vehicle.timeline.as_ref().ok_or_else(lost)?;
        let (lead, squeeze) = match errand {
            // A replacement leaves from the last trajectory, which may not have begun.
            Errand::Detour => {
                match situation.outlook(index, trouble.deadline, lead.max(timeline.start() - now)) {
                    Outlook::Search { lead, squeeze } => (lead, squeeze),
                    Outlook::Brake => return Err(Error::Infeasible("it is too near to go round".into())),
                }
            }
            Errand::Widen | Errand::Explore => (lead.max(timeline.start() - now), None),
            Errand::Restart => (lead, Some(super::braking::LEAST_SHARE_FLYING * radius)),
            _ => (lead, None),
        };
        let (rest, mut waived) = (timeline.at(timeline.end()).position, Vec::new());
        let scene = match errand {
            Errand::Dodge | Errand::Evacuate => situation.last_scene()?,
            _ => situation.blindness(index).map_or_else(|| situation.usable_scene(is_mission), Err)?,
        };
        let route = match errand {
            Errand::Dodge => Route { goal: rest, ..situation.route_of(index) },
            Errand::Evacuate => {
                waived.clone_from(&timeline.leg_at(timeline.end()).waived);
                let exit = scene.nearest_room(rest, radius + scene.usual_margin(radius));
                let goal = exit.ok_or_else(|| Error::NoPath("there is no room outside it".into()))?;
                Route { goal, ..situation.route_of(index) }
            }
            // What a vehicle that has strayed would have passed by now, it may have missed.
            Errand::Restart => situation.leg_of(index, task.ok_or_else(lost)?.route_after(now)),
            _ => situation.leg_of(index, task.ok_or_else(lost)?.route_after(now + lead)),
        };
        let mut options = task.map_or(&situation.settings.flight.path, |task| &task.options).clone();
        if situation.is_under_way(&route, &scene) || trouble.deadline.is_finite() {
            options.budget = Duration::from_secs_f64(SEARCH_SHARE * lead);
        }
        let (search, basis) =
            situation.draft(&[route], &scene, Brief { lead, options, is_mission, squeeze, waived })?;
        Ok((Work::Flights(Box::new(search)), basis, lead))
    }

    /// Gives up waiting for a search whose handover has come.
    pub(super) fn check_search(&mut self, index: usize) {
        let is_overdue = |mending: &Mending| {
            let is_pressed = !mending.basis.can_wait || mending.trouble.deadline.is_finite();
            is_pressed && self.situation.now > mending.basis.now + mending.lead
        };
        if self.situation.vehicles[index].mending.as_ref().is_some_and(is_overdue) {
            self.conclude_mending(index, Err(late()));
        }
    }

    pub(super) fn conclude_mending(&mut self, index: usize, found: Result<Vec<Plan>>) {
        let Some(Mending { errand, mut trouble, lead, attempts, basis, .. }) =
            self.situation.vehicles[index].mending.take()
        else {
            return;
        };
        let is_mission =
            self.situation.vehicles[index].task.as_ref().is_some_and(|task| task.mission.is_some());
        let error = match found {
            Ok(mut plans) => {
                match (self.situation.confirm(&mut plans, &basis, errand.goes_to_goal()), plans.pop()) {
                    (Ok(()), Some(plan)) => match self.take_up(index, errand, &trouble, plan, is_mission) {
                        Ok(()) => return,
                        Err(error) => error,
                    },
                    (Err(Stale::Late), _) => late(),
                    _ => Error::Busy("the world keeps changing".into()),
                }
            }
            Err(error) => error,
        };
        if matches!(errand, Errand::Detour | Errand::Dodge) {
            let Some(present) = self.conflict_of(index) else { return };
            trouble = present;
        }
        let has_changed = basis.revision != self.situation.revision;
        let lead = match error {
            Error::Timeout(_) => Some(lead * LENGTHENING),
            Error::Busy(_) => Some(lead),
            // What stood in the way may have been a flicker of the map.
            _ => (has_changed && errand == Errand::Detour).then_some(lead),
        };
        let longest = LONGEST_LEAD * self.situation.settings.monitoring.lead();
        let fits = |lead: &f64| {
            *lead <= longest && (errand != Errand::Dodge || *lead < trouble.deadline - self.situation.now)
        };
        match lead.filter(|lead| attempts < ATTEMPTS && fits(lead)) {
            Some(lead) => self.try_errand(index, errand, trouble, lead, attempts + 1),
            None => {
                self.fail(index, errand, &trouble, &error);
                if has_changed && errand == Errand::Resume {
                    self.situation.vehicles[index].retry_at = self.situation.now;
                }
            }
        }
    }

    fn take_up(
        &mut self,
        index: usize,
        errand: Errand,
        trouble: &Trouble,
        mut plan: Plan,
        is_mission: bool,
    ) -> Result<()> {
        let (cause, gain) =
            (&trouble.cause, LEAST_PROGRESS * self.situation.settings.monitoring.max_tracking_error);
        let (way, report) = (plan.timeline.clone().filter(|_| errand.goes_to_goal()), &mut plan.report);
        (plan.kind, report.message) = match errand {
            Errand::Evacuate => {
                report.status = Status::StartBlocked;
                (PlanKind::Stop, format!("moving out, because {cause}; {}", report.message))
            }
            _ => (PlanKind::Replanned, format!("replanned, because {cause}; {}", report.message)),
        };
        if let Some(way) = &way {
            self.situation.usable_scene(is_mission)?;
            if !self.commit_errand(index, errand, &mut plan)? {
                return Ok(());
            }
            let task = self.situation.vehicles[index].task.as_mut();
            if errand == Errand::Restart
                && task.is_some_and(|task| task.stray(way.trajectory().length(), gain) >= MOST_STRAYS)
            {
                let cause = format!(
                    "{cause}, and has not followed {MOST_STRAYS} plans in a row; is it armed, and under this planner's control?"
                );
                self.withdraw(index, PlanKind::Withdrawn, Status::Infeasible, &cause);
                return Ok(());
            }
            self.situation.vehicles[index].task.iter_mut().for_each(|task| task.follow(way));
        }
        let message = self.publish(index, plan).report.message;
        // In unseen space new ways are the rule, and are not news.
        let is_routine = self.situation.exploration(index).is_some()
            && self.situation.vehicles[index].state == State::Flying;
        if is_routine && errand != Errand::Restart {
            return Ok(());
        }
        if way.is_some() {
            self.enter(index, State::Flying, &message);
        }
        self.warn(index, &message);
        Ok(())
    }

    fn fail(&mut self, index: usize, errand: Errand, trouble: &Trouble, why: &Error) {
        let vehicle = &mut self.situation.vehicles[index];
        match errand {
            Errand::Resume | Errand::Evacuate => {
                vehicle.retry_at = self.situation.now + RETRY_PERIOD;
                let (state, task) =
                    (vehicle.state, if errand == Errand::Resume { "go on" } else { "leave a no-fly zone" });
                self.enter(index, state, &format!("it cannot {task}: {why}"));
            }
            Errand::Widen => {}
            Errand::Explore if vehicle.timeline.as_ref().is_some_and(|it| self.situation.now < it.end()) => {}
            _ => self.halt(index, trouble, why),
        }
    }

    /// Brakes a vehicle that has no way on. It is given up only if it cannot be braked, and cannot wait.
    pub(super) fn halt(&mut self, index: usize, trouble: &Trouble, why: &Error) {
        let (situation, vehicle) = (&self.situation, &self.situation.vehicles[index]);
        let (now, status) = (situation.now, why.status());
        let mut cause =
            if trouble.cause.is_empty() { why.to_string() } else { format!("{}; {why}", trouble.cause) };
        let state = match vehicle.state {
            State::Flying if vehicle.task.as_ref().is_some_and(Task::holds) => State::Holding,
            State::Flying | State::Arrived => State::Stopped,
            resting => resting,
        };
        let gains_nothing = |(time, _): (f64, String)| time <= trouble.deadline + LEAST_RESPITE;
        match situation.stop(index, now) {
            Ok(stop)
                if state == vehicle.state
                    && trouble.deadline.is_finite()
                    && situation.conflict(&stop, &[index]).is_some_and(gains_nothing) => {}
            Ok(stop) => {
                let message = self.brake(index, stop, state, status, &cause).report.message;
                // After a stop that could not wait for a search, the way on may well be open.
                let wait = if status == Status::Infeasible { 0.0 } else { RETRY_PERIOD };
                self.situation.vehicles[index].retry_at = now + wait;
                return self.warn(index, &message);
            }
            Err(error) if error == *why => {}
            Err(error) => cause += &format!("; {error}"),
        }
        // It is looked at again, until the failsafe needs what time is left.
        let can_wait = situation.followed(index).is_some() && !situation.limits(index).is_fixed_wing();
        if can_wait && trouble.deadline - now >= situation.braking_time(index).max(2.0 * RECHECK_PERIOD) {
            self.situation.vehicles[index].retry_at = now + RETRY_PERIOD;
        } else {
            self.withdraw(index, PlanKind::Unsafe, status, &cause);
        }
    }
}

fn late() -> Error {
    Error::Timeout("the search did not end before the vehicle had to leave its plan".into())
}
