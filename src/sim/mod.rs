//! A small simulator, so that the planner can be tried with nothing else installed.
//!
//! It publishes a scenario's shapes and its ground nodes on the move, and has a vehicle at the
//! start of each of its flights. Vehicles have no dynamics: they are where their plans say.

mod town;
mod vehicle;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::Result;
use bubblenet_formats::Scenario;
use r2r::QosProfile;
use r2r::bubblenet::msg::{Contact, GroundNodeArray, ObstacleArray, Plan};

use crate::ros::{Spinner, convert, deep, latched, lock};
use town::Town;
use vehicle::Vehicle;

const TOWN: &str = include_str!("../../config/town.yaml");

const FLIGHT_PERIOD: Duration = Duration::from_millis(20);
const TOWN_PERIOD: Duration = Duration::from_millis(200);

/// Runs until SIGINT or SIGTERM.
pub fn run() -> Result<()> {
    let mut spinner = Spinner::new("sim")?;
    let text = |name: &str| spinner.node.get_parameter::<Option<String>>(name);
    let frame = text("frame")?.unwrap_or_else(|| "map".into());
    let scenario = match text("scenario")?.filter(|path| !path.is_empty()) {
        Some(path) => Scenario::read(path)?,
        None => Scenario::parse(TOWN, "town.yaml")?,
    };
    let site = scenario.site()?;
    let (town, clock) = (Arc::new(Town::new(&scenario, &site)?), spinner.clock());
    let started = clock.now();

    let contacts = spinner.publisher::<Contact>("contacts", deep())?;
    for flight in scenario.locate_flights(&site)? {
        let vehicle = Arc::new(Mutex::new(Vehicle::new(&flight.name, flight.start, started)));
        let shared = vehicle.clone();
        spinner.subscribe(&format!("{}/plan", flight.name), latched(), move |plan: Plan| {
            lock(&shared).follower.offer(plan)
        })?;
        let odometry = spinner.publisher(&format!("{}/odom", flight.name), QosProfile::default())?;
        let (town, clock, frame, contacts) = (town.clone(), clock.clone(), frame.clone(), contacts.clone());
        spinner.every(FLIGHT_PERIOD, move || {
            let (mut vehicle, now) = (lock(&vehicle), clock.now());
            let contact = vehicle.advance(now, &town, started);
            odometry.publish(&vehicle.odometry(convert::header(&frame, now)));
            if let Some(contact) = contact {
                contacts.publish(&Contact { header: convert::header(&frame, now), ..contact });
            }
        });
    }

    // A publisher for each layer, since each keeps only its last message for late subscribers.
    let buildings = spinner.publisher::<ObstacleArray>("obstacles", latched())?;
    buildings.publish(&ObstacleArray {
        header: convert::header(&frame, started),
        layer: "town".into(),
        obstacles: town.buildings()?,
    });
    let traffic = spinner.publisher::<ObstacleArray>("obstacles", latched())?;
    let ground = spinner.publisher::<GroundNodeArray>("ground_nodes", latched())?;
    spinner.every(TOWN_PERIOD, move || {
        let now = clock.now();
        let (header, age) = (convert::header(&frame, now), now - started);
        traffic.publish(&ObstacleArray {
            header: header.clone(),
            layer: "traffic".into(),
            obstacles: town.traffic(age),
        });
        ground.publish(&GroundNodeArray { header, nodes: town.ground_nodes(age), complete: true });
    });
    spinner.spin(|| ());
    Ok(())
}
