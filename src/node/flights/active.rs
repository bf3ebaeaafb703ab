use bubblenet_planner::Vec3;
use bubblenet_planner::trajectory::{Conflict, MovingObstacle, Sample, Trajectory};
use bubblenet_planner::world::World;

use super::Order;

/// The trajectory that a vehicle is flying. All times here are ROS times.
pub struct Active {
    pub id: u64,
    /// What was asked. `None` for a stop.
    pub order: Option<Order>,
    pub trajectory: Trajectory,
    pub start: f64,
    /// What is flown until `start`, each with its own start, in order.
    earlier: Vec<(f64, Trajectory)>,
}

impl Active {
    /// `joins` is what the vehicle flies from `now` until `start`.
    pub fn new(
        order: Option<Order>,
        trajectory: Trajectory,
        start: f64,
        joins: Option<&Self>,
        now: f64,
    ) -> Self {
        let mut earlier: Vec<_> =
            joins.iter().flat_map(|last| last.legs()).map(|(at, leg)| (at, leg.clone())).collect();
        earlier.retain(|(at, _)| *at < start && now < start);
        earlier.drain(..earlier.iter().rposition(|(at, _)| *at <= now).unwrap_or(0));
        Self { id: 0, order, trajectory, start, earlier }
    }

    fn legs(&self) -> impl DoubleEndedIterator<Item = (f64, &Trajectory)> {
        self.earlier.iter().map(|(start, leg)| (*start, leg)).chain([(self.start, &self.trajectory)])
    }

    pub fn end(&self) -> f64 {
        self.start + self.trajectory.duration()
    }

    /// Enough to come to rest from top speed while still accelerating.
    pub fn braking_time(&self) -> f64 {
        let vehicle = self.trajectory.vehicle();
        vehicle.max_speed / vehicle.max_acceleration + 2.0 * vehicle.max_acceleration / vehicle.max_jerk
    }

    /// The trajectory that is flown at this time, with its start.
    pub fn leg_at(&self, time: f64) -> (f64, &Trajectory) {
        let begun = self.legs().rfind(|(start, _)| *start <= time).or(self.legs().next());
        begun.unwrap_or((self.start, &self.trajectory))
    }

    pub fn at(&self, time: f64) -> Sample {
        let (start, leg) = self.leg_at(time);
        let mut state = leg.at(time - start);
        // A flight planned from odometry begins where the vehicle will have coasted to.
        state.position += state.velocity * (time - start).min(0.0);
        state
    }

    /// The via points that are still ahead.
    pub fn via_after(&self, time: f64) -> Vec<Vec3> {
        let via = self.order.iter().flat_map(|order| &order.via).zip(self.trajectory.via_times());
        via.filter(|(_, passed)| self.start + **passed > time).map(|(point, _)| *point).collect()
    }

    /// The first conflict after `now`, which is time zero for `moving`, and the time when it comes.
    pub fn first_conflict(
        &self,
        world: &World,
        moving: &[MovingObstacle],
        now: f64,
        hold: f64,
    ) -> Option<(f64, Conflict)> {
        let handovers = self.legs().skip(1).map(|(start, _)| start).chain([f64::INFINITY]);
        self.legs().zip(handovers).filter(|(_, until)| *until > now).find_map(|((start, leg), until)| {
            let moving: Vec<_> = moving.iter().map(|obstacle| obstacle.advanced(start - now)).collect();
            let conflict = leg.first_conflict(world, &moving, now - start, hold)?;
            (start + conflict.time < until).then_some((start + conflict.time, conflict))
        })
    }
}
