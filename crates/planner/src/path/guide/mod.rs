//! Finds a way through, or shows that there is none.

mod flood;
mod regions;
mod search;

use flood::Connection;
use regions::{Regions, START};
use search::Search;

use super::airspace::Airspace;
use super::clock::Clock;
use crate::geometry::show;
use crate::world::roadmap::{Lattice, spacings};
use crate::{Error, Result, Vec3};

/// A lattice finer than the first is given up after this many regions, unless it was asked for.
const FINER_REGIONS: usize = 150_000;

/// With a constraint on legs, this many lattices are tried.
const CONSTRAINED_LATTICES: usize = 2;

/// Clear legs from `start` to `goal`, both included.
pub(super) fn find_way(
    airspace: &Airspace<'_>,
    [start, goal]: [Vec3; 2],
    resolution: Option<f64>,
    clock: &Clock<'_>,
) -> Result<Vec<Vec3>> {
    if airspace.admits(start, goal) {
        return Ok(vec![start, goal]);
    }
    let Airspace { world, radius, constraint } = *airspace;
    let mut spacings = spacings(world, radius, resolution);
    if constraint.is_some() {
        spacings.resize(
            CONSTRAINED_LATTICES.max(usize::from(resolution.is_some()) * spacings.len()),
            spacings[0] / 2.0,
        );
    }
    let mut exhausted = String::new();
    for (rung, spacing) in spacings.into_iter().enumerate() {
        let roadmap = world.roadmap(radius, spacing);
        let lattice = &roadmap.lattice;
        let in_plane = lattice.last[2] == 0 && constraint.is_none();
        let ends = [start, goal].map(|end| if in_plane { lattice.bounds.clamp(end) } else { end });
        // A constraint may cut through open space, so there the blocks stay small.
        let max_level = match constraint {
            Some(_) => lattice.root().level.saturating_sub(5 + rung as u8),
            None => 30,
        };
        let mut regions = Regions::new(world, &roadmap, ends, radius, max_level);
        let max_regions = if rung == 0 || resolution.is_some() { usize::MAX } else { FINER_REGIONS };
        exhausted = match flood::connection(&mut regions, max_regions, clock)? {
            Connection::Undecided => break,
            Connection::Enclosed(end) => {
                let (name, position) = if end == START { ("start", start) } else { ("goal", goal) };
                format!(
                    "the space round the {name} {} was searched to exhaustion {}",
                    show(position),
                    at(lattice)
                )
            }
            Connection::Joined => match Search::new(&mut regions, airspace).run(usize::MAX, clock)? {
                Some(way) if in_plane => return Ok(lifted(way, start, goal)),
                Some(way) => return Ok(way),
                None => format!("the search for legs that keep the constraint was exhausted {}", at(lattice)),
            },
        };
    }
    Err(Error::NoPath(format!("no way for a vehicle of radius {radius} m: {exhausted}")))
}

fn at(lattice: &Lattice) -> String {
    format!("at a resolution of {} m", lattice.spacing as f32)
}

/// Gives a way found in one plane a steady climb from the start's height to the goal's.
fn lifted(mut way: Vec<Vec3>, start: Vec3, goal: Vec3) -> Vec<Vec3> {
    let total = super::cost::length(&way);
    let (mut flown, mut previous) = (0.0, start);
    for point in &mut way {
        flown += (point.xy() - previous.xy()).norm();
        point.z =
            (start.z + (goal.z - start.z) * flown / total).clamp(start.z.min(goal.z), start.z.max(goal.z));
        previous = *point;
    }
    way.pop();
    way.push(goal);
    way
}
