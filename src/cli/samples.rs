//! A trajectory as JSON.

use bubblenet_planner::trajectory::{Sample, Trajectory};
use serde::{Serialize, Serializer};

/// A fleet's samples fall on the same multiples of this, in seconds. Multiples of 0.05 would
/// round to gaps a little over 0.05.
pub(super) const FLEET_STEP: f64 = 0.04;

pub(super) struct Samples<'a> {
    pub trajectory: Option<&'a Trajectory>,
    pub step: Option<f64>,
}

#[derive(Serialize)]
struct SampleRecord {
    t: f64,
    position: [f64; 3],
    velocity: [f64; 3],
    acceleration: [f64; 3],
    yaw: f64,
}

impl Serialize for Samples<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = |sample: Sample| SampleRecord {
            t: sample.t,
            position: sample.position.into(),
            velocity: sample.velocity.into(),
            acceleration: sample.acceleration.into(),
            yaw: sample.yaw,
        };
        match (self.trajectory, self.step) {
            (Some(trajectory), Some(step)) => {
                serializer.collect_seq(trajectory.samples_every(step).map(record))
            }
            (Some(trajectory), None) => serializer.collect_seq(trajectory.samples().map(record)),
            (None, _) => serializer.collect_seq([(); 0]),
        }
    }
}
