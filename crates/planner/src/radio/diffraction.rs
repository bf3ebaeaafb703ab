//! The one knife edge that stands for everything on a path, by Bullington's construction: where the
//! ray is blocked, the edge is where the two antennas' horizon lines cross.

use std::f64::consts::SQRT_2;

use super::channel::{Care, Channel};
use super::formulas::{HARMLESS_EDGE, earth_bulge, knife_edge_loss_db, wavelength};
use super::sight::{Ray, bisect};
use crate::Vec3;

/// The share of the first Fresnel radius beyond which an edge costs nothing.
pub(super) const HARMLESS_SHARE: f64 = -HARMLESS_EDGE / SQRT_2;

/// No signal bends over an obstacle that rises more steeply than this from an antenna.
const STEEPEST_HORIZON: f64 = 4.0;

impl Channel<'_> {
    /// `None` if nothing gets over.
    pub(super) fn diffraction_loss_db(&self, a: Vec3, b: Vec3, care: Care) -> Option<f64> {
        let (length, frequency) = ((b - a).norm(), self.radio.frequency_mhz);
        if length < 1e-6 {
            return Some(0.0);
        }
        let ray = Ray::new(a, b, 0.0, frequency);
        if !care.is_sampled() && ray.crosses_void(self.world) {
            return None;
        }
        let (mut horizons, mut v) = self.ground_edge(a, b, care);
        if self.has_solids && !ray.clears_solids(self.world) {
            let steps = if care.is_sampled() { 8 } else { 20 };
            for (end, horizon) in horizons.iter_mut().enumerate() {
                let clears = |slope: f64| {
                    let lift = slope * length;
                    if end == 0 { ray.raised(0.0, lift) } else { ray.raised(lift, 0.0) }
                        .clears_solids(self.world)
                };
                if !clears(STEEPEST_HORIZON) {
                    return None;
                }
                *horizon = horizon.max(bisect(0.0, STEEPEST_HORIZON, steps, clears));
            }
        } else if self.has_solids && !care.is_sampled() {
            let touches = |share: f64| !Ray::new(a, b, share, frequency).clears_solids(self.world);
            if touches(HARMLESS_SHARE) {
                v = v.max(-SQRT_2 * bisect(0.0, HARMLESS_SHARE, 7, touches));
            }
        }
        if horizons[0] > 0.0 && horizons[1] > 0.0 {
            v = (2.0 * length * horizons[0] * horizons[1] / wavelength(frequency)).sqrt();
        }
        Some(knife_edge_loss_db(v))
    }

    /// How steeply the ground rises above the ray as seen from each end, and the greatest `v`.
    fn ground_edge(&self, a: Vec3, b: Vec3, care: Care) -> ([f64; 2], f64) {
        let (length, span) = ((b - a).norm(), (b - a).xy().norm());
        let wanted = self.ground.map_or(0.0, |ground| 2.0 * span / ground.cell) as usize;
        let samples = if care.is_sampled() { wanted.clamp(8, 40) } else { wanted.clamp(64, 8192) };
        let level = a.z.min(b.z).min(0.0);
        let (mut horizons, mut signed_square) = ([f64::NEG_INFINITY; 2], f64::NEG_INFINITY);
        for index in 1..samples {
            let share = index as f64 / samples as f64;
            let point = a + (b - a) * share;
            let ground = self.ground.map_or(level, |ground| ground.height(point.x, point.y));
            let rise = ground + earth_bulge(share * span, (1.0 - share) * span) - point.z;
            let slopes = [rise / (share * length), rise / ((1.0 - share) * length)];
            horizons = [horizons[0].max(slopes[0]), horizons[1].max(slopes[1])];
            signed_square = signed_square.max(slopes[0] * slopes[1].abs());
        }
        let size = (2.0 * length * signed_square.abs() / wavelength(self.radio.frequency_mhz)).sqrt();
        (horizons, size.copysign(signed_square))
    }
}
