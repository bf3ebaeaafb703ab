//! From orders to searches, and whether what a search found can still be flown.

use std::sync::Arc;

use bubblenet_planner::fleet::{Flight, FlightOptions};
use bubblenet_planner::path::PathOptions;
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Error, Result, Vec3};

use super::Situation;
use super::mending::Basis;
use super::task::Route;
use crate::order::positive;
use crate::scene::SUNK;
use crate::search::FlightSearch;
use crate::timeline::Leg;
use crate::{Goal, Order, Plan, Scene, Timeline};

/// Odometry slower than this, in m/s, is noise on a vehicle at rest.
const AT_REST: f64 = 0.1;

/// The same for a vehicle that has no room to be flying in, as on the ground.
const GROUNDED: f64 = 0.5;

/// A flight from rest may be published this many seconds after its start: it has hardly moved by then.
const LATE_FROM_REST: f64 = 0.1;

/// A goal this many metres above a surface is on it.
const ON_SURFACE: f64 = 0.01;

/// How many radii a mission climbs straight up from ground that is not in the map.
const CLIMB_RADII: f64 = 3.0;

/// A measured speed is cut to this share of the limit, so that rounding cannot put the start beyond it.
const SPEED_SHARE: f64 = 0.999;

/// How flights are to be searched for.
#[derive(Clone)]
pub(super) struct Brief {
    /// Seconds from now at which they start.
    pub lead: f64,
    pub options: PathOptions<'static>,
    pub is_mission: bool,
    /// The clearance that the vehicle is let keep until it is past what has come too near.
    pub squeeze: Option<f64>,
    pub waived: Vec<Shape>,
}

/// Why plans that were right when their search began are not now.
pub(super) enum Stale {
    /// Their start is too far past for a vehicle to join on smoothly.
    Late,
    /// They are not safe in what has changed, or no longer join on.
    Outdated,
}

impl Situation {
    /// Checks an order, and works out its goal.
    pub(super) fn route(&self, order: &Order, scene: &Scene, is_mission: bool) -> Result<Route> {
        let Order { vehicle, start, goal_yaw, limits, .. } = *order;
        vehicle.map_or(Ok(()), |vehicle| self.check_index(vehicle))?;
        let (name, own) =
            vehicle.map_or((&order.name[..], &self.settings.vehicle), |at| (self.name(at), self.limits(at)));
        limits.validate(*own)?;
        let (via, link, radius) = (order.via.clone(), order.link.clone(), own.radius);
        let mut route =
            Route { vehicle, name: name.into(), start, via, goal_yaw, limits, link, ..Route::default() };
        let departure = self.flight(&route, scene, self.now)?;
        let here = departure.start;
        let ground = |at: Vec3, depth: f64| {
            let above = at + Vec3::z() * radius;
            // A world that is one plane has no landings.
            scene
                .surface_at(at, radius, depth)
                .filter(|_| !own.is_fixed_wing() && scene.world.bounds().max.z > above.z)
        };
        let on_ground_or =
            |at: Vec3, depth: f64| ground(at, depth).map_or((at, false), |surface| (surface, true));
        (route.goal, route.lands) = match order.goal {
            Goal::Point(goal) if is_mission && goal.norm().is_finite() => on_ground_or(goal, ON_SURFACE),
            Goal::Point(goal) => (goal, false),
            Goal::TakeOff(height) => {
                positive("height", height).map(|()| (here + Vec3::z() * height, false))?
            }
            Goal::Return => {
                on_ground_or(vehicle.and_then(|at| self.vehicles[at].home).unwrap_or(here), radius)
            }
            Goal::Land => {
                let stop = vehicle.filter(|_| start.is_none()).and_then(|at| self.stop(at, self.now).ok());
                let over = stop.map_or(here, |stop| stop.at(stop.end()).position);
                let unknown = || Error::GoalBlocked(format!("no surface is known below {name}"));
                (scene.surface_below(over + Vec3::z() * (SUNK * radius), radius).ok_or_else(unknown)?, true)
            }
        };
        // Where the ground is in the map, the planner's escape does this.
        let (top, next) =
            (here + Vec3::z() * (CLIMB_RADII * radius), *route.via.first().unwrap_or(&route.goal));
        let leaves_ground =
            is_mission && (next - here).xy().norm() > radius && departure.velocity == Vec3::zeros();
        if leaves_ground && ground(here, radius).is_some() && scene.world.admits(here, top, radius) {
            route.via.insert(0, top);
        }
        Ok(route)
    }

    /// The timeline that a route's flight must join on to.
    fn joined_by(&self, route: &Route) -> Option<&Arc<Timeline>> {
        self.followed(route.vehicle.filter(|_| route.start.is_none())?)
    }

