//! The terrain as rays read it.

use super::ray::Ray;
use crate::Vec2;
use crate::world::Terrain;

/// A stretch of a ray that is this many cells long is checked cell by cell.
const SHORT_STRETCH: f64 = 8.0;

/// An error wider than this many cells is bounded by the highest ground round it, and not by slopes.
const NARROW_ERROR: f64 = 2.0;

/// Up to this steepness, the bound by slope wastes too little to be worth an exact distance.
const GENTLE: f64 = 1.5;

/// The usual slope is this decile of about so many cells, so that a few cliffs do not shorten every stride.
const USUAL_DECILE: usize = 9;
const SLOPE_SAMPLES: usize = 2000;

/// Even on a plain, strides stay short enough to meet a hill.
const LEAST_SLOPE: f64 = 0.1;

/// Over more cells than this, the terrain's own bounds are quicker than reading each cell.
const WIDEST_VICINITY: f64 = 12.0;

/// In errors. Halving a shorter stretch would hardly shrink the ground under it.
const SHORTEST_STRETCH: f64 = 0.5;

/// A stretch is halved, up to so many times, until one width for all of it is at most this share too wide.
const MOST_SPLITS: u32 = 12;
const MOST_TAPER: f64 = 0.02;

/// The ground round a stretch of a ray, as far out as its error.
#[derive(Clone, Copy)]
pub(super) struct Vicinity {
    /// None is steeper. Infinite beside ground with no data.
    pub slope: f64,
    pub bottom: f64,
    pub top: f64,
}

impl Vicinity {
    pub fn level(height: f64) -> Self {
        Self { slope: 0.0, bottom: height, top: height }
    }

    /// A ball is clear of the ground if its centre is this many radii above it.
    pub fn steepness(&self) -> f64 {
        (1.0 + self.slope * self.slope).sqrt()
    }
}

/// From its start to its end, given its values there and half way.
#[inline]
pub(super) fn least_of_parabola([first, middle, last]: [f64; 3]) -> f64 {
    let (bend, slope) = (2.0 * (first + last) - 4.0 * middle, 4.0 * middle - 3.0 * first - last);
    if slope < 0.0 && -slope < 2.0 * bend { first - slope * slope / (4.0 * bend) } else { first.min(last) }
}

/// Reads the terrain's height with no division, for rays that sample it by the million.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub terrain: &'a Terrain,
    heights: &'a [f32],
    first_center: Vec2,
    per_metre: Vec2,
    last: [usize; 2],
    /// The shorter side of a cell.
    pub cell: f64,
    /// A slope that little of the ground exceeds. It sets the pace of a sampled check, and no more.
    pub usual_slope: f64,
}

impl<'a> Ground<'a> {
    pub fn new(terrain: &'a Terrain) -> Self {
        let cell = terrain.cell_size();
        Self {
            terrain,
            heights: terrain.heights(),
            first_center: terrain.bounds().min.xy() + cell * 0.5,
            per_metre: cell.map(f64::recip),
            last: terrain.size().map(|cells| cells - 1),
            cell: cell.min(),
            usual_slope: 1.0,
        }
    }

    /// Measures the usual slope.
    pub fn surveyed(self) -> Self {
        let (heights, columns) = (self.heights, self.last[0] + 1);
        let cells = (0..heights.len() - 1)
            .step_by((heights.len() / SLOPE_SAMPLES) | 1)
            .filter(|cell| cell % columns < self.last[0]);
        let slope = |cell: usize| f64::from((heights[cell + 1] - heights[cell]).abs()) * self.per_metre.x;
        let mut slopes: Vec<_> = cells.map(slope).filter(|slope| !slope.is_nan()).collect();
        slopes.sort_by(f64::total_cmp);
        Self {
            usual_slope: slopes
                .get(slopes.len() * USUAL_DECILE / 10)
                .map_or(1.0, |slope| slope.max(LEAST_SLOPE)),
            ..self
        }
    }

