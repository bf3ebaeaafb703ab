//! How a flight from a moving state begins: fixed manoeuvres that end at a steady velocity.

use std::f64::consts::TAU;

use super::Flight;
use crate::Vec3;
use crate::geometry::sideways;
use crate::trajectory::motion::{Cubic, Motion};
use crate::trajectory::route::Dynamics;

/// Swerves off the line of flight, in radians, and how many ways round that line each is tried.
const SWERVES: [f64; 4] = [0.25, 0.6, 1.1, 1.6];
const SIDES: usize = 8;

/// How long the two gentlest swerves are also held, in shares of the time to brake from top speed.
const LANE_CHANGES: [f64; 3] = [0.5, 1.0, 2.0];

/// How many later moments of an active trajectory are tried as the place to leave it.
const EXITS: usize = 12;

/// Slower than this share of top speed, the vehicle first comes to rest.
const CREEPING: f64 = 0.02;

/// Exits are spread over this many times the time to brake, for a stop that must first get through a gap.
const LATEST_EXIT: f64 = 2.0;

/// A swerve keeps at least this share of its speed, or one at a right angle would be a stop.
const LEAST_SWERVE_SPEED: f64 = 0.5;

/// The state in which a flight starts, and the rest of the trajectory it is on, if any.
pub(crate) struct Departure {
    pub state: Cubic,
    pub active: Option<Motion>,
}

impl Departure {
    pub fn of(flight: &Flight, dynamics: &Dynamics) -> Self {
        let Flight { start: position, mut velocity, acceleration, .. } = *flight;
        let vehicle = &dynamics.vehicle;
        if let Some(yaw) = flight.yaw.filter(|_| vehicle.is_fixed_wing() && velocity == Vec3::zeros()) {
            velocity = Vec3::new(yaw.cos(), yaw.sin(), 0.0) * (0.5 * (vehicle.min_speed + vehicle.max_speed));
        }
        Self { state: Cubic { position, velocity, acceleration, jerk: Vec3::zeros() }, active: None }
    }

    pub fn is_moving(&self) -> bool {
        self.state.velocity != Vec3::zeros() || self.state.acceleration != Vec3::zeros()
    }

    /// The most direct first: carry straight on, follow the active trajectory a while, swerve, or
    /// follow it for long.
    pub fn openings(&self, dynamics: &Dynamics) -> Vec<Motion> {
        let direct = steadied(Motion::starting(self.state), dynamics);
        let mut openings = vec![direct.clone()];
        if !self.is_moving() {
            return openings;
        }
        let mut late = Vec::new();
        if let Some(active) = &self.active {
            let joints = active.pieces().iter().map(|piece| piece.end()).take(EXITS);
            let braking = dynamics.ramp.time(dynamics.vehicle.max_speed);
            let steps = (1..=EXITS)
                .map(|step| (LATEST_EXIT * braking * step as f64 / EXITS as f64).min(active.duration()));
            let mut exits: Vec<_> = joints.chain(steps).collect();
            exits.sort_by(f64::total_cmp);
            exits.dedup();
            for exit in exits {
                let list = if exit <= braking { &mut openings } else { &mut late };
                list.push(steadied(active.between(0.0, exit), dynamics));
            }
        }
        if !dynamics.vehicle.is_fixed_wing() {
            openings.extend(swerves(&direct, dynamics));
        }
        openings.append(&mut late);
        openings
    }
}

/// Turns off the line of flight that `direct` ends on, the gentlest first.
fn swerves(direct: &Motion, dynamics: &Dynamics) -> Vec<Motion> {
    let (velocity, mut swerves) = (direct.last().velocity, Vec::new());
    let Some(ahead) = velocity.try_normalize(0.0) else { return swerves };
    let (right, up) = sideways(ahead);
    for (angle, side) in SWERVES.into_iter().flat_map(|angle| (0..SIDES).map(move |side| (angle, side))) {
        // Level swerves come first.
        let round = [0, 4, 2, 6, 1, 3, 5, 7][side] as f64 * TAU / SIDES as f64;
        let aside = right * round.cos() + up * if side < 2 { 0.0 } else { round.sin() };
        let direction = ahead * angle.cos() + aside * angle.sin();
        let speed = (velocity.norm() * angle.cos().max(LEAST_SWERVE_SPEED))
            .min(dynamics.top_speed_towards(direction));
        let mut swerve = direct.clone();
        swerve.change_velocity(direction * speed, dynamics.ramp);
        swerves.push(swerve);
    }
    // With something close behind, the vehicle must be out of its lane before it slows.
    for share in LANE_CHANGES {
        for index in 0..2 * SIDES {
            let mut held = swerves[index].clone();
            held.coast(share * dynamics.ramp.time(dynamics.vehicle.max_speed));
            swerves.push(held);
        }
    }
    swerves
}

/// Ends the acceleration, and sheds any speed above the limits.
pub(crate) fn steadied(mut motion: Motion, dynamics: &Dynamics) -> Motion {
    motion.level_off(dynamics.ramp.jerk);
    let velocity = motion.last().velocity;
    let speed = velocity.norm();
    let top = dynamics.top_speed_towards(velocity / speed);
    if speed < 1e-9 {
        motion.anchor(motion.last().position, Vec3::zeros());
    } else if speed < CREEPING * top && !dynamics.vehicle.is_fixed_wing() {
        motion.change_velocity(Vec3::zeros(), dynamics.ramp);
    } else if speed > top * (1.0 + 1e-9) {
        motion.change_velocity(velocity * (top / speed), dynamics.ramp);
    }
    motion
}

/// The opening, then the quickest straight stop.
pub(crate) fn braked(opening: &Motion, dynamics: &Dynamics) -> Motion {
    let mut motion = opening.clone();
    motion.change_velocity(Vec3::zeros(), dynamics.ramp);
    motion
}
