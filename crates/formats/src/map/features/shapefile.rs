//! Esri shapefiles, loose or in a ZIP archive.

use std::io::Cursor;
use std::path::Path;

use bubblenet_planner::Vec2;
use bubblenet_planner::world::Polygon;
use shapefile::record::traits::HasXY;
use shapefile::{Multipatch, Patch, PolygonRing, Shape, ShapeReader};

use super::collector::{Collector, Geometry, Part};
use super::dbf::Table;
use super::tags::Tags;
use super::{Level, Tally};
use crate::entry::MapEntry;
use crate::error::bail;
use crate::geo::{Declaration, System};
use crate::input::{self, Archive};
use crate::map::{Content, Layer, sidecar};
use crate::{Error, Result, limits};

/// The files of one shapefile, other than the shapes themselves.
struct Companions {
    index: Option<Vec<u8>>,
    table: Option<Vec<u8>>,
    declaration: Declaration,
}

pub(in crate::map) fn read(shapes: &[u8], path: &Path, entry: &MapEntry) -> Result<Layer> {
    let read = |ending| {
        input::sibling(path, &[ending]).map(|path| input::read(&path, limits::FILE_BYTES)).transpose()
    };
    parse(
        shapes,
        Companions { index: read("shx")?, table: read("dbf")?, declaration: sidecar::projection(path)? },
        entry,
    )
}

pub(in crate::map) fn unpack(mut archive: Archive<'_>, entry: &MapEntry) -> Result<Layer> {
    let names = archive.names(".shp");
    let [name] = &names[..] else {
        bail!("the archive holds {} shapefiles, not one; unpack it and name each", names.len())
    };
    let mut read = |ending: &str| archive.read(&format!("{}{ending}", name.trim_end_matches("shp")));
    let (shapes, index, table) = (read("shp")?.unwrap_or_default(), read("shx")?, read("dbf")?);
    input::check_size(&shapes, limits::SHAPE_BYTES)?;
    let declaration =
        sidecar::projection_in(&input::text(&read("prj")?.unwrap_or_default())?, "its .prj".into());
    parse(&shapes, Companions { index, table, declaration }, entry)
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the shapefile is truncated or damaged: {error}"))
}

fn parse(
    shapes: &[u8],
    Companions { index, table, declaration }: Companions,
    entry: &MapEntry,
) -> Result<Layer> {
    let records = records(shapes, index.as_deref())?;
    let table = table.as_deref().map(Table::parse).transpose()?;
    if let Some(table) = table.as_ref().filter(|table| table.rows != records.len()) {
        bail!("it has {} shapes, but its .dbf table has {} rows", records.len(), table.rows);
    }
    let mut collector = Collector::new(entry)?;
    for (number, record) in (1..).zip(&records) {
        let Some(tags) = table.as_ref().map_or(Ok(Some(Tags::default())), |table| table.row(number - 1))?
        else {
            collector.tally.add(number, "features that its table marks as deleted are left out");
            continue;
        };
        let shape =
            shape(&shapes[..100], record).map_err(|error| error.about(format_args!("feature {number}")))?;
        let unit = declaration.vertical.unit.or(entry.height_scale).unwrap_or(1.0);
        let parts = parts(shape, unit, number, &mut collector.tally);
        collector.add(number, &tags, parts)?;
    }
    let mut layer = collector.finish("shapefile", records.len(), declaration)?;
    if table.is_none() {
        layer.notes.insert(0, "it has no .dbf table beside it, so its features have no heights".into());
    }
    if let (None, None, Content::Footprints(all)) = (&layer.declaration.system, &entry.crs, &layer.content) {
        if all
            .iter()
            .flat_map(|one| one.corners())
            .any(|corner| corner.x.abs() > 180.0 || corner.y.abs() > 90.0)
        {
            bail!("it has no .prj file beside it, and is not in degrees; set its `crs`");
        }
        layer.notes.push("it has no .prj file beside it, and is read as degrees on WGS 84".into());
        layer.declaration = System::wgs84().into();
    }
    Ok(layer)
}

