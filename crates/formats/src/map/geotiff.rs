//! Height rasters in GeoTIFF.

use std::io::Cursor;

use bubblenet_planner::Vec2;
use tiff::decoder::{ChunkType, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::raster::{Raster, flip_rows, height};
use super::{Content, Layer};
use crate::error::bail;
use crate::geo::{Crs, Reference};
use crate::input::lenient;
use crate::{Error, Result, limits};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

const GDAL_METADATA: u16 = 42112;

// Keys of the GeoTIFF standard.
const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const DATUM: u16 = 2050;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const LINEAR_UNITS: u16 = 3076;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;

const MODEL_GEOGRAPHIC: u16 = 2;
const PIXEL_IS_POINT: u16 = 2;
const USER_DEFINED: u16 = 32767;
const US_FOOT: f64 = 1200.0 / 3937.0;

impl From<TiffError> for Error {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::UnsupportedError(cause) => {
                Self::new(format!("{cause}; save it with LZW or Deflate compression, or none"))
            }
            error => Self::new(format!("the TIFF is truncated or damaged: {error}")),
        }
    }
}

pub(super) fn parse(bytes: &[u8], crs: Option<&Crs>) -> Result<Layer> {
    let mut bounds = Limits::default();
    bounds.decoding_buffer_size = limits::RASTER_CELLS as usize * size_of::<f32>();
    let mut tiff = Decoder::new(Cursor::new(bytes))?.with_limits(bounds);
    let (columns, rows) = tiff.dimensions()?;
    let cells = super::raster_cells(columns.into(), rows.into())?;
    if !matches!(tiff.colortype()?, ColorType::Gray(8 | 16 | 32 | 64)) {
        bail!("it is a picture or has several bands, but terrain is one band of heights");
    }
    check_chunks(&mut tiff, bytes.len() as u64)?;
    let keys = GeoKeys(tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default());
    let reference = crs.map_or_else(|| keys.reference(), |crs| Ok(Reference::Known(crs.clone())))?;
    let (mut corner, step) = placement(&mut tiff)?;
    if keys.get(RASTER_TYPE) == Some(PIXEL_IS_POINT) {
        corner -= step / 2.0;
    }
    let mut heights = heights(&mut tiff)?;
    if heights.len() != cells {
        bail!("it has {} heights for {columns} x {rows} cells", heights.len());
    }
    if step.y > 0.0 {
        flip_rows(&mut heights, columns as usize);
    }
    let south_west = Vec2::new(corner.x, corner.y.min(corner.y + step.y * f64::from(rows)));
    let mut raster = Raster::new(south_west, Vec2::new(step.x, step.y.abs()), columns as usize, heights)?;
    raster.height_unit = keys.height_unit()?;
    Ok(Layer::new("geotiff", Content::Heights(raster), reference))
}

/// Finds a truncated file before anything is unpacked.
fn check_chunks(tiff: &mut Decoder<'_>, length: u64) -> Result<()> {
    let (offsets, sizes) = match tiff.get_chunk_type() {
        ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
    };
    if tiff.get_chunk_type() == ChunkType::Tile {
        let ((width, height), tiles) = (tiff.chunk_dimensions(), tiff.tile_count()?);
        // Tiles overhang the image, and the overhang is unpacked too.
        super::raster_cells(width.into(), u64::from(height) * u64::from(tiles.div_ceil(2)))?;
    }
    let mut chunks = tiff.get_tag_u64_vec(offsets)?.into_iter().zip(tiff.get_tag_u64_vec(sizes)?);
    if chunks.any(|(offset, size)| offset.saturating_add(size) > length) {
        bail!("the TIFF is truncated: its data runs past the end of the file");
    }
    Ok(())
}

/// Where the first pixel lies, and the step from one column and row to the next.
fn placement(tiff: &mut Decoder<'_>) -> Result<(Vec2, Vec2)> {
    let mut numbers = |tag| tiff.find_tag(tag)?.map_or(Ok(Vec::new()), |value| value.into_f64_vec());
    let (scale, tie) = (numbers(Tag::ModelPixelScaleTag)?, numbers(Tag::ModelTiepointTag)?);
    match (&scale[..], &tie[..], &numbers(Tag::ModelTransformationTag)?[..]) {
        (&[dx, dy, ..], &[column, row, _, x, y, _], _) => {
            Ok((Vec2::new(x - column * dx, y + row * dy), Vec2::new(dx, -dy)))
        }
        (_, _, &[dx, 0.0, _, x, 0.0, dy, _, y, ..]) => Ok((Vec2::new(x, y), Vec2::new(dx, dy))),
        (_, [], []) => {
            bail!("it is a plain TIFF, which does not say where it lies or how large its cells are")
        }
        _ => bail!("it is rotated or warped; resample it so that north is up"),
    }
}

