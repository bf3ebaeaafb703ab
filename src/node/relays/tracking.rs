//! Keeps the published network up while its ground nodes move.

use std::time::Duration;

use bubblenet_planner::relay::{Sighting, Tracker, TrackerSettings, Update};
use bubblenet_planner::{Error, Result};

use super::{Placement, messages};
use crate::node::Planner;
use crate::node::flights::Search;
use crate::node::jobs::guarded;

pub fn run(planner: &Planner) {
    loop {
        std::thread::sleep(Duration::from_secs_f64(planner.settings().tracking.period));
        let Some(last) = planner.relays.current().filter(|last| last.is_tracked) else { continue };
        let next = guarded(|| follow(planner, &last)).unwrap_or_else(|error| {
            let mut held = (*last).clone();
            (held.report.status, held.report.message) =
                (error.status().to_string(), format!("the relays stay where they are: {error}"));
            held
        });
        let (was, is) = (&last.report, &next.report);
        if was.status != is.status {
            planner.warn(&format!("tracking: {}: {}", is.status, is.message));
        }
        for link in is.lost_links.iter().filter(|_| was.lost_links.is_empty()) {
            planner.warn(&format!("the link from {} to {} is lost", link.source, link.target));
        }
        for name in is.stale_nodes.iter().filter(|name| !was.stale_nodes.contains(name)) {
            planner.warn(&format!("ground node {name} has fallen silent"));
        }
        planner.adopt(next);
    }
}

fn follow(planner: &Planner, last: &Placement) -> Result<Placement> {
    let (settings, now) = (planner.settings(), planner.clock.now());
    let age = |heard_at: Option<f64>| {
        heard_at.and_then(|at| Duration::try_from_secs_f64(now - at).ok()).unwrap_or_default()
    };
    let sightings: Vec<_> = planner
        .ground_nodes()?
        .into_iter()
        .map(|seen| Sighting::new(seen.node, age(seen.heard_at)))
        .collect();
    let mut request = last.request.clone();
    request.nodes = sightings.iter().map(|sighting| sighting.node.clone()).collect();
    request.seed = request.seed.wrapping_add(1);

    let mut wanted = TrackerSettings::default();
    wanted.min_gain_db = settings.tracking.min_gain_db;
    wanted.stale_after = Duration::from_secs_f64(settings.tracking.stale_after);
    let world = planner.relay_world(&request, last.crew.is_some())?;
    let update = Tracker::new(request.clone(), &last.network, wanted).update(&world, &sightings)?;
    let crew = last.crew.as_ref().map(|crew| reassign(planner, last, crew, &update)).transpose()?;

    let mut report = messages::report(planner, &update.network, crew.as_deref().unwrap_or_default());
    (report.lost_links, report.stale_nodes) =
        (update.lost_links.iter().map(messages::link).collect(), update.stale_nodes);
    if update.network != last.network {
        planner.recorder().network(&world, &request, &update.network);
    }
    Ok(Placement { request, network: update.network, report, crew, pool: last.pool.clone(), ..*last })
}

/// Flies the relays that have moved, and gives each new one the nearest vehicle that is free.
/// A vehicle that is released stays where it is.
fn reassign(
    planner: &Planner,
    last: &Placement,
    crew: &[(String, usize)],
    update: &Update,
) -> Result<Vec<(String, usize)>> {
    let is_ours =
        |vehicle: usize| last.pool.contains(&vehicle) && !planner.fleet.is_taken(vehicle, last.ticket);
    let mut crew: Vec<_> = crew
        .iter()
        .filter(|(relay, vehicle)| is_ours(*vehicle) && !update.released.contains(relay))
        .cloned()
        .collect();
    let (mut to_fly, positions) = (update.moved.clone(), planner.locate_vehicles(&[])?);
    for relay in update.network.relays() {
        if crew.iter().any(|(name, _)| *name == relay.name) {
            continue;
        }
        let free = positions
            .iter()
            .filter(|(vehicle, _)| is_ours(*vehicle) && crew.iter().all(|(_, busy)| busy != vehicle));
        let nearest =
            free.min_by(|a, b| (a.1 - relay.position).norm().total_cmp(&(b.1 - relay.position).norm()));
        let &(vehicle, _) =
            nearest.ok_or_else(|| Error::Infeasible(format!("no vehicle is free for {}", relay.name)))?;
        crew.push((relay.name.clone(), vehicle));
        to_fly.push(relay.name.clone());
    }
    let orders =
        planner.relay_orders(&update.network, crew.iter().filter(|(relay, _)| to_fly.contains(relay)));
    let options = planner.settings().flight.path.clone();
    let budget = options.budget;
    let plans = planner.dispatch(&orders, &Search { options, job: None }, budget, Some(last.ticket))?;
    for plan in plans {
        planner.inform(&format!("tracking moves {}: {}", plan.vehicle, plan.message));
    }
    Ok(crew)
}
