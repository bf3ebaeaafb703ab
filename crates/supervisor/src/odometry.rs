//! Where a vehicle is, from odometry as real estimators send it.

use std::collections::VecDeque;

use bubblenet_planner::{Error, Vec3};
use nalgebra::Isometry3;

use crate::Timeline;
use crate::timeline::LONGEST_DELAY;

/// Stamps this many seconds old, or this far ahead, are usual.
const USUAL_DELAY: std::ops::RangeInclusive<f64> = -0.1..=0.25;

/// The seconds of positions that stand in for a twist of zero.
const SLOPE_WINDOW: f64 = 0.45;
const MOST_POSITIONS: usize = 256;

/// A step faster than this, in m/s and beyond a metre, is a jump of the estimate and not a motion.
const JUMP_SPEED: f64 = 60.0;

/// A frame that moves a vehicle by this many metres between two reports has been corrected.
const LEAST_CORRECTION: f64 = 0.05;

/// Old stamps are dropped for this share of the time-out only, so that a clock that was set back stops no flight.
const LATE_SHARE: f64 = 0.5;

/// A fitted velocity under so many standard errors may be the noise of a vehicle at rest.
const SIGNIFICANT: f64 = 2.5;

/// One clock is trusted over the other only if that errs so many times as much, and by so much more than noise.
const DECISIVE_RATIO: f64 = 2.0;
const DECISIVE_METRES: f64 = 0.2;

/// One report of a vehicle's state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Odometry {
    /// When it was measured, by the sender's clock. `None` means now.
    pub stamp: Option<f64>,
    /// In the odometry's own frame, as are the velocity and the yaw.
    pub position: Vec3,
    /// Exactly zero from a sender that gives none. It is then estimated from the positions.
    pub velocity: Vec3,
    /// Anticlockwise from the frame's x axis.
    pub yaw: f64,
    /// What takes the odometry's frame into the world's. It jumps when localisation closes a loop.
    pub frame: Isometry3<f64>,
}

impl Odometry {
    /// A report of the present, in the world's frame.
    pub fn new(position: Vec3, velocity: Vec3) -> Self {
        Self { stamp: None, position, velocity, yaw: 0.0, frame: Isometry3::identity() }
    }

    fn is_finite(&self) -> bool {
        let frame = self.frame.translation.vector.norm() + self.frame.rotation.coords.norm();
        (self.position.norm() + self.velocity.norm() + self.yaw + frame + self.stamp.unwrap_or(0.0))
            .is_finite()
    }
}

/// A vehicle's state in the world's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fix {
    pub position: Vec3,
    pub velocity: Vec3,
    pub yaw: f64,
    stamp: f64,
    heard: f64,
}

/// Follows one vehicle's odometry.
///
/// An old stamp may mean a slow link, or a clock that is off. One message cannot say which, so a vehicle
/// keeps to its plan if it does by either reading, and the reading that fits its flight better is remembered.
#[derive(Clone, Default)]
pub(crate) struct Estimator {
    last: Option<(Fix, Isometry3<f64>)>,
    /// Stamps and positions in the odometry's frame, which no correction moves.
    positions: VecDeque<(f64, Vec3)>,
    trusts_stamps: Option<bool>,
    corrected_at: Option<f64>,
    refusal: Option<Error>,
}

impl Estimator {
    pub fn hear(&mut self, now: f64, report: Result<Odometry, Error>, timeout: f64) {
        let report = match report {
            Ok(report) if report.is_finite() => report,
            refused => {
                self.refusal = refused.err().or(Some(Error::InvalidRequest("it is not finite".into())));
                return;
            }
        };
        let (stamp, mut heard) = (report.stamp.unwrap_or(now), now);
        if let Some((last, frame)) = &self.last {
            // Late, unless nothing newer is coming: then the sender's clock has been set back.
            if stamp < last.stamp && now - last.heard < LATE_SHARE * timeout {
                return;
            }
            if stamp == last.stamp {
                heard = last.heard;
            }
            let place = |frame: &Isometry3<f64>| frame.transform_point(&report.position.into());
            if (place(frame) - place(&report.frame)).norm() > LEAST_CORRECTION {
                self.corrected_at = Some(now);
            }
        }
        self.remember(stamp, report.position);
        let velocity = if report.velocity == Vec3::zeros() { self.slope() } else { report.velocity };
        let fix = Fix {
            position: report.frame.transform_point(&report.position.into()).coords,
            velocity: report.frame.rotation * velocity,
            yaw: report.yaw + report.frame.rotation.euler_angles().2,
            stamp,
            heard,
        };
        (self.last, self.refusal) = (Some((fix, report.frame)), None);
    }