    /// NaN where there is no data.
    #[inline]
    pub fn height(&self, x: f64, y: f64) -> f64 {
        let split = |value: f64, axis: usize| {
            let cells = (value - self.first_center[axis]) * self.per_metre[axis];
            let cells = if cells > 0.0 { cells } else { 0.0 };
            let low = (cells as u32 as usize).min(self.last[axis]);
            (low, (low + 1).min(self.last[axis]), cells - low as f64)
        };
        let ((west, east, across), (south, north, up)) = (split(x, 0), split(y, 1));
        let row = |index: usize| {
            let start = index * (self.last[0] + 1);
            let left = f64::from(self.heights[start + west]);
            left + (f64::from(self.heights[start + east]) - left) * across
        };
        let near = row(south);
        near + (row(north) - near) * up
    }

    /// In cells, from the first one's centre.
    #[inline]
    fn cells(&self, point: Vec2) -> Vec2 {
        (point - self.first_center).component_mul(&self.per_metre)
    }

    /// The stretches into which the grid's lines cut a ray, between two shares of it.
    pub fn crossings(&self, ray: &Ray, from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> + use<> {
        let (start, last) = (self.cells(ray.a.xy()), self.last.map(|last| last as f64));
        let step = self.cells(ray.b.xy()) - start;
        let mut lines = [0, 1].map(|axis| {
            let here = start[axis] + step[axis] * from;
            if step[axis] > 0.0 { here.ceil().max(0.0) } else { here.floor().min(last[axis]) }
        });
        let mut share = from;
        std::iter::from_fn(move || {
            while share < to {
                let reached =
                    [0, 1].map(|axis| match step[axis] != 0.0 && (0.0..=last[axis]).contains(&lines[axis]) {
                        true => (lines[axis] - start[axis]) / step[axis],
                        false => f64::INFINITY,
                    });
                let axis = usize::from(reached[1] < reached[0]);
                lines[axis] += step[axis].signum();
                let next = reached[axis].min(to);
                if next > share {
                    return Some([std::mem::replace(&mut share, next), next]);
                }
            }
            None
        })
    }

    /// At the ends and the middle of a stretch that crosses no grid line. NaN where there is no data.
    #[inline]
    pub fn heights_along(&self, from: Vec2, to: Vec2) -> [f64; 3] {
        let (from, to) = (self.cells(from), self.cells(to));
        let middle = (from + to) * 0.5;
        let [[west, east], [south, north]] = [0, 1].map(|axis| {
            let low = (middle[axis] as u32 as usize).min(self.last[axis]);
            [low, (low + usize::from(middle[axis] >= 0.0)).min(self.last[axis])]
        });
        let at = |column: usize, row: usize| f64::from(self.heights[row * (self.last[0] + 1) + column]);
        let corners = [at(west, south), at(east, south), at(west, north), at(east, north)];
        [from, middle, to].map(|point| {
            let (across, up) = (point.x - west as f64, point.y - south as f64);
            let near = corners[0] + (corners[1] - corners[0]) * across;
            near + (corners[2] + (corners[3] - corners[2]) * across - near) * up
        })
    }

    /// The corners of the rectangle that holds a stretch of a ray with its error.
    fn footprint(ray: &Ray, from: f64, to: f64) -> [Vec2; 2] {
        let (a, b, error) = (ray.at(from).xy(), ray.at(to).xy(), ray.error(from).max(ray.error(to)));
        [a.inf(&b).add_scalar(-error), a.sup(&b).add_scalar(error)]
    }

    pub fn vicinity(&self, ray: &Ray, from: f64, to: f64) -> Vicinity {
        let [low, high] = Self::footprint(ray, from, to);
        let (first, last) = (self.cells(low), self.cells(high));
        if (last - first).max() > WIDEST_VICINITY {
            let relief = self.terrain.relief(low, high);
            let slope = if relief.void { f64::INFINITY } else { self.terrain.steepness() };
            return Vicinity { slope, bottom: relief.low.into(), top: relief.high.into() };
        }
        let [[west, east], [south, north]] = [0, 1].map(|axis| {
            [first[axis], last[axis] + 1.0].map(|cells| (cells as u32 as usize).min(self.last[axis]))
        });
        let (mut rises, mut bottom, mut top, mut sum) = ([0.0_f32; 2], f32::INFINITY, f32::NEG_INFINITY, 0.0);
        let columns = self.last[0] + 1;
        for row in south..=north {
            for column in west..=east {
                let (cell, height) = (row * columns + column, self.heights[row * columns + column]);
                let next = [cell + usize::from(column < east), cell + columns * usize::from(row < north)];
                rises = [0, 1].map(|axis| rises[axis].max((self.heights[next[axis]] - height).abs()));
                (bottom, top, sum) = (bottom.min(height), top.max(height), sum + height);
            }
        }
        let slope = Vec2::from(rises.map(f64::from)).component_mul(&self.per_metre).norm();
        Vicinity {
            slope: if sum.is_nan() { f64::INFINITY } else { slope },
            bottom: bottom.into(),
            top: top.into(),
        }
    }

    /// Whether a stretch of a ray, with its error and its zone, is over the ground where that is known.
    /// It never errs towards yes.
    pub fn lies_under(&self, ray: &Ray, from: f64, to: f64) -> bool {
        let (a, b, error) = (ray.at(from), ray.at(to), ray.error(from).max(ray.error(to)));
        let is_narrow = error <= NARROW_ERROR * self.cell;
        if is_narrow && (b - a).xy().amax() <= SHORT_STRETCH * self.cell {
            return self
                .crossings(ray, from, to)
                .all(|[from, to]| self.cell_lies_under(ray, from, to, MOST_SPLITS));
        }
        let ([low, high], widest, middle) =
            (Self::footprint(ray, from, to), 0.5_f64.clamp(from, to), 0.5 * (from + to));
        let lowest = a.z.min(b.z) - error - ray.bulge(widest) - ray.zone(widest);
        f64::from(self.terrain.relief(low, high).high) <= lowest
            || ((is_narrow || (b - a).norm() > SHORTEST_STRETCH * error)
                && self.lies_under(ray, from, middle)
                && self.lies_under(ray, middle, to))
    }

    /// The same within one cell, where the ray's height over the ground is a parabola.
    fn cell_lies_under(&self, ray: &Ray, from: f64, to: f64, splits: u32) -> bool {
        let (shares, [a, b]) = ([from, 0.5 * (from + to), to], [ray.curved(from), ray.curved(to)]);
        let (heights, errors) = (self.heights_along(a.xy(), b.xy()), shares.map(|share| ray.error(share)));
        let gaps = [a.z - heights[0], ray.curved(shares[1]).z - heights[1], b.z - heights[2]];
        let least = |steepness: f64| least_of_parabola([0, 1, 2].map(|at| gaps[at] - steepness * errors[at]));
        let (zone, error) = (ray.zone(0.5_f64.clamp(from, to)), errors[0].max(errors[2]));
        if least(self.terrain.steepness()) >= zone || (error == 0.0 && heights[1].is_nan()) {
            return true;
        }
        let narrowest = ray.zone(from).min(ray.zone(to));
        if least(1.0) < narrowest {
            return false;
        }
        let steepness = if error > 0.0 { self.vicinity(ray, from, to).steepness() } else { 1.0 };
        if steepness.is_finite() && least(steepness) >= zone {
            return true;
        }
        let taper = zone - narrowest + if steepness > GENTLE { (errors[0] - errors[2]).abs() } else { 0.0 };
        if splits > 0 && taper > MOST_TAPER * (zone + error) {
            return self.cell_lies_under(ray, from, shares[1], splits - 1)
                && self.cell_lies_under(ray, shares[1], to, splits - 1);
        }
        let down = crate::Vec3::z() * (zone + ray.sag(from, to));
        steepness > GENTLE && self.terrain.is_clear(a - down, b - down, error)
    }
}
