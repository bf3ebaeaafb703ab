//! Pure geometry: boxes, segments and the distances between them.

mod aabb;
mod bvh;
mod segment;
mod simd;

pub use aabb::Aabb;
pub(crate) use bvh::{Boxes8, Bvh, Sweep};
pub(crate) use segment::Segment;
pub(crate) use simd::vectorized;

/// East and north.
pub type Vec2 = nalgebra::Vector2<f64>;
/// East, north and up.
pub type Vec3 = nalgebra::Vector3<f64>;

/// No coordinate may be larger. It leaves room for UTM northings and keeps rounding near a nanometre.
pub(crate) const MAX_COORDINATE: f64 = 2e7;

/// Stands in for "unlimited" in the extent of walls and fences.
pub(crate) const FAR: f64 = 2.0 * MAX_COORDINATE;

/// False for NaN too.
pub(crate) fn in_range<'a>(values: impl IntoIterator<Item = &'a f64>) -> bool {
    values.into_iter().all(|value| value.abs() <= MAX_COORDINATE)
}

/// A point as messages print it.
pub(crate) fn show(point: Vec3) -> String {
    let short = |value: f64| if value.abs() < 1e12 { (value * 1e3).round() / 1e3 } else { value };
    format!("({:?}, {:?}, {:?})", short(point.x), short(point.y), short(point.z))
}

/// Unit vectors to the right of a direction of flight, level, and above it.
pub(crate) fn sideways(ahead: Vec3) -> (Vec3, Vec3) {
    let right = ahead.cross(&Vec3::z()).try_normalize(1e-6).unwrap_or_else(Vec3::x);
    (right, right.cross(&ahead))
}
