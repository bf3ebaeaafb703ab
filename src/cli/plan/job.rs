use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use bubblenet_formats::scenario::KeepLink;
use bubblenet_formats::{Scenario, Site, read_queries};
use bubblenet_planner::Optimizer;
use bubblenet_planner::fleet::{Flight, FlightOptions, Planner};
use bubblenet_planner::path::{Guide, optimizer_named};
use bubblenet_planner::world::World;

use super::{Arguments, Method, Switch};
use crate::cli::Output;
use crate::cli::output::milliseconds_since;

/// A scenario and the flags, loaded and ready to plan.
pub(super) struct Job {
    pub site: Site,
    pub world: Arc<World>,
    pub flights: Vec<Flight>,
    pub options: FlightOptions<'static>,
    pub keep_link: Option<KeepLink>,
    pub path_only: bool,
    /// Whether the flights share the air, and one clock.
    pub is_fleet: bool,
    pub sample_step: Option<f64>,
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
        let (stops, keep_link) = (stops.copied().collect::<Vec<_>>(), scenario.keep_link(&site)?);
        match &keep_link {
            Some(link) if link.bases.is_empty() => {
                crate::cli::links::make_room(&mut site, &link.request, &stops)?
            }
            _ => site.make_room_for(&stops)?,
        }
        site.inputs.extend(arguments.queries.clone());
        let world = World::new(site.spec.clone()).with_context(|| name.to_string())?;
        if options.path.guide == Guide::On && options.planner == Planner::Guided {
            world.prepare(scenario.vehicle.radius);
        }
        let map_ms = milliseconds_since(started);
        let flights: Vec<_> = flights.iter().map(|flight| scenario.flight(flight)).collect();
        let (path_only, sample_step) = (arguments.path_only, arguments.sample_step);
        let together = arguments.queries.is_none() && flights.len() > 1;
        if path_only && (together || !site.moving.is_empty()) {
            output
                .note("paths have no timing, so they do not keep clear of moving obstacles or of each other");
        }
        Ok(Self {
            site,
            world: Arc::new(world),
            flights,
            options,
            keep_link,
            path_only,
            is_fleet: together && !path_only,
            sample_step,
            map_ms,
        })
    }
}

fn options(arguments: &Arguments, scenario: &Scenario) -> anyhow::Result<FlightOptions<'static>> {
    let (mut all, planner) = (scenario.flight_options(), &scenario.planner);
    all.planner = match arguments.planner {
        Some(Method::Guided) => Planner::Guided,
        Some(Method::PotentialField) => Planner::PotentialField,
        None => all.planner,
    };
    let options = &mut all.path;
    if let Some(name) = arguments.optimizer.as_ref().or(planner.optimizer.as_ref()) {
        options.optimizer = optimizer_named(name)?;
    } else if all.planner == Planner::PotentialField {
        options.optimizer = Some(Optimizer::RSCDWOA);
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
    Ok(all)
}
