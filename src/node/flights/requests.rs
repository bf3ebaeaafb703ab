//! The services that plan and check flights.

use bubblenet_planner::path::{self, Path, PathRequest};
use bubblenet_planner::{Error, Result, Status};
use nalgebra::Isometry3;
use r2r::bubblenet::msg::{Flight, Plan};
use r2r::bubblenet::srv::{CheckPath, PlanFleet, PlanPath};
use r2r::geometry_msgs::msg::PoseStamped;

use super::situation::Situation;
use super::{Order, Search, messages};
use crate::node::Planner;
use crate::node::jobs::{Job, Reply};
use crate::ros::convert::{self, from_pose, from_vector, place, yawed};

const MOST_FLIGHTS: usize = 1000;
const MOST_VIA_POINTS: usize = 1000;
const MOST_POSES: usize = 100_000;

fn at_most(count: usize, limit: usize, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::InvalidRequest(format!("{count} {what} are more than the limit of {limit}")));
    }
    Ok(())
}

fn order(planner: &Planner, flight: &Flight, to_world: &Isometry3<f64>, preview: bool) -> Result<Order> {
    at_most(flight.via.len(), MOST_VIA_POINTS, "via points")?;
    let vehicle = match planner.fleet.index_of(&flight.vehicle) {
        Err(_) if preview && flight.use_start => None,
        known => Some(known?),
    };
    let velocity = to_world.rotation * from_vector(&flight.start_velocity);
    Ok(Order {
        name: vehicle.map_or(&flight.vehicle, |vehicle| &planner.fleet.vehicles[vehicle].name).clone(),
        vehicle,
        start: flight.use_start.then(|| (place(to_world, &flight.start), velocity)),
        via: flight.via.iter().map(|point| place(to_world, point)).collect(),
        goal: place(to_world, &flight.goal),
        goal_yaw: flight.goal_yaw.first().map(|&yaw| (to_world.rotation * yawed(yaw)).euler_angles().2),
        link: planner.link_rule(&flight.keep_link_to)?,
    })
}

pub fn plan_path(planner: &Planner, job: &Job, request: &PlanPath::Request) -> Result<PlanPath::Response> {
    let preview = request.preview || request.path_only;
    let search = Search { options: planner.settings().path_options(&request.options)?, job: Some(job) };
    let order = order(planner, &request.flight, &planner.transform(&request.header)?, preview)?;
    let plan = job.within(search.options.budget, |budget| {
        if !request.path_only {
            let plans = planner.dispatch(&[order], &search, budget, (!preview).then_some(job.ticket))?;
            return Ok(plans.into_iter().next().unwrap_or_default());
        }
        let situation = Situation::new(planner, planner.scene()?, planner.fleet.active());
        let flight = situation.flight(&order, situation.now)?;
        let coverage = order.link.as_ref().map(|link| link.coverage(&situation.scene.world)).transpose()?;
        let mut wanted: PathRequest<'_> = flight.path_request();
        wanted.constraint = coverage.as_ref().map(|coverage| coverage as _);
        let path =
            search.run(planner, budget, |options| path::plan(&situation.scene.world, &wanted, &options))?;
        planner.recorder().path("preview", path.waypoints());
        let header = convert::header(&situation.settings.frame, situation.now);
        Ok(Plan { header, vehicle: order.name, ..messages::plan(&path, &search.options) })
    })?;
    Ok(PlanPath::Response { message: plan.message.clone(), plan, ..Default::default() })
}

/// RViz's goal tool gives a height of zero, which stands for `goal_height` above the ground.
pub fn fly_to(planner: &Planner, job: &Job, goal: &PoseStamped) -> Result<PlanPath::Response> {
    let pose = planner.transform(&goal.header)? * from_pose(&goal.pose)?;
    let mut at = pose.translation.vector;
    if goal.pose.position.z == 0.0 {
        at.z = planner.scene()?.world.ground(at.xy()).unwrap_or(0.0) + planner.settings().goal_height;
    }
    let flight = Flight {
        goal: convert::point(at),
        goal_yaw: vec![pose.rotation.euler_angles().2],
        ..Flight::default()
    };
    plan_path(planner, job, &PlanPath::Request { flight, ..Default::default() })
}

pub fn plan_fleet(planner: &Planner, job: &Job, request: &PlanFleet::Request) -> Result<PlanFleet::Response> {
    at_most(request.flights.len(), MOST_FLIGHTS, "flights")?;
    let search = Search { options: planner.settings().path_options(&request.options)?, job: Some(job) };
    let to_world = planner.transform(&request.header)?;
    let orders = request.flights.iter().map(|flight| order(planner, flight, &to_world, request.preview));
    let orders = orders.collect::<Result<Vec<_>>>()?;
    if orders.is_empty() {
        return Err(Error::InvalidRequest("there are no flights to plan".into()));
    }
    if request.flights.iter().any(|flight| flight.keep_link_to != request.flights[0].keep_link_to) {
        return Err(Error::InvalidRequest(
            "the flights of a fleet must all have the same `keep_link_to`".into(),
        ));
    }
    let mut names = std::collections::HashSet::new();
    if let Some(repeated) = orders.iter().find(|order| !names.insert(&order.name)) {
        return Err(Error::InvalidRequest(format!("`{:.40}` has more than one flight", repeated.name)));
    }
    let ticket = (!request.preview).then_some(job.ticket);
    let plans =
        job.within(search.options.budget, |budget| planner.dispatch(&orders, &search, budget, ticket))?;
    let home =
        plans.iter().filter_map(|plan| plan.trajectory.times.last()).fold(0.0, |last, &end| end.max(last));
    let message = format!("{} flights, all home within {home:.2} s", plans.len());
    Ok(PlanFleet::Response { message, plans, ..Default::default() })
}

pub fn check_path(planner: &Planner, _: &Job, request: &CheckPath::Request) -> Result<CheckPath::Response> {
    let (mut response, poses) =
        (CheckPath::Response { blocked_leg: -1, ..Default::default() }, &request.path.poses);
    let mut check = || {
        at_most(poses.len(), MOST_POSES, "poses")?;
        let header = |pose: &'_ PoseStamped| {
            if pose.header.frame_id.is_empty() { &request.path.header } else { &pose.header }.clone()
        };
        let points =
            poses.iter().map(|pose| Ok(place(&planner.transform(&header(pose))?, &pose.pose.position)));
        let points = points.collect::<Result<Vec<_>>>()?;
        let (Some(&first), Some(&last)) = (points.first(), points.last()) else {
            return Err(Error::InvalidRequest("the path has no poses".into()));
        };
        let radius = if request.radius == 0.0 { planner.settings().vehicle.radius } else { request.radius };
        let world = planner.scene()?.world.clone();
        Path::certify(&world, &PathRequest::new(first, last, radius), points.clone()).inspect_err(|error| {
            if error.status() == Status::Infeasible {
                let blocked = points.windows(2).position(|leg| !world.admits(leg[0], leg[1], radius));
                response.blocked_leg = blocked.unwrap_or(0) as i32;
            }
        })
    };
    Ok(match check() {
        Ok(path) => CheckPath::Response {
            message: path.summary(),
            length: path.length(),
            min_clearance: path.min_clearance(),
            ..response
        },
        Err(error) => CheckPath::Response { blocked_leg: response.blocked_leg, ..Reply::failure(&error) },
    })
}
