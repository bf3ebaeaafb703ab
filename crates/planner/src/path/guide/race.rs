//! Races a search from each end. A search that starts in a dead end soon leaves it, while one
//! that ends in it floods all the space outside, so the better placed of the two gets most turns.
//! Turns are counted, not timed, so the answer is the same on every machine, unless a budget presses.

use super::regions::{GOAL, Regions, START};
use super::search::{Brief, LazyThetaStar, Progress};
use crate::airspace::Airspace;
use crate::search::Clock;
use crate::{Result, Vec3};

const TURNS_A_ROUND: usize = 32;

/// The search that lags still gets one turn for this many of the leader's.
const LEAD: usize = 6;

/// Until this many turns are spent in all, the race goes on for a second way.
const TURNS_FOR_A_SECOND_WAY: usize = 448;

/// The heuristic's weight is first raised after this many turns. Easy queries end sooner, and so are exact.
const EXACT_TURNS: usize = 8 * TURNS_A_ROUND;

/// What that many turns add to the weight, and the power by which more turns add more, in a plane and in a volume.
const PLANE_WEIGHT: f64 = 0.002;
const VOLUME_WEIGHT: f64 = 0.03;
const VOLUME_POWER: f64 = 0.25;

/// With this share of a budget gone, any way is better than none. The weight is raised again at each further step,
/// to this much more at the budget's end.
const FIRST_HURRY: f64 = 0.3;
const HURRY_STEP: f64 = 0.2;
const HURRIED_WEIGHT: f64 = 8.0;

/// Up to two ways from the start to the goal.
pub(super) fn race(
    regions: &mut Regions<'_>,
    airspace: &Airspace<'_>,
    brief: Brief,
    clock: &Clock<'_>,
) -> Result<Vec<Vec<Vec3>>> {
    let mut searches: Vec<_> =
        [START, GOAL].map(|end| LazyThetaStar::new(regions, airspace, end, brief)).into();
    let (mut ways, mut turns, mut next_raise) = (Vec::new(), 0, EXACT_TURNS);
    let mut next_hurry = FIRST_HURRY;
    while !searches.is_empty()
        && regions.len() <= brief.max_regions
        && (ways.is_empty() || turns < TURNS_FOR_A_SECOND_WAY)
    {
        match clock.check() {
            Err(error) if ways.is_empty() => return Err(error),
            Err(_) => break,
            Ok(()) => {}
        }
        let next = match searches.as_slice() {
            [first, second] => usize::from(runs_next(second, first)),
            _ => 0,
        };
        turns += TURNS_A_ROUND;
        match searches[next].advance(regions, TURNS_A_ROUND) {
            Progress::Searching => {}
            Progress::Exhausted => break,
            Progress::Found(way) => {
                ways.push(way);
                searches.remove(next);
            }
        }
        if ways.is_empty() && clock.spent() > next_hurry {
            (next_hurry, next_raise) = (next_hurry + HURRY_STEP, usize::MAX);
            searches.iter_mut().for_each(|search| {
                search.set_heuristic_weight(regions, 1.0 + HURRIED_WEIGHT * clock.spent().powi(3))
            });
        } else if turns >= next_raise {
            next_raise += next_raise / 2;
            searches.iter_mut().for_each(|search| {
                search.set_heuristic_weight(regions, heuristic_weight(turns, regions.is_planar()))
            });
        }
    }
    Ok(ways)
}

fn runs_next(search: &LazyThetaStar<'_>, rival: &LazyThetaStar<'_>) -> bool {
    let starved =
        |a: &LazyThetaStar<'_>, b: &LazyThetaStar<'_>| b.turns >= LEAD * a.turns.max(TURNS_A_ROUND / 2);
    starved(search, rival) || (search.bound > rival.bound && !starved(rival, search))
}

/// Easy queries are searched exactly; the harder one proves, the more the search heads for its end.
/// A volume holds far more nearly equal ways than a plane, so there the weight grows faster.
fn heuristic_weight(turns: usize, planar: bool) -> f64 {
    let effort = turns as f64 / EXACT_TURNS as f64;
    1.0 + if planar { PLANE_WEIGHT * effort.sqrt() } else { VOLUME_WEIGHT * effort.powf(VOLUME_POWER) }
}
