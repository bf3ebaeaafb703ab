//! Races a search from each end. A search that starts in a dead end soon leaves it, while one
//! that ends in it floods all the space outside, so the better placed of the two gets most turns.
//! Turns are counted, not timed, so the answer is the same on every machine, unless a budget presses.

use super::regions::{GOAL, Regions, START};
use super::search::{Brief, Progress, Search};
use crate::path::airspace::Airspace;
use crate::path::clock::Clock;
use crate::{Result, Vec3};

const TURNS_A_ROUND: usize = 32;

/// The search that lags still gets one turn for this many of the leader's.
const LEAD: usize = 6;

/// Until this many turns are spent in all, the race goes on for a second way.
const TURNS_FOR_A_SECOND_WAY: usize = 640;

/// Up to two ways from the start to the goal.
pub(super) fn race(
    regions: &mut Regions<'_>,
    airspace: &Airspace<'_>,
    brief: Brief,
    clock: &Clock<'_>,
) -> Result<Vec<Vec<Vec3>>> {
    let mut searches: Vec<_> = [START, GOAL].map(|end| Search::new(regions, airspace, end, brief)).into();
    let (mut ways, mut turns, mut next_haste) = (Vec::new(), 0, 8 * TURNS_A_ROUND);
    // With much of a budget gone, any way is better than none.
    let mut next_hurry = 0.3;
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
            (next_hurry, next_haste) = (next_hurry + 0.2, usize::MAX);
            searches
                .iter_mut()
                .for_each(|search| search.set_haste(regions, 1.0 + 8.0 * clock.spent().powi(3)));
        } else if turns >= next_haste {
            next_haste += next_haste / 2;
            searches
                .iter_mut()
                .for_each(|search| search.set_haste(regions, haste(turns, regions.is_planar())));
        }
    }
    Ok(ways)
}

fn runs_next(search: &Search<'_>, rival: &Search<'_>) -> bool {
    let starved = |a: &Search<'_>, b: &Search<'_>| b.turns >= LEAD * a.turns.max(TURNS_A_ROUND / 2);
    starved(search, rival) || (search.bound > rival.bound && !starved(rival, search))
}

/// Easy queries are searched exactly; the harder one proves, the more the search heads for its end.
/// A volume holds far more nearly equal ways than a plane, so there the weight grows faster.
fn haste(turns: usize, planar: bool) -> f64 {
    let effort = turns as f64 / 256.0;
    1.0 + if planar { 0.002 * effort.sqrt() } else { 0.01 * effort.powf(0.7) }
}