    /// Whether the vehicle of a route will have moved on by the time its flight is planned.
    pub(super) fn is_under_way(&self, route: &Route, scene: &Scene) -> bool {
        match self.joined_by(route) {
            Some(timeline) => self.now < timeline.end(),
            None => {
                route.start.is_none()
                    && self.flight(route, scene, self.now).is_ok_and(|it| it.velocity != Vec3::zeros())
            }
        }
    }

    /// Refuses to send a vehicle a flight that starts where it is not.
    pub(super) fn check_start(&self, route: &Route) -> Result<()> {
        let fix = route.vehicle.and_then(|vehicle| self.fix(vehicle));
        match route.start.zip(fix).map(|((start, _), fix)| (start - fix.position).norm()) {
            Some(gap) if gap > self.settings.monitoring.max_tracking_error => {
                Err(Error::InvalidRequest(format!(
                    "{} is {gap:.2} m from the start; leave `use_start` unset, or ask for a `preview`",
                    route.name
                )))
            }
            _ => Ok(()),
        }
    }

    /// A route that is only its vehicle.
    pub(super) fn route_of(&self, vehicle: usize) -> Route {
        Route { vehicle: Some(vehicle), name: self.name(vehicle).into(), ..Route::default() }
    }

    /// A flight that stays where a vehicle is.
    pub fn standing(&self, vehicle: usize, scene: &Scene) -> Result<Flight> {
        self.check_index(vehicle)?;
        let mut flight = self.flight(&self.route_of(vehicle), scene, self.now)?;
        flight.goal = flight.start;
        Ok(flight)
    }

    /// A route as a flight that starts at the time `start`.
    pub(super) fn flight(&self, route: &Route, scene: &Scene, start: f64) -> Result<Flight> {
        let settings = &self.settings;
        let mut limits =
            route.limits.applied_to(*route.vehicle.map_or(&settings.vehicle, |vehicle| self.limits(vehicle)));
        if let Some(sensor) = &settings.sensor {
            if limits.is_fixed_wing() {
                return Err(Error::InvalidRequest(
                    "a fixed-wing cannot stop, so it cannot fly on a `sensor`".into(),
                ));
            }
            limits.max_speed = sensor.top_speed(&limits)?;
        }
        // The surface may have moved since the landing was ordered.
        let surface =
            route.lands.then(|| scene.surface_at(route.goal, limits.radius, limits.radius)).flatten();
        let mut flight = Flight::new(&route.name, limits, route.goal, surface.unwrap_or(route.goal));
        (flight.via, flight.goal_yaw, flight.lands) = (route.via.clone(), route.goal_yaw, route.lands);
        (flight.weights, flight.allow_escape) = (settings.weights, settings.allow_escape);
        let odometry = route.vehicle.map(|vehicle| &self.vehicles[vehicle].odometry);
        let fix = route.vehicle.and_then(|vehicle| self.fix(vehicle));
        flight.yaw = fix.map(|fix| fix.yaw);
        // A plan says where a vehicle is only if its odometry has not been lost on the way.
        let is_lost = fix.is_none() && route.vehicle.is_some_and(|vehicle| self.vehicles[vehicle].is_watched);
        match (route.start, self.joined_by(route).filter(|_| !is_lost), fix.zip(odometry)) {
            (Some(given), ..) => (flight.start, flight.velocity) = given,
            (None, Some(timeline), _) => {
                let state = timeline.at(start);
                (flight.start, flight.velocity, flight.acceleration) =
                    (state.position, state.velocity, state.acceleration);
                flight.yaw = Some(state.yaw);
            }
            (None, None, Some((fix, odometry))) => {
                let has_room = scene.world.admits(fix.position, fix.position, limits.radius);
                if fix.velocity.norm() >= if has_room { AT_REST } else { GROUNDED } {
                    let own =
                        route.vehicle.map_or(limits.max_speed, |vehicle| self.limits(vehicle).max_speed);
                    flight.velocity = fix.velocity.cap_magnitude(SPEED_SHARE * own);
                }
                let coasted = fix.position + flight.velocity * (start - odometry.time_of(&fix));
                flight.start = scene.settled(coasted, limits.radius);
            }
            (None, None, None) => {
                let (name, silence) =
                    (&route.name, odometry.map(|odometry| odometry.silence()).unwrap_or_default());
                return Err(Error::InvalidRequest(format!(
                    "there is no recent odometry on `{name}/odom` to start from; publish it, or set `use_start`{silence}"
                )));
            }
        }
        Ok(flight)
    }

