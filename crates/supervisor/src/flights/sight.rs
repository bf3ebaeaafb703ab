//! What a vehicle with a sensor may fly: its way is planned through unseen space, and it is given only as much of
//! that as it can stop from in space seen free.

use std::f64::consts::TAU;
use std::sync::Arc;

use bubblenet_planner::flight;
use bubblenet_planner::world::View;
use bubblenet_planner::{Error, Result, Vec3};

use super::Situation;
use super::task::{Exploration, Route};
use crate::timeline::Leg;
use crate::{Plan, Scene, Timeline};

/// How many radii a flight may climb blind as it takes off, unless straight up is all that it was asked for.
const BLIND_CLIMB: f64 = 3.0;

/// A ramp is this share as steep as the sensor sees.
const RAMP_SHARE: f64 = 0.7;

/// Ramps and steps aside are tried towards so many headings.
const HEADINGS: u32 = 16;

/// A step aside is this many radii long, and ends at least one from where any earlier one did.
const STEP_ASIDE: f64 = 4.0;

/// Each ramp that is tried is this share of the last, so that a few reach down to what fits.
const RAMP_SHORTENING: f64 = 0.7;

/// What may be flown of a way.
pub(super) struct Committed {
    pub timeline: Timeline,
    pub leaves_at: f64,
    pub unseen: Option<Vec3>,
}

impl Exploration {
    /// For a way that has just been asked for.
    pub(super) fn new(way: &Timeline, scene: &Arc<Scene>) -> Self {
        let (trajectory, start) = (way.trajectory(), way.trajectory().at(0.0).position);
        let is_overhead = |point: &&Vec3| (*point - start).xy().norm() <= trajectory.vehicle().radius;
        let end = trajectory.at(trajectory.duration()).position;
        let climb = trajectory
            .waypoints()
            .iter()
            .take_while(is_overhead)
            .map(|point| point.z - start.z)
            .fold(0.0, f64::max);
        let top = match trajectory.waypoints().iter().all(|point| is_overhead(&point)) {
            true => end,
            false => start + Vec3::z() * climb.min(BLIND_CLIMB * trajectory.vehicle().radius),
        };
        Self {
            presumed: [start, top],
            leaves_at: way.start(),
            unseen: None,
            planned_in: scene.clone(),
            flaw: None,
            lookout: None,
            lookouts: Vec::new(),
            reach: (start, way.start()),
        }
    }

    /// Whether what the vehicle flies ends at its goal.
    pub fn is_over(&self) -> bool {
        self.leaves_at == f64::INFINITY && self.lookout.is_none()
    }

    /// Notes what the vehicle is given. A cell further on counts as progress.
    pub(super) fn note(&mut self, committed: &Committed, cell: f64) {
        let (timeline, end) = (&committed.timeline, committed.timeline.end());
        (self.leaves_at, self.unseen) = (committed.leaves_at, committed.unseen);
        if (timeline.at(end).position - self.reach.0).norm() > cell {
            self.reach = (timeline.at(end).position, end);
        }
    }
}

impl Committed {
    /// Makes a plan of the whole way into one of this part of it.
    pub fn cut(&self, plan: &mut Plan, scene: &Scene) {
        let trajectory = self.timeline.trajectory();
        plan.report = plan.report.clone().flown(trajectory, &scene.world);
        if self.leaves_at.is_finite() {
            plan.report.arrival = None;
            plan.report.message += &format!(
                "; it stops after {:.2} m, where what has been seen ends, and goes on as more is seen",
                trajectory.length()
            );
        }
        plan.timeline = Some(Arc::new(self.timeline.clone()));
    }
}

impl Situation {
    pub(super) fn exploration(&self, vehicle: usize) -> Option<&Exploration> {
        self.vehicles[vehicle].task.as_ref()?.exploration.as_ref()
    }

    /// Why a vehicle that should have scans has none.
    pub(super) fn blindness(&self, index: usize) -> Option<Error> {
        let (timeout, vehicle, name) =
            (self.settings.sensor?.timeout, &self.vehicles[index], self.name(index));
        let problem = vehicle.scan_problem.as_ref().map_or(String::new(), |problem| format!(": {problem}"));
        match vehicle.scanned {
            Some(time) if self.now - time <= timeout => None,
            Some(_) => Some(Error::NoMap(format!(
                "no scan on `{name}/points` has been used for {timeout} s{problem}"
            ))),
            None => Some(Error::NoMap(format!("no scan on `{name}/points` has been used yet{problem}"))),
        }
    }

