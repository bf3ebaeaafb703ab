//! A flight planned among what stands still, ready to be fitted into traffic.

use std::time::Instant;

pub(crate) use super::job::{Draft, Job};
use super::landing::landed;
use super::opening::braked;
use super::{Flight, FlightPlan, Planner, Strategy, field, wings};
use crate::objective::Objective;
use crate::path::{self, LegConstraint, Room};
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::{Corner, Dynamics};
use crate::trajectory::smooth::smooth;
use crate::trajectory::spline::{self, Prices};
use crate::trajectory::traffic::Traffic;
use crate::trajectory::yaw::Headings;
use crate::trajectory::{FlownLeg, Leeway, MAX_SAMPLE_STEP, Rules, Trajectory, WayOut, via_times};
use crate::{Error, Result, Vec3};

/// The share of a flight's budget after which its path is left as it is. An unsmoothed flight stops at every corner.
const POLISH_SHARE: f64 = 0.5;

/// Across cost fields, a second saved by smoothing is worth this share of what a second of the flight costs.
const TIME_WEIGHT: f64 = 0.05;

impl Job<'_> {
    /// Plans on from the end of `opening`.
    pub fn draft(&self, opening: Motion) -> Result<Draft> {
        self.draft_within(opening, self.options.constraint)
    }

    pub fn draft_within(&self, mut opening: Motion, constraint: Option<&dyn LegConstraint>) -> Result<Draft> {
        let (began, dynamics) = (Instant::now(), self.dynamics());
        let wings = dynamics.vehicle.is_fixed_wing();
        let mut request: path::PathRequest = self.flight.path_request();
        let passed =
            (1..=request.via.len()).take_while(|&count| via_times(&opening, &request.via[..count]).is_ok());
        let passed = passed.count().min(request.via.len().saturating_sub(self.makes_room.into()));
        request.via.drain(..passed);
        request.start = if wings { opening.last().position } else { stopping_point(&opening, &dynamics) };
        request.allow_escape &= !wings && opening.last().velocity == Vec3::zeros();
        request.constraint = constraint;
        let (objective, mut options) = (Objective::new(self.world, &request), self.path_options());
        // Where seconds cost the same everywhere, the optimiser could only make the path tauter, and so slower to fly.
        if objective.has_rates() && !objective.has_fields() && options.guide == path::Guide::On {
            options.optimizer = None;
        }
        let mut path = match self.options.planner {
            Planner::Guided => path::plan_within(self.world, &request, &options, POLISH_SHARE)?,
            Planner::PotentialField => return field::draft(self, opening, &request),
        };
        let path_time = began.elapsed();
        let mut corners: Vec<_> = path.waypoints().iter().map(|&point| Corner::at(point)).collect();
        path.via_indices().iter().for_each(|&index| corners[index].pinned = true);
        if let Some(&goal) = path.via_indices().last().filter(|_| self.makes_room) {
            corners[goal].halt = true;
        }
        let last = corners.len() - 1;
        corners[last].pinned = true;
        let mut leeway = self.leeway;
        if let Some(escape) = path.escape() {
            let (from, to) = (corners.remove(0).point, corners[0].point);
            leeway.way_out = Some(WayOut { from, to, clearance: escape.clearance });
            opening = Course::new(opening, [Corner::pinned(to)]).motion(&dynamics);
            opening.coast(MAX_SAMPLE_STEP);
        }
        if let Some(room) = &mut path.room {
            room.allow(self.world, &[opening.last().position, corners[0].point]);
        }
        // Weights that leave out time are still not meant to stop at every corner.
        let time_price = match objective.per_second() {
            0.0 => TIME_WEIGHT * dynamics.vehicle.max_speed * path.cost() / path.length().max(1e-9),
            _ => 0.0,
        };
        let price =
            |leg: &FlownLeg| objective.of_flown(leg.ends, leg.metres, leg.seconds) + time_price * leg.seconds;
        let mut editor = Job { room: path.room.as_ref(), ..*self }.editor();
        editor.price = objective.has_rates().then_some(&price);
        let mut course =
            if wings { wings::course(self, opening, &corners)? } else { Course::new(opening, corners) };
        path.evaluations += smooth(&mut editor, &mut course, &self.options.path, self.clock);
        self.clock.check_cancelled()?;
        tracing::debug!(flight = self.flight.name, corners = course.corners.len(), "drafted a flight");
        Ok(Draft { course, path, leeway, path_time, trajectory_time: began.elapsed() - path_time })
    }

    pub fn certify(
        &self,
        motion: Motion,
        via: &[Vec3],
        leeway: Leeway,
        traffic: Traffic,
    ) -> Result<Trajectory> {
        let Flight { vehicle, yaw, goal_yaw, .. } = self.flight;
        let headings = Headings { start: *yaw, goal: goal_yaw.filter(|_| !vehicle.is_fixed_wing()) };
        Trajectory::certify(
            motion,
            &Rules { airspace: self.airspace(), vehicle, traffic, via, leeway, headings },
        )
    }

    /// Certifies `course`, a form of the draft that has been fitted into the traffic since `began`.
    pub fn finish(
        &self,
        draft: &Draft,
        course: &Course,
        traffic: Traffic,
        began: Instant,
    ) -> Result<FlightPlan> {
        let Flight { vehicle, via, descent, .. } = self.flight;
        let mut motion = course.motion(&self.dynamics());
        if let Some(descent) = *descent {
            motion = landed(motion, descent, vehicle);
        }
        let leeway = Leeway { descent: descent.or(draft.leeway.descent), ..draft.leeway };
        let objective = Objective::new(self.world, &self.flight.path_request());
        let price = |trajectory: Trajectory| (objective.of_flight(&trajectory), trajectory);
        let flown = price(self.certify(motion, via, leeway, traffic)?);
        let quicker = self.quickened(draft, course, &objective, leeway, traffic).map(price);
        let (cost, trajectory) = quicker.filter(|quicker| quicker.0 < flown.0).unwrap_or(flown);
        if let Some(needed) = vehicle.battery_wh.is_finite().then(|| trajectory.energy_wh()).flatten()
            && needed > vehicle.battery_wh
        {
            return Err(Error::Infeasible(format!(
                "the flight needs {needed:.2} Wh, which is {:.2} Wh more than `battery_wh`, {}",
                needed - vehicle.battery_wh,
                vehicle.battery_wh
            )));
        }
        let at_goal = trajectory.via_times().last().filter(|_| self.makes_room);
        Ok(FlightPlan {
            arrival: at_goal.copied().unwrap_or(trajectory.duration()),
            trajectory,
            cost,
            path: draft.path.clone(),
            path_time: draft.path_time,
            trajectory_time: draft.trajectory_time + began.elapsed(),
            strategy: Strategy::Direct,
        })
    }

    /// Where seconds cost something, the course as a spline. That runs from rest to rest, and knows of no via point.
    fn quickened(
        &self,
        draft: &Draft,
        course: &Course,
        objective: &Objective,
        leeway: Leeway,
        traffic: Traffic,
    ) -> Option<Trajectory> {
        let (Flight { vehicle, via, descent, .. }, dynamics) = (self.flight, self.dynamics());
        let prices = Prices { second: objective.per_second(), metre: objective.weights.length };
        if prices.second == 0.0
            || !via.is_empty()
            || vehicle.is_fixed_wing()
            || course.lead().is_some()
            || course.corners.len() < 3
        {
            return None;
        }
        let from_rest =
            Course { opening: Motion::resting(course.corners[0].point), corners: course.corners.clone() };
        let room = draft.path.room.as_ref().map_or(vehicle.radius, Room::full);
        let certify = |spline: Motion| {
            let mut motion = course.opening.clone();
            spline.pieces().iter().for_each(|piece| motion.push(piece.cubic.jerk, piece.span));
            motion.anchor(spline.last().position, Vec3::zeros());
            self.certify(
                descent.iter().fold(motion, |motion, &way| landed(motion, way, vehicle)),
                via,
                leeway,
                traffic,
            )
            .ok()
        };
        spline::quickened(
            &from_rest.motion(&dynamics),
            (self.airspace(), room),
            &dynamics.vehicle,
            prices,
            self.clock,
            certify,
        )
    }
}

/// Where a straight stop ends, and a hair further so that rounding leaves room to brake.
pub(crate) fn stopping_point(opening: &Motion, dynamics: &Dynamics) -> Vec3 {
    let ahead = opening.last().velocity.try_normalize(0.0).unwrap_or_default();
    braked(opening, dynamics).last().position + ahead * 1e-6
}
