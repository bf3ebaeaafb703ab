//! Sends the tracker's vehicles one at a time, so that a flight that fails holds up no other.

use std::collections::VecDeque;

use bubblenet_planner::trajectory::MovingObstacle;
use bubblenet_planner::world::Shape;
use bubblenet_planner::{Status, Vec3};

use super::Placement;
use super::roster::{Duty, Roster, is_ours};
use crate::flights::Flights;
use crate::{Command, Goal, Order, Request};

/// Seconds for which a post that could not be flown to is shunned, or a vehicle that could not start is passed over.
const RESPITE: f64 = 5.0;

/// In metres. It is small, since posts keep their clearance from it too.
const SHUNNED_RADIUS: f64 = 0.1;

#[derive(Clone, Default)]
pub(super) struct Orders {
    /// Each vehicle with its post, or `None` for home.
    pub waiting: VecDeque<(usize, Option<Vec3>)>,
    /// The one whose flight is being planned.
    pub underway: Option<(usize, Option<Vec3>)>,
    /// Posts, each until a time.
    shunned: Vec<(Vec3, f64)>,
    /// The last that was warned of.
    failure: String,
}

impl Orders {
    /// The posts that are shunned, as things to keep clear of.
    pub fn obstacles(&mut self, now: f64) -> impl Iterator<Item = MovingObstacle> {
        self.shunned.retain(|&(_, until)| (until - RESPITE..until).contains(&now));
        let body = |&(post, _): &(Vec3, f64)| {
            MovingObstacle::with_velocity(Shape::sphere(post, SHUNNED_RADIUS), Vec3::zeros())
        };
        self.shunned.iter().filter_map(move |shunned| Some(body(shunned).ok()?.named("a flight that failed")))
    }

    /// Takes the answer to the last order if it has come, and gives the next.
    pub fn advance(&mut self, placement: &Placement, roster: &mut Roster, flights: &mut Flights) {
        loop {
            if let Some((vehicle, post)) = self.underway {
                let Some(answer) = flights.take_tracker_answer() else { return };
                let (now, name) = (flights.situation().now, flights.situation().name(vehicle).to_owned());
                self.underway = None;
                match (answer, post) {
                    (Ok(()), None) => roster.assign(vehicle, Duty::Homing),
                    (Ok(()), Some(_)) if roster.duty(vehicle) == Duty::Parked => {
                        roster.assign(vehicle, Duty::Up(None))
                    }
                    (Ok(()), Some(_)) => {}
                    (Err(error), _) => {
                        match (error.status(), post) {
                            (Status::StartBlocked | Status::InvalidRequest, _) => {
                                roster.bench(vehicle, now + RESPITE)
                            }
                            (Status::Busy | Status::NoMap, _) | (_, None) => {}
                            (_, Some(post)) => self.shunned.push((post, now + RESPITE)),
                        }
                        let failure = format!("tracking: {name} cannot be sent: {}", error.status());
                        if std::mem::replace(&mut self.failure, failure.clone()) != failure {
                            flights.command(Command::Warn(format!("{failure}: {error}")));
                        }
                    }
                }
            }
            let Some((vehicle, post)) = self.waiting.pop_front() else { return };
            if is_ours(flights.situation(), placement, vehicle) {
                self.underway = Some((vehicle, post));
                let order = Order::new(vehicle, post.map_or(Goal::Return, Goal::Point));
                flights.request(Request::new(placement.ticket, vec![order]), true);
            }
        }
    }
}
