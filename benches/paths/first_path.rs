//! Our finished path beside RRT-Connect's first, simplified.

use std::path::Path;

use bubblenet_planner::path::{CostWeights, PathOptions};

use crate::course::{Course, MAPS, Result, mean, quantile};
use crate::peer::{self, Peer};

const ROUNDS: usize = 9;

/// The two take turns on each map, round after round, so that a swing in the machine's speed meets both.
pub fn run(data: &Path, count: usize) -> Result<()> {
    let program = peer::build_ompl()?;
    println!(
        "| map | our median ms | RRT-Connect's | ratio: median round, least to most | its length / ours |\n|---|---|---|---|---|"
    );
    for map in MAPS {
        let course = Course::load(data, map)?;
        let (mut peer, (queries, _)) = (Peer::start(&program, &course)?, course.open_queries(count));
        let (mut medians, mut lengths) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            let ours: Vec<_> = queries
                .iter()
                .map(|&query| course.fly(query, CostWeights::LENGTH, &PathOptions::default()))
                .collect();
            let theirs: Vec<_> =
                queries.iter().map(|&query| peer.fly("RRTConnect", 1.0, query)).collect::<Result<_>>()?;
            medians
                .push([&ours, &theirs].map(|answers| quantile(answers.iter().map(|answer| answer.ms), 0.5)));
            let both = ours.iter().zip(&theirs);
            lengths.extend(both.filter_map(|(ours, theirs)| {
                Some(theirs.cost(CostWeights::LENGTH)? / ours.cost(CostWeights::LENGTH)?)
            }));
        }
        let [ours, theirs] = [0, 1].map(|side| quantile(medians.iter().map(|round| round[side]), 0.5));
        let [least, middle, most] =
            [0.0, 0.5, 1.0].map(|share| quantile(medians.iter().map(|round| round[0] / round[1]), share));
        println!(
            "| {} | {ours:.3} | {theirs:.3} | {middle:.3}, {least:.3} to {most:.3} | {:.2} |",
            course.name,
            mean(lengths)
        );
    }
    Ok(())
}
