//! Where a vehicle's centre may be on a flat map, as rows of free spans. Units are the map's cells.
//!
//! A cell is free if its middle has room for the vehicle. The free cells, less a rim, are then clear throughout.

use crate::geometry::Sweep;
use crate::world::{CellBox, VoxelMap, World};
use crate::{Aabb, Vec3};

/// Kept beyond the radius, so that a leg along the rim passes the exact check.
const SPARE: f64 = 1e-4;

/// A larger map is searched on a lattice, which is built only where a search goes.
const MOST_CELLS: u64 = 1 << 26;

/// So is one of more boxes of cells, whose mesh would take over a fifth of a second after each change.
const MOST_BOXES: usize = 1 << 18;

/// From west to east.
pub(super) type Span = [f64; 2];

/// A strip that is free in the same spans all the way up.
pub(super) struct Row<'a> {
    pub bottom: f64,
    pub top: f64,
    pub spans: &'a [Span],
}

pub(super) struct Raster {
    cells: CellBox,
    /// That of the vehicle's centre.
    bounds: Aabb,
    rim: f64,
    words_a_row: usize,
    blocked: Vec<u64>,
}

impl Raster {
    pub fn new(world: &World, map: &VoxelMap, radius: f64) -> Option<Self> {
        let (reach, extent) = (radius / map.grid().resolution + SPARE, map.grid().extent.to_aabb());
        let mut bounds = map.region_in_cells(world.bounds());
        if map.surveyed && world.unknown_blocks() {
            let inset = Vec3::new(reach, reach, 0.0);
            bounds = bounds.intersection(&Aabb::new(extent.min + inset, extent.max - inset))?;
        }
        // The outermost cells are beyond the bounds or free, so they stand for all that is further out.
        let Aabb { min, max } = bounds.intersection(&extent.grown(reach))?.grown(2.0);
        let cells = CellBox::new(
            [min.x.floor() as i32, min.y.floor() as i32, 0],
            [max.x.ceil() as i32, max.y.ceil() as i32, 1],
        );
        if cells.cell_count() > MOST_CELLS {
            return None;
        }
        let [columns, rows] = [0, 1].map(|axis| (cells.max[axis] - cells.min[axis]) as usize);
        let (words_a_row, rim) = (columns / 64 + 1, reach.min(0.5 - 0.5 * SPARE));
        let mut raster = Self { cells, bounds, rim, words_a_row, blocked: vec![0; words_a_row * rows] };
        let mut count = 0;
        let is_too_intricate = world.cell_sets().any(|(_, set, _)| {
            set.any(&mut Sweep::region(&cells.to_aabb().grown(reach)), &mut |solid, _| {
                raster.block(solid, reach);
                count += 1;
                count > MOST_BOXES
            })
        });
        (!is_too_intricate).then_some(raster)
    }

    /// Marks the cells whose middles are within `reach` of a box.
    fn block(&mut self, solid: &Aabb, reach: f64) {
        let CellBox { min, max } = self.cells;
        let within = |axis: usize, reach: f64| {
            let first = ((solid.min[axis] - reach - 0.5).ceil() as i32).max(min[axis]);
            let end = ((solid.max[axis] + reach + 0.5).floor() as i32).min(max[axis]);
            (first - min[axis]) as usize..(end.max(first) - min[axis]) as usize
        };
        for row in within(1, reach) {
            let y = f64::from(min[1]) + row as f64 + 0.5;
            let apart = (solid.min.y - y).max(y - solid.max.y).max(0.0);
            let mut columns = within(0, (reach * reach - apart * apart).max(0.0).sqrt());
            while !columns.is_empty() {
                let count = columns.len().min(64 - columns.start % 64);
                self.blocked[row * self.words_a_row + columns.start / 64] |=
                    u64::MAX >> (64 - count) << (columns.start % 64);
                columns.start += count;
            }
        }
    }

    /// From south to north: the core of each row of cells, and the seam between each two.
    pub fn for_each_row(&self, mut visit: impl FnMut(Row<'_>)) {
        let (rows, mut spans) = (self.blocked.len() / self.words_a_row, Vec::new());
        let line = |index: usize| match index {
            0 => self.bounds.min.y,
            _ if index == 2 * rows - 1 => self.bounds.max.y,
            _ => {
                let rim = if index.is_multiple_of(2) { self.rim } else { -self.rim };
                (f64::from(self.cells.min[1]) + index.div_ceil(2) as f64 + rim)
                    .clamp(self.bounds.min.y, self.bounds.max.y)
            }
        };
        for index in (0..2 * rows - 1).filter(|&index| line(index) < line(index + 1)) {
            self.free_spans([index / 2, index.div_ceil(2)], &mut spans);
            visit(Row { bottom: line(index), top: line(index + 1), spans: &spans });
        }
    }

    /// The spans that are free in both rows of cells.
    fn free_spans(&self, rows: [usize; 2], spans: &mut Vec<Span>) {
        let [lower, upper] = rows.map(|row| &self.blocked[row * self.words_a_row..][..self.words_a_row]);
        let (columns, Aabb { min, max }) = ((self.cells.max[0] - self.cells.min[0]) as usize, self.bounds);
        let (mut west, mut carry) = (Some(min.x), 0);
        spans.clear();
        for (index, word) in lower.iter().zip(upper).map(|(lower, upper)| lower | upper).enumerate() {
            let mut edges = word ^ (word << 1 | carry);
            carry = word >> 63;
            while edges != 0 {
                let column = 64 * index + edges.trailing_zeros() as usize;
                let x = f64::from(self.cells.min[0]) + column as f64;
                edges &= edges - 1;
                match west.take() {
                    Some(west) => spans.push([west, (x - self.rim).min(max.x)]),
                    None => west = (column < columns).then_some((x + self.rim).max(min.x)),
                }
            }
        }
        spans.extend(west.map(|west| [west, max.x]));
        spans.retain(|[west, east]| west < east);
    }
}