fn heights(tiff: &mut Decoder<'_>) -> Result<Vec<f32>> {
    let mut text = |tag| tiff.find_tag(tag)?.map_or(Ok(String::new()), |value| value.into_string());
    let no_data = lenient(&text(Tag::GdalNodata)?).map(|mark| mark as f32);
    let metadata = text(Tag::from_u16_exhaustive(GDAL_METADATA))?;
    let item = |role: &str| {
        let rest = metadata.split_once(&format!("role=\"{role}\""))?.1;
        lenient(rest.split(['>', '<']).nth(1)?)
    };
    let (scale, offset) = (item("scale").unwrap_or(1.0), item("offset").unwrap_or(0.0));
    let convert = |value: f32| (f64::from(height(value, no_data)) * scale + offset) as f32;
    Ok(match tiff.read_image()? {
        DecodingResult::F32(values) => values.into_iter().map(convert).collect(),
        DecodingResult::F64(values) => values.into_iter().map(|value| convert(value as f32)).collect(),
        DecodingResult::I32(values) => values.into_iter().map(|value| convert(value as f32)).collect(),
        DecodingResult::U32(values) => values.into_iter().map(|value| convert(value as f32)).collect(),
        DecodingResult::I16(values) => values.into_iter().map(|value| convert(value.into())).collect(),
        DecodingResult::U16(values) => values.into_iter().map(|value| convert(value.into())).collect(),
        DecodingResult::I8(values) => values.into_iter().map(|value| convert(value.into())).collect(),
        DecodingResult::U8(values) => values.into_iter().map(|value| convert(value.into())).collect(),
        _ => bail!("its heights are 16-bit floats or 64-bit integers; save them as 32-bit floats"),
    })
}

/// A header of four numbers, then four for each key: its name, where its value is, a count and the value.
struct GeoKeys(Vec<u16>);

impl GeoKeys {
    fn get(&self, key: u16) -> Option<u16> {
        self.0.as_chunks::<4>().0.iter().skip(1).find(|entry| entry[..2] == [key, 0]).map(|entry| entry[3])
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.get(key).filter(|code| *code != USER_DEFINED)
    }

    /// Some writers give a system not by its own code, but by those of its datum and its UTM zone.
    fn crs(&self, unit: f64) -> Result<Crs> {
        // EPSG numbers the classic datums 2000 above their geographic systems.
        let by_datum =
            self.code(DATUM).filter(|datum| (6001..7000).contains(datum)).map(|datum| datum - 2000);
        let geographic = self.code(GEOGRAPHIC_CRS).or(by_datum);
        match (self.code(PROJECTED_CRS), self.code(PROJECTION).map(i32::from), geographic) {
            (_, _, Some(code)) if self.get(MODEL_TYPE) == Some(MODEL_GEOGRAPHIC) => Crs::epsg(code.into()),
            (Some(code), ..) => Crs::epsg(code.into()),
            (_, Some(north @ 16001..=16060), Some(code)) if unit == 1.0 => Crs::utm(north - 16000, code),
            (_, Some(south @ 16101..=16160), Some(code)) if unit == 1.0 => Crs::utm(16100 - south, code),
            _ => bail!("its coordinate system has no EPSG code"),
        }
    }

    fn reference(&self) -> Result<Reference> {
        let unit = self.get(LINEAR_UNITS).map_or(Ok(1.0), metres_in)?;
        match self.crs(unit) {
            Ok(crs) => Ok(Reference::Known(crs)),
            Err(error) if unit != 1.0 || self.get(MODEL_TYPE) == Some(MODEL_GEOGRAPHIC) => {
                Err(error.about("it is not in metres, and needs `crs`"))
            }
            Err(_) if self.get(PROJECTED_CRS).is_none() => Ok(Reference::Local),
            Err(error) => Ok(Reference::Unusable(error.cause)),
        }
    }

    fn height_unit(&self) -> Result<Option<f64>> {
        // The vertical systems in feet that have a code and may come without a unit.
        let implied = match self.get(VERTICAL_CRS) {
            Some(5702 | 6360) => Some(US_FOOT),
            Some(8228) => Some(0.3048),
            _ => None,
        };
        Ok(self.get(VERTICAL_UNITS).map(metres_in).transpose()?.or(implied))
    }
}

fn metres_in(unit: u16) -> Result<f64> {
    match unit {
        9001 => Ok(1.0),
        9002 => Ok(0.3048),
        9003 => Ok(US_FOOT),
        _ => bail!("its unit, EPSG:{unit}, is neither metres nor feet"),
    }
}