    /// What a vehicle may rely on having seen.
    pub(super) fn view<'a>(&self, vehicle: usize, scene: &'a Scene, presumed: [Vec3; 2]) -> Option<View<'a>> {
        let eye = self.followed(vehicle).map(|timeline| timeline.at(self.now).position);
        let eye = eye.or(self.fix(vehicle).map(|fix| fix.position)).unwrap_or(presumed[0]);
        Some(View::new(scene.sensed.as_ref()?, eye, presumed))
    }

    /// As much of a way as may be flown now. The `planned` vehicles are left out of the traffic.
    pub(super) fn commit(
        &self,
        (vehicle, planned): (usize, &[usize]),
        way: &Timeline,
        presumed: [Vec3; 2],
        goal_yaw: Option<f64>,
    ) -> Result<Committed> {
        let (scene, from) = (self.last_scene()?, way.start().max(self.now));
        let view = self.view(vehicle, &scene, presumed);
        let view = view.ok_or_else(|| Error::NoMap("nothing has been seen yet".into()))?;
        let followed = self.followed(vehicle).map(AsRef::as_ref);
        let flight::Commitment { trajectory, follows_for, unseen, .. } = flight::commit(
            &scene.world,
            &self.traffic(&scene, from, planned),
            (way.trajectory(), from - way.start()),
            (followed.unwrap_or(way).at(from).yaw, goal_yaw),
            &view,
            &self.settings.flight,
        )?;
        let joins = if from > self.now { Some(way) } else { followed };
        let timeline = Timeline::new(Leg::new(from, trajectory, Vec::new()), joins, self.now, None);
        match self.conflict(&timeline, planned).filter(|(time, _)| *time < from) {
            Some((_, cause)) => Err(Error::Busy(cause)),
            None => Ok(Committed { timeline, leaves_at: from + follows_for, unseen }),
        }
    }

    /// The route that is searched for: to the lookout, if there is one.
    pub(super) fn leg_of(&self, vehicle: usize, route: Route) -> Route {
        match self.exploration(vehicle).and_then(|exploration| exploration.lookout) {
            Some(goal) => Route { goal, via: Vec::new(), lands: false, goal_yaw: None, ..route },
            None => route,
        }
    }

    /// Where a vehicle at `here` that cannot see along its way goes instead: up or down a ramp that its sensor sees
    /// along, towards the height that the way needs, or else a step aside.
    pub(super) fn lookout(&self, vehicle: usize, here: Vec3, way: &Timeline) -> Option<Vec3> {
        let (scene, sensor, exploration) =
            (self.scene.as_ref()?, self.settings.sensor?, self.exploration(vehicle)?);
        let (radius, points) = (self.limits(vehicle).radius, way.trajectory().waypoints());
        let rises = exploration.unseen?.z > here.z;
        let onwards = |a: &&Vec3, b: &&Vec3| if rises { b.z.total_cmp(&a.z) } else { a.z.total_cmp(&b.z) };
        let target = *points.iter().min_by(onwards)?;
        let (rise, slope) = (target.z - here.z, (RAMP_SHARE * sensor.vertical_fov[usize::from(rises)]).tan());
        let whole =
            if rise.abs() > 0.5 * sensor.resolution && slope != 0.0 { (rise / slope).abs() } else { 0.0 };
        let lengths = std::iter::successors(Some(whole), |length| Some(RAMP_SHORTENING * length))
            .take_while(|&length| length > radius);
        let ramps = lengths.map(|length| (length, length * slope));
        let aside = [STEP_ASIDE, 0.5 * STEP_ASIDE].map(|radii| (radii * radius, 0.0));
        let room = radius + scene.usual_margin(radius);
        let has_room = |place: &Vec3| {
            scene.world.admits(*place, *place, room)
                && scene.world.admits(here, *place, radius - 1e-6)
                && exploration.lookouts.iter().all(|earlier| (earlier - place).norm() > radius)
        };
        ramps.chain(aside).find_map(|(length, rise)| {
            let headings = (0..HEADINGS).map(|step| TAU * f64::from(step) / f64::from(HEADINGS));
            let places =
                headings.map(|angle| here + Vec3::new(length * angle.cos(), length * angle.sin(), rise));
            places.filter(has_room).min_by(|a, b| (a - target).norm().total_cmp(&(b - target).norm()))
        })
    }
}
