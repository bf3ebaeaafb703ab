//! Moves a path a little, to where an autopilot can fly it with room and without stopping.
//!
//! A short path touches its radius and rounds each obstacle with several short legs, on which an autopilot never
//! gathers speed. So waypoints are merged, added and moved by a compass search, for the least flying time plus a
//! price on the room that is lacking. Every leg that it makes is one that the validator admits.

use bubblenet_planner::Vec3;
use rayon::prelude::*;

use super::blending::HOLD_SECONDS;
use super::leeway::Leeway;

/// Seconds that a metre of lacking room is worth, in each round. While it is cheap, waypoints can slide past
/// the corners that would hold them. Where a search ends varies widely, so the best of these schedules is kept.
const PRICES: [&[f64]; 3] = [&[2.0, 6.0], &[1.0, 3.0, 10.0], &[30.0, 2.0, 6.0]];
/// The rounds that end every schedule.
const LAST_PRICES: [f64; 2] = [30.0; 2];
/// The same for the turn that a stop takes the place of. It only shows the search which way such a turn lies.
const HINT: f64 = 0.5;
/// Seconds that a waypoint must save to be kept.
const WAYPOINT: f64 = 0.5;
/// Seconds for each metre up or down. A slope slows a leg and so narrows its turns, which must not pay.
const CLIMB: f64 = 0.5;
/// Seconds that a move must gain.
const LEAST_GAIN: f64 = 0.01;

/// The room that is aimed for is this much more than is needed, so that the search need not be exact.
const SLACK: f64 = 0.1;

/// A path may move by this many metres, or by this share of its length if that is more and no cost map drew it.
const DRIFT: (f64, f64) = (5.0, 0.01);

const FINEST_STEP: f64 = 0.05;

/// A leg's lack of room is summed over two to this power of pieces, so that a tight end hides nothing else.
const HALVINGS: u32 = 3;

/// How many places are tried at most for one change, so that the time is bounded.
const EFFORT: usize = 300;

#[derive(Clone, Copy)]
pub(super) struct Reshaping<'a> {
    leeway: &'a Leeway<'a>,
    original: &'a [Vec3],
    room: f64,
    drift: f64,
    price: f64,
}

impl<'a> Reshaping<'a> {
    /// `room` is what is wanted beyond the radius.
    pub fn new(leeway: &'a Leeway<'a>, original: &'a [Vec3], room: f64) -> Self {
        let length: f64 = original.array_windows().map(|[a, b]| (b - a).norm()).sum();
        let share = if leeway.world.spec().cost_maps.is_empty() { DRIFT.1 } else { 0.0 };
        let fences = leeway.fences.iter().map(|fence| fence.error).fold(0.0, f64::max);
        let drift = DRIFT.0.max(share * length) + fences;
        Self { leeway, original, room: room + SLACK, drift, price: 0.0 }
    }

    pub fn run(self) -> Vec<Vec3> {
        let found: Vec<_> = PRICES.par_iter().map(|prices| self.search(prices)).collect();
        found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1
    }

    /// The points that one schedule ends with, after their cost.
    fn search(mut self, prices: &[f64]) -> (f64, Vec<Vec3>) {
        let mut points = self.original.to_vec();
        for &price in prices.iter().chain(&LAST_PRICES) {
            self.price = price;
            for change in [Self::merge, Self::relax, Self::divide] {
                let mut index = 1;
                while index < points.len() {
                    let count = points.len();
                    change(&self, &mut points, index);
                    // A merged waypoint may merge again, and a new leg waits for the next round.
                    index = index + 1 + points.len() - count;
                }
            }
        }
        (self.cost(&points, 0..points.len() - 1, f64::INFINITY), points)
    }

    fn is_free(&self, points: &[Vec3], index: usize) -> bool {
        index + 1 < points.len() && !self.leeway.pinned.contains(&points[index])
    }

