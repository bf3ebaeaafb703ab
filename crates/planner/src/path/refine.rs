//! The whales' part: they minimise the full cost over offsets from the best path so far.
//!
//! The published optimisers are drawn to the origin, which here is "no change". Each short run
//! covers a window of one or two waypoints, re-centred on the last result.

use bubblenet_whale::{Fitness, Optimizer, Search, Workspace};

use super::route::Route;
use super::{PathOptions, SearchStep};
use crate::airspace::Airspace;
use crate::objective::Heights;
use crate::objective::Objective;
use crate::search::Clock;
use crate::{Error, Result, Vec3};

/// The most waypoints that move at once.
const WINDOW: usize = 2;

/// A run has as many evaluations with any optimiser, and so takes about as long. They make three iterations of CICDWOA.
const WHALES: usize = 6;
const EVALUATIONS: u64 = 42;

/// One iteration, where each evaluation samples a cost field all along its legs.
const FIELD_EVALUATIONS: u64 = 18;

/// Offsets reach this share of the shorter leg beside a window. They shrink after each stage
/// that gains less than `GOOD_GAIN` of the cost.
const FIRST_SCALE: f64 = 0.5;
const LAST_SCALE: f64 = 0.015;
const SHRINK: f64 = 0.45;
const GOOD_GAIN: f64 = 5e-4;
const MAX_STAGES: usize = 100;

/// How far offsets reach in the one run that tests whether a taut way is worth more.
const PROBE_SCALE: f64 = 0.05;

/// A stage that gains this share of the cost has found a new shape, which is pulled taut.
const LEAP: f64 = 3e-3;

/// A taut bend leans on what it goes round, so whales move less far into it than along or across it.
const INWARD_SHARE: f64 = 0.3;

pub(super) struct Refiner<'a> {
    pub airspace: &'a Airspace<'a>,
    pub objective: &'a Objective<'a>,
    pub options: &'a PathOptions<'a>,
    pub clock: &'a Clock<'a>,
    /// 2 when heights need not change.
    pub axes: usize,
}

#[derive(Default)]
struct Progress {
    workspace: Workspace,
    runs: u64,
    evaluations: u64,
    whales: Vec<Vec3>,
}

