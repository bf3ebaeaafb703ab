//! Ways through unseen space keep to the heights of their ends where they can.
//!
//! A sensor sees a band of a wall. With all that is unseen taken to be free, the shortest way would hop over or under
//! each such band, where the sensor cannot look and the wall most likely goes on.

use bubblenet_planner::flight::{Flight, FlightPlan};
use bubblenet_planner::world::{Cell, SensedMap, World};
use bubblenet_planner::{Error, Result, Vec3};

/// How many radii a take-off or a landing needs above the ground.
const HEADROOM: f64 = 3.2;

/// A way at any height is looked for too if the level one is this many radii longer than the straight line, and is
/// taken if it saves half of that.
const LONG_WAY_ROUND: f64 = 16.0;

/// A vehicle that brakes climbs or sinks at half its first rate on average. This leaves some to spare.
const DRIFT_SHARE: f64 = 0.6;

/// The plans that `plan_in` finds among the heights of the flights' ends, unless there are none, or ones that are
/// much shorter have been seen to be free at their highest and lowest.
pub(crate) fn plan_level_first(
    world: &World,
    sensed: &SensedMap,
    flights: &[Flight],
    plan_in: impl Fn(&World) -> Result<Vec<FlightPlan>>,
) -> Result<Vec<FlightPlan>> {
    let (mut spec, mut bounds) = (world.spec().clone(), *world.bounds());
    let heights = || flights.iter().flat_map(|flight| heights(world, flight));
    let [low, high] =
        [f64::min, f64::max].map(|pick| heights().fold(f64::NAN, pick).clamp(bounds.min.z, bounds.max.z));
    (bounds.min.z, bounds.max.z) = (low, high);
    spec.bounds = Some(bounds);
    // Over terrain no one height will do.
    let level = spec.terrain.is_none().then(|| World::new(spec).and_then(|level| plan_in(&level)));
    let level = match level {
        Some(Ok(level)) => level,
        Some(Err(error @ (Error::Timeout(_) | Error::Cancelled))) => return Err(error),
        _ => return plan_in(world),
    };
    let length = |plans: &[FlightPlan]| plans.iter().map(|plan| plan.path.length()).sum::<f64>();
    let straight = level.iter().zip(flights).map(|(plan, flight)| {
        let stops = || plan.path.waypoints().first().into_iter().chain(&flight.via).chain([&flight.goal]);
        stops().zip(stops().skip(1)).map(|(from, to)| (to - from).norm()).sum::<f64>()
    });
    let much = LONG_WAY_ROUND * flights.iter().map(|flight| flight.vehicle.radius).sum::<f64>();
    if length(&level) < straight.sum::<f64>() + much {
        return Ok(level);
    }
    let is_seen = |plan: &FlightPlan| {
        let by_height = |a: &&Vec3, b: &&Vec3| a.z.total_cmp(&b.z);
        let points = || plan.path.waypoints().iter().filter(|point| !(low..=high).contains(&point.z));
        points()
            .min_by(by_height)
            .into_iter()
            .chain(points().max_by(by_height))
            .all(|&point| sensed.at(point) == Cell::Free)
    };
    let is_better =
        |plans: &Vec<FlightPlan>| length(plans) < length(&level) - 0.5 * much && plans.iter().all(is_seen);
    Ok(plan_in(world).ok().filter(is_better).unwrap_or(level))
}

/// The heights that a flight cannot do without.
fn heights(world: &World, flight: &Flight) -> Vec<f64> {
    let Flight { start, goal, velocity, acceleration, vehicle, .. } = *flight;
    let stopping =
        velocity.norm() / vehicle.max_acceleration + 2.0 * vehicle.max_acceleration / vehicle.max_jerk;
    let drift = [velocity.z, acceleration.z * vehicle.max_acceleration / vehicle.max_jerk]
        .map(|rate| start.z + DRIFT_SHARE * rate * stopping);
    let is_grounded =
        |end: &Vec3| !world.admits(*end, *end, vehicle.radius) || (flight.lands && *end == goal);
    let above = [start, goal].into_iter().filter(is_grounded).map(|end| end.z + HEADROOM * vehicle.radius);
    flight.via.iter().chain([&start, &goal]).map(|stop| stop.z).chain(drift).chain(above).collect()
}
