use bubblenet_planner::Vec3;
use r2r::bubblenet::msg::Contact;
use r2r::nav_msgs::msg::Odometry;
use r2r::std_msgs::msg::Header;

use super::town::Town;
use crate::ros::{Follower, Setpoint, convert};

pub struct Vehicle {
    name: String,
    pub follower: Follower,
    state: Setpoint,
    came_from: Vec3,
    is_touching: bool,
}

impl Vehicle {
    pub fn new(name: &str, position: Vec3) -> Self {
        let state = Setpoint { position, ..Setpoint::default() };
        Self {
            name: name.into(),
            follower: Follower::default(),
            state,
            came_from: position,
            is_touching: false,
        }
    }

    /// With no trajectory it halts where it is.
    pub fn advance(&mut self, now: f64) {
        let halted = Setpoint { position: self.state.position, yaw: self.state.yaw, ..Setpoint::default() };
        self.came_from = self.state.position;
        self.state = self.follower.at(now).unwrap_or(halted);
    }

    pub fn odometry(&self, header: Header) -> Odometry {
        let mut odometry = Odometry { header, child_frame_id: self.name.clone(), ..Odometry::default() };
        odometry.pose.pose = convert::pose(self.state.position, self.state.yaw);
        odometry.twist.twist.linear = convert::vector(convert::yawed(-self.state.yaw) * self.state.velocity);
        odometry
    }

    /// Reports the moment when its last step begins to touch something.
    pub fn contact(&mut self, town: &Town, age: f64) -> Option<Contact> {
        let other = town.touched(self.came_from, self.state.position, age);
        let was_touching = std::mem::replace(&mut self.is_touching, other.is_some());
        let (vehicle, position) = (self.name.clone(), convert::point(self.state.position));
        other.filter(|_| !was_touching).map(|other| Contact {
            vehicle,
            other,
            position,
            ..Contact::default()
        })
    }
}
