//! `bubblenet plan`

mod job;
mod record;

use std::path::PathBuf;
use std::time::Instant;

use super::output::milliseconds_since;
use super::{Outcome, Output};
use job::Job;
use record::Record;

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
    /// Give the polyline only, with no trajectory
    #[arg(long)]
    path_only: bool,
    /// One seed gives one answer [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Time allowed for each path; the best certified path so far is returned [default: 30000]
    #[arg(long, value_name = "MS")]
    budget_ms: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Switch {
    On,
    Off,
}

pub(super) fn run(arguments: &Arguments, output: Output) -> anyhow::Result<Outcome> {
    let job = Job::load(arguments, output)?;
    let mut outcome = Outcome::Done;
    for flight in &job.flights {
        let started = Instant::now();
        let path = bubblenet_planner::path::plan(&job.world, &job.request(flight), &job.options);
        let record = Record::new(&job, flight, &path, milliseconds_since(started));
        outcome = outcome.max(record.status.into());
        output.record(&record)?;
    }
    Ok(outcome)
}
