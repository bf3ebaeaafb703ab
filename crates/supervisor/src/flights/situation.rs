//! All that a decision depends on.

use std::collections::BTreeMap;
use std::sync::Arc;

use bubblenet_planner::trajectory::{self, MAX_SAMPLE_STEP, MovingObstacle};
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Error, Result, Vec3};

use super::vehicle::Vehicle;
use crate::odometry::Fix;
use crate::peers::Peer;
use crate::timeline::LONGEST_DELAY;
use crate::{Progress, Refusal, Scene, Settings, State, Ticket, Timeline, VehicleStatus};

/// What a recheck forgives, in metres, so that a plan that just keeps its separation is not undone
/// by the sampling of a flying vehicle's plan, or by noise in a parked one's odometry.
const FLYING_SLACK: f64 = 0.01;
const PARKED_SLACK: f64 = 0.25;

/// Seconds that a peer which should give way has to do so, from the later of its plan and ours.
const PEER_PATIENCE: f64 = 0.8;

/// A peer is waited for only while so many leads are left before braking, so that a search of our own still fits.
const LEADS_IN_HAND: f64 = 2.0;

#[derive(Clone)]
pub(crate) struct Situation {
    pub now: f64,
    pub settings: Arc<Settings>,
    /// The last that there was. Flights in the air are judged by it, whatever has come since.
    pub scene: Option<Arc<Scene>>,
    /// Why that scene is not the present one.
    pub(super) no_scene: Option<Error>,
    /// With the time since which some map has been refused.
    pub(super) refusal: Option<(f64, Refusal)>,
    pub vehicles: Vec<Vehicle>,
    pub(super) peers: BTreeMap<String, Peer>,
    /// Counts the changes that can make a plan unsafe.
    pub(super) revision: u64,
}

impl Situation {
    pub(super) fn new(settings: Arc<Settings>) -> Self {
        Self {
            now: f64::NEG_INFINITY,
            vehicles: vec![Vehicle::default(); settings.vehicles.len()],
            settings,
            peers: BTreeMap::new(),
            scene: None,
            no_scene: None,
            refusal: None,
            revision: 0,
        }
    }

    pub fn name(&self, vehicle: usize) -> &str {
        &self.settings.vehicles[vehicle].0
    }

    pub(super) fn limits(&self, vehicle: usize) -> &trajectory::Vehicle {
        &self.settings.vehicles[vehicle].1
    }

    pub(super) fn check_index(&self, vehicle: usize) -> Result<()> {
        let count = self.vehicles.len();
        if vehicle >= count {
            return Err(Error::InvalidRequest(format!("there is no vehicle {vehicle} among {count}")));
        }
        Ok(())
    }

    /// The refused map that bars a flight, with the time since which it has.
    pub(super) fn barring_refusal(&self, is_mission: bool) -> Option<&(f64, Refusal)> {
        self.refusal.as_ref().filter(|(_, refusal)| refusal.is_fatal || is_mission)
    }

    pub fn usable_scene(&self, is_mission: bool) -> Result<Arc<Scene>> {
        match self.barring_refusal(is_mission).map(|(_, refusal)| &refusal.error).or(self.no_scene.as_ref()) {
            Some(error) => Err(error.clone()),
            None => self.last_scene(),
        }
    }

    pub(super) fn last_scene(&self) -> Result<Arc<Scene>> {
        let none = || self.no_scene.clone().unwrap_or_else(|| Error::NoMap("no map has come".into()));
        self.scene.clone().ok_or_else(none)
    }

    pub(super) fn fix(&self, vehicle: usize) -> Option<Fix> {
        self.vehicles[vehicle].odometry.fix(self.now, self.settings.monitoring.odometry_timeout)
    }

    /// Brings a vehicle's tracking error up to date, after new odometry or a new plan.
    pub(super) fn compare(&mut self, index: usize) {
        let (is_fresh, vehicle) = (self.fix(index).is_some(), &mut self.vehicles[index]);
        let timeline = vehicle.timeline.as_ref().filter(|_| is_fresh);
        vehicle.error = timeline
            .and_then(|timeline| vehicle.odometry.compare(timeline, self.settings.monitoring.max_lag));
    }

    /// How far from its plan a vehicle was last seen, if that is too far.
    pub(super) fn strayed(&self, vehicle: usize) -> Option<f64> {
        self.vehicles[vehicle].error.filter(|&error| error > self.settings.monitoring.max_tracking_error)
    }

    /// What a vehicle is flying. With no odometry it is taken to keep to it.
    pub fn followed(&self, vehicle: usize) -> Option<&Arc<Timeline>> {
        self.vehicles[vehicle].timeline.as_ref().filter(|_| self.strayed(vehicle).is_none())
    }

    /// Where a vehicle was last seen. In a long silence that its time-out allows, it is taken to keep to its plan.
    pub fn whereabouts(&self, vehicle: usize) -> Option<Vec3> {
        let odometry = &self.vehicles[vehicle].odometry;
        let is_trusted = self.fix(vehicle).is_some() && odometry.fix(self.now, LONGEST_DELAY).is_none();
        let planned = self.followed(vehicle).filter(|_| is_trusted).map(|way| way.at(self.now).position);
        planned.or(odometry.last().map(|fix| fix.position))
    }

    /// Moving obstacles and every vehicle but the `planned` ones, on a clock that starts at `time`.
    pub(super) fn traffic(&self, scene: &Scene, time: f64, planned: &[usize]) -> Vec<MovingObstacle> {
        self.traffic_with_slack(scene, time, planned, [0.0; 2])
    }

