use std::collections::HashSet;

use bubblenet_planner::Vec3;
use serde::Deserialize;

use super::vehicle::VehicleChanges;
use super::{Position, Scenario};
use crate::error::quoted;
use crate::{Error, Result, Site};

/// An entry of `flights`, or a row of queries, as it is written.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct FlightEntry {
    pub name: Option<String>,
    pub start: Position,
    pub goal: Position,
    #[serde(default)]
    pub via: Vec<Position>,
    velocity: Option<[f64; 3]>,
    acceleration: Option<[f64; 3]>,
    yaw_deg: Option<f64>,
    goal_yaw_deg: Option<f64>,
    vehicle: Option<VehicleChanges>,
}

/// A flight in the world's coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flight {
    pub name: String,
    pub start: Vec3,
    pub goal: Vec3,
    pub via: Vec<Vec3>,
    pub(crate) velocity: Vec3,
    pub(crate) acceleration: Vec3,
    pub(crate) yaw: Option<f64>,
    pub(crate) goal_yaw: Option<f64>,
    pub(crate) vehicle: VehicleChanges,
}

impl FlightEntry {
    pub(crate) fn between(start: Position, goal: Position) -> Self {
        Self {
            name: None,
            start,
            goal,
            via: Vec::new(),
            velocity: None,
            acceleration: None,
            yaw_deg: None,
            goal_yaw_deg: None,
            vehicle: None,
        }
    }

    pub(crate) fn locate(&self, site: &Site, default_name: String) -> Result<Flight> {
        let name = self.name.clone().unwrap_or(default_name);
        let locate = |key: &str, position| {
            site.locate(position).map_err(|error| error.about(format_args!("the {key} of {}", quoted(&name))))
        };
        let (start, goal) = (locate("start", &self.start)?, locate("goal", &self.goal)?);
        let via = self.via.iter().map(|position| locate("via point", position)).collect::<Result<_>>()?;
        Ok(Flight {
            name,
            start,
            goal,
            via,
            velocity: self.velocity.unwrap_or_default().into(),
            acceleration: self.acceleration.unwrap_or_default().into(),
            yaw: self.yaw_deg.map(f64::to_radians),
            goal_yaw: self.goal_yaw_deg.map(f64::to_radians),
            vehicle: self.vehicle.unwrap_or_default(),
        })
    }
}

impl Scenario {
    /// The flights in the site's coordinates. Those without a name are `uav1`, `uav2` and so on.
    pub fn locate_flights(&self, site: &Site) -> Result<Vec<Flight>> {
        let mut names = HashSet::new();
        let mut locate = |index: usize, entry: &FlightEntry| {
            let flight = entry.locate(site, format!("uav{}", index + 1))?;
            if !names.insert(flight.name.clone()) {
                return Err(Error::new(format!("two flights are named {}", quoted(&flight.name))));
            }
            Ok(flight)
        };
        let blame = |index| move |error| self.blame_entry(&["flights"], Some(index), error);
        self.flights
            .iter()
            .enumerate()
            .map(|(index, entry)| locate(index, entry).map_err(blame(index)))
            .collect()
    }
}
