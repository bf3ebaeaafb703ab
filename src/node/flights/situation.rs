use std::sync::Arc;

use bubblenet_planner::fleet::Flight;
use bubblenet_planner::trajectory::{MAX_SAMPLE_STEP, MovingObstacle};
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Error, Result, Vec3};

use super::vehicle::Fix;
use super::{Active, Order};
use crate::node::inputs::Scene;
use crate::node::{Planner, Settings};

/// Odometry slower than this, in m/s, is noise on a vehicle at rest.
const AT_REST: f64 = 0.1;

/// What a recheck forgives, in metres, so that a plan that just keeps its separation is not undone
/// by the sampling of a flying vehicle's plan, or by noise in a parked one's odometry.
const FLYING_SLACK: f64 = 0.01;
const PARKED_SLACK: f64 = 0.1;

/// All that a plan depends on, at one moment.
pub struct Situation {
    pub now: f64,
    pub scene: Arc<Scene>,
    pub settings: Arc<Settings>,
    /// For each vehicle.
    pub active: Vec<Option<Arc<Active>>>,
    pub fixes: Vec<Option<Fix>>,
    /// Where each was last seen, however long ago.
    last_seen: Vec<Option<Vec3>>,
    names: Vec<String>,
}

impl Situation {
    pub fn new(planner: &Planner, scene: Arc<Scene>, active: Vec<Option<Arc<Active>>>) -> Self {
        let (now, settings, vehicles) = (planner.clock.now(), planner.settings(), &planner.fleet.vehicles);
        let fixes =
            vehicles.iter().map(|vehicle| vehicle.fix(now, settings.replan.odometry_timeout)).collect();
        let names = vehicles.iter().map(|vehicle| vehicle.name.clone()).collect();
        let last_seen = vehicles.iter().map(|vehicle| Some(vehicle.last_fix()?.position)).collect();
        Self { now, scene, settings, active, fixes, last_seen, names }
    }

    /// How far a vehicle has strayed from its plan, if that is too far.
    pub fn strayed(&self, vehicle: usize) -> Option<f64> {
        let error = self.fixes[vehicle]?.error(self.active[vehicle].as_ref()?);
        (error > self.settings.replan.max_tracking_error).then_some(error)
    }

    /// The plan that a vehicle is flying. With no odometry it is taken to keep to it.
    pub fn followed(&self, vehicle: usize) -> Option<&Active> {
        self.active[vehicle].as_deref().filter(|_| self.strayed(vehicle).is_none())
    }

    /// The plan that an order's flight must join on to.
    pub fn joined_by(&self, order: &Order) -> Option<&Active> {
        self.followed(order.vehicle.filter(|_| order.start.is_none())?)
    }

    pub fn position(&self, vehicle: usize) -> Option<Vec3> {
        let planned = self.followed(vehicle).map(|active| active.at(self.now).position);
        planned.or(self.fixes[vehicle].map(|fix| fix.position))
    }

    /// Whether the vehicle of an order will have moved on by the time its flight is planned.
    pub fn is_under_way(&self, order: &Order) -> bool {
        let fix = order.vehicle.filter(|_| order.start.is_none()).and_then(|vehicle| self.fixes[vehicle]);
        match self.joined_by(order) {
            Some(active) => self.now < active.end(),
            None => fix.is_some_and(|fix| fix.velocity.norm() >= AT_REST),
        }
    }

    /// Refuses to send a vehicle a flight that starts where it is not.
    pub fn check_start(&self, order: &Order) -> Result<()> {
        let fix = order.vehicle.and_then(|vehicle| self.fixes[vehicle]);
        match order.start.zip(fix).map(|((start, _), fix)| (start - fix.position).norm()) {
            Some(gap) if gap > self.settings.replan.max_tracking_error => {
                Err(Error::InvalidRequest(format!(
                    "{} is {gap:.2} m from the start; leave `use_start` unset, or ask for a `preview`",
                    order.name
                )))
            }
            _ => Ok(()),
        }
    }

