//! The Moving AI Lab's benchmark maps.

use bubblenet_planner::Vec3;
use bubblenet_planner::world::{Cell, CellBox, Grid, VoxelMap};

use super::builder::Builder;
use crate::error::{bail, quoted};
use crate::input::{choose, count, lines};
use crate::{Error, Result, limits};

/// A `.map`: a header, then one letter for each cell.
pub(super) fn tiles(text: &str) -> Result<VoxelMap> {
    let (mut lines, mut width, mut height) = (lines(text), None, None);
    loop {
        let Some((number, line)) = lines.next() else { bail!("the header ends without a `map` line") };
        let (key, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let on_line = |error: Error| error.on_line(number);
        match choose("keyword", key, &["type", "height", "width", "map"]).map_err(on_line)? {
            "height" => height = Some(side(value).map_err(on_line)?),
            "width" => width = Some(side(value).map_err(on_line)?),
            "map" => break,
            _ => {}
        }
    }
    let (Some(width), Some(height)) = (width, height) else { bail!("the header needs `height` and `width`") };
    super::raster_cells(width as u64, height as u64)?;
    if let Some((number, row)) = lines.clone().find(|(_, row)| row.len() != width as usize) {
        let cause = format!("the row has {} cells, but the header says {width}", row.len());
        return Err(Error::new(cause).on_line(number));
    }
    let rows = lines.clone().count();
    if rows != height as usize {
        bail!("it has {rows} rows, but the header says {height}");
    }
    let mut builder = Builder::new(Grid::flat(Vec3::zeros(), 1.0, width, height), Cell::Free)?;
    for (y, (number, row)) in (0..).zip(lines) {
        let cells = row.chars().map(tile).collect::<Result<Vec<_>>>();
        builder.set_row(y, &cells.map_err(|error| error.on_line(number))?);
    }
    Ok(builder.finish())
}

fn tile(letter: char) -> Result<Cell> {
    match letter.to_ascii_uppercase() {
        '.' | 'G' | 'S' => Ok(Cell::Free),
        '@' | 'O' | 'T' | 'W' => Ok(Cell::Solid),
        _ => bail!("{} is not one of the tiles . G S @ O T W", quoted(&letter.to_string())),
    }
}

/// A `.3dmap`: `voxel X Y Z`, then one solid cell on each line.
pub(super) fn voxels(text: &str) -> Result<VoxelMap> {
    let mut lines = lines(text);
    let Some((number, header)) = lines.next() else { bail!("it is empty") };
    let size = match header.split_once(char::is_whitespace) {
        Some((word, sides)) if word.eq_ignore_ascii_case("voxel") => triple(sides),
        _ => Err(Error::new("the first line must be `voxel X Y Z`")),
    };
    let size = size.map_err(|error| error.on_line(number))?;
    if text.bytes().filter(|&byte| byte == b'\n').count() as u64 > limits::POINTS {
        bail!("it lists more than the limit of {} cells", limits::POINTS);
    }
    let cell = |(number, line): (usize, &str)| match triple(line) {
        Ok(cell) if (0..3).all(|axis| cell[axis] < size[axis]) => Ok(cell),
        Ok(cell) => Err(Error::new(format!("cell {cell:?} is outside a map of {size:?}")).on_line(number)),
        Err(error) => Err(error.on_line(number)),
    };
    // A file that was cut short shows it on its last line.
    if let Some((before, last)) =
        text.trim_end().rsplit_once('\n').filter(|(before, _)| !before.trim().is_empty())
    {
        cell((before.bytes().filter(|&byte| byte == b'\n').count() + 2, last))?;
    }
    let cells = lines.map(cell).collect::<Result<Vec<_>>>()?;
    super::cloud::from_cells(Grid::new(Vec3::zeros(), 1.0, CellBox::new([0; 3], size)), cells)
}

fn triple(line: &str) -> Result<[i32; 3]> {
    let mut words = line.split_ascii_whitespace();
    match (words.next(), words.next(), words.next(), words.next()) {
        (Some(x), Some(y), Some(z), None) => Ok([side(x)?, side(y)?, side(z)?]),
        _ => bail!("expected 3 numbers, found {}", quoted(line)),
    }
}

fn side(word: &str) -> Result<i32> {
    i32::try_from(count(word.trim())?).map_err(|_| Error::new(format!("{} is too large", quoted(word))))
}