    /// Drops a waypoint, or joins it with the next where their outer legs meet.
    fn merge(&self, points: &mut Vec<Vec3>, index: usize) {
        if !self.is_free(points, index) || self.replace(points, index..index + 1, None) {
            return;
        }
        if self.is_free(points, index + 1) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|step| points[index - 1 + step]);
            let mut places = meeting([a, b], [d, c]).into_iter().chain([(b + c) / 2.0]);
            places.any(|place| self.replace(points, index..index + 2, Some(place)));
        }
    }

    fn relax(&self, points: &mut Vec<Vec3>, index: usize) {
        if self.is_free(points, index) {
            self.replace(points, index..index + 1, Some(points[index]));
        }
    }

    /// Bends the leg that ends at `index` where it has least room.
    fn divide(&self, points: &mut Vec<Vec3>, index: usize) {
        let [a, b] = [points[index - 1], points[index]];
        let wanted = self.room - SLACK;
        if self.leeway.spare(a, b, wanted) < 0.9 * wanted {
            // The ends are as tight as they were given, and nothing is gained by a bend at one.
            let tightest = self.leeway.tightest([a.lerp(&b, 0.1), a.lerp(&b, 0.9)], wanted);
            self.replace(points, index..index, Some(tightest));
        }
    }

    /// Puts nothing, or the best point near `start`, in place of these points, if that costs less.
    fn replace(&self, points: &mut Vec<Vec3>, range: std::ops::Range<usize>, start: Option<Vec3>) -> bool {
        // A change reaches the turns at the points on either side, and those need one point more.
        let (before, after) = (&points[range.start.saturating_sub(2)..range.start], &points[range.end..]);
        let after = &after[..after.len().min(2)];
        let cost = |middle: &[Vec3], bound: f64| {
            let changed = before.len() - 1..before.len() + middle.len();
            self.cost(&[before, middle, after].concat(), changed, bound)
        };
        let (from, to) = (before[before.len() - 1], after[0]);
        let trial = |middle: Option<Vec3>, bound: f64| {
            let way: Vec<_> = [from].into_iter().chain(middle).chain([to]).collect();
            let total = cost(middle.as_slice(), bound);
            let fits = |&[a, b]: &[Vec3; 2]| self.stays_near(a, b) && self.leeway.admits(a, b);
            if total < bound && way.array_windows().all(fits) { total } else { f64::INFINITY }
        };
        let old = cost(&points[range.clone()], f64::INFINITY);
        // Where there is nothing to start from, a leg through an obstacle is not worth costing.
        if start.is_none() && !self.leeway.admits(from, to) {
            return false;
        }
        let (mut place, mut best) = (start, trial(start, f64::INFINITY));
        if let Some(place) = place.as_mut().filter(|_| best.is_finite()) {
            let (mut step, mut trials) = (self.drift.min((to - from).norm()) / 3.0, 0);
            while step >= FINEST_STEP && trials < EFFORT {
                let better = compass([from, *place, to]).into_iter().find_map(|way| {
                    trials += 1;
                    let moved = *place + way * step;
                    Some((moved, trial(Some(moved), best - LEAST_GAIN))).filter(|(_, cost)| cost.is_finite())
                });
                match better {
                    Some(found) => (*place, best) = found,
                    None => step /= 2.0,
                }
            }
        }
        let is_better = best < old - LEAST_GAIN;
        if is_better {
            points.splice(range, place);
        }
        is_better
    }

    fn stays_near(&self, a: Vec3, b: Vec3) -> bool {
        let is_near = |point: Vec3| {
            self.original.array_windows().any(|[from, to]| {
                let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-18))
                    .clamp(0.0, 1.0);
                (point - from.lerp(to, share)).norm() <= self.drift
            })
        };
        (0..=8).all(|step| is_near(a.lerp(&b, f64::from(step) / 8.0)))
    }

    /// Of these legs of the points, and of all their turns. The world is asked no more once it is above `bound`.
    fn cost(&self, points: &[Vec3], legs: std::ops::Range<usize>, bound: f64) -> f64 {
        let turns: Vec<_> = points.array_windows().map(|corner| self.leeway.turn(corner)).collect();
        let flying =
            |&[a, b]: &[Vec3; 2]| self.leeway.leg(a, b).seconds() + WAYPOINT + CLIMB * (b.z - a.z).abs();
        let mut total: f64 =
            points.array_windows().map(flying).chain(turns.iter().map(|turn| -turn.saving)).sum();
        let of_legs = legs.map(|leg| self.price * self.lack(points[leg], points[leg + 1], HALVINGS));
        let of_turns = turns.iter().map(|turn| {
            let stop = turn.saving + HOLD_SECONDS;
            let lack: f64 = turn.sweep().map(|[a, b]| self.lack(a, b, 0)).sum();
            if self.leeway.may_pass(turn) { (self.price * lack).min(stop + HINT * lack) } else { stop }
        });
        let mut lacks = of_legs.chain(of_turns);
        while total < bound
            && let Some(lack) = lacks.next()
        {
            total += lack;
        }
        total
    }

    fn lack(&self, a: Vec3, b: Vec3, halvings: u32) -> f64 {
        match self.room - self.leeway.spare(a, b, self.room) {
            lack if lack <= 0.0 || halvings == 0 => lack,
            // The worst piece counts in full, so that the sum is not lowered by crowding it into fewer pieces.
            lack => {
                let middle = (a + b) / 2.0;
                0.5 * (lack + self.lack(a, middle, halvings - 1) + self.lack(middle, b, halvings - 1))
            }
        }
    }
}

/// The ways that a waypoint may move: sideways, up and down, and along either leg, which leaves that leg's room
/// as it is.
fn compass([from, place, to]: [Vec3; 3]) -> Vec<Vec3> {
    let ways = [Vec3::z().cross(&(to - from)), place - from, to - place, Vec3::z()];
    ways.into_iter().filter_map(|way| way.try_normalize(1e-9)).flat_map(|way| [way, -way]).collect()
}

/// Where two legs come nearest to each other when both are carried on past their ends.
fn meeting([a, b]: [Vec3; 2], [c, d]: [Vec3; 2]) -> Option<Vec3> {
    let (first, second) = (b - a, d - c);
    let normal = Some(first.cross(&second)).filter(|normal| normal.norm() > 1e-9)?;
    let [s, t] = [second, first].map(|other| (c - a).cross(&other).dot(&normal) / normal.norm_squared());
    (s > 0.0 && t > 0.0).then(|| (a + first * s + c + second * t) / 2.0)
}
