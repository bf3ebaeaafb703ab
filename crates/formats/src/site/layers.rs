//! Placing each map in the frame.

use std::path::PathBuf;

use bubblenet_planner::world::{Rotation, UnknownSpace, VoxelMap};
use bubblenet_planner::{Aabb, Vec3};

use super::{Site, Source};
use crate::error::bail;
use crate::geo::Reference;
use crate::map::{Content, Layer, fitting_resolution, voxelize};
use crate::scenario::{MapEntry, Origin, Place};
use crate::{Error, Result, limits};

/// A map that has been read.
pub(super) struct Input<'a> {
    pub path: PathBuf,
    pub entry: &'a MapEntry,
    pub layer: Layer,
}

/// Rasters and clouds wait in memory until the frame is chosen, so the limits hold for their sum.
pub(super) fn check_total_size(inputs: &[Input<'_>]) -> Result<()> {
    let (mut cells, mut points) = (0, 0);
    for input in inputs {
        match &input.layer.content {
            Content::Heights(raster) => cells += raster.heights.len() as u64,
            Content::Cloud(cloud) => points += cloud.len() as u64,
            _ => {}
        }
    }
    if cells > limits::RASTER_CELLS || points > limits::POINTS {
        bail!(
            "the maps together have more than the limit of {} heights or {} points",
            limits::RASTER_CELLS,
            limits::POINTS
        );
    }
    Ok(())
}

impl Site {
    pub(super) fn from_layers(
        mut inputs: Vec<Input<'_>>,
        origin: Option<Origin>,
        unknown: UnknownSpace,
    ) -> Result<Self> {
        let mut site = Self::default();
        site.spec.unknown = unknown;
        site.choose_frame(&inputs, origin)?;
        // Terrain goes first, since the rest may stand on it.
        inputs.sort_by_key(|input| !matches!(input.layer.content, Content::Heights(_)));
        let mut tiles = Vec::new();
        for Input { path, entry, layer } in inputs {
            let Layer { format, content, reference, counts, mut notes } = layer;
            if !matches!(content, Content::Heights(_)) {
                site.lay_terrain(std::mem::take(&mut tiles))?;
            }
            let extent = match (content, &reference) {
                (Content::Heights(raster), _) => site.add_tile(raster, &reference, &mut tiles, &mut notes),
                (Content::Voxels(map), _) => site.add_voxels(map, entry, origin),
                (Content::Cloud(points), _) => site.add_cloud(points, &reference, entry, origin, &mut notes),
                (Content::Footprints(footprints), Reference::Known(crs)) => {
                    site.add_footprints(&footprints, crs)
                }
                (Content::Footprints(_), _) => Err(Error::new("it names no coordinate system")),
                (Content::Fence(fence), _) => site.add_fence(&fence),
            };
            let extent = extent.map_err(|error| error.in_file(&path))?;
            site.notes.extend(notes.iter().map(|note| format!("{}: {note}", path.display())));
            let crs = if let Reference::Known(crs) = reference { Some(crs.name) } else { None };
            site.inputs.push(path.clone());
            site.sources.push(Source { path, format, crs, extent, counts });
        }
        site.lay_terrain(tiles)?;
        site.check_distances(origin)?;
        Ok(site)
    }

    fn add_voxels(&mut self, map: VoxelMap, entry: &MapEntry, origin: Option<Origin>) -> Result<Aabb> {
        let zero = entry.at.as_ref().map_or(Ok(Vec3::zeros()), |at| self.locate(at))?;
        // A map that is placed by latitude and longitude faces true east, which a projected frame's x does not.
        let geodetic = entry.at.map_or(origin.is_some(), |at| matches!(at.place, Place::Geodetic { .. }));
        let east = if geodetic { self.frame()?.east(self.lat_lon(zero.xy())?)? } else { 0.0 };
        let yaw = entry.yaw_deg.unwrap_or(0.0).to_radians() + if east.abs() > 1e-7 { east } else { 0.0 };
        let corner = zero + Rotation::from_axis_angle(&Vec3::z_axis(), yaw) * map.grid().origin;
        Ok(self.push_map(map.placed(corner, map.grid().yaw + yaw)?))
    }

    fn push_map(&mut self, map: VoxelMap) -> Aabb {
        let extent = map.bounds();
        self.spec.maps.push(map);
        extent
    }

    fn add_cloud(
        &mut self,
        mut points: Vec<Vec3>,
        reference: &Reference,
        entry: &MapEntry,
        origin: Option<Origin>,
        notes: &mut Vec<String>,
    ) -> Result<Aabb> {
        if let Reference::Known(crs) = reference {
            let (frame, altitude) = (self.frame()?, self.altitude.unwrap_or(0.0));
            let metres = if crs.in_degrees() { 1.0 } else { crs.unit() };
            for point in &mut points {
                *point = frame.convert(point.xy(), crs)?.push(point.z * metres - altitude);
            }
        }
        let resolution = entry.resolution.unwrap_or_else(|| {
            let resolution = fitting_resolution(&points);
            notes.push(format!(
                "its points are sorted into cells of {resolution} m; `resolution` sets another size"
            ));
            resolution
        });
        let (Some(map), Some(extent)) = (voxelize(&points, resolution)?, Aabb::around(points)) else {
            bail!("it has no finite point");
        };
        if matches!(reference, Reference::Known(_))
            || (entry.at.is_none() && entry.yaw_deg.is_none() && origin.is_none())
        {
            self.push_map(map);
            return Ok(extent);
        }
        self.add_voxels(map, entry, origin)
    }
}
