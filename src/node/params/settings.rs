//! What the parameters mean.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use bubblenet_formats::{Scenario, Site};
use bubblenet_planner::fleet::{Flight, FlightOptions, plan_flight};
use bubblenet_planner::path::{CostWeights, PathOptions, optimizer_named};
use bubblenet_planner::relay::{Coverage, RelayRequest, TrackerSettings};
use bubblenet_planner::trajectory::Vehicle;
use bubblenet_planner::world::{World, WorldSpec};
use bubblenet_planner::{Aabb, Error, Optimizer, Vec3};
use r2r::ParameterValue;
use r2r::bubblenet::msg::SearchOptions;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Values, table};

const SCENARIO_SECTIONS: [&str; 8] =
    ["world", "origin", "vehicle", "cost", "planner", "fleet", "radio", "relay"];
const DEFAULT_BUDGET: Duration = Duration::from_secs(5);
const MOST_VEHICLES: usize = 1000;

pub struct Settings {
    own: Own,
    /// The `scenario` file, with the parameters that are scenario keys set over it.
    pub scenario: Scenario,
    file: Arc<Scenario>,
    /// The part of the world that comes from parameters and files.
    pub site: Arc<Site>,
    pub vehicle: Vehicle,
    pub weights: CostWeights,
    pub allow_escape: bool,
    pub flight: FlightOptions<'static>,
    /// With the scenario's ground nodes.
    pub relay: RelayRequest,
}

