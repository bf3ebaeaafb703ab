//! A given number of relays, placed so that the weakest link is as strong as it can be.

use std::f64::consts::TAU;

use super::chains;
use super::layout::Layout;
use super::problem::Problem;
use super::refine::{Goal, Refiner, Schedule, settle};
use crate::Vec2;

/// Every start gets wide moves, and only the best the fine ones that even out its links.
const ROUGH: Schedule = Schedule { widest: 0.5, narrowest: 0.03, sweeps: 24 };
const FINE: Schedule = Schedule { widest: 0.2, narrowest: 1e-5, sweeps: 80 };

/// A new relay and its neighbours each move so often, by this share of the longest link, before the next is added.
const SETTLING_ROUNDS: usize = 3;
const SETTLING_MOVE: f64 = 0.3;

/// Links may grow by this factor in the fine moves, which sets how low the altitude rule lets relays go.
const GROWTH: f64 = 1.01;

/// Where on the weakest link a spare is tried, from the middle outwards.
const ALONG: [f64; 5] = [0.5, 0.35, 0.65, 0.2, 0.8];

/// The golden angle, in turns, and the steps of the R2 sequence (Roberts, 2018). Both spread points evenly.
const GOLDEN_TURN: f64 = 0.382;
const R2_STEPS: [f64; 2] = [0.754_877_7, 0.569_840_3];

/// So many free sites are tried for a spare, and fewer between a tracker's updates.
const SITES_TRIED: usize = 60;
const SITES_TRIED_LIVE: usize = 12;

/// The spiral has so many places, and more for each station, since each may take a few.
const SPIRAL_PLACES: usize = 40;
const SPIRAL_PER_STATION: usize = 4;

/// In separations. Above 1, so that even its first place is clear of the station at its centre.
const SPIRAL_PITCH: f64 = 1.2;

/// The last resort is about so many places all over the bounds, for stations with no room near them.
const SCATTERED_PLACES: u32 = 200;

/// Fills each layout up to `count` relays and refines the most promising.
pub(super) fn strongest(
    problem: &Problem,
    refiner: &mut Refiner,
    starts: Vec<Layout>,
    count: usize,
) -> Option<Layout> {
    let score = |layout: &Layout| (layout.deficit(), layout.greatest_loss_db());
    let rough = starts.into_iter().map(|mut layout| {
        while layout.relays().len() < count
            && !problem.request.cancel.is_cancelled()
            && add_spare(problem, &mut layout)
        {
            let (added, scale) = (layout.stations.len() - 1, SETTLING_MOVE * layout.longest_span());
            let mut near = layout.neighbours(added);
            near.retain(|&station| station >= problem.nodes.len());
            near.push(added);
            chains::straighten(problem, &mut layout, |relay| relay == added);
            for &relay in near.iter().cycle().take(SETTLING_ROUNDS * near.len()) {
                refiner.nudge(problem, &mut layout, relay, scale, Goal::Strength);
            }
        }
        refiner.polish_bounded(problem, &mut layout, Goal::Strength, ROUGH);
        layout
    });
    let mut best =
        rough.min_by(|a, b| score(a).partial_cmp(&score(b)).unwrap_or(std::cmp::Ordering::Equal))?;
    let problem = &problem.clone().with_links_up_to(GROWTH * best.longest_span());
    refiner.polish_bounded(problem, &mut best, Goal::Strength, FINE);
    settle(problem, &mut best, Goal::Strength);
    Some(best)
}

/// Adds a relay, on the weakest link if that does no harm and beside a station otherwise.
pub(super) fn add_spare(problem: &Problem, layout: &mut Layout) -> bool {
    let weakest = layout.edges.iter().min_by(|a, b| a.quality.slack.total_cmp(&b.quality.slack));
    let ends =
        weakest.map_or([0, layout.nodes - 1], |edge| edge.ends).map(|end| layout.stations[end].position.xy());
    let along = ALONG.map(|share| ends[0] + (ends[1] - ends[0]) * share);
    // A sunflower's spiral offers ever more room round a place.
    let spiral = (1..SPIRAL_PER_STATION * layout.stations.len() + SPIRAL_PLACES).flat_map(|turn| {
        let (angle, radius) =
            (turn as f64 * TAU * GOLDEN_TURN, SPIRAL_PITCH * problem.separation() * (turn as f64).sqrt());
        ends.map(|end| end + Vec2::new(angle.cos(), angle.sin()) * radius)
    });
    let bounds = problem.world().bounds();
    let anywhere = (1..SCATTERED_PLACES).map(|step| {
        let share = Vec2::from(R2_STEPS.map(|stride| (f64::from(step) * stride).fract()));
        bounds.min.xy() + bounds.size().xy().component_mul(&share)
    });
    let heights = [problem.cruising_height(), problem.floor, problem.band[1]];
    // Nothing hides a node that walks from a relay over its head.
    let walkers =
        weakest.iter().flat_map(|edge| edge.ends).filter(|&end| problem.nodes_move && end < layout.nodes);
    let overhead: Vec<_> = walkers.map(|node| layout.stations[node].position.xy()).collect();
    let places = overhead.into_iter().chain(along).chain(spiral).chain(anywhere);
    let sites = places.flat_map(|place| heights.map(|height| problem.hover(place, height))).flatten();
    let tried = if problem.nodes_move { SITES_TRIED_LIVE } else { SITES_TRIED };
    let mut best: Option<Layout> = None;
    for site in sites.filter(|site| layout.has_room(problem, usize::MAX, site)).take(tried) {
        let mut next = layout.clone();
        next.add_relay(problem, site);
        if best.as_ref().is_none_or(|best| next.deficit() < best.deficit()) {
            best = Some(next);
        }
        if best.as_ref().is_some_and(|best| best.deficit() == 0.0) {
            break;
        }
    }
    best.map(|best| *layout = best).is_some()
}
