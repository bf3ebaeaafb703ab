use super::pyramid::{Relief, quarters};
use crate::geometry::Segment;
use crate::{Vec2, Vec3};

/// A distance to a patch is at most this much too long, and twice this too short.
pub(super) const TOLERANCE: f64 = 2e-7;

/// The bilinear surface between four neighbouring cell centres.
pub(super) struct Patch {
    pub min: Vec2,
    pub max: Vec2,
    /// South-west, south-east, north-west, north-east.
    pub heights: [f64; 4],
}

impl Patch {
    pub fn is_void(&self) -> bool {
        self.heights.iter().any(|height| height.is_nan())
    }

    pub fn relief(&self) -> Relief {
        if self.is_void() { Relief::VOID } else { relief_of(self.heights) }
    }

    /// The relief of the part of the patch between two corners.
    pub fn relief_within(&self, min: Vec2, max: Vec2) -> Relief {
        if self.is_void() {
            return Relief::VOID;
        }
        relief_of(self.part(min.sup(&self.min), max.inf(&self.max)).heights)
    }

    #[inline]
    pub fn height(&self, point: Vec2) -> f64 {
        let [south_west, south_east, north_west, north_east] = self.heights;
        let share = (point - self.min).component_div(&(self.max - self.min));
        let south = south_west + (south_east - south_west) * share.x;
        south + (north_west + (north_east - north_west) * share.x - south) * share.y
    }

    fn part(&self, min: Vec2, max: Vec2) -> Self {
        let corners = [min, Vec2::new(max.x, min.y), Vec2::new(min.x, max.y), max];
        Self { min, max, heights: corners.map(|corner| self.height(corner)) }
    }

    /// The least and greatest height of the segment above the patch, if it passes over it.
    /// Along a straight line that height is a parabola.
    pub fn gap_range(&self, segment: &Segment) -> Option<(f64, f64)> {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let (start, step) = (segment.start[axis], segment.step[axis]);
            if step != 0.0 {
                let (a, b) = ((self.min[axis] - start) / step, (self.max[axis] - start) / step);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if start < self.min[axis] || self.max[axis] < start {
                return None;
            }
        }
        if enter > leave {
            return None;
        }
        let gap = |share: f64| {
            let point = segment.at(enter + (leave - enter) * share);
            point.z - self.height(point.xy())
        };
        let (first, middle, last) = (gap(0.0), gap(0.5), gap(1.0));
        let vertex = 0.5 - (last - first) / (4.0 * (first + last - 2.0 * middle));
        let extreme = if 0.0 < vertex && vertex < 1.0 { gap(vertex) } else { middle };
        Some((first.min(last).min(extreme), first.max(last).max(extreme)))
    }

    /// The distance, up to `cap`, to the ground under the patch.
    pub fn distance(&self, segment: &Segment, cap: f64) -> f64 {
        if self.gap_range(segment).is_some_and(|(least, _)| least <= 0.0) {
            return 0.0;
        }
        self.narrowed(segment, self.bracket(segment), cap).max(0.0)
    }

    /// The surface stays within a quarter of its twist of two triangles.
    fn bracket(&self, segment: &Segment) -> (f64, f64) {
        let [south_west, south_east, north_west, north_east] = self.heights;
        let (from, to) = (self.min.push(south_west), self.max.push(north_east));
        let sides = [Vec3::new(to.x, from.y, south_east), Vec3::new(from.x, to.y, north_west)];
        let [a, b] = sides.map(|side| segment.distance_to_triangle([from, side, to]));
        (a.min(b), (south_west + north_east - south_east - north_west).abs() / 4.0)
    }

    fn narrowed(&self, segment: &Segment, (estimate, error): (f64, f64), cap: f64) -> f64 {
        if estimate - error >= cap - TOLERANCE {
            return cap;
        }
        if error <= TOLERANCE {
            return estimate - error;
        }
        let half = (self.max - self.min) * 0.5;
        let mut parts = quarters([0, 0]).map(|[i, j]| {
            let min = self.min + half.component_mul(&Vec2::new(i as f64, j as f64));
            let part = self.part(min, min + half);
            (part.bracket(segment), part)
        });
        parts.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        parts.iter().fold(cap, |least, (bracket, part)| part.narrowed(segment, *bracket, least))
    }
}

/// Rounded outwards.
fn relief_of(heights: [f64; 4]) -> Relief {
    let low = heights.into_iter().fold(f64::INFINITY, f64::min) as f32;
    let high = heights.into_iter().fold(f64::NEG_INFINITY, f64::max) as f32;
    Relief { low: low.next_down(), high: high.next_up(), void: false }
}
