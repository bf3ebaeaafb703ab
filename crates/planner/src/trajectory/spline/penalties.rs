//! What a spline costs, with penalties for its limits, the bounds and what it comes near.

use nalgebra::Matrix3;

use super::contacts::Near;
use super::normal::Normal;
use super::{Prices, Spline};
use crate::geometry::Segment;
use crate::trajectory::Vehicle;
use crate::{Aabb, Vec3};

/// The differences of control points that are velocity, acceleration and jerk, times powers of the knot spacing.
const DIFFERENCES: [[f64; 4]; 3] = [[0.0, -1.0, 1.0, 0.0], [1.0, -2.0, 1.0, 0.0], [-1.0, 3.0, -3.0, 1.0]];

/// What coming a whole radius too near costs beside a flight of cost 1, at first and for each unit of stiffness.
const INTRUSION: (f64, f64) = (3.0, 0.01);

/// Of a metre outside the bounds. It is stiff, since clamping what is left at the end would put a kink in the spline.
const BOUNDS_WEIGHT: f64 = 30.0;

/// In radii. It rounds off the length of a leg at rest, which would have no gradient.
const SHORTEST_LEG: f64 = 1e-3;

pub(super) struct Penalties<'a> {
    pub vehicle: &'a Vehicle,
    /// Scaled so that the flight costs about 1.
    pub prices: Prices,
    pub bounds: Aabb,
    pub stiffness: f64,
}

/// A limit on the norm of a derivative, or of its vertical part, less an offset.
struct Limit {
    order: i32,
    most: f64,
    is_vertical: bool,
    offset: Vec3,
}

impl Penalties<'_> {
    fn limits(&self) -> impl Iterator<Item = Limit> {
        let Vehicle { max_speed, max_acceleration, max_jerk, max_climb_rate, wind, .. } = *self.vehicle;
        let plain = |order, most| Limit { order, most, is_vertical: false, offset: Vec3::zeros() };
        let climb =
            (max_climb_rate < max_speed).then(|| Limit { is_vertical: true, ..plain(1, max_climb_rate) });
        let air = (wind != Vec3::zeros()).then(|| Limit { offset: wind, ..plain(1, max_speed) });
        [plain(1, max_speed), plain(2, max_acceleration), plain(3, max_jerk)]
            .into_iter()
            .chain(climb)
            .chain(air)
    }

    /// The least knot spacing at which a shape keeps every limit.
    pub fn least_step(&self, spline: &Spline) -> f64 {
        let needs = |limit: Limit| {
            (0..spline.pieces()).map(move |piece| {
                let (change, offset) =
                    (limit.part(spline.mix(piece, DIFFERENCES[limit.order as usize - 1])), limit.offset);
                // The root of |change - offset × t| = most × t.
                let (room, along) = (limit.most.powi(2) - offset.norm_squared(), change.dot(&offset));
                (((along * along + room * change.norm_squared()).sqrt() - along) / room)
                    .powf(1.0 / f64::from(limit.order))
            })
        };
        self.limits().flat_map(needs).fold(1e-6, f64::max)
    }

    /// Adds the gradient and the Gauss-Newton curvature to `normal`, if there is one.
    pub fn cost(&self, spline: &Spline, near: &[Near], mut normal: Option<&mut Normal>) -> f64 {
        let mut cost = self.prices.second * spline.step * spline.pieces() as f64;
        normal.iter_mut().for_each(|normal| normal.add_pace(cost, cost));
        let weight = self.stiffness / spline.pieces() as f64;
        for limit in self.limits() {
            let (weights, scale) =
                (DIFFERENCES[limit.order as usize - 1], 1.0 / (spline.step.powi(limit.order) * limit.most));
            for piece in 0..spline.pieces() {
                let own = limit.part(spline.mix(piece, weights)) * scale;
                let value = own - limit.offset / limit.most;
                let excess = value.norm() - 1.0;
                if excess <= 0.0 {
                    continue;
                }
                cost += weight * excess * excess;
                if let Some(normal) = &mut normal {
                    let (out, round) =
                        (value.normalize(), if limit.is_vertical { 0.0 } else { excess / value.norm() });
                    let curvature = (out * out.transpose() * (1.0 - round) + Matrix3::identity() * round)
                        * (2.0 * weight);
                    let pace = own * -f64::from(limit.order);
                    normal.add(
                        piece,
                        weights.map(|it| it * scale),
                        pace,
                        out * (2.0 * weight * excess),
                        curvature,
                    );
                }
            }
        }
        cost + self.of_length(spline, &mut normal) + self.of_intrusions(spline, near, &mut normal)
    }

    fn of_length(&self, spline: &Spline, normal: &mut Option<&mut Normal>) -> f64 {
        let mut cost = 0.0;
        for piece in (0..spline.pieces()).filter(|_| self.prices.metre > 0.0) {
            let leg = spline.mix(piece, DIFFERENCES[0]);
            let length = leg.norm().hypot(SHORTEST_LEG * self.vehicle.radius);
            cost += self.prices.metre * length;
            if let Some(normal) = normal {
                let along = leg / length;
                let curvature =
                    (Matrix3::identity() - along * along.transpose()) * (self.prices.metre / length);
                normal.add(piece, DIFFERENCES[0], Vec3::zeros(), along * self.prices.metre, curvature);
            }
        }
        cost
    }

    fn of_intrusions(&self, spline: &Spline, near: &[Near], normal: &mut Option<&mut Normal>) -> f64 {
        let (weight, mut cost) =
            ((INTRUSION.0 + INTRUSION.1 * self.stiffness) / self.vehicle.radius.powi(2), 0.0);
        let mut push = |piece: usize, weights: [f64; 4], out: Vec3, depth: f64| {
            cost += weight * depth * depth;
            if let Some(normal) = normal {
                normal.add(
                    piece,
                    weights,
                    Vec3::zeros(),
                    out * (-2.0 * weight * depth),
                    out * out.transpose() * (2.0 * weight),
                );
            }
        };
        for &Near { piece, ends, point, distance } in near {
            let chord = Segment::new(spline.mix(piece, ends[0]), spline.mix(piece, ends[1]));
            let share = chord.project(point);
            let offset = chord.at(share) - point;
            if offset.norm() < distance && offset.norm() > 0.0 {
                let weights =
                    std::array::from_fn(|index| ends[0][index] * (1.0 - share) + ends[1][index] * share);
                push(piece, weights, offset.normalize(), distance - offset.norm());
            }
        }
        for piece in 0..spline.pieces() {
            let back = self.bounds.clamp(spline.points[piece]) - spline.points[piece];
            if back != Vec3::zeros() {
                push(piece, [BOUNDS_WEIGHT, 0.0, 0.0, 0.0], back.normalize(), BOUNDS_WEIGHT * back.norm());
            }
        }
        cost
    }
}

impl Limit {
    fn part(&self, vector: Vec3) -> Vec3 {
        if self.is_vertical { Vec3::z() * vector.z } else { vector }
    }
}