impl Refiner<'_> {
    /// Returns the number of evaluations.
    pub fn refine(&self, route: &mut Route) -> Result<u64> {
        let mut progress = Progress::default();
        self.report(0, route, &mut progress);
        if self.objective.has_fields() {
            self.thin(route);
        }
        let Some(optimizer) = self.options.optimizer else { return Ok(0) };
        let (mut scale, mut cost) = (FIRST_SCALE, self.cost(&route.points));
        if self.is_best_when_taut() && !self.sharpest_bend_gains(optimizer, route, &mut progress)? {
            self.report(1, route, &mut progress);
            return Ok(progress.evaluations);
        }
        for stage in 0..MAX_STAGES {
            let mut index = 1;
            while index + 1 < route.len() {
                if !self.clock.is_running() {
                    return Ok(progress.evaluations);
                }
                if !route.fixed[index] {
                    let count = if stage % 2 == 1 && !route.fixed[index + 1] { WINDOW } else { 1 };
                    self.search_window(optimizer, route, index..index + count, scale, &mut progress)?;
                    if self.drop(route, index) {
                        continue;
                    }
                }
                index += 1;
            }
            if self.cost(&route.points) < (1.0 - LEAP) * cost && !self.objective.has_fields() {
                self.tighten(route);
            }
            self.report(stage + 1, route, &mut progress);
            let before = std::mem::replace(&mut cost, self.cost(&route.points));
            if before - cost < GOOD_GAIN * before {
                scale *= SHRINK;
            }
            if scale < LAST_SCALE {
                break;
            }
        }
        Ok(progress.evaluations)
    }

    /// Whether no small change can improve a taut way: the cost is length alone, or has only turning besides in a plane.
    /// In a volume a way is pulled taut only along the axes, which is how the edges of cells run.
    fn is_best_when_taut(&self) -> bool {
        let (weights, spec) = (self.objective.weights, self.airspace.world.spec());
        let has_only_cells = || {
            spec.obstacles.is_empty()
                && spec.no_fly.is_empty()
                && spec.terrain.is_none()
                && !spec.maps.iter().any(|map| map.grid().is_turned())
        };
        !self.objective.has_rates()
            && self.airspace.constraint.is_none()
            && (self.axes == 2 || weights.altitude + weights.turning == 0.0 && has_only_cells())
    }

    /// One run at the bend where a way that is not quite taut loses most.
    fn sharpest_bend_gains(
        &self,
        optimizer: Optimizer,
        route: &mut Route,
        progress: &mut Progress,
    ) -> Result<bool> {
        let slack = |&index: &usize| {
            let [before, point, after] = route.bend(index);
            ((point - before).norm() + (after - point).norm() - (after - before).norm()).to_bits()
        };
        let inner = (1..route.len().saturating_sub(1)).filter(|&index| !route.fixed[index]);
        let Some(index) = inner.max_by_key(slack).filter(|_| self.clock.is_running()) else {
            return Ok(false);
        };
        let before = self.cost(&route.points);
        self.search_window(optimizer, route, index..index + 1, PROBE_SCALE, progress)?;
        Ok(before - self.cost(&route.points) > GOOD_GAIN * before)
    }

    fn search_window(
        &self,
        optimizer: Optimizer,
        route: &mut Route,
        moving: std::ops::Range<usize>,
        scale: f64,
        progress: &mut Progress,
    ) -> Result<()> {
        let window = Window::new(route, moving.clone(), self.objective, self.axes, scale);
        let dimensions = moving.len() * self.axes;
        let mut best = window.cost(&window.points);
        let worthwhile = 1e-6 * best;
        progress.runs += 1;
        let mut search =
            Search::new(optimizer, &[-1.0; 3 * WINDOW][..dimensions], &[1.0; 3 * WINDOW][..dimensions])
                .seed(self.options.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(progress.runs))
                .whales(WHALES)
                .evaluations(if self.objective.has_fields() { FIELD_EVALUATIONS } else { EVALUATIONS })
                .starting_from(&[0.0; 3 * WINDOW][..dimensions]);
        let mut watch = |snapshot: &bubblenet_whale::Snapshot<'_>| {
            if snapshot.iteration == 1 {
                let proposals = snapshot.whales().map(|offsets| window.moved(offsets));
                progress.whales.extend(proposals.map(|points| points[window.moving.start]));
            }
        };
        if self.options.observer.is_some() {
            search = search.observe(&mut watch);
        }
        let mut winner = window.points;
        let solution = search.minimize_in(&mut progress.workspace, |offsets: &[f64]| {
            let points = window.moved(offsets);
            let cost = window.cost(&points);
            // Only a candidate that would win is worth a collision check.
            if cost >= best - worthwhile {
                return Fitness::new(cost.max(best), 0.0);
            }
            if !self.airspace.admits_all(&points[window.moving.start - 1..=window.moving.end]) {
                return Fitness::new(cost, 1.0);
            }
            (best, winner) = (cost, points);
            Fitness::new(cost, 0.0)
        });
        progress.evaluations += solution.map_err(|error| Error::invalid(error.to_string()))?.evaluations;
        route.points[moving].copy_from_slice(&winner[window.moving]);
        Ok(())
    }

    fn tighten(&self, route: &mut Route) {
        let mut taut = route.clone();
        super::tighten::tighten(&mut taut, self.airspace, self.clock);
        if self.cost(&taut.points) < self.cost(&route.points) {
            *route = taut;
        }
    }

    /// Takes the steps out of a way across a grid.
    fn thin(&self, route: &mut Route) {
        loop {
            let (before, mut index) = (route.len(), 1);
            while index + 1 < route.len() {
                // Never two in a row, so that a curve keeps waypoints all along it.
                _ = !route.fixed[index] && self.drop(route, index);
                index += 1;
            }
            if route.len() == before || !self.clock.is_running() {
                return;
            }
        }
    }

    /// Drops a waypoint if the path is no worse without it.
    fn drop(&self, route: &mut Route, index: usize) -> bool {
        let [before, point, after] = route.bend(index);
        if !self.airspace.admits(before, after) {
            return false;
        }
        // Only the two waypoints on each side settle the legs and turns that change.
        let cost = |route: &Route, count: usize| {
            let near = &route.points[index.saturating_sub(2)..(index + 2 + count).min(route.len())];
            self.objective.of_legs(near) + self.objective.weights.of_heights(&route.points)
        };
        let before = cost(route, 1);
        route.remove(index);
        let dropped = cost(route, 0) <= before;
        if !dropped {
            route.insert(index, point);
        }
        dropped
    }

    fn cost(&self, points: &[Vec3]) -> f64 {
        self.objective.of_legs(points) + self.objective.weights.of_heights(points)
    }

    fn report(&self, iteration: usize, route: &Route, progress: &mut Progress) {
        if let Some(observer) = self.options.observer {
            let (best, evaluations) = (&route.points, progress.evaluations);
            observer(&SearchStep {
                iteration,
                evaluations,
                best,
                cost: self.cost(best),
                whales: &progress.whales,
            });
            progress.whales.clear();
        }
    }
}

