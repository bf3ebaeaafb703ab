use crate::Vec2;
use crate::world::Terrain;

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
            .step_by((heights.len() / 2000) | 1)
            .filter(|cell| cell % columns < self.last[0]);
        let slope = |cell: usize| f64::from((heights[cell + 1] - heights[cell]).abs()) * self.per_metre.x;
        let mut slopes: Vec<_> = cells.map(slope).filter(|slope| !slope.is_nan()).collect();
        slopes.sort_by(f64::total_cmp);
        Self { usual_slope: slopes.get(slopes.len() * 9 / 10).map_or(1.0, |slope| slope.max(0.1)), ..self }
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
}
