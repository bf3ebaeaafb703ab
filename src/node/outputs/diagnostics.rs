use std::sync::atomic::Ordering;

use bubblenet_planner::Status;
use r2r::bubblenet::msg::Plan;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};

use crate::node::Planner;
use crate::node::flights::{Active, Vehicle};
use crate::ros::convert;

const OK: u8 = DiagnosticStatus::OK as u8;
const WARN: u8 = DiagnosticStatus::WARN as u8;
const ERROR: u8 = DiagnosticStatus::ERROR as u8;

pub fn report(planner: &Planner, node: &str) -> DiagnosticArray {
    let vehicles = planner.fleet.vehicles.iter().zip(planner.fleet.active());
    let vehicles = vehicles.map(|(vehicle, active)| flight(planner, vehicle, active.as_deref()));
    let all = [inputs(planner), requests(planner)].into_iter().chain(vehicles).chain(relays(planner));
    let own = |status: DiagnosticStatus| DiagnosticStatus {
        name: format!("{node}: {}", status.name),
        hardware_id: node.into(),
        ..status
    };
    DiagnosticArray { header: convert::header("", planner.clock.now()), status: all.map(own).collect() }
}

fn status(
    name: &str,
    level: u8,
    message: String,
    values: impl IntoIterator<Item = (String, String)>,
) -> DiagnosticStatus {
    let values = values.into_iter().map(|(key, value)| KeyValue { key, value }).collect();
    DiagnosticStatus { level, name: name.into(), message, hardware_id: String::new(), values }
}

/// Its values count the messages that each topic has had accepted.
fn inputs(planner: &Planner) -> DiagnosticStatus {
    let topics = planner.inputs.health();
    let refusals =
        topics.iter().filter_map(|(topic, health)| Some(format!("`{topic}`: {}", health.problem.as_ref()?)));
    let (level, message) = match (planner.scene(), refusals.collect::<Vec<_>>()) {
        (Err(error), _) if error.status() == Status::NoMap => (WARN, error.to_string()),
        (Err(error), _) => (ERROR, error.to_string()),
        (Ok(_), refusals) if refusals.is_empty() => (OK, "ready".into()),
        (Ok(_), refusals) => (WARN, refusals.join("; ")),
    };
    status(
        "inputs",
        level,
        message,
        topics.iter().map(|(topic, health)| (topic.clone(), health.accepted.to_string())),
    )
}

fn requests(planner: &Planner) -> DiagnosticStatus {
    let (jobs, open) = (&planner.jobs, planner.jobs.open_count());
    let level = if open < planner.settings().max_requests { OK } else { WARN };
    let counts = [
        ("open", open as u64),
        ("answered", jobs.answered.load(Ordering::Relaxed)),
        ("busy", jobs.refused.load(Ordering::Relaxed)),
    ];
    status(
        "requests",
        level,
        format!("{open} open"),
        counts.map(|(key, count)| (key.into(), count.to_string())),
    )
}

fn flight(planner: &Planner, vehicle: &Vehicle, active: Option<&Active>) -> DiagnosticStatus {
    let (now, limits, plan) = (planner.clock.now(), &planner.settings().replan, vehicle.last_plan());
    let fix = vehicle.fix(now, limits.odometry_timeout);
    let error = fix.zip(active).map(|(fix, active)| fix.error(active));
    let (level, message) = match active {
        _ if plan.kind == Plan::UNSAFE as u8 => (ERROR, plan.message.clone()),
        _ if plan.kind == Plan::STOP as u8 => (WARN, plan.message.clone()),
        _ if fix.is_none() && vehicle.last_fix().is_some() => (WARN, "its odometry is too old".into()),
        _ if error.is_some_and(|error| error > limits.max_tracking_error) => {
            (WARN, "off its trajectory".into())
        }
        Some(active) if now < active.end() => (OK, "flying".into()),
        Some(_) => (OK, "arrived".into()),
        None => (OK, "no plan".into()),
    };
    let error = error.map(|error| ("tracking_error".into(), format!("{error:.3}")));
    status(&vehicle.name, level, message, [("plan".into(), plan.id.to_string())].into_iter().chain(error))
}

fn relays(planner: &Planner) -> Option<DiagnosticStatus> {
    let report = planner.relays.last_report()?;
    let is_sound =
        report.status == Status::Ok.as_str() && report.lost_links.is_empty() && report.stale_nodes.is_empty();
    let values =
        [("relays", report.relays.len().to_string()), ("stale_nodes", report.stale_nodes.join(", "))];
    Some(status(
        "relays",
        if is_sound { OK } else { WARN },
        report.message,
        values.map(|(key, value)| (key.into(), value)),
    ))
}
