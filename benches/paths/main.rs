//! Path planning benchmarks on public maps. `docs/benchmarks.md` explains each table.

mod ablation;
mod any_angle;
mod course;
mod peer;
mod race;
mod scale;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Arguments {
    /// The folder of public maps
    data: PathBuf,
    /// The tables to measure [default: all]
    parts: Vec<Part>,
    /// Queries a map in the race and the ablation
    #[arg(long, default_value_t = 50)]
    queries: usize,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    Race,
    Latency,
    AnyAngle,
    Large,
    Growth,
    Budget,
    Ablation,
}

fn main() -> course::Result<()> {
    let Arguments { data, parts, queries, .. } = Arguments::parse();
    for part in if parts.is_empty() { Part::value_variants() } else { &parts } {
        match part {
            Part::Race => race::run(&data, queries),
            Part::Latency => scale::latency(&data),
            Part::AnyAngle => any_angle::run(&data),
            Part::Large => scale::large(&data),
            Part::Growth => scale::growth(&data),
            Part::Budget => scale::budget(&data),
            Part::Ablation => ablation::run(&data, queries),
        }?;
        println!();
    }
    Ok(())
}
