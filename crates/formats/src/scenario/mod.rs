//! The scenario file: one module for each of its sections.

mod cost;
mod exercise;
mod fleet;
mod flights;
mod ground_nodes;
mod loading;
mod obstacle;
mod overlay;
mod planner;
mod planning;
mod prediction;
mod radio;
mod relay;
mod schema;
mod sensor;
mod simulation;
mod vehicle;
mod world;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

pub use crate::entry::{Above, MapEntry, Origin, Place, Position};
use crate::error::bail;
pub use crate::geo::Surface;
use crate::input::{self, yaml};
use crate::{Error, Loading, Result, Site, limits};
pub use cost::CostSection;
pub use exercise::Exercise;
pub use fleet::FleetSection;
pub use flights::{Flight, FlightEntry, read_queries};
pub use obstacle::ObstacleEntry;
pub use planner::PlannerSection;
pub use planning::budget;
pub use relay::KeepLink;
pub use schema::schema;
pub use simulation::{SimulationSection, Surprise};
pub use vehicle::VehicleSection;
pub use world::WorldSection;

/// The newest scenario version that this release reads.
pub const VERSION: u32 = 1;

/// A small, commented scenario that needs no other file.
pub const EXAMPLE: &str = include_str!("example.yaml");

/// A scenario's keys. Any that a job does not need may be left out.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Scenario {
    /// Of the file's format, which is 1.
    #[schemars(range(min = 1, max = VERSION))]
    version: Option<u32>,
    /// Where on the Earth x = y = 0 lies. Latitudes, longitudes and missions need it, unless a map says.
    pub origin: Option<Origin>,
    /// Maps, bounds, obstacles and no-fly zones.
    pub world: WorldSection,
    /// The size and limits of every vehicle.
    pub vehicle: VehicleSection,
    /// Changes to `vehicle`, by the name of a vehicle.
    limits: BTreeMap<String, vehicle::VehicleChanges>,
    /// What makes one flight better than another.
    pub cost: CostSection,
    /// Settings of the search.
    pub planner: PlannerSection,
    /// How vehicles share the air.
    pub fleet: FleetSection,
    /// What is to be planned. Several share one clock, and keep apart.
    pub flights: Vec<FlightEntry>,
    /// The stations that relays connect: a list, or the name of a CSV table.
    ground_nodes: ground_nodes::GroundNodes,
    /// The link model, and the radio that all stations carry.
    radio: radio::RadioSection,
    /// What the relay network must provide.
    relay: relay::RelaySection,
    /// The stations to one of which every flight must keep a link.
    keep_link: Option<relay::KeepLinkSection>,
    /// A lidar or depth camera, whose scans are the map.
    sensor: sensor::SensorSection,
    /// Lag, noise, gusts and changes of the map, for the simulators.
    pub simulation: SimulationSection,
    /// The file that was read. Other files are named relative to it.
    #[serde(skip)]
    path: PathBuf,
    /// Kept so that a fault that shows only later can be given its line.
    #[serde(skip)]
    text: String,
}

impl Scenario {
    /// Reads the keys, but not yet the files that they name.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&input::read_text(path.as_ref(), limits::YAML_BYTES)?, path)
    }

    /// Reads `text` as if it were the file at `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self> {
        Self::parse_at(text, path.as_ref())
    }

    /// It is not generic, so that no caller compiles the reader of every key again.
    fn parse_at(text: &str, path: &Path) -> Result<Self> {
        let parse = || {
            let document = yaml::document(text)?;
            if document == yaml::Node::Null {
                bail!("the scenario is empty");
            }
            // Before the other keys, which a later version may have changed.
            let version = document.get("version").and_then(|version| u32::deserialize(version).ok());
            if let Some(version) = version.filter(|version| !(1..=VERSION).contains(version)) {
                bail!("scenario version {version} is not known; this release reads version {VERSION}");
            }
            Ok(Self { path: path.to_owned(), text: text.into(), ..yaml::convert(text, &document)? })
        };
        parse().map_err(|error| error.in_file(path))
    }

    /// Loads the maps and places everything in one frame.
    pub fn site(&self) -> Result<Site> {
        self.site_with(Loading::default())
    }

    /// The same, with a say in how much of a large map is read, and word of how far that has come.
    pub fn site_with(&self, loading: Loading<'_>) -> Result<Site> {
        self.load(loading).map_err(|error| self.blame(error))
    }

    /// A file that the scenario names, which may have been typed on Windows.
    pub(crate) fn beside(&self, name: &str) -> PathBuf {
        input::beside(&self.path, name)
    }

    /// Adds the file, and the line of the value under `keys` or of its entry `index`.
    pub(crate) fn blame_entry(&self, keys: &[&str], index: Option<usize>, error: Error) -> Error {
        let steps =
            keys.iter().map(|key| yaml::Step::Value((*key).into())).chain(index.map(yaml::Step::Item));
        self.blame(yaml::blame(&self.text, &steps.collect::<Vec<_>>(), error))
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        error.in_file(&self.path)
    }
}
