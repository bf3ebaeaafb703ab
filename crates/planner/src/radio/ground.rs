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
}