    fn remember(&mut self, stamp: f64, position: Vec3) {
        let is_jump = |&(before, from): &(f64, Vec3)| {
            stamp < before || (position - from).norm() > 1.0 + JUMP_SPEED * (stamp - before)
        };
        if self.positions.back().is_some_and(is_jump) {
            self.positions.clear();
        }
        self.positions.retain(|&(at, _)| stamp - SLOPE_WINDOW <= at && at < stamp);
        if self.positions.len() == MOST_POSITIONS {
            self.positions.pop_front();
        }
        self.positions.push_back((stamp, position));
    }

    /// The least-squares velocity of the recent positions, or zero if their scatter could explain it.
    fn slope(&self) -> Vec3 {
        let count = self.positions.len() as f64;
        if count < 3.0 {
            return Vec3::zeros();
        }
        let first = self.positions[0].0;
        let mean_time = self.positions.iter().map(|(time, _)| time - first).sum::<f64>() / count;
        let mean = self.positions.iter().map(|(_, position)| position).sum::<Vec3>() / count;
        let centred =
            || self.positions.iter().map(|(time, position)| (time - first - mean_time, position - mean));
        let spread: f64 = centred().map(|(time, _)| time * time).sum();
        let slope = centred().map(|(time, offset)| offset * time).sum::<Vec3>() / spread;
        let scatter: f64 = centred().map(|(time, offset)| (offset - slope * time).norm_squared()).sum();
        let standard_error = (scatter / (count - 2.0) / spread).sqrt();
        if slope.norm() > SIGNIFICANT * standard_error { slope } else { Vec3::zeros() }
    }

    /// The last fix, however old.
    pub fn last(&self) -> Option<Fix> {
        self.last.map(|(fix, _)| fix)
    }

    /// The last fix, unless it was heard more than `timeout` seconds ago.
    pub fn fix(&self, now: f64, timeout: f64) -> Option<Fix> {
        self.last().filter(|fix| now - fix.heard <= timeout)
    }

    /// When the last fix was true, by the supervisor's clock.
    pub fn time_of(&self, fix: &Fix) -> f64 {
        let delay = fix.heard - fix.stamp;
        let is_trusted = self.trusts_stamps.unwrap_or(USUAL_DELAY.contains(&delay));
        if is_trusted && delay.abs() <= LONGEST_DELAY { fix.stamp } else { fix.heard }
    }

    /// How far the last fix is from the plan. A vehicle may trail by `max_lag` seconds of its own speed.
    pub fn compare(&mut self, timeline: &Timeline, max_lag: f64) -> Option<f64> {
        let fix = self.last()?;
        let error_at = |time: f64| {
            let wanted = timeline.at(time);
            let share = (fix.velocity.norm() / wanted.velocity.norm().max(1e-9)).min(1.0);
            let (offset, behind) = (
                fix.position - wanted.position,
                timeline.at(time - share * max_lag).position - wanted.position,
            );
            (offset - behind * (offset.dot(&behind) / behind.norm_squared().max(1e-18)).clamp(0.0, 1.0))
                .norm()
        };
        let (as_heard, as_stamped) = (error_at(fix.heard), error_at(fix.stamp));
        if (fix.heard - fix.stamp).abs() > LONGEST_DELAY {
            return Some(as_heard);
        }
        let (better, worse) = (as_heard.min(as_stamped), as_heard.max(as_stamped));
        if worse > DECISIVE_RATIO * better + DECISIVE_METRES {
            self.trusts_stamps = Some(as_stamped < as_heard);
        }
        Some(better)
    }

    /// Whether localisation has moved the vehicle in the last second.
    pub fn was_corrected(&self, now: f64) -> bool {
        self.corrected_at.is_some_and(|at| now - at <= 1.0)
    }

    /// Why there is no recent fix, as the end of a sentence that says so. Empty if nothing is known.
    pub fn silence(&self) -> String {
        self.refusal
            .as_ref()
            .map_or(String::new(), |error| format!("; its last message was not used: {error}"))
    }

    /// What an operator should know of this odometry.
    pub fn problem(&self, now: f64, timeout: f64) -> Option<String> {
        let Some(fix) = self.fix(now, timeout) else {
            let was_heard = self.last.is_some() || self.refusal.is_some();
            return was_heard.then(|| format!("its odometry is too old{}", self.silence()));
        };
        let delay = fix.heard - fix.stamp;
        let side = if delay > 0.0 { "behind" } else { "ahead of" };
        (!USUAL_DELAY.contains(&delay))
            .then(|| format!("its odometry's stamps are {:.2} s {side} the planner's clock", delay.abs()))
    }
}
