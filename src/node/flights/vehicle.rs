//! One vehicle's topics.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use bubblenet_planner::{Error, Result, Vec3};
use r2r::QosProfile;
use r2r::bubblenet::msg::Plan;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::nav_msgs::msg::{Odometry, Path};
use r2r::trajectory_msgs::msg::{MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint};
use tokio::sync::watch;

use super::{Active, messages};
use crate::node::Planner;
use crate::ros::convert::{self, from_pose, from_vector, seconds};
use crate::ros::{Publisher, Spinner, latched, lock};

pub struct Vehicle {
    pub name: String,
    odometry: Mutex<Option<Fix>>,
    plans: watch::Sender<Arc<Plan>>,
    plan: Publisher<Plan>,
    setpoint: Publisher<MultiDOFJointTrajectoryPoint>,
    setpoint_pose: Publisher<PoseStamped>,
}

/// A vehicle's odometry, in the planning frame.
#[derive(Clone, Copy)]
pub struct Fix {
    pub time: f64,
    pub position: Vec3,
    pub velocity: Vec3,
    pub yaw: f64,
}

impl Vehicle {
    pub(super) fn new(spinner: &mut Spinner, name: &str) -> anyhow::Result<Self> {
        let topic = |topic: &str| format!("{name}/{topic}");
        let path = spinner.publisher::<Path>(&topic("path"), latched())?;
        // Not latched: it has no identifier, so a follower that joins late would fly an old one.
        let trajectory =
            spinner.publisher::<MultiDOFJointTrajectory>(&topic("trajectory"), QosProfile::default())?;
        // The standard messages are slow to build, so no reply waits for them.
        let (plans, mut latest) = watch::channel(Arc::new(Plan::default()));
        spinner.runtime().spawn(async move {
            while latest.changed().await.is_ok() {
                let plan = latest.borrow_and_update().clone();
                tokio::task::block_in_place(|| {
                    if !plan.trajectory.times.is_empty() {
                        trajectory.publish(&messages::joint_trajectory(&plan));
                    }
                    path.publish(&messages::path(&plan));
                });
            }
        });
        Ok(Self {
            name: name.into(),
            odometry: Mutex::default(),
            plans,
            plan: spinner.publisher(&topic("plan"), latched())?,
            setpoint: spinner.publisher(&topic("setpoint"), QosProfile::default())?,
            setpoint_pose: spinner.publisher(&topic("setpoint_pose"), QosProfile::default())?,
        })
    }

    pub(super) fn publish(&self, plan: &Plan) {
        self.plan.publish(plan);
        self.plans.send_replace(Arc::new(plan.clone()));
    }

    /// The last plan that was published. Its identifier is zero if there is none.
    pub fn last_plan(&self) -> Arc<Plan> {
        self.plans.borrow().clone()
    }

    pub fn last_fix(&self) -> Option<Fix> {
        *lock(&self.odometry)
    }

    /// The odometry, unless it is more than `timeout` seconds old.
    pub fn fix(&self, now: f64, timeout: f64) -> Option<Fix> {
        self.last_fix().filter(|fix| (now - fix.time).abs() <= timeout)
    }
}

impl Fix {
    /// How far the vehicle was from where it should have been.
    pub fn error(&self, active: &Active) -> f64 {
        (self.position - active.at(self.time).position).norm()
    }
}

/// Follows each vehicle's odometry, and streams its setpoints.
pub(super) fn connect(spinner: &mut Spinner, planner: &Arc<Planner>) -> anyhow::Result<()> {
    for (index, vehicle) in planner.fleet.vehicles.iter().enumerate() {
        let (planner, topic) = (planner.clone(), format!("{}/odom", vehicle.name));
        spinner.subscribe(&topic.clone(), QosProfile::sensor_data().keep_last(1), move |odometry| {
            let keep = |fix| *lock(&planner.fleet.vehicles[index].odometry) = Some(fix);
            planner.heard(&topic, read(&planner, &odometry).map(keep));
        })?;
    }
    let (rate, planner) = (planner.settings().setpoint_rate, planner.clone());
    if rate > 0.0 {
        spinner.every(Duration::from_secs_f64(1.0 / rate), move || stream_setpoints(&planner));
    }
    Ok(())
}

fn read(planner: &Planner, odometry: &Odometry) -> Result<Fix> {
    let pose = planner.transform(&odometry.header)? * from_pose(&odometry.pose.pose)?;
    // The twist is in the frame of the body.
    let velocity = pose.rotation * from_vector(&odometry.twist.twist.linear);
    if !velocity.norm().is_finite() {
        return Err(Error::InvalidRequest("its velocity is not finite".into()));
    }
    let stamp = seconds(&odometry.header.stamp);
    let time = if stamp == 0.0 { planner.clock.now() } else { stamp };
    Ok(Fix { time, position: pose.translation.vector, velocity, yaw: pose.rotation.euler_angles().2 })
}

fn stream_setpoints(planner: &Planner) {
    let (all, settings) = (planner.fleet.active(), planner.settings());
    let now = planner.clock.now();
    for (vehicle, active) in planner.fleet.vehicles.iter().zip(all) {
        // A fixed-wing cannot hold the last state of its flight.
        let Some(active) =
            active.filter(|active| now <= active.end() || !active.trajectory.vehicle().is_fixed_wing())
        else {
            continue;
        };
        let state = active.at(now);
        let motion = [state.position, state.velocity, state.acceleration];
        vehicle.setpoint.publish(&messages::joint_point(0.0, motion, state.yaw, state.yaw_rate));
        let (header, pose) =
            (convert::header(&settings.frame, now), convert::pose(state.position, state.yaw));
        vehicle.setpoint_pose.publish(&PoseStamped { header, pose });
    }
}
