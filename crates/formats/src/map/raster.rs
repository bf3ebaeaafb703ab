use bubblenet_planner::Vec2;

use crate::Result;
use crate::error::bail;
use crate::geo::Reference;

/// Heights in a file's own coordinates.
pub(crate) struct Raster {
    /// The outer corner of the south-western cell.
    pub south_west: Vec2,
    pub cell: Vec2,
    pub columns: usize,
    /// In rows from the south. NaN is no data.
    pub heights: Vec<f32>,
    /// Metres in a unit of height, if the file says.
    pub(super) height_unit: Option<f64>,
}

/// NaN for the file's no-data mark, and for the usual ones, which files often fail to declare.
#[inline]
pub(super) fn height(value: f32, no_data: Option<f32>) -> f32 {
    let usual = value == -9999.0 || value <= -32767.0 || value >= 1e30;
    if usual || Some(value) == no_data { f32::NAN } else { value }
}

impl Raster {
    /// `heights` is in whole rows from the north.
    pub(super) fn new(south_west: Vec2, cell: Vec2, columns: usize, mut heights: Vec<f32>) -> Result<Self> {
        if !(cell.x > 0.0 && cell.y > 0.0 && (cell.sum() + south_west.sum()).is_finite()) {
            bail!("its cell size, {} x {}, is not positive, or its corner is not finite", cell.x, cell.y);
        }
        flip_rows(&mut heights, columns);
        Ok(Self { south_west, cell, columns, heights, height_unit: None })
    }

    pub fn rows(&self) -> usize {
        self.heights.len() / self.columns
    }

    pub fn north_east(&self) -> Vec2 {
        self.south_west + self.cell.component_mul(&Vec2::new(self.columns as f64, self.rows() as f64))
    }

    pub(super) fn convert_to_metres(&mut self, given: Option<f64>, reference: &Reference) -> Result<()> {
        let scale = match (given.or(self.height_unit), reference) {
            (Some(scale), _) if scale > 0.0 => scale,
            (Some(scale), _) => bail!("the height scale, {scale}, is not positive"),
            (None, Reference::Known(crs)) if !crs.in_degrees() && crs.unit() != 1.0 => bail!(
                "{} is not in metres and the file names no unit of height; set `height_scale` to 1 for metres \
                 or 0.3048 for feet",
                crs.name
            ),
            (None, _) => return Ok(()),
        };
        self.heights.iter_mut().for_each(|height| *height = (f64::from(*height) * scale) as f32);
        Ok(())
    }

    /// Joins tiles of one lattice, given in one system. Where they overlap the higher ground counts.
    pub fn mosaic(mut tiles: Vec<Self>) -> Result<Self> {
        if tiles.len() == 1 {
            return Ok(tiles.remove(0));
        }
        let cell = tiles[0].cell;
        let south_west = tiles.iter().fold(tiles[0].south_west, |all, tile| all.inf(&tile.south_west));
        let north_east = tiles.iter().fold(south_west, |all, tile| all.sup(&tile.north_east()));
        let index =
            |corner: Vec2| (corner - south_west).component_div(&cell).map(|cells| cells.round() as usize);
        let size = index(north_east);
        let mut heights = vec![f32::NAN; super::raster_cells(size.x as u64, size.y as u64)?];
        for tile in &tiles {
            let first = index(tile.south_west);
            for (row, from) in heights.chunks_mut(size.x).skip(first.y).zip(tile.heights.chunks(tile.columns))
            {
                row.iter_mut().skip(first.x).zip(from).for_each(|(height, from)| *height = height.max(*from));
            }
        }
        Ok(Self { south_west, cell, columns: size.x, heights, height_unit: None })
    }
}

pub(super) fn flip_rows(heights: &mut [f32], columns: usize) {
    let (north, south) = heights.split_at_mut(heights.len() / columns / 2 * columns);
    north.chunks_mut(columns).zip(south.rchunks_mut(columns)).for_each(|(a, b)| a.swap_with_slice(b));
}
