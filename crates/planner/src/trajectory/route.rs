//! A polyline with a speed at each corner, and the motion that flies it.
//!
//! A corner is rounded by one time-optimal change of velocity, from the incoming direction to the
//! outgoing one. The change runs along a line between two allowed velocities, so every limit holds
//! by construction. At speed zero it shrinks to a stop on the corner itself. A fixed-wing, which cannot
//! slow down in mid-turn, flies an [`Arc`] instead.

use super::arc::{Arc, Arcs, steepest};
pub(crate) use super::corner::{Corner, SAME_POINT, STRAIGHT_ON, measure};
use super::motion::{Cubic, Motion, Ramp};
use super::{MAX_SAMPLE_STEP, Vehicle};
use crate::Vec3;

/// A leg's top speed is bisected roughly to compare courses, and to the last bit to fly one, whose pieces must join.
const ROUGH_HALVINGS: u32 = 12;
const EXACT_HALVINGS: u32 = 50;

/// How a vehicle flies legs and turns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dynamics {
    pub vehicle: Vehicle,
    pub ramp: Ramp,
    /// Only a fixed-wing has them.
    pub arcs: Option<Arcs>,
}

impl Dynamics {
    pub fn of(vehicle: &Vehicle) -> Self {
        let vehicle = vehicle.derated();
        let ramp = Ramp { acceleration: vehicle.max_acceleration, jerk: vehicle.max_jerk };
        Self { vehicle, ramp, arcs: vehicle.is_fixed_wing().then(|| Arcs::of(&vehicle, ramp)) }
    }

    #[inline]
    pub fn top_speed_towards(&self, direction: Vec3) -> f64 {
        let Vehicle { max_speed, max_climb_rate, wind, .. } = self.vehicle;
        let calm = max_speed.min(max_climb_rate / direction.z.abs());
        if wind == Vec3::zeros() {
            return calm;
        }
        let behind = wind.dot(&direction);
        calm.min(behind + (max_speed * max_speed - wind.norm_squared() + behind * behind).max(0.0).sqrt())
    }

    /// On the leg that leaves `corner`.
    #[inline]
    pub fn top_speed(&self, corner: &Corner) -> f64 {
        self.top_speed_towards(corner.direction).min(corner.pace)
    }

    /// What the turn at `corner` allows beyond its legs: an arc may climb more steeply than either.
    #[inline]
    pub fn top_speed_in_turn(&self, incoming: Vec3, corner: &Corner) -> f64 {
        let steepest = self.arcs_at(corner).and_then(|_| steepest(incoming, corner));
        steepest.map_or(f64::INFINITY, |direction| self.top_speed_towards(direction))
    }

    /// The least speed at which a corner that bends can be taken.
    #[inline]
    pub fn slowest_turn(&self) -> f64 {
        self.arcs.map_or(0.0, |arcs| arcs.slowest)
    }

    #[inline]
    fn arcs_at(&self, corner: &Corner) -> Option<&Arcs> {
        self.arcs.as_ref().filter(|_| corner.bend > 0.0)
    }

    #[inline]
    fn arc(&self, corner: &Corner, speed: f64) -> Option<Arc> {
        self.arcs_at(corner).map(|arcs| arcs.at(corner, speed))
    }

    #[inline]
    pub fn turn_time(&self, corner: &Corner, speed: f64) -> f64 {
        self.arc(corner, speed).map_or_else(|| self.ramp.time(speed * corner.bend), |arc| arc.duration())
    }

    /// How much of each of its legs the turn takes up.
    #[inline]
    pub fn turn_reach(&self, corner: &Corner, speed: f64) -> f64 {
        self.arc(corner, speed).map_or_else(|| 0.5 * speed * self.turn_time(corner, speed), |arc| arc.reach)
    }

    /// The turn at `corner` alone.
    pub fn turn(&self, incoming: Vec3, corner: &Corner) -> Motion {
        let entry = corner.point - incoming * self.turn_reach(corner, corner.speed);
        let mut motion = Motion::starting(Cubic::coasting(entry, incoming * corner.speed));
        self.steer(&mut motion, incoming, corner);
        motion
    }

    fn steer(&self, motion: &mut Motion, incoming: Vec3, corner: &Corner) {
        if let Some(arc) = self.arc(corner, corner.speed) {
            arc.fly(motion, incoming, corner);
        } else if let Some(inwards) = (corner.direction - incoming).try_normalize(0.0) {
            motion.accelerate(inwards, corner.speed * corner.bend, self.ramp);
        }
    }

    /// The highest speed on the straight between two turns, and how long it is held.
    #[inline]
    fn cruise(&self, from: &Corner, to: &Corner, halvings: u32) -> (f64, f64) {
        let room = from.length - self.turn_reach(from, from.speed) - self.turn_reach(to, to.speed);
        let spare =
            |peak: f64| room - self.ramp.distance(from.speed, peak) - self.ramp.distance(peak, to.speed);
        let least = from.speed.max(to.speed);
        let peak = largest(least, self.top_speed(from).max(least), halvings, |peak| spare(peak) >= 0.0);
        (peak, if peak > 0.0 { spare(peak).max(0.0) / peak } else { 0.0 })
    }

    /// From the middle of one turn to the middle of the next.
    pub fn leg_time(&self, from: &Corner, to: &Corner) -> f64 {
        let (peak, held) = self.cruise(from, to, ROUGH_HALVINGS);
        let turns = self.turn_time(from, from.speed) + self.turn_time(to, to.speed);
        0.5 * turns + self.ramp.time(peak - from.speed) + held + self.ramp.time(peak - to.speed) + dwell(from)
    }

    /// Continues `motion`, which ends on the first corner, to the last. Calls `passing` with the time
    /// at which each corner is reached.
    pub fn fly(&self, motion: &mut Motion, corners: &[Corner], mut passing: impl FnMut(f64)) {
        passing(motion.duration());
        for pair in corners.windows(2) {
            let (from, to) = (&pair[0], &pair[1]);
            let along = |distance: f64| from.point + from.direction * distance;
            motion.anchor(along(self.turn_reach(from, from.speed)), from.direction * from.speed);
            motion.coast(dwell(from));
            let (peak, held) = self.cruise(from, to, EXACT_HALVINGS);
            motion.accelerate(from.direction, peak - from.speed, self.ramp);
            motion.coast(held);
            motion.accelerate(from.direction, to.speed - peak, self.ramp);
            let entry = to.point - from.direction * self.turn_reach(to, to.speed);
            motion.anchor(entry, from.direction * to.speed);
            passing(motion.duration() + 0.5 * self.turn_time(to, to.speed));
            self.steer(motion, from.direction, to);
        }
        if let [only] = corners {
            motion.coast(only.wait);
        }
    }
}

/// A stop on a corner lasts until a sample has fallen on it, so that no line between samples cuts it.
fn dwell(corner: &Corner) -> f64 {
    if corner.speed == 0.0 && corner.bend > 0.0 { corner.wait.max(MAX_SAMPLE_STEP) } else { corner.wait }
}

/// The largest value from `low` to `high` that `fits`, given that `low` does.
#[inline]
pub(crate) fn largest(mut low: f64, mut high: f64, halvings: u32, fits: impl Fn(f64) -> bool) -> f64 {
    if fits(high) {
        return high;
    }
    for _ in 0..halvings {
        let middle = 0.5 * (low + high);
        if fits(middle) { low = middle } else { high = middle }
    }
    low
}
