use bubblenet_planner::Vec3;
use r2r::bubblenet::msg::Contact;
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Header;

use super::town::Town;
use crate::ros::{Follower, Setpoint, convert};

/// Contacts are looked for at least this often, in seconds of flight, however late a step comes.
const CONTACT_STEP: f64 = 0.02;
const LONGEST_STEP: f64 = 600.0;

pub struct Vehicle {
    name: String,
    pub follower: Follower,
    state: Setpoint,
    /// The ROS time of `state`.
    time: f64,
    is_touching: bool,
}

impl Vehicle {
    pub fn new(name: &str, position: Vec3, time: f64) -> Self {
        let state = Setpoint { position, ..Setpoint::default() };
        Self { name: name.into(), follower: Follower::default(), state, time, is_touching: false }
    }

    /// Flies on to `now`, and reports the first thing that it begins to touch on the way.
    /// `started` is when the town began to move.
    pub fn advance(&mut self, now: f64, town: &Town, started: f64) -> Option<Contact> {
        // With no trajectory it halts where it is.
        let halted = Setpoint { position: self.state.position, yaw: self.state.yaw, ..Setpoint::default() };
        let span = (now - std::mem::replace(&mut self.time, now)).clamp(0.0, LONGEST_STEP);
        let (steps, mut contact) = ((span / CONTACT_STEP).ceil().max(1.0), None);
        let mut from = self.follower.at(now - span).unwrap_or(halted).position;
        for time in (1..=steps as u32).map(|step| now - span * (1.0 - f64::from(step) / steps)) {
            self.state = self.follower.at(time).unwrap_or(halted);
            let to = self.state.position;
            let other = town.touched(std::mem::replace(&mut from, to), to, time - started);
            let was_touching = std::mem::replace(&mut self.is_touching, other.is_some());
            if let Some(other) = other.filter(|_| !was_touching && contact.is_none()) {
                let (vehicle, position) = (self.name.clone(), convert::point(to));
                contact = Some(Contact { vehicle, other, position, ..Contact::default() });
            }
        }
        contact
    }

    pub fn odometry(&self, header: Header) -> Odometry {
        let mut odometry = Odometry { header, child_frame_id: self.name.clone(), ..Odometry::default() };
        odometry.pose.pose = convert::pose(self.state.position, self.state.yaw);
        odometry.twist.twist.linear = convert::vector(convert::yawed(-self.state.yaw) * self.state.velocity);
        odometry
    }
}
