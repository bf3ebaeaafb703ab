//! Vehicles that other supervisors fly, as their plans and odometry tell of them.
//!
//! Where two plans meet, the vehicle whose name sorts later replans at once, and the other only if that fails to
//! happen. This is asynchronous decentralised prioritised planning: Čáp and others, 2015,
//! <https://doi.org/10.1109/TASE.2015.2445780>.

use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Error, Result, Vec3};

use crate::odometry::Odometry;
use crate::timeline::LONGEST_DELAY;

/// In metres: what the lines between a plan's samples may be off its curve.
const SAMPLING: f64 = 0.01;

/// A peer that keeps to no plan is expected to go straight on for so many seconds, unless it is slower than
/// so many m/s. It is looked at again when it has moved so many metres.
const COASTING: f64 = 1.5;
const STANDING: f64 = 0.3;
const MOVED: f64 = 0.1;

/// A peer may trail its plan by any part of the lag, so it is looked for at these.
const LAG_SHARES: [f64; 3] = [0.0, 0.5, 1.0];

/// What has been heard of a peer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum PeerNews {
    /// Its plan, unless one with a higher `id` has been heard.
    Plan {
        /// Grows with each plan.
        id: u64,
        /// Times and positions, at most 0.05 s apart. It is empty if the plan is withdrawn.
        track: Vec<(f64, Vec3)>,
    },
    /// Where it is.
    Odometry(Odometry),
}

/// News of a peer, with the names that decide who gives way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PeerReport {
    /// The peer's whole name, such as `/team2/uav1`.
    pub name: String,
    /// What its supervisor puts before the names of our vehicles, such as `/team1/`.
    pub our_prefix: String,
    /// What is new.
    pub news: PeerNews,
}

impl PeerReport {
    /// See the fields.
    pub fn new(name: impl Into<String>, our_prefix: impl Into<String>, news: PeerNews) -> Self {
        Self { name: name.into(), our_prefix: our_prefix.into(), news }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Peer {
    our_prefix: String,
    id: u64,
    /// When its plan starts, and its motion from then on.
    plan: Option<(f64, MovingObstacle)>,
    /// When that was heard.
    pub planned_at: f64,
    /// Its last position and velocity, and when they were true.
    seen: Option<(f64, Vec3, Vec3)>,
    has_strayed: bool,
}

impl Peer {
    /// Returns whether it is now expected elsewhere. It has strayed if it is more than `tolerance` from
    /// where its plan has been in the last `lag` seconds.
    pub fn hear(&mut self, now: f64, report: PeerReport, [tolerance, lag]: [f64; 2]) -> Result<bool> {
        self.our_prefix = report.our_prefix;
        let odometry = match report.news {
            PeerNews::Plan { id, .. } if id <= self.id => return Ok(false),
            PeerNews::Plan { id, track } => {
                (self.id, self.plan, self.planned_at, self.has_strayed) = (id, None, now, false);
                let Some(&(start, _)) = track.first() else { return Ok(true) };
                self.plan =
                    Some((start, moving(track.iter().map(|&(time, at)| (time - start, at)).collect())?));
                return Ok(true);
            }
            PeerNews::Odometry(odometry) => odometry,
        };
        let position = odometry.frame.transform_point(&odometry.position.into()).coords;
        let velocity = Some(odometry.frame.rotation * odometry.velocity).filter(|it| it.norm() >= STANDING);
        if !(position.norm() + odometry.velocity.norm()).is_finite() {
            return Err(Error::InvalidRequest("its odometry is not finite".into()));
        }
        let time = odometry.stamp.filter(|stamp| (now - stamp).abs() <= LONGEST_DELAY).unwrap_or(now);
        if self.seen.is_some_and(|(last, ..)| time < last && last - time <= LONGEST_DELAY) {
            return Ok(false);
        }
        let has_strayed = self.plan.as_ref().is_none_or(|(start, plan)| {
            let planned = |share: f64| {
                plan.shape().bounds().center() + plan.offset((time - start - share * lag).max(0.0))
            };
            time >= *start
                && LAG_SHARES.into_iter().all(|share| (planned(share) - position).norm() > tolerance)
        });
        let has_moved =
            self.seen.is_none_or(|(_, was, speed)| (position - was).norm() > MOVED || speed.norm() > 0.0);
        if has_moved {
            self.seen = Some((time, position, velocity.unwrap_or_default()));
        }
        Ok(std::mem::replace(&mut self.has_strayed, has_strayed) != has_strayed || has_strayed && has_moved)
    }

    /// Whether it flies a plan, and is the one to change it for our vehicle of this name.
    pub fn gives_way(&self, own_name: &str, ours: &str) -> bool {
        self.plan.is_some() && !self.has_strayed && own_name > format!("{}{ours}", self.our_prefix).as_str()
    }

    /// On a clock that starts at `time`. A vehicle's surface keeps the first distance from it if it flies a plan,
    /// and else the second. One that falls silent is taken to fly its plan to the end.
    pub fn obstacle(&self, time: f64, [flying, parked]: [f64; 2]) -> Option<MovingObstacle> {
        if let Some((start, plan)) = self.plan.as_ref().filter(|_| !self.has_strayed) {
            return plan.advanced(time - start).with_margin(flying, 0.0).ok();
        }
        let (seen, position, velocity) = self.seen?;
        let coasting = moving(vec![(0.0, position), (COASTING, position + velocity * COASTING)]).ok()?;
        coasting.advanced(time - seen).with_margin(parked, 0.0).ok()
    }
}

fn moving(track: Vec<(f64, Vec3)>) -> Result<MovingObstacle> {
    MovingObstacle::on_track(Shape::sphere(track[0].1, SAMPLING), &track)
}
