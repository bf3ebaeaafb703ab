use serde::Deserialize;

/// `vehicle`: its size, and limits on the norms of its motion.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct VehicleSection {
    pub radius: f64,
    pub max_speed: f64,
    pub max_acceleration: f64,
    pub max_jerk: f64,
}

impl Default for VehicleSection {
    fn default() -> Self {
        Self { radius: 0.5, max_speed: 5.0, max_acceleration: 3.0, max_jerk: 10.0 }
    }
}
