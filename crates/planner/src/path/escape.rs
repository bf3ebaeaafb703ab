//! The way out from a start that is on the ground or just inside the vehicle's radius.

use super::airspace::{Airspace, directions};
use crate::Vec3;

/// An escape is at most this many radii long, but for the climb to an altitude band.
const MAX_RADII: f64 = 3.0;

/// A start in the air must keep at least this share of the radius.
const LEAST_SHARE: f64 = 0.5;

/// A start this near to a surface beneath it counts as resting on it.
const RESTING: f64 = 1e-3;

/// A first leg that is certified to less than the vehicle's radius, or lies below the altitude
/// band. It never comes nearer to anything than the start is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Escape {
    pub length: f64,
    /// The least clearance along the leg; 0 for a start that rests on something.
    pub clearance: f64,
}

/// The nearest position with room that an escape reaches.
pub(crate) fn find_exit(airspace: &Airspace<'_>, start: Vec3) -> Option<Vec3> {
    let bounds = airspace.world.bounds();
    let under_band = band_floor(airspace, start).is_some() && bounds.contains(start.xy().push(bounds.min.z));
    if !(bounds.contains(start) || under_band) {
        return None;
    }
    let radii = (1..=30).map(|step| airspace.radius * MAX_RADII * f64::from(step) / 30.0);
    let nearby =
        radii.clone().flat_map(|length| directions().map(move |direction| start + direction * length));
    let floor = band_floor(airspace, start).into_iter();
    let climbs = floor.flat_map(|floor| radii.clone().map(move |extra| start.xy().push(floor + extra)));
    nearby.chain(climbs).find(|&exit| certify(airspace, start, exit).is_some())
}

pub(super) fn certify(airspace: &Airspace<'_>, start: Vec3, exit: Vec3) -> Option<Escape> {
    let Airspace { world, radius, constraint } = *airspace;
    if !airspace.admits(exit, exit) || !constraint.is_none_or(|rule| rule.allows(start, exit)) {
        return None;
    }
    let (length, clearance) = ((exit - start).norm(), world.clearance(start, start, radius));
    let climb = band_floor(airspace, start).map(|floor| floor - start.z);
    let upright = exit.xy() == start.xy() && exit.z > start.z;
    let lifted = |height: f64| start + Vec3::z() * height.min(length);
    let keeps = |from: Vec3, least: f64| world.clearance(from, exit, radius) >= least - 1e-6;
    let safe = if upright {
        // Off a surface the clearance must grow from the first millimetre, so the leg pierces nothing.
        let rises = |height: f64| keeps(lifted(height), (height.min(length) / 2.0).min(radius));
        let takes_off = rises(RESTING) && rises(radius) && rises(2.0 * radius);
        (clearance < RESTING || keeps(start, clearance))
            && (takes_off || (climb.is_none() && clearance >= LEAST_SHARE * radius))
    } else {
        climb.is_none() && clearance >= LEAST_SHARE * radius && keeps(start, clearance)
    };
    let banded = climb.is_some() || world.keeps_band(start, exit, 0.0);
    let bounded = length <= (MAX_RADII * radius + climb.unwrap_or(0.0)) * (1.0 + 1e-9);
    (safe && banded && bounded).then(|| Escape { length, clearance: world.clearance(start, exit, radius) })
}

/// The height of the altitude band's floor, if the point is below it.
pub(super) fn band_floor(airspace: &Airspace<'_>, point: Vec3) -> Option<f64> {
    let [low, _] = airspace.world.spec().altitude_band?;
    let ground = airspace.world.ground(point.xy())?;
    Some(ground + low).filter(|&floor| ground - RESTING <= point.z && point.z < floor)
}
