use std::fmt;

use bubblenet_formats::Flight;
use bubblenet_planner::path::Path;
use bubblenet_planner::{Result, Status};
use serde::{Serialize, Serializer};

use super::job::Job;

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
}

#[derive(Serialize)]
struct EscapeRecord {
    length: f64,
    clearance: f64,
}

impl<'a> Record<'a> {
    pub fn new(job: &'a Job, flight: &'a Flight, result: &Result<Path>, path_ms: f64) -> Self {
        let path = result.as_ref().ok();
        let escape = path.and_then(Path::escape);
        Self {
            name: &flight.name,
            status: result.as_ref().map_or_else(|error| error.status(), |_| Status::Ok),
            message: result.as_ref().map_or_else(ToString::to_string, Path::summary),
            waypoints: path.iter().flat_map(|path| path.waypoints()).map(|&point| point.into()).collect(),
            length: path.map(Path::length),
            cost: path.map(Path::cost),
            min_clearance: path.map(Path::min_clearance),
            escape: escape.map(|escape| EscapeRecord { length: escape.length, clearance: escape.clearance }),
            seed: job.options.seed,
            optimizer: job.options.optimizer.map_or("none", |optimizer| optimizer.name()),
            evaluations: path.map_or(0, Path::evaluations),
            map_ms: job.map_ms,
            path_ms,
        }
    }
}

impl fmt::Display for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}: {}", self.name.escape_debug(), self.status, self.message)?;
        if let (Some(cost), Some(clearance)) = (self.cost, self.min_clearance) {
            write!(
                f,
                "\n  cost {cost:.3}, least clearance {clearance:.3} m, planned in {:.1} ms",
                self.path_ms
            )?;
        }
        self.waypoints.iter().try_for_each(|[x, y, z]| write!(f, "\n  {x:12.3} {y:12.3} {z:10.3}"))
    }
}

fn status_name<S: Serializer>(status: &Status, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(status.as_str())
}
