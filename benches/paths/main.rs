//! Path planning benchmarks on public maps. `docs/benchmarks.md` explains each table.

mod ablation;
mod any_angle;
mod course;
mod first_path;
mod peer;
mod race;
mod scale;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Arguments {
    /// The folder of public maps
    data: PathBuf,
    /// The tables to measure [default: all]
    parts: Vec<Part>,
    /// Queries a map in the races and the ablation
    #[arg(long, default_value_t = 50)]
    queries: usize,
    /// Race only on the maps whose names contain one of these
    #[arg(long, value_delimiter = ',')]
    maps: Vec<String>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    FirstPath,
    Race,
    Latency,
    AnyAngle,
    Large,
    Growth,
    Budget,
    Ablation,
}

fn main() -> course::Result<()> {
    let Arguments { data, parts, queries, maps, .. } = Arguments::parse();
    match parts.as_slice() {
        [Part::FirstPath] => first_path::run(&data, queries),
        [Part::Race] => race::run(&data, queries, &maps),
        [Part::Latency] => scale::latency(&data),
        [Part::AnyAngle] => any_angle::run(&data),
        [Part::Large] => scale::large(&data),
        [Part::Growth] => scale::growth(&data),
        [Part::Budget] => scale::budget(&data),
        [Part::Ablation] => ablation::run(&data, queries),
        [] => run_apart(Part::value_variants(), &data, queries, &maps),
        several => run_apart(several, &data, queries, &maps),
    }
}

/// Gives each part a process of its own, so that its memory figures are its own.
fn run_apart(parts: &[Part], data: &Path, queries: usize, maps: &[String]) -> course::Result<()> {
    for part in parts.iter().filter_map(Part::to_possible_value) {
        let mut command = Command::new(std::env::current_exe()?);
        command.args(maps.iter().map(|map| format!("--maps={map}")));
        if !command.arg(data).args([part.get_name(), "--queries", &queries.to_string()]).status()?.success() {
            return Err(format!("the part `{}` failed", part.get_name()).into());
        }
        println!();
    }
    Ok(())
}
