use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::{Aabb, Vec3, vectorized};

/// The points `start + t * step` for `t` in `[0, 1]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Segment {
    pub start: Vec3,
    pub step: Vec3,
}

impl Segment {
    #[inline]
    pub fn new(start: Vec3, end: Vec3) -> Self {
        Self { start, step: end - start }
    }

    #[inline]
    pub fn at(&self, t: f64) -> Vec3 {
        self.start + self.step * t
    }

    #[inline]
    pub fn end(&self) -> Vec3 {
        self.start + self.step
    }

    /// The shadow of the segment on the plane z = 0.
    pub fn flattened(&self) -> Self {
        Self { start: self.start.xy().push(0.0), step: self.step.xy().push(0.0) }
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::new(self.start.inf(&self.end()), self.start.sup(&self.end()))
    }

    /// The `t` of the point nearest to `point`.
    #[inline]
    pub fn project(&self, point: Vec3) -> f64 {
        let length_squared = self.step.norm_squared();
        if length_squared > 0.0 {
            ((point - self.start).dot(&self.step) / length_squared).clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    pub fn distance_to_point(&self, point: Vec3) -> f64 {
        (self.at(self.project(point)) - point).norm()
    }

    pub fn squared_distance_to_box(&self, aabb: &Aabb) -> f64 {
        vectorized!(simd => self.squared_distance_to_box_with(simd, aabb))
    }

    /// The squared distance to a box is convex in `t`, and its slope is linear between the
    /// crossings of the six face planes. Bracketing the slope's zero by those gives it exactly.
    /// The crossings and the two ends take a lane each, and every instruction set rounds them alike.
    #[inline(always)]
    pub fn squared_distance_to_box_with<S: Simd>(&self, simd: S, aabb: &Aabb) -> f64 {
        let (low, high, step) = (aabb.min - self.start, aabb.max - self.start, self.step);
        // A segment along a plane crosses it nowhere, which counts as at an end.
        let inverse = step.map(|step| 1.0 / (step.abs() + 1e-200).copysign(step));
        let planes = f64x8::load_array(simd, [low.x, low.y, low.z, 0.0, high.x, high.y, high.z, 1.0]);
        let rates = f64x8::load_array(
            simd,
            [inverse.x, inverse.y, inverse.z, 1.0, inverse.x, inverse.y, inverse.z, 1.0],
        );
        let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
        let (t, mut slope) = ((planes * rates).max(zero).min(one), zero);
        for axis in 0..3 {
            let along = t * step[axis];
            slope += (along - along.max(low[axis]).min(high[axis])) * step[axis];
        }
        let falls = slope.simd_lt(zero);
        let (from, to) = (falls.select(t, zero).reduce_max(), falls.select(one, t).reduce_min());
        let fall = falls.select(slope, f64x8::splat(simd, -1e200)).reduce_max();
        let rise = falls.select(f64x8::splat(simd, 1e200), slope).reduce_min();
        let nearest = step * (from + (to - from) * (fall / (fall - rise)));
        (nearest - Aabb::new(low, high).clamp(nearest)).norm_squared()
    }

    /// The `t` at which it enters a box that it meets, and that at which it leaves.
    #[inline]
    pub fn span_in(&self, aabb: &Aabb) -> [f64; 2] {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in (0..3).filter(|&axis| self.step[axis] != 0.0) {
            let [low, high] =
                [aabb.min[axis], aabb.max[axis]].map(|plane| (plane - self.start[axis]) / self.step[axis]);
            (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
        }
        [enter, leave]
    }

    pub fn distance_to_segment(&self, other: &Self) -> f64 {
        let normal = self.step.cross(&other.step);
        let t = (other.start - self.start).cross(&other.step).dot(&normal) / normal.norm_squared();
        let t = if t.is_finite() { t.clamp(0.0, 1.0) } else { 0.0 };
        self.distance_to_point(other.at(other.project(self.at(t))))
    }

    pub fn distance_to_triangle(&self, corners: [Vec3; 3]) -> f64 {
        let edges = [0, 1, 2].map(|i| Self::new(corners[i], corners[(i + 1) % 3]));
        let mut least = edges.iter().map(|edge| self.distance_to_segment(edge)).fold(f64::INFINITY, f64::min);
        let Some(normal) = edges[0].step.cross(&edges[1].step).try_normalize(0.0) else { return least };
        let over_face =
            |point: Vec3| edges.iter().all(|edge| edge.step.cross(&(point - edge.start)).dot(&normal) >= 0.0);
        let heights = [self.start, self.end()].map(|point| (point - corners[0]).dot(&normal));
        if heights[0] * heights[1] < 0.0 && over_face(self.at(heights[0] / (heights[0] - heights[1]))) {
            return 0.0;
        }
        for (point, height) in [self.start, self.end()].into_iter().zip(heights) {
            if over_face(point) {
                least = least.min(height.abs());
            }
        }
        least
    }

    /// A lower bound, tight to `1e-10` when below `cap`, on the distance to the convex set whose
    /// nearest point `nearest` gives. Tangents to a convex function never overestimate it.
    pub fn distance_to_convex(&self, cap: f64, nearest: impl Fn(Vec3) -> Vec3) -> f64 {
        let tangent = |t: f64| {
            let point = self.at(t);
            let offset = point - nearest(point);
            let value = offset.norm();
            Tangent { t, value, slope: if value > 0.0 { offset.dot(&self.step) / value } else { 0.0 } }
        };
        let (mut low, mut high) = (tangent(0.0), tangent(1.0));
        if low.slope >= 0.0 || high.slope <= 0.0 {
            return low.value.min(high.value);
        }
        let mut bound = 0.0;
        for _ in 0..64 {
            let span = high.t - low.t;
            let meet = (high.value - high.slope * span - low.value) / (low.slope - high.slope);
            bound = (low.value + low.slope * meet).max(0.0);
            if bound >= cap || low.value.min(high.value) - bound < 1e-10 {
                break;
            }
            let middle = tangent(low.t + meet.clamp(0.1 * span, 0.9 * span));
            if middle.slope == 0.0 {
                return middle.value;
            }
            if middle.slope < 0.0 { low = middle } else { high = middle }
        }
        bound
    }
}

struct Tangent {
    t: f64,
    value: f64,
    slope: f64,
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn the_distance_to_a_box_is_right_and_has_the_same_bits_with_any_instructions() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        for case in 0..20_000 {
            // Whole numbers give segments that lie along faces and edges, or are points.
            let mut point = || {
                Vec3::from_fn(|_, _| random.random_range(-3.0..3.0_f64))
                    .map(|at| if case % 2 == 0 { at.round() } else { at })
            };
            let (segment, aabb) = (Segment::new(point(), point()), Aabb::around([point(), point()]).unwrap());
            let squared = segment.squared_distance_to_box(&aabb);
            let plain = fearless_simd::dispatch!(fearless_simd::Level::baseline(), simd => segment.squared_distance_to_box_with(simd, &aabb));
            assert_eq!(squared.to_bits(), plain.to_bits());
            let bound = segment.distance_to_convex(f64::INFINITY, |point| aabb.clamp(point));
            assert!((squared.sqrt() - bound).abs() < 1e-7, "{segment:?} {aabb:?}");
        }
    }
}
