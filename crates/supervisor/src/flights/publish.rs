//! The changes of a vehicle's plan and state, each with the commands that tell of it.

use bubblenet_planner::Status;

use super::Flights;
use crate::report::FlightReport;
use crate::{Command, Plan, PlanKind, State, Timeline};

/// In metres: the waypoints, on which clearance is measured, may be this far from the curve.
const OUTLINE_ERROR: f64 = 0.01;

impl Flights {
    /// Makes a plan the vehicle's own, and returns it with its identifier.
    pub(super) fn publish(&mut self, index: usize, mut plan: Plan) -> Plan {
        self.last_plan += 1;
        let vehicle = &mut self.situation.vehicles[index];
        (plan.id, plan.replaces) = (self.last_plan, std::mem::replace(&mut vehicle.plan, self.last_plan));
        (vehicle.timeline, vehicle.mending) = (plan.timeline.clone(), None);
        if let Some((task, timeline)) = vehicle.task.as_mut().zip(plan.timeline.as_ref()) {
            task.note_clearance(timeline);
        }
        vehicle.planned_in.clone_from(&self.situation.scene);
        self.situation.compare(index);
        self.situation.revision += 1;
        self.command(Command::Publish(index, plan.clone()));
        plan
    }

    pub(super) fn enter(&mut self, index: usize, state: State, reason: &str) {
        let (now, vehicle) = (self.situation.now, &mut self.situation.vehicles[index]);
        if vehicle.state == state && vehicle.reason == reason {
            return;
        }
        if vehicle.state != state {
            vehicle
                .task
                .iter_mut()
                .filter(|_| vehicle.state == State::Flying)
                .for_each(|task| task.leave(now));
            (vehicle.since, vehicle.mending) = (now, None);
        }
        (vehicle.state, vehicle.reason) = (state, reason.into());
        self.command(Command::State(index, state, reason.into()));
    }

    pub(super) fn warn(&mut self, index: usize, text: &str) {
        self.command(Command::Warn(format!("{}: {text}", self.situation.name(index))));
    }

    /// Ends the vehicle's mission, if it is on one.
    pub(super) fn finish(&mut self, index: usize, status: Status, message: &str) {
        let Some(task) = &mut self.situation.vehicles[index].task else { return };
        if let Some((ticket, _)) = task.mission.take() {
            let (replans, mut message) = (task.replans, message.to_owned());
            if let Some(kept) = task.closest_call {
                message += &format!("; on the way it had too little room, and kept only {kept:.3} m");
            }
            self.command(Command::Finish { ticket, vehicle: Some(index), status, message, replans });
        }
    }

    /// Makes a vehicle forget its goal.
    pub(super) fn drop_task(&mut self, index: usize, status: Status, message: &str) {
        self.finish(index, status, message);
        self.situation.vehicles[index].task = None;
    }

    /// Publishes a stop. `status` and `cause` say why, and `state` is what the vehicle is then.
    pub(super) fn brake(
        &mut self,
        index: usize,
        stop: Timeline,
        state: State,
        status: Status,
        cause: &str,
    ) -> Plan {
        let (situation, trajectory) = (&self.situation, stop.trajectory());
        let mut report =
            FlightReport::bare(status, format!("stopping within {:.2} m: {cause}", trajectory.length()));
        let waived = &stop.leg_at(situation.now).waived;
        if let Some(scene) = &situation.scene {
            report = report.flown(trajectory, &scene.waiving(waived));
        }
        // A stop may be on a way out or a way down.
        let radius = trajectory.vehicle().radius;
        let measured = report
            .min_clearance
            .filter(|&least| least < radius - 1e-6)
            .map(|least| (least - OUTLINE_ERROR).max(0.0));
        let kept = measured.unwrap_or(radius).min(trajectory.certified_clearance(0.0));
        if kept < radius {
            report.message += &format!("; it has too little room, and keeps only {kept:.3} m");
        }
        if !waived.is_empty() {
            report.message += "; it cannot keep out of a no-fly zone";
        }
        let message = report.message.clone();
        let plan = self.publish(
            index,
            Plan::new(situation.name(index), PlanKind::Stop, situation.now, report, Some(stop)),
        );
        self.enter(index, state, &message);
        if state == State::Stopped {
            self.drop_task(index, status, &message);
        }
        plan
    }

    /// Ends a vehicle's setpoints, with a plan that has nothing to follow.
    pub(super) fn withdraw(&mut self, index: usize, kind: PlanKind, status: Status, cause: &str) -> Plan {
        let (state, message) = match kind {
            PlanKind::Unsafe => (State::Unsafe, format!("no stop can be certified: {cause}")),
            _ => (State::Released, format!("the plan is withdrawn: {cause}")),
        };
        let report = FlightReport::bare(status, message.clone());
        let plan = self
            .publish(index, Plan::new(self.situation.name(index), kind, self.situation.now, report, None));
        self.enter(index, state, &message);
        self.drop_task(index, status, &message);
        self.warn(index, &message);
        plan
    }
}
