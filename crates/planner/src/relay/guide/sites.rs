//! Candidate places for relays: a grid, its hilltops, rings round each node and lines between nodes.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::Effort;
use crate::radio::Station;
use crate::relay::problem::Problem;
use crate::world::Shape;
use crate::{Aabb, Vec2, Vec3};

/// Bounds the memory of a wide region with a short reach, where few pairs are linked.
const MOST_GRID_SITES: f64 = 250_000.0;

/// Sites on the lines between nodes, in all.
const MOST_LINE_SITES: f64 = 40_000.0;

/// Rings round a node, as shares of the distance at which it can be served.
const RINGS: [f64; 7] = [0.0, 0.03, 0.1, 0.25, 0.5, 0.8, 0.97];

/// A band deeper than this share of the reach gets a second level of sites, at its floor.
const DEEP_BAND: f64 = 0.15;

/// Within this share of the reach from a node, a low relay may serve it where a high one is hidden.
const NEAR_NODE: f64 = 0.3;

/// A grid with fewer cells than this in a reach wastes much of each hop, so the lines between nodes get sites too,
/// so many to a reach. That is just over a whole number, so that the longest hop is just within reach.
const COARSE_GRID: f64 = 5.0;
const LINE_SITES: f64 = 8.2;

/// The room round the nodes is a reach, or this share of their spread, and a fraction of that in open country.
const DETOUR: f64 = 0.15;
const OPEN_DETOUR: f64 = 0.2;

/// Nodes in a line still get a strip this many reaches wide.
const LEAST_WIDTH: f64 = 0.05;

/// A spacing may be rounded up by this factor, which is half the step between round numbers.
const ROUNDING_UP: f64 = 1.12;

/// A summit is worth a site if it is above its grid point by this share of the ceiling.
const PROMINENCE: f64 = 0.03;

/// Nodes that are close together still get room round them: to see over what parts them, and to keep relays apart.
const ROOM_IN_HEIGHTS: f64 = 4.0;
const ROOM_IN_SEPARATIONS: f64 = 4.0;

/// Ten to a decade, so that a small change of the request seldom moves the grid.
const ROUND_NUMBERS: [f64; 10] = [8.0, 6.25, 5.0, 4.0, 3.2, 2.5, 2.0, 1.6, 1.25, 1.0];

/// The distance at which a node is served is found to one part in so many, finer than its rings lie.
const SPANS: u32 = 50;

/// Each ring is turned by this share of a step, near the golden one, so that sites do not line up.
const RING_TWIST: f64 = 0.38;

/// In greatest heights. On a coarser grid a hilltop takes the place of its point, to save sites.
const FINE_GRID: f64 = 2.0;

/// A hilltop is sought at most so many steps each way, which bounds the work on fine terrain.
const HILLTOP_STEPS: i32 = 4;

/// The sites, near ones next to each other.
pub(super) fn choose(problem: &Problem, effort: &Effort) -> Vec<Station> {
    let region = region(problem, effort);
    let reach = problem.reach.min(region.size().xy().norm()).max(1e-3);
    let (cruise, floor) = (problem.cruising_height(), problem.floor);
    let levels = if cruise - floor > DEEP_BAND * reach { vec![cruise, floor] } else { vec![cruise] };
    let spacing =
        spacing(region.size().xy(), reach, effort.pairs / (levels.len() as f64).powi(2), effort.finest);
    let mut sites = Sites::new(problem);
    for node in &problem.nodes {
        for place in rings(problem, node, cruise, reach, effort) {
            sites.offer(place, cruise);
            if (place - node.position.xy()).norm() < NEAR_NODE * reach {
                sites.offer(place, floor);
            }
        }
    }
    let steps = |axis: usize| {
        (region.min[axis] / spacing).ceil() as i64..=(region.max[axis] / spacing).floor() as i64
    };
    for place in
        steps(1).flat_map(|row| steps(0).map(move |column| Vec2::new(column as f64, row as f64) * spacing))
    {
        // A fine grid keeps its own point too, so that it holds every coarser grid of round numbers.
        let top = hilltop(problem, place, spacing);
        let own = (top.is_none() || spacing <= FINE_GRID * problem.band[1]).then_some(place);
        for place in own.into_iter().chain(top) {
            levels.iter().for_each(|&height| sites.offer(place, height));
        }
    }
    if spacing > reach / COARSE_GRID {
        lines(problem, reach).for_each(|place| sites.offer(place, cruise));
    }
    let mut sites = sites.taken;
    let cell =
        |site: &Station, axis: usize| ((site.position[axis] - region.min[axis]) / spacing.min(reach)) as u32;
    sites.sort_by_cached_key(|site| interleaved(cell(site, 0)) | interleaved(cell(site, 1)) << 1);
    sites
}

/// Round the nodes, with room for a detour where there is something to go round.
fn region(problem: &Problem, effort: &Effort) -> Aabb {
    let fences = problem.world().spec().no_fly.iter().filter_map(Shape::fenced_in);
    let bounds =
        fences.fold(*problem.world().bounds(), |open, fence| open.intersection(&fence).unwrap_or(open));
    let nodes = Aabb::around(problem.nodes.iter().map(|node| node.position)).unwrap_or(bounds);
    let size = nodes.size().xy().norm();
    let detour = if problem.channel.reads_map() || !problem.world().spec().no_fly.is_empty() {
        1.0
    } else {
        OPEN_DETOUR
    };
    let room =
        (problem.reach.min(size + ROOM_IN_HEIGHTS * problem.band[1]) * detour).max(DETOUR * size * detour);
    let near = nodes.grown(effort.room * room + ROOM_IN_SEPARATIONS * problem.separation());
    Aabb::new(bounds.clamp(near.min), bounds.clamp(near.max))
}

