//! Cutting a file of outlines that covers a country, or the world, down to the place of the job.

use bubblenet_planner::{Aabb, Vec2};

use super::tile::outline;
use crate::Result;
use crate::geo::{Crs, Frame, wrapped};
use crate::map::{Footprint, Outline};

/// Metres in a degree of latitude, to a percent.
const DEGREE: f64 = 111_000.0;

/// A unit of a projected system is at least this share of its name on the ground: Mercator's at 78 degrees.
const LEAST_SCALE: f64 = 0.2;

/// How far some outlines spread, in metres, roughly.
pub(super) fn spread(footprints: &[Footprint], crs: &Crs) -> f64 {
    let mut corners = footprints.iter().flat_map(Footprint::corners).peekable();
    let Some(&first) = corners.peek() else { return 0.0 };
    let step = |corner: Vec2| match crs.in_degrees() {
        true => {
            Vec2::new(wrapped(corner.x - first.x) * corner.y.to_radians().cos(), corner.y - first.y) * DEGREE
        }
        false => (corner - first) * crs.unit(),
    };
    Aabb::around(corners.map(|corner| step(corner).push(0.0))).map_or(0.0, |all| all.size().max())
}

/// A rectangle in a file's own coordinates.
pub(super) struct Clip {
    min: Vec2,
    max: Vec2,
    in_degrees: bool,
    /// The fewest metres that a unit of x, and of y, has in it.
    unit: Vec2,
}

impl Clip {
    /// It holds this rectangle of the frame.
    pub fn round(area: &Aabb, frame: &Frame, crs: &Crs) -> Result<Self> {
        let (middle, in_degrees) = (frame.revert(area.center().xy(), crs)?, crs.in_degrees());
        let (mut min, mut max) = (middle, middle);
        for point in outline(area.min.xy(), area.max.xy()) {
            let mut own = frame.revert(point, crs)?;
            own.x = if in_degrees { middle.x + wrapped(own.x - middle.x) } else { own.x };
            (min, max) = (min.inf(&own), max.sup(&own));
        }
        let across = min.y.abs().max(max.y.abs()).to_radians().cos();
        let unit = if in_degrees {
            Vec2::new(across, 1.0) * DEGREE * 0.99
        } else {
            Vec2::repeat(crs.unit() * LEAST_SCALE)
        };
        Ok(Self { min, max, in_degrees, unit })
    }

    /// What lies within it. An outline that it cuts gets walls along its sides.
    pub fn apply(&self, footprint: &Footprint) -> Vec<Outline> {
        let turns: &[f64] = if self.in_degrees { &[0.0, -360.0, 360.0] } else { &[0.0] };
        let cut = |turn: &f64| {
            let (min, max) = (self.min + Vec2::x() * *turn, self.max + Vec2::x() * *turn);
            let is_near = |a: Vec2, b: Vec2, metres: f64| {
                let gap = (min - a.sup(&b)).sup(&(a.inf(&b) - max));
                gap.component_mul(&self.unit).max() <= metres
            };
            match &footprint.outline {
                &Outline::Circle { center, radius } => Vec::from_iter(
                    is_near(center, center, radius).then_some(Outline::Circle { center, radius }),
                ),
                Outline::Strip { line, width } => {
                    let near = line.windows(2).filter(|ends| is_near(ends[0], ends[1], *width));
                    near.map(|ends| Outline::Strip { line: ends.to_vec(), width: *width }).collect()
                }
                Outline::Rings(rings) => {
                    let Some(outer) = cut_ring(&rings[0], min, max) else { return Vec::new() };
                    let holes = rings[1..].iter().filter_map(|hole| cut_ring(hole, min, max));
                    vec![Outline::Rings([outer].into_iter().chain(holes).collect())]
                }
            }
        };
        turns.iter().flat_map(cut).collect()
    }
}

/// Sutherland and Hodgman, Reentrant polygon clipping (1974).
fn cut_ring(ring: &[Vec2], min: Vec2, max: Vec2) -> Option<Vec<Vec2>> {
    let mut ring = ring.to_vec();
    for (axis, limit, inwards) in [(0, min.x, 1.0), (0, max.x, -1.0), (1, min.y, 1.0), (1, max.y, -1.0)] {
        let (is_inside, mut kept) = (|point: &Vec2| (point[axis] - limit) * inwards >= 0.0, Vec::new());
        for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            kept.extend(is_inside(a).then_some(*a));
            if is_inside(a) != is_inside(b) {
                let mut crossing = a + (b - a) * ((limit - a[axis]) / (b[axis] - a[axis]));
                crossing[axis] = limit;
                kept.push(crossing);
            }
        }
        ring = kept;
    }
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
    (ring.len() >= 3).then_some(ring)
}
