//! A flight planned among what stands still, ready to be fitted into traffic.

use std::time::{Duration, Instant};

use super::opening::braked;
use super::{Flight, FlightOptions, FlightPlan, Planner, field, wings};
use crate::path::{self, Airspace, Clock, LegConstraint, Path, PathOptions};
use crate::trajectory::course::Course;
use crate::trajectory::motion::Motion;
use crate::trajectory::route::{Corner, Dynamics};
use crate::trajectory::smooth::smooth;
use crate::trajectory::traffic::Traffic;
use crate::trajectory::yaw::Headings;
use crate::trajectory::{Editor, MAX_SAMPLE_STEP, MovingObstacle, Rules, Trajectory, WayOut, via_times};
use crate::world::World;
use crate::{Result, Vec3};

/// One flight and everything that planning it needs.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub world: &'a World,
    pub obstacles: &'a [MovingObstacle],
    pub flight: &'a Flight,
    pub options: &'a FlightOptions<'a>,
    pub clock: &'a Clock<'a>,
    /// The last via point is the real goal: the vehicle stops there, then makes room.
    pub makes_room: bool,
    /// The escape that the vehicle is part of the way along.
    pub way_out: Option<WayOut>,
}

#[derive(Clone)]
pub(super) struct Draft {
    pub course: Course,
    pub path: Path,
    pub way_out: Option<WayOut>,
    pub path_time: Duration,
    pub trajectory_time: Duration,
}

impl<'a> Job<'a> {
    pub fn dynamics(&self) -> Dynamics {
        Dynamics::of(&self.flight.vehicle)
    }

    pub fn airspace(&self) -> Airspace<'a> {
        Airspace {
            world: self.world,
            radius: self.flight.vehicle.radius,
            constraint: self.options.constraint,
        }
    }

    pub fn editor(&self) -> Editor<'a> {
        Editor::new(self.airspace(), self.dynamics())
    }

    pub fn traffic<'m>(&self, movers: &'m [MovingObstacle]) -> Traffic<'m> {
        let vehicle = &self.flight.vehicle;
        Traffic {
            movers,
            radius: vehicle.radius,
            hold: (!vehicle.is_fixed_wing()).then_some(self.options.hold),
        }
    }

    /// The path options, with what is left of the budget.
    pub fn path_options(&self) -> PathOptions<'a> {
        let mut options = self.options.path.clone();
        if let Some(deadline) = self.clock.deadline {
            // Whole milliseconds, because messages print it.
            let left = deadline.saturating_duration_since(Instant::now()).as_millis();
            options.budget = options.budget.min(Duration::from_millis((left as u64).saturating_add(1)));
        }
        options
    }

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
        let path = match self.options.planner {
            Planner::Guided => path::plan(self.world, &request, &self.path_options())?,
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
        let mut way_out = self.way_out;
        if let Some(escape) = path.escape() {
            let (from, to) = (corners.remove(0).point, corners[0].point);
            way_out = Some(WayOut { from, to, clearance: escape.clearance });
            opening = Course::new(opening, [Corner::pinned(to)]).motion(&dynamics);
            opening.coast(MAX_SAMPLE_STEP);
        }
        let mut editor = self.editor();
        let mut course =
            if wings { wings::course(self, opening, &corners)? } else { Course::new(opening, corners) };
        smooth(&mut editor, &mut course, self.options.path.seed, self.clock);
        self.clock.check_cancelled()?;
        Ok(Draft { course, path, way_out, path_time, trajectory_time: began.elapsed() - path_time })
    }

    pub fn certify(
        &self,
        motion: Motion,
        via: &[Vec3],
        way_out: Option<WayOut>,
        traffic: Traffic,
    ) -> Result<Trajectory> {
        let Flight { vehicle, yaw, goal_yaw, .. } = self.flight;
        let headings = Headings { start: *yaw, goal: goal_yaw.filter(|_| !vehicle.is_fixed_wing()) };
        Trajectory::certify(
            motion,
            &Rules { airspace: self.airspace(), vehicle, traffic, via, way_out, headings },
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
        let trajectory =
            self.certify(course.motion(&self.dynamics()), &self.flight.via, draft.way_out, traffic)?;
        let at_goal = trajectory.via_times().last().filter(|_| self.makes_room);
        Ok(FlightPlan {
            arrival: at_goal.copied().unwrap_or(trajectory.duration()),
            trajectory,
            path: draft.path.clone(),
            path_time: draft.path_time,
            trajectory_time: draft.trajectory_time + began.elapsed(),
        })
    }
}

/// Where a straight stop ends, and a hair further so that rounding leaves room to brake.
pub(super) fn stopping_point(opening: &Motion, dynamics: &Dynamics) -> Vec3 {
    let ahead = opening.last().velocity.try_normalize(0.0).unwrap_or_default();
    braked(opening, dynamics).last().position + ahead * 1e-6
}