/// The parameters that are not scenario keys. The table beside this file describes them.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Own {
    pub frame: String,
    pub vehicles: Vec<String>,
    #[serde(rename = "scenario")]
    pub scenario_file: String,
    pub rerun: String,
    pub use_sim_time: bool,
    pub max_requests: usize,
    pub occupied_threshold: i8,
    pub cloud_resolution: f64,
    pub goal_height: f64,
    pub setpoint_rate: f64,
    pub link_tolerance: f64,
    pub replan: Replan,
    pub tracking: Tracking,
    pub fix: Fix,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Replan {
    pub lead_ms: f64,
    pub max_tracking_error: f64,
    pub odometry_timeout: f64,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tracking {
    pub period: f64,
    pub min_gain_db: f64,
    pub stale_after: f64,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Fix {
    pub antenna_height: f64,
    pub geoid_height: Option<f64>,
}

impl Default for Own {
    fn default() -> Self {
        Self {
            frame: "map".into(),
            vehicles: vec!["uav1".into()],
            scenario_file: String::new(),
            rerun: String::new(),
            use_sim_time: false,
            max_requests: 128,
            occupied_threshold: 65,
            cloud_resolution: 0.25,
            goal_height: 10.0,
            setpoint_rate: 50.0,
            link_tolerance: Coverage::DEFAULT_TOLERANCE,
            replan: Replan::default(),
            tracking: Tracking::default(),
            fix: Fix::default(),
        }
    }
}

impl Default for Replan {
    fn default() -> Self {
        Self { lead_ms: 100.0, max_tracking_error: 1.0, odometry_timeout: 1.0 }
    }
}

impl Default for Tracking {
    fn default() -> Self {
        let usual = TrackerSettings::default();
        Self { period: 0.5, min_gain_db: usual.min_gain_db, stale_after: usual.stale_after.as_secs_f64() }
    }
}

impl Default for Fix {
    fn default() -> Self {
        Self { antenna_height: 2.0, geoid_height: None }
    }
}

impl Replan {
    /// In seconds.
    pub fn lead(&self) -> f64 {
        self.lead_ms / 1e3
    }
}

impl std::ops::Deref for Settings {
    type Target = Own;

    fn deref(&self) -> &Own {
        &self.own
    }
}

impl Settings {
    pub(super) fn new(given: &Values) -> Result<Self> {
        let file = match given.get("scenario") {
            Some(ParameterValue::String(path)) if !path.is_empty() => Scenario::read(path)?,
            _ => Scenario::default(),
        };
        Self::over(Arc::new(file), None, given)
    }

    /// Keeps the site, whose parameters cannot change.
    pub(super) fn changed(&self, given: &Values) -> Result<Self> {
        Self::over(self.file.clone(), Some(self.site.clone()), given)
    }

    fn over(file: Arc<Scenario>, site: Option<Arc<Site>>, given: &Values) -> Result<Self> {
        let (mut own, mut keys) = (json!({}), json!({}));
        for (name, value) in given {
            if SCENARIO_SECTIONS.contains(&name.split('.').next().unwrap_or_default()) {
                nest(&mut keys, name, value)?;
                continue;
            }
            ensure!(!table::description(name).is_empty(), "there is no parameter named {name:.80}");
            // Alone first, so that the error can name it.
            let mut alone = json!({});
            nest(&mut alone, name, value)?;
            Own::deserialize(alone).with_context(|| name.clone())?;
            nest(&mut own, name, value)?;
        }
        let (own, scenario) = (Own::deserialize(own)?, file.with_keys(&keys.to_string())?);
        own.validate()?;
        let site = site.map_or_else(|| scenario.site().map(Arc::new), Ok)?;
        let (flight, relay) = (flight_options(&scenario)?, scenario.relay_request(&site)?);
        let (vehicle, weights) = (scenario.vehicle.vehicle(), scenario.cost.weights());
        let allow_escape = scenario.planner.escape.unwrap_or(true);
        let settings = Self { own, scenario, file, site, vehicle, weights, allow_escape, flight, relay };
        settings.rehearse()?;
        Ok(settings)
    }

    /// Plans to stay put in an empty world, so that the planner itself judges the values.
    fn rehearse(&self) -> Result<()> {
        self.vehicle.validate()?;
        let mut spec = WorldSpec::default();
        spec.bounds = Some(Aabb::new(Vec3::zeros(), Vec3::repeat(1.0)));
        let mut flight = Flight::new("", self.vehicle, Vec3::zeros(), Vec3::zeros());
        flight.weights = self.weights;
        match plan_flight(&World::new(spec)?, &[], &flight, &self.flight) {
            Err(error @ Error::InvalidRequest(_)) => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// The parameters' search, but for what a request sets.
    pub fn path_options(&self, wanted: &SearchOptions) -> bubblenet_planner::Result<PathOptions<'static>> {
        let mut options = self.flight.path.clone();
        (options.optimizer, options.seed, options.budget) = self.search(wanted, options.optimizer)?;
        Ok(options)
    }

    /// The optimiser, seed and budget for a request.
    pub fn search(
        &self,
        wanted: &SearchOptions,
        usual: Option<Optimizer>,
    ) -> bubblenet_planner::Result<(Option<Optimizer>, u64, Duration)> {
        let path = &self.flight.path;
        let budget = if wanted.budget_ms == 0.0 { path.budget } else { budget(wanted.budget_ms)? };
        let optimizer = if wanted.optimizer.is_empty() { usual } else { optimizer_named(&wanted.optimizer)? };
        Ok((optimizer, if wanted.seed == 0 { path.seed } else { wanted.seed }, budget))
    }
}

fn flight_options(scenario: &Scenario) -> Result<FlightOptions<'static>> {
    let (mut options, planner) = (scenario.flight_options(), &scenario.planner);
    if let Some(name) = &planner.optimizer {
        options.path.optimizer = optimizer_named(name)?;
    }
    options.path.budget = planner.budget_ms.map_or(Ok(DEFAULT_BUDGET), budget)?;
    (options.path.seed, options.path.resolution) = (planner.seed.unwrap_or(0), planner.resolution);
    Ok(options)
}

fn budget(milliseconds: f64) -> bubblenet_planner::Result<Duration> {
    if !(milliseconds > 0.0 && milliseconds <= 3.6e6) {
        return Err(Error::InvalidRequest(format!(
            "budget_ms must be positive and at most an hour, not {milliseconds}"
        )));
    }
    Ok(Duration::from_secs_f64(milliseconds / 1e3))
}

impl Own {
    fn validate(&self) -> Result<()> {
        ensure!(!self.frame.is_empty(), "frame is empty");
        ensure!(
            (1..=MOST_VEHICLES).contains(&self.vehicles.len()),
            "vehicles must have 1 to {MOST_VEHICLES} names"
        );
        for (index, name) in self.vehicles.iter().enumerate() {
            let is_word = name.starts_with(|letter: char| letter.is_ascii_alphabetic())
                && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
            ensure!(
                is_word,
                "vehicles: `{name}` cannot be part of a topic's name; use a letter, then letters, digits or _"
            );
            ensure!(!self.vehicles[..index].contains(name), "vehicles: `{name}` is there twice");
        }
        for (name, value, least, most) in [
            ("max_requests", self.max_requests as f64, 1.0, 1000.0),
            ("occupied_threshold", self.occupied_threshold.into(), 1.0, 100.0),
            ("cloud_resolution", self.cloud_resolution, 1e-3, 1e3),
            ("goal_height", self.goal_height, 0.0, 1e5),
            ("setpoint_rate", if self.setpoint_rate == 0.0 { 1.0 } else { self.setpoint_rate }, 0.1, 1000.0),
            ("link_tolerance", self.link_tolerance, 0.01, 1e3),
            ("replan.lead_ms", self.replan.lead_ms, 1.0, 1e4),
            ("replan.max_tracking_error", self.replan.max_tracking_error, 0.01, 1e6),
            ("replan.odometry_timeout", self.replan.odometry_timeout, 0.01, 1e6),
            ("tracking.period", self.tracking.period, 0.01, 1e4),
            ("tracking.min_gain_db", self.tracking.min_gain_db, 0.0, 100.0),
            ("tracking.stale_after", self.tracking.stale_after, 0.01, 1e6),
            ("fix.antenna_height", self.fix.antenna_height, 0.0, 1e4),
            ("fix.geoid_height", self.fix.geoid_height.unwrap_or(0.0), -120.0, 120.0),
        ] {
            ensure!((least..=most).contains(&value), "{name} must be from {least} to {most}, not {value}");
        }
        Ok(())
    }
}

/// Sets the value under a dotted name in a tree of maps.
fn nest(tree: &mut Value, name: &str, value: &ParameterValue) -> Result<()> {
    let number = |&number: &f64| {
        ensure!(number.is_finite(), "{name} is {number}, which is not finite");
        // So that 5.0 serves for a count, as 5 does for a length.
        Ok(if number.fract() == 0.0 && number.abs() < 1e15 { json!(number as i64) } else { json!(number) })
    };
    let value = match value {
        ParameterValue::Bool(flag) => json!(flag),
        ParameterValue::Integer(whole) => json!(whole),
        ParameterValue::Double(real) => number(real)?,
        ParameterValue::String(text) => json!(text),
        ParameterValue::IntegerArray(wholes) => json!(wholes),
        ParameterValue::DoubleArray(reals) => reals.iter().map(number).collect::<Result<_>>()?,
        ParameterValue::StringArray(texts) => json!(texts),
        other => bail!("{name} cannot be a {}", other.type_name()),
    };
    ensure!(name.len() <= 256, "there is no parameter named {name:.80}");
    let mut node = tree;
    for key in name.split('.') {
        ensure!(
            node.is_object() || node.is_null(),
            "{name} lies under a parameter that has a value of its own"
        );
        node = &mut node[key];
    }
    *node = value;
    Ok(())
}
