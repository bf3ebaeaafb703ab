//! What the node shows of itself: diagnostics, RViz markers and the rerun animation.

mod diagnostics;
mod markers;

use std::sync::Arc;
use std::time::Duration;

use r2r::QosProfile;
use r2r::diagnostic_msgs::msg::DiagnosticArray;
use r2r::visualization_msgs::msg::MarkerArray;

use super::Planner;
use crate::ros::Spinner;
use crate::viz::Sighting;

const DIAGNOSTICS_PERIOD: Duration = Duration::from_secs(1);
const MARKER_PERIOD: Duration = Duration::from_millis(250);
const FRAME_PERIOD: Duration = Duration::from_millis(100);

pub fn publish(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    let reports = spinner.publisher::<DiagnosticArray>("/diagnostics", QosProfile::default())?;
    let (shared, node) = (planner.clone(), spinner.node.fully_qualified_name()?);
    spinner.every(DIAGNOSTICS_PERIOD, move || reports.publish(&diagnostics::report(&shared, &node)));

    let markers = spinner.publisher::<MarkerArray>("markers", QosProfile::default().keep_last(1))?;
    let shared = planner.clone();
    spinner.every(MARKER_PERIOD, move || {
        if markers.is_heard() {
            markers.publish(&markers::all(&shared));
        }
    });

    if planner.recorder.is_on() {
        let planner = planner.clone();
        spinner.every(FRAME_PERIOD, move || {
            let moving = planner.latest_scene().map(|scene| scene.moving_at(planner.clock.now()));
            planner.recorder().moment(sightings(&planner), moving.unwrap_or_default());
        });
    }
    Ok(())
}

/// Where each vehicle is by its odometry, or else by its plan.
fn sightings(planner: &Planner) -> Vec<Sighting> {
    let (now, timeout) = (planner.clock.now(), planner.settings().replan.odometry_timeout);
    let seen = planner.fleet.vehicles.iter().zip(planner.fleet.active()).filter_map(|(vehicle, active)| {
        let planned = active.map(|active| active.at(now)).map(|state| (state.position, state.velocity));
        let (position, velocity) =
            vehicle.fix(now, timeout).map(|fix| (fix.position, fix.velocity)).or(planned)?;
        Some(Sighting { name: vehicle.name.clone(), position, speed: velocity.norm() })
    });
    seen.collect()
}
