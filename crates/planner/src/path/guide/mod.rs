//! Finds ways through, or shows that there is none.
//!
//! The straight line, the way on a flat map's mesh and a slight detour are each as good as any way can be, or nearly,
//! if they are clear. Only the lattice search can show that there is no way.

mod detour;
mod field;
mod flood;
mod funnel;
mod node;
mod polyanya;
mod race;
mod regions;
mod search;

use flood::Connection;
use race::race;
use regions::{Regions, START};
use search::Brief;

use crate::airspace::Airspace;
use crate::geometry::show;
use crate::objective::Objective;
use crate::objective::{CostWeights, length};
use crate::search::Clock;
use crate::world::roadmap::{Roadmap, band_depth, search_bounds, spacings};
use crate::{Error, Result, Vec2, Vec3};

/// A lattice finer than the first is given up after this many regions, unless it was asked for.
const FINER_REGIONS: usize = 150_000;

/// A way this many times the straight distance may have missed a gap in a coarse lattice.
const SUSPECT_DETOUR: f64 = 1.2;

/// The regions that the look for such a gap may meet on each finer lattice.
const SECOND_LOOK_REGIONS: usize = 1500;

/// The regions that a look for a roomier way may meet.
const BRIEF_LOOK_REGIONS: usize = 4000;

/// A flatter way is looked for when changes of height make up this share of a way's cost.
const COSTLY_CLIMB: f64 = 0.03;

/// So it is when they make a way take this many times as long.
const SLOW_CLIMB: f64 = 1.2;

const LEVEL: Brief = Brief { stretch: 8.0, max_regions: 5000, ..Brief::SHORTEST };

/// Ways on a lattice are up to this many times as long as they are once they are taut.
const LATTICE_STRETCH: f64 = 1.1;

/// A lattice that is finer than this many radii misses no gap that is worth a second look.
const FINE_ENOUGH: f64 = 0.6;

/// A second look keeps to ways under this share of the best so far, which prunes most of it.
const WORTH_FINDING: f64 = 0.95;

pub(super) struct Guide<'a> {
    pub airspace: &'a Airspace<'a>,
    pub objective: &'a Objective<'a>,
    /// The finest spacing to search, if the caller chose one.
    pub resolution: Option<f64>,
    pub clock: &'a Clock<'a>,
}

