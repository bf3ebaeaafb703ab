//! `bubblenet plan`

mod answer;
mod job;
mod record;
mod recording;

use std::path::PathBuf;

use super::{Outcome, Output};
use job::Job;
pub(super) use job::{flights, stops};
use record::Record;
use recording::Recording;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Scenario file (YAML)
    scenario: PathBuf,
    /// Rows of start_x,start_y,start_z,goal_x,goal_y,goal_z, each planned alone in place of the flights
    #[arg(long, value_name = "CSV")]
    queries: Option<PathBuf>,
    /// Refines the path; `none` keeps the guide's [default: cicdwoa]
    #[arg(long, value_name = "NAME")]
    optimizer: Option<String>,
    /// `off` leaves the optimiser to place raw waypoints, as in the papers
    #[arg(long, value_enum, default_value_t = Switch::On, ignore_case = true)]
    guide: Switch,
    /// What finds the way; the potential field's optimiser is rscdwoa unless one is named [default: guided]
    #[arg(long, value_enum, ignore_case = true)]
    planner: Option<Method>,
    /// Seconds between a trajectory's samples, from 0.001 [default: just under 0.05; 0.04 in a fleet]
    #[arg(long, value_name = "S", value_parser = sample_step)]
    sample_step: Option<f64>,
    /// Give the polyline only, with no trajectory
    #[arg(long)]
    path_only: bool,
    /// One seed gives one answer [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Time allowed for each flight; the best certified one so far is returned [default: 30000]
    #[arg(long, value_name = "MS")]
    budget_ms: Option<f64>,
    /// Record the world, the searches and the flights for the rerun viewer
    #[arg(long, value_name = "FILE.rrd")]
    rerun: Option<PathBuf>,
    #[command(flatten)]
    export: super::export::Arguments,
    #[command(flatten)]
    plot: super::plot::Arguments,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Switch {
    On,
    Off,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    Guided,
    #[value(alias = "potential_field", alias = "apf")]
    PotentialField,
}

fn sample_step(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|step| (1e-3..=3600.0).contains(step))
        .ok_or("it must be from 0.001 to 3600 seconds")
}

pub(super) fn run(arguments: &Arguments, output: Output) -> anyhow::Result<Outcome> {
    let job = Job::load(arguments, output)?;
    let mut exports = arguments.export.check(&job.site)?;
    let mut drawing = arguments.plot.check(&job.site)?;
    let widest = job.flights.iter().map(|flight| flight.vehicle.radius).fold(0.0, f64::max);
    let coverage = job.keep_link.as_ref().map(|link| {
        let separation = job.options.separation.max(widest + link.request.demand.clearance);
        super::links::coverage(&job.world, link, separation, output)
    });
    let coverage = coverage.transpose()?;
    let mut options = job.options.clone();
    options.constraint = coverage.as_ref().map(|coverage| coverage as _);
    let mut outcome = Outcome::Done;
    let recording = Recording::start(arguments.rerun.as_deref(), &job)?;
    let observer = recording.observer();
    options.path.observer = observer.as_ref().map(|observer| observer as _);
    for answer in answer::answers(&job, &options)? {
        recording.add(&answer);
        drawing.add(answer.flight, &answer.result, answer::Planned::course);
        let record = Record::new(&job, &answer);
        outcome = outcome.max(record.report.status.into());
        output.record(&record)?;
        let planned = answer.result.as_ref().ok();
        let trajectory = planned.and_then(answer::Planned::timed).map(|plan| &plan.trajectory);
        exports.add(
            &answer.flight.name,
            answer.flight.vehicle,
            planned.map(answer::Planned::path),
            trajectory,
        );
    }
    recording.finish(&job)?;
    drawing.write(&job.world, None, output)?;
    exports.write(&job.world, options.constraint, arguments.queries.is_none(), output)?;
    Ok(outcome)
}
