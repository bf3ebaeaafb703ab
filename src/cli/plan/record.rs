use std::fmt;

use bubblenet_planner::trajectory::Trajectory;
use bubblenet_planner::world::CLEARANCE_CAP;
use bubblenet_planner::{Status, Vec3};
use serde::Serialize;

use super::answer::{Answer, Planned};
use super::job::Job;
use crate::cli::output::status_name;
use crate::cli::samples::{FLEET_STEP, Samples};

/// People are shown no more waypoints than this.
const MOST_SHOWN: usize = 40;

/// What `plan` prints for one flight.
#[derive(Serialize)]
pub(super) struct Record<'a> {
    name: &'a str,
    #[serde(serialize_with = "status_name")]
    pub status: Status,
    message: String,
    waypoints: Vec<[f64; 3]>,
    length: Option<f64>,
    cost: Option<f64>,
    min_clearance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    escape: Option<EscapeRecord>,
    seed: u64,
    optimizer: &'a str,
    evaluations: u64,
    map_ms: f64,
    path_ms: f64,
    trajectory_ms: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    fleet_ms: Option<f64>,
    duration: Option<f64>,
    arrival: Option<f64>,
    trajectory: Samples<'a>,
}

#[derive(Serialize)]
struct EscapeRecord {
    length: f64,
    clearance: f64,
}

impl<'a> Record<'a> {
    pub fn new(job: &'a Job, answer: &'a Answer) -> Self {
        let planned = answer.result.as_ref().ok();
        let (path, plan) = (planned.map(Planned::path), planned.and_then(Planned::timed));
        let trajectory = plan.map(|plan| &plan.trajectory);
        let waypoints = trajectory.map(Trajectory::waypoints).or(path.map(|path| path.waypoints()));
        let clearance = |waypoints: &[Vec3]| {
            waypoints.windows(2).fold(CLEARANCE_CAP, |least, leg| job.world.clearance(leg[0], leg[1], least))
        };
        let escape = path.and_then(|path| path.escape());
        Self {
            name: &answer.flight.name,
            status: answer.result.as_ref().map_or_else(|error| error.status(), |_| Status::Ok),
            message: match &answer.result {
                Ok(Planned::Path(path)) => path.summary(),
                Ok(Planned::Flight(plan)) => plan.summary(),
                Err(error) => error.to_string(),
            },
            waypoints: waypoints.into_iter().flatten().map(|&point| point.into()).collect(),
            length: trajectory.map(Trajectory::length).or(path.map(|path| path.length())),
            cost: waypoints.map(|waypoints| answer.flight.weights.cost(waypoints)),
            min_clearance: trajectory
                .map(|flown| clearance(flown.waypoints()))
                .or(path.map(|path| path.min_clearance())),
            escape: escape.map(|escape| EscapeRecord { length: escape.length, clearance: escape.clearance }),
            seed: job.options.path.seed,
            optimizer: job.options.path.optimizer.map_or("none", |optimizer| optimizer.name()),
            evaluations: path.map_or(0, |path| path.evaluations()),
            map_ms: job.map_ms,
            path_ms: plan.map_or(answer.elapsed_ms, |plan| plan.path_time.as_secs_f64() * 1e3),
            trajectory_ms: plan.map_or(0.0, |plan| plan.trajectory_time.as_secs_f64() * 1e3),
            fleet_ms: job.is_fleet.then_some(answer.elapsed_ms),
            duration: trajectory.map(Trajectory::duration),
            arrival: plan.map(|plan| plan.arrival),
            trajectory: Samples { trajectory, step: job.sample_step.or(job.is_fleet.then_some(FLEET_STEP)) },
        }
    }
}

impl fmt::Display for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = self.message.strip_prefix(&format!("{}: ", self.name)).unwrap_or(&self.message);
        write!(f, "{}: {}: {message}", self.name.escape_debug(), self.status)?;
        if let (Some(cost), Some(clearance)) = (self.cost, self.min_clearance) {
            let taken = self.path_ms + self.trajectory_ms;
            write!(f, "\n  cost {cost:.3}, least clearance {clearance:.3} m, planned in {taken:.1} ms")?;
        }
        if self.waypoints.len() > MOST_SHOWN {
            return write!(f, "\n  {} waypoints, which --json lists", self.waypoints.len());
        }
        self.waypoints.iter().try_for_each(|[x, y, z]| write!(f, "\n  {x:12.3} {y:12.3} {z:10.3}"))
    }
}