    /// An order as a flight that starts at the ROS time `start`.
    pub fn flight(&self, order: &Order, start: f64) -> Result<Flight> {
        let settings = &self.settings;
        let mut flight = Flight::new(&order.name, settings.vehicle, order.goal, order.goal);
        (flight.via, flight.goal_yaw) = (order.via.clone(), order.goal_yaw);
        (flight.weights, flight.allow_escape) = (settings.weights, settings.allow_escape);
        let fix = order.vehicle.and_then(|vehicle| self.fixes[vehicle]);
        flight.yaw = fix.map(|fix| fix.yaw);
        match (order.start, self.joined_by(order), fix) {
            (Some(given), ..) => (flight.start, flight.velocity) = given,
            (None, Some(active), _) => {
                let state = active.at(start);
                (flight.start, flight.velocity, flight.acceleration) =
                    (state.position, state.velocity, state.acceleration);
                flight.yaw = Some(state.yaw);
            }
            (None, None, Some(fix)) if fix.velocity.norm() < AT_REST => flight.start = fix.position,
            (None, None, Some(fix)) => {
                flight.start = fix.position + fix.velocity * (start - fix.time);
                flight.velocity = fix.velocity.cap_magnitude(0.999 * settings.vehicle.max_speed);
            }
            (None, None, None) => {
                let name = &order.name;
                return Err(Error::InvalidRequest(format!(
                    "there is no recent odometry on `{name}/odom` to start from; publish it, or set `use_start`"
                )));
            }
        }
        Ok(flight)
    }

    /// Moving obstacles and every vehicle but the `planned` ones, on a clock that starts at `time`.
    pub fn traffic(&self, time: f64, planned: &[usize]) -> Vec<MovingObstacle> {
        self.traffic_with_slack(time, planned, [0.0; 2])
    }

    fn traffic_with_slack(
        &self,
        time: f64,
        planned: &[usize],
        [flying, parked]: [f64; 2],
    ) -> Vec<MovingObstacle> {
        let radius = self.settings.vehicle.radius;
        let separation = |slack: f64| (self.settings.flight.separation - slack).max(0.0);
        let keep_out = |slack: f64| (separation(slack) - radius).max(radius);
        let obstacle = |vehicle: usize| match self.followed(vehicle) {
            Some(active) if active.start <= time => Some(
                MovingObstacle::vehicle(&active.trajectory, separation(flying)).advanced(time - active.start),
            ),
            // It is yet to change trajectories, so it is followed from sample to sample.
            Some(active) => {
                let steps = ((active.end() - time) / MAX_SAMPLE_STEP).ceil() as u32;
                let times = (0..=steps).map(|step| f64::from(step) * MAX_SAMPLE_STEP);
                let track: Vec<_> = times.map(|t| (t, active.at(time + t).position)).collect();
                let stray = active.trajectory.vehicle().max_acceleration * MAX_SAMPLE_STEP.powi(2) / 8.0;
                MovingObstacle::on_track(Shape::sphere(track[0].1, keep_out(flying) + stray), &track).ok()
            }
            None => {
                let body = Shape::sphere(self.last_seen[vehicle]?, keep_out(parked));
                MovingObstacle::with_velocity(body, Vec3::zeros()).ok()
            }
        };
        let others = (0..self.active.len()).filter(|vehicle| !planned.contains(vehicle));
        let mut traffic = self.scene.moving_at(time);
        traffic.extend(others.filter_map(|vehicle| Some(obstacle(vehicle)?.named(&self.names[vehicle]))));
        traffic
    }

    /// When a plan stops being safe, and why. The `planned` vehicles are left out.
    pub fn conflict(&self, active: &Active, planned: &[usize]) -> Option<(f64, String)> {
        let flight = &self.settings.flight;
        let traffic = self.traffic_with_slack(self.now, planned, [FLYING_SLACK, PARKED_SLACK]);
        let (time, conflict) = active.first_conflict(&self.scene.world, &traffic, self.now, flight.hold)?;
        Some((time, conflict.to_string()))
    }
}
