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

/// The finest of a few cell sizes at which a cell holds two points on average. Finer cells would
/// leave holes in the surfaces that the points sample.
pub(crate) fn fitting_resolution(points: &[Vec3]) -> f64 {
    const SIZES: [f64; 5] = [0.1, 0.2, 0.5, 1.0, 2.0];
    if points.len() < 1000 {
        return SIZES[0];
    }
    // Whole columns of the cloud are sampled, since thinning it would make it look sparse.
    let share = (points.len() / 100_000).max(1) as u64;
    let is_sampled = |point: &&Vec3| {
        let column = [point.x, point.y].map(|value| (value / 2.0).floor() as i64 as u64);
        (column[0].wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ column[1].wrapping_mul(0xc2b2_ae3d_27d4_eb4f))
            .swap_bytes()
            % share
            == 0
    };
    let sample: Vec<_> = points.iter().filter(is_sampled).take(1_000_000).collect();
    let is_dense = |size: &f64| {
        let mut cells: Vec<_> =
            sample.iter().map(|point| [0, 1, 2].map(|axis| (point[axis] / size).floor() as i64)).collect();
        cells.sort_unstable();
        cells.dedup();
        cells.len() * 2 <= sample.len()
    };
    SIZES.into_iter().find(is_dense).unwrap_or(2.0)
}