    /// The settings' options, with the margin for a vehicle of this radius.
    pub(super) fn options(&self, scene: &Scene, radius: f64, is_mission: bool) -> FlightOptions<'static> {
        let mut options = self.settings.flight.clone();
        let usual = || if scene.is_live || is_mission { scene.usual_margin(radius) } else { 0.0 };
        options.path.margin = self.settings.margin.unwrap_or_else(usual);
        options
    }

    /// The search for these routes, of which there is at least one.
    pub(super) fn draft(
        &self,
        routes: &[Route],
        scene: &Scene,
        brief: Brief,
    ) -> Result<(FlightSearch, Basis)> {
        let start = self.now + brief.lead;
        let flights = routes
            .iter()
            .map(|route| Ok((self.flight(route, scene, start)?, self.joined_by(route).cloned())));
        let flights = flights.collect::<Result<Vec<_>>>()?;
        let radius = flights.iter().map(|(flight, _)| flight.vehicle.radius).fold(0.0, f64::max);
        let mut options = self.options(scene, radius, brief.is_mission);
        let margin = std::mem::replace(&mut options.path, brief.options).margin;
        options.path.margin = margin;
        // A vehicle that is part of the way through a squeeze may finish it.
        let share_kept = |timeline: &Arc<Timeline>| {
            let Leg { trajectory, start: began, .. } = timeline.leg_at(start);
            trajectory.certified_clearance(start - began) / trajectory.vehicle().radius
        };
        let shares = flights.iter().filter_map(|(_, joined)| joined.as_ref().map(share_kept));
        let least = shares.chain(brief.squeeze.map(|clearance| clearance / radius)).fold(1.0, f64::min);
        options.least_share =
            if least < 1.0 { (least - 1e-9).max(super::braking::LEAST_SHARE_FLYING) } else { 1.0 };
        let vehicles: Vec<_> = routes.iter().filter_map(|route| route.vehicle).collect();
        let own_starts =
            routes.iter().filter(|route| route.start.is_none()).filter_map(|route| route.vehicle);
        let caveat = self.refusal.as_ref().map(|(_, refusal)| format!("; {}", refusal.error));
        let search = FlightSearch {
            world: scene.waiving(&brief.waived),
            sensed: scene.sensed.clone(),
            traffic: self.traffic(scene, start, &vehicles),
            flights,
            options,
            link: routes[0].link.clone(),
            now: self.now,
            start,
            is_path_only: false,
            tolerated: brief.squeeze,
            waived: brief.waived,
            caveat: caveat.unwrap_or_default(),
        };
        let basis = Basis {
            now: self.now,
            revision: self.revision,
            joined: own_starts.map(|vehicle| (vehicle, self.vehicles[vehicle].plan)).collect(),
            vehicles,
            can_wait: !routes.iter().any(|route| self.is_under_way(route, scene)),
            has_given_starts: routes.iter().all(|route| route.start.is_some()),
        };
        Ok((search, basis))
    }

    /// Checks plans against the present. A late start is put off to now if no vehicle is on its way yet.
    /// A way to a goal through unseen space is checked as it is committed to, and not here.
    pub(super) fn confirm(&self, plans: &mut [Plan], basis: &Basis, go_to_goals: bool) -> Result<(), Stale> {
        if basis.joined.iter().any(|&(vehicle, plan)| self.vehicles[vehicle].plan != plan) {
            return Err(Stale::Outdated);
        }
        let is_late = |timeline: &Arc<Timeline>| {
            let from_rest = timeline.trajectory().at(0.0).velocity == Vec3::zeros();
            self.now
                > timeline.start() + if from_rest || basis.has_given_starts { LATE_FROM_REST } else { 0.0 }
        };
        let must_wait = plans.iter().flat_map(|plan| &plan.timeline).any(is_late);
        if must_wait && !basis.can_wait {
            return Err(Stale::Late);
        }
        for plan in plans.iter_mut().filter(|_| must_wait) {
            let put_off = |timeline: Arc<Timeline>| {
                let leg = Leg { start: self.now, ..timeline.leg_at(f64::INFINITY).clone() };
                Arc::new(Timeline::new(leg, None, self.now, None))
            };
            (plan.timeline, plan.time) = (plan.timeline.take().map(put_off), self.now);
        }
        let is_unsafe = |timeline: &Arc<Timeline>| self.conflict(timeline, &basis.vehicles).is_some();
        if (must_wait || basis.revision != self.revision)
            && !(go_to_goals && self.settings.sensor.is_some())
            && plans.iter().flat_map(|plan| &plan.timeline).any(is_unsafe)
        {
            return Err(if must_wait { Stale::Late } else { Stale::Outdated });
        }
        Ok(())
    }
}
