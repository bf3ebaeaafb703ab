//! bubblenet and OMPL on the same queries, under one judge.

use std::path::Path;

use bubblenet_planner::path::{CostWeights, PathOptions};

use crate::course::{Answer, Course, MAPS, Query, Result, mean, quantile};
use crate::peer::{self, Peer};

/// The judge forgives this much rounding.
const TOLERANCE: f64 = 1e-6;

pub fn run(data: &Path, count: usize, only: &[String]) -> Result<()> {
    let program = peer::build_ompl()?;
    println!(
        "| map | planner | solved | unsafe | length / ours | median ms | map ms |\n|---|---|---|---|---|---|---|"
    );
    for map in MAPS.into_iter().filter(|map| only.is_empty() || only.iter().any(|name| map.0.contains(name)))
    {
        let course = Course::load(data, map)?;
        let mut peer = Peer::start(&program, &course)?;
        let (queries, closed) = course.open_queries(count);
        let ours: Vec<Answer> = queries
            .iter()
            .map(|&query| course.fly(query, CostWeights::LENGTH, &PathOptions::default()))
            .collect();
        report(&course, "bubblenet", &queries, &ours, &ours, course.map_ms);
        let hundredfold = quantile(ours.iter().map(|answer| answer.ms), 0.5) / 10.0;
        let entries = [
            ("BIT*", "1 s", 1.0),
            ("BIT*", "100 × our median", hundredfold),
            ("ABIT*", "1 s", 1.0),
            ("InformedRRT*", "1 s", 1.0),
            ("RRTConnect", "first path", 1.0),
        ];
        for (planner, limit, seconds) in entries {
            let theirs: Vec<Answer> =
                queries.iter().map(|&query| peer.fly(planner, seconds, query)).collect::<Result<_>>()?;
            report(
                &course,
                &format!("{}, {limit}", planner.replace('*', "\\*")),
                &queries,
                &theirs,
                &ours,
                peer.map_ms,
            );
        }
        // Our `no_path` is a claim too, so the peer gets its chance to refute it.
        let checks: Vec<Answer> =
            closed.iter().map(|&query| peer.fly("RRTConnect", 0.3, query)).collect::<Result<_>>()?;
        if !closed.is_empty() {
            report(&course, "RRTConnect, on our `no_path`", &closed, &checks, &[], peer.map_ms);
        }
    }
    Ok(())
}

/// Lengths are compared on the queries that both sides solved.
fn report(
    course: &Course,
    planner: &str,
    queries: &[Query],
    answers: &[Answer],
    ours: &[Answer],
    map_ms: f64,
) {
    let solved = || queries.iter().zip(answers).filter(|(_, answer)| !answer.waypoints.is_empty());
    let unsafe_count = solved().filter(|(query, answer)| !is_sound(course, query, answer)).count();
    let lengths = answers
        .iter()
        .zip(ours)
        .filter_map(|(a, b)| a.cost(CostWeights::LENGTH).zip(b.cost(CostWeights::LENGTH)));
    let ratio = mean(lengths.clone().map(|pair| pair.0)) / mean(lengths.map(|pair| pair.1));
    let ratio = if ratio.is_nan() { String::new() } else { format!("{ratio:.4}") };
    let median = quantile(answers.iter().map(|answer| answer.ms), 0.5);
    let (name, solved, count) = (&course.name, solved().count(), queries.len());
    println!(
        "| {name} | {planner} | {solved} of {count} | {unsafe_count} | {ratio} | {median:.3} | {map_ms:.0} |"
    );
}

fn is_sound(course: &Course, [start, goal]: &Query, Answer { waypoints, .. }: &Answer) -> bool {
    let bounds = course.world.bounds().grown(TOLERANCE);
    (waypoints[0] - start).norm() < TOLERANCE
        && (waypoints[waypoints.len() - 1] - goal).norm() < TOLERANCE
        && waypoints.iter().all(|&point| bounds.contains(point))
        && waypoints.windows(2).all(|leg| course.world.is_clear(leg[0], leg[1], course.radius - TOLERANCE))
}
