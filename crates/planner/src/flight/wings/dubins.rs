//! Dubins paths: a turn, a straight and a turn, at one angle of climb. Nothing here looks at the world.
//!
//! Dubins, On curves of minimal length with a constraint on average curvature, and with prescribed initial and
//! terminal positions and tangents (1957).

use std::f64::consts::{FRAC_PI_2, TAU};

use super::pose::Pose;
use crate::flight::gait::{angles, direction};
use crate::trajectory::route::Dynamics;
use crate::{Vec2, Vec3};

/// A longer turn is made of several corners, since a sharp one lies far outside its arc.
const SHARPEST: f64 = FRAC_PI_2;

/// A turn this slightly the wrong way is left for Newton's method to mend, and is not a full circle.
const WRONG_WAY: f64 = 0.02;

/// Newton's method stops after so many steps, or at a step of so few radians.
const ITERATIONS: usize = 10;
const CONVERGED: f64 = 1e-10;

/// A path on plain circles, seen from above.
#[derive(Clone, Copy)]
pub(super) struct Dubins {
    from: Pose,
    to: Vec3,
    arrival: Option<Vec3>,
    /// The angles of the two turns, anticlockwise.
    swings: [f64; 2],
    pub length: f64,
}

impl Dubins {
    /// Each way to reach `to` on the heading `arrival`. Without one there is no second turn.
    pub fn all(from: Pose, to: Vec3, arrival: Option<Vec3>, radius: f64) -> impl Iterator<Item = Self> {
        let last_sides: &[f64] = if arrival.is_some() { &[1.0, -1.0] } else { &[0.0] };
        let sides = last_sides.iter().flat_map(|&last| [[1.0, last], [-1.0, last]]);
        let yaws = [angles(from.heading).0, arrival.map_or(0.0, |heading| angles(heading).0)];
        let lefts = yaws.map(|yaw| Vec2::new(-yaw.sin(), yaw.cos()) * radius);
        sides.filter_map(move |[first, last]| {
            let between = (to - from.point).xy() + lefts[1] * last - lefts[0] * first;
            let offset = (first - last) * radius;
            let straight = (between.norm_squared() - offset * offset).sqrt();
            let yaw = between.y.atan2(between.x) + offset.atan2(straight);
            let swing =
                |side: f64, angle: f64| side * ((side * angle + WRONG_WAY).rem_euclid(TAU) - WRONG_WAY);
            let swings = [swing(first, yaw - yaws[0]), swing(last, yaws[1] - yaw)];
            let length = straight + radius * (swings[0].abs() + swings[1].abs());
            length.is_finite().then_some(Self { from, to, arrival, swings, length })
        })
    }

    /// The corners between the ends. Real turns take longer than circles, by the `lag` of their rolls,
    /// so Newton's method aims the straight anew. The caller checks that the turns fit.
    pub fn corners(&self, dynamics: &Dynamics, lag: f64) -> Vec<Vec3> {
        let Self { from, to, arrival, swings: [mut first, mut last], length } = *self;
        let (mut pitch, mut corners) = ((to.z - from.point.z).atan2(length), Vec::new());
        let counts = [first, last].map(|swing| (swing.abs() / SHARPEST).ceil().max(1.0) as usize);
        for _ in 0..ITERATIONS {
            corners.clear();
            let exit = turn(dynamics, from, first, pitch, counts[0], &mut corners);
            let mut lever = lag.min((exit.point - corners[counts[0] - 1]).norm());
            // The second turn is flown backwards from the end.
            let mut entry = to;
            if let Some(heading) = arrival {
                let end = Pose { point: to, heading: -heading, ..from };
                entry = turn(dynamics, end, -last, -pitch, counts[1], &mut corners).point;
                corners[counts[0]..].reverse();
                lever += lag.min((entry - corners[counts[0]]).norm());
            } else {
                corners.push(to);
            }
            let (gap, ahead) = ((entry - exit.point).xy(), exit.heading.xy().normalize());
            let aside = ahead.perp(&gap).atan2(ahead.dot(&gap).max(0.0) + lever);
            let run: f64 = corners.windows(2).map(|leg| (leg[1] - leg[0]).xy().norm()).sum();
            let rise = (corners[corners.len() - 1].z - corners[0].z).atan2(run) - pitch;
            if aside.hypot(rise) < CONVERGED {
                break;
            }
            (first, last, pitch) = (first + aside, last - aside, pitch + rise);
        }
        corners.truncate(corners.len() - usize::from(arrival.is_none()));
        corners
    }
}

/// Adds `count` equal corners that turn by `swing`, the first of them onto `pitch`.
fn turn(
    dynamics: &Dynamics,
    from: Pose,
    swing: f64,
    pitch: f64,
    count: usize,
    corners: &mut Vec<Vec3>,
) -> Pose {
    let yaw = angles(from.heading).0;
    (1..=count).fold(from, |pose, done| {
        let (corner, exit) = pose.turn(dynamics, direction(yaw + swing * done as f64 / count as f64, pitch));
        corners.push(corner.point);
        exit
    })
}
