//! Map files, and the decoders that ROS messages share with them.

mod builder;
mod cloud;
mod moving_ai;
mod octomap;

use std::path::Path;

use bubblenet_planner::world::{UnknownSpace, VoxelMap};

use crate::error::bail;
use crate::{Result, input, limits};
pub use cloud::voxelize;
pub use octomap::{OctreeForm, decode_octree};

pub(crate) fn read(path: &Path, unknown: UnknownSpace) -> Result<VoxelMap> {
    let bytes = input::read(path, limits::FILE_BYTES)?;
    let name = path.to_string_lossy().to_lowercase();
    let parse = || match name.trim_end_matches(".gz").rsplit('.').next() {
        Some("map") => moving_ai::tiles(&input::text(&bytes)?),
        Some("3dmap") => moving_ai::voxels(&input::text(&bytes)?),
        Some("bt" | "ot") => octomap::parse(&bytes, unknown),
        _ => bail!("it is not a known kind of map"),
    };
    parse().map_err(|error| error.in_file(path))
}

/// The number of cells in a raster, if it has any and is within the limit.
fn raster_cells(columns: u64, rows: u64) -> Result<usize> {
    match columns.saturating_mul(rows) {
        0 => bail!("it has no cells"),
        cells @ ..=limits::RASTER_CELLS => Ok(cells as usize),
        _ => bail!("{columns} x {rows} cells are more than the limit of {}", limits::RASTER_CELLS),
    }
}
