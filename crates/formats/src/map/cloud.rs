use bubblenet_planner::world::{Cell, CellBox, Grid, VoxelMap};
use bubblenet_planner::{Aabb, Vec3};

use super::builder::Builder;
use crate::error::bail;
use crate::{Result, limits};

/// The cells that hold a point, in a lattice through the frame's origin. All other space is free.
///
/// Points that are not finite are skipped, and the answer is `None` if no other is left.
pub fn voxelize(points: &[Vec3], resolution: f64) -> Result<Option<VoxelMap>> {
    if points.len() as u64 > limits::POINTS {
        bail!("{} points are more than the limit of {}", points.len(), limits::POINTS);
    }
    if !(resolution > 0.0 && resolution.is_finite()) {
        bail!("the resolution, {resolution}, is not a positive number");
    }
    let finite = || points.iter().filter(|point| point.iter().all(|value| value.is_finite()));
    let lattice = |point: &Vec3| point.map(|value| (value / resolution).floor());
    let Some(span) = Aabb::around(finite().map(lattice)) else { return Ok(None) };
    if span.size().iter().any(|cells| cells.is_nan() || *cells >= 1e6) {
        bail!(
            "the points span {:.3e} m, which is over a million cells of {resolution} m",
            span.size().max() * resolution
        );
    }
    // Near clouds share origin 0, so that one scan's cells can be compared with the next one's.
    let anchor = if span.min.amax().max(span.max.amax()) < 1e6 { Vec3::zeros() } else { span.min };
    let index = |cell: Vec3| [0, 1, 2].map(|axis| (cell[axis] - anchor[axis]) as i32);
    let extent = CellBox::new(index(span.min), index(span.max.add_scalar(1.0)));
    let cells = finite().map(|point| index(lattice(point))).collect();
    from_cells(Grid::new(anchor * resolution, resolution, extent), cells).map(Some)
}

pub(super) fn from_cells(grid: Grid, mut cells: Vec<[i32; 3]>) -> Result<VoxelMap> {
    let mut builder = Builder::new(grid, Cell::Free)?;
    // Cells in no order would have every batch rebuild every part of the map.
    if cells.len() > super::builder::BATCH {
        cells.sort_unstable_by_key(|cell| cell.map(|index| index >> 5));
    }
    for cell in cells {
        builder.set(CellBox::cell(cell), Cell::Solid);
    }
    Ok(builder.finish())
}
