use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use bubblenet_formats::{Flight, Scenario, read_queries};
use bubblenet_planner::path::{CostWeights, Guide, PathOptions, PathRequest, optimizer_named};
use bubblenet_planner::world::World;

use super::{Arguments, Switch};
use crate::cli::Output;
use crate::cli::output::milliseconds_since;

/// A scenario and the flags, loaded and ready to plan.
pub(super) struct Job {
    pub scenario: Scenario,
    pub world: World,
    pub flights: Vec<Flight>,
    pub options: PathOptions<'static>,
    pub map_ms: f64,
}

impl Job {
    pub fn load(arguments: &Arguments, output: Output) -> anyhow::Result<Self> {
        let scenario = Scenario::read(&arguments.scenario)?;
        let options = options(arguments, &scenario)?;
        let started = Instant::now();
        let mut site = scenario.site()?;
        site.notes.iter().for_each(|note| output.note(note));
        let flights = match &arguments.queries {
            Some(file) => read_queries(file, &site)?,
            None => scenario.locate_flights(&site)?,
        };
        let name = arguments.scenario.display();
        ensure!(!flights.is_empty(), "{name}: there is nothing to plan; add `flights`, or give --queries");
        let stops =
            flights.iter().flat_map(|flight| [&flight.start, &flight.goal].into_iter().chain(&flight.via));
        site.spec.make_room_for(&stops.copied().collect::<Vec<_>>());
        let world = World::new(site.spec.clone()).with_context(|| name.to_string())?;
        if options.guide == Guide::On {
            world.prepare(scenario.vehicle.radius);
        }
        Ok(Self { scenario, world, flights, options, map_ms: milliseconds_since(started) })
    }

    pub fn request(&self, flight: &Flight) -> PathRequest<'static> {
        let mut request = PathRequest::new(flight.start, flight.goal, self.scenario.vehicle.radius);
        let (cost, default) = (&self.scenario.cost, request.weights);
        request.weights = CostWeights::new(
            cost.length.unwrap_or(default.length),
            cost.altitude.unwrap_or(default.altitude),
            cost.turning.unwrap_or(default.turning),
        );
        request.via.clone_from(&flight.via);
        request.allow_escape = self.scenario.planner.escape.unwrap_or(true);
        request
    }
}

fn options(arguments: &Arguments, scenario: &Scenario) -> anyhow::Result<PathOptions<'static>> {
    let (mut options, planner) = (PathOptions::default(), &scenario.planner);
    if let Some(name) = arguments.optimizer.as_ref().or(planner.optimizer.as_ref()) {
        options.optimizer = optimizer_named(name)?;
    }
    if let Some(budget) = arguments.budget_ms.or(planner.budget_ms) {
        let duration = Duration::try_from_secs_f64(budget / 1e3).ok().filter(|duration| !duration.is_zero());
        options.budget =
            duration.with_context(|| format!("budget_ms must be positive and finite, not {budget}"))?;
    }
    if arguments.guide == Switch::Off {
        options.guide = Guide::OFF;
    }
    options.seed = arguments.seed.or(planner.seed).unwrap_or(options.seed);
    options.resolution = planner.resolution;
    Ok(options)
}
