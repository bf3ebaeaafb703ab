//! What a vehicle must keep clear of, and exact queries against it.

pub(crate) mod cost_map;
pub(crate) mod mesh;
mod polygon;
mod query;
pub(crate) mod roadmap;
mod sensed;
mod shape;
mod spec;
mod terrain;
mod voxels;

pub use polygon::Polygon;
pub use query::{Contact, Obstruction};
pub use sensed::{Scan, SensedMap, Sensor, View};
pub use shape::{Rotation, Shape};
pub use spec::{UnknownSpace, WorldSpec};
pub use terrain::Terrain;
pub use voxels::{Cell, CellBox, Grid, MarkedBlock, Marks, VoxelMap};

use crate::geometry::Bvh;
use crate::{Aabb, Result, Vec2};
use mesh::Meshes;
use roadmap::Roadmaps;
use voxels::CellSet;

/// Reported clearances stop here, so that they are finite in an empty world.
pub const CLEARANCE_CAP: f64 = 1000.0;

/// An immutable snapshot of everything that stands still. Share it between threads in an `Arc`.
#[derive(Debug)]
pub struct World {
    spec: WorldSpec,
    bounds: Aabb,
    shapes: Vec<(Shape, Obstruction)>,
    shape_index: Bvh,
    roadmaps: Roadmaps,
    meshes: Meshes,
}

impl World {
    /// Checks the spec and indexes its shapes. It fails if a value is out of range, or if nothing gives bounds.
    pub fn new(spec: WorldSpec) -> Result<Self> {
        let mut bounds = spec.validate()?;
        if let (Some([low, high]), None) = (spec.altitude_band, &spec.terrain) {
            (bounds.min.z, bounds.max.z) = (bounds.min.z.max(low), bounds.max.z.min(high));
            if bounds.min.z > bounds.max.z {
                return Err(crate::Error::invalid(format!(
                    "the altitude band [{low}, {high}] lies outside the bounds"
                )));
            }
        }
        let solid = spec.obstacles.iter().map(|shape| (shape.clone(), Obstruction::Solid));
        let no_fly = spec.no_fly.iter().map(|shape| (shape.clone(), Obstruction::NoFly));
        let unmapped = spec.unmapped(&bounds).into_iter().map(|shape| (shape, Obstruction::Unknown));
        let shapes: Vec<_> = solid.chain(no_fly).chain(unmapped).collect();
        let shape_index = Bvh::new(shapes.iter().map(|(shape, _)| shape.bounds()));
        Ok(Self {
            spec,
            bounds,
            shapes,
            shape_index,
            roadmaps: Roadmaps::default(),
            meshes: Meshes::default(),
        })
    }

    /// The same as [`World::new`], but it keeps what planning has learnt about the parts of this
    /// world that `spec` leaves unchanged.
    pub fn updated(&self, spec: WorldSpec) -> Result<Self> {
        let world = Self::new(spec)?;
        world.roadmaps.inherit(self, &world);
        world.meshes.inherit(self, &world);
        Ok(world)
    }

    /// Surveys the free space for vehicles of this radius, on all threads, for about a second
    /// at most. Plans survey what they need in any case, with the same answers, so this only saves them time.
    pub fn prepare(&self, radius: f64) {
        if radius > 0.0 && crate::geometry::in_range([&radius]) {
            let has_mesh =
                roadmap::search_bounds(self, radius).size().z == 0.0 && self.mesh(radius).is_some();
            if !(has_mesh && self.spec.obstacles.is_empty() && self.spec.no_fly.is_empty()) {
                self.roadmaps.prepare(self, radius);
            }
        }
    }

    pub(crate) fn roadmap(&self, radius: f64, spacing: f64) -> std::sync::Arc<roadmap::Roadmap> {
        self.roadmaps.get(self, radius, spacing)
    }

    /// What it was made from.
    pub fn spec(&self) -> &WorldSpec {
        &self.spec
    }

    /// The box that holds the vehicle's centre.
    pub fn bounds(&self) -> &Aabb {
        &self.bounds
    }

    /// The terrain's height, or 0 without terrain. `None` where the terrain has no data or ends.
    pub fn ground(&self, point: Vec2) -> Option<f64> {
        let Some(terrain) = &self.spec.terrain else { return Some(0.0) };
        let extent = terrain.bounds();
        terrain.height(point).filter(|_| extent.contains(point.push(extent.min.z)))
    }

    fn unknown_blocks(&self) -> bool {
        self.spec.unknown == UnknownSpace::Blocked
    }

    /// The sets of cells that stop a vehicle.
    #[inline]
    fn cell_sets(&self) -> impl Iterator<Item = (&VoxelMap, &CellSet, Obstruction)> {
        let kinds = if self.unknown_blocks() { 2 } else { 1 };
        self.spec.maps.iter().flat_map(move |map| {
            [(map, &map.solid, Obstruction::Solid), (map, &map.unknown, Obstruction::Unknown)]
                .into_iter()
                .take(kinds)
        })
    }
}
