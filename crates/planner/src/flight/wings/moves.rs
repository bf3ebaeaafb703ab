//! What a fixed-wing can fly from a pose: the motion primitives of hybrid A*, and its analytic expansion.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_3, TAU};

use super::dubins::Dubins;
use super::frontier::CELL;
use super::pose::Pose;
use crate::Vec3;
use crate::flight::gait::{angles, direction};
use crate::trajectory::Editor;
use crate::trajectory::arc::Arcs;
use crate::trajectory::route::{Corner, STRAIGHT_ON, largest};

/// The turns that are tried each way, in degrees. The sharp ones lose the least room to rolling.
const SWINGS: [f64; 5] = [15.0, 30.0, 45.0, 60.0, 90.0];

/// The shortest move, in turn radii: enough to leave a cell.
const STEP: f64 = 1.5 * CELL;

/// The steepest move of a vehicle whose climb rate would allow more.
const MAX_PITCH: f64 = FRAC_PI_3;

/// A climbing turn leaves room for one this sharp to follow it, so that a helix keeps one pitch.
const HELIX_SWING: f64 = FRAC_PI_3;

/// A Dubins path is not worked out if its circles are steeper than this many times the limit.
/// Real turns are a little longer than circles.
const HOPELESS_SLOPE: f64 = 1.25;

/// Well within what still counts as straight once the course is measured.
const IN_LINE: f64 = 0.25 * STRAIGHT_ON;

/// One corner is used for two only this many turn radii from the stop. Further off it is a long way round.
const CLOSE: f64 = 1.0;

/// The steepest pitch is found to under 1e-4 rad, and this share of it is flown so that rounding cannot exceed it.
const PITCH_HALVINGS: u32 = 14;
const PITCH_SHARE: f64 = 0.999;

/// A straight is a hair longer than its change of speed, so that the change still fits when measured.
const RAMP_SLACK: f64 = 1.001;

#[derive(Clone, Copy)]
pub(super) struct Move {
    /// A turn on the way, or a stop of the flight at the end, which is pinned.
    pub corner: Option<Corner>,
    pub end: Pose,
}

impl Move {
    pub fn is_to_stop(&self) -> bool {
        self.corner.is_some_and(|corner| corner.pinned)
    }

    fn turn(&self) -> Option<Corner> {
        self.corner.filter(|corner| !corner.pinned)
    }
}

pub(super) struct Moves<'a> {
    editor: &'a Editor<'a>,
    arcs: Arcs,
    /// Of the tightest turn, with its roll.
    pub radius: f64,
    /// The sine of the steepest climb or descent.
    pub slope: f64,
}

impl<'a> Moves<'a> {
    pub fn new(editor: &'a Editor<'a>, arcs: Arcs) -> Self {
        let (radius, lag) = arcs.circle(arcs.slowest);
        let moves = Self { editor, arcs, radius: radius + lag, slope: 0.0 };
        let [down, up] = moves.pitches(arcs.slowest);
        Self { slope: up.max(-down).sin().max(f64::EPSILON), ..moves }
    }

    /// The steepest descent and climb at this speed.
    fn pitches(&self, speed: f64) -> [f64; 2] {
        let allows = |pitch: f64| self.editor.dynamics.top_speed_towards(direction(0.0, pitch)) >= speed;
        [-1.0, 1.0].map(|sign| {
            sign * PITCH_SHARE * largest(0.0, MAX_PITCH, PITCH_HALVINGS, |pitch| allows(sign * pitch))
        })
    }

    pub fn admits(&self, from: Vec3, to: Vec3) -> bool {
        self.editor.airspace.admits(from, to)
    }

    /// `heading`, made no steeper than can be flown at this speed.
    pub fn within_pitch(&self, heading: Vec3, speed: f64) -> Vec3 {
        let ((yaw, pitch), [down, up]) = (angles(heading), self.pitches(speed));
        direction(yaw, pitch.clamp(down, up))
    }

    /// The legs are clear as well as the turn, as the editor expects.
    pub fn is_clear(&self, from: &Pose, next: &Move) -> bool {
        match next.turn() {
            None => self.admits(from.point, next.end.point),
            Some(corner) => {
                self.admits(from.point, corner.point)
                    && self.admits(corner.point, next.end.point)
                    && self.editor.turn_is_clear(from.heading, &corner)
            }
        }
    }

    pub fn length(&self, from: &Pose, next: &Move) -> f64 {
        let Some(corner) = next.turn() else { return (next.end.point - from.point).norm() };
        let (dynamics, speed) = (&self.editor.dynamics, corner.speed);
        let legs = (corner.point - from.point).norm() + (next.end.point - corner.point).norm();
        legs - 2.0 * dynamics.turn_reach(&corner, speed) + speed * dynamics.turn_time(&corner, speed)
    }

    fn keeps_speeds(&self, incoming: Vec3, corner: &Corner) -> bool {
        let dynamics = &self.editor.dynamics;
        let top = dynamics.top_speed(corner).min(dynamics.top_speed_in_turn(incoming, corner));
        (self.arcs.slowest..=top * (1.0 + 1e-9)).contains(&corner.speed)
    }

