//! ESRI ASCII grids, with the `.prj` file that may lie beside them.

use std::collections::HashMap;
use std::path::Path;

use bubblenet_planner::Vec2;

use super::raster::{Raster, height};
use super::{Content, Layer};
use crate::error::{bail, quoted};
use crate::geo::{Crs, Reference};
use crate::input::{self, choose, count, lenient, lines, number};
use crate::{Error, Result, limits};

const KEYS: &[&str] = &[
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// Each key's line and value.
struct Header<'a>(HashMap<&'static str, (usize, &'a str)>);

impl Header<'_> {
    fn get<T>(&self, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        self.0
            .get(key)
            .map(|(line, value)| read(value).map_err(|error| error.about(key).on_line(*line)))
            .transpose()
    }

    fn need<T>(&self, key: &str, read: impl Fn(&str) -> Result<T>) -> Result<T> {
        self.get(key, read)?.ok_or_else(|| Error::new(format!("the header has no `{key}`")))
    }

    fn cell(&self, key: &str) -> Result<f64> {
        self.get(key, number)?.map_or_else(|| self.need("cellsize", number), Ok)
    }

    fn corner(&self, corner: &str, center: &str, cell: f64) -> Result<f64> {
        self.get(center, number)?.map_or_else(|| self.need(corner, number), |center| Ok(center - cell / 2.0))
    }
}

pub(super) fn parse(text: &str, path: &Path, crs: Option<&Crs>) -> Result<Layer> {
    let (mut lines, mut header) = (lines(text).peekable(), Header(HashMap::new()));
    let is_key = |(_, line): &(usize, &str)| line.split_whitespace().next().and_then(lenient).is_none();
    while let Some((line, entry)) = lines.next_if(is_key) {
        let (key, value) = entry.split_once(char::is_whitespace).unwrap_or((entry, ""));
        let key = choose("keyword", key, KEYS).map_err(|error| error.on_line(line))?;
        if header.0.insert(key, (line, value.trim())).is_some() {
            return Err(Error::new(format!("`{key}` is given twice")).on_line(line));
        }
    }
    let (columns, rows) = (header.need("ncols", count)?, header.need("nrows", count)?);
    let cells = super::raster_cells(columns, rows)?;
    let cell = Vec2::new(header.cell("dx")?, header.cell("dy")?);
    let west = header.corner("xllcorner", "xllcenter", cell.x)?;
    let south = header.corner("yllcorner", "yllcenter", cell.y)?;
    let no_data = header.get("nodata_value", value)?;
    // Counting is many times quicker than reading, and finds a truncated file.
    let found: usize = lines.clone().map(|(_, line)| input::count_words(line)).sum();
    if found != cells {
        bail!("it has {found} heights, but the header says {columns} x {rows} = {cells}");
    }
    let mut heights = Vec::with_capacity(cells);
    for (line, row) in lines {
        for word in row.split_ascii_whitespace() {
            heights.push(height(value(word).map_err(|error| error.on_line(line))?, no_data));
        }
    }
    let raster = Raster::new(Vec2::new(west, south), cell, columns as usize, heights)?;
    let mut notes = Vec::new();
    let reference = match (crs, sidecar(path)?) {
        (Some(crs), _) => Reference::Known(crs.clone()),
        (None, Some(wkt)) if wkt.trim_start().starts_with("GEOG") => Reference::Known(Crs::parse(&wkt)?),
        (None, Some(wkt)) => Crs::parse(&wkt).into(),
        (None, None) => guess_reference(&raster, &mut notes)?,
    };
    Ok(Layer { notes, ..Layer::new("esri_ascii", Content::Heights(raster), reference) })
}

fn value(word: &str) -> Result<f32> {
    lenient(word)
        .map(|value| value as f32)
        .ok_or_else(|| Error::new(format!("{} is not a number", quoted(word))))
}

fn sidecar(path: &Path) -> Result<Option<String>> {
    let packed = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz"));
    let plain = if packed { path.with_extension("") } else { path.to_owned() };
    let found =
        ["prj", "PRJ"].map(|ending| plain.with_extension(ending)).into_iter().find(|path| path.is_file());
    found.map(|path| input::read_text(&path, limits::YAML_BYTES)).transpose()
}

/// Tells degrees from metres by the cell size, where that can be done.
fn guess_reference(raster: &Raster, notes: &mut Vec<String>) -> Result<Reference> {
    let reach = raster.south_west.abs().sup(&raster.north_east().abs());
    let could_be_degrees = reach.x <= 360.5 && reach.y <= 90.5 && raster.south_west != Vec2::zeros();
    match raster.cell.max() {
        ..0.01 if could_be_degrees => {
            notes.push("it names no coordinate system, and is read as degrees on WGS 84".into());
            Ok(Reference::Known(Crs::wgs84()))
        }
        cell @ ..0.05 if could_be_degrees => {
            bail!("its cell size, {cell}, could be degrees or metres; set `crs` or put a .prj file beside it")
        }
        _ => Ok(Reference::Local),
    }
}
