//! What each optimiser adds to the guide, and what it does without one.

use std::path::Path;

use bubblenet_planner::path::{CostWeights, Guide, PathOptions, optimizer_named};

use crate::course::{Answer, Course, MAPS, Result, mean, quantile};

const OPTIMIZERS: [&str; 8] = ["none", "cicdwoa", "rscdwoa", "pwoa", "adwoa", "woa", "humpback", "de"];

pub fn run(data: &Path, count: usize) -> Result<()> {
    let courses: Vec<Course> = MAPS.into_iter().map(|map| Course::load(data, map)).collect::<Result<_>>()?;
    let queries: Vec<_> = courses.iter().map(|course| course.open_queries(count).0).collect();
    let names: Vec<&str> = courses.iter().map(|course| course.name.as_str()).collect();
    for (title, weights) in [("length", CostWeights::LENGTH), ("full cost", CostWeights::default())] {
        println!("| {title} | {} |\n|---|{}", names.join(" | "), "---|".repeat(names.len()));
        let mut guide_alone: Vec<Vec<Answer>> = Vec::new();
        for (name, guide) in
            OPTIMIZERS.map(|name| (name, Guide::On)).into_iter().chain([("cicdwoa", Guide::OFF)])
        {
            let mut options = PathOptions::default();
            (options.optimizer, options.guide) = (optimizer_named(name)?, guide);
            let fly = |(course, queries): (&Course, &Vec<_>)| {
                queries.iter().map(|&query| course.fly(query, weights, &options)).collect()
            };
            let answers: Vec<Vec<Answer>> = courses.iter().zip(&queries).map(fly).collect();
            let baseline = if guide_alone.is_empty() { &answers } else { &guide_alone };
            let cells: Vec<String> =
                answers.iter().zip(baseline).map(|(ours, base)| cell(ours, base, weights)).collect();
            println!(
                "| `{name}`{} | {} |",
                if guide == Guide::On { "" } else { ", guide off" },
                cells.join(" | ")
            );
            if guide_alone.is_empty() {
                guide_alone = answers;
            }
        }
        println!();
    }
    Ok(())
}

/// The mean change in cost from the guide's, and the median time.
fn cell(answers: &[Answer], baseline: &[Answer], weights: CostWeights) -> String {
    let changes: Vec<f64> = answers
        .iter()
        .zip(baseline)
        .filter_map(|(a, b)| Some(100.0 * (a.cost(weights)? / b.cost(weights)? - 1.0)))
        .collect();
    let median = quantile(answers.iter().map(|answer| answer.ms), 0.5);
    match changes.len() {
        0 => "0 solved".into(),
        solved if solved < answers.len() => {
            format!("{solved} solved, {:+.0}%, {median:.0} ms", mean(changes))
        }
        _ => format!("{:+.3}%, {median:.1} ms", mean(changes)),
    }
}
