//! Yaw: the nose follows the direction of travel as closely as the yaw rate allows.

use std::f64::consts::{PI, TAU};

use super::motion::Motion;

/// Seconds between looks at the direction of travel in a turn.
const STEP: f64 = 0.1;

/// Bounds the work on one long piece, whose direction changes slowly.
const MOST_STEPS: f64 = 64.0;

/// A climb with less level speed than this share of its rate has no direction worth facing.
const LEAST_LEVEL: f64 = 0.05;

/// The yaw at the start and at the goal, where they are asked for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Headings {
    pub start: Option<f64>,
    pub goal: Option<f64>,
}

/// Pairs of time and unwrapped yaw, joined by straight lines.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Yaw(Vec<(f64, f64)>);

impl Yaw {
    pub fn along(motion: &Motion, headings: Headings, rate: f64) -> Self {
        let targets = || {
            motion.pieces().iter().flat_map(|piece| {
                let turning = piece.cubic.peak_acceleration(piece.span) > 0.0;
                let steps = if turning { (piece.span / STEP).ceil().min(MOST_STEPS) } else { 1.0 };
                let step = piece.span / steps;
                (0..steps as usize).filter_map(move |index| {
                    let from = step * index as f64;
                    let velocity = piece.cubic.after(from + step * 0.5).velocity;
                    let level = velocity.xy().norm() > LEAST_LEVEL * velocity.z.abs();
                    level.then(|| (piece.start + from, step, velocity.y.atan2(velocity.x)))
                })
            })
        };
        let first = headings.start.or_else(|| targets().next().map(|target| target.2)).or(headings.goal);
        let mut yaw = Self(vec![(0.0, first.unwrap_or(0.0))]);
        let last_turn = headings.goal.map_or(f64::INFINITY, |_| (motion.duration() - PI / rate).max(0.0));
        for (from, span, target) in targets().take_while(|target| target.0 < last_turn) {
            yaw.turn(target, from, span.min(last_turn - from), rate);
        }
        if let Some(goal) = headings.goal {
            yaw.turn(goal, last_turn, f64::INFINITY, rate);
        }
        yaw
    }

    /// Turns towards `target` from time `from`, for `span` seconds at most.
    fn turn(&mut self, target: f64, from: f64, span: f64, rate: f64) {
        let (time, yaw) = self.0[self.0.len() - 1];
        let angle = wrapped(target - yaw).clamp(-rate * span, rate * span);
        if angle.abs() > 1e-9 {
            if from > time {
                self.0.push((from, yaw));
            }
            let taken = (angle.abs() / rate).max(span.min(STEP));
            self.0.push((from.max(time) + taken, yaw + angle));
        }
    }

    pub fn settles_at(&self) -> f64 {
        self.0[self.0.len() - 1].0
    }

    /// The yaw, from -π to π, and its rate.
    pub fn at(&self, t: f64) -> (f64, f64) {
        let next = self.0.partition_point(|key| key.0 <= t).max(1);
        let (time, yaw) = self.0[next - 1];
        let rate = self.0.get(next).map_or(0.0, |key| (key.1 - yaw) / (key.0 - time));
        (wrapped(yaw + rate * (t - time)), rate)
    }
}

fn wrapped(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}