    fn traffic_with_slack(
        &self,
        scene: &Scene,
        time: f64,
        planned: &[usize],
        [flying, parked]: [f64; 2],
    ) -> Vec<MovingObstacle> {
        let radii = planned.iter().map(|&vehicle| self.limits(vehicle).radius);
        let smallest = radii.reduce(f64::min).unwrap_or(self.settings.vehicle.radius);
        let separation = |slack: f64| (self.settings.flight.separation - slack).max(0.0);
        let obstacle = |vehicle: usize| {
            let keep_out = |slack: f64| (separation(slack) - smallest).max(self.limits(vehicle).radius);
            match self.followed(vehicle) {
                Some(timeline) if timeline.start() <= time => Some(
                    MovingObstacle::vehicle(timeline.trajectory(), separation(flying))
                        .advanced(time - timeline.start()),
                ),
                // It is yet to change trajectories, so it is followed from sample to sample.
                Some(timeline) => {
                    let steps = ((timeline.end() - time) / MAX_SAMPLE_STEP).ceil() as u32;
                    let times = (0..=steps).map(|step| f64::from(step) * MAX_SAMPLE_STEP);
                    let track: Vec<_> = times.map(|t| (t, timeline.at(time + t).position)).collect();
                    let stray = self.limits(vehicle).max_acceleration * MAX_SAMPLE_STEP.powi(2) / 8.0;
                    MovingObstacle::on_track(Shape::sphere(track[0].1, keep_out(flying) + stray), &track).ok()
                }
                None => {
                    let body =
                        Shape::sphere(self.vehicles[vehicle].odometry.last()?.position, keep_out(parked));
                    MovingObstacle::with_velocity(body, Vec3::zeros()).ok()
                }
            }
        };
        let others = (0..self.vehicles.len()).filter(|vehicle| !planned.contains(vehicle));
        let mut traffic = scene.moving_at(time);
        traffic.extend(others.filter_map(|vehicle| Some(obstacle(vehicle)?.named(self.name(vehicle)))));
        let keep_out =
            [flying, parked].map(|slack| (separation(slack) - smallest).max(smallest - slack).max(0.0));
        traffic.extend(
            self.peers.iter().filter_map(|(name, peer)| Some(peer.obstacle(time, keep_out)?.named(name))),
        );
        traffic
    }

    /// When a timeline stops being safe, and why. The `planned` vehicles are left out.
    pub(super) fn conflict(&self, timeline: &Timeline, planned: &[usize]) -> Option<(f64, String)> {
        let scene = self.scene.as_ref()?;
        let traffic = self.traffic_with_slack(scene, self.now, planned, [FLYING_SLACK, PARKED_SLACK]);
        let (time, conflict) =
            timeline.first_conflict(scene, &traffic, self.now, self.settings.flight.hold)?;
        Some((time, conflict.to_string()))
    }

    /// Whether a vehicle's only trouble is with peers that should give way, and there is still time to let them.
    pub(super) fn awaits_peers(&self, index: usize, deadline: f64) -> bool {
        let (Some(timeline), Some(scene), limits) = (self.followed(index), &self.scene, self.limits(index))
        else {
            return false;
        };
        let is_awaited = |(name, peer): &(&String, &Peer)| {
            peer.gives_way(name, self.name(index))
                && self.now - peer.planned_at.max(timeline.start()) < PEER_PATIENCE
        };
        let awaited: Vec<_> =
            self.peers.iter().filter(is_awaited).map(|(name, _)| Some(name.as_str())).collect();
        let lead = self.settings.monitoring.lead();
        let braking = self.braking_time(index) * timeline.at(self.now + LEADS_IN_HAND * lead).velocity.norm()
            / limits.max_speed;
        if awaited.is_empty() || deadline - self.now < LEADS_IN_HAND * lead + braking {
            return false;
        }
        let mut others = self.traffic_with_slack(scene, self.now, &[index], [FLYING_SLACK, PARKED_SLACK]);
        others.retain(|other| !awaited.contains(&other.name()));
        timeline.first_conflict(scene, &others, self.now, self.settings.flight.hold).is_none()
    }

    pub fn timeline(&self, vehicle: usize) -> Option<&Arc<Timeline>> {
        self.check_index(vehicle).ok().and_then(|()| self.followed(vehicle))
    }

    pub fn status(&self, index: usize, now: f64) -> VehicleStatus {
        let (vehicle, timeout) = (&self.vehicles[index], self.settings.monitoring.odometry_timeout);
        let fix = vehicle.odometry.fix(now, timeout);
        let planned = || vehicle.timeline.as_ref().map(|timeline| timeline.at(now));
        VehicleStatus {
            state: vehicle.state,
            reason: vehicle.reason.clone(),
            plan: vehicle.plan,
            motion: fix
                .map(|fix| (fix.position, fix.velocity))
                .or_else(|| planned().map(|state| (state.position, state.velocity))),
            tracking_error: fix.and(vehicle.error),
            odometry_problem: vehicle.odometry.problem(now, timeout),
            scan_problem: self.blindness(index).map(|error| error.to_string()),
        }
    }

    pub(super) fn flying_mission(&self, ticket: Ticket) -> Option<usize> {
        let has_it = |vehicle: &Vehicle| {
            vehicle.task.as_ref().and_then(|task| task.mission).is_some_and(|it| it.0 == ticket)
        };
        self.vehicles.iter().position(has_it)
    }

    pub fn progress(&self, ticket: Ticket, now: f64) -> Option<Progress> {
        let index = self.flying_mission(ticket)?;
        let vehicle = &self.vehicles[index];
        Some(vehicle.task.as_ref()?.progress(index, (vehicle.state == State::Flying).then_some(now)))
    }
}