/// The waypoints that move, and two on each side, since those settle every turn that can change.
struct Window<'a> {
    points: [Vec3; WINDOW + 4],
    len: usize,
    moving: std::ops::Range<usize>,
    /// The directions and sizes of the offsets.
    frame: [Vec3; 3],
    axes: usize,
    objective: &'a Objective<'a>,
    other_heights: Heights,
}

impl<'a> Window<'a> {
    fn new(
        route: &Route,
        moving: std::ops::Range<usize>,
        objective: &'a Objective<'a>,
        axes: usize,
        scale: f64,
    ) -> Self {
        let (first, end) = (moving.start.saturating_sub(2), (moving.end + 2).min(route.len()));
        let mut points = [Vec3::zeros(); WINDOW + 4];
        points[..end - first].copy_from_slice(&route.points[first..end]);
        let mut other_heights = Heights::about(route.points[0].z);
        if objective.weights.altitude > 0.0 {
            other_heights =
                other_heights.with(&route.points[..moving.start]).with(&route.points[moving.end..]);
        }
        let (arriving, leaving) = (
            route.points[moving.start] - route.points[moving.start - 1],
            route.points[moving.end] - route.points[moving.end - 1],
        );
        let size = scale * arriving.norm().min(leaving.norm());
        let frame = bend_frame(arriving, leaving).map(|direction| direction * size);
        let moving = moving.start - first..moving.end - first;
        Self { points, len: end - first, moving, frame, axes, objective, other_heights }
    }

    #[inline]
    fn moved(&self, offsets: &[f64]) -> [Vec3; WINDOW + 4] {
        let mut points = self.points;
        for (point, offset) in points[self.moving.clone()].iter_mut().zip(offsets.chunks_exact(self.axes)) {
            *point +=
                offset.iter().zip(&self.frame).map(|(amount, direction)| direction * *amount).sum::<Vec3>();
        }
        points
    }

    #[inline]
    fn cost(&self, points: &[Vec3; WINDOW + 4]) -> f64 {
        let legs = self.objective.of_legs(&points[..self.len]);
        if self.objective.weights.altitude == 0.0 {
            return legs;
        }
        legs + self.objective.weights.altitude
            * self.other_heights.with(&points[self.moving.clone()]).deviation()
    }
}

/// Along a bend, into it, and across it. A taut path has little room on the inside of a bend.
fn bend_frame(arriving: Vec3, leaving: Vec3) -> [Vec3; 3] {
    let (arriving, leaving) = (arriving.normalize(), leaving.normalize());
    match ((arriving + leaving).try_normalize(1e-6), (leaving - arriving).try_normalize(1e-6)) {
        (Some(along), Some(inward)) => [along, inward * INWARD_SHARE, along.cross(&inward)],
        _ => [Vec3::x(), Vec3::y(), Vec3::z()],
    }
}