    /// The motion primitives that keep the limits and end within the bounds. Some aim for `landmark`.
    pub fn primitives(&self, pose: Pose, landmark: Vec3) -> Vec<Move> {
        let (dynamics, step, way) = (&self.editor.dynamics, STEP * self.radius, landmark - pose.point);
        // A straight is where the vehicle takes up the speed of its tightest turn.
        let speed = self.arcs.slowest.min(dynamics.top_speed_towards(pose.heading));
        let shortest = step.max(RAMP_SLACK * dynamics.ramp.distance(pose.speed, speed));
        let halfway = Some(0.5 * way.dot(&pose.heading)).filter(|&length| length > 2.0 * shortest);
        let straight = |length: f64| Move { corner: None, end: Pose { speed, ..pose.ahead(length) } };
        let mut moves: Vec<_> = [shortest].into_iter().chain(halfway).map(straight).collect();
        let headings = self.headings(pose, way);
        for (index, &heading) in headings.iter().enumerate() {
            let (corner, exit) = pose.turn(dynamics, heading);
            if corner.bend > STRAIGHT_ON
                && !headings[..index].contains(&heading)
                && self.keeps_speeds(pose.heading, &corner)
            {
                let end = exit.ahead((step - (exit.point - pose.point).norm()).max(0.0));
                moves.push(Move { corner: Some(corner), end });
            }
        }
        moves.retain(|next| self.editor.airspace.world.bounds().contains(next.end.point));
        moves
    }

    /// What is worth turning onto, with the landmark at the end of `way`.
    fn headings(&self, pose: Pose, way: Vec3) -> Vec<Vec3> {
        let ((yaw, pitch), (bearing, aimed), [down, up]) =
            (angles(pose.heading), angles(way), self.pitches(pose.speed));
        // An arc between two climbing legs is steeper than they are.
        let in_turn = |swing: f64| {
            let flatter = |pitch: f64| (pitch.sin() * (0.5 * swing.abs().max(HELIX_SWING)).cos()).asin();
            aimed.clamp(flatter(down), flatter(up))
        };
        let homing = ((bearing - yaw + 1.5 * TAU).rem_euclid(TAU) - 0.5 * TAU).clamp(-FRAC_PI_2, FRAC_PI_2);
        let mut turns =
            vec![(homing, aimed.clamp(down, up)), (0.0, in_turn(0.0)), (0.0, 0.0), (0.0, down), (0.0, up)];
        for swing in SWINGS.into_iter().flat_map(|degrees| [degrees.to_radians(), -degrees.to_radians()]) {
            turns.push((swing, in_turn(swing)));
        }
        // Over a ridge or under a roof, the landmark's pitch is the wrong one to circle at.
        turns.extend([HELIX_SWING, -HELIX_SWING].map(|swing| (swing, pitch)));
        turns.into_iter().map(|(swing, pitch)| direction(yaw + swing, pitch)).collect()
    }

    /// The shortest clear Dubins path to `stop`, on the heading `arrival` if there is one.
    pub fn shot(&self, pose: Pose, stop: Vec3, arrival: Option<Vec3>) -> Option<Vec<Move>> {
        let simple =
            self.simple_corners(pose, stop, arrival).and_then(|corners| self.through(pose, &corners, stop));
        if simple.is_some() {
            return simple;
        }
        let ((radius, lag), rise) = (self.arcs.circle(pose.speed), (stop.z - pose.point.z).abs());
        let mut paths: Vec<_> = Dubins::all(pose, stop, arrival, radius + lag).collect();
        paths.retain(|path| rise <= HOPELESS_SLOPE * self.slope * path.length.hypot(rise));
        paths.sort_by(|a, b| a.length.total_cmp(&b.length));
        paths.iter().find_map(|path| self.through(pose, &path.corners(&self.editor.dynamics, lag), stop))
    }

    /// No corner for a stop straight ahead, or one where the two headings' lines meet as seen from above:
    /// between close stops there is no room to roll out of one turn and into another.
    fn simple_corners(&self, pose: Pose, stop: Vec3, arrival: Option<Vec3>) -> Option<Vec<Vec3>> {
        let (way, arrival) = (stop - pose.point, arrival.unwrap_or(pose.heading));
        if [way.normalize(), arrival].iter().all(|other| (other - pose.heading).norm() < IN_LINE) {
            return Some(Vec::new());
        }
        let corner = pose.ahead(way.xy().perp(&arrival.xy()) / pose.heading.xy().perp(&arrival.xy())).point;
        let meets = (stop - corner).xy().dot(&arrival.xy()) > 0.0 && arrival != pose.heading;
        (meets && way.norm() < CLOSE * self.radius).then(|| vec![corner])
    }

    /// The moves round `corners` to `stop`, if their turns fit, keep the limits and are clear.
    fn through(&self, from: Pose, corners: &[Vec3], stop: Vec3) -> Option<Vec<Move>> {
        let (mut pose, mut moves) = (from, Vec::new());
        for (&point, &next) in corners.iter().zip(corners.iter().skip(1).chain([&stop])) {
            let corner = pose.corner(point, (next - point).try_normalize(0.0)?);
            if corner.bend < IN_LINE {
                continue;
            }
            let reach = self.editor.dynamics.turn_reach(&corner, pose.speed) * (1.0 + 1e-6);
            let fits = reach <= (point - pose.point).dot(&pose.heading) && reach <= (next - point).norm();
            if !(fits && self.keeps_speeds(pose.heading, &corner) && self.admits(pose.point, point)) {
                return None;
            }
            pose = Pose { point, heading: corner.direction, ..pose }.ahead(reach);
            moves.push(Move { corner: Some(corner), end: pose });
        }
        let corner = Some(Corner { pinned: true, ..pose.corner(stop, pose.heading) });
        moves.push(Move { corner, end: Pose { point: stop, ..pose } });
        let starts = [&from].into_iter().chain(moves.iter().map(|next| &next.end));
        let is_clear = starts.zip(&moves).all(|(from, next)| self.is_clear(from, next));
        is_clear.then_some(moves)
    }
}