/// Each record with its header. Editors leave gaps between them, which only the index shows.
fn records<'a>(shapes: &'a [u8], index: Option<&[u8]>) -> Result<Vec<&'a [u8]>> {
    // Lengths are big-endian, and count words of two bytes.
    let length = |bytes: &[u8], at| 2 * (input::little_endian(bytes, at, 4) as u32).swap_bytes() as usize;
    for (file, name) in [(shapes, ".shp")].into_iter().chain(index.map(|index| (index, ".shx"))) {
        if !file.starts_with(&9994u32.to_be_bytes()) || file.len() < 100 || length(file, 24) != file.len() {
            return Err(damaged(format_args!("the {name} file is not of the length that its header states")));
        }
    }
    let end = |start: usize| start + 8 + length(shapes, start + 4);
    let starts: Box<dyn Iterator<Item = usize>> = match index {
        Some(index) => Box::new((100..index.len()).step_by(8).map(|at| length(index, at))),
        None => Box::new(
            std::iter::successors(Some(100), |start| Some(end(*start)))
                .take_while(|start| *start < shapes.len()),
        ),
    };
    let records =
        starts.take(limits::OUTLINES + 1).map(|start| shapes.get(start..end(start)).filter(|_| start >= 100));
    match records.collect::<Option<Vec<_>>>() {
        Some(records) if records.len() > limits::OUTLINES => {
            bail!("it has more than the limit of {} shapes", limits::OUTLINES)
        }
        Some(records) if records.iter().map(|record| record.len()).sum::<usize>() < shapes.len() => {
            Ok(records)
        }
        _ => Err(damaged("its records overlap, or run past its end")),
    }
}

/// Reads one record as a file of its own, so that it cannot claim the bytes of another.
fn shape(header: &[u8], record: &[u8]) -> Result<Shape> {
    let word = |at| input::little_endian(record, at, 4) as usize;
    let (parts, points) = match word(8) {
        0 | 1 | 11 | 21 => (0, 0),
        8 | 18 | 28 => (0, word(44)),
        _ => (word(44), word(48)),
    };
    let mut starts = (0..parts.min(record.len())).map(|part| word(52 + 4 * part)).chain([points]);
    if 4 * parts + 16 * points > record.len() || (parts > 0 && word(52) != 0) || !starts.by_ref().is_sorted()
    {
        return Err(damaged("it claims more points than it has"));
    }
    let mut file = [header, record].concat();
    let words = file.len() as u32 / 2;
    file[24..28].copy_from_slice(&words.to_be_bytes());
    let mut reader = ShapeReader::new(Cursor::new(file)).map_err(damaged)?;
    reader.iter_shapes().next().ok_or_else(|| damaged("it is empty"))?.map_err(damaged)
}

fn flat<P: HasXY>(points: &[P]) -> Vec<Vec2> {
    points.iter().map(|point| Vec2::new(point.x(), point.y())).collect()
}

/// The z of an outline is left out, since files use it for the ground as often as for a roof.
fn parts(shape: Shape, unit: f64, number: usize, tally: &mut Tally) -> Vec<Part> {
    let points = |points: Vec<Vec2>| points.into_iter().map(|point| Geometry::Point(point, None)).collect();
    let geometries: Vec<Geometry> = match shape {
        Shape::NullShape => Vec::new(),
        Shape::Point(point) => points(flat(&[point])),
        Shape::PointM(point) => points(flat(&[point])),
        Shape::PointZ(point) => points(flat(&[point])),
        Shape::Multipoint(all) => points(flat(all.points())),
        Shape::MultipointM(all) => points(flat(all.points())),
        Shape::MultipointZ(all) => points(flat(all.points())),
        Shape::Polyline(all) => all.parts().iter().map(|line| Geometry::Line(flat(line))).collect(),
        Shape::PolylineM(all) => all.parts().iter().map(|line| Geometry::Line(flat(line))).collect(),
        Shape::PolylineZ(all) => all.parts().iter().map(|line| Geometry::Line(flat(line))).collect(),
        Shape::Polygon(all) => areas(all.rings()),
        Shape::PolygonM(all) => areas(all.rings()),
        Shape::PolygonZ(all) => areas(all.rings()),
        Shape::Multipatch(solid) => {
            tally.add(
                number,
                "3D shapes are taken as upright prisms round all their corners, from the ground",
            );
            return vec![prism(&solid, unit)];
        }
    };
    geometries.into_iter().map(Part::from).collect()
}

