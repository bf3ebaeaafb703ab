use std::sync::Arc;

use bubblenet_planner::trajectory::{Conflict, MovingObstacle, Sample, Trajectory};
use bubblenet_planner::world::Shape;

use crate::Scene;

/// A stamp further than this from the time of hearing, in seconds, is on some other clock.
pub(crate) const LONGEST_DELAY: f64 = 3.0;

/// What [`Trajectory::clearance`] may be short by.
const CLEARANCE_ERROR: f64 = 0.011;

/// The distance left is only reported, so it is summed in steps of these seconds, and in no more than so many.
const DISTANCE_STEP: f64 = 0.1;
const MOST_DISTANCE_STEPS: f64 = 1000.0;

/// What a vehicle flies, on the supervisor's clock: a trajectory, and until that starts the ones before it.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// In order. Those that are over stay for as long as odometry of them may still come.
    earlier: Vec<Leg>,
    last: Leg,
}

#[derive(Clone, Debug)]
pub(crate) struct Leg {
    pub start: f64,
    pub trajectory: Arc<Trajectory>,
    /// No-fly zones that closed on the vehicle, and that it is leaving.
    pub waived: Vec<Shape>,
    /// A clearance below the radius that is accepted until the next leg takes over.
    pub tolerated: Option<f64>,
}

impl Leg {
    pub fn new(start: f64, trajectory: Trajectory, waived: Vec<Shape>) -> Self {
        Self { start, trajectory: Arc::new(trajectory), waived, tolerated: None }
    }
}

impl Timeline {
    /// `joins` is what the vehicle flies from `now` until the leg starts, where it may keep only `tolerated`.
    pub(crate) fn new(last: Leg, joins: Option<&Self>, now: f64, tolerated: Option<f64>) -> Self {
        let before = joins.into_iter().flat_map(Self::legs).filter(|leg| leg.start < last.start);
        let mut earlier: Vec<_> =
            before.map(|leg| Leg { tolerated: tolerated.or(leg.tolerated), ..leg.clone() }).collect();
        earlier.drain(..earlier.iter().rposition(|leg| leg.start <= now - LONGEST_DELAY).unwrap_or(0));
        Self { earlier, last }
    }

    fn legs(&self) -> impl DoubleEndedIterator<Item = &Leg> {
        self.earlier.iter().chain([&self.last])
    }

    /// The legs that are not over at `now`, each with the time at which the next takes over.
    fn legs_after(&self, now: f64) -> impl Iterator<Item = (&Leg, f64)> {
        let handovers = self.legs().skip(1).map(|leg| leg.start).chain([f64::INFINITY]);
        self.legs().zip(handovers).filter(move |(_, until)| *until > now)
    }

    /// The last trajectory, which ends where the vehicle is to be.
    pub fn trajectory(&self) -> &Trajectory {
        &self.last.trajectory
    }

    /// When that trajectory starts.
    pub fn start(&self) -> f64 {
        self.last.start
    }

    /// When it ends.
    pub fn end(&self) -> f64 {
        self.last.start + self.last.trajectory.duration()
    }

    /// The state that is wanted at a time.
    pub fn at(&self, time: f64) -> Sample {
        let leg = self.leg_at(time);
        let mut state = leg.trajectory.at(time - leg.start);
        // A flight planned from odometry begins where the vehicle will have coasted to.
        state.position += state.velocity * (time - leg.start).min(0.0);
        state
    }

    /// The same, but none once a fixed-wing's flight is over: it cannot hold the last state.
    pub fn setpoint(&self, time: f64) -> Option<Sample> {
        (time <= self.end() || !self.trajectory().vehicle().is_fixed_wing()).then(|| self.at(time))
    }

    pub(crate) fn leg_at(&self, time: f64) -> &Leg {
        self.legs().rfind(|leg| leg.start <= time).or(self.legs().next()).unwrap_or(&self.last)
    }

    /// Metres left to fly after a time.
    pub(crate) fn distance_after(&self, time: f64) -> f64 {
        let span = (self.end() - time).max(0.0);
        let steps = (span / DISTANCE_STEP).ceil().clamp(1.0, MOST_DISTANCE_STEPS);
        let at = |step: u32| self.at(time + span * f64::from(step) / steps).position;
        (0..steps as u32).map(|step| (at(step + 1) - at(step)).norm()).sum()
    }

    /// The least distance to what stands still between two times, up to `cap`.
    pub(crate) fn clearance(&self, scene: &Scene, from: f64, to: f64, cap: f64) -> f64 {
        self.legs_after(from).filter(|(leg, _)| leg.start <= to).fold(cap, |least, (leg, until)| {
            leg.trajectory.clearance(
                &scene.waiving(&leg.waived),
                from - leg.start,
                until.min(to) - leg.start,
                least,
            )
        })
    }

    /// The first conflict after `now`, which is time zero for `moving`, and the time when it comes.
    pub(crate) fn first_conflict(
        &self,
        scene: &Scene,
        moving: &[MovingObstacle],
        now: f64,
        hold: f64,
    ) -> Option<(f64, Conflict)> {
        self.legs_after(now).find_map(|(leg, until)| {
            let Leg { start, trajectory, waived, tolerated } = leg;
            let world = scene.waiving(waived);
            let moving: Vec<_> = moving.iter().map(|obstacle| obstacle.advanced(start - now)).collect();
            let conflict = trajectory.first_conflict(&world, &moving, now - start, hold)?;
            let is_tolerated = |least: f64| {
                let radius = trajectory.vehicle().radius;
                (least - CLEARANCE_ERROR..radius).contains(&trajectory.clearance(
                    &world,
                    now - start,
                    until - start,
                    radius,
                ))
            };
            (start + conflict.time < until && !tolerated.is_some_and(is_tolerated))
                .then_some((start + conflict.time, conflict))
        })
    }
}
