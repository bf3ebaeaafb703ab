//! Steering in steps of one length, as the potential field does.

use std::f64::consts::TAU;

use crate::Vec3;
use crate::trajectory::route::{Corner, Dynamics};

/// A turn of θ keeps cos(θ/2) of the speed, so a factor of 2 would slow the vehicle to its very least.
const TURN_PER_SLOWING: f64 = 1.6;

/// Climbs and turns use this share of their limits, so that rounding cannot break one.
const LIMIT_SHARE: f64 = 0.999;

/// A step holds the ends of two turns, and a hair more so that they still fit when measured.
const STEP_REACHES: f64 = 2.002;

/// A speed and a largest turn at which corners a step apart can always be flown.
#[derive(Clone, Copy)]
pub(crate) struct Gait {
    pub speed: f64,
    pub turn: f64,
    pub step: f64,
    /// The steepest angle of climb or descent.
    pub pitch: f64,
}

impl Gait {
    /// Turns of up to `turn` radians at top speed.
    pub fn new(dynamics: &Dynamics, turn: f64) -> Self {
        let (vehicle, speed) = (&dynamics.vehicle, dynamics.vehicle.max_speed);
        // Mid-turn is steeper than the legs, so a climbing turn needs speed to give up.
        let turn = turn.min(TURN_PER_SLOWING * (vehicle.min_speed / speed).acos());
        let sharpest = Corner { bend: 2.0 * (0.5 * turn).sin(), ..Corner::at(Vec3::zeros()) };
        let pitch = (LIMIT_SHARE * vehicle.max_climb_rate / speed).min(1.0).asin();
        Self { speed, turn, step: STEP_REACHES * dynamics.turn_reach(&sharpest, speed), pitch }
    }

    /// The direction nearest to `wanted` that one turn from `heading` reaches, within the pitch.
    pub fn steer(&self, heading: Vec3, wanted: Vec3) -> Vec3 {
        let (yaw, pitch) = angles(heading);
        let (wanted_yaw, wanted_pitch) = angles(wanted);
        let swing = (wanted_yaw - yaw + 1.5 * TAU).rem_euclid(TAU) - 0.5 * TAU;
        let rise = wanted_pitch.clamp(-self.pitch, self.pitch) - pitch;
        let share = (LIMIT_SHARE * self.turn / swing.hypot(rise)).min(1.0);
        direction(yaw + swing * share, pitch + rise * share)
    }

    pub fn within_pitch(&self, wanted: Vec3) -> Vec3 {
        let (yaw, pitch) = angles(wanted);
        direction(yaw, pitch.clamp(-self.pitch, self.pitch))
    }

    pub fn allows(&self, heading: Vec3, next: Vec3) -> bool {
        heading.dot(&next) >= self.turn.cos() && next.z.abs() <= self.pitch.sin() + 1e-9
    }
}

/// Yaw and pitch.
pub(crate) fn angles(direction: Vec3) -> (f64, f64) {
    (direction.y.atan2(direction.x), direction.z.atan2(direction.xy().norm()))
}

pub(crate) fn direction(yaw: f64, pitch: f64) -> Vec3 {
    Vec3::new(yaw.cos() * pitch.cos(), yaw.sin() * pitch.cos(), pitch.sin())
}
