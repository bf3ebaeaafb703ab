//! Makes a flight from rest to rest quicker, as a uniform cubic B-spline.
//!
//! A course changes its speed and its direction one at a time. A spline does both at once, and it is still
//! pieces of constant jerk, so the same validator certifies it. Its control points and its knot spacing are found
//! by Levenberg-Marquardt steps under penalties that stiffen. Obstacles are the surface points that it has come near.
//!
//! Marquardt, An algorithm for least-squares estimation of nonlinear parameters (1963).

mod contacts;
mod normal;
mod penalties;

use super::Vehicle;
use super::motion::Motion;
use crate::airspace::Airspace;
use crate::search::Clock;
use crate::{Aabb, Vec3};
use contacts::Contacts;
use normal::Normal;
use penalties::Penalties;

/// Knots are this share of the time that the acceleration takes to rise apart, within these counts.
const KNOT_SHARE: f64 = 0.5;
const PIECES: std::ops::RangeInclusive<f64> = 20.0..=120.0;

/// The weights of the penalties on the limits, stage by stage. Soft ones let the shape move far.
const STIFFNESS: [f64; 6] = [3.0, 10.0, 40.0, 200.0, 1500.0, 1e4];
const STEPS_A_STAGE: usize = 25;

/// A stage ends with a step that gains less than this share.
const LEAST_GAIN: f64 = 2e-4;

/// How many times a result that the validator refuses is looked at more closely.
const REPAIRS: usize = 3;

/// Marquardt's rule: damping rises after a step that fails, up to so many times, and falls after one that gains.
const DAMPING_RISE: f64 = 4.0;
const DAMPING_FALL: f64 = 5.0;
const DAMPING_TRIES: usize = 12;

/// Light, so that the first step tried is nearly Gauss-Newton's.
const FIRST_DAMPING: f64 = 1e-3;

/// Control points. The first three and the last three are the ends, at rest.
#[derive(Clone)]
struct Spline {
    points: Vec<Vec3>,
    /// Seconds between knots.
    step: f64,
}

/// What is minimised: so much for each second, and so much for each metre.
#[derive(Clone, Copy)]
pub(crate) struct Prices {
    pub second: f64,
    pub metre: f64,
}

/// A motion between the ends of `course` that keeps what room that had up to `room`, as `certify` returns it.
pub(crate) fn quickened<T>(
    course: &Motion,
    (airspace, room): (Airspace<'_>, f64),
    vehicle: &Vehicle,
    prices: Prices,
    clock: &Clock<'_>,
    certify: impl Fn(Motion) -> Option<T>,
) -> Option<T> {
    let (origin, duration) = (course.first().position, course.duration());
    let pieces = (duration * vehicle.max_jerk / (KNOT_SHARE * vehicle.max_acceleration))
        .clamp(*PIECES.start(), *PIECES.end()) as usize;
    // About the start, so that differences keep their precision at UTM coordinates.
    let at = |index: usize| {
        course.at(duration * (index.clamp(2, pieces) - 2) as f64 / (pieces - 2) as f64).position - origin
    };
    let mut spline =
        Spline { points: (0..pieces + 3).map(at).collect(), step: duration / (pieces - 2) as f64 };
    let (bounds, length) =
        (airspace.world.bounds(), spline.points.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum::<f64>());
    let whole = prices.second * duration + prices.metre * length;
    let mut penalties = Penalties {
        vehicle,
        prices: Prices { second: prices.second / whole, metre: prices.metre / whole },
        bounds: Aabb::new(bounds.min - origin, bounds.max - origin),
        stiffness: 0.0,
    };
    let mut contacts = Contacts::new(airspace, room, course, origin);
    for stiffness in STIFFNESS {
        penalties.stiffness = stiffness;
        descend(&mut spline, &penalties, &mut contacts, clock);
    }
    for _ in 0..REPAIRS {
        if let Some(certified) = certify(spline.motion(&penalties, origin, course.last().position)) {
            return Some(certified);
        }
        contacts.look_closer(&spline);
        descend(&mut spline, &penalties, &mut contacts, clock);
    }
    None
}

fn descend(spline: &mut Spline, penalties: &Penalties<'_>, contacts: &mut Contacts<'_>, clock: &Clock<'_>) {
    let mut damping = FIRST_DAMPING;
    for _ in (0..STEPS_A_STAGE).take_while(|_| clock.is_running()) {
        let near = contacts.near(spline);
        let mut normal = Normal::new(spline.points.len());
        let cost = penalties.cost(spline, &near, Some(&mut normal));
        let tries =
            std::iter::successors(Some(damping), |damping| Some(damping * DAMPING_RISE)).take(DAMPING_TRIES);
        let better = tries.into_iter().find_map(|damping| {
            let moved = normal.step(spline, damping, contacts.stride())?;
            Some((penalties.cost(&moved, &near, None), moved, damping)).filter(|(new, ..)| *new < cost)
        });
        let Some((new, moved, used)) = better else { return };
        (*spline, damping) = (moved, used / DAMPING_FALL);
        if cost - new < LEAST_GAIN * cost {
            return;
        }
    }
}

impl Spline {
    fn pieces(&self) -> usize {
        self.points.len() - 3
    }

    /// The weights of a piece's four control points, a share of the way along it.
    fn basis(share: f64) -> [f64; 4] {
        let cubes = [1.0 - share, share].map(|it| it * it * it);
        let inner = |it: f64| 4.0 - 6.0 * it * it + 3.0 * it * it * it;
        [cubes[0], inner(share), inner(1.0 - share), cubes[1]].map(|weight| weight / 6.0)
    }

    fn mix(&self, first: usize, weights: [f64; 4]) -> Vec3 {
        self.points[first..].iter().zip(weights).map(|(point, weight)| point * weight).sum()
    }

    /// Within the bounds, and as quick as the limits allow for this shape.
    fn motion(&self, penalties: &Penalties<'_>, start: Vec3, goal: Vec3) -> Motion {
        let inside = Self {
            points: self.points.iter().map(|&point| penalties.bounds.clamp(point)).collect(),
            ..*self
        };
        let step = penalties.least_step(&inside);
        let mut motion = Motion::resting(start);
        for piece in 0..self.pieces() {
            motion.push(inside.mix(piece, [-1.0, 3.0, -3.0, 1.0]) / step.powi(3), step);
        }
        motion.anchor(goal, Vec3::zeros());
        motion
    }
}