/// The spacing at which about `pairs` pairs of sites are within reach, as a round number.
fn spacing(size: Vec2, reach: f64, pairs: f64, finest: f64) -> f64 {
    let area = size.x.max(LEAST_WIDTH * reach) * size.y.max(LEAST_WIDTH * reach);
    let around = (PI * reach * reach).min(2.0 * reach * size.min().max(LEAST_WIDTH * reach)).min(area);
    let even =
        (area * around / (2.0 * pairs)).powf(0.25).max((area / MOST_GRID_SITES).sqrt()).max(finest * reach);
    let decade = 10f64.powf(even.log10().floor());
    let round = ROUND_NUMBERS.into_iter().find(|step| step * decade <= ROUNDING_UP * even);
    round.unwrap_or(1.0) * decade
}

fn rings(problem: &Problem, node: &Station, height: f64, reach: f64, effort: &Effort) -> Vec<Vec2> {
    let center = node.position.xy();
    let level = |span: f64| {
        let position = node.position + Vec3::new(span, 0.0, height - node.height);
        problem.open_quality(node, &problem.relay(position, height)).slack >= 0.0
    };
    let served = (1..=SPANS)
        .rev()
        .map(|step| reach * f64::from(step) / f64::from(SPANS))
        .find(|&span| level(span))
        .unwrap_or(reach);
    let mut places = Vec::new();
    for (ring, share) in RINGS.into_iter().enumerate() {
        let count = 1 + (effort.ring_sites as f64 * share.sqrt()) as usize;
        let angles = (0..count).map(|step| TAU * (step as f64 + RING_TWIST * ring as f64) / count as f64);
        places.extend(angles.map(|angle| center + Vec2::new(angle.cos(), angle.sin()) * (share * served)));
    }
    places
}

/// The highest ground in a grid cell, if it is a summit that the grid misses by much.
fn hilltop(problem: &Problem, center: Vec2, spacing: f64) -> Option<Vec2> {
    let terrain = problem.world().spec().terrain.as_ref().filter(|_| problem.channel.reads_map())?;
    let steps = ((0.5 * spacing / terrain.cell_size().min()).round() as i32).min(HILLTOP_STEPS);
    let offsets = (-steps..=steps).flat_map(|row| (-steps..=steps).map(move |column| [column, row]));
    let at = |[column, row]: [i32; 2]| {
        center + Vec2::new(column.into(), row.into()) * (0.5 * spacing / f64::from(steps))
    };
    let height = |offset| terrain.height(at(offset)).unwrap_or(f64::NEG_INFINITY);
    let (top, offset) = offsets
        .filter(|_| steps > 0)
        .map(|offset| (height(offset), offset))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let inside = offset.iter().all(|step| step.abs() < steps);
    (inside && top > height([0, 0]) + PROMINENCE * problem.band[1]).then(|| at(offset))
}

/// Places along the shortest lines that join all nodes, for when the grid is coarse beside the reach.
fn lines(problem: &Problem, reach: f64) -> impl Iterator<Item = Vec2> {
    let places: Vec<_> = problem.nodes.iter().map(|node| node.position.xy()).collect();
    let mut waiting: Vec<_> = places[1..].iter().map(|&place| (place, places[0])).collect();
    let length = |&(to, from): &(Vec2, Vec2)| (to - from).norm();
    let mut lines = Vec::new();
    while let Some(next) =
        (0..waiting.len()).min_by(|&a, &b| length(&waiting[a]).total_cmp(&length(&waiting[b])))
    {
        let line = waiting.swap_remove(next);
        for other in waiting.iter_mut().filter(|other| (other.0 - line.0).norm() < length(other)) {
            other.1 = line.0;
        }
        lines.push(line);
    }
    let step = (reach / LINE_SITES).max(lines.iter().map(length).sum::<f64>() / MOST_LINE_SITES);
    lines.into_iter().flat_map(move |(to, from)| {
        let count = ((to - from).norm() / step).ceil() as usize;
        (1..count).map(move |index| from + (to - from) * (index as f64 / count as f64))
    })
}

/// The bits of `value` with a zero before each.
fn interleaved(value: u32) -> u64 {
    (0..32).map(|bit| u64::from(value >> bit & 1) << (2 * bit)).sum()
}

/// Sites that are clear, and so far apart that any of them may be used together.
struct Sites<'a> {
    problem: &'a Problem<'a>,
    taken: Vec<Station>,
    by_cell: FxHashMap<[i64; 2], Vec<Vec3>>,
}

impl<'a> Sites<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, taken: Vec::new(), by_cell: FxHashMap::default() }
    }

    /// Takes the place at this height, or at another if that one is not clear.
    fn offer(&mut self, place: Vec2, height: f64) {
        let problem = self.problem;
        let heights = [height, problem.band[1], 0.5 * (problem.floor + problem.band[1]), problem.floor];
        let mut sites = heights.into_iter().filter_map(|height| problem.hover(place, height));
        let Some(site) = sites.find(|site| problem.is_clear(site)) else { return };
        let separation = problem.separation();
        let cell = |shift: f64| {
            [0, 1].map(|axis| ((site.position[axis] + shift) / (2.0 * separation)).floor() as i64)
        };
        let (low, high) = (cell(-separation), cell(separation));
        let cells = (low[0]..=high[0]).flat_map(|column| (low[1]..=high[1]).map(move |row| [column, row]));
        let mut near = cells.filter_map(|cell| self.by_cell.get(&cell)).flatten();
        if near.all(|other| (other - site.position).norm() >= separation) {
            self.by_cell.entry(cell(0.0)).or_default().push(site.position);
            self.taken.push(site);
        }
    }
}