impl Guide<'_> {
    /// One or more ways of clear legs between the ends, both included.
    pub fn find_ways(&self, ends: [Vec3; 2]) -> Result<Vec<Vec<Vec3>>> {
        if self.airspace.admits(ends[0], ends[1]) {
            return Ok(vec![ends.into()]);
        }
        let Airspace { world, radius, constraint, .. } = *self.airspace;
        if constraint.is_none()
            && let Some(way) = self.way_without_lattice(ends)?
        {
            return Ok(vec![way]);
        }
        let mut spacings = spacings(world, radius, self.resolution);
        if constraint.is_some() && self.resolution.is_none() {
            let widest = band_depth(world, radius).map_or(f64::INFINITY, |depth| depth / 2.0);
            let first = spacings.iter().copied().find(|&spacing| spacing <= widest).unwrap_or(spacings[0]);
            spacings = vec![first, first / 2.0];
        }
        let mut exhausted = String::new();
        for (rung, &spacing) in spacings.iter().enumerate() {
            tracing::debug!(spacing, radius, "searching a lattice");
            let roadmap = world.roadmap(radius, spacing);
            let mut regions = self.regions(&roadmap, ends, rung);
            let max_regions = if rung == 0 || self.resolution.is_some() { usize::MAX } else { FINER_REGIONS };
            let searched = match flood::connection(&mut regions, max_regions, self.clock)? {
                Connection::Undecided => {
                    exhausted +=
                        "; a finer search grew too large, and `planner.resolution` would let it go on";
                    break;
                }
                Connection::Enclosed(START) => format!("the space round the start {}", show(ends[0])),
                Connection::Enclosed(_) => format!("the space round the goal {}", show(ends[1])),
                Connection::Joined => match race(&mut regions, self.airspace, Brief::SHORTEST, self.clock)? {
                    ways if ways.is_empty() => "the space that the flight's constraint allows".into(),
                    mut ways => {
                        if self.climbs_too_much(&ways[0]) {
                            ways.extend(
                                race(&mut regions, self.airspace, LEVEL, self.clock).unwrap_or_default(),
                            );
                        }
                        self.look_for_gaps(&mut ways, ends, &spacings[rung..]);
                        return Ok(self.at_flight_level(ways, ends));
                    }
                },
            };
            exhausted =
                format!("{searched} was searched to exhaustion at a resolution of {} m", spacing as f32);
        }
        Err(Error::NoPath(format!("no way for a vehicle of radius {radius} m: {exhausted}")))
    }

    fn way_without_lattice(&self, ends @ [start, goal]: [Vec3; 2]) -> Result<Option<Vec<Vec3>>> {
        if search_bounds(self.airspace.world, self.airspace.radius).size().z > 0.0 {
            return Ok(
                detour::find(self.airspace, ends, &detour::RING).filter(|way| !self.climbs_too_much(way))
            );
        }
        let steady =
            |way: Vec<Vec3>| Some(climbing(&way, start, goal)).filter(|way| self.airspace.admits_all(way));
        let beside = || detour::find(self.airspace, ends, &detour::RING[..2]).and_then(steady);
        Ok(self.way_on_mesh(ends)?.and_then(steady).or_else(beside))
    }

    /// The shortest way past the cells of a flat map, which the rest of the world may block.
    fn way_on_mesh(&self, [start, goal]: [Vec3; 2]) -> Result<Option<Vec<Vec3>>> {
        let Airspace { world, radius, .. } = *self.airspace;
        let Some((map, mesh)) = world.mesh(radius) else { return Ok(None) };
        let place = |point: Vec2| map.to_world(point.push(0.0)).xy().push(start.z);
        let on_mesh =
            |end: Vec3| mesh.locate(map.to_cells(end).xy(), |near| self.airspace.admits(end, place(near)));
        let (Some(first), Some(last)) = (on_mesh(start), on_mesh(goal)) else { return Ok(None) };
        let Some(corridor) = polyanya::corridor(&mesh, [first, last], self.clock)? else { return Ok(None) };
        let mut bends = funnel::pull_taut(&mesh, [first, last], &corridor);
        bends.retain(|&bend| bend != map.to_cells(start).xy() && bend != map.to_cells(goal).xy());
        Ok(Some([start].into_iter().chain(bends.into_iter().map(place)).chain([goal]).collect()))
    }

    /// A way shorter than `longest`, if a brief look at the first lattice finds one.
    pub fn find_way_within(&self, ends: [Vec3; 2], longest: f64) -> Option<Vec<Vec3>> {
        let Airspace { world, radius, .. } = *self.airspace;
        let roadmap = world.roadmap(radius, spacings(world, radius, None)[0]);
        let brief =
            Brief { longest: LATTICE_STRETCH * longest, max_regions: BRIEF_LOOK_REGIONS, ..Brief::SHORTEST };
        let ways = race(&mut self.regions(&roadmap, ends, 0), self.airspace, brief, self.clock).ok()?;
        let ways = if ways.is_empty() { ways } else { self.at_flight_level(ways, ends) };
        ways.into_iter().min_by(|a, b| length(a).total_cmp(&length(b)))
    }

    fn regions<'r>(&'r self, roadmap: &'r Roadmap, ends: [Vec3; 2], rung: usize) -> Regions<'r> {
        let (Airspace { world, radius, constraint, .. }, lattice) = (*self.airspace, &roadmap.lattice);
        match constraint {
            // A constraint may cut through open space, so there the blocks stay small.
            Some(_) => Regions::new(
                world,
                roadmap,
                ends,
                radius,
                lattice.root().level.saturating_sub(5 + rung as u8),
            ),
            None if lattice.last[2] == 0 => {
                Regions::new(world, roadmap, ends.map(|end| lattice.bounds.clamp(end)), radius, u8::MAX)
            }
            None => Regions::new(world, roadmap, ends, radius, u8::MAX),
        }
    }

    /// Whether the climb rate holds a way to well below top speed.
    pub fn is_slowed_by_climbing(&self, way: &[Vec3]) -> bool {
        let vehicle = &self.objective.dynamics.vehicle;
        vehicle.max_climb_rate < vehicle.max_speed
            && self.objective.cruise_time(way) * vehicle.max_speed > SLOW_CLIMB * length(way)
    }

    /// Whether a flatter way could well be better.
    fn climbs_too_much(&self, way: &[Vec3]) -> bool {
        let climbs = CostWeights::new(0.0, self.objective.weights.altitude, 0.0);
        let avoidable = climbs.cost(way) - climbs.cost(&[way[0], way[way.len() - 1]]);
        avoidable > COSTLY_CLIMB * self.objective.weights.cost(way) || self.is_slowed_by_climbing(way)
    }

    /// Adds shorter ways through gaps between shapes that the first of `spacings` is too coarse to see.
    fn look_for_gaps(&self, ways: &mut Vec<Vec<Vec3>>, ends: [Vec3; 2], spacings: &[f64]) {
        let Airspace { world, radius, constraint, .. } = *self.airspace;
        let has_gaps = !world.spec().obstacles.is_empty() && constraint.is_none();
        for pair in spacings.windows(2).filter(|pair| has_gaps && pair[0] > FINE_ENOUGH * radius) {
            let shortest = ways.iter().map(|way| length(way)).fold(f64::INFINITY, f64::min);
            if shortest < SUSPECT_DETOUR * (ends[1] - ends[0]).norm() {
                break;
            }
            let roadmap = world.roadmap(radius, pair[1]);
            let mut regions = self.regions(&roadmap, ends, 0);
            let brief = Brief {
                longest: WORTH_FINDING * shortest,
                max_regions: SECOND_LOOK_REGIONS,
                ..Brief::SHORTEST
            };
            ways.extend(race(&mut regions, self.airspace, brief, self.clock).unwrap_or_default());
        }
    }

    /// The lattice spans only the heights at which the world changes, and may be one plane.
    fn at_flight_level(&self, mut ways: Vec<Vec<Vec3>>, [start, goal]: [Vec3; 2]) -> Vec<Vec<Vec3>> {
        let Airspace { world, radius, constraint, .. } = *self.airspace;
        let searched = search_bounds(world, radius);
        if searched.size().z == 0.0 && constraint.is_none() {
            return ways.iter().map(|way| climbing(way, start, goal)).collect();
        }
        if !(searched.contains(start) && searched.contains(goal)) {
            ways.extend(Some(climbing(&ways[0], start, goal)).filter(|way| self.airspace.admits_all(way)));
        }
        ways
    }
}

/// The same way over the ground, with a steady climb from the start's height to the goal's.
fn climbing(way: &[Vec3], start: Vec3, goal: Vec3) -> Vec<Vec3> {
    let mut way: Vec<Vec3> = way.iter().map(|point| point.xy().push(0.0)).collect();
    let (total, mut flown, mut previous) = (length(&way).max(f64::MIN_POSITIVE), 0.0, start);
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