/// A ring that runs anticlockwise is a hole in the smallest outer ring round it. With none it is wound wrongly.
fn areas<P: HasXY>(rings: &[PolygonRing<P>]) -> Vec<Geometry> {
    let (outer, holes): (Vec<_>, Vec<_>) =
        rings.iter().partition(|ring| matches!(ring, PolygonRing::Outer(_)));
    let mut areas: Vec<_> = outer.iter().map(|ring| vec![flat(ring.points())]).collect();
    let size = |ring: &[Vec2]| {
        ring.windows(2).map(|edge| (edge[0] - ring[0]).perp(&(edge[1] - ring[0]))).sum::<f64>().abs()
    };
    // Where matching them would take long, holes are filled, which closes more.
    let corners: usize = areas.iter().map(|area| area[0].len()).sum();
    let is_quick = !holes.is_empty() && corners.saturating_mul(holes.len()) < 1 << 26;
    let around =
        areas.iter().filter(|_| is_quick).map(|area| (size(&area[0]), Polygon::new(area.clone()).ok()));
    let around: Vec<_> = around.collect();
    for hole in holes.iter().map(|ring| flat(ring.points())) {
        // A hole may touch its outer ring at a corner, but not along an edge.
        let inside = hole.get(..2).map(|edge| (edge[0] + edge[1]) / 2.0);
        let holds = |index: &usize| {
            around[*index].1.as_ref().zip(inside).is_some_and(|(outer, point)| outer.contains(point))
        };
        let smallest = (0..around.len()).filter(holds).min_by(|a, b| around[*a].0.total_cmp(&around[*b].0));
        match smallest.filter(|index| size(&hole) < around[*index].0) {
            Some(index) => areas[index].push(hole),
            None => areas.push(vec![hole]),
        }
    }
    areas.into_iter().map(Geometry::Area).collect()
}

/// The convex hull of a solid, as tall as the solid is. One with no walls is a roof, of unknown height.
fn prism(solid: &Multipatch, unit: f64) -> Part {
    let corners = || solid.patches().iter().flat_map(Patch::points);
    let [low, high] =
        corners().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], at| [low.min(at.z), high.max(at.z)]);
    let mut points: Vec<_> = corners().map(|corner| (Vec2::new(corner.x, corner.y), corner.z)).collect();
    points.sort_by(|a, b| a.0.x.total_cmp(&b.0.x).then(a.0.y.total_cmp(&b.0.y)));
    let has_walls = points.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);
    // Andrew's monotone chain (1979).
    let chain = |points: &mut dyn Iterator<Item = Vec2>| {
        let mut chain: Vec<Vec2> = Vec::new();
        for point in points {
            while matches!(chain[..], [.., a, b] if (b - a).perp(&(point - a)) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain
    };
    let flat = || points.iter().map(|point| point.0);
    let hull = [chain(&mut flat()), chain(&mut flat().rev())].concat();
    let height = Some((high - low) * unit).filter(|height| has_walls && *height > 0.0 && *height < 1e5);
    Part { top: height.map(Level::Ground), ..Geometry::Area(vec![hull]).into() }
}
