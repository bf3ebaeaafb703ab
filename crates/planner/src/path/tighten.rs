//! Pulls the guide's way taut, so that the optimiser starts from a short path.

use super::route::Route;
use crate::Vec3;
use crate::airspace::Airspace;
use crate::objective::length;
use crate::search::Clock;

/// The least saving that a change must bring, as shares of the mean leg.
const FIRST_TOLERANCE: f64 = 5e-3;
const LAST_TOLERANCE: f64 = 2e-4;

const MAX_PASSES: usize = 12;

/// The most waypoints that slide together.
const MAX_SLIDING: usize = 3;

/// Reading the clock costs about what a short check does, so it is read once in this many waypoints.
const CLOCK_PERIOD: usize = 16;

/// A move that is blocked is tried once more, at a part of its length.
const MOVE_SHARES: [f64; 2] = [1.0, 0.3];

/// The longest move that fits is found to this share of itself. The next pass takes the rest.
const PRECISION: f64 = 0.3;

pub(super) fn tightened(way: &[Vec3], airspace: &Airspace<'_>, clock: &Clock<'_>) -> Vec<Vec3> {
    let mut route = Route::starting_at(way[0]);
    route.append(way);
    tighten(&mut route, airspace, clock);
    route.points
}

/// The way without the waypoints that can be flown straight past.
pub(super) fn pruned(way: &[Vec3], airspace: &Airspace<'_>) -> Vec<Vec3> {
    let mut kept = way[..1].to_vec();
    for (index, &point) in way.iter().enumerate().skip(1) {
        if way.get(index + 1).is_none_or(|&next| !airspace.admits(kept[kept.len() - 1], next)) {
            kept.push(point);
        }
    }
    kept
}

pub(super) fn tighten(route: &mut Route, airspace: &Airspace<'_>, clock: &Clock<'_>) {
    let mean_leg = length(&route.points) / route.len() as f64;
    let mut tolerance = mean_leg * FIRST_TOLERANCE;
    let least = mean_leg * LAST_TOLERANCE;
    let is_level = route.points.iter().all(|point| point.z == route.points[0].z);
    // A waypoint is passed over while nothing near it has moved since it last could not.
    let mut settled = vec![false; route.len()];
    for _ in 0..MAX_PASSES {
        let before = length(&route.points);
        let mut index = 1;
        while index + 1 < route.len() {
            if index % CLOCK_PERIOD == 1 && !clock.is_running() {
                return;
            }
            if route.fixed[index] || settled[index] {
                index += 1;
                continue;
            }
            let bend = route.bend(index);
            let count = Tightener { route, airspace, tolerance, is_level }.improve(index);
            settled[index] = count == 1 && route.bend(index) == bend;
            if !settled[index] {
                settled.splice(index..=index, std::iter::repeat_n(false, count));
                settled[index - 1..route.len().min(index + count + MAX_SLIDING)].fill(false);
            }
            index += count;
        }
        if before - length(&route.points) < tolerance * route.len() as f64 {
            if tolerance <= least {
                return;
            }
            tolerance = least;
            settled.fill(false);
        }
    }
}

struct Tightener<'a> {
    route: &'a mut Route,
    airspace: &'a Airspace<'a>,
    /// A change that saves less than this is not worth its collision checks.
    tolerance: f64,
    /// A level way bends only round upright edges, so it has none to slide along.
    is_level: bool,
}

impl Tightener<'_> {
    /// Works on one waypoint, and returns how many now stand in its place.
    fn improve(&mut self, index: usize) -> usize {
        let [before, _, after] = self.route.bend(index);
        if self.airspace.admits(before, after) {
            self.route.remove(index);
            return 0;
        }
        for count in 1..=if self.is_level { 0 } else { MAX_SLIDING } {
            if index + count < self.route.len() && !self.route.fixed[index..index + count].contains(&true) {
                (0..3).for_each(|axis| self.slide(index, count, axis));
            }
        }
        self.pull(index, index - 1, index + 1);
        self.pull(index, index + 1, index - 1);
        1 + usize::from(self.cut(index))
    }

    /// Evens out one coordinate over some waypoints, which slides them along edges on that axis.
    fn slide(&mut self, index: usize, count: usize, axis: usize) {
        let mut buffers = [[Vec3::zeros(); MAX_SLIDING + 2]; 2];
        let [even, moved] = buffers.each_mut().map(|buffer| &mut buffer[..count + 2]);
        let window = &mut self.route.points[index - 1..=index + count];
        let across = |leg: &[Vec3]| {
            ((leg[1] - leg[0]).norm_squared() - (leg[1] - leg[0])[axis].powi(2)).max(0.0).sqrt()
        };
        let total: f64 = window.windows(2).map(across).sum();
        if total == 0.0 {
            return;
        }
        let (from, change) = (window[0][axis], window[count + 1][axis] - window[0][axis]);
        even.copy_from_slice(window);
        let mut covered = 0.0;
        for (point, leg) in even[1..=count].iter_mut().zip(window.windows(2)) {
            covered += across(leg);
            point[axis] = from + change * covered / total;
        }
        let current = length(window);
        for share in MOVE_SHARES {
            for ((moved, point), even) in moved.iter_mut().zip(window.iter()).zip(even.iter()) {
                *moved = point + (even - point) * share;
            }
            if current - length(moved) <= self.tolerance {
                return;
            }
            if self.airspace.admits_all(moved) {
                return window.copy_from_slice(moved);
            }
        }
    }

    /// Moves a waypoint along its leg to `towards`, until its leg to `other` touches something.
    fn pull(&mut self, index: usize, towards: usize, other: usize) {
        let [point, towards, other] = [index, towards, other].map(|at| self.route.points[at]);
        let moved = |share: f64| point + (towards - point) * share;
        let rate = (towards - point).norm() + (towards - point).dot(&(other - point).normalize());
        let share = largest_share(self.tolerance / rate, |share| self.airspace.admits(moved(share), other));
        if let Some(moved) = share.map(moved).filter(|&moved| self.airspace.admits(towards, moved)) {
            self.route.points[index] = moved;
        }
    }

    /// Replaces a waypoint with one on each of its legs.
    fn cut(&mut self, index: usize) -> bool {
        let [before, point, after] = self.route.bend(index);
        let reach = (before - point).norm().min((after - point).norm());
        let [back, ahead] = [before, after].map(|end| (end - point).normalize() * reach);
        let rate = 2.0 * reach - (ahead - back).norm();
        let least = 2.0 * self.tolerance / rate;
        let share =
            largest_share(least, |share| self.airspace.admits(point + back * share, point + ahead * share));
        let Some([first, second]) = share.map(|share| [point + back * share, point + ahead * share]) else {
            return false;
        };
        if !(self.airspace.admits(before, first) && self.airspace.admits(second, after)) {
            return false;
        }
        self.route.points[index] = second;
        self.route.insert(index, first);
        true
    }
}

/// Nearly the largest share below 1 that fits, if `least` does.
fn largest_share(least: f64, fits: impl Fn(f64) -> bool) -> Option<f64> {
    if !(0.0 < least && least < 1.0 && fits(least)) {
        return None;
    }
    let (mut low, mut high) = (least, 1.0);
    while high - low > least.max(PRECISION * low) {
        let middle = (low * high).sqrt();
        if fits(middle) { low = middle } else { high = middle }
    }
    Some(low)
}
