//! Finds what is wrong with a flight, and when it is over.

use std::sync::Arc;

use bubblenet_planner::{Error, Status};

use super::mending::{Errand, Trouble};
use super::{Flights, RECHECK_PERIOD, Task};
use crate::{PlanKind, Scene, State};

/// Seconds between checks of plans while a peer is waited for.
const PEER_RECHECK: f64 = 0.05;

/// Seconds for which a map may be refused, as while its transform is on its way, before flights stop.
const MAP_GRACE: f64 = 1.0;

/// Seconds after the end of its plan in which a vehicle must come within tolerance of its goal.
const SETTLING: f64 = 5.0;

/// A flight is crowded where it keeps less than the first share of its margin, and has lost more than the second.
const LEAST_ROOM: f64 = 0.6;
const MOST_ROOM_LOST: f64 = 0.55;

/// The seconds of flight whose room is compared at a time.
const ROOM_WINDOW: f64 = 0.5;

/// Room is watched for so many times the time to brake, since what is further may yet change, and in no more windows.
const ROOM_AHEAD: f64 = 2.0;
const MOST_WINDOWS: f64 = 100.0;

/// Room is measured this many metres beyond what is asked, since the measure may be a centimetre short.
const ROOM_SLACK: f64 = 0.02;

/// In radii: the centre of a vehicle that has landed may be this far above the surface.
const LANDED_HEIGHT: f64 = 0.5;

impl Flights {
    pub fn tick(&mut self) {
        for index in 0..self.situation.vehicles.len() {
            self.check_information(index);
            self.check_search(index);
            self.check_vehicle(index);
        }
        let (time, revision) = self.checked;
        if revision != self.situation.revision || self.situation.now - time >= RECHECK_PERIOD {
            self.check_plans();
        }
    }

