use super::{Aabb, Vec3};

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

    /// The squared distance to a box is convex in `t`, and its slope is linear between the
    /// crossings of the six face planes. Bracketing the slope's zero by those gives it exactly.
    #[inline]
    pub fn squared_distance_to_box(&self, aabb: &Aabb) -> f64 {
        let offset = |t: f64| {
            let point = self.at(t);
            point - aabb.clamp(point)
        };
        let (first, last) = (offset(0.0), offset(1.0));
        let (mut low, mut high) = ((0.0, first.dot(&self.step)), (1.0, last.dot(&self.step)));
        if low.1 >= 0.0 {
            return first.norm_squared();
        }
        if high.1 <= 0.0 {
            return last.norm_squared();
        }
        for axis in 0..3 {
            let inverse = 1.0 / self.step[axis];
            for plane in [aabb.min[axis], aabb.max[axis]] {
                let t = (plane - self.start[axis]) * inverse;
                if low.0 < t && t < high.0 {
                    let slope = offset(t).dot(&self.step);
                    if slope < 0.0 { low = (t, slope) } else { high = (t, slope) }
                }
            }
        }
        offset(low.0 + (high.0 - low.0) * low.1 / (low.1 - high.1)).norm_squared()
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