    /// Checks every plan against the world, and mends the most urgent first.
    pub(super) fn check_plans(&mut self) {
        self.checked = (self.situation.now, self.situation.revision);
        let urgency = |index: usize| Some((self.conflict_of(index)?.deadline, index));
        let mut troubled: Vec<_> = (0..self.situation.vehicles.len()).filter_map(urgency).collect();
        troubled.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, index) in troubled {
            // Afresh: stopping another vehicle may have settled it.
            match self.conflict_of(index) {
                Some(trouble) if self.situation.awaits_peers(index, trouble.deadline) => {
                    self.checked.0 = self.situation.now - RECHECK_PERIOD + PEER_RECHECK
                }
                Some(trouble) => self.mend(index, trouble),
                None => {}
            }
        }
        (0..self.situation.vehicles.len()).for_each(|index| self.check_room(index));
    }

    /// Looks for a roomier way if something new has taken most of a flight's margin, though not its radius.
    /// Jitter takes less, and a plan that was pinched from the start has nothing to lose.
    fn check_room(&mut self, index: usize) {
        let (situation, vehicle) = (&self.situation, &self.situation.vehicles[index]);
        let is_free = vehicle.state == State::Flying && vehicle.mending.is_none();
        // In unseen space it is the way that needs room, and not only what has been given of it.
        let explored =
            vehicle.task.as_ref().and_then(|task| Some((&task.exploration.as_ref()?.planned_in, task.way())));
        let planned = explored.or(vehicle.planned_in.as_ref().zip(situation.followed(index)));
        let (Some(scene), Some((before, timeline)), true) = (&situation.scene, planned, is_free) else {
            return;
        };
        if Arc::ptr_eq(&scene.world, &before.world) {
            return;
        }
        let radius = situation.limits(index).radius;
        let margin = situation.options(scene, radius, false).path.margin;
        let starts = (1..=(ROOM_AHEAD * situation.braking_time(index) / ROOM_WINDOW).min(MOST_WINDOWS)
            as u32)
            .map(|step| situation.now + f64::from(step) * ROOM_WINDOW);
        let is_crowded = |from: f64| {
            let kept = |scene: &Scene, cap: f64| timeline.clearance(scene, from, from + ROOM_WINDOW, cap);
            let (least, loss) = (radius + LEAST_ROOM * margin, MOST_ROOM_LOST * margin);
            let now = kept(scene, least + ROOM_SLACK);
            now < least && kept(before, now + 2.0 * loss) > now + loss
        };
        if margin > 0.0 && starts.take_while(|&from| from < timeline.end()).any(is_crowded) {
            let scene = scene.clone();
            self.exploration_of(index).into_iter().for_each(|it| it.planned_in = scene.clone());
            self.situation.vehicles[index].planned_in = Some(scene);
            self.begin(
                index,
                Errand::Widen,
                Trouble { deadline: f64::INFINITY, cause: "something has taken its margin".into() },
            );
        }
    }

    pub(super) fn conflict_of(&self, index: usize) -> Option<Trouble> {
        let timeline = self.situation.followed(index)?;
        let has_left = self.situation.now > timeline.end() && timeline.trajectory().vehicle().is_fixed_wing();
        if has_left || self.situation.vehicles[index].state == State::Landed {
            return None;
        }
        let (deadline, cause) = self.situation.conflict(timeline, &[index])?;
        Some(Trouble { deadline, cause })
    }

    /// Stops a flight when its odometry, its scans or its map has stopped.
    fn check_information(&mut self, index: usize) {
        let (now, is_silent) = (self.situation.now, self.situation.fix(index).is_none());
        let vehicle = &mut self.situation.vehicles[index];
        // Two ticks must agree: after a stall of this process, a tick may come before the odometry that waits.
        let is_lost = std::mem::replace(&mut vehicle.is_silent, is_silent) && is_silent && vehicle.is_watched;
        let is_mission = vehicle.task.as_ref().is_some_and(|task| task.mission.is_some());
        let is_moving = vehicle.timeline.as_ref().is_some_and(|timeline| now < timeline.end());
        if vehicle.state != State::Flying || !(is_moving || vehicle.task.as_ref().is_some_and(Task::holds)) {
            return;
        }
        let (timeout, silence) =
            (self.situation.settings.monitoring.odometry_timeout, vehicle.odometry.silence());
        let refusal =
            self.situation.barring_refusal(is_mission).filter(|(since, _)| now - since >= MAP_GRACE);
        let why = match refusal {
            _ if is_lost => Error::Timeout(format!("there has been no odometry for {timeout} s{silence}")),
            Some((_, refusal)) if is_moving => refusal.error.clone(),
            _ => match self.situation.blindness(index) {
                Some(error) => error,
                None => return,
            },
        };
        self.halt(index, &Trouble { deadline: f64::INFINITY, cause: String::new() }, &why);
    }

    /// The checks that cost little: whether a vehicle has arrived, has strayed, or can go on.
    pub(super) fn check_vehicle(&mut self, index: usize) {
        self.check_arrival(index);
        let (situation, vehicle) = (&self.situation, &self.situation.vehicles[index]);
        let Some(timeline) = &vehicle.timeline else { return };
        let has_left = situation.now > timeline.end() && timeline.trajectory().vehicle().is_fixed_wing();
        if let Some(error) = situation.strayed(index).filter(|_| !has_left) {
            return self.mend_stray(index, error);
        }
        let patience = vehicle.task.as_ref().and_then(|task| task.mission?.1.patience);
        if vehicle.state == State::Holding
            && patience.is_some_and(|patience| situation.now - vehicle.since > patience)
        {
            let message = format!("it has held for longer than its patience: {}", vehicle.reason);
            self.enter(index, State::Stopped, &message);
            return self.drop_task(index, Status::Timeout, &message);
        }
        if vehicle.mending.is_none() && situation.now >= vehicle.retry_at {
            if !timeline.leg_at(timeline.end()).waived.is_empty() && self.leave_zones(index) {
                return;
            }
            if self.situation.vehicles[index].state == State::Holding {
                self.begin(
                    index,
                    Errand::Resume,
                    Trouble { deadline: f64::INFINITY, cause: "the way is open".into() },
                );
            }
            self.explore(index);
        }
    }

    fn check_arrival(&mut self, index: usize) {
        let (situation, vehicle) = (&self.situation, &self.situation.vehicles[index]);
        let ends_at_goal = situation.exploration(index).is_none_or(|exploration| exploration.is_over());
        let is_over = |end: f64| vehicle.state == State::Flying && situation.now >= end && ends_at_goal;
        let Some(timeline) = vehicle.timeline.as_ref().filter(|timeline| is_over(timeline.end())) else {
            return;
        };
        let (trajectory, mission) =
            (timeline.trajectory(), vehicle.task.as_ref().and_then(|task| task.mission));
        let tolerance = mission
            .and_then(|(_, it)| it.tolerance)
            .unwrap_or(situation.settings.monitoring.arrival_tolerance);
        let miss = match situation.fix(index) {
            Some(fix) if !trajectory.vehicle().is_fixed_wing() => {
                let mut offset = fix.position - timeline.at(timeline.end()).position;
                offset.z -= if trajectory.lands() {
                    offset.z.clamp(0.0, LANDED_HEIGHT * trajectory.vehicle().radius)
                } else {
                    0.0
                };
                offset.norm()
            }
            None if vehicle.is_watched && mission.is_some() => return,
            _ => 0.0,
        };
        let (state, done) =
            if trajectory.lands() { (State::Landed, "landed") } else { (State::Arrived, "arrived") };
        if miss <= tolerance {
            let message = format!("{} has {done}", situation.name(index));
            self.enter(index, state, &message);
            self.finish(index, Status::Ok, &message);
        } else if situation.now - timeline.end() > SETTLING {
            let message = format!("{SETTLING} s after its plan ended it is {miss:.2} m from its goal");
            self.enter(index, State::Stopped, &message);
            self.drop_task(index, Status::Infeasible, &message);
        }
    }

    /// A flight starts afresh from where its vehicle is. A vehicle at rest that leaves its place has been
    /// taken over, unless it is localisation that has moved it.
    fn mend_stray(&mut self, index: usize, error: f64) {
        let (now, vehicle) = (self.situation.now, &self.situation.vehicles[index]);
        if vehicle.mending.as_ref().is_some_and(|mending| mending.errand == Errand::Restart) {
            return;
        }
        let was_corrected = vehicle.odometry.was_corrected(now);
        let mut cause = format!("the vehicle is {error:.2} m from its trajectory");
        if was_corrected {
            cause += ", as localisation has moved it";
        }
        let problem = vehicle.odometry.problem(now, self.situation.settings.monitoring.odometry_timeout);
        cause.extend(problem.map(|problem| format!("; {problem}")));
        let trouble = Trouble { deadline: f64::INFINITY, cause };
        match (vehicle.state, was_corrected) {
            (State::Flying, _) | (State::Arrived, true) => self.begin(index, Errand::Restart, trouble),
            (State::Holding | State::Paused | State::Stopped, true) => {
                self.halt(index, &trouble, &Error::Infeasible("it stops where it now is".into()));
            }
            _ => {
                let cause = format!("{}, so it is taken to be under other control", trouble.cause);
                self.withdraw(index, PlanKind::Withdrawn, Status::Cancelled, &cause);
            }
        }
    }
}
